"""Weighted samples of the surrogate, and the failure probability that they give.

N points u are drawn from a density h, with the weights w = φ(u) / h(u). At each, the surrogate has the mean μ and the
standard deviation σ. With z the normal deviate of the confidence,

    pf = Σ w [μ ≤ 0] / N,    pf⁻ = Σ w [μ + z σ ≤ 0] / N,    pf⁺ = Σ w [μ − z σ ≤ 0] / N.

The bounds let the surrogate err to the same side everywhere at once, which is cautious (Dubourg and others). The
interval is [pf⁻, pf⁺], widened by the sampling error of each end. A point is misclassified with the probability
Φ(−|μ| / σ), and h is fitted to the points that may fail, in proportion to w Φ(−μ / σ).

References
----------
Dubourg, V., Sudret, B. and Bourinet, J.-M. (2011). Reliability-based design optimization using kriging surrogates and
subset simulation. *Structural and Multidisciplinary Optimization* 44, 673–690.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Bools, Floats
from railrel.reliability._sampling.mixture import Mixture
from railrel.reliability._sampling.mixture_fit import fit_mixture
from railrel.reliability._surrogate.gaussian_process import GaussianProcess

_SMALLEST_PF = 1e-15
"""The defensive densities widen as the probability falls, down to this."""


class Probability(NamedTuple):
    """A weighted share of the samples."""

    value: float
    standard_error: float


class Bounds(NamedTuple):
    """pf⁻, pf and pf⁺."""

    low: Probability
    pf: Probability
    high: Probability

    @property
    def uncertainty(self) -> float:
        """The distance from pf to the farther bound, as a fraction of pf."""
        if not self.pf.value:
            return math.inf
        return max(self.high.value - self.pf.value, self.pf.value - self.low.value) / self.pf.value


class Population(NamedTuple):
    """u, of shape (n, N), with w, μ and σ, of shape (N,)."""

    u: Floats
    weights: Floats
    mean: Floats
    std: Floats

    def plus(self, other: "Population") -> "Population":
        """Both together. They may come from different densities."""
        return Population(*(np.hstack(pair) for pair in zip(self, other, strict=True)))

    def probability(self, chosen: Bools) -> Probability:
        """That of the region in which the ``chosen`` samples lie."""
        terms = np.where(chosen, self.weights, 0.0)
        return Probability(float(terms.mean()), float(terms.std()) / math.sqrt(len(terms)))

    def bounds(self, deviate: float) -> Bounds:
        """The failure probability, and its bounds for z = ``deviate``."""
        margin = deviate * self.std
        return Bounds(
            low=self.probability(self.mean + margin <= 0),
            pf=self.probability(self.mean <= 0),
            high=self.probability(self.mean - margin <= 0),
        )

    def misclassified(self) -> Floats:
        """The probability that each sample stands for, times the chance that the surrogate has its sign wrong."""
        return np.asarray(self.weights * special.ndtr(-np.abs(self.mean) / self.std))

    def next_density(self, failed_points: Floats, rng: np.random.Generator) -> Mixture:
        """h for the next population. It also visits the ``failed_points``, so that no region once seen is lost."""
        weights = self.weights * special.ndtr(-self.mean / self.std)
        pf = max(float(weights.mean()), _SMALLEST_PF)
        # One huge weight would collapse the fit onto its point.
        weights = np.minimum(weights, weights.mean() * math.sqrt(len(weights)))
        matters = weights > 1e-6 * weights.max()
        return fit_mixture(failed_points, self.u[:, matters], weights[matters], pf, rng)


def first_density(failed_points: Floats, rng: np.random.Generator) -> Mixture:
    """h before there is a population: wide about the origin, and about any ``failed_points``."""
    return fit_mixture(failed_points, failed_points[:, :0], np.empty(0), 1e-6, rng)


def draw(
    surrogate: GaussianProcess, inflation: float, density: Mixture, size: int, rng: np.random.Generator
) -> Population:
    """A population of the given size. The surrogate's own σ is multiplied by ``inflation``."""
    u = density.sample(rng, size)
    prediction = surrogate.predict(u)
    return Population(u, density.weights(u), prediction.mean, inflation * prediction.std)
