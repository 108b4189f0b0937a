"""Chooses the sampler for the size of the probability, and says how far to trust its estimate.

In order of preference:

1. Crude Monte Carlo, whose interval is exact, if it can reach the target soon enough.
2. Importance sampling, if it passes the test of `rare_event`.
3. Many runs of subset simulation or of annealing.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel.reliability._form.hlrf import Point
from railrel.reliability._sampling.counting import crude_estimates
from railrel.reliability._sampling.estimates import Estimate
from railrel.reliability._sampling.importance_sampling import UNSTEADY_WEIGHTS, importance_method
from railrel.reliability._sampling.mixture import Mixture
from railrel.reliability._sampling.monte_carlo import CRUDE_METHOD
from railrel.reliability._sampling.result import missed_target
from railrel.reliability._sampling.run import Run
from railrel.reliability._sampling.weights import sample_mixture
from railrel.reliability._verification.rare_event import CHEAP_SAMPLES, RareEventSampler

_PILOT_SAMPLES = 20_000
_MIN_PILOT_FAILURES = 10  # With fewer, the pilot cannot say how many samples are needed.
_PILOT_SEED_OFFSET = 2**64

# Crude Monte Carlo is affordable up to these. Higher limits give its exact interval more often, and take longer.
_AFFORDABLE_VALUES = 20_000_000  # Samples times variables, of which at least ten are counted.
_AFFORDABLE_SLOW_SAMPLES = 200_000  # For a function that takes no arrays.

_COMMON_PF = 0.05
"""Above this, no other sampler gains much on crude Monte Carlo."""

# The pilot is rough. So the run gets this many times the samples that it suggests, and may miss the target a little.
_SAMPLE_MARGIN = 1.1
_CRUDE_TARGET_SLACK = 1.25

_IMPORTANCE_TARGET_SLACK = 1.5
"""Importance sampling that comes this near to the target is still preferred to the Markov chains."""

_CLEARLY_HIGHER = 3  # Standard errors of the difference between two estimates.


class Sampled(NamedTuple):
    """The estimates of the chosen sampler as its samples add up. The last is the answer."""

    progress: list[Estimate]
    method: str
    caveats: list[Caveat]
    nearest_new_design_point: float = math.inf
    """The distance of the nearest that sampling found and FORM did not."""
    rests_on_surrogate: bool = False
    """Whether only a surrogate said where the limit state may fail."""


def sample_suitably(run: Run, design_points: Sequence[Point], target: float, max_samples: int) -> Sampled:
    """Estimate the probability to the ``target`` coefficient of variation. There may be no ``design_points``."""
    limit_state = run.limit_state
    if limit_state.one_at_a_time:
        affordable = min(max_samples, _AFFORDABLE_SLOW_SAMPLES)
    else:
        affordable = min(max_samples, _AFFORDABLE_VALUES // max(limit_state.dimension, 10))

    # The pilot only sets the number of samples. With a seed of its own, it leaves the interval exact.
    pilot_run = dataclasses.replace(run, seed=run.seed + _PILOT_SEED_OFFSET)
    pilot = crude_estimates(pilot_run, min(_PILOT_SAMPLES, max_samples))[-1]
    needed = math.inf
    if pilot.failures >= _MIN_PILOT_FAILURES:
        needed = (1 - pilot.pf) / (pilot.pf * target**2)
    if needed <= affordable or pilot.pf > _COMMON_PF:
        samples = min(max_samples, max(math.ceil(_SAMPLE_MARGIN * needed), affordable // 10))
        progress = crude_estimates(run, samples)
        return Sampled(progress, CRUDE_METHOD, missed_target(progress[-1], _CRUDE_TARGET_SLACK * target))

    sampler = RareEventSampler(run, design_points)
    fit = sampler.fit()
    if fit.samples_needed is not None:
        sampled = _tested(sampler, fit.mixture, fit.samples_needed, target, max_samples)
    elif sample_mixture(run, fit.mixture, CHEAP_SAMPLES, target).progress[-1].pf > 0:
        sampled = _untested(sampler, fit.mixture, target, max_samples)
    else:
        return _crude_bound(run, affordable)
    return sampled._replace(nearest_new_design_point=sampler.nearest_new_center)


def _tested(sampler: RareEventSampler, mixture: Mixture, needed: float, target: float, max_samples: int) -> Sampled:
    """Importance sampling if the samples that it needs can be had and its weights are steady; or else the chains."""
    reaches_all = needed <= max_samples / 4
    budget = max_samples // 2 if reaches_all else min(CHEAP_SAMPLES, max_samples)
    weighted = sample_mixture(sampler.run, mixture, budget, target, at_least=needed)
    by_importance = weighted.progress[-1]
    method = importance_method(sampler.centers.shape[1])
    caveats = missed_target(by_importance, target)
    if reaches_all and weighted.steady and by_importance.cov <= _IMPORTANCE_TARGET_SLACK * target:
        return Sampled(weighted.progress, f"{method}, checked by subset simulation and annealing", caveats)

    by_annealing = sampler.annealing_is_better()
    name = "annealing" if by_annealing else "subset simulation"
    progress = sampler.measure(target, max_samples, by_annealing=by_annealing)
    by_chains = progress[-1]
    # Both methods err on the low side when they miss a region, so a clearly higher estimate is the one to keep.
    error_of_difference = math.hypot(by_importance.standard_error, np.nan_to_num(by_chains.standard_error))
    if by_importance.pf - by_chains.pf > _CLEARLY_HIGHER * error_of_difference:
        text = (
            f"Runs of {name} give only {by_chains.pf:.3g}, and importance sampling did not pass its checks. Each "
            "may have missed part of the failure region, so the true probability may be higher than the interval. "
            "Use monte_carlo with more samples."
        )
        return Sampled(weighted.progress, method, [*caveats, Caveat("incomplete_search", text)])
    method = f"Independent runs of {name}, with an interval from their scatter"
    return Sampled(progress, method, missed_target(by_chains, target))


def _untested(sampler: RareEventSampler, mixture: Mixture, target: float, max_samples: int) -> Sampled:
    """Importance sampling, where it finds failures and the exploring runs do not."""
    weighted = sample_mixture(sampler.run, mixture, max_samples // 2, target)
    caveats = missed_target(weighted.progress[-1], target)
    text = (
        "Subset simulation and annealing could not reach failure, as happens where the limit state is flat "
        "or the probability is below 1e-25, so they could not check for failure regions that were missed."
    )
    caveats.append(Caveat("incomplete_search", text))
    if not weighted.steady:
        caveats.append(Caveat("few_samples", UNSTEADY_WEIGHTS))
    return Sampled(weighted.progress, importance_method(sampler.centers.shape[1]), caveats)


def _crude_bound(run: Run, samples: int) -> Sampled:
    """The last resort, where no method for rare events finds a failure."""
    text = (
        "Neither subset simulation nor importance sampling found a failure with a probability that a float can hold, "
        "so only crude Monte Carlo's interval is given."
    )
    return Sampled(crude_estimates(run, samples), CRUDE_METHOD, [Caveat("few_samples", text)])
