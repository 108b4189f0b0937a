"""The season of a log. Rails break in winter, so a window that is not whole years gives a biased yearly rate.

Calendar month m has n(m) events in the d(m) days of it that the window covers. At an even rate it would have e(m), in
proportion to d(m). Its rate, relative to the even one, is shrunk toward 1 by as much as chance explains::

    w(m) = (1 + v n(m)) / (1 + v e(m))

v is the variance between the months beyond chance. The window's *weight* is the mean of w over its days, divided by the
mean of w over a year. A count divided by that weight is what the same time would have at the yearly rate.
"""

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats, Ints
from railrel._core.units import MONTHS_PER_YEAR
from railrel.network._files.history import BROKE, Defects, Window
from railrel.network._fit.scatter import excess_variance, shrunk_ratio

_DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_DAYS_FOR_ALL_SEASONS = 350


def seasonal_weights(defects: Defects, window: Window) -> Floats:
    """The window's weight for each defect. Breaks have one season, and the defects that testing finds have another."""
    broke = defects.outcome == BROKE
    return np.where(broke, _window_weight(defects.day[broke], window), _window_weight(defects.day[~broke], window))


def season_caveats(window: Window) -> list[Caveat]:
    """A caveat on a log too short to show the season."""
    if window.days >= _DAYS_FOR_ALL_SEASONS:
        return []
    text = (
        "The log covers less than a year, so its rates are taken to hold in the other months too. Breaks can be ten "
        "times as frequent in winter as in summer, and the intervals do not allow for that."
    )
    return [Caveat("few_data", text)]


def _window_weight(days: Floats, window: Window) -> float:
    years_covered = _years_covered(window)
    if not len(days) or np.ptp(years_covered) < 1e-9:  # Whole years.
        return 1.0
    covered_days = years_covered * _DAYS_IN_MONTH
    logged = np.bincount(_calendar_month(days), minlength=MONTHS_PER_YEAR).astype(float)
    at_even_rate = len(days) * covered_days / covered_days.sum()
    variance = excess_variance(logged, at_even_rate, fitted=1)
    rate = shrunk_ratio(logged, at_even_rate, variance)
    return float(np.average(rate, weights=covered_days) / np.average(rate, weights=_DAYS_IN_MONTH))


def _years_covered(window: Window) -> Floats:
    """How many times the window covers each calendar month."""
    first, last = np.array([window.start, window.last_day]).astype("datetime64[D]").astype("datetime64[M]")
    starts = np.arange(first, last + 2).astype("datetime64[D]").astype(float)
    share_covered = np.diff(np.clip(starts, window.start, window.end)) / np.diff(starts)
    return np.bincount(_calendar_month(starts[:-1]), share_covered, MONTHS_PER_YEAR).astype(float)


def _calendar_month(days: Floats) -> Ints:
    """From 0 for January."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % MONTHS_PER_YEAR
