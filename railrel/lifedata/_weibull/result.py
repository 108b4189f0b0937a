"""A fitted Weibull life, and the questions that it answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs, units, words
from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row, Summary
from railrel._core.text import format_bounds, format_estimate
from railrel._core.types import Floats
from railrel._core.words import estimate_with_unit, heading
from railrel.distributions import Weibull
from railrel.lifedata import plots
from railrel.lifedata._caveats import deferrable
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._data.source import Source
from railrel.lifedata._nonparametric.probability_paper import age_grid, ages_to_show, paper_points
from railrel.lifedata._summaries import Estimate, estimates_table
from railrel.lifedata._weibull import estimates
from railrel.lifedata._weibull.bounds import Bounds
from railrel.lifedata._weibull.estimates import LifeEstimate
from railrel.lifedata._weibull.fitted import MAX_DRAWS, FittedLife
from railrel.lifedata._weibull.forecast import BreakForecast, forecast
from railrel.lifedata._weibull.goodness_of_fit import GoodnessOfFit, goodness_of_fit
from railrel.lifedata._weibull.parameters import Maximum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HIGHEST_SHARE_SHOWN = 0.999
"""The fitted line may leave the top of the paper here, so that it does not squeeze the points together."""


@dataclass(frozen=True, kw_only=True)
class WeibullFit(Result):
    """A Weibull life fitted by `fit_weibull`. It serves wherever a distribution does.

    Attributes
    ----------
    shape, scale
        The parameters. By age ``scale``, 63.2 % have failed.
    shape_interval, scale_interval
        Their bounds. A side that the records leave open is 0 or infinity.
    log_likelihood
        At these parameters, with densities per unit of age and no combinatorial constant.
    failures, suspensions
        The numbers of rails.
    covariance
        Of ln(shape) and ln(scale) at the maximum, from the observed information; under a prior, of the posterior.
    largest_age, unit
        The oldest age in the records, and the unit of all ages.
    confidence, bounds
        The level and the kind of every interval of this fit. Under a prior on the shape, the kind is ``"credible"``.
    seed
        That of the bootstrap, or None.
    """

    shape: float
    scale: float
    shape_interval: tuple[float, float]
    scale_interval: tuple[float, float]
    log_likelihood: float
    failures: int
    suspensions: int
    covariance: Floats
    largest_age: float
    unit: str
    confidence: float
    bounds: str
    seed: int | None
    _source: Source = field(repr=False)
    warnings: tuple[Caveat, ...] = deferrable()
    _lasting_warnings: tuple[Caveat, ...] = deferrable()
    _intercept: float = field(repr=False)
    _maximum: Maximum = field(repr=False)
    _bounds: Bounds = field(repr=False)

    @property
    def distribution(self) -> Weibull:
        """The fitted life of one rail, with the unit, the range of ages and the warnings of the fit."""
        return Weibull(shape=self.shape, scale=self.scale)._coming_from(self._source.origin(self.warnings), self.unit)

    @property
    def data(self) -> LifeData:
        """The records that were fitted."""
        return self._source.data

    @property
    def _fitted(self) -> FittedLife:
        return FittedLife(
            shape=self.shape,
            scale=self.scale,
            intercept=self._intercept,
            maximum=self._maximum,
            bounds=self._bounds,
            confidence=self.confidence,
            failures=self.failures,
            largest_age=self.largest_age,
            unit=self.unit,
            source=self._source,
            seed=self.seed,
            method=self.method,
            caveats=self._lasting_warnings,
        )

    def b_life(self, percent: ArrayLike = 10) -> LifeEstimate:
        """The age by which ``percent`` of new rails have failed: scale × (-ln(1 - percent / 100)) ** (1 / shape).

        Parameters
        ----------
        percent
            One percentage or several, each between 0 and 100. The B10 life is ``percent=10``. If all are below 1,
            as fractions would be, the result has a warning.

        Returns
        -------
        A `LifeEstimate`: the ages, with their bounds.

        Examples
        --------
        >>> from railrel.lifedata import fit_weibull
        >>> fit = fit_weibull([150, 300, 450], event=[0, 1, 0], count=[12, 4, 30])
        >>> round(fit.b_life(10).value)
        422
        """
        return estimates.b_life(self._fitted, percent)

    def reliability(self, age: ArrayLike, *, survived: float = 0) -> LifeEstimate:
        """The probability that a rail reaches ``age``, given that it is sound at the age ``survived``.

        It is R(age) / R(survived). Wald and bootstrap bounds are set on the logarithm of the cumulative hazard.

        Parameters
        ----------
        age
            One age or several, counted from new.
        survived
            The age at which the rail is known to be sound.

        Returns
        -------
        A `LifeEstimate`: the probabilities, with their bounds.
        """
        return estimates.reliability(self._fitted, age, survived)

    def remaining_life(self, age: ArrayLike, *, percent: float = 50) -> LifeEstimate:
        """The further service within which ``percent`` of the rails that are sound at ``age`` will fail.

        It is the x for which R(age + x) / R(age) = 1 - percent / 100.

        Parameters
        ----------
        age
            One age or several, counted from new.
        percent
            Between 0 and 100. The default gives the median.

        Returns
        -------
        A `LifeEstimate`: the further service from each age, with its bounds.
        """
        return estimates.remaining_life(self._fitted, age, percent)

    def mean_life(self, age: ArrayLike = 0) -> LifeEstimate:
        """The mean further life of a rail that is sound at ``age``: the integral of R from there on, over R(age).

        Parameters
        ----------
        age
            One age or several, counted from new. The default gives the mean life of a new rail.

        Returns
        -------
        A `LifeEstimate`: the mean further life from each age, with its bounds.
        """
        return estimates.mean_life(self._fitted, age)

    def forecast(
        self,
        horizon: ArrayLike | None = None,
        *,
        age: ArrayLike | None = None,
        count: ArrayLike | None = None,
        years: float | None = None,
        mgt_per_year: ArrayLike | None = None,
    ) -> BreakForecast:
        """Forecast the breaks among rails in service over a further ``horizon``, or over some ``years``.

        Each rail breaks with the probability 1 - R(age + horizon) / R(age). The rails that replace the broken
        ones are not counted.

        Parameters
        ----------
        horizon
            In the unit of the ages. One number, or where traffic differs one for each row: of ``age`` if given, and
            otherwise of the data.
        age, count
            The rails to forecast. By default, the suspensions of the records that are still in service.
        years
            In place of ``horizon`` and ``age``: how far to look ahead from the end of the records, up to 200.
        mgt_per_year
            With ``years`` and ages in MGT, the traffic to come: one number, or one for each record in their order. By
            default, each rail's own in the register that ``read_records`` read.

        Returns
        -------
        A `BreakForecast`: the expected number of breaks with its bounds, and the prediction interval.
        """
        return forecast(self._fitted, horizon, age, count, years, mgt_per_year)

    def goodness_of_fit(self, *, samples: int = 1000, seed: int | None = None) -> GoodnessOfFit:
        """Test whether the failures fall at the ages where a Weibull life expects them.

        The statistic is the mean square of the standardised gap between observed and expected failures up to each
        of 19 ages, in the manner of Anderson and Darling; with intervals all ages weigh alike, as for Cramér and
        von Mises. Its p-value comes from ``samples`` bootstrap samples, each refitted, so it allows for censoring,
        late entry and the fitting itself. Past 1000 failures or 5000 rows the gap is still that of all the records,
        but the samples are modelled on a random part of them, so that the test is quick at any size.

        Parameters
        ----------
        samples
            The number of bootstrap samples, from 100 to 100 000.
        seed
            Makes the samples repeatable. By default a new one is drawn, and reported.

        Returns
        -------
        A `GoodnessOfFit`: the p-value, and the excess of failures at each age.
        """
        return goodness_of_fit(self._fitted, samples, seed)

    def sample_distributions(self, samples: int, *, seed: int | None = None) -> tuple[Weibull, ...]:
        """Draw lives that are plausible given the records, to carry the fit's uncertainty into a decision.

        The draws follow the likelihood, whatever ``bounds`` is: their shapes have the likelihood-ratio bounds as
        quantiles, and stay within a factor of 30 of the estimate. Under a prior, they follow the posterior.

        Parameters
        ----------
        samples
            The number of lives, up to 100 000.
        seed
            Makes the draws repeatable.

        Returns
        -------
        A `Weibull` for each draw, with the unit, the range of ages and the warnings of the fit.
        """
        samples = checks.integer("samples", samples, at_least=1, at_most=MAX_DRAWS)
        rng = runs.generator(runs.resolve_seed(seed))
        return self._fitted.draw(rng, samples, self._source.origin(self.warnings))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the Weibull probability plot: the records, the fitted line and its confidence band.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        life = self.distribution
        points = paper_points(self.data, life)
        ages = ages_to_show(points, self.largest_age, self.shape)
        return plots.plot_probability(
            ax,
            points,
            estimates.fitted_line(self._fitted, age_grid(ages)),
            shares_to_show=np.append(points.failed, np.minimum(life.cdf(ages), _HIGHEST_SHARE_SHOWN)),
            is_bound=not self.failures,
            confidence=self.confidence,
            unit=self.unit,
        )

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return self.plot, self.reliability(min(self.largest_age, self.scale)).plot

    def _inputs(self) -> Sequence[Row]:
        return self._source.inputs()

    def _ageing(self) -> str:
        """What the shape says about wear-out, in a sentence."""
        low, high = self.shape_interval
        shape = format_estimate(self.shape, self.shape_interval)
        if self._source.observable_until is not None:
            return "These records hold only breaks, so do not rely on the figures of this fit."
        if any(caveat.code == "poor_fit" for caveat in self._lasting_warnings):
            return f"This Weibull life (shape {shape}) does not fit the records, so do not rely on its figures."
        if low == high:
            return f"The shape is taken as {shape}."
        if self.bounds == "credible":
            return f"Under the prior, the shape is {shape} ({format_bounds(low, high)})."
        if low > 1:
            return f"The rails wear out: failures grow more frequent with age (shape {shape})."
        if high < 1:
            return f"Failures grow rarer with age (shape {shape}), as with early faults."
        return "The records do not show whether failures grow more frequent with age: the shape may be 1."

    def _summary(self) -> Summary:
        level = words.percent(self.confidence)
        lives = self.b_life([1, 10, 50])
        b1, b10, median = map(Estimate, lives.value, *lives.interval)
        b10_text = estimate_with_unit(b10.value, b10.interval, self.unit)
        if self.failures:
            life = (
                f"10 % fail by {b10_text} ({level} interval {format_bounds(*b10.interval)}) "
                f"and half by {estimate_with_unit(median.value, median.interval, self.unit)}."
            )
        else:
            life = f"With {level} confidence, at most 10 % fail by {b10_text}."

        figures = {
            "Shape": Estimate(self.shape, *self.shape_interval),
            heading("Scale", self.unit): Estimate(self.scale, *self.scale_interval),
            heading("B1 life", self.unit): b1,
            heading("B10 life", self.unit): b10,
            heading("Median life", self.unit): median,
        }
        table = estimates_table(figures, self.confidence, "Estimate" if self.failures else "Bound")
        rows = [
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
            Row("Oldest rail", self.largest_age, units.label(self.unit)),
            Row("Log-likelihood", self.log_likelihood),
        ]
        return Summary("Weibull life", f"{self._ageing()} {life}", rows, [table])
