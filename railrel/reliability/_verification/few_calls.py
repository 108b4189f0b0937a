"""The failure probability where calls of the limit state are to be spared, and how far to trust it.

1. A surrogate learns the limit state from a few hundred calls, beginning with FORM's.
2. If calls are left, the limit state itself is sampled where the surrogate says that it may fail. A surrogate that is
   sure of itself, and is right at those samples, gives the answer.
3. Otherwise that importance sampling goes on, and whichever of the two has the narrower interval gives the answer.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from railrel._core import runs, words
from railrel._core.caveats import Caveat
from railrel._core.text import format_bounds
from railrel._core.types import Floats
from railrel._numerics.intervals import normal_deviate
from railrel.distributions import Normal
from railrel.reliability._problem.limit_state import LimitState, failed_or_undefined
from railrel.reliability._problem.transform import Transform
from railrel.reliability._sampling.estimates import Estimate, from_mean
from railrel.reliability._sampling.importance_sampling import UNSTEADY_WEIGHTS
from railrel.reliability._sampling.mixture_fit import effective_size
from railrel.reliability._sampling.result import missed_target
from railrel.reliability._sampling.run import Run
from railrel.reliability._surrogate.active_learning import MOST_EVALUATIONS, Learned, learn
from railrel.reliability._surrogate.calls import Evaluated
from railrel.reliability._surrogate.gaussian_process import Coordinates
from railrel.reliability._verification.sampler_selection import Sampled

_STREAM = 12

_SURROGATE_METHOD = (
    "Active learning on a Gaussian-process surrogate, with an interval that includes the surrogate's uncertainty"
)

_LARGEST_UNCERTAINTY = 0.25
"""A surrogate whose bounds lie further from its estimate, as a fraction, gets a warning."""

_EXPLORING_POINTS_PER_VARIABLE = 6
"""With fewer, a mode of failure in one variable is too likely to go unseen."""

# The test of the surrogate. Fewer samples than the first figure would show nothing.
_FEWEST_TEST_SAMPLES = 100
_TEST_SAMPLES = 500

_SAMPLE_GROWTH = 0.25
"""Each batch of importance sampling adds this share to the samples."""

# The weights are steady if they amount to this many failures, and none is more than this share of their sum.
_MIN_EFFECTIVE_FAILURES = 30
_LARGEST_WEIGHT_SHARE = 0.1


class _Samples(NamedTuple):
    """Samples of the limit state itself. Each array has the shape (samples,)."""

    weights: Floats
    g: Floats

    def failure_weights(self) -> Floats:
        return np.where(failed_or_undefined(self.g), self.weights, 0.0)

    def are_steady(self) -> bool:
        terms = self.failure_weights()
        return effective_size(terms) >= _MIN_EFFECTIVE_FAILURES and terms.max() <= _LARGEST_WEIGHT_SHARE * terms.sum()

    def estimate(self, confidence: float) -> Estimate:
        terms = self.failure_weights()
        return from_mean(
            float(terms.mean()),
            standard_error=float(terms.std()) / math.sqrt(len(terms)),
            degrees_of_freedom=max(effective_size(terms) - 1, 1),
            samples=len(terms),
            failures=int(failed_or_undefined(self.g).sum()),
            undefined=float(self.weights[np.isnan(self.g)].sum()) / len(terms),
            confidence=confidence,
        )


def sample_sparingly(run: Run, target: float, most_samples: int) -> Sampled:
    """Estimate the probability to the ``target`` coefficient of variation, within the budget of the run."""
    limit_state = run.limit_state
    learned = learn(
        limit_state.value,
        _evaluated_so_far(limit_state),
        _coordinates(limit_state.transform),
        evaluations=int(min(limit_state.budget.remaining, MOST_EVALUATIONS)),
        recovered=limit_state.evaluator.recovered,
        target=target,
        confidence=run.confidence,
        seed=run.seed,
    )
    most_samples = int(min(most_samples, limit_state.budget.remaining))
    # Samples would count a solver's chance crashes as failures.
    if most_samples < _FEWEST_TEST_SAMPLES or learned.recovered_calls:
        sampled = Sampled(learned.progress, _SURROGATE_METHOD, _surrogate_caveats(learned, limit_state.dimension))
    else:
        sampled = _tested(run, learned, target, most_samples)
    return sampled._replace(rests_on_surrogate=True)


def _tested(run: Run, learned: Learned, target: float, most_samples: int) -> Sampled:
    """Steps 2 and 3."""
    rng = runs.generator(run.seed, _STREAM)
    by_surrogate = learned.progress[-1]
    u = learned.density.sample(rng, min(_TEST_SAMPLES, most_samples))
    samples = _Samples(learned.density.weights(u), run.limit_state.value(u))
    misclassified = (learned.surrogate.predict(u).mean <= 0) != failed_or_undefined(samples.g)
    misclassified_probability = samples.weights[misclassified].sum() / u.shape[1]
    is_right = misclassified_probability <= max(target, learned.uncertainty) * by_surrogate.pf

    exploring_points = learned.exploring_points + u.shape[1]
    caveats = _surrogate_caveats(learned._replace(exploring_points=exploring_points), len(u))
    method = f"{_SURROGATE_METHOD}, tested at {words.counted(u.shape[1], 'sample')}"
    from_surrogate = Sampled(learned.progress, method, caveats)
    if is_right and learned.uncertainty <= normal_deviate(run.confidence) * target:
        return from_surrogate

    progress = [samples.estimate(run.confidence)]
    while len(samples.g) < most_samples and not (samples.are_steady() and progress[-1].cov <= target):
        count = min(math.ceil(_SAMPLE_GROWTH * len(samples.g)), most_samples - len(samples.g))
        u = learned.density.sample(rng, count)
        weights = np.concatenate([samples.weights, learned.density.weights(u)])
        samples = _Samples(weights, np.concatenate([samples.g, run.limit_state.value(u)]))
        progress.append(samples.estimate(run.confidence))

    by_sampling = progress[-1]
    is_narrower = by_surrogate.high - by_surrogate.low <= by_sampling.high - by_sampling.low
    overlap = by_surrogate.low <= by_sampling.high and by_sampling.low <= by_surrogate.high
    if is_right and is_narrower and overlap:
        return from_surrogate
    caveats = missed_target(by_sampling, target)
    if not samples.are_steady():
        caveats.append(Caveat("few_samples", UNSTEADY_WEIGHTS if by_sampling.failures else "No sample failed."))
    return Sampled(progress, "Importance sampling, from a density fitted on a Gaussian-process surrogate", caveats)


def _surrogate_caveats(learned: Learned, dimension: int) -> list[Caveat]:
    answer = learned.progress[-1]
    caveats = []
    if not answer.failures:
        text = (
            "The limit state failed at none of the points tried, so any probability is the surrogate's extrapolation. "
            "Failure may be impossible, or lie in a region that was missed."
        )
        caveats.append(Caveat("incomplete_search", text))
    elif learned.uncertainty > _LARGEST_UNCERTAINTY:
        text = (
            f"The surrogate leaves the probability uncertain ({format_bounds(answer.low, answer.high)}), and the "
            "truth may lie outside even that. Kinks, steps, noise and many variables all slow it. Raise max_calls."
        )
        caveats.append(Caveat("few_samples", text))
    if learned.recovered_calls:
        text = (
            f"{words.counted(learned.recovered_calls, 'call')} gave no value where a second try just beside did. The "
            "surrogate takes the second try, and does not count such a call as a failure."
        )
        caveats.append(Caveat("undefined_limit_state", text))
    if learned.exploring_points < _EXPLORING_POINTS_PER_VARIABLE * dimension:
        text = (
            f"Only {words.counted(learned.exploring_points, 'call')} could be spared to look for other failure "
            f"regions, which is few for {words.counted(dimension, 'variable')}. Raise max_calls."
        )
        caveats.append(Caveat("incomplete_search", text))
    return caveats


def _evaluated_so_far(limit_state: LimitState) -> Evaluated:
    """The values that the run has kept, at their points in standard normal space."""
    transform = limit_state.transform
    kept = limit_state.evaluator.kept()
    if not len(kept):
        return Evaluated(np.empty((transform.dimension, 0)), np.empty(0))
    arguments = dict(zip(sorted(limit_state.evaluator.names), kept[:, :-1].T, strict=True))
    z = np.zeros((transform.dimension, len(kept)))  # A variable that g does not take may lie anywhere.
    for name in arguments.keys() & transform.rows.keys():
        row = transform.rows[name]
        z[row] = transform.marginals[row].to_standard_normal(arguments[name])
    is_finite = np.isfinite(z).all(axis=0)
    return Evaluated(transform.independent(z[:, is_finite]), kept[is_finite, -1])


def _coordinates(transform: Transform) -> list[Coordinates]:
    """u; and the variables themselves, in which a limit state is often simpler, unless they are u but for scale."""
    if transform.cholesky is None and transform.copula is None and all(type(x) is Normal for x in transform.marginals):
        return [np.asarray]
    low, median, high = transform.physical(np.tile([-2.0, 0.0, 2.0], (transform.dimension, 1))).T
    spread = np.where(high > low, (high - low) / 4, np.maximum(np.abs(median), 1.0))
    return [np.asarray, functools.partial(_standardized, transform, median[:, None], spread[:, None])]


def _standardized(transform: Transform, median: Floats, spread: Floats, u: Floats) -> Floats:
    """The variables at u. A heavy tail is cut off where its powers would overflow."""
    return np.clip((transform.physical(transform.dependent(u)) - median) / spread, -1e6, 1e6)
