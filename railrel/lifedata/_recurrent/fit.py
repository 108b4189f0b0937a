"""Fitting the power-law Poisson process to track that is repaired and stays in service."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.alignment import aligned
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.words import counted
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._caveats import FEW_FAILURES
from railrel.lifedata._data.columns import covariate_columns
from railrel.lifedata._likelihood import Spans, likelihood_ratio_p_value
from railrel.lifedata._power_law import MAX_LOG_SCALE
from railrel.lifedata._recurrent.likelihood import CONSTANT, VARIANCE, Process
from railrel.lifedata._recurrent.log import Log, Track, checked_log, checked_track
from railrel.lifedata._recurrent.maximum import covariance_at, maximize, variance_interval
from railrel.lifedata._recurrent.result import RecurrentFit, reported_jacobian
from railrel.lifedata._recurrent.segments import Segments
from railrel.lifedata._summaries import estimates_from_logs
from railrel.lifedata._terms import Terms, radii_needing_curvature, radius_caveats

_FEW_SEGMENTS = 30
_DEFECTS_PER_TERM = 5

_MANY_EMPTY_SEGMENTS = 5
"""Where this many segments should be without defects, the chance that none is falls below 1 %."""

_CLUSTERING_DEVIATE = 2.33
"""The one-sided 1 % point of the normal distribution. A lower one would warn more often of chance clusters."""


@remembers_call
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
        A radius, with 0, infinity or an empty cell for straight track, is fitted as the curvature 1000 / radius.
    shape
        A shape to take as known.
    variation
        Give each segment a gamma-distributed factor of mean 1, whose variance is estimated. A segment's own history
        then moves its forecast, and the standard errors allow for defects that cluster.
    confidence
        The level of the two-sided intervals.

    Returns
    -------
    A `RecurrentFit`: the shape, the scale, the rate ratios and each segment's factor, with their bounds.

    Raises
    ------
    ConvergenceError
        Where no finite estimate exists. The message gives the reason.

    References
    ----------
    Lawless, J. F. (1987). Regression methods for Poisson process data. *Journal of the American Statistical
    Association* 82, 808–815.

    Dean, C. and Lawless, J. F. (1989). Tests for detecting overdispersion in Poisson regression models. *Journal of
    the American Statistical Association* 84, 467–472.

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
    end_mgt, start_mgt, length_km, covariates = aligned(
        end_mgt=end_mgt, start_mgt=start_mgt, length_km=length_km, covariates=covariates
    )
    track = checked_track(start_mgt, end_mgt, length_km)
    log = checked_log(segment, age_mgt, track)
    size = track.end.size
    columns = {} if covariates is None else covariate_columns(covariates, size)
    if not log.age.size:
        raise ConvergenceError("there are no defects, so no rate can be estimated")
    observed = track.observed
    if variation and observed.sum() < 2:
        raise InputError("variation needs at least two observed segments")

    defects = np.bincount(log.segment, minlength=size).astype(np.float64)
    terms = Terms.of(columns, np.where(observed, track.length, 0.0), radii_needing_curvature(columns))
    matrix = terms.matrix(columns, size)
    process = _observed_process(track, log, matrix, defects)
    terms.check_estimable(process.matrix, failed=process.defects > 0, survived=observed[observed], noun="defect")

    best = maximize(process, shape, variation)
    covariance = covariance_at(best, shape_is_free=shape is None)
    segments = Segments(
        track.start, track.end, track.length, matrix, defects, log.age, process.reference, best, covariance
    )
    fit = _result(process, segments, terms, shape, variation, confidence)
    return dataclasses.replace(fit, warnings=(*fit.warnings, *radius_caveats(columns, terms)))


def _observed_process(track: Track, log: Log, matrix: Floats, defects: Floats) -> Process:
    observed = track.observed
    reference = float(track.end[observed].max())
    return Process(
        windows=Spans.between(track.start[observed], track.end[observed], track.length[observed], reference),
        matrix=matrix[observed],
        defects=defects[observed],
        log_age_sum=float(np.log(log.age / reference).sum()),
        reference=reference,
    )


def _result(
    process: Process, segments: Segments, terms: Terms, given_shape: float | None, variation: bool, confidence: float
) -> RecurrentFit:
    """The estimate in the user's terms, with the tests and bounds that need further searches."""
    best = segments.best
    shape = math.exp(best.log_shape) if given_shape is None else given_shape
    # A km expects one defect by the scale: ln scale = ln reference − (row · coefficients) / shape.
    log_scales = math.log(process.reference) - segments.matrix @ best.coefficients / shape
    if not np.abs(log_scales).max() < MAX_LOG_SCALE:
        raise ConvergenceError(
            f"no usable estimate exists: at a shape of {shape:.2g} the scale is beyond the range of numbers. "
            "Give a shape known from similar track (shape=...), and check the covariates for gross errors."
        )

    names = ["log_shape", "log_scale_mgt", *terms.names]
    log_scale = math.log(process.reference) - best.coefficients[CONSTANT] / shape
    logs = np.array([best.log_shape, log_scale, *(best.coefficients[1:] / terms.units)])
    jacobian = reported_jacobian(best, shape, terms)
    covariance = jacobian @ segments.covariance @ jacobian.T
    errors = np.sqrt(np.diag(covariance)[: logs.size])
    fitted_shape, scale, *ratios = estimates_from_logs(logs, errors, confidence)
    by_term = dict(zip(terms.names, ratios, strict=True))

    trend_p_value = None
    if given_shape is None:
        constant_rate = maximize(process, 1, variation, near=best)
        trend_p_value = likelihood_ratio_p_value(best.value - constant_rate.value, parameters=1)

    model = "Power-law Poisson process"
    factor_variance_interval = (0.0, 0.0)
    if variation:
        model += " with a gamma factor on each segment"
        names.append("factor_variance")
        factor_variance_interval = variance_interval(process, best, given_shape, confidence)

    factors = segments.factors()
    return RecurrentFit(
        shape=shape,
        shape_interval=fitted_shape.interval if given_shape is None else (shape, shape),
        scale_mgt=scale.value,
        scale_mgt_interval=scale.interval,
        reference={name: terms.as_given(name, value) for name, value in terms.reference.items()},
        rate_ratios={term: ratio.value for term, ratio in by_term.items()},
        rate_ratio_intervals={term: ratio.interval for term, ratio in by_term.items()},
        factor_variance=best.variance,
        factor_variance_interval=factor_variance_interval,
        trend_p_value=trend_p_value,
        log_likelihood=best.value,
        defects=segments.ages.size,
        segments=segments.end.size,
        parameter_names=tuple(names),
        covariance=covariance[: len(names), : len(names)],
        confidence=confidence,
        segment_scale_mgt=np.exp(log_scales),
        factor=factors.mean,
        factor_standard_error=segments.standard_errors(factors),
        method=f"{model}, by maximum likelihood; Wald bounds on the log scale; likelihood-ratio test of the trend",
        warnings=tuple(_caveats(process, segments, variation)),
        _segments=segments,
        _terms=terms,
    )


def _caveats(process: Process, segments: Segments, variation: bool) -> list[Caveat]:
    caveats = []
    total = segments.ages.size
    observed = process.defects.size
    terms = segments.best.coefficients.size - 1
    if total < FEW_FAILURES + _DEFECTS_PER_TERM * terms:
        text = f"Only {counted(total, 'defect')}: the fit is uncertain, and its intervals are approximate."
        caveats.append(Caveat("few_failures", text))
    if variation and observed < _FEW_SEGMENTS:
        text = f"With {observed} segments the variation between them, and so each interval, is understated."
        caveats.append(Caveat("few_data", text))

    mean = segments.history().defects
    expected_empty = np.exp(-mean[mean > 0]).sum()
    if observed > 1 and process.defects.all() and expected_empty > _MANY_EMPTY_SEGMENTS:
        text = (
            "Every segment has a defect, which is unlikely at these rates. If segments without defects were left "
            "out, add them: without them the rate is overstated."
        )
        caveats.append(Caveat("suspect_data", text))

    # Dean and Lawless's score test: for Poisson counts, the slope of ln L at variance 0 has the variance Σ μ² / 2.
    score_deviation = math.sqrt((mean**2).sum() / 2)
    if not variation and segments.best.gradient[VARIANCE] > _CLUSTERING_DEVIATE * score_deviation:
        text = (
            "Defects cluster on some segments more than chance allows, so the intervals are too narrow and the "
            "trend test too eager. Use variation=True."
        )
        caveats.append(Caveat("poor_fit", text))
    return caveats
