"""The age of a rail on a given day, in calendar time or in tonnage.

A rail laid on day I has, on day d, the age

    (d − I) / (days in the unit)    in years, months or days;
    q (d − I) / 365.25              in MGT, at a steady traffic of q MGT a year.

For traffic that changed, see `tonnage_history`.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import Table, match_key, option
from railrel.errors import InputError
from railrel.records._register.tonnage_history import (
    MOST_MGT_PER_YEAR,
    read_history,
    tonnage_since,
    warn_of_odd_traffic,
)

_CALENDAR_UNITS = ("years", "months", "days")
_HEADING_OF_TRAFFIC = re.compile("mgt|tonn|tons|traf+ic|belast|verkehr|tonelaje")


class Traffic(NamedTuple):
    """What the user states about traffic, beside any column of the register."""

    mgt_per_year: float | None
    history: Any
    """The ``tonnage_history``, unchecked, or None."""
    encoding: str | None
    """That of the register, which holds for a history's file too."""
    decimal: str | None
    """Likewise."""


class AgeScale(NamedTuple):
    """How a register's ages are measured."""

    age_on: Callable[[Floats], Floats]
    """From a day for each rail to its age on that day; both have the shape (rails,)."""
    unit: str
    description: str
    """The end of a sentence that says so."""

    def rate_on(self, day: Floats) -> Floats:
        """The age that each rail gains in a year, at the rate of the given day. Rounding removes the float's noise."""
        return np.round((self.age_on(day + 1) - self.age_on(day)) * DAYS_PER_YEAR, 6)


def age_scale(table: Table, installed: Floats, unit: str | None, traffic: Traffic) -> AgeScale:
    """The scale for the unit that the user asked for: by default MGT where the traffic is known, and else years."""
    options = {"mgt_per_year": traffic.mgt_per_year, "tonnage_history": traffic.history}
    given = [name for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise InputError("give either mgt_per_year or tonnage_history, not both")
    if not unit and (given or table.has("mgt_per_year")):
        unit = "mgt"
    elif not unit:
        unit = "years"
        _warn_of_overlooked_traffic(table)
    checks.choice("the unit of ages worked out from dates", unit, ("mgt", *_CALENDAR_UNITS))

    if unit in _CALENDAR_UNITS:
        if given:
            raise InputError(
                f"{given[0]} has no effect on ages in {unit}; leave it out, or give {option('unit', 'mgt')}"
            )
        return _calendar_scale(installed, unit)
    if traffic.history is not None:
        return _history_scale(table, installed, traffic)
    return _steady_scale(installed, _traffic_of_each_rail(table, traffic.mgt_per_year))


def _calendar_scale(installed: Floats, unit: str) -> AgeScale:
    days_in_unit = units.factor(unit, "days")
    description = "" if unit == "days" else f"in {unit} of {days_in_unit:g} days"
    return AgeScale(lambda day: (day - installed) / days_in_unit, unit, description)


def _steady_scale(installed: Floats, mgt_per_year: Floats) -> AgeScale:
    description = f"in MGT, at each rail's traffic a year throughout its life, with years of {DAYS_PER_YEAR} days"
    return AgeScale(lambda day: (day - installed) / DAYS_PER_YEAR * mgt_per_year, "mgt", description)


def _history_scale(table: Table, installed: Floats, traffic: Traffic) -> AgeScale:
    if table.has("mgt_per_year"):
        text = "The tonnage history was used, and the register's own traffic a year was not."
        table.warn(Caveat("unused_input", text))
    history = read_history(traffic.history, table, encoding=traffic.encoding, decimal=traffic.decimal)
    description = "in MGT from the tonnage history, each year's traffic holding until the next that is listed"
    return AgeScale(tonnage_since(installed, history, table), "mgt", description)


def _warn_of_overlooked_traffic(table: Table) -> None:
    for position in table.unused_columns():
        heading = table.headings[position]
        if position not in table.set_aside and _HEADING_OF_TRAFFIC.search(match_key(heading)):
            naming = table.naming("mgt_per_year", heading)
            text = f"Ages are in years. If {heading!r} is the MGT a year, give {naming} for ages in MGT."
            table.warn(Caveat("unused_input", text))


def _traffic_of_each_rail(table: Table, default: float | None) -> Floats:
    """Each rail's MGT a year: its own, or else the one given for all."""
    if not table.has("mgt_per_year"):
        if default is None:
            raise InputError(
                f"{table.name} has no traffic from which to work out ages in MGT. Name its column with "
                f"{table.naming('mgt_per_year', 'HEADING')}, give mgt_per_year (--mgt-per-year) or tonnage_history "
                f"(--tonnage-history), or use {option('unit', 'years')}"
            )
        return np.full(len(table), default)

    mgt_per_year = table.numbers("mgt_per_year", blank=True, above=0, at_most=MOST_MGT_PER_YEAR)
    if default is None:
        fix = "Fill it in, or give the traffic of such rails with mgt_per_year (--mgt-per-year)"
        table.refuse(np.isnan(mgt_per_year), "has no value", "mgt_per_year", fix)
    else:
        heading = table.heading("mgt_per_year")
        missing = np.isnan(mgt_per_year) & table.kept
        if not missing.any():
            raise InputError(
                f"{table.name} has each rail's traffic under {heading!r}. Leave out "
                f"mgt_per_year, or ignore that column with {table.naming('mgt_per_year', None)}"
            )
        table.impute(missing, f"{heading} is empty: taken as {default:g}")
        mgt_per_year[missing] = default
    warn_of_odd_traffic(table, mgt_per_year)
    return mgt_per_year
