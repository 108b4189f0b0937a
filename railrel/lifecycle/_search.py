"""The search over renewal tonnage, inspection intervals and repair weld.

One analysis of a way to maintain the rail gives its cost at every renewal tonnage. So every weld is tried
with every interval, and intervals that shorten are then improved from the best of those, band by band.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats, FrozenDict
from railrel.distributions import as_distribution
from railrel.errors import InputError
from railrel.lifecycle import _pricing, _schedule
from railrel.lifecycle._caveats import checked_renewals
from railrel.lifecycle._hazard import TooLargeError
from railrel.lifecycle._means import TOLERANCE, first_step, means_on_grid, refined_means

if TYPE_CHECKING:
    from railrel.lifecycle._model import LifeCycle

NEAR_OPTIMAL = 1.01
LONGEST_SEARCH_MGT = 10_000.0
_ROUND_INTERVALS = (1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.8, 3.2, 3.6, 4, 4.5, 5, 5.6, 6.3, 7, 8, 9)
_MAX_INTERVALS = 500
_TONNAGES = 200
_BANDS = 14
_REACH = 1.5
_WORTHWHILE = 1e-4
_MIN_CELLS = 256


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What the search may choose, and the limits that it must keep."""

    renewal_mgt: Floats | None = None
    intervals: Floats | None = None
    welds: tuple[str | None, ...]
    spacing: str
    max_breaks_per_km_year: float = math.inf
    max_interval_mgt: float = math.inf
    max_renewal_mgt: float = math.inf

    @classmethod
    def checked(
        cls,
        model: LifeCycle,
        *,
        renewal_mgt: ArrayLike | None,
        inspect_every_mgt: ArrayLike | None,
        repair_weld: str | Sequence[str] | None,
        spacing: str,
        **limits: float | None,
    ) -> Self:
        given = {name: checks.positive(name, value) for name, value in limits.items() if value is not None}
        if "max_breaks_per_km_year" in given and model.traffic is None:
            raise InputError("max_breaks_per_km_year needs the model's traffic=Traffic(mgt_per_year=...)")
        if "max_renewal_mgt" in given:
            given["max_renewal_mgt"] = checked_renewals(model, given["max_renewal_mgt"], "max_renewal_mgt").item()
        checks.choice("spacing", spacing, ("equal", "shortening", "unchanged"))
        if spacing == "unchanged" and (inspect_every_mgt is not None or "max_interval_mgt" in given):
            raise InputError("spacing='unchanged' keeps the schedule: leave out inspect_every_mgt and max_interval_mgt")

        def within(name: str, values: Floats, limit: str) -> Floats:
            if values[0] > given.get(limit, math.inf):
                raise InputError(f"every {name} is above {limit}={given[limit]:g}; the least is {values[0]:g}")
            return values[values <= given.get(limit, math.inf)]

        tonnages = intervals = None
        if renewal_mgt is not None:
            tonnages = within("renewal_mgt", checked_renewals(model, renewal_mgt), "max_renewal_mgt")
        if inspect_every_mgt is not None:
            intervals = np.unique(checks.vector("inspect_every_mgt", inspect_every_mgt, above=0))
            checks.integer("the length of inspect_every_mgt", intervals.size, at_most=_MAX_INTERVALS)
            intervals = within("inspect_every_mgt", intervals, "max_interval_mgt")
        names = [weld.name for weld in model.welds]
        if repair_weld is not None:
            listed = repair_weld if isinstance(repair_weld, list | tuple) and repair_weld else [repair_weld]
            names = list(dict.fromkeys(checks.choice("repair_weld", name, names) for name in listed))
        return cls(renewal_mgt=tonnages, intervals=intervals, welds=tuple(names) or (None,), spacing=spacing, **given)


class Policy(NamedTuple):
    """A repair weld and a schedule; None keeps the model's own."""

    weld: str | None
    intervals: _schedule.Intervals | None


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


def with_policy(model: LifeCycle, policy: Policy) -> LifeCycle:
    """The model maintained in another way from now on. Its past stays as it was."""
    changes: dict[str, object] = {"repair_weld": policy.weld}
    if policy.intervals is not None:
        changes |= {"inspect_every_mgt": policy.intervals, "inspect_at_mgt": None}
    if model.age_mgt and (past_weld := model._past_repair_weld) is not None:
        changes["past_repair_weld"] = past_weld.name
    if model.age_mgt and policy.intervals is not None:
        changes["past_inspect_every_mgt"] = _schedule.past_interval(model)
    return dataclasses.replace(model, **changes)  # type: ignore[arg-type]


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
        self.ladder = self._round_intervals() if choices.intervals is None else choices.intervals
        self.limit = choices.max_breaks_per_km_year
        self.cut_short = False
        self._curves: dict[Policy, Curve] = {}
        self._shortening: dict[str | None, Policy] = {}
        self._halvings: dict[str | None, int] = {}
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

    def constant(self, weld: str | None) -> list[Policy]:
        """The policies with one interval, or with the model's own schedule."""
        if self.choices.spacing == "unchanged":
            return [Policy(weld, None)]
        return [Policy(weld, interval) for interval in self.ladder.tolist()]

    def typical(self, weld: str | None) -> Policy:
        """A policy from the middle of the range."""
        policies = self.constant(weld)
        return policies[len(policies) // 2]

    def _halvings_needed(self, weld: str | None, tonnages: Floats) -> int:
        """How far to refine the first grid, so that a typical policy's cost is within the tolerance."""
        if weld not in self._halvings:
            model = with_policy(self.model, self.typical(weld))
            means, accuracy = refined_means(model, tonnages, tolerance=2 * TOLERANCE)
            errors = (
                abs(means_on_grid(model, tonnages, self._step(model, tonnages, k)).total[-1] - means.total[-1])
                for k in range(accuracy.halvings)
            )
            close = (k for k, error in enumerate(errors) if error <= 2 * TOLERANCE * means.total[-1])
            self._halvings[weld] = min(next(close, accuracy.halvings), 3)
        return self._halvings[weld]

    @staticmethod
    def _step(model: LifeCycle, tonnages: Floats, halvings: int) -> float:
        step = first_step(model, float(tonnages[-1]))
        return float(step / 2**halvings / math.ceil(step * _MIN_CELLS / tonnages[-1]))

    def _curve_to(self, policy: Policy, tonnages: Floats) -> Curve:
        model, worst = with_policy(self.model, policy), np.zeros(tonnages.size)
        if self.sampled is None or math.isfinite(self.limit):
            step = self._fixed_step or self._step(model, tonnages, self._halvings_needed(policy.weld, tonnages))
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
        count = self.tonnages.size
        while policy not in self._curves:
            try:
                reached = self._curve_to(policy, self.tonnages[:count])
            except TooLargeError:
                if count == 1:
                    raise
                count, self.cut_short = count * 2 // 3, True
            else:
                rest = np.full(self.tonnages.size - count, np.inf)
                self._curves[policy] = Curve(*(np.append(values, rest) for values in reached))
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
        halvings = self._halvings.get(policy.weld, 0)
        near._fixed_step = self._step(with_policy(self.model, policy), tonnages, halvings)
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

        for stride in (4, 2, 1):
            improved = True
            while improved:
                improved = False
                for band in range(len(starts)):
                    for moved in list(moves(band, stride)) if starts[band] <= self.renewal_mgt(best) else ():
                        if self.least(policy := policy_of(moved)) < (1 - _WORTHWHILE) * self.least(best):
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
        near = search.tonnages[cost <= NEAR_OPTIMAL * cost.min()][-1]
        return bool(max(near, age + margin * (search.renewal_mgt(policy) - age)) < search.tonnages[-1])

    span = max(12.5, age / 2)
    while True:
        step = _schedule.round_step(span / 20)
        end = min(step * math.ceil((age + span) / step), latest)
        search = Search(model, choices, end, successor, sampled)
        if end == latest or (
            all(reaches(search, search.typical(weld), margin) for weld in choices.welds)
            and all(reaches(search, search.best(weld), 1.2) for weld in choices.welds)
        ):
            return search
        span *= factor
