"""The search for the cheapest plan, for many curves at once.

Every lubrication is tried. Under each, the interval is found by `grid_minimum`: a grid that is even in its logarithm,
and then golden sections. With a crack model, each trial interval has a search of the same kind for its depth. Without
one, the depth is just what leaves no damage.

What is minimised is a *score*. It is the cost a year for a plan within the cap on breaks. For any other plan it is a
huge multiple of the break rate, so that the search moves toward the cap, and can tell how near it came if it fails.

Arrays have the shape (…, lubrications, curves).
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel._numerics.minima import grid_minimum
from railrel._numerics.near_optimal import cost_ceiling, widened_range
from railrel.grinding._calculation.cost import FULL_NODES, cost_parts, peak_breaks
from railrel.grinding._calculation.metal_loss import Decisions
from railrel.grinding._calculation.surface_cracks import needed_depth_mm
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.equipment import LUBRICATIONS
from railrel.grinding._inputs.limits import Limits
from railrel.grinding._inputs.setting import Setting

_PENALTY = 1e200
"""The score of a plan over the cap, for each break a year in a kilometre."""

_MIN_PENALIZED_RATE = 1e-50
_MAX_PENALIZED_RATE = 1e100
"""The break rate in a score is held between these, so that the score is above any cost and is finite."""

_TILT = 1e-9
"""The share by which the longest interval's score is raised, so that the shortest of equally cheap ones wins."""

_AT_THE_CAP = 0.995
"""A plan whose worst year is above this share of the cap counts as set by it. The search ends just short of it."""

_WASTEFUL_DEPTH = 1.05
"""The factor on the depth with which `earlier_renewal_pays` shortens the rail's life."""

_MIN_SAVING = 1e-6
"""The share of the cost that it must save, which is well above the quadrature's error."""

_RANGE_SECTIONS = 12
_RANGE_ROUNDS = 4
"""These place the ends of a near-optimal range to 5e-5 of the distance to their limits, in four calls."""

_RANGE_CHECKS = 100
"""The decisions inside a range that are priced, since a cost with two minima may have a hump between its sections."""

_RANGE_EXTRA_DEPTH_MM = 0.5
"""Near-optimal depths are sought up to twice the best and this much more, since the best may be zero."""


class Effort(NamedTuple):
    """The size of a search. Time grows with each of these, and the optimum becomes more exact."""

    interval_points: int
    interval_steps: int
    depth_points: int
    depth_steps: int
    nodes: int
    """Of the quadrature for defects."""


ONE_CURVE = Effort(interval_points=97, interval_steps=20, depth_points=17, depth_steps=16, nodes=FULL_NODES)
"""For one curve, the time goes on the number of calls, so a fine grid costs little."""

MANY_CURVES = Effort(interval_points=17, interval_steps=18, depth_points=7, depth_steps=12, nodes=12)
"""For a table, the time goes on the number of plans priced."""

FOR_PLOTS = ONE_CURVE._replace(nodes=24)


class ScoredPlans(NamedTuple):
    """Plans with their scores."""

    plan: Decisions
    score: Floats

    def cheapest_lubrication(self) -> "tuple[Ints, ScoredPlans]":
        """From the plans of `Search.best`: the index of each curve's best lubrication, and its plan under that."""
        lubrication = self.score.argmin(axis=0)
        curve = np.arange(len(lubrication))
        plan = Decisions(*(decision[lubrication, curve] for decision in self.plan))
        return lubrication, ScoredPlans(plan, self.score[lubrication, curve])


def exceeds_cap(score: Floats) -> Bools:
    return score >= _PENALTY * _MIN_PENALIZED_RATE


def break_rate_of(score: float) -> float:
    """The breaks in the worst year of a plan that exceeds the cap."""
    return score / _PENALTY


@dataclass(frozen=True)
class Search:
    """The plans that the limits allow on some curves."""

    setting: Setting
    curves: CurveArrays
    limits: Limits
    effort: Effort

    @property
    def lubrications(self) -> tuple[str, ...]:
        """Those that are tried."""
        if self.limits.lubrication is not None:
            return (self.limits.lubrication,)
        return LUBRICATIONS if self.curves.can_lubricate.any() else ("none",)

    @property
    def lubricated_share(self) -> Floats:
        """Of shape (lubrications, curves). It is zero on a curve that cannot be lubricated."""
        shares = [[self.setting.lubricated_share(name)] for name in self.lubrications]
        return np.where(self.curves.can_lubricate, shares, 0.0)

    @property
    def longest_mgt(self) -> Floats:
        """The shorter of each curve's own limit, if it has one, and the common limit."""
        return np.fmin(self.curves.max_interval_mgt, self.limits.max_interval_mgt)

    def under(self, lubrication: str | None) -> "Search":
        """The same search with the lubrication fixed, or with None, free."""
        return dataclasses.replace(self, limits=dataclasses.replace(self.limits, lubrication=lubrication))

    def score(self, interval_mgt: Floats, depth_mm: Floats) -> Floats:
        plan = Decisions(interval_mgt, depth_mm, self.lubricated_share)
        cost = cost_parts(self.setting, self.curves, plan, self.effort.nodes).total
        cap = self.limits.max_breaks_per_km_year
        if cap is None:
            return cost
        peak = peak_breaks(self.setting, self.curves, plan)
        assert peak is not None  # `Limits.check_setting` refuses a cap without a model of breaks.
        peak = np.minimum(peak, _MAX_PENALIZED_RATE)
        return np.where(peak <= cap, cost, _PENALTY * np.maximum(peak, _MIN_PENALIZED_RATE))

    def best_at(self, interval_mgt: Floats) -> ScoredPlans:
        """The best depth at each interval. It lies between the reprofiling depth and what leaves no damage."""
        lubricated_share = self.lubricated_share
        needed = needed_depth_mm(self.setting, self.curves, interval_mgt, lubricated_share)
        if self.setting.cracks is None:
            return ScoredPlans(Decisions(interval_mgt, needed, lubricated_share), self.score(interval_mgt, needed))

        def depth(share_left_out: Floats) -> Floats:
            return needed - share_left_out * (needed - self.curves.reprofiling_mm)

        grid = _unit_grid(self.effort.depth_points, needed.ndim)
        least = grid_minimum(lambda share: self.score(interval_mgt, depth(share)), grid, self.effort.depth_steps)
        return ScoredPlans(Decisions(interval_mgt, depth(least.x), lubricated_share), least.value)

    def best(self) -> ScoredPlans:
        """The best plan under each lubrication, with every array of shape (lubrications, curves)."""
        shortest = self.limits.min_interval_mgt
        longest = self.longest_mgt

        def interval(position: Floats) -> Floats:
            # The end is given exactly, so that a plan on the limit is seen to be on it.
            return np.where(position < 1, shortest * (longest / shortest) ** position, longest)

        def tilted_score(position: Floats) -> Floats:
            return self.best_at(interval(position)).score * (1 + _TILT * position)

        grid = _unit_grid(self.effort.interval_points, trailing_axes=2)
        least = grid_minimum(tilted_score, grid, self.effort.interval_steps)
        return self.best_at(interval(least.x))

    def near_optimal_intervals(self, best: ScoredPlans) -> tuple[float, float]:
        """For one curve under one lubrication: the range of intervals, each at its own best depth."""
        limits = (self.limits.min_interval_mgt, self.limits.max_interval_mgt)
        return _range(lambda trials: self.best_at(trials).score, best.plan.interval_mgt, limits, best.score)

    def near_optimal_depths(self, best: ScoredPlans) -> tuple[float, float]:
        """For one curve under one lubrication: the range of depths at the best interval."""
        depth = best.plan.depth_mm
        shallowest = self.curves.reprofiling_mm if self.setting.cracks else depth
        limits = (shallowest.item(), 2 * depth.item() + _RANGE_EXTRA_DEPTH_MM)
        return _range(lambda trials: self.score(best.plan.interval_mgt, trials), depth, limits, best.score)

    def at_interval_limit(self, interval_mgt: Floats) -> Bools:
        return (interval_mgt <= self.limits.min_interval_mgt) | (interval_mgt >= self.longest_mgt)

    def at_cap(self, peak: Floats | None) -> Bools:
        """Where a plan with this many breaks in its worst year is set by the cap."""
        if peak is None:
            return np.zeros(self.curves.count, bool)
        return peak > _AT_THE_CAP * (self.limits.max_breaks_per_km_year or math.inf)

    def earlier_renewal_pays(self, plan: Decisions) -> Bools:
        """Where merely wasting metal would lower the cost, which shows that breaks and not wear limit the life."""
        both_depths = plan._replace(depth_mm=np.array([[1.0], [_WASTEFUL_DEPTH]]) * plan.depth_mm)
        planned, wasteful = cost_parts(self.setting, self.curves, both_depths, self.effort.nodes).total
        return np.asarray(wasteful < planned * (1 - _MIN_SAVING))


def as_trials(values: Floats) -> Floats:
    """Values of one decision on an axis of their own, in front of those of the lubrications and the curves."""
    return values.reshape(-1, 1, 1)


def _unit_grid(points: int, trailing_axes: int) -> Floats:
    """Even steps from 0 to 1, of shape (points, 1, …, 1)."""
    return np.linspace(0, 1, points).reshape((points,) + (1,) * trailing_axes)


def _range(
    score: Callable[[Floats], Floats], best: Floats, limits: tuple[float, float], least: Floats
) -> tuple[float, float]:
    """How far one decision of one curve can move each way from the best, and stay near-optimal."""
    start = best.item()
    ceiling = cost_ceiling(float(least.item()))

    def scores(trials: Floats) -> Floats:
        return score(as_trials(trials)).reshape(trials.shape)

    def widened(low: float, high: float) -> tuple[float, float]:
        return widened_range(
            scores, (start, start), (low, high), ceiling, sections=_RANGE_SECTIONS, rounds=_RANGE_ROUNDS
        )

    low, high = widened(*limits)
    inside = np.linspace(low, high, _RANGE_CHECKS + 2)[1:-1]
    too_dear = inside[scores(inside) > ceiling]
    if not too_dear.size:
        return low, high
    return widened(too_dear[too_dear < start].max(initial=low), too_dear[too_dear > start].min(initial=high))
