"""Fitting the power-law Poisson process to track that is repaired and stays in service."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.types import Floats, Ints
from railrel._core.words import counted as plural
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._bounds import normal_deviate
from railrel.lifedata._cautions import FEW_FAILURES
from railrel.lifedata._data import ages_of, covariate_columns, refuse_rows, spread
from railrel.lifedata._likelihood import Spans
from railrel.lifedata._maximum import MAX_LOG_SCALE
from railrel.lifedata._process import Point, Process
from railrel.lifedata._recurrent_fit import RecurrentFit
from railrel.lifedata._segments import Segments
from railrel.lifedata._terms import Terms

MAX_SEGMENTS = 5_000_000
_FEW_SEGMENTS = 30


def fit_recurrent(
    segment: ArrayLike,
    age_mgt: ArrayLike,
    *,
    start_mgt: ArrayLike = 0,
    end_mgt: ArrayLike,
    length_km: ArrayLike = 1,
    covariates: Mapping[str, Any] | None = None,
    shape: float | None = None,
    variation: bool = False,
    confidence: float = 0.95,
) -> RecurrentFit:
    """Fit the power-law Poisson process to the defects of many segments, by maximum likelihood.

    A segment expects length × factor × exp(covariates · coefficients) × ((b / scale) ** shape - (a / scale) ** shape)
    defects between the tonnages a and b. A repair leaves its rate as it was.

    Parameters
    ----------
    segment, age_mgt
        For each defect, the index of its segment, from 0, and the tonnage that the rail had carried by then.
    start_mgt, end_mgt
        For each segment, with or without defects, the rail's tonnage when its record begins and ends. Where the two
        are equal the segment was not observed, but can still be forecast. Up to 5 million segments.
    length_km
        For each segment.
    covariates
        Columns by name, with a value for each segment. The log rate is linear in numbers; text names categories.
    shape
        A shape to take as known.
    variation
        Give each segment a gamma-distributed factor of mean 1, whose variance is estimated. A segment's own history
        then moves its forecast, and the standard errors allow for defects that cluster.
    confidence
        The level of the two-sided intervals.

    Raises
    ------
    ConvergenceError
        Where no finite estimate exists. The message gives the reason.

    Examples
    --------
    >>> fit = fit_recurrent([0, 0, 1, 1, 1], [210, 380, 150, 330, 390], end_mgt=[400, 400, 400], length_km=2)
    >>> round(fit.shape, 3), round(fit.scale_mgt)
    (2.64, 429)
    """
    confidence = checks.level("confidence", confidence)
    variation = checks.flag("variation", variation)
    if shape is not None:
        shape = checks.number("shape", shape, at_least=0.01, at_most=100)
    start, end, length = _checked_segments(start_mgt, end_mgt, length_km)
    index, ages = _checked_defects(segment, age_mgt, start, end)
    columns = {} if covariates is None else covariate_columns(covariates, end.size)
    if not ages.size:
        raise ConvergenceError("there are no defects, so no rate can be estimated")
    observed, defects = end > start, np.bincount(index, minlength=end.size).astype(np.float64)
    if variation and observed.sum() < 2:
        raise InputError("variation needs at least two observed segments")
    terms = Terms.of(columns, length * observed)
    matrix = terms.matrix(columns, end.size)
    terms.check_estimable(matrix[observed], defects[observed] > 0, observed[observed], "defect")

    reference = float(end[observed].max())
    windows = Spans.between(start[observed], end[observed], length[observed], reference)
    process = Process(windows, matrix[observed], defects[observed], float(np.log(ages / reference).sum()), reference)
    best = process.maximize(shape, variation)
    covariance = _covariance(best, shape is None)
    z, fitted_shape = normal_deviate(confidence), shape or math.exp(best.log_shape)
    log_scales = math.log(reference) - matrix @ best.coefficients / fitted_shape
    if not np.abs(log_scales).max() < MAX_LOG_SCALE:
        raise ConvergenceError(
            f"no usable estimate exists: at a shape of {fitted_shape:.2g} the scale is beyond the range of numbers. "
            "Give a shape known from similar track (shape=...), and check the covariates for gross errors."
        )

    # From coefficients on the standardised columns, ln(shape) and the variance, to what the user reads.
    size = len(terms.names)
    change = np.zeros((size + 3, size + 3))
    change[0, -2] = change[-1, -1] = 1
    change[1, [0, -2]] = -1 / fitted_shape, best.coefficients[0] / fitted_shape
    change[2:-1, 1:-2] = np.diag(1 / terms.units)
    public = change @ covariance @ change.T
    log_scale = math.log(reference) - best.coefficients[0] / fitted_shape
    logs = np.array([best.log_shape, log_scale, *(best.coefficients[1:] / terms.units)])
    reach = z * np.sqrt(np.diag(public)[:-1])
    with np.errstate(over="ignore"):
        values, lows, highs = np.exp([logs, logs - reach, logs + reach]).tolist()
    intervals = list(zip(lows, highs, strict=True))
    names = ("log_shape", "log_scale_mgt", *terms.names, *(["factor_variance"] if variation else []))

    trend_p_value = None
    if shape is None:
        trend_p_value = float(special.chdtrc(1, 2 * max(best.value - process.maximize(1, variation, best).value, 0)))
    segments = Segments(start, end, length, matrix, defects, ages, reference, best, covariance)
    factor, factor_error = segments.factors()
    return RecurrentFit(
        shape=fitted_shape,
        shape_interval=intervals[0] if shape is None else (shape, shape),
        scale_mgt=values[1],
        scale_mgt_interval=intervals[1],
        reference=dict(terms.reference),
        rate_ratios=dict(zip(terms.names, values[2:], strict=True)),
        rate_ratio_intervals=dict(zip(terms.names, intervals[2:], strict=True)),
        factor_variance=best.variance,
        factor_variance_interval=process.variance_interval(best, shape, z) if variation else (0.0, 0.0),
        trend_p_value=trend_p_value,
        log_likelihood=best.value,
        defects=ages.size,
        segments=end.size,
        parameter_names=names,
        covariance=public[: len(names), : len(names)],
        confidence=confidence,
        segment_scale_mgt=np.exp(log_scales),
        factor=factor,
        factor_standard_error=factor_error,
        method=(
            f"Power-law Poisson process{' with a gamma factor on each segment' if variation else ''}, by maximum "
            "likelihood; Wald bounds on the log scale; likelihood-ratio test of the trend"
        ),
        warnings=_warnings(process, best, segments, variation),
        _segments=segments,
        _terms=terms,
    )


def _checked_segments(start_mgt: ArrayLike, end_mgt: ArrayLike, length_km: ArrayLike) -> tuple[Floats, Floats, Floats]:
    given = {
        "start_mgt": ages_of("start_mgt", start_mgt),
        "end_mgt": ages_of("end_mgt", end_mgt),
        "length_km": checks.vector("length_km", length_km, at_least=1e-9, at_most=1e9),
    }
    size = checks.integer("the number of segments", max(map(len, given.values())), at_most=MAX_SEGMENTS)
    start, end, length = (spread(name, values, size) for name, values in given.items())
    refuse_rows(end < start, "end_mgt[{i}] = {0:g} is less than start_mgt[{i}] = {1:g}", end, start)
    checks.usual("the largest end_mgt", end.max(), 0, 20_000, "MGT", "Give million gross tonnes, not tonnes.")
    if size > 1:
        checks.usual("the median length_km", float(np.median(length)), 0, 150, "km", "Is it in metres?")
    return start, end, length


def _checked_defects(segment: ArrayLike, age_mgt: ArrayLike, start: Floats, end: Floats) -> tuple[Ints, Floats]:
    numbers = checks.vector("segment", segment, at_least=0, allow_empty=True)
    ages = checks.vector("age_mgt", age_mgt, above=0, allow_empty=True)
    if numbers.size != ages.size:
        raise InputError(f"segment has {numbers.size:,} values and age_mgt {ages.size:,}; give both for each defect")
    refuse_rows(
        (numbers != np.rint(numbers)) | (numbers >= end.size),
        f"segment[{{i}}] must be a whole number from 0 to {end.size - 1}, not {{0:g}}; end_mgt needs a value for "
        "every segment, even one without defects",
        numbers,
    )
    index = numbers.astype(np.int64)
    first, last = start[index], end[index]
    refuse_rows(
        (ages < first * (1 - 1e-9)) | (ages > last * (1 + 1e-9)) | (first == last),
        "age_mgt[{i}] = {0:g} lies outside the window of its segment, {1:g} to {2:g} MGT",
        ages,
        first,
        last,
    )
    return index, np.clip(ages, first, last)


def _covariance(best: Point, shape_is_free: bool) -> Floats:
    """The inverse information, with zeros for a parameter that is fixed or on its boundary."""
    free = np.flatnonzero([*(True for _ in best.coefficients), shape_is_free, best.variance > 0])
    information = best.information[np.ix_(free, free)]
    size = np.sqrt(np.abs(np.diag(information))) + 1e-300
    if not np.linalg.eigvalsh(information / size / size[:, None]).min() > 1e-13:
        raise ConvergenceError(
            "no single estimate exists: the records cannot tell the shape from the effects of the covariates. "
            "Leave out a covariate, or give the shape."
        )
    covariance = np.zeros_like(best.information)
    covariance[np.ix_(free, free)] = np.linalg.inv(information)
    return covariance


def _warnings(process: Process, best: Point, segments: Segments, variation: bool) -> tuple[str, ...]:
    warnings = []
    total, observed = segments.ages.size, process.defects.size
    if total < FEW_FAILURES + 5 * (best.coefficients.size - 1):
        warnings.append(f"Only {plural(total, 'defect')}: the fit is uncertain, and its intervals are approximate.")
    if variation and observed < _FEW_SEGMENTS:
        warnings.append(f"With {observed} segments the variation between them, and so each interval, is understated.")
    mean = segments.history()[0]
    if observed > 1 and process.defects.all() and np.exp(-mean[mean > 0]).sum() > 5:
        warnings.append(
            "Every segment has a defect, which is unlikely at these rates. If segments without defects were left "
            "out, add them: without them the rate is overstated."
        )
    # Dean and Lawless's score test: the slope of the likelihood at variance 0, over its standard deviation.
    if not variation and best.gradient[-1] > 2.33 * math.sqrt((mean**2).sum() / 2):
        warnings.append(
            "Defects cluster on some segments more than chance allows, so the intervals are too narrow and the "
            "trend test too eager. Use variation=True."
        )
    return tuple(warnings)
