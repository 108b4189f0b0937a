"""Lognormal and log-logistic lives, fitted to the same likelihood as the Weibull so that they can be compared.

In both, ln(age) = location + spread × z, where z is a standard normal or logistic variable. The search is over the
line z = height + slope × (x − pivot), in which slope = 1 / spread. The pivot is the mean x of the failures, about
which the two parameters are nearly independent.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.distributions import Distribution, LogLogistic, LogNormal
from railrel.errors import InputError
from railrel.lifedata._likelihood import Failures, LogHazard, Sample, Spans, log_likelihood
from railrel.lifedata._weibull.maximum import rounding_noise
from railrel.lifedata._weibull.parameters import MAX_LOG_SHAPE, MIN_LOG_SHAPE, Maximum
from railrel.lifedata._weibull.profile import profile

_LARGEST_START_HEIGHT = 3
"""The search starts from the Weibull's line, whose height is a poor guide out in the tails."""

_LARGEST_HEIGHT = 500
"""Past this the probabilities underflow, and the search is turned back."""

_OUT_OF_RANGE = 1e300

_FIRST_SIMPLEX = np.array([[0, 0], [0.5, 0], [0, 0.5]])

_MIN_GAIN = 1e-4
"""A maximum that is no higher than this above the limits of the likelihood lies on the way to one of them."""


class Family(NamedTuple):
    """The standard variable z of a family, and how to make the life with a location and a spread."""

    cumulative_hazard: Callable[[Floats], Floats]
    log_density: Callable[[Floats], Floats]
    life: Callable[[float, float], Distribution]


FAMILIES = {
    "lognormal": Family(
        cumulative_hazard=lambda z: -special.log_ndtr(-z),
        log_density=lambda z: -0.5 * (z * z + math.log(2 * math.pi)),
        life=lambda location, spread: LogNormal.from_log(log_mean=location, log_std=spread),
    ),
    "log-logistic": Family(
        cumulative_hazard=lambda z: np.logaddexp(0, z),
        log_density=lambda z: z - 2 * np.logaddexp(0, z),
        life=lambda location, spread: LogLogistic(shape=1 / spread, scale=math.exp(location)),
    ),
}


class FamilyForm(NamedTuple):
    """A life of a family as a `LifeForm`."""

    family: Family
    height: float
    slope: float
    pivot: float

    def _z(self, x: Floats) -> Floats:
        return self.height + self.slope * (x - self.pivot)

    def log_hazard(self, failures: Failures) -> LogHazard:
        z = self._z(failures.x)
        return LogHazard(np.log(self.slope) + self.family.log_density(z) + self.family.cumulative_hazard(z))

    def log_cumulative_hazard(self, spans: Spans) -> LogHazard:
        hazard = self.family.cumulative_hazard(self._z(spans.end))
        after_new = np.isfinite(spans.width)
        if after_new.any():
            hazard[after_new] -= self.family.cumulative_hazard(self._z(spans.start[after_new]))
        return LogHazard(np.log(np.maximum(hazard, 0)))


class FamilyFit(NamedTuple):
    """The maximum likelihood life of one family."""

    life: Distribution
    log_likelihood: float
    parameters: int = 2

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood


def fit_family(family: Family, sample: Sample, weibull: Maximum) -> FamilyFit | None:
    """The fit of a family, searched for from the Weibull's. None if the search fails or finds no finite estimate."""
    from scipy import optimize

    pivot = float((sample.exact_x_sum + sample.intervals.weight @ sample.intervals.end) / sample.failures)

    def form_at(point: Floats) -> FamilyForm:
        height, log_relative_slope = point
        return FamilyForm(family, height, weibull.shape * np.exp(log_relative_slope), pivot)

    def loss(point: Floats) -> float:
        form = form_at(point)
        value = log_likelihood(sample, form)
        return -value if math.isfinite(value) and abs(form.height) < _LARGEST_HEIGHT else _OUT_OF_RANGE

    weibull_height = weibull.intercept + weibull.shape * pivot
    start = np.array([np.clip(weibull_height, -_LARGEST_START_HEIGHT, _LARGEST_START_HEIGHT), 0.0])
    with np.errstate(all="ignore"):
        options = {
            "initial_simplex": start + _FIRST_SIMPLEX,
            "xatol": 1e-6,
            "fatol": rounding_noise(loss(start)),
            "maxiter": 2000,
        }
        search = optimize.minimize(loss, start, method="Nelder-Mead", options=options)

    # As the spread goes to 0 or to infinity, these families reach at least the Weibull's limits.
    limit = profile(sample, np.array([MIN_LOG_SHAPE, MAX_LOG_SHAPE])).value.max()
    if not search.success or -search.fun <= limit + _MIN_GAIN:
        return None
    best = form_at(search.x)
    spread = 1 / float(best.slope)
    try:
        life = family.life(math.log(sample.reference) + pivot - best.height * spread, spread)
    except (InputError, OverflowError):  # Its moments are beyond the range of floats.
        return None
    return FamilyFit(life, -float(search.fun))
