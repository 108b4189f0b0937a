"""What each segment costs year by year, with the best test interval for each year and a value for the rail left."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from railrel._core.runs import chunks, run_chunks
from railrel._core.types import Bools, Floats, Ints
from railrel.cost import CostModel, discounted_years
from railrel.distributions import Weibull
from railrel.network._choices import Choices
from railrel.network._growth import share_breaking

LOOK_AHEAD_YEARS = 100  # How far past the horizon a rail is followed to find its value.
_CHUNK = 500
_SHORTEST_KM = 0.1  # A shorter segment counts as this long when over a limit, so that it is not ignored.


class Stock(NamedTuple):
    """The segments as the plan sees them. Every array has the segments on its first axis."""

    length_km: Floats
    mgt_per_year: Floats
    age_mgt: Floats
    weight: Floats  # By type: the length times the segment's own factor.
    scale_mgt: Floats  # By type.
    consequence: Floats
    intervals_mgt: Floats  # The test intervals to choose from, the shortest first.
    remaining_mgt: Floats  # Until the present rail is worn out.
    life_mgt: Floats  # Until a new rail is worn out.
    upkeep: Floats  # Grinding, downtime and lubrication, a year.


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What all segments share: the defect types' laws, the prices and the limit on breaks."""

    shapes: Floats
    growth_interval_mgt: Floats
    detection_probability: Floats
    costs: CostModel
    derailment_cost: float  # Expected, for each break.
    max_breaks_per_km_year: float
    years: int

    @property
    def discount(self) -> Floats:
        """The discount factor at the start of each year, and at the horizon."""
        return self.costs.discount_factor(np.arange(self.years + 1))

    @property
    def spread(self) -> float:
        """What 1 spent evenly through a year is worth at its start."""
        return float(discounted_years(1, self.costs.discount_rate))

    def defects(self, stock: Stock, edges_mgt: Floats) -> Floats:
        """The expected defects of each type (a new last axis) between successive tonnages."""
        by_type = [
            weight[:, None] * np.diff(Weibull(shape=shape, scale=1).cumulative_hazard(edges_mgt / scale[:, None]))
            for shape, weight, scale in zip(self.shapes, stock.weight.T, stock.scale_mgt.T, strict=True)
        ]
        return np.stack(by_type, axis=-1)

    def shares(self, intervals_mgt: Floats, growth_factor: Floats | float = 1.0) -> Floats:
        """The share of each type (a new last axis) that breaks the rail at these test intervals."""
        laws = zip(self.growth_interval_mgt * growth_factor, self.detection_probability, strict=True)
        return np.stack([share_breaking(intervals_mgt, growth, detection) for growth, detection in laws], axis=-1)


class Rail(NamedTuple):
    """One rail of each segment (the present one or a new one), for each year that it stays in the track."""

    defects: Floats  # By type.
    option: Ints  # The chosen test interval, as an index.
    cost: Floats  # At the start of that year.
    excess: Floats
    charge: Floats  # How much less than a new rail it is worth after each number of years, from 0.


class Costing(NamedTuple):
    """The present rail and a new rail of every segment, within the horizon."""

    old: Rail
    new: Rail


def _running(stock: Stock, terms: Terms, shares: Floats, defects: Floats) -> tuple[Ints, Floats, Floats]:
    """For each year, the cheapest test interval that keeps the limit (or else the shortest), its cost and breaks."""
    costs = terms.costs
    breaks = defects @ shares.transpose(0, 2, 1)
    on_top = stock.consequence * (costs.price("failure") + terms.derailment_cost) - costs.price("repair")
    tests = (costs.price("inspection") * stock.length_km * stock.mgt_per_year)[:, None] / stock.intervals_mgt
    cost = breaks * on_top[:, None, None] + tests[:, None, :]
    over = breaks > (terms.max_breaks_per_km_year * stock.length_km)[:, None, None]
    over[..., 0] = False
    np.putmask(cost, over, np.inf)
    option = cost.argmin(axis=-1)
    least, broken = (np.take_along_axis(table, option[..., None], axis=-1)[..., 0] for table in (cost, breaks))
    least += costs.price("repair") * defects.sum(axis=-1) + stock.upkeep.sum(axis=1)[:, None]
    return option, least * terms.spread, broken


def _values(cost: Floats, over: Bools, rent: Floats, discount: float) -> Floats:
    """What a rail is worth at each age: the most that it can still save against ``rent`` a year."""
    saving = np.ascontiguousarray(np.where(over, -np.inf, rent[:, None] - cost).T)
    value = np.zeros((len(saving) + 1, len(rent)))
    for year in reversed(range(len(saving))):
        value[year] = np.maximum(saving[year] + discount * value[year + 1], 0)
    return value.T


def _cost_chunk(terms: Terms, look_ahead: int, stock: Stock) -> Costing:
    span = np.arange(terms.years + look_ahead + 1)
    carried, shares = stock.mgt_per_year[:, None] * span, terms.shares(stock.intervals_mgt)
    defects = [terms.defects(stock, age + carried) for age in (stock.age_mgt[:, None], 0)]
    option, cost, breaks = zip(*(_running(stock, terms, shares, each) for each in defects), strict=True)

    # A limit that even a new rail breaks in its first year is reported, but is no reason to renew.
    limit = terms.max_breaks_per_km_year * stock.length_km
    limit = np.where(breaks[1][:, 0] > limit, np.inf, limit)[:, None]
    wears = (stock.life_mgt >= stock.mgt_per_year)[:, None]
    excess = []
    for broken, left in zip(breaks, (stock.remaining_mgt, stock.life_mgt), strict=True):
        past = np.maximum(carried[:, 1:] - left[:, None], 0)
        over = (broken > limit) * (broken / limit) + (wears & (past > 0)) * (1 + past / stock.life_mgt[:, None])
        excess.append(over * np.maximum(stock.length_km, _SHORTEST_KM)[:, None])

    # The rent is the least level payment, at the start of each year, that pays for new rail for ever.
    discount, price = terms.costs.discount_factor(span[:-1]), terms.costs.price("renewal") * stock.length_km
    level = (price[:, None] + np.cumsum(cost[1] * discount, axis=1)) / np.cumsum(discount)
    rent = np.where(np.cumsum(excess[1], axis=1) > 0, np.inf, level).min(axis=1)
    one_year, years = float(terms.discount[1]), terms.years
    rails = [
        Rail(
            defects[i][:, :years].copy(),
            option[i][:, :years].astype(np.int8),
            cost[i][:, :years].copy(),
            excess[i][:, :years].copy(),
            price[:, None] - _values(cost[i], excess[i] > 0, rent, one_year)[:, : years + 1],
        )
        for i in (0, 1)
    ]
    return Costing(*rails)


def cost_segments(
    stock: Stock, terms: Terms, *, valued_as: Costing | None = None, workers: int | None, executor: Executor | None
) -> Costing:
    """Cost every segment, a chunk at a time. ``valued_as`` supplies the values of the rail left."""
    spans = [slice(index * _CHUNK, index * _CHUNK + size) for index, size in chunks(len(stock.length_km), _CHUNK)]
    done = list(
        run_chunks(
            partial(_cost_chunk, terms, 0 if valued_as else LOOK_AHEAD_YEARS),
            (Stock(*(column[span] for column in stock)) for span in spans),
            total=len(spans),
            label="Costing segments",
            workers=workers,
            executor=executor,
        )
    )
    old, new = (Rail(*map(np.concatenate, zip(*rails, strict=True))) for rails in zip(*done, strict=True))
    if valued_as:
        return Costing(old._replace(charge=valued_as.old.charge), new._replace(charge=valued_as.new.charge))
    return Costing(old, new)


def as_choices(costing: Costing, stock: Stock, terms: Terms) -> Choices:
    """The costing as the optimiser takes it."""

    def accumulated(yearly: Floats) -> Floats:
        total = np.zeros((terms.years + 1, len(yearly)))
        np.cumsum(yearly.T, axis=0, out=total[1:])
        return total

    discount, price = terms.discount, terms.costs.price("renewal") * stock.length_km
    old = accumulated(costing.old.cost * discount[:-1])
    old[-1] += discount[-1] * costing.old.charge[:, -1]
    return Choices(
        old=old,
        old_excess=accumulated(costing.old.excess),
        new=accumulated(costing.new.cost * discount[:-1]),
        new_excess=accumulated(costing.new.excess),
        new_end=np.ascontiguousarray(costing.new.charge.T),
        price=price,
        renewal=price,
        allowed=np.ones((terms.years, len(price)), dtype=bool),
        discount=discount,
    )


def along(old: Any, new: Any, laid: Ints) -> Any:
    """For each segment and year, the entry of the rail then in the track; ``laid`` is its year, or negative."""
    table = old[:, : laid.shape[1]].copy()
    segment, year = np.nonzero(laid >= 0)
    table[segment, year] = new[segment, year - laid[segment, year]]
    return table
