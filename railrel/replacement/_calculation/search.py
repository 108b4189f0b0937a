"""The global search for the best renewal age.

The rate jumps up at every age at which routine work falls due, so it is a sawtooth with a local minimum just before
each. The life may add valleys of its own, and no shape of hazard is assumed. So the search first tries ages that follow
the life, and both sides of every jump. `sawtooth_minimum` then refines the lowest local minima.

A new rail minimises its rate. That gives the least rate g, which all later rails keep. A rail in service then minimises
its *reduced cost* C − g S: what it will still cost, less what its service would cost from new rails. The present value
is that plus g / δ, so the best age is the same, but the reduced cost ranks ages also at δ = 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._numerics.minima import Samples, sawtooth_minimum
from railrel._numerics.near_optimal import cost_ceiling, sawtooth_stretches
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.replacement._calculation.cycle import Cycle
from railrel.replacement._calculation.policy_cost import PolicyCost, total
from railrel.replacement._calculation.shang import Spreadsheet
from railrel.replacement._inputs.limits import Limits
from railrel.replacement._inputs.routine import JUST_BEFORE, SAME_AGE

_MIN_SAVING = 1e-6
"""A smaller share of the cost is no reason to renew before the last age allowed, which may be never."""

_STEPS_TRIED = 3000
"""The first multiples of the step that are all tried. Later ones are left to the refinement: quicker, and less sure."""


class Optimum(NamedTuple):
    """The best age, the objective there, and every age that was tried on the way."""

    age: float
    value: float
    tried: Samples


@dataclass(frozen=True)
class AgeSearch:
    """The least of ``objective`` over the ages of a cycle, up to ``oldest`` and in multiples of ``step``."""

    cycle: Cycle | Spreadsheet
    objective: Callable[[Floats], Floats]
    step: float | None
    oldest: float

    @cached_property
    def last_age(self) -> float:
        """The last age allowed; infinite where running to failure is. A rail past it may be renewed now."""
        if self.step is None or math.isinf(self.oldest):
            return max(self.oldest, self.cycle.start)
        return max(math.floor(self.oldest / self.step * SAME_AGE) * self.step, self.cycle.start)

    def allowed_near(self, ages: Floats) -> Floats:
        """The allowed ages next to the given ones, and next to the instant before each one's next routine work."""
        costly = [work for work in self.cycle.terms.routine if work.cost]
        ages = np.concatenate([ages, *(work.next_after(ages) * JUST_BEFORE for work in costly)])
        if self.step is not None:
            steps = np.floor(ages / self.step * SAME_AGE)
            ages = np.append(steps, steps + 1) * self.step
        return np.unique(ages[(ages > self.cycle.start) & (ages <= self.last_age)])

    def first_trials(self) -> Floats:
        """Finite ages that follow the life, both sides of every jump, and the limits."""
        cycle = self.cycle
        may_jump = np.concatenate([cycle.grid, *cycle.due_ages])  # The life itself may jump at an age of its grid.
        ages = [may_jump, may_jump * JUST_BEFORE]
        if self.step is not None:
            span = min(cycle.grid[-1], self.last_age) - cycle.start
            steps = min(span / self.step + 2, _STEPS_TRIED)
            ages.append(cycle.start + self.step * np.arange(steps))
        limits = [age for age in (cycle.start, self.last_age) if 0 < age < math.inf]
        return np.union1d(self.allowed_near(np.concatenate(ages)), limits)

    def best(self, whole_cost: float | None = None) -> Optimum:
        """The optimum. A saving is judged against ``whole_cost``, where the objective is only a part of that."""
        tried = sawtooth_minimum(
            self.objective, self.first_trials(), trend_grid=self.cycle.grid, allowed_near=self.allowed_near
        )
        if math.isinf(self.last_age):
            never = np.array([np.inf])
            tried = Samples(np.append(tried.x, never), np.append(tried.values, self.objective(never)))
        index = int(tried.values.argmin())
        at_last_age = tried.values[-1]
        saving = at_last_age - tried.values[index]
        if saving <= _MIN_SAVING * (at_last_age if whole_cost is None else whole_cost):
            index = -1
        return Optimum(float(tried.x[index]), float(tried.values[index]), tried)


class Solution(NamedTuple):
    """The best age for the rail in track and for those after it, with the search that found the former."""

    later_age: float
    search: AgeSearch
    optimum: Optimum
    whole_cost: float
    """The cost of the whole policy, in the units of the search's objective."""

    @property
    def age(self) -> float:
        return self.optimum.age

    @property
    def at_limit(self) -> bool:
        """Whether it is the last age that the limits allow."""
        return self.search.last_age <= self.age < math.inf

    @property
    def at_age_zero(self) -> bool:
        """Whether the cost of a new rail falls all the way to the youngest ages that were tried."""
        if self.search.step is not None or self.search.cycle.start:
            return False
        return bool(self.age <= self.optimum.tried.x[:2].max())  # The first age of the grid, and the instant before.

    def near_optimal_stretches(self) -> list[tuple[float, float]]:
        """The first and the last age of each unbroken stretch of near-optimal ages. One of them holds `age`."""
        search = self.search
        ceiling = cost_ceiling(self.optimum.value, self.whole_cost)
        return sawtooth_stretches(search.objective, self.optimum.tried, ceiling, allowed_near=search.allowed_near)


def solve(cost: PolicyCost, limits: Limits) -> Solution:
    """The best age from new, and then the best for the rail in track given that."""
    search = _search_within(limits, cost.new_life, cost.new, lambda age: total(cost.new.rates(age)))
    from_new = search.best()
    if cost.in_service is None:
        return Solution(from_new.age, search, from_new, whole_cost=from_new.value + cost.terms.installation_rate)
    return _solve_in_service(cost, limits, from_new)


def _search_within(
    limits: Limits, life: Distribution, cycle: Cycle | Spreadsheet, objective: Callable[[Floats], Floats]
) -> AgeSearch:
    oldest = limits.oldest(life)
    search = AgeSearch(cycle, objective, limits.step, oldest)
    if search.last_age <= 0:
        step = limits.step or 0.0
        raise InputError(
            f"no renewal age meets the limits: they allow {format_number(oldest)} at most, but step={step:g}, "
            f"at which the failure probability is {format_number(float(life.cdf(step)), 3)}. Take a smaller step."
        )
    return search


def _solve_in_service(cost: PolicyCost, limits: Limits, from_new: Optimum) -> Solution:
    in_service = cost.in_service
    assert in_service is not None
    assert isinstance(cost.new, Cycle)  # Shang's convention has no rail in service.
    least_rate = from_new.value
    one_new_cycle = least_rate * cost.new.expected(np.array([from_new.age])).service.item()

    def reduced_cost(age: Floats) -> Floats:
        expected = in_service.expected(age)
        return expected.total - least_rate * expected.service

    search = _search_within(limits, cost.life, in_service, reduced_cost)
    optimum = search.best(one_new_cycle)
    if cost.has_one_life and in_service.start < from_new.age:
        # A rail younger than the best age keeps it, since the same choice faces it as faced it when new.
        tried = optimum.tried.including(reduced_cost, np.array([from_new.age]))
        optimum = Optimum(from_new.age, tried.values[tried.x == from_new.age].item(), tried)

    # Undiscounted, the present value is infinite, and the cost of one new cycle stands in for it.
    delta = in_service.terms.delta
    whole_cost = least_rate / delta + optimum.value if delta else one_new_cycle
    return Solution(from_new.age, search, optimum, whole_cost)
