"""The maximum of the Weibull likelihood, or the reason why there is none.

The search is over ln(shape) alone, on the profile likelihood. A peak is an estimate only if it stands above the
limits of the profile for a shape of 0 and of infinity.
"""

import math

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.roots import newton_roots
from railrel.errors import ConvergenceError
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._likelihood import Sample
from railrel.lifedata._power_law import MAX_LOG_SCALE, log_growth
from railrel.lifedata._weibull.parameters import MAX_LOG_SHAPE, MIN_LOG_SHAPE, Maximum
from railrel.lifedata._weibull.profile import NO_MAXIMUM, Profile, profile
from railrel.lifedata._weibull.right_censored import right_censored_maximum

_USUAL_LOG_SHAPE = 0.5

_LOG_SHAPE_GRID = np.concatenate(
    [[MIN_LOG_SHAPE, -9, -6], np.arange(-4, 7, 0.25), np.arange(7, 20, 1.5), [MAX_LOG_SHAPE]]
)
"""Where to look for several peaks. Each point costs a pass over the records, so it is fine only at likely shapes."""

_MIN_INFORMATION = 1e-12
"""With less than this about the intercept, the likelihood is flat."""

_FIX_THE_SHAPE = "Give a shape known from similar rails (shape=...), or add records."
_NO_FAILURES = (
    "there are no failures, so the shape and the scale cannot be estimated. Give a shape known from similar rails "
    "(shape=...) to get a lower bound on the life."
)
_NO_SURVIVAL = (
    "no finite estimate exists: no rail was seen to survive any span of age, since each had failed by the first "
    "inspection after it entered the records. The shorter the life, the better it fits. Add the rails that were sound."
)
_SHAPE_UNBOUNDED = (
    "no finite estimate exists: the records allow every failure to lie at the largest age that any rail was seen to "
    f"survive, or beyond it, so the likelihood keeps rising as the shape grows. {_FIX_THE_SHAPE}"
)
_SHAPE_VANISHES = (
    "no finite estimate exists: failures are so concentrated among the youngest rails observed that the likelihood "
    f"keeps rising as the shape falls to zero. Check the entry and inspection ages. {_FIX_THE_SHAPE}"
)
_SHAPE_UNKNOWN = (
    "no single estimate exists: every shape fits equally well, as when all rails were inspected once at the same "
    f"age. {_FIX_THE_SHAPE}"
)


def maximize(data: LifeData, shape: float | None = None) -> Maximum:
    """The maximum likelihood estimate, at the given shape if there is one."""
    if shape is None and not np.count_nonzero(data.entry) and not np.count_nonzero(data.upper > 0):
        found = right_censored_maximum(data.time, data.event, data.count)
        if found is not None:
            return representable(found)
    if not data.failures:
        raise ConvergenceError(_NO_FAILURES)
    sample = Sample.of(data)
    if not sample.survived.end.size:
        raise ConvergenceError(_NO_SURVIVAL)
    if shape is None:
        return representable(over_all_shapes(sample))
    return representable(at_shape(sample, math.log(shape)))


def at_shape(sample: Sample, log_shape: float) -> Maximum:
    """The best intercept for a shape that is taken as known."""
    return _maximum(sample, log_shape, profile(sample, np.array([log_shape])), shape_error=0.0)


def over_all_shapes(sample: Sample) -> Maximum:
    """The highest peak of the profile likelihood."""
    if not sample.exact.x.size and sample.intervals.end.min() > 0:  # Every interval ends past the oldest sound age.
        raise ConvergenceError(_SHAPE_UNBOUNDED)
    peaks = _peaks(sample)
    at_zero, at_infinity, at_one, *heights = profile(sample, np.array([MIN_LOG_SHAPE, MAX_LOG_SHAPE, 0, *peaks])).value
    log_shape = float(peaks[np.argmax(heights)])
    best = profile(sample, np.array([log_shape]))

    noise = rounding_noise(at_one)
    curvature = best.curvature.item()
    if best.value.item() > max(at_zero, at_infinity) + noise and curvature < 0:
        return _maximum(sample, log_shape, best, shape_error=(-curvature) ** -0.5)
    if np.ptp([at_zero, at_infinity, at_one]) <= noise:
        raise ConvergenceError(_SHAPE_UNKNOWN)
    raise ConvergenceError(_SHAPE_VANISHES if at_zero > at_infinity else _SHAPE_UNBOUNDED)


def climb(sample: Sample, start: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """The ln(shape) of the peak of the profile likelihood that is reached from each start, within [low, high]."""

    def slope(log_shape: Floats) -> tuple[Floats, Floats]:
        at = profile(sample, log_shape)
        return at.slope, at.curvature

    return newton_roots(slope, start, low, high, failure=NO_MAXIMUM)


def rounding_noise(log_likelihood: float) -> float:
    """The least difference between log-likelihoods of this size that is not put down to rounding."""
    return 1e-9 + 1e-13 * abs(log_likelihood)


def representable(found: Maximum) -> Maximum:
    """The same estimate, unless its scale is beyond the range of a float."""
    if not abs(found.log_scale) < MAX_LOG_SCALE:
        raise ConvergenceError(
            f"no usable estimate exists: at a shape of {found.shape:.2g} the scale is beyond the range "
            f"of numbers. {_FIX_THE_SHAPE}"
        )
    return found


def _peaks(sample: Sample) -> Floats:
    """The candidates for ln(shape). The profile has one peak at most, unless intervals meet late entry."""
    if not sample.has_intervals_and_late_entry:
        return climb(sample, np.array([_USUAL_LOG_SHAPE]), MIN_LOG_SHAPE, MAX_LOG_SHAPE)
    grid = _LOG_SHAPE_GRID
    rising = profile(sample, grid).slope > 0
    before_peak = np.flatnonzero(rising[:-1] & ~rising[1:])
    if not before_peak.size:
        return np.zeros(1)  # Any shape will do, since it is then compared with the limits.
    return climb(sample, grid[before_peak], grid[before_peak], grid[before_peak + 1])


def _maximum(sample: Sample, log_shape: float, best: Profile, shape_error: float) -> Maximum:
    """The estimate, from the profile at its one shape."""
    information = best.intercept_information.item()
    if not information > _MIN_INFORMATION:
        raise ConvergenceError(
            "no single estimate exists: at this shape a wide range of scales fits the intervals equally well. "
            "Check the shape, or add records."
        )
    return Maximum(
        reference=sample.reference,
        log_shape=log_shape,
        intercept=best.intercept.item(),
        log_likelihood=best.value.item(),
        shape_error=shape_error,
        intercept_error=information**-0.5,
        intercept_drift=best.intercept_drift.item(),
    )


def log_exposure(sample: Sample, shape: float) -> float:
    """ln E of `profile`: the failures expected in the spans survived, at an intercept of 0."""
    if not sample.survived.end.size:
        raise ConvergenceError("the records hold no service: every rail's time equals its entry age, or is 0")
    return float(np.logaddexp.reduce(log_growth(sample.survived, shape).value + sample.log_survived_weight))


def bound_without_failures(sample: Sample, shape: float, confidence: float) -> Maximum:
    """The shortest life of this shape under which seeing no failure still has the probability 1 − confidence.

    That probability is exp(−exp(intercept) E), where E is the exposure of `profile`.
    """
    expected_failures = -math.log1p(-confidence)
    bound = Maximum(
        reference=sample.reference,
        log_shape=math.log(shape),
        intercept=math.log(expected_failures) - log_exposure(sample, shape),
        log_likelihood=-expected_failures,
        shape_error=0.0,
        intercept_error=math.nan,
        intercept_drift=0.0,
    )
    return representable(bound)
