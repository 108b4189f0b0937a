"""The maximum of the likelihood of recurrent defects, with its covariance and the bounds on the variance.

The likelihood is concave in the coefficients and has one peak in the shape, so three nested searches are safe: over
the variance of the factors, within that over ln(shape), and within that by Newton's method over the coefficients.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.intervals import normal_deviate
from railrel._numerics.newton import newton_maximum
from railrel._numerics.roots import newton_roots
from railrel.errors import ConvergenceError
from railrel.lifedata._likelihood import signed_root
from railrel.lifedata._power_law import log_growth
from railrel.lifedata._recurrent.likelihood import CONSTANT, LOG_SHAPE, VARIANCE, Point, Process

_LOG_SHAPE_LIMIT = math.log(500)
"""A search that ends at this shape, or at its inverse, is on its way to infinity or to zero."""

_MAX_VARIANCE = 1e6
_USUAL_VARIANCE = 0.3

_LONGEST_STEP = 20
"""In a coefficient. Where a group expects next to no defects, Newton's full step would overflow its rate."""

_MIN_CURVATURE = 1e-13
"""The least eigenvalue of the information, scaled to a unit diagonal, that rounding alone would not give."""

_TOO_FEW_DEFECTS = (
    "the fit did not converge: the defects are too few for so many terms. Leave out a covariate, or give the shape."
)
_NO_MAXIMUM = "the search for the maximum likelihood did not converge; check the ages for gross errors"


def maximize(process: Process, shape: float | None, variation: bool, near: Point | None = None) -> Point:
    """The maximum, with the shape fixed if it is given, and the variance 0 without ``variation``.

    The search starts from the point ``near``, if there is one.
    """
    search = _Search(process, shape, near)
    best = search.at_variance(0.0)
    if variation and best.gradient[VARIANCE] > 0:
        start = np.array([near.variance if near else _USUAL_VARIANCE])
        variance = newton_roots(search.variance_slope, start, 0, _MAX_VARIANCE, tolerance=1e-8, failure=_NO_MAXIMUM)
        best = search.at_variance(variance.item())

    if shape is None and abs(best.log_shape) > _LOG_SHAPE_LIMIT - 1e-4:
        end = "highest" if best.log_shape > 0 else "lowest"
        trend = "grows" if best.log_shape > 0 else "falls to zero"
        raise ConvergenceError(
            f"no finite estimate exists: the defects are so concentrated at the {end} tonnages observed that the "
            f"likelihood keeps rising as the shape {trend}. Give a shape known from similar track (shape=...), or add "
            "records."
        )
    return best


def covariance_at(best: Point, shape_is_free: bool) -> Floats:
    """The inverse information, with zeros for a parameter that is fixed or on its boundary."""
    is_free = np.ones(best.gradient.size, bool)
    is_free[LOG_SHAPE] = shape_is_free
    is_free[VARIANCE] = best.variance > 0
    free = np.ix_(is_free, is_free)
    information = best.information[free]
    size = np.sqrt(np.abs(np.diag(information))) + 1e-300
    if not np.linalg.eigvalsh(information / size / size[:, None]).min() > _MIN_CURVATURE:
        raise ConvergenceError(
            "no single estimate exists: the records cannot tell the shape from the effects of the covariates. "
            "Leave out a covariate, or give the shape."
        )
    covariance = np.zeros_like(best.information)
    covariance[free] = np.linalg.inv(information)
    return covariance


def variance_interval(process: Process, best: Point, shape: float | None, confidence: float) -> tuple[float, float]:
    """Likelihood-ratio bounds on the variance of the factors: where the signed root of the profile reaches ±z."""
    z = normal_deviate(confidence)
    search = _Search(process, shape, best)
    curvature = _profile(best, VARIANCE, search.free).curvature.item()
    standard_error = max(-curvature, 1.0) ** -0.5  # It only starts the search, so it is kept within 1.

    def bound(side: int, farthest: float) -> float:
        def shortfall(distance: Floats) -> tuple[Floats, Floats]:
            slope = search.variance_slope(np.maximum(best.variance + side * distance, 0)).slope
            root = signed_root(np.array([best.value - search.last.value]))
            return z - root, side * slope / root

        start = np.array([min(z * standard_error, farthest / 2)])
        distance = newton_roots(shortfall, start, 0, farthest, tolerance=1e-6, failure=_NO_MAXIMUM)
        return best.variance + side * distance.item()

    includes_zero = 2 * (best.value - search.at_variance(0.0).value) <= z * z
    low = 0.0 if includes_zero else bound(-1, best.variance)
    return low, bound(1, _MAX_VARIANCE)


class _Profile(NamedTuple):
    """The first two derivatives of a profile log-likelihood, each of shape (1,)."""

    slope: Floats
    curvature: Floats


def _profile(point: Point, index: int, free: int) -> _Profile:
    """The profile along one parameter, while the first ``free`` parameters follow their maximum.

    With the information I and the gradient g, those move by −d = −I_free⁻¹ I_mixed for each unit of the parameter.
    The slope is then g − d · g_free, and the curvature d · I_mixed − I.
    """
    mixed = point.information[:free, index]
    drift = np.linalg.solve(point.information[:free, :free], mixed)
    slope = point.gradient[index] - drift @ point.gradient[:free]
    return _Profile(np.array([slope]), np.array([drift @ mixed - point.information[index, index]]))


class _Search:
    """The two inner searches. Each starts from where the last one ended, which saves most of its steps."""

    last: Point

    def __init__(self, process: Process, shape: float | None, near: Point | None) -> None:
        self.process = process
        self.shape_is_free = shape is None
        self.coefficients = near.coefficients if near else np.zeros(process.matrix.shape[1])
        self.log_shape = near.log_shape if near else 0.0
        if shape is not None:
            self.log_shape = math.log(shape)
        self.free = self.coefficients.size + 1 if self.shape_is_free else self.coefficients.size

    def variance_slope(self, variance: Floats) -> _Profile:
        return _profile(self.at_variance(variance.item()), VARIANCE, self.free)

    def at_variance(self, variance: float) -> Point:
        """The maximum over the shape and the coefficients."""

        def shape_slope(log_shape: Floats) -> _Profile:
            return _profile(self._at_shape(log_shape.item(), variance), LOG_SHAPE, self.coefficients.size)

        try:
            with np.errstate(all="ignore"):
                if not self.shape_is_free:
                    return self._at_shape(self.log_shape, variance)
                start = np.array([self.log_shape])
                newton_roots(shape_slope, start, -_LOG_SHAPE_LIMIT, _LOG_SHAPE_LIMIT, 1e-8, failure=_NO_MAXIMUM)
        except np.linalg.LinAlgError:
            raise ConvergenceError(_TOO_FEW_DEFECTS) from None
        return self.last  # The last point tried is within the tolerance of the root.

    def _at_shape(self, log_shape: float, variance: float) -> Point:
        """The maximum over the coefficients."""
        process = self.process
        growth = log_growth(process.windows, math.exp(log_shape))
        log_exposure = process.log_length + growth.value

        start = self.coefficients.copy()
        if log_shape != self.log_shape or not start.any():
            # A new shape can change every mean by a large factor, so start where they add up to the defects found.
            log_mean = log_exposure + process.matrix @ start
            largest = log_mean.max()
            start[CONSTANT] += math.log(process.total_defects) - largest - np.log(np.exp(log_mean - largest).sum())

        best = newton_maximum(
            partial(process.regression, log_exposure, variance),
            start,
            tolerance=1e-14 + 1e-20 * process.total_defects,  # Rounding in the gradient grows with the defects.
            magnitude=process.total_defects,
            longest_step=_LONGEST_STEP,
            failure=_TOO_FEW_DEFECTS,
        )
        self.log_shape = log_shape
        self.coefficients = best.x
        self.last = process.point(best.x, log_shape, variance, growth, best.local)
        return self.last
