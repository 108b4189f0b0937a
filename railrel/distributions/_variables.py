"""Distributions of loads, strengths and sizes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.origin import Origin
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel._numerics.logarithms import LOG_2, log_one_minus_exp
from railrel.distributions._base import Distribution
from railrel.errors import InputError

_LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)

_GUMBEL_EXPONENTIAL_TAIL = 40
"""Beyond so many scales above its location, a Gumbel variable's H(x) equals that number to the last digit."""


class _Spread(NamedTuple):
    """The width of a distribution as the user gave it."""

    name: str
    """Either "std" or "cov"."""
    value: float


def _checked_spread(kind: str, mean: float, name: str, value: object) -> _Spread:
    value = checks.number(f"{kind}(mean={mean:g}) {name}", value)
    if value <= 0:
        meaning = "standard deviation" if name == "std" else "coefficient of variation"
        advice = "For a fixed value, give a plain number." if value == 0 else "It has no sign."
        raise InputError(f"{kind}(mean={mean:g}): {name}, the {meaning}, must be positive, not {value:g}. {advice}")
    if name == "cov" and mean == 0:
        raise InputError(f"{kind} with a mean of 0 has no coefficient of variation; give std=")
    return _Spread(name, value)


@dataclass(frozen=True, init=False, repr=False)
class _ByMoments(Distribution):
    """A distribution given by its mean and either its standard deviation or its coefficient of variation.

    ``_spread`` remembers which of the two was given, so that `dataclasses.replace` holds that one fixed
    when the mean changes, and accepts either as a change.
    """

    mean: float
    _spread: _Spread

    def __init__(
        self,
        *,
        mean: float,
        std: float | None = None,
        cov: float | None = None,
        unit: str = "",
        _spread: _Spread | None = None,
        _origin: Origin | None = None,
    ) -> None:
        kind = type(self).__name__
        mean = checks.number(f"{kind} mean", mean, above=0 if isinstance(self, LogNormal) else None)
        if std is not None and cov is None:
            spread = _checked_spread(kind, mean, "std", std)
        elif cov is not None and std is None:
            spread = _checked_spread(kind, mean, "cov", cov)
            checks.usual(f"{kind} cov", spread.value, 0, 4, "", "It is a fraction: 0.1 means 10 %.")
        elif std is None and _spread is not None:
            spread = _checked_spread(kind, mean, *_spread)
        else:
            raise InputError(f"{kind} needs exactly one of std= and cov= beside its mean")
        set_fields(
            self, mean=mean, _spread=spread, unit=checks.instance("unit", unit, str), _origin=_origin or Origin()
        )
        if isinstance(self, LogNormal):
            checks.number("LogNormal std / mean", self.cov, at_most=1e100)  # Its square must not overflow.
            if spread.name == "std":
                hint = "Both are of the variable itself; LogNormal.from_log takes those of its logarithm."
                checks.usual("LogNormal std / mean", self.cov, 0, 100, "", hint)

    @property
    def std(self) -> float:
        """The standard deviation."""
        name, value = self._spread
        return value if name == "std" else value * abs(self.mean)

    @property
    def cov(self) -> float:
        """The coefficient of variation, ``std / |mean|``."""
        name, value = self._spread
        if name == "cov":
            return value
        return value / abs(self.mean) if self.mean else math.inf

    @property
    def parameters(self) -> dict[str, float]:
        return {"mean": self.mean, self._spread.name: self._spread.value}


class NormalFamily(Distribution):
    """A variable with a closed-form map to and from the standard normal one."""

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return np.asarray(0.0 - special.log_ndtr(-self._to_standard_normal(x)))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self._from_standard_normal(-special.ndtri_exp(-h))

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(special.ndtr(-self._to_standard_normal(x)))

    def _logcdf(self, x: Floats) -> Floats:
        return np.asarray(special.log_ndtr(self._to_standard_normal(x)))

    def _sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self._from_standard_normal(rng.standard_normal(size))


class Normal(NormalFamily, _ByMoments):
    """The normal distribution.

    Parameters
    ----------
    mean
        The mean.
    std, cov
        Exactly one of the standard deviation and the coefficient of variation, ``std / |mean|``.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.

    Examples
    --------
    >>> Normal(mean=200, cov=0.1).std
    20.0
    """

    def _logpdf(self, x: Floats) -> Floats:
        return -0.5 * self._to_standard_normal(x) ** 2 - _LOG_SQRT_2PI - math.log(self.std)

    def _from_standard_normal(self, u: Floats) -> Floats:
        return self.mean + self.std * u

    def _to_standard_normal(self, x: Floats) -> Floats:
        return (x - self.mean) / self.std


class LogNormal(NormalFamily, _ByMoments):
    """The lognormal distribution, given by the moments of the variable itself.

    Its logarithm is normal, with σ² = ln(1 + cov²) and μ = ln(mean) - σ²/2.

    Parameters
    ----------
    mean
        The mean of the variable, not of its logarithm.
    std, cov
        Exactly one of the standard deviation and the coefficient of variation, ``std / |mean|``.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.

    Examples
    --------
    >>> round(LogNormal(mean=0.2, cov=0.3).median, 4)
    0.1916
    """

    @classmethod
    def from_log(cls, *, log_mean: float, log_std: float) -> "LogNormal":
        """Build it from the mean and standard deviation of the natural logarithm.

        A copy with another ``mean`` keeps ``log_std``.

        Parameters
        ----------
        log_mean, log_std
            μ and σ of ln X.

        Returns
        -------
        The lognormal distribution with those parameters.
        """
        mu = checks.number("log_mean", log_mean, above=-500, below=500)
        sigma = checks.number("log_std", log_std, above=0, at_most=14)
        return cls(mean=math.exp(mu + sigma**2 / 2), _spread=_Spread("cov", math.sqrt(math.expm1(sigma**2))))

    @property
    def log_std(self) -> float:
        """The standard deviation of the natural logarithm."""
        return math.sqrt(math.log1p(self.cov**2))

    @property
    def log_mean(self) -> float:
        """The mean of the natural logarithm."""
        return math.log(self.mean) - 0.5 * math.log1p(self.cov**2)

    def _logpdf(self, x: Floats) -> Floats:
        inside = -0.5 * self._to_standard_normal(x) ** 2 - _LOG_SQRT_2PI - math.log(self.log_std) - np.log(x)
        return np.where(x <= 0, -np.inf, inside)

    def _from_standard_normal(self, u: Floats) -> Floats:
        return np.exp(self.log_mean + self.log_std * u)

    def _to_standard_normal(self, x: Floats) -> Floats:
        return (np.log(np.maximum(x, 0.0)) - self.log_mean) / self.log_std


class Gumbel(_ByMoments):
    """The Gumbel distribution of maxima, such as the greatest wheel load of a year.

    F(x) = exp(-exp(-(x - location) / scale)), with scale = std √6 / π and location = mean - 0.5772 scale.

    Parameters
    ----------
    mean
        The mean.
    std, cov
        Exactly one of the standard deviation and the coefficient of variation, ``std / |mean|``.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.

    References
    ----------
    Gumbel, E. J. (1958). *Statistics of Extremes.* Columbia University Press.
    """

    @property
    def scale(self) -> float:
        """The scale parameter."""
        return self.std * math.sqrt(6) / math.pi

    @property
    def location(self) -> float:
        """The most likely value."""
        return self.mean - float(np.euler_gamma) * self.scale

    def _logpdf(self, x: Floats) -> Floats:
        z = (x - self.location) / self.scale
        return np.where(z == -np.inf, -np.inf, -z - np.exp(-z) - math.log(self.scale))

    def _logcdf(self, x: Floats) -> Floats:
        return -np.exp((self.location - x) / self.scale)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        z = (x - self.location) / self.scale
        return np.where(z > _GUMBEL_EXPONENTIAL_TAIL, z, -log_one_minus_exp(np.exp(-z)))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        z = np.where(h > _GUMBEL_EXPONENTIAL_TAIL, h, -np.log(-log_one_minus_exp(h)))
        return self.location + self.scale * z


@dataclass(frozen=True, repr=False)
class Uniform(Distribution):
    """The uniform distribution: equally likely anywhere in a range.

    Parameters
    ----------
    lower, upper
        The ends of the range.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.
    """

    lower: float
    upper: float

    def _check_parameters(self) -> None:
        lower = checks.number("Uniform lower", self.lower)
        set_fields(self, lower=lower, upper=checks.number("Uniform upper", self.upper, above=lower))

    @property
    def mean(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def std(self) -> float:
        return (self.upper - self.lower) / math.sqrt(12)

    def _logpdf(self, x: Floats) -> Floats:
        inside = np.where(np.isnan(x), np.nan, -math.log(self.upper - self.lower))
        return np.where((x < self.lower) | (x > self.upper), -np.inf, inside)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        # Each half is measured from its own end, which keeps the digits there.
        x = np.clip(x, self.lower, self.upper)
        width = self.upper - self.lower
        return np.where(x < self.mean, -np.log1p(-(x - self.lower) / width), -np.log((self.upper - x) / width))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        width = self.upper - self.lower
        return np.where(h < LOG_2, self.lower - width * np.expm1(-h), self.upper - width * np.exp(-h))


@dataclass(frozen=True, repr=False)
class Constant(Distribution):
    """A value that is known exactly. It is what a plain number becomes where a distribution is taken.

    Parameters
    ----------
    value
        The value.
    unit
        The unit of its values, such as ``"mgt"``. A model that works in another unit refuses it.
    """

    value: float

    def _check_parameters(self) -> None:
        set_fields(self, value=checks.number("Constant value", self.value))

    @property
    def mean(self) -> float:
        return self.value

    @property
    def std(self) -> float:
        return 0.0

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(x == self.value, np.inf, np.where(np.isnan(x), np.nan, -np.inf))

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return np.where(x >= self.value, np.inf, np.where(np.isnan(x), np.nan, 0.0))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return np.where(np.isnan(h), np.nan, self.value)

    def _one_line(self) -> str:
        return format_number(self.value)
