"""The program at the head of this folder, as a record.

A rail's *state* in year t is a row of a table with t + 2 rows. Row a ≤ t is a new rail that is a years old, and the
last row is the present rail. So a renewal leads to row 0, and any other rail moves down one row a year.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools, Floats, Ints
from railrel.network._solver.paths import PRESENT_RAIL, first_renewal, renews_in, without_first_renewal
from railrel.network._solver.programme.sites import SiteRules
from railrel.network._solver.shortest_paths import affordable

FORBIDDEN = 1e30
"""The cost of what is not allowed. It is finite, so that two such costs can be subtracted."""

_BLOCK_SEGMENTS = 1024
"""More segments at a time take fewer calls to NumPy, but their tables no longer fit in the processor's cache."""


class RailTables(NamedTuple):
    """One rail of each segment, in each year of its life and at each test interval."""

    cost: Floats
    """Of shape (years of life, intervals, segments), discounted to the start of its own year."""
    excess: NDArray[np.float32]
    """The same shape. It only weighs one shortfall against another, so single precision will do."""


@dataclass(frozen=True, kw_only=True)
class Programme:
    """The segments, with those of one group together and those of one track in their order.

    Attributes
    ----------
    present, new
        The present rail, and a new one.
    first_new_row
        For each year, the row of ``new`` for a rail that is laid in it. Those of older rails follow. It is zero
        throughout if a rail's costs depend on its age alone.
    depreciation
        At the horizon, for each state in the last year.
    discount
        d(t), at the start of each year and at the horizon.
    sites
        The prices and the rules of work sites.
    committed, barred
        Of shape (years, segments): where a renewal must be, and where it must not.
    group_starts
        The first segment of each group.
    tested_km
        D, of shape (years, intervals, groups).
    max_tested_km
        K, which may be infinite.
    budget
        B(t), which may be infinite.
    penalty
        M.
    """

    present: RailTables
    new: RailTables
    first_new_row: Ints
    depreciation: Floats
    discount: Floats
    sites: SiteRules
    committed: Bools
    barred: Bools
    group_starts: Ints
    tested_km: Floats
    max_tested_km: float
    budget: Floats
    penalty: float

    @property
    def years(self) -> int:
        """T."""
        return len(self.budget)

    @property
    def intervals(self) -> int:
        """How many test intervals there are to choose from."""
        return int(self.present.cost.shape[1])

    def __len__(self) -> int:
        return len(self.sites.price)

    @cached_property
    def group_sizes(self) -> Ints:
        """The number of segments in each group."""
        return np.diff(self.group_starts, append=len(self))

    def sum_by_group(self, by_segment: Floats) -> Floats:
        """Sum the last axis over each group."""
        return np.add.reduceat(by_segment, self.group_starts, axis=-1)

    def for_each_segment(self, by_group: NDArray[np.generic]) -> Floats:
        """Repeat the last axis for each segment of a group."""
        return np.asarray(np.repeat(by_group, self.group_sizes, axis=-1))

    def running_costs(self, year: int) -> Iterator[tuple[slice, Floats]]:
        """c + M e of one year, of shape (states, intervals, segments), for a block of segments at a time."""
        rows = slice(self.first_new_row[year], self.first_new_row[year] + year + 1)
        penalty = np.float64(self.penalty)
        for first in range(0, len(self), _BLOCK_SEGMENTS):
            block = slice(first, first + _BLOCK_SEGMENTS)
            new_cost = self.new.cost[rows, :, block]
            table = np.empty((year + 2, *new_cost.shape[1:]))
            np.multiply(new_cost, self.discount[year], out=table[:-1])
            np.multiply(self.present.cost[year, :, block], self.discount[year], out=table[-1])
            table[:-1] += penalty * self.new.excess[rows, :, block]
            table[-1] += penalty * self.present.excess[year, :, block]
            yield block, table

    def capital_costs(self, year: int) -> Floats:
        """What each state costs in one year at any interval: renewal and depreciation, or `FORBIDDEN`."""
        costs = np.zeros((year + 2, len(self)))
        if year == self.years - 1:
            costs += self.discount[-1] * self.depreciation
        costs[0] += self.discount[year] * self.sites.price
        too_expensive = ~affordable(self.sites.price + self.sites.setup, self.budget[year])
        costs[0, self.barred[year] | too_expensive] = FORBIDDEN
        costs[1:, self.committed[year]] = FORBIDDEN
        return costs

    def year_costs(self, year: int, interval_prices: Floats) -> Floats:
        """The cost of each state if each segment chooses its own interval, at prices of shape (intervals, segments)."""
        costs = self.capital_costs(year)
        for block, table in self.running_costs(year):
            table += interval_prices[:, block]
            costs[:, block] += table.min(axis=1)
        return costs

    def year_costs_at(self, year: int, intervals: Ints) -> Floats:
        """The cost of each state at one interval for each group."""
        is_chosen = np.arange(self.intervals)[:, None] == self.for_each_segment(intervals)
        return self.year_costs(year, np.where(is_chosen, 0, np.inf))

    def states(self, paths: Ints) -> Iterator[Ints]:
        """Each segment's state, year after year."""
        state = np.zeros(len(self), dtype=np.int64)
        for year in range(self.years):
            state = np.where(renews_in(paths, year), 0, state + 1)
            yield state

    def spend(self, paths: Ints) -> Floats:
        """What the paths take from the budget of each year."""
        return np.array([self.sites.spend(renews_in(paths, year)) for year in range(self.years)])


class LifeCosts:
    """The cost of a rail from its laying to the end of each year, from which that of any path follows quickly.

    Parameters
    ----------
    year_costs
        For each year in turn, the cost of each state.
    years, segments
        How many there are.
    """

    def __init__(self, year_costs: Iterator[Floats], years: int, segments: int) -> None:
        self._years = years
        # The years' tables stand one under another, after a row of zeros for a present rail that is renewed at once.
        self._first_row = np.cumsum(np.arange(years + 2))
        self._sums = np.zeros((self._first_row[-1], segments))
        for year, costs in enumerate(year_costs):
            last_year, this_year, next_year = self._first_row[year : year + 3]
            self._sums[this_year:next_year] = costs
            self._sums[this_year + 1 : next_year] += self._sums[last_year:this_year]

    def of(self, segments: Ints, paths: Ints) -> Floats:
        """The cost of each of these segments on the path beside it, without setup."""
        total = np.zeros(len(segments))
        entries = np.arange(len(segments))
        laid = np.full(len(segments), PRESENT_RAIL)
        while len(entries):  # Each pass adds the next rail of the segments that have one.
            removed = first_renewal(paths, self._years)
            last_state = removed - 1 - laid
            total[entries] += self._sums[self._first_row[removed] + last_state, segments[entries]]
            goes_on = removed < self._years
            entries = entries[goes_on]
            laid = removed[goes_on]
            paths = without_first_renewal(paths[goes_on])
        return total
