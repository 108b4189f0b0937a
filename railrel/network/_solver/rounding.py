"""From the relaxation's mixture to one path for each segment: rounding, repair and local search.

These are heuristics. Each returns paths within the budgets after any number of rounds, and the lower bound shows
how much they leave to gain.
"""

import dataclasses

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._solver.column_generation import Relaxation, WarmStart, relax
from railrel.network._solver.paths import never_renewed, renewal_table
from railrel.network._solver.problem import IntegerProgram
from railrel.network._solver.shortest_paths import ROUNDING, DualPrices, RenewalGraphs, affordable

_REPAIR_ROUNDS = 12
"""More may bring a last few segments within the limits, but each solves the relaxation again."""

_ROUNDS_PER_RESERVE = 2
"""After each this many rounds of repair, one more renewal's price is held back from every budget."""

_LOCAL_SEARCH_ROUNDS = 4
"""More find ever smaller gains, each for one pass of the dynamic program."""

_MOVES_PER_ROUND = 2000
"""More may use the last of a budget, but moves are tried one at a time, which is slow."""

_ZERO_GAIN = 1e-12
"""As a share of a segment's cost."""


def rounded(problem: IntegerProgram, relaxation: Relaxation) -> Ints:
    """Round by diving: fix the segments that have a single path, and solve the relaxation again for the others.

    Those others are regrouped more finely each time, so their number falls. Once there is at most one for each
    coupling constraint, or their number stops falling, they are placed one by one.
    """
    paths = never_renewed(len(problem.graphs))
    open_segments = np.arange(len(problem.graphs))
    constraints = problem.graphs.years + 1
    while True:
        graphs = problem.graphs
        is_fractional = relaxation.fractional
        fixed = np.where(is_fractional, 0, relaxation.heaviest_paths)
        paths[open_segments] = fixed

        fractional = np.flatnonzero(is_fractional)
        open_segments = open_segments[fractional]
        problem = problem._replace(
            graphs=graphs.take(fractional),
            budget=np.maximum(problem.budget - graphs.spend(fixed), 0),
            free_excess=problem.free_excess - graphs.totals(fixed).excess[~is_fractional].sum(),
        )
        if len(fractional) <= constraints or is_fractional.all():
            break
        relaxation = relax(problem, relaxation.warm_start(fractional))
    paths[open_segments] = _placed_one_by_one(problem.graphs, problem.budget, relaxation.duals, problem.penalty)
    return paths


def _placed_one_by_one(graphs: RenewalGraphs, budget: Floats, duals: DualPrices, penalty: float) -> Ints:
    """Give each segment in turn its shortest path among the years that can still pay for it.

    Those with most excess at stake go first, and of equal ones the most expensive, which are hardest to fit.
    """
    duals = duals._replace(excess=penalty)
    paths = never_renewed(len(graphs))
    for index in np.lexsort((-graphs.renewal_price, -graphs.excess_if_never_renewed)):
        one = slice(index, index + 1)
        graph = graphs.take(one).within(budget)
        paths[one] = graph.shortest_paths(duals)
        budget = budget - graph.spend(paths[one])
    return paths


def repaired(problem: IntegerProgram, relaxation: Relaxation, paths: Ints) -> Ints:
    """Mend rounded paths that go over a limit which the relaxation keeps.

    That happens when a segment is placed last and finds its year's budget spent. Each round gives such segments the
    first call on the budgets, fixes them, and solves for the others again. The best paths seen are returned.
    """
    graphs = problem.graphs
    unavoidable = graphs.least_excess()
    is_fixed = np.zeros(len(graphs), dtype=bool)
    best = paths
    for attempt in range(_REPAIR_ROUNDS):
        was_open = ~is_fixed
        crowded_out = was_open & (graphs.totals(paths).excess > unavoidable * (1 + ROUNDING))
        if not (relaxation.pays_no_penalty and crowded_out.any()):
            break

        paths = np.where(is_fixed, paths, 0)
        first_served = graphs.take(np.flatnonzero(crowded_out))
        unspent = problem.budget - graphs.spend(paths)
        paths[crowded_out] = _placed_one_by_one(first_served, unspent, relaxation.duals, problem.penalty)
        is_fixed |= crowded_out

        still_open = np.flatnonzero(~is_fixed)
        if len(still_open):
            unspent = np.maximum(problem.budget - graphs.spend(paths), 0)
            others = graphs.take(still_open).within(unspent)
            remainder = IntegerProgram(others, unspent, others.least_excess().sum(), problem.penalty)
            reserve = (attempt // _ROUNDS_PER_RESERVE) * first_served.renewal_price.mean()
            # The last relaxation covers only the segments that were open then.
            start = relaxation.warm_start(~is_fixed[was_open])
            relaxation = _relaxed_with_reserve(remainder, start, reserve)
            paths[still_open] = rounded(remainder, relaxation)
        best = min(best, paths, key=problem.objective)
    return best


def _relaxed_with_reserve(problem: IntegerProgram, start: WarmStart, reserve: float) -> Relaxation:
    """The relaxation with some of each budget held back for rounding to use, if the limits can spare it."""
    held_back = np.minimum(problem.budget, reserve)
    relaxation = relax(problem._replace(budget=problem.budget - held_back), start)
    if held_back.any() and not relaxation.pays_no_penalty:
        return relax(problem, relaxation.warm_start())
    return relaxation


def improved(problem: IntegerProgram, paths: Ints) -> Ints:
    """Spend what is left of the budgets, by a greedy local search.

    A *move* gives one segment its best path among the years that it holds already or that can still pay for it.
    Moves compete for the same money, so they are made in the order of their gain for the price, while they fit.
    """
    graphs = problem.graphs
    paths = paths.copy()
    for _ in range(_LOCAL_SEARCH_ROUNDS):
        unspent = problem.budget - graphs.spend(paths)
        held = renewal_table(paths, graphs.years)
        within_reach = dataclasses.replace(graphs, allowed=held | affordable(graphs.renewal_price, unspent[:, None]))
        wanted = within_reach.shortest_paths(problem.penalty_prices)

        before = graphs.totals(paths)
        after = graphs.totals(wanted)
        gain = before.cost - after.cost + problem.penalty * (before.excess - after.excess)
        gaining = np.flatnonzero(gain > _ZERO_GAIN * before.cost)
        if not len(gaining):
            break

        best_first = np.argsort(-gain[gaining] / graphs.renewal_price[gaining], kind="stable")
        moving = gaining[best_first[:_MOVES_PER_ROUND]]
        added_renewals = renewal_table(wanted[moving], graphs.years).astype(float) - held[:, moving]
        for segment, added_spend in zip(moving, (added_renewals * graphs.renewal_price[moving]).T, strict=True):
            if ((added_spend <= 0) | affordable(added_spend, unspent)).all():
                paths[segment] = wanted[segment]
                unspent = unspent - added_spend
    return paths
