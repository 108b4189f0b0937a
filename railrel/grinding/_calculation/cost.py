"""What a plan costs a year for a metre of track, spent evenly through the year.

Each rail in track serves for R more years, and is then followed by new rails that last Y years each, for ever. With
δ = ln(1 + r), anything that is worth X₀ over the rest of this rail's life and X over the life of each new one comes to

    δ X₀ + later X    a year,         where   later = δ exp(−δ R) / (1 − exp(−δ Y)).

For a new rail that is the plain annuity of one life, and at δ = 0 it is X / Y. Over both rails, the parts are:

===========  ==========================================================================================
grinding     The price of a pass × n T / τ, for n passes a visit, plus the price of the T / τ visits.
downtime     The price of the time that those passes take.
replacement  The price of rail × (δ R / Y + later). The rail in track counts at the share that is left.
risk         Over the types: the price of a defect × (δ N₀ + later N), with N from `rail_breaks`.
inspection   The price of a test × T / the inspection interval, once for the track.
lubrication  Grease, maintenance and switching for the curve's lubricators, over its length.
===========  ==========================================================================================

T is the traffic in MGT a year, and τ the grinding interval. The parts are those of Reddy (2004, chapters 5 and 6).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._core.units import M_PER_KM
from railrel.cost import continuous_rate, discount_factor, discounted_years
from railrel.grinding._calculation.metal_loss import Decisions, Rail, WearLife, rails_of
from railrel.grinding._calculation.rail_breaks import RailDefects, Service
from railrel.grinding._calculation.surface_cracks import crack_cycle
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.setting import Setting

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


class Risk(NamedTuple):
    """The part ``risk``, by the price that it comes from."""

    repair: Floats
    failure: Floats
    derailment: Floats


class Outcomes(NamedTuple):
    """Expected counts in a kilometre of track."""

    found: Floats
    breaks: Floats


class YearlyWork(NamedTuple):
    """What a metre of track needs in a year, as an even flow with the same present value."""

    visits: Floats
    passes: Floats
    renewals: Floats
    defects: Sequence[Floats]
    """One item a law. Like the passes and the renewals, they are summed over the two rails."""


def priced(setting: Setting, curves: CurveArrays, work: YearlyWork, lubricated_share: Floats) -> CostParts:
    """The work at its prices, with the costs that grinding does not change."""
    prices = setting.prices
    risk = np.zeros(1)
    for by_outcome, defects in zip(prices.defects, work.defects, strict=True):
        risk = risk + sum(by_outcome.values()) * defects
    return CostParts(
        grinding=prices.grinding * work.passes + prices.visit * work.visits / curves.length_m,
        downtime=prices.downtime * work.passes,
        inspection=prices.inspection_per_mgt * curves.mgt_per_year,
        risk=risk,
        replacement=prices.renewal * work.renewals,
        lubrication=lubrication_cost(setting, curves, lubricated_share),
    )


def risk_by_outcome(setting: Setting, work: YearlyWork) -> Risk:
    """The risk of `priced` in its three parts, each in the shape of the renewals."""
    risk = {name: np.zeros_like(work.renewals) for name in Risk._fields}
    for by_outcome, defects in zip(setting.prices.defects, work.defects, strict=True):
        for name, price in by_outcome.items():
            risk[name] += price * defects
    return Risk(**risk)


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
    """The cost a year of a plan."""
    return priced(setting, curves, yearly_work(setting, curves, plan, nodes), plan.lubricated_share)


def yearly_work(setting: Setting, curves: CurveArrays, plan: Decisions, nodes: int = FULL_NODES) -> YearlyWork:
    """What a plan needs, by the equations at the head of this file."""
    rate = setting.discount_rate
    delta = continuous_rate(rate)
    traffic = curves.mgt_per_year
    visits = traffic / plan.interval_mgt
    passes = renewals = np.zeros(1)
    defects = [np.zeros(1) for _ in setting.laws]
    for rail in rails_of(curves, setting.grinder, plan.interval_mgt, plan.lubricated_share):
        life = rail.wear_life(plan)
        first_renewal = discount_factor(life.remaining_mgt / traffic, rate)
        later = first_renewal / discounted_years(life.from_new_mgt / traffic, rate)
        passes = passes + rail.passes(plan.depth_mm) * visits
        renewals = renewals + delta * life.remaining_mgt / life.from_new_mgt + later
        if setting.laws:
            process = _defect_process(setting, curves, rail, plan)
            in_new_rail = process.expected(_from_new(life), rate, nodes)
            in_track = process.expected(_from_now(curves, life), rate, nodes) if _is_used(curves, rail) else in_new_rail
            for kind in range(len(defects)):
                defects[kind] = defects[kind] + delta * in_track[kind] + later * in_new_rail[kind]
    return YearlyWork(visits, passes, renewals, defects)


def mean_breaks(setting: Setting, curves: CurveArrays, plan: Decisions) -> Floats | None:
    """The breaks a year in a kilometre of track, in the long run; None where they are not modelled."""
    if not setting.laws:
        return None
    breaks = np.zeros(1)
    for rail in rails_of(curves, setting.grinder, plan.interval_mgt, plan.lubricated_share):
        life = rail.wear_life(plan)
        in_one_life = _outcomes(_defect_process(setting, curves, rail, plan), _from_new(life))
        breaks = breaks + in_one_life.breaks * curves.mgt_per_year / life.from_new_mgt
    return breaks


def peak_breaks(setting: Setting, curves: CurveArrays, plan: Decisions) -> Floats | None:
    """The same with each rail in its worst year, be that the rail in track or a new one."""
    if not setting.laws:
        return None
    breaks = np.zeros(1)
    for rail in rails_of(curves, setting.grinder, plan.interval_mgt, plan.lubricated_share):
        life = rail.wear_life(plan)
        process = _defect_process(setting, curves, rail, plan)
        worst = process.breaks_in_worst_year(_from_new(life))
        if _is_used(curves, rail):
            worst = np.maximum(worst, process.breaks_in_worst_year(_from_now(curves, life)))
        breaks = breaks + M_PER_KM * worst
    return breaks


def outcomes_in_track(setting: Setting, curves: CurveArrays, plan: Decisions) -> Outcomes | None:
    """What becomes of the defects from now until each rail in track is renewed; None where they are not modelled."""
    if not setting.laws:
        return None
    high, low = (
        _outcomes(_defect_process(setting, curves, rail, plan), _from_now(curves, rail.wear_life(plan)))
        for rail in rails_of(curves, setting.grinder, plan.interval_mgt, plan.lubricated_share)
    )
    return Outcomes(found=high.found + low.found, breaks=high.breaks + low.breaks)


def _outcomes(process: RailDefects, service: Service) -> Outcomes:
    """One rail's part of the counts, without discounting."""
    found = breaks = np.zeros(1)
    for law, per_metre in zip(process.laws, process.expected(service, 0.0, FULL_NODES), strict=True):
        found = found + M_PER_KM * law.share_found * per_metre
        breaks = breaks + M_PER_KM * law.share_breaking * per_metre
    return Outcomes(found, breaks)


def _defect_process(setting: Setting, curves: CurveArrays, rail: Rail, plan: Decisions) -> RailDefects:
    cracks = None if setting.cracks is None else crack_cycle(setting.cracks, rail, plan)
    return RailDefects(setting.laws, cracks, plan, curves.mgt_per_year)


def _is_used(curves: CurveArrays, rail: Rail) -> bool:
    """Whether any rail in track differs from a new one. If none does, one integral serves for both."""
    return bool(rail.worn_mm2.any() or curves.age_mgt.any())


def _from_new(life: WearLife) -> Service:
    return Service(age_mgt=np.zeros(1), span_mgt=life.from_new_mgt)


def _from_now(curves: CurveArrays, life: WearLife) -> Service:
    return Service(age_mgt=curves.age_mgt, span_mgt=life.remaining_mgt)
