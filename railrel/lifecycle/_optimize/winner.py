"""The winner of a search, evaluated to full accuracy."""

import math
from typing import NamedTuple

import numpy as np

from railrel.errors import InputError
from railrel.lifecycle._expected.refinement import Refined, refined_life
from railrel.lifecycle._life import Life, Policy
from railrel.lifecycle._optimize.search import Search
from railrel.lifecycle._wording import intervals_in_words


class Winner(NamedTuple):
    """The best policy, the life under it, and its totals up to its best renewal."""

    policy: Policy
    life: Life
    refined: Refined

    @property
    def renewal_mgt(self) -> float:
        """The best renewal tonnage."""
        return float(self.refined.totals.renewal_mgt[-1])

    @property
    def breaks_per_km_year(self) -> float | None:
        """In the worst year; None where the traffic is not known."""
        by_tonnage = self.refined.totals.counts.breaks_per_km_year
        return None if by_tonnage is None else float(by_tonnage[-1])


def verified_winner(search: Search) -> Winner:
    """The best policy whose limit on breaks also holds on a refined grid.

    The search's own grids are coarse, so a winner that lies on the limit may in truth be just over it. Its curve is
    then corrected, and the choice is made again. Each round rules out a renewal of one policy, so the rounds end.
    """
    curves = search.curves
    while True:
        policy = search.best()
        if not math.isfinite(curves.least_cost(policy)):
            raise _no_policy_allowed(search)
        winner = _evaluated(search.life, policy, curves.best_renewal_mgt(policy))
        worst_year = winner.breaks_per_km_year
        if worst_year is None or worst_year <= curves.max_breaks_per_km_year:
            return winner
        curves.correct_worst_year(policy, curves.best_renewal_mgt(policy), worst_year)


def _evaluated(life: Life, policy: Policy, renewal_mgt: float) -> Winner:
    maintained = life.with_policy(policy)
    return Winner(policy, maintained, refined_life(maintained, renewal_mgt))


def _no_policy_allowed(search: Search) -> InputError:
    """The refusal where every policy is over the limit on breaks, or none can be followed at all."""
    curves = search.curves
    policies = [policy for weld in search.choices.welds for policy in search.constant_policies(weld)]
    safest = min(policies, key=lambda policy: curves.curve(policy).breaks_per_km_year.min())
    worst_years = curves.curve(safest).breaks_per_km_year
    if curves.cut_short is not None and math.isinf(worst_years.min()):
        return curves.cut_short

    renewal_mgt = float(search.tonnages[np.argmin(worst_years)])
    fewest_breaks = _evaluated(search.life, safest, renewal_mgt).breaks_per_km_year
    how = f"renewing at {renewal_mgt:g} MGT"
    if safest.intervals is not None:
        how = f"inspecting {intervals_in_words(safest.intervals)} and {how}"
    message = (
        f"max_breaks_per_km_year={curves.max_breaks_per_km_year:g} cannot be met: the least that the "
        f"choices reach is {fewest_breaks:.3g}, by {how}"
    )
    if search.life.age_mgt and search.choices.renewal_mgt is None:
        message += ". The rail in service is over the limit already: renew it now, or inspect more often"
    return InputError(message)
