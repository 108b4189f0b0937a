"""The Weibull log-likelihood at many shapes, or for many samples, at once, with the intercept at its best.

This is a fast path. Put ln H = a + β x, with the intercept a and the shape β, into the likelihood of `_likelihood`:

    ln L = r (ln β + a − ln reference) + (β − 1) Σ w x − exp(a) E(β) + Σ w ln(1 − exp(−exp(a + g(β))))

The first two terms are for the r exact failures. g(β) is the `log_growth` of a span, and the exposure
E(β) = Σ w exp(g(β)) is a sum over the spans survived. The last sum is over the intervals. So the records are summed
once for each shape, whatever the intercept, and without intervals the best intercept is ln(r / E).

Likelihood-ratio bounds need this at hundreds of shapes, and a bootstrap for thousands of samples. On 100 records,
the best intercepts at 100 shapes are found here some 250 times as fast as by Newton's method on the general
likelihood, a shape at a time. The tests hold the two together.

Each function takes ``log_shape`` of shape (shapes,). For a batch of samples, it holds one shape for each sample.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.roots import newton_roots
from railrel.lifedata._likelihood import SATURATED, Derivatives, Sample, interval_term, signed_root
from railrel.lifedata._power_law import log_growth

CELLS_AT_ONCE = 250_000
"""Shapes times rows in one block. Larger blocks save calls, but take memory and fall out of the processor's cache."""

NO_MAXIMUM = "the search for the maximum likelihood did not converge; check the ages for gross errors"

_MIN_FAILURES = 1e-9
"""Keeps the intercept finite for a bootstrap sample without failures, which is then discarded."""

_MIN_DEVIATE = 1e-3
"""Closer to the maximum, rounding hides the fall in ln L, so the intercept is interpolated in a straight line."""

_LONGEST_FIRST_OFFSET = 3
"""Where ln L is nearly flat at its maximum, the normal approximation would start a search much too far out."""


class Profile(NamedTuple):
    """The best intercept at each shape, with the profile log-likelihood and its derivatives there."""

    intercept: Floats
    value: Floats
    slope: Floats
    """Of the profile log-likelihood, by ln(shape)."""
    curvature: Floats
    """Its second derivative."""
    intercept_information: Floats
    """Minus the second derivative of ln L by the intercept, the shape held fixed."""
    intercept_drift: Floats
    """The derivative of the best intercept by ln(shape)."""


def profile(sample: Sample, log_shape: Floats) -> Profile:
    """Maximise over the intercept at each shape."""
    return Profile(*_in_blocks(sample, lambda shapes: np.array(_AtShapes(sample, shapes).profile()), log_shape))


def intercept_at(sample: Sample, log_shape: Floats, deviate: Floats) -> Floats:
    """The intercepts that lie ``deviate``, a signed root of the likelihood ratio, from the best at each shape.

    ``deviate`` has the shape (shapes,) or (deviates, shapes).
    """
    return _in_blocks(sample, lambda shapes, z: _AtShapes(sample, shapes).intercept_at(z), log_shape, deviate)


def deviate_at(sample: Sample, log_shape: Floats, intercept: Floats) -> Floats:
    """The inverse of `intercept_at`."""
    return _in_blocks(sample, lambda shapes, a: _AtShapes(sample, shapes).deviate_at(a), log_shape, intercept)


def _in_blocks(sample: Sample, work: Callable[..., Floats], *columns: Floats) -> Floats:
    """``work(*columns)``, for a block of shapes at a time. A batch of samples is already the size of a block."""
    shapes = columns[0].size
    is_batch = sample.survived.weight.ndim > 1
    size = shapes if is_batch else max(1, CELLS_AT_ONCE // sample.spans)
    blocks = []
    with np.errstate(all="ignore"):
        for start in range(0, shapes, size):
            blocks.append(work(*(column[..., start : start + size] for column in columns)))
    return np.concatenate(blocks, axis=-1)


class _Exposure(NamedTuple):
    """ln E at each shape, with E′ / E and E″ / E. The derivatives are by ln(shape)."""

    log: Floats
    relative_first: Floats
    relative_second: Floats


def _exposure(sample: Sample, shape: Floats) -> _Exposure:
    growth = log_growth(sample.survived, shape[:, None])
    # Each span's part of E is taken relative to the largest part, so that none overflows.
    part = growth.value + sample.log_survived_weight
    largest = part.max(-1)
    part = np.exp(np.maximum(part - largest[:, None], -SATURATED))
    total = part.sum(-1)
    return _Exposure(
        log=largest + np.log(total),
        relative_first=(part * growth.first).sum(-1) / total,
        relative_second=(part * (growth.second + growth.first * growth.first)).sum(-1) / total,
    )


class _AtShapes:
    """The log-likelihood as a function of the intercept, at each of several shapes."""

    def __init__(self, sample: Sample, log_shape: Floats) -> None:
        shape = np.exp(log_shape)
        self.exposure = _exposure(sample, shape)
        self.exact_failures = sample.exact_failures
        self.exact_power = shape * sample.exact_x_sum
        self.without_intercept = (
            self.exact_failures * (log_shape - math.log(sample.reference)) + self.exact_power - sample.exact_x_sum
        )
        self.interval_weight = sample.intervals.weight
        self.interval_growth = log_growth(sample.intervals, shape[:, None])
        self.best = self._best_intercept(sample.failures)

    def _best_intercept(self, failures: Floats) -> Floats:
        as_if_exact = np.log(np.maximum(failures, _MIN_FAILURES)) - self.exposure.log
        if not self.interval_weight.size:
            return np.asarray(as_if_exact)

        def score(intercept: Floats) -> tuple[Floats, Floats]:
            at = self._by_intercept(intercept)
            return at.first, at.second

        # An interval adds less to the score than an exact failure does, so the root lies below, at any distance.
        return newton_roots(score, as_if_exact, as_if_exact - 1e15, as_if_exact + 1, failure=NO_MAXIMUM)

    def _by_intercept(self, intercept: Floats) -> Derivatives:
        """ln L and its derivatives by the intercept."""
        expected = np.exp(intercept + self.exposure.log)
        term = interval_term(intercept[..., None] + self.interval_growth.value)
        weight = self.interval_weight
        return Derivatives(
            self.without_intercept + self.exact_failures * intercept - expected + (weight * term.value).sum(-1),
            self.exact_failures - expected + (weight * term.first).sum(-1),
            (weight * term.second).sum(-1) - expected,
        )

    def profile(self) -> Profile:
        """With s = ln(shape), the best a moves by da/ds = −L_as / L_aa, and the profile bends by L_ss + L_as da/ds."""
        exposure = self.exposure
        growth = self.interval_growth
        by_intercept = self._by_intercept(self.best)
        expected = np.exp(self.best + exposure.log)
        term = interval_term(self.best[:, None] + growth.value)
        first = self.interval_weight * term.first
        second = self.interval_weight * term.second

        by_shape = self.exact_failures + self.exact_power - expected * exposure.relative_first
        by_shape += (first * growth.first).sum(-1)
        by_shape_twice = self.exact_power - expected * exposure.relative_second
        by_shape_twice += (second * growth.first * growth.first + first * growth.second).sum(-1)
        by_both = (second * growth.first).sum(-1) - expected * exposure.relative_first
        drift = -by_both / by_intercept.second
        return Profile(
            intercept=self.best,
            value=by_intercept.value,
            slope=by_shape,
            curvature=by_shape_twice + by_both * drift,
            intercept_information=-by_intercept.second,
            intercept_drift=drift,
        )

    def deviate_at(self, intercept: Floats) -> Floats:
        fall = self._by_intercept(self.best).value - self._by_intercept(intercept).value
        return signed_root(fall, intercept - self.best)

    def intercept_at(self, deviate: Floats) -> Floats:
        top = self._by_intercept(self.best)
        side = np.where(deviate < 0, -1.0, 1.0)
        distance = np.maximum(np.abs(deviate), _MIN_DEVIATE)

        def shortfall(offset: Floats) -> tuple[Floats, Floats]:
            at = self._by_intercept(self.best + side * offset)
            root = signed_root(top.value - at.value)
            return distance - root, side * at.first / root

        start = np.minimum(distance / np.sqrt(-top.second), _LONGEST_FIRST_OFFSET)
        offset = newton_roots(shortfall, start, 0, tolerance=1e-9, failure=NO_MAXIMUM)
        return np.asarray(self.best + offset * deviate / distance)
