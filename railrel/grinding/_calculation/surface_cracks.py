"""Surface cracks, which tie grinding to rail breaks. This is our extension of Reddy's model.

Fatigue damage deepens at g mm/MGT, and wear takes w / B of that back. A visit removes the damage of one interval, or
as much of it as its depth allows. So the depth of damage is a sawtooth on a rising base:

    net growth                     n = max(g − w / B, 0)
    removed at each visit          x = min(s d, n τ)
    crack depth after a visit      c(m) = (n − x / τ) m − g m₀         when the rail has carried m MGT

From there the crack deepens evenly by x until the next visit. m₀ is the tonnage in which a surface that did not wear
would crack, so a negative c is damage that is not yet an open crack. An open crack multiplies the defect rate by
2 ** (c / c₂), where c₂ is the doubling depth. The other symbols are those of `metal_loss`.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.grinding._calculation.metal_loss import Decisions, Rail, rails_of
from railrel.grinding._inputs.breaks_and_cracks import SurfaceCracks
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.setting import Setting

MAX_DOUBLINGS = 60.0
"""The most that cracks raise the defect rate. Deeper cracks price a plan out anyway, and would overflow."""

_MAX_EXPONENT = MAX_DOUBLINGS * math.log(2)

_MIN_RISE = 1e-12
"""It keeps the mean over a cycle from being 0 / 0 where cracks do not grow."""


def growth_mm_per_mgt(cracks: SurfaceCracks, rail: Rail) -> Floats | float:
    """How fast the damage in a rail would deepen if it did not wear: g."""
    lubrication_factor = 1 + rail.lubricated_share * (cracks.lubricated_growth_factor - 1)
    return cracks.growth_mm_per_mgt * rail.depth_share * lubrication_factor


def _net_growth_mm_per_mgt(cracks: SurfaceCracks, rail: Rail) -> Floats:
    """How fast it deepens after wear has taken its part: n."""
    return np.maximum(growth_mm_per_mgt(cracks, rail) - rail.wear_mm2_per_mgt / rail.head_width_mm, 0.0)


class CrackCycle(NamedTuple):
    """The sawtooth of crack depth in one rail under a plan, from a sound surface on."""

    left_behind_mm_per_mgt: Floats  # n − x / τ
    removed_mm: Floats  # x
    initiation_depth_mm: Floats | float  # g m₀
    doubling_depth_mm: float  # c₂

    def after_grinding_mm(self, carried_mgt: Floats) -> Floats:
        """The crack depth just after a visit: c(m)."""
        return self.left_behind_mm_per_mgt * carried_mgt - self.initiation_depth_mm

    def mean_factor(self, carried_mgt: Floats) -> Floats:
        """The factor on the defect rate, averaged over a grinding cycle."""
        return self._mean_factor(self.after_grinding_mm(carried_mgt), self.removed_mm)

    def mean_factor_between(self, carried_mgt: Floats, start: Floats, end: Floats) -> Floats:
        """The same over a part of the cycle, which runs from 0 just after a visit to 1 just before the next."""
        first_mm = self.after_grinding_mm(carried_mgt) + start * self.removed_mm
        return self._mean_factor(first_mm, (end - start) * self.removed_mm)

    def _mean_factor(self, first_mm: Floats, rise_mm: Floats) -> Floats:
        """The mean of 2 ** (max(c, 0) / c₂) as c rises evenly.

        In the exponent u = c ln 2 / c₂, let u rise by Δ from u₀, and let the last Δ₊ of that be above zero. The factor
        is 1 before, and exp(u) after, so its mean is 1 + [exp(max(u₀, 0)) (exp(Δ₊) − 1) − Δ₊] / Δ.
        """
        per_mm = math.log(2) / self.doubling_depth_mm
        first = first_mm * per_mm
        rise = np.maximum(rise_mm * per_mm, _MIN_RISE)
        open_rise = np.clip(first + rise, 0.0, rise)
        integral = np.exp(np.clip(first, 0.0, _MAX_EXPONENT)) * np.expm1(np.minimum(open_rise, _MAX_EXPONENT))
        return np.asarray(1 + (integral - open_rise) / rise)


def crack_cycle(cracks: SurfaceCracks, rail: Rail, plan: Decisions) -> CrackCycle:
    net_growth = _net_growth_mm_per_mgt(cracks, rail)
    removed = np.minimum(rail.depth_share * plan.depth_mm, net_growth * plan.interval_mgt)
    return CrackCycle(
        left_behind_mm_per_mgt=net_growth - removed / plan.interval_mgt,
        removed_mm=removed,
        initiation_depth_mm=growth_mm_per_mgt(cracks, rail) * cracks.initiation_mgt,
        doubling_depth_mm=cracks.doubling_depth_mm,
    )


def needed_depth_mm(setting: Setting, curves: CurveArrays, interval_mgt: Floats, lubricated_share: Floats) -> Floats:
    """The depth off the high rail at which neither rail keeps any damage.

    Without a crack model, it follows from the curve's stated rate of damage.
    """
    if setting.cracks is None:
        return curves.reprofiling_mm + curves.damage_mm_per_mgt * interval_mgt
    rails = rails_of(curves, setting.grinder, interval_mgt, lubricated_share)
    for_high, for_low = (_net_growth_mm_per_mgt(setting.cracks, rail) / rail.depth_share for rail in rails)
    return np.maximum(curves.reprofiling_mm, np.maximum(for_high, for_low) * interval_mgt)


def deepest_crack_mm(setting: Setting, curves: CurveArrays, plan: Decisions) -> Floats | None:
    """The deepest crack that either rail reaches in its life; None without a crack model."""
    if setting.cracks is None:
        return None
    deepest = np.zeros(1)
    for rail in rails_of(curves, setting.grinder, plan.interval_mgt, plan.lubricated_share):
        life_mgt = rail.wear_life(plan).from_new_mgt
        cycle = crack_cycle(setting.cracks, rail, plan)
        share_of_cycle = np.minimum(life_mgt / plan.interval_mgt, 1.0)  # A rail may not last until its first visit.
        deepest = np.maximum(deepest, cycle.after_grinding_mm(life_mgt) + cycle.removed_mm * share_of_cycle)
    return deepest
