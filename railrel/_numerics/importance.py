"""Importance sampling of standard normal space from several densities at once.

To see rare points x as well as ordinary ones, nₖ points are drawn from each of several normal densities qₖ, the
*proposals*. With φ the true density and cₖ a proposal's claim, a point from proposal k weighs

    w(x) ∝ cₖ φ(x) / Σⱼ cⱼ nⱼ qⱼ(x),

scaled so that the weights sum to 1. The mean of any h over the whole space is then about Σ w(x) h(x).

The points are scrambled Sobol' sequences with fixed seeds, so a result never changes from run to run. Each of several
replicates is scrambled differently and gives its own answer, and their scatter is the standard error. Arrays over
points have the shape (replicates, points).

References
----------
Owen, A. and Zhou, Y. (2000). Safe and effective importance sampling. *Journal of the American Statistical
Association* 95, 135–143.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from railrel._core import runs
from railrel._core.types import Floats, frozen

REPLICATES = 8
"""More would make the standard error itself surer, but leave each Sobol' sequence shorter and so less even."""

ERROR_MARGIN = 4
"""The standard errors by which a figure may be out. With eight replicates, one in 400 is further out on one side."""

WIDE_SCALE = 2.5
"""In standard deviations. A wider proposal sees more of the tails, and less of the middle."""

_WIDE_CLAIM = 0.1
"""The wide proposal is there to find what the others miss. With a full claim its few points would blur the rest."""

_VARIANCE_INFLATION = 1.5
"""A fitted proposal that is too wide wastes a few points, but one that is too narrow misses points that matter."""

_FLATTENING = 0.75
"""The power to which uneven weights are raised, again and again, until enough points count."""

LARGEST_SCORE = 8.5
"""Further out, a normal probability rounds to 1."""

_LARGEST_LOG_RATIO = 600
"""Keeps a ratio of densities from overflowing."""

_HALF_SOBOL_STEP = 2.0**-31
"""Sobol' points are multiples of twice this. Adding it keeps them off 0, whose normal score is infinite."""


@lru_cache(maxsize=64)
def normal_scores(dimension: int, count: int) -> Floats:
    """Evenly spread standard normal points, of shape (replicates, count, dimension)."""
    if not dimension:
        return np.empty((REPLICATES, count, 0))
    from scipy.stats import qmc

    engines = [qmc.Sobol(dimension, seed=runs.generator(0, replicate)) for replicate in range(REPLICATES)]
    uniform = np.stack([engine.random(count) for engine in engines])
    scores: Floats = frozen(special.ndtri(uniform + _HALF_SOBOL_STEP))
    return scores


def standard_error(replicates: Floats) -> Floats:
    """The standard error of the mean over the first axis."""
    offsets = replicates - replicates[0]  # So that equal replicates give exactly zero.
    return np.asarray(np.std(offsets, axis=0, ddof=1) / math.sqrt(len(replicates)))


class WeightedDistribution:
    """The distribution of weighted values, with all replicates pooled."""

    def __init__(self, values: Floats, weight: Floats) -> None:
        order = np.argsort(values, axis=None)
        self._values = values.ravel()[order]
        self._cumulative = np.cumsum(weight.ravel()[order]) / weight.sum()

    def quantile(self, probability: float) -> float:
        """The least value at which the CDF reaches a probability."""
        index = int(np.searchsorted(self._cumulative, probability))
        return float(self._values[min(index, len(self._values) - 1)])

    def cdf(self, values: Floats) -> Floats:
        """The share of the weight at or below each value."""
        passed = np.searchsorted(self._values, values, side="right")
        return np.append(0, self._cumulative)[passed].clip(max=1)


@dataclass(frozen=True)
class Proposal:
    """A normal density from which points are drawn: ``center + root @ z``, with a triangular root.

    Where proposals overlap they share the weight, in proportion to their density of points times their ``claim``.
    """

    center: Floats
    root: Floats
    claim: float = 1.0

    @classmethod
    def wide(cls, dimension: int) -> Self:
        """The proposal for rare points of any sort."""
        return cls(np.zeros(dimension), WIDE_SCALE * np.eye(dimension), claim=_WIDE_CLAIM)

    @classmethod
    def around(cls, points: Floats, log_importance: Floats, *, narrowest: float) -> Self:
        """The proposal with the weighted mean and the inflated covariance of the points that matter.

        Its standard deviation is at least ``narrowest`` in every direction.
        """
        matter = log_importance > -np.inf
        points = points[matter]
        weight = _flattened_weights(log_importance[matter], dimension=points.shape[1])
        center = weight @ points
        offsets = points - center
        variances, directions = np.linalg.eigh((offsets.T * weight) @ offsets)
        variances = np.maximum(_VARIANCE_INFLATION * variances, narrowest**2)
        covariance = (directions * variances) @ directions.T
        return cls(center, np.linalg.cholesky(covariance).astype(np.float64))

    def log_density(self, points: Floats) -> Floats:
        """The logarithm of the density, but for a constant that depends on the dimension alone."""
        inverse = np.linalg.inv(self.root)
        z = inverse @ points.swapaxes(-1, -2) - (inverse @ self.center)[:, None]
        return np.asarray(-0.5 * (z * z).sum(axis=-2) - np.log(self.root.diagonal()).sum())


def _flattened_weights(log_weight: Floats, dimension: int) -> Floats:
    """Weights that sum to 1, evened out until enough points count for their covariance to mean something.

    The effective number of points is (Σ w)² / Σ w². It rises toward the number of all points as the weights even out,
    and no more than half of that is asked for, so the loop ends.
    """
    wanted = min(3 * dimension + 6, len(log_weight) / 2)
    log_weight = log_weight - log_weight.max()
    weight = np.exp(log_weight)
    while weight.sum() ** 2 < wanted * (weight @ weight):
        log_weight *= _FLATTENING
        weight = np.exp(log_weight)
    return np.asarray(weight / weight.sum())


class Batch(NamedTuple):
    """So many points in each replicate, from one proposal."""

    proposal: Proposal
    points: int


def weighted_points(batches: Sequence[Batch]) -> tuple[Floats, Floats]:
    """The points of all the batches, of shape (replicates, points, dimension), and their weights."""
    blocks = [proposal.center + normal_scores(len(proposal.center), n) @ proposal.root.T for proposal, n in batches]
    points = np.concatenate(blocks, axis=1)
    return points, _mixture_weights(points, batches)


def _mixture_weights(points: Floats, batches: Sequence[Batch]) -> Floats:
    """The w(x) at the head of this module, for points that stand in the order of their batches."""
    log_true_density = -0.5 * np.einsum("rcd,rcd->rc", points, points)
    mixture_over_true = np.zeros(log_true_density.shape)
    for proposal, count in batches:
        log_ratio = np.minimum(proposal.log_density(points) - log_true_density, _LARGEST_LOG_RATIO)
        mixture_over_true += proposal.claim * count * np.exp(log_ratio)
    own_claim = np.repeat([batch.proposal.claim for batch in batches], [batch.points for batch in batches])
    weight = own_claim / mixture_over_true
    return np.asarray(weight / np.sum(weight, axis=1, keepdims=True))
