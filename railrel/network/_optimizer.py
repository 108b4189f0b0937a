"""The renewal years of least cost within the yearly budgets, with a bound that proves how good they are.

The budgets are never exceeded. The limits on breaks and wear come next: where the budgets cannot meet
them, their excess is made as small as possible. Cost comes last.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._branching import branch
from railrel.network._choices import Choices, affordable, first_renewal, renewed
from railrel.network._relaxation import Relaxation, relax

_RELAXED_TOLERANCE = 1e-4
_TOLERANCE = 2e-3
_FILL_ROUNDS, _FILL_MOVES = 4, 2000


@dataclass(frozen=True, kw_only=True)
class Solution:
    """Paths with their cost and excess. No paths within the budgets and that excess cost less than ``bound``."""

    paths: Ints
    cost: float
    excess: float
    bound: float


def _prices(years: int, on_excess: float) -> Floats:
    return np.append(np.zeros(years), on_excess)


def _least_excess(choices: Choices) -> float:
    """The excess that no sharing of the budgets could avoid."""
    return float(choices.totals(choices.free_of_cost().cheapest(_prices(choices.years, 1)))[1].sum())


class Optimizer:
    """Solves one network for any budgets, each time starting from what it found the time before.

    ``penalty`` is the price of a unit of excess, high enough to put the limits before cost.
    """

    def __init__(self, choices: Choices, penalty: float) -> None:
        self._penalty, self._years = penalty, choices.years
        self._by_need = _prices(self._years, penalty)
        # Segments that fall due together share a group, which makes each column say more.
        self._order = np.argsort(first_renewal(choices.cheapest(self._by_need), self._years), kind="stable")
        self._choices = choices.take(self._order)
        self._last: Relaxation | None = None

    def solve(self, budget: Floats, *, prove: bool = True) -> Solution:
        """The best paths found. Without ``prove``, no effort goes into the bound of a plan with excess."""
        choices = self._choices.within(budget)
        paths = choices.cheapest(self._by_need)
        if affordable(choices.spend(paths), budget).all():
            return self._solution(paths, np.inf)
        # No year can use more than the price of the whole network, and HiGHS needs finite numbers.
        limits = np.append(np.minimum(budget, choices.price.sum()), _least_excess(choices))
        relaxed = self._last = self._relax(choices, limits, self._last)
        paths = self._fill(choices, limits, self._round(choices, limits, relaxed))
        value = self._value(choices, limits, paths)
        other, bound = branch(choices, limits, self._penalty, paths, value, relaxed, _TOLERANCE)
        if affordable(choices.spend(other), budget).all() and self._value(choices, limits, other) < value:
            paths = self._fill(choices, limits, other)
        cost, excess = (float(part.sum()) for part in choices.totals(paths))
        bound -= self._penalty * max(excess - limits[-1], 0)
        if prove and excess > limits[-1] and cost - bound > _TOLERANCE * cost:
            bound = max(bound, self._relax(choices, np.append(limits[:-1], excess), relaxed).bound)
        return self._solution(paths, bound)

    def extra_budget(self, budget: Floats, excess: float) -> float | None:
        """The least that every year's budget must gain to leave no avoidable excess; None if ``excess`` has none."""
        choices = self._choices.free_of_cost()
        if not excess or excess <= (least := _least_excess(choices)) * (1 + 1e-9):
            return None
        limits = np.append(np.minimum(budget, choices.price.sum()), least)
        shared = relax(choices, limits, self._penalty, tolerance=1e-3, duals=self._by_need, buy_budget=True).bound
        needy = choices.totals(choices.cheapest(_prices(self._years, 1)))[1] < choices.old_excess[-1] * (1 - 1e-9)
        return max(shared, float(choices.price[needy].max(initial=0) - budget.max()), 0.0)

    def _solution(self, paths: Ints, bound: float) -> Solution:
        cost, excess = (float(part.sum()) for part in self._choices.totals(paths))
        return Solution(paths=paths[np.argsort(self._order)], cost=cost, excess=excess, bound=min(bound, cost))

    def _value(self, choices: Choices, limits: Floats, paths: Ints) -> float:
        cost, excess = choices.totals(paths)
        return float(cost.sum() + self._penalty * max(excess.sum() - limits[-1], 0))

    def _relax(self, choices: Choices, limits: Floats, like: Relaxation | None) -> Relaxation:
        allowed = (choices.allowed << np.arange(self._years)[:, None]).sum(axis=0)
        start = [paths & allowed for paths in like.mixed] if like else []
        duals = like.duals if like else self._by_need
        return relax(choices, limits, self._penalty, tolerance=_RELAXED_TOLERANCE, start=start, duals=duals)

    def _round(self, choices: Choices, limits: Floats, relaxed: Relaxation) -> Ints:
        """Settle the decided segments, regroup the rest until few are left, and fit those in one by one."""
        paths, segments, room = np.zeros(len(choices), dtype=np.int64), np.arange(len(choices)), limits.copy()
        while True:
            decided = np.where(relaxed.undecided, 0, relaxed.paths)
            paths[segments] = decided
            room -= np.append(choices.spend(decided), choices.totals(decided)[1][~relaxed.undecided].sum())
            room[:-1] = np.maximum(room[:-1], 0)
            rest = np.flatnonzero(relaxed.undecided)
            segments, choices = segments[rest], choices.take(rest)
            if len(rest) <= self._years + 1 or len(rest) == len(decided):
                break
            like = dataclasses.replace(relaxed, mixed=[mixed[rest] for mixed in relaxed.mixed])
            relaxed = self._relax(choices, room, like)
        duals = np.append(relaxed.duals[:-1], self._penalty)
        for i in np.lexsort((-choices.price, -choices.old_excess[-1])):
            one = choices.take(slice(i, i + 1)).within(room[:-1])
            path = one.cheapest(duals)
            paths[segments[i]] = path[0]
            room[:-1] -= one.spend(path)
        return paths

    def _fill(self, choices: Choices, limits: Floats, paths: Ints) -> Ints:
        """Spend what is left of the budgets on the changes that gain most."""
        paths = paths.copy()
        for _ in range(_FILL_ROUNDS):
            room, held = limits[:-1] - choices.spend(paths), renewed(paths, self._years)
            within_reach = dataclasses.replace(choices, allowed=held | affordable(choices.price, room[:, None]))
            wanted = within_reach.cheapest(self._by_need)
            (cost, excess), (new_cost, new_excess) = choices.totals(paths), choices.totals(wanted)
            gain = cost - new_cost + self._penalty * (excess - new_excess)
            gaining = np.flatnonzero(gain > 1e-12 * cost)
            if not len(gaining):
                break
            moves = gaining[np.argsort(-gain[gaining] / choices.price[gaining], kind="stable")[:_FILL_MOVES]]
            extra = (renewed(wanted[moves], self._years).astype(float) - held[:, moves]) * choices.price[moves]
            for i, more in zip(moves, extra.T, strict=True):
                if ((more <= 0) | affordable(more, room)).all():
                    paths[i], room = wanted[i], room - more
        return paths
