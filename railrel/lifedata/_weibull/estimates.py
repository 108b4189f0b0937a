"""Lives and reliabilities from a fit, with their bounds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, words
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table, estimate_columns
from railrel._core.text import format_bounds, format_number
from railrel._core.types import Floats, frozen
from railrel._core.words import estimate_with_unit, heading, with_unit
from railrel.errors import InputError, UnitWarning
from railrel.lifedata import plots
from railrel.lifedata._caveats import extrapolation
from railrel.lifedata._data.columns import ages_of
from railrel.lifedata._weibull.fitted import Fitted, FittedLife

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POINTS = 1_000_000

_POINTS_AT_ONCE = 128
"""Bounds evaluate each point under up to 100 000 lives. More points at once would save calls, and take memory."""

_PLOTTED_POINTS = 150


class _Question(NamedTuple):
    """A life or a reliability, as a function of a point and of the parameters. A point is an age or a percentage."""

    title: str
    point_name: str
    value_name: str
    logarithm: Callable[[Floats, Any], Floats]
    """ln(life), or for a reliability ln(cumulative hazard)."""
    least_age: float = 0.0

    @property
    def is_by_age(self) -> bool:
        return self.point_name == "age"

    @property
    def is_reliability(self) -> bool:
        return self.value_name == "reliability"

    @property
    def value_words(self) -> str:
        return self.value_name.replace("_", " ")

    def point_heading(self, unit: str) -> str:
        return heading("Age", unit) if self.is_by_age else "Failed (%)"

    def value_heading(self, unit: str) -> str:
        return heading(self.value_words.capitalize(), "" if self.is_reliability else unit)

    def answer(self, fitted: Fitted, points: Floats) -> plots.BoundedCurve:
        """The estimate and its bounds at each point."""
        with np.errstate(all="ignore"):
            value = self.logarithm(points, fitted.estimate)
            blocks = (points[start : start + _POINTS_AT_ONCE] for start in range(0, points.size, _POINTS_AT_ONCE))
            low, high = np.hstack([fitted.bounds.interval(partial(self.logarithm, block)) for block in blocks])
            if not fitted.failures:  # There is no estimate, so the cautious bound stands for it.
                value = high if self.is_reliability else low
            if self.is_reliability:  # R = exp(−H) falls as H rises, so the bounds change places.
                return plots.BoundedCurve(points, np.exp(-np.exp(value)), np.exp(-np.exp(high)), np.exp(-np.exp(low)))
            return plots.BoundedCurve(points, np.exp(value), np.exp(low), np.exp(high))


@dataclass(frozen=True, kw_only=True)
class LifeEstimate(TableResult):
    """A life or a reliability from a `WeibullFit` or a `LifeFit`: numbers if one was asked for, and otherwise arrays.

    Attributes
    ----------
    quantity
        What was estimated, in words.
    at
        The ages, or for B-lives the percentages, that were asked for.
    value, interval
        The estimate, and its lower and upper bounds. A side that the records leave open is 0 or infinity.
    confidence, unit
        The level of the interval, and the unit of the ages.
    seed
        That of the fit's bootstrap, or None.
    """

    quantity: str
    at: Any
    value: Any
    interval: tuple[Any, Any]
    confidence: float
    unit: str
    seed: int | None
    _fitted: Fitted = field(repr=False)
    _question: _Question = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the quantity with its confidence band, and mark what was asked for.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        question = self._question
        asked = np.atleast_1d(self.at)
        largest_age = self._fitted.largest_age
        if question.is_by_age:
            grid = np.linspace(question.least_age, 1.15 * max(asked.max(), largest_age), _PLOTTED_POINTS)
        else:
            grid = np.geomspace(min(asked.min(), 0.5), max(asked.max(), 90), _PLOTTED_POINTS)
        return plots.plot_estimate(
            ax,
            question.answer(self._fitted, grid),
            asked,
            np.atleast_1d(self.value),
            largest_age=largest_age,
            is_by_age=question.is_by_age,
            is_reliability=question.is_reliability,
            is_bound=not self._fitted.failures,
            confidence=self.confidence,
            title=question.title,
            xlabel=question.point_heading(self.unit),
            ylabel=question.value_heading(self.unit),
        )

    def _columns(self) -> Mapping[str, Any]:
        name = self._question.value_name
        low, high = self.interval
        columns = {self._question.point_name: self.at, name: self.value, f"{name}_low": low, f"{name}_high": high}
        return {key: np.atleast_1d(column) for key, column in columns.items()}

    def _inputs(self) -> Sequence[Row]:
        return self._fitted.inputs()

    def _summary(self) -> Summary:
        question = self._question
        level = words.percent(self.confidence)
        points, values, lows, highs = self._columns().values()
        unit = "" if question.is_reliability else self.unit
        table = {
            question.point_heading(self.unit): points,
            **estimate_columns(question.value_heading(self.unit), values, lows, highs, level),
        }

        conclusion = ""
        if np.ndim(self.at) == 0:
            if question.is_by_age:
                where = f"At age {with_unit(self.at, self.unit)}"
            else:
                where = f"For {format_number(self.at)} % failed"
            conclusion = (
                f"{where}, the {question.value_words} is {estimate_with_unit(self.value, self.interval, unit)} "
                f"({level} interval {format_bounds(*self.interval)})."
            )
        return Summary(self.quantity, conclusion, tables=[Table("", table)])


def b_life(fitted: Fitted, percent: ArrayLike) -> LifeEstimate:
    """See `WeibullFit.b_life`."""
    percents = checks.vector("percent", percent, above=0, below=100)
    if percents.size > 1 and 0.5 <= percents.max() < 1:
        checks.warn("percent is a percentage, but these look like fractions: the B10 life is percent=10", UnitWarning)
    question = _Question("B-life", "percent", "life", partial(fitted.formulas.log_b_life, fitted.reference))
    fitted = _with_percent_caveat(fitted, float(percents.max()))
    return _estimate(fitted, question, percent, percents, ages_used=lambda life: life)


def _with_percent_caveat(fitted: Fitted, largest_percent: float) -> Fitted:
    """A percentage below 1 may be a fraction given by mistake. It is not refused, since the B0.1 life is in use too."""
    if largest_percent >= 1:
        return fitted
    text = (
        f"percent={largest_percent:g} was read as {largest_percent:g} %, or 1 rail in "
        f"{format_number(100 / largest_percent)}. For {100 * largest_percent:g} %, give "
        f"percent={100 * largest_percent:g}."
    )
    return fitted._replace(caveats=(*fitted.caveats, Caveat("suspect_unit", text)))


def reliability(fitted: Fitted, age: ArrayLike, survived: float) -> LifeEstimate:
    """See `WeibullFit.reliability`."""
    survived = checks.non_negative("survived", survived)
    ages = ages_of("age", age)
    if ages.min() < survived:
        raise InputError(f"age = {ages.min():g} is less than survived = {survived:g}; both are counted from new")
    question = _reliability_question(fitted, survived)
    return _estimate(fitted, question, age, ages, ages_used=lambda _: np.append(ages, survived))


def remaining_life(fitted: Fitted, age: ArrayLike, percent: float) -> LifeEstimate:
    """See `WeibullFit.remaining_life`."""
    percent = checks.number("percent", percent, above=0, below=100)
    ages = ages_of("age", age)
    logarithm = partial(fitted.formulas.log_remaining_life, fitted.reference, percent)
    question = _Question(f"Remaining life until {format_number(percent)} % fail", "age", "remaining_life", logarithm)
    fitted = _with_percent_caveat(fitted, percent)
    return _estimate(fitted, question, age, ages, ages_used=lambda life: np.append(ages, ages + life))


def mean_life(fitted: Fitted, age: ArrayLike) -> LifeEstimate:
    """See `WeibullFit.mean_life`."""
    ages = ages_of("age", age)
    logarithm = partial(fitted.formulas.log_mean_remaining_life, fitted.reference)
    question = _Question("Mean remaining life", "age", "mean_remaining_life", logarithm)
    return _estimate(fitted, question, age, ages, ages_used=lambda life: np.append(ages, ages + life))


def fitted_line(fitted: FittedLife, ages: Floats) -> plots.FittedLine:
    """The line and its band, for Weibull paper."""
    return plots.FittedLine(fitted.shape, fitted.scale, share_failed(fitted, ages))


def share_failed(fitted: Fitted, ages: Floats) -> plots.BoundedCurve:
    """The share failed by each age, with its bounds."""
    surviving = _reliability_question(fitted, 0.0).answer(fitted, ages)
    return plots.BoundedCurve(ages, 1 - surviving.value, low=1 - surviving.high, high=1 - surviving.low)


def _reliability_question(fitted: Fitted, survived: float) -> _Question:
    title = "Reliability"
    if survived:
        title += f" of a rail that is sound at {with_unit(survived, fitted.unit)}"
    logarithm = partial(fitted.formulas.log_hazard_between, fitted.reference, survived)
    return _Question(title, "age", "reliability", logarithm, least_age=survived)


def _estimate(
    fitted: Fitted, question: _Question, asked: Any, points: Floats, ages_used: Callable[[Floats], Floats]
) -> LifeEstimate:
    """The result at ``points``, the checked form of ``asked``.

    ``ages_used`` gives, from the values, the ages on which they rest. That shows whether they are an extrapolation.
    """
    checks.integer(f"the number of values of {question.point_name}", points.size, at_most=MAX_POINTS)
    curve = question.answer(fitted, points)
    is_one_number = np.ndim(asked) == 0

    def as_asked(column: Floats) -> Any:
        return column.item() if is_one_number else frozen(column)

    return LifeEstimate(
        quantity=question.title,
        at=as_asked(points),
        value=as_asked(curve.value),
        interval=(as_asked(curve.low), as_asked(curve.high)),
        confidence=fitted.confidence,
        unit=fitted.unit,
        seed=fitted.seed,
        method=fitted.method,
        warnings=(*fitted.caveats, *extrapolation(fitted.source.data, ages_used(curve.value))),
        _fitted=fitted,
        _question=question,
    )
