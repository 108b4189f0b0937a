"""Reasons to trust a plan less. One curve and a table have the same caveats, each in its own sentences."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_interval, format_number
from railrel._core.types import Bools, Floats
from railrel._core.words import counted, percent, sentence
from railrel.errors import InputError
from railrel.grinding._calculation.metal_loss import Decisions, wear_lives
from railrel.grinding._calculation.reddy import ReddySums
from railrel.grinding._calculation.search import Search, break_rate_of
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.ranges import MIN_USUAL_DEPTH_MM
from railrel.grinding._inputs.setting import Setting

_DEEPEST_SURFACE_CRACK_MM = 5.0
"""A deeper crack no longer behaves as the model of surface cracks assumes."""

_FEW_VISITS = 5
"""With fewer in a rail's life, spreading them evenly errs by several per cent."""

_LONGEST_LIFE_YEARS = 200
"""No rail stays in track longer, however little it wears."""

_LONG_GROWTH = 0.1
"""As a share of the rail's life. With a Weibull shape of 3, a quarter of all defects start in that last part of it."""


class CurveCaveat(NamedTuple):
    """A reason for caution, as a clause, with the curves to which it applies."""

    code: str
    clause: str
    applies: Bools


def for_one_curve(curve_caveats: Iterable[CurveCaveat]) -> list[Caveat]:
    return [Caveat(caveat.code, sentence(caveat.clause)) for caveat in curve_caveats if caveat.applies.item()]


def for_a_table(curve_caveats: Iterable[CurveCaveat], curve_count: int) -> list[Caveat]:
    of_all = counted(curve_count, "curve")
    return [
        Caveat(caveat.code, f"On {format_number(caveat.applies.sum())} of {of_all} {caveat.clause}.")
        for caveat in curve_caveats
        if caveat.applies.any()
    ]


def plan_caveats(setting: Setting, curves: CurveArrays, plan: Decisions, crack_mm: Floats | None) -> list[CurveCaveat]:
    """Where a plan lies outside what the model can price well. ``crack_mm`` is its deepest crack."""
    high, low = wear_lives(curves, setting.grinder, plan)
    shorter_life_mgt = np.minimum(high.from_new_mgt, low.from_new_mgt)
    visits = shorter_life_mgt / plan.interval_mgt
    is_worn = curves.high_worn_mm2 + curves.low_worn_mm2 > 0
    curve_caveats = [
        CurveCaveat(
            code="suspect_unit",
            clause="a rail would wear out before its first grinding; check the units of wear and depth",
            applies=visits < 1,
        ),
        CurveCaveat(
            code="suspect_unit",
            clause=f"reprofiling_mm is under {MIN_USUAL_DEPTH_MM:g}; check that it is in mm, not inches or metres",
            applies=(curves.reprofiling_mm > 0) & (curves.reprofiling_mm < MIN_USUAL_DEPTH_MM),
        ),
        CurveCaveat(
            code="model_range",
            clause=f"a rail's life holds fewer than {_FEW_VISITS} visits, so spreading them evenly is rough; "
            "simulate follows each visit",
            applies=(visits >= 1) & (visits < _FEW_VISITS),
        ),
        CurveCaveat(
            code="model_range",
            clause=f"the rails would last over {_LONGEST_LIFE_YEARS} years, "
            "and something other than wear will end their life",
            applies=shorter_life_mgt > _LONGEST_LIFE_YEARS * curves.mgt_per_year,
        ),
        CurveCaveat(
            code="assumed_value",
            clause="a rail is at or past its wear limit, and is taken as renewed now",
            applies=np.minimum(high.remaining_mgt, low.remaining_mgt) == 0,
        ),
        CurveCaveat(
            code="missing_price",
            clause="there are no lubricators, so lubrication is taken as free",
            applies=(plan.lubricated_share > 0) & (curves.lubricator_count == 0),
        ),
        CurveCaveat(
            code="assumed_value",
            clause="a rail with no worn area is taken as unworn at its age_mgt, which overstates its remaining life; "
            "give high_worn_mm2 and low_worn_mm2",
            applies=(curves.age_mgt > 0) & (np.minimum(curves.high_worn_mm2, curves.low_worn_mm2) == 0),
        ),
    ]
    if setting.laws:
        curve_caveats += [
            CurveCaveat(
                code="assumed_value",
                clause="the rails are worn but age_mgt is 0, so their break rate is that of new rail",
                applies=is_worn & (curves.age_mgt == 0),
            ),
            CurveCaveat(
                code="model_range",
                clause=f"a defect grows for over {percent(_LONG_GROWTH)} of a rail's life, so breaks are overstated: "
                "many defects would still be hidden at renewal, as LifeCycle allows for",
                applies=max(law.median_growth_mgt for law in setting.laws) > _LONG_GROWTH * shorter_life_mgt,
            ),
        ]
    if crack_mm is not None:
        curve_caveats += [
            CurveCaveat(
                code="assumed_value",
                clause="the rails in track are taken to be free of cracks now; grind out any that they have",
                applies=is_worn | (curves.age_mgt > 0),
            ),
            CurveCaveat(
                code="model_range",
                clause=f"cracks pass {_DEEPEST_SURFACE_CRACK_MM:g} mm, too deep for a model of surface cracks",
                applies=crack_mm > _DEEPEST_SURFACE_CRACK_MM,
            ),
        ]
    return curve_caveats


def cap_met_by_wear(setting: Setting, plan: Decisions, at_cap: Bools, crack_mm: Floats | None) -> CurveCaveat:
    """Where the cap sets the plan although more grinding prevents no defects, and helps only by shortening the life."""
    fully_protected = plan.interval_mgt < setting.grinding_lasts_mgt
    if crack_mm is not None:
        fully_protected = fully_protected & (crack_mm == 0)
    return CurveCaveat(
        code="earlier_renewal",
        clause="the cap on breaks is met only by wearing the rail out sooner; consider an earlier renewal instead",
        applies=at_cap & fully_protected,
    )


def earlier_renewal(pays: Bools) -> CurveCaveat:
    return CurveCaveat(
        code="earlier_renewal",
        clause="breaks cost so much that it would pay to renew the rail before it reaches its wear limit",
        applies=pays,
    )


def fatigue_caveats(search: Search) -> list[Caveat]:
    """For a best plan that was found with nothing to set against a long interval."""
    if _interval_affects_defects(search):
        return []
    text = (
        "A long interval carries no fatigue penalty: give cracks=, or a Defect with a grinding_reduction and a "
        "grinding_lasts_mgt below the longest interval."
    )
    return [Caveat("missing_price", text)]


def _interval_affects_defects(search: Search) -> bool:
    return search.setting.cracks is not None or bool(search.setting.grinding_lasts_mgt < search.longest_mgt.max())


def extrapolation_caveats(curve: CurveArrays, plan: Decisions) -> list[Caveat]:
    """For one curve whose interval lies outside its wear data."""
    if not curve.outside_measured_intervals(plan.interval_mgt).item():
        return []
    low = curve.measured_from_mgt.item()
    high = curve.measured_to_mgt.item()
    measured = format_interval(low, high) if low < high else format_number(low)
    text = f"Wear was measured at intervals of {measured} MGT; this plan is an extrapolation."
    return [Caveat("extrapolation", text)]


def optimum_caveats(search: Search, plan: Decisions, at_cap: Bools, crack_mm: Floats | None) -> list[Caveat]:
    """For the best plan of one curve."""
    limits = search.limits
    caveats = []
    if search.at_interval_limit(plan.interval_mgt).item() and limits.min_interval_mgt < limits.max_interval_mgt:
        side = "longest" if plan.interval_mgt.item() >= limits.max_interval_mgt else "shortest"
        text = f"The best interval is the {side} allowed: the limit sets it, not the costs."
        caveats.append(Caveat("on_bound", text))
    if at_cap.item():
        caveats.append(Caveat("on_bound", "The cap on breaks sets this plan; a cheaper one would exceed it."))
    caveats += for_one_curve([cap_met_by_wear(search.setting, plan, at_cap, crack_mm)])
    caveats += fatigue_caveats(search)
    caveats += for_one_curve([earlier_renewal(search.earlier_renewal_pays(plan))])
    return caveats


def defect_caveats(setting: Setting, curves: CurveArrays, plan: Decisions) -> list[Caveat]:
    """What the model of defects leaves out, and how far the plan follows their lives beyond the data."""
    if not setting.laws:
        return [Caveat("missing_price", "Rail breaks are not priced: give defects= or breaks= to include them.")]
    high, low = wear_lives(curves, setting.grinder, plan)
    oldest_new_rail = np.maximum(high.from_new_mgt, low.from_new_mgt)
    oldest_in_track = curves.age_mgt + np.maximum(high.remaining_mgt, low.remaining_mgt)
    oldest_mgt = float(np.maximum(oldest_new_rail, oldest_in_track).max())
    caveats = [caveat for law in setting.laws for caveat in law.source._caveats(up_to_mgt=oldest_mgt)]

    if setting.breaks is not None and setting.inspect_every_mgt is not None:
        text = (
            "inspect_every_mgt sets the cost of testing and changes no breaks, since the share_found of breaks= is "
            "fixed. To weigh more or fewer tests, give defects= instead."
        )
        caveats.append(Caveat("unused_input", text))
    if setting.defects and setting.inspect_every_mgt is None:
        text = "Without inspect_every_mgt the rail is taken as never tested, so every defect breaks it."
        caveats.append(Caveat("assumed_value", text))
    if setting.cracks is not None and any(defect.grinding_reduction for defect in setting.defects or ()):
        text = "Both cracks= and a grinding_reduction credit grinding with fewer defects, so it may count twice."
        caveats.append(Caveat("model_range", text))
    return caveats


def reddy_caveats(sums: ReddySums) -> list[Caveat]:
    """For a plan that was priced by the thesis's own sums."""
    texts = ["Reddy's convention averages the two rails and understates annuities and risk. Do not plan with it."]
    if sums.from_records:
        texts.append("The thesis's yearly record stands in for the curve's wear rates and the grinder's passes.")
    else:
        texts.append("Mean wear rates stand in for a yearly record, so the thesis's own figures will differ.")
    if sums.dry_wear_factor != 1:
        texts.append("The thesis's totals for dry track do not follow from its own method, and are not reproduced.")
    return [Caveat("paper_convention", text) for text in texts]


def cap_not_met(search: Search, best_score: float, which: str) -> InputError:
    """The error for a cap on breaks that no plan meets."""
    advice = ""
    if not _interval_affects_defects(search):
        advice = " Without cracks= or a Defect's grinding_lasts_mgt, grinding more often prevents no defects."
    return InputError(
        f"no plan keeps {which} within max_breaks_per_km_year={search.limits.max_breaks_per_km_year:g}: "
        f"the least that can be reached in the worst year is {format_number(break_rate_of(best_score), 3)}.{advice} "
        "Raise the limit, find more defects in time, or renew before the wear limit."
    )
