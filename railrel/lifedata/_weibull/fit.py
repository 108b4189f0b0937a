"""Fitting a Weibull life by maximum likelihood."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import percent
from railrel.distributions import Distribution, DistributionLike
from railrel.errors import InputError
from railrel.lifedata._caveats import few_failures
from railrel.lifedata._data.life_data import Uppers, has_intervals
from railrel.lifedata._data.source import Lives, Source, as_source
from railrel.lifedata._likelihood import Sample
from railrel.lifedata._summaries import samples_text
from railrel.lifedata._weibull import caveats as fit_caveats
from railrel.lifedata._weibull.bootstrap import FAILURES_FOR_BIAS, Bootstrap, checked_samples
from railrel.lifedata._weibull.bounds import (
    Bounds,
    RegionBounds,
    WaldBounds,
    likelihood_region,
    parameter_intervals,
)
from railrel.lifedata._weibull.log_of_breaks import maximum_for_whole_fleet
from railrel.lifedata._weibull.maximum import at_shape, bound_without_failures, representable
from railrel.lifedata._weibull.parameters import Maximum, Parameters
from railrel.lifedata._weibull.result import WeibullFit
from railrel.lifedata._weibull.shape_prior import Posterior, checked_shape

_BOUNDS = {
    "wald": "Wald bounds on the log scale",
    "likelihood": "likelihood-ratio bounds",
    "bootstrap": "bootstrap bounds",
}

_MIN_SAMPLES_OUTSIDE = 4
"""Bootstrap bounds need this many samples in the two tails together."""


@remembers_call
def fit_weibull(
    time: Lives,
    event: ArrayLike | None = None,
    *,
    upper: Uppers = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    unit: str | None = None,
    shape: DistributionLike | None = None,
    bounds: str = "wald",
    bias_correction: bool = False,
    confidence: float = 0.95,
    samples: int = 2000,
    seed: int | None = None,
) -> WeibullFit:
    """Fit R(t) = exp(-(t / scale) ** shape) to censored and truncated ages by maximum likelihood.

    The log-likelihood sums ln f(t) over exact failures, ln(R(t) - R(upper)) over failures within an interval
    and ln R(t) over suspensions, less ln R(entry) for every rail (Shang 2018, Eq. 15-18, with the last two added).

    Parameters
    ----------
    time, event, upper, entry, count, unit
        The columns of `LifeData`. Or give, as ``time``, a `LifeData` or the result of ``read_records``.
    shape
        A shape to take as known, so that only the scale is fitted (Weibayes). With no failures, the scale is
        then its one-sided lower bound, (Σ t ** shape / -ln(1 - confidence)) ** (1 / shape).
        Or a distribution, as a prior on the shape, such as ``LogNormal(mean=3, std=0.6)``. The shape is then its
        posterior median, the scale is the best at that shape, and the intervals are credible ones whatever
        ``bounds`` is. With no failures every answer is a one-sided bound, and the scale gives that of the B10 life.
    bounds
        How every interval of the fit is found. ``"wald"`` is the quickest, and too narrow with few failures.
        ``"likelihood"`` inverts the likelihood ratio, and is the best choice for a small sample. ``"bootstrap"``
        takes the scatter of the likelihood ratio from samples like the records, not from large-sample theory.
    bias_correction
        Divide the shape by its small-sample bias, as the bootstrap measures it for these records, and refit the
        scale. It needs three failures. The bounds stay as they are.
    confidence
        The level of the two-sided intervals.
    samples, seed
        For the bootstrap. Exact ages are simulated from the fit, each rail keeping its entry age and its end of
        observation; records with intervals are resampled. ``samples`` times the rows may be up to 5 × 10⁸.

    Returns
    -------
    A `WeibullFit`: the shape and the scale with their bounds. It gives lives, reliabilities and forecasts.
    Where the records contradict a single Weibull life, it and all its answers have a ``poor_fit`` warning.

    Raises
    ------
    ConvergenceError
        Where no finite estimate exists. The message gives the reason.
    InputError
        For a log of breaks alone from ``read_records``, where the fit itself shows that unbroken rails are missing.
        `fit_life` allows for them.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley.

    Nelson, W. (1985). Weibull analysis of reliability data with few or no failures. *Journal of Quality Technology*
    17, 140–146.

    Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.* Master's
    thesis, Delft University of Technology.

    Examples
    --------
    >>> fit = fit_weibull([150, 300, 450], event=[0, 1, 0], count=[12, 4, 30])
    >>> round(fit.shape, 3), round(fit.scale, 1)
    (2.719, 966.1)
    """
    source = as_source(time, event=event, upper=upper, entry=entry, count=count, unit=unit)
    data = source.data
    failures = data.failures
    checks.choice("bounds", bounds, _BOUNDS)
    confidence = checks.level("confidence", confidence)
    samples = checked_samples(samples)
    if seed is not None:
        seed = checks.integer("seed", seed)
    given = None if shape is None else checked_shape(shape)
    if checks.flag("bias_correction", bias_correction):
        _check_bias_can_be_corrected(given, failures)
    if isinstance(given, Distribution):
        return _with_prior(source, given, confidence)
    shape = given
    if shape is not None and not failures:
        return _without_failures(source, shape, confidence)

    maximum = maximum_for_whole_fleet(source, shape)
    method = "Maximum likelihood" if shape is None else "Maximum likelihood with the shape given (Weibayes)"
    method += f"; {_BOUNDS[bounds]}"
    caveats = fit_caveats.few_failures_for_bounds(failures, bounds, is_biased=shape is None and not bias_correction)

    limits: Bounds = WaldBounds(maximum, confidence)
    if bounds == "likelihood":
        limits = likelihood_region(Sample.of(data), maximum, confidence)

    reported = maximum
    if bounds == "bootstrap" or bias_correction:
        seed = runs.resolve_seed(seed)
        if bounds == "bootstrap" and samples * (1 - confidence) < _MIN_SAMPLES_OUTSIDE:
            raise InputError(f"samples = {samples:,} is too few for confidence = {confidence:g}; use more samples")
        bootstrap = Bootstrap.of(data, maximum, samples, seed)
        if bounds == "bootstrap":
            limits = bootstrap.bounds(Sample.of(data), confidence)
        if bias_correction:
            bias = bootstrap.shape_bias()
            reported = representable(at_shape(Sample.of(data), maximum.log_shape - math.log(bias)))
            method += f"; shape divided by its bias of {format_number(bias, 4)}"
        method += f" ({samples:,} {samples_text(resampled=has_intervals(data))})"
        caveats += fit_caveats.lost_samples(samples, usable=bootstrap.failures.size)
    else:
        seed = None

    covariance = maximum.covariance()
    intervals = parameter_intervals(maximum, covariance, limits)
    if shape is not None:
        intervals = intervals._replace(shape=(shape, shape))
    caveats += fit_caveats.open_sides(intervals, confidence)
    if shape is None:
        caveats += fit_caveats.doubts_about_shape(maximum, failures, bounds)
    return _result(
        source,
        reported,
        failures,
        caveats,
        shape=reported.shape if shape is None else shape,
        shape_interval=intervals.shape,
        scale_interval=intervals.scale,
        covariance=covariance,
        confidence=confidence,
        bounds=bounds,
        seed=seed,
        method=method,
        _maximum=maximum,
        _bounds=limits,
    )


def _with_prior(source: Source, prior: Distribution, confidence: float) -> WeibullFit:
    """The life at the posterior median of the shape, with credible bounds."""
    data = source.data
    sample = Sample.of(data)
    if data.failures:
        maximum_for_whole_fleet(source, prior.median)  # Its errors say what the records lack.
    posterior = Posterior(sample, prior, confidence)
    shape = posterior.shape_at(0)
    method = f"The shape has the prior {prior._one_line()}, and ln(scale) a flat one"
    caveats = posterior.caveats()
    if data.failures:
        reported = representable(at_shape(sample, math.log(shape)))
        method += "; posterior median of the shape, with credible bounds"
        caveats += few_failures(data.failures, "the fit is uncertain, so go by the intervals")
    else:
        bound = bound_without_failures(sample, shape, confidence)
        intercept = posterior.intercept_at_bound(shape)
        log_likelihood = bound.log_likelihood * math.exp(intercept - bound.intercept)
        reported = representable(bound._replace(intercept=intercept, log_likelihood=log_likelihood))
        method = f"Weibayes bounds for no failures, over the prior {prior._one_line()} of the shape"
        text = (
            f"There are no failures, so every life is a {percent(confidence)} lower bound, not an estimate. The "
            "distribution has the prior's median shape, and meets the bound at the B10 life."
        )
        caveats.append(Caveat("few_failures", text))

    def log_scale(lives: Parameters) -> Floats:
        return np.asarray(math.log(sample.reference) - lives.intercept / lives.shape)

    with np.errstate(over="ignore"):
        low, high = np.exp(posterior.interval(log_scale)).ravel().tolist()
    covariance = np.cov(np.log(posterior.draws.shape), log_scale(posterior.draws))
    if not data.failures:
        covariance[1] = covariance[:, 1] = math.nan
    return _result(
        source,
        reported,
        data.failures,
        caveats,
        shape=shape,
        shape_interval=posterior.shape_interval,
        scale_interval=(low, high),
        covariance=covariance,
        confidence=confidence,
        bounds="credible",
        seed=None,
        method=method,
        _maximum=reported,
        _bounds=posterior,
    )


def _check_bias_can_be_corrected(shape: float | Distribution | None, failures: int) -> None:
    if shape is not None:
        raise InputError("bias_correction corrects an estimated shape; leave it out where shape is given")
    if failures < FAILURES_FOR_BIAS:
        raise InputError(
            f"bias_correction needs at least {FAILURES_FOR_BIAS} failures, not {failures}; give a known shape instead"
        )


def _without_failures(source: Source, shape: float, confidence: float) -> WeibullFit:
    """The Weibayes bound. Every interval runs from it to a life that never ends."""
    bound = bound_without_failures(Sample.of(source.data), shape, confidence)
    caveat = Caveat(
        "few_failures",
        f"There are no failures, so the scale and every life from it are {percent(confidence)} lower "
        "bounds, not estimates. They hold only if the given shape is right.",
    )
    return _result(
        source,
        bound,
        failures=0,
        caveats=[caveat],
        shape=shape,
        shape_interval=(shape, shape),
        scale_interval=(math.exp(bound.log_scale), math.inf),
        covariance=np.array([[0, 0], [0, math.nan]]),
        confidence=confidence,
        bounds="exact",
        seed=None,
        method="Weibayes: the exact one-sided bound for a given shape and no failures",
        _maximum=bound,
        _bounds=RegionBounds(Parameters(np.full(2, shape), np.array([-np.inf, bound.intercept]))),
    )


def _result(source: Source, reported: Maximum, failures: int, caveats: list[Caveat], **fields: Any) -> WeibullFit:
    """The fit, with the fields and caveats that follow from the records and the reported estimate."""
    data = source.data
    scale = math.exp(reported.log_scale)
    lasting = fit_caveats.LastingCaveats(source, fields["shape"], scale, not reported.shape_error, caveats)
    fields |= {"warnings": lasting.of_fit, "_lasting_warnings": lasting}
    return WeibullFit(
        scale=scale,
        log_likelihood=reported.log_likelihood,
        failures=failures,
        suspensions=data.suspensions,
        largest_age=data.largest_age,
        unit=data.unit,
        _source=source,
        _intercept=reported.intercept,
        **fields,
    )
