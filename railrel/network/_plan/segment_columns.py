"""A plan's table of segments, `NetworkPlan.by_segment`."""

from typing import Any

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._core.units import MONTHS_PER_YEAR
from railrel._numerics.near_optimal import Range
from railrel.network._fit.forecast import DefectModel, Forecast
from railrel.network._plan.costing import Costing
from railrel.network._plan.outcome import Outcome
from railrel.network._plan.track import Parameters, Track, shares_at
from railrel.network._plan.wear import WearPlan

_PLACE_COLUMNS = ("line", "track", "from_km", "to_km")


def segment_columns(
    model: DefectModel,
    track: Track,
    costing: Costing,
    parameters: Parameters,
    outcome: Outcome,
    *,
    calendar_years: Ints,
    near_optimal_years: Range,
    defects: Forecast,
    breaks: Forecast,
) -> dict[str, Any]:
    """The columns that every plan has. The track and the costing are those with every test interval on offer."""
    history = model.history
    segments = history.segments
    months_per_mgt = MONTHS_PER_YEAR / segments.mgt_per_year
    present_interval_mgt = model.present_interval_mgt
    present_shares = shares_at(parameters.mean_shares, present_interval_mgt)
    present_breaks = (costing.present.defects[:, 0] * present_shares).sum(axis=1)
    first_renewal_year = calendar_years[outcome.renewed.argmax(axis=1)]
    over_limit = outcome.over_break_limit(segments.length_km, parameters.max_breaks_per_km_year)
    return {
        "segment_id": segments.segment_id,
        **{name: getattr(segments, name) for name in _PLACE_COLUMNS if segments.is_located},
        "length_km": segments.length_km,
        "age_mgt": segments.age_mgt,
        "renewal_year": np.where(outcome.renewed.any(axis=1), first_renewal_year, np.nan),
        "renewals": outcome.renewed.sum(axis=1),
        "near_optimal_from_year": near_optimal_years.first,
        "near_optimal_until_year": near_optimal_years.last,
        "inspect_every_months": outcome.interval_mgt[:, 0] * months_per_mgt,
        "inspect_every_mgt": outcome.interval_mgt[:, 0],
        "present_inspect_every_months": present_interval_mgt * months_per_mgt,
        "logged_defects": history.count_by_segment(history.defects),
        "logged_breaks": history.count_by_segment(history.defects.that_broke()),
        "own_factor": _own_factors(track, costing),
        **defects.by_segment.columns("defects"),
        **breaks.by_segment.columns("breaks"),
        "present_breaks_per_km_year": present_breaks / segments.length_km,
        "peak_breaks_per_km_year": outcome.breaks.max(axis=1) / segments.length_km,
        "cautious_breaks_per_km_year": outcome.cautious_breaks.max(axis=1) / segments.length_km,
        "years_over_break_limit": over_limit.sum(axis=1),
        "cost": np.sum(list(outcome.present_values.values()), axis=0),
    }


def wear_columns(wear: WearPlan, outcome: Outcome) -> dict[str, Any]:
    """The further columns of a plan with wear data."""
    if not np.isfinite(wear.interval_mgt).any():
        return {}
    return {
        "grind_every_mgt": wear.interval_mgt,
        "grinding_depth_mm": wear.depth_mm,
        "lubrication": wear.lubrication,
        "remaining_wear_life_mgt": wear.remaining_mgt,
        "years_past_wear_limit": (outcome.past_wear_limit_mgt > 0).sum(axis=1),
    }


def _own_factors(track: Track, costing: Costing) -> Floats:
    """Each segment's defects of all types in the first year, over those of like track."""
    own = costing.present.defects[:, 0]
    factor_by_type = track.effective_length_km * (track.hot_spot / track.length_km)[:, None]
    on_like_track = own / factor_by_type
    return np.asarray(own.sum(axis=1) / np.maximum(on_like_track.sum(axis=1), 1e-300))
