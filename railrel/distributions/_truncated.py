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

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats, set_fields
from railrel._numerics.logarithms import LOG_2, log_one_minus_exp
from railrel.distributions._adapters import DistributionLike, as_distribution
from railrel.distributions._base import Distribution
from railrel.distributions._moments import IntegratedMoments
from railrel.distributions._variables import Constant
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
class Truncated(IntegratedMoments):
    """A distribution restricted to a range, such as a strength that passed a proof test or a load with a limit.

    The probability outside the range is removed and the rest is scaled up; none is piled on the bounds. So ``mean``
    and ``std`` differ from those of the whole distribution. Its unit, range of data and warnings are kept.

    Parameters
    ----------
    distribution
        The whole distribution, before it is cut. It must be continuous.
    lower, upper
        The bounds, which may lie far in a tail. Leave out the one that does not apply.
    unit
        The unit of its values, such as ``"mgt"``; by default that of ``distribution``.

    Examples
    --------
    >>> from railrel.distributions import Normal
    >>> round(Truncated(Normal(mean=0, std=1), lower=0).mean, 6)  # √(2/π)
    0.797885
    """

    distribution: DistributionLike
    lower: float | None = None
    upper: float | None = None

    def _check_parameters(self) -> None:
        whole = as_distribution(self.distribution, "Truncated distribution", unit=self.unit)
        if isinstance(whole, Constant):
            raise InputError(f"Truncated needs a distribution to cut, not the number {whole.value:g}")
        if self.lower is None and self.upper is None:
            raise InputError("Truncated needs lower=, upper= or both")
        lower = _checked_bound("lower", self.lower, above=None)
        upper = _checked_bound("upper", self.upper, above=lower)
        set_fields(self, distribution=whole, lower=lower, upper=upper, unit=self.unit or whole.unit)
        set_fields(self, _origin=whole._origin)
        window = self._window
        if not window.hazard_at_upper > (1 + _NARROWEST_WINDOW) * window.hazard_at_lower:
            raise InputError(
                f"{self._one_line()} leaves no probability that can be computed; check the bounds and their unit"
            )

    @cached_property
    def _whole(self) -> Distribution:
        return as_distribution(self.distribution)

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
        return {**super().to_dict(), "distribution": self._whole.to_dict()}

    def _one_line(self) -> str:
        bounds = ", ".join(f"{name}={format_number(value)}" for name, value in self.parameters.items())
        return f"Truncated({self._whole._one_line()}, {bounds})"

    def __repr__(self) -> str:
        return super().__repr__().replace("(", f"({self._whole!r}, ", 1)


def _checked_bound(name: str, value: float | None, *, above: float | None) -> float | None:
    if value is None:
        return None
    return checks.number(f"Truncated {name} (left out if there is no such bound)", value, above=above)
