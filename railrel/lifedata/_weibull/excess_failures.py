"""A test of whether failures fall at the ages where the fitted Weibull life expects them.

For exact ages, the excess of failures up to the age t is

    U(t) = failures observed up to t − Σ w ΔH(the part of each span survived that lies below t).

This is the score, the slope of ln L, for a factor on the hazard below t. So it extends to intervals: each adds
w / (exp(ΔH) − 1) times the part of its own ΔH that lies below t.

The statistic is the mean of (U / σ)² over a grid of ages. Both σ and the distribution of the statistic come from
refitted bootstrap samples. Ages are on the scale of x, and arrays have the shape (samples, ages of the grid).
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core import runs
from railrel._core.types import Bools, Floats
from railrel.errors import InputError
from railrel.lifedata._data.life_data import LifeData, has_intervals, selected
from railrel.lifedata._likelihood import Sample, Spans, interval_term
from railrel.lifedata._power_law import log_growth
from railrel.lifedata._weibull.bootstrap import refits
from railrel.lifedata._weibull.maximum import maximize
from railrel.lifedata._weibull.parameters import Maximum, Parameters

# The bootstrap is modelled on a random part of larger records. A larger part would be more like them, and slower.
MAX_FAILURES = 1000
MAX_SURVIVOR_ROWS = 4000

_SUBSAMPLE_STREAM = 1_000_000
"""The random stream that picks that part. It lies past those of the bootstrap's batches."""

_SHARES = np.linspace(0.05, 0.95, 19)
"""The grid holds the ages by which these shares of the failures are expected."""

_FINE_AGES = 4000
"""The ages between which the grid is interpolated."""

_NEGLIGIBLE_LOG_HAZARD = -15
"""Ages at which ln H is lower than this, and this much lower than at the reference, hold next to no failures."""

_CERTAIN_LOG_HAZARD = 5
"""An interval with a larger ln ΔH was sure to hold its failure, and adds nothing to the score."""

_LARGEST_EXPONENT = 300

_MIN_SCATTER = 1e-4
"""In failures. At an age where the excess scatters less, the fit matches any sample exactly."""


class ExcessTest(NamedTuple):
    """The outcome of the test."""

    age: Floats
    excess: Floats
    """U at each age."""
    by_chance: Floats
    """U in each bootstrap sample."""
    statistic: float
    p_value: float
    resampled: bool
    subsampled: bool


def excess_test(data: LifeData, maximum: Maximum, shape: float, samples: int, seed: int) -> ExcessTest:
    """Test the records against their ``maximum``. ``shape`` is the shape as the fit reports it."""
    sample = Sample.of(data)
    with np.errstate(all="ignore"):
        grid = _grid(sample, maximum, shape, first_entry=data.entry.min())
        (excess,) = _excess(sample, grid, _as_parameters(maximum))

        part = _subsample(data, seed)
        part_maximum = maximum
        if part is not data:
            part_maximum = maximize(part, None if maximum.shape_error else shape)
        part_grid = grid + math.log(maximum.reference / part_maximum.reference)
        by_chance = _excess_by_chance(part, part_maximum, part_grid, samples, seed)
        by_chance *= np.sqrt(data.failures / part.failures)  # The variance of U grows with the number of failures.

    resampled = has_intervals(part)
    scatter = np.sqrt((by_chance**2).mean(0))
    informative = scatter > _MIN_SCATTER
    if not informative.any():
        raise InputError("the intervals are too few to test the fit: a Weibull life can match them exactly")
    if resampled:
        # Resamples scatter least where the records have too few failures. Weighing by that rejects too often.
        scatter[:] = np.sqrt((scatter[informative] ** 2).mean())

    standardised = np.vstack([excess, by_chance])[:, informative] / scatter[informative]
    statistics = (standardised**2).mean(1)
    statistic = float(statistics[0])
    p_value = float((statistics >= statistic).mean())  # The records count as one of the samples, so it is never 0.
    age = sample.reference * np.exp(grid)
    return ExcessTest(age, excess, by_chance, statistic, p_value, resampled, subsampled=part is not data)


def _as_parameters(maximum: Maximum) -> Parameters:
    return Parameters(np.exp([maximum.log_shape]), np.array([maximum.intercept]))


def _grid(sample: Sample, maximum: Maximum, shape: float, first_entry: float) -> Floats:
    """The x by which 5 %, 10 %, … of the failures are expected."""
    negligible_before = (_NEGLIGIBLE_LOG_HAZARD - max(maximum.intercept, 0)) / shape
    fine = np.linspace(max(negligible_before, np.log(first_entry / sample.reference)), 0, _FINE_AGES)
    (expected,) = _hazard_up_to(sample.survived, fine, _as_parameters(maximum).as_column())
    expected = np.maximum.accumulate(expected)  # Rounding must not make it fall.
    return np.asarray(np.interp(_SHARES * expected[-1], expected, fine))


def _excess(sample: Sample, grid: Floats, lives: Parameters) -> Floats:
    """U for each sample, under its own life."""
    lives = lives.as_column()
    intervals = sample.intervals
    log_hazard = lives.intercept + log_growth(intervals, lives.shape).value
    # The derivative of an interval's term by ΔH, which is 1 / (exp(ΔH) − 1), from that by ln ΔH.
    by_hazard = interval_term(log_hazard).first * np.exp(-np.maximum(log_hazard, -_LARGEST_EXPONENT))
    by_hazard = np.where(log_hazard < _CERTAIN_LOG_HAZARD, by_hazard, 0.0)

    exact = _weight_up_to(sample.exact.x, sample.exact.weight, grid, len(lives.shape))
    within_intervals = _hazard_up_to(intervals._replace(weight=intervals.weight * by_hazard), grid, lives)
    return exact + within_intervals - _hazard_up_to(sample.survived, grid, lives)


def _hazard_up_to(spans: Spans, grid: Floats, lives: Parameters) -> Floats:
    """Σ w (H(min(end, g)) − H(min(start, g))) over the spans, at each point g of the grid."""
    samples = len(lives.shape)

    def hazard(x: Floats) -> Floats:
        return np.exp(np.minimum(lives.intercept + lives.shape * x, _LARGEST_EXPONENT))

    def capped_at_grid(x: Floats) -> Floats:
        passed = _weight_up_to(x, spans.weight * hazard(x), grid, samples)
        return passed + _weight_above(x, spans.weight, grid, samples) * hazard(grid)

    return capped_at_grid(spans.end) - capped_at_grid(spans.start)


def _weight_up_to(x: Floats, weight: Floats, grid: Floats, samples: int) -> Floats:
    """For each sample, the weight at or below each point of the grid."""
    bins = grid.size + 1  # The last is for what lies above the grid.
    first_bin_of_sample = bins * np.arange(samples)[:, None]
    cell = np.searchsorted(grid, x) + first_bin_of_sample
    sums = np.bincount(cell.ravel(), np.broadcast_to(weight, cell.shape).ravel(), samples * bins)
    return np.cumsum(sums.reshape(samples, bins), axis=1, dtype=np.float64)[:, :-1]


def _weight_above(x: Floats, weight: Floats, grid: Floats, samples: int) -> Floats:
    """The rest of the weight. It is summed from the top, since a subtraction would lose a small remainder."""
    mirrored_grid = np.nextafter(-grid[::-1], -np.inf)
    return _weight_up_to(-x, weight, mirrored_grid, samples)[:, ::-1]


def _excess_by_chance(data: LifeData, maximum: Maximum, grid: Floats, samples: int, seed: int) -> Floats:
    """U in each of many samples like these records."""
    batches = []
    for batch in refits(data, maximum, samples, seed):
        excess = _excess(batch.sample, grid, Parameters(np.exp(batch.log_shape), batch.intercept))
        batches.append(excess[batch.usable])
    by_chance = np.vstack(batches)
    if has_intervals(data):  # Resamples scatter about the records' own excess, not about zero.
        by_chance -= _excess(Sample.of(data), grid, _as_parameters(maximum))
    return by_chance


def _subsample(data: LifeData, seed: int) -> LifeData:
    """A random part of large records, with the same share of failures. Small records are returned as they are."""
    if data.failures <= MAX_FAILURES and len(data) <= MAX_FAILURES + MAX_SURVIVOR_ROWS:
        return data
    rng = runs.generator(seed, _SUBSAMPLE_STREAM)

    def drawn_from(rows: Bools, rails: int) -> Floats:
        return rng.multinomial(rails, data.count[rows] / data.count[rows].sum()).astype(np.float64)

    count = data.count.copy()
    share = min(MAX_FAILURES / data.failures, 1)
    if share < 1:
        count[data.event] = drawn_from(data.event, MAX_FAILURES)
    if data.suspensions:
        survivors = max(share * data.suspensions, 1)
        rails_per_draw = math.ceil(survivors / MAX_SURVIVOR_ROWS)  # One survivor may stand for several like it.
        count[~data.event] = rails_per_draw * drawn_from(~data.event, round(survivors / rails_per_draw))
    return selected(data, count > 0, count)
