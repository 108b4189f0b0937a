"""The life of one kind of rail, from a fit with covariates."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs, words
from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds
from railrel._core.types import Floats
from railrel._core.words import estimate_with_unit, heading
from railrel.distributions import Weibull
from railrel.errors import InputError
from railrel.lifedata import plots
from railrel.lifedata._covariates.model import Regression
from railrel.lifedata._data.life_data import informative_rows
from railrel.lifedata._nonparametric.probability_paper import age_grid, ages_to_show, paper_points
from railrel.lifedata._power_law import MAX_LOG_SCALE
from railrel.lifedata._summaries import Estimate, estimates_table, reference_text
from railrel.lifedata._weibull import estimates
from railrel.lifedata._weibull.bounds import Deviates, WaldBounds, parameter_intervals
from railrel.lifedata._weibull.estimates import LifeEstimate
from railrel.lifedata._weibull.fitted import MAX_DRAWS, FittedLife
from railrel.lifedata._weibull.forecast import BreakForecast, forecast
from railrel.lifedata._weibull.parameters import Maximum, Parameters

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class GroupLife(Result):
    """The Weibull life at given covariates, from `CovariateFit.at`. It serves wherever a fit or a distribution does.

    Every interval is Wald's, and allows for the uncertainty of the shape and of all the covariates' effects.

    Attributes
    ----------
    covariates
        The values for which it holds.
    shape, shape_interval, scale, scale_interval
        The parameters, with their bounds.
    largest_age, unit
        The oldest age among the records in the same categories, and the unit of all ages.
    confidence
        The level of every interval.
    """

    covariates: Mapping[str, float | str]
    shape: float
    shape_interval: tuple[float, float]
    scale: float
    scale_interval: tuple[float, float]
    largest_age: float
    unit: str
    confidence: float
    _regression: Regression = field(repr=False)
    _fitted: FittedLife = field(repr=False)

    @property
    def distribution(self) -> Weibull:
        """The life of one such rail, with the unit, the range of ages and the warnings of the fit."""
        origin = self._fitted.source.origin(self.warnings)
        return Weibull(shape=self.shape, scale=self.scale)._coming_from(origin, self.unit)

    def b_life(self, percent: ArrayLike = 10) -> LifeEstimate:
        """The age by which ``percent`` of such rails have failed.

        Parameters
        ----------
        percent
            As in `WeibullFit.b_life`.

        Returns
        -------
        A `LifeEstimate`: the ages, with their bounds.
        """
        return estimates.b_life(self._fitted, percent)

    def reliability(self, age: ArrayLike, *, survived: float = 0) -> LifeEstimate:
        """The probability that such a rail reaches ``age``, given that it is sound at the age ``survived``.

        Parameters
        ----------
        age, survived
            As in `WeibullFit.reliability`.

        Returns
        -------
        A `LifeEstimate`: the probabilities, with their bounds.
        """
        return estimates.reliability(self._fitted, age, survived)

    def remaining_life(self, age: ArrayLike, *, percent: float = 50) -> LifeEstimate:
        """The further service within which ``percent`` of such rails that are sound at ``age`` will fail.

        Parameters
        ----------
        age, percent
            As in `WeibullFit.remaining_life`.

        Returns
        -------
        A `LifeEstimate`: the further service from each age, with its bounds.
        """
        return estimates.remaining_life(self._fitted, age, percent)

    def mean_life(self, age: ArrayLike = 0) -> LifeEstimate:
        """The mean further life of such a rail that is sound at ``age``.

        Parameters
        ----------
        age
            As in `WeibullFit.mean_life`.

        Returns
        -------
        A `LifeEstimate`: the mean further life from each age, with its bounds.
        """
        return estimates.mean_life(self._fitted, age)

    def forecast(
        self, horizon: ArrayLike, *, age: ArrayLike | None = None, count: ArrayLike | None = None
    ) -> BreakForecast:
        """Forecast the breaks among given rails of this kind. `CovariateFit.forecast` takes those of the records.

        Parameters
        ----------
        horizon, count
            As in `WeibullFit.forecast`.
        age
            The ages of the rails now. It must be given.

        Returns
        -------
        A `BreakForecast`: the expected number of breaks with its bounds, and the prediction interval.
        """
        if age is None:
            raise InputError(
                "give the rails to forecast as age= and count=; for those of the records, each with its own "
                "covariates, use forecast on the result of fit_covariates"
            )
        return forecast(self._fitted, horizon, age, count)

    def sample_distributions(self, samples: int, *, seed: int | None = None) -> tuple[Weibull, ...]:
        """Draw lives that are plausible given the records, to carry the fit's uncertainty into a decision.

        Parameters
        ----------
        samples, seed
            As in `WeibullFit.sample_distributions`.

        Returns
        -------
        A `Weibull` for each draw, with the unit, the range of ages and the warnings of the fit.
        """
        samples = checks.integer("samples", samples, at_least=1, at_most=MAX_DRAWS)
        rng = runs.generator(runs.resolve_seed(seed))
        return self._fitted.draw(rng, samples, self._fitted.source.origin(self.warnings))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the line and its band on Weibull paper, with all the records at their equivalent ages for such a rail.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        regression = self._regression
        equivalent = regression.equivalent_ages(informative_rows(regression.data), math.log(self.scale))
        points = paper_points(equivalent, self.distribution)
        ages = ages_to_show(points, equivalent.largest_age, self.shape)
        return plots.plot_probability(
            ax,
            points._replace(kind="all rails, at their equivalent ages"),
            estimates.fitted_line(self._fitted, age_grid(ages)),
            shares_to_show=points.failed if points.failed.size else np.array([0.01, 0.9]),
            is_bound=False,
            confidence=self.confidence,
            unit=self.unit,
        )

    def _inputs(self) -> Sequence[Row]:
        return [*self._regression.source.inputs(), Row("Covariates", reference_text(self.covariates))]

    def _summary(self) -> Summary:
        lives = self.b_life([1, 10, 50])
        b1, b10, median = map(Estimate, lives.value, *lives.interval)
        conclusion = (
            f"With {reference_text(self.covariates)}, "
            f"10 % fail by {estimate_with_unit(b10.value, b10.interval, self.unit)} "
            f"({words.percent(self.confidence)} interval {format_bounds(*b10.interval)}) "
            f"and half by {estimate_with_unit(median.value, median.interval, self.unit)}."
        )
        figures = {
            "Shape": Estimate(self.shape, *self.shape_interval),
            heading("Scale", self.unit): Estimate(self.scale, *self.scale_interval),
            heading("B1 life", self.unit): b1,
            heading("B10 life", self.unit): b10,
            heading("Median life", self.unit): median,
        }
        return Summary("Weibull life of a group", conclusion, tables=[estimates_table(figures, self.confidence)])


class _NormalLife(FittedLife):
    """A life whose plausible parameters are normal. No likelihood of the group's own records describes them."""

    def plausible(self, deviates: Deviates) -> Parameters:
        best = self.maximum
        step = best.shape_error * deviates.shape
        intercept = best.intercept + best.intercept_drift * step + best.intercept_error * deviates.intercept
        return Parameters(np.exp(best.log_shape + step), intercept)


def group_life(regression: Regression, covariates: Mapping[str, float | str]) -> GroupLife:
    """The life at checked values of all the covariates."""
    (row,) = regression.terms.matrix({name: np.array([value]) for name, value in covariates.items()}, 1)
    maximum = _maximum_at(regression, row)
    bounds = WaldBounds(maximum, regression.confidence)
    intervals = parameter_intervals(maximum, maximum.covariance(), bounds)
    source = regression.same_categories(covariates)
    fitted = _NormalLife(
        shape=regression.shape,
        scale=maximum.reference,
        intercept=maximum.intercept,
        maximum=maximum,
        bounds=bounds,
        confidence=regression.confidence,
        failures=regression.data.failures,
        largest_age=source.data.largest_age,
        unit=source.data.unit,
        source=source,
        seed=None,
        method=regression.method,
        caveats=(
            *regression.caveats,
            *outside_records(regression, covariates),
            *_unseen_together(regression, covariates),
        ),
    )
    return GroupLife(
        covariates=dict(covariates),
        shape=fitted.shape,
        shape_interval=intervals.shape,
        scale=fitted.scale,
        scale_interval=intervals.scale,
        largest_age=fitted.largest_age,
        unit=fitted.unit,
        confidence=fitted.confidence,
        method=fitted.method,
        warnings=fitted.caveats,
        _regression=regression,
        _fitted=fitted,
    )


def _maximum_at(regression: Regression, row: Floats) -> Maximum:
    """The estimate for one row of the design matrix, with its own scale as the reference age.

    The intercept, ln H at that age, is then 0, and changes by −shape for each unit of ln(scale).
    """
    log_scale = float(row @ regression.coefficients)
    if abs(log_scale) > MAX_LOG_SCALE:
        raise InputError("these covariates give a life beyond the range of numbers; check their units")
    of_intercept = np.append(-regression.shape * row, 0.0)
    shape_variance = regression.covariance[-1, -1]
    drift = of_intercept @ regression.covariance[-1] / shape_variance
    variance_at_given_shape = of_intercept @ regression.covariance @ of_intercept - drift**2 * shape_variance
    return Maximum(
        reference=math.exp(log_scale),
        log_shape=math.log(regression.shape),
        intercept=0.0,
        log_likelihood=math.nan,
        shape_error=math.sqrt(shape_variance),
        intercept_error=math.sqrt(max(variance_at_given_shape, 0.0)),
        intercept_drift=float(drift),
    )


def outside_records(regression: Regression, covariates: Mapping[str, float | str]) -> list[Caveat]:
    """A caveat for each number that no rail in the records comes up to."""
    data = regression.data
    terms = regression.terms
    observed = informative_rows(data)
    caveats = []
    for name in terms.standard_deviations:
        seen = terms.as_fitted(name, data.covariates[name][observed])
        value = terms.as_fitted(name, np.array([covariates[name]])).item()
        rounding = 1e-9 * np.ptp(seen)
        if not seen.min() - rounding <= value <= seen.max() + rounding:
            what = f"curvature {value:g} of {name} = " if name in terms.radii else f"covariate {name} = "
            text = (
                f"The {what}{covariates[name]:g} is outside the {seen.min():g} to {seen.max():g} of the records, so "
                "its effect on the life is extrapolated."
            )
            caveats.append(Caveat("extrapolation", text))
    return caveats


def _unseen_together(regression: Regression, covariates: Mapping[str, float | str]) -> list[Caveat]:
    if regression.in_categories(covariates).any():
        return []
    categories = {name: covariates[name] for name in regression.terms.levels}
    text = f"No rail in the records has {reference_text(categories)} together, so its life is extrapolated."
    return [Caveat("extrapolation", text)]
