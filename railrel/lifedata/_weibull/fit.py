"""Fitting a Weibull life by maximum likelihood."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, runs
from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.words import counted, percent, with_unit
from railrel.distributions import Weibull
from railrel.errors import InputError
from railrel.lifedata._caveats import FEW_FAILURES, data_caveats, extrapolation, scale_beyond_records
from railrel.lifedata._data.life_data import LifeData, Uppers, has_intervals
from railrel.lifedata._data.source import Lives, Source, as_source
from railrel.lifedata._likelihood import Sample
from railrel.lifedata._misfit import misfit_caveats
from railrel.lifedata._summaries import samples_text
from railrel.lifedata._weibull.bootstrap import FAILURES_FOR_BIAS, Bootstrap, checked_samples
from railrel.lifedata._weibull.bounds import (
    Bounds,
    ParameterIntervals,
    RegionBounds,
    WaldBounds,
    likelihood_region,
    parameter_intervals,
)
from railrel.lifedata._weibull.maximum import at_shape, bound_without_failures, maximize, representable
from railrel.lifedata._weibull.parameters import Maximum, Parameters
from railrel.lifedata._weibull.result import WeibullFit

_BOUNDS = {
    "wald": "Wald bounds on the log scale",
    "likelihood": "likelihood-ratio bounds",
    "bootstrap": "bootstrap bounds",
}

_POORLY_KNOWN = 0.3
"""The standard error of ln(shape) that ten exact failures would give."""

_UNUSUAL_SHAPE = 30

_MIN_SAMPLES_OUTSIDE = 4
"""Bootstrap bounds need this many samples in the two tails together."""

_NOTABLE_LOST_SHARE = 0.01
"""Where more of the bootstrap's samples have no estimate, the tails that set the bounds are missing."""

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

    Returns
    -------
    A `WeibullFit`: the shape and the scale with their bounds. It gives lives, reliabilities and forecasts.
    Where the records contradict a single Weibull life, it and all its answers have a ``poor_fit`` warning.

    Raises
    ------
    ConvergenceError
        Where no finite estimate exists. The message gives the reason.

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
    if shape is not None:
        shape = checks.number("shape", shape, at_least=1e-3, at_most=1e6)
    if checks.flag("bias_correction", bias_correction):
        _check_bias_can_be_corrected(shape, failures)
    if shape is not None and not failures:
        return _without_failures(source, shape, confidence)

    maximum = maximize(data, shape)
    method = "Maximum likelihood" if shape is None else "Maximum likelihood with the shape given (Weibayes)"
    method += f"; {_BOUNDS[bounds]}"
    caveats = _few_failures(failures, bounds, is_biased=shape is None and not bias_correction)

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
        caveats += _lost_samples(samples, usable=bootstrap.failures.size)
    else:
        seed = None

    covariance = maximum.covariance()
    intervals = parameter_intervals(maximum, covariance, limits)
    if shape is not None:
        intervals = intervals._replace(shape=(shape, shape))
    caveats += _open_sides(intervals, confidence)
    if shape is None:
        caveats += _doubts_about_shape(maximum, failures, bounds)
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


def _check_bias_can_be_corrected(shape: float | None, failures: int) -> None:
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


@dataclass
class _CheckedCaveats:
    """A fit's caveats with the check of its form, which is made once, when they are first asked for."""

    data: LifeData
    estimate: Maximum
    shape: float
    known: tuple[Caveat, ...]

    @cached_property
    def misfit(self) -> list[Caveat]:
        life = Weibull(self.shape, math.exp(self.estimate.log_scale))
        is_given = not self.estimate.shape_error
        return misfit_caveats(
            self.data,
            life.cumulative_hazard,
            age_at=life.inverse_cumulative_hazard,
            subject="A Weibull life of this shape" if is_given else "A single Weibull life",
            shape_is_given=is_given,
        )

    def __call__(self, *further: Caveat) -> tuple[Caveat, ...]:
        return (*self.misfit, *self.known, *further)


def _result(source: Source, reported: Maximum, failures: int, caveats: list[Caveat], **fields: Any) -> WeibullFit:
    """The fit, with the fields and caveats that follow from the records and the reported estimate."""
    data = source.data
    scale = math.exp(reported.log_scale)
    largest_age = data.largest_age
    suspensions = data.suspensions

    # Each answer of the fit repeats the lasting caveats, and judges extrapolation by its own ages.
    lasting = _CheckedCaveats(data, reported, fields["shape"], (*data_caveats(source, suspensions), *caveats))
    extrapolations = []
    if scale > largest_age:
        extrapolations.append(
            scale_beyond_records(f"The scale, {with_unit(scale, data.unit)},", largest_age, data.unit)
        )
    if data.entry.any():
        extrapolations += extrapolation(data, ages=np.zeros(1))
    fields |= {"warnings": partial(lasting, *extrapolations), "_lasting_warnings": lasting}
    return WeibullFit(
        scale=scale,
        log_likelihood=reported.log_likelihood,
        failures=failures,
        suspensions=suspensions,
        largest_age=largest_age,
        unit=data.unit,
        _source=source,
        _intercept=reported.intercept,
        **fields,
    )


def _few_failures(failures: int, bounds: str, is_biased: bool) -> list[Caveat]:
    if failures >= FEW_FAILURES:
        return []
    text = f"Only {counted(failures, 'failure')}: the fit is uncertain, so go by the intervals."
    if is_biased:
        text += " With so few, the shape tends to come out too high."
    if bounds == "wald":
        text += f" {_PREFER_LIKELIHOOD}"
    return [Caveat("few_failures", text)]


def _lost_samples(samples: int, usable: int) -> list[Caveat]:
    lost = samples - usable
    if lost <= _NOTABLE_LOST_SHARE * samples:
        return []
    text = (
        f"{lost:,} of the {samples:,} bootstrap samples had no finite estimate and were left out, so the "
        "bootstrap understates the uncertainty. Prefer likelihood-ratio bounds."
    )
    return [Caveat("few_failures", text)]


def _open_sides(intervals: ParameterIntervals, confidence: float) -> list[Caveat]:
    caveats = []
    for name, (low, high) in (("shape", intervals.shape), ("scale", intervals.scale)):
        sides = []
        if low == 0:
            sides.append("lower")
        if high == math.inf:
            sides.append("upper")
        if sides:
            text = f"The records set no {' or '.join(sides)} limit to the {name} at {percent(confidence)}."
            caveats.append(Caveat("few_data", text))
    return caveats


def _doubts_about_shape(maximum: Maximum, failures: int, bounds: str) -> list[Caveat]:
    caveats = []
    if failures >= FEW_FAILURES and bounds == "wald" and maximum.shape_error > _POORLY_KNOWN:
        caveats.append(Caveat("few_data", f"The records say little about the shape. {_PREFER_LIKELIHOOD}"))
    if maximum.log_shape > math.log(_UNUSUAL_SHAPE):
        caveats.append(
            Caveat(
                "suspect_data",
                f"A shape above {_UNUSUAL_SHAPE} means almost identical lives. Check that the ages are counted from "
                "new, and are not dates or calendar years.",
            )
        )
    return caveats
