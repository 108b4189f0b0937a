"""Each segment's renewal years as a shortest path, found by dynamic programming.

A segment's graph has a node for the present rail (the source), one for a renewal at the start of each year
0 … T − 1, and one for the horizon T (the sink). The *arc* (i, j) is the service life of one rail, which is laid at
node i and stays in the track until node j > i. With d(t) the discount factor, its cost and excess are::

    c(present, j) = present_cost[j]
    c(i, j)       = d(i) (renewal_cost + new_cost[j − i]),  plus d(T) new_depreciation[T − i] if j = T
    e(present, j) = present_excess[j]
    e(i, j)       = new_excess[j − i]

If a new rail's costs depend on the year of its laying, as when traffic grows, each i has rows of its own.

At the dual prices λ and μ, its Lagrangian cost is ℓ(i, j) = c(i, j) + μ e(i, j) + λ(i) r, where the last term is for
a renewal alone. The least Lagrangian cost from node i to the horizon, its *cost-to-go*, follows backward::

    V(T) = 0,    V(i) = min over j > i of [ℓ(i, j) + V(j)]

Tables have the years on their first axis and the segments on their last, so each step serves all segments at once.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.network._solver.paths import PRESENT_RAIL, first_renewal, never_renewed, renews_in, without_first_renewal

ROUNDING = 1e-9
"""The relative difference up to which two sums count as equal."""

_BLOCK_SEGMENTS = 4096
"""More segments at a time take fewer calls to NumPy, but their tables no longer fit in the processor's cache."""


class DualPrices(NamedTuple):
    """What the use of each coupling constraint is charged."""

    budget: Floats
    """λ(t), for a unit of each year's budget."""
    excess: float
    """μ, for a unit of excess."""


class CostAndExcess(NamedTuple):
    """c and e, of arcs or of whole paths."""

    cost: Floats
    excess: Floats


class CostsToGo(NamedTuple):
    """The tables of the dynamic program."""

    from_node: Floats
    """V(i) for i = 0 … T, of shape (years + 1, segments)."""
    via_arc: dict[int, Floats]
    """For each node i, `PRESENT_RAIL` among them: ℓ(i, j) + V(j), with a row for each j = i + 1 … T."""


@dataclass(frozen=True, kw_only=True)
class RenewalGraphs:
    """The graphs of many segments.

    Attributes
    ----------
    present_cost, present_excess
        Of shape (years + 1, segments). Row n is for keeping the present rail for n years. The last row of the cost
        includes the rail's depreciation at the horizon.
    new_cost, new_excess
        The same for a new rail's first n years, with the cost discounted to its laying.
    first_new_row
        For each year of laying, the row of those two tables at which n = 0. It is zero throughout if the year makes
        no difference.
    new_depreciation
        Of shape (years + 1, segments). Row n is how much less than a new rail one of n years is worth.
    renewal_price
        r, of shape (segments,): what a renewal takes from the budget.
    renewal_cost
        What a renewal adds to the cost. That is its price, except in `without_costs`.
    allowed
        Of shape (years, segments): whether a renewal is allowed.
    discount
        d(t), at the start of each year and at the horizon.
    """

    present_cost: Floats
    present_excess: Floats
    new_cost: Floats
    new_excess: Floats
    first_new_row: Ints
    new_depreciation: Floats
    renewal_price: Floats
    renewal_cost: Floats
    allowed: Bools
    discount: Floats

    @property
    def years(self) -> int:
        """T."""
        return len(self.discount) - 1

    @property
    def excess_if_never_renewed(self) -> Floats:
        """Each segment's excess if its present rail stays until the horizon."""
        return np.asarray(self.present_excess[-1])

    def __len__(self) -> int:
        return len(self.renewal_price)

    def take(self, segments: Ints | slice) -> RenewalGraphs:
        """The graphs of some of the segments."""
        tables = {name: table for name, table in vars(self).items() if name not in ("discount", "first_new_row")}
        if isinstance(segments, slice):
            return dataclasses.replace(self, **{name: table[..., segments] for name, table in tables.items()})
        # Unlike indexing with an array, `take` leaves each row contiguous, as the dynamic program needs for speed.
        return dataclasses.replace(self, **{name: table.take(segments, axis=-1) for name, table in tables.items()})

    def blocks(self) -> Iterator[tuple[int, RenewalGraphs]]:
        """The segments a few thousand at a time, each block with the index of its first."""
        for first in range(0, len(self), _BLOCK_SEGMENTS):
            yield first, self.take(slice(first, first + _BLOCK_SEGMENTS))

    def within(self, budget: Floats) -> RenewalGraphs:
        """The same graphs, with a renewal allowed only in the years whose budget could pay for it."""
        return dataclasses.replace(self, allowed=affordable(self.renewal_price, budget[:, None]))

    def without_costs(self) -> RenewalGraphs:
        """The same graphs with c = 0, in which only the budgets and the excess matter."""
        zero = np.zeros_like(self.present_cost)
        return dataclasses.replace(
            self,
            present_cost=zero,
            new_cost=np.broadcast_to(0.0, self.new_cost.shape),
            new_depreciation=zero,
            renewal_cost=np.zeros_like(self.renewal_price),
        )

    def arcs_from(self, laid: int) -> CostAndExcess:
        """c(i, j) and e(i, j) for i = ``laid``, with a row for each j = i + 1 … T."""
        if laid == PRESENT_RAIL:
            return CostAndExcess(self.present_cost, self.present_excess)
        age_at_horizon = self.years - laid
        first = self.first_new_row[laid] + 1
        ages = slice(first, first + age_at_horizon)
        cost = self.discount[laid] * (self.new_cost[ages] + self.renewal_cost)
        cost[-1] += self.discount[-1] * self.new_depreciation[age_at_horizon]
        return CostAndExcess(cost, self.new_excess[ages])

    def lagrangian_costs(self, laid: int, duals: DualPrices) -> Floats:
        """ℓ(i, j), in the shape of `arcs_from`. It is infinite where the renewal is not allowed."""
        arcs = self.arcs_from(laid)
        costs: Floats = arcs.cost + duals.excess * arcs.excess
        if laid != PRESENT_RAIL:
            costs += np.where(self.allowed[laid], duals.budget[laid] * self.renewal_price, np.inf)
        return costs

    def costs_to_go(self, duals: DualPrices) -> CostsToGo:
        """The backward pass. Its tables hold about T² / 2 numbers a segment, so call it on one of the `blocks`."""
        from_node = np.zeros((self.years + 1, len(self)))
        via_arc = {}
        for laid in reversed(range(PRESENT_RAIL, self.years)):
            via_arc[laid] = self.lagrangian_costs(laid, duals) + from_node[laid + 1 :]
            if laid != PRESENT_RAIL:
                from_node[laid] = via_arc[laid].min(axis=0)
        return CostsToGo(from_node, via_arc)

    def shortest_paths(self, duals: DualPrices) -> Ints:
        """Each segment's path of least Lagrangian cost, by following the best arcs from the source."""
        paths = never_renewed(len(self))
        for first, block in self.blocks():
            via_arc = block.costs_to_go(duals).via_arc
            node = self._best_next_node(via_arc[PRESENT_RAIL])
            for year in range(self.years):
                renewing = np.flatnonzero(node == year)
                paths[first + renewing] |= 1 << year
                node[renewing] = self._best_next_node(via_arc[year][:, renewing])
        return paths

    def _best_next_node(self, via_arc: Floats) -> Ints:
        """The rows are searched back from the horizon, so that of equal arcs the one that renews later wins."""
        return np.asarray(self.years - via_arc[::-1].argmin(axis=0))

    def totals(self, paths: Ints) -> CostAndExcess:
        """c(s, p) and e(s, p): the sums over the arcs of each segment's path."""
        every_segment = np.arange(len(self))
        node = first_renewal(paths, self.years)
        cost = self.present_cost[node, every_segment]
        excess = self.present_excess[node, every_segment]
        # Each pass adds the next rail of the segments that have one.
        while paths.any():
            renewing = np.flatnonzero(paths)
            paths = without_first_renewal(paths)
            laid = node[renewing]
            removed = first_renewal(paths[renewing], self.years)
            age = removed - laid
            row = self.first_new_row[laid] + age
            depreciation = np.where(removed == self.years, self.new_depreciation[age, renewing], 0)
            cost[renewing] += self.discount[laid] * (self.renewal_cost[renewing] + self.new_cost[row, renewing])
            cost[renewing] += self.discount[-1] * depreciation
            excess[renewing] += self.new_excess[row, renewing]
            node[renewing] = removed
        return CostAndExcess(cost, excess)

    def spend(self, paths: Ints) -> Floats:
        """What the paths together take from the budget of each year."""
        return np.array([self.renewal_price[renews_in(paths, year)].sum() for year in range(self.years)])

    def fits(self, paths: Ints, budget: Floats) -> bool:
        """Whether the paths keep within the budget of every year."""
        return bool(affordable(self.spend(paths), budget).all())

    def least_excess(self) -> Floats:
        """The excess that each segment would have even with the budgets to itself."""
        paths = self.without_costs().shortest_paths(ignoring_budgets(self.years, excess_price=1))
        return self.totals(paths).excess


def ignoring_budgets(years: int, *, excess_price: float) -> DualPrices:
    """The prices at which the budgets are free: λ = 0."""
    return DualPrices(np.zeros(years), excess_price)


def affordable(price: Floats, budget: Floats | float) -> Bools:
    """Whether a price fits in a budget, allowing for the rounding of sums."""
    return price * (1 - ROUNDING) <= budget
