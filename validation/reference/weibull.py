"""Maximum-likelihood Weibull fits, by a plain search of the likelihood as it is written in the textbooks.

With H(t) = (t / scale)^shape, a unit that came under observation at the age e adds H(e) to the log-likelihood, and

    ln(shape H(t) / t) - H(t)        if it failed at t,
    ln(exp(-H(t)) - exp(-H(u)))      if it failed between t and u,
    -H(t)                            if it was still working at t.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

NEWTON_STEPS = 4


class Fit(NamedTuple):
    shape: float
    scale: float
    log_likelihood: float
    log_errors: np.ndarray
    """The standard errors of ln shape and ln scale, from the observed information."""

    def wald_intervals(self):
        """The 95 % intervals of the shape and of the scale, symmetric in their logarithms."""
        ratios = np.exp(special.ndtri(0.975) * np.outer(self.log_errors, [-1, 1]))
        return self.shape * ratios[0], self.scale * ratios[1]


def fit(time, event=1, upper=np.nan, entry=0, count=1):
    """Nelder and Mead's search comes near the maximum, and Newton's method then solves for a zero gradient."""
    columns = [np.asarray(column, dtype=float) for column in (time, event, upper, entry, count)]
    time, event, upper, entry, count = np.broadcast_arrays(*columns)
    in_interval = (event == 1) & np.isfinite(upper)
    exact = (event == 1) & ~in_interval

    def log_likelihood(logs):
        shape, scale = np.exp(logs)

        def hazard(age):
            return (age > 0) * np.exp(shape * np.log(np.where(age > 0, age / scale, 1)))

        at_time = hazard(time)
        surviving = count @ (hazard(entry) - at_time)
        failing_then = count[exact] @ np.log(shape * at_time[exact] / time[exact])
        failing_later = count[in_interval] @ np.log(-np.expm1(at_time[in_interval] - hazard(upper[in_interval])))
        return surviving + failing_then + failing_later

    def gradient(logs):
        """By the complex step, which has no cancellation."""
        return np.array([log_likelihood(logs + 1e-30j * axis).imag / 1e-30 for axis in np.eye(2)])

    def information(logs):
        return np.array([gradient(logs - 1e-7 * axis) - gradient(logs + 1e-7 * axis) for axis in np.eye(2)]) / 2e-7

    with np.errstate(all="ignore"):  # The search may try parameters at which the hazard overflows.
        start = np.log([1, time.max()])
        logs = optimize.minimize(lambda logs: -log_likelihood(logs), start, method="Nelder-Mead").x
    for _ in range(NEWTON_STEPS):
        step = np.linalg.solve(information(logs), gradient(logs))
        logs = logs + step
    assert np.abs(step).max() < 1e-11, "the search did not converge"
    errors = np.sqrt(np.diag(np.linalg.inv(information(logs))))
    return Fit(*np.exp(logs), log_likelihood(logs), errors)


def shape_bias(failures, samples=20_000, seed=0):
    """The mean of the fitted shape over the true one, in complete samples. It depends on their size alone.

    Each fit is Newton's method on 1 / shape + mean(ln t) - Σ t^shape ln t / Σ t^shape = 0.
    """
    log_time = np.log(np.random.default_rng(seed).standard_exponential((failures, samples)))
    shape = np.pi / np.sqrt(6) / log_time.std(axis=0)
    for _ in range(6):
        weights = special.softmax(shape * log_time, axis=0)
        mean = (weights * log_time).sum(axis=0)
        variance = (weights * (log_time - mean) ** 2).sum(axis=0)
        shape += (1 / shape + log_time.mean(axis=0) - mean) / (1 / shape**2 + variance)
    return shape.mean()
