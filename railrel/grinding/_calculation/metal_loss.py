"""The metal that traffic and grinding take off each rail of a curve, and so its wear life.

With grinding spread evenly over the tonnage, a rail loses head area at the rate

    loss = w + s d B / τ                      mm² for each MGT

and so lasts A / loss from new, or (A − worn) / loss from its present state (after Reddy 2004, equations 5.10 to 5.19).

==  ==============================================================================================
τ   The grinding interval in MGT.
d   The depth that a visit takes off the high rail, in mm.
s   The rail's depth as a share of the high rail's.
B   The head width, which is the area lost for each millimetre of depth.
A   The wear limit in mm².
w   Traffic wear in mm²/MGT. On the high rail it is (1 − f) × the dry rate + f × the lubricated.
f   The share of the tonnage that passes on lubricated rail. The low rail is never lubricated.
==  ==============================================================================================
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.equipment import Grinder

_MIN_LOSS_MM2_PER_MGT = 1e-9
"""It keeps the life finite where a rail neither wears nor is ground."""


class Decisions(NamedTuple):
    """The three decisions of a plan: τ, d and f. They broadcast against each other to (…, curves)."""

    interval_mgt: Floats
    depth_mm: Floats
    lubricated_share: Floats


class WearLife(NamedTuple):
    """The tonnage until a rail reaches its wear limit."""

    from_new_mgt: Floats
    remaining_mgt: Floats
    """For the rail in track."""


class Rail(NamedTuple):
    """The high or the low rail of each curve, under a grinding interval and a lubrication."""

    wear_mm2_per_mgt: Floats
    lubricated_share: Floats | float
    depth_share: Floats | float
    depth_per_pass_mm: float
    head_width_mm: Floats
    wear_limit_mm2: Floats
    worn_mm2: Floats

    def passes(self, depth_mm: Floats | float) -> Floats:
        """The passes of one visit: at least one, and not rounded, since the depth of a pass can be adjusted."""
        return np.maximum(self.depth_share * depth_mm / self.depth_per_pass_mm, 1.0)

    def ground_mm2(self, depth_mm: Floats | float) -> Floats:
        """The head area that one visit takes: s d B."""
        return self.depth_share * depth_mm * self.head_width_mm

    def wear_life(self, plan: Decisions) -> WearLife:
        loss = self.wear_mm2_per_mgt + self.ground_mm2(plan.depth_mm) / plan.interval_mgt
        loss = np.maximum(loss, _MIN_LOSS_MM2_PER_MGT)
        allowance_left = np.maximum(self.wear_limit_mm2 - self.worn_mm2, 0.0)
        return WearLife(self.wear_limit_mm2 / loss, allowance_left / loss)


class Rails(NamedTuple):
    high: Rail
    low: Rail


def rails_of(curves: CurveArrays, grinder: Grinder, interval_mgt: Floats, lubricated_share: Floats) -> Rails:
    """The two rails of each curve. They need no depth, so that the depth can be worked out from them."""
    dry = curves.high_wear_mm2_per_mgt.at(interval_mgt)
    lubricated = curves.lubricated_wear_mm2_per_mgt.at(interval_mgt)
    high = Rail(
        wear_mm2_per_mgt=dry + lubricated_share * (lubricated - dry),
        lubricated_share=lubricated_share,
        depth_share=1.0,
        depth_per_pass_mm=grinder.depth_per_pass_mm,
        head_width_mm=curves.head_width_mm,
        wear_limit_mm2=curves.wear_limit_mm2,
        worn_mm2=curves.high_worn_mm2,
    )
    low = Rail(
        wear_mm2_per_mgt=curves.low_wear_mm2_per_mgt.at(interval_mgt),
        lubricated_share=0.0,
        depth_share=curves.low_rail_share,
        depth_per_pass_mm=grinder.low_depth_per_pass_mm or grinder.depth_per_pass_mm,
        head_width_mm=curves.head_width_mm,
        wear_limit_mm2=curves.wear_limit_mm2,
        worn_mm2=curves.low_worn_mm2,
    )
    return Rails(high, low)


def wear_lives(curves: CurveArrays, grinder: Grinder, plan: Decisions) -> tuple[WearLife, WearLife]:
    """The wear life of the high and of the low rail under a plan. It needs no prices."""
    rails = rails_of(curves, grinder, plan.interval_mgt, plan.lubricated_share)
    return rails.high.wear_life(plan), rails.low.wear_life(plan)
