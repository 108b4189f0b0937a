"""The whole-number choices that the linear program leaves open, settled by HiGHS's branch and bound.

A stint's regret is what any plan that uses it must cost above the bound. Stints whose regret is more than
the gap of the plan in hand cannot improve it. Where few are left, the search is therefore exact;
otherwise it covers those with the least regret.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from railrel._core.types import Floats, Ints
from railrel.network._choices import PRESENT_RAIL, Choices, first_renewal
from railrel.network._relaxation import Relaxation

_EXACT_STINTS = 150
_MAX_STINTS = 600
_NODES, _EXACT_NODES = 30, 20_000  # A limit on nodes, unlike one on time, gives the same plan on every run.
_LAST_RESORT_SECONDS = 300


class Stints(NamedTuple):
    """Stays of one rail in a segment, from the year of its laying to the year of its removal."""

    segment: Ints
    laid: Ints
    removed: Ints


def _on_paths(paths: Ints, segments: Ints, years: int) -> Stints:
    parts, laid, bits = [], np.full(len(segments), PRESENT_RAIL), paths[segments]
    while len(segments):
        removed = first_renewal(bits, years)
        parts.append((segments, laid, removed))
        more = removed < years
        segments, laid, bits = segments[more], removed[more], (bits & (bits - 1))[more]
    return Stints(*map(np.concatenate, zip(*parts, strict=True)))


def promising(choices: Choices, paths: Ints, duals: Floats, gap: float) -> tuple[Stints, float]:
    """The stints off ``paths`` with the least regret for their price, and the least regret of the rest."""
    years = choices.years
    kept, regrets, left_out = np.zeros((3, 0), dtype=np.int64), np.zeros(0), gap
    for start, block in choices.blocks():
        least, through = block.onward(duals)
        cheapest = through[PRESENT_RAIL].min(axis=0)
        bits = paths[start : start + len(block)] | (1 << years)
        arrival = np.full_like(least, np.inf)
        found, values = [kept], [regrets]
        for laid in range(PRESENT_RAIL, years):
            before = np.zeros(len(block)) if laid == PRESENT_RAIL else arrival[laid]
            arrival[laid + 1 :] = np.minimum(arrival[laid + 1 :], before + block.charged(laid, duals))
            regret = before + through[laid] - cheapest
            on_path = np.arange(len(block)) if laid == PRESENT_RAIL else np.flatnonzero((bits >> laid) & 1)
            regret[first_renewal(bits[on_path] >> (laid + 1), years), on_path] = np.inf
            later, segment = np.nonzero(regret <= gap)
            found.append(np.array([start + segment, np.full_like(later, laid), laid + 1 + later]))
            values.append(regret[later, segment])
        kept, regrets = np.hstack(found), np.concatenate(values)
        if len(regrets) > _MAX_STINTS:
            order = np.argsort(regrets / np.maximum(choices.price[kept[0]], 1e-300), kind="stable")
            left_out = min(left_out, float(regrets[order[_MAX_STINTS:]].min()))
            best = np.sort(order[:_MAX_STINTS])
            kept, regrets = kept[:, best], regrets[best]
    return Stints(*kept), max(left_out, 0.0)


def branch(
    choices: Choices, limits: Floats, penalty: float, paths: Ints, value: float, relaxed: Relaxation, tolerance: float
) -> tuple[Ints, float]:
    """Search around ``paths``, whose cost with its penalty is ``value``; return other paths and a bound."""
    years, gap = choices.years, value - relaxed.bound
    if len(choices) > _MAX_STINTS and (gap <= tolerance * abs(value) or not relaxed.keeps_limits):
        return paths, relaxed.bound  # A search among so few of the segments would gain next to nothing.
    others, left_out = promising(choices, paths, relaxed.duals, gap + 1e-9 * abs(value))
    if not len(others.segment):
        return paths, value
    exact = len(others.segment) <= _EXACT_STINTS
    if not exact and gap <= tolerance * abs(value):
        return paths, relaxed.bound
    open_segments = np.unique(others.segment)
    segment, laid, removed = map(np.concatenate, zip(others, _on_paths(paths, open_segments, years), strict=True))
    core, local, size = choices.take(open_segments), np.searchsorted(open_segments, segment), len(segment)
    cost, excess = np.zeros(size), np.zeros(size)
    for year in np.unique(laid).tolist():
        here = laid == year
        cost[here], excess[here] = (table[removed[here] - year - 1, local[here]] for table in core.stints(year))

    settled_cost, settled_excess = (np.delete(part, open_segments).sum() for part in choices.totals(paths))
    room = limits - np.append(choices.spend(paths) - core.spend(paths[open_segments]), settled_excess)
    money = float(core.price.mean()) or 1.0
    columns, renews, goes_on = np.arange(size), laid != PRESENT_RAIL, removed < years
    # One unit leaves each segment's present rail, and what reaches a renewal year leaves it again.
    leaving, reaching = local * (years + 1) + laid + 1, (local * (years + 1) + removed + 1)[goes_on]
    nodes, row = np.unique(np.append(leaving, reaching), return_inverse=True)
    signs = np.append(np.ones(size), -np.ones(len(reaching)))
    flow = sparse.csr_array((signs, (row, np.append(columns, columns[goes_on]))), shape=(len(nodes), size + 2))
    supply = (nodes % (years + 1) == 0).astype(float)
    use = np.zeros((years + 1, size + 2))
    use[laid[renews], columns[renews]] = core.price[local[renews]] / money
    use[-1, :size], use[-1, size] = excess, -1
    # The last two variables are the excess that is penalised, and a one that carries the settled cost.
    found = optimize.milp(
        np.append(cost, [penalty, settled_cost]) / money,
        constraints=[
            optimize.LinearConstraint(flow, supply, supply),
            optimize.LinearConstraint(use, ub=np.append(np.maximum(room[:-1], 0) / money, room[-1])),
        ],
        integrality=np.append(np.ones(size), [0, 0]),
        bounds=optimize.Bounds(np.append(np.zeros(size), [0, 1]), np.append(np.ones(size), [np.inf, 1])),
        options={
            "mip_rel_gap": 0 if exact else tolerance,
            "node_limit": _EXACT_NODES if exact else _NODES,
            "time_limit": _LAST_RESORT_SECONDS,
        },
    )
    if found.x is None:
        return paths, relaxed.bound
    chosen = (found.x[:size] > 0.5) & renews
    better = paths.copy()
    better[open_segments] = 0
    np.bitwise_or.at(better, segment[chosen], 1 << laid[chosen])
    return better, max(relaxed.bound, min(found.mip_dual_bound * money, relaxed.bound + left_out))
