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
_TOLERANCE = 2e-4  # What more budget would save is a small share of the cost, and must stand out from this.
_EXCESS_TOLERANCE = 0.02
_REPAIR_ROUNDS = 12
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


def _least_excess(choices: Choices) -> Floats:
    """Each segment's excess that no sharing of the budgets could avoid."""
    return choices.totals(choices.free_of_cost().cheapest(_prices(choices.years, 1)))[1]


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
        self._found: list[Ints] = []

    def solve(self, budget: Floats) -> Solution:
        """The best paths found within a budget for each year."""
        choices = self._choices.within(budget)
        paths = choices.cheapest(self._by_need)
        if affordable(choices.spend(paths), budget).all():
            return self._solution(paths, np.inf)
        # No year can use more than the price of the whole network, and HiGHS needs finite numbers.
        limits = np.append(np.minimum(budget, choices.price.sum()), _least_excess(choices).sum())
        relaxed = self._last = self._relax(choices, limits, self._last)
        # Whatever fitted another budget and fits this one is a start too.
        earlier = [each for each in self._found if affordable(choices.spend(each), budget).all()]
        starts = [self._fill(choices, limits, each) for each in (self._whole(choices, limits, relaxed), *earlier[-1:])]
        paths = min(starts, key=lambda each: self._value(choices, limits, each))
        value = self._value(choices, limits, paths)
        tolerance = _TOLERANCE if relaxed.keeps_limits else _EXCESS_TOLERANCE
        other, bound = branch(choices, limits, self._penalty, paths, value, relaxed, tolerance)
        if affordable(choices.spend(other), budget).all() and self._value(choices, limits, other) < value:
            paths = self._fill(choices, limits, other)
        cost, excess = (float(part.sum()) for part in choices.totals(paths))
        bound -= self._penalty * max(excess - limits[-1], 0)
        if excess <= limits[-1] or cost - bound <= _TOLERANCE * cost:
            return self._solution(paths, bound)
        # The penalty has drowned the cost, so solve again for the cheapest plan with that much excess.
        allowing = np.append(limits[:-1], excess)
        relaxed = self._relax(choices, allowing, relaxed)
        other = self._fill(choices, allowing, self._round(choices, allowing, relaxed))
        other_cost, allowing[-1] = (float(part.sum()) for part in choices.totals(other))
        if other_cost < cost * (1 - _TOLERANCE) and allowing[-1] - excess <= _EXCESS_TOLERANCE * (excess - limits[-1]):
            return self._solution(other, self._relax(choices, allowing, relaxed).bound)
        return self._solution(paths, max(bound, relaxed.bound))

    def extra_budget(self, budget: Floats, excess: float) -> float | None:
        """The least that every year's budget must gain to leave no avoidable excess; None if ``excess`` has none."""
        choices = self._choices.free_of_cost()
        if not excess or excess <= (least := _least_excess(choices)).sum() * (1 + 1e-9):
            return None
        limits = np.append(np.minimum(budget, choices.price.sum()), least.sum())
        shared = relax(choices, limits, self._penalty, tolerance=1e-3, duals=self._by_need, buy_budget=True).bound
        needy = least < choices.old_excess[-1] * (1 - 1e-9)
        return max(shared, float(choices.price[needy].max(initial=0) - budget.max()), 0.0)

    def _solution(self, paths: Ints, bound: float) -> Solution:
        self._found.append(paths)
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

    def _whole(self, choices: Choices, limits: Floats, relaxed: Relaxation) -> Ints:
        """Round the relaxation. Where that squeezes a segment over a limit, serve it first and solve the rest again."""
        best = paths = self._round(choices, limits, relaxed)
        least, served = _least_excess(choices), np.zeros(len(choices), dtype=bool)
        for attempt in range(_REPAIR_ROUNDS):
            squeezed = ~served & (choices.totals(paths)[1] > least * (1 + 1e-9))
            if not (relaxed.keeps_limits and squeezed.any()):
                break
            paths, room = paths * served, limits[:-1] - choices.spend(paths * served)
            paths[squeezed] = self._one_by_one(choices.take(np.flatnonzero(squeezed)), room, relaxed.duals)
            free, served = ~served, served | squeezed
            if len(rest := np.flatnonzero(~served)):
                room = np.maximum(limits[:-1] - choices.spend(paths), 0)
                others = choices.take(rest).within(room)
                left = np.append(room, _least_excess(others).sum())
                like = dataclasses.replace(relaxed, mixed=[mixed[~served[free]] for mixed in relaxed.mixed])
                # Later attempts hold a little of each budget back, if it can be spared, for rounding to use.
                margin = np.append(np.minimum(room, (attempt // 2) * choices.price[squeezed].mean()), 0)
                relaxed = self._relax(others, left - margin, like)
                if margin.any() and not relaxed.keeps_limits:
                    relaxed = self._relax(others, left, relaxed)
                paths[rest] = self._round(others, left, relaxed)
            best = min(best, paths, key=lambda each: self._value(choices, limits, each))
        return best

    def _one_by_one(self, choices: Choices, room: Floats, duals: Floats) -> Ints:
        """Give each segment in turn, the neediest first, its best path among the years that still have room."""
        paths, duals = np.zeros(len(choices), dtype=np.int64), np.append(duals[:-1], self._penalty)
        for i in np.lexsort((-choices.price, -choices.old_excess[-1])):
            one = choices.take(slice(i, i + 1)).within(room)
            paths[i : i + 1] = one.cheapest(duals)
            room = room - one.spend(paths[i : i + 1])
        return paths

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
        paths[segments] = self._one_by_one(choices, room[:-1], relaxed.duals)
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
