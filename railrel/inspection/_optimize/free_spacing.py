"""Which numbers of inspections to try when their times are free.

Finding the times for one number takes many evaluations, so not every number is tried. From the number of the best
equally spaced plan, the search steps down while fewer inspections may do. Then it takes the first of these that has
anything left to do, again and again:

1. Fill in between two numbers already tried, next to the best or across an end of the near-optimal range.
2. Step up, until more inspections plainly cost more.
3. Polish the times of the best number and of its closest rivals.
4. Evaluate the best schedule to the user's tolerance.
5. Try each number that was skipped between two near-optimal ones, so that the range reported has no unknown in it.

Each of them is done at most once for each number, so the search ends. Last, equally spaced plans take the place of any
that they beat, so the answer is never more expensive than the best of those.
"""

import math
from itertools import pairwise

from railrel._numerics.near_optimal import MARGIN, cost_ceiling
from railrel.inspection._optimize.equal_spacing import FAR_FROM_BEST, Search, Survey
from railrel.inspection._optimize.limits import at_best
from railrel.inspection._optimize.timing import (
    FEW_INSPECTIONS,
    borrowed_timing,
    polished_timing,
    rough_timing,
    start_points,
)
from railrel.inspection._schedule import Outcome

MAX_FREE_INSPECTIONS = 100

_STEP_RATIO = 1.2
"""Between numbers of inspections, past a few. A larger one takes fewer steps, and leaves more to fill in."""

_COUNTS_PER_SKIP = 30
"""For every so many inspections, one more number may stay untried between two tried ones, since they differ little."""

_MAX_POLISHED = 3
"""Once so many numbers are polished, only a new best is. Each takes longer than several rough searches."""

_CLOSE_RIVAL = 1 + MARGIN / 4
"""About what polishing can save. A schedule that costs more than this multiple of the best is not polished."""

_MENDABLE_RISK = 1.2
"""A rough schedule whose risk is within this multiple of the limit may meet it after polishing."""


def best_free(search: Search) -> Survey:
    """The whole search with free spacing."""
    equal = search.survey(tabulate=False).by_count
    if search.limits.fewest > MAX_FREE_INSPECTIONS or search.hopeless:
        by_count = equal | search.contenders_in_full(equal)
    else:
        by_count = _FreeSearch(search, equal).run()
    return Survey(by_count, most_tried=max(by_count))


def _step(count: int) -> int:
    """How far the next number of inspections lies from this one."""
    return 1 if count <= FEW_INSPECTIONS else round(count * (_STEP_RATIO - 1))


class _FreeSearch:
    """The steps at the head of this module, from the rough survey of ``equal`` spacing."""

    def __init__(self, search: Search, equal: dict[int, Outcome]) -> None:
        self._search = search
        self._limits = search.limits
        self._most = min(search.limits.most, MAX_FREE_INSPECTIONS)
        self._equal = equal
        self._found: dict[int, Outcome] = {}
        self._polished: set[int] = set()
        self._finished: set[int] = set()

    def run(self) -> dict[int, Outcome]:
        """The best schedule found for each number of inspections that was tried."""
        self._step_down()
        while self._fill_in() or self._step_up() or self._polish() or self._finish() or self._complete_range():
            pass
        return self._with_equal_spacing()

    def _best(self) -> Outcome | None:
        return self._limits.cheapest(self._found.values())

    def _least_cost(self) -> float:
        """That of the best schedule so far, with either spacing."""
        best = self._limits.cheapest([*self._found.values(), *self._equal.values()])
        return math.inf if best is None else best.cost.value

    def _try(self, count: int) -> None:
        timed = rough_timing(self._search, start_points(self._search, count, self._found))
        self._found[count] = self._limits.best_of([timed, self._equal.get(count, timed)])

    def _step_down(self) -> None:
        count = min(self._limits.best_of(self._equal.values()).inspections, self._most)
        self._try(count)
        while self._fewer_may_do(count):
            count = max(count - _step(count), self._limits.fewest)
            self._try(count)

    def _fewer_may_do(self, count: int) -> bool:
        """Fewer inspections are no safer, and can save no more than their price."""
        hope = at_best(self._found[count])
        spare = count - self._limits.fewest
        most_saved = spare * self._search.parameters.prices.per_inspection
        return (
            spare > 0
            and hope.risk <= _MENDABLE_RISK * self._limits.risk
            and hope.cost - most_saved <= FAR_FROM_BEST * self._least_cost()
        )

    # Each of the next five steps says whether it did anything.

    def _fill_in(self) -> bool:
        best = self._best()
        if best is None:
            return False
        near = {count for count, outcome in self._found.items() if self._limits.is_near_optimal(outcome, best)}
        for low, high in pairwise(sorted(self._found)):
            untried = high - low - 1
            beside_best = best.inspections in (low, high)
            across_end_of_range = (low in near) != (high in near)
            if untried > low // _COUNTS_PER_SKIP and (beside_best or across_end_of_range):
                self._try((low + high) // 2)
                return True
        return False

    def _step_up(self) -> bool:
        top = max(self._found)
        well_past_best = top > self._limits.best_of(self._found.values()).inspections + 1
        too_expensive = self._found[top].cost.value > cost_ceiling(self._least_cost())
        if top >= self._most or (well_past_best and too_expensive):
            return False
        self._try(min(top + _step(top), self._most))
        return True

    def _polish(self) -> bool:
        best = self._best()
        candidates = [] if best is None else [best.inspections]
        if len(self._polished) < _MAX_POLISHED:
            candidates += [count for count in self._found if self._is_close_rival(count)]
        waiting = [count for count in candidates if count not in self._polished]
        if not waiting:
            return False

        count = min(waiting, key=lambda count: self._found[count].cost.value)
        self._polished.add(count)
        rough = self._found[count]
        polished = polished_timing(self._search, rough.at_mgt)
        if self._limits.met_by(polished) or not self._limits.met_by(rough):
            self._found[count] = polished
        return True

    def _is_close_rival(self, count: int) -> bool:
        hope = at_best(self._found[count])
        return hope.cost <= _CLOSE_RIVAL * self._least_cost() and hope.risk <= _MENDABLE_RISK * self._limits.risk

    def _finish(self) -> bool:
        best = self._best()
        if best is None or best.inspections in self._finished:
            return False
        self._finished.add(best.inspections)
        if best.cost.standard_error > self._search.cost_tolerance * best.cost.value:
            self._found[best.inspections] = self._search.in_full(best.at_mgt)
        return True

    def _complete_range(self) -> bool:
        best = self._best()
        if best is None:
            return False
        near = {count for count, outcome in self._found.items() if self._limits.is_near_optimal(outcome, best)}
        for low, high in pairwise(sorted(self._found)):
            if high > low + 1 and low in near and high in near:
                borrowed = borrowed_timing(self._search, self._found[low], low + 1)
                if self._limits.is_near_optimal(borrowed, best):
                    self._found[low + 1] = borrowed
                else:
                    self._try(low + 1)
                return True
        return False

    def _with_equal_spacing(self) -> dict[int, Outcome]:
        best = self._best()
        # Only the equal plans that may beat the best are of use here, so the near-optimal margin is taken back off.
        to_beat = math.inf if best is None else best.cost.value / (1 + MARGIN)
        found = dict(self._found)
        for count, equal in self._search.contenders_in_full(self._equal, to_beat).items():
            found[count] = self._limits.best_of([found.get(count, equal), equal])
        if self._limits.cheapest(found.values()) is None:
            return self._equal | found  # The error message then draws on all that was tried.
        return found
