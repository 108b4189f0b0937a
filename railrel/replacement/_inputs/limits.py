"""The limits within which the best renewal age is sought."""

import math
from dataclasses import dataclass

from railrel._core import checks
from railrel._core.types import set_fields
from railrel.distributions import Distribution
from railrel.replacement._inputs.routine import JUST_BEFORE


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The arguments of `AgeReplacement.optimize`, checked."""

    step: float | None = None
    max_failure_probability: float | None = None
    max_age: float | None = None

    def __post_init__(self) -> None:
        if self.step is not None:
            set_fields(self, step=checks.positive("step", self.step))
        if self.max_failure_probability is not None:
            probability = checks.level("max_failure_probability", self.max_failure_probability)
            set_fields(self, max_failure_probability=probability)
        if self.max_age is not None:
            set_fields(self, max_age=checks.positive("max_age", self.max_age))

    def oldest(self, life: Distribution) -> float:
        """The greatest age allowed, before it is rounded to the step."""
        oldest = self.max_age or math.inf
        if self.max_failure_probability is None:
            return oldest
        allowed_hazard = life.cumulative_hazard(0.0) - math.log1p(-self.max_failure_probability)
        age = float(life.inverse_cumulative_hazard(allowed_hazard))
        # At that very age the probability may be over the limit, by rounding or because the life has a jump there.
        surely_within = life.cumulative_hazard(age) <= allowed_hazard * JUST_BEFORE
        return min(oldest, age if surely_within else age * JUST_BEFORE)
