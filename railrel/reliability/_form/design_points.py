"""Finds the design points of a limit state: quickly where there is only one, and thoroughly otherwise.

A first pass scans rays from the origin, and iterates from the median and from 48 start points on the rays, all
together. If they all end at one point, and no test finds the limit state nearer than that, it is the answer.
Anything else starts the `global_search`. Where calls are costly or capped, the `sparing_search` goes before all this.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability._form.global_search import DesignPoints, global_search
from railrel.reliability._form.hlrf import TOLERANCE, Solutions, iterate
from railrel.reliability._form.local_search import SAME_POINT
from railrel.reliability._form.noise import fitted_to_noise
from railrel.reliability._form.optimality import BETA_MARGIN, WELL_COVERED_DIMENSIONS, changes_sign, nearer_points
from railrel.reliability._form.rays import FIRST_RAYS, RADII, Rays, directions, origin_side
from railrel.reliability._form.sparing_search import NOT_CONVERGED, sparing_search
from railrel.reliability._problem.limit_state import LimitState, length

_STARTS_OF_EACH_KIND = 24
"""On the nearest rays, and on others. More are likelier to find a second design point, and slow every solution."""

_ROUGH_TOLERANCE = 1e-2
"""For the start points on rays, which need only show whether they end where the median does."""

_MAX_ITERATIONS = 30  # A problem that needs more is not a simple one.
_MAX_REACHES = 12
_ROOM_AROUND_POINT = 1.5  # Between a design point and the reach, in standard deviations.
_MEDIAN = 0  # The column that starts at the origin.


def from_median(limit_state: LimitState, *, or_estimate: bool = False) -> DesignPoints:
    """The design point that the iteration reaches from the median, with no search for others.

    If the calls run out first, it raises `OutOfCallsError`; or, with ``or_estimate``, gives what is known if it can.
    """
    if not _spares_calls(limit_state):
        limit_state = fitted_to_noise(limit_state)
    if _spares_calls(limit_state):
        return sparing_search(limit_state, full_search=None, or_estimate=or_estimate)
    side = origin_side(limit_state)
    solutions = iterate(limit_state, np.zeros((limit_state.dimension, 1)))
    if not solutions.converged_from(side)[_MEDIAN]:
        raise ConvergenceError(NOT_CONVERGED)
    return DesignPoints([solutions.point(_MEDIAN)], simple=True, complete=False)


def find_design_points(
    limit_state: LimitState, further_starts: Floats | None = None, *, or_estimate: bool = False
) -> DesignPoints:
    """Every design point that matters, or those that the budget allows.

    Giving ``further_starts``, of shape (n, points), forces the global search. ``or_estimate`` is as in `from_median`.
    """
    if further_starts is not None:
        return _full_search(limit_state, further_starts)
    fitted = limit_state if _spares_calls(limit_state) else fitted_to_noise(limit_state)
    if _spares_calls(fitted):
        return sparing_search(fitted, _full_search, or_estimate=or_estimate)
    return _full_search(limit_state, None)


def _spares_calls(limit_state: LimitState) -> bool:
    """Wide differences need the sparing search too, since the full search would take noise for corners."""
    return limit_state.is_costly or limit_state.budget.is_capped or limit_state.step is not None


class _FirstPass(NamedTuple):
    limit_state: LimitState
    """With the reach that the pass needed."""
    rays: Rays
    ends: Solutions


def _first_pass(limit_state: LimitState, side: float) -> _FirstPass:
    """Scan the rays and iterate. A function's reach grows only if everything points to a limit state beyond it."""
    n = limit_state.dimension
    if limit_state.reach == math.inf:
        limit_state = limit_state.near(0)
    for _ in range(_MAX_REACHES):
        rays = Rays.scan(limit_state, side, directions(n, FIRST_RAYS))
        starts = np.hstack([np.zeros((n, 1)), rays.start_points(rays.radii(), _STARTS_OF_EACH_KIND)])
        tolerances = np.full(starts.shape[1], _ROUGH_TOLERANCE)
        tolerances[_MEDIAN] = TOLERANCE
        ends = iterate(limit_state, starts, tolerances, _MAX_ITERATIONS)
        if not limit_state.is_black_box:
            break
        guesses = np.nan_to_num(length(ends.u) + np.abs(ends.gap), nan=math.inf)
        distance = min(guesses.min(), rays.radii().min())
        is_steady = abs(guesses[_MEDIAN] - abs(ends.snapshots[0].beta[_MEDIAN])) < distance / 2
        if distance < limit_state.reach - _ROOM_AROUND_POINT or not (distance < RADII[-1] or is_steady):
            break
        limit_state = limit_state.near(float(distance))
    return _FirstPass(limit_state, rays, ends)


def _full_search(limit_state: LimitState, further_starts: Floats | None) -> DesignPoints:
    side = origin_side(limit_state)
    limit_state, rays, first_pass = _first_pass(limit_state, side)
    if further_starts is None and _looks_simple(limit_state, side, first_pass, rays, rays.radii().min()):
        point = first_pass.point(_MEDIAN)
        further_starts = nearer_points(limit_state, point)
        if not further_starts.size:
            return DesignPoints([point], simple=True, undefined_at=rays.undefined_at)

    # The median starts again, so that its history is whole. The others go on from where they ended.
    all_starts = [np.zeros((limit_state.dimension, 1)), first_pass.u[:, 1:]]
    if further_starts is not None:
        all_starts.append(further_starts)
    return global_search(limit_state, side, np.hstack(all_starts))


def _looks_simple(limit_state: LimitState, side: float, ends: Solutions, rays: Rays, nearest_crossing: float) -> bool:
    """Whether all start points ended at one true crossing of the limit state, with no sign of another branch."""
    u = ends.u[:, _MEDIAN, None]
    alpha = ends.alpha[:, _MEDIAN, None]
    beta = ends.beta[_MEDIAN]
    return bool(
        ends.converged.all()
        and -TOLERANCE < side * beta < nearest_crossing + BETA_MARGIN
        and np.abs(ends.u - u).max() < SAME_POINT / 2
        and not _may_have_branches(limit_state, rays, alpha[:, 0], beta)
        and changes_sign(limit_state, u, alpha)[0]
    )


def _may_have_branches(limit_state: LimitState, rays: Rays, alpha: Floats, beta: float) -> bool:
    """A formula shows its branches. A function betrays them by a ray that crosses far from the tangent plane."""
    if limit_state.formula:
        return limit_state.has_switches
    if limit_state.dimension <= WELL_COVERED_DIMENSIONS:
        return False
    along_alpha = (alpha @ rays.directions * RADII[rays.first_beyond])[rays.crosses]
    less_than_halfway = along_alpha * beta < beta * beta / 2  # For either sign of β.
    return bool(less_than_halfway.any())
