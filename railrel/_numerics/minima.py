"""The minimum of a function of one variable."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from railrel._core.types import Floats
from railrel.errors import ConvergenceError

T = TypeVar("T", float, Floats)

_GOLDEN_SECTION = (3 - math.sqrt(5)) / 2


class Minimum(NamedTuple, Generic[T]):
    """Where a function is least, and its value there."""

    x: T
    value: T


def scalar_minimum(function: Callable[[float], float], low: float, high: float, *, tolerance: float) -> Minimum[float]:
    """The minimum of a function with one valley between ``low`` and ``high``, by Brent's method."""
    from scipy import optimize

    search = optimize.minimize_scalar(function, bounds=(low, high), method="bounded", options={"xatol": tolerance})
    if not search.success:
        raise ConvergenceError(f"the search for a minimum did not converge: {search.message}")
    return Minimum(float(search.x), float(search.fun))


def grid_minimum(objective: Callable[[Floats], Floats], grid: Floats, steps: int) -> Minimum[Floats]:
    """The minimum of each of many functions: the best point of a grid, refined by golden sections.

    The grid finds the deepest valley, and its two neighbours of the best point bracket the bottom. Each step tries
    a point 38 % of the way into the wider side of the bracket. The best point is only ever replaced by a better one,
    so an end of the grid can win exactly.

    Parameters
    ----------
    objective
        From trial points of shape (trials, *problems) to values of that shape.
    grid
        Increasing points that all problems share, of shape (points, 1, …, 1).
    steps
        The number of refinements. Each narrows the bracket to about 0.62 of its width.
    """
    values = objective(grid)
    points = grid.ravel()
    index = values.argmin(axis=0)
    best = points[index]
    least = values.min(axis=0)
    low = points[np.maximum(index - 1, 0)]
    high = points[np.minimum(index + 1, len(points) - 1)]
    for _ in range(steps):
        upward = high - best > best - low
        trial = best + _GOLDEN_SECTION * (np.where(upward, high, low) - best)
        value = objective(trial[None])[0]
        better = value < least
        # The worse of the two points becomes the end of the bracket on its own side.
        worse = np.where(better, best, trial)
        worse_is_below = upward == better
        low = np.where(worse_is_below, worse, low)
        high = np.where(worse_is_below, high, worse)
        best = np.where(better, trial, best)
        least = np.where(better, value, least)
    return Minimum(best, least)
