"""The least mean cost under each treatment, with its own best inspection interval, repair weld and renewal.

A treatment changes the wear life, the planned work, and the factor g_k on the hazard of each type k of defect. Each
defect along the rail starts its own family of repair welds, so under one policy the expected cost of all defects is a
straight-line function of those factors:

    D(T; g) = D₀(T) + Σ g_k D_k(T).

So only a few treatments are analysed, one more than there are factors that vary independently, and D for each of the
others is an exact weighted sum of theirs. The breaks in the worst year are summed in the same way, which is exact
while the same year is the worst; the winner's are checked afterwards. The factor on a weld's defect does not act in
a straight line, so treatments that differ in one are analysed apart.
"""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.lifecycle._life import Life, Policy
from railrel.lifecycle._optimize.candidates import Choices, candidate_intervals, typical_interval
from railrel.lifecycle._optimize.cost_curves import CalibratedSteps, CostCurves, PolicyCurve
from railrel.lifecycle._optimize.horizon import search_far_enough
from railrel.lifecycle._optimize.objective import Objective

_INDEPENDENT = 1e-9
"""Factors that differ by less than this share from a weighted sum of others need no analysis of their own."""


class Screened(NamedTuple):
    """The best that one treatment can do."""

    life: Life
    cost: float
    """The objective; infinite where nothing keeps the limits."""
    renewal_mgt: float


def screen_treatments(lives: Sequence[Life], choices: Choices, objective: Objective) -> list[Screened]:
    """The best of each of the lives, which differ only in their treatment, with the cheapest first.

    Those that wear out before the user's earliest renewal are left out. Among those that cannot keep the limit on
    breaks, the one with the fewest defects comes first.
    """
    lives = sorted(lives, key=_defect_proneness(lives))
    tonnages = _tonnages(lives, choices, objective)
    lives = [life for life in lives if life.wear_life_mgt >= tonnages[0]]
    intervals = candidate_intervals(lives[0], choices, float(tonnages[-1]))
    steps = CalibratedSteps(lives[0], typical_interval(choices, intervals))
    costs = _CostsByTreatment(lives, tonnages, objective, steps)
    within_wear_life = tonnages <= np.array([[life.wear_life_mgt] for life in lives])

    least = np.full((len(lives), tonnages.size), np.inf)
    longest_first = [None] if choices.spacing == "unchanged" else intervals[::-1].tolist()
    for interval in longest_first:
        planned = np.where(within_wear_life, costs.planned(interval), np.inf)
        if (planned.min(axis=1) >= least.min(axis=1)).all():
            break  # The planned work alone costs more than the best so far, and shorter intervals add to it.
        for weld in choices.welds:
            curve = costs.curve(Policy(weld, interval))
            allowed = within_wear_life & (curve.breaks_per_km_year <= choices.max_breaks_per_km_year)
            least = np.minimum(least, np.where(allowed, curve.cost, np.inf))
    screened = [
        Screened(life, float(cost.min()), float(tonnages[np.argmin(cost)]))
        for life, cost in zip(lives, least, strict=True)
    ]
    return sorted(screened, key=lambda each: each.cost)


def _factors(life: Life) -> list[float]:
    """g for every type of defect, those of the rail first."""
    return [defect.initiation.factor for defect in life.sources.defects]


def _defect_proneness(lives: Sequence[Life]) -> Callable[[Life], float]:
    """A rough ranking of the lives: the sum of their factors, each over the greatest of its type."""
    greatest = np.max([_factors(life) for life in lives], axis=0)
    scale = np.where(greatest > 0, greatest, 1.0)
    return lambda life: float(np.sum(_factors(life) / scale))


def _tonnages(lives: Sequence[Life], choices: Choices, objective: Objective) -> Floats:
    """The user's renewal tonnages, or round ones that reach past every optimum, and each wear life among them."""
    longest_lived = max(lives, key=lambda life: life.wear_life_mgt)
    given_mgt = choices.within_wear_life(longest_lived).renewal_mgt
    if given_mgt is not None:
        return given_mgt
    # No rail is kept longer than one with the fewest defects and the longest wear life, and that is ground for free.
    unground = dataclasses.replace(lives[0].schedule, grind_every_mgt=None)
    ideal = dataclasses.replace(lives[0], wear=longest_lived.wear, schedule=unground)
    spacing = "unchanged" if choices.spacing == "unchanged" else "equal"
    tonnages = search_far_enough(ideal, dataclasses.replace(choices, spacing=spacing), objective).tonnages
    return np.union1d(tonnages, [life.wear_life_mgt for life in lives if life.wear_life_mgt < tonnages[-1]])


class _CostsByTreatment:
    """The curves of all the lives under any policy. The arrays have the shape (lives, tonnages)."""

    def __init__(self, lives: Sequence[Life], tonnages: Floats, objective: Objective, steps: CalibratedSteps) -> None:
        self._first = lives[0]
        self._tonnages = tonnages
        self._objective = objective
        self._analysed, self._weights = _weighted_sums(lives)
        self._curves = [CostCurves(lives[index], tonnages, objective, math.inf, steps) for index in self._analysed]
        self._planned = np.array([self._planned_cost(life) for life in lives])

    def planned(self, interval: float | None) -> Floats:
        """The objective if there were no defects."""
        inspected = self._first.with_policy(Policy(None, interval))
        return np.asarray(self._planned - self._planned[0] + self._planned_cost(inspected))

    def curve(self, policy: Policy) -> PolicyCurve:
        """The objective and the worst year; infinite where a life that is needed cannot be followed so far."""
        curves = [each.curve(policy) for each in self._curves]
        cost = np.array([curve.cost for curve in curves])
        followed = np.isfinite(cost)
        not_known = (self._weights != 0) @ ~followed
        of_defects = self._weights @ np.where(followed, cost - self._planned[self._analysed], 0.0)
        worst_year = self._weights @ np.where(followed, [curve.breaks_per_km_year for curve in curves], 0.0)
        return PolicyCurve(
            np.where(not_known, np.inf, self._planned + of_defects), np.where(not_known, np.inf, worst_year)
        )

    def _planned_cost(self, life: Life) -> Floats:
        pricing = life.pricing
        discounted_mgt = pricing.discounted_mgt(self._tonnages)
        parts = pricing.fixed_parts(life.schedule, self._tonnages, pro_rata=life.convention == "zhao")
        cost = np.asarray(sum(parts.values())) / discounted_mgt
        new_rail = self._objective.new_rail
        return cost if new_rail is None else new_rail.cost_less_saving(cost, discounted_mgt)


def _weighted_sums(lives: Sequence[Life]) -> tuple[list[int], Floats]:
    """The lives to analyse, and the weights on them that give every life, of shape (lives, those analysed)."""
    from scipy import linalg

    factors = np.array([_factors(life) for life in lives])
    factors /= np.where(factors.any(axis=0), factors.max(axis=0), 1.0)
    rail_types = len(lives[0].sources.rail_defects)
    alike_in_welds = defaultdict(list)
    for index, row in enumerate(factors):
        alike_in_welds[tuple(row[rail_types:])].append(index)

    analysed: list[int] = []
    weights = np.zeros((len(lives), len(lives)))
    for group in alike_in_welds.values():
        # A column (1, g) for each life. Pivoting puts first the columns that are furthest from each other's span.
        columns = np.vstack([np.ones(len(group)), factors[group, :rail_types].T])
        triangle, order = linalg.qr(columns, mode="r", pivoting=True)
        chosen = order[: np.count_nonzero(np.abs(np.diag(triangle)) > _INDEPENDENT)]
        chosen_lives = [group[column] for column in chosen]
        weights[np.ix_(group, chosen_lives)] = np.linalg.lstsq(columns[:, chosen], columns, rcond=None)[0].T
        analysed += chosen_lives
    weights[np.abs(weights) < _INDEPENDENT] = 0.0
    return analysed, weights[:, analysed]
