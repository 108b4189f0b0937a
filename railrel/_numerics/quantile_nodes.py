"""Nodes and weights for a mean over any distribution of a quantity X.

With x(z) the quantile at the normal score z, and φ the normal density,

    E[f(X)] = ∫ f(x(z)) φ(z) dz ≈ Σ p_q f(x_q),

by the trapezoidal rule over evenly spaced scores. Where the distribution has a gap, x(z) jumps, and the rule would put
up to half a step's probability on the wrong side of it. So each side of a gap is given its exact probability.
"""

from typing import NamedTuple, Protocol

import numpy as np

from railrel._core.types import Floats

_GAP_RATIO = 4
"""A step from one quantile to the next that is this many times the step before is a gap in the distribution."""

_RANGE = (1e-12, 1e12)
"""These stand for a quantile of zero or less, and an infinite one."""


class Law(Protocol):
    """What is needed of a distribution."""

    def from_standard_normal(self, u: Floats, /) -> Floats: ...

    def cdf(self, x: Floats, /) -> Floats: ...


class QuantileNodes(NamedTuple):
    """The increasing x_q, and their p_q, which sum to 1."""

    values: Floats
    probabilities: Floats


def quantile_nodes(law: Law, count: int, last_score: float) -> QuantileNodes:
    """The nodes at ``count`` normal scores from −``last_score`` to ``last_score``. Equal quantiles are merged."""
    scores = np.linspace(-last_score, last_score, count)
    density = np.exp(-(scores**2) / 2)
    values, index = np.unique(np.clip(law.from_standard_normal(scores), *_RANGE), return_inverse=True)
    probabilities = np.bincount(index, density / density.sum()).astype(np.float64)

    steps = np.diff(values)
    gaps = np.flatnonzero(steps > _GAP_RATIO * np.append(0.0, steps[:-1]))
    shortfall = law.cdf(values[gaps] + steps[gaps] / 2) - np.cumsum(probabilities)[gaps]
    probabilities[gaps] += shortfall
    probabilities[gaps + 1] -= shortfall
    return QuantileNodes(values, probabilities)
