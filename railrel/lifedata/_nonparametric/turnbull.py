"""Turnbull's estimate of the share failed, from failures that are known only to lie within intervals.

All the probability can be put at the ages t₁ < t₂ < … at which some interval ends. Let hⱼ be the hazard at tⱼ, and
Sⱼ = Π (1 − hᵢ), over i < j, the reliability just before it. Each sweep of the EM algorithm has two steps:

    dⱼ = Sⱼ hⱼ Σ w / (S_first − S_past)    shares out the failures; the sum is over the intervals that hold tⱼ
    hⱼ = dⱼ / (nⱼ − Σ dᵢ, over i < j)      is the product-limit estimate from those failures

An interval of w rails holds the ages from ``first`` to just before ``past``. nⱼ is the number of rails that have
entered before tⱼ, less those suspended before it.

References
----------
Turnbull, B. W. (1976). The empirical distribution function with arbitrarily grouped, censored and truncated data.
*Journal of the Royal Statistical Society, Series B* 38, 290–295.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._nonparametric.at_risk import entry_ages, weight_below

_TOLERANCE = 1e-10
"""The change in reliability over one sweep at which the estimate has converged."""

# Where intervals overlap, the sweeps may creep on for a very long time. These limits trade the last digits, which no
# plot can show, against a wait of a few seconds at most. The budget is in sweeps times distinct intervals.
_SWEEP_BUDGET = 1e8
_MIN_SWEEPS = 20
_MAX_SWEEPS = 3000

_MIN_SURVIVING = 1e-12
"""This floor keeps later entries in view after an age at which every rail at risk failed."""

# An age is left out if it holds a smaller part of a failure than this, or if next to no rail survives it.
_MIN_FAILURES_SHOWN = 1e-3
_MIN_RELIABILITY_SHOWN = 1e-9


class TurnbullEstimate(NamedTuple):
    """The share failed by each age that holds some probability."""

    age: Floats
    failed: Floats
    unsettled: float
    """0 if the sweeps converged. Otherwise, how far a share would move if they went on as long again at their last
    pace, which is a guide to its error. The caller must decide whether that will do."""


class _Intervals(NamedTuple):
    """The distinct intervals, as ranges of indices into the ages, with the number of rails in each."""

    first: Ints
    past: Ints
    weight: Floats


def turnbull(data: LifeData) -> TurnbullEstimate:
    """The estimate for records that hold some failure. An exact failure is an interval that holds one age."""
    used = data.count > 0
    failed = used & data.event
    suspended = used & ~data.event
    start = data.time[failed]
    end = np.fmax(start, data.upper[failed])
    ages = np.unique(end)
    intervals = _distinct_intervals(ages, start, end, data.count[failed])
    entered = weight_below(entry_ages(data)[used], data.count[used], ages)
    present = entered - weight_below(data.time[suspended], data.count[suspended], ages)

    sweeps = int(np.clip(_SWEEP_BUDGET / intervals.weight.size, _MIN_SWEEPS, _MAX_SWEEPS))
    hazard = np.full(ages.size, 1 / (ages.size + 1))
    reliability = np.ones(ages.size + 1)
    for _ in range(sweeps):
        previous = reliability
        reliability = np.concatenate([[1], np.cumprod(np.maximum(1 - hazard, _MIN_SURVIVING))])
        change = float(np.abs(reliability - previous).max())
        if change < _TOLERANCE:
            unsettled = 0.0
            break
        failures = _shared_failures(intervals, reliability, hazard)
        at_risk = present - np.cumsum(failures) + failures
        hazard = np.clip(failures / np.maximum(at_risk, _MIN_SURVIVING), 0, 1)
    else:
        unsettled = sweeps * change

    after = reliability[1:]
    shown = (hazard * present > _MIN_FAILURES_SHOWN) & (after > _MIN_RELIABILITY_SHOWN)
    return TurnbullEstimate(ages[shown], 1 - after[shown], unsettled)


def _distinct_intervals(ages: Floats, start: Floats, end: Floats, count: Floats) -> _Intervals:
    past = np.searchsorted(ages, end) + 1
    first = np.where(end > start, np.searchsorted(ages, start, "right"), past - 1)
    base = ages.size + 1  # Two indices as one number sort much faster than as a pair.
    codes, which_interval = np.unique(first * base + past, return_inverse=True)
    return _Intervals(codes // base, codes % base, np.bincount(which_interval, count).astype(np.float64))


def _shared_failures(intervals: _Intervals, reliability: Floats, hazard: Floats) -> Floats:
    """dⱼ. The sum over the intervals that hold each age is a running total of those that open and close."""
    probability = np.maximum(reliability[intervals.first] - reliability[intervals.past], 1e-280)
    density = intervals.weight / probability
    opening = np.bincount(intervals.first, density, reliability.size)
    closing = np.bincount(intervals.past, density, reliability.size)
    holding = np.cumsum(opening - closing)[:-1]
    return np.asarray(np.maximum(holding, 0) * reliability[:-1] * hazard)
