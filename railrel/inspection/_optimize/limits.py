"""The limits that a schedule must keep to, and the choice among schedules with numerical errors."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, percentage_caveats
from railrel._core.text import format_number
from railrel._numerics.near_optimal import cost_ceiling, near_optimal_range
from railrel.errors import InputError
from railrel.inspection._inputs import checked_interval_limit
from railrel.inspection._schedule import MAX_INSPECTIONS, NEGLIGIBLE_PROBABILITY, Outcome
from railrel.inspection._weighted_cracks import ERROR_MARGIN

_SMALLEST_RISK_LIMIT = 100 * NEGLIGIBLE_PROBABILITY

_ROUNDING = 1e-12
"""A longest interval that divides the period must count as met by that division."""


class CostAndRisk(NamedTuple):
    """A schedule's two figures, moved by their numerical errors."""

    cost: float
    risk: float


def shifted(outcome: Outcome, standard_errors: float) -> CostAndRisk:
    """The cost and the risk, moved up by so many standard errors. Kashima's convention has none."""
    if outcome.convention == "kashima":
        return CostAndRisk(outcome.cost.value, outcome.risk.value)
    return CostAndRisk(outcome.cost.shifted(standard_errors), min(outcome.risk.shifted(standard_errors), 1))


def at_worst(outcome: Outcome) -> CostAndRisk:
    """The most that the true cost and risk can be."""
    return shifted(outcome, ERROR_MARGIN)


def at_best(outcome: Outcome) -> CostAndRisk:
    """The least that the true cost and risk can be."""
    return shifted(outcome, -ERROR_MARGIN)


@dataclass(frozen=True)
class Limits:
    """What a schedule must keep to. A limit that was not set is one that every schedule meets.

    Attributes
    ----------
    risk
        The highest probability of a break in the period.
    interval_mgt
        The longest interval.
    fewest, most
        The range of the number of inspections. With fewer, some interval would be too long.
    caveats
        On the limits as they were given.
    """

    risk: float
    interval_mgt: float
    fewest: int
    most: int
    caveats: tuple[Caveat, ...] = ()

    @classmethod
    def checked(cls, period_mgt: float, risk: float | None, interval_mgt: float | None, most: int) -> Self:
        """The limits from the arguments of `InspectionModel.optimize`."""
        most = checks.integer("max_inspections", most, at_most=MAX_INSPECTIONS)
        caveats = []
        if risk is None:
            risk = 1.0
        else:
            risk = checks.probability("max_failure_probability", risk)
            checks.number("max_failure_probability", risk, at_least=_SMALLEST_RISK_LIMIT)
            caveats = percentage_caveats("max_failure_probability", risk)

        longest = period_mgt if interval_mgt is None else checked_interval_limit(interval_mgt)
        shortest_possible = period_mgt / (most + 1)
        if shortest_possible > longest * (1 + _ROUNDING):
            raise InputError(
                f"max_interval_mgt = {longest:g} cannot be met with max_inspections = {most}: "
                f"the shortest interval within reach is {format_number(shortest_possible)} MGT"
            )
        fewest_intervals = math.ceil(period_mgt / longest * (1 - _ROUNDING))
        return cls(
            risk=risk, interval_mgt=longest, fewest=max(fewest_intervals - 1, 0), most=most, caveats=tuple(caveats)
        )

    @property
    def caps_risk(self) -> bool:
        """Whether there is a limit on the risk."""
        return self.risk < 1

    def met_by(self, outcome: Outcome) -> bool:
        """Whether the risk is within its limit, with room for its numerical error.

        The other limits need no check, since no schedule outside them is ever tried.
        """
        return at_worst(outcome).risk <= self.risk

    def cheapest(self, outcomes: Iterable[Outcome]) -> Outcome | None:
        """The cheapest schedule within the limits, if there is one. Of equals, that with the fewest inspections."""
        within = filter(self.met_by, outcomes)
        return min(within, key=lambda outcome: (outcome.cost.value, outcome.inspections), default=None)

    def best_of(self, outcomes: Collection[Outcome]) -> Outcome:
        """The cheapest schedule within the limits, or else the safest."""
        return self.cheapest(outcomes) or min(outcomes, key=lambda outcome: outcome.risk.value)

    def is_near_optimal(self, outcome: Outcome, best: Outcome) -> bool:
        """Whether a schedule is within the limits, and costs little more than the best."""
        return self.met_by(outcome) and outcome.cost.value <= cost_ceiling(best.cost.value)

    def near_optimal_counts(self, by_count: Mapping[int, Outcome]) -> tuple[int, int]:
        """The ends of the unbroken run of near-optimal numbers of inspections. Some schedule must meet the limits.

        A number that the search left out ends the run, since it was ruled out or nothing is known of it.
        """
        costs = np.full(max(by_count) + 1, math.inf)
        for count, outcome in by_count.items():
            if self.met_by(outcome):
                costs[count] = outcome.cost.value
        near = near_optimal_range(np.arange(len(costs), dtype=float), costs)
        return int(near.first), int(near.last)
