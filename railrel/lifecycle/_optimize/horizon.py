"""How far the search looks: the range of renewal tonnages is widened until it reaches well past the optimum.

It starts short, because defects multiply with age and a long life is slow to follow.
"""

import math

from railrel._numerics.near_optimal import cost_ceiling, near_optimal_stretches
from railrel.lifecycle._life import Life, Policy
from railrel.lifecycle._optimize.candidates import Choices
from railrel.lifecycle._optimize.cost_curves import CostCurves
from railrel.lifecycle._optimize.objective import Objective
from railrel.lifecycle._optimize.search import Search
from railrel.lifecycle._tonnages import round_step

_FIRST_SPAN_MGT = 25.0
"""The least that the first range spans. It also spans at least half the rail's age, and a year's traffic."""

_LONGEST_SPAN_MGT = 10_000.0
"""The widening stops here, as it must where the cost falls for ever. The result then warns of the bound."""

_WIDENING = 2.0
"""The factor by which the span grows, and by which it must exceed the remaining life of each weld's rough optimum."""

_WIDENING_IF_SAMPLED = 1.4
"""Smaller, because sampling far past the optimum is slow."""

_FINAL_MARGIN = 1.2
"""The span must also be this multiple of the remaining life of the true optimum."""

_ROUND_ENDS_IN_SPAN = 20
"""The end of a range is rounded up, by a step of about the span over this."""


def search_far_enough(life: Life, choices: Choices, objective: Objective) -> Search:
    """A search whose tonnages reach well past the optimum, or as far as they may."""
    choices = choices.within_wear_life(life)
    if choices.renewal_mgt is not None:
        return Search(life, choices, objective, float(choices.renewal_mgt[-1]))
    age_mgt = life.age_mgt
    latest_mgt = choices.max_renewal_mgt if math.isfinite(choices.max_renewal_mgt) else age_mgt + _LONGEST_SPAN_MGT
    latest_mgt = min(latest_mgt, life.wear_life_mgt)
    widening = _WIDENING if objective.percentile is None else _WIDENING_IF_SAMPLED

    span_mgt = max(_FIRST_SPAN_MGT, age_mgt / 2, life.pricing.mgt_per_year or 0)
    while True:
        step = round_step(span_mgt / _ROUND_ENDS_IN_SPAN)
        end_mgt = min(step * math.ceil((age_mgt + span_mgt) / step), latest_mgt)
        search = Search(life, choices, objective, end_mgt)
        if end_mgt == latest_mgt:
            return search
        # A few policies show that a range is too short. The full search is made only once they pass.
        roughly_enough = all(_reaches(search.curves, search.rough_best_with(weld), widening) for weld in choices.welds)
        if roughly_enough and _reaches(search.curves, search.best(), _FINAL_MARGIN):
            return search
        span_mgt *= widening


def _reaches(curves: CostCurves, policy: Policy, margin: float) -> bool:
    """Whether the tonnages pass the policy's near-optimal range, and ``margin`` times its best remaining life."""
    if not math.isfinite(curves.least_cost(policy)):
        return True  # No later renewal would be allowed either.
    age_mgt = curves.life.age_mgt
    end_mgt = curves.tonnages[-1]
    ceiling = cost_ceiling(curves.least_cost(policy))
    _, last_near_optimal = near_optimal_stretches(curves.tonnages, curves.allowed_cost(policy), ceiling)[-1]
    remaining_life = curves.best_renewal_mgt(policy) - age_mgt
    return bool(end_mgt > last_near_optimal and end_mgt >= age_mgt + margin * remaining_life)
