"""Fitting a Weibull life by maximum likelihood."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.text import format_number
from railrel._core.words import counted as plural
from railrel._core.words import percent as percent_label
from railrel._core.words import with_unit
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._bootstrap import Bootstrap, checked_samples, resamples_records
from railrel.lifedata._bounds import Bounds, RegionBounds, WaldBounds, likelihood_region, normal_deviate
from railrel.lifedata._cautions import FEW_FAILURES, data_warnings, extrapolation
from railrel.lifedata._data import Lives, Source, Uppers, as_source
from railrel.lifedata._fit import WeibullFit
from railrel.lifedata._likelihood import Likelihood
from railrel.lifedata._maximum import LOG_SHAPE_LIMITS, Maximum, at_shape, maximize, representable

BOUNDS = {
    "wald": "Wald bounds on the log scale",
    "likelihood": "likelihood-ratio bounds",
    "bootstrap": "bootstrap bounds",
}
_POORLY_KNOWN = 0.3  # A standard error of ln(shape) that ten exact failures would give.
_UNUSUAL_SHAPE = 30
_PREFER_LIKELIHOOD = "Wald bounds can then mislead; prefer likelihood-ratio bounds (bounds='likelihood')."


def fit_weibull(
    time: Lives,
    event: ArrayLike | None = None,
    *,
    upper: Uppers = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    unit: str | None = None,
    shape: float | None = None,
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

    Raises
    ------
    ConvergenceError
        Where no finite estimate exists. The message gives the reason.

    Examples
    --------
    >>> fit = fit_weibull([150, 300, 450], event=[0, 1, 0], count=[12, 4, 30])
    >>> round(fit.shape, 3), round(fit.scale, 1)
    (2.719, 966.1)
    """
    source = as_source(time, event=event, upper=upper, entry=entry, count=count, unit=unit)
    data = source.data
    checks.choice("bounds", bounds, BOUNDS)
    confidence = checks.level("confidence", confidence)
    samples = checked_samples(samples)
    seed = None if seed is None else checks.integer("seed", seed)
    if shape is not None:
        shape = checks.number("shape", shape, at_least=1e-3, at_most=1e6)
    failures = data.failures
    if checks.flag("bias_correction", bias_correction):
        if shape is not None:
            raise InputError("bias_correction corrects an estimated shape; leave it out where shape is given")
        if failures < 3:
            raise InputError(f"bias_correction needs at least 3 failures, not {failures}; give a known shape instead")
    if shape is not None and not failures:
        return _without_failures(source, shape, confidence)

    maximum = best = maximize(data, shape)
    method = "Maximum likelihood" if shape is None else "Maximum likelihood with the shape given (Weibayes)"
    warnings: list[str] = []
    limits: Bounds = WaldBounds(maximum, confidence)
    if bounds == "likelihood":
        limits = likelihood_region(Likelihood.of(data), maximum, confidence)
    method += f"; {BOUNDS[bounds]}"
    if bounds == "bootstrap" or bias_correction:
        seed = runs.resolve_seed(seed)
        if bounds == "bootstrap" and samples * (1 - confidence) < 4:
            raise InputError(f"samples = {samples:,} is too few for confidence = {confidence:g}; use more samples")
        bootstrap = Bootstrap.of(data, maximum, samples, seed)
        if bounds == "bootstrap":
            limits = bootstrap.bounds(Likelihood.of(data), confidence)
        if bias_correction:
            bias = bootstrap.shape_bias()
            best = representable(at_shape(Likelihood.of(data), maximum.log_shape - math.log(bias)))
            method += f"; shape divided by its bias of {format_number(bias, 4)}"
        method += f" ({samples:,} {'resamples of the records' if resamples_records(data) else 'simulated samples'})"
        if (lost := samples - bootstrap.failures.size) > 0.01 * samples:
            warnings.append(
                f"{lost:,} of the {samples:,} bootstrap samples had no finite estimate and were left out, so the "
                "bootstrap understates the uncertainty. Prefer likelihood-ratio bounds."
            )
    else:
        seed = None

    shape_interval, scale_interval = _parameter_intervals(maximum, limits)
    if shape is not None:
        shape_interval = (shape, shape)
    for name, (low, high) in (("shape", shape_interval), ("scale", scale_interval)):
        if low == 0 or high == math.inf:
            sides = " or ".join(side for side, is_open in (("lower", low == 0), ("upper", high == math.inf)) if is_open)
            warnings.append(f"The records set no {sides} limit to the {name} at {percent_label(confidence)}.")
    if failures < FEW_FAILURES:
        warnings.insert(0, _few_failures(failures, bounds, shape is None and not bias_correction))
    elif bounds == "wald" and maximum.shape_error > _POORLY_KNOWN:
        warnings.append(f"The records say little about the shape. {_PREFER_LIKELIHOOD}")
    if shape is None and maximum.log_shape > math.log(_UNUSUAL_SHAPE):
        warnings.append(
            f"A shape above {_UNUSUAL_SHAPE} means almost identical lives. Check that the ages are counted from new, "
            "and are not dates or calendar years."
        )
    return _result(
        source,
        best,
        shape=shape or math.exp(best.log_shape),
        failures=failures,
        warnings=warnings,
        shape_interval=shape_interval,
        scale_interval=scale_interval,
        covariance=maximum.covariance(),
        confidence=confidence,
        bounds=bounds,
        seed=seed,
        method=method,
        _maximum=maximum,
        _bounds=limits,
    )


def _result(source: Source, best: Maximum, *, failures: int, warnings: list[str], **fields: Any) -> WeibullFit:
    data = source.data
    scale, largest_age, suspensions = math.exp(best.log_scale), data.largest_age, int(data.count.sum()) - failures
    lasting = (*data_warnings(source, suspensions), *warnings)
    beyond = []
    if scale > largest_age:
        beyond.append(
            f"The scale, {with_unit(scale, data.unit)}, lies beyond the oldest rail in the records, "
            f"{with_unit(largest_age, data.unit)}. Lives past that age are an extrapolation."
        )
    if data.entry.any():
        beyond += extrapolation(data, np.zeros(1))
    return WeibullFit(
        scale=scale,
        log_likelihood=best.log_likelihood,
        failures=failures,
        suspensions=suspensions,
        largest_age=largest_age,
        unit=data.unit,
        warnings=(*lasting, *beyond),
        _lasting_warnings=lasting,
        _source=source,
        _level=best.level,
        **fields,
    )


def _few_failures(failures: int, bounds: str, biased: bool) -> str:
    text = f"Only {plural(failures, 'failure')}: the fit is uncertain, so go by the intervals."
    if biased:
        text += " With so few, the shape tends to come out too high."
    if bounds == "wald":
        text += f" {_PREFER_LIKELIHOOD}"
    return text


def _exp(x: float) -> float:
    return math.exp(x) if x < 709 else math.inf


def _parameter_intervals(maximum: Maximum, limits: Bounds) -> tuple[tuple[float, float], tuple[float, float]]:
    if isinstance(limits, WaldBounds):
        z = normal_deviate(limits.confidence)
        shape_reach, scale_reach = z * maximum.shape_error, z * math.sqrt(maximum.covariance()[1, 1])
        low = [maximum.log_shape - shape_reach, maximum.log_scale - scale_reach]
        high = [maximum.log_shape + shape_reach, maximum.log_scale + scale_reach]
    else:
        log_reference = math.log(maximum.reference)
        with np.errstate(all="ignore"):
            ends = limits.interval(lambda shape, level: np.hstack([np.log(shape), log_reference - level / shape]))
        low, high = (end.tolist() for end in ends)
        if low[0] < LOG_SHAPE_LIMITS[0] + 1e-6:
            low[0] = -math.inf
        if high[0] > LOG_SHAPE_LIMITS[1] - 1e-6:
            high[0] = math.inf
    return (_exp(low[0]), _exp(high[0])), (_exp(low[1]), _exp(high[1]))


def _without_failures(source: Source, shape: float, confidence: float) -> WeibullFit:
    """The shortest life under which seeing no failure still has the probability 1 - confidence."""
    likelihood = Likelihood.of(source.data)
    if not likelihood.survived.end.size:
        raise ConvergenceError("the records hold no service: every rail's time equals its entry age, or is 0")
    log_exposure = np.logaddexp.reduce(likelihood.survived.log_growth(shape)[0] + likelihood.log_survived_weight)
    expected = -math.log1p(-confidence)
    level = math.log(expected) - float(log_exposure)
    bound = representable(Maximum(likelihood.reference, math.log(shape), level, -expected, 0.0, math.nan, 0.0))
    return _result(
        source,
        bound,
        shape=shape,
        failures=0,
        warnings=[
            f"There are no failures, so the scale and every life from it are {percent_label(confidence)} lower "
            "bounds, not estimates. They hold only if the given shape is right."
        ],
        shape_interval=(shape, shape),
        scale_interval=(math.exp(bound.log_scale), math.inf),
        covariance=np.array([[0, 0], [0, math.nan]]),
        confidence=confidence,
        bounds="exact",
        seed=None,
        method="Weibayes: the exact one-sided bound for a given shape and no failures",
        _maximum=bound,
        _bounds=RegionBounds(np.full(2, shape), np.array([-np.inf, level])),
    )
