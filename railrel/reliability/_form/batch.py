"""FORM for many problems that differ only in their constants.

A full search for each would be slow, so:

1. All problems are iterated from the median together, one in each column.
2. A few, spread over the range of β, get the full search. Every problem gets a quick test of its β-sphere.
3. If that shows anything but single smooth design points, more problems get the full search. All are then iterated
   from each design point that those found, and tested more closely. Any that is still suspect gets a full search.

Under a cap on the calls, the problems are first solved one after another, so that those which fit have an answer.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel.errors import ConvergenceError
from railrel.reliability._form.caveats import cut_short, form_caveats, noise_caveats
from railrel.reliability._form.design_points import find_design_points, from_median
from railrel.reliability._form.global_search import DesignPoints
from railrel.reliability._form.hlrf import iterate
from railrel.reliability._form.noise import fitted_to_noise
from railrel.reliability._form.optimality import beta_margin, changes_sign
from railrel.reliability._form.rays import directions, require_continuous
from railrel.reliability._form.sparing_search import beyond_thrifty
from railrel.reliability._form.survey import usual_calls
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.limit_state import BLOCK_VALUES, LimitState, beyond

# Each of these trades the chance of missing a nearer design point against time. The first two set that of every curve.
_FIRST_SEARCHES = 3
_QUICK_TEST_RAYS = 24
_FURTHER_SEARCHES = 9
_CLOSE_TEST_RAYS = 384
_MAX_SHARED_STARTS = 16

_SAME_DIRECTION_COSINE = 0.98
_MAX_SEARCHES = 2000


class BatchSolution(NamedTuple):
    """The nearest design point of each problem; NaN where there is none."""

    beta: Floats
    alpha: Floats
    """Of shape (n, problems)."""
    caveats: dict[Caveat, list[int]]
    """Each caveat, with the problems for which it arose; with none if it holds for the whole batch."""


def solve_together(limit_state: LimitState, count: int, *, search: bool) -> BatchSolution:
    """Solve the ``count`` problems that the limit state's overrides give."""
    try:
        require_continuous(limit_state)
    except ConvergenceError as refusal:
        caveat = Caveat("not_converged", f"{refusal}, or give this curve samples=.")
        return BatchSolution(np.full(count, np.nan), np.full((limit_state.dimension, count), np.nan), {caveat: []})
    budget = limit_state.budget
    if not budget.is_capped:
        return _solve_all(limit_state, count, search)
    in_turn = _solve_in_turn(limit_state, count)
    if not search:
        return in_turn
    if budget.remaining >= min(count, _FIRST_SEARCHES) * usual_calls(limit_state.dimension):
        with suppress(OutOfCallsError):
            return _solve_all(limit_state, count, search)
    in_turn.caveats[cut_short(limit_state, searches=min(count, _FIRST_SEARCHES))] = []
    return in_turn


def _solve_in_turn(limit_state: LimitState, count: int) -> BatchSolution:
    """Iterate each problem from the median, until the calls run out."""
    solution = BatchSolution(np.full(count, np.nan), np.full((limit_state.dimension, count), np.nan), {})
    budget = limit_state.budget
    for problem in range(count):
        one = limit_state.take(problem)
        try:
            with budget.holding_back(beyond_thrifty(one)):
                found = from_median(one)
        except OutOfCallsError:
            text = f"max_calls={budget.max_calls:.0f} ran out after {problem:,} of the {count:,} values. Raise it."
            solution.caveats[Caveat("not_converged", text)] = []
            break
        except ConvergenceError:
            continue
        solution.beta[problem] = found.nearest.beta + 0.0
        solution.alpha[:, problem] = found.nearest.alpha
        for caveat in noise_caveats(found.fit(one)):
            solution.caveats.setdefault(caveat, []).append(problem)
    return solution


def _solve_all(limit_state: LimitState, count: int, search: bool) -> BatchSolution:
    """The three steps."""
    fitted = fitted_to_noise(limit_state.take(count // 2))
    if fitted.noise:
        limit_state = limit_state.with_difference_step(fitted.difference_step, fitted.noise)
    batch = _Batch(limit_state, count)
    batch.iterate_from(np.zeros(limit_state.dimension))
    if search:
        batch.search(batch.representatives(_FIRST_SEARCHES))
        suspect = batch.suspects(_QUICK_TEST_RAYS)
        if suspect.any() or not all(found and found.simple for found in batch.searched.values()):
            _search_further(batch)
    caveats = {caveat: sorted(problems) for caveat, problems in batch.caveats.items()}
    if not search:
        caveats |= {caveat: [] for caveat in noise_caveats(limit_state)}
    return BatchSolution(batch.beta + 0.0, batch.alpha, caveats)  # Adding zero turns −0 into 0.


def _search_further(batch: "_Batch") -> None:
    """Step 3."""
    batch.search(batch.representatives(_FURTHER_SEARCHES))
    stalled = np.zeros(batch.count, dtype=bool)
    if len(batch.searched) < batch.count:
        for start in batch.shared_starts():
            stalled |= batch.iterate_from(start)
    suspect = batch.suspects(_CLOSE_TEST_RAYS)
    if not all(point.smooth for found in batch.successful_searches() for point in found.points):
        # A corner, which the iteration cannot reach, may be the nearest point wherever the iteration stalled.
        suspect |= stalled
    if suspect.sum() > _MAX_SEARCHES:
        raise ConvergenceError(
            f"{suspect.sum():,} of the values need a full search each, because the limit state has corners or no "
            f"design point there, and the limit is {_MAX_SEARCHES:,}. Give fewer values"
        )
    batch.search(np.flatnonzero(suspect))


class _Batch:
    """The nearest design point known for each problem. β is NaN where there is none yet."""

    def __init__(self, limit_state: LimitState, count: int) -> None:
        n = limit_state.dimension
        self.limit_state = limit_state
        self.count = count
        self.beta = np.full(count, np.nan)
        self.alpha = np.full((n, count), np.nan)
        self.searched: dict[int, DesignPoints | None] = {}
        self.caveats: dict[Caveat, list[int]] = {}

        # For each problem, the iteration holds some 16 vectors, and a formula's gradient the value of every node.
        nodes = len(limit_state.formula.nodes) if limit_state.formula else 0
        block_size = max(1, BLOCK_VALUES // max(16 * n, nodes))
        self.blocks = [np.arange(first, min(first + block_size, count)) for first in range(0, count, block_size)]
        self.side = np.empty(count)
        for block in self.blocks:
            at_origin = limit_state.take(block).value(np.zeros((n, len(block))))
            self.side[block] = np.where(at_origin > 0, 1, -1)

    def iterate_from(self, start: Floats) -> Bools:
        """Iterate every problem from one point, keep what is nearer, and say which problems reached no design point."""
        stalled = np.zeros(self.count, dtype=bool)
        for block in self.blocks:
            limit_state = self.limit_state.take(block)
            ends = iterate(limit_state, np.repeat(start[:, None], len(block), axis=1))
            valid = ends.converged_from(self.side[block]) & changes_sign(limit_state, ends.u, ends.alpha)
            known_is_as_near = np.abs(self.beta[block]) <= np.abs(ends.beta) + 1e-9  # False where none is known.
            nearer = valid & ~known_is_as_near
            self.beta[block[nearer]] = ends.beta[nearer]
            self.alpha[:, block[nearer]] = ends.alpha[:, nearer]
            stalled[block] = ~valid
        return stalled

    def search(self, problems: Ints) -> None:
        """Run the full search on each of these problems that has not had it."""
        for problem in problems.tolist():
            if problem in self.searched:
                continue
            limit_state = self.limit_state.take(problem)
            found = self._full_search(limit_state, problem)
            self.searched[problem] = found
            if found is None:
                self.beta[problem] = np.nan
                self.alpha[:, problem] = np.nan
                continue
            self.beta[problem] = found.nearest.beta
            self.alpha[:, problem] = found.nearest.alpha
            for caveat in form_caveats(limit_state, found):
                self.caveats.setdefault(caveat, []).append(problem)

    def _full_search(self, limit_state: LimitState, problem: int) -> DesignPoints | None:
        """The design points of one problem, or None if the search does not converge."""
        if abs(self.beta[problem]) > 0:
            limit_state = limit_state.near(abs(self.beta[problem]))
        try:
            found = find_design_points(limit_state)
            missed_known = abs(self.beta[problem]) < found.nearest.distance - beta_margin(limit_state)
            if missed_known:
                known = self.alpha[:, problem] * self.beta[problem]
                found = find_design_points(limit_state, known[:, None])
        except OutOfCallsError:
            raise
        except ConvergenceError:
            return None
        return found

    def successful_searches(self) -> list[DesignPoints]:
        return [found for found in self.searched.values() if found is not None]

    def representatives(self, count: int) -> Ints:
        """Problems spread evenly from the least reliable to the most. The constants break ties in β."""
        order = np.lexsort([*self.limit_state.overrides.values(), self.beta])
        ranks = np.linspace(0, self.count - 1, min(count, self.count)).round().astype(int)
        return np.asarray(order[ranks])

    def shared_starts(self) -> list[Floats]:
        """Design points of the searched problems that lie in different directions, the nearest of each first."""
        searches = self.successful_searches()
        ranked = [
            found.points[rank] for rank in range(_MAX_SHARED_STARTS) for found in searches if rank < len(found.points)
        ]
        kept = ranked[:1]
        for point in ranked:
            if all(point.alpha @ other.alpha < _SAME_DIRECTION_COSINE for other in kept):
                kept.append(point)
        return [point.u for point in kept[:_MAX_SHARED_STARTS]]

    def suspects(self, ray_count: int) -> Bools:
        """Which problems have no design point, or a point beyond the limit state just inside their β-sphere."""
        rays = directions(self.limit_state.dimension, ray_count)
        radius = np.maximum(np.abs(np.nan_to_num(self.beta)) - beta_margin(self.limit_state), 0.0)

        def on_spheres(block: slice) -> Floats:
            return np.asarray(rays[:, None, :] * radius[block, None])

        g = self.limit_state.values_around(self.alpha, on_spheres, rays.shape[1])
        return np.asarray(np.isnan(self.beta) | beyond(g, self.side[:, None]).any(axis=1))
