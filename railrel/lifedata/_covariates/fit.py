"""Fitting a Weibull life whose scale depends on covariates."""

import dataclasses
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.words import counted
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._caveats import data_caveats
from railrel.lifedata._covariates.accelerated_life import AcceleratedLife, maximize_with_covariates
from railrel.lifedata._covariates.form_checks import form_caveats
from railrel.lifedata._covariates.model import Regression
from railrel.lifedata._covariates.result import CovariateFit
from railrel.lifedata._data.columns import label_of
from railrel.lifedata._data.life_data import LifeData, Uppers, informative_rows, selected
from railrel.lifedata._data.source import Lives, Source, as_source, for_one_mode
from railrel.lifedata._likelihood import likelihood_ratio_p_value
from railrel.lifedata._summaries import estimates_from_logs
from railrel.lifedata._terms import Terms, radii_among, radii_needing_curvature, radius_caveats
from railrel.lifedata._weibull.log_of_breaks import refuse_log_of_breaks
from railrel.lifedata._weibull.maximum import maximize
from railrel.lifedata._weibull.parameters import Maximum

MAX_CELLS = 10_000_000

_FAILURES_PER_COEFFICIENT = 10
"""The usual rule of thumb for trusting Wald's bounds in a regression."""

_CLEARLY_BETTER = 2.0
"""In ln L, between two fits with as many terms."""

_SOME_EFFECT = 0.05
"""The p-value under which a term is taken to act on the life."""

_METHOD = "Weibull accelerated failure time model by lifelines, confirmed by Newton's method; Wald bounds"


@remembers_call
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
    categories: str | Iterable[str] = (),
    failure_mode: str | None = None,
) -> CovariateFit:
    """Fit a Weibull life with one shape and ln(scale) linear in the covariates (accelerated failure time).

    A life ratio r is also a hazard ratio of r ** -shape. Intervals are Wald's, on the log scale.

    Parameters
    ----------
    time, event, upper, entry, count, unit, confidence
        As in `fit_weibull`.
    covariates
        Columns by name, or a table; by default, those of the records. Text and categorical columns hold categories.
        A column named as a radius, with 0, infinity or an empty cell for straight track, is fitted as the curvature
        1000 / radius. Without straight track it is so too where that fits clearly better, and its ratio is then for
        one metre more at the reference radius. Rows times terms may be up to 10 million.
    categories
        The names of covariates whose numbers are only labels, such as line numbers.
    failure_mode
        Fit the life under this mode of the records alone, the failures of the others counting as suspensions.

    Returns
    -------
    A `CovariateFit`: each term's factor on the life, with bounds. It gives the life of any kind of rail, a table by
    band, and a forecast.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley.

    Examples
    --------
    >>> grade = ["R260"] * 4 + ["R350HT"] * 3
    >>> fit = fit_covariates([210, 260, 300, 340, 390, 480, 520], covariates={"grade": grade})
    >>> round(fit.life_ratios["grade=R350HT"], 2), round(fit.at(grade="R260").scale)
    (1.6, 301)
    """
    source = as_source(time, event=event, covariates=covariates, upper=upper, entry=entry, count=count, unit=unit)
    confidence = checks.level("confidence", confidence)
    if not source.data.covariates:
        raise InputError("fit_covariates needs covariates; give covariates={name: values}, or records that hold some")
    source = _with_categories(source, categories)
    refuse_log_of_breaks(source)
    if failure_mode is not None:
        source = for_one_mode(source, failure_mode)
    data = source.data
    pooled = maximize(data)

    used = informative_rows(data)
    columns = {name: column[used] for name, column in data.covariates.items()}
    records = dataclasses.replace(selected(data, used, data.count), covariates=columns)
    terms, matrix, best = _best_model(data, records, pooled)

    # These run over ln(scale), the terms in the covariates' own units, and ln(shape).
    units = np.array([1, *terms.units, 1])
    logs = best.parameters / units
    errors = np.sqrt(np.diag(best.covariance)) / np.abs(units)
    scale, *ratios, shape = estimates_from_logs(logs, errors, confidence)
    _, *p_values, _ = (2 * special.ndtr(-np.abs(logs / errors))).tolist()

    caveats = data_caveats(source, data.suspensions)
    if data.failures < _FAILURES_PER_COEFFICIENT * matrix.shape[1]:
        text = (
            f"Only {counted(data.failures, 'failure')} for {counted(len(terms.names), 'term')}: the ratios are "
            "uncertain, and their intervals too narrow."
        )
        caveats.append(Caveat("few_failures", text))
    caveats += radius_caveats(_radii_that_matter(data, terms, p_values), terms)
    caveats += form_caveats(records, terms, matrix, best)
    method = _METHOD if failure_mode is None else f"{_METHOD}; failures by {failure_mode} alone"
    for name in terms.by_metre:
        method += f"; {name} as curvature, with its ratio for one metre more at the reference radius"
    regression = Regression(
        source, terms, best.parameters[:-1], shape.value, best.covariance, confidence, method, tuple(caveats)
    )
    by_term = dict(zip(terms.names, ratios, strict=True))
    return CovariateFit(
        shape=shape.value,
        shape_interval=shape.interval,
        scale=scale.value,
        scale_interval=scale.interval,
        reference=terms.typical(columns, records.count),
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
        method=method,
        warnings=regression.caveats,
        _regression=regression,
    )


class _Model(NamedTuple):
    terms: Terms
    matrix: Floats
    best: AcceleratedLife


def _best_model(data: LifeData, records: LifeData, pooled: Maximum) -> _Model:
    """The fit of the informative ``records``. Radii without straight track become curvature where that fits better."""

    def fitted(radii: list[str], by_metre: tuple[str, ...] = ()) -> _Model:
        terms = Terms.of(data.covariates, np.where(informative_rows(data), data.count, 0.0), radii)
        matrix = terms.matrix(records.covariates, len(records))
        checks.integer("rows times terms", matrix.size, at_most=MAX_CELLS)
        terms.check_estimable(matrix, failed=records.event, survived=records.time > records.entry, noun="failure")
        return _Model(
            dataclasses.replace(terms, by_metre=by_metre), matrix, maximize_with_covariates(records, matrix, pooled)
        )

    needed = radii_needing_curvature(data.covariates)
    plain = fitted(needed)
    all_curved = tuple(name for name in radii_among(data.covariates) if name not in needed)
    if all_curved:
        with suppress(InputError, ConvergenceError):  # As where the curvature is a covariate already.
            curved = fitted([*needed, *all_curved], by_metre=all_curved)
            if curved.best.log_likelihood > plain.best.log_likelihood + _CLEARLY_BETTER:
                return curved
    return plain


def _radii_that_matter(data: LifeData, terms: Terms, p_values: list[float]) -> dict[str, Any]:
    """The radii, without any that has no effect as a plain number. Its curvature was tried, and has none either."""
    p_value = dict(zip(terms.names, p_values, strict=True))
    radii = radii_among(data.covariates)
    return {name: data.covariates[name] for name in radii if name in terms.radii or p_value[name] < _SOME_EFFECT}


def _with_categories(source: Source, categories: str | Iterable[str]) -> Source:
    """The records, with the named covariates as text."""
    if not isinstance(categories, Iterable):
        raise InputError(f"categories must be the names of covariates, not {checks.shown(categories)}")
    names = [categories] if isinstance(categories, str) else list(categories)
    if not names:
        return source
    columns = dict(source.data.covariates)
    for name in names:
        checks.choice("each of categories", name, columns)
        columns[name] = np.array([label_of(value) for value in columns[name].tolist()])
    return source._replace(data=dataclasses.replace(source.data, covariates=columns))
