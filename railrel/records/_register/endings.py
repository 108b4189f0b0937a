"""How and when each life in a dated register ended.

A register has a date of failure, a date of removal, or both. Where it has only the second, a status says which
removals were failures. Where it has the first, the dates decide, and a status that contradicts them is refused.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Ints
from railrel._tables import Dates, Table, bare_key, match_key, rows_named, split_brackets
from railrel.errors import InputError
from railrel.records._columns import ANY_END_NAMES
from railrel.records._end_dates import dates_where, optional_dates
from railrel.records._status.recognition import is_flags
from railrel.records._status.states import read_states
from railrel.records._status.vocabulary import (
    BLANK,
    FAILED,
    REMOVED,
    UNBROKEN,
    UNKNOWN,
    WORKING,
    how_to_explain,
)

HEADING_OF_REMOVALS = re.compile("(?i)remov|renew|replac|re-?rail")


class Endings(NamedTuple):
    """The end of each rail's life, as far as the register gives one."""

    failed: Dates
    removed: Dates
    said_working: Bools
    """The rails whose status says that they are in service. Any date of removal is then that of the last look."""


def read_endings(table: Table, own_words: Mapping[str, int]) -> Endings:
    """The dates of failure and of removal, checked against any status."""
    if table.has("failed"):
        _settle_column_roles(table)
    failed = optional_dates(table, "failed")
    removed = optional_dates(table, "removed")
    by_dates_alone = Endings(failed, removed, said_working=np.zeros(len(table), bool))
    field = next(filter(table.has, ("event", "censored")), None)
    if field is None:
        return by_dates_alone

    has_failure_date = ~np.isnan(failed.day)
    has_removal_date = ~np.isnan(removed.day)
    status_decides = not table.has("failed") and not table.has("found")
    states = read_states(table, field, own_words, strict=status_decides, blank=~has_removal_date)
    _warn_of_unknown_states(table, field, states, undated=~has_failure_date & ~has_removal_date)
    if ((states == BLANK) | (states == UNKNOWN)).all():
        table.release(field)
        return by_dates_alone

    if field == "censored" and table.has("failed"):  # Out of service, but not for that reason broken.
        states[(states == FAILED) & ~has_failure_date] = REMOVED
    _refuse_contradictions(table, field, states, has_failure_date, has_removal_date)
    warn_of_mixed_endings(table, table.heading(field), states, has_failure_date & ~has_removal_date)

    failed_at_removal = (states == FAILED) & ~has_failure_date
    if table.has("failed"):
        table.impute(failed_at_removal, "failed, but without a date of failure: the date of removal was taken")
    return Endings(dates_where(failed_at_removal, removed, failed), removed, said_working=states == WORKING)


def _settle_column_roles(table: Table) -> None:
    """A heading such as ``Failed`` or ``Event date`` takes its role from its cells and its neighbours."""
    heading = table.heading("failed")
    dates_removals_too = HEADING_OF_REMOVALS.search(split_brackets(heading).inside)  # "Failed (or removed)".
    if is_flags(table.column("failed")):
        if not table.has("removed"):
            raise InputError(
                f"{table.name}: {heading!r} says whether each rail failed, but not when. Name the "
                f"column with the date on which each life ended: {table.naming('removed', 'HEADING')}"
            )
        table.reassign("failed", "event")
    elif dates_removals_too and "failed" not in table.named and not table.has("removed"):
        if not table.has("event") and not table.has("censored"):
            raise InputError(
                f"{table.name}: {heading!r} seems to date both failures and removals. Name the column that tells "
                f"them apart with {table.naming('event', 'HEADING')}; or, if all are failures, give "
                f"{table.naming('failed', heading)}"
            )
        table.reassign("failed", "removed")
    elif table.has("removed") and "removed" not in table.named:
        dates_any_end = bare_key(table.candidate_heading("removed")) in map(match_key, ANY_END_NAMES)
        if dates_any_end:  # Beside a date of failure, "Last seen" is no removal.
            table.release("removed")


def _refuse_contradictions(
    table: Table, field: str, states: Ints, has_failure_date: Bools, has_removal_date: Bools
) -> None:
    unless = f"or, if that column is no status, give {table.naming(field, None)}"
    fix = f"Add the date, or at least its year; {unless}"
    undated = ~has_failure_date & ~has_removal_date
    table.refuse((states == FAILED) & undated, "has no date of failure", field, fix)
    table.refuse((states == REMOVED) & undated, "has no date of removal", field, fix)
    table.refuse(
        np.isin(states, (WORKING, UNBROKEN)) & has_failure_date,
        "has a date of failure",
        field,
        f"Correct the file; {unless}",
    )


def _warn_of_unknown_states(table: Table, field: str, states: Ints, undated: Bools) -> None:
    """Rails without a date count as in service. Where their statuses differ, one may say that they are not."""
    unknown = undated & table.kept & (states == UNKNOWN)
    if not unknown.any():
        return
    column = table.column(field)

    def words_in(rows: Bools) -> list[str]:
        return [column.texts[code] for code in np.unique(column.distinct.codes[rows])]

    if len(set(map(match_key, words_in(undated)))) > 1:
        text = (
            f"Rails in {rows_named(table.rows[unknown])} have an unknown status under {table.heading(field)!r}, and "
            f"counted as in service. To have it checked, say {how_to_explain(words_in(unknown))}."
        )
        table.warn(Caveat("assumed_value", text))


def warn_of_mixed_endings(table: Table, heading: str, states: Ints, has_failure_date: Bools) -> None:
    """Where some rails with a date of failure are called failed and others renewed, it may be the date of either.

    If all are called renewed there is no doubt, for a broken rail is renewed too.
    """
    renewed = has_failure_date & table.kept & (states == REMOVED)
    if not renewed.any() or table.has("removed") or np.isin(states[has_failure_date], (REMOVED, BLANK)).all():
        return
    dates = table.heading("failed")
    text = (
        f"Under {heading!r}, {rows_named(table.rows[renewed])} seem to have been renewed, but counted as failures "
        f"for their date under {dates!r}. If that is the date of either, give {table.naming('removed', dates)} "
        f"and {table.naming('event', heading)}."
    )
    table.warn(Caveat("suspect_data", text))
