"""A straight line by least squares, with its standard errors and two tests of its assumptions.

For n points, with S = Σ (xᵢ − x̄)²:

    line                           ŷ(x) = ȳ + b (x − x̄),     b = Σ (xᵢ − x̄) yᵢ / S
    scatter                        s² = Σ (yᵢ − ŷ(xᵢ))² / (n − 2)
    variance of b                  s² / S
    variance of ŷ(x)               s² (1 / n + (x − x̄)² / S)
    the same for one new point     that, and s² more

Scatter may instead grow with y, and a few points cannot tell the two apart. If point i has the variance c² ŷᵢ², and
ŷ(x) = Σ wᵢ(x) yᵢ with wᵢ(x) = 1 / n + (x − x̄) (xᵢ − x̄) / S, then:

    relative scatter               c² = Σ (yᵢ − ŷᵢ)² / Σ ŷᵢ² (1 − wᵢ(xᵢ))
    variance for one new point     c² (ŷ(x)² + Σ wᵢ(x)² ŷᵢ²)

A new point gets the larger of its two variances.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats

_ROUNDING = 1e-9
"""Scatter below this share of the largest y is rounding error, in which a test would find false patterns."""


class Line(NamedTuple):
    """The points and their line, in the symbols at the head of this file."""

    x: Floats
    y: Floats
    slope: float  # b
    scatter: float  # s
    sum_of_squares: float  # S

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.x) - 2

    @property
    def slope_error(self) -> float:
        return self.scatter / math.sqrt(self.sum_of_squares)

    @property
    def residuals(self) -> Floats:
        return self.y - self.at(self.x)

    @property
    def r_squared(self) -> float:
        explained = self.slope**2 * self.sum_of_squares
        total = explained + self.degrees_of_freedom * self.scatter**2
        return explained / total if total else 0.0

    def at(self, x: Floats | float) -> Floats:
        return np.asarray(self.y.mean() + self.slope * (x - self.x.mean()))

    def error_of_mean(self, x: Floats | float) -> Floats:
        return np.asarray(self.scatter * np.sqrt(1 / len(self.x) + (x - self.x.mean()) ** 2 / self.sum_of_squares))

    def error_of_new_point(self, x: Floats | float) -> Floats:
        with_equal_scatter = np.hypot(self.error_of_mean(x), self.scatter)
        return np.maximum(with_equal_scatter, self._error_with_proportional_scatter(x))

    def _error_with_proportional_scatter(self, x: Floats | float) -> Floats:
        if _is_exact(self):
            return np.zeros(np.shape(x))
        count = len(self.x)
        offsets = self.x - self.x.mean()
        fitted_squared = self.at(self.x) ** 2
        leverages = 1 / count + offsets**2 / self.sum_of_squares  # wᵢ(xᵢ)
        relative_variance = (self.residuals @ self.residuals) / (fitted_squared @ (1 - leverages))  # c²
        weights = 1 / count + np.multiply.outer(x - self.x.mean(), offsets) / self.sum_of_squares
        return np.asarray(np.sqrt(relative_variance * (self.at(x) ** 2 + weights**2 @ fitted_squared)))


def least_squares(x: Floats, y: Floats) -> Line:
    offsets = x - x.mean()
    sum_of_squares = float(offsets @ offsets)
    slope = float(offsets @ (y - y.mean())) / sum_of_squares
    residuals = y - y.mean() - slope * offsets
    scatter = math.sqrt(residuals @ residuals / (len(x) - 2))
    return Line(x, y, slope, scatter, sum_of_squares)


def bend_p_value(line: Line) -> float:
    """The t test of a term in x², or 1 where the points cannot bear it."""
    if line.degrees_of_freedom < 2 or len(np.unique(line.x)) < 3 or _is_exact(line):
        return 1.0
    bend = least_squares(line.x, line.x**2).residuals  # What x² adds to a straight line.
    return _correlation_p_value(bend, line.residuals, line.degrees_of_freedom - 1)


def unequal_scatter_p_value(line: Line) -> float:
    """Glejser's test of whether the size of the residuals follows x, or 1 where the points cannot bear it."""
    if line.degrees_of_freedom < 4 or _is_exact(line):
        return 1.0
    sizes = np.abs(line.residuals)
    return _correlation_p_value(line.x - line.x.mean(), sizes - sizes.mean(), line.degrees_of_freedom)


def _is_exact(line: Line) -> bool:
    return bool(line.scatter <= _ROUNDING * np.abs(line.y).max())


def _correlation_p_value(first: Floats, second: Floats, degrees_of_freedom: int) -> float:
    """The two-sided t test of the correlation r between two arrays of mean 0: p = I(1 − r²; ν / 2, 1 / 2)."""
    norms = float(first @ first) * float(second @ second)
    if norms == 0:
        return 1.0
    unexplained = max(1 - float(first @ second) ** 2 / norms, 0.0)
    return float(special.betainc(degrees_of_freedom / 2, 0.5, unexplained))
