"""How and when each life in a dated register ended, and what else in the file suggests otherwise."""

import re
from collections.abc import Mapping

import numpy as np

from railrel._core.types import Bools, Ints
from railrel._tables.dates import Dates, day_of
from railrel._tables.log import rows_named
from railrel._tables.table import Table
from railrel._tables.words import key, split_brackets
from railrel.errors import InputError
from railrel.records import _status
from railrel.records._fields import ANY_END_NAMES

_OTHER_DATES = re.compile("(?i)inspect|test|check|grind|ground|weld|repair|report|update|roll|found|detect|tamp")
_REMOVAL = re.compile("(?i)remov|renew|replac|re-?rail")
_FAILURE = re.compile("(?i)fail|break|broke|fractur")
_BROKE_WORDS = ("broke", "broken", "break", "failed", "failure", "fractured", "bruch", "breuk", "gebroken")
_REMOVED_WORDS = ("removed", "renewed", "replaced", "rerailed", "scrapped", "ausgebaut", "vervangen")
_NOT_YET = (*_status.NOT_FAILED_WORDS, "present", "ongoing", "current")
# A formula that looks up an empty cell gives 0, which a spreadsheet shows as a day about the start of 1900.
_ZEROS = frozenset({"0", "00:00:00", "1900-01-00", "00/01/1900", "00.01.1900", "00-01-1900", "0-1-1900", "1/0/1900"})
_DAY_ZERO = day_of(1899, 12, 30), day_of(1900)


def either(chosen: Bools, dates: Dates, others: Dates) -> Dates:
    """The first dates in the chosen rows, and the others elsewhere."""
    return Dates(*(np.where(chosen, one, other) for one, other in zip(dates, others, strict=True)))


def optional_dates(table: Table, field: str) -> Dates:
    """A column that may be missing, of dates that may not have come yet."""
    if not table.has(field):
        return Dates(*np.full((3, len(table)), np.nan))
    dates, column = table.dates(field, blank=True, blank_words=(*_NOT_YET, *_ZEROS)), table.column(field)
    zero = (dates.first >= _DAY_ZERO[0]) & (dates.last <= _DAY_ZERO[1])
    if not _ZEROS.isdisjoint(column.texts):
        zero |= column.where(_ZEROS.__contains__)
    if not zero.any():
        return dates
    if (column.blank() & table.kept).any():
        table.refuse(zero, "may mean no date, as the empty cells do, or an unknown one", field, "Empty or correct it")
    table.impute(zero, f"{table.heading(field)} is a spreadsheet's day zero: taken as empty")
    return Dates(*(np.where(zero, np.nan, days) for days in dates))


def _sort_columns(table: Table) -> None:
    """A heading such as ``Failed`` or ``Event date`` takes its role from its cells and its neighbours."""
    if not table.has("failed"):
        return
    heading = table.heading("failed")
    if _status.is_flags(table.column("failed")):
        if not table.has("removed"):
            raise InputError(
                f"{table.name}: {heading!r} says whether each rail failed, but not when. Name the "
                f"column with the date on which each life ended: {table.naming('removed', 'HEADING')}"
            )
        table.reassign("failed", "event")
    elif _REMOVAL.search(split_brackets(heading)[1]) and "failed" not in table.named and not table.has("removed"):
        if not table.has("event") and not table.has("censored"):
            raise InputError(
                f"{table.name}: {heading!r} seems to date both failures and removals. Name the column that tells "
                f"them apart with {table.naming('event', 'HEADING')}; or, if all are failures, give "
                f"{table.naming('failed', heading)}"
            )
        table.reassign("failed", "removed")
    elif table.has("removed") and "removed" not in table.named:
        ended = table.headings[table.candidates["removed"][0]]
        if key(split_brackets(ended)[0]) in map(key, ANY_END_NAMES):
            table.release("removed")


def read_endings(table: Table, own: Mapping[str, int]) -> tuple[Dates, Dates, Bools]:
    """The dates of failure and of removal, checked against any status, and the rails that this says are working."""
    _sort_columns(table)
    failed, removed = optional_dates(table, "failed"), optional_dates(table, "removed")
    has_failed, has_ended = ~np.isnan(failed.day), ~np.isnan(removed.day)
    field = next(filter(table.has, ("event", "censored")), None)
    if field is None:
        return failed, removed, np.zeros(len(table), bool)
    strict = not table.has("failed") and not table.has("found")
    states = _status.read_states(table, field, own, strict=strict, blank=~has_ended)
    _check_unknown_states(table, field, states, ~has_failed & ~has_ended)
    if (states < 0).all():
        table.release(field)
        return failed, removed, np.zeros(len(table), bool)
    fix = f"Correct the file, or ignore that column with {table.naming(field, None)}"
    undated = (states == _status.FAILED) & ~has_failed
    if field == "censored" and table.has("failed"):  # Out of service, but not for that reason broken.
        states[undated], undated = _status.REMOVED, np.zeros(len(table), bool)
    table.refuse(undated & ~has_ended, "has no date of failure", field, fix)
    table.refuse((states == _status.REMOVED) & ~has_ended & ~has_failed, "has no date of removal", field, fix)
    table.refuse(np.isin(states, (_status.WORKING, _status.UNBROKEN)) & has_failed, "has a date of failure", field, fix)
    _check_mixed_endings(table, table.heading(field), states, has_failed & ~has_ended)
    if table.has("failed"):
        table.impute(undated, "failed, but without a date of failure: the date of removal was taken")
    return either(undated, removed, failed), removed, states == _status.WORKING


def _check_unknown_states(table: Table, field: str, states: Ints, serving: Bools) -> None:
    """Rails without a date count as in service. Where their statuses differ, one may say that they are not."""
    if not (unknown := serving & table.kept & (states == _status.UNKNOWN)).any():
        return
    column = table.column(field)
    codes = column.distinct[0]
    if len({key(column.texts[code]) for code in np.unique(codes[serving])}) > 1:
        words = [column.texts[code] for code in np.unique(codes[unknown])]
        table.warn(
            f"Rails in {rows_named(table.rows[unknown])} have an unknown status under {table.heading(field)!r}, and "
            f"counted as in service. To have it checked, say {_status.how_to_explain(words)}."
        )


def _check_mixed_endings(table: Table, heading: str, states: Ints, dated: Bools) -> None:
    """Where some rails with a date of failure are called failed and others renewed, it may be the date of either."""
    renewed = dated & table.kept & (states == _status.REMOVED)
    if (
        renewed.any()
        and not table.has("removed")
        and not np.isin(states[dated], (_status.REMOVED, _status.BLANK)).all()
    ):
        dates = table.heading("failed")
        table.warn(
            f"Under {heading!r}, {rows_named(table.rows[renewed])} seem to have been renewed, but counted as failures "
            f"for their date under {dates!r}. If that is the date of either, give {table.naming('removed', dates)} "
            f"and {table.naming('event', heading)}."
        )


def check_other_columns(table: Table, failed: Dates, removed: Dates, own: Mapping[str, int]) -> None:
    """Removals or failures under an unknown heading, or in a remark, would leave those rails in service for ever."""
    unbroken = np.isnan(failed.day) & table.kept
    for i in table.unused_columns():
        if i in table.candidates.get("id", ()):
            continue
        column, heading = table.columns[i], table.headings[i] or f"column {i + 1}"
        if table.has("failed") and not table.has("removed"):
            _check_mixed_endings(table, heading, _status.spelled_states(column, own), ~np.isnan(failed.day))
        if (said := _status.mentions(column, _BROKE_WORDS)) is not None and (said := said & unbroken).any():
            table.warn(
                f"Under {heading!r}, {rows_named(table.rows[said])} seem to have failed, but counted as unbroken for "
                f"want of a date of failure. Add the dates; or, if that is a status, give "
                f"{table.naming('event', heading)}."
            )
        said = _status.mentions(column, _REMOVED_WORDS)
        if said is not None and (said := said & unbroken & np.isnan(removed.day)).any():
            table.warn(
                f"Under {heading!r}, {rows_named(table.rows[said])} speak of a renewal, but counted as in service for "
                "want of a date of removal. If those rails are gone, add the dates, or the life is overstated."
            )
        _check_other_dates(table, i, heading, unbroken)


def _check_other_dates(table: Table, index: int, heading: str, unbroken: Bools) -> None:
    column = table.columns[index]
    settled = table.has("removed") or "removed" in table.named
    may_be_removal = not settled and (_REMOVAL.search(heading) or not _OTHER_DATES.search(heading))
    if not (may_be_removal or _FAILURE.search(heading)) or not table.holds_dates(index):
        return
    filled = column.where(lambda text: re.search("[1-8]", text) and "9999" not in text)
    if not (dated := filled & unbroken).any():
        return
    if _FAILURE.search(heading) and not _REMOVAL.search(heading):
        table.warn(
            f"The dates under {heading!r} were not used, so {rows_named(table.rows[dated])} counted as unbroken."
        )
    elif not filled.all() or _repeats_failure_dates(table, index, ~unbroken):
        raise InputError(
            f"{table.name}: some rails have a date under {heading!r}. If that is when they were removed, give "
            f"{table.naming('removed', heading)}; if not, {table.naming('removed', None)}"
        )


def _repeats_failure_dates(table: Table, index: int, broken: Bools) -> bool:
    """A date on every row is the end of each life if, for the broken rails, it is the day of the break."""
    rows = np.flatnonzero(broken)[:50].tolist() if table.has("failed") else []
    return sum(table.columns[index].text(row) == table.column("failed").text(row) for row in rows) > len(rows) / 2
