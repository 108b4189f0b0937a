"""Lognormal and log-logistic lives, fitted to the same likelihood as the Weibull so that they can be compared."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.logarithms import log_one_minus_exp
from railrel.distributions import Distribution, LogLogistic, LogNormal
from railrel.errors import InputError
from railrel.lifedata._data import LifeData
from railrel.lifedata._likelihood import Likelihood
from railrel.lifedata._maximum import LOG_SHAPE_LIMITS, Maximum


class _Family(NamedTuple):
    """ln(age) is location + spread * z."""

    log_survival: Callable[[Floats], Floats]
    log_density: Callable[[Floats], Floats]
    build: Callable[[float, float], Distribution]


FAMILIES = {
    "lognormal": _Family(
        lambda z: special.log_ndtr(-z),
        lambda z: -0.5 * (z * z + math.log(2 * math.pi)),
        lambda location, spread: LogNormal.from_log(log_mean=location, log_std=spread),
    ),
    "log-logistic": _Family(
        lambda z: -np.logaddexp(0, z),
        lambda z: z - 2 * np.logaddexp(0, z),
        lambda location, spread: LogLogistic(shape=1 / spread, scale=math.exp(location)),
    ),
}


def log_likelihood_of(life: Distribution, data: LifeData) -> float:
    """The log-likelihood of the records under any life."""
    used = data.count > 0
    time, upper, event = data.time[used], data.upper[used], data.event[used]
    with np.errstate(all="ignore"):
        hazard = life.cumulative_hazard(time)
        within = log_one_minus_exp(life.cumulative_hazard(upper) - hazard) - hazard
        terms = np.where(upper > 0, within, np.where(event, life.logpdf(time), -hazard))
        return float(data.count[used] @ (terms + life.cumulative_hazard(data.entry[used])))


def fit_family(name: str, likelihood: Likelihood, weibull: Maximum) -> Distribution | None:
    """The maximum likelihood life of a family, searched for from the Weibull's, or None if it has no finite one."""
    from scipy import optimize

    family, shape = FAMILIES[name], math.exp(weibull.log_shape)
    survived, intervals = likelihood.survived, likelihood.intervals
    late = np.isfinite(survived.width)
    entries, entry_weight = (survived.end - survived.width)[late], survived.weight[late]
    exact, exact_sum = likelihood.exact_totals
    # Turning about the mean failure age keeps the two parameters nearly independent.
    pivot = float((exact_sum + intervals.weight @ intervals.end) / likelihood.failures)

    def loss(parameters: Floats) -> float:
        height, slope = parameters[0], shape * np.exp(parameters[1])

        def log_survival(x: Floats) -> Floats:
            return family.log_survival(height + slope * (x - pivot))

        value = survived.weight @ log_survival(survived.end) - entry_weight @ log_survival(entries)
        log_hazard = family.log_density(height + slope * (likelihood.exact - pivot)) - log_survival(likelihood.exact)
        value += likelihood.exact_weight @ log_hazard + exact * np.log(slope / likelihood.reference) - exact_sum
        hazard = log_survival(intervals.end - intervals.width) - log_survival(intervals.end)
        value += intervals.weight @ log_one_minus_exp(hazard)
        return -float(value) if np.isfinite(value) and abs(height) < 500 else 1e300

    start = np.array([np.clip(weibull.level + shape * pivot, -3, 3), 0.0])
    with np.errstate(all="ignore"):
        noise = 1e-9 + 1e-13 * abs(loss(start))
        options = {"initial_simplex": start + 0.5 * np.eye(3, 2, -1), "xatol": 1e-6, "fatol": noise, "maxiter": 2000}
        best = optimize.minimize(loss, start, method="Nelder-Mead", options=options)
    # As the spread goes to 0 or to infinity, these families reach at least the Weibull's limits.
    limit = likelihood.peak(np.array(LOG_SHAPE_LIMITS)).value.max()
    spread = 1 / (shape * math.exp(best.x[1]))
    if not best.success or -best.fun <= limit + 1e-4:
        return None
    try:
        return family.build(math.log(likelihood.reference) + pivot - best.x[0] * spread, spread)
    except (InputError, OverflowError):
        return None
