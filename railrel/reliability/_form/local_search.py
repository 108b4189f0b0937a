"""Takes start points down to design points, and keeps the list of those found.

The HL-RF iteration takes many start points at once, but needs a smooth limit state. Where it stalls, the gradient
projection of `corners` takes over, one point at a time. Distances are in standard deviations.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats
from railrel.reliability._form.corners import Descent, GaugeLimitState, descend, interior_point
from railrel.reliability._form.hlrf import Point, Solutions, iterate
from railrel.reliability._form.optimality import BETA_MARGIN, are_saddles, beta_margin, changes_sign
from railrel.reliability._form.rays import RADII
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.limit_state import LimitState, beyond, dot, length

SAME_POINT = 0.1
"""Design points closer together than this are one."""

MATTERS_WITHIN = 5.0
"""A design point this much farther away than the nearest is left out."""

CORNER_MATTERS_WITHIN = 2
"""The same for a corner, which costs far more to find."""

_MAX_ITERATIONS = 40
"""From one start point. More would rescue few of them, and every start point that stalls uses them all."""

_MAX_SADDLE_RESTARTS = 4
_SADDLE_NUDGE = 0.05  # Large enough for the iteration to leave a saddle, and small beside `SAME_POINT`.
_MIN_IMPROVEMENT = 1e-5  # Ten times the tolerance of the iteration.
_TIE_DIGITS = 7  # Distances that agree so far are ties, which keep their order whatever the rounding errors.

# A point is a corner if the normal turns by more than about 6 degrees within this distance of it.
_CORNER_NUDGE = 1e-3
PARALLEL_COSINE = 0.995

# Long differences see through the noise of a function that rounds, or that solves something inside.
_NOISY_STEP = 0.1
_NOISY_TOLERANCE = 0.02


class Stall(NamedTuple):
    """Where an iteration ended without a design point, and a guess at the distance of the one that it was near."""

    distance: float
    u: Floats


class LocalSearch:
    """What is known of one limit state's design points.

    Attributes
    ----------
    points
        The design points, nearest first.
    saddles
        Stationary points that proved not to be minima, kept so that they are not taken up again.
    stalls
        Start points for `descend_from`.
    nearest_beyond
        The nearest point known to lie beyond the limit state, whether or not it is a design point.
    nearest_new
        The distance of the nearest design point added since the caller last reset this.
    noisy
        Whether a design point could be found only through long differences.
    """

    def __init__(self, limit_state: LimitState, side: float, rng: np.random.Generator) -> None:
        self.limit_state = limit_state
        self.side = side
        self.rng = rng
        self.points: list[Point] = []
        self.saddles: list[Floats] = []
        self.stalls: list[Stall] = []
        self.nearest_beyond: Floats | None = None
        self.nearest_new = math.inf
        self.noisy = False

    @property
    def nearest(self) -> float:
        """The distance of the nearest design point."""
        return self.points[0].distance if self.points else math.inf

    @property
    def margin(self) -> float:
        """A point must be this much nearer than a design point to disprove it."""
        return beta_margin(self.limit_state)

    @property
    def same_point(self) -> float:
        """`SAME_POINT`, or more where noise scatters the ends of the iteration."""
        return max(SAME_POINT, 5 * self.limit_state.resolution)

    @property
    def upper_bound(self) -> float:
        """The true |β| is no more than this."""
        return math.inf if self.nearest_beyond is None else math.hypot(*self.nearest_beyond)

    @property
    def is_disproved(self) -> bool:
        """Whether a point beyond the limit state is clearly nearer than every design point found."""
        return self.upper_bound < self.nearest - self.margin

    def note_beyond(self, u: Floats) -> None:
        """Take account of one point that lies beyond the limit state."""
        if math.hypot(*u) < self.upper_bound:
            self.nearest_beyond = u

    def note_any_beyond(self, u: Floats) -> Bools:
        """Take account of the columns that lie beyond the limit state, and say which do."""
        is_beyond = beyond(self.limit_state.value(u), self.side)
        if is_beyond.any():
            nearest = dot(u, u)[is_beyond].argmin()
            self.note_beyond(u[:, is_beyond][:, nearest])
        return is_beyond

    def are_new(self, u: Floats, within: float) -> Bools:
        """Which columns are farther than ``within`` from every known design point and saddle."""
        known = np.reshape([point.u for point in self.points] + self.saddles, (-1, self.limit_state.dimension)).T
        squared_distances = dot(known, known)[:, None] - 2 * known.T @ u + dot(u, u)
        return np.asarray((squared_distances > within**2).all(axis=0))

    def iterate_from(self, starts: Floats) -> None:
        """Run the HL-RF iteration from each column, and keep the new design points that are true minima."""
        for _ in range(_MAX_SADDLE_RESTARTS):
            new_points = self._collect(iterate(self.limit_state, starts, max_iterations=_MAX_ITERATIONS))
            if not new_points:
                return
            u = np.array([point.u for point in new_points]).T
            nudged = iterate(self.limit_state, self._nudged(u, _SADDLE_NUDGE), max_iterations=_MAX_ITERATIONS)
            got_nearer = length(nudged.u) + np.abs(nudged.gap) < length(u) - _MIN_IMPROVEMENT
            escaped = got_nearer & (length(nudged.u - u) > self.same_point)
            if not escaped.any():
                return
            starts = nudged.u[:, escaped]

            # The iteration leaves a saddle when nudged, but may also leave a true minimum for another branch.
            is_saddle = escaped.copy()
            is_saddle[escaped] = are_saddles(self.limit_state, self.side, u[:, escaped], starts)
            self.saddles += list(u.T[is_saddle])
            self._remove([new_points[column] for column in np.flatnonzero(is_saddle)])

        # The restarts have run out, with nearer points still to follow. Just past each lies a point that bounds |β|.
        # If no design point proves as near, the search descends from there, and raises an error if that fails.
        outwards = np.abs(nudged.gap[escaped]) + BETA_MARGIN / 2
        self.note_any_beyond(starts * (1 + outwards / length(starts)))

    def confirm_points(self) -> None:
        """Put design points that were found elsewhere to the tests of `iterate_from`. They keep their history."""
        unconfirmed = self.points
        self.points = []
        try:
            self.iterate_from(np.array([point.u for point in unconfirmed]).T)
        except OutOfCallsError:
            self.points = unconfirmed
            raise
        for index, point in enumerate(self.points):
            for earlier in unconfirmed:
                if math.dist(point.u, earlier.u) <= self.same_point:
                    self.points[index] = earlier._replace(slope=earlier.slope if point.smooth else math.nan)

    def descend_from(self, start: Floats, *, by_gradient: bool = True) -> bool:
        """Descend from one point to what may be a corner, and say whether that gave a new design point."""
        point = self._descend(start, by_gradient)
        if point is None or any(point is known for known in self.points):
            return False
        point = self._polished(point)
        same = [known for known in self.points if math.dist(known.u, point.u) <= SAME_POINT]
        if all(point.distance < known.distance - _MIN_IMPROVEMENT for known in same):
            self._remove(same)
            self._add([point])
        return not same

    def descend_from_upper_bound(self) -> None:
        """If the design points are disproved, descend from the point that disproves them, by each means in turn."""
        for by_gradient in (True, False):
            if self.nearest_beyond is not None and self.is_disproved:
                self.descend_from(self.nearest_beyond, by_gradient=by_gradient)
        if self.nearest_beyond is not None and self.is_disproved:
            self._iterate_through_noise(self.nearest_beyond)

    def _collect(self, solutions: Solutions) -> list[Point]:
        """Add the new design points among the solutions and return them. The other columns become stalls."""
        valid = solutions.converged_from(self.side)
        valid[valid] = changes_sign(self.limit_state, solutions.u[:, valid], solutions.alpha[:, valid])

        distance = self.side * solutions.beta
        columns = np.flatnonzero(valid & self.are_new(solutions.u, self.same_point))
        columns = columns[distance[columns].round(_TIE_DIGITS).argsort(kind="stable")]
        farthest = min(self.nearest, distance[columns].min(initial=math.inf)) + MATTERS_WITHIN
        new_points: list[Point] = []
        while len(columns) and distance[columns[0]] < farthest:
            new_points.append(solutions.point(columns[0]))
            ended_elsewhere = length(solutions.u[:, columns] - solutions.u[:, columns[:1]]) > self.same_point
            columns = columns[ended_elsewhere]

        self._note_stalls(solutions.u[:, ~valid], solutions.gap[~valid])
        return self._add(new_points)

    def _note_stalls(self, u: Floats, gap: Floats) -> None:
        if not u.size:
            return
        is_beyond = self.note_any_beyond(u)
        guesses = length(u) + np.where(is_beyond, 0.0, np.abs(gap))
        for guess, column in zip(guesses, u.T, strict=True):
            if guess < 2 * RADII[-1]:
                self.stalls.append(Stall(float(guess), column))

    def _add(self, points: list[Point]) -> list[Point]:
        """Keep new design points, and return them as kept. One at which the gradient turns sharply is a corner."""
        if not points:
            return []
        u = np.array([point.u for point in points]).T
        alpha = np.array([point.alpha for point in points]).T
        gradient = self.limit_state.gradient(self._nudged(u, _CORNER_NUDGE))
        cosines = dot(gradient, alpha) / length(gradient)
        added = [
            point if abs(cosine) > PARALLEL_COSINE else point._replace(slope=math.nan)
            for point, cosine in zip(points, cosines, strict=True)
        ]
        self.points = sorted(self.points + added, key=lambda point: round(point.distance, _TIE_DIGITS))
        self.nearest_new = min(self.nearest_new, *(point.distance for point in added))
        return added

    def _remove(self, points: list[Point]) -> None:
        removed = {id(point) for point in points}  # Points hold arrays, so they cannot be compared by value.
        self.points = [point for point in self.points if id(point) not in removed]

    def _nudged(self, u: Floats, distance: float) -> Floats:
        """Each column moved by ``distance`` in a random direction."""
        direction = self.rng.standard_normal(u.shape)
        return u + distance * direction / length(direction)

    def _descend(self, start: Floats, by_gradient: bool) -> Point | None:
        """Descend on G itself if ``by_gradient``; failing that, on its gauge about one interior point, then another.

        Without ``by_gradient``, the start must lie beyond the limit state.
        """
        descent = descend(self.limit_state, self.side, start, self.points) if by_gradient else Descent(start, None)
        for _ in range(2):
            if descent.reached is not None:
                start = descent.reached
                self.note_beyond(start)
            if descent.design_point is not None:
                break
            interior = interior_point(self.limit_state, self.side, start, self.rng)
            if interior is None:
                break
            gauge = GaugeLimitState(self.limit_state, self.side, interior)
            descent = descend(gauge, self.side, interior if descent.reached is None else start, self.points)
        if descent.reached is not None:
            self.note_beyond(descent.reached)
        return descent.design_point

    def _polished(self, point: Point) -> Point:
        """A descent may end on a smooth part. There the HL-RF iteration gives the same point with more digits."""
        solutions = iterate(self.limit_state, point.u[:, None], max_iterations=_MAX_ITERATIONS)
        if solutions.converged[0] and math.dist(solutions.u[:, 0], point.u) < 1:
            smooth = solutions.point(0)
            farther_by = self.side * (smooth.beta - point.beta)
            if -10 * BETA_MARGIN < farther_by < BETA_MARGIN:
                return smooth._replace(history=point.history + smooth.history)
        return point

    def _iterate_through_noise(self, start: Floats) -> None:
        """Iterate with long differences, and accept an answer that agrees with the upper bound."""
        smoothed = self.limit_state.with_difference_step(_NOISY_STEP)
        solutions = iterate(smoothed, start[:, None], tolerance=_NOISY_TOLERANCE)
        if solutions.converged[0] and abs(self.side * solutions.beta[0] - self.upper_bound) < 5 * BETA_MARGIN:
            point = solutions.point(0)
            beta = self.side * min(point.distance, self.upper_bound)
            self.noisy = True
            self._add([point._replace(u=beta * point.alpha, beta=beta, slope=math.nan)])
