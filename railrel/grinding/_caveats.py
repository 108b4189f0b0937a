"""Reasons to trust a plan less, the same for one curve as for a table."""

from typing import Any

import numpy as np

from railrel._core.text import format_number
from railrel._core.types import Bools, Floats
from railrel.grinding._kernel import Columns, Setting

_SURFACE_CRACK_MM = 5.0
FEW_VISITS = 5
_LONGEST_LIFE_YEARS = 200
NO_FATIGUE_PENALTY = "Without cracks=, a long interval carries no fatigue penalty"
WORN_AWAY = "the cap on breaks is met only by wearing the rail out sooner; consider an earlier renewal instead"
EARLIER_RENEWAL = "breaks cost so much that it would pay to renew the rail before it reaches its wear limit"


def curve_caveats(
    setting: Setting, curves: Columns, interval_mgt: Floats, depth_mm: Floats, lubricated: Floats
) -> dict[str, Bools]:
    """Each doubt as a clause, with the curves to which it applies."""
    rails = setting.rails(curves, interval_mgt, lubricated)
    lives, left = np.array([rail.lives_mgt(curves, interval_mgt, depth_mm) for rail in rails]).swapaxes(0, 1)
    visits, age = lives.min(axis=0) / interval_mgt, curves["age_mgt"]
    worn = curves["high_worn_mm2"] + curves["low_worn_mm2"] > 0
    doubts: dict[str, Any] = {
        "a rail would wear out before its first grinding; check the units of wear and depth": visits < 1,
        f"a rail's life holds fewer than {FEW_VISITS} visits, so spreading them evenly is rough; "
        "simulate follows each visit": (visits >= 1) & (visits < FEW_VISITS),
        f"the rails would last over {_LONGEST_LIFE_YEARS} years, and something other than wear will end their life": (
            lives.min(axis=0) > _LONGEST_LIFE_YEARS * curves["mgt_per_year"]
        ),
        "a rail is at or past its wear limit, and is taken as renewed now": left.min(axis=0) == 0,
        "there are no lubricators, so lubrication is taken as free": (lubricated > 0)
        & (curves["lubricator_count"] == 0),
    }
    if setting.breaks is not None:
        doubts["the rails are worn but age_mgt is 0, so their break rate is that of new rail"] = worn & (age == 0)
        oldest = getattr(setting.breaks.life_mgt, "largest_age", np.inf)
        doubts[f"the rails outlast the break data, which end at {format_number(oldest, 4)} MGT"] = (
            np.maximum(lives, age + left).max(axis=0) > oldest
        )
    if (crack := setting.deepest_crack_mm(curves, interval_mgt, depth_mm, lubricated)) is not None:
        doubts["the rails in track are taken to be free of cracks now; grind out any that they have"] = worn | (age > 0)
        doubts[f"cracks pass {_SURFACE_CRACK_MM:g} mm, too deep for a model of surface cracks"] = (
            crack > _SURFACE_CRACK_MM
        )
    return doubts


def setting_caveats(setting: Setting) -> list[str]:
    """What the setting leaves out, with the prices that were given and cannot count."""
    costs, breaks, caveats = setting.costs, setting.breaks, []
    if costs.inspection and setting.inspect_every_mgt is None:
        caveats.append("The inspection price is not used: give inspect_every_mgt= to include it.")
    if breaks is None:
        return [*caveats, "Rail breaks are not priced: give breaks= to include them."]
    for price, share in (("repair", "share_found"), ("derailment", "derailment_probability")):
        if getattr(costs, price) and not getattr(breaks, share):
            caveats.append(f"The {price} price is not used, since the {share} of breaks= is 0.")
    return caveats + [f"From the fit of breaks: {text}" for text in breaks._fit_warnings]


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."
