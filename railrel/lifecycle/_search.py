"""The search over renewal tonnage, inspection intervals and repair weld.

One analysis of a way to maintain the rail gives its cost at every renewal tonnage. So every weld is tried
with every interval, and intervals that shorten are then improved from the best of those, band by band.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core.types import Floats, FrozenDict
from railrel.distributions import as_distribution
from railrel.lifecycle import _pricing, _schedule
from railrel.lifecycle._choices import Choices, Policy, with_policy
from railrel.lifecycle._hazard import TooLargeError
from railrel.lifecycle._means import first_step, means_on_grid
from railrel.lifecycle._recursion import TooFineError

if TYPE_CHECKING:
    from railrel.lifecycle._model import LifeCycle

LONGEST_SEARCH_MGT = 10_000.0
_ROUND_INTERVALS = (1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.8, 3.2, 3.6, 4, 4.5, 5, 5.6, 6.3, 7, 8, 9)
_TONNAGES = 200
_BANDS = 14
_FIRST_SPAN_MGT = 25.0
_REACH = 1.5
_WORTHWHILE = 1e-4
_WASTEFUL = 0.1
_MIN_CELLS = 256
_MAX_HALVINGS = 3
_TOLERANCE = 5e-4


class Curve(NamedTuple):
    """A policy's cost per MGT, and the breaks in its worst year, at each renewal tonnage."""

    cost: Floats
    breaks_per_km_year: Floats


class Successor(NamedTuple):
    """The new rail that follows rail in service: its cost per MGT, and its life as a discounted tonnage."""

    per_mgt: float
    level_mgt: float


Sampled = Callable[["LifeCycle", Floats], Floats]
"""Gives a cost per MGT at each renewal tonnage, in place of the mean."""


def near_optimal(values: Floats, cost: Floats) -> tuple[float, float]:
    """The least and the greatest of the increasing values whose cost is within 1 % of the least."""
    near = values[cost <= cost.min() + 0.01 * abs(cost.min())]
    return float(near[0]), float(near[-1])


def _coarse_step(model: LifeCycle, tonnages: Floats) -> float:
    step = first_step(model, float(tonnages[-1]))
    return step / math.ceil(step * _MIN_CELLS / float(tonnages[-1]))


class Search:
    """The costs of policies over one range of renewal tonnages, each worked out once."""

    def __init__(
        self,
        model: LifeCycle,
        choices: Choices,
        end_mgt: float,
        successor: Successor | None = None,
        sampled: Sampled | None = None,
    ) -> None:
        self.model, self.choices, self.successor, self.sampled = model, choices, successor, sampled
        given = choices.renewal_mgt
        self.tonnages = _schedule.round_tonnages(model.age_mgt, end_mgt, _TONNAGES) if given is None else given
        self._all_intervals = self._round_intervals() if choices.intervals is None else choices.intervals
        self.limit = choices.max_breaks_per_km_year
        self.cut_short: TooLargeError | None = None
        self._curves: dict[Policy, Curve] = {}
        self._shortening: dict[str | None, Policy] = {}
        self._refinements: dict[str | None, tuple[int, float]] = {}
        self._followed: dict[str | None, int] = {}
        self._fixed_step: float | None = None
        self.tried = 0

    def _round_intervals(self) -> Floats:
        """Round intervals from well below the shortest growth interval to well above the longest."""
        end = float(self.tonnages[-1])
        growth = [as_distribution(defect.growth_interval_mgt).median for defect in self.model._defects.values()]
        high = min(max(6 * max(growth), end / 20), end, self.choices.max_interval_mgt)
        low = min(max(min(growth) / 25, end / 5000), high / 10)
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ladder = _schedule.snapped(np.outer(decades, _ROUND_INTERVALS).ravel())
        ladder = ladder[(ladder >= low) & (ladder <= high)]
        return np.union1d(ladder, [high]) if high == self.choices.max_interval_mgt else ladder

    @cached_property
    def ladder(self) -> Floats:
        """The intervals to choose from. Of our own, those far too short to pay, which are slow to analyse, are cut."""
        if self.choices.intervals is not None:
            return self._all_intervals
        least, wasteful = math.inf, 0
        for rung in reversed(range(self._all_intervals.size)):
            cost = min(self.least(Policy(weld, float(self._all_intervals[rung]))) for weld in self.choices.welds)
            least = min(least, cost)
            wasteful = wasteful + 1 if math.inf > cost > least + _WASTEFUL * abs(least) else 0
            if wasteful == 3 and self._inspection_outweighs_breaks(float(self._all_intervals[rung])):
                break
            wasteful = min(wasteful, 2)
        return self._all_intervals[rung:]

    def _inspection_outweighs_breaks(self, interval: float) -> bool:
        """Whether halving the interval would cost more than all the breaks that are left to prevent."""
        policy = min((Policy(weld, interval) for weld in self.choices.welds), key=self.least)
        model, renewal = with_policy(self.model, policy), np.array([self.renewal_mgt(policy)])
        parts = means_on_grid(model, renewal, first_step(model, renewal[0])).parts
        risk = parts["failure"] + (0 if model.fixed_derailments else parts.get("derailment", 0))
        return bool(parts["inspection"][0] > risk[0])

    def constant(self, weld: str | None) -> list[Policy]:
        """The policies with one interval, or with the model's own schedule."""
        if self.choices.spacing == "unchanged":
            return [Policy(weld, None)]
        return [Policy(weld, interval) for interval in self.ladder.tolist()]

    def rough_best(self, weld: str | None) -> Policy:
        """The best of a few intervals, down from the longest until the cost rises."""
        if self.choices.spacing == "unchanged":
            return Policy(weld, None)
        best = float(self._all_intervals[-1])
        for interval in self._all_intervals[::-1][:: self._all_intervals.size // 7 + 1].tolist():
            if self.least(Policy(weld, interval)) <= self.least(Policy(weld, best)):
                best = interval
            elif interval < best / 3:
                break
        return Policy(weld, best)

    def _refinement(self, weld: str | None, tonnages: Floats) -> tuple[int, float]:
        """How often to halve the first grid, and down to what step, to get a typical policy's cost right."""
        if weld not in self._refinements:
            middle = float(self._all_intervals[self._all_intervals.size * 3 // 5])
            model = with_policy(self.model, Policy(weld, None if self.choices.spacing == "unchanged" else middle))
            step = _coarse_step(model, tonnages)
            total = means_on_grid(model, tonnages, step).total[-1]
            for halvings in range(_MAX_HALVINGS + 1):
                self._refinements[weld] = halvings, step / 2**halvings if halvings else math.inf
                try:
                    finer = means_on_grid(model, tonnages, step / 2 ** (halvings + 1)).total[-1]
                except TooFineError:
                    break
                if abs(finer - total) <= _TOLERANCE * finer:
                    break
                total = finer
        return self._refinements[weld]

    def _step(self, policy: Policy, tonnages: Floats) -> float:
        halvings, enough = self._refinement(policy.weld, tonnages)
        step = _coarse_step(with_policy(self.model, policy), tonnages)
        return next(step / (1 << k) for k in range(halvings + 1) if k == halvings or step / (1 << k) <= enough)

    def _curve_to(self, policy: Policy, tonnages: Floats) -> Curve:
        model, worst = with_policy(self.model, policy), np.zeros(tonnages.size)
        if self.sampled is None or math.isfinite(self.limit):
            step = self._fixed_step or self._step(policy, tonnages)
            means = means_on_grid(model, tonnages, step)
            cost, worst = means.per_mgt, worst if means.breaks_per_km_year is None else means.breaks_per_km_year
        if self.sampled is not None:
            cost = self.sampled(model, tonnages)
        if (successor := self.successor) is not None:
            # What keeping the rail saves on new rail, spread over one life of new rail.
            cost = successor.per_mgt + (cost - successor.per_mgt) * (
                _pricing.level_mgt(model, tonnages) / successor.level_mgt
            )
        return Curve(cost, worst)

    def curve(self, policy: Policy) -> Curve:
        """The policy's curve. It is infinite at tonnages to which the policy cannot be followed."""
        if policy not in self._curves:
            curve = Curve(*np.full((2, self.tonnages.size), np.inf))
            count = self._followed.get(policy.weld, self.tonnages.size)
            while count:
                try:
                    curve.cost[:count], curve.breaks_per_km_year[:count] = self._curve_to(policy, self.tonnages[:count])
                    break
                except TooLargeError as error:
                    count, self.cut_short = count * 2 // 3, error
                    if not isinstance(error, TooFineError):  # Welds run away under any inspection.
                        self._followed[policy.weld] = count
            self._curves[policy] = curve
            self.tried += 1
        return self._curves[policy]

    def allowed(self, policy: Policy) -> Floats:
        """The policy's cost, infinite where it breaks the limit."""
        curve = self.curve(policy)
        return np.where(curve.breaks_per_km_year <= self.limit, curve.cost, np.inf)

    def least(self, policy: Policy) -> float:
        return float(self.allowed(policy).min())

    def renewal_mgt(self, policy: Policy) -> float:
        return float(self.tonnages[np.argmin(self.allowed(policy))])

    def best(self, weld: str | None) -> Policy:
        """The best policy with one weld."""
        policies = self.constant(weld)
        if self.choices.spacing == "shortening" and math.isfinite(self.least(start := min(policies, key=self.least))):
            if weld not in self._shortening:
                near = self._around(start)
                self._shortening[weld] = near._shortened(start)
                self.tried += near.tried
            policies.append(self._shortening[weld])
        return min(policies, key=self.least)

    def _around(self, policy: Policy) -> Search:
        """A search that ends soon after the policy's renewal. One grid serves all, so its error cancels."""
        age = self.model.age_mgt
        tonnages = self.tonnages[self.tonnages <= age + _REACH * (self.renewal_mgt(policy) - age)]
        choices = dataclasses.replace(self.choices, renewal_mgt=tonnages, intervals=self.ladder)
        near = Search(self.model, choices, tonnages[-1], self.successor, self.sampled)
        near._fixed_step = self._step(policy, tonnages)
        return near

    def _shortened(self, best: Policy) -> Policy:
        """Move each band's interval up or down the ladder for as long as that lowers the cost."""
        starts = [0.0, *_schedule.round_tonnages(self.model.age_mgt, self.tonnages[-1], _BANDS)[:-1].tolist()]
        rungs = np.full(len(starts), self.ladder.tolist().index(best.intervals))

        def policy_of(rungs: Floats) -> Policy:
            kept = np.flatnonzero(np.diff(rungs, prepend=-1))
            bands = FrozenDict({starts[i]: float(self.ladder[rungs[i]]) for i in kept})
            return Policy(best.weld, bands if len(bands) > 1 else bands[0.0])

        def moves(band: int, stride: int) -> Iterator[Floats]:
            for move in (stride, -stride):
                moved, rung = rungs.copy(), np.clip(rungs[band] + move, 0, self.ladder.size - 1)
                moved[:band], moved[band:] = np.maximum(rungs[:band], rung), np.minimum(rungs[band:], rung)
                moved[band] = rung
                yield moved

        worthwhile = _WORTHWHILE * abs(self.least(best))
        for stride in (4, 2, 1):
            improved = True
            while improved:
                improved = False
                for band in range(len(starts)):
                    for moved in list(moves(band, stride)) if starts[band] <= self.renewal_mgt(best) else ():
                        if self.least(policy := policy_of(moved)) < self.least(best) - worthwhile:
                            best, rungs, improved = policy, moved, True
        rungs[np.array(starts) >= self.renewal_mgt(best)] = rungs[np.array(starts) < self.renewal_mgt(best)][-1]
        return policy_of(rungs)


def search_far_enough(
    model: LifeCycle, choices: Choices, successor: Successor | None = None, sampled: Sampled | None = None
) -> Search:
    """A search whose tonnages reach well past the optimum, or as far as they may."""
    age = model.age_mgt
    if choices.renewal_mgt is not None:
        return Search(model, choices, float(choices.renewal_mgt[-1]), successor, sampled)
    latest = choices.max_renewal_mgt if math.isfinite(choices.max_renewal_mgt) else age + LONGEST_SEARCH_MGT
    # Sampling far past the optimum is slow, because defects multiply.
    margin, factor = (2.0, 2.0) if sampled is None else (1.4, 1.4)

    def reaches(search: Search, policy: Policy, margin: float) -> bool:
        cost = search.allowed(policy)
        if not math.isfinite(cost.min()):
            return True
        near = near_optimal(search.tonnages, cost)[1]
        return bool(near < search.tonnages[-1] >= age + margin * (search.renewal_mgt(policy) - age))

    span = max(_FIRST_SPAN_MGT, age / 2, model.traffic.mgt_per_year if model.traffic else 0)
    while True:
        step = _schedule.round_step(span / 20)
        end = min(step * math.ceil((age + span) / step), latest)
        search = Search(model, choices, end, successor, sampled)
        if end == latest or (
            all(reaches(search, search.rough_best(weld), margin) for weld in choices.welds)
            and reaches(search, min(map(search.best, choices.welds), key=search.least), 1.2)
        ):
            return search
        span *= factor
