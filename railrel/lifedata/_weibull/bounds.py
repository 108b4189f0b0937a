"""Confidence bounds on any function of the Weibull parameters, and plausible values of the parameters.

References
----------
Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.intervals import Interval, normal_deviate
from railrel._numerics.roots import newton_roots
from railrel.lifedata._likelihood import Sample, signed_root
from railrel.lifedata._weibull.parameters import MAX_LOG_SHAPE, MIN_LOG_SHAPE, Maximum, Parameters
from railrel.lifedata._weibull.profile import NO_MAXIMUM, intercept_at, profile

Quantity: TypeAlias = Callable[[Any], Floats]
"""From parameters of shape (lives, 1) to values of shape (lives, values), on a scale without ends such as the log.

At a given shape, each value must rise or fall steadily with the intercept.
"""

_DIFFERENCE_STEP = 1e-4
"""In standard errors. It balances the truncation error of a central difference against rounding."""

_NEARLY_NORMAL = 0.02
"""With standard errors below this, the likelihood is as good as quadratic, and need not be evaluated."""

_SHAPES_SCANNED = 60
"""On each side of the estimate. More would find narrower peaks, at one pass over the records each."""

_LONGEST_FIRST_DISTANCE = 2.0
"""In ln(shape). Where the standard error is huge, the Wald bound would start a search much too far out."""

# A contour is found exactly at a few shapes, each of which costs passes over the records, and filled in by a spline.
# One that spans less than _NARROW_CONTOUR in ln(shape) comes from many records, and is nearly an ellipse.
_NARROW_CONTOUR = 0.2
_NODES_IF_NARROW = 25
_NODES = 97
_CONTOUR_POINTS = 769

_AT_THE_LIMIT = 1e-6
"""A bound on ln(shape) this close to the limit of the search is an open side."""

_LARGEST_EXPONENT = 709


class Bounds(Protocol):
    """A way to put an interval on a quantity."""

    def interval(self, quantity: Quantity) -> Interval: ...


@dataclass(frozen=True)
class WaldBounds:
    """The estimate plus and minus z standard errors, which come from the delta method."""

    maximum: Maximum
    confidence: float

    def interval(self, quantity: Quantity) -> Interval:
        best = self.maximum
        # Central differences along the two independent directions of `Maximum`. A standard error above 1 is
        # stepped as if it were 1, and the difference scaled up afterwards.
        along = _DIFFERENCE_STEP * min(best.shape_error, 1)
        across = _DIFFERENCE_STEP * min(best.intercept_error, 1)
        shape_step = np.array([0, along, -along, 0, 0])
        intercept_step = np.array([0, 0, 0, across, -across])
        stepped = Parameters(
            np.exp(best.log_shape + shape_step), best.intercept + best.intercept_drift * shape_step + intercept_step
        )
        value, ahead, behind, above, below = quantity(stepped.as_column())

        from_shape = (ahead - behind) * max(best.shape_error, 1)
        from_intercept = (above - below) * max(best.intercept_error, 1)
        error = np.hypot(from_shape, from_intercept) / (2 * _DIFFERENCE_STEP)
        error = np.where(np.isinf(value), 0.0, np.nan_to_num(error, nan=np.inf))
        margin = normal_deviate(self.confidence) * error
        return Interval(value - margin, value + margin)


@dataclass(frozen=True)
class RegionBounds:
    """The extremes over the edge of a region of parameters. For the likelihood's contour, they are profile bounds."""

    edge: Parameters

    def interval(self, quantity: Quantity) -> Interval:
        values = quantity(self.edge.as_column())
        return Interval(values.min(0), values.max(0))


@dataclass(frozen=True)
class PercentileBounds:
    """The percentiles over n sets of parameters: the ⌊(n + 1)(1 − confidence) / 2⌋-th value from each end."""

    draws: Parameters
    confidence: float

    def interval(self, quantity: Quantity) -> Interval:
        # The small addition keeps a whole number from being rounded down to the one below.
        rank = int((self.draws.shape.size + 1) * (1 - self.confidence) / 2 + 1e-9)
        outside = max(rank - 1, 0)
        values = np.sort(quantity(self.draws.as_column()), axis=0)
        return Interval(values[outside], values[-1 - outside])


class ParameterIntervals(NamedTuple):
    """The bounds on the shape and on the scale. A side that the records leave open is 0 or infinity."""

    shape: tuple[float, float]
    scale: tuple[float, float]


def parameter_intervals(maximum: Maximum, covariance: Floats, bounds: Bounds) -> ParameterIntervals:
    """The bounds on the parameters themselves. Wald's are in closed form, which keeps the default fit quick."""
    if isinstance(bounds, WaldBounds):
        z = normal_deviate(bounds.confidence)
        shape_margin = z * maximum.shape_error
        scale_margin = z * math.sqrt(covariance[1, 1])
        log_scale = maximum.log_scale
        return ParameterIntervals(
            shape=(_exp(maximum.log_shape - shape_margin), _exp(maximum.log_shape + shape_margin)),
            scale=(_exp(log_scale - scale_margin), _exp(log_scale + scale_margin)),
        )

    with np.errstate(all="ignore"):
        log_shape = bounds.interval(lambda lives: np.log(lives.shape))
        log_scale_ends = bounds.interval(lambda lives: math.log(maximum.reference) - lives.intercept / lives.shape)
    low = log_shape.low.item()
    high = log_shape.high.item()
    return ParameterIntervals(
        shape=(
            0.0 if low < MIN_LOG_SHAPE + _AT_THE_LIMIT else _exp(low),
            math.inf if high > MAX_LOG_SHAPE - _AT_THE_LIMIT else _exp(high),
        ),
        scale=(_exp(log_scale_ends.low.item()), _exp(log_scale_ends.high.item())),
    )


def _exp(x: float) -> float:
    return math.exp(x) if x < _LARGEST_EXPONENT else math.inf


def likelihood_region(sample: Sample, maximum: Maximum, confidence: float) -> RegionBounds:
    """The contour on which 2 (ln L at the maximum − ln L) = z², the chi-square quantile for one parameter.

    At a shape whose profile likelihood has the signed root r, the contour passes through the two intercepts that
    lie ±√(z² − r²) from the best one.
    """
    z = normal_deviate(confidence)
    if not maximum.shape_error:
        log_shape = np.full(2, maximum.log_shape)
        return RegionBounds(Parameters(np.exp(log_shape), intercept_at(sample, log_shape, np.array([-z, z]))))
    from scipy.interpolate import CubicSpline

    low = _shape_bound(sample, maximum, z, MIN_LOG_SHAPE)
    high = _shape_bound(sample, maximum, z, MAX_LOG_SHAPE)

    def log_shape_at(angle: Floats) -> Floats:
        """The contour is smooth in this angle, even at the two ends where it turns."""
        return _log_shapes_between(maximum, low, high, (1 - np.cos(angle)) / 2)

    node_angles = np.linspace(0, np.pi, _NODES_IF_NARROW if high - low < _NARROW_CONTOUR else _NODES)
    nodes = log_shape_at(node_angles)
    remaining = np.sqrt(np.maximum(z * z - _profile_root(sample, maximum, nodes) ** 2, 0))
    both_branches = intercept_at(sample, nodes, np.array([-remaining, remaining]))

    angles = np.linspace(0, np.pi, _CONTOUR_POINTS)
    intercepts = CubicSpline(node_angles, both_branches, axis=1)(angles)
    return RegionBounds(Parameters(np.tile(np.exp(log_shape_at(angles)), 2), intercepts.ravel()))


def _shape_bound(sample: Sample, maximum: Maximum, z: float, limit: float) -> float:
    """The outermost ln(shape) toward ``limit`` that the likelihood ratio allows: the limit itself if open."""
    # A profile with several peaks may come back within the bound further out, so it is scanned first.
    shapes = _SHAPES_SCANNED if sample.has_intervals_and_late_entry else 2
    grid = _log_shapes_between(maximum, maximum.log_shape, limit, np.linspace(0, 1, shapes))
    allowed = np.append(True, _profile_root(sample, maximum, grid[1:]) <= z)
    if allowed[-1]:
        return limit
    last_allowed = np.flatnonzero(allowed)[-1]
    side = math.copysign(1, limit - maximum.log_shape)

    def shortfall(distance: Floats) -> tuple[Floats, Floats]:
        at = profile(sample, maximum.log_shape + side * distance)
        root = signed_root(maximum.log_likelihood - at.value)
        return z - root, side * at.slope / root

    near = abs(grid[last_allowed] - maximum.log_shape)
    far = abs(grid[last_allowed + 1] - maximum.log_shape)
    start = np.array([min(z * maximum.shape_error, _LONGEST_FIRST_DISTANCE)])
    distance = newton_roots(shortfall, start, near, far, tolerance=1e-9, failure=NO_MAXIMUM)
    return maximum.log_shape + side * distance.item()


class Deviates(NamedTuple):
    """Signed roots of the likelihood ratio, each of shape (draws,)."""

    shape: Floats
    intercept: Floats
    """At the shape that the first gives."""


def plausible_parameters(
    sample: Sample, maximum: Maximum, deviates: Deviates, shape_factor: float = math.inf
) -> Parameters:
    """The parameters at which the likelihood ratio has the given signed roots.

    From standard normal deviates, the shapes have the likelihood-ratio bounds as their quantiles. They stay within
    ``shape_factor`` of the estimate.
    """
    if max(maximum.shape_error, maximum.intercept_error) < _NEARLY_NORMAL:
        step = maximum.shape_error * deviates.shape
        intercept = maximum.intercept + maximum.intercept_drift * step + maximum.intercept_error * deviates.intercept
        return Parameters(np.exp(maximum.log_shape + step), intercept)

    log_shape = np.full(deviates.shape.size, maximum.log_shape)
    if maximum.shape_error:
        for side in (-1, 1):
            limit = float(np.clip(maximum.log_shape + side * math.log(shape_factor), MIN_LOG_SHAPE, MAX_LOG_SHAPE))
            grid = _log_shapes_between(maximum, maximum.log_shape, limit, np.linspace(0, 1, _SHAPES_SCANNED))
            root = _profile_root(sample, maximum, grid)
            # Where the profile has several peaks, each deviate takes the outermost shape that it allows.
            least_further_out = np.minimum.accumulate(root[::-1])[::-1]
            on_this_side = side * deviates.shape > 0
            log_shape[on_this_side] = np.interp(side * deviates.shape[on_this_side], least_further_out, grid)
    return Parameters(np.exp(log_shape), intercept_at(sample, log_shape, deviates.intercept))


def _log_shapes_between(maximum: Maximum, first: float, last: float, share: Floats) -> Floats:
    """ln(shape) from ``first`` to ``last`` as ``share`` goes from 0 to 1, closest together near the estimate."""
    unit = min(maximum.shape_error, 1.0)
    start, end = np.arcsinh((np.array([first, last]) - maximum.log_shape) / unit)
    return np.asarray(maximum.log_shape + unit * np.sinh(start + (end - start) * share))


def _profile_root(sample: Sample, maximum: Maximum, log_shape: Floats) -> Floats:
    """√(2 × the fall of the profile log-likelihood from the maximum) at each shape."""
    return signed_root(maximum.log_likelihood - profile(sample, log_shape).value)


def lattice_deviates(points: int, stride: int) -> Deviates:
    """Pairs of standard normal values that cover the plane evenly, given two consecutive Fibonacci numbers."""
    first = np.arange(points)
    second = first * stride % points
    return Deviates(special.ndtri((first + 0.5) / points), special.ndtri((second + 0.5) / points))
