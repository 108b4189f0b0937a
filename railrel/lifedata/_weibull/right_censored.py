"""The Weibull estimate from exact failures and suspensions alone, which is the common case.

This is a fast path, which works in place on two arrays and builds no `Sample`. It is about 20 times as fast as the
search in `maximum` for 100 records, and 9 times for a million. The tests hold the two together.

With x = ln(age / reference), the shape β and the counts w, let m(β) and v(β) be the mean and variance of x over all
rails under the weights w exp(β x). Let x̄ be the plain mean of x over the r failures. The estimate solves

    1 / β = m(β) − x̄,        intercept = ln(r / Σ w exp(β x)).

Since dm/dβ = v, the root is unique, and ln β has the variance 1 / (r (1 + β² v)).

References
----------
Cohen, A. C. (1965). Maximum likelihood estimation in the Weibull distribution based on complete and on censored
samples. *Technometrics* 7, 579–588.
"""

import math

import numpy as np

from railrel._core.types import Bools, Floats
from railrel.lifedata._weibull.parameters import MAX_LOG_SHAPE, Maximum

_MAX_STEPS = 200

_TOLERANCE = 1e-8
"""Of the last step, relative to the shape. That step is still taken, so the error left is about its square."""


def right_censored_maximum(time: Floats, event: Bools, count: Floats) -> Maximum | None:
    """The estimate, or None where none is found. The general search then finds it, or says why there is none."""
    has_counts = bool(np.count_nonzero(count != 1))
    if np.count_nonzero(time) < time.size or (has_counts and not count.all()):
        used = (time > 0) & (count > 0)
        time = time[used]
        event = event[used]
        count = count[used]
    work = count * event  # One array serves every pass, since a million ages take as long to allocate as to add.
    failures = float(work.sum())
    if not failures:
        return None
    reference = float(time.max())
    x = time / reference
    np.log(x, out=x)
    failed_mean = float(np.einsum("i,i", work, x)) / failures
    if failed_mean > -math.exp(-MAX_LOG_SHAPE):  # Every failure lies at the largest age.
        return None

    low = -1 / failed_mean  # No x is positive, so m ≤ 0 and the shape is at least this.
    high = math.inf
    shape = 2 * low
    with np.errstate(under="ignore"):
        for _ in range(_MAX_STEPS):
            np.exp(np.multiply(x, shape, out=work), out=work)
            if has_counts:
                work *= count
            exposure = float(np.add.reduce(work))
            work *= x
            mean = float(np.add.reduce(work)) / exposure
            variance = float(np.einsum("i,i", work, x)) / exposure - mean * mean

            gap = mean - failed_mean
            step = (1 / shape - gap) / (1 / shape**2 + variance)
            if abs(step) < _TOLERANCE * shape:
                break
            if step > 0:
                low = shape
            else:
                high = shape
            if gap > 0:  # Newton's method is quicker on shape × gap = 1, which is nearly linear.
                step = (1 - shape * gap) / (gap + shape * variance)
            if low < shape + step < high:
                shape += step
            else:
                shape = min(2 * low, math.sqrt(low * high))
        else:
            return None

    shape += step
    intercept = math.log(failures / exposure) - step * mean  # The exposure follows the last step to first order.
    return Maximum(
        reference=reference,
        log_shape=math.log(shape),
        intercept=intercept,
        log_likelihood=failures * (math.log(shape / reference) + intercept + (shape - 1) * failed_mean - 1),
        shape_error=(failures * (1 + shape * shape * variance)) ** -0.5,
        intercept_error=failures**-0.5,
        intercept_drift=-shape * mean,
    )
