"""Signs of failures and removals in the columns of a register that were not read.

An ending under an unknown heading, or in a remark, would leave its rail in service for ever and overstate the life.
"""

import re
from collections.abc import Mapping

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools
from railrel._tables import Column, Table, rows_named
from railrel.errors import InputError
from railrel.records._register.endings import HEADING_OF_REMOVALS, Endings, warn_of_mixed_endings
from railrel.records._status.recognition import holds_states, mentions, spelled_states

_HEADING_OF_FAILURES = re.compile("(?i)fail|break|broke|fractur")
_HEADING_OF_OTHER_DATES = re.compile(
    "(?i)inspect|test|check|grind|ground|weld|repair|report|update|roll|found|detect|tamp"
)
_BROKE_WORDS = ("broke", "broken", "break", "failed", "failure", "fractured", "bruch", "breuk", "gebroken")
_REMOVED_WORDS = ("removed", "renewed", "replaced", "rerailed", "scrapped", "ausgebaut", "vervangen")
_LEAST_BREAKS_ALIKE = 3  # Fewer may well share a value by chance.
_COMPARED_BREAKS = 50  # Cells are compared one by one, and this many are enough to tell.


def check_unused_columns(table: Table, endings: Endings, own_words: Mapping[str, int]) -> None:
    """Warn of what may be a failure or a removal, and refuse a column that may date the removals."""
    has_failure_date = ~np.isnan(endings.failed.day)
    unbroken = ~has_failure_date & table.kept
    in_service = unbroken & np.isnan(endings.removed.day)
    by_heading = table.possible_statuses(own_words)
    for position in table.unused_columns():
        if position in table.candidates.get("id", ()) or position in table.set_aside:
            continue
        column = table.columns[position]
        heading = table.column_name(position)
        if table.has("failed") and not table.has("removed"):
            warn_of_mixed_endings(table, heading, spelled_states(column, own_words), has_failure_date)
        _warn_of_remarks(table, column, heading, unbroken, in_service)
        if position in by_heading or holds_states(column, own_words):
            _warn_of_undated_failures(table, position, has_failure_date, in_service)
        _check_dates(table, position, unbroken)


def _warn_of_remarks(table: Table, column: Column, heading: str, unbroken: Bools, in_service: Bools) -> None:
    said_broken = mentions(column, _BROKE_WORDS) & unbroken
    if said_broken.any():
        text = (
            f"Under {heading!r}, {rows_named(table.rows[said_broken])} seem to have failed, but counted as unbroken "
            f"for want of a date of failure. Add the dates; or, if that is a status, give "
            f"{table.naming('event', heading)}."
        )
        table.warn(Caveat("suspect_data", text))
    said_removed = mentions(column, _REMOVED_WORDS) & in_service
    if said_removed.any():
        text = (
            f"Under {heading!r}, {rows_named(table.rows[said_removed])} speak of a renewal, but counted as in service "
            "for want of a date of removal. If those rails are gone, add the dates, or the life is overstated."
        )
        table.warn(Caveat("suspect_data", text))


def _warn_of_undated_failures(table: Table, position: int, broken: Bools, in_service: Bools) -> None:
    """In a column like a status, a value that all broken rails have, and few others, may mean broken."""
    column = table.columns[position]
    codes = column.distinct.codes
    of_broken = codes[broken]
    if len(of_broken) < _LEAST_BREAKS_ALIKE or (of_broken != of_broken[0]).any():
        return
    value = column.texts[of_broken[0]]
    alike = in_service & (codes == of_broken[0])
    heading = table.column_name(position)
    is_reported = any(repr(heading) in warning for warning in table.warnings)
    if value and 0 < alike.sum() < in_service.sum() / 2 and not is_reported:
        text = (
            f"Under {heading!r}, every broken rail has {value!r}. The same stands in {rows_named(table.rows[alike])}, "
            "which counted as in service. If it means broken or removed, add the dates, or the life is overstated."
        )
        table.warn(Caveat("suspect_data", text))


def _check_dates(table: Table, position: int, unbroken: Bools) -> None:
    """A column of dates beside unbroken rails, unless its heading shows that they end no life."""
    column = table.columns[position]
    heading = table.column_name(position)
    names_failures = _HEADING_OF_FAILURES.search(heading)
    names_removals = HEADING_OF_REMOVALS.search(heading)
    removals_are_settled = table.has("removed") or "removed" in table.named
    may_be_removals = not removals_are_settled and (names_removals or not _HEADING_OF_OTHER_DATES.search(heading))
    if not (may_be_removals or names_failures) or not table.holds_dates(position):
        return

    has_date = column.where(_is_real_date)
    unbroken_with_date = has_date & unbroken
    if not unbroken_with_date.any():
        return
    if names_failures and not names_removals:
        rows = rows_named(table.rows[unbroken_with_date])
        table.warn(Caveat("unused_input", f"The dates under {heading!r} were not used, so {rows} counted as unbroken."))
    elif not has_date.all() or _repeats_failure_dates(table, column, ~unbroken):
        raise InputError(
            f"{table.name}: some rails have a date under {heading!r}. If that is when they were removed, give "
            f"{table.naming('removed', heading)}; if not, {table.naming('removed', None)}"
        )


def _is_real_date(text: str) -> bool:
    """False for words, and for the zeros and nines that stand for no date."""
    return re.search("[1-8]", text) is not None and "9999" not in text


def _repeats_failure_dates(table: Table, column: Column, broken: Bools) -> bool:
    """A date on every row is the end of each life if, for most broken rails, it is the day of the break."""
    if not table.has("failed"):
        return False
    rows = np.flatnonzero(broken)[:_COMPARED_BREAKS].tolist()
    return sum(column.text(row) == table.column("failed").text(row) for row in rows) > len(rows) / 2
