"""The breaks to expect among rails that are still in service."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel._core.units import label as unit_label
from railrel._core.words import counted as plural
from railrel._core.words import percent as percent_label
from railrel._core.words import with_unit
from railrel.errors import InputError
from railrel.lifedata._cautions import extrapolation
from railrel.lifedata._data import ages_of, counts_of, spread
from railrel.lifedata._estimates import log_hazard_between
from railrel.lifedata._likelihood import CELLS_AT_ONCE
from railrel.lifedata._roots import count_quantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifedata._fit import WeibullFit

_LATTICE = (987, 610)  # Fibonacci numbers spread points evenly over a square.
_MOST_GROUPS = 2000


@dataclass(frozen=True)
class _Fleet:
    """Groups of rails, each of one age and with one further service."""

    reference: float
    age: Floats
    horizon: Floats
    count: Floats

    def merged(self) -> _Fleet:
        """At most a few thousand groups of near neighbours, each at its mean."""
        if self.age.size <= _MOST_GROUPS:
            return self
        # Edges at even steps and at even shares, so that neither a long tail nor a crowd shares one cell.
        steps = np.linspace(0, 1, 32 if np.ptp(self.horizon) else _MOST_GROUPS // 2)
        by_age, by_horizon = (
            np.searchsorted(np.union1d(x.min() + steps * np.ptp(x), np.quantile(x, steps)), x)
            for x in (self.age, self.horizon)
        )
        group = np.unique(by_age * (2 * steps.size + 1) + by_horizon, return_inverse=True)[1]
        count = np.bincount(group, self.count).astype(np.float64)
        age, horizon = (np.bincount(group, self.count * x) / count for x in (self.age, self.horizon))
        return _Fleet(self.reference, age, horizon, count)

    def moments(self, shape: Floats, level: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the number of breaks, for each of the shapes and levels."""
        blocks = -(-shape.size * self.age.size // CELLS_AT_ONCE)
        parts = []
        for rows in np.array_split(np.column_stack([shape, level]), min(blocks, shape.size)):
            log_hazard = log_hazard_between(self.reference, self.age, self.age + self.horizon, rows[:, :1], rows[:, 1:])
            chance = -np.expm1(-np.exp(log_hazard))
            parts.append([(chance * self.count).sum(1), (chance * (1 - chance) * self.count).sum(1)])
        mean, variance = np.hstack(parts)
        return mean, variance


@dataclass(frozen=True, kw_only=True)
class BreakForecast(TableResult):
    """Breaks among rails in service, from `WeibullFit.forecast`. Its table has a row for each group of rails.

    Attributes
    ----------
    expected_failures, expected_failures_interval
        The expected number of breaks, and the bounds on it.
    interval
        The prediction interval: the range of the number that will occur, from chance and the fit's uncertainty.
    rails
        The number of rails forecast.
    horizon, unit
        Their further service, as a mean where it differs, and its unit.
    confidence
        The level of both intervals.
    """

    expected_failures: float
    expected_failures_interval: tuple[float, float]
    interval: tuple[int, int]
    rails: int
    horizon: float
    unit: str
    confidence: float
    seed: int | None
    _fit: WeibullFit = field(repr=False)
    _fleet: _Fleet = field(repr=False)
    _outcomes: _Outcomes = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the probability of more than each number of breaks."""
        from railrel.lifedata.plots import plot_forecast

        return plot_forecast(self, ax)

    def _columns(self) -> Mapping[str, Any]:
        fit, fleet = self._fit, self._fleet
        with np.errstate(all="ignore"):
            parameters = np.array(fit.shape), np.array(fit._level)
            log_hazard = log_hazard_between(fleet.reference, fleet.age, fleet.age + fleet.horizon, *parameters)
            chance = -np.expm1(-np.exp(log_hazard))
        return {
            "age": fleet.age,
            "horizon": fleet.horizon,
            "count": fleet.count.astype(np.int64),
            "failure_probability": chance,
            "expected_failures": chance * fleet.count,
        }

    def _inputs(self) -> Sequence[Row]:
        return [*self._fit._inputs(), Row("Life", self._fit.distribution._one_line())]

    def _summary(self) -> Summary:
        level = percent_label(self.confidence)
        conclusion = (
            f"Expect {'' if self._fit.failures else 'at most '}{format_number(self.expected_failures, 3)} breaks "
            f"among {plural(self.rails, 'rail')} in the next {with_unit(self.horizon, self.unit)}"
            f"{' (on average)' if np.ptp(self._fleet.horizon) else ''}, and with {level} confidence "
            f"{format_interval(*self.interval)}."
        )
        rows = [
            Row("Rails", self.rails),
            Row("Further service", self.horizon, unit_label(self.unit)),
            Row("Expected breaks", self.expected_failures),
            Row(f"{level} interval of that mean", format_interval(*self.expected_failures_interval, 4)),
            Row(f"{level} prediction interval", format_interval(*self.interval)),
        ]
        return Summary("Forecast of breaks", conclusion, rows)


@dataclass(frozen=True)
class _Outcomes:
    """The number of breaks: for each plausible fit, a binomial with the right mean and variance."""

    mean: Floats
    variance: Floats

    def cdf(self, counts: Floats) -> Floats:
        chance = np.clip(1 - self.variance / np.maximum(self.mean, 1e-300), 1e-10, 1)
        spare = self.mean / chance - counts[:, None]
        below = special.betainc(np.maximum(spare, 1e-300), counts[:, None] + 1, 1 - chance)
        return np.asarray(np.where(spare > 0, below, 1.0).mean(1))

    def quantile(self, probability: float) -> int:
        return int(count_quantile(lambda k, _: self.cdf(k), probability, np.median(self.mean, keepdims=True))[0])


def _fleet(fit: WeibullFit, horizon: Any, age: Any, count: Any) -> tuple[_Fleet, list[str]]:
    data, warnings = fit.data, []
    if age is not None:
        ages = ages_of("age", age)
        counts = counts_of(1 if count is None else count, ages.size)
    elif count is not None:
        raise InputError("count needs age: give both for the rails to forecast, or neither")
    else:
        ages, counts = data.time, data.count * (~data.event if data.in_service is None else data.in_service)
        if not counts.any():
            raise InputError("the records hold no rails in service; give the rails to forecast as age= and count=")
        if data.in_service is None:
            warnings.append(
                "Every suspension is taken to be still in track. If some were removed, give the others as age=."
            )
    horizons, kept = spread("horizon", ages_of("horizon", horizon), ages.size), counts > 0
    return _Fleet(fit._maximum.reference, ages[kept], horizons[kept], counts[kept]), warnings


def forecast(fit: WeibullFit, horizon: ArrayLike, age: ArrayLike | None, count: ArrayLike | None) -> BreakForecast:
    fleet, warnings = _fleet(fit, horizon, age, count)
    groups, rails = fleet.merged(), float(fleet.count.sum())
    points, stride = _LATTICE
    index = np.arange(points)
    deviates = special.ndtri((np.array([index, index * stride % points]) + 0.5) / points)

    def log_hazard(shape: Floats, level: Floats) -> Floats:
        """Of the mean chance of a break: a scale without ends, for the bounds."""
        return np.log(-np.log1p(-np.minimum(groups.moments(shape, level)[0] / rails, 1)))[:, None]

    with np.errstate(all="ignore"):
        expected = float(fleet.moments(np.array([fit.shape]), np.array([fit._level]))[0][0])
        low, high = (float(-rails * np.expm1(-np.exp(end[0]))) for end in fit._bounds.interval(log_hazard))
        outcomes = _Outcomes(*groups.moments(*fit._plausible(deviates)))
    tail = (1 - fit.confidence) / 2
    warnings += extrapolation(fit.data, np.append(fleet.age, fleet.age + fleet.horizon))
    if expected > 0.2 * rails:
        warnings.append("A large share of the rails will break. Breaks of the rails that replace them are not counted.")
    return BreakForecast(
        expected_failures=expected,
        expected_failures_interval=(low, high),
        interval=(outcomes.quantile(tail), min(outcomes.quantile(1 - tail), int(rails))),
        rails=int(rails),
        horizon=float(np.average(fleet.horizon, weights=fleet.count)),
        unit=fit.unit,
        confidence=fit.confidence,
        seed=fit.seed,
        method=f"{fit.method}; the count is mixed over parameters that follow the likelihood",
        warnings=(*fit._lasting_warnings, *warnings),
        _fit=fit,
        _fleet=fleet,
        _outcomes=outcomes,
    )
