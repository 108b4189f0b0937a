"""A fitted defect process."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel._core.words import with_unit
from railrel.distributions import Weibull
from railrel.errors import ExtrapolationWarning
from railrel.lifedata import plots
from railrel.lifedata._recurrent.defect_rate import fitted_rate, observed_rate
from railrel.lifedata._recurrent.forecast import RecurrentForecast
from railrel.lifedata._recurrent.likelihood import CONSTANT, LOG_SHAPE, VARIANCE, Point
from railrel.lifedata._recurrent.segments import Segments
from railrel.lifedata._summaries import (
    Estimate,
    estimates_from_logs,
    estimates_table,
    p_value_text,
    ratio_rows,
    reference_text,
)
from railrel.lifedata._terms import Terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAR_BEYOND = 2
"""Times the highest tonnage observed. A bare array carries no caveats, so past this it comes with a warning."""

_PRIOR_LOG_SHAPE_STD = 0.7
"""The most doubt about a shape that is taken as given: within a factor of 4, which spans the shapes of rail."""


def reported_jacobian(best: Point, shape: float, terms: Terms) -> Floats:
    """The derivatives of ln(shape), ln(scale), each ln(rate ratio) and the variance, by the parameters searched."""
    basis = np.eye(best.gradient.size)
    of_log_scale = (best.coefficients[CONSTANT] * basis[LOG_SHAPE] - basis[CONSTANT]) / shape
    of_log_ratios = basis[CONSTANT + 1 : LOG_SHAPE] / terms.units[:, None]
    return np.vstack([basis[LOG_SHAPE], of_log_scale, of_log_ratios, basis[VARIANCE]])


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
        It keeps the range of tonnages observed and the warnings of the fit.
        """
        segments = self._segments
        lowest = float(segments.start[segments.end > segments.start].min())
        origin = Origin(basis="track km", data_range=(lowest, segments.reference), caveats=self.warnings)
        return Weibull(shape=self.shape, scale=self.scale_mgt)._coming_from(origin, "mgt")

    def expected_defects(self, start_mgt: ArrayLike, end_mgt: ArrayLike, *, own_history: bool = True) -> Floats:
        """The defects expected on each segment while its rail goes from one tonnage to another.

        Past twice the highest tonnage observed, it gives an `ExtrapolationWarning`.

        Parameters
        ----------
        start_mgt, end_mgt
            The rail's tonnage from new. Each is a number, a value for each segment, or an array of shape
            (segments, windows).
        own_history
            Whether each segment keeps its own factor. Without it, every factor is 1.

        Returns
        -------
        The expected defects of each segment, and of each window where a tonnage has two dimensions.
        """
        windows = self._segments.windows(start_mgt, end_mgt)
        if windows.end.max() > _FAR_BEYOND * self._segments.reference:
            checks.warn(str(self._extrapolation(windows.end.max())), ExtrapolationWarning)
        expected = self._segments.means(windows.start, windows.end).defects
        if checks.flag("own_history", own_history):
            expected *= self.factor[:, None]
        has_windows = max(np.ndim(start_mgt), np.ndim(end_mgt)) == 2
        return expected if has_windows else expected[:, 0]

    def forecast(
        self, start_mgt: ArrayLike, end_mgt: ArrayLike, *, share: ArrayLike = 1, own_history: bool = True
    ) -> RecurrentForecast:
        """Forecast the defects of each segment and of all together, with intervals.

        Parameters
        ----------
        start_mgt, end_mgt, own_history
            As in `expected_defects`. Several windows of a segment are added up.
        share
            Counts only this fraction of the defects, such as those that break the rail. It may vary like the tonnages.

        Returns
        -------
        A `RecurrentForecast`: the expected numbers with their bounds, and the prediction intervals.
        """
        windows = self._segments.windows(start_mgt, end_mgt, share)
        outlook = self._segments.outlook(*windows, checks.flag("own_history", own_history))
        expected = outlook.total.expected_interval(self.confidence)
        count = outlook.total.count_interval(self.confidence)
        caveats = list(self.warnings)
        if windows.end.max() > self._segments.reference:
            caveats.append(self._extrapolation(windows.end.max()))
        return RecurrentForecast(
            total=outlook.total.expected.item(),
            total_expected_interval=(expected.low.item(), expected.high.item()),
            total_interval=(count.low.item(), count.high.item()),
            confidence=self.confidence,
            expected=outlook.by_segment.expected,
            method="Negative binomial counts, with the uncertainty of the parameters and of each segment's factor",
            warnings=tuple(caveats),
            _by_segment=outlook.by_segment,
            _fit_inputs=tuple(self._inputs()),
        )

    def _with_doubt_about_shape(self, design_effect: float) -> RecurrentFit:
        """The same estimates, with more variance along the ridge of the likelihood that the shape follows.

        A fitted shape has its variance multiplied by the design effect. A given shape, which has none, gets the mean
        square of its error: the variance that a fitted one would have, and the square of the step toward it.
        """
        segments = self._segments
        ridge = segments.along_shape()
        fitted_variance = segments.covariance[LOG_SHAPE, LOG_SHAPE]
        added = (design_effect - 1) * fitted_variance
        if not fitted_variance:
            information = max(float(ridge @ segments.best.information @ ridge), 0)
            precision = information / design_effect + _PRIOR_LOG_SHAPE_STD**-2
            step = segments.best.gradient[LOG_SHAPE] / design_effect / precision
            added = 1 / precision + step**2
        segments = dataclasses.replace(segments, covariance=segments.covariance + added * np.outer(ridge, ridge))

        jacobian = reported_jacobian(segments.best, self.shape, self._terms)[: len(self.parameter_names)]
        covariance = jacobian @ segments.covariance @ jacobian.T
        logs = np.log([self.shape, self.scale_mgt, *self.rate_ratios.values()])
        shape, scale, *ratios = estimates_from_logs(logs, np.sqrt(np.diag(covariance)[: logs.size]), self.confidence)
        return dataclasses.replace(
            self,
            shape_interval=shape.interval,
            scale_mgt_interval=scale.interval,
            rate_ratio_intervals={term: ratio.interval for term, ratio in zip(self.rate_ratios, ratios, strict=True)},
            covariance=covariance,
            _segments=segments,
        )

    def _extrapolation(self, tonnage: float) -> Caveat:
        return Caveat(
            "extrapolation",
            f"This is an extrapolation to {with_unit(tonnage, 'MGT')}; the highest tonnage observed is "
            f"{with_unit(self._segments.reference, 'MGT')}. It assumes that the same power law holds beyond it.",
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the observed and the fitted defect rate against tonnage.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        rate = fitted_rate(self._segments, self.shape, self.scale_mgt, self.confidence)
        return plots.plot_defect_rate(
            ax,
            observed_rate(self._segments),
            plots.FittedLine(self.shape, self.scale_mgt, rate),
            confidence=self.confidence,
            has_covariates=bool(self.reference),
        )

    def _columns(self) -> Mapping[str, Any]:
        return {
            "segment": np.arange(self.segments),
            "defects": self._segments.defects.astype(np.int64),
            "expected_defects": self._segments.history().defects,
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
        """What the shape says about the trend of the rate, in a sentence."""
        shape = format_number(self.shape, 3)
        if self.trend_p_value is None:
            return f"The shape is taken as {shape}."
        p = p_value_text(self.trend_p_value)
        if self.trend_p_value > 1 - self.confidence:
            return f"The records do not show a trend in the defect rate with tonnage (shape {shape}, {p})."
        return f"The defect rate {'rises' if self.shape > 1 else 'falls'} with tonnage (shape {shape}, {p})."

    def _summary(self) -> Summary:
        estimates = {
            "Shape": Estimate(self.shape, *self.shape_interval),
            "Scale (MGT)": Estimate(self.scale_mgt, *self.scale_mgt_interval),
            **ratio_rows(self._terms, "Rate ratio, ", self.rate_ratios, self.rate_ratio_intervals),
        }
        if "factor_variance" in self.parameter_names:
            estimates["Variance of the factors"] = Estimate(self.factor_variance, *self.factor_variance_interval)
        rows = [
            Row("Defects", self.defects),
            Row("Segments", self.segments),
            Row("Log-likelihood", self.log_likelihood),
        ]
        if self.reference:
            rows.append(Row("Reference track", reference_text(self.reference)))
        track = "The reference track" if self.reference else "Track"
        conclusion = f"{self._trend()} {track} reaches one defect a km by {with_unit(self.scale_mgt, 'MGT', 3)}."
        return Summary("Recurrent defects", conclusion, rows, [estimates_table(estimates, self.confidence)])
