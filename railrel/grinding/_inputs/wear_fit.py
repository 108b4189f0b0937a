"""A wear rate fitted to profile measurements.

Wear adds up by independent steps, so the rate yᵢ = wearᵢ / mᵢ of a period of mᵢ MGT has the variance σ² / mᵢ. Least
squares with the weights mᵢ then fits y = ȳ + b (τ − τ̄) in the grinding interval τ:

    ȳ = Σ mᵢ yᵢ / Σ mᵢ                                    with variance σ² / Σ mᵢ
    b = Σ mᵢ (τᵢ − τ̄) (yᵢ − ȳ) / Σ mᵢ (τᵢ − τ̄)²          with variance σ² / Σ mᵢ (τᵢ − τ̄)²
    σ² = Σ mᵢ residualᵢ² / (n − the number of coefficients)

τ̄ is the weighted mean interval. Where all intervals are the same, or none is given, there is no b.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate
from railrel._core.types import Floats
from railrel._core.units import MGT_HINT
from railrel._core.words import percent
from railrel._numerics.intervals import student_deviate, symmetric_interval
from railrel.errors import InputError
from railrel.grinding._inputs.ranges import MAX_COV
from railrel.grinding._inputs.wear_rate import WearOrigin, WearRate
from railrel.grinding.plots import plot_wear_by_interval, plot_wear_by_tonnage

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_MEASUREMENTS = 5
"""With fewer, the scatter is so poorly known that the fit says so."""

_ROWS_TO_SUSPECT_TOTALS = 4
"""So many rising rows look like running totals. Fewer rise by chance too often."""


class _Measurements(NamedTuple):
    """Checked measurements, each array of shape (periods,). One interval may stand for all."""

    tonnage_mgt: Floats
    wear_mm2: Floats
    interval_mgt: Floats | None

    @property
    def intervals_differ(self) -> bool:
        return self.interval_mgt is not None and bool(np.ptp(self.interval_mgt) > 0)

    @property
    def coefficients(self) -> int:
        """How many the fit has: the mean rate, and a slope if the intervals differ."""
        return 2 if self.intervals_differ else 1

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.wear_mm2) - self.coefficients


@dataclass(frozen=True, kw_only=True)
class WearFit(Result):
    """A wear rate fitted by `fit_wear`. A `Curve` takes it wherever it takes a rate.

    Attributes
    ----------
    rate
        The fitted `WearRate`.
    mm2_per_mgt, mm2_per_mgt_interval
        All the wear over all the tonnage, with its confidence interval.
    slope, slope_interval
        The rate's change for each MGT of grinding interval; None unless the intervals differ.
    confidence
        The level of the intervals.
    measurements
        How many were fitted.
    """

    rate: WearRate
    mm2_per_mgt: float
    mm2_per_mgt_interval: tuple[float, float]
    slope: float | None
    slope_interval: tuple[float, float] | None
    confidence: float
    measurements: int
    _data: _Measurements = field(repr=False)

    def _summary(self) -> Summary:
        rate = format_estimate(self.mm2_per_mgt, self.mm2_per_mgt_interval)
        interval_label = f"  {percent(self.confidence)} interval"
        rows = [
            Row("Measurements", self.measurements),
            Row("Mean wear rate", rate, "mm²/MGT"),
            Row(interval_label, format_bounds(*self.mm2_per_mgt_interval), "mm²/MGT"),
            Row("Scatter (coefficient of variation)", round(self.rate.cov, 3)),
        ]
        tables = []
        if self.slope_interval is not None:
            slope = format_estimate(self.slope or 0.0, self.slope_interval)
            rows.append(Row("Change with the grinding interval", slope, "mm²/MGT per MGT"))
            rows.append(Row(interval_label, format_bounds(*self.slope_interval), "mm²/MGT per MGT"))
            columns = {"Grinding interval (MGT)": self.rate.interval_mgt, "Rate (mm²/MGT)": self.rate.mm2_per_mgt}
            tables.append(Table("", columns))
        conclusion = f"Traffic wears away {rate} mm² of the head for each MGT."
        return Summary("Wear rate", conclusion, rows, tables)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the measurements and the fitted line.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        data = self._data
        if self.slope is None or data.interval_mgt is None:
            return plot_wear_by_tonnage(ax, data.tonnage_mgt, data.wear_mm2, self.mm2_per_mgt)
        ends = np.array(self.rate.interval_mgt)
        return plot_wear_by_interval(ax, data.interval_mgt, data.wear_mm2 / data.tonnage_mgt, ends, self.rate.at(ends))


@remembers_call
def fit_wear(
    tonnage_mgt: ArrayLike, wear_mm2: ArrayLike, *, interval_mgt: ArrayLike | None = None, confidence: float = 0.95
) -> WearFit:
    """Fit a wear rate to profile measurements.

    Each measurement is one period between two readings: not a running total, and without what was ground
    off. The rates are fitted by least squares, weighted by tonnage, as suits wear that adds up by
    independent steps. Intervals use Student's t.

    Parameters
    ----------
    tonnage_mgt
        The traffic in each period.
    wear_mm2
        The head area lost to traffic in each period. Gauge error may make some values negative.
    interval_mgt
        The grinding interval in force in each period. If these differ, the rate is a line in the interval.
    confidence
        The level of the intervals.

    Returns
    -------
    A `WearFit`, which a `Curve` takes as a wear rate.

    Examples
    --------
    >>> round(fit_wear([20, 25, 15, 20], [8.1, 9.6, 6.3, 8.0]).mm2_per_mgt, 3)
    0.4
    """
    confidence = checks.level("confidence", confidence)
    data = _checked(tonnage_mgt, wear_mm2, interval_mgt)
    line = _least_squares(data)

    deviate = student_deviate(confidence, data.degrees_of_freedom)
    low, high = symmetric_interval(line.mean, line.mean_error, deviate)
    slope_interval = None if line.slope is None else symmetric_interval(line.slope, line.slope_error, deviate)
    caveats = tuple(_caveats(data, slope_interval))
    return WearFit(
        rate=replace(_wear_rate(data, line), _origin=WearOrigin(caveats)),
        mm2_per_mgt=line.mean,
        mm2_per_mgt_interval=(max(low, 0.0), high),
        slope=line.slope,
        slope_interval=slope_interval,
        confidence=confidence,
        measurements=len(data.wear_mm2),
        _data=data,
        method="Least squares on the rates, weighted by tonnage",
        warnings=caveats,
    )


def _checked(tonnage_mgt: ArrayLike, wear_mm2: ArrayLike, interval_mgt: ArrayLike | None) -> _Measurements:
    tonnage = checks.vector("tonnage_mgt", tonnage_mgt, above=1e-9)
    wear = checks.vector("wear_mm2", wear_mm2)
    intervals = None if interval_mgt is None else checks.vector("interval_mgt", interval_mgt, above=0)
    count = len(wear)
    for name, values in (("tonnage_mgt", tonnage), ("interval_mgt", intervals)):
        if values is not None and len(values) not in (1, count):
            raise InputError(
                f"{name} has {len(values)} values but wear_mm2 has {count}; give one for each, or one for all"
            )
    checks.usual("the largest tonnage_mgt", float(tonnage.max()), 0.01, 5000, "MGT", MGT_HINT)
    data = _Measurements(np.broadcast_to(tonnage, count), wear, intervals)
    if data.degrees_of_freedom < 1:
        raise InputError(
            f"fit_wear needs at least {data.coefficients + 1} measurements here, not {count}; "
            "or state the rate yourself"
        )
    if wear.sum() <= 0:
        raise InputError("wear_mm2 adds up to no wear; give the area lost in each period as a positive number")
    return data


class _Line(NamedTuple):
    """The fitted line, in the symbols at the head of this file."""

    mean: float  # ȳ
    mean_error: float
    variance: float  # σ²
    slope: float | None  # b
    slope_error: float
    mean_interval_mgt: float  # τ̄


def _least_squares(data: _Measurements) -> _Line:
    weights = data.tonnage_mgt
    mean = float(data.wear_mm2.sum() / weights.sum())
    residuals = data.wear_mm2 / weights - mean

    slope = None
    mean_interval = sum_of_squares = math.nan
    if data.interval_mgt is not None and data.intervals_differ:
        mean_interval = float(np.average(data.interval_mgt, weights=weights))
        offsets = data.interval_mgt - mean_interval
        sum_of_squares = float(weights @ offsets**2)
        slope = float(weights @ (offsets * residuals)) / sum_of_squares
        residuals = residuals - slope * offsets

    variance = float(weights @ residuals**2) / data.degrees_of_freedom
    return _Line(
        mean=mean,
        mean_error=math.sqrt(variance / weights.sum()),
        variance=variance,
        slope=slope,
        slope_error=math.sqrt(variance / sum_of_squares),
        mean_interval_mgt=mean_interval,
    )


def _wear_rate(data: _Measurements, line: _Line) -> WearRate:
    """The line between the shortest and the longest interval measured, with the scatter of an average period."""
    cov = min(math.sqrt(line.variance / data.tonnage_mgt.mean()) / line.mean, MAX_COV)
    if data.interval_mgt is None:
        return WearRate(line.mean, cov=cov)
    shortest = float(data.interval_mgt.min())
    if line.slope is None:
        return WearRate(line.mean, interval_mgt=(shortest,), cov=cov)
    ends = (shortest, float(data.interval_mgt.max()))
    rates = tuple(line.mean + line.slope * (end - line.mean_interval_mgt) for end in ends)
    if min(rates) < 0:
        raise InputError("a straight line in interval_mgt gives negative wear within the data; leave interval_mgt out")
    return WearRate(rates, interval_mgt=ends, cov=cov)


def _caveats(data: _Measurements, slope_interval: tuple[float, float] | None) -> list[Caveat]:
    caveats = []
    count = len(data.wear_mm2)
    if count < _FEW_MEASUREMENTS:
        caveats.append(Caveat("few_data", f"Only {count} measurements: the scatter is poorly known."))
    if slope_interval is not None and min(slope_interval) <= 0 <= max(slope_interval):
        text = "The data do not show that wear depends on the grinding interval; fit without interval_mgt."
        caveats.append(Caveat("poor_fit", text))
    both_rise = (np.diff(data.tonnage_mgt) > 0).all() and (np.diff(data.wear_mm2) > 0).all()
    if count >= _ROWS_TO_SUSPECT_TOTALS and both_rise:
        text = "Tonnage and wear both rise from row to row. If they are running totals, fit their differences."
        caveats.append(Caveat("suspect_data", text))
    return caveats
