"""Grinding, lubrication and wear life of the segments that have wear data.

Each such segment goes to `railrel.grinding.optimize_curves` as one curve.
"""

from __future__ import annotations

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats
from railrel._core.units import M_PER_KM
from railrel.cost import CostModel, Price
from railrel.grinding import Curve, CurvePlans, Grinder, Lubricators, optimize_curves
from railrel.network._files.history import Segments
from railrel.network._wording import segments_named

MAINTENANCE_PARTS = ("grinding", "downtime", "lubrication")

_HIGH_OVER_LOW_WEAR = 1.27
"""How much faster the high rail wears than the low, from Reddy (2004, Appendix D)."""

_LEAST_AGE_FOR_A_RATE_MGT = 1

_FEW_GRINDINGS = 5
"""The grinding model's own threshold. Its caveats count curves without naming them, so they are made again here by
segment. A test holds the two to the same threshold and the same codes."""


class WearSettings(NamedTuple):
    """The arguments of `NetworkModel` that concern wear."""

    wear_limit_mm2: float
    damage_mm_per_mgt: float
    reprofiling_mm: float
    max_grinding_interval_mgt: float
    grinder: Grinder
    lubricators: Lubricators


class WearPlan(NamedTuple):
    """Each segment's grinding and lubrication. Without wear data it has none, and its rail never wears out."""

    interval_mgt: Floats
    depth_mm: Floats
    lubrication: NDArray[np.object_]
    remaining_mgt: Floats
    """Until the present rail is worn out."""
    life_mgt: Floats
    """Until a new rail is worn out."""
    yearly_spend: Floats
    """Of shape (segments, parts), for the `MAINTENANCE_PARTS`."""


def has_wear(segments: Segments) -> Bools:
    """The segments for which grinding is planned."""
    return ~np.isnan(_dry_rate(segments))


def can_lubricate(segments: Segments) -> Bools:
    """The segments for which lubrication is a choice: curves with both a dry and a lubricated wear rate."""
    has_rates = _is_given(segments, "lubricated_wear_mm2_per_mgt") & _is_given(segments, "high_wear_mm2_per_mgt")
    return has_rates & np.isfinite(segments.radius_m)


def plan_wear(
    segments: Segments, settings: WearSettings, costs: CostModel, *, workers: int | None, executor: Executor | None
) -> tuple[WearPlan, list[Caveat]]:
    """The best grinding and lubrication of each segment on its own, the wear life that follows, and the caveats."""
    count = len(segments.length_km)
    plan = WearPlan(
        interval_mgt=np.full(count, np.nan),
        depth_mm=np.full(count, np.nan),
        lubrication=np.full(count, "", dtype=object),
        remaining_mgt=np.full(count, np.inf),
        life_mgt=np.full(count, np.inf),
        yearly_spend=np.zeros((count, len(MAINTENANCE_PARTS))),
    )
    caveats = _caveats_on_data(segments)
    planned = has_wear(segments)
    if not planned.any():
        return plan, caveats

    curves = optimize_curves(
        {name: column[planned] for name, column in _as_curves(segments, settings).items()},
        costs=_grinding_prices(costs),
        grinder=settings.grinder,
        lubricators=settings.lubricators,
        max_interval_mgt=settings.max_grinding_interval_mgt,
        workers=workers,
        executor=executor,
    )
    # The grinding model takes a rail whose loss is not given as new. Here its age counts against its life.
    remaining_by_age = np.clip(curves.life_mgt - segments.age_mgt[planned], 0, curves.remaining_mgt)
    loss_is_unknown = np.isnan(_worn_mm2(segments)[planned])
    plan.interval_mgt[planned] = curves.interval_mgt
    plan.depth_mm[planned] = curves.depth_mm
    plan.lubrication[planned] = curves.lubrication
    plan.remaining_mgt[planned] = np.where(loss_is_unknown, remaining_by_age, curves.remaining_mgt)
    plan.life_mgt[planned] = curves.life_mgt
    plan.yearly_spend[planned] = _yearly_spend(curves)

    on_bound = np.zeros(count, dtype=bool)
    on_bound[planned] = curves.on_bound
    caveats += _caveats_on_plan(segments, plan, on_bound)
    if not settings.lubricators.upkeep_per_year and (curves.lubrication != "none").any():
        text = "Lubricators cost only their grease, which flatters lubrication; give their upkeep_per_year."
        caveats.append(Caveat("missing_price", text))
    return plan, caveats


def _column(segments: Segments, name: str, default: Floats | float = np.nan) -> Floats:
    """A column of wear data, with the default where a cell is empty or the file lacks the column."""
    values = segments.wear.get(name, np.full(len(segments.length_km), np.nan))
    return np.where(np.isnan(values), default, values)


def _is_given(segments: Segments, name: str) -> Bools:
    return ~np.isnan(_column(segments, name))


def _worn_mm2(segments: Segments) -> Floats:
    """The head area that the high rail has lost: as given, or else its vertical wear times the width of the head."""
    return _column(segments, "high_worn_mm2", _column(segments, "wear_mm") * Curve.head_width_mm)


def _dry_rate(segments: Segments) -> Floats:
    """The high rail's wear rate: as given, or else its loss so far over its tonnage."""
    age_mgt = np.where(segments.age_mgt >= _LEAST_AGE_FOR_A_RATE_MGT, segments.age_mgt, np.nan)
    return _column(segments, "high_wear_mm2_per_mgt", _worn_mm2(segments) / age_mgt)


def _as_curves(segments: Segments, settings: WearSettings) -> dict[str, Floats]:
    """Every segment as a row of the table that `optimize_curves` takes."""
    may_lubricate = can_lubricate(segments)
    dry_rate = _dry_rate(segments)
    lubricated_rate = np.where(may_lubricate, _column(segments, "lubricated_wear_mm2_per_mgt"), np.nan)
    usual_low_rate = np.fmin(dry_rate, lubricated_rate) / _HIGH_OVER_LOW_WEAR
    worn_mm2 = _worn_mm2(segments)
    return {
        "length_m": M_PER_KM * segments.length_km,
        "mgt_per_year": segments.mgt_per_year,
        "radius_m": np.where(may_lubricate, segments.radius_m, np.nan),
        "high_wear_mm2_per_mgt": dry_rate,
        "lubricated_wear_mm2_per_mgt": lubricated_rate,
        "low_wear_mm2_per_mgt": _column(segments, "low_wear_mm2_per_mgt", usual_low_rate),
        "high_worn_mm2": worn_mm2,
        "low_worn_mm2": _column(segments, "low_worn_mm2", worn_mm2 / _HIGH_OVER_LOW_WEAR),
        "wear_limit_mm2": _column(segments, "wear_limit_mm2", settings.wear_limit_mm2),
        "damage_mm_per_mgt": _column(segments, "damage_mm_per_mgt", settings.damage_mm_per_mgt),
        "reprofiling_mm": np.full(len(worn_mm2), settings.reprofiling_mm),
    }


def _grinding_prices(costs: CostModel) -> CostModel:
    """The prices that bear on grinding. They state their length, since a bare number is for a metre there."""
    return CostModel(
        discount_rate=costs.discount_rate,
        renewal=Price(costs.price("renewal"), per="track km"),
        grinding=Price(costs.price("grinding"), per="track km"),
        downtime=costs.downtime,
        lubrication=costs.lubrication,
    )


def _yearly_spend(curves: CurvePlans) -> Floats:
    """Each curve's cash a year, split between the parts as its equivalent annual cost is."""
    annual = np.column_stack([curves.annual_parts[part] for part in MAINTENANCE_PARTS])
    shares = annual / np.maximum(annual.sum(axis=1, keepdims=True), 1e-300)
    return np.asarray(shares * (curves.yearly_spend * curves.length_m)[:, None])


class _Check(NamedTuple):
    """A caveat to give if it holds on any segment."""

    code: str
    where: Bools
    clause: str


def _caveats(segments: Segments, *checks: _Check) -> list[Caveat]:
    return [
        Caveat(check.code, f"On {segments_named(segments.segment_id, check.where)}, {check.clause}.")
        for check in checks
        if check.where.any()
    ]


def _caveats_on_data(segments: Segments) -> list[Caveat]:
    planned = has_wear(segments)
    has_any_data = np.zeros_like(planned)
    for name in segments.wear:
        has_any_data |= _is_given(segments, name)
    return _caveats(
        segments,
        _Check(
            code="unused_input",
            where=has_any_data & ~planned,
            clause="the wear data give no rate for the high rail, so neither grinding nor wear is planned",
        ),
        _Check(
            code="assumed_value",
            where=planned & ~_is_given(segments, "high_wear_mm2_per_mgt"),
            clause="the wear rate is taken as the loss so far over the tonnage, which is cautious if part of it was "
            "ground off",
        ),
        _Check(
            code="assumed_value",
            where=planned & np.isnan(_worn_mm2(segments)),
            clause="the loss so far is not given, so it is taken as if the planned grinding had always been done",
        ),
        _Check(
            code="unused_input",
            where=planned & ~can_lubricate(segments) & _is_given(segments, "lubricated_wear_mm2_per_mgt"),
            clause="lubrication is not considered, since it needs a radius and the dry wear rate",
        ),
    )


def _caveats_on_plan(segments: Segments, plan: WearPlan, on_bound: Bools) -> list[Caveat]:
    """The doubts that the grinding model also raises, under the same codes."""
    caveats = _caveats(
        segments,
        _Check(
            code="on_bound",
            where=on_bound,
            clause="the grinding interval is set by a limit (such as max_grinding_interval_mgt), not by the cost",
        ),
        _Check(
            code="assumed_value",
            where=plan.remaining_mgt == 0,
            clause="the rail is at or past its wear limit already",
        ),
        _Check(
            code="suspect_unit",
            where=plan.life_mgt < plan.interval_mgt,
            clause="new rail would wear out before its first grinding",
        ),
        _Check(
            code="model_range",
            where=(plan.interval_mgt <= plan.life_mgt) & (plan.life_mgt < _FEW_GRINDINGS * plan.interval_mgt),
            clause=f"a rail's life holds fewer than {_FEW_GRINDINGS} grindings, so its wear life is rough",
        ),
    )
    text = "Grinding is planned for wear and cost alone; it does not change the forecast defects."
    return [*caveats, Caveat("model_range", text)]
