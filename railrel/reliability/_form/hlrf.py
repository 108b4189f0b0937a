"""The Hasofer-Lind/Rackwitz-Fiessler (HL-RF) iteration, on many start points or many problems at once.

At a point u, linearise G and write

    α = −∇G / |∇G|       the unit normal, towards failure
    d = G / |∇G|         the gap: how far along α the linearised limit state lies
    β = α·u + d          the signed distance of that plane from the origin
    t = u − (α·u) α      the tangential part of u.

The step of Rackwitz and Fiessler goes to the plane's nearest point, β α = u + d α − t. Its length, the residual
√(d² + |t|²), is zero at a design point. The step taken here is

    u ← u + λ (d α − ω t).

A line search shortens λ until the point is defined and the merit function ½|u|² + c|G| of Zhang and Der Kiureghian
falls. The relaxation ω comes from the curvature seen in the last step, in the manner of Barzilai and Borwein; it stops
the zigzag on strongly curved surfaces.

Vectors have the shape (n, columns), and numbers the shape (columns,). A column is one start point or one problem.

References
----------
Hasofer, A. M. and Lind, N. C. (1974). Exact and invariant second-moment code format. *Journal of the Engineering
Mechanics Division, ASCE* 100, 111–121.

Rackwitz, R. and Fiessler, B. (1978). Structural reliability under combined random load sequences. *Computers &
Structures* 9, 489–494.

Zhang, Y. and Der Kiureghian, A. (1995). Two improved algorithms for reliability analysis. In *Reliability and
Optimization of Structural Systems*, 297–304.

Barzilai, J. and Borwein, J. M. (1988). Two-point step size gradient methods. *IMA Journal of Numerical Analysis* 8,
141–148.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.limit_state import USUAL_REACH, LimitState, dot, length

TOLERANCE = 1e-6
"""The residual at which the iteration stops, in standard deviations."""

_MAX_ITERATIONS = 100

_ROUNDING_TOLERANCE = 3e-4
"""A residual that is accepted where rounding stops all progress: the error in β is about its square."""

_SMALLEST_FRACTION = 2e-3
"""The line search gives up here. Going on seldom helps, since the cause is usually a corner."""

_FRACTION_GROWTH = 3  # After a step that is accepted.
_FRACTION_CUT = 4  # After one that is not.

_LONGEST_MOVE = 10.0
"""From the origin. Where G is nearly flat, a full step would land beyond any probability that a float can hold."""

_CAUTIOUS_MOVE = USUAL_REACH / 2
"""The longest move for a function with no set reach, so that it goes far out only where the planes keep leading."""

_NO_PROBABILITY_BEYOND = 38.0
_RECEDING_FACTOR = 1.5

_DIVERGED_RADIUS = 1e6

# The range of 1/ω.
_MIN_STIFFNESS = 0.01
_GREATEST_STIFFNESS = 1e3


class Iteration(NamedTuple):
    """One entry of a design point's history."""

    beta: float
    residual: float


class Point(NamedTuple):
    """A design point in standard normal space, u = β α. The vectors have the shape (n,)."""

    u: Floats
    beta: float
    alpha: Floats
    slope: float
    """|∇G|, or NaN on a corner or a jump."""
    history: tuple[Iteration, ...]

    @property
    def distance(self) -> float:
        """|β|."""
        return abs(self.beta)

    @property
    def side(self) -> float:
        """1 if the origin is safe, and -1 if it has failed."""
        return math.copysign(1, self.beta)

    @property
    def smooth(self) -> bool:
        """Whether G has a gradient there."""
        return not math.isnan(self.slope)


class _Snapshot(NamedTuple):
    """One iteration of the columns that were still moving, which are in increasing order."""

    columns: Ints
    beta: Floats
    residual: Floats


class Solutions(NamedTuple):
    """Where each column ended. It is a stationary point, which may be a saddle, only where ``converged`` is True."""

    u: Floats
    alpha: Floats
    beta: Floats
    gap: Floats
    slope: Floats
    converged: Bools
    snapshots: list[_Snapshot]
    out_of_calls: OutOfCallsError | None = None
    """What stopped the iteration, if it was to keep its unfinished columns."""

    def converged_from(self, side: float | Floats) -> Bools:
        """Which columns converged with a β of the origin's sign. The others are on the far edge of a region."""
        return self.converged & (side * self.beta > -TOLERANCE)

    def point(self, column: int) -> Point:
        """The design point that one column reached."""
        history = []
        for snapshot in self.snapshots:
            position = snapshot.columns.searchsorted(column)
            if position == len(snapshot.columns) or snapshot.columns[position] != column:
                break
            history.append(Iteration(float(snapshot.beta[position]), float(snapshot.residual[position])))
        alpha = self.alpha[:, column]
        on_plane = self.u[:, column] + self.gap[column] * alpha
        return Point(on_plane, float(self.beta[column]), alpha, float(self.slope[column]), tuple(history))


class _Linearization:
    """The quantities of the module's docstring at each column.

    They are views of the rows of one ``table``. Choosing between two linearisations, or dropping columns, is then one
    call of NumPy and not eight, and such calls are most of the time of a small problem.
    """

    __slots__ = ("alpha", "beta", "gap", "residual", "slope", "squared_radius", "table", "tangential", "u")

    def __init__(self, table: Floats, n: int) -> None:
        self.table = table
        self.u: Floats = table[:n]
        self.alpha: Floats = table[n : 2 * n]
        self.tangential: Floats = table[2 * n : 3 * n]
        self.gap: Floats = table[-5]
        self.beta: Floats = table[-4]
        self.residual: Floats = table[-3]
        self.slope: Floats = table[-2]
        self.squared_radius: Floats = table[-1]

    def squared_radius_on_plane(self) -> Floats:
        """|u + d α|² = β² + |t|²."""
        return self.beta**2 + self.residual**2 - self.gap**2


def _linearize(limit_state: LimitState, u: Floats) -> _Linearization:
    g, gradient = limit_state.value_and_gradient(u)
    slope = length(gradient)
    alpha = gradient / -slope
    gap = g / slope
    normal_part = dot(alpha, u)
    beta = normal_part + gap
    tangential = u - normal_part * alpha
    residual = np.sqrt(gap * gap + dot(tangential, tangential))
    residual[slope == np.inf] = np.nan  # The gap is zero there, whatever G is.
    table = np.concatenate((u, alpha, tangential, (gap, beta, residual, slope, dot(u, u))))
    return _Linearization(table, len(u))


def iterate(
    limit_state: LimitState,
    starts: Floats,
    tolerance: float | Floats = TOLERANCE,
    max_iterations: int = _MAX_ITERATIONS,
    *,
    keep_unfinished: bool = False,
    farthest: float = _DIVERGED_RADIUS,
) -> Solutions:
    """Move each column of ``starts`` to a point of G = 0 at which the gradient points at the origin.

    A column drops out once it has converged, stalled or diverged. From many start points some always fail, so
    that is no error: the caller must look at `Solutions.converged`. With ``keep_unfinished``, running out of calls
    after the first step is none either. A column that gets ``farthest`` from the origin stops there.
    """
    n, count = starts.shape
    current = _linearize(limit_state, starts)
    final_table = np.empty_like(current.table)
    tolerances = np.full(count, np.maximum(tolerance, limit_state.resolution))
    is_cautious = limit_state.is_black_box and limit_state.reach == math.inf
    snapshots = []
    out_of_calls = None

    # Of the columns that are still moving:
    columns = np.arange(count)
    target = tolerances
    fraction = np.ones(count)
    relaxation = np.ones(count)

    for iteration in range(max_iterations + 1):
        snapshots.append(_Snapshot(columns, current.beta.copy(), current.residual.copy()))
        moving = (current.residual > target) & (fraction > _SMALLEST_FRACTION) & (current.squared_radius < farthest**2)
        if iteration == max_iterations or not moving.all():
            final_table[:, columns] = current.table
            (kept,) = moving.nonzero()
            if iteration == max_iterations or not len(kept):
                break
            current = _Linearization(current.table.take(kept, axis=1), n)
            limit_state = limit_state.take(kept)
            columns = columns[kept]
            target = target[kept]
            fraction = fraction[kept]
            relaxation = relaxation[kept]

        radius = np.sqrt(current.squared_radius)
        longest = _LONGEST_MOVE + radius
        if is_cautious:
            longest[radius < 0.99 * USUAL_REACH] = _CAUTIOUS_MOVE
        step_length = fraction * np.minimum(1.0, longest / current.residual)  # λ
        move = step_length * (current.gap * current.alpha - relaxation * current.tangential)
        try:
            trial = _linearize(limit_state, current.u + move)
        except OutOfCallsError as error:
            if not keep_unfinished:
                raise
            out_of_calls = error
            final_table[:, columns] = current.table
            break

        accepted = _is_progress(current, trial, move, radius)
        relaxation = _next_relaxation(current, trial, move, accepted, relaxation)
        grown = np.minimum(1.0, _FRACTION_GROWTH * fraction)
        if is_cautious:
            grown[_is_receding(current, trial)] = 0.0
        if accepted.all():
            current = trial
            fraction = grown
        else:
            current = _Linearization(np.where(accepted, trial.table, current.table), n)
            fraction = np.where(accepted, grown, fraction / _FRACTION_CUT)

    final = _Linearization(final_table, n)
    converged = final.residual <= np.maximum(tolerances, _ROUNDING_TOLERANCE)
    return Solutions(final.u, final.alpha, final.beta, final.gap, final.slope, converged, snapshots, out_of_calls)


def _is_receding(current: _Linearization, trial: _Linearization) -> Bools:
    """Whether the tangent plane, seen from far out, lies beyond any probability and moves away as it is approached."""
    out_of_sight = np.maximum(_RECEDING_FACTOR * np.abs(current.beta), _NO_PROBABILITY_BEYOND)
    return np.asarray((trial.squared_radius > (0.99 * USUAL_REACH) ** 2) & (np.abs(trial.beta) > out_of_sight))


def _is_progress(current: _Linearization, trial: _Linearization, move: Floats, radius: Floats) -> Bools:
    """The test of the line search."""
    # Twice the merit function, with c = penalty / (2 |∇G|). For a descent direction, c must exceed |u| / |∇G|.
    penalty = 4 * np.maximum(radius, np.minimum(np.abs(current.beta), _LONGEST_MOVE + 2 * radius))
    gap_closed = np.abs(current.gap) - np.abs(trial.gap) * trial.slope / current.slope
    progress: Bools = trial.squared_radius - current.squared_radius < penalty * gap_closed

    # Along a curved surface a good step may still raise the merit (the Maratos effect). There, what counts is the
    # residual, or the distance once the point is moved back onto the surface.
    progress |= (trial.residual < 0.5 * current.residual) & (current.residual < 1)
    if not progress.all():
        along_surface = np.maximum(np.abs(current.gap), np.abs(trial.gap)) < 0.1 * length(move)
        progress |= along_surface & (trial.squared_radius_on_plane() < current.squared_radius_on_plane())

    progress &= trial.residual < np.inf  # False where the trial is undefined.
    return progress


def _next_relaxation(
    current: _Linearization, trial: _Linearization, move: Floats, accepted: Bools, relaxation: Floats
) -> Floats:
    """ω = 1 / (1 + βκ), which is Newton's step along a surface of curvature κ.

    κ is the turn of the normal over the tangential part of the move. A move that was mostly normal to the surface
    says little of it, and leaves ω as it was.
    """
    normal_move = dot(move, trial.alpha)
    tangential_move = move - normal_move * trial.alpha
    squared_length = dot(tangential_move, tangential_move)
    stiffness = 1 + trial.beta * dot(tangential_move, current.alpha) / squared_length
    # With this floor, a step that ω lengthens stays below one standard deviation.
    floor = np.minimum(np.maximum(trial.residual, _MIN_STIFFNESS), 1.0)
    informative = accepted & (squared_length > normal_move * normal_move)
    return np.where(informative, 1 / np.minimum(np.maximum(stiffness, floor), _GREATEST_STIFFNESS), relaxation)
