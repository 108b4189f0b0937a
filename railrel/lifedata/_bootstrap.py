"""Samples like the user's own, with the same censoring and late entry, and their fits."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core import checks, runs
from railrel._core.types import Bools, Floats
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._bounds import PercentileBounds, plausible_parameters
from railrel.lifedata._data import LifeData
from railrel.lifedata._likelihood import CELLS_AT_ONCE, Likelihood, Spans, signed_root
from railrel.lifedata._maximum import Maximum, climb

MAX_CELLS = 500_000_000
_SEARCH_RANGE = 7.0  # A sample whose shape is a thousand times off has, in effect, no estimate.
_LEAST_USABLE_SHARE = 0.8


class _Censoring:
    """When the observation of each failed rail of a group would have ended, had it not failed.

    The ends are drawn from the product-limit estimate of the censoring, given that they follow the failure.
    They are counted from entry where that brings them closer together, as with a window of calendar time.
    """

    def __init__(self, time: Floats, entry: Floats, count: Floats, event: Bools) -> None:
        def scatter(values: Floats) -> float:
            return float(np.cov(values[~event], aweights=count[~event], ddof=0)) if (~event).any() else 0.0

        origin = entry if scatter(time - entry) <= scatter(time) else np.zeros_like(entry)
        clock = np.round((time - origin) / time.max(), 12) * time.max()  # Equal windows must tie.
        self.ends, group = np.unique(clock[~event], return_inverse=True)
        leaving = np.bincount(group, count[~event], self.ends.size)
        staying = weight_up_to(entry - origin, count, self.ends, "left") - weight_up_to(clock, count, self.ends)
        hazard = np.log1p(leaving / np.maximum(staying, 1e-15))
        self.cumulative = np.concatenate([[0], np.cumsum(hazard)])
        repeats = count[event].astype(np.int64)
        self.entry, self.origin = np.repeat(entry[event], repeats), np.repeat(origin[event], repeats)
        self.passed = np.repeat(self.cumulative[np.searchsorted(self.ends, clock[event])], repeats)
        self.last = clock.max()
        self.mean_wait = (count * (time - entry)).sum() / leaving.sum() if self.ends.size else np.inf

    def draw(self, rng: np.random.Generator, samples: int) -> Floats:
        """The ages at which observation ends. Past the oldest record, censoring goes on at its mean rate."""
        reached = self.passed + rng.standard_exponential((samples, self.passed.size))
        index = np.searchsorted(self.cumulative[1:], reached)
        beyond = self.last + (reached - self.cumulative[-1]) * self.mean_wait
        return np.asarray(self.origin + np.where(index < self.ends.size, np.append(self.ends, 0)[index], beyond))


def weight_up_to(values: Floats, weight: Floats, limits: Floats, side: str = "right") -> Floats:
    """The weight of the values up to each limit, or with ``side="left"`` below it."""
    order = np.argsort(values)
    index = np.searchsorted(values[order], limits, "left" if side == "left" else "right")
    return np.asarray(np.concatenate([[0], np.cumsum(weight[order])])[index])


class _Simulation:
    """New lives from the fit, each rail keeping its entry age and its end of observation."""

    def __init__(self, data: LifeData, maximum: Maximum) -> None:
        used = (data.count > 0) & (data.event | (data.time > data.entry))
        groups = (used & (data.entry == 0), used & (data.entry > 0))
        self.censoring = [
            _Censoring(data.time[rows], data.entry[rows], data.count[rows], data.event[rows])
            for rows in groups
            if rows.any()
        ]
        survivors = used & ~data.event
        self.known_ends = data.time[survivors]
        self.entry = np.concatenate([data.entry[survivors], *(group.entry for group in self.censoring)])
        self.count = np.ones(self.entry.size, np.int64)
        self.count[: self.known_ends.size] = data.count[survivors]
        self.maximum = maximum

    def __call__(self, rng: np.random.Generator, samples: int) -> Likelihood:
        reference, shape, level = self.maximum.reference, np.exp(self.maximum.log_shape), self.maximum.level
        ends = np.hstack([np.tile(self.known_ends, (samples, 1)), *(c.draw(rng, samples) for c in self.censoring)])
        ends = np.clip(ends, self.entry * (1 + 1e-15), 1e200)
        watched = Spans.between(self.entry, ends, np.empty(0), reference)
        chance = -np.expm1(-np.exp(level + watched.log_growth(shape)[0]))
        failed = rng.binomial(self.count, chance)

        sample, row = np.divmod(np.repeat(np.arange(failed.size), failed.ravel()), self.count.size)
        log_spent = np.log(-np.log1p(-rng.random(row.size) * chance[sample, row]))
        log_before = level + shape * np.log(self.entry / reference)[row]
        present = np.arange(failed.sum(1).max()) < failed.sum(1)[:, None]
        end, width = np.zeros(present.shape), np.full(present.shape, np.inf)
        end[present] = (np.logaddexp(log_before, log_spent) - level) / shape
        width[present] = np.maximum(np.logaddexp(0, log_spent - log_before) / shape, 1e-100)

        surviving = self.count - failed
        kept = surviving.any(0)
        survived = Spans(
            np.hstack([np.where(surviving > 0, watched.end, 0)[:, kept], end]),
            np.hstack([watched.width[:, kept], width]),
            np.hstack([surviving[:, kept], present]).astype(np.float64),
        )
        return Likelihood(reference, survived, Spans(*np.empty((3, 0))), end, present.astype(np.float64))


class _Resampling:
    """Rails drawn from the records with replacement, for intervals, whose inspection schedule is not known."""

    def __init__(self, data: LifeData) -> None:
        used = data.count > 0
        self.likelihood, self.count = Likelihood.of(data), data.count[used]
        self.survived, self.within = (data.time > data.entry)[used], (data.upper > 0)[used]
        self.exact = data.event[used] & ~self.within

    def __call__(self, rng: np.random.Generator, samples: int) -> Likelihood:
        weight = rng.multinomial(int(self.count.sum()), self.count / self.count.sum(), samples).astype(np.float64)
        return dataclasses.replace(
            self.likelihood,
            survived=self.likelihood.survived._replace(weight=weight[:, self.survived]),
            intervals=self.likelihood.intervals._replace(weight=weight[:, self.within]),
            exact_weight=weight[:, self.exact],
        )


class Refit(NamedTuple):
    """A batch of samples with their estimates, which exist only where ``usable``."""

    sample: Likelihood
    log_shape: Floats
    level: Floats
    log_likelihood: Floats
    usable: Bools


def resamples_records(data: LifeData) -> bool:
    """Whether the bootstrap draws rails from the records, and not new lives from the fit."""
    return bool(((data.upper > 0) & (data.count > 0)).any())


def checked_samples(samples: int) -> int:
    """A number of bootstrap samples."""
    return checks.integer("samples", samples, at_least=100, at_most=100_000)


def refits(data: LifeData, maximum: Maximum, samples: int, seed: int) -> Iterator[Refit]:
    """Draw and fit the samples, in batches of bounded size."""
    resampled = resamples_records(data)
    rows = len(data) + (0 if resampled else data.failures)
    if rows * samples > MAX_CELLS:
        raise InputError(
            f"samples = {samples:,} is too many for {rows:,} rows and failures: their product may be at most "
            f"{MAX_CELLS:,}. Use fewer samples; with so many records, the other bounds need no bootstrap."
        )
    draw: Callable[[np.random.Generator, int], Likelihood]
    draw = _Resampling(data) if resampled else _Simulation(data, maximum)
    size = max(1, CELLS_AT_ONCE // (2 * rows))

    def work(chunk: tuple[int, int]) -> Refit:
        with np.errstate(all="ignore"):
            return _refit(draw(runs.generator(seed, chunk[0]), chunk[1]), maximum)

    usable = 0
    total = -(-samples // size)
    for batch in runs.run_chunks(work, runs.chunks(samples, size), total=total, label="Bootstrap", workers=1):
        usable += int(batch.usable.sum())
        yield batch
    if usable < _LEAST_USABLE_SHARE * samples:
        raise ConvergenceError(
            f"the records are too few for a bootstrap: {samples - usable:,} of {samples:,} samples like them have no "
            "finite estimate. Likelihood-ratio bounds (bounds='likelihood') need none."
        )


def _refit(likelihood: Likelihood, maximum: Maximum) -> Refit:
    usable = (likelihood.failures > 0) & (likelihood.survived.weight.sum(-1) > 0)
    log_shape = np.full(usable.size, maximum.log_shape)
    if maximum.shape_error:
        reach = np.where(usable, _SEARCH_RANGE, 0.0)
        log_shape = climb(likelihood, log_shape, log_shape - reach, log_shape + reach)
    peak = likelihood.peak(log_shape)
    shape_error = (-peak.curvature) ** -0.5 if maximum.shape_error else np.zeros(usable.size)
    level_error = peak.level_information**-0.5
    usable &= (np.abs(log_shape - maximum.log_shape) < 0.99 * _SEARCH_RANGE) & (shape_error + level_error < 1e3)
    return Refit(likelihood, log_shape, peak.level, peak.value, usable)


@dataclass(frozen=True)
class Bootstrap:
    """What the usable samples show of how estimates scatter about the parameters that produced them."""

    maximum: Maximum
    log_shape: Floats
    failures: Floats
    deviates: Floats
    """The signed roots of each sample's likelihood ratio at those parameters: for the shape, then for the level."""

    @classmethod
    def of(cls, data: LifeData, maximum: Maximum, samples: int, seed: int) -> Bootstrap:
        batches = []
        for sample, log_shape, _, value, usable in refits(data, maximum, samples, seed):
            true_shape, true_level = np.full(usable.size, maximum.log_shape), np.full(usable.size, maximum.level)
            with np.errstate(all="ignore"):
                of_shape = signed_root(value - sample.peak(true_shape).value, true_shape - log_shape)
            columns = log_shape, sample.failures, of_shape, sample.deviate_at(true_shape, true_level)
            batches.append(np.array(columns)[:, usable])
        rows = np.hstack(batches)
        return cls(maximum, rows[0], rows[1], rows[2:])

    def bounds(self, likelihood: Likelihood, confidence: float) -> PercentileBounds:
        """Percentiles over the parameters that lie as far from our estimate as the truth did from each sample's.

        The signed root is nearly a pivot. Studentising is not: it fails for a B-life near the share that has failed.
        """
        return PercentileBounds(*plausible_parameters(likelihood, self.maximum, self.deviates), confidence)

    def shape_bias(self) -> float:
        """The mean estimate of the shape over the true one. Below three failures that mean is infinite."""
        return float(np.exp(self.log_shape[self.failures >= 3] - self.maximum.log_shape).mean())
