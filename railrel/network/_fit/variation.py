"""How much the counts vary from year to year, beyond chance.

A hard winter or a new test car moves the count of the whole network, and a line's count also moves with the dates of
its tests. So each year has one factor for the network and one for each line, all with the median 1.

The variance of the lines' factors comes from the table of lines by years, or by halves in a log under two years.
That of the network's factor has only one value a year to go on. It is the posterior mean, from the log ratios y(t) of
the logged to the expected counts. With s²(t) the variance of y(t) from chance and from the lines, and ȳ their weighted
mean, the restricted likelihood of the standard deviation σ is::

    ln L = −½ Σ [ln V(t) + (y(t) − ȳ)² / V(t)] − ½ ln Σ 1 / V(t),      V(t) = σ² + s²(t)

The prior is a half Student's t. It decides alone in a log under two years, and counts for little in one of ten.

References
----------
Gelman, A. (2006). Prior distributions for variance parameters in hierarchical models. *Bayesian Analysis* 1, 515–534.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel.network._files.history import Defects, Window
from railrel.network._fit.scatter import excess_variance
from railrel.network._fit.tally import Ledger, halves, whole_years

_PRIOR_SCALE = 0.06
"""Our judgment, and no field value. It means years that differ by about 8 %."""

_PRIOR_DEGREES_OF_FREEDOM = 4

_STANDARD_DEVIATIONS = np.linspace(0.001, 1, 500)
_YEARS_TO_ESTIMATE = 2


class YearlyVariance(NamedTuple):
    """The variances of the logarithms of the yearly factors on one kind of count."""

    of_network: float
    of_line: float
    of_level: float
    """Of the mean factor in the window. The fit takes that for the usual rate, so all later years share its error."""


class Variation(NamedTuple):
    """The variation of a log between its years."""

    defects: YearlyVariance
    breaks: YearlyVariance
    line: Ints
    """Each segment's line."""
    caveats: tuple[Caveat, ...]


def fit_variation(ledger: Ledger) -> Variation:
    """The variation of the defects and of the breaks. Breaks are defects too, so they vary at least as much."""
    history = ledger.history
    _, line = history.segments.line_index()
    years = whole_years(history.window)
    has_years = len(years) >= _YEARS_TO_ESTIMATE
    periods = years if has_years else halves(history.window)
    by_period = [np.bincount(line, ledger.tally(period).expected.sum(axis=1)) for period in periods]
    expected = np.asarray(np.column_stack(by_period), dtype=float)

    def variance(defects: Defects) -> YearlyVariance:
        logged = _by_line_and_period(line[defects.segment], defects.day, periods, len(expected))
        return _yearly_variance(logged, expected, history.window, has_years)

    of_defects = variance(history.defects)
    if not has_years:  # The halves have different seasons, which would pass for variation in a line's breaks.
        return Variation(of_defects, of_defects, line, (_assumed(of_defects),))
    of_breaks = variance(history.defects.that_broke())
    return Variation(of_defects, YearlyVariance._make(map(max, of_breaks, of_defects)), line, ())


def _by_line_and_period(line: Ints, day: Floats, periods: list[Window], lines: int) -> Floats:
    by_period = [np.bincount(line[(period.start <= day) & (day < period.end)], minlength=lines) for period in periods]
    return np.asarray(np.column_stack(by_period), dtype=float)


def _yearly_variance(logged: Floats, expected: Floats, window: Window, has_years: bool) -> YearlyVariance:
    """From the counts of shape (lines, periods)."""
    # Each line at its own level; then also each period at its own, which leaves what differs between the lines.
    by_line = logged.sum(axis=1)
    expected = expected * (by_line / np.maximum(expected.sum(axis=1), 1e-300))[:, None]
    expected_by_period = expected.sum(axis=0)
    levelled = expected * logged.sum(axis=0) / np.maximum(expected_by_period, 1e-300)
    levels = np.count_nonzero(by_line) + np.count_nonzero(logged.sum(axis=0)) - 1
    of_line = float(np.log1p(excess_variance(logged, levelled, fitted=int(levels))))
    years = window.days / DAYS_PER_YEAR
    if not has_years:  # A half is shorter than a year, so less averages out within it.
        of_line *= years / 2
    of_all_lines = of_line * float(((by_line / max(by_line.sum(), 1)) ** 2).sum())

    log_posterior = _log_prior()
    observed = expected_by_period > 0
    if has_years and observed.any():
        # Half a defect is added, so that a year without any has a logarithm.
        log_ratio = np.log((logged.sum(axis=0) + 0.5) / (expected_by_period + 0.5))[observed]
        log_posterior += _restricted_log_likelihood(log_ratio, 1 / expected_by_period[observed] + of_all_lines)
    of_network = float(np.average(_STANDARD_DEVIATIONS**2, weights=np.exp(log_posterior - log_posterior.max())))
    return YearlyVariance(of_network, of_line, of_level=(of_network + of_all_lines) / max(years, 1))


def _log_prior() -> Floats:
    freedom = _PRIOR_DEGREES_OF_FREEDOM
    return np.asarray(-(freedom + 1) / 2 * np.log1p((_STANDARD_DEVIATIONS / _PRIOR_SCALE) ** 2 / freedom))


def _restricted_log_likelihood(log_ratio: Floats, known_variance: Floats) -> Floats:
    """ln L at each of the standard deviations."""
    precision = 1 / (_STANDARD_DEVIATIONS[:, None] ** 2 + known_variance)
    total_precision = precision.sum(axis=1)
    mean = precision @ log_ratio / total_precision
    misfit = (precision * (log_ratio - mean[:, None]) ** 2).sum(axis=1)
    return np.asarray((np.log(precision).sum(axis=1) - misfit - np.log(total_precision)) / 2)


def _assumed(variance: YearlyVariance) -> Caveat:
    text = (
        "A log of under two years cannot show how much one year differs from the next. The intervals assume "
        f"{100 * variance.of_network**0.5:.0f} %, but a hard or a mild winter can move a year's breaks by a third "
        "or more."
    )
    return Caveat("assumed_value", text)
