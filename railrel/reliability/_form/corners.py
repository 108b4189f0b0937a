"""Design points at which the limit state has no gradient: the corner of a parallel system, or a jump.

Call the region beyond the limit state R. The gradient projection method minimises |u| over R by

    u ← projection onto R of (1 − p) u,

where the pull p shrinks when a step gains too little. The projection is by Kelley's cutting planes. Where G jumps or
is flat it has no planes to offer, and `GaugeLimitState` stands in for it. Points here have the shape (n,).

References
----------
Kelley, J. E. (1960). The cutting-plane method for solving convex programs. *Journal of the Society for Industrial
and Applied Mathematics* 8, 703–712.

Lawson, C. L. and Hanson, R. J. (1974). *Solving Least Squares Problems*. Prentice-Hall.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats
from railrel._numerics.roots import bisect, multisect
from railrel.reliability._form.hlrf import Iteration, Point
from railrel.reliability._problem.limit_state import LimitState, beyond, dot, length

SAME_CORNER = 0.3
"""A descent that comes this close to a known design point is taken to end there, which saves its slow last steps."""

_MAX_STEPS = 80
_FIRST_PULL = 0.4
_PULL_CUT = 4
_SMALLEST_PULL = 1e-3  # A smaller one places the corner more exactly, with more projections.
_NEGLIGIBLE = 1e-6  # In standard deviations.

_GAUGE_DIFFERENCE_STEP = 2e-5
_GAUGE_HALVINGS = 38  # To 1e-11, so that differences of the gauge keep six digits.

_CLOUD_POINTS = 400
_CLOUD_SPREADS = ((0.3, 0.03, 1.0, 2.5), (0.5, 0.05), (0.5, 0.05))
"""For each of three rounds, the spreads that are tried until a sample falls in R."""


class Descent(NamedTuple):
    """Where a descent ended."""

    reached: Floats | None
    """The nearest point of R on the way, or None if it never got into R."""
    design_point: Point | None
    """None unless the descent converged."""


def descend(limit_state: LimitState, side: float, start: Floats, known: Sequence[Point]) -> Descent:
    """Pull a point towards the origin and project it back onto R, for as long as that brings it nearer.

    A design point is where a short pull and the projection cancel. The descent ends early at one that is ``known``.
    """
    u = _project(limit_state, side, start)
    if u is None:
        return Descent(None, None)
    radius = math.hypot(*u)
    pull = _FIRST_PULL
    stationary = False
    history = [Iteration(side * radius, math.dist(u, start))]
    for _ in range(_MAX_STEPS):
        for point in known:
            if point.distance < radius + 1e-3 and math.dist(point.u, u) < SAME_CORNER:
                return Descent(u, point)

        gain = -math.inf
        trial = _project(limit_state, side, (1 - pull) * u)
        if trial is not None:
            gain = radius - math.hypot(*trial)
            moved = math.dist(trial, u)
            stationary = moved <= 0.05 * pull * radius + _NEGLIGIBLE  # The projection undid 95 % of the pull.
            if gain > 0:
                u = trial
                radius -= gain
                history.append(Iteration(side * radius, moved))

        if gain < _NEGLIGIBLE + 1e-4 * pull * radius:
            pull /= _PULL_CUT
            if pull < _SMALLEST_PULL:
                break
    else:
        return Descent(u, None)
    if not stationary or radius == 0:
        return Descent(u, None)
    return Descent(u, Point(u, beta=side * radius, alpha=side * u / radius, slope=math.nan, history=tuple(history)))


def _project(limit_state: LimitState, side: float, start: Floats) -> Floats | None:
    """The point of R that is nearest to ``start``, or None if the cutting planes do not lead into R.

    This is the HL-RF step with a memory: it keeps every linearisation met, so it sees all the faces of a corner.
    A cut is the half-space a·(u − start) ≥ b, stored as the vector (a, b).
    """
    # Each cut lies a little inside R, by more than the error of the gradient.
    margin = 1e-7 if limit_state.formula else 3 * limit_state.difference_step
    cuts: list[Floats] = []
    u = start
    last_with_gradient = start
    for _ in range(30 + 3 * len(start)):  # A corner may have a face for each variable.
        if limit_state.is_beyond(u, side):
            return u
        (g,), gradient = limit_state.value_and_gradient(u[:, None])
        slope = float(length(gradient)[0])
        if not (0 < slope < math.inf and math.isfinite(g)):
            if math.dist(u, last_with_gradient) < 1e-3:
                return None
            u = (u + last_with_gradient) / 2
            continue
        inward = -side * gradient[:, 0] / slope
        cuts.append(np.append(inward, abs(g) / slope + inward @ (u - start) + margin))
        shortest = _shortest_move(cuts)
        if shortest is None:
            return None
        cuts = shortest.active_cuts
        last_with_gradient = u
        u = start + shortest.move
    return None


class _ShortestMove(NamedTuple):
    move: Floats
    active_cuts: list[Floats]


def _shortest_move(cuts: Sequence[Floats]) -> _ShortestMove | None:
    """The shortest v with a·v ≥ b for every cut. If they leave no room, the oldest are out of date, and are dropped.

    This is Lawson and Hanson's least-distance problem. With the cuts as the columns of E and f = (0, …, 0, 1), find
    the weights w ≥ 0 that minimise the length of r = E w − f. Then v = −(r₁, …, rₙ) / rₙ₊₁, and r = 0 means no room.
    """
    from scipy.optimize import nnls

    target = np.zeros(len(cuts[0]))
    target[-1] = 1.0
    for oldest in range(len(cuts)):
        kept = cuts[oldest:]
        matrix = np.array(kept).T
        try:
            weights, _ = nnls(matrix, target, maxiter=30 * len(kept))
        except (RuntimeError, np.linalg.LinAlgError):  # It did not converge.
            return None
        residual = matrix @ weights - target
        if residual[-1] < -1e-4:  # It is -1 / (1 + |v|²), so the move is shorter than 100.
            active = [cut for cut, weight in zip(kept, weights, strict=True) if weight > 0]
            return _ShortestMove(-residual[:-1] / residual[-1], active)
    return None


def interior_point(limit_state: LimitState, side: float, near: Floats, rng: np.random.Generator) -> Floats | None:
    """A point well inside R: the centroid of the samples in R around ``near``, and then around that, twice more."""
    interior = None
    for spreads in _CLOUD_SPREADS:
        inside = _samples_inside(limit_state, side, near, spreads, rng)
        if inside is None:
            break
        centroid = inside.mean(axis=1)
        interior = centroid if limit_state.is_beyond(centroid, side) else inside[:, 0]  # R need not be convex.
        near = interior
    return interior


def _samples_inside(
    limit_state: LimitState, side: float, center: Floats, spreads: Sequence[float], rng: np.random.Generator
) -> Floats | None:
    for spread in spreads:
        cloud = center[:, None] + spread * rng.standard_normal((len(center), _CLOUD_POINTS))
        inside = cloud[:, beyond(limit_state.value(cloud), side)]
        if inside.size:
            return inside
    return None


class GaugeLimitState(LimitState):
    """The gauge (Minkowski) function of R about an interior point c, as a limit state.

    If the line c + t (u − c) leaves R at t, the value at u is side × (1/t − 1). It has the same region as G. But it
    is continuous, has a slope where G jumps or is flat, and is not led astray by another branch that has the smaller
    value outside the region.
    """

    def __init__(self, original: LimitState, side: float, interior: Floats) -> None:
        super().__init__(original.evaluator, original.transform, step=_GAUGE_DIFFERENCE_STEP)
        self.original = original
        self.side = side
        self.interior = interior[:, None]

    def _in_region(self, offsets: Floats, t: Floats) -> Bools:
        return beyond(self.original.value(self.interior + offsets * t), self.side)

    def value(self, u: Floats) -> Floats:
        offsets = u - self.interior
        count = u.shape[1]
        edge = bisect(lambda t: self._in_region(offsets, t), np.zeros(count), np.full(count, 2.0), _GAUGE_HALVINGS)
        return np.asarray(self.side * (1 / np.maximum(edge.inside, 1e-12) - 1))

    def value_and_gradient(self, u: Floats) -> tuple[Floats, Floats]:
        """For one point outside R. If G passes through zero at the edge, its tangent plane saves the differences."""
        offset = u - self.interior
        bracket = multisect(lambda t: self._in_region(offset, t), np.array(0.0), np.array(1.0), sections=20, rounds=5)
        edge = self.interior + offset * bracket.inside
        g, gradient = self.original.value_and_gradient(edge)
        passes_through_zero = abs(g[0]) < 1e-4 * length(gradient)[0] < math.inf
        if passes_through_zero:
            plane_at_u = g + dot(gradient, u - edge)
            if self.side * plane_at_u[0] > 0:
                return plane_at_u, gradient
        return super().value_and_gradient(u)

    def is_beyond(self, u: Floats, side: float) -> bool:
        return self.original.is_beyond(u, side)
