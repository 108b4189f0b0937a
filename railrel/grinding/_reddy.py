"""The sums of Reddy's (2004) Appendix E, flaws included, so that its tables can be reproduced."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.cost import annuity_factor
from railrel.errors import InputError
from railrel.grinding._kernel import Rail, extrapolated
from railrel.grinding._plan import UNPRICED, GrindingPlan

if TYPE_CHECKING:
    from railrel.grinding._model import GrindingModel

_MAX_YEARS = 1000


class RailHistory(NamedTuple):
    """One rail's years, as Appendix E lists them: area lost, passes, and counts of what became of its cracks."""

    wear_mm2: Sequence[float]
    grinding_mm2: Sequence[float]
    passes: Sequence[float]
    found: Sequence[float]
    breaks: Sequence[float]
    derailments: Sequence[float]
    life_years: int | None = None  # By default, the whole years completed within the wear limit.


def stop_start(parts: Mapping[str, float], switching: float, off_share: float) -> dict[str, float]:
    """Section 6.5.4: the costs of continuous lubrication, each changed by a fixed share."""
    factors = {"grinding": 0.95, "risk": 1.02, "replacement": 1 + 1.3 * off_share, "lubrication": 1 - off_share}
    changed = {part: value * factors.get(part, 1.0) for part, value in parts.items()}
    return changed | {"lubrication": changed["lubrication"] + switching}


def _mean_history(model: GrindingModel, rail: Rail, interval_mgt: float, depth_mm: float) -> RailHistory:
    """A record in which every year is the mean one."""
    visits = model.traffic.mgt_per_year / interval_mgt
    found, derails = (model.breaks.share_found, model.breaks.derailment_probability) if model.breaks else (1.0, 0.0)
    year = {
        "wear_mm2": rail.wear_mm2_per_mgt.item() * model.traffic.mgt_per_year,
        "grinding_mm2": rail.share.item() * depth_mm * model.curve.head_width_mm * visits,
        "passes": rail.passes(depth_mm).item() * visits,
        "found": found,
        "breaks": (1 - found) * (1 - derails),
        "derailments": (1 - found) * derails,
    }
    return RailHistory(life_years=None, **{name: (value,) * _MAX_YEARS for name, value in year.items()})


def whole_years(history: RailHistory, limit_mm2: float, wear_factor: float = 1.0) -> int:
    """The years that a rail completes within the wear limit."""
    lost = np.cumsum(wear_factor * np.asarray(history.wear_mm2) + np.asarray(history.grinding_mm2))
    years = int(np.searchsorted(lost, limit_mm2, side="right"))
    if not 0 < years < len(lost):
        reason = "wears out within its first year" if not years else f"outlasts its record of {years} years"
        raise InputError(f'a rail {reason}, which convention="reddy" cannot price; use "exact"')
    return years


def yearly_risk(model: GrindingModel, history: RailHistory, years: int) -> Floats:
    """The risk cost of the whole curve in each year, by Appendix E's formula and one year ahead."""
    if model.breaks is None:
        return np.zeros(years)
    counts = np.array([history.found, history.breaks, history.derailments])[:, :years]
    found, broken, derailed = counts / np.maximum(counts.sum(axis=0), 1e-300)
    repair, failure, derailment = (model.costs.price(name, 0.0) for name in ("repair", "failure", "derailment"))
    each = found * repair + broken * derailed * (failure + derailment) + (broken - derailed) * failure
    tonnage = model.traffic.mgt_per_year * np.arange(1, years + 2)
    return np.asarray(np.diff(model.breaks._life.cumulative_hazard(tonnage)) * each)


def rail_annuities(model: GrindingModel, history: RailHistory, life: int) -> dict[str, float]:
    """One rail's costs a metre: year-end present values, spread with a start-of-year factor."""
    setting, costs = model._setting, model.costs
    factor = float(costs.discount_factor(1) / annuity_factor(life, costs.discount_rate))
    weights = factor * costs.discount_factor(np.arange(1, life))
    passes = float(weights @ np.asarray(history.passes)[: life - 1])
    grinding, downtime = setting.pass_prices()
    return {
        "grinding": grinding * passes,
        "downtime": downtime * passes,
        "inspection": float(weights.sum()) * setting.steady_costs(model._curves, np.ones(1))["inspection"].item() / 2,
        "risk": float(weights @ yearly_risk(model, history, life - 1)) / model.curve.length_m,
        "replacement": factor * costs.price("renewal"),
    }


def reddy_plan(
    model: GrindingModel, interval_mgt: float, depth_mm: float, lubrication: str, *, priced: bool
) -> GrindingPlan:
    """Price a plan as Appendix E does. Unless ``priced``, the lubricant is left out, as in chapter 5."""
    setting, curves, curve, traffic = model._setting, model._curves, model.curve, model.traffic.mgt_per_year
    if model.grinder.visit_cost:
        raise InputError('convention="reddy" has no visit_cost; use "exact"')
    interval, possible = np.array([interval_mgt]), curve.lubricated_wear_mm2_per_mgt is not None
    rails = setting.rails(curves, interval, np.array([float(possible)]))
    dry = setting.rails(curves, interval, np.zeros(1))[0].wear_mm2_per_mgt.item()
    # The thesis multiplies the wear of both rails when the curve is dry.
    factor = dry / max(rails[0].wear_mm2_per_mgt.item(), 1e-9) if lubrication == "none" and possible else 1.0
    needed = setting.needed_depth_mm(curves, interval, np.ones(1)).item()
    recorded = model._histories if math.isclose(interval_mgt, traffic) and depth_mm == needed else None
    histories = recorded or tuple(_mean_history(model, rail, interval_mgt, depth_mm) for rail in rails)
    lives = [(factor == 1 and one.life_years) or whole_years(one, curve.wear_limit_mm2, factor) for one in histories]

    high, low = (rail_annuities(model, one, life) for one, life in zip(histories, lives, strict=True))
    parts = {part: (high[part] + low[part]) / 2 for part in high} | {"lubrication": 0.0}
    if priced and lubrication != "none":
        yearly = setting.steady_costs(curves, np.ones(1))["lubrication"].item()
        parts["lubrication"] = yearly * float(model.costs.discount_factor(1))
    if lubrication == "stop-start":
        plant = model.lubricators
        parts = stop_start(parts, plant.switching_per_year / curve.length_m, plant.off_share)
    passes = [
        np.asarray(one.passes)[:life].mean() * interval_mgt / traffic
        for one, life in zip(histories, lives, strict=True)
    ]

    warnings = ["Reddy's convention averages the two rails and understates annuities and risk. Do not plan with it."]
    if recorded is None:
        warnings.append("Mean wear rates stand in for a yearly record, so the thesis's own figures will differ.")
    else:
        warnings.append("The thesis's yearly record stands in for the curve's wear rates and the grinder's passes.")
    if factor != 1:
        warnings.append("The thesis's totals for dry track do not follow from its own method, and are not reproduced.")
    return GrindingPlan(
        interval_mgt=interval_mgt,
        depth_mm=depth_mm,
        lubrication=lubrication if priced or not possible else UNPRICED,
        cost=model._cost(parts, periods_per_year=1),
        high_passes=passes[0],
        low_passes=passes[1],
        high_life_mgt=lives[0] * traffic,
        low_life_mgt=lives[1] * traffic,
        high_remaining_mgt=lives[0] * traffic,
        low_remaining_mgt=lives[1] * traffic,
        lubricator_count=curves["lubricator_count"].item() * (lubrication != "none"),
        extrapolated=extrapolated(curves, interval_mgt).item(),
        model=model,
        method=f"Reddy (2004), Appendix E, on {'the yearly records' if recorded else 'mean rates'}",
        warnings=tuple(warnings),
    )
