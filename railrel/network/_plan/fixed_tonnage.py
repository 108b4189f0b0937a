"""The usual rule, against which a plan is judged: renew at one tonnage, the oldest rail first."""

import math
from collections.abc import Callable

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._plan.track import Track
from railrel.network._plan.traffic import Traffic
from railrel.network._solver.paths import PRESENT_RAIL, never_renewed
from railrel.network._solver.shortest_paths import RenewalGraphs, affordable

_GRID_MGT = (100, 150, 200, 300, 400, 500, 600, 800, 1000, 1250, 1500, 2000, 3000, 5000, math.inf)

_REFINEMENTS = (0.16, 0.08, 0.04, 0.02)
"""The relative steps to try on either side of the best tonnage so far. Finer ones would mostly follow the jumps that
whole years and whole segments make in the cost, and each takes two more runs of the rule."""


def paths_at_tonnage(
    graphs: RenewalGraphs, track: Track, traffic: Traffic, renewal_mgt: float, funded: Callable[[int, Ints], Ints]
) -> Ints:
    """Renew in the year nearest to the tonnage, as far as each year's budget goes.

    Rail that would go over a limit comes first, whatever its age. ``funded`` takes a year and its queue of segments,
    and gives those that are renewed. The others wait.
    """
    every_segment = np.arange(len(graphs))
    present_is_over = np.diff(graphs.present_excess, axis=0) > 0
    new_is_over = np.diff(graphs.new_excess, axis=0) > 0
    paths = never_renewed(len(graphs))
    laid = np.full(len(graphs), PRESENT_RAIL)
    age_mgt = track.age_mgt.copy()
    for year, factor in enumerate(traffic.factors):
        mgt_per_year = factor * track.mgt_per_year
        if_new = np.maximum(laid, 0)
        row = graphs.first_new_row[if_new] + year - if_new
        urgent = np.where(laid == PRESENT_RAIL, present_is_over[year], new_is_over[row, every_segment])
        old_enough = (age_mgt > 0) & (age_mgt + mgt_per_year / 2 >= renewal_mgt)
        due = np.flatnonzero(urgent | old_enough)
        queue = due[np.lexsort((-age_mgt[due], ~urgent[due]))]
        renewed = funded(year, queue)
        paths[renewed] |= 1 << year
        laid[renewed] = year
        age_mgt[renewed] = 0
        age_mgt += mgt_per_year
    return paths


def funded_in_turn(queue: Ints, price: Floats, budget: float) -> Ints:
    """The segments of a queue that a budget pays for, in turn. One that does not fit is passed over."""
    funded = [queue[:0]]
    queue = queue[affordable(price[queue], budget)]
    while len(queue):  # Each pass funds at least the head of the queue.
        fits = affordable(np.cumsum(price[queue]), budget)
        funded.append(queue[fits])
        budget -= price[queue[fits]].sum()
        waiting = queue[~fits]
        queue = waiting[affordable(price[waiting], budget)]
    return np.concatenate(funded)


def best_tonnage(objective_at: Callable[[float], float]) -> float:
    """The tonnage, to about 2 %, at which the rule costs least; infinite where renewing by age does not pay.

    The cost is a step function of the tonnage, and the answer should be a whole number, so the search is a grid
    with a fixed number of refinements. Of equal tonnages the highest wins.
    """
    objectives: dict[float, float] = {}

    def best_after_trying(tonnages: list[float]) -> float:
        for tonnage in tonnages:
            if tonnage not in objectives:
                objectives[tonnage] = objective_at(tonnage)
        return min(objectives, key=lambda tonnage: (objectives[tonnage], -tonnage))

    best = best_after_trying([float(tonnage) for tonnage in _GRID_MGT])
    for step in _REFINEMENTS:
        best = best_after_trying([float(np.round(best * factor)) for factor in (1 - step, 1 + step)])
    return best
