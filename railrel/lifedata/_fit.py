"""A fitted Weibull life, and the questions that it answers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks, runs
from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel._core.units import label as unit_label
from railrel._core.words import heading, with_unit
from railrel._core.words import percent as percent_label
from railrel.distributions import Weibull
from railrel.lifedata import _estimates
from railrel.lifedata._bounds import Bounds, plausible_parameters
from railrel.lifedata._data import LifeData, Source
from railrel.lifedata._estimates import LifeEstimate
from railrel.lifedata._forecast import BreakForecast, forecast
from railrel.lifedata._goodness import GoodnessOfFit, goodness_of_fit
from railrel.lifedata._likelihood import Likelihood
from railrel.lifedata._maximum import MAX_LOG_SCALE, Maximum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_DRAWS = 100_000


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
        Of ln(shape) and ln(scale) at the maximum, from the observed information.
    largest_age, unit
        The oldest age in the records, and the unit of all ages.
    confidence, bounds
        The level and the kind of every interval of this fit.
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
    _lasting_warnings: tuple[str, ...] = field(repr=False)
    _level: float = field(repr=False)
    _maximum: Maximum = field(repr=False)
    _bounds: Bounds = field(repr=False)

    @property
    def distribution(self) -> Weibull:
        """The fitted life."""
        return Weibull(shape=self.shape, scale=self.scale)

    @property
    def data(self) -> LifeData:
        """The records that were fitted."""
        return self._source.data

    def b_life(self, percent: ArrayLike = 10) -> LifeEstimate:
        """The age by which ``percent`` of new rails have failed: scale × (-ln(1 - percent / 100)) ** (1 / shape).

        Examples
        --------
        >>> from railrel.lifedata import fit_weibull
        >>> fit = fit_weibull([150, 300, 450], event=[0, 1, 0], count=[12, 4, 30])
        >>> round(fit.b_life(10).value)
        422
        """
        return _estimates.b_life(self, percent)

    def reliability(self, age: ArrayLike, *, survived: float = 0) -> LifeEstimate:
        """The probability that a rail reaches ``age``, given that it is sound at the age ``survived``.

        It is R(age) / R(survived). Wald and bootstrap bounds are set on the logarithm of the cumulative hazard.
        """
        return _estimates.reliability(self, age, survived)

    def remaining_life(self, age: ArrayLike, *, percent: float = 50) -> LifeEstimate:
        """The further service within which ``percent`` of the rails that are sound at ``age`` will fail.

        It is the x for which R(age + x) / R(age) = 1 - percent / 100; by default, the median.
        """
        return _estimates.remaining_life(self, age, percent)

    def mean_life(self, age: ArrayLike = 0) -> LifeEstimate:
        """The mean further life of a rail that is sound at ``age``: the integral of R from there on, over R(age)."""
        return _estimates.mean_life(self, age)

    def forecast(
        self, horizon: ArrayLike, *, age: ArrayLike | None = None, count: ArrayLike | None = None
    ) -> BreakForecast:
        """Forecast the breaks among rails in service over a further ``horizon``, in the unit of the ages.

        Each rail breaks with the probability 1 - R(age + horizon) / R(age). The rails that replace the broken
        ones are not counted.

        Parameters
        ----------
        horizon
            One number, or where traffic differs one for each row: of ``age`` if given, and otherwise of the data.
        age, count
            The rails to forecast. By default, the suspensions of the records that are still in service.
        """
        return forecast(self, horizon, age, count)

    def goodness_of_fit(self, *, samples: int = 1000, seed: int | None = None) -> GoodnessOfFit:
        """Test whether the failures fall at the ages where a Weibull life expects them.

        The statistic is the mean square of the standardised gap between observed and expected failures up to each
        of 19 ages, in the manner of Anderson and Darling; with intervals all ages weigh alike, as for Cramér and
        von Mises. Its p-value comes from ``samples`` bootstrap samples, each refitted, so it allows for censoring,
        late entry and the fitting itself. Past 1000 failures or 5000 rows the gap is still that of all the records,
        but the samples are modelled on a random part of them, so that the test is quick at any size.
        """
        return goodness_of_fit(self, samples, seed)

    def sample_distributions(self, samples: int, *, seed: int | None = None) -> tuple[Weibull, ...]:
        """Draw lives that are plausible given the records, to carry the fit's uncertainty into a decision.

        The draws follow the likelihood, whatever ``bounds`` is: their shapes have the likelihood-ratio bounds as
        quantiles, and stay within a factor of 30 of the estimate. ``samples`` may be up to 100 000.
        """
        samples = checks.integer("samples", samples, at_least=1, at_most=MAX_DRAWS)
        return self._draw(runs.generator(runs.resolve_seed(seed)), samples)

    def _draw(self, rng: np.random.Generator, samples: int) -> tuple[Weibull, ...]:
        shape, level = self._plausible(rng.standard_normal((samples, 2)).T)
        log_scale = np.clip(math.log(self._maximum.reference) - level / shape, -MAX_LOG_SCALE, MAX_LOG_SCALE)
        return tuple(map(Weibull, shape.tolist(), np.exp(log_scale).tolist()))

    def _plausible(self, deviates: Floats) -> tuple[Floats, Floats]:
        """Shapes and levels from two rows of standard normal values."""
        if self.failures:
            return plausible_parameters(Likelihood.of(self.data), self._maximum, deviates, shape_factor=30)
        # The expected number of failures is then a unit exponential, whose quantile is the bound.
        expected = -special.log_ndtr(-deviates[1])
        return np.full(expected.size, self.shape), self._level + np.log(expected / -self.log_likelihood)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the Weibull probability plot: the records, the fitted line and its confidence band."""
        from railrel.lifedata.plots import plot_probability

        return plot_probability(self, ax)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return self.plot, self.reliability(min(self.largest_age, self.scale)).plot

    def _inputs(self) -> Sequence[Row]:
        return self._source.inputs()

    def _ageing(self) -> str:
        low, high = self.shape_interval
        if low == high:
            return f"The shape is taken as {format_number(self.shape, 3)}."
        if low > 1:
            return f"The rails wear out: failures grow more frequent with age (shape {format_number(self.shape, 3)})."
        if high < 1:
            return f"Failures grow rarer with age (shape {format_number(self.shape, 3)}), as with early faults."
        return "The records do not show whether failures grow more frequent with age: the shape may be 1."

    def _summary(self) -> Summary:
        lives, level = self.b_life([1, 10, 50]), percent_label(self.confidence)
        values, lows, highs = (np.asarray(column) for column in (lives.value, *lives.interval))
        if self.failures:
            life = f"10 % fail by {with_unit(values[1], self.unit, 3)} ({level} interval "
            life += f"{format_interval(lows[1], highs[1], 3)}) and half by {with_unit(values[2], self.unit, 3)}."
        else:
            life = f"With {level} confidence, at most 10 % fail by {with_unit(values[1], self.unit, 3)}."
        names = ["Shape", *(heading(name, self.unit) for name in ("Scale", "B1 life", "B10 life", "Median life"))]
        table = {
            "": names,
            "Estimate" if self.failures else "Bound": [self.shape, self.scale, *values],
            f"Lower {level}": [self.shape_interval[0], self.scale_interval[0], *lows],
            f"Upper {level}": [self.shape_interval[1], self.scale_interval[1], *highs],
        }
        rows = [
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
            Row("Oldest rail", self.largest_age, unit_label(self.unit)),
            Row("Log-likelihood", self.log_likelihood),
        ]
        return Summary("Weibull life", f"{self._ageing()} {life}", rows, [Table("", table)])
