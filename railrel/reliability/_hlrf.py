"""The Hasofer-Lind/Rackwitz-Fiessler iteration, on many starts or many problems at once."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.reliability._surface import Surface, dot

TOLERANCE = 1e-6
MAX_ITERATIONS = 100

_ROUNDING_TOLERANCE = 3e-4  # Enough where rounding stops all progress: the error in β is about its square.
_SHORTEST_STEP = 2e-3
_LONGEST_MOVE = 10.0
_FARTHEST = 1e6

# The last rows of the iteration's state. Above them are the point, the unit normal and the point's tangential part.
_GAP, _BETA, _RESIDUAL, _SLOPE, _SQUARE = range(-5, 0)


class Point(NamedTuple):
    """A design point in standard normal space.

    ``alpha`` is the unit vector towards failure, so that u = β α. ``slope`` is the length of the gradient, or NaN
    on a corner or a jump. ``history`` has β and the length of the remaining step at each iteration.
    """

    u: Floats
    beta: float
    alpha: Floats
    slope: float
    history: tuple[tuple[float, float], ...]


class Solutions(NamedTuple):
    """Where each start ended. ``gap`` is the distance from there to the linearised limit state."""

    u: Floats
    alpha: Floats
    beta: Floats
    gap: Floats
    slope: Floats
    converged: Bools
    trace: list[tuple[Ints, Floats]]

    def point(self, column: int) -> Point:
        """The design point that one start reached."""
        history = []
        for columns, figures in self.trace:
            at = columns.searchsorted(column)
            if at == len(columns) or columns[at] != column:
                break
            history.append((float(figures[0, at]), float(figures[1, at])))
        beta, alpha = float(self.beta[column]), self.alpha[:, column]
        u = self.u[:, column] + self.gap[column] * alpha
        return Point(u, beta, alpha, float(self.slope[column]), tuple(history))


def _linearize(surface: Surface, u: Floats) -> Floats:
    g, gradient = surface.gradient(u)
    slope = np.sqrt(dot(gradient, gradient))
    alpha, gap = gradient / -slope, g / slope
    along = dot(alpha, u)
    tangential = u - along * alpha
    residual = np.sqrt(gap * gap + dot(tangential, tangential))
    residual[slope == np.inf] = np.nan
    return np.concatenate((u, alpha, tangential, (gap, along + gap, residual, slope, dot(u, u))))


def _landing(state: Floats) -> Floats:
    """The squared distance from the origin after a move along the normal onto the linearised limit state."""
    return np.asarray(state[_BETA] ** 2 + state[_RESIDUAL] ** 2 - state[_GAP] ** 2)


def iterate(
    surface: Surface, starts: Floats, tolerance: float | Floats = TOLERANCE, max_iterations: int = MAX_ITERATIONS
) -> Solutions:
    """Move each column of ``starts`` to a point of g = 0 at which the gradient points at the origin.

    The step of Rackwitz and Fiessler (1978) goes to the nearest point of the linearised limit state. A step that
    reaches an undefined point, or does not lower the merit ½|u|² + c|g| of Zhang and Der Kiureghian (1995), is
    shortened. Its part along the surface is scaled by the curvature seen in the last step (Barzilai and Borwein,
    1988), which stops the zigzag on strongly curved surfaces.
    """
    n, count = starts.shape
    state = _linearize(surface, starts)
    final = np.empty_like(state)
    columns = np.arange(count)
    tolerances = np.broadcast_to(tolerance, count)
    limit, fraction, damping = tolerances, np.ones(count), np.ones(count)
    trace = []
    for iteration in range(max_iterations + 1):
        trace.append((columns, state[_BETA : _RESIDUAL + 1].copy()))
        going = (state[_RESIDUAL] > limit) & (fraction > _SHORTEST_STEP) & (state[_SQUARE] < _FARTHEST**2)
        if iteration == max_iterations or not going.all():
            final[:, columns] = state
            kept = going.nonzero()[0]
            if iteration == max_iterations or not len(kept):
                break
            state, surface = state.take(kept, axis=1), surface.take(kept)
            columns, limit, fraction, damping = columns[kept], limit[kept], fraction[kept], damping[kept]

        u, alpha, residual = state[:n], state[n : 2 * n], state[_RESIDUAL]
        radius = np.sqrt(state[_SQUARE])
        share = fraction * np.minimum(1.0, (_LONGEST_MOVE + radius) / residual)
        move = share * (state[_GAP] * alpha - damping * state[2 * n : 3 * n])
        trial = _linearize(surface, u + move)

        penalty = 4 * np.maximum(radius, np.minimum(np.abs(state[_BETA]), _LONGEST_MOVE + 2 * radius))
        nearer_surface = np.abs(state[_GAP]) - np.abs(trial[_GAP]) * trial[_SLOPE] / state[_SLOPE]
        better = trial[_SQUARE] - state[_SQUARE] < penalty * nearer_surface
        # Along a curved surface a good step may still raise the merit (the Maratos effect). There, what counts is the
        # step left to go, or the distance once the point is moved back onto the surface.
        better |= (trial[_RESIDUAL] < 0.5 * residual) & (residual < 1)
        if not better.all():
            on_surface = np.maximum(np.abs(state[_GAP]), np.abs(trial[_GAP])) < 0.1 * np.sqrt(dot(move, move))
            better |= on_surface & (_landing(trial) < _landing(state))
        better &= trial[_RESIDUAL] < np.inf

        new_alpha = trial[n : 2 * n]
        across = dot(move, new_alpha)
        sideways = move - across * new_alpha
        square = dot(sideways, sideways)
        stiffness = 1 + trial[_BETA] * dot(sideways, alpha) / square
        least = np.minimum(np.maximum(trial[_RESIDUAL], 0.01), 1.0)  # A lengthened step stays below 1.
        informed = better & (square > across * across)
        damping = np.where(informed, 1 / np.minimum(np.maximum(stiffness, least), 1e3), damping)
        if better.all():
            state, fraction = trial, np.minimum(1.0, 3 * fraction)
        else:
            state, fraction = (
                np.where(better, trial, state),
                np.where(better, np.minimum(1, 3 * fraction), fraction / 4),
            )

    converged = final[_RESIDUAL] <= np.maximum(tolerances, _ROUNDING_TOLERANCE)
    return Solutions(final[:n], final[n : 2 * n], final[_BETA], final[_GAP], final[_SLOPE], converged, trace)
