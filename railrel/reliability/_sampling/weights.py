"""Adaptive importance sampling: trial runs that fit the density h, and the final run that sums its weights.

Of N points u drawn from h, each that fails has the weight w = φ(u) / h(u). Then

    pf = Σ w / N,    standard error = √(Σ w² (1 − M / N)) / N,    M = (Σ w)² / Σ w²,

where M is the effective number of failures. The interval takes M − 1 degrees of freedom.

References
----------
Ionides, E. L. (2008). Truncated importance sampling. *Journal of Computational and Graphical Statistics* 17, 295–311.
"""

import functools
import math
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Floats
from railrel.reliability._form.hlrf import Point
from railrel.reliability._problem.limit_state import LimitState, failed_or_undefined, quietly
from railrel.reliability._sampling.estimates import Estimate, from_mean
from railrel.reliability._sampling.mixture import Mixture
from railrel.reliability._sampling.mixture_fit import effective_size, fit_mixture
from railrel.reliability._sampling.run import Run

_FINAL_STREAM = 2
_TRIAL_STREAM = 3
_CHUNK = 4096

_MAX_CENTERS = 1000
"""Each design point adds to the cost of every weight."""

_MAX_TRIAL_RUNS = 6
"""More fit the density better, but their samples do not count in the estimate, which is valid after any number."""

_CHAIN_POINT_WORTH = 0.2
"""Points of Markov chains repeat each other, so each is worth this part of an independent one."""

_MIN_CHUNKS = 5
"""A run that stops sooner may not yet have met its large weights, and so understates its error."""

# The weights are steady if they amount to this many failures, and none makes more than this share of Σ w².
_MIN_EFFECTIVE_FAILURES = 100
_LARGEST_VARIANCE_SHARE = 0.1

# Of a long run, the estimates after the first so many chunks are kept, and then one in so many.
_ALL_KEPT_CHUNKS = 1000
_LATER_KEPT_EVERY = 100


class Adapted(NamedTuple):
    """The fitted density, and the rough probability from the last trial run."""

    mixture: Mixture
    pf: float


class WeightedRun(NamedTuple):
    """The estimates as the chunks add up, and whether the weights behind the last are steady."""

    progress: list[Estimate]
    steady: bool


class _Failures(NamedTuple):
    """The failed points among some draws."""

    u: Floats
    weights: Floats
    g: Floats


class _WeightSums(NamedTuple):
    """Sums over the failed points of one or more chunks."""

    samples: int = 0
    failures: int = 0
    total: float = 0.0
    norm: float = 0.0
    """√Σ w², which does not underflow as Σ w² would."""
    undefined: float = 0.0
    largest: float = 0.0

    def plus(self, other: "_WeightSums") -> "_WeightSums":
        return _WeightSums(
            samples=self.samples + other.samples,
            failures=self.failures + other.failures,
            total=self.total + other.total,
            norm=math.hypot(self.norm, other.norm),
            undefined=self.undefined + other.undefined,
            largest=max(self.largest, other.largest),
        )

    @property
    def effective_failures(self) -> float:
        return (self.total / self.norm) ** 2 if self.norm else 0.0

    def estimate(self, confidence: float) -> Estimate:
        return from_mean(
            self.total / self.samples,
            standard_error=self.norm / self.samples * math.sqrt(max(1 - self.effective_failures / self.samples, 0.0)),
            degrees_of_freedom=max(self.effective_failures - 1, 1),
            samples=self.samples,
            failures=self.failures,
            undefined=self.undefined / self.samples,
            confidence=confidence,
        )

    def are_steady(self, target: float) -> bool:
        """Whether no single weight rules the variance, or none matters beside the ``target``."""
        harmless = max(math.sqrt(_LARGEST_VARIANCE_SHARE) * self.norm, target / 5 * self.total)
        return self.effective_failures >= _MIN_EFFECTIVE_FAILURES and self.largest <= harmless


def failure_centers(design_points: Sequence[Point], dimension: int) -> Floats:
    """The design points, where they mark the way to failure: from a failed median they mark the way out of it."""
    centers = [point.u for point in design_points if point.beta > 0]
    return np.reshape(centers[:_MAX_CENTERS], (-1, dimension)).T


def adapt(run: Run, centers: Floats, chain_points: Floats, pf: float, attempt: int = 0) -> Adapted:
    """Fit a mixture to the design points and to known failure points, and then again and again to its own samples.

    The samples are then thrown away, so that the final estimate comes from a fixed density and has no bias.
    """
    rng = runs.generator(run.seed, _TRIAL_STREAM, attempt)
    n = run.limit_state.dimension
    size = _CHUNK if n < 20 else 2 * _CHUNK
    enough_failures = 500 + 15 * n  # For a covariance in n variables.
    mixture = fit_mixture(centers, chain_points, np.ones(chain_points.shape[1]), pf, rng)

    # All failure points so far. The weights of each trial run add up to its effective number of failures.
    points = chain_points
    point_weights = np.full(chain_points.shape[1], _CHAIN_POINT_WORTH)
    effective_failures = 0.0
    for trial in range(_MAX_TRIAL_RUNS):
        if size > run.limit_state.budget.remaining:
            break
        failures = _draw(run.limit_state, mixture, rng, size)
        if not failures.weights.any():
            continue
        pf = float(failures.weights.sum()) / size
        # One huge weight would collapse the fit onto its point, so the weights are truncated as Ionides does.
        weights = np.minimum(failures.weights, failures.weights.mean() * math.sqrt(len(failures.weights)))
        worth = effective_size(weights)
        effective_failures += worth
        points = np.hstack([points, failures.u])
        point_weights = np.concatenate([point_weights, weights / weights.sum() * worth])
        mixture = fit_mixture(centers, points, point_weights, pf, rng)
        if trial > 0 and effective_failures > enough_failures:
            break
    return Adapted(mixture, pf)


def sample_mixture(run: Run, mixture: Mixture, samples: int, target: float, at_least: float = 0) -> WeightedRun:
    """Draw up to ``samples``. Stop once there are ``at_least`` so many, steady and within the ``target``."""
    work = functools.partial(_weigh_chunk, run.limit_state, mixture, run.seed)
    at_least = max(at_least, _MIN_CHUNKS * _CHUNK)
    sums = _WeightSums()
    progress: list[Estimate] = []
    with closing(run.map_chunks(work, samples, _CHUNK)) as outcomes:
        for chunk_sums in outcomes:
            sums = sums.plus(chunk_sums)
            if sums.samples > _ALL_KEPT_CHUNKS * _CHUNK and sums.samples % (_LATER_KEPT_EVERY * _CHUNK):
                progress.pop()
            progress.append(sums.estimate(run.confidence))
            if sums.are_steady(target) and sums.samples >= at_least and progress[-1].cov <= target:
                break
    return WeightedRun(progress, sums.are_steady(target))


def _draw(limit_state: LimitState, mixture: Mixture, rng: np.random.Generator, size: int) -> _Failures:
    u = mixture.sample(rng, size)
    g = limit_state.value(u)
    failed = failed_or_undefined(g)
    return _Failures(u[:, failed], mixture.weights(u[:, failed]), g[failed])


@quietly
def _weigh_chunk(limit_state: LimitState, mixture: Mixture, seed: int, chunk: tuple[int, int]) -> _WeightSums:
    index, size = chunk
    failures = _draw(limit_state, mixture, runs.generator(seed, _FINAL_STREAM, index), size)
    weights = failures.weights
    return _WeightSums(
        samples=size,
        failures=len(weights),
        total=float(weights.sum()),
        norm=math.hypot(*weights.tolist()),
        undefined=float(weights[np.isnan(failures.g)].sum()),
        largest=float(weights.max(initial=0)),
    )
