"""The likelihood of the power-law Poisson process over many segments, with its derivatives.

Tonnages are fractions of a reference. Between the tonnages a and b, a segment expects

    μ = length × exp(row · coefficients) × (b ** β − a ** β)

defects, where β is the shape and the row is the segment's row of the design matrix. Its rate also has a gamma factor
of mean 1 and variance v. With that factor integrated out, a segment with n defects adds to ln L

    Σ ln(intensity at each defect) + Σ ln(1 + j v) − (n + 1 / v) ln(1 + v μ)

where j runs from 0 to n − 1. The intensity is dμ/db. At v = 0 the last term is −μ, as for a Poisson process.

At a given β and v, this is a negative binomial regression, which is concave in the coefficients. Arrays have the
shape (observed segments,), and the design matrix (observed segments, coefficients).

References
----------
Lawless, J. F. (1987). Regression methods for Poisson process data. *Journal of the American Statistical Association*
82, 808–815.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.newton import Quadratic
from railrel.lifedata._likelihood import Derivatives, Spans

# Where each parameter stands in a gradient or a covariance. The coefficients come first, led by the constant.
CONSTANT = 0
COEFFICIENTS = slice(None, -2)
LOG_SHAPE = -2
VARIANCE = -1

_SERIES_BELOW = 1e-3
"""Below this v μ, the closed forms of the derivatives by v lose more to cancellation than their series leave out."""


class Point(NamedTuple):
    """Parameters, with ln L and its derivatives there."""

    coefficients: Floats
    log_shape: float
    variance: float
    value: float
    gradient: Floats
    information: Floats
    """Minus the second derivatives."""


@dataclass(frozen=True)
class Regression(Quadratic):
    """The part of ln L that depends on the coefficients, with what each segment adds to its derivatives."""

    mean: Floats
    """μ."""
    damping: Floats
    """1 / (1 + v μ)."""
    residual: Floats
    """The derivative by ln μ: (n − μ) / (1 + v μ)."""
    weight: Floats
    """Minus the second derivative: μ (1 + v n) / (1 + v μ)²."""


@dataclass(frozen=True)
class Process:
    """The observed segments."""

    windows: Spans
    """Their tonnages. The weights are their lengths."""
    matrix: Floats
    defects: Floats
    log_age_sum: float
    """Σ ln(tonnage / reference) over all defects."""
    reference: float

    @cached_property
    def log_length(self) -> Floats:
        return np.log(self.windows.weight)

    @cached_property
    def total_defects(self) -> float:
        return float(self.defects.sum())

    @cached_property
    def segments_above(self) -> Floats:
        """The number of segments with more than j defects, for j = 0, 1, …. It makes one sum of all those over j."""
        tally = np.bincount(self.defects.astype(np.int64))
        return np.asarray(tally.sum() - np.cumsum(tally), dtype=np.float64)

    def regression(self, log_exposure: Floats, variance: float, coefficients: Floats) -> Regression:
        """Σ n (row · coefficients) − Σ (n + 1 / v) ln(1 + v μ), where μ = exposure × exp(row · coefficients)."""
        n = self.defects
        log_rate = self.matrix @ coefficients
        mean = np.exp(log_exposure + log_rate)
        last_term = ((n + 1 / variance) * np.log1p(variance * mean)).sum() if variance else mean.sum()
        damping = 1 / (1 + variance * mean)
        residual = (n - mean) * damping
        weight = mean * (1 + variance * n) * damping**2
        return Regression(
            value=float((n * log_rate).sum() - last_term),
            gradient=residual @ self.matrix,
            information=(self.matrix.T * weight) @ self.matrix,
            mean=mean,
            damping=damping,
            residual=residual,
            weight=weight,
        )

    def point(
        self, coefficients: Floats, log_shape: float, variance: float, growth: Derivatives, regression: Regression
    ) -> Point:
        """The whole of ln L and its derivatives, from the ``regression`` and the `log_growth` of the windows there."""
        n = self.defects
        j = np.arange(self.segments_above.size)
        log_age_power = math.exp(log_shape) * self.log_age_sum  # β Σ ln(tonnage), which is its own derivative by ln β.
        value = regression.value
        value += self.total_defects * (log_shape - math.log(self.reference)) + log_age_power - self.log_age_sum
        value += float((n * self.log_length).sum() + self.segments_above @ np.log1p(j * variance))

        # The shape enters μ only in the last term of ln L. Minus that term's derivative by ln μ is n − residual,
        # which is the number of defects expected given the segment's own history.
        expected = n - regression.residual
        by_variance = self._by_variance(regression, variance)
        by_variance_and_mean = regression.residual * regression.mean * regression.damping

        size = coefficients.size + 2
        gradient = np.empty(size)
        gradient[COEFFICIENTS] = regression.gradient
        gradient[LOG_SHAPE] = self.total_defects + log_age_power - (expected * growth.first).sum()
        gradient[VARIANCE] = by_variance.slope

        information = np.empty((size, size))
        information[COEFFICIENTS, COEFFICIENTS] = regression.information
        information[LOG_SHAPE, COEFFICIENTS] = (regression.weight * growth.first) @ self.matrix
        information[LOG_SHAPE, LOG_SHAPE] = (
            regression.weight * growth.first**2 + expected * growth.second
        ).sum() - log_age_power
        information[VARIANCE, COEFFICIENTS] = by_variance_and_mean @ self.matrix
        information[VARIANCE, LOG_SHAPE] = (by_variance_and_mean * growth.first).sum()
        information[VARIANCE, VARIANCE] = -by_variance.curvature
        information[COEFFICIENTS, LOG_SHAPE] = information[LOG_SHAPE, COEFFICIENTS]
        information[:, VARIANCE] = information[VARIANCE]
        return Point(coefficients, log_shape, variance, float(value), gradient, information)

    def _by_variance(self, regression: Regression, variance: float) -> _Slope:
        """The first two derivatives of ln L by v.

        With y = v μ, the derivative of −ln(1 + y) / v is μ² b(y), where b(y) = (ln(1 + y) − y / (1 + y)) / y².
        """
        n = self.defects
        mean = regression.mean
        damping = regression.damping
        y = variance * mean
        small = y < _SERIES_BELOW
        b = np.where(small, 1 / 2 - y * (2 / 3 - y * (3 / 4 - y * 4 / 5)), (np.log1p(y) - y * damping) / y**2)
        b_slope = np.where(small, -2 / 3 + y * (3 / 2 - y * 12 / 5), (damping**2 - 2 * b) / y)

        j = np.arange(self.segments_above.size)
        ratio = j / (1 + j * variance)
        slope = self.segments_above @ ratio + (mean * (mean * b - n * damping)).sum()
        curvature = (mean**2 * (n * damping**2 + mean * b_slope)).sum() - self.segments_above @ ratio**2
        return _Slope(float(slope), float(curvature))


class _Slope(NamedTuple):
    slope: float
    curvature: float
