"""The rows of the defects file: the observation window, each defect's segment, and repeated rows."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel._core.words import counted
from railrel._tables import MAX_ROWS, OwnWords, Table, iso
from railrel.errors import InputError
from railrel.network._files.history import NO_SEGMENT, UNKNOWN, UNKNOWN_LABEL, Defects, Segments, Window
from railrel.network._files.outcomes import BreakRule, read_outcomes
from railrel.network._files.repeated_rows import REPEATS_A_ROW, repeated_rows
from railrel.network._files.type_names import renamed

MANY_DEFECTS = 15
"""A time or a segment that expects this many is not empty by chance. Fewer would find more holes in a log, but also
raise false alarms, since defects cluster."""

_MIN_WINDOW_DAYS = 30
_MAX_DEFECTS_IN_A_ROW = 1000
_NOON = 0.5
_READ_INTO_DEFECTS = ("segment_id", "date", "type", "outcome", "count")

# Tests come in runs, so a stretch without defects is normal up to three times the next longest; but at least up to a
# quarter of a year, and at most up to a little over a year.
_NORMAL_GAP_FACTOR = 3
_ALWAYS_NORMAL_GAP_DAYS = 92
_LONGEST_NORMAL_GAP_DAYS = 1.1 * DAYS_PER_YEAR

_MAY_BE_A_SECOND_DEFECT = (
    'it repeats an earlier row, but may be a second defect of that day (duplicates="drop" leaves it out)'
)
_REPEATS_AN_ID = (
    "its segment and defect_id are those of an earlier row, but it counts as another defect. A defect that "
    "is logged at each test makes growth look slow and test intervals too long, so give each one row"
)


class LogOptions(NamedTuple):
    """What the user has said about the log's rows."""

    duplicates: str | None
    own_words: OwnWords
    break_rules: list[BreakRule]
    type_names: dict[str, str]


class DefectLog(NamedTuple):
    """What the defects file gives."""

    defects: Defects
    types: tuple[str, ...]
    """The names to which ``defects.kind`` points, in alphabetical order."""
    kept_repeats: dict[str, Ints]
    """The file's numbers of the rows that were kept although they repeat others, by the reason for doubt."""
    rows: Ints
    """The position in the table of each defect's row."""


def read_days(log: Table) -> Floats:
    """The day of each defect. One with a placeholder such as 1900-01-01 may be older than the log, and is left out."""
    has_figures = log.column("date").where(lambda text: any(map(str.isdecimal, text)))
    days = log.dates("date", blank=has_figures).day
    log.skip(np.isnan(days), "it has no date; if it lies within the window, the forecasts are too low")
    return days


def window_of(log: Table, days: Floats, first_day: float | None, last_day: float | None) -> Window:
    """The observation window. An end that the user did not give is the day of the first or the last defect."""
    dated = days[log.kept]
    if not len(dated):
        raise InputError(f"{log.name} has no defects, so there is nothing to fit")

    def from_the_log(name: str, day: float) -> float:
        text = f"{name} is not given, so it is taken from the log: {iso(day)}. Check that the log is complete."
        log.warn(Caveat("assumed_value", text))
        return day

    if first_day is None:
        first_day = from_the_log("observed_from", dated.min())
    if last_day is None:
        last_day = from_the_log("observed_until", dated.max())
    if last_day - first_day < _MIN_WINDOW_DAYS:
        raise InputError(
            f"the window from {iso(first_day)} to {iso(last_day)} is too short to give a defect rate; "
            "check observed_from and observed_until"
        )
    return Window(start=float(np.floor(first_day)), end=float(np.floor(last_day) + 1))


def read_defects(
    log: Table, days: Floats, window: Window, segment: Ints, segments: Segments | None, options: LogOptions
) -> DefectLog:
    """The defects of the rail now in the track, within the window. The table keeps the account of the other rows.

    ``segment`` is each row's index into ``segments``. Where those are yet to be cut from the log, it is any number
    that tells the rows' segments apart.
    """
    outcome = read_outcomes(log, options.own_words, options.break_rules)
    if log.has("type"):
        # A located log has lost its rows outside the window by now, and they have no say in a type's spelling.
        is_located = log.fields["position"].required
        kind, labels = log.codes("type", blank=True, fold=True, among=log.kept if is_located else None)
    else:
        kind = np.zeros(len(log), dtype=np.int64)
        labels = ["defect"]
    count = np.ones(len(log))
    if log.has_count("defect"):
        count = log.numbers("count", blank=True, at_least=0, at_most=_MAX_DEFECTS_IN_A_ROW, whole=True)
    every_row = Defects(segment, days, kind, outcome)

    log.skip(log.kept & (count == 0), "its count is 0")
    log.skip(log.kept & (segment == NO_SEGMENT), "the segment is not in the segments file, or is left out")
    leave_out_other_times(log, days, window)
    if segments is not None:
        _leave_out_earlier_rail(log, every_row, segments)
    kept_repeats = _settle_repeats(log, every_row, count, options.duplicates)
    check_any_kept(log)

    is_blank_label = np.array([not label for label in labels])
    log.impute(log.kept & is_blank_label[kind], f"no type, so it is taken as {UNKNOWN_LABEL!r}")
    log.impute(log.kept & (outcome == UNKNOWN), "no outcome, so it counts as a defect but not toward the share found")
    log.impute(log.kept & np.isnan(count), "no count, so 1 is taken")

    defects_in_row = np.nan_to_num(count[log.kept], nan=1).astype(np.int64)
    checks.integer(f"the number of defects in {log.name}", int(defects_in_row.sum()), at_most=MAX_ROWS)
    rows = np.repeat(np.flatnonzero(log.kept), defects_in_row)

    # Number the types afresh: some occur only in rows that were left out, and an empty one may join "unknown".
    kinds_in_use = np.unique(kind[rows])
    names = np.array([label or UNKNOWN_LABEL for label in renamed(log, labels, options.type_names)])
    types, type_of_kind = np.unique(names[kinds_in_use], return_inverse=True)
    defect_type = type_of_kind[np.searchsorted(kinds_in_use, kind[rows])]
    defects = Defects(segment[rows], days[rows] + _NOON, defect_type, outcome[rows])
    return DefectLog(defects, tuple(types.tolist()), kept_repeats, rows)


def leave_out_other_times(log: Table, days: Floats, window: Window) -> None:
    """Leave out the rows that are dated outside the window."""
    outside = (days < window.start) | (days >= window.end)
    log.skip(log.kept & outside, "the date is outside the observation window")


def check_any_kept(log: Table) -> None:
    """Refuse a log of which every row has been left out."""
    if not log.kept.any():
        reasons = "; ".join(f"{reason} ({counted(len(rows), 'row')})" for reason, rows in log.skipped.items())
        raise InputError(f"{log.name} has no usable defect: {reasons}")


def segments_by_id(log: Table, segment_ids: NDArray[np.object_]) -> Ints:
    """Each row's segment. Spreadsheets change case and strip zeros, so a name that nearly matches just one serves."""
    codes, names = log.codes("segment_id", blank=True)
    index_of = {name: index for index, name in enumerate(segment_ids)}
    exact = np.array([index_of.get(name, NO_SEGMENT) for name in names], dtype=np.int64)
    matched = exact
    if (exact == NO_SEGMENT).any():
        loose_ids = [_loose_form(name) for name in segment_ids]
        uses = Counter(loose_ids)
        index_of = {name: index for index, name in enumerate(loose_ids) if name and uses[name] == 1}
        loose = [index_of.get(_loose_form(name), NO_SEGMENT) for name in names]
        matched = np.where(exact == NO_SEGMENT, loose, exact)
    matched_loosely = (matched != exact)[codes]
    log.impute(log.kept & matched_loosely, "the segment's name matches only without case, spaces or leading zeros")
    return np.asarray(matched[codes])


def _loose_form(name: str) -> str:
    return "".join(name.casefold().split()).lstrip("0")


def _leave_out_earlier_rail(log: Table, rows: Defects, segments: Segments) -> None:
    # A defect on the very day of a relaying is the old rail's, and often its cause.
    on_earlier_rail = (rows.day <= segments.laid_day[rows.segment]) | (segments.age_mgt[rows.segment] == 0)
    log.skip(log.kept & on_earlier_rail, "the defect is dated before the present rail was laid")


def _settle_repeats(log: Table, rows: Defects, count: Floats, duplicates: str | None) -> dict[str, Ints]:
    """Leave out the rows that repeat a defect, and return the numbers of those that may do so but are kept."""
    identifiers = [name for name in ("defect_id", "position") if log.has(name)]
    also_read = [name for name in log.used if name not in _READ_INTO_DEFECTS]
    compared = [log.index(name) for name in (*identifiers, *also_read)] + log.unused_columns()
    # The other columns are slow to compare, so look first whether any row repeats in those that are read already.
    repeated = repeated_rows(rows, log.kept)
    if repeated.any():
        others = [_cell_codes(log, index) for index in compared]
        repeated = repeated_rows([*rows, count, *others], log.kept)

    is_same_defect: Bools = np.full(len(log), duplicates == "drop")
    if duplicates is None:
        for name in identifiers:
            is_same_defect |= ~log.column(name).blank()
    log.skip(repeated & is_same_defect, REPEATS_A_ROW)

    doubts = {_MAY_BE_A_SECOND_DEFECT: repeated & ~is_same_defect}
    if log.has("defect_id"):
        with_id = log.kept & ~log.column("defect_id").blank() & ~repeated
        doubts[_REPEATS_AN_ID] = repeated_rows([rows.segment, _cell_codes(log, log.index("defect_id"))], with_id)
    return {reason: log.rows[doubtful] for reason, doubtful in doubts.items() if doubtful.any()}


def _cell_codes(log: Table, column: int) -> Ints:
    """A number for each row, which is the same where the column's cells are."""
    codes, _ = log.columns[column].distinct
    return np.asarray(codes)


def gap_in_time(days: Floats, window: Window) -> list[Caveat]:
    """A caveat on the longest stretch without defects, if it is too long for chance or for the pause between tests."""
    edges = np.concatenate([[window.start], np.unique(days), [window.last_day]])
    gaps = np.diff(edges)
    longest = gaps.argmax()
    next_longest_days = np.sort(gaps)[-2]
    normal_days = np.clip(_NORMAL_GAP_FACTOR * next_longest_days, _ALWAYS_NORMAL_GAP_DAYS, _LONGEST_NORMAL_GAP_DAYS)
    expected_defects = len(days) * gaps[longest] / window.days
    if gaps[longest] <= normal_days or expected_defects <= MANY_DEFECTS:
        return []
    text = (
        f"The log has no defect between {iso(edges[longest])} and {iso(edges[longest + 1])}. If it is incomplete "
        "there, every forecast is too low: set observed_from and observed_until to the time for which it is complete."
    )
    return [Caveat("suspect_data", text)]
