"""Distributions of a rising function of a random variable.

Where Y = g(X) and g rises, Y has the cumulative hazard H(g⁻¹(y)) and the density f(g⁻¹(y)) dg⁻¹/dy, in which H
and f are those of X.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.distributions import Distribution

_HERMITE_POINTS = 24
"""For the mean and the spread. More points would follow a skewed variable better, and reach further into its tails."""


@dataclass(frozen=True)
class _Transformed(Distribution):
    """A function of ``variable``, with its moments by Gauss-Hermite quadrature in standard normal space."""

    variable: Distribution

    def _expectation(self, power: int, about: float = 0.0) -> float:
        """E[(Y − about)^power]."""
        scores, weights = special.roots_hermitenorm(_HERMITE_POINTS)
        return float(np.average((self.from_standard_normal(scores) - about) ** power, weights=weights))

    @cached_property
    def mean(self) -> float:
        """The expected value."""
        return self._expectation(1)

    @cached_property
    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self._expectation(2, about=self.mean))

    def to_dict(self) -> dict[str, Any]:
        """The distribution in words, as it has no parameters of its own."""
        return {"type": self._one_line()}


class Logarithm(_Transformed):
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
class SizeOfArea(_Transformed):
    """The size a in mm of a crack whose percentage of the head area, 100 (a / whole head)², is the variable."""

    _whole_head_mm: float

    def _percent(self, size_mm: Floats) -> Floats:
        """The percentage, with the sign of the size so that it keeps rising through zero."""
        return 100 * size_mm * np.abs(size_mm) / self._whole_head_mm**2

    def _logpdf(self, x: Floats) -> Floats:
        percent_per_mm = 2 * 100 * x / self._whole_head_mm**2
        log_density = self.variable.logpdf(self._percent(x)) + np.log(percent_per_mm)
        return np.where((x <= 0) | (x == np.inf), -np.inf, log_density)

    def _cumulative_hazard(self, x: Floats) -> Floats:
        return self.variable.cumulative_hazard(self._percent(x))

    def _inverse_cumulative_hazard(self, h: Floats) -> Floats:
        return self._whole_head_mm * np.sqrt(self.variable.inverse_cumulative_hazard(h) / 100)

    def _one_line(self) -> str:
        return f"the size of {self.variable._one_line()} % of the head area"
