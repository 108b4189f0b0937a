"""The parameters of one life, as the calculations take them, and how a maintenance policy changes them."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from railrel.lifecycle._defect_sources import DefectSources
from railrel.lifecycle._pricing import Pricing
from railrel.lifecycle._schedule import Intervals, Schedule
from railrel.lifecycle._treatment import Treatment
from railrel.lifecycle._wear import Wear


class Policy(NamedTuple):
    """A way to inspect and repair the rail from now on."""

    weld: str | None
    """The name of the repair weld; None where the model has no welds."""
    intervals: Intervals | None
    """The inspection intervals; None keeps the model's own schedule."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Life:
    """A `LifeCycle` in checked parts: where defects arise, when the rail is visited, how it wears, and the costs."""

    sources: DefectSources
    schedule: Schedule
    pricing: Pricing
    treatment: Treatment
    past_treatment: Treatment
    wear: Wear | None
    """None without a curve."""
    convention: str

    @property
    def wear_life_mgt(self) -> float:
        """The tonnage at which the rail is worn out; infinite without a curve."""
        return math.inf if self.wear is None else self.wear.life_mgt

    @property
    def age_mgt(self) -> float:
        """The tonnage that the rail has carried; zero for new rail."""
        return self.schedule.age_mgt

    def with_policy(self, policy: Policy) -> Self:
        """The same rail, maintained in another way from now on. Its past stays as it was."""
        sources = self.sources
        pricing = self.pricing
        schedule = self.schedule
        if policy.weld is not None:
            weld = sources.weld(policy.weld)
            sources = dataclasses.replace(sources, repair_weld=weld)
            pricing = dataclasses.replace(pricing, repair_cost_ratio=weld.repair_cost_ratio)
        if policy.intervals is not None:
            schedule = schedule.with_intervals(policy.intervals)
        return dataclasses.replace(self, sources=sources, schedule=schedule, pricing=pricing)
