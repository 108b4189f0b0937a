"""The best policy over one range of renewal tonnages: every weld, with the intervals on the ladder."""

import math
from functools import cached_property

import numpy as np

from railrel._core.types import Floats
from railrel.lifecycle._expected.grid import first_step_mgt
from railrel.lifecycle._expected.totals import totals_on_grid
from railrel.lifecycle._life import Life, Policy
from railrel.lifecycle._optimize.candidates import Choices, candidate_intervals, candidate_renewals, typical_interval
from railrel.lifecycle._optimize.cost_curves import CalibratedSteps, CostCurves
from railrel.lifecycle._optimize.objective import Objective
from railrel.lifecycle._optimize.shortening import Shortened, shorten

_WASTEFUL_EXCESS = 0.1
"""An interval is wasteful if it costs this share more than a longer one."""

_WASTEFUL_RUNGS = 3
"""The ladder may end after this many wasteful intervals in a row. Fewer might mistake a bump for the far slope."""

_ROUGH_RUNGS = 7
"""At most this many intervals are tried for a rough optimum."""

_ROUGH_REACH = 3
"""The rough search gives up at an interval this many times shorter than its best."""


class Search:
    """The search over the renewal tonnages up to ``end_mgt``. It analyses a policy only when asked about it."""

    def __init__(self, life: Life, choices: Choices, objective: Objective, end_mgt: float) -> None:
        self.life = life
        self.choices = choices
        self.tonnages = candidate_renewals(life, choices, end_mgt)
        self._intervals = candidate_intervals(life, choices, float(self.tonnages[-1]))
        steps = CalibratedSteps(life, typical_interval(choices, self._intervals))
        self.curves = CostCurves(life, self.tonnages, objective, choices.max_breaks_per_km_year, steps)
        self._shortened: dict[str | None, Shortened] = {}

    @property
    def policies_tried(self) -> int:
        """How many analyses have been made."""
        return self.curves.policies_tried + sum(each.policies_tried for each in self._shortened.values())

    def best(self) -> Policy:
        """The best policy. Its least cost is infinite if none keeps the limit on breaks."""
        return min((self.best_with(weld) for weld in self.choices.welds), key=self.curves.least_cost)

    def best_with(self, weld: str | None) -> Policy:
        """The best policy with one weld."""
        constant = min(self.constant_policies(weld), key=self.curves.least_cost)
        if self.choices.spacing != "shortening" or not math.isfinite(self.curves.least_cost(constant)):
            return constant
        if weld not in self._shortened:
            self._shortened[weld] = shorten(constant, self.ladder, self.curves)
        return min(constant, self._shortened[weld].policy, key=self.curves.least_cost)

    def constant_policies(self, weld: str | None) -> list[Policy]:
        """A policy for each interval on the ladder, or the one that keeps the model's own schedule."""
        if self.choices.spacing == "unchanged":
            return [Policy(weld, None)]
        return [Policy(weld, interval) for interval in self.ladder.tolist()]

    def rough_best_with(self, weld: str | None) -> Policy:
        """The best of a few intervals, down from the longest until the cost has clearly risen."""
        if self.choices.spacing == "unchanged":
            return Policy(weld, None)
        longest_first = self._intervals[::-1].tolist()
        stride = len(longest_first) // _ROUGH_RUNGS + 1
        best = longest_first[0]
        for interval in longest_first[::stride]:
            if self.curves.least_cost(Policy(weld, interval)) <= self.curves.least_cost(Policy(weld, best)):
                best = interval
            elif interval < best / _ROUGH_REACH:
                break
        return Policy(weld, best)

    @cached_property
    def ladder(self) -> Floats:
        """The increasing intervals to choose from.

        The user's are all kept. Short intervals are slow to analyse, so our own are tried from the longest down,
        and those far too short to pay are left out.
        """
        if self.choices.intervals_mgt is not None:
            return self._intervals
        least_so_far = math.inf
        wasteful_in_a_row = 0
        for rung in reversed(range(self._intervals.size)):
            policies = [Policy(weld, float(self._intervals[rung])) for weld in self.choices.welds]
            policy = min(policies, key=self.curves.least_cost)
            cost = self.curves.least_cost(policy)
            least_so_far = min(least_so_far, cost)
            is_wasteful = math.isfinite(cost) and cost > least_so_far + _WASTEFUL_EXCESS * abs(least_so_far)
            wasteful_in_a_row = wasteful_in_a_row + 1 if is_wasteful else 0
            if wasteful_in_a_row >= _WASTEFUL_RUNGS and self._inspection_outweighs_breaks(policy):
                return self._intervals[rung:]
        return self._intervals

    def _inspection_outweighs_breaks(self, policy: Policy) -> bool:
        """Whether halving the interval would cost more than all the breaks that are left to prevent."""
        life = self.life.with_policy(policy)
        renewal_mgt = self.curves.best_renewal_mgt(policy)
        parts = totals_on_grid(life, np.array([renewal_mgt]), first_step_mgt(life.schedule, renewal_mgt)).parts
        preventable = parts["failure"].item()
        if life.pricing.breaks_can_derail:
            preventable += parts["derailment"].item()
        return bool(parts["inspection"].item() > preventable)
