"""Monte Carlo: the share of the points that fail, counted chunk by chunk so that memory stays bounded."""

import functools
import math
from contextlib import closing
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Ints
from railrel.reliability._problem.limit_state import BLOCK_VALUES, LimitState, quietly
from railrel.reliability._sampling.estimates import FEW_FAILURES, Estimate, from_counts, from_replicates
from railrel.reliability._sampling.points import normal_points
from railrel.reliability._sampling.run import Run

_STREAM = 0

# Small chunks are shared evenly among the cores and let a run stop soon. Large ones are worth sending to a cluster.
_CHUNKS_WANTED = 24
_SMALLEST_CHUNK = 4096
_SMALLEST_CAPPED_CHUNK = 32
_LARGEST_CHUNK_VALUES = 8 * BLOCK_VALUES
_LARGEST_SLOW_CHUNK = 2**15  # For a function that takes no arrays.

_REPLICATES = 32
"""Of a stratified sampler. More give a steadier standard error; fewer and larger ones fill the space more evenly."""

# An interval is costly beside a small chunk, so the next is worked out only once the samples have grown by this factor.
_CRUDE_GROWTH = 1.1
_STRATIFIED_GROWTH = 1.05


class Counts(NamedTuple):
    """Of shape (cases,), where a case is one set of values of the constants. The undefined points are failures too."""

    samples: int
    failures: Ints
    undefined: Ints

    def plus(self, other: "Counts") -> "Counts":
        """The counts of both chunks together."""
        return Counts(self.samples + other.samples, self.failures + other.failures, self.undefined + other.undefined)

    def estimate(self, confidence: float) -> Estimate:
        """The binomial estimate, where there is one case."""
        return from_counts(self.samples, self.failures.item(), self.undefined.item(), confidence)


_NO_COUNTS = Counts(0, np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64))


@quietly
def count_failures(limit_state: LimitState, seed: int, sampler: str, chunk: tuple[int, int]) -> Counts:
    """Count one chunk. If the limit state has overrides, each of their cases is evaluated at the same points."""
    index, size = chunk
    overrides = limit_state.overrides
    cases = [dict(zip(overrides, values, strict=True)) for values in zip(*overrides.values(), strict=True)] or [{}]
    failures = np.zeros(len(cases), dtype=np.int64)
    undefined = np.zeros(len(cases), dtype=np.int64)
    for u in normal_points(sampler, runs.generator(seed, _STREAM, index), limit_state.dimension, size):
        inputs = limit_state.transform.inputs(u)
        for case, constants in enumerate(cases):
            g = limit_state.evaluator.value(inputs | constants, u.shape[1])
            failures[case] += len(g) - np.count_nonzero(g > 0)
            undefined[case] += np.count_nonzero(np.isnan(g))
    return Counts(size, failures, undefined)


def chunk_size(limit_state: LimitState, samples: int) -> int:
    """The size of the chunks for a run of about ``samples``. It never depends on the workers, and so nor do results."""
    largest = _LARGEST_SLOW_CHUNK if limit_state.one_at_a_time else _LARGEST_CHUNK_VALUES // limit_state.dimension
    smallest = _SMALLEST_CAPPED_CHUNK if limit_state.budget.is_capped else _SMALLEST_CHUNK
    return min(largest, max(smallest, math.ceil(samples / _CHUNKS_WANTED)))


def count_all(run: Run, samples: int) -> Counts:
    """The counts over ``samples`` random points."""
    work = functools.partial(count_failures, run.limit_state, run.seed, "random")
    return functools.reduce(Counts.plus, run.map_chunks(work, samples, chunk_size(run.limit_state, samples)))


def crude_estimates(run: Run, samples: int, target: float = 0.0) -> list[Estimate]:
    """The estimates of crude Monte Carlo as the chunks add up, until the ``target`` coefficient of variation is met."""
    # With a target, the limit on the samples may be far more than is needed.
    size = chunk_size(run.limit_state, min(samples, 10**6) if target else samples)
    work = functools.partial(count_failures, run.limit_state, run.seed, "random")
    total = _NO_COUNTS
    progress = []
    next_estimate_at = 0.0
    with closing(run.map_chunks(work, samples, size)) as outcomes:
        for counts in outcomes:
            total = total.plus(counts)
            failures = total.failures.item()
            # For k failures, the squared coefficient of variation is (1 − p) / k.
            met = target > 0 and failures >= FEW_FAILURES and 1 - failures / total.samples <= target**2 * failures
            if met or total.samples >= next_estimate_at or total.samples == samples:
                progress.append(total.estimate(run.confidence))
                next_estimate_at = _CRUDE_GROWTH * total.samples
            if met:
                break
    return progress


def stratified_estimates(run: Run, samples: int, target: float, sampler: str) -> list[Estimate]:
    """The estimates as independent replicates of a Latin hypercube or a Sobol' sequence add up."""
    size = max(1, min(samples // _REPLICATES, BLOCK_VALUES // run.limit_state.dimension))
    if sampler == "sobol":
        size = 2 ** int(math.log2(size))  # The sequence is even only at powers of two.
    replicates = run.limit_state.budget.afford(math.ceil(samples / size), size)
    work = functools.partial(count_failures, run.limit_state, run.seed, sampler)
    total = _NO_COUNTS
    shares = []
    progress = []
    next_estimate_at = 0.0
    with closing(run.map_chunks(work, replicates * size, size)) as outcomes:
        for counts in outcomes:
            total = total.plus(counts)
            shares.append(counts.failures.item() / size)
            if total.samples < next_estimate_at and len(shares) < replicates:
                continue
            next_estimate_at = _STRATIFIED_GROWTH * total.samples
            estimate = _stratified_estimate(total, shares, run.confidence)
            progress.append(estimate)
            if target and estimate.failures >= FEW_FAILURES and estimate.cov <= target:
                break
    return progress


def _stratified_estimate(total: Counts, shares: list[float], confidence: float) -> Estimate:
    """The estimate from the scatter of the replicates' ``shares`` of failures."""
    binomial = total.estimate(confidence)
    rarer_outcome = min(binomial.failures, binomial.samples - binomial.failures)
    if len(shares) < _REPLICATES or rarer_outcome < 3 * FEW_FAILURES:
        return binomial  # The scatter says little, and the binomial interval is the safer one.
    estimate = from_replicates(
        shares, samples=total.samples, failures=binomial.failures, undefined=binomial.undefined, confidence=confidence
    )
    # Counts are whole numbers, so the replicates can all agree and still be off. Allow for two samples.
    resolution = 2 / total.samples
    return estimate._replace(low=max(estimate.low - resolution, 0.0), high=min(estimate.high + resolution, 1.0))
