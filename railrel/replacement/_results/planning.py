"""From the cost of a policy to its plans: that at given ages, and the best one."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._numerics.near_optimal import cost_ceiling
from railrel.replacement._calculation.policy_cost import PolicyCost
from railrel.replacement._calculation.search import solve
from railrel.replacement._inputs.limits import Limits
from railrel.replacement._inputs.policy_lives import PolicyLives
from railrel.replacement._results.caveats import coarse_step, optimum_caveats, policy_caveats
from railrel.replacement._results.plan import ReplacementPlan

METHODS = {
    "exact": "Discounted renewal-reward, repeated for ever",
    "shang": "The monthly sums of Shang's (2018) spreadsheet",
}

_FINE_STEPS_PER_LIFE = 10
"""With fewer steps in the median life, a second search without the step shows what the step costs."""


class Planner(NamedTuple):
    """Makes the plans of one policy. ``model`` is its `AgeReplacement`, which is only handed on to them."""

    model: Any
    lives: PolicyLives
    cost: PolicyCost

    def plan(self, age: float, later_age: float) -> ReplacementPlan:
        """Renewal of the rail in track at ``age`` and of later ones at ``later_age``, beside running to failure."""
        terms = self.cost.terms
        rates = self.cost.rates(np.array([age, np.inf]), np.array([later_age, np.inf]))
        cost = terms.breakdown({name: planned for name, (planned, _) in rates.items()})
        run_to_failure_cost = terms.breakdown({name: never for name, (_, never) in rates.items()})
        return ReplacementPlan(
            age=age,
            unit=terms.unit,
            run_to_failure=math.isinf(age),
            remaining=age - terms.current_age,
            later_age=later_age,
            cost=cost,
            failure_probability=self.cost.failure_probability(age),
            run_to_failure_cost=run_to_failure_cost,
            annual_saving=(run_to_failure_cost.annual or 0.0) - (cost.annual or 0.0),
            grinding_every=self.lives.grinding_every,
            model=self.model,
            method=METHODS[terms.convention],
            warnings=tuple(policy_caveats(self.lives, terms, age, later_age)),
        )

    def best_plan(self, limits: Limits) -> ReplacementPlan:
        """The cheapest plan within the limits."""
        solution = solve(self.cost, limits)
        plan = self.plan(solution.age, solution.later_age)
        stretches = solution.near_optimal_stretches()
        caveats = self._step_caveats(limits, plan) + optimum_caveats(self.cost.terms, solution, stretches)
        return dataclasses.replace(
            plan,
            near_optimal=next((first, last) for first, last in stretches if first <= solution.age <= last),
            near_optimal_stretches=tuple(stretches),
            on_bound=solution.at_limit or solution.at_age_zero,
            _limits=limits,
            method=f"{plan.method}; searched over all ages",
            warnings=(*caveats, *plan.warnings),
        )

    def _step_caveats(self, limits: Limits, plan: ReplacementPlan) -> list[Caveat]:
        median = min(self.lives.in_track._typical, self.lives.new._typical)
        is_coarse = limits.step is not None and limits.step > median / _FINE_STEPS_PER_LIFE
        if not is_coarse or self.cost.terms.convention != "exact":
            return []
        free = solve(self.cost, dataclasses.replace(limits, step=None))
        free_annual = self.plan(free.age, free.later_age).cost.annual or 0.0
        if (plan.cost.annual or 0.0) > cost_ceiling(free_annual):
            return [coarse_step(self.cost.terms, free.age, free_annual)]
        return []
