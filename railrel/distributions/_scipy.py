"""SciPy's distributions, made to behave like ours."""

import math
from typing import Any

import numpy as np

from railrel._core import runs
from railrel._core.text import format_value
from railrel._core.types import Floats
from railrel.distributions._base import Distribution
from railrel.distributions._discrete import Discrete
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

    @property
    def _is_continuous(self) -> bool:
        kinds = {kind.__name__ for kind in type(getattr(self._source, "dist", self._source)).__mro__}
        return kinds.isdisjoint({"rv_discrete", "DiscreteDistribution"})

    @property
    def _varied_parameters(self) -> dict[str, float]:
        source = self._source
        if hasattr(source, "dist"):
            shapes = (source.dist.shapes or "").replace(",", " ").split()
            given = dict(zip([*shapes, "loc", "scale"], source.args, strict=False)) | source.kwds
            values = {name: given[name] for name in shapes} | {"loc": 0, "scale": 1} | given
        elif hasattr(source, "_dist"):  # A function of another distribution cannot be built from its parameters.
            values = {}
        else:
            values = getattr(source, "_original_parameters", {})
        return {name: float(value) for name, value in values.items()}

    def _source_with(self, parameter: str, value: float) -> Any:
        family = getattr(self._source, "dist", type(self._source))
        return family(**self._varied_parameters | {parameter: value})

    def _logpdf(self, x: Floats) -> Floats:
        if not self._is_continuous:
            return np.where(self._source.pmf(x) > 0, np.inf, -np.inf)
        return np.asarray(self._source.logpdf(x))

    def _tail(self, x: Floats, upper: bool) -> Floats:
        tail = self._method("sf", "ccdf") if upper else self._source.cdf
        if not self._is_continuous and not hasattr(self._source, "dist"):
            x = np.floor(x)  # The newer kind interpolates between whole numbers.
        return np.asarray(tail(x))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        quantile = self._method("isf", "iccdf") if upper else self._method("ppf", "icdf")
        if self._is_continuous:
            return np.asarray(quantile(p))
        return np.asarray(np.clip(quantile(p), *self._source.support()))  # At 0, SciPy gives one below the least.

    def _one_line(self) -> str:
        if not hasattr(self._source, "dist"):
            return f"scipy.stats {getattr(self._source, 'name', None) or self._source}"
        arguments = [format_value(value) for value in self._source.args]
        arguments += [f"{key}={format_value(value)}" for key, value in self._source.kwds.items()]
        return f"scipy.stats.{self._source.dist.name}({', '.join(arguments)})"


def from_scipy(source: Any, name: str) -> Distribution:
    """Wrap one distribution with valid parameters, and refuse any other of SciPy's objects."""
    family = getattr(source, "dist", source)
    if hasattr(family, "xk"):  # rv_discrete(values=...), which may have been frozen with a shift.
        return Discrete(family.xk + (source.support()[0] - family.xk.min()), family.pk)
    if hasattr(source, "freeze") and not hasattr(source, "_histogram"):
        raise InputError(f"{name} is a SciPy family without parameters; call it, as in scipy.stats.norm(4, 1)")
    if not hasattr(source, "median"):
        raise InputError(f"{name} must be a distribution of one variable")
    runs.mend_scipy_pickling()
    adapted = _SciPyDistribution(source)
    with np.errstate(all="ignore"):
        median = source.median()
    if np.ndim(median):
        raise InputError(f"{name} has arrays as parameters; give one distribution")
    if not math.isfinite(median):
        raise InputError(
            f"{name} has invalid parameters: {adapted._one_line()}. A scale or standard deviation must be positive."
        )
    return adapted._checked(name)
