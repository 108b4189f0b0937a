"""The planner of a work programme: the search, and the usual rule of one tonnage, under a programme's rules."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._core.words import with_unit
from railrel.errors import InputError
from railrel.network._plan.fixed_tonnage import paths_at_tonnage
from railrel.network._plan.planner import Decision, Planner
from railrel.network._plan.programme.tables import programme_of
from railrel.network._solver.paths import renewal_table
from railrel.network._solver.programme.intervals import PricedPlan, with_best_intervals
from railrel.network._solver.programme.problem import Programme
from railrel.network._solver.programme.solver import BoundedProgramme, solve_programme
from railrel.network._solver.shortest_paths import RenewalGraphs, affordable
from railrel.network._wording import money

_METHOD = (
    "Work sites and test intervals by Lagrangian relaxation, with a shortest path through the years for each "
    "segment, and a local search (HiGHS)"
)


class ProgrammePlanner(Planner):
    """A `Planner` for a model in which neighbours share work sites, or lines and test cars share intervals."""

    @cached_property
    def _problem(self) -> Programme:
        longest_mgt = self._parameters.interval_mgt(self._track, np.array([[-1]]))
        least_km = self._layout.tested_km(longest_mgt).sum(axis=0).max()
        if not affordable(least_km, self._rules.max_test_km_per_year):
            raise InputError(
                f"max_test_km_per_year is {self._rules.max_test_km_per_year:g}, but even the longest test intervals "
                f"that are allowed take {with_unit(math.ceil(least_km), 'km', 7)} a year; raise it, or allow "
                "longer ones"
            )
        return programme_of(
            self._costing,
            self._track,
            self._parameters,
            self._layout,
            self._rules,
            budget=self._budget,
            penalty=self._penalty,
        )

    def optimize(self, budget_factors: Sequence[float]) -> Decision:
        """The best programme, and what other multiples of the budget would give."""
        del self._graphs  # The search has no use for these tables. They are made again when they are needed.
        by_factor: dict[float, BoundedProgramme] = {}
        for factor in [1.0, *sorted(set(budget_factors) - {1.0})]:
            budget = np.full_like(self._budget, math.inf) if math.isinf(factor) else self._budget * factor
            self._refuse_unfunded_commitments(budget, factor)
            # Whatever fits a smaller budget fits this one too, so more money never gives a worse plan.
            known = [found.plan.paths for found in by_factor.values()]
            by_factor[factor] = solve_programme(dataclasses.replace(self._problem, budget=budget), known)

        decisions = {factor: self._bounded(found) for factor, found in by_factor.items()}
        del self._problem  # The same holds for these, which are the largest of all.
        if len(decisions) == 1:
            return decisions[1.0]
        return decisions[1.0]._replace(budget_curve=self._budget_curve(decisions))

    def at_tonnage(self, renewal_mgt: float | None, *, present_intervals: bool) -> Decision:
        """The usual rule. Unless it keeps the present intervals, it has the best that the programme's rules allow."""
        self._refuse_unfunded_commitments(self._budget)
        decision = super().at_tonnage(renewal_mgt, present_intervals=present_intervals)
        if present_intervals:
            return decision
        plan = with_best_intervals(self._problem, decision.paths[self._layout.order])
        return decision._replace(interval_mgt=self._interval_mgt(plan))

    def _paths_at_tonnage(self, graphs: RenewalGraphs, renewal_mgt: float) -> Ints:
        """Committed renewals come first, barred ones wait, and the budget also pays for setup."""
        layout = self._layout

        def funded(year: int, queue: Ints) -> Ints:
            queue = queue[~self._rules.barred[queue, year]]
            committed = self._rules.committed[layout.order, year]
            return np.asarray(layout.order[layout.sites.funded(committed, layout.place[queue], self._budget[year])])

        return paths_at_tonnage(graphs, self._track, self._parameters.traffic, renewal_mgt, funded)

    def _objective(self, graphs: RenewalGraphs, paths: Ints, *, present_intervals: bool) -> float:
        if not present_intervals:
            return with_best_intervals(self._problem, paths[self._layout.order]).objective
        setup = self._layout.spend(renewal_table(paths, graphs.years).T) - graphs.spend(paths)
        return super()._objective(graphs, paths, present_intervals=True) + float(graphs.discount[:-1] @ setup)

    def _bounded(self, found: BoundedProgramme) -> Decision:
        return Decision(
            found.plan.paths[self._layout.place],
            self._track,
            self._costing,
            method=_METHOD,
            interval_mgt=self._interval_mgt(found.plan),
            bound=found.bound,
            gap=found.plan.cost / found.bound - 1 if found.bound > 0 else math.inf,
        )

    def _interval_mgt(self, plan: PricedPlan) -> Floats | None:
        if not self._rules.share_intervals:
            return None
        index = np.repeat(plan.intervals, self._problem.group_sizes, axis=1).T[self._layout.place]
        return self._parameters.interval_mgt(self._track, index)

    def _refuse_unfunded_commitments(self, budget: Floats, factor: float = 1) -> None:
        spend = self._layout.spend(self._rules.committed)
        over = np.flatnonzero(~affordable(spend, budget))
        if len(over):
            year = over[0]
            currency = self._parameters.costs.currency
            which = "its renewal_budget" if factor == 1 else f"{factor:g} times its budget, one of the budget_factors,"
            raise InputError(
                f"the renewals committed for {self._calendar_years[year]} cost {money(spend[year], currency)} with "
                f"any setup, but {which} is {money(budget[year], currency)}; raise that, or commit less"
            )
