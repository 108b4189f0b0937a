"""Improve a programme by moving work between years.

A *move* takes a run of segments out of one year, or puts it into one, or both. The runs are whole sites, their ends,
and short runs anywhere on the track, so moves shift, split, join, add and drop sites. Moves that lie apart add up
exactly, in cost and in spend. A round first makes those that gain and fit, best first. Full budgets block most of
these, so a second kind of round lets HiGHS choose a set of moves that make room for each other.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from railrel._core.types import Bools, Floats, Ints
from railrel.network._solver.paths import renewal_table
from railrel.network._solver.programme.problem import FORBIDDEN, LifeCosts, Programme
from railrel.network._solver.programme.sites import Runs
from railrel.network._solver.shortest_paths import ROUNDING, affordable

_NO_YEAR = -1
"""It indexes a last entry that the tables by year are given for the purpose."""

_END_SEGMENTS = (1, 2, 3)
"""The numbers of segments that a move takes from an end of a site, or adds as a new run."""

_POOL = 150
"""The moves among which HiGHS chooses. More find longer chains of exchanges, and its time rises steeply."""

_NODE_LIMIT = 1
"""The root node finds most of the gain. A limit on nodes, unlike one on time, gives the same plan on every machine."""

_POOL_GAP = 0.2
"""As a share of what the round gains."""


class _Moves(NamedTuple):
    """Every array has an entry for each move."""

    first: Ints
    last: Ints
    from_year: Ints
    to_year: Ints
    added_cost: Floats
    freed: Floats
    """Of the budget of ``from_year``."""
    spent: Floats
    """Of the budget of ``to_year``."""

    def take(self, which: Bools | Ints) -> _Moves:
        return _Moves._make(column[which] for column in self)

    def reduced_costs(self, budget_prices: Floats) -> Floats:
        """The added cost, with the budgets at their prices."""
        prices = np.append(budget_prices, 0)
        return np.asarray(self.added_cost + prices[self.to_year] * self.spent - prices[self.from_year] * self.freed)


class Neighborhood:
    """The moves from one set of paths.

    Parameters
    ----------
    problem, paths
        The program, and paths that keep its constraints.
    costs
        What each segment would cost on another path.
    budget_prices
        λ(t), by which the moves are ranked.
    """

    def __init__(self, problem: Programme, paths: Ints, costs: LifeCosts, budget_prices: Floats) -> None:
        self._problem = problem
        self._paths = paths
        self._costs = costs
        self._budget_prices = budget_prices
        self._cost_now = costs.of(np.arange(len(problem)), paths)
        self._least_gain = ROUNDING * problem.sites.price.mean()
        self._unspent = np.append(np.maximum(problem.budget - problem.spend(paths), 0), np.inf)
        self._renewed = renewal_table(paths, problem.years)
        self._km_at_end = np.cumsum(problem.sites.length_km)
        self._km_at_start = self._km_at_end - problem.sites.length_km
        self._site_km_before, self._site_km_after = self._sites_beside()
        self._moves = self._promising_moves()

    def after_single_moves(self) -> Ints:
        """The paths after each move that gains and fits, taken best first."""
        moves = self._moves.take(self._moves.added_cost < -self._least_gain)
        reach = self._reach(moves)
        unspent = self._unspent.tolist()
        is_moved = bytearray(len(self._problem))
        made = []
        columns = (*reach, moves.first, moves.last, moves.from_year, moves.to_year, moves.freed, moves.spent)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for index, (low, high, first, last, from_year, to_year, freed, spent) in enumerate(rows):
            if spent <= unspent[to_year] and -freed <= unspent[from_year] and not any(is_moved[low : high + 1]):
                is_moved[first : last + 1] = b"\1" * (last + 1 - first)
                unspent[from_year] += freed
                unspent[to_year] -= spent
                made.append(index)
        return self._after(moves.take(np.array(made, dtype=np.int64)))

    def after_exchanges(self) -> Ints:
        """The paths after the best set that HiGHS finds among the moves of least reduced cost."""
        moves = self._moves.take(np.arange(min(_POOL, len(self._moves.first))))
        if not (moves.added_cost < -self._least_gain).any():
            return self._paths
        count = len(moves.first)
        money = self._problem.sites.price.mean()
        use = np.zeros((len(self._unspent), count))
        use[moves.to_year, np.arange(count)] += moves.spent
        use[moves.from_year, np.arange(count)] -= moves.freed
        # Two moves clash if the one that starts later does so within the other's reach.
        starts = np.unique(moves.first)[:, None]
        covers = sparse.csr_array((moves.first <= starts) & (starts <= self._reach(moves).last), dtype=float)
        found = optimize.milp(
            moves.added_cost / money,
            integrality=np.ones(count),
            bounds=optimize.Bounds(0, 1),
            constraints=[
                optimize.LinearConstraint(use / money, ub=self._unspent / money),
                optimize.LinearConstraint(covers, ub=1),
            ],
            options={"node_limit": _NODE_LIMIT, "mip_rel_gap": _POOL_GAP},
        )
        return self._paths if found.x is None else self._after(moves.take(found.x > 0.5))

    def _after(self, moves: _Moves) -> Ints:
        paths = self._paths.copy()
        move, segment = Runs(moves.first, moves.last).members()
        paths[segment] ^= _bit(moves.from_year[move]) | _bit(moves.to_year[move])
        return paths

    def _reach(self, moves: _Moves) -> Runs:
        """The segments on which a move's price and its sites' lengths depend: its neighbours, to the least length."""
        least_km = self._problem.sites.least_km.max() * (1 + ROUNDING)
        low = np.searchsorted(self._km_at_end, self._km_at_start[moves.first] - least_km)
        high = np.searchsorted(self._km_at_start, self._km_at_end[moves.last] + least_km, side="right") - 1
        return Runs(np.maximum(np.minimum(low, moves.first - 1), 0), np.maximum(high, moves.last + 1))

    def _sites_beside(self) -> tuple[Floats, Floats]:
        """For each year and segment, the km of unbroken work just before it, and just after it."""
        problem = self._problem
        sites = problem.sites
        before = np.zeros((problem.years + 1, len(problem)))
        after = np.zeros_like(before)
        for year, renewed in enumerate(self._renewed):
            runs = sites.runs(renewed)
            run, segment = runs.members()
            km = sites.counted_km(problem.committed[year])
            at_end = np.cumsum(km)
            at_start = at_end - km
            before[year, (segment + 1) % len(problem)] = at_end[segment] - at_start[runs.first[run]]
            after[year, segment - 1] = at_end[runs.last[run]] - at_start[segment]
        before *= sites.touches_previous
        after *= sites.touches_next
        return before, after

    def _runs_to_take_out(self) -> tuple[Runs, Ints]:
        """Each site, its ends and its single segments, with their years."""
        found = []
        for year, renewed in enumerate(self._renewed):
            first, last = self._problem.sites.runs(renewed)
            single = np.flatnonzero(renewed)
            parts = [(first, last), (single, single)]
            for count in (*_END_SEGMENTS[1:], (last - first + 2) // 2):
                parts.append((first, np.minimum(first + count - 1, last)))
                parts.append((np.maximum(last - count + 1, first), last))
            runs = _distinct(parts, len(self._problem))
            found.append(np.vstack([*runs, np.full(len(runs.first), year)]))
        first, last, years = np.hstack(found)
        return Runs(first, last), years

    def _runs_to_add(self) -> Runs:
        """From each segment on: a few segments, and the shortest run that may be a site."""
        sites = self._problem.sites
        first = np.arange(len(self._problem))
        unbroken = sites.runs(np.ones(len(first), dtype=bool))
        end = unbroken.last[unbroken.members()[0]]
        long_enough = np.searchsorted(self._km_at_end, self._km_at_start + sites.least_km * (1 - ROUNDING))
        lasts = [long_enough, *(first + count - 1 for count in _END_SEGMENTS)]
        return _distinct([(first, np.clip(last, first, end)) for last in lasts], len(first))

    def _all_moves(self) -> Iterator[_Moves]:
        taken_out, from_year = self._runs_to_take_out()
        added = self._runs_to_add()
        for to_year in range(_NO_YEAR, self._problem.years):
            yield self._priced(taken_out, from_year, to_year)
            if to_year != _NO_YEAR:
                yield self._priced(added, np.full(len(added.first), _NO_YEAR), to_year)

    def _promising_moves(self) -> _Moves:
        """The moves that gain and fit, and those of least reduced cost, in the order of that cost."""
        kept = []
        for moves in self._all_moves():
            is_kept = (moves.added_cost < -self._least_gain) & (moves.spent <= self._unspent[moves.to_year])
            reduced = moves.reduced_costs(self._budget_prices)
            is_kept[np.argpartition(reduced, _POOL)[:_POOL] if len(reduced) > _POOL else slice(None)] = True
            kept.append(moves.take(is_kept))
        moves = _Moves._make(map(np.concatenate, zip(*kept, strict=True)))
        return moves.take(np.argsort(moves.reduced_costs(self._budget_prices), kind="stable"))

    def _priced(self, runs: Runs, from_year: Ints, to_year: int) -> _Moves:
        """The moves of these runs to one year, without those that break a rule."""
        problem = self._problem
        sites = problem.sites
        to_years = np.full(len(from_year), to_year)
        move, segment = runs.members()
        paths = self._paths[segment]
        to_bit = _bit(np.array(to_year))
        cost = self._costs.of(segment, paths & ~_bit(from_year)[move] | to_bit) - self._cost_now[segment]
        cost[paths & to_bit != 0] = FORBIDDEN
        added_cost = np.bincount(move, cost, len(from_year))

        left_behind = np.array([self._site_km_before[from_year, runs.first], self._site_km_after[from_year, runs.last]])
        joined = np.array([self._site_km_before[to_year, runs.first], self._site_km_after[to_year, runs.last]])
        setups_freed = sites.setup * (1 - np.count_nonzero(left_behind, axis=0)) * (from_year != _NO_YEAR)
        setups_spent = sites.setup * (1 - np.count_nonzero(joined, axis=0)) * (to_year != _NO_YEAR)
        added_cost = added_cost + problem.discount[to_year] * setups_spent - problem.discount[from_year] * setups_freed

        price = np.bincount(move, sites.price[segment], len(from_year))
        freed = (price + setups_freed) * (from_year != _NO_YEAR)
        spent = (price + setups_spent) * (to_year != _NO_YEAR)
        least_km = sites.least_km[runs.first]
        is_allowed = (added_cost < FORBIDDEN / 2) & ((left_behind == 0) | affordable(least_km, left_behind)).all(axis=0)
        if to_year != _NO_YEAR:
            site_km = self._km_at_end[runs.last] - self._km_at_start[runs.first] + joined.sum(axis=0)
            is_allowed &= affordable(least_km, site_km) & affordable(spent, problem.budget[to_year])
        return _Moves(*runs, from_year, to_years, added_cost, freed, spent).take(is_allowed)


def _bit(year: Ints) -> Ints:
    """A renewal in that year, as a path. `_NO_YEAR` gives none."""
    return np.asarray((1 << (year + 1)) >> 1)


def _distinct(parts: list[tuple[Ints, Ints]], segments: int) -> Runs:
    codes = np.sort(np.concatenate([first * segments + last for first, last in parts]))
    return Runs(*np.divmod(codes[np.diff(codes, prepend=-1) > 0], segments))
