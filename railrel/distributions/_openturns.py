"""OpenTURNS's distributions, made to behave like ours."""

from typing import Any

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.roots import newton_roots
from railrel.distributions._base import Distribution
from railrel.distributions._foreign import Foreign
from railrel.distributions._lives import Exponential, Weibull
from railrel.distributions._variables import Gumbel, LogNormal, Normal, Uniform
from railrel.errors import InputError

_FAR_TAIL = 1e-8
"""OpenTURNS cuts an unbounded tail off near a probability of 1e-14, which spoils its quantiles from about here."""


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
        if not p.size:
            return p
        x = np.array(self._source.computeQuantile(p.tolist(), upper)).ravel()
        span = self._source.getRange()
        (is_bounded,) = span.getFiniteUpperBound() if upper else span.getFiniteLowerBound()
        if not is_bounded:
            far = (p > 0) & (p < _FAR_TAIL)
            far[far] = self._tail(x[far], upper) > 0  # Otherwise OpenTURNS knows nothing beyond its own quantile.
            if far.any():
                x[far] = self._far_quantile(p[far], x[far], upper)
            x[p == 0] = np.inf if upper else -np.inf
        return x

    def _far_quantile(self, p: Floats, start: Floats, upper: bool) -> Floats:
        """Solve ln(tail(x) / p) = 0, from OpenTURNS's own quantile.

        The unknown is y in x = start + unit sinh(y), which reaches far into a heavy tail in a few steps. The unit
        is the distance from the median to the start.
        """
        unit = start - self._source.computeQuantile(0.5)[0]

        def excess(y: Floats) -> tuple[Floats, Floats]:
            x = start + unit * np.sinh(y)
            tail = self._tail(x, upper)
            slope = -np.exp(self._logpdf(x)) / tail * np.abs(unit) * np.cosh(y)
            # A tail that is left over where there is no density is rounding error, and never falls further.
            has_ended = slope == 0
            return np.where(has_ended, 0.0, np.log(tail / p)), np.where(has_ended, -1.0, slope)

        return np.asarray(start + unit * np.sinh(newton_roots(excess, np.zeros(p.size), tolerance=1e-12)))

    def _one_line(self) -> str:
        return f"openturns.{self._source}"


def from_openturns(source: Any, name: str) -> Distribution:
    """Our own form of a continuous distribution of one variable, or else a wrapper."""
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
