"""Bootstrap samples like the user's own records, with the same censoring and late entry.

Exact ages are simulated from the fit. Records with intervals are resampled, since the schedule of inspections that
a simulation would need is not known. Either way, a batch of samples is one `Sample` with a row for each.
"""

import dataclasses

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.lifedata._data.life_data import LifeData, informative_rows
from railrel.lifedata._likelihood import Failures, Sample, Spans
from railrel.lifedata._nonparametric.at_risk import weight_below, weight_up_to
from railrel.lifedata._power_law import log_growth
from railrel.lifedata._weibull.parameters import Maximum

_TIE_DECIMALS = 12
"""Windows of observation that agree to this many decimals of the largest age are equal but for rounding."""

# Stand-ins for zero and infinity, which keep logarithms and ratios finite.
_NO_RAILS = 1e-15
_NARROWEST_SPAN = 1e-100
_NEVER = 1e200

_NO_INTERVALS = Spans(np.empty(0), np.empty(0), np.empty(0))


class Resampling:
    """Rails drawn from the records with replacement."""

    def __init__(self, data: LifeData) -> None:
        self.sample = Sample.of(data)
        self.used = data.count > 0
        self.count = data.count[self.used]

    def draw(self, rng: np.random.Generator, samples: int) -> Sample:
        rails = self.count.sum()
        drawn = rng.multinomial(int(rails), self.count / rails, samples).astype(np.float64)

        def weight_of(part: Failures | Spans) -> Floats:
            in_part = np.zeros_like(self.used)
            in_part[part.rows] = True
            return drawn[:, in_part[self.used]]

        sample = self.sample
        return dataclasses.replace(
            sample,
            exact=sample.exact._replace(weight=weight_of(sample.exact)),
            survived=sample.survived._replace(weight=weight_of(sample.survived)),
            intervals=sample.intervals._replace(weight=weight_of(sample.intervals)),
        )


class Simulation:
    """New lives from the fit, each rail keeping its entry age and its end of observation.

    Each row of survivors stays one group of rails. Each rail that failed is a group of its own, since the end of its
    observation has to be drawn.
    """

    def __init__(self, data: LifeData, maximum: Maximum) -> None:
        used = informative_rows(data)
        # Rails watched from new and rails that entered late are usually censored in different ways.
        self.censoring = [
            _Censoring(data.time[rows], data.entry[rows], data.count[rows], data.event[rows])
            for rows in (used & (data.entry == 0), used & (data.entry > 0))
            if rows.any()
        ]
        survivors = used & ~data.event
        self.known_ends = data.time[survivors]
        self.entry = np.concatenate([data.entry[survivors], *(censoring.entry for censoring in self.censoring)])
        self.count = np.ones(self.entry.size, np.int64)
        self.count[: self.known_ends.size] = data.count[survivors]
        self.reference = maximum.reference
        self.shape = np.exp(maximum.log_shape)
        self.intercept = maximum.intercept

    def draw(self, rng: np.random.Generator, samples: int) -> Sample:
        # These arrays have the shape (samples, groups).
        drawn_ends = [censoring.draw(rng, samples) for censoring in self.censoring]
        ends = np.hstack([np.tile(self.known_ends, (samples, 1)), *drawn_ends])
        ends = np.clip(ends, self.entry * (1 + 1e-15), _NEVER)
        watched = Spans.between(self.entry, ends, np.empty(0), self.reference)
        probability = -np.expm1(-np.exp(self.intercept + log_growth(watched, self.shape).value))
        failed = rng.binomial(self.count, probability)
        surviving = self.count - failed

        to_failure = self._spans_to_failure(rng, failed, probability)
        kept = surviving.any(0)
        survived = Spans(
            end=np.hstack([np.where(surviving > 0, watched.end, 0)[:, kept], to_failure.end]),
            width=np.hstack([watched.width[:, kept], to_failure.width]),
            weight=np.hstack([surviving[:, kept], to_failure.weight]),
        )
        return Sample(self.reference, Failures(to_failure.end, to_failure.weight), survived, _NO_INTERVALS)

    def _spans_to_failure(self, rng: np.random.Generator, failed: Ints, probability: Floats) -> Spans:
        """From entry to failure, for each rail that fails. Samples with fewer failures are padded with weights of 0.

        A rail that fails within its window, which it does with the probability p, does so where
        H(age) = H(entry) − ln(1 − U p), for a uniform U.
        """
        cell_of_each_failure = np.repeat(np.arange(failed.size), failed.ravel())
        sample, group = np.divmod(cell_of_each_failure, self.count.size)
        log_added = np.log(-np.log1p(-rng.random(group.size) * probability[sample, group]))
        log_at_entry = self.intercept + self.shape * np.log(self.entry / self.reference)[group]

        failures = failed.sum(1)
        present = np.arange(failures.max()) < failures[:, None]
        end = np.zeros(present.shape)
        width = np.full(present.shape, np.inf)
        end[present] = (np.logaddexp(log_at_entry, log_added) - self.intercept) / self.shape
        width[present] = np.maximum(np.logaddexp(0, log_added - log_at_entry) / self.shape, _NARROWEST_SPAN)
        return Spans(end, width, present.astype(np.float64))


class _Censoring:
    """When the observation of each failed rail would have ended, had it not failed.

    The ends are drawn from the product-limit estimate of the censoring, in which the suspensions are the events,
    given that they follow the failure. Their clock runs from new, or from entry where that brings them closer
    together, as with a window of calendar time.
    """

    def __init__(self, time: Floats, entry: Floats, count: Floats, event: Bools) -> None:
        suspended = ~event
        from_entry = _variance(time - entry, count, suspended) <= _variance(time, count, suspended)
        origin = entry if from_entry else np.zeros_like(entry)
        clock = np.round((time - origin) / time.max(), _TIE_DECIMALS) * time.max()

        # The cumulative hazard of being suspended, −ln Π (1 − leaving / (leaving + staying)), after each end.
        self.ends, which_end = np.unique(clock[suspended], return_inverse=True)
        leaving = np.bincount(which_end, count[suspended], self.ends.size)
        staying = weight_below(entry - origin, count, self.ends) - weight_up_to(clock, count, self.ends)
        hazard = np.log1p(leaving / np.maximum(staying, _NO_RAILS))
        self.cumulative_hazard = np.concatenate([[0], np.cumsum(hazard)])

        # These have a value for each rail that failed.
        rails = count[event].astype(np.int64)
        self.entry = np.repeat(entry[event], rails)
        self.origin = np.repeat(origin[event], rails)
        self.hazard_at_failure = np.repeat(self.cumulative_hazard[np.searchsorted(self.ends, clock[event])], rails)

        self.last_record = clock.max()
        self.mean_wait = (count * (time - entry)).sum() / leaving.sum() if self.ends.size else np.inf

    def draw(self, rng: np.random.Generator, samples: int) -> Floats:
        """The ages at which observation ends. Past the oldest record, censoring goes on at its mean rate."""
        reached = self.hazard_at_failure + rng.standard_exponential((samples, self.hazard_at_failure.size))
        which_end = np.searchsorted(self.cumulative_hazard[1:], reached)
        within_records = np.append(self.ends, 0)[which_end]
        past_records = self.last_record + (reached - self.cumulative_hazard[-1]) * self.mean_wait
        return np.asarray(self.origin + np.where(which_end < self.ends.size, within_records, past_records))


def _variance(values: Floats, count: Floats, rows: Bools) -> float:
    if not rows.any():
        return 0.0
    return float(np.cov(values[rows], aweights=count[rows], ddof=0))
