"""Reading an operator's segment list and defect log."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import EMPTY, MAX_ROWS, TITLE, Field, Table, iso, observation_window, read_table, rows_named
from railrel.errors import InputError
from railrel.network._columns import DEFECT_FIELDS, OUTCOMES, SEGMENT_FIELDS, WEAR_COLUMNS
from railrel.network._completeness import gap_in_time
from railrel.network._records import BROKE, UNKNOWN, Defects, NetworkRecords, NotedRows, Segments

MAX_SEGMENTS = 1_000_000
UNTYPED = "unknown"
_MAX_COUNT = 1000
_AGE_MARGIN = 1.5  # How far an age may be from the traffic since the rail was laid.
_USUAL = {"length_km": (0.005, 100, "km"), "mgt_per_year": (0.05, 300, "MGT a year"), "age_mgt": (0, 5000, "MGT")}


def read_network(
    segments: Any,
    defects: Any,
    *,
    observed_from: Any = None,
    observed_until: Any = None,
    covariates: Sequence[str] = (),
    inspect_every_months: float | None = None,
    inspect_every_mgt: float | None = None,
    duplicates: str | None = None,
    segment_columns: Mapping[str, str | None] | None = None,
    defect_columns: Mapping[str, str | None] | None = None,
    segment_sheet: str | None = None,
    defect_sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    skip_bad_rows: bool = False,
) -> NetworkRecords:
    """Read a list of segments and a log of their defects, as tolerantly as `railrel.records.read_records`.

    Defects on unknown segments, outside the window or dated before their rail was laid are left out. These
    rows, repeated rows and every cell that is filled in are listed by row number in the result.

    Parameters
    ----------
    segments
        A CSV, TSV or xlsx file, a DataFrame or a dict of columns, with up to a million rows. It needs
        ``segment_id``, ``length_km``, ``mgt_per_year``, and ``installed`` or ``age_mgt`` (at the end of the
        window). The manual lists the optional columns.
    defects
        The same, with ``segment_id``, ``date``, ``outcome`` (found or broke) and ``type``.
    observed_from, observed_until
        The first and last day for which the log is complete. Left out, they are those of its first and last
        defect, with a warning.
    covariates
        Headings of further columns, of numbers or of text, that may explain the defect rate. The radius is
        always used.
    inspect_every_months, inspect_every_mgt
        The present test interval of segments that give none of their own. Give one of the two at most.
    duplicates
        ``"keep"`` or ``"drop"`` a defect row that repeats another in every column. One test run can find
        several defects in a segment, so by default such rows are dropped only if the log has a
        ``defect_id`` or ``position`` that shows them to be the same defect.
    segment_columns, defect_columns
        Headings that are not recognised, such as ``{"length_km": "Lengte"}``; None says there is no such column.
    segment_sheet, defect_sheet
        The sheets of a workbook.
    encoding, separator, decimal, date_order, skip_bad_rows
        As in `railrel.records.read_records`, for both files.
    """
    if duplicates is not None:
        checks.choice("duplicates", duplicates, ("keep", "drop"))
    if inspect_every_months is not None and inspect_every_mgt is not None:
        raise InputError("give inspect_every_months or inspect_every_mgt, not both")
    months, mgt = (
        np.nan if value is None else checks.positive(name, value)
        for name, value in (("inspect_every_months", inspect_every_months), ("inspect_every_mgt", inspect_every_mgt))
    )
    names = _covariate_names(covariates)
    reading: dict[str, Any] = {"encoding": encoding, "separator": separator, "decimal": decimal}
    reading |= {"date_order": date_order, "skip_bad_rows": skip_bad_rows}
    fields = [*SEGMENT_FIELDS, *(Field(name, "any", required=True) for name in names)]
    stock = read_table(
        segments, fields, columns=segment_columns, sheet=segment_sheet, columns_option="segment_columns", **reading
    )
    checks.integer("the number of segments", len(stock), at_least=1, at_most=MAX_SEGMENTS)
    log = read_table(
        defects, DEFECT_FIELDS, columns=defect_columns, sheet=defect_sheet, columns_option="defect_columns", **reading
    )
    days = log.dates("date").day
    window = _window(log, days, *observation_window(observed_from, observed_until, date_order))
    found_segments = _segments(stock, window, names, months, mgt)
    found_defects, types, repeats = _defects(log, days, window, found_segments, duplicates)

    for text in gap_in_time(found_defects.day, window):
        log.warn(text)

    tables = {"segments": stock, "defects": log}
    noted = [
        NotedRows(role, action, reason, np.asarray(rows))
        for role, table in tables.items()
        for action, listed in (("left out", table.skipped), ("filled in", table.imputed))
        for reason, rows in listed.items()
    ] + repeats
    warnings = [text for table in tables.values() for text in table.warnings]
    warnings += [
        f"{each.action.capitalize()}, {rows_named(each.rows)} of the {each.file} file: {each.reason}."
        for each in noted
        if each.reason not in (EMPTY, TITLE)
    ]
    if stock.unused:
        warnings.append(
            f"These columns of the segments file are not used: {', '.join(map(repr, stock.unused))}. "
            "Name any that may explain the defect rate in covariates."
        )
    return NetworkRecords(
        segments=len(found_segments.length_km),
        length_km=float(found_segments.length_km.sum()),
        defects=len(found_defects.day),
        breaks=int((found_defects.outcome == BROKE).sum()),
        types=types,
        observed_from=iso(window[0]),
        observed_until=iso(window[1] - 1),
        columns={role: dict(table.used) for role, table in tables.items()},
        warnings=tuple(warnings),
        _segments=found_segments,
        _defects=found_defects,
        _window=window,
        _noted=tuple(noted),
        _files={role: f"{table.name} ({table.read_as})" for role, table in tables.items()},
    )


def _covariate_names(covariates: Sequence[str]) -> list[str]:
    if not isinstance(covariates, list | tuple) or not all(isinstance(name, str) for name in covariates):
        raise InputError(f'covariates must be a list of headings, such as ["steel"], not {checks.shown(covariates)}')
    for name in covariates:
        if name != "radius_m" and name in {field.name for field in SEGMENT_FIELDS}:
            raise InputError(f"{name} has a meaning of its own; to use it as a covariate, copy it to another column")
    return [name for name in dict.fromkeys(covariates) if name != "radius_m"]


def _window(log: Table, days: Floats, first: float | None, last: float | None) -> tuple[float, float]:
    dated = days[log.kept]
    if not len(dated):
        raise InputError(f"{log.name} has no defects, so there is nothing to fit")
    for name, given, day in (("observed_from", first, dated.min()), ("observed_until", last, dated.max())):
        if given is None:
            log.warn(f"{name} is not given, so it is taken from the log: {iso(day)}. Check that the log is complete.")
    start, end = dated.min() if first is None else first, dated.max() if last is None else last
    if end - start < 30:
        raise InputError(
            f"the window from {iso(start)} to {iso(end)} is too short to give a defect rate; "
            "check observed_from and observed_until"
        )
    return float(np.floor(start)), float(np.floor(end) + 1)


def _optional(table: Table, name: str, **bounds: Any) -> Floats:
    return table.numbers(name, blank=True, **bounds) if table.has(name) else np.full(len(table), np.nan)


def _ages(table: Table, traffic: Floats, window: tuple[float, float]) -> tuple[Floats, Floats, Floats]:
    """Each rail's tonnage at the end of the window, its traffic within the window, and the day it was laid."""
    if not table.has("installed") and not table.has("age_mgt"):
        raise InputError(
            f"{table.name} needs a column installed or age_mgt; its headings are "
            f"{', '.join(map(repr, table.headings))}. Name one with segment_columns."
        )
    age = _optional(table, "age_mgt", at_least=0, at_most=100_000)
    laid = table.dates("installed", blank=True).day if table.has("installed") else np.full(len(table), np.nan)
    table.refuse(np.isnan(age) & np.isnan(laid), "has neither an installation date nor an age", fix="Fill in one")
    table.impute(table.kept & (laid > window[1]), "the rail was laid after the window, so it is taken as new")
    start, end = window
    with np.errstate(divide="ignore", invalid="ignore"):
        laid = np.where(np.isnan(laid), end - age / traffic * DAYS_PER_YEAR, np.minimum(laid, end))
        years = (end - laid) / DAYS_PER_YEAR
        age = np.where(np.isnan(age), traffic * years, age * (years > 0))
        # Where the age and the date are both given, the traffic within the window must fit between them.
        steady = np.where(years > 0, age / years, traffic)
        fits = (laid < start) & (traffic * (end - start) / DAYS_PER_YEAR < age)
        doubt = table.kept & ~fits & (np.abs(age - traffic * years) > traffic)
    used, idle = doubt & (steady > _AGE_MARGIN * traffic), doubt & (_AGE_MARGIN * steady < traffic)
    table.impute(used, "age_mgt is far above the traffic since the rail was laid, so it is taken as laid second-hand")
    table.impute(
        idle,
        "age_mgt is far below the traffic since the rail was laid, so the past traffic is taken as that much lower "
        "and forecasts rise to match; check both",
    )
    return age, np.where(fits | used, traffic, steady), laid


def _present_intervals(table: Table, traffic: Floats, months: float, mgt: float) -> Floats:
    given = [
        _optional(table, "inspect_every_mgt", above=0),
        _optional(table, "inspect_every_months", above=0) * traffic / 12,
        traffic / _optional(table, "inspections_per_year", above=0),
    ]
    interval = np.fmin.reduce(given)  # "Whichever comes first", as the rules put it.
    blank, known = np.isnan(interval), table.kept & ~np.isnan(interval)
    default = np.fmin(mgt, months * traffic / 12)
    if known.any() and np.isnan(months) and np.isnan(mgt):
        months = float(np.median(12 * interval[known] / traffic[known]))
        default = months * traffic / 12
    if known.any():
        usual = f"{format_number(mgt, 3)} MGT" if np.isnan(months) else f"{format_number(months, 3)} months"
        table.impute(table.kept & blank, f"no present test interval, so {usual} is taken")
    return np.where(blank, default, interval)


def _covariate(table: Table, name: str) -> NDArray[Any]:
    values = table.values(name, blank=True)
    if values.dtype.kind != "f":
        table.impute(table.kept & (values == ""), f"no {name}, so it is taken as {UNTYPED!r}")
        return np.where(values == "", UNTYPED, values)
    known = values[table.kept & ~np.isnan(values)]
    middle = float(np.median(known)) if len(known) else 0.0
    table.impute(table.kept & np.isnan(values), f"no {name}, so the median, {format_number(middle)}, is taken")
    return np.where(np.isnan(values), middle, values)


def _repeats(columns: Sequence[NDArray[Any]], among: Bools) -> Bools:
    """The rows that repeat an earlier one in all these columns."""
    import pandas as pd

    repeated = np.zeros(len(among), dtype=bool)
    repeated[among] = pd.DataFrame({i: column[among] for i, column in enumerate(columns)}).duplicated().to_numpy()
    return repeated


def _segments(table: Table, window: tuple[float, float], covariates: list[str], months: float, mgt: float) -> Segments:
    ids, length = table.labels("segment_id"), table.numbers("length_km", above=0, plausible=500)
    traffic = table.numbers("mgt_per_year", at_least=0, at_most=1000)
    table.skip(table.kept & (traffic == 0), "the segment carries no traffic")
    age, past, laid = _ages(table, traffic, window)
    radius = np.abs(_optional(table, "radius_m", finite=False))  # A sign gives only the hand of the curve.
    table.refuse((radius > 0) & (radius < 10), "is too small for a radius in metres", "radius_m")
    consequence = _optional(table, "consequence", at_least=0)
    if table.has("consequence"):
        table.impute(table.kept & np.isnan(consequence), "no consequence factor, so 1 is taken")
    found = Segments(
        segment_id=ids,
        length_km=length,
        mgt_per_year=traffic,
        age_mgt=age,
        past_mgt_per_year=past,
        laid_day=laid,
        radius_m=np.where(radius > 0, radius, np.inf),
        inspect_every_mgt=_present_intervals(table, traffic, months, mgt),
        consequence=np.nan_to_num(consequence, nan=1.0),
        wear={name: _optional(table, name, at_least=0) for name in WEAR_COLUMNS if table.has(name)},
        covariates={name: _covariate(table, name) for name in covariates},
    )
    *plain, wear, others = found
    table.skip(_repeats([*plain, *wear.values(), *others.values()], table.kept), "it repeats an earlier row")
    table.refuse(
        _repeats([ids], table.kept),
        "is also the name of an earlier segment with other values",
        "segment_id",
        fix="Give each segment one row",
    )
    kept = table.kept
    if not kept.any():
        raise InputError(f"{table.name} has no usable segment: {'; '.join(table.skipped)}")
    for name, (low, high, unit) in _USUAL.items():
        if not low <= (middle := float(np.median(getattr(found, name)[kept]))) <= high:
            table.warn(f"The median {name} is {format_number(middle)}, not the usual {low:g} to {high:g} {unit}.")
    wear, others = ({name: column[kept] for name, column in each.items()} for each in (wear, others))
    return Segments._make([*(column[kept] for column in plain), wear, others])


def _loosely(name: str) -> str:
    return "".join(name.casefold().split()).lstrip("0")


def _located(log: Table, ids: NDArray[np.object_]) -> Ints:
    """Each defect's segment, or -1. Spreadsheets change case and strip zeros, so a sole near match serves."""
    codes, names = log.codes("segment_id", blank=True)
    index = {name: i for i, name in enumerate(ids)}
    exact = near = np.array([index.get(name, -1) for name in names], dtype=np.int64)
    if (exact < 0).any():
        loose = [_loosely(name) for name in ids]
        counts = Counter(loose)
        index = {name: i for i, name in enumerate(loose) if name and counts[name] == 1}
        near = np.where(exact < 0, [index.get(_loosely(name), -1) for name in names], exact)
    changed = log.kept & (near != exact)[codes]
    log.impute(changed, "the segment's name matches only without case, spaces or leading zeros")
    return np.asarray(near[codes])


def _defects(
    log: Table, days: Floats, window: tuple[float, float], segments: Segments, duplicates: str | None
) -> tuple[Defects, tuple[str, ...], list[NotedRows]]:
    segment, outcome = _located(log, segments.segment_id), log.words("outcome", OUTCOMES, blank=True)
    kind, names = np.zeros(len(log), dtype=np.int64), ["defect"]
    if log.has("type"):
        kind, names = log.codes("type", blank=True, fold=True)
    count = np.ones(len(log))
    if log.has_count("defect"):
        count = log.numbers("count", blank=True, at_least=0, at_most=_MAX_COUNT, whole=True)
    log.skip(log.kept & (count == 0), "its count is 0")
    log.skip(log.kept & (segment < 0), "the segment is not in the segments file, or is left out")
    log.skip(log.kept & ((days < window[0]) | (days >= window[1])), "the date is outside the observation window")
    # A defect on the very day of a relaying is the old rail's, and often its cause.
    early = (days <= segments.laid_day[segment]) | (segments.age_mgt[segment] == 0)
    log.skip(log.kept & early, "the defect is dated before the present rail was laid")

    marks = [log.column(name) for name in ("defect_id", "position") if log.has(name)]
    repeated = _repeats([segment, days, kind, outcome], log.kept)
    if repeated.any():
        others = [column.distinct[0] for column in (*marks, *(log.columns[i] for i in log.unused_columns()))]
        repeated = _repeats([segment, days, kind, outcome, count, *others], log.kept)
    marked = np.any([~mark.blank() for mark in marks], axis=0) if duplicates is None else np.bool_(duplicates == "drop")
    log.skip(repeated & marked, "it repeats an earlier row")
    reason = 'it repeats an earlier row, but may be a second defect of that day (duplicates="drop" leaves it out)'
    doubts = {reason: repeated & ~marked}
    if log.has("defect_id"):
        reason = (
            "its segment and defect_id are those of an earlier row, but it counts as another defect. A defect that "
            "is logged at each test makes growth look slow and test intervals too long, so give each one row"
        )
        doubts[reason] = _repeats([segment, marks[0].distinct[0]], log.kept & ~marks[0].blank() & ~repeated)
    kept_repeats = [NotedRows("defects", "kept", why, log.rows[rows]) for why, rows in doubts.items() if rows.any()]

    kept = log.kept
    if not kept.any():
        reasons = "; ".join(f"{reason} ({len(rows):,} rows)" for reason, rows in log.skipped.items())
        raise InputError(f"{log.name} has no usable defect: {reasons}")
    spelt = np.array([name or UNTYPED for name in names])
    log.impute(kept & np.array([not name for name in names])[kind], f"no type, so it is taken as {UNTYPED!r}")
    log.impute(kept & (outcome == UNKNOWN), "no outcome, so it counts as a defect but not toward the share found")
    log.impute(kept & np.isnan(count), "no count, so 1 is taken")
    counts = np.nan_to_num(count[kept], nan=1).astype(np.int64)
    checks.integer(f"the number of defects in {log.name}", int(counts.sum()), at_most=MAX_ROWS)
    rows = np.repeat(np.flatnonzero(kept), counts)
    used = np.unique(kind[rows])
    types, renumbered = np.unique(spelt[used], return_inverse=True)
    found = Defects(segment[rows], days[rows] + 0.5, renumbered[np.searchsorted(used, kind[rows])], outcome[rows])
    return found, tuple(types.tolist()), kept_repeats
