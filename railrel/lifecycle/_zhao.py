"""The model of Zhao et al. (2006), as Vandoorne (2017, section 2.7.2) gives it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.lifecycle._hazard import WELDS_PER_REPAIR, check_repairs
from railrel.lifecycle._recursion import Flows, Grid, by_name, hazard_steps, rail_arrivals, weld_arrivals

if TYPE_CHECKING:
    from railrel.lifecycle._model import LifeCycle


def zhao_flows(model: LifeCycle, renewal_mgt: Floats, step_mgt: float) -> Flows:
    """The course of a life in which welds are added when a defect appears, and are as old as the rail.

    The number of repair welds is then exp(Λ(t)) [n₀ + 2 ∫ ν(τ) exp(−Λ(τ)) dτ], with Λ their cumulative
    hazard and ν the rate of all other defects (equation 2.8).
    """
    grid, repair_weld = Grid(model, renewal_mgt, step_mgt), model._repair_weld
    arrivals = rail_arrivals(model, grid.nodes)
    for weld in model.welds:
        if weld is not repair_weld:
            arrivals |= weld_arrivals(model, weld, weld.count_per_km, grid.nodes)
    if repair_weld is not None:
        steps, shares = hazard_steps(model._weld_laws(repair_weld), grid.nodes)
        added = WELDS_PER_REPAIR * sum(arrivals.values(), np.zeros_like(steps))
        with np.errstate(over="ignore", invalid="ignore"):
            growth = np.exp(np.cumsum(steps))
            welds = growth * (repair_weld.count_per_km + np.cumsum(added * special.exprel(steps) / growth))
            arrivals |= by_name(repair_weld, shares * (np.diff(welds, prepend=repair_weld.count_per_km) - added))
    check_repairs(sum(float(each.sum()) for each in arrivals.values()), grid.nodes[-1])
    return grid.flows([grid.fate(defect, arrivals[name]) for name, defect in model._defects.items()])
