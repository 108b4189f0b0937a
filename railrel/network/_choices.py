"""Each segment's renewal choices as a shortest path through the years.

A path starts on the present rail, passes through the years in which the segment is renewed, and ends at
the horizon. It is stored as an integer whose bit y is set for a renewal at the start of year y. Tables
have the years on their first axis and the segments on their last.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railrel._core.types import Bools, Floats, Ints

MAX_HORIZON_YEARS = 60  # A path must fit in the bits of one integer.
PRESENT_RAIL = -1
_BLOCK = 4096  # Segments whose tables fit in the processor's cache together.


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What every path costs, and how far it goes over the limits (its excess).

    Attributes
    ----------
    old, old_excess
        Row t: of keeping the present rail for t years. The last row of ``old`` has the charge at the horizon.
    new, new_excess
        Row n: of a new rail's first n years, with the costs discounted to its laying.
    new_end
        Row n: the charge at the horizon for a rail laid n years before it.
    price, renewal
        What a renewal takes from the budget, and what it adds to the cost.
    discount
        The discount factor at the start of each year, and at the horizon.
    allowed
        Whether the segment may be renewed in each year.
    """

    old: Floats
    old_excess: Floats
    new: Floats
    new_excess: Floats
    new_end: Floats
    price: Floats
    renewal: Floats
    allowed: Bools
    discount: Floats

    @property
    def years(self) -> int:
        return len(self.discount) - 1

    def __len__(self) -> int:
        return len(self.price)

    def take(self, segments: Ints | slice) -> Choices:
        """The choices of some of the segments."""
        tables = {name: value for name, value in vars(self).items() if name != "discount"}
        if isinstance(segments, slice):
            return dataclasses.replace(self, **{name: table[..., segments] for name, table in tables.items()})
        return dataclasses.replace(self, **{name: table.take(segments, axis=-1) for name, table in tables.items()})

    def blocks(self) -> Iterator[tuple[int, Choices]]:
        """The segments a few thousand at a time, each block with the index of its first."""
        return ((start, self.take(slice(start, start + _BLOCK))) for start in range(0, len(self), _BLOCK))

    def within(self, budget: Floats) -> Choices:
        """The same choices, with a renewal allowed only in the years whose budget could pay for it."""
        return dataclasses.replace(self, allowed=affordable(self.price, budget[:, None]))

    def free_of_cost(self) -> Choices:
        """The same choices, where only the budget and the limits matter."""
        zero = np.zeros_like(self.old)
        return dataclasses.replace(self, old=zero, new=zero, new_end=zero, renewal=np.zeros_like(self.price))

    def stints(self, laid: int) -> tuple[Floats, Floats]:
        """The cost and excess of keeping the rail laid in a year until each later year, the horizon last."""
        if laid == PRESENT_RAIL:
            return self.old, self.old_excess
        ages = slice(1, self.years - laid + 1)
        cost = self.discount[laid] * (self.new[ages] + self.renewal)
        cost[-1] += self.discount[-1] * self.new_end[self.years - laid]
        return cost, self.new_excess[ages]

    def charged(self, laid: int, duals: Floats) -> Floats:
        """The stints' cost with a charge on the budget of each year (``duals[:-1]``) and on excess (the last)."""
        cost, excess = self.stints(laid)
        charged: Floats = cost + duals[-1] * excess
        if laid != PRESENT_RAIL:
            charged += np.where(self.allowed[laid], duals[laid] * self.price, np.inf)
        return charged

    def onward(self, duals: Floats) -> tuple[Floats, dict[int, Floats]]:
        """The least charged cost from a renewal in each year, and from each stint onward."""
        least = np.zeros((self.years + 1, len(self)))
        through = {}
        for laid in range(self.years - 1, PRESENT_RAIL - 1, -1):
            through[laid] = self.charged(laid, duals) + least[laid + 1 :]
            if laid != PRESENT_RAIL:
                least[laid] = through[laid].min(axis=0)
        return least, through

    def cheapest(self, duals: Floats) -> Ints:
        """Each segment's path of least charged cost. Of equal ones it takes that which renews later."""
        paths = np.zeros(len(self), dtype=np.int64)
        for start, block in self.blocks():
            through = block.onward(duals)[1]
            year = self.years - through[PRESENT_RAIL][::-1].argmin(axis=0)
            for laid in range(self.years):
                here = np.flatnonzero(year == laid)
                paths[start + here] |= 1 << laid
                year[here] = self.years - through[laid][::-1, here].argmin(axis=0)
        return paths

    def totals(self, paths: Ints) -> tuple[Floats, Floats]:
        """The cost and the excess of each segment's path."""
        everyone = np.arange(len(self))
        laid = first_renewal(paths, self.years)
        cost, excess = self.old[laid, everyone], self.old_excess[laid, everyone]
        while len(here := np.flatnonzero(paths)):
            paths = paths & (paths - 1)
            start, end = laid[here], first_renewal(paths[here], self.years)
            cost[here] += self.discount[start] * (self.renewal[here] + self.new[end - start, here])
            cost[here] += (end == self.years) * self.discount[-1] * self.new_end[end - start, here]
            excess[here] += self.new_excess[end - start, here]
            laid[here] = end
        return cost, excess

    def spend(self, paths: Ints) -> Floats:
        """What the paths take from the budget of each year."""
        return np.array([self.price[paths & (1 << year) != 0].sum() for year in range(self.years)])


def affordable(price: Floats, room: Floats | float) -> Bools:
    """Whether a price fits, allowing for the rounding of sums."""
    return price * (1 - 1e-9) <= room


def renewed(paths: Ints, years: int) -> Bools:
    """Whether each segment is renewed in each year."""
    return ((paths >> np.arange(years)[:, None]) & 1).astype(bool)


def first_renewal(paths: Ints, years: int) -> Ints:
    """The year of each path's first renewal, or ``years`` where it has none."""
    ended = paths | (1 << years)
    return np.bitwise_count((ended & -ended) - 1).astype(np.int64)
