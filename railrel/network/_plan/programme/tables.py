"""The costing of every segment as the solver of programmes takes it: at every test interval, and in track order.

The costs and the excess are those at the head of `_plan/costing.py`, before the best interval is chosen.
"""

from __future__ import annotations

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._plan.costing import Costing, RailCosts
from railrel.network._plan.programme.layout import Layout
from railrel.network._plan.programme.rules import ProgrammeRules
from railrel.network._plan.track import Parameters, Track
from railrel.network._plan.yearly_costs import at_every_interval, shares_of, tested_km
from railrel.network._solver.programme.problem import Programme, RailTables

_CHUNK_SEGMENTS = 2000
"""It bounds the memory of the tables that are only needed on the way."""


def programme_of(
    costing: Costing,
    track: Track,
    parameters: Parameters,
    layout: Layout,
    rules: ProgrammeRules,
    *,
    budget: Floats,
    penalty: float,
) -> Programme:
    """The program to solve. Where no interval is shared, each segment's best one is its only choice."""
    order = layout.order
    group_starts = layout.line_starts if rules.one_interval_per_line else np.arange(len(order))
    if rules.share_intervals:
        present, new = _at_every_interval(costing, track, parameters, order)
        by_period = (track.at_traffic(period.factor) for period in parameters.traffic.periods())
        group_km = np.array([np.add.reduceat(tested_km(each)[order], group_starts).T for each in by_period])
    else:
        present = _at_best_interval(costing.present, order)
        new = _at_best_interval(costing.new, order)
        group_km = np.zeros((1, 1, len(order)))
    # A new rail that is a years old in the last year has served a + 1 at the horizon.
    depreciation = np.column_stack([costing.new.depreciation[order, 1:], costing.present.depreciation[order, -1]])
    return Programme(
        present=present,
        new=new,
        first_new_row=parameters.traffic.first_new_column,
        depreciation=depreciation.T.copy(),
        discount=parameters.discount,
        sites=layout.sites,
        committed=rules.committed[order].T.copy(),
        barred=rules.barred[order].T.copy(),
        group_starts=group_starts,
        tested_km=np.broadcast_to(group_km, (parameters.years, *group_km.shape[1:])),
        max_tested_km=rules.max_test_km_per_year,
        budget=budget,
        penalty=penalty,
    )


def _at_best_interval(rail: RailCosts, order: Ints) -> RailTables:
    return RailTables(rail.cost[order].T[:, None].copy(), rail.excess[order].T[:, None].astype(np.float32, order="C"))


def _at_every_interval(
    costing: Costing, track: Track, parameters: Parameters, order: Ints
) -> tuple[RailTables, RailTables]:
    """The tables of the present rail and of a new one."""

    def empty_like(rail: RailCosts) -> RailTables:
        shape = (rail.cost.shape[1], track.intervals_mgt.shape[1], len(order))
        return RailTables(np.empty(shape), np.empty(shape, dtype=np.float32))

    traffic = parameters.traffic
    present = empty_like(costing.present)
    new = empty_like(costing.new)
    for first in range(0, len(order), _CHUNK_SEGMENTS):
        places = slice(first, first + _CHUNK_SEGMENTS)
        rows = order[places]
        chunk = track.take(rows)
        present_past_limit_mgt = parameters.carried_mgt(chunk)[:, 1:] - chunk.wear_remaining_mgt[:, None]
        new_past_limit_mgt = chunk.mgt_per_year[:, None] * traffic.carried_by_new_rail - chunk.wear_life_mgt[:, None]
        for factor, years, columns in traffic.periods():
            in_period = chunk.at_traffic(factor)
            shares = shares_of(in_period, parameters)
            for tables, rail, defects, past_limit_mgt, part in (
                (present, in_period, costing.present.defects, present_past_limit_mgt, years),
                (new, in_period.with_new_rail(), costing.new.defects, new_past_limit_mgt, columns),
            ):
                cost, excess = at_every_interval(rail, parameters, shares, defects[rows, part], past_limit_mgt[:, part])
                tables.cost[part, :, places] = cost.transpose(1, 2, 0)
                tables.excess[part, :, places] = excess.transpose(1, 2, 0)
    return present, new
