"""The breaks to expect among rails that are still in service."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.alignment import aligned
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds, format_estimate, format_interval
from railrel._core.types import Floats
from railrel._core.words import counted, percent, with_unit
from railrel.errors import InputError
from railrel.lifedata import plots
from railrel.lifedata._caveats import extrapolation
from railrel.lifedata._data.columns import ages_of, counts_of, one_per_row
from railrel.lifedata._data.life_data import whole_rails
from railrel.lifedata._data.source import Source
from railrel.lifedata._weibull.break_counts import BreakCount, Fleet
from railrel.lifedata._weibull.fitted import Fitted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_YEARS = 200

_LARGE_SHARE = 0.2
"""Where more of the fleet than this will break, the breaks of the replacements begin to matter."""


@dataclass(frozen=True, kw_only=True)
class BreakForecast(TableResult):
    """Breaks among rails in service, from a fit's ``forecast``. Its table has a row for each group of rails.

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
    seed
        That of the fit's bootstrap, or None.
    """

    expected_failures: float
    expected_failures_interval: tuple[float, float]
    interval: tuple[int, int]
    rails: int
    horizon: float
    unit: str
    confidence: float
    seed: int | None
    _fitted: Fitted = field(repr=False)
    _fleet: Fleet = field(repr=False)
    _breaks: BreakCount = field(repr=False)
    _years: float | None = field(default=None, repr=False)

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
        period = with_unit(self.horizon, self.unit) if self._years is None else counted(self._years, "year")
        return f"among {counted(self.rails, 'rail')} in the next {period}"

    def _columns(self) -> Mapping[str, Any]:
        fleet = self._fleet
        (probability,) = fleet.break_probability(self._fitted.estimate)
        return {
            "age": fleet.age,
            "horizon": fleet.horizon,
            "count": fleet.count if (fleet.count % 1).any() else fleet.count.astype(np.int64),
            "failure_probability": probability,
            "expected_failures": probability * fleet.count,
        }

    def _inputs(self) -> Sequence[Row]:
        return self._fitted.inputs()

    def _summary(self) -> Summary:
        level = percent(self.confidence)
        at_most = "" if self._fitted.failures else "at most "
        on_average = " (on average)" if self._years is None and np.ptp(self._fleet.horizon) else ""
        expected = format_estimate(self.expected_failures, self.expected_failures_interval)
        conclusion = (
            f"Expect {at_most}{expected} breaks {self._among()}{on_average}, "
            f"and with {level} confidence {format_interval(*self.interval)}."
        )
        rows = [
            Row("Rails", self.rails),
            Row(
                "Mean further service" if np.ptp(self._fleet.horizon) else "Further service",
                self.horizon,
                units.label(self.unit),
            ),
            Row("Expected breaks", expected),
            Row(f"{level} interval of that mean", format_bounds(*self.expected_failures_interval)),
            Row(f"{level} prediction interval", format_interval(*self.interval)),
        ]
        return Summary("Forecast of breaks", conclusion, rows)


def forecast(
    fitted: Fitted,
    horizon: ArrayLike | None,
    age: ArrayLike | None,
    count: ArrayLike | None,
    years: float | None = None,
    mgt_per_year: ArrayLike | None = None,
) -> BreakForecast:
    """See `WeibullFit.forecast`."""
    data = fitted.source.data
    if years is not None:
        if horizon is not None or age is not None:
            raise InputError("years is for the rails of the records; give it without horizon and age")
        years = checks.number("years", years, above=0, at_most=MAX_YEARS)
        horizon = years * service_a_year(fitted.source, mgt_per_year)
    elif horizon is None or mgt_per_year is not None:
        raise InputError("give either horizon, in the unit of the ages, or years with any mgt_per_year")
    fleet = _fleet(fitted, horizon, age, count)
    rails = whole_rails(fleet.count.sum())
    expected = fleet.breaks(fitted.estimate).mean.item()

    merged = fleet.merged()
    with np.errstate(all="ignore"):
        by_form = [merged.breaks(lives) for lives in fitted.for_prediction()]
    breaks = BreakCount(np.hstack([each.mean for each in by_form]), np.hstack([each.variance for each in by_form]))
    expected_interval = merged.expected_interval(fitted.bounds)
    if not fitted.failures:  # There is no estimate, so the cautious bound stands for it.
        expected = expected_interval[1]
    tail = (1 - fitted.confidence) / 2

    caveats = list(fitted.caveats)
    if age is None and data.in_service is None:
        caveats.append(
            Caveat(
                "assumed_value",
                "Every suspension is taken to be still in track. If some were removed, give the others as age=.",
            )
        )
    caveats += extrapolation(data, np.append(fleet.age, fleet.age + fleet.horizon))
    caveats += replacement_caveats(expected, rails)
    return BreakForecast(
        expected_failures=expected,
        expected_failures_interval=expected_interval,
        interval=(breaks.quantile(tail), min(breaks.quantile(1 - tail), rails)),
        rails=rails,
        horizon=float(np.average(fleet.horizon, weights=fleet.count)),
        unit=fitted.unit,
        confidence=fitted.confidence,
        seed=fitted.seed,
        method=f"{fitted.method}; the count is mixed over plausible parameters",
        warnings=tuple(caveats),
        _fitted=fitted,
        _fleet=fleet,
        _breaks=breaks,
        _years=years,
    )


def _fleet(fitted: Fitted, horizon: ArrayLike, age: ArrayLike | None, count: ArrayLike | None) -> Fleet:
    """The rails that were given, or else those of the records that are still in service."""
    age, count, horizon = aligned(age=age, count=count, horizon=horizon)
    if age is not None:
        ages = ages_of("age", age)
        counts = counts_of(1 if count is None else count, ages.size)
    elif count is not None:
        raise InputError("count needs age: give both for the rails to forecast, or neither")
    else:
        data = fitted.source.data
        in_service = ~data.event if data.in_service is None else data.in_service
        ages = data.time
        counts = np.where(in_service, data.count, 0.0)
        if not counts.any():
            raise InputError("the records hold no rails in service; give the rails to forecast as age= and count=")
    horizons = one_per_row("horizon", ages_of("horizon", horizon), ages.size)
    kept = counts > 0
    return Fleet(fitted.reference, ages[kept], horizons[kept], counts[kept], fitted.formulas.log_hazard_between)


def service_a_year(source: Source, mgt_per_year: ArrayLike | None) -> Floats:
    """The age that each record gains in a year."""
    data = source.data
    unit = units.age_unit(data.unit)
    if unit in units.units_of("time"):
        if mgt_per_year is not None:
            raise InputError(f"mgt_per_year has no effect on ages in {unit}; leave it out")
        return np.full(len(data), units.factor("years", unit))
    if unit != "mgt":
        raise InputError('a forecast in years needs ages in MGT or in time; give the fit their unit, as in unit="mgt"')
    if mgt_per_year is None:
        mgt_per_year = source.mgt_per_year
    if mgt_per_year is None:
        raise InputError("the records hold no traffic; give mgt_per_year, as one number or one for each record")
    traffic = checks.vector("mgt_per_year", mgt_per_year, at_least=0)
    checks.usual("the largest mgt_per_year", traffic.max(), 0, 500, "MGT a year", units.MGT_HINT)
    return one_per_row("mgt_per_year", traffic, len(data))


def replacement_caveats(expected: float, rails: float) -> list[Caveat]:
    """A caveat, if so many rails will break that their replacements matter."""
    if expected <= _LARGE_SHARE * rails:
        return []
    text = "A large share of the rails will break. Breaks of the rails that replace them are not counted."
    return [Caveat("model_range", text)]


def plot_breaks(
    ax: Axes | None, breaks: BreakCount, expected: float, interval: tuple[int, int], confidence: float, among: str
) -> Axes:
    """The probability of more than each number of breaks, to a little beyond the prediction interval."""
    low, high = interval
    margin = 0.3 * (high - low) + 2
    counts = np.unique(np.linspace(max(low - margin, 0), high + margin, 120).round())
    more = 1 - breaks.cdf(counts)
    return plots.plot_forecast(
        ax, counts, more, expected=expected, interval=interval, confidence=confidence, title=f"Breaks {among}"
    )
