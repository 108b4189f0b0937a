"""Rising functions of a random variable."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.distributions import Distribution


@dataclass(frozen=True)
class _Mapped(Distribution):
    variable: Distribution

    @cached_property
    def _moments(self) -> tuple[float, float]:
        u, weights = special.roots_hermitenorm(24)
        x = self.from_standard_normal(u)
        mean = float(np.average(x, weights=weights))
        return mean, math.sqrt(np.average((x - mean) ** 2, weights=weights))

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def std(self) -> float:
        return self._moments[1]

    def to_dict(self) -> dict[str, Any]:
        return {"type": self._one_line()}


class Logarithm(_Mapped):
    """The natural logarithm of a positive variable."""

    def _logpdf(self, x: Floats) -> Floats:
        return self.variable.logpdf(np.exp(x)) + x

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return self.variable.cumulative_hazard(np.exp(x))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return np.log(self.variable.inverse_cumulative_hazard(h))

    def _one_line(self) -> str:
        return f"ln of {self.variable._one_line()}"


@dataclass(frozen=True)
class SizeOfArea(_Mapped):
    """The size in mm of a crack whose percentage of the head area is the variable."""

    _whole_head_mm: float

    def _percent(self, x: Floats) -> Floats:
        return 100 * x * np.abs(x) / self._whole_head_mm**2

    def _logpdf(self, x: Floats) -> Floats:
        density = self.variable.logpdf(self._percent(x)) + np.log(200 * x / self._whole_head_mm**2)
        return np.where((x <= 0) | (x == np.inf), -np.inf, density)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return self.variable.cumulative_hazard(self._percent(x))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self._whole_head_mm * np.sqrt(self.variable.inverse_cumulative_hazard(h) / 100)

    def _one_line(self) -> str:
        return f"the size of {self.variable._one_line()} % of the head area"
