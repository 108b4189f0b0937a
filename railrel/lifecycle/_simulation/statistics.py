"""Statistics of sampled lives. A sample has the shape (tonnages, lives)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.intervals import Interval
from railrel.distributions import Distribution

_VALUES_IN_BLOCK = 50_000
"""They are copied to floats at once. A larger block makes fewer calls, but drops out of the processor's cache."""


class Moments(NamedTuple):
    """The mean of each row of a sample, its standard deviation s, and the standard error s / √n of that mean."""

    mean: Floats
    std: Floats
    standard_error: Floats


def moments(sample: NDArray[Any]) -> Moments:
    """The moments of each row, a few rows at a time, so as to make no temporary copy of a large array."""
    tonnages, lives = sample.shape
    rows_in_block = max(_VALUES_IN_BLOCK // lives, 1)
    mean = np.empty(tonnages)
    sum_of_squares = np.empty(tonnages)
    for start in range(0, tonnages, rows_in_block):
        rows = slice(start, start + rows_in_block)
        block = sample[rows].astype(np.float64)
        mean[rows] = block.mean(axis=1)
        block -= mean[rows, None]
        sum_of_squares[rows] = np.einsum("ij,ij->i", block, block)
    std = np.sqrt(sum_of_squares / (lives - 1))
    return Moments(mean, std, std / np.sqrt(lives))


def percentile_interval(costs: Floats, percent: float, confidence: float) -> Interval:
    """The confidence interval of a percentile of each row, from order statistics.

    Whatever their distribution, the number K of the n costs that lie below the percentile is binomial(n, percent /
    100). With k₁ and k₂ the quantiles of K that leave (1 − confidence) / 2 in either tail, the ends are the costs of
    ranks k₁ and k₂ + 1. Rank 0 is a cost of zero, and rank n + 1 is infinity.
    """
    lives = costs.shape[1]
    binomial_cdf = special.bdtr(np.arange(lives + 1), lives, percent / 100)
    fewest, most = np.searchsorted(binomial_cdf, [(1 - confidence) / 2, (1 + confidence) / 2])
    ranks = [fewest, most + 1]
    padded_rows = (np.concatenate([[0.0], row, [np.inf]]) for row in costs)
    low, high = np.transpose([np.partition(row, ranks)[ranks] for row in padded_rows])
    return Interval(low, high)


def chi_square(law: Distribution, ordered: Floats, bins: int) -> float:
    """Pearson's Σ (observed − expected)² / expected for increasing values, on bins of equal probability."""
    below_each_edge = np.searchsorted(ordered, law.ppf(np.arange(1, bins) / bins))
    observed = np.diff(below_each_edge, prepend=0, append=ordered.size)
    expected = ordered.size / bins
    return float(((observed - expected) ** 2).sum() / expected)
