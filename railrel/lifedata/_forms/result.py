"""A fitted life of any form, and the questions that it answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs, units, words
from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_number
from railrel._core.words import estimate_with_unit, heading, with_unit
from railrel.distributions import Distribution, Weibull
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata import plots
from railrel.lifedata._caveats import deferrable
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._data.source import Source
from railrel.lifedata._forms.choice import MODELS, Choice
from railrel.lifedata._forms.fitted import DrawnBounds, FittedForm
from railrel.lifedata._forms.form import Lives
from railrel.lifedata._forms.given_shape import WeibullBounds
from railrel.lifedata._nonparametric.probability_paper import age_grid, ages_to_show, paper_points
from railrel.lifedata._summaries import Estimate, estimates_table
from railrel.lifedata._weibull import estimates
from railrel.lifedata._weibull.estimates import LifeEstimate
from railrel.lifedata._weibull.fitted import MAX_DRAWS
from railrel.lifedata._weibull.forecast import BreakForecast, forecast

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEADINGS = {
    "shape": "Shape",
    "scale": "Scale",
    "threshold": "Threshold",
    "median": "Median",
    "log_std": "Deviation of ln(age)",
    "share": "Share",
    "shape_1": "Shape, first kind",
    "scale_1": "Scale, first kind",
    "shape_2": "Shape, second kind",
    "scale_2": "Scale, second kind",
}
_AGES = ("scale", "threshold", "median", "scale_1", "scale_2")

_HIGHEST_SHARE_SHOWN = 0.999
"""The fitted curve may leave the top of the paper here, so that it does not squeeze the points together."""


@dataclass(frozen=True, kw_only=True)
class LifeFit(Result):
    """A life fitted by `fit_life`. It serves wherever a distribution does.

    Attributes
    ----------
    model
        ``"weibull"``, ``"weibull3"``, ``"mixture"``, ``"limited"``, ``"lognormal"`` or ``"loglogistic"``.
    reason
        Why it has that form, in a sentence.
    parameters
        By name: those of `distribution`, or for a lognormal life ``median`` and ``log_std``. A mixture's first kind
        is the one with the smaller scale.
    log_likelihood
        At these parameters, with densities per unit of age and no combinatorial constant.
    aic
        2 × parameters - 2 × log-likelihood, for each form that was fitted.
    failures, suspensions
        The numbers of rails.
    largest_age, unit
        The oldest age in the records, and the unit of all ages.
    confidence
        The level of every interval of this fit.
    """

    model: str
    reason: str
    parameters: Mapping[str, float]
    log_likelihood: float
    aic: Mapping[str, float]
    failures: int
    suspensions: int
    largest_age: float
    unit: str
    confidence: float
    warnings: tuple[Caveat, ...] = deferrable()
    _lasting_warnings: tuple[Caveat, ...] = deferrable()
    _source: Source = field(repr=False)
    _choice: Choice = field(repr=False)
    _bounds: DrawnBounds = field(repr=False)

    _also_in_dict: ClassVar[tuple[str, ...]] = ("parameter_intervals", "alternatives")

    @property
    def distribution(self) -> Distribution:
        """The fitted life of one rail, with the unit, the range of ages and the warnings of the fit."""
        return self._as_life(self._bounds.estimates[0])

    @property
    def alternatives(self) -> Mapping[str, Distribution]:
        """The lives of the other forms that the records cannot rule out. There are none where the form was named."""
        return {name: self._life_of(name) for name in self._choice.rivals}

    @property
    def parameter_intervals(self) -> Mapping[str, tuple[float, float]]:
        """The bounds on each of the `parameters`, given the form."""
        return self._bounds.parameter_intervals()

    @property
    def susceptible_share(self) -> float:
        """The share that can fail at all: below 1 only for a limited fit. A weld's `Defect` takes it by this name."""
        return self.parameters["share"] if self.model == "limited" else 1.0

    @property
    def susceptible_life(self) -> Distribution:
        """The life of those that can fail. Beside `susceptible_share`, it is a weld `Defect`'s ``initiation_mgt``."""
        if self.model != "limited":
            return self.distribution
        life = Weibull(self.parameters["shape"], self.parameters["scale"])
        return life._coming_from(self._source.origin(self.warnings), self.unit)

    @property
    def data(self) -> LifeData:
        """The records that were fitted."""
        return self._source.data

    def _life_of(self, model: str) -> Distribution:
        return self._as_life(self._choice.peaks[model].life)

    def _as_life(self, life: Lives) -> Distribution:
        reference = self._bounds.records.sample.reference
        return life.distribution(reference)._coming_from(self._source.origin(self.warnings), self.unit)

    @property
    def _fitted(self) -> FittedForm:
        return FittedForm(
            bounds=self._bounds,
            confidence=self.confidence,
            failures=self.failures,
            largest_age=self.largest_age,
            unit=self.unit,
            source=self._source,
            method=self.method,
            caveats=self._lasting_warnings,
        )

    def b_life(self, percent: ArrayLike = 10) -> LifeEstimate:
        """The age by which ``percent`` of new rails have failed. It is infinite where so many never fail.

        Parameters
        ----------
        percent
            One percentage or several, each between 0 and 100. The B10 life is ``percent=10``.

        Returns
        -------
        A `LifeEstimate`: the ages, with their bounds.
        """
        return estimates.b_life(self._fitted, percent)

    def reliability(self, age: ArrayLike, *, survived: float = 0) -> LifeEstimate:
        """The probability that a rail reaches ``age``, given that it is sound at the age ``survived``.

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
        """The mean further life of a rail that is sound at ``age``. It is infinite where some rails never fail.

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

    def sample_distributions(self, samples: int, *, seed: int | None = None) -> tuple[Distribution, ...]:
        """Draw lives that are plausible given the records, to carry the fit's uncertainty into a decision.

        They are picked from the draws behind the intervals, of which there are 2000 for each form. The form of the
        fit and each of its `alternatives` come equally often.

        Parameters
        ----------
        samples
            The number of lives, up to 100 000.
        seed
            Makes the draws repeatable.

        Returns
        -------
        A distribution for each draw, with the unit, the range of ages and the warnings of the fit.
        """
        samples = checks.integer("samples", samples, at_least=1, at_most=MAX_DRAWS)
        rng = runs.generator(runs.resolve_seed(seed))
        pool = [Lives(lives.form, theta) for lives in self._bounds.draws for theta in lives.theta.T]
        drawn: list[Distribution] = []
        for index in rng.permutation(len(pool)):
            with suppress(InputError, OverflowError, ValueError):  # Its scale is beyond the range of numbers.
                drawn.append(self._as_life(pool[index]))
            if len(drawn) == samples:
                break
        if not drawn:
            raise ConvergenceError("the records leave the life so open that no plausible one is within range")
        return tuple(drawn[index % len(drawn)] for index in range(samples))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the records, the fitted life, its confidence band and its alternatives on Weibull paper.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        life = self.distribution
        records = self._bounds.records
        points = paper_points(records.with_unseen_rails(life), life)
        is_free = not isinstance(self._bounds, WeibullBounds)
        shown = ages_to_show(points, self.largest_age, records.weibull.shape if is_free else self.parameters["shape"])
        ages = age_grid(shown)
        label = MODELS[self.model].label
        shares = points.failed
        if not self.failures:
            label += ", upper bound"
            shares = life.cdf(ages[:1])
        return plots.plot_form(
            ax,
            points,
            estimates.share_failed(self._fitted, ages),
            {MODELS[name].label: other.cdf(ages) for name, other in self.alternatives.items()},
            label=label,
            shares_to_show=np.append(shares, min(float(life.cdf(self.largest_age)), _HIGHEST_SHARE_SHOWN)),
            confidence=self.confidence,
            unit=self.unit,
        )

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return self.plot, self.reliability(self.largest_age).plot

    def _inputs(self) -> Sequence[Row]:
        rows = self._source.inputs()
        limits = self._bounds.records.observable_until
        if limits is not None:
            rows.append(Row("Failures logged only up to an age", self.data.count[np.isfinite(limits)].sum()))
        return rows

    def _finding(self) -> str:
        """What the form says of the rails, in a sentence."""
        if any(caveat.code == "poor_fit" for caveat in self._lasting_warnings):
            return "This life does not fit the records, so do not rely on its figures. "
        if self.model == "weibull3":
            return f"The failure-free period is estimated at {with_unit(self.parameters['threshold'], self.unit, 3)}. "
        if self.model not in ("limited", "mixture"):
            return ""
        share = format_number(100 * self.parameters["share"], 3)
        if self.model == "limited":
            return f"{share} % can fail. "
        scales = [with_unit(self.parameters[name], self.unit, 3) for name in ("scale_1", "scale_2")]
        return f"{share} % have a characteristic life of {scales[0]}, and the rest of {scales[1]}. "

    def _summary(self) -> Summary:
        lives = self.b_life([1, 10, 50])
        b1, b10, median = map(Estimate, lives.value, *lives.interval)
        life = "Fewer than 10 % ever fail."
        if not self.failures:
            level = words.percent(self.confidence)
            life = f"With {level} confidence, at most 10 % fail by {with_unit(b10.value, self.unit, 3)}."
        elif np.isfinite(b10.value):
            interval = f"{words.percent(self.confidence)} interval {format_bounds(*b10.interval)}"
            life = f"10 % fail by {estimate_with_unit(b10.value, b10.interval, self.unit)} ({interval})."

        figures = {}
        for name, interval_of_name in self.parameter_intervals.items():
            label = heading(_HEADINGS[name], self.unit if name in _AGES else "")
            figures[label] = Estimate(self.parameters[name], *interval_of_name)
        for label, estimate in (("B1 life", b1), ("B10 life", b10), ("Median life", median)):
            figures[heading(label, self.unit)] = estimate
        rows = [
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
            Row("Oldest rail", self.largest_age, units.label(self.unit)),
            Row("Log-likelihood", self.log_likelihood),
        ]
        tables = [estimates_table(figures, self.confidence, "Estimate" if self.failures else "Bound")]
        if len(self.aic) > 1:
            tables.append(self._forms_table())
        label = MODELS[self.model].label
        conclusion = f"{self.reason} {self._finding()}{life}".lstrip()
        return Summary(f"{label[0].upper()}{label[1:]} life", conclusion, rows, tables)

    def _forms_table(self) -> Table:
        peaks = self._choice.peaks
        reference = self._bounds.records.sample.reference
        lives = np.array([peak.life.distribution(reference).ppf([0.01, 0.1, 0.5]) for peak in peaks.values()])
        verdicts = {
            self.model: "chosen" if self._choice.was_chosen else "fitted",
            **dict.fromkeys(self._choice.rivals, "not ruled out"),
        }
        columns = {
            "Form": list(peaks),
            "Log-likelihood": [round(peak.log_likelihood, 2) for peak in peaks.values()],
            "AIC": [round(self.aic[name], 2) for name in peaks],
            heading("B1", self.unit): lives[:, 0],
            heading("B10", self.unit): lives[:, 1],
            heading("Median", self.unit): lives[:, 2],
            "": [verdicts.get(name, "") for name in peaks],
        }
        return Table("Forms compared", columns)
