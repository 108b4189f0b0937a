"""Which rails of an age file failed, and how many rails each row stands for.

A file says so in one of four ways: by counts of failures and survivors at each age; by one or more status columns;
by writing the ages of survivors as >500 or 500+; or not at all. In the last case every rail failed. That is the
reading which does the most harm when it is wrong, so it is refused wherever another column may be a status.
"""

import math
from collections.abc import Mapping

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._tables import Column, Table, is_figure, match_key, unit_in
from railrel.errors import InputError
from railrel.records._age_file.overlooked_status import check_for_overlooked_status
from railrel.records._age_file.part_names import with_states_of_parts
from railrel.records._columns import LOWER_BOUND_NAMES
from railrel.records._end_dates import optional_dates
from railrel.records._lives import Lives, read_count
from railrel.records._status.recognition import is_flags
from railrel.records._status.states import read_states, states_from_modes
from railrel.records._status.vocabulary import BLANK, FAILED, NOT_FAILED_STATES, REMOVED, UNBROKEN, WORKING

_SAMPLED_ROWS = 50
_LEAST_NUMBERED_ROWS = 4  # Counts of 1, 2 and 3 may be chance.


def read_failures(table: Table, lives: Lives, own_words: Mapping[str, int]) -> None:
    """Fill in the ``event``, ``count``, ``survivors`` and ``in_service`` of the lives."""
    _settle_column_roles(table)
    marked = _marked_as_unbroken(table, lives.upper)
    if table.has("failures"):
        _read_counted_failures(table, lives)
        _refuse_marked_failures(table, marked & (lives.count != 0), "failures")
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
        states = _stated_states(table, status_fields, own_words, marked)
        _refuse_marked_failures(table, marked & (states == FAILED), status_fields[0])
    else:
        states = _implied_states(table, own_words, lives, marked)
    lives.event = states == FAILED
    removed = states == REMOVED
    if removed.any():
        lives.in_service = ~lives.event & ~removed


def first_texts(column: Column) -> list[str]:
    """The first cells of a column, which are enough to tell what it holds."""
    return [column.text(row) for row in range(min(column.length, _SAMPLED_ROWS))]


def _marked_as_unbroken(table: Table, upper: Floats | None) -> Bools:
    """The rows whose age is written as >500 or 500+. Beside an upper age, that is only the start of an interval."""
    marked = table.lower_bounds("time")
    if upper is not None:
        marked = marked & ~np.isfinite(upper)
    if marked.any():
        table.note_form(f"ages such as {table.column('time').text(int(np.argmax(marked)))!r} as not failed")
    return marked


def _refuse_marked_failures(table: Table, contradicts: Bools, field: str) -> None:
    if contradicts.any():
        problem = f"marks a rail that has not failed, but {table.heading(field)!r} says that it has"
        fix = "Correct one of them. If it failed at some later age, give the latest in a column named upper"
        table.refuse(contradicts, problem, "time", fix)


def _settle_column_roles(table: Table) -> None:
    """The heading "Failed" may stand over flags, counts or dates, and "Suspended" over flags, counts or ages."""
    for field in ("suspensions", "censored"):
        if table.has(field) and field not in table.named and _is_in_unit_of_ages(table, field):
            table.release(field)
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


def _is_in_unit_of_ages(table: Table, field: str) -> bool:
    """Whether a column holds ages itself, as "Suspensions (MGT)" does beside "Failures (MGT)"."""
    unit = unit_in(table.candidate_heading(field)).unit
    return bool(unit) and unit == table.unit("time").unit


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


def _stated_states(table: Table, fields: list[str], own_words: Mapping[str, int], marked: Bools) -> Ints:
    """The state of each rail by the first of the status fields, with which the others must agree.

    A rail whose age is ``marked`` needs none.
    """
    if table.has("mode") and table.candidates["mode"] == table.candidates.get("event"):
        states = states_from_modes(table, own_words)
        return np.where(states == BLANK, UNBROKEN, states)
    if fields == ["event"] and "event" in table.named and table.holds_dates(table.index("event")):
        table.note_form(f"a date under {table.heading('event')!r} as failed")
        return np.where(np.isnan(optional_dates(table, "event").day), UNBROKEN, FAILED)

    first, *others = fields
    states = read_states(table, first, own_words, blank=marked)
    for field in others:
        other_states = read_states(table, field, own_words, blank=marked)
        failed = states == FAILED
        other_failed = other_states == FAILED
        if (other_states == WORKING).any():
            # This column says which rails are in service. One that is not, and has not failed, was removed.
            contradicts = failed & ~other_failed
            states = np.select([failed, other_failed], [FAILED, REMOVED], default=other_states)
        else:
            contradicts = failed != other_failed
        fix = f"Correct the file; or, if that column is no status, give {table.naming(field, None)}"
        table.refuse(contradicts, f"contradicts {table.heading(first)!r}", field, fix)
    return states


def _implied_states(table: Table, own_words: Mapping[str, int], lives: Lives, marked: Bools) -> Ints:
    """The state of each rail where no column gives it: failed, unless anything suggests otherwise."""
    states: Ints = np.full(len(table), FAILED)
    states[marked] = UNBROKEN
    if lives.upper is not None:
        states[lives.upper == math.inf] = UNBROKEN
    if "event" in table.named:  # The user has said that there is no status.
        return states
    if lives.upper is not None:
        _take_open_intervals_as_unbroken(table, states, lives.time, lives.upper, marked)
        if (states[~marked] != FAILED).any():
            return states
    if table.has("mode"):
        states = _states_implied_by_modes(table, own_words, marked)
    check_for_overlooked_status(table, own_words, failed=~marked)
    return with_states_of_parts(table, states, own_words)


def _take_open_intervals_as_unbroken(table: Table, states: Ints, time: Floats, upper: Floats, marked: Bools) -> None:
    """An empty upper age means "not failed" only where the file has another way to write an exact failure."""
    open_ended = np.isnan(upper) & ~marked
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


def _states_implied_by_modes(table: Table, own_words: Mapping[str, int], marked: Bools) -> Ints:
    """An empty cause is a failure of unknown cause only where the file has another way to write a survivor."""
    states = states_from_modes(table, own_words)
    _refuse_marked_failures(table, marked & (states == FAILED), "mode")
    states[marked & (states == BLANK)] = UNBROKEN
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
