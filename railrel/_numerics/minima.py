"""The minimum of a function of one variable. Choose by what is known of the function.

==================  ===================================================================
`scalar_minimum`    One function with one valley.
`grid_minimum`      Many functions, each with one valley between neighbours on a grid.
`sawtooth_minimum`  One function that jumps, or that may be tried only at some points.
==================  ===================================================================
"""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from railrel._core.types import Floats
from railrel.errors import ConvergenceError

T = TypeVar("T", float, Floats)

_GOLDEN_SECTION = (3 - math.sqrt(5)) / 2

_WINDOWS = 4
"""The local minima of each kind that `sawtooth_minimum` refines. More cost time, and settle closer contests."""

_TREND_CELLS = 3
"""The half-width of a window about a minimum of the trend, in cells of the trend's grid."""

_WINDOW_POINTS = np.linspace(-1, 1, 17)
"""Where a window is sampled, in half-widths from its centre. More points find narrower dips, and cost time."""

_NARROWING = 6
"""The factor by which a window shrinks. Below 8, the next window holds both neighbours of the best sample."""

_NARROWINGS = 8
"""How often a window shrinks. These leave 6e-7 of its width, across which a smooth minimum is flat to rounding."""


class Minimum(NamedTuple, Generic[T]):
    """Where a function is least, and its value there."""

    x: T
    value: T


class Samples(NamedTuple):
    """The points at which a function has been evaluated, in increasing order, and its values there."""

    x: Floats
    values: Floats

    def including(self, objective: Callable[[Floats], Floats], trials: Floats) -> "Samples":
        """These samples and the ``trials`` together. No point is evaluated twice."""
        new = np.setdiff1d(trials, self.x)
        if not new.size:
            return self
        x = np.append(self.x, new)
        values = np.append(self.values, objective(new))
        order = np.argsort(x)
        return Samples(x[order], values[order])

    def best_between(self, low: Floats, high: Floats) -> Floats:
        """The point of least value in each window [low, high]. Every window must hold a sample."""
        starts = np.searchsorted(self.x, low)
        stops = np.searchsorted(self.x, high, side="right")
        best = [start + self.values[start:stop].argmin() for start, stop in zip(starts, stops, strict=True)]
        return self.x[best]

    def local_minima(self) -> Floats:
        """The points that are lower than their neighbours, the lowest first. A flat bottom counts once."""
        padded = np.concatenate([[np.inf], self.values, [np.inf]])
        minima = np.flatnonzero((self.values < padded[:-2]) & (self.values <= padded[2:]))
        return self.x[minima[np.argsort(self.values[minima], kind="stable")]]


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


def sawtooth_minimum(
    objective: Callable[[Floats], Floats],
    grid: Floats,
    *,
    trend_grid: Floats,
    allowed_near: Callable[[Floats], Floats],
) -> Samples:
    """Sample a function that jumps ever more densely about its lowest local minima.

    Golden sections will not do here. They discard a part of the bracket on the evidence of two values, which is
    sound only if the bracket holds one valley. A sawtooth has a local minimum before every jump, and the teeth may
    be finer than any grid. Nor can golden sections keep to a set of allowed points, such as whole months.

    So each of several windows is sampled evenly, moved to its best sample and narrowed, a fixed number of times.
    There are two kinds of window. Narrow ones about the lowest local minima of the grid find the bottom of single
    teeth. Wide ones about the lowest separate valleys of the trend find the best tooth where the grid shows only
    some of the teeth.

    Parameters
    ----------
    objective
        From points of shape (points,) to values of that shape.
    grid
        The increasing, allowed points to try first.
    trend_grid
        Increasing points that are just close enough to follow the function if it had no jumps.
    allowed_near
        From any points to the allowed points to try in their place. It should add the point just before the next
        jump, where a tooth is often lowest.

    Returns
    -------
    Every sample that was taken. The least is the minimum, and the others show how flat the function is about it.
    """
    samples = Samples(grid, objective(grid))
    centers, half_widths = _windows(samples, trend_grid)
    for _ in range(_NARROWINGS):
        trials = centers[:, None] + half_widths[:, None] * _WINDOW_POINTS
        samples = samples.including(objective, allowed_near(trials.ravel()))
        centers = samples.best_between(centers - half_widths, centers + half_widths)
        half_widths = half_widths / _NARROWING
    return samples


def _windows(samples: Samples, trend_grid: Floats) -> tuple[Floats, Floats]:
    """The centres and the half-widths of the first windows of `sawtooth_minimum`."""
    minima = samples.local_minima()
    centers = [minima[:_WINDOWS]]
    half_widths = [_distance_across(samples.x, minima[:_WINDOWS], cells=1)]
    for _ in range(_WINDOWS):
        if not minima.size:
            break
        lowest = minima[:1]
        half_width = _distance_across(trend_grid, lowest, cells=_TREND_CELLS)
        centers.append(lowest)
        half_widths.append(half_width)
        minima = minima[np.abs(minima - lowest) > half_width]  # The others in this window are teeth of one valley.
    return np.concatenate(centers), np.concatenate(half_widths)


def _distance_across(grid: Floats, centers: Floats, *, cells: int) -> Floats:
    """How far it is from each centre across so many cells of the grid, on the side where that is farther."""
    index = np.searchsorted(grid, centers)
    below = np.take(grid, index - cells, mode="clip")
    above = np.take(grid, index + cells, mode="clip")
    return np.maximum(np.abs(centers - below), np.abs(above - centers))
