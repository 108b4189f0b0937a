"""The likelihood of the power-law Poisson process over many segments, and its maximum.

A segment expects μ = length * exp(row · coefficients) * (end**shape - start**shape) defects, with tonnages as
fractions of a reference. With a gamma factor of mean 1 and variance v on each segment, integrated out, it contributes

    Σ ln(intensity at each defect) + Σ_{j<n} ln(1 + j v) - (n + 1 / v) ln(1 + v μ)

which at v = 0 is the Poisson likelihood. It is concave in the coefficients and has one peak in the shape, so three
nested searches are safe: over v, over ln(shape), and by Newton's method over the coefficients.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.lifedata._likelihood import Spans
from railrel.lifedata._roots import falling_root

_LOG_SHAPE_LIMIT = math.log(500)
_MAX_VARIANCE = 1e6
_NO_CONVERGENCE = (
    "the fit did not converge: the defects are too few for so many terms. Leave out a covariate, or give the shape."
)


class Point(NamedTuple):
    """Parameters with the log-likelihood and its derivatives, ordered as coefficients, ln(shape), variance."""

    coefficients: Floats
    log_shape: float
    variance: float
    value: float
    gradient: Floats
    information: Floats

    def profile(self, index: int, free: list[int]) -> tuple[Floats, Floats]:
        """The slope and curvature along one parameter, with the ``free`` ones following their maximum."""
        mixed = self.information[free, index]
        drift = np.linalg.solve(self.information[np.ix_(free, free)], mixed)
        slope = self.gradient[index] - drift @ self.gradient[free]
        return np.array([slope]), np.array([drift @ mixed - self.information[index, index]])


@dataclass(frozen=True)
class Process:
    """The observed segments. The weights of ``windows`` are their lengths."""

    windows: Spans
    matrix: Floats
    defects: Floats
    log_age_sum: float
    """Of ln(tonnage / reference) over all defects."""
    reference: float

    def maximize(self, shape: float | None, variation: bool, near: Point | None = None) -> Point:
        """The maximum, with the shape fixed if it is given, and the variance 0 without ``variation``."""
        search = _Search(self, shape, near)
        best = search.at_variance(0.0)
        if variation and best.gradient[-1] > 0:
            start = np.array([near.variance if near else 0.3])
            variance = falling_root(search.variance_slope, start, 0, _MAX_VARIANCE, tolerance=1e-8)[0]
            best = search.at_variance(float(variance))
        if shape is None and abs(best.log_shape) > _LOG_SHAPE_LIMIT - 1e-4:
            where = "the highest tonnages observed" if best.log_shape > 0 else "the lowest tonnages observed"
            raise ConvergenceError(
                f"no finite estimate exists: the defects are so concentrated at {where} that the likelihood keeps "
                f"rising as the shape {'grows' if best.log_shape > 0 else 'falls to zero'}. Give a shape known from "
                "similar track (shape=...), or add records."
            )
        return best

    def variance_interval(self, best: Point, shape: float | None, z: float) -> tuple[float, float]:
        """Likelihood-ratio bounds on the variance of the factors."""
        search = _Search(self, shape, best)
        error = max(-float(best.profile(-1, search.free)[1][0]), 1.0) ** -0.5

        def bound(side: int, far: float) -> float:
            def shortfall(distance: Floats) -> tuple[Floats, Floats]:
                slope, _ = search.variance_slope(np.maximum(best.variance + side * distance, 0))
                root = np.sqrt([2 * max(best.value - search.last.value, 0)])
                return z - root, side * slope / root

            distance = falling_root(shortfall, np.array([min(z * error, far / 2)]), 0, far, tolerance=1e-6)[0]
            return best.variance + side * float(distance)

        includes_zero = 2 * (best.value - search.at_variance(0.0).value) <= z * z
        return 0.0 if includes_zero else bound(-1, best.variance), bound(1, _MAX_VARIANCE)


class _Search:
    """The nested searches, each starting from where the last one ended."""

    last: Point

    def __init__(self, process: Process, shape: float | None, near: Point | None) -> None:
        self.process, self.fixed = process, shape is not None
        terms = process.matrix.shape[1]
        self.terms = list(range(terms))
        self.free = self.terms if self.fixed else [*self.terms, terms]
        self.log_shape = math.log(shape) if shape is not None else near.log_shape if near else 0.0
        self.coefficients = near.coefficients if near else np.zeros(terms)
        self.log_length = np.log(process.windows.weight)
        self.total = float(process.defects.sum())
        tally = np.bincount(process.defects.astype(np.int64))
        self.more_than = (tally.sum() - np.cumsum(tally)).astype(np.float64)  # Segments with more than j defects.

    def variance_slope(self, variance: Floats) -> tuple[Floats, Floats]:
        return self.at_variance(float(variance[0])).profile(-1, self.free)

    def at_variance(self, variance: float) -> Point:
        def shape_slope(log_shape: Floats) -> tuple[Floats, Floats]:
            return self._at_shape(float(log_shape[0]), variance).profile(-2, self.terms)

        try:
            with np.errstate(all="ignore"):
                if self.fixed:
                    return self._at_shape(self.log_shape, variance)
                falling_root(shape_slope, np.array([self.log_shape]), -_LOG_SHAPE_LIMIT, _LOG_SHAPE_LIMIT, 1e-8)
        except np.linalg.LinAlgError:
            raise ConvergenceError(_NO_CONVERGENCE) from None
        return self.last

    def _at_shape(self, log_shape: float, variance: float) -> Point:
        matrix, n = self.process.matrix, self.process.defects
        growth, first, second = self.process.windows.log_growth(math.exp(log_shape))
        offset = self.log_length + growth
        coefficients = self.coefficients.copy()
        if log_shape != self.log_shape or not coefficients.any():
            log_mean = offset + matrix @ coefficients
            coefficients[0] += math.log(self.total) - log_mean.max() - np.log(np.exp(log_mean - log_mean.max()).sum())

        def value_at(trial: Floats) -> tuple[float, Floats]:
            linear = matrix @ trial
            mean = np.exp(offset + linear)
            spent = ((n + 1 / variance) * np.log1p(variance * mean)).sum() if variance else mean.sum()
            return float((n * linear).sum() - spent), mean

        value, mean = value_at(coefficients)
        for _ in range(300):
            damping = 1 / (1 + variance * mean)
            residual, weight = (n - mean) * damping, mean * (1 + variance * n) * damping**2
            gradient, information = residual @ matrix, (matrix.T * weight) @ matrix
            step = np.linalg.solve(information + 1e-13 * np.trace(information) * np.eye(len(gradient)), gradient)
            if step @ gradient < 1e-14 + 1e-20 * self.total:
                break
            step /= max(1, np.abs(step).max() / 20)
            while not (trial := value_at(coefficients + step))[0] >= value - 1e-12 * (abs(value) + self.total):
                step /= 2
                if not np.abs(step).max() > 1e-14:
                    raise ConvergenceError(_NO_CONVERGENCE)
            coefficients, (value, mean) = coefficients + step, trial
        else:
            raise ConvergenceError(_NO_CONVERGENCE)

        # The defects' own intensities hold the shape directly, so its derivatives lack the n that the residual has.
        power = math.exp(log_shape) * self.process.log_age_sum
        spent = n - residual
        j = np.arange(self.more_than.size)
        value += self.total * (log_shape - math.log(self.process.reference)) + power - self.process.log_age_sum
        value += float((n * self.log_length).sum() + self.more_than @ np.log1p(j * variance))
        by_variance, variance_information = self._variance_derivatives(mean, variance)
        crossed = residual * mean * damping
        shape_row = [*(weight * first) @ matrix, (weight * first**2 + spent * second).sum() - power]
        variance_row = [*crossed @ matrix, (crossed * first).sum(), variance_information]
        full = np.pad(information, (0, 2))
        full[-2, :-1] = full[:-1, -2] = shape_row
        full[-1] = full[:, -1] = variance_row
        gradient = np.array([*gradient, self.total + power - (spent * first).sum(), by_variance])
        self.log_shape, self.coefficients = log_shape, coefficients
        self.last = Point(coefficients, log_shape, variance, float(value), gradient, full)
        return self.last

    def _variance_derivatives(self, mean: Floats, variance: float) -> tuple[float, float]:
        """The first derivative by the variance, and minus the second."""
        n, y = self.process.defects, variance * mean
        j = np.arange(self.more_than.size)
        ratio, damping = j / (1 + j * variance), 1 / (1 + y)
        small = y < 1e-3  # There the closed forms cancel, and their series take over.
        bend = np.where(small, 1 / 2 - y * (2 / 3 - y * (3 / 4 - y * 4 / 5)), (np.log1p(y) - y * damping) / y**2)
        bend_slope = np.where(small, -2 / 3 + y * (3 / 2 - y * 12 / 5), (damping**2 - 2 * bend) / y)
        first = self.more_than @ ratio + (mean * (mean * bend - n * damping)).sum()
        second = (mean**2 * (n * damping**2 + mean * bend_slope)).sum() - self.more_than @ ratio**2
        return float(first), -float(second)
