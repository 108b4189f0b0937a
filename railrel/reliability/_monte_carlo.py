"""Crude Monte Carlo, and its stratified forms."""

import functools
import math
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing

import numpy as np
from scipy import special

from railrel._core import checks, runs
from railrel._core.types import Floats, Ints
from railrel.reliability._problem import Problem
from railrel.reliability._sampling import (
    FEW_FAILURES,
    MAX_SAMPLES,
    Estimate,
    Run,
    SamplingResult,
    checked_target,
    counted,
    missed_target,
    replicated,
)
from railrel.reliability._surface import BLOCK_VALUES, quietly

CRUDE = "Crude Monte Carlo, with Clopper and Pearson's exact interval"
_SAMPLERS = {
    "random": CRUDE,
    "latin_hypercube": "Independent Latin hypercubes, with an interval from their scatter",
    "sobol": "Independently scrambled Sobol' sequences, with an interval from their scatter",
}
_REPLICATES = 32
_CACHED_VALUES = 2**16  # Arrays of this size stay in the processor's cache.
_SCIPY_TABLES = threading.Lock()  # SciPy loads Sobol's numbers on first use, and two threads at once get wrong ones.


def fill_with_normals(rng: np.random.Generator, pairs: Floats, scratch: Floats) -> None:
    """Fill both rows of ``pairs`` with independent standard normal values, by Box and Muller's (1958) method.

    In whole-array steps it takes half the time of NumPy's ziggurat. One tangent, of half the angle, gives both the
    sine and the cosine. All is in double precision, and the radii that it cannot reach have a probability of 1e-16.
    """
    radius, tangent = rng.random(out=pairs)
    np.log(np.subtract(1, radius, out=radius), out=radius)
    np.sqrt(np.multiply(radius, -2, out=radius), out=radius)
    np.tan(np.multiply(tangent, math.pi, out=tangent), out=tangent)
    np.square(tangent, out=scratch)
    scratch += 1
    np.divide(radius, scratch, out=scratch)
    scratch *= 2  # The radius times 1 + cos.
    tangent *= scratch
    radius -= scratch


def _points(sampler: str, rng: np.random.Generator, dimension: int, size: int) -> Iterator[Floats]:
    """Standard normal points, in blocks. Each block is overwritten by the next."""
    if sampler == "random":
        block = math.ceil(size / math.ceil(size / max(2048, _CACHED_VALUES // dimension)))
        # The spare rows are never touched. Having freed so large an array, the C library keeps the memory of the
        # limit state's smaller ones, and does not fetch it from the system again for every block.
        space = np.empty((12, math.ceil(dimension * block / 2)))
        for _, count in runs.chunks(size, block):
            fill_with_normals(rng, space[:2], space[2])
            yield space.ravel()[: dimension * count].reshape(dimension, count)
        return
    from scipy.stats import qmc

    seed = int(rng.integers(2**63))
    kind = functools.partial(qmc.Sobol, bits=52) if sampler == "sobol" else qmc.LatinHypercube
    with _SCIPY_TABLES:
        engine = kind(dimension, seed=seed)
    yield np.ascontiguousarray(special.ndtri(np.clip(engine.random(size), 2**-53, 1 - 2**-53)).T)


@quietly
def count_failures(
    problem: Problem, seed: int, sampler: str, constants: Mapping[str, Floats], task: tuple[int, int]
) -> Ints:
    """The samples of one chunk, its failures and its undefined points, in a column for each case of ``constants``."""
    index, size = task
    cases = [dict(zip(constants, values, strict=True)) for values in zip(*constants.values(), strict=True)] or [{}]
    counts = np.zeros((3, len(cases)), dtype=np.int64)
    for u in _points(sampler, runs.generator(seed, 0, index), problem.random_vector.dimension, size):
        inputs = problem.random_vector._inputs(u)
        for i, case in enumerate(cases):
            g = problem._evaluate(inputs | case, u.shape[1])
            counts[:, i] += np.array([len(g), len(g) - np.count_nonzero(g > 0), np.count_nonzero(np.isnan(g))])
    return counts


def chunk_size(problem: Problem, samples: int) -> int:
    """Small enough to share among the cores and to stop soon, and large enough to be worth sending to a cluster."""
    most = 2**15 if problem._one_at_a_time else 8 * BLOCK_VALUES // problem.random_vector.dimension
    return min(most, max(4096, math.ceil(samples / 24)))


def crude(run: Run, samples: int, target: float, size: int) -> list[Estimate]:
    """The estimates of crude Monte Carlo as chunks of ``size`` add up, until the ``target`` is met."""
    work = functools.partial(count_failures, run.problem, run.seed, "random", {})
    totals, progress, shown_at = np.zeros(3, dtype=np.int64), [], 0.0
    with closing(run.map(work, runs.chunks(samples, size), math.ceil(samples / size))) as outcomes:
        for counts in outcomes:
            totals += counts[:, 0]
            done, failures, undefined = totals.tolist()
            met = failures >= FEW_FAILURES and 1 - failures / done <= target**2 * failures and target > 0
            if met or done >= shown_at or done == samples:
                progress.append(counted(done, failures, undefined, run.confidence))
                shown_at = 1.1 * done
            if met:
                break
    return progress


def _stratified(run: Run, samples: int, target: float, sampler: str) -> list[Estimate]:
    size = max(1, min(samples // _REPLICATES, BLOCK_VALUES // run.problem.random_vector.dimension))
    if sampler == "sobol":
        size = 2 ** int(math.log2(size))
    total = math.ceil(samples / size)
    work = functools.partial(count_failures, run.problem, run.seed, sampler, {})
    totals, shares, progress, shown_at = np.zeros(3, dtype=np.int64), [], [], 0.0
    with closing(run.map(work, ((index, size) for index in range(total)), total)) as outcomes:
        for counts in outcomes:
            totals += counts[:, 0]
            shares.append(counts[1, 0] / size)
            done, failures, undefined = totals.tolist()
            if done < shown_at and len(shares) < total:
                continue
            shown_at = 1.05 * done
            estimate = counted(done, failures, undefined, run.confidence)
            # With few failures, or few runs, their scatter says little, and the binomial interval is the safer one.
            if len(shares) >= _REPLICATES and min(failures, done - failures) >= 3 * FEW_FAILURES:
                scatter = replicated(done, failures, shares, undefined / done, run.confidence)
                grain = 2 / done
                estimate = scatter._replace(low=max(scatter.low - grain, 0.0), high=min(scatter.high + grain, 1.0))
            progress.append(estimate)
            if target and failures >= FEW_FAILURES and estimate.cov <= target:
                break
    return progress


def monte_carlo(
    problem: Problem,
    samples: int = 1_000_000,
    *,
    seed: int | None = None,
    target_cov: float | None = None,
    sampler: str = "random",
    confidence: float = 0.95,
    workers: int | None = None,
    executor: Executor | None = None,
) -> SamplingResult:
    """Estimate the failure probability as the share of random samples that fail.

    It assumes nothing about the limit state, but needs about 400 / pf samples for an interval of ±10 %. Memory does
    not grow with the number of samples.

    Parameters
    ----------
    problem
        The limit state and its variables.
    samples
        How many to draw, up to 1e11. The stratified samplers round this up to whole runs.
    seed
        The same seed gives the same result on any workers or executor.
    target_cov
        Stop before ``samples`` once the standard error is this fraction of the estimate.
    sampler
        ``"random"``, ``"latin_hypercube"`` or ``"sobol"``. The last two fill the space more evenly, and take their
        interval from the scatter of at least 32 independent runs.
    confidence
        The level of the interval.
    workers
        The number of threads: by default one a core, or one in all for a function that takes no arrays.
    executor
        Any ``concurrent.futures.Executor`` to run on instead, such as a Dask client's ``get_executor()``.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> low, high = monte_carlo(Problem("2 - x", {"x": Normal(mean=0, std=1)}), 100_000, seed=1).interval
    >>> low < 0.02275 < high
    True
    """
    run = Run.checked(problem, seed, confidence, workers, executor)
    samples = checks.integer("samples", samples, at_least=1, at_most=MAX_SAMPLES)
    target = checked_target(target_cov)
    if checks.choice("sampler", sampler, _SAMPLERS) == "random":
        progress = crude(run, samples, target, chunk_size(problem, min(samples, 10**6) if target else samples))
    else:
        progress = _stratified(run, samples, target, sampler)
    last = progress[-1]
    warnings = missed_target(last, target)
    if last.failures < FEW_FAILURES:
        few = f"Only {last.failures} of the samples failed" if last.failures else "No sample failed"
        warnings = [f"{few}, so read the interval and not the estimate. For a small probability, use verify."]
    return SamplingResult(**run.fields(progress, _SAMPLERS[sampler], warnings))
