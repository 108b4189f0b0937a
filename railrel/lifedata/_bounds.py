"""Confidence bounds on any function of the Weibull parameters, and plausible values of the parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.lifedata._likelihood import Likelihood
from railrel.lifedata._maximum import LOG_SHAPE_LIMITS, Maximum
from railrel.lifedata._roots import falling_root

Quantity: TypeAlias = Callable[[Floats, Floats], Floats]
"""From columns of shapes and levels to a row of values for each, on a scale without ends such as the logarithm.

At a given shape, each value must rise or fall steadily with the level.
"""

_NEARLY_NORMAL = 0.02  # With standard errors below this, the likelihood is as good as quadratic.
_SHAPE_DRAW_RANGE = math.log(30)


class Bounds(Protocol):
    """A way to put an interval on a quantity."""

    def interval(self, quantity: Quantity) -> tuple[Floats, Floats]: ...


def normal_deviate(confidence: float) -> float:
    """The z of a two-sided interval."""
    return -float(special.ndtri((1 - confidence) / 2))


def value_and_error(quantity: Quantity, estimates: Floats) -> tuple[Floats, Floats]:
    """A quantity and its standard error by the delta method, for each row of `Maximum` fields."""
    _, log_shape, level, _, shape_error, level_error, drift = estimates.T[..., None]
    along, across = 1e-4 * np.minimum(shape_error, 1), 1e-4 * np.minimum(level_error, 1)
    shape = np.exp(log_shape)
    ahead, behind = (quantity(np.exp(log_shape + step), level + drift * step) for step in (along, -along))
    by_shape = (ahead - behind) * np.maximum(shape_error, 1)
    by_level = (quantity(shape, level + across) - quantity(shape, level - across)) * np.maximum(level_error, 1)
    value = quantity(shape, level)
    return value, np.where(np.isinf(value), 0.0, np.hypot(by_shape, by_level) / 2e-4)


@dataclass(frozen=True)
class WaldBounds:
    """The estimate plus and minus z standard errors."""

    maximum: Maximum
    confidence: float

    def interval(self, quantity: Quantity) -> tuple[Floats, Floats]:
        (value,), (error,) = value_and_error(quantity, np.array([self.maximum]))
        z = normal_deviate(self.confidence)
        return value - z * error, value + z * error


@dataclass(frozen=True)
class RegionBounds:
    """The extremes over the edge of a region of parameters. For the likelihood's contour, they are profile bounds."""

    shape: Floats
    level: Floats

    def interval(self, quantity: Quantity) -> tuple[Floats, Floats]:
        values = quantity(self.shape[:, None], self.level[:, None])
        return values.min(0), values.max(0)


def _stretched(maximum: Maximum, low: float, high: float, share: Floats) -> Floats:
    """Values of ln(shape) from low to high, closest together near the estimate."""
    unit = min(maximum.shape_error, 1.0)
    first, last = np.arcsinh((np.array([low, high]) - maximum.log_shape) / unit)
    return np.asarray(maximum.log_shape + unit * np.sinh(first + (last - first) * share))


def _deviance(maximum: Maximum, value: Floats) -> Floats:
    return 2 * np.maximum(maximum.log_likelihood - value, 0)


def _shape_bound(likelihood: Likelihood, maximum: Maximum, z: float, limit: float) -> float:
    """The outermost ln(shape) toward ``limit`` that the likelihood ratio allows: the limit itself if open."""
    steps = np.linspace(0, 1, 2 if likelihood.single_peaked else 60)
    grid = _stretched(maximum, maximum.log_shape, limit, steps)
    allowed = np.append(True, _deviance(maximum, likelihood.peak(grid[1:]).value) <= z * z)
    if allowed[-1]:
        return limit
    side, last = math.copysign(1, limit - maximum.log_shape), np.flatnonzero(allowed)[-1]

    def shortfall(distance: Floats) -> tuple[Floats, Floats]:
        peak = likelihood.peak(maximum.log_shape + side * distance)
        root = np.sqrt(_deviance(maximum, peak.value))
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
    room = np.sqrt(np.maximum(z * z - _deviance(maximum, likelihood.peak(nodes).value), 0))
    levels = CubicSpline(angle, likelihood.level_at(nodes, np.array([-room, room])), axis=1)(fine)
    return RegionBounds(np.tile(np.exp(log_shape), 2), levels.ravel())


def plausible_parameters(likelihood: Likelihood, maximum: Maximum, deviates: Floats) -> tuple[Floats, Floats]:
    """Turn two rows of standard normal values into shapes and levels, through the signed root of the likelihood ratio.

    The shapes then have the likelihood-ratio bounds as their quantiles. Where those are open, the shapes stop at
    a factor of 30 from the estimate.
    """
    if max(maximum.shape_error, maximum.level_error) < _NEARLY_NORMAL:
        step = maximum.shape_error * deviates[0]
        level = maximum.level + maximum.level_drift * step + maximum.level_error * deviates[1]
        return np.exp(maximum.log_shape + step), level
    log_shape = np.full(deviates.shape[1], maximum.log_shape)
    if maximum.shape_error:
        for side in (-1, 1):
            limit = maximum.log_shape + side * _SHAPE_DRAW_RANGE
            grid = _stretched(maximum, maximum.log_shape, limit, np.linspace(0, 1, 60))
            root = np.sqrt(_deviance(maximum, likelihood.peak(grid).value))
            chosen = side * deviates[0] > 0
            outermost = np.minimum.accumulate(root[::-1])[::-1]
            log_shape[chosen] = np.interp(side * deviates[0, chosen], outermost, grid)
    return np.exp(log_shape), likelihood.level_at(log_shape, deviates[1])
