"""What one rail's findings say about its crack, and when the next inspection is due.

By Bayes' rule, each weighted crack's posterior weight is its prior weight times the likelihood of the findings, which
is zero for a crack that would have broken the rail by then. `railrel._numerics.safe_life` finds the tonnage at which
the posterior probability of a break reaches its limit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.importance import Batch, WeightedDistribution
from railrel._numerics.safe_life import USELESS_ERROR, Posterior, aimed_posterior
from railrel.errors import ConvergenceError, InputError
from railrel.inspection._findings.finding import Finding
from railrel.inspection._findings.likelihood import log_likelihood, measurement
from railrel.inspection._parameters import Parameters
from railrel.inspection._schedule import Figure
from railrel.inspection._weighted_cracks import Sampler, WeightedCracks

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
class _Posterior(Posterior):
    cracks: WeightedCracks


def update_outlook(parameters: Parameters, findings: Sequence[Finding], limit: float) -> Outlook:
    """One rail's outlook, where ``limit`` is the highest probability of a break before the next inspection."""
    posterior = _posterior(parameters, findings, limit)
    cracks = posterior.cracks
    last_mgt = findings[-1].at_mgt
    due = Figure(*posterior.safe_life())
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
    """Cracks weighted by the findings. A large numerical error is refused, and a smaller one allowed for later."""
    sampler = Sampler(parameters.crack, parameters.cycles_per_mgt)

    def draw(batches: Sequence[Batch]) -> _Posterior:
        cracks = sampler.draw(batches)
        with np.errstate(divide="ignore"):
            log_weight = np.log(cracks.weight) + log_likelihood(parameters.test, findings, cracks)
        return _Posterior(cracks.points, cracks.life_mgt, log_weight, limit, cracks)

    posterior = aimed_posterior(draw, bulk=sampler.bulk, short_lived=sampler.short_lived)
    if posterior is None:
        raise _impossible_findings()
    if posterior.relative_error > USELESS_ERROR:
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
