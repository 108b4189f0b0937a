"""How much weaker the evidence of ageing is than it seems, where whole years and whole lines differ by themselves.

The likelihood takes the segments as independent. But a few bad years at the end of a log look like ageing, and so
does a bad line that happens to have old rail. Let a group g of the defects, such as a year or a line, have a factor of
variance σ² that has nothing to do with age. That factor moves the fitted shape by the group's *leverage* over the
information I, so the variance of the shape grows from 1 / I by the design effect::

    D = 1 + Σ over the kinds of group of σ² Σ leverage(g)² / I

A leverage is Σ μ x over the segments and years of the group. μ is the expected count, and x is the logarithm of the
age, less the part of it that the covariates and the segment's own factor would take up. A σ² from few groups is
uncertain, so it is raised as Student's t is above the normal deviate.

References
----------
Moulton, B. R. (1986). Random group effects and the precision of regression estimates. *Journal of Econometrics* 32,
385–397.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from railrel._core.types import Floats, Ints
from railrel.lifedata import RecurrentFit
from railrel.network._files.history import History, Segments
from railrel.network._fit.scatter import excess_variance
from railrel.network._fit.tally import halves, whole_years

_STRETCH_KM = 10
"""Neighbours within about this distance share their ground, their weather and often their batch of rail."""

_FITTED = 2
"""The level and the shape, both of which bring the groups' expected counts nearer to the logged ones."""

_LEAST_YEARS = 4
_ASSUMED_VARIANCE_OF_PERIODS = 0.1**2
"""For a log with too few years to show it."""

_UPPER_TAIL = 0.975


def design_effect(history: History, fit: RecurrentFit) -> float:
    """D, for a history with the defects of one type and the fit to them."""
    years = whole_years(history.window)
    periods = years if len(years) >= _LEAST_YEARS else halves(history.window)
    edges = [periods[0].start, *(period.end for period in periods)]
    ages = np.column_stack([history.age_mgt(day) for day in edges])
    process = fit._segments
    expected, by_log_shape = process.means(ages[:, :-1], ages[:, 1:])

    # Within a segment, x is measured from its mean. Between segments, their own factors damp it.
    by_segment = expected.sum(axis=1)
    mean_x = (expected * by_log_shape).sum(axis=1) / np.maximum(by_segment, 1e-300)
    within = by_log_shape - mean_x[:, None]
    damping = 1 / (1 + fit.factor_variance * by_segment)
    between = _unexplained(mean_x, process.matrix, weights=by_segment * damping)
    information = (expected * within**2).sum() + (by_segment * damping) @ between**2
    if not information > 0:
        return 1.0
    leverage = expected * (within + (damping * between)[:, None])

    of_years = _ASSUMED_VARIANCE_OF_PERIODS
    if len(years) >= _LEAST_YEARS:
        logged_by_year, _ = np.histogram(history.defects.day, edges)
        of_years = _cautious_variance(logged_by_year, fit.factor @ expected)
    added = of_years * (leverage.sum(axis=0) ** 2).sum()

    in_window = process.history().defects
    own_variance = in_window + fit.factor_variance * in_window**2
    for group in _groups_of_track(history.segments):
        logged, usual, known = (np.bincount(group, values) for values in (process.defects, in_window, own_variance))
        of_groups = _cautious_variance(logged, usual, known)
        added += of_groups * (np.bincount(group, leverage.sum(axis=1)) ** 2).sum()
    return float(1 + added / information)


def _cautious_variance(logged: NDArray[Any], expected: NDArray[Any], known: NDArray[Any] | None = None) -> float:
    """σ² of some groups."""
    freedom = max(np.count_nonzero(expected) - _FITTED, _LEAST_YEARS - _FITTED)
    widening = special.stdtrit(freedom, _UPPER_TAIL) / special.ndtri(_UPPER_TAIL)
    return float(widening**2 * excess_variance(logged, expected, known=known, fitted=_FITTED))


def _unexplained(values: Floats, design: Floats, weights: Floats) -> Floats:
    """The residuals of a weighted regression."""
    weighted = design.T * weights
    coefficients, *_ = np.linalg.lstsq(weighted @ design, weighted @ values)
    return np.asarray(values - design @ coefficients)


def _groups_of_track(segments: Segments) -> list[Ints]:
    """Each segment's line, and its stretch of that line if it is located."""
    _, line = segments.line_index()
    if not segments.is_located:
        return [line]
    stretch = ((segments.from_km - segments.from_km.min()) // _STRETCH_KM).astype(np.int64)
    return [line, np.unique(line * (stretch.max() + 1) + stretch, return_inverse=True)[1]]
