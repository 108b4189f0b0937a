"""Weighted sets of cracks that stand for all possible ones, rare ones included.

A crack is a point x of standard normal space, with one axis for each of its d random inputs. Breaks under a good
schedule come from rare cracks, so the points are drawn by importance sampling: nₖ points from each of several normal
densities qₖ, the *proposals*. With φ the true density and cₖ a proposal's claim, a point from proposal k weighs

    w(x) ∝ cₖ φ(x) / Σⱼ cⱼ nⱼ qⱼ(x),

scaled so that the weights sum to 1. The mean of any h over all cracks is then about Σ w(x) h(x).

The points are scrambled Sobol' sequences with fixed seeds, so a result never changes from run to run. Each of several
replicates is scrambled differently and gives its own answer, and their scatter is the standard error. Arrays over
cracks have the shape (replicates, cracks).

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
from railrel.fracture import CrackSample, FatigueCrack

REPLICATES = 8
"""More would make the standard error itself surer, but leave each Sobol' sequence shorter and so less even."""

ERROR_MARGIN = 4
"""The standard errors by which a figure may be out. With eight replicates, one in 400 is further out on one side."""

# The standing proposals, in standard deviations. A wider one sees more of the tails, and less of the middle.
_BULK_SCALES = (1.4, 1.1)  # Along the first two axes, which matter most. The other axes have 1.
_WIDE_SCALE = 2.5
_SHORT_LIVED_SHIFT = -2.5
_SHORT_LIVED_SCALE = 1.2

_WIDE_CLAIM = 0.1
"""The wide proposal is there to find what the others miss. With a full claim its few points would blur the rest."""

_VARIANCE_INFLATION = 1.5
"""A fitted proposal that is too wide wastes a few points, but one that is too narrow misses cracks that matter."""

_FLATTENING = 0.75
"""The power to which uneven weights are raised, again and again, until enough points count."""

_PILOT_POINTS = 32
"""In each replicate, to choose the axes. Poor axes cost precision, but bring no bias."""

_MIN_USABLE_SHARE = 0.1
"""Where no more of the pilot cracks than this have a finite life, the pilot is drawn again, wider."""

_LATE_SHARE_OF_LIFE = 0.7
"""The age whose crack size sets the second axis: late enough for an inspection to find something."""

_LARGEST_SCORE = 8.5
"""Further out, a normal probability rounds to 1."""

_LARGEST_LOG_RATIO = 600
"""Keeps a ratio of densities from overflowing."""

_HALF_SOBOL_STEP = 2.0**-31
"""Sobol' points are multiples of twice this. Adding it keeps them off 0, whose normal score is infinite."""


@lru_cache(maxsize=64)
def _normal_scores(dimension: int, count: int) -> Floats:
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


@dataclass(frozen=True)
class WeightedCracks:
    """Cracks of shape (replicates, cracks). Each replicate is in order of life, and its weights sum to 1.

    ``points`` are the cracks in the sampler's space, and have a last axis for its dimensions.
    """

    sample: CrackSample
    points: Floats
    weight: Floats
    life_mgt: Floats
    cycles_per_mgt: float

    def size_mm(self, age_mgt: float) -> Floats:
        """The size of each crack at one age."""
        return self.sample.size_mm(age_mgt * self.cycles_per_mgt)


class Sampler:
    """Draws weighted cracks, on axes of which the first runs from short lives to long ones.

    What a crack costs jumps where its life passes an inspection. Sobol' points integrate a jump far
    better when it lies across one axis than when it cuts several.

    Attributes
    ----------
    dimension
        The number of random inputs. With none, every draw is the one known crack.
    bulk, wide, short_lived
        Proposals for ordinary cracks, for rare ones of any sort, and for those that break early.
    """

    def __init__(self, crack: FatigueCrack, cycles_per_mgt: float) -> None:
        self._crack = crack
        self._cycles_per_mgt = cycles_per_mgt
        self.dimension = len(crack.random_inputs)

        origin = np.zeros(self.dimension)
        identity = np.eye(self.dimension)
        is_life_axis = np.arange(self.dimension) == 0
        bulk_scales = [*_BULK_SCALES, *np.ones(self.dimension)][: self.dimension]
        self.bulk = Proposal(origin, np.diag(bulk_scales))
        self.wide = Proposal(origin, _WIDE_SCALE * identity, claim=_WIDE_CLAIM)
        self.short_lived = Proposal(_SHORT_LIVED_SHIFT * is_life_axis, _SHORT_LIVED_SCALE * identity)
        self._rotation = self._single_axis() if self.dimension < 2 else self._fitted_axes()

    def _cracks_at(self, scores: Floats) -> CrackSample:
        return self._crack.from_standard_normal(np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE))

    def _single_axis(self) -> Floats:
        """The one axis, if there is one, turned toward long lives."""
        both_ways = np.array([[-1.0], [1.0]])[:, : self.dimension]
        life_below, life_above = self._cracks_at(_WIDE_SCALE * both_ways).life_cycles
        sign = 1 if life_above >= life_below else -1
        return np.eye(self.dimension) * sign

    def _fitted_axes(self) -> Floats:
        """Orthogonal axes, as columns: first the direction in which ln(life) rises, then that of ln(size) late in life.

        Both directions are the slopes of a linear regression over a pilot sample.
        """
        scores = _normal_scores(self.dimension, _PILOT_POINTS).reshape(-1, self.dimension)
        for scale in (1, _WIDE_SCALE):
            pilot = self._cracks_at(scale * scores)
            life = pilot.life_cycles
            usable = np.isfinite(life) & (life > 0)
            if usable.mean() > _MIN_USABLE_SHARE:
                break
        if not usable.any():
            return np.eye(self.dimension)

        life = np.clip(life, life[usable].min(), life[usable].max())
        late_size = np.maximum(pilot.size_mm(_LATE_SHARE_OF_LIFE * life), 1e-9)
        responses = np.log([life, late_size])
        slopes, *_ = np.linalg.lstsq(scores, (responses - responses.mean(axis=1, keepdims=True)).T)
        axes, triangle = np.linalg.qr(slopes, mode="complete")
        sign = 1 if triangle[0, 0] >= 0 else -1
        return np.asarray(axes * sign, dtype=np.float64)

    def draw(self, batches: Sequence[Batch]) -> WeightedCracks:
        """The cracks of all the batches together, weighted back to their true distribution."""
        if not self.dimension:
            batches = [Batch(self.bulk, 1)]
        blocks = [proposal.center + _normal_scores(self.dimension, n) @ proposal.root.T for proposal, n in batches]
        points = np.concatenate(blocks, axis=1)
        weight = _mixture_weights(points, batches)
        sample = self._cracks_at(points @ self._rotation.T)

        by_life = np.arange(REPLICATES)[:, None], np.argsort(sample.life_cycles, axis=1)
        sample = sample[by_life]
        return WeightedCracks(
            sample=sample,
            points=points[by_life],
            weight=weight[by_life],
            life_mgt=sample.life_cycles / self._cycles_per_mgt,
            cycles_per_mgt=self._cycles_per_mgt,
        )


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
