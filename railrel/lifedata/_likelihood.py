"""The Weibull likelihood of censored and truncated ages, for many shapes or many samples at once.

Ages enter as x = ln(age / reference), so that nothing depends on their unit and no power overflows. The
parameters are ``log_shape`` and ``level``, the logarithm of the cumulative hazard at the reference age:

    ln H(age) = level + shape * x

A row contributes -ΔH over the span that it was seen to survive, the log hazard at an exact failure, and
ln(1 - exp(-ΔH)) over an interval that holds a failure. For a given shape this is concave in the level.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.lifedata._data import LifeData
from railrel.lifedata._roots import falling_root

CELLS_AT_ONCE = 250_000
_SATURATED = 200.0  # exp(-200) is nothing beside 1, and still far from underflow.


class Spans(NamedTuple):
    """Spans of age on the log scale, along the last axis. One that starts from new is infinitely wide."""

    end: Floats
    width: Floats
    weight: Floats

    @classmethod
    def between(cls, start: Floats, end: Floats, weight: Floats, reference: float) -> Spans:
        """The spans between two ages. Every end must be positive."""
        with np.errstate(divide="ignore"):
            return cls(np.log(end / reference), np.log1p((end - start) / start), weight)

    def log_growth(self, shape: Floats | float) -> tuple[Floats, Floats, Floats]:
        """ln(end**shape - start**shape) and its first two derivatives by ln(shape)."""
        power = shape * self.end
        if np.isinf(self.width).all():
            return power, power, power
        y = np.minimum(shape * self.width, _SATURATED)
        grown = np.expm1(y)
        ratio = y / grown
        return power + np.log(grown / (1 + grown)), power + ratio, power + ratio * (1 - y - ratio)


def interval_terms(log_hazard: Floats) -> tuple[Floats, Floats, Floats]:
    """ln(1 - exp(-ΔH)) and its first two derivatives by ln ΔH, from ln ΔH."""
    clipped = np.clip(log_hazard, -_SATURATED, math.log(_SATURATED))
    hazard = np.exp(clipped)
    grown = np.expm1(hazard)
    ratio = hazard / grown
    return np.minimum(log_hazard - clipped, 0) - np.log1p(1 / grown), ratio, ratio * (1 - hazard - ratio)


def signed_root(fall: Floats, side: Floats | float = 1.0) -> Floats:
    """A fall in the log-likelihood as the number of standard errors that gives it where the likelihood is normal."""
    return np.asarray(np.copysign(np.sqrt(2 * np.maximum(fall, 0)), side))


class Peak(NamedTuple):
    """The best level at each shape, with the log-likelihood and its derivatives there."""

    level: Floats
    value: Floats
    slope: Floats
    """Of the profile log-likelihood, by ln(shape)."""
    curvature: Floats
    """Likewise."""
    level_information: Floats
    """Minus the second derivative by the level, the shape held fixed."""
    level_drift: Floats
    """The derivative of the best level by ln(shape)."""


@dataclass(frozen=True)
class Likelihood:
    """One sample, or with two-dimensional arrays a sample in each row."""

    reference: float
    survived: Spans
    intervals: Spans
    exact: Floats
    exact_weight: Floats
    single_peaked: bool = True
    """Whether the profile likelihood is known to have one peak, as it is unless intervals meet late entry."""

    @classmethod
    def of(cls, data: LifeData) -> Likelihood:
        """The likelihood of the data, whose reference is the largest age up to which a rail was seen to survive."""
        used = data.count > 0
        survived, within = used & (data.time > data.entry), used & (data.upper > 0)
        exact = used & data.event & ~within
        reference = float(data.time[survived].max()) if survived.any() else 1.0
        return cls(
            reference,
            Spans.between(data.entry[survived], data.time[survived], data.count[survived], reference),
            Spans.between(data.time[within], data.upper[within], data.count[within], reference),
            np.log(data.time[exact] / reference),
            data.count[exact],
            single_peaked=not (within.any() and data.entry.any()),
        )

    @cached_property
    def exact_totals(self) -> tuple[Floats, Floats]:
        """The number of exact failures, and the sum of their x."""
        return self.exact_weight.sum(-1), (self.exact_weight * self.exact).sum(-1)

    @cached_property
    def log_survived_weight(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.survived.weight)

    @property
    def failures(self) -> Floats:
        return np.asarray(self.exact_totals[0] + self.intervals.weight.sum(-1))

    @property
    def rows(self) -> int:
        return int(self.survived.end.shape[-1] + self.intervals.end.shape[-1])

    def peak(self, log_shape: Floats) -> Peak:
        """Maximise over the level at each shape."""
        return Peak(*self._in_blocks(lambda s: np.array(_Section(self, s).peak()), log_shape))

    def level_at(self, log_shape: Floats, deviate: Floats) -> Floats:
        """The levels that lie ``deviate`` (a signed root of the likelihood ratio) from the best at each shape."""
        return self._in_blocks(lambda s, z: _Section(self, s).level_at(z), log_shape, deviate)

    def deviate_at(self, log_shape: Floats, level: Floats) -> Floats:
        """The inverse of `level_at`."""
        return self._in_blocks(lambda s, a: _Section(self, s).deviate_at(a), log_shape, level)

    def _in_blocks(self, work: Callable[..., Floats], *columns: Floats) -> Floats:
        many_samples = self.survived.weight.ndim > 1
        size = columns[0].size if many_samples else max(1, CELLS_AT_ONCE // self.rows)
        with np.errstate(all="ignore"):
            starts = range(0, columns[0].size, size)
            return np.concatenate([work(*(column[..., i : i + size] for column in columns)) for i in starts], axis=-1)


class _Section:
    """The log-likelihood as a function of the level, at each of several shapes."""

    def __init__(self, likelihood: Likelihood, log_shape: Floats) -> None:
        shape = np.exp(log_shape)
        growth, first, second = likelihood.survived.log_growth(shape[:, None])
        share = growth + likelihood.log_survived_weight
        largest = share.max(-1)
        share = np.exp(np.maximum(share - largest[:, None], -_SATURATED))
        total = share.sum(-1)
        self.log_exposure = largest + np.log(total)
        self.first = (share * first).sum(-1) / total
        self.second = (share * (second + first * first)).sum(-1) / total
        self.exact, exact_sum = likelihood.exact_totals
        self.exact_power = shape * exact_sum
        self.constant = self.exact * (log_shape - math.log(likelihood.reference)) + self.exact_power - exact_sum
        self.weight = likelihood.intervals.weight
        self.growth = likelihood.intervals.log_growth(shape[:, None])
        self.best = np.log(np.maximum(likelihood.failures, 1e-9)) - self.log_exposure
        if self.weight.size:
            self.best = falling_root(lambda level: self._at(level)[1:], self.best, self.best - 1e15, self.best + 1)

    def _at(self, level: Floats) -> tuple[Floats, Floats, Floats]:
        expected = np.exp(level + self.log_exposure)
        value, first, second = ((self.weight * t).sum(-1) for t in interval_terms(level[..., None] + self.growth[0]))
        return self.constant + self.exact * level - expected + value, self.exact - expected + first, second - expected

    def peak(self) -> Peak:
        value, _, by_level = self._at(self.best)
        expected = np.exp(self.best + self.log_exposure)
        growth, first, second = self.growth
        _, slope, bend = (self.weight * term for term in interval_terms(self.best[:, None] + growth))
        by_shape = self.exact + self.exact_power - expected * self.first + (slope * first).sum(-1)
        twice = self.exact_power - expected * self.second + (bend * first * first + slope * second).sum(-1)
        mixed = (bend * first).sum(-1) - expected * self.first
        drift = -mixed / by_level
        return Peak(self.best, value, by_shape, twice + mixed * drift, -by_level, drift)

    def deviate_at(self, level: Floats) -> Floats:
        return signed_root(self._at(self.best)[0] - self._at(level)[0], level - self.best)

    def level_at(self, deviate: Floats) -> Floats:
        top, _, curvature = self._at(self.best)
        side, distance = np.where(deviate < 0, -1.0, 1.0), np.maximum(np.abs(deviate), 1e-3)

        def shortfall(offset: Floats) -> tuple[Floats, Floats]:
            value, slope, _ = self._at(self.best + side * offset)
            root = signed_root(top - value)
            return distance - root, side * slope / root

        offset = falling_root(shortfall, np.minimum(distance / np.sqrt(-curvature), 3), 0, tolerance=1e-9)
        return np.asarray(self.best + offset * deviate / distance)
