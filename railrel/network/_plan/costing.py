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

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from railrel._core.runs import run_chunks
from railrel._core.types import Floats, Ints
from railrel.cost import CostModel, discounted_years
from railrel.distributions import Weibull
from railrel.network._fit.growth.laws import ShareCurve
from railrel.network._fit.local_factors import fading
from railrel.network._plan.repair_welds import WeldFactor
from railrel.network._plan.traffic import Traffic
from railrel.network._solver.shortest_paths import RenewalGraphs

_LOOK_AHEAD_YEARS = 100
"""How far past the horizon a rail is followed to find its value. Further matters only to the longest lives at the
lowest discount rates, and the time grows in proportion."""

_CHUNK_SEGMENTS = 500
"""More at a time take fewer calls, but each worker holds tables of segments × years × test intervals."""

_LEAST_WEIGHT_KM = 0.1
"""A shorter segment counts as this long in its excess, so that the solver does not ignore it."""


class Track(NamedTuple):
    """The segments as a plan sees them. Every array has the segments on its first axis, and is for the first year."""

    length_km: Floats
    mgt_per_year: Floats
    age_mgt: Floats
    effective_length_km: Floats
    """For each type of defect: the length times the segment's lasting factor."""
    new_effective_length_km: Floats
    """The same after a renewal."""
    hot_spot: Floats
    """A further factor on the present rail's defects in the first year."""
    rate_margin: Floats
    """The factor on the cautious breaks for the uncertainty of the rate."""
    scale_mgt: Floats
    """For each type of defect."""
    consequence: Floats
    intervals_mgt: Floats
    """The test intervals to choose from, the shortest first."""
    calendar_intervals_mgt: Floats
    """The same before they are cut to ``max_interval_mgt``. They are fixed in months, so they follow the traffic."""
    max_interval_mgt: Floats
    wear_remaining_mgt: Floats
    """Until the present rail is worn out."""
    wear_life_mgt: Floats
    """Until a new rail is worn out."""
    maintenance_spend: Floats
    """A year, on each of grinding, downtime and lubrication."""

    def take(self, segments: slice | Ints) -> Track:
        """Some of the segments."""
        return Track._make(column[segments] for column in self)

    def with_new_rail(self) -> Track:
        """The segments just after a renewal."""
        return self._replace(
            age_mgt=np.zeros_like(self.age_mgt),
            effective_length_km=self.new_effective_length_km,
            hot_spot=np.ones_like(self.hot_spot),
            wear_remaining_mgt=self.wear_life_mgt,
        )

    def at_traffic(self, factor: float) -> Track:
        """The segments in a year with a multiple of the traffic."""
        calendar_intervals_mgt = factor * self.calendar_intervals_mgt
        return self._replace(
            mgt_per_year=factor * self.mgt_per_year,
            intervals_mgt=np.minimum(calendar_intervals_mgt, self.max_interval_mgt[:, None]),
            calendar_intervals_mgt=calendar_intervals_mgt,
            maintenance_spend=factor * self.maintenance_spend,
        )

    def tested_every(self, interval_mgt: Floats) -> Track:
        """The segments with a single test interval each, which stays the same in months whatever the limits."""
        return self._replace(
            intervals_mgt=interval_mgt[:, None],
            calendar_intervals_mgt=interval_mgt[:, None],
            max_interval_mgt=np.full_like(interval_mgt, np.inf),
        )


class Breaks(NamedTuple):
    """The breaks that are expected, and those that must keep the limit."""

    expected: Floats
    cautious: Floats


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """What all segments share.

    Attributes
    ----------
    shapes, mean_shares
        For each type of defect: its ageing, and the mean of q.
    cautious_shares
        The cautious q of each type, for each reading of the log.
    hot_spot_persistence
        The share of a hot spot that is left a year later.
    costs
        The prices, for a km of track or for one event.
    derailment_cost
        The expected cost of derailment for each break.
    max_breaks_per_km_year
        The limit, which may be infinite.
    years
        The horizon.
    traffic_growth
        A year.
    weld_factors
        For each type of defect; none if repair welds count only as far as the fit holds them.
    """

    shapes: Floats
    mean_shares: Sequence[ShareCurve]
    cautious_shares: Sequence[Sequence[ShareCurve]]
    hot_spot_persistence: float
    costs: CostModel
    derailment_cost: float
    max_breaks_per_km_year: float
    years: int
    traffic_growth: float
    weld_factors: Sequence[WeldFactor]

    @property
    def traffic(self) -> Traffic:
        """The traffic of each year, as a multiple of the first's."""
        return Traffic(self.traffic_growth, self.years)

    @property
    def discount(self) -> Floats:
        """The discount factor at the start of each year, and at the horizon."""
        return self.costs.discount_factor(np.arange(self.years + 1))

    @property
    def within_year_discount(self) -> float:
        """What 1 spent evenly through a year is worth at its start."""
        return float(discounted_years(1, self.costs.discount_rate))

    def renewal_price(self, track: Track) -> Floats:
        """The price of renewing each segment."""
        return self.costs.price("renewal") * track.length_km

    def carried_mgt(self, track: Track) -> Floats:
        """The tonnage from now until the start of each year and the horizon, of shape (segments, years + 1)."""
        return track.mgt_per_year[:, None] * self.traffic.carried

    def yearly_mgt(self, track: Track) -> Floats:
        """The traffic of each year, of shape (segments, years)."""
        return track.mgt_per_year[:, None] * self.traffic.factors

    def interval_mgt(self, track: Track, index: Ints) -> Floats:
        """The test interval of each segment and year, from its index among the track's."""
        in_first_year = np.take_along_axis(track.calendar_intervals_mgt, index, axis=1)
        return np.minimum(in_first_year * self.traffic.factors, track.max_interval_mgt[:, None])

    def of_welds(self, start_mgt: Floats, end_mgt: Floats) -> Floats:
        """The factors of repair welds for the years between these ages, with the types on a new last axis."""
        return np.stack([factor.between(start_mgt, end_mgt) for factor in self.weld_factors], axis=-1)

    def defects(self, track: Track, ages_mgt: Floats) -> Floats:
        """N, of shape (segments, years, types), from the ages a of shape (segments, years + 1)."""
        by_type = []
        for index, shape in enumerate(self.shapes):
            by_age = Weibull(shape=shape, scale=1).cumulative_hazard(ages_mgt / track.scale_mgt[:, index, None])
            by_type.append(track.effective_length_km[:, index, None] * np.diff(by_age))
        defects = np.stack(by_type, axis=-1)
        if self.weld_factors:
            defects *= self.of_welds(ages_mgt[:, :-1], ages_mgt[:, 1:])
        if self.hot_spot_persistence:
            defects *= fading(track.hot_spot, self.hot_spot_persistence, defects.shape[1])[..., None]
        return defects

    def expected_breaks(self, defects: Floats, intervals_mgt: Floats) -> Floats:
        """b, of shape (segments, years, intervals), from N and from intervals of shape (segments, intervals)."""
        return defects @ _shares_at(self.mean_shares, intervals_mgt).transpose(0, 2, 1)

    def cautious_breaks(self, track: Track, defects: Floats, expected_breaks: Floats) -> Floats:
        """The breaks that must keep the limit, from N and from b at each of the track's intervals."""
        breaks = expected_breaks
        for curves in self.cautious_shares:
            of_reading = defects @ _shares_at(curves, track.intervals_mgt).transpose(0, 2, 1)
            breaks = np.maximum(breaks, of_reading, out=of_reading)
        breaks *= track.rate_margin[:, None, None]
        return breaks

    def breaks_at(self, track: Track, defects: Floats, interval_mgt: Floats) -> Breaks:
        """The breaks of shape (segments, years), from N and from one interval for each segment and year."""
        expected, *by_reading = (
            np.einsum("syk,syk->sy", defects, _shares_at(curves, interval_mgt))
            for curves in (self.mean_shares, *self.cautious_shares)
        )
        return Breaks(expected, cautious=track.rate_margin[:, None] * np.max([expected, *by_reading], axis=0))

    def break_limit_multiple(self, track: Track, defects: Floats) -> Floats:
        """The cautious breaks at each of the track's intervals over their limit. Up to 1 keeps the limit."""
        max_breaks = self.max_breaks_per_km_year * track.length_km
        expected = self.expected_breaks(defects, track.intervals_mgt)
        return self.cautious_breaks(track, defects, expected) / max_breaks[:, None, None]


def _shares_at(curves: Sequence[ShareCurve], intervals_mgt: Floats) -> Floats:
    return np.stack([curve.at(intervals_mgt) for curve in curves], axis=-1)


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


class PricedYears(NamedTuple):
    """Some years of a rail of each segment, as in `RailCosts`."""

    interval_index: Ints
    cost: Floats
    excess: Floats


class _RunningCosts(NamedTuple):
    """One rail of each segment at its best test intervals, also beyond the horizon."""

    defects: Floats
    interval_index: Ints
    cost: Floats
    cautious_breaks: Floats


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
    carried_mgt = track.mgt_per_year[:, None] * np.arange(years + look_ahead_years + 1)
    present = _running_costs(track, parameters, parameters.defects(track, track.age_mgt[:, None] + carried_mgt))
    new = _running_costs(track, parameters, parameters.defects(track.with_new_rail(), carried_mgt))

    # A limit that even a new rail breaks in its first year is reported, but is no reason to renew.
    max_breaks = parameters.max_breaks_per_km_year * track.length_km
    max_breaks = np.where(new.cautious_breaks[:, 0] > max_breaks, np.inf, max_breaks)
    by_year_end = carried_mgt[:, 1:]
    present_excess = _excess(
        track, present.cautious_breaks, max_breaks, by_year_end - track.wear_remaining_mgt[:, None]
    )
    new_excess = _excess(track, new.cautious_breaks, max_breaks, by_year_end - track.wear_life_mgt[:, None])

    price = parameters.renewal_price(track)
    annual_cost = least_annual_cost(price, new.cost, new_excess, parameters.costs)

    def within_horizon(rail: _RunningCosts, excess: Floats) -> RailCosts:
        value = _residual_values(rail.cost, excess, annual_cost, one_year_discount=float(parameters.discount[1]))
        # Copies, so that the years beyond the horizon can be freed.
        return RailCosts(
            defects=rail.defects[:, :years].copy(),
            interval_index=rail.interval_index[:, :years].astype(np.int8),
            cost=rail.cost[:, :years].copy(),
            excess=excess[:, :years].copy(),
            depreciation=price[:, None] - value[:, : years + 1],
        )

    return Costing(within_horizon(present, present_excess), within_horizon(new, new_excess))


def priced_years(
    track: Track, parameters: Parameters, defects: Floats, past_wear_limit_mgt: Floats, first_defects_if_new: Floats
) -> PricedYears:
    """Years at the track's traffic, from their N, their wear by the end, and the N of a new rail's first year."""
    running = _running_costs(track, parameters, defects)
    beyond_help = parameters.break_limit_multiple(track, first_defects_if_new)[:, 0, 0] > 1
    max_breaks = np.where(beyond_help, np.inf, parameters.max_breaks_per_km_year * track.length_km)
    excess = _excess(track, running.cautious_breaks, max_breaks, past_wear_limit_mgt)
    return PricedYears(running.interval_index.astype(np.int8), running.cost, excess)


def _running_costs(track: Track, parameters: Parameters, defects: Floats) -> _RunningCosts:
    """Each year at the cheapest test interval that keeps the limit on breaks, or else at the shortest."""
    costs = parameters.costs

    # The tables by test interval, of shape (segments, years, intervals), hold only the costs that depend on it.
    breaks = parameters.expected_breaks(defects, track.intervals_mgt)
    cautious_breaks = parameters.cautious_breaks(track, defects, breaks)
    break_over_repair = track.consequence * (costs.price("failure") + parameters.derailment_cost) - costs.price(
        "repair"
    )
    testing = (costs.price("inspection") * track.length_km * track.mgt_per_year)[:, None] / track.intervals_mgt
    cost_by_interval = breaks * break_over_repair[:, None, None] + testing[:, None, :]
    ruled_out = cautious_breaks > (parameters.max_breaks_per_km_year * track.length_km)[:, None, None]
    ruled_out[..., 0] = False
    np.putmask(cost_by_interval, ruled_out, np.inf)
    best = cost_by_interval.argmin(axis=-1)

    def at_best(table: Floats) -> Floats:
        return np.take_along_axis(table, best[..., None], axis=-1)[..., 0]

    at_any_interval = costs.price("repair") * defects.sum(axis=-1) + track.maintenance_spend.sum(axis=1)[:, None]
    cost = (at_best(cost_by_interval) + at_any_interval) * parameters.within_year_discount
    return _RunningCosts(defects, best, cost, at_best(cautious_breaks))


def _excess(track: Track, breaks: Floats, max_breaks: Floats, past_wear_limit_mgt: Floats) -> Floats:
    """The excess of each year, from its breaks and from the tonnage past the wear limit by its end."""
    max_breaks = max_breaks[:, None]
    of_breaks = np.where(breaks > max_breaks, breaks / max_breaks, 0)
    return np.asarray((of_breaks + wear_excess(track, past_wear_limit_mgt)) * excess_weight_km(track)[:, None])


def wear_excess(track: Track, past_wear_limit_mgt: Floats) -> Floats:
    """The multiple of its wear life that a rail has reached by the end of each year, where that is above 1."""
    # As with breaks, a wear limit that new rail passes within its first year is no reason to renew.
    lasts_a_year = (track.wear_life_mgt >= track.mgt_per_year)[:, None]
    lives_used = 1 + np.maximum(past_wear_limit_mgt, 0) / track.wear_life_mgt[:, None]
    return np.where(lasts_a_year & (past_wear_limit_mgt > 0), lives_used, 0)


def excess_weight_km(track: Track) -> Floats:
    """The length by which each segment's excess is weighted."""
    return np.maximum(track.length_km, _LEAST_WEIGHT_KM)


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
