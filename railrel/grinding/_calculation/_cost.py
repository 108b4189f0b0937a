"""What a plan costs a year for a metre of track, spent evenly through the year.

Each rail in track serves for R more years, and is then followed by new rails that last Y years each, for ever. With
δ = ln(1 + r), anything that is worth X₀ over the rest of this rail's life and X over the life of each new one comes to

    δ X₀ + later X    a year,         where   later = δ exp(−δ R) / (1 − exp(−δ Y)).

For a new rail that is the plain annuity of one life, and at δ = 0 it is X / Y. Over both rails, the parts are:

===========  ==========================================================================================
grinding     The price of a pass × n T / τ, for n passes a visit, plus the price of the T / τ visits.
downtime     The price of the time that those passes take.
replacement  The price of rail × (δ R / Y + later). The rail in track counts at the share that is left.
risk         The price of a defect × (δ N₀ + later N), for the discounted defects N of `_rail_breaks`.
inspection   The price of a test × T / the inspection interval, once for the track.
lubrication  Grease, maintenance and switching for the curve's lubricators, over its length.
===========  ==========================================================================================

T is the traffic in MGT a year, and τ the grinding interval. The parts are those of Reddy (2004, chapters 5 and 6).
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._core.units import M_PER_KM
from railrel.cost import continuous_rate, discount_factor, discounted_years
from railrel.grinding._calculation._metal_loss import Decisions, Rail, WearLife, rails_of
from railrel.grinding._calculation._rail_breaks import RailDefects, Service
from railrel.grinding._calculation._surface_cracks import crack_cycle
from railrel.grinding._inputs._breaks_and_cracks import DefectLaw
from railrel.grinding._inputs._curve_arrays import CurveArrays
from railrel.grinding._inputs._setting import Setting

FULL_NODES = 96
"""The quadrature nodes for the defects behind a figure that a result reports. Time grows in step with them."""


class CostParts(NamedTuple):
    """Costs a year for a metre of track. They broadcast against each other to (…, curves)."""

    grinding: Floats
    downtime: Floats
    inspection: Floats
    risk: Floats
    replacement: Floats
    lubrication: Floats

    @property
    def total(self) -> Floats:
        return np.asarray(sum(self))

    def broadcast_to(self, count: int) -> "CostParts":
        """Every part with one item a curve, also one that is the same for all."""
        return CostParts(*(np.broadcast_to(part, count) for part in self))


class YearlyWork(NamedTuple):
    """What a metre of track needs in a year, as an even flow with the same present value."""

    visits: Floats
    passes: Floats
    renewals: Floats
    defects: Floats
    """In the reference length. Like the passes and the renewals, they are summed over the two rails."""


def priced(setting: Setting, curves: CurveArrays, work: YearlyWork, lubricated_share: Floats) -> CostParts:
    """The work at its prices, with the costs that grinding does not change."""
    prices = setting.prices
    per_metre = 0.0 if setting.defects is None else 1 / setting.defects.reference_length_m
    return CostParts(
        grinding=prices.grinding * work.passes + prices.visit * work.visits / curves.length_m,
        downtime=prices.downtime * work.passes,
        inspection=prices.inspection_per_mgt * curves.mgt_per_year,
        risk=prices.defect * per_metre * work.defects,
        replacement=prices.renewal * work.renewals,
        lubrication=lubrication_cost(setting, curves, lubricated_share),
    )


def lubrication_cost(setting: Setting, curves: CurveArrays, lubricated_share: Floats) -> Floats:
    """The cost a year of a curve's lubricators, for each metre of it (Reddy 2004, section 6.5)."""
    lubricators = setting.lubricators
    in_use = lubricated_share > 0
    switched = in_use & (lubricated_share < 1)
    grease = lubricated_share * lubricators.kg_per_mgt * curves.mgt_per_year * setting.prices.grease_per_kg
    maintenance = np.where(in_use, lubricators.upkeep_per_year, 0.0)
    switching = np.where(switched, lubricators.switching_per_year, 0.0)
    return (curves.lubricator_count * (grease + maintenance) + switching) / curves.length_m


def cost_parts(setting: Setting, curves: CurveArrays, plan: Decisions, nodes: int = FULL_NODES) -> CostParts:
    """The cost a year of a plan, by the equations at the head of this file."""
    rate = setting.discount_rate
    delta = continuous_rate(rate)
    traffic = curves.mgt_per_year
    visits = traffic / plan.interval_mgt
    passes = renewals = defects = np.zeros(1)
    for rail in rails_of(curves, setting.grinder, plan.interval_mgt, plan.lubricated_share):
        life = rail.wear_life(plan)
        first_renewal = discount_factor(life.remaining_mgt / traffic, rate)
        later = first_renewal / discounted_years(life.from_new_mgt / traffic, rate)
        passes = passes + rail.passes(plan.depth_mm) * visits
        renewals = renewals + delta * life.remaining_mgt / life.from_new_mgt + later
        if setting.defects is not None:
            process = _defect_process(setting, setting.defects, curves, rail, plan)
            in_new_rail = process.expected(_from_new(life), rate, nodes)
            in_track = process.expected(_from_now(curves, life), rate, nodes) if _is_used(curves, rail) else in_new_rail
            defects = defects + delta * in_track + later * in_new_rail
    return priced(setting, curves, YearlyWork(visits, passes, renewals, defects), plan.lubricated_share)


def mean_breaks(setting: Setting, curves: CurveArrays, plan: Decisions) -> Floats | None:
    """The breaks a year in a kilometre of track, in the long run; None where they are not modelled."""
    if setting.defects is None:
        return None
    defects = np.zeros(1)
    for rail in rails_of(curves, setting.grinder, plan.interval_mgt, plan.lubricated_share):
        life = rail.wear_life(plan)
        process = _defect_process(setting, setting.defects, curves, rail, plan)
        in_one_life = process.expected(_from_new(life), discount_rate=0.0, nodes=FULL_NODES)
        defects = defects + in_one_life * curves.mgt_per_year / life.from_new_mgt
    return _breaks_per_km(setting.defects, defects)


def peak_breaks(setting: Setting, curves: CurveArrays, plan: Decisions) -> Floats | None:
    """The same with each rail in its worst year, be that the rail in track or a new one."""
    if setting.defects is None:
        return None
    defects = np.zeros(1)
    for rail in rails_of(curves, setting.grinder, plan.interval_mgt, plan.lubricated_share):
        life = rail.wear_life(plan)
        process = _defect_process(setting, setting.defects, curves, rail, plan)
        worst = process.worst_year(_from_new(life))
        if _is_used(curves, rail):
            worst = np.maximum(worst, process.worst_year(_from_now(curves, life)))
        defects = defects + worst
    return _breaks_per_km(setting.defects, defects)


def _defect_process(setting: Setting, law: DefectLaw, curves: CurveArrays, rail: Rail, plan: Decisions) -> RailDefects:
    cracks = None if setting.cracks is None else crack_cycle(setting.cracks, rail, plan)
    return RailDefects(law.life, cracks, plan.interval_mgt, curves.mgt_per_year)


def _is_used(curves: CurveArrays, rail: Rail) -> bool:
    """Whether any rail in track differs from a new one. If none does, one integral serves for both."""
    return bool(rail.worn_mm2.any() or curves.age_mgt.any())


def _from_new(life: WearLife) -> Service:
    return Service(age_mgt=np.zeros(1), span_mgt=life.from_new_mgt)


def _from_now(curves: CurveArrays, life: WearLife) -> Service:
    return Service(age_mgt=curves.age_mgt, span_mgt=life.remaining_mgt)


def _breaks_per_km(law: DefectLaw, defects: Floats) -> Floats:
    """From defects in the reference length."""
    return M_PER_KM / law.reference_length_m * law.share_breaking * defects
