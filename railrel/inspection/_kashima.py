"""Kashima's own event tree (Kashima 2004, sections 3.4 and 3.5), without listing its 2ⁿ branches.

Each chance comes from FORM on a crack about which nothing has been learnt, at the age since the last
repair. A branch's break probability is the largest that it reaches, and is not discounted.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.errors import ConvergenceError, InputError
from railrel.inspection._plan import InspectionPlan, ReliabilityProfile
from railrel.inspection._renewal import profile_tonnage
from railrel.reliability import reliability_curve

if TYPE_CHECKING:
    from railrel.inspection._model import InspectionModel

_NEGLIGIBLE = 1e-15

WARNING = (
    "Kashima's convention forgets what each inspection showed, so it misstates the risk. "
    "Use it to reproduce the thesis, not to plan."
)


def _reached(model: InspectionModel, age_mgt: Floats, size_mm: Distribution | None = None) -> Floats:
    """FORM's probability that the crack has passed a size, by default the critical one. It is 0 before age 0."""
    later = age_mgt > 0
    _, first, place = np.unique((age_mgt[later] / model.period_mgt).round(12), return_index=True, return_inverse=True)
    probability = np.zeros(age_mgt.shape)
    if len(first):
        cycles = age_mgt[later][first] * model._cycles_per_mgt
        problem = model.crack.limit_state(cycles=float(cycles[-1]), size_mm=size_mm)
        curve = reliability_curve(problem, "cycles", cycles, search=False)
        # The probability only grows with age, so one that comes before a negligible one is negligible too.
        next_known = np.fmin.accumulate(curve.pf[::-1])[::-1]
        known = curve.converged | (next_known < _NEGLIGIBLE)
        if not known.all():
            age = cycles[np.argmin(known)] / model._cycles_per_mgt
            raise ConvergenceError(
                f"FORM, on which Kashima's convention rests, has no answer at {age:g} MGT; use convention='exact'"
            )
        probability[later] = np.nan_to_num(curve.pf)[place]
    return probability


@dataclass(frozen=True)
class KashimaTree:
    """For a rail laid at the start of gap i, at the end of gap j: ``[i, j]`` of each matrix.

    ``repair`` is the chance of a repair if none came before, ``unrepaired`` that none came before, and
    ``risk`` the break probability reached. ``profile[i, j]`` is that probability through the gap.
    """

    repair: Floats
    unrepaired: Floats
    profile: Floats

    @classmethod
    def grow(cls, model: InspectionModel, edges: Floats) -> KashimaTree:
        if model.detection != "independent":
            raise InputError("Kashima's convention has no persistent detection; use convention='exact'")
        ages = edges[1:] - edges[:-1, None]
        repair_size, detectable_size = model._sizes
        repair = np.zeros_like(ages)
        repair[:, :-1] = _reached(model, ages[:, :-1], detectable_size) * _reached(model, ages[:, :-1], repair_size)
        repair *= model.detection_probability
        unrepaired = np.cumprod(np.column_stack([np.ones(len(ages)), 1 - repair[:, :-1]]), axis=1)
        return cls(repair, np.triu(unrepaired), _reached(model, profile_tonnage(edges) - edges[:-1, None, None]))

    @property
    def risk(self) -> Floats:
        return self.profile[:, :, -1]

    @property
    def leaves(self) -> Floats:
        """The chance that the rail's service ends just then, by a repair or with the period."""
        return np.column_stack([(self.unrepaired * self.repair)[:, :-1], self.unrepaired[:, -1]])

    def largest_risk(self) -> float:
        """The mean over the branches of the largest risk: the integral of P(some rail's risk reaches p) dp."""
        levels, leaves, gaps = np.unique(self.risk), self.leaves, len(self.risk)
        laid = np.zeros((gaps + 1, len(levels)))  # with every earlier rail's risk below the level
        laid[0] = 1
        reached = np.zeros(len(levels))
        for j in range(gaps):
            below = self.risk[: j + 1, j, None] < levels
            laid[j + 1] = leaves[: j + 1, j] @ (laid[: j + 1] * below)
            reached += leaves[: j + 1, j] @ (laid[: j + 1] * ~below)
        return float(np.diff(levels, prepend=0) @ reached)


def kashima_plan(model: InspectionModel, at_mgt: Floats) -> InspectionPlan:
    edges = np.concatenate([[0], at_mgt, [model.period_mgt]])
    tree = KashimaTree.grow(model, edges)
    laid, leaves = np.ones(len(edges) - 1), tree.leaves
    for j in range(1, len(laid)):
        laid[j] = laid[:j] @ leaves[:j, j - 1]
    risk, tonnage = tree.largest_risk(), profile_tonnage(edges)
    profile = np.einsum("i,ij,ijk->jk", laid, tree.unrepaired, tree.profile)
    parts = model._price(at_mgt, laid[1:] @ model._discount(at_mgt), risk)
    return InspectionPlan(
        model=model,
        at_mgt=at_mgt,
        cost=model._breakdown({name: float(part) for name, part in parts.items()}),
        cost_standard_error=math.nan,
        failure_probability=risk,
        failure_probability_standard_error=math.nan,
        expected_failures=risk,
        expected_failures_standard_error=math.nan,
        expected_repairs=laid[1:].sum(),
        expected_repairs_standard_error=math.nan,
        repair_probability=laid[1:],
        reliability=ReliabilityProfile(
            tonnage_mgt=tonnage.ravel(),
            failure_probability=np.minimum(profile.ravel(), 1),
            standard_error=np.full(tonnage.size, math.nan),
            at_mgt=at_mgt,
        ),
        convention="kashima",
        method="Kashima's event tree, with FORM for each chance",
        warnings=(WARNING, *model._caveats),
    )
