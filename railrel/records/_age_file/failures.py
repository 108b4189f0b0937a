"""Which rails of an age file failed, and how many rails each row stands for.

A file says so in one of three ways: by counts of failures and survivors at each age; by one or more status columns;
or not at all. In the last case every rail failed. That is the reading which does the most harm when it is wrong, so
it is refused wherever another column may be a status.
"""

import math
import re
from collections.abc import Mapping

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats, Ints
from railrel._tables import Column, Table, is_figure, match_key
from railrel.errors import InputError
from railrel.records._columns import LOWER_BOUND_NAMES
from railrel.records._end_dates import optional_dates
from railrel.records._lives import Lives, read_count
from railrel.records._status.recognition import is_flags, looks_like_status
from railrel.records._status.states import read_states, states_from_modes
from railrel.records._status.vocabulary import BLANK, FAILED, NOT_FAILED_STATES, REMOVED, UNBROKEN, WORKING

_SAMPLED_ROWS = 50
_LEAST_NUMBERED_ROWS = 4  # Counts of 1, 2 and 3 may be chance.
_HEADING_OF_SURVIVORS = re.compile("suspen|censor|surviv")


def read_failures(table: Table, lives: Lives, own_words: Mapping[str, int]) -> None:
    """Fill in the ``event``, ``count``, ``survivors`` and ``in_service`` of the lives."""
    _settle_column_roles(table)
    if table.has("failures"):
        _read_counted_failures(table, lives)
    elif table.has("suspensions"):
        raise InputError(
            f"{table.name} counts suspensions but not failures; name that column with "
            f"{table.naming('failures', 'HEADING')}"
        )
    elif table.has("count"):
        lives.count = _rails_in_each_row(table)
    if lives.survivors is not None:
        return

    status_fields = list(filter(table.has, ("event", "failed", "censored")))
    if status_fields:
        states = _stated_states(table, status_fields, own_words)
    else:
        states = _implied_states(table, own_words, lives.time, lives.upper)
    lives.event = states == FAILED
    removed = states == REMOVED
    if removed.any():
        lives.in_service = ~lives.event & ~removed


def first_texts(column: Column) -> list[str]:
    """The first cells of a column, which are enough to tell what it holds."""
    return [column.text(row) for row in range(min(column.length, _SAMPLED_ROWS))]


def _settle_column_roles(table: Table) -> None:
    """The heading "Failed" may stand over flags, counts or dates, and "Suspended" over flags or counts."""
    if table.has("failed") and (not table.has("event") or "failed" in table.named):
        _settle_failed_column(table)
    # Beside a count of either kind of rail, a column that would be flags counts the other kind.
    if table.has("failures") and table.has("censored") and not table.has("suspensions"):
        table.reassign("censored", "suspensions")
    if table.has("suspensions") and table.has("event") and not table.has("failures"):
        table.reassign("event", "failures")
    # "Failed" remains only as a second status, to be checked against the first.
    if table.has("failed") and not (table.has("event") and is_flags(table.column("failed"))):
        table.release("failed")


def _settle_failed_column(table: Table) -> None:
    column = table.column("failed")
    if is_flags(column) or table.has("failures"):
        table.reassign("failed", "event")
    elif all(_is_count(text) for text in column.texts if text):
        table.reassign("failed", "failures")
    elif not table.holds_dates(table.index("failed")):
        table.reassign("failed", "event")
    elif column.blank().any() and not table.has("censored") and "event" not in table.named:
        # Beside ages, a date of failure still shows which rails failed.
        heading = table.heading("failed")
        raise InputError(
            f"{table.name}: some rows have no date under {heading!r}, and no column gives a status. If those have not "
            f"failed, give {table.naming('event', heading)}; if all did, {table.naming('event', None)}"
        )


def _is_count(text: str) -> bool:
    return text.isdecimal() and len(text) != 4  # Four digits are a year.


def _read_counted_failures(table: Table, lives: Lives) -> None:
    """A table with the number of failures, and perhaps of survivors, at each age."""
    heading = table.heading("failures")
    rival = next(filter(table.has, ("count", "event")), None)
    if rival:
        raise InputError(
            f"{table.name} has both {heading!r} and {table.heading(rival)!r}. Give a row for each group of like "
            f"rails, with an event and a count; or name the role of {heading!r} with {table.naming('count', heading)} "
            f"or {table.naming('event', heading)}"
        )
    lives.count = read_count(table, "failures", blank=table.has("suspensions"))
    if table.has("suspensions"):
        if lives.upper is not None:
            raise InputError(
                f"{table.name} does not show at which age in each interval the rails under "
                f"{table.heading('suspensions')!r} were last seen; give them their own rows, with event 0 and a count"
            )
        lives.survivors = read_count(table, "suspensions", blank=True)
    elif lives.upper is None and not lives.count.all() and "failures" not in table.named:
        raise InputError(
            f"{table.first_cell(lives.count == 0, 'failures')} may be a rail that has not failed, or an age at "
            f"which none failed. Give {table.naming('event', heading)} or {table.naming('count', heading)}"
        )


def _rails_in_each_row(table: Table) -> Floats | None:
    """The column of counts, unless its heading is one such as N and its cells number the rows or are words."""
    if table.is_guess("count"):
        texts = first_texts(table.column("count"))
        row_numbers = [str(number) for number in range(1, len(texts) + 1)]
        numbers_the_rows = len(texts) >= _LEAST_NUMBERED_ROWS and texts == row_numbers
        if numbers_the_rows or not any(map(is_figure, texts)):
            table.release("count")
            return None
        text = (
            f"{table.heading('count')!r} was read as the number of rails that each row stands for. If it is "
            f"something else, give {table.naming('count', None)}."
        )
        table.warn(Caveat("assumed_value", text))
    return read_count(table, "count")


def _stated_states(table: Table, fields: list[str], own_words: Mapping[str, int]) -> Ints:
    """The state of each rail by the first of the status fields, with which the others must agree."""
    if table.has("mode") and table.candidates["mode"] == table.candidates.get("event"):
        states = states_from_modes(table, own_words)
        return np.where(states == BLANK, UNBROKEN, states)
    if fields == ["event"] and "event" in table.named and table.holds_dates(table.index("event")):
        table.note_form(f"a date under {table.heading('event')!r} as failed")
        return np.where(np.isnan(optional_dates(table, "event").day), UNBROKEN, FAILED)

    first, *others = fields
    states = read_states(table, first, own_words)
    for field in others:
        other_states = read_states(table, field, own_words)
        failed = states == FAILED
        other_failed = other_states == FAILED
        if (other_states == WORKING).any():
            # This column says which rails are in service. One that is not, and has not failed, was removed.
            contradicts = failed & ~other_failed
            states = np.select([failed, other_failed], [FAILED, REMOVED], default=other_states)
        else:
            contradicts = failed != other_failed
        fix = f"Correct the file, or ignore that column with {table.naming(field, None)}"
        table.refuse(contradicts, f"contradicts {table.heading(first)!r}", field, fix)
    return states


def _implied_states(table: Table, own_words: Mapping[str, int], time: Floats, upper: Floats | None) -> Ints:
    """The state of each rail where no column gives it: failed, unless anything suggests otherwise."""
    states = np.full(len(table), FAILED)
    if upper is not None:
        states[upper == math.inf] = UNBROKEN
    if "event" in table.named:  # The user has said that there is no status.
        return states
    if upper is not None:
        _take_open_intervals_as_unbroken(table, states, time, upper)
    if (states != FAILED).any():
        return states
    if table.has("mode"):
        states = _states_implied_by_modes(table, own_words)
    _refuse_possible_status_columns(table)
    return states


def _take_open_intervals_as_unbroken(table: Table, states: Ints, time: Floats, upper: Floats) -> None:
    """An empty upper age means "not failed" only where the file has another way to write an exact failure."""
    open_ended = np.isnan(upper)
    if not open_ended.any():
        return
    time_is_lower_bound = match_key(table.heading("time")).startswith(tuple(map(match_key, LOWER_BOUND_NAMES)))
    if not time_is_lower_bound and not (upper == time).any():
        raise InputError(
            f"{table.first_cell(open_ended, 'upper')} is empty, so the rail either failed at that time "
            f"or is still working. Add an event column; or, if all rails failed, give {table.naming('event', None)}"
        )
    table.impute(open_ended, f"{table.heading('upper')} is empty: taken as not failed")
    states[open_ended] = UNBROKEN


def _states_implied_by_modes(table: Table, own_words: Mapping[str, int]) -> Ints:
    """An empty cause is a failure of unknown cause only where the column has its own word for survivors."""
    states = states_from_modes(table, own_words)
    empty = states == BLANK
    if np.isin(states, NOT_FAILED_STATES).any():
        table.note_form(f"status from {table.heading('mode')!r}")
    elif empty.any():
        raise InputError(
            f"{table.first_cell(empty, 'mode')} is empty, and no column gives a status. If such rails "
            f"failed from an unknown cause, give {table.naming('event', None)}; if they have not failed, "
            f"{table.naming('event', table.heading('mode'))}"
        )
    states[empty] = FAILED
    return states


def _refuse_possible_status_columns(table: Table) -> None:
    for position in table.unused_columns():
        heading = table.column_name(position)
        if looks_like_status(table.columns[position]):
            if table.candidates.get("id") != (position,):
                raise InputError(
                    f"{table.name}: the column {heading!r} may say which rails failed. If it marks failures, give "
                    f"{table.naming('event', heading)}; if survivors, {table.naming('censored', heading)}; "
                    f"if every rail failed, {table.naming('event', None)}"
                )
        elif _HEADING_OF_SURVIVORS.search(match_key(heading)):
            raise InputError(
                f"{table.name}: {heading!r} seems to hold rails that did not fail. Put all ages in one column, beside "
                f"an event column of 1 and 0; or, if every rail failed, give {table.naming('event', None)}"
            )
