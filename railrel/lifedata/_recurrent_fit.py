"""A fitted defect process and its forecasts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats, frozen
from railrel._core.words import percent as percent_label
from railrel._numerics.counts import UncertainCount
from railrel.distributions import Weibull
from railrel.errors import ExtrapolationWarning
from railrel.lifedata._cautions import p_value_text
from railrel.lifedata._segments import Segments
from railrel.lifedata._terms import Terms, estimates_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORST_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class RecurrentFit(TableResult):
    """A power-law Poisson process fitted by `fit_recurrent`. Its table has a row for each segment.

    Attributes
    ----------
    shape, shape_interval
        Above 1, the defect rate rises with tonnage.
    scale_mgt, scale_mgt_interval
        The tonnage by which one defect a km is expected on the reference track.
    reference
        The covariates of that track: the mean of each number and the most common category, by length.
    rate_ratios, rate_ratio_intervals
        By term, the factor on the defect rate for one unit more of a number, or for a category such as ``grade=R260``.
    factor_variance, factor_variance_interval
        The variance of the segments' own factors, with likelihood-ratio bounds; 0 without ``variation``.
    trend_p_value
        Of the likelihood-ratio test against a constant rate. None where the shape was given.
    log_likelihood
        With intensities per MGT.
    defects, segments
        Their numbers.
    parameter_names, covariance
        The inverse of the observed information. A term stands for the logarithm of its rate ratio.
    confidence
        The level of every interval.
    segment_scale_mgt
        The scale of each segment, with its covariates but without its factor.
    factor, factor_standard_error
        Each segment's factor given its history, (1 + variance × defects) / (1 + variance × expected defects).
    """

    shape: float
    shape_interval: tuple[float, float]
    scale_mgt: float
    scale_mgt_interval: tuple[float, float]
    reference: Mapping[str, float | str]
    rate_ratios: Mapping[str, float]
    rate_ratio_intervals: Mapping[str, tuple[float, float]]
    factor_variance: float
    factor_variance_interval: tuple[float, float]
    trend_p_value: float | None
    log_likelihood: float
    defects: int
    segments: int
    parameter_names: tuple[str, ...]
    covariance: Floats
    confidence: float
    segment_scale_mgt: Floats = field(repr=False)
    factor: Floats = field(repr=False)
    factor_standard_error: Floats = field(repr=False)
    _segments: Segments = field(repr=False)
    _terms: Terms = field(repr=False)

    @property
    def distribution(self) -> Weibull:
        """The tonnage to the first defect in one km of the reference track, at a factor of 1.

        Its cumulative hazard is the expected number of defects a km, which is how ``lifecycle.Defect`` takes it.
        """
        return Weibull(shape=self.shape, scale=self.scale_mgt)

    def expected_defects(self, start_mgt: ArrayLike, end_mgt: ArrayLike, *, own_history: bool = True) -> Floats:
        """The defects expected on each segment while its rail goes from one tonnage to another.

        Each tonnage is a number, a value for each segment, or an array of shape (segments, windows), which is then
        the shape of the answer. ``own_history=False`` leaves out the segments' factors. Past twice the highest
        tonnage observed, it gives an `ExtrapolationWarning`.
        """
        start, end, _ = self._segments.windows(start_mgt, end_mgt)
        if end.max() > 2 * self._segments.reference:
            checks.warn(self._extrapolation(end)[0], ExtrapolationWarning)
        expected = self._segments.means(start, end)[0]
        if checks.flag("own_history", own_history):
            expected *= self.factor[:, None]
        return expected if max(np.ndim(start_mgt), np.ndim(end_mgt)) == 2 else expected[:, 0]

    def forecast(
        self, start_mgt: ArrayLike, end_mgt: ArrayLike, *, share: ArrayLike = 1, own_history: bool = True
    ) -> RecurrentForecast:
        """Forecast the defects of each segment and of all together, with intervals.

        The arguments are those of `expected_defects`; several windows of a segment are added up. ``share`` counts
        only that fraction of the defects, such as those that break the rail, and may vary like the tonnages.
        """
        start, end, shares = self._segments.windows(start_mgt, end_mgt, share)
        each, total = self._segments.outlook(start, end, shares, checks.flag("own_history", own_history))
        (low,), (high,) = total.expected_interval(self.confidence)
        (fewest,), (most,) = total.count_interval(self.confidence)
        return RecurrentForecast(
            total=float(total.expected[0]),
            total_expected_interval=(float(low), float(high)),
            total_interval=(float(fewest), float(most)),
            confidence=self.confidence,
            expected=each.expected,
            method="Negative binomial counts, with the uncertainty of the parameters and of each segment's factor",
            warnings=(*self.warnings, *self._extrapolation(end)),
            _outlook=each,
            _fit=self,
        )

    def _extrapolation(self, end: Floats) -> list[str]:
        if end.max() <= self._segments.reference:
            return []
        return [
            f"This is an extrapolation to {format_number(end.max(), 4)} MGT; the highest tonnage observed is "
            f"{format_number(self._segments.reference, 4)} MGT. It assumes that the same power law holds beyond it."
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the observed and the fitted defect rate against tonnage."""
        from railrel.lifedata.plots import plot_defect_rate

        return plot_defect_rate(self, ax)

    def _columns(self) -> Mapping[str, Any]:
        return {
            "segment": np.arange(self.segments),
            "defects": self._segments.defects.astype(np.int64),
            "expected_defects": self._segments.history()[0],
            "scale_mgt": self.segment_scale_mgt,
            "factor": self.factor,
            "factor_standard_error": self.factor_standard_error,
        }

    def _inputs(self) -> Sequence[Row]:
        segments = self._segments
        return [
            Row("Segments", self.segments),
            Row("Length", segments.length.sum(), "km"),
            Row("Tonnages observed", format_interval(segments.start.min(), segments.reference, 4), "MGT"),
            Row("Defects", self.defects),
        ]

    def _trend(self) -> str:
        shape = format_number(self.shape, 3)
        if self.trend_p_value is None:
            return f"The shape is taken as {shape}."
        p = p_value_text(self.trend_p_value)
        if self.trend_p_value > 1 - self.confidence:
            return f"The records do not show a trend in the defect rate with tonnage (shape {shape}, {p})."
        return f"The defect rate {'rises' if self.shape > 1 else 'falls'} with tonnage (shape {shape}, {p})."

    def _summary(self) -> Summary:
        estimates = {
            "Shape": (self.shape, *self.shape_interval),
            "Scale (MGT)": (self.scale_mgt, *self.scale_mgt_interval),
            **self._terms.ratio_rows("Rate ratio, ", self.rate_ratios, self.rate_ratio_intervals),
        }
        if "factor_variance" in self.parameter_names:
            estimates["Variance of the factors"] = (self.factor_variance, *self.factor_variance_interval)
        rows = [
            Row("Defects", self.defects),
            Row("Segments", self.segments),
            Row("Log-likelihood", self.log_likelihood),
        ]
        if self.reference:
            rows.append(Row("Reference track", self._terms.reference_text()))
        conclusion = (
            f"{self._trend()} {'The reference track' if self.reference else 'Track'} reaches one defect a km by "
            f"{format_number(self.scale_mgt, 3)} MGT."
        )
        return Summary("Recurrent defects", conclusion, rows, [estimates_table(estimates, self.confidence)])


@dataclass(frozen=True, kw_only=True)
class RecurrentForecast(TableResult):
    """Defects forecast by `RecurrentFit.forecast`. Its table has a row for each segment.

    Attributes
    ----------
    total
        The expected number on all segments.
    total_expected_interval
        The bounds on that expected number.
    total_interval
        The prediction interval: the range of the number that will occur.
    confidence
        The level of every interval.
    expected
        The expected number on each segment.
    """

    total: float
    total_expected_interval: tuple[float, float]
    total_interval: tuple[float, float]
    confidence: float
    expected: Floats = field(repr=False)
    _outlook: UncertainCount = field(repr=False)
    _fit: RecurrentFit = field(repr=False)

    @cached_property
    def expected_interval(self) -> tuple[Floats, Floats]:
        """The lower and the upper bounds on each segment's expected number."""
        return tuple(map(frozen, self._outlook.expected_interval(self.confidence)))

    @cached_property
    def interval(self) -> tuple[Floats, Floats]:
        """The prediction interval of each segment's number. Counts are whole, so it covers more than it states."""
        return tuple(map(frozen, self._outlook.count_interval(self.confidence)))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the segments with the most defects expected, and their prediction intervals."""
        from railrel.lifedata.plots import plot_worst_segments

        return plot_worst_segments(self, ax)

    def _worst(self) -> tuple[Any, Floats, Floats, Floats]:
        """The indices, expected numbers and prediction intervals of the worst segments."""
        worst = np.argsort(-self.expected, kind="stable")[:_WORST_SHOWN]
        low, high = UncertainCount(*(column[worst] for column in self._outlook)).count_interval(self.confidence)
        return worst, self.expected[worst], low, high

    def _columns(self) -> Mapping[str, Any]:
        names = ("segment", "expected", "expected_low", "expected_high", "low", "high")
        columns = (np.arange(self.expected.size), self.expected, *self.expected_interval, *self.interval)
        return dict(zip(names, columns, strict=True))

    def _inputs(self) -> Sequence[Row]:
        return self._fit._inputs()

    def _summary(self) -> Summary:
        level = percent_label(self.confidence)
        conclusion = (
            f"Expect {format_number(self.total, 3)} defects in all, and with {level} confidence "
            f"{format_interval(*self.total_interval)}."
        )
        rows = [
            Row("Expected defects", self.total),
            Row(f"{level} interval of that mean", format_interval(*self.total_expected_interval, 4)),
            Row(f"{level} prediction interval", format_interval(*self.total_interval)),
        ]
        worst = dict(zip(("Segment", "Expected", "At least", "At most"), self._worst(), strict=True))
        return Summary("Defect forecast", conclusion, rows, [Table("The worst segments", worst)])
