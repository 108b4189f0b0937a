"""Importance sampling around the design points, adapted to the failure region that it finds."""

import functools
import math
from concurrent.futures import Executor
from contextlib import closing
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core import checks, runs
from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability._mixture import Mixture, build_mixture, effective_size
from railrel.reliability._problem import Problem
from railrel.reliability._sampling import (
    MAX_SAMPLES,
    Estimate,
    Run,
    SamplingResult,
    averaged,
    checked_target,
    missed_target,
)
from railrel.reliability._search import Found, find_design_points
from railrel.reliability._surface import Surface, quietly

CHUNK = 4096
_MAX_CENTERS = 1000
_FEWEST_CHUNKS = 5
_MAX_ADAPTATIONS = 6
_LARGEST_VARIANCE_SHARE = 0.1


class Weighted(NamedTuple):
    """The sums over one chunk. ``norm`` is the root of the sum of squared weights, which does not underflow."""

    samples: int
    failures: int
    total: float
    norm: float
    undefined: float
    largest: float


def failure_centers(found: Found | None, dimension: int) -> Floats:
    """The design points, where they mark the way to failure: from a failed median they mark the way out of it."""
    points = [point.u for point in found.points if point.beta > 0] if found else []
    return np.reshape(points[:_MAX_CENTERS], (-1, dimension)).T


def _draw(problem: Problem, mixture: Mixture, rng: np.random.Generator, size: int) -> tuple[Floats, Floats, Floats]:
    """The failed points among ``size`` draws, their weights and their values of g."""
    u = mixture.sample(rng, size)
    g = Surface(problem).value(u)
    failed = ~(g > 0)
    return u[:, failed], mixture.weights(u[:, failed]), g[failed]


@quietly
def _weigh(problem: Problem, mixture: Mixture, seed: int, task: tuple[int, int]) -> Weighted:
    index, size = task
    _, weights, g = _draw(problem, mixture, runs.generator(seed, 2, index), size)
    undefined, largest = float(weights[np.isnan(g)].sum()), float(weights.max(initial=0))
    return Weighted(size, len(g), float(weights.sum()), math.hypot(*weights.tolist()), undefined, largest)


def adapt(run: Run, centers: Floats, points: Floats, pf: float, attempt: int = 0) -> tuple[Mixture, float]:
    """Fit a mixture to the design points and to failure ``points``, and then again and again to its own samples.

    ``pf`` is a rough probability, and a better one is returned. The samples are then thrown away, so that the
    final estimate comes from a fixed density and has no bias.
    """
    rng, dimension = runs.generator(run.seed, 3, attempt), len(centers)
    given = points
    mixture = build_mixture(centers, given, np.ones(given.shape[1]), pf, rng)
    batches: list[tuple[Floats, Floats, float]] = []
    for step in range(_MAX_ADAPTATIONS):
        size = CHUNK * (1 if dimension < 20 else 2)
        u, weights, _ = _draw(run.problem, mixture, rng, size)
        if not weights.any():
            continue
        pf = float(weights.sum()) / size
        # One huge weight would collapse the fit onto its point, so weights are capped (Ionides, 2008).
        weights = np.minimum(weights, weights.mean() * math.sqrt(len(weights)))
        batches.append((u, weights / weights.sum(), effective_size(weights)))
        worth = sum(effective for *_, effective in batches)
        points = np.hstack([given, *(u for u, *_ in batches)])
        # Points of Markov chains repeat each other, so each is worth a small part of an independent one.
        pooled = np.concatenate([np.full(given.shape[1], 0.2), *(w * effective for _, w, effective in batches)])
        mixture = build_mixture(centers, points, pooled, pf, rng)
        if step and worth > 500 + 15 * dimension:
            break
    return mixture, pf


def sample_mixture(
    run: Run, mixture: Mixture, samples: int, target: float, fewest: float = 0
) -> tuple[list[Estimate], bool]:
    """The estimates as chunks add up, and whether the last is steady.

    That is where no single weight rules its variance, or none matters beside the ``target``.
    """
    work = functools.partial(_weigh, run.problem, mixture, run.seed)
    sums, steady = Weighted(0, 0, 0.0, 0.0, 0.0, 0.0), False
    progress: list[Estimate] = []
    with closing(run.map(work, runs.chunks(samples, CHUNK), math.ceil(samples / CHUNK))) as outcomes:
        for part in outcomes:
            n = sums.samples + part.samples
            sums = Weighted(
                n,
                sums.failures + part.failures,
                sums.total + part.total,
                math.hypot(sums.norm, part.norm),
                sums.undefined + part.undefined,
                max(sums.largest, part.largest),
            )
            effective = (sums.total / sums.norm) ** 2 if sums.norm else 0.0
            error = sums.norm / n * math.sqrt(max(1 - effective / n, 0.0))
            estimate = averaged(
                n, sums.failures, sums.total / n, error, sums.undefined / n, max(effective - 1, 1), run.confidence
            )
            # Past a thousand chunks, only every hundredth estimate is kept.
            progress[-1 if n > 1000 * CHUNK and n % (100 * CHUNK) else len(progress) :] = [estimate]
            harmless = max(math.sqrt(_LARGEST_VARIANCE_SHARE) * sums.norm, target / 5 * sums.total)
            steady = effective >= 100 and sums.largest <= harmless
            if steady and n >= max(fewest, _FEWEST_CHUNKS * CHUNK) and estimate.cov <= target:
                break
    return progress, steady


def importance_method(centers: Floats) -> str:
    """The method, in a sentence."""
    count = centers.shape[1]
    around = f"{count} design point{'s' * (count > 1)}, " if count else ""
    return f"Importance sampling around {around}the failures found in trial runs, and far out in every direction"


UNSTEADY = "A few samples carry most of the weight, so the interval may be too narrow and the estimate too low."


@quietly
def importance_sampling(
    problem: Problem,
    samples: int = 100_000,
    *,
    seed: int | None = None,
    target_cov: float | None = None,
    confidence: float = 0.95,
    workers: int | None = None,
    executor: Executor | None = None,
) -> SamplingResult:
    """Estimate a small failure probability from samples drawn around all the design points.

    The density is a mixture of normal ones: at each design point, fitted to the failures of a few trial runs, and
    wide around the origin. It can miss a failure region that has no design point near it; `verify` checks for that.
    The arguments are those of `monte_carlo`. The trial runs take up to 50 000 further values of the limit state.

    Raises
    ------
    ConvergenceError
        Where FORM finds no design point, or no sample fails.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> result = importance_sampling(Problem("5 - Abs(x)", {"x": Normal(mean=0, std=1)}), seed=1)
    >>> f"{result.pf:.0e}"
    '6e-07'
    """
    run = Run.checked(problem, seed, confidence, workers, executor)
    samples, target = checks.integer("samples", samples, at_least=100, at_most=MAX_SAMPLES), checked_target(target_cov)
    found = find_design_points(Surface(problem))
    centers = failure_centers(found, problem.random_vector.dimension)
    mixture, _ = adapt(run, centers, centers[:, :0], float(special.ndtr(-found.points[0].beta)))
    progress, steady = sample_mixture(run, mixture, samples, target)
    if not progress[-1].pf:
        raise ConvergenceError("Importance sampling found no failure whose probability a float can hold. Use verify")
    warnings = missed_target(progress[-1], target) + ([] if steady else [f"{UNSTEADY} Use verify."])
    return SamplingResult(**run.fields(progress, importance_method(centers), warnings))
