"""Design points at which the limit state has no gradient: the corner of a parallel system, or a jump."""

import math
from collections.abc import Sequence

import numpy as np

from railrel._core.types import Floats
from railrel.reliability._hlrf import Point
from railrel.reliability._surface import Surface, beyond, dot, length

_CLOUD = 400
_SECTIONS = 20
_MAX_STEPS = 80
_FIRST_PULL, _SMALLEST_PULL = 0.4, 1e-3
_LEAST_GAIN = 1e-6


def crossing(surface: Surface, side: float, directions: Floats, low: Floats, high: Floats, halvings: int) -> Floats:
    """Bisect along each direction between a radius on the origin's side and one beyond the limit state."""
    for _ in range(halvings):
        middle = (low + high) / 2
        across = beyond(surface.value(directions * middle), side)
        low, high = np.where(across, low, middle), np.where(across, middle, high)
    return high


class Outline(Surface):
    """How far u lies outside the region beyond the limit state, along the line from a point inside it.

    As a limit state it has the same region, but it is continuous, has a slope where g jumps or is flat, and
    is not led astray by another branch that has the smaller value outside the region.
    """

    def __init__(self, surface: Surface, side: float, inside: Floats) -> None:
        super().__init__(surface.problem, step=2e-5)
        self.surface, self.side, self.inside = surface, side, inside[:, None]

    def value(self, u: Floats) -> Floats:
        offsets = u - self.inside
        low, high = np.zeros(u.shape[1]), np.full(u.shape[1], 2.0)
        for _ in range(38):
            middle = (low + high) / 2
            within = beyond(self.surface.value(self.inside + offsets * middle), self.side)
            low, high = np.where(within, middle, low), np.where(within, high, middle)
        return np.asarray(self.side * (1 / np.maximum(low, 1e-12) - 1))

    def gradient(self, u: Floats) -> tuple[Floats, Floats]:
        """For one point. Where g passes through zero at the edge, its tangent plane there saves the differences."""
        offset, low, width = u - self.inside, 0.0, 1.0
        for _ in range(5):
            width /= _SECTIONS
            steps = low + width * np.arange(1, _SECTIONS)
            within = beyond(self.surface.value(self.inside + offset * steps), self.side)
            low += width * np.append(within, False).argmin()
        edge = self.inside + offset * low
        g, gradient = self.surface.gradient(edge)
        if abs(g[0]) < 1e-4 * length(gradient)[0] < math.inf:
            at_u = g + dot(gradient, u - edge)
            if self.side * at_u[0] > 0:
                return at_u, gradient
        return super().gradient(u)

    def is_beyond(self, u: Floats, side: float) -> bool:
        return self.surface.is_beyond(u, side)


def point_inside(surface: Surface, side: float, near: Floats, rng: np.random.Generator) -> Floats | None:
    """A point well inside the region beyond the limit state: the middle of the samples in it around ``near``."""
    inside = None
    for spreads in ((0.3, 0.03, 1.0, 2.5), (0.5, 0.05), (0.5, 0.05)):
        for spread in spreads:
            cloud = near[:, None] + spread * rng.standard_normal((len(near), _CLOUD))
            hits = cloud[:, beyond(surface.value(cloud), side)]
            if hits.size:
                inside = near = middle if surface.is_beyond(middle := hits.mean(axis=1), side) else hits[:, 0]
                break
        else:
            break
    return inside


def _project(surface: Surface, side: float, start: Floats) -> Floats | None:
    """The point beyond the limit state that is nearest to ``start``, by Kelley's (1960) cutting planes.

    This is the HL-RF step with a memory: it keeps every linearisation met, so it sees all the faces of a corner.
    """
    from scipy.optimize import nnls

    margin = 1e-7 if surface.program else 3 * surface.difference_step
    cuts: list[Floats] = []
    u, last_good = start, start
    for _ in range(30 + 3 * len(start)):
        if surface.is_beyond(u, side):
            return u
        g, gradient = surface.gradient(u[:, None])
        slope = float(length(gradient)[0])
        if not (0 < slope < math.inf and math.isfinite(g[0])):
            if math.dist(u, last_good) < 1e-3:
                return None
            u = (u + last_good) / 2
            continue
        inward = -side * gradient[:, 0] / slope
        cuts.append(np.append(inward, abs(g[0]) / slope + inward @ (u - start) + margin))
        # Lawson and Hanson (1974) solve this least-distance problem through non-negative least squares.
        target = np.append(np.zeros(len(u)), 1.0)
        while True:
            matrix = np.array(cuts).T
            try:
                weights = nnls(matrix, target, maxiter=30 * len(cuts))[0]
            except (RuntimeError, np.linalg.LinAlgError):
                return None
            miss = matrix @ weights - target
            if miss[-1] < -1e-4:
                break
            del cuts[0]  # The planes leave no room, so the oldest is out of date.
            if not cuts:
                return None
        cuts = [cut for cut, weight in zip(cuts, weights, strict=True) if weight > 0]
        u, last_good = start - miss[:-1] / miss[-1], u
    return None


def descend(surface: Surface, side: float, start: Floats, known: Sequence[Point]) -> tuple[Floats | None, Point | None]:
    """Pull a point towards the origin and project it back beyond the limit state, for as long as that brings it nearer.

    Returns the nearest point reached beyond the limit state, and the design point if it is one: a design point
    is where a short pull and the projection cancel. The descent ends early at one that is ``known``.
    """
    u = _project(surface, side, start)
    if u is None:
        return None, None
    pull, radius, settled = _FIRST_PULL, math.hypot(*u), False
    history = [(side * radius, math.dist(u, start))]
    for _ in range(_MAX_STEPS):
        for point in known:
            if abs(point.beta) < radius + 1e-3 and math.dist(point.u, u) < 0.3:
                return u, point
        trial = _project(surface, side, (1 - pull) * u)
        gain = -math.inf if trial is None else radius - math.hypot(*trial)
        if trial is not None:
            moved = math.dist(trial, u)
            settled = moved <= 0.05 * pull * radius + 1e-6
            if gain > 0:
                u, radius = trial, radius - gain
                history.append((side * radius, moved))
        if gain < _LEAST_GAIN + 1e-4 * pull * radius:
            pull /= 4
            if pull < _SMALLEST_PULL:
                break
    else:
        settled = False
    if not settled or radius == 0:
        return u, None
    return u, Point(u, side * radius, side * u / radius, math.nan, tuple(history))
