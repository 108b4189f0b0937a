"""The paths of size against cycles that the Paris law allows.

The law is written about a reference K₀ in the middle of the data, as da/dN = v (ΔK / K₀)^m. The rate v is then
nearly independent of m, where c = v / K₀^m is almost wholly set by it. With x = ln(size in mm), k the stress
intensity at unit stress, and the equivalent range S = E[S^m]^(1/m), a crack follows

    Ψ(x) = Ψ(x₁) + v S^m (N − N₁),      Ψ(x) = ∫ f dx,      f = a / (k / K₀)^m.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._core.units import MM_PER_M
from railrel.fracture._fitting.readings import Readings

LEAST_M = 0.5
GREATEST_M = 12.0
"""The exponents that are searched. Metals lie well within them."""

TYPICAL_M = 3.0

_TABLE_POINTS = 4097
"""Enough that interpolation errs far less than any reading does."""

_TABLE_MARGIN = 1.5
"""How far in x the table runs past the readings, for the true sizes behind them and for poor trial values."""


class DamageFunction(NamedTuple):
    """Ψ and f for one exponent, as tables over x."""

    x: Floats
    psi: Floats
    f: Floats

    def at(self, x: Floats) -> Floats:
        """Ψ(x)."""
        return np.asarray(np.interp(x, self.x, self.psi))

    def slope(self, x: Floats) -> Floats:
        """f(x)."""
        return np.asarray(np.interp(x, self.x, self.f))

    def log_size(self, psi: Floats) -> Floats:
        """The x at which Ψ has this value."""
        return np.asarray(np.interp(psi, self.psi, self.x))


@dataclass(frozen=True)
class Paths:
    """The readings, with the geometry and the stress that drove their cracks."""

    readings: Readings
    log_k: Callable[[Floats], Floats]
    """ln k at each x."""
    log_moment: Callable[[float], float]
    """ln E[S^m] at a stress scale of 1."""

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """x, and ln(k / K₀) there."""
        sizes = self.readings.log_size
        x = np.linspace(sizes.min() - _TABLE_MARGIN, sizes.max() + _TABLE_MARGIN, _TABLE_POINTS)
        return x, self.log_k(x) - self.log_reference

    @cached_property
    def log_reference(self) -> float:
        """ln K₀."""
        return float(self.log_delta_k(TYPICAL_M).mean())

    def log_drive(self, m: float) -> Floats:
        """ln S^m of each crack."""
        return self.log_moment(m) + m * np.log(self.readings.stress_scale)

    def log_delta_k(self, m: float) -> Floats:
        """ln ΔK at each reading, for the equivalent range."""
        return self.log_k(self.readings.log_size) + self.log_drive(m)[self.readings.crack] / m

    def damage_function(self, m: float) -> DamageFunction:
        """By the trapezoidal rule. Ψ is zero at the large end, where f is least, so that it keeps its digits."""
        x, log_k = self._table
        f = np.exp(x - m * log_k) / MM_PER_M
        panels = (f[1:] + f[:-1]) / 2 * (x[1] - x[0])
        return DamageFunction(x, -np.append(np.cumsum(panels[::-1])[::-1], 0), f)


class Estimate(NamedTuple):
    """A value with its confidence interval."""

    value: float
    low: float
    high: float

    @property
    def interval(self) -> tuple[float, float]:
        """The two ends."""
        return float(self.low), float(self.high)


class Population(NamedTuple):
    """What a method finds. From crack to crack, ln v and m are normal, and independent at this K₀."""

    log_reference: float
    """ln K₀."""
    log_rate: Estimate
    """The mean of ln v, with v in m/cycle."""
    log_rate_std: Estimate
    m: Estimate
    m_std: float
    log_size_std: Estimate
    """The sizing error: the standard deviation of ln(measured size / true size)."""
    log_rate_by_crack: Floats
    m_by_crack: Floats
    fitted_log_size: Floats
    """At each reading, on its crack's own path."""
    reading_errors: Floats
    """What is put down to the sizing at each reading, in x."""
    method: str
