"""Weighted sets of cracks that stand for all possible ones, rare ones included.

A crack is a point of standard normal space, with one axis for each of its random inputs. Breaks under a good schedule
come from rare cracks, so the points are drawn by `railrel._numerics.importance`. Arrays over cracks have the shape
(replicates, cracks).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.importance import (
    ERROR_MARGIN,
    LARGEST_SCORE,
    REPLICATES,
    WIDE_SCALE,
    Batch,
    Proposal,
    WeightedDistribution,
    normal_scores,
    standard_error,
    weighted_points,
)
from railrel.fracture import CrackSample, FatigueCrack

__all__ = [
    "ERROR_MARGIN",
    "REPLICATES",
    "Batch",
    "Proposal",
    "Sampler",
    "WeightedCracks",
    "WeightedDistribution",
    "standard_error",
]

# The standing proposals, in standard deviations. A wider one sees more of the tails, and less of the middle.
_BULK_SCALES = (1.4, 1.1)  # Along the first two axes, which matter most. The other axes have 1.
_SHORT_LIVED_SHIFT = -2.5
_SHORT_LIVED_SCALE = 1.2

_PILOT_POINTS = 32
"""In each replicate, to choose the axes. Poor axes cost precision, but bring no bias."""

_MIN_USABLE_SHARE = 0.1
"""Where no more of the pilot cracks than this have a finite life, the pilot is drawn again, wider."""

_LATE_SHARE_OF_LIFE = 0.7
"""The age whose crack size sets the second axis: late enough for an inspection to find something."""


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
        self.wide = Proposal.wide(self.dimension)
        self.short_lived = Proposal(_SHORT_LIVED_SHIFT * is_life_axis, _SHORT_LIVED_SCALE * identity)
        self._rotation = self._single_axis() if self.dimension < 2 else self._fitted_axes()

    def _cracks_at(self, scores: Floats) -> CrackSample:
        return self._crack.from_standard_normal(np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE))

    def _single_axis(self) -> Floats:
        """The one axis, if there is one, turned toward long lives."""
        both_ways = np.array([[-1.0], [1.0]])[:, : self.dimension]
        life_below, life_above = self._cracks_at(WIDE_SCALE * both_ways).life_cycles
        sign = 1 if life_above >= life_below else -1
        return np.eye(self.dimension) * sign

    def _fitted_axes(self) -> Floats:
        """Orthogonal axes, as columns: first the direction in which ln(life) rises, then that of ln(size) late in life.

        Both directions are the slopes of a linear regression over a pilot sample.
        """
        scores = normal_scores(self.dimension, _PILOT_POINTS).reshape(-1, self.dimension)
        for scale in (1, WIDE_SCALE):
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
        points, weight = weighted_points(batches)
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
