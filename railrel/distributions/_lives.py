"""Distributions of lives, in any unit of time or tonnage."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.types import Floats, set_fields
from railrel._numerics.logarithms import log_one_minus_exp
from railrel.distributions._base import Distribution

_NARROW = 1e-3
"""Below this relative spread, the closed form of a variance loses its digits, and its series takes over."""


@dataclass(frozen=True, repr=False)
class _ShapeAndScale(Distribution):
    shape: float
    scale: float

    def _check_parameters(self) -> None:
        kind = type(self).__name__
        set_fields(
            self,
            shape=checks.positive(f"{kind} shape", self.shape),
            scale=checks.positive(f"{kind} scale", self.scale),
        )

    def _log_power_slope(self, x: Floats) -> Floats:
        """The logarithm of the derivative of (x / scale) ** shape."""
        slope = special.xlogy(self.shape - 1, x / self.scale) + math.log(self.shape / self.scale)
        return np.where(x < 0, -np.inf, slope)


class Weibull(_ShapeAndScale):
    """The Weibull distribution: P(X > x) = exp(-(x / scale) ** shape).

    Parameters
    ----------
    shape
        Above 1 the failure rate rises with age, which means wear-out. Below 1 it falls.
    scale
        The characteristic life, by which 63.2 % have failed.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.

    References
    ----------
    Weibull, W. (1951). A statistical distribution function of wide applicability. *Journal of Applied Mechanics*
    18, 293–297.

    Examples
    --------
    >>> round(float(Weibull(shape=2, scale=100).ppf(0.1)), 2)  # the B10 life
    32.46
    """

    @property
    def mean(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    @property
    def std(self) -> float:
        # 1 + cov² = Γ(1 + 2 / shape) / Γ(1 + 1 / shape)².
        spread = 1 / self.shape
        if spread < _NARROW:
            log_ratio = sum((-spread) ** n * (2**n - 2) * special.zeta(n) / n for n in range(2, 7))
        else:
            log_ratio = special.gammaln(1 + 2 * spread) - 2 * special.gammaln(1 + spread)
        return self.mean * math.sqrt(special.expm1(log_ratio))

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(x == np.inf, -np.inf, self._log_power_slope(x) - self._cumulative_hazard(x))

    def _hazard(self, x: Floats) -> Floats:
        return np.exp(self._log_power_slope(x))

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return np.power(np.maximum(x, 0.0) / self.scale, self.shape)

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self.scale * np.power(h, 1 / self.shape)


class LogLogistic(_ShapeAndScale):
    """The log-logistic distribution: P(X ≤ x) = 1 / (1 + (x / scale) ** -shape).

    It is also the usual form of a curve of the probability of detection.

    Parameters
    ----------
    shape
        The larger, the narrower. The mean is infinite up to 1, and the standard deviation up to 2.
    scale
        The median.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.
    """

    @property
    def mean(self) -> float:
        return self.scale / float(np.sinc(1 / self.shape)) if self.shape > 1 else math.inf

    @property
    def std(self) -> float:
        if self.shape <= 2:
            return math.inf
        angle = math.pi / self.shape
        if angle <= _NARROW:
            return self.mean * math.sqrt(angle**2 / 3 + 2 * angle**4 / 15)
        return self.mean * math.sqrt(math.tan(angle) / angle - 1)

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(x == np.inf, -np.inf, self._log_power_slope(x) - 2 * self._cumulative_hazard(x))

    def _hazard(self, x: Floats) -> Floats:
        return np.where(x == np.inf, 0.0, np.exp(self._log_power_slope(x) - self._cumulative_hazard(x)))

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return np.logaddexp(0.0, self.shape * np.log(np.maximum(x, 0.0) / self.scale))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self.scale * np.exp((h + log_one_minus_exp(h)) / self.shape)


@dataclass(frozen=True, kw_only=True, repr=False)
class Exponential(Distribution):
    """The exponential distribution, P(X > x) = exp(-x / mean): a constant failure rate of 1 / mean.

    Parameters
    ----------
    mean
        The mean life.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.
    """

    mean: float

    def _check_parameters(self) -> None:
        set_fields(self, mean=checks.positive("Exponential mean", self.mean))

    @property
    def std(self) -> float:
        return self.mean

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(x < 0, -np.inf, -x / self.mean - math.log(self.mean))

    def _hazard(self, x: Floats) -> Floats:
        return np.heaviside(x, 1.0) / self.mean

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return np.maximum(x, 0.0) / self.mean

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self.mean * h
