"""A search for a better plan than the incumbent, by reduced-cost fixing and HiGHS's branch and bound.

At the relaxation's dual prices, let F(i) be a segment's least Lagrangian cost from the source to node i, and V(j)
its cost-to-go. The *reduced cost* of the arc (i, j) is what the best path through it costs above the shortest::

    reduced cost = F(i) + ℓ(i, j) + V(j) − V(source)

Any plan that uses the arc has an objective of at least L + its reduced cost. So an arc whose reduced cost is above
the gap, incumbent − L, is in no better plan. Few arcs are left, and only their segments need to be searched.

The search is an integer program with a binary variable u for each such arc, and for each arc of those segments'
incumbent paths. It is the program at the head of this folder, with each segment's choice written as a flow::

    Σ u out of a node − Σ u into it = 1 at the source, and 0 at a renewal year

Where very few arcs are left, it is solved to optimality. Otherwise it covers the most promising, for a few nodes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from railrel._core.types import Floats, Ints
from railrel.network._solver.column_generation import Relaxation
from railrel.network._solver.paths import PRESENT_RAIL, first_renewal, next_renewal, renews_in, without_first_renewal
from railrel.network._solver.problem import IntegerProgram
from railrel.network._solver.shortest_paths import ROUNDING, CostAndExcess, DualPrices, RenewalGraphs

_MAX_ARCS = 600
"""The most arcs to search among. More may close more of the gap, but the time grows steeply."""

_MAX_ARCS_IF_EXACT = 150
"""With no more arcs than this, a proof of optimality is quick enough to ask for."""

_MAX_NODES = 30
"""HiGHS finds most of its gains near the root. A search that ends at a limit on nodes has the same plan every run."""

_MAX_NODES_IF_EXACT = 20_000
"""Enough for nearly every proof, and few enough that a hard case ends."""

_LAST_RESORT_SECONDS = 300
"""A limit on nodes does not bound the time spent on one node, so this ends a search that HiGHS cannot finish.

Only a search that reaches it may give another plan on another run. The plan is still feasible, and its bound valid.
"""

_MAX_SEGMENTS_ALWAYS_SEARCHED = _MAX_ARCS
"""With more segments than arcs to search among, most segments would stay as they are. Such a network is searched only
if its gap is too wide and its relaxation pays no penalty."""

_OTHER_VARIABLES = 2
"""After the arcs come z, and a variable fixed at 1 that carries the cost of the segments outside the search. With
that cost in the objective, HiGHS's relative gap and its bound are those of the whole network."""


class BoundedPlan(NamedTuple):
    """Paths, and a lower bound on the objective of any plan."""

    paths: Ints
    bound: float


class _Arcs(NamedTuple):
    """A list of arcs: for each, its segment and its two nodes."""

    segment: Ints
    laid: Ints
    removed: Ints

    @classmethod
    def joined(cls, lists: Iterable[_Arcs]) -> _Arcs:
        return cls._make(map(np.concatenate, zip(*lists, strict=True)))

    def take(self, which: Ints) -> _Arcs:
        return _Arcs._make(column[which] for column in self)


class _Candidates(NamedTuple):
    """The arcs, off the incumbent's paths, that are worth a search."""

    arcs: _Arcs
    least_left_out: float
    """No other arc off those paths has a lower reduced cost."""


def branch_and_bound(problem: IntegerProgram, relaxation: Relaxation, incumbent: Ints, tolerance: float) -> BoundedPlan:
    """Search for better paths and a better bound.

    Parameters
    ----------
    problem, relaxation
        The integer program and its linear relaxation.
    incumbent
        The best paths in hand.
    tolerance
        The relative gap that is good enough, unless the search is small enough to be exact.

    Returns
    -------
    Paths, which the caller must compare with the incumbent and check against the budgets, since HiGHS may stop
    early and has tolerances of its own; and a bound that is no lower than the relaxation's.
    """
    graphs = problem.graphs
    unchanged = BoundedPlan(incumbent, relaxation.bound)
    objective = problem.objective(incumbent)
    gap = objective - relaxation.bound
    good_enough = gap <= tolerance * abs(objective)
    if len(graphs) > _MAX_SEGMENTS_ALWAYS_SEARCHED and (good_enough or not relaxation.pays_no_penalty):
        return unchanged  # A search among so few of the segments would gain next to nothing.

    candidates = _candidates(graphs, incumbent, relaxation.duals, gap + ROUNDING * abs(objective))
    count = len(candidates.arcs.segment)
    if not count:
        return BoundedPlan(incumbent, objective)  # No other arc can improve it, so the incumbent is optimal.
    if count <= _MAX_ARCS_IF_EXACT:
        found = _search(problem, incumbent, candidates.arcs, tolerance=0, max_nodes=_MAX_NODES_IF_EXACT)
    elif good_enough:
        return unchanged
    else:
        found = _search(problem, incumbent, candidates.arcs, tolerance=tolerance, max_nodes=_MAX_NODES)
    if found is None:
        return unchanged

    # A plan either keeps to the arcs searched, so that HiGHS's bound holds, or uses one that was left out.
    bound = min(found.bound, relaxation.bound + candidates.least_left_out)
    return BoundedPlan(found.paths, max(relaxation.bound, bound))


def _candidates(graphs: RenewalGraphs, incumbent: Ints, duals: DualPrices, gap: float) -> _Candidates:
    """The arcs whose reduced cost is within the gap; of too many, those with the least for their segment's price."""
    none = np.zeros(0, dtype=np.int64)
    arcs = _Arcs(none, none, none)
    reduced_costs = np.zeros(0)
    least_left_out = gap
    for first, block in graphs.blocks():
        arc_lists = [arcs]
        cost_lists = [reduced_costs]
        for laid, reduced in _reduced_costs(block, incumbent[first : first + len(block)], duals):
            row, segment = np.nonzero(reduced <= gap)
            arc_lists.append(_Arcs(first + segment, np.full_like(row, laid), removed=laid + 1 + row))
            cost_lists.append(reduced[row, segment])
        arcs = _Arcs.joined(arc_lists)
        reduced_costs = np.concatenate(cost_lists)

        if len(reduced_costs) > _MAX_ARCS:  # Trimming after each block keeps the memory bounded.
            order = np.argsort(reduced_costs / np.maximum(graphs.renewal_price[arcs.segment], 1e-300), kind="stable")
            least_left_out = min(least_left_out, float(reduced_costs[order[_MAX_ARCS:]].min()))
            kept = np.sort(order[:_MAX_ARCS])
            arcs = arcs.take(kept)
            reduced_costs = reduced_costs[kept]
    return _Candidates(arcs, max(least_left_out, 0.0))


def _reduced_costs(graphs: RenewalGraphs, incumbent: Ints, duals: DualPrices) -> Iterator[tuple[int, Floats]]:
    """Each node i, with the reduced costs of its arcs in the shape of `arcs_from`; infinity for the incumbent's own."""
    to_go = graphs.costs_to_go(duals)
    shortest = to_go.via_arc[PRESENT_RAIL].min(axis=0)
    to_node = np.full_like(to_go.from_node, np.inf)  # F, which this forward pass fills.
    for laid in range(PRESENT_RAIL, graphs.years):
        if laid == PRESENT_RAIL:
            so_far = np.zeros(len(graphs))
            passing = np.arange(len(graphs))
        else:
            so_far = to_node[laid]
            passing = np.flatnonzero(renews_in(incumbent, laid))
        first_later = laid + 1
        to_node[first_later:] = np.minimum(to_node[first_later:], so_far + graphs.lagrangian_costs(laid, duals))
        reduced = so_far + to_go.via_arc[laid] - shortest
        removed = next_renewal(incumbent[passing], laid, graphs.years)
        reduced[removed - first_later, passing] = np.inf
        yield laid, reduced


def _arcs_along(paths: Ints, segments: Ints, years: int) -> _Arcs:
    """The arcs that make up the paths of some segments."""
    arc_lists = []
    laid = np.full(len(segments), PRESENT_RAIL)
    renewals_left = paths[segments]
    while len(segments):
        removed = first_renewal(renewals_left, years)
        arc_lists.append(_Arcs(segments, laid, removed))
        goes_on = removed < years
        segments = segments[goes_on]
        laid = removed[goes_on]
        renewals_left = without_first_renewal(renewals_left[goes_on])
    return _Arcs.joined(arc_lists)


def _search(
    problem: IntegerProgram, incumbent: Ints, candidates: _Arcs, *, tolerance: float, max_nodes: int
) -> BoundedPlan | None:
    """The best plan that HiGHS finds on the candidates and the incumbent's arcs, with a bound for such plans."""
    graphs = problem.graphs
    searched = np.unique(candidates.segment)
    arcs = _Arcs.joined([candidates, _arcs_along(incumbent, searched, graphs.years)])

    # The other segments keep their paths, and the searched ones share what those leave.
    totals = graphs.totals(incumbent)
    searched_graphs = graphs.take(searched)
    spent_by_others = graphs.spend(incumbent) - searched_graphs.spend(incumbent[searched])
    remainder = problem._replace(
        graphs=searched_graphs,
        budget=np.maximum(problem.budget - spent_by_others, 0),
        free_excess=problem.free_excess - np.delete(totals.excess, searched).sum(),
    )
    money_scale = float(searched_graphs.renewal_price.mean()) or 1.0
    program = _arc_flow_program(
        remainder,
        arcs._replace(segment=np.searchsorted(searched, arcs.segment)),
        cost_of_others=np.delete(totals.cost, searched).sum(),
        money_scale=money_scale,
    )
    options = {"mip_rel_gap": tolerance, "node_limit": max_nodes, "time_limit": _LAST_RESORT_SECONDS}
    found = optimize.milp(**program, options=options)
    # Stopping at a limit is no failure: the solution is then feasible and the dual bound valid, only further apart.
    if found.x is None:
        return None

    renewals = (found.x[:-_OTHER_VARIABLES] > 0.5) & (arcs.laid != PRESENT_RAIL)
    paths = incumbent.copy()
    paths[searched] = 0
    np.bitwise_or.at(paths, arcs.segment[renewals], 1 << arcs.laid[renewals])
    return BoundedPlan(paths, found.mip_dual_bound * money_scale)


def _arc_flow_program(
    problem: IntegerProgram, arcs: _Arcs, *, cost_of_others: float, money_scale: float
) -> dict[str, Any]:
    """The arguments of `scipy.optimize.milp`, with money in units of ``money_scale``."""
    graphs = problem.graphs
    count = len(arcs.segment)
    on_arcs = _cost_and_excess(graphs, arcs)

    renewals = np.flatnonzero(arcs.laid != PRESENT_RAIL)
    budget_rows = np.zeros((graphs.years, count + _OTHER_VARIABLES))
    budget_rows[arcs.laid[renewals], renewals] = graphs.renewal_price[arcs.segment[renewals]] / money_scale
    excess_row = np.append(on_arcs.excess, [-1, 0])
    coupling = optimize.LinearConstraint(
        np.vstack([budget_rows, excess_row]), ub=np.append(problem.budget / money_scale, problem.free_excess)
    )
    return {
        "c": np.append(on_arcs.cost, [problem.penalty, cost_of_others]) / money_scale,
        "constraints": [_flow_conservation(arcs, graphs.years), coupling],
        "integrality": np.append(np.ones(count), np.zeros(_OTHER_VARIABLES)),
        "bounds": optimize.Bounds(np.append(np.zeros(count), [0, 1]), np.append(np.ones(count), [np.inf, 1])),
    }


def _cost_and_excess(graphs: RenewalGraphs, arcs: _Arcs) -> CostAndExcess:
    cost = np.zeros(len(arcs.segment))
    excess = np.zeros(len(arcs.segment))
    for laid in np.unique(arcs.laid).tolist():
        these = arcs.laid == laid
        table = graphs.arcs_from(laid)
        row = arcs.removed[these] - (laid + 1)
        cost[these] = table.cost[row, arcs.segment[these]]
        excess[these] = table.excess[row, arcs.segment[these]]
    return CostAndExcess(cost, excess)


def _flow_conservation(arcs: _Arcs, years: int) -> Any:
    """A row for each node that an arc touches. The horizon needs none, since it takes whatever arrives."""
    nodes_per_segment = years + 1
    source = arcs.segment * nodes_per_segment  # Nodes are numbered through all the segments, each source first.
    leaving = np.arange(len(arcs.segment))
    entering = np.flatnonzero(arcs.removed < years)
    tails = source + (arcs.laid - PRESENT_RAIL)
    heads = (source + (arcs.removed - PRESENT_RAIL))[entering]

    nodes, row = np.unique(np.append(tails, heads), return_inverse=True)
    signs = np.append(np.ones(len(leaving)), -np.ones(len(entering)))
    shape = (len(nodes), len(leaving) + _OTHER_VARIABLES)
    incidence = sparse.csr_array((signs, (row, np.append(leaving, entering))), shape=shape)
    supply = (nodes % nodes_per_segment == 0).astype(float)
    return optimize.LinearConstraint(incidence, supply, supply)
