"""The lives of a file of ages. Ages are checked and labelled with their unit, and never converted."""

import math
import re
from collections.abc import Mapping

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.units import MONTHS_PER_YEAR
from railrel._tables import Table, match_key, option, rows_named, unit_in
from railrel.errors import InputError
from railrel.records._age_file.doubts import warn_of_doubts
from railrel.records._age_file.failures import read_failures
from railrel.records._lives import Lives, refuse_overlaps

_OLDEST_YEARS = 200.0
_OLDEST = {"mgt": 20_000.0, "years": _OLDEST_YEARS, "months": _OLDEST_YEARS * MONTHS_PER_YEAR}
"""No rail is older. A column that would be, were 123.456 read with thousands, has decimals."""

# A last age that equals the sum of those above it may be chance among a few round numbers. It gets a warning from
# the first of these numbers of rows, and is left out as a total from the second.
_ROWS_FOR_POSSIBLE_TOTAL = 4
_ROWS_FOR_SURE_TOTAL = 9

_MARKED_AGE = re.compile(r"[>≥]=? ?[\d., ]+|[\d., ]+\+")


def read_ages(table: Table, unit: str | None, own_words: Mapping[str, int]) -> Lives:
    """The lives of a table that has a column of ages. ``unit`` and ``own_words`` are the user's."""
    lives = _read_age_columns(table, _unit_of_ages(table, unit))
    read_failures(table, lives, own_words)
    _check_intervals(table, lives)
    _check_entries(table, lives)
    _warn_of_great_ages(table, lives)
    refuse_overlaps(table, lives.entry, lives.time)
    warn_of_doubts(table, lives)
    return lives


def _unit_of_ages(table: Table, unit: str | None) -> str:
    """The one unit on which the user and the headings agree; failing that, a remark in the heading's brackets."""
    candidates = table.candidates["time"]
    if unit and len(candidates) > 1:  # The unit chooses between "Age (MGT)" and "Age (years)".
        in_unit = tuple(position for position in candidates if unit_in(table.headings[position]).unit == unit)
        table.candidates["time"] = in_unit or candidates

    origin = f"the unit given is {unit!r}"
    for field in filter(table.has, ("time", "upper", "entry")):
        stated = table.unit(field)
        heading = table.heading(field)
        statement = f"the column {heading!r} is in {stated.unit}"
        if stated.unit and not unit:
            unit = stated.unit
            origin = statement
        elif stated.unit and stated.unit != unit:
            fix = f"Give {option('unit', stated.unit)}, or convert it"
            if field != "time":
                fix = "Use one unit for all ages"
            raise InputError(f"{table.name}: {statement}, but {origin}. {fix}")
        if stated.remark and unit and match_key(stated.remark) != match_key(unit):
            table.warn(Caveat("suspect_unit", f"The column {heading!r} was read as being in {unit}."))
    return unit or table.unit("time").remark


def _read_age_columns(table: Table, unit: str) -> Lives:
    """The ages, with every rail taken as failed until its status is read."""
    oldest = _OLDEST.get(unit, math.inf)
    upper = None
    if table.has("upper"):
        upper = table.numbers("upper", blank=True, at_least=0, finite=False, plausible=oldest)

    _refuse_marked_ages(table)
    time = table.numbers("time", blank=False if upper is None else np.isfinite(upper), at_least=0, plausible=oldest)
    _skip_unlabelled_total(table, time)
    if upper is not None:
        empty = np.isnan(time)
        table.impute(empty, f"{table.heading('time')} is empty: the rail failed at any age before the upper")
        time[empty] = 0

    entry = None
    if table.has("entry"):
        entry = np.nan_to_num(table.numbers("entry", blank=True, at_least=0, plausible=oldest))
    event = np.ones(len(table), bool)
    return Lives(time, event, unit, method="Ages as given in the file", upper=upper, entry=entry)


def _refuse_marked_ages(table: Table) -> None:
    """Survivors are often written 450+ or >450. Left out as bad rows, they would leave only the failures."""
    column = table.column("time")
    if not column.may_mention("+", ">", "≥"):
        return
    marked = column.where(_MARKED_AGE.fullmatch)
    if marked.any():
        raise InputError(
            f"{table.first_cell(marked, 'time')} seems to be a rail that has not failed. Write the age alone, "
            "beside an event column of 1 for failed and 0 for not failed"
        )


def _skip_unlabelled_total(table: Table, time: Floats) -> None:
    if len(time) < _ROWS_FOR_POSSIBLE_TOTAL:
        return
    if not (time[-1] > 0 and math.isclose(time[-1], time[:-1].sum(), rel_tol=1e-9)):
        return
    finding = f"{table.row_name(-1).replace('row', 'Row', 1)} holds the sum of the ages above it"
    if len(time) >= _ROWS_FOR_SURE_TOTAL:
        table.skip(table.rows == table.rows[-1], "the sum of the ages above it")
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
