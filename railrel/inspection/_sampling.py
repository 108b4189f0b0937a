"""Weighted sets of cracks that stand for all possible ones, rare ones included.

The points are scrambled Sobol' sequences with fixed seeds, so a result never changes from run to run.
Each of several replicates gives an unbiased answer, and their scatter is the standard error.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from railrel._core import runs
from railrel._core.types import Floats, frozen

if TYPE_CHECKING:
    from railrel.fracture import CrackSample, FatigueCrack

REPLICATES = 8
DOUBT = 4  # standard errors by which a figure may be out: with eight replicates, once in 400 times on one side
WIDE_SCALE = 2.5
_LARGEST_SCORE = 8.5
_PILOT_POINTS = 32


@lru_cache(maxsize=64)
def _scores(dimension: int, count: int) -> Floats:
    """Evenly spread standard normal points, of shape (replicates, count, dimension)."""
    if not dimension:
        return np.empty((REPLICATES, count, 0))
    from scipy.stats import qmc

    engines = (qmc.Sobol(dimension, seed=runs.generator(0, replicate)) for replicate in range(REPLICATES))
    scores: Floats = frozen(special.ndtri(np.stack([engine.random(count) for engine in engines]) + 2.0**-31))
    return scores


def standard_error(replicates: Floats) -> Floats:
    """The standard error of the mean over the first axis."""
    return np.asarray(np.std(replicates - replicates[0], axis=0, ddof=1) / math.sqrt(len(replicates)))


class Weighted:
    """The distribution of weighted values."""

    def __init__(self, values: Floats, weight: Floats) -> None:
        order = np.argsort(values, axis=None)
        self.values, self.below = values.ravel()[order], np.cumsum(weight.ravel()[order]) / weight.sum()

    def quantile(self, probability: float) -> float:
        return float(self.values[min(int(np.searchsorted(self.below, probability)), len(self.values) - 1)])

    def cdf(self, values: Floats) -> Floats:
        return np.append(0, self.below)[np.searchsorted(self.values, values, side="right")].clip(max=1)


@dataclass(frozen=True)
class Cloud:
    """A normal distribution from which points are drawn: ``center + root @ z``, with a triangular root.

    Where clouds overlap they share the weight, in proportion to their density of points times their ``claim``.
    """

    center: Floats
    root: Floats
    claim: float = 1.0

    @classmethod
    def around(cls, points: Floats, importance: Floats, *, narrowest: float, log: bool = False) -> Cloud:
        """A cloud that covers the points that matter, with at least the spread ``narrowest``."""
        matter = importance > (-np.inf if log else 0)
        points, score = points[matter], importance[matter] if log else np.log(importance[matter])
        score = score - score.max()
        # Where a few points hold all the weight, flatten it until their spread means something.
        wanted = min(3 * points.shape[1] + 6, len(score) / 2)
        while (weight := np.exp(score)).sum() ** 2 < wanted * (weight @ weight):
            score *= 0.75
        weight /= weight.sum()
        center = weight @ points
        offsets = points - center
        variances, directions = np.linalg.eigh((offsets.T * weight) @ offsets)
        variances = np.maximum(1.5 * variances, narrowest**2)
        return cls(center, np.linalg.cholesky((directions * variances) @ directions.T).astype(np.float64))

    def log_density(self, points: Floats) -> Floats:
        """The logarithm of the density, but for a constant that depends on the dimension alone."""
        inverse = np.linalg.inv(self.root)
        z = inverse @ points.swapaxes(-1, -2) - (inverse @ self.center)[:, None]
        return np.asarray(-0.5 * (z * z).sum(axis=-2) - np.log(self.root.diagonal()).sum())


@dataclass(frozen=True)
class WeightedCracks:
    """Cracks of shape (replicates, count). Each replicate is in order of life, and its weights sum to 1."""

    sample: CrackSample
    points: Floats
    weight: Floats
    life_mgt: Floats
    cycles_per_mgt: float


class Sampler:
    """Draws weighted cracks, on axes of which the first runs from short lives to long ones.

    What a crack costs jumps where its life passes an inspection. Sobol' points integrate a jump far
    better when it lies across one axis than when it cuts several.
    """

    def __init__(self, crack: FatigueCrack, cycles_per_mgt: float) -> None:
        self.crack, self.cycles_per_mgt = crack, cycles_per_mgt
        self.dimension = len(crack.random_inputs)
        origin = np.zeros(self.dimension)
        self.bulk = Cloud(origin, np.diag([1.4, 1.1, *np.ones(self.dimension)][: self.dimension]))
        # The wide cloud is there to find what the others miss. Its few points would only blur the rest.
        self.wide = Cloud(origin, WIDE_SCALE * np.eye(self.dimension), claim=0.1)
        self.short_lived = Cloud(-2.5 * (np.arange(self.dimension) == 0), 1.2 * np.eye(self.dimension))
        self._rotation = self._axes()

    def _axes(self) -> Floats:
        if self.dimension < 2:
            pilot = np.array([[-1.0], [1.0]])[:, : self.dimension]
            low, high = self.crack.from_standard_normal(WIDE_SCALE * pilot).life_cycles
            return np.eye(self.dimension) * (1 if high >= low else -1)
        u = _scores(self.dimension, _PILOT_POINTS).reshape(-1, self.dimension)
        for scale in (1, WIDE_SCALE):
            sample = self.crack.from_standard_normal(np.clip(scale * u, -_LARGEST_SCORE, _LARGEST_SCORE))
            life = sample.life_cycles
            usable = np.isfinite(life) & (life > 0)
            if usable.mean() > 0.1:
                break
        if not usable.any():
            return np.eye(self.dimension)
        bounded = np.clip(life, life[usable].min(), life[usable].max())
        features = np.log([bounded, np.maximum(sample.size_mm(0.7 * bounded), 1e-9)])
        slopes = np.linalg.lstsq(u, (features - features.mean(axis=1, keepdims=True)).T)[0]
        basis, triangle = np.linalg.qr(slopes, mode="complete")
        return np.asarray(basis * (1 if triangle[0, 0] >= 0 else -1), dtype=np.float64)

    def draw(self, mixture: Sequence[tuple[Cloud, int]]) -> WeightedCracks:
        """So many points a replicate from each cloud, weighted back to the cracks' true distribution."""
        if not self.dimension:
            mixture = [(self.bulk, 1)]
        blocks = [cloud.center + _scores(self.dimension, count) @ cloud.root.T for cloud, count in mixture]
        points = np.concatenate(blocks, axis=1)
        true = -0.5 * np.einsum("rcd,rcd->rc", points, points)
        density = sum(
            cloud.claim * count * np.exp(np.minimum(cloud.log_density(points) - true, 600)) for cloud, count in mixture
        )
        weight = np.repeat([cloud.claim for cloud, _ in mixture], [count for _, count in mixture]) / density
        sample = self.crack.from_standard_normal(np.clip(points @ self._rotation.T, -_LARGEST_SCORE, _LARGEST_SCORE))
        share = weight / np.sum(weight, axis=1, keepdims=True)
        order = np.arange(REPLICATES)[:, None], np.argsort(sample.life_cycles, axis=1)
        sample, rate = sample[order], self.cycles_per_mgt
        return WeightedCracks(sample, points[order], share[order], sample.life_cycles / rate, rate)
