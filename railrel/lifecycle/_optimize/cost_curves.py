"""The cost of each policy at every renewal tonnage, worked out once and kept.

A search analyses hundreds of policies, so it does not refine each one's grid as `evaluate` does. It finds how fine a
grid one typical policy needs with each weld, and uses that for all. The winner is evaluated in full afterwards.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from railrel._core.types import Floats
from railrel.lifecycle._expected.grid import first_step_mgt
from railrel.lifecycle._expected.totals import totals_on_grid
from railrel.lifecycle._life import Life, Policy
from railrel.lifecycle._limits import TooFineError, TooLargeError
from railrel.lifecycle._optimize.objective import Objective
from railrel.lifecycle._schedule import Intervals

_MIN_CELLS = 256
"""Of a search's grid. Fewer would be quicker, but too coarse at the earlier renewal tonnages."""

_TOLERANCE = 5e-4
"""The relative change in cost at which a grid is fine enough: a twentieth of the near-optimal margin."""

_MAX_HALVINGS = 3
"""Each doubles the time of the search. The last step is used even if it is still too coarse. The winner's cost on it
is then held against its accurate cost, and `search_caveats` warns if they differ by enough to mislead the search."""

StepRule: TypeAlias = Callable[[Policy, Floats], float]
"""From a policy and the renewal tonnages to the step of its grid, in MGT."""


class PolicyCurve(NamedTuple):
    """One policy at each renewal tonnage. Both arrays are infinite where its life cannot be followed so far."""

    cost: Floats
    """The objective."""
    breaks_per_km_year: Floats
    """In the worst year; zero where that is not known or not needed."""


class CostCurves:
    """The curves of the policies that have been asked for, over one set of renewal tonnages.

    Attributes
    ----------
    cut_short
        The latest refusal to follow a policy to all the tonnages, if there was one.
    """

    def __init__(
        self, life: Life, tonnages: Floats, objective: Objective, max_breaks_per_km_year: float, step_mgt: StepRule
    ) -> None:
        self.life = life
        self.tonnages = tonnages
        self.objective = objective
        self.max_breaks_per_km_year = max_breaks_per_km_year
        self.step_mgt = step_mgt
        self.cut_short: TooLargeError | None = None
        self._curves: dict[Policy, PolicyCurve] = {}
        self._tonnages_before_runaway: dict[str | None, int] = {}

    @property
    def policies_tried(self) -> int:
        """How many curves have been worked out."""
        return len(self._curves)

    def curve(self, policy: Policy) -> PolicyCurve:
        """The policy's curve, whatever the limit on breaks."""
        if policy not in self._curves:
            self._curves[policy] = self._as_far_as_possible(policy)
        return self._curves[policy]

    def allowed_cost(self, policy: Policy) -> Floats:
        """The policy's cost at each tonnage; infinite where it is over the limit on breaks."""
        curve = self.curve(policy)
        return np.where(curve.breaks_per_km_year <= self.max_breaks_per_km_year, curve.cost, np.inf)

    def least_cost(self, policy: Policy) -> float:
        """The policy's cost at its best renewal; infinite where none is allowed."""
        return float(self.allowed_cost(policy).min())

    def best_renewal_mgt(self, policy: Policy) -> float:
        """The allowed tonnage at which the policy costs least."""
        return float(self.tonnages[np.argmin(self.allowed_cost(policy))])

    def correct_worst_year(self, policy: Policy, renewal_mgt: float, breaks_per_km_year: float) -> None:
        """Raise the policy's worst year to a more accurate figure, at one renewal and so at all later ones."""
        from_renewal_on = self.curve(policy).breaks_per_km_year[np.searchsorted(self.tonnages, renewal_mgt) :]
        np.maximum(from_renewal_on, breaks_per_km_year, out=from_renewal_on)

    def _as_far_as_possible(self, policy: Policy) -> PolicyCurve:
        """The curve. Each time that the life is too large to follow, the last third of the tonnages is dropped."""
        curve = PolicyCurve(np.full(self.tonnages.size, np.inf), np.full(self.tonnages.size, np.inf))
        count = self._tonnages_before_runaway.get(policy.weld, self.tonnages.size)
        while count:
            try:
                followed = self._curve_at(policy, self.tonnages[:count])
            except TooLargeError as error:
                self.cut_short = error
                count = count * 2 // 3
                if not isinstance(error, TooFineError):  # Welds that run away do so under any inspection.
                    self._tonnages_before_runaway[policy.weld] = count
            else:
                curve.cost[:count] = followed.cost
                curve.breaks_per_km_year[:count] = followed.breaks_per_km_year
                break
        return curve

    def _curve_at(self, policy: Policy, tonnages: Floats) -> PolicyCurve:
        life = self.life.with_policy(policy)
        percentile, new_rail = self.objective
        worst_year = np.zeros(tonnages.size)
        # The limit is on the expected breaks, so it needs the expected totals even where the cost is sampled.
        if percentile is None or math.isfinite(self.max_breaks_per_km_year):
            totals = totals_on_grid(life, tonnages, self.step_mgt(policy, tonnages))
            if totals.counts.breaks_per_km_year is not None:
                worst_year = totals.counts.breaks_per_km_year
        cost = totals.cost_per_mgt if percentile is None else percentile.cost_per_mgt(life, tonnages)
        if new_rail is not None:
            cost = new_rail.cost_less_saving(cost, life.pricing.discounted_mgt(tonnages))
        return PolicyCurve(cost, worst_year)


class _Fineness(NamedTuple):
    """What a typical policy needed: how often its coarse grid was halved, and down to what step."""

    halvings: int
    step_mgt: float


class CalibratedSteps:
    """The `StepRule` that makes each policy's grid as fine as a typical policy with the same weld needs."""

    def __init__(self, life: Life, typical_intervals: Intervals | None) -> None:
        self._life = life
        self._typical_intervals = typical_intervals
        self._needed: dict[str | None, _Fineness] = {}

    def __call__(self, policy: Policy, tonnages: Floats) -> float:
        if policy.weld not in self._needed:
            self._calibrate(policy.weld, tonnages)
        needed = self._needed[policy.weld]
        step = _coarse_step_mgt(self._life.with_policy(policy), tonnages)
        for _ in range(needed.halvings):
            if step <= needed.step_mgt:  # Frequent inspections make a fine grid by themselves.
                break
            step /= 2
        return step

    def _calibrate(self, weld: str | None, tonnages: Floats) -> None:
        """Halve the typical policy's grid until that hardly changes its cost, or `_MAX_HALVINGS` is reached."""
        life = self._life.with_policy(Policy(weld, self._typical_intervals))
        step = _coarse_step_mgt(life, tonnages)
        cost = totals_on_grid(life, tonnages, step).present_value[-1]
        for halvings in range(_MAX_HALVINGS + 1):
            self._needed[weld] = _Fineness(halvings, step)
            step /= 2
            try:
                finer_cost = totals_on_grid(life, tonnages, step).present_value[-1]
            except TooFineError:
                return
            if abs(finer_cost - cost) <= _TOLERANCE * finer_cost:
                return
            cost = finer_cost


def _coarse_step_mgt(life: Life, tonnages: Floats) -> float:
    """The first step of `evaluate`, divided into as many parts as give `_MIN_CELLS`."""
    end_mgt = float(tonnages[-1])
    step = first_step_mgt(life.schedule, end_mgt)
    return step / math.ceil(step * _MIN_CELLS / end_mgt)
