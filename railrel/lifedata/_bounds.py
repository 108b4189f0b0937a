"""Confidence bounds on any function of the Weibull parameters, and plausible values of the parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.lifedata._likelihood import Likelihood, signed_root
from railrel.lifedata._maximum import LOG_SHAPE_LIMITS, Maximum
from railrel.lifedata._roots import falling_root

Quantity: TypeAlias = Callable[[Floats, Floats], Floats]
"""From columns of shapes and levels to a row of values for each, on a scale without ends such as the logarithm.

At a given shape, each value must rise or fall steadily with the level.
"""

_NEARLY_NORMAL = 0.02  # With standard errors below this, the likelihood is as good as quadratic.


class Bounds(Protocol):
    """A way to put an interval on a quantity."""

    def interval(self, quantity: Quantity) -> tuple[Floats, Floats]: ...


def normal_deviate(confidence: float) -> float:
    """The z of a two-sided interval."""
    return -float(special.ndtri((1 - confidence) / 2))


@dataclass(frozen=True)
class WaldBounds:
    """The estimate plus and minus z standard errors."""

    maximum: Maximum
    confidence: float

    def interval(self, quantity: Quantity) -> tuple[Floats, Floats]:
        best = self.maximum
        # Central differences along the two independent directions, a small part of a standard error long.
        along, across = 1e-4 * min(best.shape_error, 1), 1e-4 * min(best.level_error, 1)
        shape_step, level_step = np.array([[0, along, -along, 0, 0], [0, 0, 0, across, -across]])[..., None]
        value, ahead, behind, above, below = quantity(
            np.exp(best.log_shape + shape_step), best.level + best.level_drift * shape_step + level_step
        )
        error = np.hypot((ahead - behind) * max(best.shape_error, 1), (above - below) * max(best.level_error, 1)) / 2e-4
        reach = normal_deviate(self.confidence) * np.where(np.isinf(value), 0.0, np.nan_to_num(error, nan=np.inf))
        return value - reach, value + reach


@dataclass(frozen=True)
class RegionBounds:
    """The extremes over the edge of a region of parameters. For the likelihood's contour, they are profile bounds."""

    shape: Floats
    level: Floats

    def interval(self, quantity: Quantity) -> tuple[Floats, Floats]:
        values = quantity(self.shape[:, None], self.level[:, None])
        return values.min(0), values.max(0)


@dataclass(frozen=True)
class PercentileBounds:
    """The percentiles over a sample of parameters."""

    shape: Floats
    level: Floats
    confidence: float

    def interval(self, quantity: Quantity) -> tuple[Floats, Floats]:
        outside = max(int((self.shape.size + 1) * (1 - self.confidence) / 2 + 1e-9) - 1, 0)
        values = np.sort(quantity(self.shape[:, None], self.level[:, None]), axis=0)
        return values[outside], values[-1 - outside]


def _stretched(maximum: Maximum, low: float, high: float, share: Floats) -> Floats:
    """Values of ln(shape) from low to high, closest together near the estimate."""
    unit = min(maximum.shape_error, 1.0)
    first, last = np.arcsinh((np.array([low, high]) - maximum.log_shape) / unit)
    return np.asarray(maximum.log_shape + unit * np.sinh(first + (last - first) * share))


def _root(maximum: Maximum, value: Floats) -> Floats:
    return signed_root(maximum.log_likelihood - value)


def _shape_bound(likelihood: Likelihood, maximum: Maximum, z: float, limit: float) -> float:
    """The outermost ln(shape) toward ``limit`` that the likelihood ratio allows: the limit itself if open."""
    steps = np.linspace(0, 1, 2 if likelihood.single_peaked else 60)
    grid = _stretched(maximum, maximum.log_shape, limit, steps)
    allowed = np.append(True, _root(maximum, likelihood.peak(grid[1:]).value) <= z)
    if allowed[-1]:
        return limit
    side, last = math.copysign(1, limit - maximum.log_shape), np.flatnonzero(allowed)[-1]

    def shortfall(distance: Floats) -> tuple[Floats, Floats]:
        peak = likelihood.peak(maximum.log_shape + side * distance)
        root = _root(maximum, peak.value)
        return z - root, side * peak.slope / root

    near, far = np.abs(grid[last : last + 2] - maximum.log_shape)
    start = np.array([min(z * maximum.shape_error, 2.0)])
    return maximum.log_shape + side * float(falling_root(shortfall, start, near, far, tolerance=1e-9)[0])


def likelihood_region(likelihood: Likelihood, maximum: Maximum, confidence: float) -> RegionBounds:
    """The contour on which twice the log-likelihood has fallen by the chi-square quantile for one parameter."""
    z = normal_deviate(confidence)
    if not maximum.shape_error:
        log_shape = np.full(2, maximum.log_shape)
        return RegionBounds(np.exp(log_shape), likelihood.level_at(log_shape, np.array([-z, z])))
    from scipy.interpolate import CubicSpline

    low, high = (_shape_bound(likelihood, maximum, z, limit) for limit in LOG_SHAPE_LIMITS)
    # The contour is smooth in this angle, even where it turns, so a spline through a few exact points fills it in.
    angle, fine = np.linspace(0, np.pi, 25 if high - low < 0.2 else 97), np.linspace(0, np.pi, 769)
    nodes, log_shape = (_stretched(maximum, low, high, (1 - np.cos(a)) / 2) for a in (angle, fine))
    room = np.sqrt(np.maximum(z * z - _root(maximum, likelihood.peak(nodes).value) ** 2, 0))
    levels = CubicSpline(angle, likelihood.level_at(nodes, np.array([-room, room])), axis=1)(fine)
    return RegionBounds(np.tile(np.exp(log_shape), 2), levels.ravel())


def plausible_parameters(
    likelihood: Likelihood, maximum: Maximum, deviates: Floats, shape_factor: float = math.inf
) -> tuple[Floats, Floats]:
    """Turn two rows of signed roots of the likelihood ratio into shapes, and levels given those shapes.

    From standard normal values, the shapes have the likelihood-ratio bounds as their quantiles. They stay within
    ``shape_factor`` of the estimate.
    """
    if max(maximum.shape_error, maximum.level_error) < _NEARLY_NORMAL:
        step = maximum.shape_error * deviates[0]
        level = maximum.level + maximum.level_drift * step + maximum.level_error * deviates[1]
        return np.exp(maximum.log_shape + step), level
    log_shape = np.full(deviates.shape[1], maximum.log_shape)
    if maximum.shape_error:
        for side in (-1, 1):
            limit = float(np.clip(maximum.log_shape + side * math.log(shape_factor), *LOG_SHAPE_LIMITS))
            grid = _stretched(maximum, maximum.log_shape, limit, np.linspace(0, 1, 60))
            root = _root(maximum, likelihood.peak(grid).value)
            chosen = side * deviates[0] > 0
            outermost = np.minimum.accumulate(root[::-1])[::-1]
            log_shape[chosen] = np.interp(side * deviates[0, chosen], outermost, grid)
    return np.exp(log_shape), likelihood.level_at(log_shape, deviates[1])
