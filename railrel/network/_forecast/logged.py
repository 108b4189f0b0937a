"""What the log shows without any model."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools, Ints
from railrel._core.units import MONTHS_PER_YEAR
from railrel.network._files.history import BROKE, Defects, History, Window

_STANDARD_ERRORS_TO_DIFFER = 3.0
"""With sparse counts the statistic has a long upper tail, so two would find hot spots on even track too often."""


class MonthlyCounts(NamedTuple):
    """The log by calendar month and type. The commonest type comes first."""

    months: NDArray[np.datetime64]
    types: list[str]
    defects: Ints
    """Of shape (months, types), as is ``breaks``."""
    breaks: Ints


def monthly_counts(history: History, types: tuple[str, ...]) -> MonthlyCounts:
    """The counts in every month that the window touches."""
    defects = history.defects
    first, last = _month_of(np.array([history.window.start, history.window.last_day]))
    months = np.arange(first, last + 1)
    cell = (_month_of(defects.day) - first).astype(np.int64) * len(types) + defects.kind
    commonest_first = np.argsort(-np.bincount(defects.kind, minlength=len(types)), kind="stable")

    def counts(cells: Ints) -> Ints:
        return np.bincount(cells, minlength=len(months) * len(types)).reshape(len(months), -1)[:, commonest_first]

    names = [types[index] for index in commonest_first]
    return MonthlyCounts(months, names, counts(cell), counts(cell[defects.outcome == BROKE]))


def _month_of(days: NDArray[np.float64]) -> NDArray[np.datetime64]:
    return np.floor(days).astype("datetime64[D]").astype("datetime64[M]")


def last_12_months(window: Window) -> Window:
    """From the same date a year before the window's end. That may be before the log begins."""
    month = _month_of(np.array(window.end))
    days_into_month = window.end - month.astype("datetime64[D]").astype(float)
    start = (month - MONTHS_PER_YEAR).astype("datetime64[D]").astype(float) + days_into_month
    return Window(float(start), window.end)


def covers_12_months(window: Window) -> bool:
    """Whether the log gives a yearly rate that the season does not bias."""
    return window.start <= last_12_months(window).start


def recent_by_line(history: History, which: Bools) -> Ints:
    """How many of some defects each line had in the last 12 months."""
    names, line = history.segments.line_index()
    recent: Defects = history.defects.take(which & (history.defects.day >= last_12_months(history.window).start))
    return np.bincount(line[recent.segment], minlength=len(names))


def segments_differ(history: History) -> bool:
    """Whether the segments' counts n scatter more than chance would, about the counts e at one rate for all track.

    The score test for overdispersion of Dean and Lawless (1989) has the statistic::

        z = Σ [(n − e)² − n] / √(2 Σ e²)

    References
    ----------
    Dean, C. and Lawless, J. F. (1989). Tests for detecting overdispersion in Poisson regression models. *Journal of
    the American Statistical Association* 84, 467–472.
    """
    segments = history.segments
    logged = history.count_by_segment(history.defects)
    km_days = segments.length_km * np.clip(history.window.end - segments.laid_day, 0, history.window.days)
    even = logged.sum() * km_days / km_days.sum()
    excess = ((logged - even) ** 2 - logged).sum()
    return bool(excess > _STANDARD_ERRORS_TO_DIFFER * np.sqrt(2 * (even**2).sum()))
