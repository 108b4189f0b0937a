"""What a choice of renewal years leads to, segment by segment and year by year.

The costs are those at the head of `costing`, here kept apart by what they pay for. They add up to the solver's.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools, Floats, Ints
from railrel.network._plan.costing import Costing
from railrel.network._plan.track import Parameters, Track
from railrel.network._plan.wear import MAINTENANCE_PARTS
from railrel.network._solver.paths import PRESENT_RAIL, renewal_table
from railrel.network._solver.shortest_paths import ROUNDING


class Outcome(NamedTuple):
    """The arrays are of shape (segments, years), unless they say otherwise."""

    renewed: Bools
    age_mgt: Floats
    """At the start of the year, after any renewal."""
    interval_mgt: Floats
    breaks: Floats
    cautious_breaks: Floats
    """Those that must keep the limit."""
    past_wear_limit_mgt: Floats
    """By the end of the year; zero within the limit."""
    spend: dict[str, Floats]
    """For each part of the cost, by year."""
    present_values: dict[str, Floats]
    """For each part of the cost, by segment."""
    backlog_km: float
    """The length of the rail that has no value left at the horizon."""

    def over_break_limit(self, length_km: Floats, max_breaks_per_km_year: float) -> Bools:
        """Where the cautious breaks are above a limit."""
        return self.cautious_breaks > max_breaks_per_km_year * (1 + ROUNDING) * length_km[:, None]

    def with_setup(self, setup: Floats, discount: Floats) -> Outcome:
        """The same with the setup of work sites, which is paid with the renewals and is listed after them."""
        spend = {"renewal": self.spend["renewal"], "setup": setup.sum(axis=0)}
        present_values = {"renewal": self.present_values["renewal"], "setup": setup @ discount[:-1]}
        return self._replace(spend=spend | self.spend, present_values=present_values | self.present_values)


def outcome_of(
    paths: Ints, costing: Costing, track: Track, parameters: Parameters, interval_mgt: Floats | None = None
) -> Outcome:
    """Follow each segment along its path, at these test intervals, or else at the best for the rail's age."""
    year = np.arange(parameters.years)
    traffic = parameters.traffic

    # Which rail is in the track in each year, and what it has carried.
    renewed = renewal_table(paths, parameters.years).T
    laid = np.maximum.accumulate(np.where(renewed, year, PRESENT_RAIL), axis=1)
    is_present = laid == PRESENT_RAIL
    carried_mgt = track.mgt_per_year[:, None] * (traffic.carried[year] - traffic.carried[np.maximum(laid, 0)])
    wear_allowance_mgt = np.where(is_present, track.wear_remaining_mgt[:, None], track.wear_life_mgt[:, None])

    # Its tests, defects and breaks.
    of_rail_in_track = partial(_of_rail_in_track, laid, traffic.first_new_column)
    if interval_mgt is None:
        interval_index = of_rail_in_track(costing.present.interval_index, costing.new.interval_index)
        interval_mgt = parameters.interval_mgt(track, interval_index)
    defects_by_type = of_rail_in_track(costing.present.defects, costing.new.defects)
    rate_margin = np.where(is_present, track.rate_margin[:, None], track.new_rate_margin[:, None])
    breaks, cautious_breaks = parameters.breaks_at(defects_by_type, interval_mgt, rate_margin)

    # Renewals are paid at the start of a year, and the rest evenly through it.
    price = parameters.renewal_price(track)
    renewal = price[:, None] * renewed
    running = _running_spend(track, parameters, interval_mgt, defects_by_type.sum(axis=-1), breaks)
    depreciation = _depreciation_at_horizon(costing, laid[:, -1], parameters.years)
    at_year_start = parameters.discount[:-1]
    return Outcome(
        renewed=renewed,
        age_mgt=carried_mgt + np.where(is_present, track.age_mgt[:, None], 0),
        interval_mgt=interval_mgt,
        breaks=breaks,
        cautious_breaks=cautious_breaks,
        past_wear_limit_mgt=np.maximum(carried_mgt + parameters.yearly_mgt(track) - wear_allowance_mgt, 0),
        spend={"renewal": renewal.sum(axis=0)} | {part: amounts.sum(axis=0) for part, amounts in running.items()},
        present_values={
            "renewal": renewal @ at_year_start,
            **{part: parameters.within_year_discount * (amounts @ at_year_start) for part, amounts in running.items()},
            "depreciation": parameters.discount[-1] * depreciation,
        },
        backlog_km=float(track.length_km[depreciation >= price].sum()),
    )


def _of_rail_in_track(laid: Ints, first_new_column: Ints, present: NDArray[Any], new: NDArray[Any]) -> NDArray[Any]:
    """For each segment and year, the entry of the rail then in the track. A new rail's table counts from its laying."""
    table = present.copy()
    segment, year = np.nonzero(laid != PRESENT_RAIL)
    table[segment, year] = new[segment, first_new_column[year] + year - laid[segment, year]]
    return table


def _running_spend(
    track: Track, parameters: Parameters, interval_mgt: Floats, defects: Floats, breaks: Floats
) -> dict[str, Floats]:
    """The spend of each segment and year, by part. Derailment and grinding appear only in a model that has them."""
    costs = parameters.costs
    weighted_breaks = track.consequence[:, None] * breaks
    spend = {
        "inspection": costs.price("inspection")
        * track.length_km[:, None]
        * parameters.yearly_mgt(track)
        / interval_mgt,
        "repair": costs.price("repair") * (defects - breaks),
        "failure": costs.price("failure") * weighted_breaks,
    }
    if parameters.derailment_cost:
        spend["derailment"] = parameters.derailment_cost * weighted_breaks
    if track.maintenance_spend.any():
        for index, part in enumerate(MAINTENANCE_PARTS):
            spend[part] = track.maintenance_spend[:, [index]] * parameters.traffic.factors
    return spend


def _depreciation_at_horizon(costing: Costing, last_laid: Ints, years: int) -> Floats:
    years_in_track = years - np.maximum(last_laid, 0)
    if_new = costing.new.depreciation[np.arange(len(last_laid)), years_in_track]
    return np.where(last_laid == PRESENT_RAIL, costing.present.depreciation[:, -1], if_new)
