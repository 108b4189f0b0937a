"""The search for further design points of a costly function, in about a thirtieth of the global search's calls.

1. G is evaluated on rays at a few distances beyond β.
2. The iteration runs roughly, with forward differences, from crossings in different directions and from some rays
   that do not cross. Where it ends at a new point, `LocalSearch` takes over.
3. Points inside the β-sphere are tested, as in `optimality`.
4. Lines from the nearest design point to whatever it does not explain are searched for a kink.

A smooth function needs no more. One with a kink has branches, and any of them may hide a corner that no gradient
leads to, so it is left to the global search.
"""

import math

import numpy as np

from railrel._core.types import Floats
from railrel.reliability._form.hlrf import iterate
from railrel.reliability._form.local_search import CORNER_MATTERS_WITHIN, LocalSearch
from railrel.reliability._form.optimality import WELL_COVERED_DIMENSIONS, nearer_points
from railrel.reliability._form.rays import directions
from railrel.reliability._problem.limit_state import LimitState, beyond, length

# Each of these trades the chance of missing a design point against calls.
_RAYS_PER_VARIABLE = 24
_SHELLS = (0.75, 2.0, 4.0)  # Beyond β.
_CROSSING_STARTS = 10
_OTHER_STARTS = 6
_SPHERE_POINTS = 40  # Times the square of the number of variables.
_FEWEST_SPHERE_POINTS = 900
_COVERING_SPHERE_POINTS = 1600  # In so few variables that they leave no room for a small failure region.
_MAX_SPHERE_TESTS = 3
_KINK_LINES = 4

_ROUGH_TOLERANCE = 0.05
_ROUGH_ITERATIONS = 15
_NEAR_KNOWN = 0.4  # A rough iteration that ends this near to a design point would end at it.
_SAME_DIRECTION_COSINE = 0.85

_KINK_ZOOMS = 4
_KINK_SHARE = 0.25
"""Over the last two zooms the change of slope falls to 1/16 on a curve, and to no less than 1/2 at a kink."""


def usual_calls(dimension: int) -> int:
    """About the most that FORM takes, with this search, on a smooth function."""
    return 500 + 400 * dimension + _sphere_points(dimension)


def _sphere_points(dimension: int) -> int:
    if dimension <= WELL_COVERED_DIMENSIONS:
        return _COVERING_SPHERE_POINTS
    return max(_FEWEST_SPHERE_POINTS, _SPHERE_POINTS * min(dimension, 20) ** 2)


def survey(local: LocalSearch) -> bool:
    """Add design points to those that ``local`` has, and say whether the search can end there."""
    limit_state = local.limit_state
    n = limit_state.dimension
    rays = directions(n, _RAYS_PER_VARIABLE * n)
    crossings = _crossings(limit_state, local.side, rays, local.nearest)
    others = limit_state.drawn_in(rays[:, -_OTHER_STARTS:] * (local.nearest + _SHELLS[0]))
    stalls = _follow(local, np.hstack([_in_different_directions(local, crossings), others]))

    for stream in range(_MAX_SPHERE_TESTS):
        if not local.points or _has_many_minima(local):
            return False
        nearer = nearer_points(limit_state, local.points[0], stream, _sphere_points(n))
        if not nearer.size:
            break
        local.note_any_beyond(nearer)
        local.iterate_from(nearer[:, :1])
        if local.is_disproved:
            return False
    else:
        return False
    if limit_state.noise:
        return True  # Noise is all kinks.
    return all(point.smooth for point in local.points) and not _shows_kink(local, stalls, crossings)


def _has_many_minima(local: LocalSearch) -> bool:
    """Many design points are a sign of more, unless they are all as near, as on a ring."""
    spread = local.points[-1].distance - local.nearest
    return len(local.points) > 2 * local.limit_state.dimension and spread > local.margin


def _crossings(limit_state: LimitState, side: float, rays: Floats, distance: float) -> Floats:
    """The first point found beyond the limit state on each ray that has one, nearest first."""
    radii = [distance + shell for shell in _SHELLS]
    # Among many variables each has a small part in a ray, which must be long to move any of them far.
    far = 4 * math.sqrt(len(rays))
    if far > radii[-1] + 2:
        radii.append(far)
    found = []
    for radius in radii:
        u = limit_state.drawn_in(rays * radius)
        is_beyond = beyond(limit_state.value(u), side)
        found.append(u[:, is_beyond])
        rays = rays[:, ~is_beyond]
    return np.hstack(found)


def _in_different_directions(local: LocalSearch, crossings: Floats) -> Floats:
    """The nearest crossings that lie in other directions than the design points, and than each other."""
    units = crossings / length(crossings)
    taken = [local.side * point.alpha for point in local.points]
    chosen: list[int] = []
    for column, unit in enumerate(units.T):
        if len(chosen) < _CROSSING_STARTS and all(unit @ other < _SAME_DIRECTION_COSINE for other in taken):
            chosen.append(column)
            taken.append(unit)
    return crossings[:, chosen]


def _follow(local: LocalSearch, starts: Floats) -> Floats:
    """Iterate from the starts and add the new design points. Return the ends that are near enough to be others."""
    ends = iterate(local.limit_state.with_forward_differences(), starts, _ROUGH_TOLERANCE, _ROUGH_ITERATIONS)
    guesses = length(ends.u) + np.abs(ends.gap)
    converged = ends.converged_from(local.side)
    stalls = []
    for column in np.argsort(guesses, kind="stable").tolist():
        u = ends.u[:, [column]]
        if not local.are_new(u, max(_NEAR_KNOWN, local.same_point))[0]:
            continue
        is_wanted = converged[column] and len(local.points) <= 2 * len(u)
        if is_wanted or guesses[column] < local.nearest - local.margin:
            local.iterate_from(u)
        if guesses[column] < local.nearest + 2 * CORNER_MATTERS_WITHIN and local.are_new(u, _NEAR_KNOWN)[0]:
            stalls.append(column)
    return ends.u[:, stalls]


def _shows_kink(local: LocalSearch, stalls: Floats, crossings: Floats) -> bool:
    """Whether G has a kink on the way to a stall, another design point, or a crossing far from the tangent plane."""
    nearest = local.points[0]
    along_alpha = local.side * nearest.alpha @ crossings
    farthest_off = np.argsort(along_alpha, kind="stable")[:_KINK_LINES]
    unexplained = crossings[:, farthest_off[along_alpha[farthest_off] < nearest.distance / 2]]
    ends = [*stalls.T[:_KINK_LINES], *(point.u for point in local.points[1:_KINK_LINES]), *unexplained.T]
    inside = local.limit_state.drawn_in
    return any(_has_kink(local.limit_state, nearest.u, inside(end[:, None])[:, 0]) for end in ends)


def _has_kink(limit_state: LimitState, start: Floats, end: Floats) -> bool:
    """Zoom in, four times closer each time, on where the slope of G changes most between two points."""
    t = np.linspace(0, 1, 9)
    turns = []
    for _ in range(_KINK_ZOOMS + 1):
        g = limit_state.value(start[:, None] + (end - start)[:, None] * t)
        slopes = np.diff(g) / np.diff(t)
        turn = np.abs(np.diff(slopes))
        if not np.isfinite(turn).all() or turn.max() <= 1e-6 * np.abs(slopes).max():
            return False  # The line leaves the function's domain, or G is straight on it.
        sharpest = int(turn.argmax())
        turns.append(turn[sharpest])
        t = np.linspace(t[sharpest], t[sharpest + 2], 9)
    return bool(turns[-1] > _KINK_SHARE * turns[-3])
