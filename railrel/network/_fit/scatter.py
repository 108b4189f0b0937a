"""Counts that scatter more than chance allows.

A count n is Poisson with the mean e Z, where e is what was expected and Z is a gamma factor of mean 1 and variance v.
So n is negative binomial, with the variance e + v e², and having seen it the best estimate of Z is::

    (1 + v n) / (1 + v e)

References
----------
Bühlmann, H. and Gisler, A. (2005). *A Course in Credibility Theory and its Applications.* Springer. Chapters 2 and 4.
"""

import math

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.minima import scalar_minimum

_LEAST_VARIANCE = 1e-4
_GREATEST_VARIANCE = 20.0
_LOG_TOLERANCE = 0.01

_REWEIGHTINGS = 5
"""The weights of the moment estimate depend on the estimate. They change it little after this many rounds."""


def shrunk_ratio(logged: Floats, expected: Floats, variance: Floats | float) -> Floats:
    """The best estimate of Z."""
    return (1 + variance * logged) / (1 + variance * expected)


def likeliest_variance(logged: Floats, expected: Floats, pattern: Floats | float = 1.0) -> float:
    """The c at which the variances v = c × ``pattern`` are likeliest. Zero if chance alone explains the counts."""
    logged, expected, patterns = np.broadcast_arrays(logged, expected, pattern)
    informative = (expected > 0) & (patterns > 0)
    n = logged[informative]
    e = expected[informative]
    patterns = patterns[informative]
    if (patterns * ((n - e) ** 2 - n)).sum() <= 0:  # The slope of the log-likelihood at c = 0, times 2.
        return 0.0
    seen = n > 0

    def minus_log_likelihood(log_scale: float) -> float:
        size = 1 / (math.exp(log_scale) * patterns)
        of_counts = special.gammaln(n[seen] + size[seen]) - special.gammaln(size[seen]) - n[seen] * np.log(size[seen])
        return float(((n + size) * np.log1p(e / size)).sum() - of_counts.sum())

    low, high = np.log([_LEAST_VARIANCE, _GREATEST_VARIANCE])
    return math.exp(scalar_minimum(minus_log_likelihood, low, high, tolerance=_LOG_TOLERANCE).x)


def excess_variance(logged: Floats, expected: Floats, *, known: Floats | None = None, fitted: int = 0) -> float:
    """v by the method of moments, for counts with the variance ``known`` + v e².

    By default the known part is that of chance, e. ``fitted`` is the number of parameters that were fitted to these
    same counts, which makes them lie nearer to e than new counts would.
    """
    used = expected > 0
    if used.sum() <= max(fitted, 0):
        return 0.0
    e = expected[used]
    base = e if known is None else known[used]
    excess = (logged[used] - e) ** 2 * len(e) / (len(e) - fitted) - base
    variance = 0.0
    for _ in range(_REWEIGHTINGS):
        weight = (e / (base + variance * e**2)) ** 2
        variance = float(np.clip(weight @ excess / (weight @ e**2), 0, _GREATEST_VARIANCE))
    return variance
