"""What a fitted defect process predicts for its segments, and how surely."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats
from railrel._numerics.counts import UncertainCount
from railrel.errors import InputError
from railrel.lifedata._data import AGE_RANGE
from railrel.lifedata._likelihood import Spans
from railrel.lifedata._process import Point


@dataclass(frozen=True)
class Segments:
    """Every segment, observed or not, with the fitted parameters and their covariance in the order of `Point`."""

    start: Floats
    end: Floats
    length: Floats
    matrix: Floats
    defects: Floats
    ages: Floats
    reference: float
    best: Point
    covariance: Floats

    def column(self, name: str, values: ArrayLike, at_most: float = AGE_RANGE[1]) -> Floats:
        """A number, or an array whose first axis is the segments, in two dimensions."""
        given = checks.array(name, values, at_least=0, at_most=at_most)
        rows = given.shape[0] if given.ndim else 1
        if given.ndim > 2 or rows not in (1, self.end.size):
            raise InputError(
                f"{name} must be a number, or have a value or a row of values for each of the {self.end.size:,} "
                f"segments, not the shape {given.shape}"
            )
        return given.reshape(rows, -1)

    def windows(self, start_mgt: ArrayLike, end_mgt: ArrayLike, share: ArrayLike = 1) -> tuple[Floats, Floats, Floats]:
        """The checked starts, ends and shares, each with a row for every segment."""
        given = self.column("start_mgt", start_mgt), self.column("end_mgt", end_mgt), self.column("share", share, 1)
        if len({part.shape[1] for part in given} - {1}) > 1:
            raise InputError("start_mgt, end_mgt and share must have the same number of windows for each segment")
        start, end, shares, _ = np.broadcast_arrays(*given, self.end[:, None])
        if (backward := end < start).any():
            raise InputError(
                f"end_mgt = {end[backward][0]:g} is less than start_mgt = {start[backward][0]:g}; both are the "
                "rail's tonnage from new"
            )
        return start, end, shares

    def means(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """The defects expected in each window without the factors, and the slope of their log by ln(shape)."""
        with np.errstate(all="ignore"):
            spans = Spans.between(start, end, self.length, self.reference)
            growth, slope, _ = spans.log_growth(math.exp(self.best.log_shape))
            mean = self.length[:, None] * np.exp((self.matrix @ self.best.coefficients)[:, None] + growth)
        return np.where(end > start, mean, 0.0), np.where(end > start, slope, 0.0)

    def history(self) -> tuple[Floats, Floats]:
        """`means` over the observed windows."""
        mean, slope = self.means(self.start[:, None], self.end[:, None])
        return mean[:, 0], slope[:, 0]

    def _posterior(self) -> tuple[Floats, Floats, Floats]:
        """Each factor's mean and relative variance given its history, and the gradient of the log of that mean."""
        (mean, slope), v, n = self.history(), self.best.variance, self.defects
        pull = -v * mean / (1 + v * mean)
        gradient = np.column_stack([self.matrix * pull[:, None], slope * pull, n / (1 + v * n) - mean / (1 + v * mean)])
        return (1 + v * n) / (1 + v * mean), v / (1 + v * n), gradient

    def log_variance(self, gradient: Floats) -> Floats:
        """The variance that the parameters give to each quantity whose gradient is a row."""
        return np.asarray(np.maximum(((gradient @ self.covariance) * gradient).sum(1), 0))

    def factors(self) -> tuple[Floats, Floats]:
        """The shrunk factors and their standard errors."""
        factor, variance, gradient = self._posterior()
        return factor, factor * np.sqrt(variance + self.log_variance(gradient))

    def outlook(
        self, start: Floats, end: Floats, share: Floats, own_history: bool
    ) -> tuple[UncertainCount, UncertainCount]:
        """For each segment, and for their total."""
        means, slopes = self.means(start, end)
        expected = (means * share).sum(1)
        if not np.isfinite(expected.sum()):
            raise InputError(f"end_mgt = {end.max():g} is so far beyond the records that the forecast overflows")
        slope = (means * share * slopes).sum(1) / np.maximum(expected, 1e-300)
        gradient = np.column_stack([self.matrix, slope, np.zeros_like(slope)])
        variance = np.full(expected.size, self.best.variance)
        if own_history:
            factor, variance, factor_gradient = self._posterior()
            expected, gradient = expected * factor, gradient + factor_gradient
        total = expected.sum(keepdims=True)
        part = expected / np.maximum(total, 1e-300)
        return (
            UncertainCount(expected, variance, self.log_variance(gradient)),
            UncertainCount(total, (part**2 * variance).sum(keepdims=True), self.log_variance((part @ gradient)[None])),
        )
