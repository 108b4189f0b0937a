"""Tests of whether a point is the nearest design point. They use only the sign of G.

No point inside the β-sphere, the sphere about the origin through the nearest design point, lies beyond the limit
state. So one such point disproves a candidate, and is a start point from which to find a better one.
"""

import functools
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Bools, Floats
from railrel.reliability._form.hlrf import Point
from railrel.reliability._problem.limit_state import BLOCK_VALUES, LimitState, beyond, dot, length

BETA_MARGIN = 2e-3
"""A point must be this much nearer than a design point to disprove it. Less would react to the errors at corners."""

WELL_COVERED_DIMENSIONS = 3
"""In so few variables, the test points inside the β-sphere leave no room for a hidden branch."""

_MAX_NEARER_POINTS = 24
_SPHERE_SEED = 3

# A point is turned this far along its sphere, and drawn in by this much, to see whether it is a saddle.
_SADDLE_TURN = 0.05
_SADDLE_DEPTH = 3e-6

_CROSSING_OFFSETS = np.array([-1e-3, 1e-3])  # Along α: before the limit state, and after it.

_EXCHANGE_FACTORS = np.array([0.99, -0.99, 0.93, -0.93, 0.8, -0.8])
"""All are below 1 in size, so that an exchange brings the point nearer. A variable may fail in either direction."""

_MIN_EXCHANGED = 0.3  # A smaller coordinate adds too little to the distance to be worth a trial.
_MAX_EXCHANGES = 24


def beta_margin(limit_state: LimitState) -> float:
    """`BETA_MARGIN`, and more by as much as a function's noise blurs its limit state."""
    return BETA_MARGIN + 6 * limit_state.noise + limit_state.resolution**2


class _SpherePattern(NamedTuple):
    """Test points for any β-sphere. Each lies in the direction offset + pull × design point."""

    offsets: Floats
    pulls: Floats
    relative_radii: Floats


@functools.lru_cache(maxsize=8)
def _sphere_pattern(dimension: int, stream: int, count: int) -> _SpherePattern:
    """A quarter of the points gather round the design point, a half cover the sphere, and a quarter lie inside it."""
    quarter = min(4096, count // 4, BLOCK_VALUES // 4 // dimension)
    return _SpherePattern(
        offsets=runs.generator(_SPHERE_SEED, dimension, stream).standard_normal((dimension, 4 * quarter)),
        pulls=np.append(np.geomspace(0.3, 3, quarter), np.zeros(3 * quarter)),
        relative_radii=np.append(np.ones(3 * quarter), np.sqrt(np.linspace(0.05, 1, quarter))),
    )


def nearer_points(limit_state: LimitState, point: Point, stream: int = 0, count: int | None = None) -> Floats:
    """Some points beyond the limit state from inside the β-sphere of ``point``; none if the test finds none."""
    pattern = _sphere_pattern(limit_state.dimension, stream, count or 400 * limit_state.dimension**2)
    radius = max(point.distance - 2 * beta_margin(limit_state), 0.0)
    u = pattern.offsets + point.u[:, None] * pattern.pulls
    u *= radius * pattern.relative_radii / length(u)
    (found,) = (beyond(limit_state.value(u), point.side) & (radius > 0)).nonzero()
    return u[:, found[:_MAX_NEARER_POINTS]]


def are_saddles(limit_state: LimitState, side: float, u: Floats, towards: Floats) -> Bools:
    """Whether each column of ``u`` has a nearer point beyond the limit state just beside it.

    That point is looked for on the way to the same column of ``towards``, and on the opposite way.
    """
    radius = length(u)
    tangent = towards - u * dot(u, towards) / radius**2
    is_saddle = np.zeros(u.shape[1], dtype=bool)
    for turn in (_SADDLE_TURN, -_SADDLE_TURN):
        turned = u + turn * tangent / length(tangent)
        drawn_in = turned * (radius - _SADDLE_DEPTH) / length(turned)
        is_saddle |= beyond(limit_state.value(drawn_in), side)
    return is_saddle


def exchange_variables(limit_state: LimitState, side: float, u: Floats) -> Floats:
    """A nearer point beyond the limit state than ``u``, by handing one variable's part to another; or else about ``u``.

    Where members with variables of their own can stand in for each other, each choice of them has its own corner.
    The largest coordinates are tried in turn: each is set to zero, and most of it is added to one other.
    """
    u = u * (1 + 1e-4)  # Clear of the limit state, so that the members that stay are sure to have failed.
    receivers = np.repeat(np.arange(len(u)), len(_EXCHANGE_FACTORS))
    factors = np.tile(_EXCHANGE_FACTORS, len(u))
    exchanges = min(np.count_nonzero(np.abs(u) > _MIN_EXCHANGED), _MAX_EXCHANGES)
    for giver in np.argsort(-np.abs(u))[:exchanges]:
        trials = np.repeat(u[:, None], len(receivers), axis=1)
        trials[giver] = 0.0
        trials[receivers, np.arange(len(receivers))] += factors * u[giver]
        squared_radii = np.where(beyond(limit_state.value(trials), side), dot(trials, trials), np.inf)
        if squared_radii.min() < u @ u:
            u = trials[:, squared_radii.argmin()]
    return u


def changes_sign(limit_state: LimitState, u: Floats, alpha: Floats) -> Bools:
    """Whether G changes sign at each column of ``u``, and does not merely touch zero. An undefined side passes."""
    offsets = _CROSSING_OFFSETS + np.sign(_CROSSING_OFFSETS) * 2 * limit_state.resolution

    def either_side(block: slice) -> Floats:
        return np.asarray(u[:, block, None] + alpha[:, block, None] * offsets)

    before, after = limit_state.values_around(u, either_side, len(_CROSSING_OFFSETS)).T
    return np.asarray(~(before <= 0) & ~(after > 0))
