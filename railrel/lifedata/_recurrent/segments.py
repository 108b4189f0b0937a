"""What a fitted defect process predicts for its segments, and how surely.

Before its history is seen, a segment's factor is a gamma variable with the shape 1 / v and the rate 1 / v. After n
defects where μ were expected, it is one with the shape 1 / v + n and the rate 1 / v + μ. So it has

    the mean               (1 + v n) / (1 + v μ)
    the relative variance  v / (1 + v n)

The uncertainty of the parameters is added by the delta method, on the log scale. Each gradient has the shape
(segments, parameters), with the parameters in the order of `likelihood`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.alignment import aligned
from railrel._core.types import Floats
from railrel._numerics.counts import UncertainCount
from railrel.errors import InputError
from railrel.lifedata._data.columns import MAX_AGE
from railrel.lifedata._likelihood import Spans
from railrel.lifedata._power_law import log_growth
from railrel.lifedata._recurrent.likelihood import LOG_SHAPE, Point

_TINY = 1e-300
"""Stands in for a divisor of zero, where nothing is expected."""


class Windows(NamedTuple):
    """Spans of tonnage, with the share of their defects that count. Each has the shape (segments, windows)."""

    start: Floats
    end: Floats
    share: Floats


class Means(NamedTuple):
    """μ, the defects expected without the segments' factors."""

    defects: Floats
    slope: Floats
    """Of ln μ, by ln(shape)."""


class Factors(NamedTuple):
    """Each segment's factor, given its history."""

    mean: Floats
    relative_variance: Floats
    gradient: Floats
    """Of ln(mean)."""


class Outlook(NamedTuple):
    """The defects to come."""

    by_segment: UncertainCount
    total: UncertainCount


@dataclass(frozen=True)
class Segments:
    """Every segment, observed or not, with the fitted parameters and their covariance."""

    start: Floats
    end: Floats
    length: Floats
    matrix: Floats
    defects: Floats
    ages: Floats
    """The tonnage at each defect."""
    reference: float
    """The highest tonnage observed."""
    best: Point
    covariance: Floats

    def windows(self, start_mgt: ArrayLike, end_mgt: ArrayLike, share: ArrayLike = 1) -> Windows:
        """A user's windows, checked."""
        start_mgt, end_mgt, share = aligned(start_mgt=start_mgt, end_mgt=end_mgt, share=share)
        given = [
            self._by_segment("start_mgt", start_mgt, MAX_AGE),
            self._by_segment("end_mgt", end_mgt, MAX_AGE),
            self._by_segment("share", share, 1),
        ]
        if len({part.shape[1] for part in given} - {1}) > 1:
            raise InputError("start_mgt, end_mgt and share must have the same number of windows for each segment")
        start, end, shares, _ = np.broadcast_arrays(*given, self.end[:, None])
        backward = end < start
        if backward.any():
            raise InputError(
                f"end_mgt = {end[backward][0]:g} is less than start_mgt = {start[backward][0]:g}; both are the "
                "rail's tonnage from new"
            )
        return Windows(start, end, shares)

    def _by_segment(self, name: str, values: ArrayLike, at_most: float) -> Floats:
        """A number, or an array whose first axis is the segments, in two dimensions."""
        given = checks.array(name, values, at_least=0, at_most=at_most)
        rows = given.shape[0] if given.ndim else 1
        if given.ndim > 2 or rows not in (1, self.end.size):
            raise InputError(
                f"{name} must be a number, or have a value or a row of values for each of the {self.end.size:,} "
                f"segments, not the shape {given.shape}"
            )
        return given.reshape(rows, -1)

    def means(self, start: Floats, end: Floats) -> Means:
        """μ in each of the windows, of shape (segments, windows)."""
        with np.errstate(all="ignore"):
            growth = log_growth(Spans.between(start, end, self.length, self.reference), math.exp(self.best.log_shape))
            log_rate = self.matrix @ self.best.coefficients
            mean = self.length[:, None] * np.exp(log_rate[:, None] + growth.value)
        has_traffic = end > start
        return Means(np.where(has_traffic, mean, 0.0), np.where(has_traffic, growth.first, 0.0))

    def history(self) -> Means:
        """μ over each segment's observed window, of shape (segments,)."""
        means = self.means(self.start[:, None], self.end[:, None])
        return Means(means.defects[:, 0], means.slope[:, 0])

    def factors(self) -> Factors:
        """The posterior of each segment's factor."""
        mean, slope = self.history()
        v = self.best.variance
        n = self.defects
        by_log_mean = -v * mean / (1 + v * mean)
        by_variance = n / (1 + v * n) - mean / (1 + v * mean)
        return Factors(
            mean=(1 + v * n) / (1 + v * mean),
            relative_variance=v / (1 + v * n),
            gradient=np.column_stack([self.matrix * by_log_mean[:, None], slope * by_log_mean, by_variance]),
        )

    def standard_errors(self, factors: Factors) -> Floats:
        """Of the factors: their own posterior variance, and that which the parameters add."""
        return factors.mean * np.sqrt(factors.relative_variance + self.log_variance(factors.gradient))

    def log_variance(self, gradient: Floats) -> Floats:
        """The variance that the parameters give to each logarithm whose gradient is a row."""
        return np.asarray(np.maximum(((gradient @ self.covariance) * gradient).sum(1), 0))

    def along_shape(self) -> Floats:
        """How far each parameter moves, at its best, for a unit of ln(shape)."""
        if self.covariance[LOG_SHAPE, LOG_SHAPE]:
            return np.asarray(self.covariance[LOG_SHAPE] / self.covariance[LOG_SHAPE, LOG_SHAPE])
        direction = -self.covariance @ self.best.information[LOG_SHAPE]
        direction[LOG_SHAPE] = 1
        return np.asarray(direction)

    def outlook(self, start: Floats, end: Floats, share: Floats, own_history: bool) -> Outlook:
        """The defects in each segment's windows together. Without ``own_history``, each factor is drawn afresh."""
        means = self.means(start, end)
        counted = means.defects * share
        expected = counted.sum(1)
        if not np.isfinite(expected.sum()):
            raise InputError(f"end_mgt = {end.max():g} is so far beyond the records that the forecast overflows")
        by_log_shape = (counted * means.slope).sum(1) / np.maximum(expected, _TINY)
        gradient = np.column_stack([self.matrix, by_log_shape, np.zeros_like(expected)])
        factor_variance = np.full(expected.size, self.best.variance)
        if own_history:
            factors = self.factors()
            expected *= factors.mean
            gradient += factors.gradient
            factor_variance = factors.relative_variance

        # The factors are independent, so their variances add. The parameters are shared, so their gradients add.
        total = expected.sum(keepdims=True)
        part = expected / np.maximum(total, _TINY)
        total_factor_variance = (part**2 * factor_variance).sum(keepdims=True)
        total_gradient = (part @ gradient)[None]
        return Outlook(
            by_segment=UncertainCount(expected, factor_variance, self.log_variance(gradient)),
            total=UncertainCount(total, total_factor_variance, self.log_variance(total_gradient)),
        )
