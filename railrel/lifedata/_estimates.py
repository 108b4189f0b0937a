"""Lives and reliabilities from a Weibull fit, with their bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats, frozen
from railrel._core.words import heading, with_unit
from railrel._core.words import percent as percent_label
from railrel.errors import InputError, UnitWarning
from railrel.lifedata._cautions import extrapolation
from railrel.lifedata._data import ages_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifedata._fit import WeibullFit

MAX_POINTS = 1_000_000
_POINTS_AT_ONCE = 128


class Question(NamedTuple):
    """A quantity as a function of a point, an age or a percentage, and of the parameters."""

    title: str
    point_name: str
    value_name: str
    logarithm: Callable[[Floats, Floats, Floats], Floats]
    """From points, shapes and levels to ln(life), or for a reliability to ln(cumulative hazard)."""
    start: float = 0.0

    def answer(self, fit: WeibullFit, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The estimate, the lower bound and the upper bound at each point."""
        with np.errstate(all="ignore"):
            value = self.logarithm(points, np.array(fit.shape), np.array(fit._level))
            blocks = (points[i : i + _POINTS_AT_ONCE] for i in range(0, points.size, _POINTS_AT_ONCE))
            low, high = np.hstack([fit._bounds.interval(partial(self.logarithm, block)) for block in blocks])
            if self.value_name == "reliability":
                return np.exp(-np.exp(value)), np.exp(-np.exp(high)), np.exp(-np.exp(low))
            return np.exp(value), np.exp(low), np.exp(high)

    def headings(self, unit: str) -> tuple[str, str]:
        """Of the points and of the values."""
        value = self.value_name.replace("_", " ").capitalize()
        return (
            heading("Age", unit) if self.point_name == "age" else "Failed (%)",
            value if self.value_name == "reliability" else heading(value, unit),
        )


@dataclass(frozen=True, kw_only=True)
class LifeEstimate(TableResult):
    """A life or a reliability from a `WeibullFit`: numbers if one was asked for, and otherwise arrays.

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
    """

    quantity: str
    at: Any
    value: Any
    interval: tuple[Any, Any]
    confidence: float
    unit: str
    seed: int | None
    _fit: WeibullFit = field(repr=False)
    _question: Question = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the quantity with its confidence band, and mark what was asked for."""
        from railrel.lifedata.plots import plot_estimate

        return plot_estimate(self, ax)

    def _columns(self) -> Mapping[str, Any]:
        name = self._question.value_name
        names = (self._question.point_name, name, f"{name}_low", f"{name}_high")
        return dict(zip(names, map(np.atleast_1d, (self.at, self.value, *self.interval)), strict=True))

    def _inputs(self) -> Sequence[Row]:
        return [*self._fit._inputs(), Row("Life", self._fit.distribution._one_line())]

    def _summary(self) -> Summary:
        level = percent_label(self.confidence)
        names = (*self._question.headings(self.unit), f"Lower {level}", f"Upper {level}")
        columns = list(self._columns().values())
        unit, digits = self.unit, 4
        if self._question.value_name == "reliability":
            # A reliability of 0.999996 must not print as 1.
            risks = 1 - np.concatenate(columns[1:])
            unit, digits = "", 3 + int(np.clip(-np.log10(risks[risks > 0].min(initial=0.1)), 1, 12))
            columns[1:] = [[format_number(value, digits) for value in column] for column in columns[1:]]
        conclusion = ""
        if np.ndim(self.at) == 0:
            by_age = self._question.point_name == "age"
            where = f"At age {with_unit(self.at, self.unit)}" if by_age else f"For {format_number(self.at)} % failed"
            conclusion = (
                f"{where}, the {self._question.value_name.replace('_', ' ')} is {with_unit(self.value, unit, digits)} "
                f"({level} interval {format_interval(*self.interval, digits)})."
            )
        return Summary(self.quantity, conclusion, tables=[Table("", dict(zip(names, columns, strict=True)))])


def log_hazard_between(reference: float, start: Any, end: Any, shape: Floats, level: Floats) -> Floats:
    """ln(H(end) - H(start))."""
    share = np.where(end > start, -np.expm1(-shape * np.log1p(np.divide(end - start, start))), 0.0)
    return np.asarray(level + shape * np.log(end / reference) + np.log(share))


def _log_hazard_since(reference: float, start: float, age: Floats, shape: Floats, level: Floats) -> Floats:
    return log_hazard_between(reference, start, age, shape, level)


def _log_b_life(reference: float, percent: Floats, shape: Floats, level: Floats) -> Floats:
    return np.asarray(math.log(reference) + (np.log(-np.log1p(-percent / 100)) - level) / shape)


def _log_remaining(reference: float, percent: float, age: Floats, shape: Floats, level: Floats) -> Floats:
    from_new = _log_b_life(reference, np.array(percent), shape, level)
    growth = np.logaddexp(0, shape * (from_new - np.log(age))) / shape  # ln(final age / age)
    return np.where(age > 0, np.log(age) + growth + np.log(-np.expm1(-growth)), from_new)


def _log_mean_remaining(reference: float, age: Floats, shape: Floats, level: Floats) -> Floats:
    # The mean is scale / shape * exp(H) * Γ(1 / shape, H). Far in the tail, a continued fraction avoids underflow.
    power, log_hazard = 1 / shape, level + shape * np.log(age / reference)
    hazard = np.exp(log_hazard)
    tail = np.where(log_hazard < -40, -np.expm1(power * log_hazard - special.gammaln(1 + power)), 0.0)
    tail = np.where(log_hazard < -40, tail, special.gammaincc(power, hazard))
    near = math.log(reference) - level * power + special.gammaln(1 + power) + hazard + np.log(tail)
    fraction = np.zeros_like(hazard)
    for n in range(8, 0, -1):
        fraction = n * (n - power) / (hazard + 2 * n + 1 - power - fraction)
    far = np.log(age * power) - log_hazard - np.log1p((1 - power - fraction) / hazard)
    return np.where(level == -np.inf, np.inf, np.where(hazard > power + 30 + 10 * np.sqrt(power), far, near))


def _percents(percent: Any) -> Floats:
    values = checks.vector("percent", percent, above=0, below=100)
    if values.size > 1 and values.max() < 1 and values.max() >= 0.5:
        checks.warn("percent is a percentage, but these look like fractions: the B10 life is percent=10", UnitWarning)
    return values


def _estimate(
    fit: WeibullFit, question: Question, asked: Any, points: Floats, ages: Callable[[Floats], Floats]
) -> LifeEstimate:
    """``ages`` gives, from the values, the ages on which they rest."""
    checks.integer(f"the number of values of {question.point_name}", points.size, at_most=MAX_POINTS)
    columns = (points, *question.answer(fit, points))
    at, value, low, high = (float(column[0]) for column in columns) if np.ndim(asked) == 0 else columns
    return LifeEstimate(
        quantity=question.title,
        at=at,
        value=value,
        interval=(frozen(low), frozen(high)),
        confidence=fit.confidence,
        unit=fit.unit,
        seed=fit.seed,
        method=fit.method,
        warnings=(*fit._lasting_warnings, *extrapolation(fit.data, ages(columns[1]))),
        _fit=fit,
        _question=question,
    )


def b_life(fit: WeibullFit, percent: ArrayLike) -> LifeEstimate:
    question = Question("B-life", "percent", "life", partial(_log_b_life, fit._maximum.reference))
    return _estimate(fit, question, percent, _percents(percent), lambda life: life)


def reliability_question(fit: WeibullFit, survived: float = 0.0) -> Question:
    title = f"Reliability of a rail that is sound at {with_unit(survived, fit.unit)}" if survived else "Reliability"
    logarithm = partial(_log_hazard_since, fit._maximum.reference, survived)
    return Question(title, "age", "reliability", logarithm, survived)


def reliability(fit: WeibullFit, age: ArrayLike, survived: float) -> LifeEstimate:
    survived, ages = checks.non_negative("survived", survived), ages_of("age", age)
    if ages.min() < survived:
        raise InputError(f"age = {ages.min():g} is less than survived = {survived:g}; both are counted from new")
    return _estimate(fit, reliability_question(fit, survived), age, ages, lambda _: np.append(ages, survived))


def remaining_life(fit: WeibullFit, age: ArrayLike, percent: float) -> LifeEstimate:
    percent, ages = checks.number("percent", percent, above=0, below=100), ages_of("age", age)
    logarithm = partial(_log_remaining, fit._maximum.reference, percent)
    question = Question(f"Remaining life until {format_number(percent)} % fail", "age", "remaining_life", logarithm)
    return _estimate(fit, question, age, ages, lambda life: np.append(ages, ages + life))


def mean_life(fit: WeibullFit, age: ArrayLike) -> LifeEstimate:
    ages, logarithm = ages_of("age", age), partial(_log_mean_remaining, fit._maximum.reference)
    question = Question("Mean remaining life", "age", "mean_remaining_life", logarithm)
    return _estimate(fit, question, age, ages, lambda life: np.append(ages, ages + life))
