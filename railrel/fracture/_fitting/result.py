"""A growth law that was fitted to measured sizes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate
from railrel._core.words import counted, percent
from railrel.fracture._fitting import plots
from railrel.fracture._inputs.limits import given_inputs, median
from railrel.fracture._loading.laws import ParisLaw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAND_SCORE = float(special.ndtri(0.95))
"""90 % of cracks lie within so many standard deviations."""


@dataclass(frozen=True, kw_only=True)
class GrowthLawFit(TableResult):
    """The result of `fit_growth_law`. Its table has a row for each specimen.

    The law is da/dN = v (ΔK / K₀)^m, in which ln v and m are normal and independent from crack to crack.

    Attributes
    ----------
    law
        The same law in terms of c and m, with their correlation, the conditions of the tests and the warnings of
        this fit. A `FatigueCrack` takes it as it is.
    m, m_interval, m_std
        The mean exponent, its confidence interval, and its standard deviation between cracks. That is 0 where all
        share one exponent.
    reference_mpa_sqrt_m
        K₀. Under a spectrum, ΔK is that of the equivalent range E[S^m]^(1/m).
    rate_m_per_cycle, rate_m_per_cycle_interval
        The median of v.
    log_rate_std, log_rate_std_interval
        The standard deviation of ln v between cracks, without the sizing error. It is close to the coefficient of
        variation of their lives.
    sizing_cov
        The coefficient of variation of a measured size about the true one, as given or as fitted.
    specimens, readings
        How many counted.
    confidence
        Of the intervals. They are the doubt about the estimates, which the law's scatter does not include.
    """

    law: ParisLaw
    m: float
    m_interval: tuple[float, float]
    m_std: float
    reference_mpa_sqrt_m: float
    rate_m_per_cycle: float
    rate_m_per_cycle_interval: tuple[float, float]
    log_rate_std: float
    log_rate_std_interval: tuple[float, float]
    sizing_cov: float
    specimens: int
    readings: int
    confidence: float
    _by_specimen: Mapping[str, Any] = field(repr=False)
    _rates: plots.Rates = field(repr=False)
    _sizes: plots.Sizes = field(repr=False)
    _given: Sequence[Row] = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the measured rates of growth against ΔK, with the law and its scatter.

        A point is the rate between two readings: successive ones where sizes are exact to 3 %, and otherwise a
        crack's first and last. The points hold the sizing error and the band does not, so they spread more widely.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        assert self.law.test_range_mpa_sqrt_m is not None
        delta_k = np.geomspace(*self.law.test_range_mpa_sqrt_m)
        log_ratio = np.log(delta_k / self.reference_mpa_sqrt_m)
        median_law = plots.Rates(delta_k, self.rate_m_per_cycle * np.exp(self.m * log_ratio))
        band_factor = np.exp(_BAND_SCORE * np.hypot(self.log_rate_std, self.m_std * log_ratio))
        return plots.plot_rates(ax, self._rates, median_law, band_factor)

    def plot_sizes(self, ax: Axes | None = None) -> Axes:
        """Draw the measured sizes against the cycles, with each crack's fitted path.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plots.plot_sizes(ax, self._sizes)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, self.plot_sizes)

    def _columns(self) -> Mapping[str, Any]:
        return self._by_specimen

    def _inputs(self) -> Sequence[Row]:
        return self._given

    def _summary(self) -> Summary:
        c = median(given_inputs(self.law)["c"])
        conclusion = f"The median crack grows by da/dN = {c:.4g} ΔK^{self.m:.4g}, in m/cycle and MPa√m."
        if self.specimens > 1:
            factor = np.exp(_BAND_SCORE * self.log_rate_std)
            conclusion += (
                f" At ΔK = {self.reference_mpa_sqrt_m:.3g} MPa√m, 90 % of cracks are within a factor of "
                f"{factor:.3g} of that rate."
            )
        rows = [
            Row("Data", f"{counted(self.readings, 'reading')} of {counted(self.specimens, 'crack')}"),
            Row("Sizing error", f"{100 * self.sizing_cov:.2g}", "%"),
        ]
        if self.m_std:
            rows.append(Row("Standard deviation of m", self.m_std))
            rows.append(Row("Correlation of ln c and m", self.law.log_c_m_correlation))
        intervals = (self.m_interval, self.rate_m_per_cycle_interval, self.log_rate_std_interval)
        estimates = {
            "Quantity": [
                "Exponent m",
                f"Rate at {self.reference_mpa_sqrt_m:.3g} MPa√m (m/cycle)",
                "Standard deviation of ln(rate)",
            ],
            "Estimate": list(map(format_estimate, (self.m, self.rate_m_per_cycle, self.log_rate_std), intervals)),
            f"{percent(self.confidence)} interval": [
                format_bounds(low, high) if low < high else "not fitted" for low, high in intervals
            ],
        }
        return Summary("Growth law", conclusion, rows, [Table("", estimates)])
