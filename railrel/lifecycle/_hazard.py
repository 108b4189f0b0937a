"""When defects appear, once grinding and the other factors are in, and the cap on how many may."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.defects import Defect
from railrel.distributions import Distribution, as_distribution
from railrel.errors import InputError

WELDS_PER_REPAIR = 2
MAX_DEFECTS_PER_KM = 100_000


class TooLargeError(InputError):
    """A life is too long to follow."""


def check_repairs(defects_per_km: float, renewal_mgt: float, limit: float = MAX_DEFECTS_PER_KM) -> None:
    """Refuse a life whose number of defects has run away."""
    if not defects_per_km <= limit:
        raise TooLargeError(
            f"a kilometre would have more than {MAX_DEFECTS_PER_KM:,} defects by {format_number(renewal_mgt)} MGT, "
            "which is the cap. Each repair adds two welds that fail in turn, so counts grow exponentially: "
            "give a smaller renewal_mgt, and check that each initiation_mgt is in MGT and reaches that tonnage"
        )


@dataclass(frozen=True)
class Initiation:
    """The law F(t) = share × (1 − exp(−factor × H(t))), given survival to zero."""

    law: Distribution
    factor: float
    share: float

    @classmethod
    def of(cls, defect: Defect, *, ground: bool) -> Self:
        factor = defect.rate_factor * (1 - defect.grinding_reduction if ground else 1)
        return cls(as_distribution(defect.initiation_mgt), factor, defect.susceptible_share)

    @cached_property
    def _at_zero(self) -> float:
        return float(self.law.cumulative_hazard(0.0))

    def cumulative_hazard(self, age_mgt: Floats) -> Floats:
        if not self.factor * self.share:
            return np.zeros_like(age_mgt)
        with np.errstate(over="ignore"):
            hazard = self.factor * (self.law.cumulative_hazard(np.maximum(age_mgt, 0.0)) - self._at_zero)
        return hazard if self.share == 1 else -np.log1p(self.share * np.expm1(-hazard))

    def age_at(self, hazard: Floats) -> Floats:
        """The inverse of `cumulative_hazard`: infinite where it is never reached."""
        if not self.factor * self.share:
            return np.full_like(hazard, np.inf)
        with np.errstate(divide="ignore", over="ignore"):
            if self.share < 1:
                hazard = -np.log1p(np.maximum(np.expm1(-hazard) / self.share, -1.0))
            if self.factor != 1 or self._at_zero:
                hazard = hazard / self.factor + self._at_zero
        age = self.law.inverse_cumulative_hazard(hazard)
        return age if self.share == 1 else np.where(np.isinf(hazard), np.inf, age)
