"""The mean and the standard deviation of a distribution that has no formula for them.

With x(u) the quantile at the standard normal value u, E[f(X)] = ∫ f(x(u)) φ(u) du. The trapezoidal rule converges
geometrically on it where x(u) is smooth.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.distributions._base import Distribution

_NODES = np.linspace(-37, 37, 7401)
"""Standard normal values, out to where their density underflows."""

_LARGEST_RESOLVED_NODE = 8
"""Beyond it a probability rounds to 1, so an infinite quantile may only be where another library gives up."""

_NEGLIGIBLE_TAIL = 1e-9
"""A moment whose last term is more than this share of the whole has not converged, and is taken as infinite."""


class _Moments(NamedTuple):
    mean: float
    std: float


class IntegratedMoments(Distribution):
    """A distribution whose moments are integrated from its quantiles, when they are first asked for."""

    @cached_property
    def _moments(self) -> _Moments:
        x = self.from_standard_normal(_NODES)
        is_known = np.isfinite(x) | (np.abs(_NODES) <= _LARGEST_RESOLVED_NODE)
        x = x[is_known]
        weight = np.exp(-0.5 * _NODES[is_known] ** 2)
        weight /= weight.sum()
        with np.errstate(all="ignore"):
            mean = _tail_checked_sum(weight * x)
            variance = _tail_checked_sum((np.sqrt(weight) * (x - mean)) ** 2)  # x² alone could overflow.
        return _Moments(mean, math.sqrt(variance))

    @property
    def mean(self) -> float:
        return self._moments.mean

    @property
    def std(self) -> float:
        return self._moments.std


def _tail_checked_sum(terms: Floats) -> float:
    """The sum of a moment's terms, or infinity where a tail has not died away."""
    for outermost in (terms[-1], terms[0]):
        if not abs(outermost) <= _NEGLIGIBLE_TAIL * float(np.abs(terms).sum()):  # Written so that NaN counts too.
            return -math.inf if outermost < 0 else math.inf
    return float(terms.sum())
