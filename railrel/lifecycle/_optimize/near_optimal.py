"""How far the winner's decisions can move at little cost.

For new rail, the objective is the cost that the result prints. For rail in service the printed cost is the maintenance
per MGT until renewal, c(T), and the objective F is on the scale of a whole new rail (`objective`). What a decision
loses against the winner, which renews at T*, is put on the scale of the printed cost as

    c(T*) + (F − F*) Q* / Q(T*).

With the winner's renewal, that is the decision's own c(T*). Another renewal must keep both that figure and its own
c(T) within the margin of the printed cost.
"""

from collections.abc import Callable

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.near_optimal import MARGIN, near_optimal_range
from railrel.lifecycle._expected.refinement import refined_life
from railrel.lifecycle._life import Policy
from railrel.lifecycle._optimize.search import Search
from railrel.lifecycle._optimize.winner import Winner


def on_printed_scale(search: Search, winner: Winner, objective: Floats) -> Floats:
    """Values of the objective, on the scale of the cost per MGT that the result prints."""
    new_rail = search.curves.objective.new_rail
    if new_rail is None:
        return objective
    return new_rail.old_cost_per_mgt(objective, search.life.pricing.discounted_mgt(np.array(winner.renewal_mgt)))


def near_optimal_renewals(search: Search, winner: Winner) -> tuple[float, float]:
    """The range of the renewal tonnage, under the winning policy."""
    objective = search.curves.allowed_cost(winner.policy)
    costs = on_printed_scale(search, winner, objective)
    new_rail = search.curves.objective.new_rail
    if new_rail is not None:
        own = new_rail.old_cost_per_mgt(objective, search.life.pricing.discounted_mgt(search.tonnages))
        printed = own[np.argmin(objective)]
        costs = np.where(np.abs(own - printed) <= MARGIN * abs(printed), costs, np.inf)
    return _range(search, winner, search.tonnages, costs, lambda renewal_mgt: (winner.policy, renewal_mgt))


def near_optimal_intervals(search: Search, winner: Winner) -> tuple[float, float] | None:
    """The range of the interval, with the winning weld and renewal; None unless one constant interval was sought."""
    if search.choices.spacing != "equal":
        return None
    weld = winner.policy.weld
    renewal = np.searchsorted(search.tonnages, search.curves.best_renewal_mgt(winner.policy))
    objective = np.array([search.curves.allowed_cost(policy)[renewal] for policy in search.constant_policies(weld)])
    costs = on_printed_scale(search, winner, objective)
    return _range(search, winner, search.ladder, costs, lambda interval: (Policy(weld, interval), winner.renewal_mgt))


def _range(
    search: Search, winner: Winner, decisions: Floats, costs: Floats, plan: Callable[[float], tuple[Policy, float]]
) -> tuple[float, float]:
    """The unbroken run around the best. ``plan`` gives the policy and the renewal tonnage of a decision.

    The search's grids are coarse for a short remaining life, so for rail in service each end is evaluated in full,
    and moved inward until it holds.
    """
    ends = near_optimal_range(decisions, costs)
    if not search.life.age_mgt or search.curves.objective.percentile is not None:
        return ends.as_floats()
    printed = winner.refined.totals.cost_per_mgt[-1]

    def holds(decision: float) -> bool:
        policy, renewal_mgt = plan(decision)
        cost = refined_life(search.life.with_policy(policy), renewal_mgt).totals.cost_per_mgt[-1]
        return bool(abs(cost - printed) <= MARGIN * printed)

    best = float(decisions[np.argmin(costs)])
    below = decisions[(decisions >= ends.first) & (decisions < best)]
    above = decisions[(decisions > best) & (decisions <= ends.last)]
    return next(filter(holds, below.tolist()), best), next(filter(holds, above[::-1].tolist()), best)
