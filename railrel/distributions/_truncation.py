"""A distribution cut off at a lower bound a, an upper bound b, or both.

With H the cumulative hazard of the whole distribution, the probability between two values is

    ln P(x₁ < X ≤ x₂) = −H(x₁) + ln(1 − exp(−(H(x₂) − H(x₁)))).

No two probabilities near 1 are subtracted, so the digits are kept however far in a tail the bounds lie. The truncated
variable has F(x) = P(a < X ≤ x) / P and S(x) = P(x < X ≤ b) / P, where P = P(a < X ≤ b).
"""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel._numerics.logarithms import LOG_2, log_one_minus_exp
from railrel.distributions._base import Distribution
from railrel.distributions._moments import IntegratedMoments
from railrel.errors import InputError

_NARROWEST_WINDOW = 1e-10
"""H(b) − H(a) as a share of H(a). Across a narrower window, rounding would leave too few digits."""


class _Window(NamedTuple):
    """a and b, with H(a), H(b) and ln P."""

    lower: float
    upper: float
    hazard_at_lower: float
    hazard_at_upper: float
    log_probability: float


def _log_between(first_hazard: Floats | float, second_hazard: Floats | float) -> Floats:
    """ln P(x₁ < X ≤ x₂), from H(x₁) and H(x₂)."""
    rise = np.where(first_hazard >= second_hazard, 0.0, np.subtract(second_hazard, first_hazard))
    return log_one_minus_exp(rise) - first_hazard


@dataclass(frozen=True, repr=False)
class Truncation(IntegratedMoments):
    """A continuous `Distribution` between two bounds. The adapters build it, and `Truncated` from a user's input."""

    distribution: Any
    lower: float | None = None
    upper: float | None = None

    def _check_parameters(self) -> None:
        set_fields(self, unit=self.unit or self._whole.unit, _origin=self._whole._origin)
        window = self._window
        if not window.hazard_at_upper > (1 + _NARROWEST_WINDOW) * window.hazard_at_lower:
            raise InputError(
                f"{self._one_line()} leaves no probability that can be computed; check the bounds and their unit"
            )

    @property
    def _whole(self) -> Distribution:
        whole: Distribution = self.distribution
        return whole

    @property
    def _uncut(self) -> Distribution:
        return self._whole._uncut

    @cached_property
    def _window(self) -> _Window:
        smallest, largest = self._whole.support
        lower = smallest if self.lower is None else max(self.lower, smallest)
        upper = largest if self.upper is None else min(self.upper, largest)
        at_lower = 0.0 if self.lower is None else float(self._whole.cumulative_hazard(self.lower))
        at_upper = math.inf if self.upper is None else float(self._whole.cumulative_hazard(self.upper))
        with np.errstate(all="ignore"):
            return _Window(lower, upper, at_lower, at_upper, float(_log_between(at_lower, at_upper)))

    @property
    def support(self) -> tuple[float, float]:
        """The smallest and the largest possible value."""
        return self._window.lower, self._window.upper

    @property
    def _unit_is_certain(self) -> bool:
        return (self._whole if self._whole.unit else dataclasses.replace(self._whole, unit=self.unit))._unit_is_certain

    @property
    def _varied_parameters(self) -> dict[str, float]:
        return self._whole._varied_parameters | self.parameters

    def _with_parameter(self, name: str, value: float) -> Distribution:
        if name in self.parameters:
            return super()._with_parameter(name, value)
        return dataclasses.replace(self, distribution=self._whole._with_parameter(name, value))

    def _caveats_at(self, subject: str, values: ArrayLike) -> list[Caveat]:
        youngest, oldest = self.data_range
        if youngest <= self._window.lower and self._window.upper <= oldest:
            return self._caveats_for(subject)
        return self._whole._caveats_at(subject, values)

    def _logpdf(self, x: Floats) -> Floats:
        window = self._window
        outside = (x < window.lower) | (x > window.upper)
        return np.where(outside, -np.inf, self._whole._logpdf(x) - window.log_probability)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        window = self._window
        hazard = self._whole._cumulative_hazard(x)
        log_cdf = _log_between(window.hazard_at_lower, hazard) - window.log_probability
        log_sf = _log_between(hazard, window.hazard_at_upper) - window.log_probability
        return np.where(log_cdf < -LOG_2, -np.log1p(-np.exp(log_cdf)), -log_sf)

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        # Each half is measured from its own bound: S(x) = S(a) − F P below the median, and S(b) + exp(−h) P above.
        window = self._window
        share_of_survivors = -math.expm1(window.hazard_at_lower - window.hazard_at_upper)  # P / S(a).
        from_lower = window.hazard_at_lower - np.log1p(np.expm1(-h) * share_of_survivors)
        from_upper = -np.logaddexp(-window.hazard_at_upper, window.log_probability - h)
        x = self._whole._inverse_cumulative_hazard(np.where(h < LOG_2, from_lower, from_upper))
        return np.select([h == 0, h == np.inf], self.support, np.clip(x, window.lower, window.upper))

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "type": "Truncated", "distribution": self._whole.to_dict()}

    def _one_line(self) -> str:
        bounds = ", ".join(f"{name}={format_number(value)}" for name, value in self.parameters.items())
        return f"Truncated({self._whole._one_line()}, {bounds})"

    def __repr__(self) -> str:
        _, _, bounds_and_unit = super().__repr__().partition("(")
        return f"Truncated({self._whole!r}, {bounds_and_unit}"
