"""Design points at which the limit state has no gradient: the corner of a parallel system, or a jump."""

import math

import numpy as np

from railrel._core.types import Floats
from railrel.reliability._hlrf import Point
from railrel.reliability._surface import Surface, beyond, length

_MAX_STEPS = 80
_SMALLEST_PULL = 1e-3
_LEAST_GAIN = 1e-6


def crossing(surface: Surface, side: float, directions: Floats, low: Floats, high: Floats, halvings: int) -> Floats:
    """Bisect along each direction between a radius on the origin's side and one beyond the limit state."""
    for _ in range(halvings):
        middle = (low + high) / 2
        across = beyond(surface.value(directions * middle), side)
        low, high = np.where(across, low, middle), np.where(across, middle, high)
    return high


class Outline(Surface):
    """The distance left to the limit state along the ray through u, as a limit state itself.

    It has the same failure region, but is continuous and has a slope where g jumps or is flat.
    """

    def __init__(self, surface: Surface, side: float, radius: float) -> None:
        super().__init__(surface.problem, step=1e-4)
        self.surface, self.side, self.radii = surface, side, radius * np.array([0, 0.5, 0.8, 0.95, 1.01, 1.1, 1.5, 3])

    def value(self, u: Floats) -> Floats:
        radius = length(u)
        directions = u / radius
        across = beyond(self.surface.along(directions, self.radii[1:]), self.side)
        first = across.argmax(axis=1)
        edge = crossing(self.surface, self.side, directions, self.radii[first], self.radii[first + 1], 30)
        return np.where(across.any(axis=1), self.side * (edge - radius), np.nan)


def _project(surface: Surface, side: float, start: Floats) -> Floats | None:
    """The point beyond the limit state that is nearest to ``start``, by Kelley's (1960) cutting planes.

    This is the HL-RF step with a memory: it keeps every linearisation met, so it sees all the faces of a corner.
    """
    from scipy.optimize import nnls

    margin = 1e-7 if surface.program else 3 * surface.difference_step
    cuts: list[Floats] = []
    u, last_good = start, start
    for _ in range(30 + 3 * len(start)):
        g, gradient = surface.gradient(u[:, None])
        if beyond(g, side)[0]:
            return u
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


def descend(surface: Surface, side: float, start: Floats) -> tuple[Floats | None, Point | None]:
    """Pull a point towards the origin and project it back beyond the limit state, for as long as that brings it nearer.

    Returns the nearest point reached beyond the limit state, and the design point if it is one: a design point
    is where a short pull and the projection cancel.
    """
    u = _project(surface, side, start)
    if u is None:
        return None, None
    pull, radius, settled = 1.0, math.hypot(*u), False
    history = [(side * radius, math.dist(u, start))]
    for _ in range(_MAX_STEPS):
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
