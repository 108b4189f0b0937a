"""The life of the rail in track and that of its replacements, as given and under the policy's grinding."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from railrel.distributions import Distribution
from railrel.replacement._inputs.grinding_effect import (
    GrindingEffect,
    age_as_observed,
    grinding_interval,
    life_under_grinding,
)
from railrel.replacement._inputs.routine import Routine


@dataclass(frozen=True)
class PolicyLives:
    """Checked lives. ``given_replacement`` is None where every rail has the same life."""

    given: Distribution
    given_replacement: Distribution | None
    effect: GrindingEffect | None
    routine: Sequence[Routine]

    @cached_property
    def in_track(self) -> Distribution:
        return self.under_policy(self.given)

    @cached_property
    def replacement(self) -> Distribution | None:
        return None if self.given_replacement is None else self.under_policy(self.given_replacement)

    @property
    def new(self) -> Distribution:
        """The life of every rail that is laid from now on."""
        return self.in_track if self.replacement is None else self.replacement

    @property
    def grinding_every(self) -> float | None:
        """The grinding interval, where it affects the life."""
        return None if self.effect is None else grinding_interval(self.effect, self.routine)

    def under_policy(self, life: Distribution) -> Distribution:
        """A checked life, under the policy's grinding interval."""
        effect = self.effect
        return life if effect is None else life_under_grinding(life, effect, grinding_interval(effect, self.routine))

    def age_as_observed(self, age: float) -> float:
        """How far into a given life a rail gets by this age. Grinding may speed or slow that."""
        effect = self.effect
        return age if effect is None else age_as_observed(age, effect, grinding_interval(effect, self.routine))
