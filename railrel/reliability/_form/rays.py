"""Rays from the origin, and where they first cross the limit state.

Each crossing is a start point for the iteration, and its radius is an upper bound on |β|.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Bools, Floats, Ints
from railrel._numerics.roots import bisect
from railrel.errors import ConvergenceError
from railrel.reliability._problem.limit_state import LimitState, beyond, length

RADII = np.concatenate([np.arange(0, 6.1, 0.5), [7, 8, 10, 12, 16, 22, 30, 37]])
"""Where G is evaluated on each ray: closely over the usual range of β, and out to where Φ(-β) underflows."""

FIRST_RAYS = 128
"""Besides the axes. More find smaller failure regions at once, and slow the solution of every easy problem."""

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_SEED = 0  # Fixed, so that FORM gives the same answer on every run.


def axis_directions(dimension: int) -> Floats:
    """Unit vectors both ways along each axis."""
    return np.hstack([np.eye(dimension), -np.eye(dimension)])


@functools.lru_cache(maxsize=16)
def directions(dimension: int, count: int, stream: int = 0) -> Floats:
    """Unit vectors: both ways along each axis, and then about ``count`` more, which differ for each ``stream``."""
    axes = axis_directions(dimension)
    if dimension == 1:
        return axes
    rng = runs.generator(_SEED, dimension, stream)
    if dimension == 2:  # Steps of the golden angle, so that every run of them is evenly spread.
        angles = rng.uniform(0, 2 * math.pi) + _GOLDEN_ANGLE * np.arange(count)
        return np.hstack([axes, [np.cos(angles), np.sin(angles)]])
    half = rng.standard_normal((dimension, count // 2))
    half[:, 0] = 1.0  # A large sum, or a large parallel system, fails where all its variables move the same way.
    others = np.hstack([half, -half])
    return np.hstack([axes, others / length(others)])


def require_continuous(limit_state: LimitState) -> None:
    """Refuse a discrete variable. G is then a staircase, on which the nearest point says little of the probability."""
    for name in limit_state.transform.discrete_names:
        if name in limit_state.evaluator.names:
            raise ConvergenceError(
                f"The variable {name!r} is discrete, and a design point needs continuous variables. "
                "Use verify, monte_carlo or subset_simulation"
            )


def origin_side(limit_state: LimitState) -> float:
    """1 if the median point is safe, and -1 if it has failed. Every search starts here, so it refuses what none can."""
    require_continuous(limit_state)
    n = limit_state.dimension
    g = limit_state.value(np.zeros((n, 1)))[0]
    if math.isnan(g):  # It may be undefined at that one point alone, as x / x is.
        g = limit_state.value(1e-6 * directions(n, FIRST_RAYS)[:, -1:])[0]
    if math.isnan(g):
        raise ConvergenceError(
            "The limit state is undefined at the medians of the variables, so FORM cannot tell on which side they lie. "
            "Look for a root or a logarithm of a negative number"
        )
    return 1.0 if g > 0 else -1.0


class Rays(NamedTuple):
    """What a scan of rays found."""

    directions: Floats
    """Unit vectors, of shape (n, rays)."""
    crosses: Bools
    first_beyond: Ints
    """For a ray that crosses, the index in `RADII` of its first point beyond the limit state."""
    undefined_at: float
    """The smallest radius at which G is undefined on any ray."""

    @classmethod
    def scan(cls, limit_state: LimitState, side: float, directions: Floats) -> "Rays":
        """Evaluate G at all the `RADII` but the origin."""
        g = limit_state.values_along(directions, RADII[1:])
        is_beyond = beyond(g, side)
        undefined = np.isnan(g).any(axis=0)
        return cls(
            directions=directions,
            crosses=np.asarray(is_beyond.any(axis=1)),
            first_beyond=is_beyond.argmax(axis=1) + 1,
            undefined_at=float(RADII[undefined.argmax() + 1]) if undefined.any() else math.inf,
        )

    def radii(self) -> Floats:
        """The radius of each ray's first point beyond the limit state; infinite if it has none."""
        return np.where(self.crosses, RADII[self.first_beyond], np.inf)

    def refined_radii(self, limit_state: LimitState, side: float, chosen: Ints, halvings: int) -> Floats:
        """`radii` for some rays that cross, brought nearer to the crossing but still beyond it."""
        chosen_directions = self.directions[:, chosen]
        outer = self.first_beyond[chosen]

        def is_beyond(radii: Floats) -> Bools:
            return beyond(limit_state.value(chosen_directions * radii), side)

        return bisect(is_beyond, RADII[outer], RADII[outer - 1], halvings).inside

    def start_points(self, radii: Floats, count: int) -> Floats:
        """The ``count`` nearest crossings, and points in as many other directions, whether they cross or not.

        A ray that crosses far out, or never, gets its point at the radius of the nearest crossing.
        """
        order = radii.argsort(kind="stable")
        typical_radius = math.sqrt(len(self.directions))  # Of a standard normal point.
        nearest = min(float(radii[order[0]]), 3 * typical_radius + 3)
        last_rays = np.arange(len(radii))[-count:]
        chosen = np.concatenate([order[:count], last_rays])
        is_near = radii[chosen] <= 2 * nearest + 2
        return self.directions[:, chosen] * np.where(is_near, radii[chosen], nearest)
