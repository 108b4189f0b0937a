"""What one rail's findings say about its crack, and when the next inspection is due.

By Bayes' rule, each weighted crack's posterior weight is its prior weight times the likelihood of the findings. The
next inspection is due at the tonnage t at which the posterior probability of a break reaches its limit:

    P(life ≤ t | findings) = limit.

Precise findings leave few cracks with any weight, and a small limit rests on the few of those that break first. So the
cracks are drawn in rounds, each aimed at both groups as the round before found them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrel._core.types import Bools, Floats
from railrel.errors import ConvergenceError, InputError
from railrel.inspection._findings.finding import Finding
from railrel.inspection._findings.likelihood import log_likelihood, measurement
from railrel.inspection._parameters import Parameters
from railrel.inspection._schedule import Figure
from railrel.inspection._weighted_cracks import (
    ERROR_MARGIN,
    Batch,
    Proposal,
    Sampler,
    WeightedCracks,
    WeightedDistribution,
    standard_error,
)

_AIMED_POINTS = (256, 256, 256, 512, 512, 1024, 2048, 4096, 4096)
"""From each aimed proposal in each replicate, round by round. Early rounds only improve the aim, so they are small."""

_UNAIMED_POINTS = 256
"""From the bulk and from the wide proposal, in every round, in case the aim is wrong."""

_MIN_ROUNDS = 4
"""Until the aim has settled, a small standard error may only mean that the cracks that matter are yet to be found."""

_NARROWEST_AIM = 0.01
"""In standard deviations. Precise measurements can pin a crack down this closely."""

_GOOD_ERROR = 0.02
"""The relative error of the break probability at which the rounds end. A larger one brings the due tonnage forward."""

_USELESS_ERROR = 0.25
"""With a larger one after the last round there is no answer: the margin for it would exceed the probability itself."""

_SURPRISING_SCORE = 3.5
"""In standard deviations: how rare a crack, or how poor a match to a measurement, casts suspicion on the model."""

_CURVE_POINTS = 80


@dataclass(frozen=True)
class Outlook:
    """The numbers of an `InspectionUpdate`, without its words.

    Attributes
    ----------
    due_mgt
        When the next inspection is due, with room for the numerical error.
    risk_error
        The relative standard error of the break probability at that tonnage.
    size_mm
        The crack's size at the last inspection.
    tonnage_mgt, risk, uninspected_risk
        The probability of a break by each tonnage: with the findings, and knowing only that the rail was whole.
    is_surprising
        Whether the model hardly allows the findings.
    cracks
        How many the last round drew.
    """

    due_mgt: Figure
    risk_error: float
    size_mm: WeightedDistribution
    tonnage_mgt: Floats
    risk: Floats
    uninspected_risk: Floats
    is_surprising: bool
    cracks: int


@dataclass(frozen=True)
class _Posterior:
    """One round's cracks with their posterior weights, some of which are above zero."""

    cracks: WeightedCracks
    log_weight: Floats
    limit: float

    @cached_property
    def weight(self) -> Floats:
        """Scaled so that the largest is 1."""
        return np.asarray(np.exp(self.log_weight - self.log_weight.max()))

    @cached_property
    def life(self) -> WeightedDistribution:
        return WeightedDistribution(self.cracks.life_mgt, self.weight)

    @cached_property
    def breaks_early(self) -> Bools:
        """The cracks that break before the limit is reached. If it never is, all that break at all."""
        due_mgt = self.life.quantile(self.limit)
        if math.isfinite(due_mgt):
            return self.cracks.life_mgt <= due_mgt
        return np.isfinite(self.cracks.life_mgt)

    @cached_property
    def relative_error(self) -> float:
        """That of the probability of an early break, as a share of the limit, or that of the total weight if larger.

        The probability is a ratio, p = Σ w early / Σ w. To first order, its error is that of Σ w (early − p) / Σ w.
        """
        total_by_replicate = self.weight.sum(axis=1)
        total = total_by_replicate.mean()
        probability = float(self.weight[self.breaks_early].sum() / self.weight.sum())
        residuals = (self.weight * (self.breaks_early - probability)).sum(axis=1) / total
        of_probability = float(standard_error(residuals)) / self.limit
        of_total = float(standard_error(total_by_replicate) / total)
        return max(of_probability, of_total)


def update_outlook(parameters: Parameters, findings: Sequence[Finding], limit: float) -> Outlook:
    """One rail's outlook, where ``limit`` is the highest probability of a break before the next inspection."""
    posterior = _posterior(parameters, findings, limit)
    cracks = posterior.cracks
    last_mgt = findings[-1].at_mgt
    due = _due_mgt(posterior)
    tonnage_mgt = _curve_tonnage(posterior, last_mgt, due.value, parameters.period_mgt)
    uninspected_life = WeightedDistribution(cracks.life_mgt, cracks.weight * (cracks.life_mgt > last_mgt))
    return Outlook(
        due_mgt=due,
        risk_error=posterior.relative_error,
        size_mm=WeightedDistribution(cracks.size_mm(last_mgt), posterior.weight),
        tonnage_mgt=tonnage_mgt,
        risk=posterior.life.cdf(tonnage_mgt),
        uninspected_risk=uninspected_life.cdf(tonnage_mgt),
        is_surprising=_is_surprising(findings, posterior),
        cracks=cracks.weight.size,
    )


def _posterior(parameters: Parameters, findings: Sequence[Finding], limit: float) -> _Posterior:
    """Draw rounds of cracks until the error is small.

    If the rounds run out first, the error is either refused as useless, or allowed for in the due tonnage.
    """
    sampler = Sampler(parameters.crack, parameters.cycles_per_mgt)
    unaimed = [Batch(sampler.bulk, _UNAIMED_POINTS), Batch(sampler.wide, _UNAIMED_POINTS)]
    at_likely = sampler.wide
    at_early = sampler.short_lived
    posterior = None
    for round_number, points in enumerate(_AIMED_POINTS, 1):
        cracks = sampler.draw([*unaimed, Batch(at_likely, points), Batch(at_early, points)])
        with np.errstate(divide="ignore"):
            log_weight = np.log(cracks.weight) + log_likelihood(parameters.test, findings, cracks)
        if log_weight.max() == -np.inf:
            if posterior is None and sampler.dimension:
                continue  # A larger round may yet find a crack that fits.
            raise _impossible_findings()

        posterior = _Posterior(cracks, log_weight, limit)
        if not sampler.dimension or (round_number >= _MIN_ROUNDS and posterior.relative_error < _GOOD_ERROR):
            break
        at_likely = Proposal.around(cracks.points, log_weight, narrowest=_NARROWEST_AIM)
        early = posterior.breaks_early
        if (log_weight[early] > -np.inf).any():
            at_early = Proposal.around(cracks.points[early], log_weight[early], narrowest=_NARROWEST_AIM)

    if posterior is None:
        raise _impossible_findings()
    if posterior.relative_error > _USELESS_ERROR:
        raise ConvergenceError(
            "the findings fit too few of the model's cracks to give a due tonnage. Check them against the crack's "
            "growth, and that sizing_cov is not too small"
        )
    return posterior


def _impossible_findings() -> InputError:
    return InputError(
        "under this model the findings cannot happen: the rail would have broken by then, or a crack of "
        "that size is always found, or never. Check the findings, the crack and the detection curve"
    )


def _due_mgt(posterior: _Posterior) -> Figure:
    """Early enough for the limit to hold though the probability is out by its numerical error."""
    life = posterior.life
    limit = posterior.limit
    error = posterior.relative_error
    due_mgt = life.quantile(limit / (1 + ERROR_MARGIN * error))
    if due_mgt == math.inf:
        return Figure(due_mgt, 0.0)
    two_errors_mgt = life.quantile(limit * (1 + error)) - life.quantile(limit * (1 - error))
    return Figure(due_mgt, two_errors_mgt / 2)


def _curve_tonnage(posterior: _Posterior, last_mgt: float, due_mgt: float, period_mgt: float) -> Floats:
    """From the last inspection to the end of the period or well past the due tonnage, but not past the median life."""
    twice_due_mgt = last_mgt + 2 * (due_mgt - last_mgt)
    likely_broken_mgt = posterior.life.quantile(max(0.5, posterior.limit))
    end_mgt = min(likely_broken_mgt, max(period_mgt, twice_due_mgt))
    if end_mgt == math.inf:
        end_mgt = last_mgt + period_mgt
    return np.linspace(last_mgt, end_mgt, _CURVE_POINTS + 1)[1:]


def _is_surprising(findings: Sequence[Finding], posterior: _Posterior) -> bool:
    """Whether only a very rare crack gives these findings, or none gives sizes close to the measured ones."""
    cracks = posterior.cracks
    share = posterior.weight / posterior.weight.sum()
    mean_crack = np.einsum("rc,rcd->d", share, cracks.points)
    scores = [float(np.linalg.norm(mean_crack))]
    for finding in findings:
        measured = measurement(finding)
        if measured is not None:
            log_ratio = np.log(cracks.size_mm(finding.at_mgt).clip(min=1e-12) / measured.size_mm)
            scores.append(abs(float((share * log_ratio).sum())) / math.sqrt(measured.log_variance))
    return max(scores) > _SURPRISING_SCORE
