"""OpenTURNS's distributions, made to behave like ours."""

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np

from railrel._core.types import Floats
from railrel.distributions._base import Distribution
from railrel.distributions._discrete import Discrete
from railrel.distributions._foreign import Foreign
from railrel.distributions._lives import Exponential, Weibull
from railrel.distributions._truncation import Truncation
from railrel.distributions._variables import Gumbel, LogNormal, Normal, Uniform
from railrel.errors import InputError

_FAR_TAIL = 1e-8
"""OpenTURNS cuts an unbounded tail off near a probability of 1e-14, which spoils its quantiles from about here."""

_ATOM_WIDTH = 1e-12
"""OpenTURNS counts a value as reached from a little below it, by at most this."""

_MOST_PARAMETERS = 20
"""A histogram or a kernel estimate lists more, and none of them means much alone."""


class _OpenTurnsDistribution(Foreign):
    """A family of OpenTURNS that we do not have ourselves."""

    @property
    def mean(self) -> float:
        return float(self._source.getMean()[0])

    @property
    def std(self) -> float:
        return float(self._source.getStandardDeviation()[0])

    @staticmethod
    def _on_column(method: Any, x: Floats, below: float, above: float) -> Floats:
        """An OpenTURNS method at each x. It takes finite values alone, so its limits at ∓∞ are given."""
        values = np.select([x == -np.inf, x == np.inf], [below, above], np.nan)
        finite = np.isfinite(x)
        if finite.any():
            values[finite] = np.asarray(method(np.asarray(x)[finite].reshape(-1, 1))).ravel()
        return values

    def _logpdf(self, x: Floats) -> Floats:
        return np.log(self._on_column(self._source.computePDF, x, 0, 0))

    def _tail(self, x: Floats, upper: bool) -> Floats:
        method = self._source.computeComplementaryCDF if upper else self._source.computeCDF
        return self._on_column(method, x, float(upper), float(not upper))

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        span = self._source.getRange()
        (is_bounded,) = span.getFiniteUpperBound() if upper else span.getFiniteLowerBound()
        (end,) = span.getUpperBound() if upper else span.getLowerBound()
        if not is_bounded:
            end = math.inf if upper else -math.inf
        x = np.full(p.shape, end)
        if p.any():
            x[p > 0] = np.array(self._source.computeQuantile(p[p > 0].tolist(), upper)).ravel()
        return x

    @property
    def _least_trusted_tail(self) -> float:
        return _FAR_TAIL

    @property
    def _is_continuous(self) -> bool:
        return bool(self._source.isContinuous())

    @cached_property
    def _atoms(self) -> list[float]:
        return _atoms_of(self._source)

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        x = super()._inverse_cumulative_hazard(h)
        for atom in self._atoms:  # A load that is absent must be exactly zero.
            x[np.abs(x - atom) <= _ATOM_WIDTH] = atom
        return x

    @property
    def _varied_parameters(self) -> dict[str, float]:
        names = list(self._source.getParameterDescription())
        values = list(self._source.getParameter())
        if len(set(names)) != len(values) or len(values) > _MOST_PARAMETERS:
            return {}
        return dict(zip(names, values, strict=True))

    def _source_with(self, parameter: str, value: float) -> Any:
        changed = copy.deepcopy(self._source)
        changed.setParameter(list((self._varied_parameters | {parameter: value}).values()))
        return changed

    def _one_line(self) -> str:
        return f"openturns.{self._source}"


def from_openturns(source: Any, name: str) -> Distribution:
    """Our own form of a distribution of one variable, or else a wrapper."""
    if source.getDimension() != 1:
        raise InputError(f"{name} must be a distribution of one variable")
    if source.isDiscrete():
        return Discrete(np.ravel(source.getSupport()), np.array(source.getProbabilities()))
    implementation = _implementation(source)
    kind = implementation.getClassName()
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
        case "TruncatedNormal", [mean, std, lower, upper]:
            return Truncation(Normal(mean=mean, std=std), lower, upper)
        case "TruncatedDistribution", _ if source.isContinuous():
            return _truncated(implementation, name)
    return _OpenTurnsDistribution(source)._checked(name)


def _implementation(source: Any) -> Any:
    """The object of the family itself, which ``openturns.Distribution`` may hold."""
    return source.getImplementation() if hasattr(source, "getImplementation") else source


def _truncated(source: Any, name: str) -> Distribution:
    whole = from_openturns(source.getDistribution(), name)
    bounds = source.getBounds()
    lower = bounds.getLowerBound()[0] if bounds.getFiniteLowerBound()[0] else None
    upper = bounds.getUpperBound()[0] if bounds.getFiniteUpperBound()[0] else None
    return whole if lower is None and upper is None else Truncation(whole, lower, upper)


def _atoms_of(source: Any) -> list[float]:
    """The values that have a probability of their own, in a discrete distribution or a mixture that holds one."""
    if source.isDiscrete():
        return [point[0] for point in source.getSupport()]
    implementation = _implementation(source)
    if source.isContinuous() or implementation.getClassName() != "Mixture":
        return []
    return [atom for member in implementation.getDistributionCollection() for atom in _atoms_of(member)]
