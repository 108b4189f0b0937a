"""Numbers and the distributions of SciPy and OpenTURNS, made to behave like ours."""

import math
import numbers
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from railrel._core import checks
from railrel._core.text import format_value
from railrel._core.types import Floats
from railrel._numerics.logarithms import LOG_2
from railrel.distributions._base import Distribution
from railrel.distributions._lives import Exponential, Weibull
from railrel.distributions._variables import Constant, Gumbel, LogNormal, Normal, Uniform
from railrel.errors import InputError


class _SciPyLike(Protocol):
    def cdf(self, x: Any, /) -> Any: ...


class _OpenTurnsLike(Protocol):
    def computeCDF(self, x: Any, /) -> Any: ...


DistributionLike: TypeAlias = Distribution | float | _SciPyLike | _OpenTurnsLike
"""The type of an argument that takes a distribution of ours, of SciPy or of OpenTURNS, or a number."""


def as_distribution(value: Any, name: str = "value") -> Distribution:
    """Turn a number, a SciPy or OpenTURNS distribution, or a fitted life into a `Distribution`.

    ``name`` is what an error calls the value.

    Examples
    --------
    >>> from scipy import stats
    >>> as_distribution(stats.gamma(3, scale=2)).mean
    6.0
    """
    if isinstance(value, Distribution):
        return value
    if isinstance(value, numbers.Real) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return Constant(checks.number(name, value))
    libraries = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    if "scipy" in libraries and hasattr(value, "cdf"):
        return _from_scipy(value, name)
    if "openturns" in libraries and hasattr(value, "computeCDF"):
        return _from_openturns(value, name)
    if isinstance(fitted := getattr(value, "distribution", None), Distribution):
        return fitted
    raise InputError(
        f"{name} must be a number or a distribution (railrel's, a frozen scipy.stats one, or OpenTURNS's), "
        f"not {checks.shown(value)}"
    )


@dataclass(frozen=True, repr=False)
class _Foreign(Distribution):
    """Another library's distribution, always asked about the tail in which it is accurate."""

    _source: Any

    @abstractmethod
    def _tail(self, x: Floats, upper: bool) -> Floats: ...

    @abstractmethod
    def _quantile(self, p: Floats, upper: bool) -> Floats: ...

    def _cumulative_hazard(self, x: Floats) -> Floats:
        flat = np.ravel(x)
        h = -np.log1p(-self._tail(flat, upper=False))
        upper = h > LOG_2
        h[upper] = -np.log(self._tail(flat[upper], upper=True))
        return h.reshape(np.shape(x))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        x = np.full(np.shape(h), np.nan)
        lower, upper = (h >= 0) & (h <= LOG_2), h > LOG_2
        x[lower] = self._quantile(-np.expm1(-np.asarray(h)[lower]), upper=False)
        x[upper] = self._quantile(np.exp(-np.asarray(h)[upper]), upper=True)
        return x

    def to_dict(self) -> dict[str, Any]:
        return {"type": self._one_line()}

    def __repr__(self) -> str:
        return self._one_line()


class _SciPyDistribution(_Foreign):
    """A frozen ``scipy.stats`` distribution, or one of the newer kind such as ``scipy.stats.Normal``."""

    def _method(self, frozen_name: str, newer_name: str) -> Any:
        return getattr(self._source, frozen_name if hasattr(self._source, "ppf") else newer_name)

    @property
    def mean(self) -> float:
        return float(self._source.mean())

    @property
    def std(self) -> float:
        return float(self._method("std", "standard_deviation")())

    def _logpdf(self, x: Floats) -> Floats:
        return np.asarray(self._source.logpdf(x))

    def _tail(self, x: Floats, upper: bool) -> Floats:
        return np.asarray((self._method("sf", "ccdf") if upper else self._source.cdf)(x))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        return np.asarray((self._method("isf", "iccdf") if upper else self._method("ppf", "icdf"))(p))

    def _one_line(self) -> str:
        if not hasattr(self._source, "dist"):
            return f"scipy.stats {getattr(self._source, 'name', None) or self._source}"
        named = [f"{key}={format_value(value)}" for key, value in self._source.kwds.items()]
        return f"scipy.stats.{self._source.dist.name}({', '.join([*map(format_value, self._source.args), *named])})"


def _from_scipy(source: Any, name: str) -> Distribution:
    if hasattr(source, "freeze") and not hasattr(source, "_histogram"):
        raise InputError(f"{name} is a SciPy family without parameters; call it, as in scipy.stats.norm(4, 1)")
    newer_discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(source).__mro__)
    if newer_discrete or hasattr(getattr(source, "dist", None), "pmf") or not hasattr(source, "median"):
        raise InputError(f"{name} must be a continuous distribution of one variable")
    adapted = _SciPyDistribution(source)
    with np.errstate(all="ignore"):
        median = source.median()
    if np.ndim(median):
        raise InputError(f"{name} has arrays as parameters; give one distribution")
    if not math.isfinite(median):
        raise InputError(
            f"{name} has invalid parameters: {adapted._one_line()}. A scale or standard deviation must be positive."
        )
    return adapted


class _OpenTurnsDistribution(_Foreign):
    @property
    def mean(self) -> float:
        return float(self._source.getMean()[0])

    @property
    def std(self) -> float:
        return float(self._source.getStandardDeviation()[0])

    @staticmethod
    def _on_column(method: Any, x: Floats, below: float, above: float) -> Floats:
        values = np.where(x == -np.inf, below, np.where(x == np.inf, above, np.nan))
        if (finite := np.isfinite(x)).any():
            values[finite] = np.asarray(method(np.asarray(x)[finite].reshape(-1, 1))).ravel()
        return values

    def _logpdf(self, x: Floats) -> Floats:
        return np.log(self._on_column(self._source.computePDF, x, 0, 0))

    def _tail(self, x: Floats, upper: bool) -> Floats:
        method = self._source.computeComplementaryCDF if upper else self._source.computeCDF
        return self._on_column(method, x, float(upper), float(not upper))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        if not p.size:
            return p
        x = np.array(self._source.computeQuantile(p.tolist(), upper)).ravel()
        span = self._source.getRange()
        if not (span.getFiniteUpperBound() if upper else span.getFiniteLowerBound())[0]:
            self._extend_tail(x, p, upper)
        return x

    def _extend_tail(self, x: Floats, p: Floats, upper: bool) -> None:
        # OpenTURNS cuts an unbounded tail off near 1e-14, so its far quantiles are finished by Newton's method.
        sign = 1.0 if upper else -1.0
        far = np.flatnonzero((p > 0) & (p < 1e-8))
        for _ in range(60):
            if not far.size:
                break
            tail = self._tail(x[far], upper)
            miss = np.log(tail / p[far])
            step = sign * miss * tail / np.exp(self._logpdf(x[far]))
            x[far] += np.where(np.isfinite(step), step, 0.0)
            far = far[np.isfinite(step) & (np.abs(miss) > 1e-12)]
        x[p == 0] = sign * np.inf

    def _one_line(self) -> str:
        return f"openturns.{self._source}"


def _from_openturns(source: Any, name: str) -> Distribution:
    if source.getDimension() != 1 or not source.isContinuous():
        raise InputError(f"{name} must be a continuous distribution of one variable")
    kind = (source.getImplementation() if hasattr(source, "getImplementation") else source).getClassName()
    # The families that we have ourselves are quicker in our form, and are not cut off in the tails.
    match kind, list(source.getParameter()):
        case "Normal", [mean, std]:
            return Normal(mean=mean, std=std)
        case "LogNormal", [log_mean, log_std, 0.0]:
            return LogNormal.from_log(log_mean=log_mean, log_std=log_std)
        case "Gumbel", _:
            return Gumbel(mean=source.getMean()[0], std=source.getStandardDeviation()[0])
        case "Uniform", [lower, upper]:
            return Uniform(lower, upper)
        case "Exponential", [rate, 0.0]:
            return Exponential(mean=1 / rate)
        case "WeibullMin", [scale, shape, 0.0]:
            return Weibull(shape=shape, scale=scale)
    return _OpenTurnsDistribution(source)
