"""Rates of traffic wear, stated or fitted to measurements."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number, format_value
from railrel._core.types import Floats, set_fields
from railrel.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_MEASUREMENTS = 5
USUAL_INTERVAL = (0.1, 1000, "MGT", "An MGT is a million tonnes.")


def wear_index_mm(vertical_mm: ArrayLike, side_mm: ArrayLike) -> Floats:
    """The head wear index H = h + s / 2, from vertical wear h and side wear s (Reddy 2004, section 5.4.1).

    A BV50 rail is worn out at H = 11 mm, when it has lost 440 mm². So a gauge reading becomes a worn
    area as ``wear_index_mm(h, s) / 11 * 440``, and likewise for another section's two limits.

    Examples
    --------
    >>> float(wear_index_mm(vertical_mm=4, side_mm=3))
    5.5
    """
    vertical, side = checks.array("vertical_mm", vertical_mm, at_least=0), checks.array("side_mm", side_mm, at_least=0)
    try:
        return vertical + side / 2
    except ValueError:
        raise InputError(f"vertical_mm has {vertical.size} values but side_mm has {side.size}") from None


@dataclass(frozen=True)
class WearRate:
    """Head area lost to traffic, where a plain number does not say enough.

    Parameters
    ----------
    mm2_per_mgt
        One rate, or the two rates found at the two ``interval_mgt``. The rate then follows the straight
        line through them, and never falls below zero.
    interval_mgt
        The grinding interval under which each rate was found. Results warn outside this range.
    cov
        The coefficient of variation of the wear in one grinding interval, for `GrindingModel.simulate`.

    Examples
    --------
    >>> round(float(WearRate([0.18, 0.37], interval_mgt=[12, 23]).at(18)), 3)
    0.284
    """

    mm2_per_mgt: float | tuple[float, ...]
    interval_mgt: tuple[float, ...] | None = field(default=None, kw_only=True)
    cov: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        rates = checks.vector("mm2_per_mgt", self.mm2_per_mgt, at_least=0).tolist()
        intervals = None
        if self.interval_mgt is not None:
            intervals = checks.vector("interval_mgt", self.interval_mgt, above=0, increasing=True).tolist()
            for interval in intervals[:2]:
                checks.usual("interval_mgt", interval, *USUAL_INTERVAL)
        if len(rates) > 2 or len(rates) != len(intervals or [None]):
            raise InputError(
                "a WearRate takes one rate, or two rates with the two interval_mgt at which they hold; "
                "for more measurements use fit_wear"
            )
        cov = checks.number("cov (a fraction, not a percentage)", self.cov, at_least=0, at_most=5)
        set_fields(self, mm2_per_mgt=rates[0] if len(rates) == 1 else rates, interval_mgt=intervals, cov=cov)

    @property
    def _line(self) -> tuple[float, float]:
        """The rate at an interval of zero, and its slope."""
        if not isinstance(self.mm2_per_mgt, tuple):
            return self.mm2_per_mgt, 0.0
        (first, second), (short, long) = self.mm2_per_mgt, self.interval_mgt or ()
        slope = (second - first) / (long - short)
        return first - slope * short, slope

    def at(self, interval_mgt: ArrayLike) -> Floats:
        """The rate in mm²/MGT when the rail is ground every ``interval_mgt``."""
        base, slope = self._line
        return np.maximum(base + slope * checks.array("interval_mgt", interval_mgt, above=0), 0.0)

    def _one_line(self) -> str:
        where = f" (at intervals of {format_value(self.interval_mgt)} MGT)" if self.interval_mgt else ""
        return format_value(self.mm2_per_mgt) + where + (f", cov {format_number(self.cov, 3)}" if self.cov else "")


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
    _tonnage_mgt: Floats = field(repr=False)
    _wear_mm2: Floats = field(repr=False)
    _interval_mgt: Floats | None = field(repr=False)

    def _summary(self) -> Summary:
        level = f"{100 * self.confidence:g} % interval"
        rows = [
            Row("Measurements", self.measurements),
            Row("Mean wear rate", self.mm2_per_mgt, "mm²/MGT"),
            Row(f"  {level}", format_interval(*self.mm2_per_mgt_interval, 3), "mm²/MGT"),
            Row("Scatter (coefficient of variation)", round(self.rate.cov, 3)),
        ]
        tables = []
        if self.slope_interval is not None:
            rows.append(Row("Change with the grinding interval", self.slope, "mm²/MGT per MGT"))
            rows.append(Row(f"  {level}", format_interval(*self.slope_interval, 3), "mm²/MGT per MGT"))
            columns = {"Grinding interval (MGT)": self.rate.interval_mgt, "Rate (mm²/MGT)": self.rate.mm2_per_mgt}
            tables.append(Table("", columns))
        conclusion = f"Traffic wears away {format_number(self.mm2_per_mgt, 3)} mm² of the head for each MGT."
        return Summary("Wear rate", conclusion, rows, tables)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the measurements and the fitted line, and return the axes."""
        from railrel.grinding.plots import plot_wear_fit

        return plot_wear_fit(self, ax)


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

    Examples
    --------
    >>> round(fit_wear([20, 25, 15, 20], [8.1, 9.6, 6.3, 8.0]).mm2_per_mgt, 3)
    0.4
    """
    tonnage, wear = checks.vector("tonnage_mgt", tonnage_mgt, above=1e-9), checks.vector("wear_mm2", wear_mm2)
    intervals = None if interval_mgt is None else checks.vector("interval_mgt", interval_mgt, above=0)
    confidence, n = checks.level("confidence", confidence), len(wear)
    for name, values in (("tonnage_mgt", tonnage), ("interval_mgt", intervals)):
        if values is not None and len(values) not in (1, n):
            raise InputError(f"{name} has {len(values)} values but wear_mm2 has {n}; give one for each, or one for all")
    checks.usual("the largest tonnage_mgt", float(tonnage.max()), 0.01, 5000, *USUAL_INTERVAL[2:])
    tonnage = np.broadcast_to(tonnage, n)
    sloped = intervals is not None and bool(np.ptp(intervals) > 0)
    if (freedom := n - 1 - sloped) < 1:
        raise InputError(f"fit_wear needs at least {2 + sloped} measurements here, not {n}; or state the rate yourself")
    rates, mean = wear / tonnage, float(wear.sum() / tonnage.sum())
    if mean <= 0:
        raise InputError("wear_mm2 adds up to no wear; give the area lost in each period as a positive number")

    residuals, slope, spread = rates - mean, None, 1.0
    ends: list[float] | None = None if intervals is None else sorted({float(intervals.min()), float(intervals.max())})
    fitted = [mean]
    if sloped and intervals is not None and ends is not None:
        center = float(np.average(intervals, weights=tonnage))
        spread = float(tonnage @ (intervals - center) ** 2)
        slope = float(tonnage @ ((intervals - center) * residuals)) / spread
        residuals = residuals - slope * (intervals - center)
        fitted = [mean + slope * (end - center) for end in ends]
        if min(fitted) < 0:
            raise InputError(
                "a straight line in interval_mgt gives negative wear within the data; leave interval_mgt out"
            )
    variance = float(tonnage @ residuals**2) / freedom
    t = float(special.stdtrit(freedom, (1 + confidence) / 2))
    margin, slope_margin = t * math.sqrt(variance / tonnage.sum()), t * math.sqrt(variance / spread)

    warnings = []
    if n < _FEW_MEASUREMENTS:
        warnings.append(f"Only {n} measurements: the scatter is poorly known.")
    if slope is not None and abs(slope) <= slope_margin:
        warnings.append("The data do not show that wear depends on the grinding interval; fit without interval_mgt.")
    if n >= 4 and (np.diff(tonnage) > 0).all() and (np.diff(wear) > 0).all():
        warnings.append(
            "Tonnage and wear both rise from row to row. If they are running totals, fit their differences."
        )
    cov = min(math.sqrt(variance / tonnage.mean()) / mean, 5.0)
    return WearFit(
        rate=WearRate(tuple(fitted), interval_mgt=None if ends is None else tuple(ends), cov=cov),
        mm2_per_mgt=mean,
        mm2_per_mgt_interval=(max(mean - margin, 0.0), mean + margin),
        slope=slope,
        slope_interval=None if slope is None else (slope - slope_margin, slope + slope_margin),
        confidence=confidence,
        measurements=n,
        _tonnage_mgt=tonnage,
        _wear_mm2=wear,
        _interval_mgt=intervals,
        method="Least squares on the rates, weighted by tonnage",
        warnings=tuple(warnings),
    )
