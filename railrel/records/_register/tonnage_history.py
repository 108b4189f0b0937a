"""Traffic that changed over the years.

A history lists steps. Step k begins on day s[k], 1 January of its year, and has q[k] MGT a day until the next step of
its line. The line's tonnage by day d, which lies in step k, is

    T(d) = C[k] + q[k] (d − s[k]),    C[k] = Σ q[j] (s[j+1] − s[j]) over the steps j before k,

and a rail laid on day I has carried T(d) − T(I).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, passed_on
from railrel._core.types import Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel._core.words import quoted
from railrel._tables import FIRST_YEAR, LAST_YEAR, Table, account_for_sheets, day_of, match_key, read_table, rows_named
from railrel.errors import InputError
from railrel.records._columns import HISTORY_FIELDS

MOST_MGT_PER_YEAR = 1000.0
"""More than any line carries."""

# Traffic outside these is allowed, but is more likely a tonnage in another unit.
_HEAVY_MGT_PER_YEAR = 500
_LIGHT_MGT_PER_YEAR = 0.01

_NO_LINE = -1

_LINE_SPACING = 1e6
"""More days than lie between any two dates. With each line shifted by this much from the last, all lie end to end on
one axis, and one sorted search finds the step of every rail."""


class History(NamedTuple):
    """The steps of a history, in any order and in arrays of shape (steps,), and the line on which each rail lies."""

    line: Ints
    year: Floats
    mgt_per_year: Floats
    line_of_rail: Ints
    """Of shape (rails,)."""


def read_history(source: Any, register: Table, *, encoding: str | None, decimal: str | None) -> History:
    """Check the user's ``tonnage_history``, which is either a traffic for each year or a table."""
    # A Series has items too. A DataFrame has columns as well, and a dict of columns has arrays for values.
    is_mapping = hasattr(source, "items") and not hasattr(source, "columns")
    if is_mapping and all(np.ndim(value) == 0 for _, value in source.items()):
        return _from_pairs(list(source.items()), len(register))
    history = read_table(source, HISTORY_FIELDS, columns_option="", encoding=encoding, decimal=decimal)
    account_for_sheets(register, history)
    return _from_table(history, register)


def _from_pairs(pairs: list[tuple[Any, Any]], rails: int) -> History:
    if not pairs:
        raise InputError("tonnage_history is empty; give each year's MGT, such as {1985: 12, 2005: 18}")
    years = [
        checks.integer("a year of tonnage_history", year, at_least=FIRST_YEAR, at_most=LAST_YEAR) for year, _ in pairs
    ]
    traffic = [
        checks.number(f"tonnage_history[{year}]", mgt, at_least=0, at_most=MOST_MGT_PER_YEAR) for year, mgt in pairs
    ]
    return History(
        line=np.zeros(len(pairs), np.int64),
        year=np.array(years, float),
        mgt_per_year=np.array(traffic),
        line_of_rail=np.zeros(rails, np.int64),
    )


def _from_table(history: Table, register: Table) -> History:
    year = history.numbers("year", at_least=FIRST_YEAR, at_most=LAST_YEAR, whole=True)
    mgt_per_year = history.numbers("mgt_per_year", at_least=0, at_most=MOST_MGT_PER_YEAR)
    if not len(history):
        raise InputError(f"{history.name} has no rows under its header")

    line = np.zeros(len(history), np.int64)
    line_of_rail = np.zeros(len(register), np.int64)
    if history.has("line"):
        line, line_names = history.codes("line", fold=True)
        if register.has("line"):
            line_of_rail = _lines_of_rails(register, line_names)
            register.refuse(line_of_rail == _NO_LINE, f"is not in {history.name}", "line")
        elif len(np.unique(line)) > 1:
            raise InputError(
                f"{history.name} has several lines, but {register.name} does not say on which each rail lies; "
                f"name that column with {register.naming('line', 'HEADING')}"
            )

    _, first_mentions = np.unique(line * _LINE_SPACING + year, return_index=True)
    repeated = np.ones(len(history), bool)
    repeated[first_mentions] = False
    history.refuse(repeated, "is given twice for the same line", "year")
    warn_of_odd_traffic(history, mgt_per_year)
    _account_for(history, register)
    return History(line, year, mgt_per_year, line_of_rail)


def warn_of_odd_traffic(table: Table, mgt_per_year: Floats) -> None:
    """Point out a register's or a history's traffic that is too heavy in some row, or too light in all."""
    heavy = (mgt_per_year > _HEAVY_MGT_PER_YEAR) & table.kept
    if heavy.any():
        rows = rows_named(table.rows[heavy])
        text = f"More than {_HEAVY_MGT_PER_YEAR} MGT a year is unusual; check the unit and {rows}."
        table.warn(Caveat("suspect_unit", text))
    heaviest = np.fmax.reduce(mgt_per_year, initial=0)
    if 0 < heaviest < _LIGHT_MGT_PER_YEAR:
        heading = table.heading("mgt_per_year")
        text = f"The traffic under {heading!r} comes to at most {heaviest:.2g} MGT a year; check its unit."
        table.warn(Caveat("suspect_unit", text))


def _account_for(history: Table, register: Table) -> None:
    """Add to the register's account how the history was read, and what of it was not."""
    account = [history.read_as] if history.read_as else []
    if history.unused:
        account.append(f"not used: {quoted(history.unused)}")
    account += [f"left out: {rows_named(rows)}, {reason}" for reason, rows in history.skipped.items()]
    register.note_form(f"traffic from {history.name} ({'; '.join(account)})".removesuffix(" ()"))
    for caveat in passed_on(history.name, [*history.warnings, *history.heading_caveats()]):
        register.warn(caveat)


def _lines_of_rails(register: Table, line_names: list[str]) -> Ints:
    lines = {match_key(name): line for line, name in enumerate(line_names) if name}
    codes, labels = register.codes("line")
    return np.array([lines.get(match_key(label), _NO_LINE) for label in labels])[codes]


def tonnage_since(installed: Floats, history: History, register: Table) -> Callable[[Floats], Floats]:
    """T(d) − T(I) as a function of each rail's day d. Rails that are older than their line's history are refused."""
    steps = _Steps.of(history)
    line_shift = history.line_of_rail * _LINE_SPACING
    first_step = steps.step_at(line_shift + installed)
    before_history = (first_step < 0) | (steps.line[first_step] != history.line_of_rail)
    fix = "Extend the history back to that year"
    register.refuse(before_history, "is before the tonnage history begins", "installed", fix)

    at_installation = steps.tonnage_at(line_shift + installed)
    return lambda day: np.maximum(steps.tonnage_at(line_shift + day) - at_installation, 0)


class _Steps(NamedTuple):
    """The steps of all lines in order along the one axis, on which a position is a day plus its line's shift."""

    line: Ints
    start: Floats
    """s."""
    mgt_per_day: Floats
    """q."""
    carried: Floats
    """C. It runs on from one line to the next, which cancels in T(d) − T(I)."""

    @classmethod
    def of(cls, history: History) -> "_Steps":
        years, year_of_step = np.unique(history.year, return_inverse=True)
        new_years_days = np.array([day_of(int(year)) for year in years])
        start = history.line * _LINE_SPACING + new_years_days[year_of_step]
        order = np.argsort(start)
        line = history.line[order]
        start = start[order]
        mgt_per_day = history.mgt_per_year[order] / DAYS_PER_YEAR
        line_goes_on = np.diff(line) == 0
        in_each_step = np.where(line_goes_on, mgt_per_day[:-1] * np.diff(start), 0)
        return cls(line, start, mgt_per_day, carried=np.append(0, np.cumsum(in_each_step)))

    def step_at(self, position: Floats) -> Ints:
        """k; -1 before the first step."""
        return np.searchsorted(self.start, position, side="right") - 1

    def tonnage_at(self, position: Floats) -> Floats:
        """T."""
        step = self.step_at(position)
        return self.carried[step] + self.mgt_per_day[step] * (position - self.start[step])
