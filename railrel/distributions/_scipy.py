"""SciPy's distributions, made to behave like ours."""

import math
from typing import Any

import numpy as np

from railrel._core.text import format_value
from railrel._core.types import Floats
from railrel.distributions._base import Distribution
from railrel.distributions._foreign import Foreign
from railrel.errors import InputError


class _SciPyDistribution(Foreign):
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
        tail = self._method("sf", "ccdf") if upper else self._source.cdf
        return np.asarray(tail(x))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        quantile = self._method("isf", "iccdf") if upper else self._method("ppf", "icdf")
        return np.asarray(quantile(p))

    def _one_line(self) -> str:
        if not hasattr(self._source, "dist"):
            return f"scipy.stats {getattr(self._source, 'name', None) or self._source}"
        arguments = [format_value(value) for value in self._source.args]
        arguments += [f"{key}={format_value(value)}" for key, value in self._source.kwds.items()]
        return f"scipy.stats.{self._source.dist.name}({', '.join(arguments)})"


def from_scipy(source: Any, name: str) -> Distribution:
    """Wrap one continuous distribution with valid parameters, and refuse any other of SciPy's objects."""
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
