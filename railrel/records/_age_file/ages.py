"""The lives of a file of ages. Ages are checked and labelled with their unit."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.units import MONTHS_PER_YEAR
from railrel._tables import Table, parts_of, rows_named
from railrel.records._age_file.age_unit import AgeUnit, unit_of_ages, warn_of_open_unit
from railrel.records._age_file.doubts import warn_of_doubts
from railrel.records._age_file.failures import read_failures
from railrel.records._columns import WILD_RATIO
from railrel.records._lives import Lives, refuse_overlaps

_OLDEST_YEARS = 200.0
_OLDEST = {"mgt": 20_000.0, "years": _OLDEST_YEARS, "months": _OLDEST_YEARS * MONTHS_PER_YEAR}
"""No rail is older. A column that would be, were 123.456 read with thousands, has decimals."""

# A last age that equals the sum of those above it may be chance among a few round numbers. It gets a warning from
# the first of these numbers of rows, and is left out as a total from the second.
_ROWS_FOR_POSSIBLE_TOTAL = 4
_ROWS_FOR_SURE_TOTAL = 9


def read_ages(table: Table, unit: str | None, own_words: Mapping[str, int]) -> Lives:
    """The lives of a table that has a column of ages. ``unit`` and ``own_words`` are the user's."""
    lives = _read_age_columns(table, unit_of_ages(table, unit))
    read_failures(table, lives, own_words)
    _check_intervals(table, lives)
    _check_entries(table, lives)
    _warn_of_great_ages(table, lives)
    refuse_overlaps(table, lives.entry, lives.time)
    warn_of_doubts(table, lives)
    warn_of_open_unit(table, unit)
    return lives


def _read_age_columns(table: Table, unit: AgeUnit) -> Lives:
    """The ages, with every rail taken as failed until its status is read."""
    oldest = _OLDEST.get(unit.name, math.inf)
    upper = None
    if table.has("upper"):
        upper = table.numbers("upper", blank=True, at_least=0, finite=False, plausible=oldest)

    time = table.numbers("time", blank=False if upper is None else np.isfinite(upper), at_least=0, plausible=oldest)
    for part in _parts(table):
        _skip_unlabelled_total(table, time, part)
    if upper is not None:
        empty = np.isnan(time)
        table.impute(empty, f"{table.heading('time')} is empty: the rail failed at any age before the upper")
        time[empty] = 0

    entry = None
    if table.has("entry"):
        entry = np.nan_to_num(table.numbers("entry", blank=True, at_least=0, plausible=oldest))
    for ages in (time, upper, entry):
        if ages is not None:
            ages *= unit.factor
    event = np.ones(len(table), bool)
    return Lives(time, event, unit.name, method="Ages as given in the file", upper=upper, entry=entry)


def _parts(table: Table) -> list[slice]:
    """The rows of each sheet or file."""
    sources = parts_of(table.rows)
    starts = [] if sources is None else (np.flatnonzero(sources[1:] != sources[:-1]) + 1).tolist()
    return [slice(start, stop) for start, stop in itertools.pairwise([0, *starts, len(table)])]


def _skip_unlabelled_total(table: Table, time: Floats, part: slice) -> None:
    ages = time[part]
    if len(ages) < _ROWS_FOR_POSSIBLE_TOTAL:
        return
    if not (ages[-1] > 0 and math.isclose(ages[-1], ages[:-1].sum(), rel_tol=1e-9)):
        return
    last = part.stop - 1
    finding = f"{table.row_name(last).replace('row', 'Row', 1)} holds the sum of the ages above it"
    if len(ages) >= _ROWS_FOR_SURE_TOTAL:
        table.skip(np.arange(len(table)) == last, "the sum of the ages above it")
        table.warn(Caveat("rows_left_out", f"{finding}, and did not count."))
    else:
        table.warn(Caveat("suspect_data", f"{finding}, and was read as a rail; delete it if it is a total."))


def _check_intervals(table: Table, lives: Lives) -> None:
    """Check the upper ages against the status, and leave one only where a failure lies within an interval."""
    failed_at_known_age = lives.event
    upper = lives.upper
    if upper is not None:
        table.refuse(upper < lives.time, f"is less than {table.heading('time')}", "upper")
        table.refuse(lives.event & (upper == math.inf), "is infinite, but the rail failed", "upper")
        upper[(upper == math.inf) | (upper == lives.time)] = np.nan
        table.refuse(~lives.event & (upper > 0), "says that the rail failed, but its status does not", "upper")
        failed_at_known_age = lives.event & np.isnan(upper)
    fix = "Give an upper age by which it had failed"
    table.refuse(failed_at_known_age & (lives.time == 0), "is a failure at age 0", "time", fix)


def _check_entries(table: Table, lives: Lives) -> None:
    if lives.entry is None:
        return
    if lives.upper is not None:
        # A rail that failed "at any age before the upper" was still whole when it entered.
        from_new = (lives.time == 0) & (lives.upper > lives.entry)
        lives.time = np.where(from_new, lives.entry, lives.time)
    table.refuse(lives.entry > lives.time, f"is greater than {table.heading('time')}", "entry")


def _warn_of_great_ages(table: Table, lives: Lives) -> None:
    oldest = _OLDEST.get(lives.unit, math.inf)
    too_old = (lives.time > oldest) & table.kept
    if too_old.any():
        text = (
            f"Ages of more than {oldest:g} {lives.unit} are unusual for a rail; check the unit "
            f"and {rows_named(table.rows[too_old])}."
        )
        table.warn(Caveat("suspect_unit", text))
    else:
        table.warn_of_wild_rows(lives.time, "The age", WILD_RATIO)
