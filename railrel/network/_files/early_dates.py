"""Dates of laying that are valid, but may stand for "unknown", as 1901, 1950-01-01 or 1970-01-01 may.

Rails that seem very old and have few defects flatten the fitted rise of defects with age. Three among thirty can
remove every renewal from a plan. But old rails do exist, so a date is doubted only on evidence.
"""

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import Table, iso, rows_named
from railrel.network._files.history import History

_LONGEST_USUAL_YEARS = 100

# The oldest rail stands apart if it is this old, and older by this factor than each of enough others.
_VERY_OLD_YEARS = 60
_STANDS_APART_FACTOR = 1.5
_LEAST_OTHER_SEGMENTS = 5

# The earliest date is tested against the other rails if it is this old, and this many rows share it.
_OLD_YEARS = 40
_LEAST_ROWS_IN_BULK = 3

_TONNAGE_MARGIN = 1.1
"""Rail is renewed by tonnage, so the oldest in years has seldom carried more than this times any other."""

_LIKE_TONNAGE = 0.75
"""Rail that has carried this share of a tonnage, or more, serves for comparison."""

_LEAST_SHARE_OF_DEFECTS = 1 / 3
"""Of those that such rail has. More would catch milder cases, but segments differ much by chance."""


def early_dates(table: Table, rows: Ints, history: History) -> list[Caveat]:
    """A caveat on the segments whose age comes from a date that may be a placeholder. ``rows`` has each one's row."""
    laid = history.segments.laid_day
    years = (history.window.end - laid) / DAYS_PER_YEAR
    if table.has("age_mgt"):
        years[~table.column("age_mgt").blank()[rows]] = np.nan
    doubted = years > _LONGEST_USUAL_YEARS
    years[doubted] = np.nan

    most_years = np.fmax.reduce(years, initial=0)
    oldest = years == most_years
    is_old_bulk = most_years > _OLD_YEARS and oldest.sum() >= _LEAST_ROWS_IN_BULK
    if _stands_apart(most_years, years) or (is_old_bulk and not _fit_their_age(history, oldest, ~oldest & ~doubted)):
        doubted |= oldest
    if not doubted.any():
        return []
    named = rows_named(table.rows[np.unique(rows[doubted])])
    text = (
        f"The rail in {named} of the segments file is unusually old, laid as "
        f"early as {iso(laid[doubted].min())[:4]}. If that date stands for an unknown one, correct it: a few rails "
        "that seem very old and sound hide the rise of defects with age, and can remove every renewal from the plan."
    )
    return [Caveat("suspect_data", text)]


def _stands_apart(most_years: float, years: Floats) -> bool:
    others = years[years < most_years]
    if most_years <= _VERY_OLD_YEARS or len(others) < _LEAST_OTHER_SEGMENTS:
        return False
    return bool(most_years > _STANDS_APART_FACTOR * others.max())


def _fit_their_age(history: History, oldest: Bools, others: Bools) -> bool:
    """Whether the oldest rails have a tonnage that others reach, and about as many defects as those."""
    age = history.segments.age_mgt
    if age[oldest].max() > _TONNAGE_MARGIN * age[others].max(initial=0):
        return False
    exposure = history.segments.length_km * (age - history.age_mgt(history.window.start))
    alike = others & (age >= _LIKE_TONNAGE * np.average(age[oldest], weights=exposure[oldest]))
    defects = history.count_by_segment(history.defects)
    # The two rates are compared without dividing by an exposure, which may be zero.
    observed = defects[oldest].sum() * exposure[alike].sum()
    expected = defects[alike].sum() * exposure[oldest].sum()
    return bool(observed >= _LEAST_SHARE_OF_DEFECTS * expected)
