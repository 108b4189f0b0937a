"""The bootstrap: samples like the records are refitted, to show how estimates scatter about the truth.

What is carried over from the samples is the signed root of the likelihood ratio, whose distribution barely depends
on the true parameters. A studentised estimate would not do: it fails for a B-life near the share that has failed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core import checks, runs
from railrel._core.types import Bools, Floats
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._data.life_data import LifeData, has_intervals, has_weights
from railrel.lifedata._likelihood import Sample, signed_root
from railrel.lifedata._weibull.bounds import Deviates, PercentileBounds, plausible_parameters
from railrel.lifedata._weibull.maximum import climb
from railrel.lifedata._weibull.parameters import Maximum
from railrel.lifedata._weibull.profile import CELLS_AT_ONCE, deviate_at, profile
from railrel.lifedata._weibull.samples import Resampling, Simulation

MAX_CELLS = 500_000_000

FAILURES_FOR_BIAS = 3
"""With fewer failures, the mean of the estimated shape is infinite."""

_SEARCH_RANGE = 7.0
"""In ln(shape). A sample whose shape is a thousand times off has, in effect, no estimate."""

_LARGEST_ERROR = 1e3
"""Nor has a sample whose two standard errors add up to more than this."""

_MIN_USABLE_SHARE = 0.8
"""Where fewer samples have an estimate, those that do are too select to stand for the rest."""


class Refit(NamedTuple):
    """A batch of samples with their estimates, each of shape (samples,), which exist only where ``usable``."""

    sample: Sample
    log_shape: Floats
    intercept: Floats
    log_likelihood: Floats
    usable: Bools


def checked_samples(samples: int) -> int:
    """A number of bootstrap samples."""
    return checks.integer("samples", samples, at_least=100, at_most=100_000)


def refits(data: LifeData, maximum: Maximum, samples: int, seed: int) -> Iterator[Refit]:
    """Draw and fit the samples, in batches of bounded size."""
    if has_weights(data):
        raise InputError(
            "a bootstrap draws whole rails, and some of these counts are fractions. Wald and likelihood-ratio bounds "
            "take them."
        )
    resampled = has_intervals(data)
    rows = len(data) if resampled else len(data) + data.failures
    if rows * samples > MAX_CELLS:
        raise InputError(
            f"samples = {samples:,} is too many for {rows:,} rows and failures: their product may be at most "
            f"{MAX_CELLS:,}. Use fewer samples; with so many records, the other bounds need no bootstrap."
        )
    sampler = Resampling(data) if resampled else Simulation(data, maximum)
    batch_size = max(1, CELLS_AT_ONCE // (2 * rows))

    def work(chunk: tuple[int, int]) -> Refit:
        index, size = chunk
        with np.errstate(all="ignore"):
            return _refit(sampler.draw(runs.generator(seed, index), size), maximum)

    usable = 0
    batches = math.ceil(samples / batch_size)
    for batch in runs.run_chunks(work, runs.chunks(samples, batch_size), total=batches, label="Bootstrap", workers=1):
        usable += int(batch.usable.sum())
        yield batch
    if usable < _MIN_USABLE_SHARE * samples:
        raise ConvergenceError(
            f"the records are too few for a bootstrap: {samples - usable:,} of {samples:,} samples like them have no "
            "finite estimate. Likelihood-ratio bounds (bounds='likelihood') need none."
        )


def _refit(batch: Sample, maximum: Maximum) -> Refit:
    """Fit each sample, starting from the records' own estimate. A shape that was given stays as it is."""
    usable = (batch.failures > 0) & (batch.survived.weight.sum(-1) > 0)
    log_shape = np.full(usable.size, maximum.log_shape)
    if maximum.shape_error:
        reach = np.where(usable, _SEARCH_RANGE, 0.0)
        log_shape = climb(batch, log_shape, log_shape - reach, log_shape + reach)
    best = profile(batch, log_shape)

    errors = best.intercept_information**-0.5
    if maximum.shape_error:
        errors += (-best.curvature) ** -0.5
    inside_range = np.abs(log_shape - maximum.log_shape) < 0.99 * _SEARCH_RANGE
    usable &= inside_range & (errors < _LARGEST_ERROR)
    return Refit(batch, log_shape, best.intercept, best.value, usable)


@dataclass(frozen=True)
class Bootstrap:
    """What the usable samples show. Each array has a value for each of them."""

    truth: Maximum
    """The records' estimate, which is the truth for the samples."""
    log_shape: Floats
    failures: Floats
    deviates: Deviates
    """Where the truth lies in each sample's likelihood."""

    @classmethod
    def of(cls, data: LifeData, truth: Maximum, samples: int, seed: int) -> Bootstrap:
        batches = []
        for batch in refits(data, truth, samples, seed):
            true_log_shape = np.full(batch.usable.size, truth.log_shape)
            true_intercept = np.full(batch.usable.size, truth.intercept)
            with np.errstate(all="ignore"):
                fall = batch.log_likelihood - profile(batch.sample, true_log_shape).value
                shape_deviate = signed_root(fall, true_log_shape - batch.log_shape)
            intercept_deviate = deviate_at(batch.sample, true_log_shape, true_intercept)
            columns = np.array([batch.log_shape, batch.sample.failures, shape_deviate, intercept_deviate])
            batches.append(columns[:, batch.usable])
        log_shape, failures, shape_deviate, intercept_deviate = np.hstack(batches)
        return cls(truth, log_shape, failures, Deviates(shape_deviate, intercept_deviate))

    def bounds(self, sample: Sample, confidence: float) -> PercentileBounds:
        """Percentiles over the parameters that lie as far from our estimate as the truth did from each sample's."""
        return PercentileBounds(plausible_parameters(sample, self.truth, self.deviates), confidence)

    def shape_bias(self) -> float:
        """The mean estimate of the shape over the true one."""
        log_shape = self.log_shape[self.failures >= FAILURES_FOR_BIAS]
        return float(np.exp(log_shape - self.truth.log_shape).mean())
