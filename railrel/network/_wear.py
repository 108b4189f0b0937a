"""Grinding, lubrication and wear life of the segments that have wear data."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools, Floats
from railrel.cost import CostModel
from railrel.grinding import Curve, optimize_curves
from railrel.network._records import Segments

if TYPE_CHECKING:
    from railrel.network._model import NetworkModel

_FEW_GRINDINGS = 5
UPKEEP_PARTS = ("grinding", "downtime", "lubrication")
_RAIL_M_PER_TRACK_KM = 2000
_HIGH_OVER_LOW_WEAR = 1.27  # Reddy (2004, Appendix D).


class Wear(NamedTuple):
    """Each segment's grinding plan. Without wear data it has none, and its rail never wears out."""

    interval_mgt: Floats
    depth_mm: Floats
    lubrication: NDArray[np.object_]
    remaining_mgt: Floats
    life_mgt: Floats
    upkeep: Floats  # A year, for each of `UPKEEP_PARTS`.
    warnings: tuple[str, ...]


def _column(segments: Segments, name: str) -> Floats:
    return segments.wear.get(name, np.full(len(segments.length_km), np.nan))


def _worn_mm2(segments: Segments) -> Floats:
    area = _column(segments, "high_worn_mm2")
    return np.where(np.isnan(area), _column(segments, "wear_mm") * Curve.head_width_mm, area)


def _dry_rate(segments: Segments) -> Floats:
    """The high rail's wear rate: as given, or else its loss so far over its tonnage."""
    given = _column(segments, "high_wear_mm2_per_mgt")
    so_far = _worn_mm2(segments) / np.where(segments.age_mgt >= 1, segments.age_mgt, np.nan)
    return np.where(np.isnan(given), so_far, given)


def has_wear(segments: Segments) -> Bools:
    """The segments for which grinding is planned."""
    return ~np.isnan(_dry_rate(segments))


def can_lubricate(segments: Segments) -> Bools:
    """The segments for which lubrication is a choice."""
    rates = _column(segments, "lubricated_wear_mm2_per_mgt") + _column(segments, "high_wear_mm2_per_mgt")
    return ~np.isnan(rates) & np.isfinite(segments.radius_m)


def plan_wear(model: NetworkModel, workers: int | None, executor: Executor | None) -> Wear:
    """The best grinding and lubrication of each segment on its own, and the wear life that follows."""
    segments = model.fit.records._segments
    size, worn, dry = len(segments.length_km), has_wear(segments), _dry_rate(segments)
    greased, lost = can_lubricate(segments), _worn_mm2(segments)
    lubricated = np.where(greased, _column(segments, "lubricated_wear_mm2_per_mgt"), np.nan)
    mentioned = np.any([~np.isnan(column) for column in segments.wear.values()] or [worn], axis=0)
    doubts = {
        "the wear data give no rate for the high rail, so neither grinding nor wear is planned": mentioned & ~worn,
        "the wear rate is taken as the loss so far over the tonnage, which is cautious if part of it was ground off": (
            worn & np.isnan(_column(segments, "high_wear_mm2_per_mgt"))
        ),
        "the loss so far is not given, so it is taken as if the planned grinding had always been done": (
            worn & np.isnan(lost)
        ),
        "lubrication is not considered, since it needs a radius and the dry wear rate": (
            worn & ~greased & ~np.isnan(_column(segments, "lubricated_wear_mm2_per_mgt"))
        ),
    }
    warnings = [f"On {named(segments, where)}, {text}." for text, where in doubts.items() if where.any()]
    interval, depth, remaining, life = (np.full(size, fill) for fill in (np.nan, np.nan, np.inf, np.inf))
    lubrication, upkeep = np.full(size, "", dtype=object), np.zeros((size, len(UPKEEP_PARTS)))
    if not worn.any():
        return Wear(interval, depth, lubrication, remaining, life, upkeep, tuple(warnings))

    def given(name: str, default: Floats | float) -> Floats:
        return np.where(np.isnan(_column(segments, name)), default, _column(segments, name))

    curves = {
        "length_m": 1000 * segments.length_km,
        "mgt_per_year": segments.mgt_per_year,
        "radius_m": np.where(greased, segments.radius_m, np.nan),
        "high_wear_mm2_per_mgt": dry,
        "lubricated_wear_mm2_per_mgt": lubricated,
        "low_wear_mm2_per_mgt": given("low_wear_mm2_per_mgt", np.fmin(dry, lubricated) / _HIGH_OVER_LOW_WEAR),
        "high_worn_mm2": lost,
        "low_worn_mm2": given("low_worn_mm2", lost / _HIGH_OVER_LOW_WEAR),
        "wear_limit_mm2": given("wear_limit_mm2", model.wear_limit_mm2),
        "damage_mm_per_mgt": given("damage_mm_per_mgt", model.damage_mm_per_mgt),
        "reprofiling_mm": np.full(size, model.reprofiling_mm),
    }
    costs = model.costs
    plans = optimize_curves(
        {name: column[worn] for name, column in curves.items()},
        costs=CostModel(
            discount_rate=costs.discount_rate,
            renewal=costs.price("renewal") / _RAIL_M_PER_TRACK_KM,
            grinding=costs.price("grinding") / _RAIL_M_PER_TRACK_KM,
            downtime=costs.downtime,
            lubrication=costs.lubrication,
        ),
        grinder=model.grinder,
        lubricators=model.lubricators,
        max_interval_mgt=model.max_grinding_interval_mgt,
        workers=workers,
        executor=executor,
    )
    interval[worn], depth[worn], lubrication[worn] = plans.interval_mgt, plans.depth_mm, plans.lubrication
    life[worn], remaining[worn] = plans.life_mgt, plans.remaining_mgt
    remaining = np.where(np.isnan(lost), np.clip(life - segments.age_mgt, 0, remaining), remaining)
    annual = np.column_stack([plans.annual_parts[part] for part in UPKEEP_PARTS])
    shares = annual / np.maximum(annual.sum(axis=1, keepdims=True), 1e-300)
    upkeep[worn] = shares * (plans.yearly_spend * plans.length_m)[:, None]
    on_bound = np.zeros(size, dtype=bool)
    on_bound[worn] = plans.on_bound
    findings = {
        "the grinding interval is set by a limit (such as max_grinding_interval_mgt), not by the cost": on_bound,
        "the rail is at or past its wear limit already": remaining == 0,
        "new rail would wear out before its first grinding": life < interval,
        f"a rail's life holds fewer than {_FEW_GRINDINGS} grindings, so its wear life is rough": (
            (interval <= life) & (life < _FEW_GRINDINGS * interval)
        ),
    }
    warnings += [f"On {named(segments, where)}, {text}." for text, where in findings.items() if where.any()]
    warnings.append("Grinding is planned for wear and cost alone; it does not change the forecast defects.")
    if not model.lubricators.upkeep_per_year and (plans.lubrication != "none").any():
        warnings.append("Lubricators cost only their grease, which flatters lubrication; give their upkeep_per_year.")
    return Wear(interval, depth, lubrication, remaining, life, upkeep, tuple(warnings))


def named(segments: Segments, where: Bools) -> str:
    """``segment A`` or ``12 segments (A, B, C and 9 more)``, for a mask by segment, or by segment and year."""
    where = np.asarray(where.reshape(len(where), -1).any(axis=1))
    count, first = int(where.sum()), ", ".join(segments.segment_id[where][:3])
    more = f" and {count - 3:,} more" if count > 3 else ""
    return f"segment {first}" if count == 1 else f"{count:,} segments ({first}{more})"
