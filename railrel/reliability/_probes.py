"""Cheap looks at a limit state, from fixed points: along rays, and inside the sphere through a design point."""

import functools
import math
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Bools, Floats, Ints
from railrel.errors import ConvergenceError
from railrel.reliability._hlrf import Point
from railrel.reliability._surface import BLOCK_VALUES, Surface, beyond, dot, length

NEARER = 2e-3
"""A point beyond the limit state that is this much nearer than a design point disproves it."""
RADII = np.concatenate([np.arange(0, 6.1, 0.5), [7, 8, 10, 12, 16, 22, 30, 37]])
SCOUTS = 24


@functools.lru_cache(maxsize=16)
def directions(dimension: int, count: int, stream: int = 0) -> Floats:
    """Unit vectors: both ways along each axis, and then about ``count`` more."""
    axes = np.hstack([np.eye(dimension), -np.eye(dimension)])
    if dimension == 1:
        return axes
    rng = runs.generator(0, dimension, stream)
    if dimension == 2:  # Steps of the golden angle, so that every run of them is evenly spread.
        angles = rng.uniform(0, 2 * math.pi) + math.pi * (3 - math.sqrt(5)) * np.arange(count)
        return np.hstack([axes, [np.cos(angles), np.sin(angles)]])
    spread = rng.standard_normal((dimension, count // 2))
    spread = np.hstack([spread, -spread])
    # A large sum, or a large parallel system, fails where all its variables move the same way.
    spread[:, 0], spread[:, count // 2] = 1.0, -1.0
    return np.hstack([axes, spread / length(spread)])


def origin_side(surface: Surface) -> float:
    """1 if the median point is safe, and -1 if it has failed."""
    g = surface.value(np.zeros((surface.dimension, 1)))
    if math.isnan(g[0]):
        g = surface.value(1e-6 * directions(surface.dimension, 128)[:, -1:])
    if math.isnan(g[0]):
        raise ConvergenceError(
            "The limit state is undefined at the medians of the variables, so FORM cannot tell on which side they lie. "
            "Look for a root or a logarithm of a negative number"
        )
    return 1.0 if g[0] > 0 else -1.0


class Rays(NamedTuple):
    """For each direction, the step of `RADII` at which it first crosses; and the nearest undefined radius."""

    directions: Floats
    crosses: Bools
    step: Ints
    undefined_at: float

    @classmethod
    def scan(cls, surface: Surface, side: float, rays: Floats) -> "Rays":
        g = surface.along(rays, RADII[1:])
        across = beyond(g, side)
        undefined = np.isnan(g).any(axis=0)
        undefined_at = float(RADII[undefined.argmax() + 1]) if undefined.any() else math.inf
        return cls(rays, np.asarray(across.any(axis=1)), across.argmax(axis=1) + 1, undefined_at)

    def radii(self) -> Floats:
        return np.where(self.crosses, RADII[self.step], np.inf)

    def starts(self, radii: Floats, count: int) -> Floats:
        """The ``count`` nearest crossings, and points in as many other directions, whether they cross or not."""
        order = radii.argsort(kind="stable")
        nearest = min(float(radii[order[0]]), 3 * math.sqrt(len(self.directions)) + 3)
        chosen = np.concatenate([order[:count], np.arange(len(radii))[-count:]])
        reach = radii[chosen]
        return self.directions[:, chosen] * np.where(reach <= 2 * nearest + 2, reach, nearest)


@functools.lru_cache(maxsize=8)
def _probes(dimension: int, stream: int) -> tuple[Floats, Floats, Floats]:
    """Standard normal points, how strongly each is drawn to the design point, and its radius as a share of β.

    A quarter are drawn to the design point, a half cover the whole sphere, and a quarter lie inside it.
    """
    quarter = min(4096, 100 * dimension**2, BLOCK_VALUES // 4 // dimension)
    pulls = np.append(np.geomspace(0.3, 3, quarter), np.zeros(3 * quarter))
    shares = np.append(np.ones(3 * quarter), np.sqrt(np.linspace(0.05, 1, quarter)))
    return runs.generator(3, dimension, stream).standard_normal((dimension, 4 * quarter)), pulls, shares


def nearer_points(surface: Surface, point: Point, stream: int = 0) -> Floats:
    """Some points beyond the limit state from inside the sphere through a design point. Any one disproves it."""
    offsets, pulls, shares = _probes(surface.dimension, stream)
    u = offsets + point.u[:, None] * pulls
    u *= max(abs(point.beta) - 2 * NEARER, 0.0) * shares / length(u)
    across = beyond(surface.value(u), math.copysign(1, point.beta)) & (abs(point.beta) > 2 * NEARER)
    return u[:, across.nonzero()[0][:SCOUTS]]


def nearer_beside(surface: Surface, side: float, u: Floats, towards: Floats) -> Bools:
    """Whether each point, turned a little to or from another and drawn in, lies beyond the limit state: a saddle."""
    radius = length(u)
    way = towards - u * dot(u, towards) / radius**2
    turned = (u + shift * way / length(way) for shift in (0.05, -0.05))
    to, fro = (beyond(surface.value(v * (radius - 3e-6) / length(v)), side) for v in turned)
    return to | fro


def trade_variables(surface: Surface, side: float, u: Floats) -> Floats:
    """A nearer point beyond the limit state than ``u``, by handing one variable's part to another; or else about ``u``.

    Where members with variables of their own can stand in for each other, each choice of them has its own corner.
    """
    u = u * (1 + 1e-4)
    n, shares = len(u), np.array([0.99, -0.99, 0.93, -0.93, 0.8, -0.8])
    takers, parts = np.repeat(np.arange(n), len(shares)), np.tile(shares, n)
    for giver in np.argsort(-np.abs(u))[: min(np.count_nonzero(np.abs(u) > 0.3), SCOUTS)]:
        trials = np.repeat(u[:, None], len(takers), axis=1)
        trials[giver] = 0.0
        trials[takers, np.arange(len(takers))] += parts * u[giver]
        squares = np.where(beyond(surface.value(trials), side), dot(trials, trials), np.inf)
        if squares.min() < u @ u:
            u = trials[:, squares.argmin()]
    return u


def crosses_there(surface: Surface, u: Floats, alpha: Floats) -> Bools:
    """Whether g changes sign at each point, and does not merely touch zero."""
    g = surface.around(u, lambda part: u[:, part, None] + alpha[:, part, None] * np.array([-1e-3, 1e-3]), 2)
    return np.asarray(~(g[:, 0] <= 0) & ~(g[:, 1] > 0))
