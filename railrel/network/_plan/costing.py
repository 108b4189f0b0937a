"""What a rail costs in each year of its life, at the best test interval, and what it is worth at the horizon.

Each segment has two rails to cost: the present one, from its age today, and a new one, from zero. In its year n a
rail goes from the age a(n) to a(n + 1), and expects of each type k::

    N(n, k) = length × own factor × [(a(n + 1) / scale)^shape − (a(n) / scale)^shape]     defects

On the present rail, the own factor includes that of a hot spot, which fades (`_fit.local_factors`). A new rail
may have another own factor, and `repair_welds` may multiply N by one for the age.

At the test interval τ, with q(τ, k) the share that breaks, the year has::

    b(n, τ) = Σₖ N(n, k) q(τ, k)                                                          breaks
    cost    = inspection × length × traffic / τ + repair × (Σₖ N − b)
              + consequence × (failure + derailment) × b + grinding and lubrication

q is uncertain (`_fit.growth`), and the cost takes its mean. The limit on breaks is kept by the *cautious* breaks: the
same sum with the 90th percentile of q, under whichever reading of the log gives more, and never less than b; times a
margin for the uncertainty of the segment's rate.

The test interval affects only its own year, so each year takes the cheapest that keeps the limit on breaks. C(n) is
that cost, discounted to the start of its year. A year over the limit on breaks or wear has an *excess*: its length,
times the multiple of the limit that is reached.

A plan that paid only for what happens within its horizon would run the track down in the last years. So it also pays
for the depreciation of the rail that it leaves. With v the discount factor for a year, the least equivalent annual
cost A of new rail, and the residual value W of a rail after n years, are::

    A    = min over lives L of (renewal price + Σ vⁿ C(n)) / Σ vⁿ,   summed over n < L for a new rail
    W(n) = max(0, A − C(n) + v W(n + 1))

W is thus the most that keeping the rail can still save against paying A a year. Neither counts on a year that has
excess. A new rail has W(0) = the renewal price, and the depreciation is the renewal price − W(n).
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from railrel._core.runs import run_chunks
from railrel._core.types import Floats, Ints
from railrel.cost import CostModel
from railrel.network._plan.track import Parameters, Track
from railrel.network._plan.yearly_costs import PricedYears, Shares, at_best_interval, shares_of
from railrel.network._solver.shortest_paths import RenewalGraphs

_LOOK_AHEAD_YEARS = 100
"""How far past the horizon a rail is followed to find its value. Further matters only to the longest lives at the
lowest discount rates, and the time grows in proportion."""

_CHUNK_SEGMENTS = 500
"""More at a time take fewer calls, but each worker holds tables of segments × years × test intervals."""


class RailCosts(NamedTuple):
    """One rail of each segment, for each year that it stays in the track. Arrays are of shape (segments, years).

    Those of a new rail have the columns that `traffic` describes.
    """

    defects: Floats
    """N, with the types on a third axis."""
    interval_index: Ints
    """The chosen one of `Track.intervals_mgt`."""
    cost: Floats
    """C."""
    excess: Floats
    depreciation: Floats
    """At the horizon: of a new rail that has served 0, 1, … T years by then, or in the last column of the present."""


class Costing(NamedTuple):
    """The present rail and a new rail of every segment, within the horizon."""

    present: RailCosts
    new: RailCosts


def cost_segments(
    cost_chunk: Callable[[Parameters, int, Track], Costing],
    track: Track,
    parameters: Parameters,
    *,
    valued_as: Costing | None = None,
    workers: int | None,
    executor: Executor | None,
) -> Costing:
    """Cost every segment, a chunk at a time: by `cost_chunk`, or by that of `growing_traffic`.

    ``valued_as`` supplies the depreciation, so that plans with different test intervals value the same rail alike.
    """
    look_ahead_years = _LOOK_AHEAD_YEARS if valued_as is None else 0
    firsts = range(0, len(track.length_km), _CHUNK_SEGMENTS)
    chunks = list(
        run_chunks(
            partial(cost_chunk, parameters, look_ahead_years),
            (track.take(slice(first, first + _CHUNK_SEGMENTS)) for first in firsts),
            total=len(firsts),
            label="Costing segments",
            workers=workers,
            executor=executor,
        )
    )
    present = _joined([chunk.present for chunk in chunks])
    new = _joined([chunk.new for chunk in chunks])
    if valued_as is not None:
        present = present._replace(depreciation=valued_as.present.depreciation)
        new = new._replace(depreciation=valued_as.new.depreciation)
    return Costing(present, new)


def _joined(chunks: list[RailCosts]) -> RailCosts:
    return RailCosts._make(map(np.concatenate, zip(*chunks, strict=True)))


def cost_chunk(parameters: Parameters, look_ahead_years: int, track: Track) -> Costing:
    """The present rail and a new rail of some segments, at steady traffic."""
    years = parameters.years
    shares = shares_of(track, parameters)
    new_rail = track.with_new_rail()
    present_defects, present = steady_years(track, parameters, shares, years + look_ahead_years)
    new_defects, new = steady_years(new_rail, parameters, shares, years + look_ahead_years)
    price = parameters.renewal_price(track)
    annual_cost = least_annual_cost(price, new.cost, new.excess, parameters.costs)

    def within_horizon(defects: Floats, rail: PricedYears) -> RailCosts:
        value = _residual_values(rail.cost, rail.excess, annual_cost, one_year_discount=float(parameters.discount[1]))
        # Copies, so that the years beyond the horizon can be freed.
        return RailCosts(
            defects=defects[:, :years].copy(),
            interval_index=rail.interval_index[:, :years].copy(),
            cost=rail.cost[:, :years].copy(),
            excess=rail.excess[:, :years].copy(),
            depreciation=price[:, None] - value[:, : years + 1],
        )

    return Costing(within_horizon(present_defects, present), within_horizon(new_defects, new))


def steady_years(rail: Track, parameters: Parameters, shares: Shares, years: int) -> tuple[Floats, PricedYears]:
    """N and the costs of the coming years of the rail in the track, at steady traffic."""
    carried_mgt = rail.mgt_per_year[:, None] * np.arange(years + 1)
    defects = parameters.defects(rail, rail.age_mgt[:, None] + carried_mgt)
    past_limit_mgt = carried_mgt[:, 1:] - rail.wear_remaining_mgt[:, None]
    return defects, at_best_interval(rail, parameters, shares, defects, past_limit_mgt)


def least_annual_cost(price: Floats, new_cost: Floats, new_excess: Floats, costs: CostModel) -> Floats:
    """A: the least level payment, at the start of each year, that pays for new rail for ever."""
    discount = costs.discount_factor(np.arange(new_cost.shape[1]))
    by_life = (price[:, None] + np.cumsum(new_cost * discount, axis=1)) / np.cumsum(discount)
    life_has_excess = np.cumsum(new_excess, axis=1) > 0
    return np.asarray(np.where(life_has_excess, np.inf, by_life).min(axis=1))


def _residual_values(cost: Floats, excess: Floats, annual_cost: Floats, *, one_year_discount: float) -> Floats:
    """W after 0, 1, … years, by the backward recursion. It runs on transposed tables, in which a year is contiguous."""
    saving = np.ascontiguousarray(np.where(excess > 0, -np.inf, annual_cost[:, None] - cost).T)
    value = np.zeros((len(saving) + 1, len(annual_cost)))
    for year in reversed(range(len(saving))):
        value[year] = np.maximum(saving[year] + one_year_discount * value[year + 1], 0)
    return value.T


def renewal_graphs(costing: Costing, track: Track, parameters: Parameters) -> RenewalGraphs:
    """The costing as the solver takes it: summed over a rail's first n years, with the years on the first axis."""

    def running_sums(yearly: Floats) -> Floats:
        sums = np.zeros((yearly.shape[1] + 1, len(yearly)))
        np.cumsum(yearly.T, axis=0, out=sums[1:])
        return sums

    discount = parameters.discount
    price = parameters.renewal_price(track)
    present_cost = running_sums(costing.present.cost * discount[:-1])
    present_cost[-1] += discount[-1] * costing.present.depreciation[:, -1]

    # At steady traffic, the rail that is laid in the first year stands for all new rails.
    traffic = parameters.traffic
    rails = [traffic.columns_of_rail(laid) for laid in range(parameters.years if traffic.growth else 1)]
    first_rows = np.cumsum([0, *(len(columns) + 1 for columns in rails[:-1])])
    return RenewalGraphs(
        present_cost=present_cost,
        present_excess=running_sums(costing.present.excess),
        new_cost=np.vstack([running_sums(costing.new.cost[:, each] * discount[: len(each)]) for each in rails]),
        new_excess=np.vstack([running_sums(costing.new.excess[:, each]) for each in rails]),
        first_new_row=np.broadcast_to(first_rows, parameters.years),
        new_depreciation=np.ascontiguousarray(costing.new.depreciation.T),
        renewal_price=price,
        renewal_cost=price,
        allowed=np.ones((parameters.years, len(price)), dtype=bool),
        discount=discount,
    )
