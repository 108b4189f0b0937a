"""A fit and the settings of a model, turned into the `Track` and the `Parameters` that are costed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._core.units import MONTHS_PER_YEAR
from railrel.cost import CostModel
from railrel.network._fit.forecast import (
    DefectModel,
    relative_error_of_rates,
)
from railrel.network._plan.line_rule import LineRule
from railrel.network._plan.programme.layout import Layout
from railrel.network._plan.programme.rules import ProgrammeRules
from railrel.network._plan.repair_welds import weld_factors
from railrel.network._plan.track import Parameters, Track
from railrel.network._plan.wear import WearPlan, WearSettings

_MARGIN_IN_ERRORS = 0.5
"""The cautious breaks take each segment's rate this many standard deviations high. With none, over a fifth of the track
passes its limit where the true share of breaks is near its cautious end. More would renew sound rail."""

_MARGIN_YEARS = 10
"""The years over which that deviation is taken. It is not the horizon, whose length must not change a decision."""


class PlanSettings(NamedTuple):
    """The checked arguments of `NetworkModel`. A budget or a limit that is not set is infinite."""

    costs: CostModel
    """From `prices.plan_prices`."""
    budget: Floats
    """For each year of the horizon."""
    max_breaks_per_km_year: float
    max_interval_mgt: Floats | float
    """One for all, or of shape (segments, 1)."""
    max_interval_months: Floats | float
    """One for all, or of shape (segments,)."""
    max_lengthening: float
    intervals_months: Sequence[float]
    derailment_probability: float
    traffic_growth: float
    record_leaves_with_rail: bool
    repair_weld_life_mgt: float | None
    wear: WearSettings
    programme: ProgrammeRules
    rule: LineRule | None = None
    break_weight: Floats | float = 1.0
    """A factor on the price of each segment's breaks, by which a search is steered to keep the rule."""


def longest_in_months(defects: DefectModel, settings: PlanSettings) -> Floats:
    """The first year's tonnage, of shape (segments, 1), at those limits on the test interval that are in months."""
    monthly_mgt = defects.history.segments.mgt_per_year / MONTHS_PER_YEAR
    lengthened_mgt = settings.max_lengthening * defects.present_interval_mgt
    return np.minimum(monthly_mgt * settings.max_interval_months, lengthened_mgt)[:, None]


def track_of(defects: DefectModel, settings: PlanSettings, wear: WearPlan, layout: Layout) -> Track:
    """The segments, each with the test intervals that its limits allow."""
    segments = defects.history.segments
    monthly_mgt = segments.mgt_per_year[:, None] / MONTHS_PER_YEAR
    calendar_mgt = np.minimum(monthly_mgt * settings.intervals_months, longest_in_months(defects, settings))
    max_mgt = np.full_like(monthly_mgt, settings.max_interval_mgt)
    if settings.programme.one_interval_per_line:  # The strictest segment sets its line's longest interval.
        calendar_mgt = monthly_mgt * layout.least_on_line(calendar_mgt / monthly_mgt)[layout.line_index]
        max_mgt = monthly_mgt * layout.least_on_line(max_mgt / monthly_mgt)[layout.line_index]

    rate_error = relative_error_of_rates(defects, _MARGIN_YEARS)
    new_rate_error = rate_error
    new_factor = defects.factors.lasting
    if settings.record_leaves_with_rail:
        new_rate_error = relative_error_of_rates(defects, _MARGIN_YEARS, without_record=True)
        new_factor = defects.factors.of_surroundings
    return Track(
        length_km=segments.length_km,
        mgt_per_year=segments.mgt_per_year,
        age_mgt=segments.age_mgt,
        effective_length_km=segments.length_km[:, None] * defects.factors.lasting,
        new_effective_length_km=segments.length_km[:, None] * new_factor,
        hot_spot=defects.factors.hot_spot,
        rate_margin=1 + _MARGIN_IN_ERRORS * rate_error,
        new_rate_margin=1 + _MARGIN_IN_ERRORS * new_rate_error,
        scale_mgt=np.column_stack([each.intensity.segment_scale_mgt for each in defects.types]),
        consequence=segments.consequence * settings.break_weight,
        intervals_mgt=np.minimum(calendar_mgt, max_mgt),
        calendar_intervals_mgt=calendar_mgt,
        max_interval_mgt=max_mgt[:, 0],
        wear_remaining_mgt=wear.remaining_mgt,
        wear_life_mgt=wear.life_mgt,
        maintenance_spend=wear.yearly_spend,
    )


def parameters_of(defects: DefectModel, settings: PlanSettings) -> Parameters:
    """What the segments share."""
    return Parameters(
        shapes=np.array([each.intensity.shape for each in defects.types]),
        mean_shares=[each.growth.mean for each in defects.types],
        cautious_shares=list(zip(*(each.growth.cautious for each in defects.types), strict=True)),
        hot_spot_persistence=defects.factors.persistence,
        costs=settings.costs,
        derailment_cost=settings.derailment_probability * settings.costs.price("derailment", 0),
        max_breaks_per_km_year=settings.max_breaks_per_km_year,
        years=len(settings.budget),
        traffic_growth=settings.traffic_growth,
        weld_factors=weld_factors(defects, settings.repair_weld_life_mgt) if settings.repair_weld_life_mgt else (),
    )
