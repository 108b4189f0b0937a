"""The steps of the method in their order."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._solver.paths import renews_in
from railrel.network._solver.programme.dual import Dual
from railrel.network._solver.programme.integer_program import branch_and_bound, is_small
from railrel.network._solver.programme.intervals import PricedPlan, life_costs_near, with_best_intervals
from railrel.network._solver.programme.local_search import Neighborhood
from railrel.network._solver.programme.problem import Programme
from railrel.network._solver.shortest_paths import ROUNDING, affordable

_SWEEPS = 30
"""More raise the bound a little further, and the time grows in proportion."""

_SWEEPS_PER_INTERVAL_PRICE = 2
"""The prices of test intervals take three quarters of a sweep's time, and settle sooner than the others."""

_FIRST_SMOOTHING = 0.02
_LAST_SMOOTHING = 0.0005
"""θ, as a share of the mean price of a renewal. A large one moves the prices fast, and a small one exactly."""

_ROUNDED_SWEEPS = (19, 24, 29)
"""The sweeps after which the prices are turned into a plan. Each gives a somewhat different one."""

_RESTART_SMOOTHINGS = (0.02, 1, 30, 0.02)
"""The first θ of each further ascent. A large one lets the budgets' prices climb to the size of the penalty."""

_RESTART_GAP = 0.01
"""The relative gap above which those are worth their time."""

_SEARCH_ROUNDS = 10
"""More find ever smaller gains."""

_WORTHWHILE_GAIN = 2e-5
"""The share of the cost that a round must save for another like it to follow."""

_GOOD_GAP = 5e-4
"""The relative gap at which the search stops."""

_LENIENT_PENALTY = 1e-4
"""As a share of M, for the second bound."""

_objective = attrgetter("objective")


class BoundedProgramme(NamedTuple):
    """No plan that keeps the constraints, and has no more excess than this one, costs less than ``bound``."""

    plan: PricedPlan
    bound: float


class _Ascent(NamedTuple):
    """What a run of sweeps leaves. The prices' own tables are large, and are not kept."""

    bound: float
    rounded: list[Ints]
    budget_prices: Floats


def solve_programme(problem: Programme, known: Sequence[Ints]) -> BoundedProgramme:
    """The best programme found, which is no worse than any of the ``known`` paths that keep the constraints."""
    starts = [paths for paths in known if keeps_constraints(problem, paths)]
    found = _ascent(Dual(problem), problem, _FIRST_SMOOTHING)
    least_objective = found.bound
    plan = _best_of(problem, [*starts, *found.rounded])
    budget_prices = found.budget_prices

    if is_small(problem) and (branched := branch_and_bound(problem)):
        least_objective = max(least_objective, branched.bound)
        if keeps_constraints(problem, branched.paths):  # HiGHS keeps a budget only to its own tolerance.
            plan = min(plan, with_best_intervals(problem, branched.paths), key=_objective)

    # Where limits are hard to keep, a line's interval in the relaxation is a mixture, which misleads the rounding.
    for smoothing in _RESTART_SMOOTHINGS:
        if plan.objective - least_objective <= _RESTART_GAP * plan.cost:
            break
        found = _ascent(Dual(problem, plan.intervals), problem, smoothing)
        other = _best_of(problem, found.rounded)
        if other.objective < plan.objective:
            plan = other
            budget_prices = found.budget_prices

    plan = _improved(problem, plan, budget_prices, least_objective)
    bound = least_objective - problem.penalty * plan.excess
    if plan.excess and bound < (1 - _GOOD_GAP) * plan.cost:
        bound = max(bound, _lenient_bound(problem, plan.excess))
    return BoundedProgramme(plan, min(bound, plan.cost))


def keeps_constraints(problem: Programme, paths: Ints) -> bool:
    """Whether paths keep the budgets, the committed and barred renewals, and the least length of a site."""
    for year in range(problem.years):
        renewed = renews_in(paths, year)
        committed = problem.committed[year]
        if (committed & ~renewed).any() or (problem.barred[year] & renewed).any():
            return False
        if problem.sites.too_short(problem.sites.runs(renewed), committed).any():
            return False
    return bool(affordable(problem.spend(paths), problem.budget).all())


def _ascent(dual: Dual, problem: Programme, first_smoothing: float) -> _Ascent:
    bound = dual.bound()
    rounded = []
    smoothings = problem.sites.price.mean() * np.geomspace(first_smoothing, _LAST_SMOOTHING, _SWEEPS)
    for sweep, smoothing in enumerate(smoothings.tolist()):
        dual.sweep(smoothing, with_intervals=sweep % _SWEEPS_PER_INTERVAL_PRICE == 0)
        if sweep in _ROUNDED_SWEEPS:
            bound = max(bound, dual.bound())
            rounded.append(dual.rounded(smoothing))
    return _Ascent(bound, rounded, dual.budget_prices)


def _best_of(problem: Programme, candidates: Sequence[Ints]) -> PricedPlan:
    return min((with_best_intervals(problem, paths) for paths in candidates), key=_objective)


def _lenient_bound(problem: Programme, excess: float) -> float:
    """Any penalty μ gives the bound L − μ × excess. Where limits are missed, a small one loses less than M."""
    lenient = dataclasses.replace(problem, penalty=_LENIENT_PENALTY * problem.penalty)
    return _ascent(Dual(lenient), lenient, _FIRST_SMOOTHING).bound - lenient.penalty * excess


def _improved(problem: Programme, plan: PricedPlan, budget_prices: Floats, least_objective: float) -> PricedPlan:
    """Local search. A round that gains little is tried again with the test intervals held fixed."""
    keep_intervals = False
    for _ in range(_SEARCH_ROUNDS):
        if plan.objective - least_objective <= _GOOD_GAP * plan.cost:
            break
        found = min(_neighbors(problem, plan, budget_prices, keep_intervals), key=_objective, default=plan)
        gain = plan.objective - found.objective
        if gain > ROUNDING * plan.cost:
            plan = found
        if gain > _WORTHWHILE_GAIN * plan.cost:
            continue
        if keep_intervals or problem.intervals == 1:
            break
        keep_intervals = True
    return plan


def _neighbors(problem: Programme, plan: PricedPlan, budget_prices: Floats, keep_intervals: bool) -> list[PricedPlan]:
    costs = life_costs_near(problem, plan, keep_intervals=keep_intervals)
    moves = Neighborhood(problem, plan.paths, costs, budget_prices)
    found = (moves.after_single_moves(), moves.after_exchanges())
    # HiGHS keeps a budget only to its own tolerance.
    changed = [paths for paths in found if (paths != plan.paths).any() and keeps_constraints(problem, paths)]
    return [with_best_intervals(problem, paths) for paths in changed]
