"""The maximum of the Weibull likelihood, or the reason why there is none."""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.lifedata._data import LifeData
from railrel.lifedata._likelihood import Likelihood, Peak
from railrel.lifedata._roots import falling_root

LOG_SHAPE_LIMITS = (math.log(1e-6), math.log(1e12))
"""At these shapes the likelihood has reached its limits for 0 and infinity."""
MAX_LOG_SCALE = 690.0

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


class Maximum(NamedTuple):
    """Parameters with the inverse of the observed information, in a form that cannot lose its sign.

    ln(shape) has the standard error ``shape_error``. Given the shape, the level has the standard error
    ``level_error`` about a mean that moves by ``level_drift`` for each unit of ln(shape).
    """

    reference: float
    log_shape: float
    level: float
    log_likelihood: float
    shape_error: float
    level_error: float
    level_drift: float

    @property
    def log_scale(self) -> float:
        return math.log(self.reference) - self.level / math.exp(self.log_shape)

    def covariance(self) -> Floats:
        """Of ln(shape) and ln(scale)."""
        shape = math.exp(self.log_shape)
        along, across = (self.level - self.level_drift) * self.shape_error / shape, self.level_error / shape
        mixed = along * self.shape_error
        return np.array([[self.shape_error**2, mixed], [mixed, along * along + across * across]])


def maximize(data: LifeData, shape: float | None = None) -> Maximum:
    """The maximum likelihood estimate, at the given shape if there is one."""
    if shape is None and not data.entry.any() and np.isnan(data.upper).all():
        return representable(_right_censored(data))
    if not data.failures:
        raise ConvergenceError(_NO_FAILURES)
    likelihood = Likelihood.of(data)
    if not likelihood.survived.end.size:
        raise ConvergenceError(_NO_SURVIVAL)
    return representable(_free_shape(likelihood) if shape is None else at_shape(likelihood, math.log(shape)))


def at_shape(likelihood: Likelihood, log_shape: float) -> Maximum:
    """The best level for a shape that is taken as known."""
    return _maximum(likelihood, log_shape, likelihood.peak(np.array([log_shape])), known_shape=True)


def representable(found: Maximum) -> Maximum:
    """The same estimate, unless its scale is beyond the range of a float."""
    if not abs(found.log_scale) < MAX_LOG_SCALE:
        raise ConvergenceError(
            f"no usable estimate exists: at a shape of {math.exp(found.log_shape):.2g} the scale is beyond the range "
            f"of numbers. {_FIX_THE_SHAPE}"
        )
    return found


def _maximum(likelihood: Likelihood, log_shape: float, peak: Peak, known_shape: bool = False) -> Maximum:
    level, value, _, curvature, information, drift = (float(column[0]) for column in peak)
    if not information > 1e-12:
        raise ConvergenceError(
            "no single estimate exists: at this shape a wide range of scales fits the intervals equally well. "
            "Check the shape, or add records."
        )
    shape_error = 0.0 if known_shape else (-curvature) ** -0.5
    return Maximum(likelihood.reference, log_shape, level, value, shape_error, information**-0.5, drift)


def climb(likelihood: Likelihood, start: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """The ln(shape) of the peak of the profile likelihood that is reached from each start."""
    return falling_root(lambda log_shape: likelihood.peak(log_shape)[2:4], start, low, high)


def _free_shape(likelihood: Likelihood) -> Maximum:
    low, high = LOG_SHAPE_LIMITS
    if not likelihood.exact.size and likelihood.intervals.end.min() > 0:
        raise ConvergenceError(_SHAPE_UNBOUNDED)
    if likelihood.single_peaked:
        candidates = climb(likelihood, np.array([0.5]), low, high)
    else:
        grid = np.concatenate([[low, -9, -6], np.arange(-4, 7, 0.25), np.arange(7, 20, 1.5), [high]])
        rising = likelihood.peak(grid).slope > 0
        before = np.flatnonzero(rising[:-1] & ~rising[1:])
        candidates = climb(likelihood, grid[before], grid[before], grid[before + 1]) if before.size else np.zeros(1)
    at_zero, at_infinity, at_one, *values = likelihood.peak(np.array([low, high, 0, *candidates])).value
    log_shape = float(candidates[np.argmax(values)])
    peak = likelihood.peak(np.array([log_shape]))
    noise = 1e-9 + 1e-13 * abs(at_one)
    if peak.value[0] > max(at_zero, at_infinity) + noise and peak.curvature[0] < 0:
        return _maximum(likelihood, log_shape, peak)
    if np.ptp([at_zero, at_infinity, at_one]) <= noise:
        raise ConvergenceError(_SHAPE_UNKNOWN)
    raise ConvergenceError(_SHAPE_VANISHES if at_zero > at_infinity else _SHAPE_UNBOUNDED)


def _right_censored(data: LifeData) -> Maximum:
    """The common case, in a few passes over the ages: solve shape * (mean x at risk - mean x failed) = 1."""
    time, weight, event = data.time, data.count, data.event
    if not (time.all() and weight.all()):
        used = (time > 0) & (weight > 0)
        time, weight, event = time[used], weight[used], event[used]
    work = weight * event
    failures = float(work.sum())
    if not failures:
        raise ConvergenceError(_NO_FAILURES)
    reference = float(time.max())
    x = time / reference
    np.log(x, out=x)
    failed_mean = float(np.einsum("i,i", work, x)) / failures
    if failed_mean > -math.exp(-LOG_SHAPE_LIMITS[1]):
        raise ConvergenceError(_SHAPE_UNBOUNDED)
    weighted = weight.max() > 1
    low, high = -1 / failed_mean, math.inf
    shape = 2 * low
    with np.errstate(under="ignore"):
        for _ in range(200):
            np.exp(np.multiply(x, shape, out=work), out=work)
            if weighted:
                work *= weight
            total = float(work.sum())
            work *= x
            mean = float(work.sum()) / total
            variance = float(np.einsum("i,i", work, x)) / total - mean * mean
            gap = mean - failed_mean
            step = (1 / shape - gap) / (1 / shape**2 + variance)
            if abs(step) < 1e-8 * shape:
                break
            low, high = (shape, high) if step > 0 else (low, shape)
            if gap > 0:  # Newton's method on shape * gap = 1, which is nearly linear.
                step = (1 - shape * gap) / (gap + shape * variance)
            shape = shape + step if low < shape + step < high else min(2 * low, math.sqrt(low * high))
        else:
            return _free_shape(Likelihood.of(data))
    shape += step
    level = math.log(failures / total) - step * mean
    value = failures * (math.log(shape / reference) + level + (shape - 1) * failed_mean - 1)
    shape_error = (failures * (1 + shape * shape * variance)) ** -0.5
    return Maximum(reference, math.log(shape), level, value, shape_error, failures**-0.5, -shape * mean)
