"""The sums of Reddy's (2004) Appendix E, flaws included, so that its tables can be reproduced.

For one rail that lasts N whole years, with nᵢ passes in year i, and sums over i = 1 … N − 1:

    F            = [r / (1 + r)] / [1 − (1 + r) ** −N]
    grinding     = F Σ the price of a pass × nᵢ / (1 + r) ** i,    and likewise downtime
    inspection   = F Σ half of a year's tests / (1 + r) ** i
    risk         = F Σ [H(T (i + 1)) − H(T i)] Cᵢ / (1 + r) ** i / the curve's length
    replacement  = F × the price of rail
    Cᵢ           = p k + q u a + (q − u) c

T is a year's tonnage and H the cumulative hazard. p, q and u are the shares of year i's defects that were found, broke
the rail and derailed a train, and k, c and a are the prices of those outcomes. The total is the mean of the two rails.

The flaws are these. F spreads year-end values as start-of-year payments. A metre of track has two rails, not their
mean. The defects are those of the following year, and of no stated length of rail. And Cᵢ misplaces a bracket, so
that it is far below the expectation p k + q c + u a.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.cost import annuity_factor, discount_factor
from railrel.errors import InputError
from railrel.grinding._calculation.cost import lubrication_cost
from railrel.grinding._calculation.metal_loss import Decisions, Rail, rails_of
from railrel.grinding._calculation.surface_cracks import needed_depth_mm
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.setting import Setting

_MEAN_RECORD_YEARS = 1000
"""The length of a record that is made from mean rates, and so the longest life that can be priced."""

# Section 6.5.4: what stop-start lubrication does to the costs of continuous lubrication.
_STOP_START_GRINDING = 0.95
_STOP_START_RISK = 1.02
_EXTRA_WEAR_WHILE_OFF = 1.3


class YearlyRecord(NamedTuple):
    """One rail's years, as Appendix E lists them: area lost, passes, and counts of what became of its defects."""

    wear_mm2: Sequence[float]
    grinding_mm2: Sequence[float]
    passes: Sequence[float]
    found: Sequence[float]
    breaks: Sequence[float]
    derailments: Sequence[float]
    life_years: int | None = None
    """The life that the thesis's costs use. By default, the whole years completed within the wear limit."""


class RailSums(NamedTuple):
    """What Appendix E finds for one rail."""

    life_years: int
    passes_per_visit: float
    annuities: dict[str, float]


class ReddySums(NamedTuple):
    """What it finds for a plan."""

    parts: dict[str, float]
    """Year-end costs for a metre."""
    high: RailSums
    low: RailSums
    from_records: bool
    """Whether the thesis's own years were priced, and not mean rates."""
    dry_wear_factor: float


def reddy_sums(
    setting: Setting,
    curve: CurveArrays,
    plan: Decisions,
    lubrication: str,
    *,
    with_lubricant: bool,
    records: Sequence[YearlyRecord],
) -> ReddySums:
    """Price a plan on one curve.

    Chapter 5 leaves the lubricant out of the cost, and chapter 6 puts it in. ``records`` are the thesis's years for the
    high and the low rail, or are empty. They hold only for one visit a year at the usual depth.
    """
    # The thesis starts from lubricated rail whatever the plan, and multiplies the wear of both rails for a dry curve.
    rails = rails_of(curve, setting.grinder, plan.interval_mgt, curve.can_lubricate.astype(float))
    wear_factor = 1.0
    if lubrication == "none" and curve.can_lubricate.item():
        dry_wear = curve.high_wear_mm2_per_mgt.at(plan.interval_mgt).item()
        wear_factor = dry_wear / max(rails.high.wear_mm2_per_mgt.item(), 1e-9)

    from_records = bool(records) and _is_the_recorded_plan(setting, curve, plan)
    if not from_records:
        records = [_mean_record(setting, curve, rail, plan) for rail in rails]
    high, low = (_rail_sums(setting, curve, plan, record, wear_factor) for record in records)

    parts = {part: (high.annuities[part] + low.annuities[part]) / 2 for part in high.annuities}
    parts["lubrication"] = 0.0
    if with_lubricant and lubrication != "none":
        # It is paid in each year of the life and multiplied by F, which comes to one year's discount.
        continuous = lubrication_cost(setting, curve, lubricated_share=np.ones(1)).item()
        parts["lubrication"] = continuous * float(discount_factor(1, setting.discount_rate))
    if lubrication == "stop-start":
        switching = setting.lubricators.switching_per_year / curve.length_m.item()
        parts = stop_start(parts, switching, setting.lubricators.off_share)
    return ReddySums(parts, high, low, from_records, wear_factor)


def stop_start(parts: Mapping[str, float], switching: float, off_share: float) -> dict[str, float]:
    """Section 6.5.4: the costs of continuous lubrication, each changed by a fixed share."""
    changed = dict(parts)
    changed["grinding"] *= _STOP_START_GRINDING
    changed["risk"] *= _STOP_START_RISK
    changed["replacement"] *= 1 + _EXTRA_WEAR_WHILE_OFF * off_share
    changed["lubrication"] = parts["lubrication"] * (1 - off_share) + switching
    return changed


def rail_annuities(setting: Setting, curve: CurveArrays, record: YearlyRecord, life_years: int) -> dict[str, float]:
    """One rail's costs for a metre, by the equations at the head of this file."""
    prices = setting.prices
    rate = setting.discount_rate
    years_summed = life_years - 1
    annuity_due = float(discount_factor(1, rate) / annuity_factor(life_years, rate))  # F
    weights = annuity_due * discount_factor(np.arange(1, life_years), rate)
    passes = float(weights @ np.asarray(record.passes)[:years_summed])
    tests = prices.inspection_per_mgt * curve.mgt_per_year.item()
    return {
        "grinding": prices.grinding * passes,
        "downtime": prices.downtime * passes,
        "inspection": float(weights.sum()) * tests / 2,
        "risk": float(weights @ yearly_risk(setting, curve, record, years_summed)) / curve.length_m.item(),
        "replacement": annuity_due * prices.renewal,
    }


def yearly_risk(setting: Setting, curve: CurveArrays, record: YearlyRecord, years: int) -> Floats:
    """The risk cost of the whole curve in each year: [H(T (i + 1)) − H(T i)] Cᵢ."""
    if not setting.laws:
        return np.zeros(years)
    (law,) = setting.laws  # This convention takes `RailBreaks` alone.
    prices = setting.prices
    counts = np.array([record.found, record.breaks, record.derailments])[:, :years]
    found, broken, derailed = counts / np.maximum(counts.sum(axis=0), 1e-300)
    derailment = prices.failure + prices.derailment  # The thesis's price includes the break.
    per_defect = found * prices.repair + broken * derailed * derailment + (broken - derailed) * prices.failure
    tonnage = curve.mgt_per_year.item() * np.arange(1, years + 2)
    return np.asarray(np.diff(law.life.cumulative_hazard(tonnage)) * per_defect)


def _is_the_recorded_plan(setting: Setting, curve: CurveArrays, plan: Decisions) -> bool:
    once_a_year = math.isclose(plan.interval_mgt.item(), curve.mgt_per_year.item())
    usual_depth = needed_depth_mm(setting, curve, plan.interval_mgt, plan.lubricated_share)
    return once_a_year and bool(plan.depth_mm.item() == usual_depth.item())


def _mean_record(setting: Setting, curve: CurveArrays, rail: Rail, plan: Decisions) -> YearlyRecord:
    """A record in which every year is the mean one."""
    visits = curve.mgt_per_year / plan.interval_mgt
    share_found = 1.0
    derailment_probability = 0.0
    if setting.laws:
        (law,) = setting.laws
        share_found = law.share_found
        derailment_probability = law.derailment_probability

    def every_year(value: Floats | float) -> list[float]:
        return [np.asarray(value).item()] * _MEAN_RECORD_YEARS

    return YearlyRecord(
        wear_mm2=every_year(rail.wear_mm2_per_mgt * curve.mgt_per_year),
        grinding_mm2=every_year(rail.ground_mm2(plan.depth_mm) * visits),
        passes=every_year(rail.passes(plan.depth_mm) * visits),
        found=every_year(share_found),
        breaks=every_year((1 - share_found) * (1 - derailment_probability)),
        derailments=every_year((1 - share_found) * derailment_probability),
    )


def _rail_sums(
    setting: Setting, curve: CurveArrays, plan: Decisions, record: YearlyRecord, wear_factor: float
) -> RailSums:
    if record.life_years and wear_factor == 1:
        life_years = record.life_years
    else:
        life_years = _whole_years(record, curve.wear_limit_mm2.item(), wear_factor)
    passes_per_year = np.asarray(record.passes)[:life_years].mean()
    return RailSums(
        life_years=life_years,
        passes_per_visit=passes_per_year * plan.interval_mgt.item() / curve.mgt_per_year.item(),
        annuities=rail_annuities(setting, curve, record, life_years),
    )


def _whole_years(record: YearlyRecord, limit_mm2: float, wear_factor: float) -> int:
    """The years that a rail completes within the wear limit."""
    lost = np.cumsum(wear_factor * np.asarray(record.wear_mm2) + np.asarray(record.grinding_mm2))
    years = int(np.searchsorted(lost, limit_mm2, side="right"))
    if not 0 < years < len(lost):
        reason = f"outlasts its record of {years} years" if years else "wears out within its first year"
        raise InputError(f'a rail {reason}, which convention="reddy" cannot price; use "exact"')
    return years
