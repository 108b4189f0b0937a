"""How covariates such as curvature and steel grade stretch a Weibull life, through lifelines."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.types import Floats
from railrel._core.words import counted as plural
from railrel._core.words import heading
from railrel.distributions import Weibull
from railrel.errors import ConvergenceError, ExtrapolationWarning, InputError
from railrel.lifedata._bounds import normal_deviate
from railrel.lifedata._cautions import data_warnings, p_value_text
from railrel.lifedata._data import LifeData, Lives, Source, Uppers, as_source, covariate_columns
from railrel.lifedata._likelihood import Spans, interval_terms
from railrel.lifedata._maximum import MAX_LOG_SCALE, Maximum, maximize
from railrel.lifedata._terms import Terms, estimates_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_CELLS = 10_000_000
_FAILURES_PER_TERM = 10


@dataclass(frozen=True, kw_only=True)
class CovariateFit(TableResult):
    """A Weibull life whose scale depends on covariates, from `fit_covariates`. Its table has a row for each term.

    Attributes
    ----------
    shape, shape_interval
        Common to all rails.
    scale, scale_interval
        Of the reference rail.
    reference
        The covariates of that rail: the mean of each number, and the most common category.
    life_ratios, life_ratio_intervals
        By term, the factor on the life for one unit more of a number, or for a category such as ``grade=R260``.
    p_values
        By term, of the Wald test that its ratio is 1.
    p_value
        Of the likelihood-ratio test that no covariate matters.
    log_likelihood, failures, suspensions, largest_age, unit, confidence
        As in `WeibullFit`.
    """

    shape: float
    shape_interval: tuple[float, float]
    scale: float
    scale_interval: tuple[float, float]
    reference: Mapping[str, float | str]
    life_ratios: Mapping[str, float]
    life_ratio_intervals: Mapping[str, tuple[float, float]]
    p_values: Mapping[str, float]
    p_value: float
    log_likelihood: float
    failures: int
    suspensions: int
    largest_age: float
    unit: str
    confidence: float
    _source: Source = field(repr=False)
    _terms: Terms = field(repr=False)
    _coefficients: Floats = field(repr=False)

    def distribution_for(self, covariates: Mapping[str, float | str] | None = None, /, **named: float | str) -> Weibull:
        """The life of a rail with the given covariates, all of which are needed.

        Give them by name, or as a mapping where the names are not identifiers. A number outside the range of the
        records gives an `ExtrapolationWarning`.
        """
        if covariates is not None and not isinstance(covariates, Mapping):
            raise InputError(f"give the covariates by name or as a mapping, not {checks.shown(covariates)}")
        given = {checks.choice("a covariate", k, self.reference): v for k, v in {**(covariates or {}), **named}.items()}
        if missing := [name for name in self.reference if name not in given]:
            raise InputError(f"give a value for every covariate; {missing[0]!r} has none")
        columns = covariate_columns(given, 1)
        log_scale = float(self._terms.matrix(columns, 1)[0] @ self._coefficients)
        for name in self._terms.spreads:
            seen = np.asarray(self._source.data.covariates[name], dtype=np.float64)
            if not seen.min() <= float(columns[name][0]) <= seen.max():
                checks.warn(
                    f"{name} = {columns[name][0]:g} is outside the {seen.min():g} to {seen.max():g} of the records",
                    ExtrapolationWarning,
                )
        if abs(log_scale) > MAX_LOG_SCALE:
            raise InputError("these covariates give a life beyond the range of numbers; check their units")
        return Weibull(shape=self.shape, scale=math.exp(log_scale))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each term's factor on the life with its interval."""
        from railrel.lifedata.plots import plot_life_ratios

        return plot_life_ratios(self, ax)

    def _columns(self) -> Mapping[str, Any]:
        low, high = zip(*self.life_ratio_intervals.values(), strict=True)
        return {
            "term": list(self.life_ratios),
            "life_ratio": list(self.life_ratios.values()),
            "life_ratio_low": low,
            "life_ratio_high": high,
            "p_value": list(self.p_values.values()),
        }

    def _inputs(self) -> Sequence[Row]:
        return [*self._source.inputs(), Row("Covariates", ", ".join(self.reference))]

    def _summary(self) -> Summary:
        estimates = {
            "Shape": (self.shape, *self.shape_interval),
            heading("Scale", self.unit): (self.scale, *self.scale_interval),
            **self._terms.ratio_rows("Life ratio, ", self.life_ratios, self.life_ratio_intervals),
        }
        conclusion = f"The records do not show that the covariates change the life ({p_value_text(self.p_value)})."
        if self.p_value <= 1 - self.confidence:
            clearest = min(self.p_values, key=self.p_values.__getitem__)
            conclusion = (
                f"The covariates change the life ({p_value_text(self.p_value)}). Most clearly, it is "
                f"{'longer' if self.life_ratios[clearest] > 1 else 'shorter'} with "
                f"{'a greater ' if clearest in self._terms.spreads else ''}{clearest}."
            )
        rows = [
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
            Row("Log-likelihood", self.log_likelihood),
            Row("Reference rail", self._terms.reference_text()),
        ]
        return Summary("Weibull life with covariates", conclusion, rows, [estimates_table(estimates, self.confidence)])


def fit_covariates(
    time: Lives,
    event: ArrayLike | None = None,
    *,
    covariates: Mapping[str, Any] | None = None,
    upper: Uppers = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    unit: str | None = None,
    confidence: float = 0.95,
) -> CovariateFit:
    """Fit a Weibull life with one shape and ln(scale) linear in the covariates (accelerated failure time).

    A life ratio r is also a hazard ratio of r ** -shape. Intervals are Wald's, on the log scale.

    Parameters
    ----------
    time, event, upper, entry, count, unit, confidence
        As in `fit_weibull`.
    covariates
        Columns by name, of numbers or of categories as text; by default, those of the records. Give a curve as its
        curvature, 1000 / radius, which is 0 on straight track. Rows times terms may be up to 10 million.

    Examples
    --------
    >>> grade = ["R260"] * 4 + ["R350HT"] * 3
    >>> fit = fit_covariates([210, 260, 300, 340, 390, 480, 520], covariates={"grade": grade})
    >>> round(fit.life_ratios["grade=R350HT"], 2), round(fit.distribution_for(grade="R260").scale)
    (1.6, 301)
    """
    source = as_source(time, event=event, covariates=covariates, upper=upper, entry=entry, count=count, unit=unit)
    data, confidence = source.data, checks.level("confidence", confidence)
    if not data.covariates:
        raise InputError("fit_covariates needs covariates; give covariates={name: values}, or records that hold some")
    pooled = maximize(data)
    used = (data.count > 0) & (data.event | (data.time > data.entry))
    terms = Terms.of(data.covariates, data.count * used)
    matrix = terms.matrix({name: column[used] for name, column in data.covariates.items()}, int(used.sum()))
    checks.integer("rows times terms", matrix.size, at_most=MAX_CELLS)
    terms.check_estimable(matrix, data.event[used], (data.time > data.entry)[used], "failure")

    # In this clock the pooled life is a unit exponential, so lifelines starts near the answer whatever the unit.
    power = math.exp(pooled.log_shape)
    rows = LifeData(data.time[used], data.event[used], data.upper[used], data.entry[used], data.count[used])
    found = _by_lifelines(rows, matrix, pooled)
    start = np.append(found[:-1] / power + pooled.log_scale * np.eye(found.size - 1)[0], found[-1] + pooled.log_shape)
    parameters, value, covariance = _confirmed(rows, matrix, start)

    units = np.array([1, *terms.units, 1])
    logs, errors = parameters / units, np.sqrt(np.diag(covariance)) / units
    reach = normal_deviate(confidence) * errors
    with np.errstate(over="ignore"):
        values, lows, highs = np.exp([logs, logs - reach, logs + reach]).tolist()
    intervals = list(zip(lows, highs, strict=True))
    notes = data_warnings(source, data.suspensions)
    if data.failures < _FAILURES_PER_TERM * matrix.shape[1]:
        notes.append(
            f"Only {plural(data.failures, 'failure')} for {plural(len(terms.names), 'term')}: the ratios are "
            "uncertain, and their intervals too narrow."
        )
    return CovariateFit(
        shape=values[-1],
        shape_interval=intervals[-1],
        scale=values[0],
        scale_interval=intervals[0],
        reference=dict(terms.reference),
        life_ratios=dict(zip(terms.names, values[1:-1], strict=True)),
        life_ratio_intervals=dict(zip(terms.names, intervals[1:-1], strict=True)),
        p_values=dict(zip(terms.names, (2 * special.ndtr(-np.abs(logs / errors)))[1:-1].tolist(), strict=True)),
        p_value=float(special.chdtrc(len(terms.names), 2 * max(value - pooled.log_likelihood, 0))),
        log_likelihood=value,
        failures=data.failures,
        suspensions=data.suspensions,
        largest_age=data.largest_age,
        unit=data.unit,
        confidence=confidence,
        method="Weibull accelerated failure time model by lifelines, confirmed by Newton's method; Wald bounds",
        warnings=tuple(notes),
        _source=source,
        _terms=terms,
        _coefficients=parameters[:-1],
    )


def _by_lifelines(data: LifeData, matrix: Floats, pooled: Maximum) -> Floats:
    """The coefficients and ln(shape), with the pooled fit's cumulative hazard as the age."""
    import pandas as pd
    from lifelines import WeibullAFTFitter
    from lifelines.exceptions import ConvergenceError as NotConverged

    life = Weibull(shape=math.exp(pooled.log_shape), scale=math.exp(pooled.log_scale))
    names = [f"x{i}" for i in range(1, matrix.shape[1])]
    frame = pd.DataFrame(matrix[:, 1:], columns=names)
    frame["time"] = np.maximum(life.cumulative_hazard(data.time), 1e-20)
    frame["entry"] = np.minimum(life.cumulative_hazard(data.entry), frame["time"] * (1 - 1e-12))
    frame["count"] = data.count
    options = {"entry_col": "entry", "weights_col": "count", "initial_point": np.zeros(matrix.shape[1] + 1)}
    fitter = WeibullAFTFitter()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            if (data.upper > 0).any():
                ends = np.fmax(frame["time"], life.cumulative_hazard(data.upper))
                frame["upper"] = np.where(data.event, ends, np.inf)
                fitter.fit_interval_censoring(frame, "time", "upper", **options)
            else:
                fitter.fit(frame.assign(event=data.event), "time", "event", **options)
        except (NotConverged, np.linalg.LinAlgError):
            return np.zeros(matrix.shape[1] + 1)  # The pooled fit is then the start of the Newton steps.
    return np.append(fitter.params_["lambda_"][["Intercept", *names]], fitter.params_["rho_"])


def _confirmed(data: LifeData, matrix: Floats, parameters: Floats) -> tuple[Floats, float, Floats]:
    """The maximum near ``parameters``, its log-likelihood and its covariance.

    lifelines can report success short of the maximum, or where none is finite. Newton's steps on the exact
    derivatives settle at a true one, and otherwise do not.
    """
    with np.errstate(all="ignore"):
        value, gradient, information = _derivatives(data, matrix, parameters)
        for _ in range(100):
            size = np.sqrt(np.abs(np.diag(information)))
            if not (np.isfinite(information).all() and size.all() and abs(parameters[0]) < MAX_LOG_SCALE):
                break
            curvatures, axes = np.linalg.eigh(information / size / size[:, None])
            covariance = (axes / np.maximum(np.abs(curvatures), 1e-12)) @ axes.T / size / size[:, None]
            step = covariance @ gradient
            if step @ gradient < 1e-12 * data.failures:
                spreads = np.sqrt(np.diag(covariance)) * np.append(np.full(size.size - 1, np.exp(parameters[-1])), 1)
                if curvatures.min() > 1e-10 and spreads.max() < 300:
                    return parameters + step, value, covariance
                break
            for _ in range(40):
                if (trial := _derivatives(data, matrix, parameters + step))[0] > value:
                    break
                step /= 2
            parameters, (value, gradient, information) = parameters + step, trial
    raise ConvergenceError(
        "no finite estimate exists: with these covariates the likelihood keeps rising as the shape goes to zero or "
        "infinity, as when each group's failures are its oldest rails. Leave out a covariate, or add records."
    )


def _derivatives(data: LifeData, matrix: Floats, parameters: Floats) -> tuple[float, Floats, Floats]:
    """The log-likelihood, its gradient and the observed information, by the coefficients and ln(shape)."""
    shape, log_scale = np.exp(parameters[-1]), matrix @ parameters[:-1]
    within = data.upper > 0
    # For each row: the value, its derivatives by the row's ln(scale) and by ln(shape), and the three second ones.
    sums = np.zeros((6, len(data)))
    for chosen, start, end in ((data.time > data.entry, data.entry, data.time), (within, data.time, data.upper)):
        spans = Spans.between(start[chosen], end[chosen], data.count[chosen], 1.0)
        growth, first, second = spans._replace(end=spans.end - log_scale[chosen]).log_growth(shape)
        value, slope, bend = interval_terms(growth) if chosen is within else [-np.exp(growth)] * 3
        mixed = -shape * (bend * first + slope)
        sums[:, chosen] += (
            value,
            -shape * slope,
            slope * first,
            shape**2 * bend,
            mixed,
            bend * first**2 + slope * second,
        )
    exact = data.event & ~within
    log_time = np.log(data.time[exact])
    z, pull = shape * (log_time - log_scale[exact]), np.full(log_time.size, -shape)
    sums[:, exact] += parameters[-1] + z - log_time, pull, 1 + z, 0 * z, pull, z
    value, by_scale, by_shape, scale_twice, mixed, shape_twice = sums * data.count
    side = (mixed @ matrix)[:, None]
    hessian = np.block([[(matrix.T * scale_twice) @ matrix, side], [side.T, shape_twice.sum()]])
    return float(value.sum()), np.append(by_scale @ matrix, by_shape.sum()), -hessian
