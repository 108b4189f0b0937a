"""Intervals for a Poisson count whose mean is itself uncertain."""

from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Bools, Floats, Ints
from railrel._numerics.intervals import Interval, normal_deviate
from railrel._numerics.roots import first_count

_NORMAL_GAMMA_SHAPE = 1e8
"""Beyond this shape a gamma variable is taken as normal: the two agree, and the exact quantile loses digits."""

_LARGEST_COUNT = 1e15
"""Floats hold every whole number up to about here. A larger bound is given as infinity."""


class UncertainCount(NamedTuple):
    """Poisson counts, each with the mean m Z L.

    m is the expected count. Z is a gamma factor with mean 1, for what is not known of the place itself. L is a
    lognormal factor with median 1, for the uncertainty of the fitted parameters. All arrays have one shape.
    """

    expected: Floats
    """m."""
    factor_variance: Floats
    """The variance of Z."""
    log_variance: Floats
    """The variance of ln L."""

    def expected_interval(self, confidence: float) -> Interval:
        """The interval of the mean, m Z L.

        On the log scale, each end lies hypot(a, b) from the median of Z, where a is the margin of Z alone on
        that side and b the margin of L alone.
        """
        tail = (1 - confidence) / 2
        parameter_margin = normal_deviate(confidence) * np.sqrt(self.log_variance)
        with np.errstate(all="ignore"):
            median = np.log(_gamma_quantile(self.factor_variance, 0.5))
            margin_below = median - np.log(_gamma_quantile(self.factor_variance, tail))
            margin_above = np.log(_gamma_quantile(self.factor_variance, 1 - tail)) - median
            low = self.expected * np.exp(median - np.hypot(margin_below, parameter_margin))
            high = self.expected * np.exp(median + np.hypot(margin_above, parameter_margin))
        return Interval(np.where(self.expected > 0, low, 0.0), np.where(self.expected > 0, high, 0.0))

    def count_interval(self, confidence: float, further_log_variance: Interval | None = None) -> Interval:
        """The prediction interval of the count itself.

        Z L is taken as one gamma variable, which makes the count negative binomial. Each end has its own such
        variable, scaled so that its quantile is that end of `expected_interval`. An error that is not symmetric can add
        its own ``further_log_variance`` at each end.
        """
        tail = (1 - confidence) / 2
        below = above = self
        if further_log_variance is not None:
            below, above = (self._replace(log_variance=self.log_variance + each) for each in further_log_variance)
        low_mean, high_mean = below.expected_interval(confidence)
        if above is not below:
            _, high_mean = above.expected_interval(confidence)
        return Interval(
            _count_quantile(low_mean, below.relative_variance, tail),
            _count_quantile(high_mean, above.relative_variance, 1 - tail),
        )

    @property
    def relative_variance(self) -> Floats:
        """The variance of Z L, to first order in that of ln L. The order fails above 1, which is therefore the cap."""
        return self.factor_variance + (1 + self.factor_variance) * np.minimum(self.log_variance, 1)


def _gamma_quantile(variance: Floats, probability: float) -> Floats:
    """The quantile of a gamma variable with mean 1."""
    shape = 1 / np.maximum(variance, 1e-30)
    exact = special.gammaincinv(np.minimum(shape, _NORMAL_GAMMA_SHAPE), probability) / shape
    nearly_normal = 1 + special.ndtri(probability) * np.sqrt(variance)
    return np.asarray(np.where(shape < _NORMAL_GAMMA_SHAPE, np.maximum(exact, 1e-300), nearly_normal))


def _count_quantile(mean_quantile: Floats, variance: Floats, probability: float) -> Floats:
    """The quantile of a Poisson count whose gamma mean has the given quantile and relative variance."""
    variance = np.maximum(variance, 1e-10)
    with np.errstate(all="ignore"):
        mean = mean_quantile / _gamma_quantile(variance, probability)
        successes = 1 / variance
        chance = 1 / (1 + mean * variance)

        def is_enough(count: Floats, which: Ints) -> Bools:
            negative_binomial_cdf = special.betainc(successes[which], count + 1, chance[which])
            return np.asarray(negative_binomial_cdf >= probability)

        return first_count(is_enough, np.where(mean_quantile < _LARGEST_COUNT, mean_quantile, np.inf))
