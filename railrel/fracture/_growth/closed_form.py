"""The equation of crack growth, and its solution where Y is constant.

The mean growth in one cycle is da/dN = c k(a)^m E[S^m] share(a), with a in metres and k = Y √(π a). See
`railrel.fracture._loading.stress_moment` for the last two factors. With x = ln(size in mm), da = a dx, so

    dN/dx = a / (k^m share) / (c E[S^m]).

This is the integrand of equations 3.15 to 3.17 in Kashima (2004), which are printed without the power m. The
divisor c E[S^m] is a constant of each crack, and is called its *speed* here.

Where Y is constant and the share is 1, k goes as √a, and ln(dN/dx) is a straight line in x with the slope
s = 1 − m/2. From a start x₀ at which dN/dx is n₀,

    N = n₀ (e^(s (x − x₀)) − 1) / s,      x = x₀ + ln(1 + s N / n₀) / s.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._core.units import MM_PER_M
from railrel.fracture._geometry.intensity import UnitIntensity
from railrel.fracture._inputs.columns import Values

_LARGEST_EXPONENT = 500.0
"""Beyond any real life, and far enough below overflow, at 709, to leave room for further arithmetic."""

_NEARLY_ZERO_SLOPE = 1e-100
"""Stands in for a slope of zero, as at m = 2, so that one formula serves every exponent."""


def bounded_exp(x: Floats) -> Floats:
    """exp(x), kept clear of zero and overflow."""
    return np.exp(np.clip(x, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))


def log_integrand(intensity: UnitIntensity, x: Floats, values: Values) -> Floats:
    """ln(a / k^m), which is ln(dN/dx) at a speed of 1 where every cycle counts."""
    return x - math.log(MM_PER_M) - values["m"] * intensity.log_k(x, values)


def nonzero(slope: Floats) -> Floats:
    """A slope by which it is safe to divide."""
    return np.where(slope == 0, _NEARLY_ZERO_SLOPE, slope)


def exponential_integral(slope: Floats, width: Floats) -> Floats:
    """The integral of exp(slope t) from 0 to ``width``."""
    return np.expm1(slope * width) / slope


def exponential_width(slope: Floats, integral: Floats) -> Floats:
    """The inverse of `exponential_integral`. It is infinite where a falling exponential never sums to so much."""
    return np.log1p(np.maximum(slope * integral, -1)) / slope


@dataclass(frozen=True)
class ClosedForm:
    """x₀, n₀ and s, each of shape (cracks,). The methods take the ``row`` of a crack beside each x or N."""

    start: Floats
    integrand_at_start: Floats
    slope: Floats

    @classmethod
    def of(cls, intensity: UnitIntensity, start: Floats, log_speed: Floats, values: Values) -> Self:
        """From columns, of which ``start`` has a row for every crack."""
        integrand_at_start = bounded_exp(log_integrand(intensity, start, values) - log_speed)
        slope = np.broadcast_to(nonzero(1 - values["m"] / 2), start.shape)
        return cls(start[:, 0], integrand_at_start[:, 0], slope[:, 0])

    def cycles(self, row: Ints, x: Floats) -> Floats:
        """The cycles from the start to x."""
        return self.integrand_at_start[row] * exponential_integral(self.slope[row], x - self.start[row])

    def log_size(self, row: Ints, cycles: Floats) -> Floats:
        """x after the cycles."""
        return self.start[row] + exponential_width(self.slope[row], cycles / self.integrand_at_start[row])
