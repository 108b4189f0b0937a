"""Shang's convention for defects that inspection finds.

Most defects are removed before they break the rail, so a register has few breaks. Shang (2018, section 4.2.2) counts
a defect of class c, found on day f, as a failure within the interval

    (f, f + m(c)],

where m(c) is a number of months that is assumed for the class. A month here is a twelfth of a year. A rail that also
has a date of failure is counted by that date alone.

References
----------
Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.* Master's
thesis, Delft University of Technology.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats
from railrel._tables import Dates, Table, text_of
from railrel.errors import InputError
from railrel.records._end_dates import dates_where, no_dates, optional_dates

_MOST_MONTHS = 600


class FoundDefects(NamedTuple):
    """The defects that stand for failures."""

    found: Dates
    """f; NaN in the other rows."""
    days_to_failure: Floats
    """m(c), in days."""


def read_found_defects(
    table: Table, months_to_failure: float | Mapping[Any, float] | None, failed: Dates
) -> FoundDefects:
    """The defects that count as failures, of which there are none unless the user gives ``months_to_failure``."""
    nothing = no_dates(len(table))
    if months_to_failure is None:
        if table.has("found"):
            _point_out_uncounted_defects(table)
        return FoundDefects(nothing, days_to_failure=nothing.day)
    if not table.has("found"):
        raise InputError(
            f"{table.name} has no dates of findings for months_to_failure; name their column with "
            f"{table.naming('found', 'HEADING')}"
        )

    found = optional_dates(table, "found")
    counted = ~np.isnan(found.day) & np.isnan(failed.day)
    if isinstance(months_to_failure, Mapping):
        months = _months_by_class(table, months_to_failure, counted)
    else:
        months = np.full(len(table), _checked_months("months_to_failure", months_to_failure))
    return FoundDefects(dates_where(counted, found, nothing), months * units.factor("months", "days"))


def _point_out_uncounted_defects(table: Table) -> None:
    how = 'months_to_failure=12 (--months-to-failure 12), or by class, such as {1: 6, 2: 12} ("1=6,2=12")'
    if not table.has("failed") and not table.has("event"):
        raise InputError(f"{table.name} has findings but no failures. To count each as a failure, give {how}")
    text = f"Defects that were found did not count as failures. To count them, give {how}."
    table.warn(Caveat("unused_input", text))


def _checked_months(name: str, months: object) -> float:
    return checks.number(name, months, above=0, at_most=_MOST_MONTHS)


def _months_by_class(table: Table, months_to_failure: Mapping[Any, float], counted: Bools) -> Floats:
    if not table.has("defect_class"):
        raise InputError(
            f"{table.name} has no class of defect for months_to_failure; name its column with "
            f"{table.naming('defect_class', 'HEADING')}, or give one number of months for all"
        )
    by_class = {
        text_of(name): _checked_months(f"months_to_failure[{name!r}]", months)
        for name, months in months_to_failure.items()
    }
    classes = table.words("defect_class", dict.fromkeys(by_class, ()), blank=~counted, among=counted)
    return np.array([*by_class.values(), np.nan])[classes]  # A row without a class has -1, and so takes the NaN.
