"""The age of a rail on a given day, in calendar time or in tonnage."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables.dates import FIRST_YEAR, LAST_YEAR, day_of
from railrel._tables.log import rows_named
from railrel._tables.table import Table, read_table
from railrel._tables.words import key, option
from railrel.errors import InputError
from railrel.records._fields import HISTORY_FIELDS

Clock = Callable[[Floats], Floats]
"""Each row's age on that row's day."""

DAYS_IN = {"years": DAYS_PER_YEAR, "months": DAYS_PER_YEAR / 12, "days": 1.0}
MOST_MGT_PER_YEAR = 1000.0
_LINE_SPACING = 1e6  # More days than any date has, so that a line and a day make one sortable number.


def _history(source: Any, table: Table, reading: Mapping[str, Any]) -> tuple[Ints, Floats, Floats, Ints]:
    """The line, year and traffic of each step of a tonnage history, and the line of each rail (-1: none)."""
    one_line = np.zeros(len(table), np.int64)
    if hasattr(source, "items") and not hasattr(source, "columns") and all(np.ndim(v) == 0 for _, v in source.items()):
        pairs = list(source.items())
        if not pairs:
            raise InputError("tonnage_history is empty; give each year's MGT, such as {1985: 12, 2005: 18}")
        years = [
            checks.integer("a year of tonnage_history", y, at_least=FIRST_YEAR, at_most=LAST_YEAR) for y, _ in pairs
        ]
        rates = [checks.number(f"tonnage_history[{y}]", v, at_least=0, at_most=MOST_MGT_PER_YEAR) for y, v in pairs]
        return np.zeros(len(pairs), np.int64), np.array(years, float), np.array(rates), one_line
    history = read_table(source, HISTORY_FIELDS, columns_option="", **reading)
    year = history.numbers("year", at_least=FIRST_YEAR, at_most=LAST_YEAR, whole=True)
    rate = history.numbers("mgt_per_year", at_least=0, at_most=MOST_MGT_PER_YEAR)
    if not len(history):
        raise InputError(f"{history.name} has no rows under its header")
    line, rails = np.zeros(len(history), np.int64), one_line
    if history.has("line"):
        line, names = history.codes("line", fold=True)
        if table.has("line"):
            known = {key(name): i for i, name in enumerate(names) if name}
            codes, labels = table.codes("line")
            rails = np.array([known.get(key(label), -1) for label in labels])[codes]
            table.refuse(rails < 0, f"is not in {history.name}", "line")
        elif len(set(line.tolist())) > 1:
            raise InputError(
                f"{history.name} has several lines, but {table.name} does not say on which each rail lies; "
                f"name that column with {table.naming('line', 'HEADING')}"
            )
    repeated = np.ones(len(history), bool)
    repeated[np.unique(line * _LINE_SPACING + year, return_index=True)[1]] = False
    history.refuse(repeated, "is given twice for the same line", "year")
    for text in history.warnings:
        table.warn(f"{history.name}: {text}")
    return line, year, rate, rails


def _history_clock(source: Any, table: Table, installed: Floats, reading: Mapping[str, Any]) -> Clock:
    line, year, rate, rails = _history(source, table, reading)
    years, position = np.unique(year, return_inverse=True)
    start = line * _LINE_SPACING + np.array([day_of(int(value)) for value in years])[position]
    order = np.argsort(start)
    line, start, rate = line[order], start[order], rate[order] / DAYS_PER_YEAR
    carried = np.append(0, np.cumsum(np.where(np.diff(line) == 0, rate[:-1] * np.diff(start), 0)))

    def step(day: Floats) -> Ints:
        return np.searchsorted(start, rails * _LINE_SPACING + day, side="right") - 1

    def total(day: Floats) -> Floats:
        i = step(day)
        tonnage: Floats = carried[i] + rate[i] * (rails * _LINE_SPACING + day - start[i])
        return tonnage

    first = step(installed)
    fix = "Extend the history back to that year"
    table.refuse((first < 0) | (line[first] != rails), "is before the tonnage history begins", "installed", fix)
    at_installation = total(installed)
    return lambda day: np.maximum(total(day) - at_installation, 0)


def clock(
    table: Table,
    installed: Floats,
    unit: str | None,
    mgt_per_year: float | None,
    tonnage_history: Any,
    reading: Mapping[str, Any],
) -> tuple[Clock, str, str]:
    """How age follows from a date, its unit, and that in words."""
    given = [
        name
        for name, value in (("mgt_per_year", mgt_per_year), ("tonnage_history", tonnage_history))
        if value is not None
    ]
    if len(given) > 1:
        raise InputError("give either mgt_per_year or tonnage_history, not both")
    if not unit:
        unit = "mgt" if given or table.has("mgt_per_year") else "years"
        for heading in table.unused if unit == "years" else ():
            if re.search("mgt|tonn|traf+ic|belast|verkehr|tonelaje", key(heading)):
                naming = table.naming("mgt_per_year", heading)
                table.warn(f"Ages are in years. If {heading!r} is the MGT a year, give {naming} for ages in MGT.")
    checks.choice("the unit of ages worked out from dates", unit, ("mgt", *DAYS_IN))
    if unit != "mgt":
        if given:
            raise InputError(
                f"{given[0]} has no effect on ages in {unit}; leave it out, or give {option('unit', 'mgt')}"
            )
        return (
            (lambda day: (day - installed) / DAYS_IN[unit]),
            unit,
            f"in {unit} of {DAYS_IN[unit]:g} days" * (unit != "days"),
        )
    if tonnage_history is not None:
        if table.has("mgt_per_year"):
            table.warn("The tonnage history was used, and the register's own traffic a year was not.")
        words = "in MGT from the tonnage history, each year's traffic holding until the next that is listed"
        return _history_clock(tonnage_history, table, installed, reading), unit, words
    rate = _traffic(table, mgt_per_year)
    words = "in MGT, at each rail's traffic a year throughout its life, with years of 365.25 days"
    return (lambda day: (day - installed) / DAYS_PER_YEAR * rate), unit, words


def _traffic(table: Table, mgt_per_year: float | None) -> Floats:
    """Each rail's MGT a year: its own, or else the one given for all."""
    if not table.has("mgt_per_year"):
        if mgt_per_year is None:
            raise InputError(
                f"{table.name} has no traffic from which to work out ages in MGT. Name its column with "
                f"{table.naming('mgt_per_year', 'HEADING')}, give mgt_per_year (--mgt-per-year) or tonnage_history "
                f"(--tonnage-history), or use {option('unit', 'years')}"
            )
        return np.full(len(table), mgt_per_year)
    rate = table.numbers("mgt_per_year", blank=mgt_per_year is not None, above=0, at_most=MOST_MGT_PER_YEAR)
    if mgt_per_year is not None:
        if not (missing := np.isnan(rate) & table.kept).any():
            raise InputError(
                f"{table.name} has each rail's traffic under {table.heading('mgt_per_year')!r}. Leave out "
                f"mgt_per_year, or ignore that column with {table.naming('mgt_per_year', None)}"
            )
        table.impute(missing, f"{table.heading('mgt_per_year')} is empty: taken as {mgt_per_year:g}")
        rate[missing] = mgt_per_year
    if (heavy := (rate > 500) & table.kept).any():
        table.warn(f"More than 500 MGT a year is unusual; check the unit and {rows_named(table.rows[heavy])}.")
    return rate
