"""How long a crack may stay, given what was seen of the rail.

Each weighted crack's posterior weight is its prior weight times the likelihood of what was seen. The safe life is the
tonnage t at which the posterior probability of a break reaches its limit:

    P(life ≤ t | what was seen) = limit.

Precise findings leave few cracks with any weight, and a small limit rests on the few of those that break first. So the
cracks are drawn in rounds, each aimed at both groups as the round before found them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from railrel._core.types import Bools, Floats
from railrel._numerics.importance import ERROR_MARGIN, Batch, Proposal, WeightedDistribution, standard_error

_AIMED_POINTS = (256, 256, 256, 512, 512, 1024, 2048, 4096, 4096)
"""From each aimed proposal in each replicate, round by round. Early rounds only improve the aim, so they are small."""

_UNAIMED_POINTS = 256
"""From the bulk and from the wide proposal, in every round, in case the aim is wrong."""

_MIN_ROUNDS = 4
"""Until the aim has settled, a small standard error may only mean that the cracks that matter are yet to be found."""

_NARROWEST_AIM = 0.01
"""In standard deviations. Precise measurements can pin a crack down this closely."""

_GOOD_ERROR = 0.02
"""The relative error of the break probability at which the rounds end. A larger one brings the safe life down."""

USELESS_ERROR = 0.25
"""With a larger one after the last round there is no answer: the margin for it would exceed the probability itself."""

ROUGH_ERROR = 0.05
"""A larger one shortens the safe life enough to be worth a warning."""


class SafeLife(NamedTuple):
    """A tonnage, with its numerical error."""

    mgt: float
    standard_error: float


@dataclass(frozen=True)
class Posterior:
    """One round's points, with the life at each and its posterior weight. The shapes are as in `importance`."""

    points: Floats
    life_mgt: Floats
    log_weight: Floats
    limit: float

    @cached_property
    def weight(self) -> Floats:
        """Scaled so that the largest is 1."""
        return np.asarray(np.exp(self.log_weight - self.log_weight.max()))

    @cached_property
    def life(self) -> WeightedDistribution:
        """Given what was seen."""
        return WeightedDistribution(self.life_mgt, self.weight)

    @cached_property
    def breaks_early(self) -> Bools:
        """The cracks that break before the limit is reached. If it never is, all that break at all."""
        due_mgt = self.life.quantile(self.limit)
        if math.isfinite(due_mgt):
            return self.life_mgt <= due_mgt
        return np.isfinite(self.life_mgt)

    @cached_property
    def relative_error(self) -> float:
        """That of the probability of an early break, or that of the total weight if larger.

        The probability is a ratio, p = Σ w early / Σ w. To first order, its error is that of Σ w (early − p) / Σ w.
        It is taken as a share of the limit, or of p where many cracks break at one moment and carry p past the limit.
        """
        total_by_replicate = self.weight.sum(axis=1)
        total = total_by_replicate.mean()
        probability = float(self.weight[self.breaks_early].sum() / self.weight.sum())
        residuals = (self.weight * (self.breaks_early - probability)).sum(axis=1) / total
        of_probability = float(standard_error(residuals)) / max(self.limit, probability)
        of_total = float(standard_error(total_by_replicate) / total)
        return max(of_probability, of_total)

    def safe_life(self) -> SafeLife:
        """Short enough for the limit to hold though the probability is out by its numerical error."""
        error = self.relative_error
        mgt = self.life.quantile(self.limit / (1 + ERROR_MARGIN * error))
        if mgt == math.inf:
            return SafeLife(mgt, 0.0)
        two_errors_mgt = self.life.quantile(self.limit * (1 + error)) - self.life.quantile(self.limit * (1 - error))
        return SafeLife(mgt, two_errors_mgt / 2)


P = TypeVar("P", bound=Posterior)


def aimed_posterior(draw: Callable[[Sequence[Batch]], P], *, bulk: Proposal, short_lived: Proposal) -> P | None:
    """Draw rounds of cracks until the error is small. None if no crack fits what was seen.

    The rounds may run out first, so the caller must look at the ``relative_error``.
    """
    dimension = len(bulk.center)
    wide = Proposal.wide(dimension)
    unaimed = [Batch(bulk, _UNAIMED_POINTS), Batch(wide, _UNAIMED_POINTS)]
    at_likely = wide
    at_early = short_lived
    posterior = None
    for round_number, count in enumerate(_AIMED_POINTS, 1):
        drawn = draw([*unaimed, Batch(at_likely, count), Batch(at_early, count)])
        log_weight = drawn.log_weight
        if log_weight.max() == -np.inf:
            if posterior is None and dimension:
                continue  # A larger round may yet find a crack that fits.
            return None

        posterior = drawn
        if not dimension or (round_number >= _MIN_ROUNDS and posterior.relative_error < _GOOD_ERROR):
            break
        at_likely = Proposal.around(posterior.points, log_weight, narrowest=_NARROWEST_AIM)
        early = posterior.breaks_early
        if (log_weight[early] > -np.inf).any():
            at_early = Proposal.around(posterior.points[early], log_weight[early], narrowest=_NARROWEST_AIM)
    return posterior
