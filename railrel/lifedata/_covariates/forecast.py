"""The breaks to expect in the coming years, each rail with its own covariates, age and traffic.

A rail that is sound at the age t and reaches u breaks with the probability p = 1 − exp(−ΔH), where
ΔH = H(u) − H(t) and H = (age / scale) ** shape. The expected number of breaks is m = Σ w p over rows of w rails. Its
gradient is Σ w (1 − p) ∇ΔH, with

    ∂ΔH / ∂ln(scale) = −shape ΔH        ∂ΔH / ∂ln(shape) = H(u) ln H(u) − H(t) ln H(t)

The delta method sets the bounds on ln(−ln(1 − m / rails)), a scale without ends. The prediction mixes binomial counts
over normal values on that scale.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate, format_interval
from railrel._core.types import Bools, Floats
from railrel._core.words import counted, percent
from railrel._numerics.intervals import normal_deviate
from railrel.errors import InputError
from railrel.lifedata._caveats import extrapolation
from railrel.lifedata._covariates.model import Regression
from railrel.lifedata._data.life_data import whole_rails
from railrel.lifedata._weibull.break_counts import BreakCount
from railrel.lifedata._weibull.forecast import MAX_YEARS, plot_breaks, replacement_caveats, service_a_year

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLAUSIBLE_MEANS = 999
"""Evenly spaced quantiles of the mean, over which the count is mixed. More would resolve the tails more finely."""

_NOTABLE_SHARE = 0.1
"""Some rail always passes the oldest age in the records. That matters where this share of the breaks lies past it."""

_LARGEST_LOG_HAZARD = 600


@dataclass(frozen=True, kw_only=True)
class GroupForecast(TableResult):
    """Breaks in the coming years, from `CovariateFit.forecast`. Its table has a row for each record in service.

    Attributes
    ----------
    expected_failures, expected_failures_interval
        The expected number of breaks, and the bounds on it.
    interval
        The prediction interval: the range of the number that will occur, from chance and the fit's uncertainty.
    expected_failures_by_year
        In the coming year, and so on.
    rails, years
        The number of rails forecast, and for how long.
    confidence
        The level of both intervals.
    """

    expected_failures: float
    expected_failures_interval: tuple[float, float]
    interval: tuple[int, int]
    expected_failures_by_year: Floats
    rails: int
    years: float
    confidence: float
    _regression: Regression = field(repr=False)
    _fleet: Fleet = field(repr=False)
    _breaks: BreakCount = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the probability of more than each number of breaks.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_breaks(ax, self._breaks, self.expected_failures, self.interval, self.confidence, self._among())

    def _among(self) -> str:
        return f"among {counted(self.rails, 'rail')} in the next {counted(self.years, 'year')}"

    def _columns(self) -> Mapping[str, Any]:
        fleet = self._fleet
        probability = fleet.break_probability(self.years)
        columns: dict[str, Any] = {
            "record": np.flatnonzero(fleet.rows),
            "age": fleet.age,
            "horizon": fleet.service_a_year * self.years,
            "count": fleet.count,
            "failure_probability": probability,
            "expected_failures": probability * fleet.count,
        }
        for name, column in self._regression.data.covariates.items():
            columns[f"covariate {name}" if name in columns else name] = column[fleet.rows]
        return columns

    def _inputs(self) -> Sequence[Row]:
        return self._regression.source.inputs()

    def _summary(self) -> Summary:
        level = percent(self.confidence)
        expected = format_estimate(self.expected_failures, self.expected_failures_interval)
        conclusion = (
            f"Expect {expected} breaks {self._among()}, and with {level} confidence {format_interval(*self.interval)}."
        )
        rows = [
            Row("Expected breaks", expected),
            Row(f"{level} interval of that mean", format_bounds(*self.expected_failures_interval)),
            Row(f"{level} prediction interval", format_interval(*self.interval)),
        ]
        by_year = self.expected_failures_by_year
        table = Table("", {"Year": np.arange(1, by_year.size + 1), "Expected breaks": by_year})
        return Summary("Forecast of breaks", conclusion, rows, [table])


@dataclass(frozen=True)
class Fleet:
    """The records that are in service. ``rows`` marks them among all; the other arrays have a row for each."""

    rows: Bools
    age: Floats
    service_a_year: Floats
    count: Floats
    matrix: Floats
    log_scale: Floats
    shape: float

    def hazard(self, age: Floats) -> Floats:
        """H."""
        with np.errstate(divide="ignore"):
            return np.exp(np.minimum(self.shape * (np.log(age) - self.log_scale), _LARGEST_LOG_HAZARD))

    def age_after(self, years: float) -> Floats:
        return self.age + years * self.service_a_year

    def break_probability(self, years: float) -> Floats:
        """p."""
        return -np.expm1(self.hazard(self.age) - self.hazard(self.age_after(years)))

    def gradient(self, years: float) -> Floats:
        """Of m, by the coefficients and ln(shape)."""
        now = self.hazard(self.age)
        then = self.hazard(self.age_after(years))
        surviving = self.count * np.exp(now - then)
        by_log_scale = surviving * -self.shape * (then - now)
        by_log_shape = surviving @ (special.xlogy(then, then) - special.xlogy(now, now))
        return np.append(by_log_scale @ self.matrix, by_log_shape)


def fleet_forecast(regression: Regression, years: float, mgt_per_year: ArrayLike | None) -> GroupForecast:
    """See `CovariateFit.forecast`."""
    years = checks.number("years", years, above=0, at_most=MAX_YEARS)
    fleet = _fleet_in_service(regression, mgt_per_year)
    rails = float(fleet.count.sum())
    probability = fleet.break_probability(years)
    expected = float(fleet.count @ probability)
    gradient = fleet.gradient(years)
    error = math.sqrt(max(float(gradient @ regression.covariance @ gradient), 0.0))

    z = normal_deviate(regression.confidence)
    low, high = _means_at(np.array([-z, z]), expected, error, rails).tolist()
    means = _means_at(special.ndtri((np.arange(_PLAUSIBLE_MEANS) + 0.5) / _PLAUSIBLE_MEANS), expected, error, rails)
    # The variance is m − Σ w p². Where every p moves in proportion to m, that sum moves with m².
    squares = float(fleet.count @ probability**2) * (means / max(expected, 1e-300)) ** 2
    breaks = BreakCount(means, np.maximum(means - squares, 0.0))
    tail = (1 - regression.confidence) / 2

    year_ends = np.minimum(np.arange(1, math.ceil(years) + 1), years)
    by_year_end = [fleet.count @ fleet.break_probability(end) for end in year_ends]
    return GroupForecast(
        expected_failures=expected,
        expected_failures_interval=(low, high),
        interval=(breaks.quantile(tail), min(breaks.quantile(1 - tail), math.ceil(rails))),
        expected_failures_by_year=np.diff(by_year_end, prepend=0.0),
        rails=whole_rails(rails),
        years=years,
        confidence=regression.confidence,
        method=f"{regression.method}; each rail at its own age, covariates and traffic",
        warnings=(*regression.caveats, *_caveats(regression, fleet, years, expected)),
        _regression=regression,
        _fleet=fleet,
        _breaks=breaks,
    )


def _means_at(deviates: Floats, expected: float, error: float, rails: float) -> Floats:
    """The means that lie so many standard errors from the expected one, on the scale without ends."""
    if not 0 < expected < rails:
        return np.full(deviates.size, min(expected, rails))
    hazard = -math.log1p(-expected / rails)
    log_error = error / ((rails - expected) * hazard)
    with np.errstate(over="ignore"):
        return np.asarray(-rails * np.expm1(-hazard * np.exp(deviates * log_error)))


def _fleet_in_service(regression: Regression, mgt_per_year: ArrayLike | None) -> Fleet:
    data = regression.data
    rows = (~data.event if data.in_service is None else data.in_service) & (data.count > 0)
    if not rows.any():
        raise InputError("the records hold no rails in service; use at(...).forecast(horizon, age=...) for others")
    matrix = regression.matrix(rows)
    service = service_a_year(regression.source, mgt_per_year)[rows]
    log_scale = matrix @ regression.coefficients
    return Fleet(rows, data.time[rows], service, data.count[rows], matrix, log_scale, regression.shape)


def _caveats(regression: Regression, fleet: Fleet, years: float, expected: float) -> list[Caveat]:
    data = regression.data
    caveats = []
    if data.in_service is None:
        text = "Every suspension is taken to be still in track. If some were removed, give LifeData its in_service."
        caveats.append(Caveat("assumed_value", text))
    end = fleet.age_after(years)
    within_records = -np.expm1(fleet.hazard(fleet.age) - fleet.hazard(np.minimum(end, data.largest_age)))
    if fleet.count @ within_records < (1 - _NOTABLE_SHARE) * expected:
        caveats += extrapolation(data, end)
    return caveats + replacement_caveats(expected, float(fleet.count.sum()))
