"""The search for design points where calls are costly or capped. It takes the most useful steps first.

1. It iterates from the medians. After a few steps it tests a function for `noise`, and if need be starts again with
   wider differences.
2. It tests 4n + 1 points on the β-sphere, and follows up any that shows a nearer failure. Where the iteration has
   found nothing, it looks along a few rays; where that stalls at a corner, it descends by cutting planes.
3. If the calls that are left allow it, the `survey` looks for other design points.
4. If that meets corners, or anything else that it cannot settle, the full search takes over.

A cap too small for the third step is not spent on a part of it: the search ends after the second, and says that it is
incomplete. The first two then use forward differences, at n + 1 calls a step, and a looser tolerance. Whenever the
calls run out, the answer is the nearest design point so far, or else the best estimate of one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railrel._core import runs
from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability._form.corners import descend
from railrel.reliability._form.global_search import DesignPoints
from railrel.reliability._form.hlrf import TOLERANCE, Iteration, Point, Solutions, iterate
from railrel.reliability._form.local_search import MATTERS_WITHIN, LocalSearch
from railrel.reliability._form.noise import is_rough, with_widened_step
from railrel.reliability._form.optimality import changes_sign
from railrel.reliability._form.rays import RADII, axis_directions, directions, origin_side
from railrel.reliability._form.survey import survey, usual_calls
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.limit_state import USUAL_REACH, LimitState, beyond, length

FullSearch = Callable[[LimitState, Floats | None], DesignPoints]

NOT_CONVERGED = "FORM did not converge from the medians of the variables; leave out search=False"

_SEED = 5

_FULL_SEARCH_CALLS = 100_000  # Typical of a function with corners; it varies tenfold either way.

_THRIFTY_TOLERANCE = 1e-3
"""The design point is then this near, in standard deviations, and the error in β is about its square."""

_STEPS_BEFORE_NOISE_TEST = 4
"""More bring the test nearer to the design point, and waste more calls on a function that fails it."""

_MAX_ITERATIONS = 100
_MAX_THRIFTY_ITERATIONS = 25  # One that needs more has usually met a corner.
_MAX_SPHERE_TESTS = 4
_TURN = 0.4  # In radians, roughly, from the design point to the test points that would show it to be a saddle.
_LOOKOUT_RADII = (2.0, 3.5, 5.0, 6.5, 8.0)
_ANY_DISTANCE = 1e6
_FIRST_HALT = 0.99 * USUAL_REACH  # Where the iteration from the medians waits for a look in other directions.
_USUAL_BETA = 6.0  # Beyond it, the medians may well have led past a nearer failure.
_FLAT_CROSSING_FALL = 3.0  # Of the slope, over a tenfold approach: 10 or more at a flat crossing, and 1 at any other.
_USEFUL_RESIDUAL = 0.5  # An unfinished iteration that is this near to its end says more than a bound on β does.


@dataclass
class _Seen:
    """The nearest points so far at which G is beyond the limit state, and undefined."""

    side: float
    beyond: Floats | None = None
    beyond_at: float = math.inf
    undefined_at: float = math.inf

    def note(self, u: Floats, g: Floats) -> None:
        distances = np.nan_to_num(length(u), nan=math.inf)
        self.undefined_at = min(self.undefined_at, float(distances[np.isnan(g)].min(initial=math.inf)))
        distances[~beyond(g, self.side)] = math.inf
        if distances.min(initial=math.inf) < self.beyond_at:
            self.beyond = u[:, distances.argmin()].copy()
            self.beyond_at = float(distances.min())


def sparing_search(limit_state: LimitState, full_search: FullSearch | None, *, or_estimate: bool) -> DesignPoints:
    """The design points that the budget allows. Without a ``full_search``, only the one that the medians lead to.

    It raises `OutOfCallsError` if the calls run out before a design point is found. With ``or_estimate``, it does so
    only if there is no estimate of one either.
    """
    search = _SparingSearch(limit_state.with_second_tries())
    try:
        search.start_at_medians(looks_around=full_search is not None)
        if full_search is None:
            if not search.local.points:
                raise ConvergenceError(NOT_CONVERGED)
            return search.answer(complete=False)
        limit_state.evaluator.announce("FORM's search for design points", usual_calls(limit_state.dimension))
        search.test_sphere()
        if search.is_thrifty and search.has_answer:
            return search.answer(complete=False)
        if search.has_answer and limit_state.is_black_box and survey(search.local) and search.has_answer:
            return search.answer(complete=True)
        limit_state.evaluator.announce("The limit state is not simple, so FORM's search", _FULL_SEARCH_CALLS)
        return search.hand_over(full_search)
    except OutOfCallsError:
        if not search.has_answer and not (or_estimate and search.best_guess()):
            raise
        return search.answer(complete=False)


def beyond_thrifty(limit_state: LimitState) -> float:
    """The calls to hold back so that the search is at its most sparing, and ends after the second step."""
    return max(limit_state.budget.remaining - usual_calls(limit_state.dimension) + 1, 0)


class _SparingSearch:
    def __init__(self, limit_state: LimitState) -> None:
        n = limit_state.dimension
        self.is_thrifty = limit_state.budget.remaining < usual_calls(n)
        self.side = origin_side(limit_state)
        self.seen = _Seen(self.side)
        self.as_given = limit_state.watched_by(self.seen.note)
        self.local = LocalSearch(self.as_given, self.side, runs.generator(_SEED, n))
        self.origin = np.zeros((n, 1))
        self.unfinished: Point | None = None

    @property
    def limit_state(self) -> LimitState:
        """With the step and the reach that have been found so far."""
        return self.local.limit_state

    @property
    def has_answer(self) -> bool:
        """Whether there is a design point, and no point seen beyond the limit state is clearly nearer."""
        return bool(self.local.points) and self.seen.beyond_at >= self.local.nearest - self.local.margin

    def start_at_medians(self, *, looks_around: bool) -> None:
        """Step 1. The iteration's first steps are repeated at no cost, since their values are kept."""
        if self.limit_state.is_black_box and not self.limit_state.noise:
            ends = self._iterate(self.origin, _STEPS_BEFORE_NOISE_TEST, _FIRST_HALT)
            u = ends.u[:, 0] * min(1.0, _USUAL_BETA / length(ends.u)[0])
            # A user who has set a step expects noise, which may be too coarse for the test.
            is_suspect = self.limit_state.step is not None and not ends.converged[0]
            if is_suspect or is_rough(self.limit_state, u):
                self.local.points = []
                self.local.limit_state = with_widened_step(self.limit_state, u)
                self.unfinished = None
            elif not self.is_thrifty and self._crosses_flat():
                self.local.limit_state = self.limit_state.with_shorter_differences()
        iterations = _MAX_THRIFTY_ITERATIONS if self.is_thrifty else _MAX_ITERATIONS
        if looks_around and self.limit_state.is_black_box:
            ends = self._iterate(self.origin, iterations, _FIRST_HALT)
            if length(ends.u)[0] < _FIRST_HALT:
                return
            self._look_along_rays()
            if self.seen.beyond_at < _FIRST_HALT:
                return
        self._iterate(self.origin, iterations)

    def test_sphere(self) -> None:
        """Step 2."""
        local = self.local
        if local.nearest > _USUAL_BETA:
            self._look_along_rays()
        if not local.points and self.seen.beyond is None and not self.unfinished and self.limit_state.is_black_box:
            self._go_on_from_a_ray()
        if self.is_thrifty and not local.points and self.seen.beyond is None and self.unfinished:
            self._descend(self.unfinished.u)
        for _ in range(_MAX_SPHERE_TESTS):
            if self.seen.beyond is not None and not self.has_answer:
                self._follow_up(self.seen.beyond)
            if not self.has_answer:
                return
            local.limit_state = self.limit_state.near(local.nearest)
            towards = self.side * local.points[0].alpha[:, None]
            axes = axis_directions(len(towards))
            rays = np.hstack([axes, -towards, towards + _TURN * axes])
            self.limit_state.value(rays / length(rays) * max(local.nearest - 2 * local.margin, 0))
            if self.has_answer:
                break
        if self.has_answer and not self.is_thrifty:
            local.confirm_points()

    def hand_over(self, full_search: FullSearch) -> DesignPoints:
        """Step 4. A formula's full search is the same as without a cap; a function's starts from what is known too."""
        known = [point.u for point in self.local.points]
        if self.seen.beyond is not None:
            known.append(self.seen.beyond)
        starts = np.array(known).T if known and self.as_given.is_black_box else None
        found = full_search(self.as_given, starts)
        if found.complete:
            return found
        self.local.points = sorted([*found.points, *self._others_than(found.points)], key=lambda each: each.distance)
        raise OutOfCallsError("max_calls is too few for FORM to converge. Raise max_calls")

    def answer(self, *, complete: bool) -> DesignPoints:
        """The design points, or else the best guess at one, of which there must be one."""
        local = self.local
        points = [point for point in local.points if point.distance <= local.nearest + MATTERS_WITHIN]
        guess = None if self.has_answer else self.best_guess()
        return DesignPoints(
            points if guess is None else [guess],
            simple=complete and len(points) == 1,
            undefined_at=math.ceil(2 * min(self.seen.undefined_at, RADII[-1] ** 2)) / 2,
            complete=complete,
            converged=guess is None,
            upper_bound=self.seen.beyond_at,
            step=self.limit_state.step,
            noise=self.limit_state.noise,
        )

    def best_guess(self) -> Point | None:
        """The tangent plane's nearest point where the iteration stopped, or the nearest point seen beyond."""
        guess = self.unfinished
        u = self.seen.beyond
        if u is None:
            return guess
        radius = self.seen.beyond_at
        if guess and guess.history[-1].residual < _USEFUL_RESIDUAL and guess.distance < radius + self.local.margin:
            return guess
        history = (Iteration(self.side * radius, math.nan),)
        return Point(u, beta=self.side * radius, alpha=self.side * u / radius, slope=math.nan, history=history)

    def _iterate(self, start: Floats, max_iterations: int, farthest: float = _ANY_DISTANCE) -> Solutions:
        """Iterate from one column, and keep the design point or the unfinished estimate."""
        limit_state = self.limit_state.with_forward_differences() if self.is_thrifty else self.limit_state
        tolerance = _THRIFTY_TOLERANCE if self.is_thrifty else TOLERANCE
        ends = iterate(limit_state, start, tolerance, max_iterations, keep_unfinished=True, farthest=farthest)
        point = ends.point(0)
        if ends.converged_from(self.side)[0]:
            self.local.points = sorted([point, *self._others_than([point])], key=lambda each: each.distance)
        elif 0 <= self.side * point.beta < RADII[-1]:
            self.unfinished = point._replace(u=point.beta * point.alpha)
        if ends.out_of_calls:
            raise ends.out_of_calls
        return ends

    def _others_than(self, points: list[Point]) -> list[Point]:
        same = self.local.same_point
        return [known for known in self.local.points if all(math.dist(known.u, each.u) > same for each in points)]

    def _look_along_rays(self) -> None:
        """Go outwards on a few rays, until one is seen to cross the limit state."""
        n = self.limit_state.dimension
        for radius in _LOOKOUT_RADII:
            if min(self.seen.beyond_at, self.local.nearest) < radius:
                return
            self.limit_state.value(directions(n, 2 * n) * radius)

    def _go_on_from_a_ray(self) -> None:
        """Where the medians show no slope, iterate from the end of the ray at which G is nearest to zero."""
        n = self.limit_state.dimension
        ends = directions(n, 2 * n) * _LOOKOUT_RADII[-1]
        margins = np.nan_to_num(self.side * self.limit_state.value(ends), nan=math.inf)
        start = ends[:, [margins.argmin()]]
        self._iterate(start, max_iterations=0)
        if self.unfinished:  # Its tangent plane is near enough to have a probability.
            self._iterate(start, _MAX_THRIFTY_ITERATIONS)

    def _crosses_flat(self) -> bool:
        """Whether the slope of G dies away at the limit state, as that of x³ does. The iteration reuses the calls."""
        near, nearer = (
            iterate(self.limit_state, self.origin, tolerance, _MAX_ITERATIONS, farthest=_FIRST_HALT)
            for tolerance in (10 * _THRIFTY_TOLERANCE, _THRIFTY_TOLERANCE)
        )
        return bool(nearer.converged[0] and near.slope[0] > _FLAT_CROSSING_FALL * nearer.slope[0])

    def _follow_up(self, start: Floats) -> None:
        """Find the design point that a point beyond the limit state leads to."""
        self.local.limit_state = self.limit_state.near(math.hypot(*start))
        ends = self._iterate(start[:, None], _MAX_THRIFTY_ITERATIONS)
        if self.has_answer and not changes_sign(self.limit_state, ends.u, ends.alpha)[0]:
            self.local.points = self._others_than([ends.point(0)])  # G only touches zero there.
        if self.is_thrifty and not self.has_answer and self.seen.beyond is not None:
            self._descend(self.seen.beyond)

    def _descend(self, start: Floats) -> None:
        """Look for a corner. With calls to spare, the full search does that better."""
        limit_state = self.limit_state.near(math.hypot(*start)).with_forward_differences()
        corner = descend(limit_state, self.side, start, []).design_point
        if corner is not None:
            self.local.points = sorted([corner, *self._others_than([corner])], key=lambda each: each.distance)
