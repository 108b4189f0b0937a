"""Whether failures fall at the ages where the fitted Weibull life expects them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import runs
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats, frozen
from railrel.errors import InputError
from railrel.lifedata._bootstrap import checked_samples, refits, resamples_records
from railrel.lifedata._cautions import few_failures, p_value_text
from railrel.lifedata._data import LifeData
from railrel.lifedata._likelihood import Likelihood, Spans, interval_terms
from railrel.lifedata._maximum import maximize

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifedata._fit import WeibullFit

_SHARES = np.linspace(0.05, 0.95, 19)
_LEAST_FAILURES = 5
_MOST_FAILURES, _MOST_SURVIVOR_ROWS = 1000, 4000  # In the bootstrap.
_MINIATURE_STREAM = 1_000_000  # Past those of the bootstrap's batches.


@dataclass(frozen=True, kw_only=True)
class GoodnessOfFit(TableResult):
    """A test of a Weibull fit, from `WeibullFit.goodness_of_fit`.

    Attributes
    ----------
    p_value
        The chance of so poor a fit if the life is Weibull. A large one does not prove that it is.
    statistic
        The mean square of the standardised gaps; about 1 for a Weibull life.
    rejected
        Whether ``p_value`` is at most 1 - ``confidence``.
    age, excess_failures, excess_failures_interval
        At each age, the failures observed up to it less those expected, and the range that chance would give.
    samples, seed
        Of the bootstrap.
    """

    p_value: float
    statistic: float
    rejected: bool
    age: Floats
    excess_failures: Floats
    excess_failures_interval: tuple[Floats, Floats]
    confidence: float
    unit: str
    samples: int
    seed: int
    _fit: WeibullFit = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the excess of failures against age, within the range that chance would give."""
        from railrel.lifedata.plots import plot_goodness

        return plot_goodness(self, ax)

    def _columns(self) -> Mapping[str, Any]:
        low, high = self.excess_failures_interval
        return {"age": self.age, "excess_failures": self.excess_failures, "chance_low": low, "chance_high": high}

    def _inputs(self) -> Sequence[Row]:
        return self._fit._inputs()

    def _summary(self) -> Summary:
        p = p_value_text(self.p_value)
        conclusion = f"The records do not contradict a Weibull life ({p})."
        if self.rejected:
            conclusion = f"A single Weibull life does not fit ({p}). Look for several failure modes or kinds of rail."
        return Summary("Goodness of fit", conclusion, [Row("Statistic", self.statistic), Row("p-value", self.p_value)])


def _sum_up_to(x: Floats, weight: Floats, grid: Floats, samples: int) -> Floats:
    """For each sample, the weight at or below each point of the grid, and last the whole weight."""
    cell = np.searchsorted(grid, x) + (grid.size + 1) * np.arange(samples)[:, None]
    sums = np.bincount(cell.ravel(), np.broadcast_to(weight, cell.shape).ravel(), samples * (grid.size + 1))
    return np.cumsum(sums.reshape(samples, -1), axis=1)


def _hazard_up_to(spans: Spans, grid: Floats, shape: Floats, level: Floats) -> Floats:
    """The weighted cumulative hazard that the spans gather up to each point of the grid."""
    total = np.zeros((len(shape), grid.size))
    for sign, x in ((1, spans.end), (-1, spans.end - spans.width)):
        passed = _sum_up_to(x, spans.weight * np.exp(np.minimum(level + shape * x, 300)), grid, len(shape))
        remaining = _sum_up_to(-x, spans.weight, np.nextafter(-grid[::-1], -np.inf), len(shape))[:, -2::-1]
        total += sign * (passed[:, :-1] + remaining * np.exp(np.minimum(level + shape * grid, 300)))
    return total


def _excess(sample: Likelihood, grid: Floats, log_shape: Floats, level: Floats) -> Floats:
    """Observed less expected failures up to each x: the score for a step in the hazard there, which suits intervals."""
    shape, level, intervals = np.exp(log_shape)[:, None], level[:, None], sample.intervals
    log_hazard = level + intervals.log_growth(shape)[0]
    pull = interval_terms(log_hazard)[1] * np.exp(-np.maximum(log_hazard, -300)) * (log_hazard < 5)
    exact = _sum_up_to(sample.exact, sample.exact_weight, grid, len(shape))[:, :-1]
    within = _hazard_up_to(intervals._replace(weight=intervals.weight * pull), grid, shape, level)
    return exact + within - _hazard_up_to(sample.survived, grid, shape, level)


def _miniature(data: LifeData, seed: int) -> LifeData:
    """A random part of large records, with the same share of failures. Its gaps scatter as theirs do, but for scale."""
    if data.failures <= _MOST_FAILURES and len(data) <= _MOST_FAILURES + _MOST_SURVIVOR_ROWS:
        return data
    rng, count = runs.generator(seed, _MINIATURE_STREAM), data.count.copy()

    def thin(rows: Bools, drawn: int) -> Floats:
        return rng.multinomial(drawn, data.count[rows] / data.count[rows].sum()).astype(np.float64)

    share = min(_MOST_FAILURES / data.failures, 1)
    if share < 1:
        count[data.event] = thin(data.event, _MOST_FAILURES)
    if data.suspensions:
        survivors = max(share * data.suspensions, 1)
        each = math.ceil(survivors / _MOST_SURVIVOR_ROWS)  # One survivor may stand for several like it.
        count[~data.event] = each * thin(~data.event, round(survivors / each))
    kept = count > 0
    return LifeData(data.time[kept], data.event[kept], data.upper[kept], data.entry[kept], count[kept])


def _by_chance(fit: WeibullFit, data: LifeData, grid: Floats, samples: int, seed: int) -> Floats:
    """The excess in each of many samples like these records."""
    maximum = fit._maximum if data is fit.data else maximize(data, None if fit._maximum.shape_error else fit.shape)
    grid = grid + math.log(fit._maximum.reference / maximum.reference)
    batches = refits(data, maximum, samples, seed)
    chance = np.vstack([_excess(b.sample, grid, b.log_shape, b.level)[b.usable] for b in batches])
    if resamples_records(data):  # Resamples scatter about the records' own gap, not about zero.
        chance -= _excess(Likelihood.of(data), grid, np.array([maximum.log_shape]), np.array([maximum.level]))
    return chance


def goodness_of_fit(fit: WeibullFit, samples: int, seed: int | None) -> GoodnessOfFit:
    samples, seed = checked_samples(samples), runs.resolve_seed(seed)
    if fit.failures < _LEAST_FAILURES:
        raise InputError(f"a test of fit needs at least {_LEAST_FAILURES} failures, not {fit.failures}")
    likelihood = Likelihood.of(fit.data)
    log_shape, level = np.array([[fit._maximum.log_shape], [fit._maximum.level]])
    with np.errstate(all="ignore"):
        # The ages by which 5 %, 10 %, ... of the failures are expected.
        earliest = -(15 + max(fit._maximum.level, 0)) / fit.shape
        fine = np.linspace(max(earliest, np.log(fit.data.entry.min() / likelihood.reference)), 0, 4000)
        expected = np.maximum.accumulate(_hazard_up_to(likelihood.survived, fine, np.exp([log_shape]), level)[0])
        grid = np.interp(_SHARES * expected[-1], expected, fine)
        excess = _excess(likelihood, grid, log_shape, level)[0]
        stand_in = _miniature(fit.data, seed)
        chance = _by_chance(fit, stand_in, grid, samples, seed) * np.sqrt(fit.failures / stand_in.failures)
    resampled, scatter = resamples_records(stand_in), np.sqrt((chance**2).mean(0))
    if not (telling := scatter > 1e-4).any():
        raise InputError("the intervals are too few to test the fit: a Weibull life can match them exactly")
    if resampled:
        # Resamples scatter least where the records have too few failures. Weighing by that rejects too often.
        scatter[:] = np.sqrt((scatter[telling] ** 2).mean())
    statistic, *by_chance = ((np.vstack([excess, chance])[:, telling] / scatter[telling]) ** 2).mean(1)
    p_value = (1 + int((np.array(by_chance) >= statistic).sum())) / (1 + len(by_chance))
    low, high = np.quantile(chance, [(1 - fit.confidence) / 2, (1 + fit.confidence) / 2], axis=0)
    warnings = few_failures(fit.failures, "the test can show only a gross misfit")
    if fit.failures > _MOST_FAILURES and p_value <= 1 - fit.confidence:
        warnings.append(
            "With so many failures even a slight misfit shows. The failures up to any age differ from those expected "
            f"by at most {format_number(100 * np.abs(excess).max() / fit.failures, 2)} % of them all."
        )
    return GoodnessOfFit(
        p_value=p_value,
        statistic=float(statistic),
        rejected=p_value <= 1 - fit.confidence,
        age=likelihood.reference * np.exp(grid),
        excess_failures=excess,
        excess_failures_interval=(frozen(low), frozen(high)),
        confidence=fit.confidence,
        unit=fit.unit,
        samples=samples,
        seed=seed,
        method=(
            f"Observed against expected failures by age, calibrated by {format_number(samples)} refitted "
            f"{'resamples of the records' if resampled else 'simulated samples'}"
            f"{'' if stand_in is fit.data else ', drawn from a random part of the rails and scaled to the whole'}"
        ),
        warnings=tuple(warnings),
        _fit=fit,
    )
