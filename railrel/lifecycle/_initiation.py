"""The hazard of a defect: when it appears, once grinding and the other factors are in.

H₀ is the cumulative hazard of the defect's ``initiation_mgt``. The factor g is the `Defect`'s own, for the grinding
and the lubrication of this rail. Given that no defect appears before age zero,

    H₁(t) = g (H₀(t) − H₀(0)).

Along a rail that had the factor g₀ until its present age a, the hazard is g₀ (H₀(t) − H₀(0)) up to a, and rises by
g (H₀(t) − H₀(a)) from there.

Where only a share p of welds is susceptible, a weld has the defect by age t with probability p (1 − exp(−H₁(t))),
so its cumulative hazard is

    H(t) = −ln(1 − p (1 − exp(−H₁(t)))),

which is H₁ where p = 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from railrel._core.types import Floats
from railrel.defects import Defect
from railrel.distributions import Distribution
from railrel.lifecycle._treatment import Treatment


class Past(NamedTuple):
    """The time in which a rail had another treatment."""

    factor: float
    """g₀."""
    age_mgt: float
    """a."""


@dataclass(frozen=True)
class Initiation:
    """The cumulative hazard H of one type of defect, and its inverse. Both keep the shape of their argument."""

    law: Distribution
    """Its cumulative hazard is H₀."""
    factor: float
    """g."""
    susceptible_share: float
    """p."""
    past: Past | None = None

    @classmethod
    def of(cls, defect: Defect, treatment: Treatment) -> Self:
        """The initiation of a defect under one treatment throughout."""
        return cls(defect._initiation, treatment.hazard_factor(defect), defect.susceptible_share)

    @classmethod
    def along_rail(cls, defect: Defect, treatment: Treatment, past: Treatment, age_mgt: float) -> Self:
        """The initiation of a rail defect, whose treatment may change at the rail's present age."""
        factor = treatment.hazard_factor(defect)
        past_factor = past.hazard_factor(defect)
        changes = age_mgt > 0 and past_factor != factor
        return cls(defect._initiation, factor, 1.0, Past(past_factor, age_mgt) if changes else None)

    @property
    def _never_appears(self) -> bool:
        return self.factor * self.susceptible_share == 0

    @cached_property
    def _hazard_at_zero(self) -> float:
        return float(self.law.cumulative_hazard(0.0))

    def cumulative_hazard(self, age_mgt: Floats) -> Floats:
        """H at each age."""
        if self.past is not None:
            return self._hazard_after_a_change(age_mgt, self.past)
        if self._never_appears:
            return np.zeros_like(age_mgt)
        with np.errstate(over="ignore"):
            hazard = self.factor * (self.law.cumulative_hazard(np.maximum(age_mgt, 0.0)) - self._hazard_at_zero)
        if self.susceptible_share == 1:
            return hazard
        return -np.log1p(self.susceptible_share * np.expm1(-hazard))

    def age_at(self, hazard: Floats) -> Floats:
        """The age at which H reaches each value; infinite where it never does."""
        if self.past is not None:
            return self._age_after_a_change(hazard, self.past)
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

    def _hazard_after_a_change(self, age_mgt: Floats, past: Past) -> Floats:
        before = Initiation(self.law, past.factor, 1.0)
        after = Initiation(self.law, self.factor, 1.0)
        until_now = np.minimum(age_mgt, past.age_mgt)
        since_now = after.cumulative_hazard(age_mgt) - after.cumulative_hazard(until_now)
        return before.cumulative_hazard(until_now) + since_now

    def _age_after_a_change(self, hazard: Floats, past: Past) -> Floats:
        before = Initiation(self.law, past.factor, 1.0)
        after = Initiation(self.law, self.factor, 1.0)
        now = np.array(past.age_mgt)
        since_now = hazard - before.cumulative_hazard(now)
        later_age = after.age_at(after.cumulative_hazard(now) + np.maximum(since_now, 0.0))
        return np.where(since_now > 0, later_age, before.age_at(hazard))
