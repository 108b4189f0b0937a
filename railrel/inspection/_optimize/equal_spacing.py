"""The best number of equally spaced inspections.

Cost need not have a single minimum in the number of inspections, so every number is tried, from the fewest up. The
survey ends when the inspections alone, with a floor under the cost of repairs and breaks, cost more than the best plan
so far. Accuracy is spent only where it can change the choice:

1. *Screening* rules out the schedules that are far too expensive or too risky.
2. The others are evaluated *roughly*.
3. Those that may be near-optimal are evaluated *in full*, to the user's tolerance.
4. A *close call* on the limit of risk is evaluated more finely still.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.near_optimal import MARGIN, cost_ceiling
from railrel.inspection._event_tree.kashima import kashima_outcome
from railrel.inspection._expected.refinement import Evaluator, Precedent
from railrel.inspection._expected.renewal import COARSE
from railrel.inspection._optimize.limits import CostAndRisk, Limits, at_best, at_worst, shifted
from railrel.inspection._parameters import Parameters
from railrel.inspection._schedule import DEFAULT_TOLERANCE, Outcome, Tolerance, equal_schedule
from railrel.inspection._weighted_cracks import ERROR_MARGIN

ROUGH = Tolerance(cost=1e-3, risk=0.08)
"""For the survey. A looser one is quicker there, but leaves more schedules to be evaluated in full."""

VERY_ROUGH = Tolerance(cost=5 * ROUGH.cost, risk=2 * ROUGH.risk)
"""For figures that only steer the search."""

FAR_FROM_BEST = 1 + 5 * MARGIN
"""A schedule that costs this many times the best is of no interest. A smaller ratio is quicker, and less sure."""

_CLOSE_CALL_RISK_TOLERANCES = (0.003, 0.001)
"""Tried in turn. Each decides closer calls, and takes several times as long."""

_SIMILAR_COUNT = 0.25
"""A free schedule serves as a precedent for those whose number of inspections differs by no more than this share."""

_FAR_TOO_RISKY = 10
_COUNTS_PER_SKIP = 10
"""After a schedule that is far too expensive or so many times too risky, a survey without a table passes over one more
number for every so many inspections. Over so small a share, neither figure changes enough to bring one back."""

_FLOOR_SHARE = 0.97
"""Lowers the floor under the cost by several times its own numerical error."""

# How much of the survey the user's table shows. More rows take more time, and do not change the choice.
_TRIED_PAST_BEST = 3
_TABULATED_PAST_BEST = 12
_TOO_RISKY_TABULATED_UP_TO = 24
_TOO_RISKY_TABULATED_EVERY = 10


class Survey(NamedTuple):
    """Schedules by their number of inspections, and the largest number considered, even if only by screening."""

    by_count: dict[int, Outcome]
    most_tried: int


@dataclass
class _Leader:
    """The best schedule so far that surely meets the limits, with the most that it can cost."""

    count: int = 0
    cost: float = math.inf

    @property
    def exists(self) -> bool:
        return self.cost < math.inf

    def consider(self, outcome: Outcome, limits: Limits) -> None:
        cost = at_worst(outcome).cost
        if limits.met_by(outcome) and cost < self.cost:
            self.count = outcome.inspections
            self.cost = cost

    def ends_survey(self, count: int, least_cost: float) -> bool:
        """Whether neither this number of inspections nor any larger one can be near-optimal."""
        return least_cost > cost_ceiling(self.cost) and count > self.count + _TRIED_PAST_BEST

    def is_tabulated(self, count: int) -> bool:
        """Whether the table should show this number of inspections, even though it may be ruled out."""
        if self.exists:
            return count <= self.count + _TABULATED_PAST_BEST
        return count <= _TOO_RISKY_TABULATED_UP_TO or count % _TOO_RISKY_TABULATED_EVERY == 0


class Search:
    """Evaluates schedules as finely as the choice among them needs, and searches those with equal spacing.

    Attributes
    ----------
    cost_tolerance
        The user's. No schedule's cost is worked out more finely.
    hopeless
        Whether the limit on the risk is below what any schedule can reach.
    """

    def __init__(self, parameters: Parameters, limits: Limits, cost_tolerance: float) -> None:
        self.parameters = parameters
        self.limits = limits
        self.cost_tolerance = cost_tolerance
        self.evaluator = Evaluator(parameters)
        self._precedents: dict[int, Precedent] = {}
        self.hopeless = limits.risk < min(self.evaluator.least_risk(), 1)

        # Inspections only bring renewals forward. So, however many there are, each break of a rail
        # that is never inspected is matched by a repair or a break that comes no later.
        uninspected = self.evaluator.estimate(np.empty(0), VERY_ROUGH).expected
        cheaper_price = min(parameters.prices.repair, parameters.prices.failure)
        self._cost_floor = _FLOOR_SHARE * uninspected.discounted_breaks[COARSE] * cheaper_price

    def evaluate(self, at_mgt: Floats, tolerance: Tolerance) -> Outcome:
        """A schedule's figures, to this tolerance or to the user's if that is looser.

        An equal schedule gets those that `InspectionModel.evaluate` gives. A free one starts from a precedent.
        """
        tolerance = Tolerance(max(self.cost_tolerance, tolerance.cost), tolerance.risk)
        count = len(at_mgt)
        if np.array_equal(at_mgt, equal_schedule(count, self.parameters.period_mgt)):
            return self.evaluator.estimate(at_mgt, tolerance).outcome()
        estimate, self._precedents[count] = self.evaluator.estimate_like(self._nearest(count), at_mgt, tolerance)
        return estimate.outcome()

    def precedent(self, at_mgt: Floats) -> Precedent:
        """That of the latest free schedule with about as many inspections, or else a very rough one of its own."""
        precedent = self._nearest(len(at_mgt))
        if precedent is None:
            _, precedent = self.evaluator.estimate_like(None, at_mgt, VERY_ROUGH)
            self._precedents[len(at_mgt)] = precedent
        return precedent

    def _nearest(self, count: int) -> Precedent | None:
        similar = [other for other in self._precedents if abs(other - count) <= _SIMILAR_COUNT * count]
        return self._precedents[min(similar, key=lambda other: abs(other - count))] if similar else None

    def in_full(self, at_mgt: Floats) -> Outcome:
        """A schedule's figures to the user's tolerance, with any close call decided."""
        return self.decided(self.evaluate(at_mgt, Tolerance(self.cost_tolerance, DEFAULT_TOLERANCE.risk)))

    def decided(self, outcome: Outcome) -> Outcome:
        """The schedule, worked out more finely while its error alone keeps it from meeting the limit.

        A call that is still too close after that counts as not meeting it.
        """
        for risk_tolerance in _CLOSE_CALL_RISK_TOLERANCES:
            is_close_call = not self.limits.met_by(outcome) and shifted(outcome, -1).risk <= self.limits.risk
            if not is_close_call:
                break
            outcome = self.evaluate(outcome.at_mgt, Tolerance(self.cost_tolerance, risk_tolerance))
            if outcome.risk.standard_error > risk_tolerance * outcome.risk.value:
                break  # The calculation has reached its size limit.
        return outcome

    def best_equal(self) -> Survey:
        """The whole search with equal spacing."""
        rough = self.survey(tabulate=True)
        return Survey(rough.by_count | self.contenders_in_full(rough.by_count), rough.most_tried)

    def survey(self, *, tabulate: bool) -> Survey:
        """Steps 1 and 2: every number of inspections, roughly, until more cannot pay.

        Those that screening rules out are left out, unless ``tabulate`` wants them for the user's table. Without a
        table, not every number is screened where the schedules are far from any use.
        """
        limits = self.limits
        leader = _Leader()
        by_count = {}
        most_tried = 0
        fewest = limits.most if self.hopeless else limits.fewest
        next_to_screen = fewest
        may_skip = not tabulate and self.evaluator.common_life_mgt is None  # Like lives give sharp dips in cost.
        for count in range(fewest, limits.most + 1):
            at_mgt = equal_schedule(count, self.parameters.period_mgt)
            if leader.ends_survey(count, self._cost_floor + self.parameters.prices.of_inspections(at_mgt)):
                break
            most_tried = count
            # If nothing is safe enough, the last schedule tells the user what is within reach.
            is_last_hope = count == limits.most and not leader.exists
            is_wanted = is_last_hope or (tabulate and leader.is_tabulated(count))
            if not is_wanted:
                if count < next_to_screen:
                    continue
                hope = self._screened(at_mgt)
                too_expensive = hope.cost > FAR_FROM_BEST * leader.cost
                if may_skip and (too_expensive or hope.risk > _FAR_TOO_RISKY * limits.risk):
                    next_to_screen = count + 1 + count // _COUNTS_PER_SKIP
                if too_expensive or hope.risk > limits.risk:
                    continue
            by_count[count] = self.evaluate(at_mgt, ROUGH)
            leader.consider(by_count[count], limits)
        return Survey(by_count, most_tried)

    def _screened(self, at_mgt: Floats) -> CostAndRisk:
        """The least that the cost and the risk can be, from a quick estimate."""
        screened = self.evaluator.screen(at_mgt)
        return CostAndRisk(screened.cost.combined().shifted(-ERROR_MARGIN), screened.risk.shifted(-ERROR_MARGIN))

    def contenders_in_full(self, rough: dict[int, Outcome], best_cost: float = math.inf) -> dict[int, Outcome]:
        """Steps 3 and 4, for the rough schedules that may be near the best of them, or near ``best_cost``."""
        full = {}
        for count in sorted(rough, key=lambda count: at_best(rough[count])):
            hope = at_best(rough[count])
            if hope.cost <= cost_ceiling(best_cost) and hope.risk <= self.limits.risk:
                full[count] = self.in_full(rough[count].at_mgt)
                if self.limits.met_by(full[count]):
                    best_cost = min(best_cost, full[count].cost.value)
        return full


def best_equal_by_kashima(parameters: Parameters, limits: Limits) -> Survey:
    """The search under Kashima's convention, which has one level of accuracy and no floor under the cost."""
    leader = _Leader()
    by_count = {}
    for count in range(limits.fewest, limits.most + 1):
        at_mgt = equal_schedule(count, parameters.period_mgt)
        if leader.ends_survey(count, parameters.prices.of_inspections(at_mgt)):
            break
        by_count[count] = kashima_outcome(parameters, at_mgt)
        leader.consider(by_count[count], limits)
    return Survey(by_count, most_tried=max(by_count))
