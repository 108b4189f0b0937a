"""The hazard of a defect: when it appears, once grinding and the other factors are in.

H₀ is the cumulative hazard of the defect's ``initiation_mgt``. The factor g is its ``rate_factor``, times
1 − ``grinding_reduction`` where the rail is ground. Given that no defect appears before age zero,

    H₁(t) = g (H₀(t) − H₀(0)).

Where only a share p of welds is susceptible, a weld has the defect by age t with probability p (1 − exp(−H₁(t))),
so its cumulative hazard is

    H(t) = −ln(1 − p (1 − exp(−H₁(t)))),

which is H₁ where p = 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from railrel._core.types import Floats
from railrel.defects import Defect
from railrel.distributions import Distribution, as_distribution


@dataclass(frozen=True)
class Initiation:
    """The cumulative hazard H of one type of defect, and its inverse. Both keep the shape of their argument."""

    law: Distribution
    """Its cumulative hazard is H₀."""
    factor: float
    """g."""
    susceptible_share: float
    """p."""

    @classmethod
    def of(cls, defect: Defect, *, ground: bool) -> Self:
        """The initiation of a defect in rail that is, or is not, ground."""
        factor = defect.rate_factor
        if ground:
            factor *= 1 - defect.grinding_reduction
        return cls(as_distribution(defect.initiation_mgt), factor, defect.susceptible_share)

    @property
    def _never_appears(self) -> bool:
        return self.factor * self.susceptible_share == 0

    @cached_property
    def _hazard_at_zero(self) -> float:
        return float(self.law.cumulative_hazard(0.0))

    def cumulative_hazard(self, age_mgt: Floats) -> Floats:
        """H at each age."""
        if self._never_appears:
            return np.zeros_like(age_mgt)
        with np.errstate(over="ignore"):
            hazard = self.factor * (self.law.cumulative_hazard(np.maximum(age_mgt, 0.0)) - self._hazard_at_zero)
        if self.susceptible_share == 1:
            return hazard
        return -np.log1p(self.susceptible_share * np.expm1(-hazard))

    def age_at(self, hazard: Floats) -> Floats:
        """The age at which H reaches each value; infinite where it never does."""
        if self._never_appears:
            return np.full_like(hazard, np.inf)
        # The simulation calls this for every weld, so a step that would change nothing is skipped.
        with np.errstate(divide="ignore", over="ignore"):
            if self.susceptible_share < 1:  # From H to H₁.
                hazard = -np.log1p(np.maximum(np.expm1(-hazard) / self.susceptible_share, -1.0))
            if self.factor != 1 or self._hazard_at_zero:  # From H₁ to H₀.
                hazard = hazard / self.factor + self._hazard_at_zero
        age = self.law.inverse_cumulative_hazard(hazard)
        if self.susceptible_share == 1:
            return age
        # A weld that is not susceptible never gets the defect, even where the law has a greatest age.
        return np.where(np.isinf(hazard), np.inf, age)
