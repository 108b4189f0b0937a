"""Weibull, lognormal and log-logistic lives. Each is a straight line on its own paper:

    z = height + slope × (x − pivot),        θ = (height, ln(slope))

where z is a standard smallest-extreme-value, normal or logistic variable.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.logarithms import log_one_minus_exp
from railrel.distributions import Distribution, LogLogistic, LogNormal, Weibull
from railrel.errors import ConvergenceError
from railrel.lifedata._forms.form import TINY, Form, Lives, Peak, Prior, chained, climb
from railrel.lifedata._forms.records import Records
from railrel.lifedata._likelihood import Derivatives, LogHazard, log_likelihood
from railrel.lifedata._weibull.life_formulas import log_mean_remaining_life
from railrel.lifedata._weibull.parameters import MAX_LOG_SHAPE, MIN_LOG_SHAPE, Parameters
from railrel.lifedata._weibull.profile import profile

LARGEST_HEIGHT = 60.0
"""At this height either no rail has failed or every one has, to far more digits than any records can show."""

HEIGHT_WIDTH = 4.0
LOG_SLOPE_WIDTH = 2.5
"""Of the priors. Three failures already say much more."""

LOG_SLOPE_RISE = -1.0
"""Makes a prior flat in ln(scale) and ln(slope), the one whose percentiles are exact confidence bounds."""

_LARGEST_START_HEIGHT = 3
"""The search starts from the Weibull's line, whose height is a poor guide out in the tails."""

_MIN_GAIN = 1e-4
"""A maximum that is no higher than this above the limits of the likelihood lies on the way to one of them."""

_LEAST_TRUNCATED_LOG_SLOPE = math.log(0.01)
"""With a flatter line, the hazard added over a window is lost in rounding, and a search wanders."""

_NO_END_IN_SIGHT = (
    "no finite estimate exists: the breaks grow no rarer toward the end of their windows, so the longer the life, the "
    "better it fits. Breaks alone cannot then show how many rails are still to fail. Add the rails that did not break."
)


def line(theta: Floats, from_pivot: Floats) -> LogHazard:
    """z, which is ln H of a Weibull life."""
    rise = np.exp(theta[1]) * from_pivot
    if theta.ndim > 1:
        return LogHazard(theta[0] + rise)
    hessian = np.zeros((2, 2, rise.size))
    hessian[1, 1] = rise
    return LogHazard(theta[0] + rise, np.array([np.ones(rise.size), rise]), hessian)


def log_scale(theta: Floats, pivot: float) -> Floats:
    """The x at which z = 0."""
    return np.asarray(pivot - theta[0] / np.exp(theta[1]))


def weibull_mean_remaining_life(age: Floats, shape: Floats, scale: Floats) -> Floats:
    """Of a rail that is sound at an age."""
    return np.exp(log_mean_remaining_life(1.0, age, Parameters(shape, -shape * np.log(scale))))


@dataclass(frozen=True)
class Line(Form):
    """A life whose standard variable is straight in x."""

    pivot: float
    is_truncated: bool = False

    @abstractmethod
    def _log_hazard(self, z: Floats) -> Derivatives:
        """ln h of the standard variable."""

    @abstractmethod
    def _cumulative_hazard(self, z: Floats) -> Floats:
        """H of the standard variable."""

    @abstractmethod
    def _z_at(self, hazard: Floats) -> Floats:
        """Its inverse."""

    def log_hazard(self, theta: Floats, x: Floats) -> LogHazard:
        z = line(theta, x - self.pivot)
        standard = self._log_hazard(z.value)
        if theta.ndim > 1:
            return LogHazard(standard.value + theta[1])
        value, gradient, hessian = chained(standard, z)
        gradient[1] += 1
        return LogHazard(value + theta[1], gradient, hessian)

    def log_cumulative_hazard(self, theta: Floats, x: Floats) -> LogHazard:
        z = line(theta, x - self.pivot)
        value = np.log(np.maximum(self._cumulative_hazard(z.value), TINY))
        if theta.ndim > 1:
            return LogHazard(value)
        log_hazard = self._log_hazard(z.value)
        first = np.exp(log_hazard.value - value)  # h / H
        return chained(Derivatives(value, first, first * (log_hazard.first - first)), z)

    def age_at(self, theta: Floats, hazard: Floats) -> Floats:
        return np.asarray(self.pivot + (self._z_at(hazard) - theta[0]) / np.exp(theta[1]))

    def figures(self, theta: Floats, reference: float) -> dict[str, Floats]:
        return {"shape": np.exp(theta[1]), "scale": reference * np.exp(log_scale(theta, self.pivot))}

    def limits(self) -> tuple[Floats, Floats]:
        least_log_slope = _LEAST_TRUNCATED_LOG_SLOPE if self.is_truncated else MIN_LOG_SHAPE
        return np.array([-LARGEST_HEIGHT, least_log_slope]), np.array([LARGEST_HEIGHT, MAX_LOG_SHAPE])

    def prior(self) -> Prior:
        width = np.array([HEIGHT_WIDTH, LOG_SLOPE_WIDTH])
        if self.is_truncated:
            # Breaks alone never rule out a much longer life, so the share failed by the pivot is about uniform.
            return Prior(width, rise=np.array([1.0, 0]), fall=np.array([2.0, 0]))
        return Prior(width, rise=np.array([0, LOG_SLOPE_RISE]), fall=np.zeros(2))


class WeibullLine(Line):
    """H = exp(z)."""

    def _log_hazard(self, z: Floats) -> Derivatives:
        return Derivatives(z, np.ones(1), np.zeros(1))

    def _cumulative_hazard(self, z: Floats) -> Floats:
        return np.exp(z)

    def _z_at(self, hazard: Floats) -> Floats:
        return np.log(hazard)

    def log_cumulative_hazard(self, theta: Floats, x: Floats) -> LogHazard:
        return line(theta, x - self.pivot)

    def distribution(self, **figures: float) -> Distribution:
        return Weibull(figures["shape"], figures["scale"])

    def mean_remaining_life(self, age: Floats, **figures: Floats) -> Floats:
        return weibull_mean_remaining_life(age, figures["shape"], figures["scale"])


class LogLogisticLine(Line):
    """H = ln(1 + exp(z))."""

    def _log_hazard(self, z: Floats) -> Derivatives:
        surviving = special.expit(-z)
        return Derivatives(special.log_expit(z), surviving, surviving * (surviving - 1))

    def _cumulative_hazard(self, z: Floats) -> Floats:
        return np.logaddexp(0, z)

    def _z_at(self, hazard: Floats) -> Floats:
        return hazard + log_one_minus_exp(hazard)

    def distribution(self, **figures: float) -> Distribution:
        return LogLogistic(figures["shape"], figures["scale"])

    def mean_remaining_life(self, age: Floats, **figures: Floats) -> Floats:
        """scale × p × B(R; 1 − p, p) / R, with p = 1 / shape and the incomplete beta function B."""
        p = 1 / figures["shape"]
        surviving = special.expit(-np.log(age / figures["scale"]) / p)
        mean = figures["scale"] * p * special.beta(1 - p, p) * special.betainc(1 - p, p, surviving) / surviving
        return np.where(p < 1, np.where(surviving > TINY, mean, age * p / (1 - p)), np.inf)


class LogNormalLine(Line):
    """H = −ln Φ(−z)."""

    def _log_hazard(self, z: Floats) -> Derivatives:
        value = self._cumulative_hazard(z) - 0.5 * (z * z + math.log(2 * math.pi))
        hazard = np.exp(value)
        return Derivatives(value, hazard - z, hazard * (hazard - z) - 1)

    def _cumulative_hazard(self, z: Floats) -> Floats:
        return np.asarray(-special.log_ndtr(-z))

    def _z_at(self, hazard: Floats) -> Floats:
        return np.asarray(-special.ndtri_exp(-hazard))

    def figures(self, theta: Floats, reference: float) -> dict[str, Floats]:
        return {"median": super().figures(theta, reference)["scale"], "log_std": np.exp(-theta[1])}

    def distribution(self, **figures: float) -> Distribution:
        return LogNormal.from_log(log_mean=math.log(figures["median"]), log_std=figures["log_std"])

    def mean_remaining_life(self, age: Floats, **figures: Floats) -> Floats:
        """median × exp(σ² / 2) × Φ(σ − z) / Φ(−z) − age."""
        sigma = figures["log_std"]
        z = np.log(age / figures["median"]) / sigma
        log_ratio = sigma**2 / 2 + special.log_ndtr(sigma - z) - special.log_ndtr(-z)
        return np.asarray(np.maximum(figures["median"] * np.exp(log_ratio) - age, 0))


def fit_line(kind: type[Line], records: Records) -> Peak:
    """The estimate, searched for from the Weibull's."""
    start = records.weibull_line(records.pivot)
    form = kind(records.pivot, is_truncated=records.observable_until is not None)
    if kind is WeibullLine and not form.is_truncated:
        return Peak(Lives(form, start), records.weibull.log_likelihood)

    start[0] = np.clip(start[0], -_LARGEST_START_HEIGHT, _LARGEST_START_HEIGHT)
    peak = climb(records.sample, Lives(form, start))
    if form.is_truncated:
        is_flat = peak is not None and peak.life.theta[1] <= _LEAST_TRUNCATED_LOG_SLOPE
        if peak is None or is_flat or peak.log_likelihood <= endless_life_limit(records) + _MIN_GAIN:
            raise ConvergenceError(_NO_END_IN_SIGHT)
        return peak

    # As the slope goes to 0 or to infinity, these forms reach at least the Weibull's limits.
    limit = profile(records.sample, np.array([MIN_LOG_SHAPE, MAX_LOG_SHAPE])).value.max()
    if peak is None or peak.log_likelihood <= limit + _MIN_GAIN or abs(peak.life.theta[0]) >= LARGEST_HEIGHT:
        raise ConvergenceError("no finite estimate exists for this form of life; try model='weibull'")
    return peak


def endless_life_limit(records: Records) -> float:
    """The highest ln L of right-truncated records as the life grows without end. Then F ∝ age ** slope."""
    form = WeibullLine(records.pivot, is_truncated=True)
    start = Lives(form, np.array([-LARGEST_HEIGHT, records.weibull.log_shape]))
    low, high = form.limits()
    high[0] = low[0]
    peak = climb(records.sample, start, limits=(low, high), tolerance=_MIN_GAIN / 100)
    return log_likelihood(records.sample, start) if peak is None else peak.log_likelihood
