"""The best test intervals for given renewals: one for each group and year, within the cap on tested km.

With the renewals fixed, the years are independent, and each is a multiple-choice knapsack problem::

    minimise Σ cost(g, k(g))   subject to   Σ D(g, k(g)) ≤ K
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._solver.programme.problem import LifeCosts, Programme
from railrel.network._solver.shortest_paths import CostAndExcess, affordable

_PRICE_RANGE = 1e-12
"""The search for κ, which is on a log scale, starts this far below the highest price that could matter."""

_PRICE_STEPS = 20
"""Halvings of that range. They leave κ within 0.003 %."""

_CORE_GROUPS = 12
"""So many groups, those nearest to a tie at the price κ, are solved exactly. More gain little on a large network."""

_MAX_PARTIAL_CHOICES = 2000
"""The exact search thins its list to this length, which it reaches only with dozens of intervals."""


class PricedPlan(NamedTuple):
    """Paths with their best test intervals."""

    paths: Ints
    intervals: Ints
    """k, of shape (years, groups)."""
    testing_prices: Floats
    """κ(t)."""
    cost: float
    excess: float
    objective: float


def testing_price(cost: Floats, tested_km: Floats, max_tested_km: float) -> float:
    """κ: the least price for a tested km at which the groups' own choices fit. Tables are (intervals, groups)."""
    every_group = np.arange(cost.shape[1])

    def fits(price: float) -> bool:
        chosen = (cost + price * tested_km).argmin(axis=0)
        return bool(affordable(tested_km[chosen, every_group].sum(), max_tested_km))

    if np.isinf(max_tested_km) or fits(0):
        return 0.0
    # At the highest price, every group takes its longest interval.
    more_km = tested_km - tested_km[-1]
    high = 2 * float(np.divide(cost[-1] - cost, more_km, out=np.zeros_like(cost), where=more_km > 0).max())
    low = _PRICE_RANGE * high
    for _ in range(_PRICE_STEPS):
        middle = float(np.sqrt(low * high))
        if fits(middle):
            high = middle
        else:
            low = middle
    return high


def _chosen(cost: Floats, tested_km: Floats, max_tested_km: float, price: float) -> Ints:
    """Each group's choice at the price κ, after which those nearest to a tie share what is left."""
    priced = cost + price * tested_km
    chosen: Ints = priced.argmin(axis=0)
    if not price:
        return chosen
    km = tested_km[chosen, np.arange(len(chosen))]
    next_best = np.where(tested_km == km, np.inf, priced).min(axis=0)
    core = np.argsort(next_best - priced.min(axis=0), kind="stable")[:_CORE_GROUPS]
    room_km = max(max_tested_km - km.sum(), 0) + km[core].sum()
    chosen[core] = _knapsack(cost[:, core], tested_km[:, core], room_km)
    return chosen


def _knapsack(cost: Floats, tested_km: Floats, room_km: float) -> Ints:
    """Add one group at a time, and keep the partial choices that no other beats in both km and cost."""
    intervals, groups = cost.shape
    choices = np.zeros((1, 0), dtype=np.int64)
    total_cost = np.zeros(1)
    total_km = np.zeros(1)
    for group in range(groups):
        total_cost = np.add.outer(total_cost, cost[:, group]).ravel()
        total_km = np.add.outer(total_km, tested_km[:, group]).ravel()
        kept = np.lexsort((total_cost, total_km))
        least_so_far = np.minimum.accumulate(total_cost[kept])
        kept = kept[np.diff(least_so_far, prepend=np.inf) < 0]
        fits = affordable(total_km[kept] + tested_km[-1, group + 1 :].sum(), room_km)
        kept = kept[: max(fits.sum(), 1)]
        if len(kept) > _MAX_PARTIAL_CHOICES:
            kept = kept[np.linspace(0, len(kept) - 1, _MAX_PARTIAL_CHOICES).astype(np.int64)]
        earlier, interval = np.divmod(kept, intervals)
        choices = np.column_stack([choices[earlier], interval])
        total_cost = total_cost[kept]
        total_km = total_km[kept]
    return np.asarray(choices[-1])


def _along(problem: Programme, paths: Ints) -> Iterator[CostAndExcess]:
    """For each year, c and e of the rail that is then in the track, of shape (intervals, segments)."""
    for year, state in enumerate(problem.states(paths)):
        cost = problem.present.cost[year].copy()
        excess = problem.present.excess[year].astype(float)
        is_new = np.flatnonzero(state <= year)
        row = problem.first_new_row[year] + state[is_new]
        cost[:, is_new] = problem.new.cost[row, :, is_new].T
        excess[:, is_new] = problem.new.excess[row, :, is_new].T
        yield CostAndExcess(problem.discount[year] * cost, excess)


def with_best_intervals(problem: Programme, paths: Ints) -> PricedPlan:
    """Choose the test intervals for these paths, and add up the whole cost."""
    *_, last_state = problem.states(paths)
    depreciation = problem.depreciation[last_state, np.arange(len(problem))].sum()
    total_cost = float(problem.discount[:-1] @ problem.spend(paths) + problem.discount[-1] * depreciation)
    total_excess = 0.0
    every_group = np.arange(len(problem.group_starts))
    intervals = np.zeros((problem.years, len(every_group)), dtype=np.int64)
    prices = np.zeros(problem.years)
    for year, running in enumerate(_along(problem, paths)):
        cost = problem.sum_by_group(running.cost)
        excess = problem.sum_by_group(running.excess)
        objective = cost + problem.penalty * excess
        prices[year] = testing_price(objective, problem.tested_km[year], problem.max_tested_km)
        intervals[year] = _chosen(objective, problem.tested_km[year], problem.max_tested_km, prices[year])
        total_cost += float(cost[intervals[year], every_group].sum())
        total_excess += float(excess[intervals[year], every_group].sum())
    return PricedPlan(paths, intervals, prices, total_cost, total_excess, total_cost + problem.penalty * total_excess)


def life_costs_near(problem: Programme, plan: PricedPlan, *, keep_intervals: bool) -> LifeCosts:
    """What each segment would cost on any path, while all the others stay on theirs.

    A segment may change its group's interval, and is then charged what that costs the rest of the group. With
    ``keep_intervals`` it may not, so that the changes of many segments add up exactly.
    """

    def at_fixed_intervals() -> Iterator[Floats]:
        for year, intervals in enumerate(plan.intervals):
            yield problem.year_costs_at(year, intervals)

    def at_any_interval() -> Iterator[Floats]:
        for year, running in enumerate(_along(problem, plan.paths)):
            own = running.cost + problem.penalty * running.excess
            of_group = problem.sum_by_group(own) + plan.testing_prices[year] * problem.tested_km[year]
            of_others = problem.for_each_segment(of_group) - own
            yield problem.year_costs(year, of_others - of_others.min(axis=0))

    return LifeCosts(at_fixed_intervals() if keep_intervals else at_any_interval(), problem.years, len(problem))
