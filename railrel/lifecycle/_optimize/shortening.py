"""Inspection intervals that shorten as the rail ages: a local search from the best constant interval.

The life is cut into bands of tonnage, and each band stands on a rung of the ladder of intervals. A move takes one
band up or down the ladder, and takes its neighbours along where it must, so that no interval is longer than an
earlier one. Moves are made for as long as one lowers the cost: first in long strides, and then in shorter ones.
Each lowers the cost by a set amount, so the search ends. It finds a local minimum.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, FrozenDict, Ints
from railrel.lifecycle._life import Policy
from railrel.lifecycle._optimize.cost_curves import CostCurves
from railrel.lifecycle._schedule import Intervals
from railrel.lifecycle._tonnages import round_tonnages

_BANDS = 14
"""At most this many. More would save little, and make both a slower search and a schedule that is harder to keep."""

_STRIDES = (4, 2, 1)
"""In rungs."""

_WORTHWHILE_SAVING = 1e-4
"""The share of the cost that a move must save. A smaller one would add steps to the schedule for next to nothing."""

_REACH = 1.5
"""The lives tried run to this multiple of the constant interval's. Longer ones are slower, and seldom better."""


class Shortened(NamedTuple):
    """The policy that was found, and how many were analysed on the way."""

    policy: Policy
    policies_tried: int


def shorten(constant: Policy, ladder: Floats, all_curves: CostCurves) -> Shortened:
    """Improve on a policy whose constant interval is on the increasing ladder."""
    curves = _curves_near(constant, all_curves)
    band_ends = round_tonnages(curves.life.age_mgt, curves.tonnages[-1], _BANDS)
    band_starts = np.append(0.0, band_ends[:-1])

    best = constant
    rungs = np.full(band_starts.size, ladder.tolist().index(constant.intervals))
    worthwhile = _WORTHWHILE_SAVING * abs(curves.least_cost(constant))
    for stride in _STRIDES:
        improved = True
        while improved:
            improved = False
            for band, band_start in enumerate(band_starts):
                if band_start > curves.best_renewal_mgt(best):
                    break
                longer = _moved(rungs, band, min(rungs[band] + stride, ladder.size - 1))
                shorter = _moved(rungs, band, max(rungs[band] - stride, 0))
                for trial_rungs in (longer, shorter):
                    trial = Policy(constant.weld, _intervals(band_starts, ladder[trial_rungs]))
                    if curves.least_cost(trial) < curves.least_cost(best) - worthwhile:
                        best = trial
                        rungs = trial_rungs
                        improved = True

    # The bands after the renewal have no effect, so they are left out of the advice.
    in_use = band_starts < curves.best_renewal_mgt(best)
    policy = Policy(constant.weld, _intervals(band_starts[in_use], ladder[rungs[in_use]]))
    return Shortened(policy, curves.policies_tried)


def _curves_near(constant: Policy, curves: CostCurves) -> CostCurves:
    """Fresh curves that end soon after the policy's renewal. One grid step serves all, so that its error cancels."""
    age_mgt = curves.life.age_mgt
    latest_mgt = age_mgt + _REACH * (curves.best_renewal_mgt(constant) - age_mgt)
    tonnages = curves.tonnages[curves.tonnages <= latest_mgt]
    step_mgt = curves.step_mgt(constant, tonnages)
    return CostCurves(
        curves.life, tonnages, curves.objective, curves.max_breaks_per_km_year, lambda policy, tonnages: step_mgt
    )


def _moved(rungs: Ints, band: int, rung: int) -> Ints:
    """The rungs with one band moved, no earlier band below it, and no later band above it."""
    earlier = np.maximum(rungs[:band], rung)
    later = np.minimum(rungs[band + 1 :], rung)
    return np.concatenate([earlier, [rung], later])


def _intervals(band_starts: Floats, intervals: Floats) -> Intervals:
    """The schedule in its shortest form, so that equal schedules are equal policies and are analysed once."""
    changes = np.diff(intervals, prepend=0.0) != 0
    if changes.sum() == 1:
        return float(intervals[0])
    return FrozenDict(zip(band_starts[changes].tolist(), intervals[changes].tolist(), strict=True))
