"""The costing of `costing`, where the traffic changes from year to year.

A new rail's costs then depend on the year in which it is laid, so each year is priced for every rail that may be in
the track by then. Beyond the horizon the traffic stays as in the last year. The annual cost A is for that traffic,
and so is the residual value of each rail that may be left. It is found forward, as::

    W = max over L ≥ 0 of Σ vⁿ (A − C(n)),   summed over the first L years beyond the horizon
"""

import numpy as np

from railrel._core.types import Floats
from railrel.network._plan.costing import Costing, RailCosts, least_annual_cost, steady_years
from railrel.network._plan.track import Parameters, Track
from railrel.network._plan.yearly_costs import PricedYears, Shares, at_best_interval, shares_of
from railrel.network._solver.paths import PRESENT_RAIL

_YEARS_AT_A_TIME = 10
"""After so many years, the rails that are past their economic life are followed no further."""


def cost_chunk(parameters: Parameters, look_ahead_years: int, track: Track) -> Costing:
    """The present rail, and a new rail of every year of laying. Without a look ahead, no rail has any value left."""
    traffic = parameters.traffic
    carried_mgt = parameters.carried_mgt(track)
    new_rail = track.with_new_rail()
    present_defects = parameters.defects(track, track.age_mgt[:, None] + carried_mgt)
    new_defects = np.empty((len(carried_mgt), len(traffic.carried_by_new_rail), len(parameters.shapes)))
    for laid in range(parameters.years):
        ages_mgt = carried_mgt[:, laid:] - carried_mgt[:, [laid]]
        new_defects[:, traffic.columns_of_rail(laid)] = parameters.defects(new_rail, ages_mgt)
    present_past_limit_mgt = carried_mgt[:, 1:] - track.wear_remaining_mgt[:, None]
    new_past_limit_mgt = track.mgt_per_year[:, None] * traffic.carried_by_new_rail - track.wear_life_mgt[:, None]

    present = []
    new = []
    for factor, year, columns in traffic.periods():
        in_year = track.at_traffic(factor)
        shares = shares_of(in_year, parameters)
        present.append(
            at_best_interval(in_year, parameters, shares, present_defects[:, year], present_past_limit_mgt[:, year])
        )
        new.append(
            at_best_interval(
                in_year.with_new_rail(), parameters, shares, new_defects[:, columns], new_past_limit_mgt[:, columns]
            )
        )

    # Only the value at the horizon is ever asked of the present rail.
    price = parameters.renewal_price(track)[:, None]
    values = _values_at_horizon(track, parameters, look_ahead_years)
    return Costing(
        present=_rail_costs(present_defects, present, depreciation=price - values[:, -1:]),
        new=_rail_costs(new_defects, new, depreciation=price - np.hstack([price, values[:, :-1]])),
    )


def _rail_costs(defects: Floats, by_year: list[PricedYears], depreciation: Floats) -> RailCosts:
    priced = PricedYears._make(map(np.hstack, zip(*by_year, strict=True)))
    return RailCosts(defects=defects, depreciation=depreciation, **priced._asdict())


def _values_at_horizon(track: Track, parameters: Parameters, look_ahead_years: int) -> Floats:
    """W of the new rails that have served 1 … T years by the horizon, and in the last column of the present rail."""
    years = parameters.years
    values = np.zeros((len(track.length_km), years + 1))
    if not look_ahead_years:
        return values
    carried_mgt = parameters.carried_mgt(track)
    at_horizon = track.at_traffic(float(parameters.traffic.factors[-1]))
    new_rail = at_horizon.with_new_rail()
    shares = shares_of(at_horizon, parameters)
    _, for_ever = steady_years(new_rail, parameters, shares, years + look_ahead_years)
    annual_cost = least_annual_cost(parameters.renewal_price(track), for_ever.cost, for_ever.excess, parameters.costs)

    for column, laid in enumerate(range(years - 1, PRESENT_RAIL - 1, -1)):
        rail = at_horizon if laid == PRESENT_RAIL else new_rail
        rail = _later(rail, parameters, years, carried_mgt[:, -1] - carried_mgt[:, max(laid, 0)])
        values[:, column] = _value(rail, parameters, shares, annual_cost, look_ahead_years)
    return values


def _value(rail: Track, parameters: Parameters, shares: Shares, annual_cost: Floats, look_ahead_years: int) -> Floats:
    """W of one rail of each segment."""
    value = np.zeros(len(annual_cost))
    followed = np.arange(len(annual_cost))
    saved_so_far = np.zeros((len(annual_cost), 1))
    for first in range(0, look_ahead_years, _YEARS_AT_A_TIME):
        _, priced = steady_years(rail, parameters, shares, _YEARS_AT_A_TIME)
        saving = annual_cost[followed, None] - priced.cost
        discounted = saving * parameters.costs.discount_factor(first + np.arange(_YEARS_AT_A_TIME))
        saved = saved_so_far + np.cumsum(np.where(priced.excess > 0, -np.inf, discounted), axis=1)
        value[followed] = np.maximum(value[followed], saved.max(axis=1))

        # Costs that have begun to rise with age go on rising, so a rail that then saves nothing never will.
        is_spent = np.isneginf(saved[:, -1]) | (saving[:, -1] <= np.minimum(saving[:, -2], 0))
        kept = np.flatnonzero(~is_spent)
        if not len(kept):
            break
        followed = followed[kept]
        saved_so_far = saved[kept, -1:]
        shares = shares.take(kept)
        rail = rail.take(kept)
        rail = _later(rail, parameters, _YEARS_AT_A_TIME, _YEARS_AT_A_TIME * rail.mgt_per_year)
    return value


def _later(rail: Track, parameters: Parameters, years: int, carried_mgt: Floats) -> Track:
    """The same rail after some years, in which it has carried so much."""
    return rail._replace(
        age_mgt=rail.age_mgt + carried_mgt,
        wear_remaining_mgt=rail.wear_remaining_mgt - carried_mgt,
        hot_spot=1 + (rail.hot_spot - 1) * parameters.hot_spot_persistence**years,
    )
