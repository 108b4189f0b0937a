"""The fit of a network's defects, as the user sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate, format_number, significant
from railrel._core.types import Ints
from railrel._core.words import counted, percent
from railrel.defects import Defect
from railrel.errors import InputError
from railrel.lifedata import RecurrentFit
from railrel.network._files.history import History
from railrel.network._files.records import NetworkRecords
from railrel.network._fit.covariates import TRAFFIC
from railrel.network._fit.earlier_testing import Testing
from railrel.network._fit.forecast import DefectModel, breaks_at_multiples
from railrel.network._fit.forecast_tables import forecast_of
from railrel.network._fit.intensity import BORROWED, CONSTANT, FITTED
from railrel.network._fit.local_factors import LocalFactors
from railrel.network._fit.type_result import DefectFit
from railrel.network._fit.variation import Variation
from railrel.network._forecast.caveats import GIVEN_GROWTH
from railrel.network._forecast.result import NetworkForecast
from railrel.network.plots import RATE_TONNAGE_MGT, DefectRates, plot_fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AGE_BANDS = 10
"""More bands show more of the trend, with more scatter in each logged rate."""

_LEAST_EXPOSURE_SHARE = 0.005
"""A band with less of the exposure is not drawn, since its logged rate is mostly chance."""

_INTERVAL_MULTIPLES = {
    "A third": 1 / 3,
    "Half": 0.5,
    "As now": 1.0,
    "One and a half": 1.5,
    "Twice": 2.0,
    "Three times": 3.0,
}


@dataclass(frozen=True, kw_only=True)
class NetworkFit(TableResult):
    """The defect model of a network, from `fit_network`. ``to_frame()`` has a row for each type.

    Attributes
    ----------
    types
        The fit of each type of defect, by name. Rare types are pooled as ``"other"``.
    records
        The segments and the log.
    confidence
        The level of every interval, here and in a plan.
    """

    types: Mapping[str, DefectFit]
    records: NetworkRecords = field(repr=False)
    confidence: float
    _history: History  # As in `DefectModel`.
    _ages_are_known: bool
    _factors: LocalFactors
    _variation: Variation
    _type_of_defect: Ints  # Each defect's index in ``types``.
    _testing: Testing
    _interval_is_assumed: bool
    _forecast_caveats: tuple[Caveat, ...]  # Those that bear on a forecast at the present test intervals.
    _options: Mapping[str, Any]  # The arguments of `fit_network` that a back-test uses again.

    def forecast(self, years: int = 1) -> NetworkForecast:
        """Forecast the defects and breaks after the log ends, if testing stays as it is and no rail is renewed.

        Parameters
        ----------
        years
            The whole years to forecast, up to 60.

        Returns
        -------
        The expected counts with their prediction intervals: in all, and by year, line and segment.

        Examples
        --------
        >>> from railrel.network import fit_network, read_network, synthetic_network
        >>> network = synthetic_network(segments=40, seed=1)
        >>> fit = fit_network(read_network(network.segments, network.defects, observed_from=2015, observed_until=2024))
        >>> forecast = fit.forecast(years=2)
        >>> forecast.starts, forecast.by_year["year"].tolist()
        ('2025-01-01', [2025, 2026])
        """
        caveats = list(self._forecast_caveats)
        if self._options["growth_interval_mgt"] is not None:
            caveats.append(GIVEN_GROWTH)
        return forecast_of(self._defect_model, self.records, years, caveats)

    @property
    def defects(self) -> tuple[Defect, ...]:
        """Each type as a `railrel.defects.Defect`, for a km of the reference track.

        That track has the mean of each numeric covariate and the commonest category, as each type's
        ``intensity.reference`` lists them. The defects go as they are into `railrel.lifecycle.LifeCycle` (as
        ``rail_defects``), `railrel.grinding.GrindingModel` and `railrel.inspection.RouteModel`, and take the
        warnings of the fit and the range of its data with them. Their rates are those under the grinding and
        lubrication of the logged years. They give the mean share of breaks, and not the cautious one by which a network
        plan keeps its limit.

        A log dates a defect when it comes to light, some time after it starts. The life-cycle model adds that delay
        again, and so gives a few per cent too few defects: about shape × delay / age.
        """
        self._require_traffic()
        return tuple(fit._as_defect(name, fit.intensity.scale_mgt) for name, fit in self.types.items())

    def defects_for(self, segment_id: str) -> tuple[Defect, ...]:
        """Each type as a `railrel.defects.Defect`, for a km of one segment.

        Parameters
        ----------
        segment_id
            Its name in the list of segments.

        Returns
        -------
        The same as `defects`, but with the segment's covariates in ``initiation_mgt``, and its lasting factor as the
        ``rate_factor``. The segment's age, traffic and ``consequence`` are not part of a defect.

        Examples
        --------
        >>> from railrel.network import fit_network, read_network, synthetic_network
        >>> network = synthetic_network(segments=40, seed=1)
        >>> fit = fit_network(read_network(network.segments, network.defects, observed_from=2015, observed_until=2024))
        >>> sorted(defect.name for defect in fit.defects_for("SYN-07"))
        ['head check', 'squat', 'weld']
        """
        self._require_traffic()
        segment = self._segment_named(segment_id)
        return tuple(
            fit._as_defect(name, float(fit.intensity.segment_scale_mgt[segment]), float(factor))
            for (name, fit), factor in zip(self.types.items(), self._factors.lasting[segment], strict=True)
        )

    @property
    def _traffic_is_known(self) -> bool:
        return not np.isnan(self.records._history.segments.mgt_per_year).any()

    def _require_traffic(self) -> None:
        if not self._traffic_is_known:
            raise InputError("the files give no traffic, so the fit has no rates by tonnage; add mgt_per_year")

    def _segment_named(self, segment_id: str) -> int:
        """A segment's index. Names that were numbers in the file are text here, and either form finds them."""
        names = self.records._history.segments.segment_id
        (matches,) = np.nonzero(names == str(segment_id))
        if not len(matches):
            raise InputError(
                f"the fit has no segment {checks.shown(segment_id)}; give a segment_id such as {names[0]!r}, of a "
                "segment that was not left out"
            )
        return int(matches[0])

    @property
    def _defect_model(self) -> DefectModel:
        """The fit as forecasts and plans take it."""
        return DefectModel(
            history=self._history,
            ages_are_known=self._ages_are_known,
            types=[fit._type_model for fit in self.types.values()],
            factors=self._factors,
            variation=self._variation,
            testing=self._testing,
            interval_is_assumed=self._interval_is_assumed,
            confidence=self.confidence,
        )

    def _one_line(self) -> str:
        return f"{counted(len(self.types), 'type')} of defect on {counted(self.records.segments, 'segment')}"

    def _inputs(self) -> list[Row]:
        window = f"{self.records.observed_from} to {self.records.observed_until}"
        return [Row("observation window", window), Row("confidence", self.confidence)]

    def _columns(self) -> dict[str, Any]:
        fits = list(self.types.values())
        intensities = [fit.intensity for fit in fits]
        columns = {
            "type": list(self.types),
            "defects": [fit.defects for fit in fits],
            "breaks": [fit.breaks for fit in fits],
            **_estimate_columns("shape", intensities),
            **_estimate_columns("scale_mgt", intensities),
            **_estimate_columns("factor_variance", intensities),
            **_estimate_columns("growth_interval_mgt", fits),
            "detection_probability": [fit.detection_probability for fit in fits],
            "shape_basis": [fit.shape_basis for fit in fits],
            "growth_cov": [fit.growth_cov for fit in fits],
            "undetectable_share": [fit.undetectable_share for fit in fits],
        }
        if not self._traffic_is_known:
            columns |= {name: np.full(len(fits), np.nan) for name in columns if name.endswith("_mgt")}
        return columns

    def _summary(self) -> Summary:
        percent_broke = 100 * self.records.breaks / self.records.defects
        conclusion = f"{self._ageing()} {percent_broke:.0f} % of the defects broke the rail before a test found them."
        tables = [self._types_table(), self._covariates_table(), self._weights_table()]
        tables += [self._detection_table(), self._other_intervals_table()]
        return Summary("Defect model", conclusion, self._variation_rows(), [table for table in tables if len(table)])

    def _ageing(self) -> str:
        """What the log itself shows of ageing, in a sentence. A shape that is borrowed or assumed shows nothing."""
        if not self._ages_are_known:
            return "Without the ages of the rails, the log cannot show ageing."
        rising = [
            name
            for name, fit in self.types.items()
            if fit.shape_basis == FITTED and min(fit.intensity.shape_interval) > 1
        ]
        if rising:
            return f"The rate rises with tonnage for: {', '.join(rising)}."
        return "The log does not show that the defect rate rises with tonnage."

    def _variation_rows(self) -> list[Row]:
        yearly = self._variation.defects
        assumed = " (assumed)" if self._variation.caveats else ""
        rows = [Row(f"Spread between years{assumed}", round(100 * yearly.of_network**0.5), "%")]
        if self._variation.line.any():
            rows.append(Row("Further spread between one line's years", round(100 * yearly.of_line**0.5), "%"))
        if self._factors.persistence:
            rows.append(Row("Share of a new hot spot left a year later", round(100 * self._factors.persistence), "%"))
        return rows

    def _types_table(self) -> Table:
        fits = self.types.values()
        columns: dict[str, Any] = {
            "Type": list(self.types),
            "Defects": [fit.defects for fit in fits],
            "Breaks": [fit.breaks for fit in fits],
        }
        if self._ages_are_known:
            columns["Shape"] = [_shape(fit) for fit in fits]
        if self._traffic_is_known:
            columns["Growth interval (MGT)"] = [
                _estimate(fit.growth_interval_mgt, fit.growth_interval_mgt_interval) for fit in fits
            ]
        columns["Spread of segments"] = [f"±{100 * fit.intensity.factor_variance**0.5:.0f} %" for fit in fits]
        return Table(f"Defect types, with {percent(self.confidence)} intervals", columns)

    def _weights_table(self) -> Table:
        weights = self._factors.weights
        columns = {"Record": list(weights), "Weight": np.round(list(weights.values()), 2)}
        return Table("How much of a past difference in rate is expected to last (1 is all of it)", columns)

    def _covariates_table(self) -> Table:
        columns: dict[str, list[str]] = {"Type": [], "Covariate": [], "Rate ratio": [], "Interval": []}
        for name, fit in self.types.items():
            for covariate, ratio in fit.intensity.rate_ratios.items():
                columns["Type"].append(name)
                columns["Covariate"].append("traffic" if covariate == TRAFFIC else covariate)
                interval = fit.intensity.rate_ratio_intervals[covariate]
                columns["Rate ratio"].append(format_estimate(ratio, interval))
                columns["Interval"].append(format_bounds(*interval))
        return Table(
            "Covariates: the factor on the defects of one MGT, for one unit more",
            columns,
            note="A unit of curvature is 1000 m / radius. A unit of traffic is a doubling: at a ratio of 1 the defects "
            "of a year are in proportion to the traffic, and at 0.5 they do not depend on it.",
        )

    def _detection_table(self) -> Table:
        fits = self.types.values()
        columns = {
            "Type": list(self.types),
            "Scatter of growth (cov)": [significant(fit.growth_cov, 2) for fit in fits],
            "Probability of detection": [fit.detection_probability for fit in fits],
            "Undetectable (% of defects)": [significant(100 * fit.undetectable_share, 2) for fit in fits],
        }
        return Table("Growth and detection that give the mean share of breaks", columns)

    def _other_intervals_table(self) -> Table:
        breaks = breaks_at_multiples(self._defect_model, np.array(list(_INTERVAL_MULTIPLES.values())))
        columns = {
            "Test intervals": list(_INTERVAL_MULTIPLES),
            "Expected breaks": list(map(format_estimate, breaks.expected, zip(breaks.low, breaks.high, strict=True))),
            f"{percent(self.confidence)} interval": [
                format_bounds(low, high) for low, high in zip(breaks.low, breaks.high, strict=True)
            ],
        }
        return Table(
            "Next year's breaks at other test intervals",
            columns,
            note="The interval is that of the share of defects that break the rail, at the expected number of defects.",
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fitted and the logged defect rates against tonnage. Without ages, draw the log by year.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        if not self._ages_are_known:
            return self.records.plot(ax)
        history = self._history
        start_mgt = history.age_mgt(history.window.start)[:, None]
        end_mgt = history.age_mgt(history.window.end)[:, None]
        edges = np.linspace(start_mgt.min(), end_mgt.max(), _AGE_BANDS + 1)
        # For each segment, the part of each band of age that it passed through within the window.
        passed = np.clip(edges, start_mgt, end_mgt)
        exposure = history.segments.length_km @ np.diff(passed) / RATE_TONNAGE_MGT
        drawn = exposure > _LEAST_EXPOSURE_SHARE * exposure.sum()

        defect_ages = history.defect_ages_mgt()
        rates = {}
        for index, (name, fit) in enumerate(self.types.items()):
            fitted = fit.intensity.expected_defects(passed[:, :-1], passed[:, 1:], own_history=False).sum(axis=0)
            logged, _ = np.histogram(defect_ages[self._type_of_defect == index], edges)
            rates[name] = DefectRates(fitted[drawn] / exposure[drawn], logged[drawn] / exposure[drawn])
        middles = (edges[1:] + edges[:-1]) / 2
        return plot_fit(ax, middles[drawn], rates)


def _estimate_columns(name: str, fits: Sequence[DefectFit | RecurrentFit]) -> dict[str, Any]:
    """The columns of one estimate and of the two ends of its interval."""
    low, high = zip(*(getattr(fit, f"{name}_interval") for fit in fits), strict=True)
    return {name: [getattr(fit, name) for fit in fits], f"low_{name}": low, f"high_{name}": high}


def _estimate(value: float, interval: tuple[float, float]) -> str:
    low, high = interval
    remark = "assumed" if low == high else format_bounds(low, high)
    return f"{format_estimate(value, interval)} ({remark})"


def _shape(fit: DefectFit) -> str:
    if fit.shape_basis == CONSTANT:
        return "1 (no ageing shown)"
    if fit.shape_basis == BORROWED:
        return f"{format_number(fit.intensity.shape, 3)} (borrowed)"
    return _estimate(fit.intensity.shape, fit.intensity.shape_interval)
