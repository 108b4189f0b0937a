"""The steps of the method in their order, for one network and any number of budgets."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._solver.branch_and_bound import BoundedPlan, branch_and_bound
from railrel.network._solver.column_generation import Relaxation, WarmStart, relax
from railrel.network._solver.paths import first_renewal
from railrel.network._solver.problem import IntegerProgram
from railrel.network._solver.rounding import improved, repaired, rounded
from railrel.network._solver.shortest_paths import ROUNDING, RenewalGraphs, ignoring_budgets

_COST_TOLERANCE = 2e-4
"""The relative gap that is good enough. Looser is faster, but what more budget would save is a small share of the
cost, and must stand out from this."""

_EXCESS_TOLERANCE = 0.02
"""The same where the limits cannot be met, so that the objective is mostly penalty. Tighter is slower, for
little less excess."""

_EXTRA_BUDGET_TOLERANCE = 1e-3
"""Tighter takes more rounds, for a figure that is quoted to three digits."""


@dataclass(frozen=True, kw_only=True)
class Solution:
    """Paths with their total cost and excess. No plan within the budgets and that excess costs less than ``bound``."""

    paths: Ints
    cost: float
    excess: float
    bound: float


class _Sums(NamedTuple):
    cost: float
    excess: float


class Solver:
    """Solves one network for any budgets, each time starting from what it found before.

    Parameters
    ----------
    graphs
        The network.
    penalty
        M: the price of a unit of excess.
    """

    def __init__(self, graphs: RenewalGraphs, penalty: float) -> None:
        self._penalty = penalty
        self._penalty_prices = ignoring_budgets(graphs.years, excess_price=penalty)
        # The master problem groups neighbours. Sorted by the year in which they fall due, the segments of a group
        # draw on the same few budgets, and column generation needs fewer rounds.
        due = first_renewal(graphs.shortest_paths(self._penalty_prices), graphs.years)
        self._order = np.argsort(due, kind="stable")
        self._graphs = graphs.take(self._order)
        self._warm_start: WarmStart | None = None
        self._earlier_plans: list[Ints] = []

    def solve(self, budget: Floats) -> Solution:
        """The best paths found within a budget for each year, which may be infinite."""
        graphs = self._graphs.within(budget)
        each_on_its_own = graphs.shortest_paths(self._penalty_prices)
        if graphs.fits(each_on_its_own, budget):
            return self._solution(each_on_its_own, bound=np.inf)  # It is optimal, so its own cost is the bound.

        problem = IntegerProgram.of(graphs, budget, self._penalty)
        relaxation = relax(problem, self._warm_start)
        self._warm_start = relaxation.warm_start()
        paths = self._incumbent(problem, relaxation)

        tolerance = _COST_TOLERANCE if relaxation.pays_no_penalty else _EXCESS_TOLERANCE
        searched = branch_and_bound(problem, relaxation, paths, tolerance)
        if graphs.fits(searched.paths, budget) and problem.objective(searched.paths) < problem.objective(paths):
            paths = improved(problem, searched.paths)

        # So far the bound is on cost plus penalty. A plan with no more excess than this one pays no more penalty.
        sums = _sums(graphs, paths)
        plan = BoundedPlan(paths, searched.bound - problem.penalty_on(sums.excess))
        if sums.excess > problem.free_excess and sums.cost - plan.bound > _COST_TOLERANCE * sums.cost:
            plan = _cheapest_at_its_excess(problem, relaxation, plan)
        return self._solution(plan.paths, plan.bound)

    def extra_budget(self, budget: Floats, excess: float) -> float | None:
        """A lower bound on what every year's budget must gain for a plan to have no avoidable excess.

        Returns None if ``excess``, that of the plan in hand, is all unavoidable.
        """
        if not excess:
            return None
        graphs = self._graphs.without_costs()
        unavoidable = graphs.least_excess()
        if excess <= unavoidable.sum() * (1 + ROUNDING):
            return None
        # Without costs, the objective of the relaxation is the extra budget itself.
        problem = IntegerProgram.of(graphs, budget, self._penalty)
        in_sum = relax(problem, tolerance=_EXTRA_BUDGET_TOLERANCE, buy_budget=True).bound
        # The relaxation can spread a renewal over years, but a plan must pay for it in one.
        must_be_renewed = unavoidable < graphs.excess_if_never_renewed * (1 - ROUNDING)
        for_the_longest = float(graphs.renewal_price[must_be_renewed].max(initial=0) - budget.max())
        return max(in_sum, for_the_longest, 0.0)

    def _incumbent(self, problem: IntegerProgram, relaxation: Relaxation) -> Ints:
        """The better of the rounded relaxation and the latest earlier plan that fits, each after a local search."""
        starts = [repaired(problem, relaxation, rounded(problem, relaxation))]
        fitting = [paths for paths in self._earlier_plans if problem.graphs.fits(paths, problem.budget)]
        if fitting:
            starts.append(fitting[-1])
        return min((improved(problem, paths) for paths in starts), key=problem.objective)

    def _solution(self, paths: Ints, bound: float) -> Solution:
        self._earlier_plans.append(paths)
        sums = _sums(self._graphs, paths)
        in_given_order = paths[np.argsort(self._order)]
        return Solution(paths=in_given_order, cost=sums.cost, excess=sums.excess, bound=min(bound, sums.cost))


def _cheapest_at_its_excess(problem: IntegerProgram, relaxation: Relaxation, plan: BoundedPlan) -> BoundedPlan:
    """Solve again with the plan's own excess free of penalty, and bound the cost alone.

    Where the limits cannot be met, the penalty dwarfs the cost, so the first solution says little about that.
    """
    sums = _sums(problem.graphs, plan.paths)
    lenient = problem._replace(free_excess=sums.excess)
    relaxation = relax(lenient, relaxation.warm_start())
    other_paths = improved(lenient, rounded(lenient, relaxation))
    other = _sums(problem.graphs, other_paths)

    is_cheaper = other.cost < sums.cost * (1 - _COST_TOLERANCE)
    avoidable_excess = sums.excess - problem.free_excess
    if is_cheaper and other.excess - sums.excess <= _EXCESS_TOLERANCE * avoidable_excess:
        at_its_excess = relax(problem._replace(free_excess=other.excess), relaxation.warm_start())
        return BoundedPlan(other_paths, at_its_excess.bound)
    return BoundedPlan(plan.paths, max(plan.bound, relaxation.bound))


def _sums(graphs: RenewalGraphs, paths: Ints) -> _Sums:
    totals = graphs.totals(paths)
    return _Sums(float(totals.cost.sum()), float(totals.excess.sum()))
