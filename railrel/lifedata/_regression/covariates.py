"""How covariates such as curvature and steel grade stretch a Weibull life."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.types import Floats
from railrel._core.words import counted, heading, listed
from railrel.distributions import Weibull
from railrel.errors import ExtrapolationWarning, InputError
from railrel.lifedata import plots
from railrel.lifedata._caveats import data_caveats
from railrel.lifedata._data.columns import covariate_columns
from railrel.lifedata._data.life_data import Uppers, informative_rows, selected
from railrel.lifedata._data.source import Lives, Source, as_source
from railrel.lifedata._likelihood import likelihood_ratio_p_value
from railrel.lifedata._power_law import MAX_LOG_SCALE
from railrel.lifedata._regression.accelerated_life import maximize_with_covariates
from railrel.lifedata._summaries import (
    Estimate,
    estimates_from_logs,
    estimates_table,
    p_value_text,
    ratio_rows,
    reference_text,
)
from railrel.lifedata._terms import MAX_TERMS, Terms
from railrel.lifedata._weibull.maximum import maximize

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_CELLS = 10_000_000

_FAILURES_PER_COEFFICIENT = 10
"""The usual rule of thumb for trusting Wald's bounds in a regression."""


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

        A number outside the range of the records gives an `ExtrapolationWarning`, and a caveat on the life.

        Parameters
        ----------
        covariates
            The values as a mapping, for names that are not identifiers.
        named
            The values by name.

        Returns
        -------
        The life of one rail, with the shape that all share, and the unit, range of ages and warnings of the fit.
        """
        if covariates is not None and not isinstance(covariates, Mapping):
            raise InputError(f"give the covariates by name or as a mapping, not {checks.shown(covariates)}")
        given = {**(covariates or {}), **named}
        for name in given:
            checks.choice("a covariate", name, self.reference)
        for name in self.reference:
            if name not in given:
                raise InputError(f"give a value for every covariate; {name!r} has none")

        columns = covariate_columns(given, 1)
        (row,) = self._terms.matrix(columns, 1)
        caveats = list(self.warnings)
        for name in self._terms.standard_deviations:
            caveats += self._outside_records(name, float(columns[name][0]))
        log_scale = float(row @ self._coefficients)
        if abs(log_scale) > MAX_LOG_SCALE:
            raise InputError("these covariates give a life beyond the range of numbers; check their units")
        life = Weibull(shape=self.shape, scale=math.exp(log_scale))
        return life._coming_from(self._source.origin(tuple(caveats)), self.unit)

    def _outside_records(self, name: str, value: float) -> list[Caveat]:
        """A caveat, which is also given at once as a Python warning, if no rail in the records comes so far."""
        seen = np.asarray(self._source.data.covariates[name], dtype=np.float64)
        if seen.min() <= value <= seen.max():
            return []
        message = f"{name} = {value:g} is outside the {seen.min():g} to {seen.max():g} of the records"
        checks.warn(message, ExtrapolationWarning)
        return [Caveat("extrapolation", f"The covariate {message}, so its effect on the life is extrapolated.")]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each term's factor on the life with its interval.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        rows = ratio_rows(self._terms, "", self.life_ratios, self.life_ratio_intervals)
        values, lows, highs = np.array(list(rows.values())).T
        return plots.plot_life_ratios(ax, plots.Ranges(list(rows), values, lows, highs), self.confidence)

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
        return [*self._source.inputs(), Row("Covariates", listed(list(self.reference), MAX_TERMS))]

    def _conclusion(self) -> str:
        p = p_value_text(self.p_value)
        if self.p_value > 1 - self.confidence:
            return f"The records do not show that the covariates change the life ({p})."
        clearest = min(self.p_values, key=self.p_values.__getitem__)
        effect = "longer" if self.life_ratios[clearest] > 1 else "shorter"
        cause = f"a greater {clearest}" if clearest in self._terms.standard_deviations else clearest
        return f"The covariates change the life ({p}). Most clearly, it is {effect} with {cause}."

    def _summary(self) -> Summary:
        estimates = {
            "Shape": Estimate(self.shape, *self.shape_interval),
            heading("Scale", self.unit): Estimate(self.scale, *self.scale_interval),
            **ratio_rows(self._terms, "Life ratio, ", self.life_ratios, self.life_ratio_intervals),
        }
        rows = [
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
            Row("Log-likelihood", self.log_likelihood),
            Row("Reference rail", reference_text(self.reference)),
        ]
        table = estimates_table(estimates, self.confidence)
        return Summary("Weibull life with covariates", self._conclusion(), rows, [table])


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

    Returns
    -------
    A `CovariateFit`: the shape, the scale of the reference rail, and each term's factor on the life, with bounds.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley.

    Examples
    --------
    >>> grade = ["R260"] * 4 + ["R350HT"] * 3
    >>> fit = fit_covariates([210, 260, 300, 340, 390, 480, 520], covariates={"grade": grade})
    >>> round(fit.life_ratios["grade=R350HT"], 2), round(fit.distribution_for(grade="R260").scale)
    (1.6, 301)
    """
    source = as_source(time, event=event, covariates=covariates, upper=upper, entry=entry, count=count, unit=unit)
    data = source.data
    confidence = checks.level("confidence", confidence)
    if not data.covariates:
        raise InputError("fit_covariates needs covariates; give covariates={name: values}, or records that hold some")
    pooled = maximize(data)

    used = informative_rows(data)
    records = selected(data, used, data.count)
    terms = Terms.of(data.covariates, np.where(used, data.count, 0.0))
    matrix = terms.matrix({name: column[used] for name, column in data.covariates.items()}, len(records))
    checks.integer("rows times terms", matrix.size, at_most=MAX_CELLS)
    terms.check_estimable(matrix, failed=records.event, survived=records.time > records.entry, noun="failure")
    best = maximize_with_covariates(records, matrix, pooled)

    # These run over ln(scale), the terms in the covariates' own units, and ln(shape).
    units = np.array([1, *terms.units, 1])
    logs = best.parameters / units
    errors = np.sqrt(np.diag(best.covariance)) / units
    scale, *ratios, shape = estimates_from_logs(logs, errors, confidence)
    _, *p_values, _ = (2 * special.ndtr(-np.abs(logs / errors))).tolist()

    caveats = data_caveats(source, data.suspensions)
    if data.failures < _FAILURES_PER_COEFFICIENT * matrix.shape[1]:
        text = (
            f"Only {counted(data.failures, 'failure')} for {counted(len(terms.names), 'term')}: the ratios are "
            "uncertain, and their intervals too narrow."
        )
        caveats.append(Caveat("few_failures", text))
    by_term = dict(zip(terms.names, ratios, strict=True))
    return CovariateFit(
        shape=shape.value,
        shape_interval=shape.interval,
        scale=scale.value,
        scale_interval=scale.interval,
        reference=dict(terms.reference),
        life_ratios={term: ratio.value for term, ratio in by_term.items()},
        life_ratio_intervals={term: ratio.interval for term, ratio in by_term.items()},
        p_values=dict(zip(terms.names, p_values, strict=True)),
        p_value=likelihood_ratio_p_value(best.log_likelihood - pooled.log_likelihood, len(terms.names)),
        log_likelihood=best.log_likelihood,
        failures=data.failures,
        suspensions=data.suspensions,
        largest_age=data.largest_age,
        unit=data.unit,
        confidence=confidence,
        method="Weibull accelerated failure time model by lifelines, confirmed by Newton's method; Wald bounds",
        warnings=tuple(caveats),
        _source=source,
        _terms=terms,
        _coefficients=best.parameters[:-1],
    )
