"""The costing of every segment as the solver of programmes takes it: at every test interval, and in track order.

The costs and the excess are those at the head of `_plan/costing.py`, before the best interval is chosen.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._plan.costing import Costing, Parameters, RailCosts, Track, excess_weight_km, wear_excess
from railrel.network._plan.programme.layout import Layout
from railrel.network._plan.programme.rules import ProgrammeRules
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
        tested_km = np.array([np.add.reduceat(_tested_km(each)[order], group_starts).T for each in by_period])
    else:
        present = _at_best_interval(costing.present, order)
        new = _at_best_interval(costing.new, order)
        tested_km = np.zeros((1, 1, len(order)))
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
        tested_km=np.broadcast_to(tested_km, (parameters.years, *tested_km.shape[1:])),
        max_tested_km=rules.max_test_km_per_year,
        budget=budget,
        penalty=penalty,
    )


def _at_best_interval(rail: RailCosts, order: Ints) -> RailTables:
    return RailTables(rail.cost[order].T[:, None].copy(), rail.excess[order].T[:, None].astype(np.float32, order="C"))


def _tested_km(track: Track) -> Floats:
    """In a year, of shape (segments, intervals)."""
    return (track.length_km * track.mgt_per_year)[:, None] / track.intervals_mgt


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
            new_defects = costing.new.defects[rows, columns]
            priced = partial(_priced, chunk.at_traffic(factor), parameters, new_defects[:, :1])
            present.cost[years, :, places], present.excess[years, :, places] = priced(
                costing.present.defects[rows, years], present_past_limit_mgt[:, years]
            )
            new.cost[columns, :, places], new.excess[columns, :, places] = priced(
                new_defects, new_past_limit_mgt[:, columns]
            )
    return present, new


def _priced(
    track: Track, parameters: Parameters, first_defects_if_new: Floats, defects: Floats, past_wear_limit_mgt: Floats
) -> RailTables:
    """Years at the track's traffic, from their N and their wear by the end."""
    of_wear = wear_excess(track, past_wear_limit_mgt)
    of_breaks = _break_excess(track, parameters, defects, first_defects_if_new)
    excess = (of_breaks + of_wear[..., None]) * excess_weight_km(track)[:, None, None]
    cost = _running_cost(track, parameters, defects)
    return RailTables(cost.transpose(1, 2, 0), excess.transpose(1, 2, 0).astype(np.float32))


def _running_cost(track: Track, parameters: Parameters, defects: Floats) -> Floats:
    """C, of shape (segments, years, intervals)."""
    costs = parameters.costs
    breaks = parameters.expected_breaks(defects, track.intervals_mgt)
    testing = costs.price("inspection") * _tested_km(track)
    repairs = costs.price("repair") * (defects.sum(axis=-1, keepdims=True) - breaks)
    failures = (track.consequence * (costs.price("failure") + parameters.derailment_cost))[:, None, None] * breaks
    maintenance = track.maintenance_spend.sum(axis=1)[:, None, None]
    return np.asarray((testing[:, None] + repairs + failures + maintenance) * parameters.within_year_discount)


def _break_excess(track: Track, parameters: Parameters, defects: Floats, first_defects_if_new: Floats) -> Floats:
    """The multiple of the limit on breaks that is reached, where that is above 1."""
    multiple = parameters.break_limit_multiple(track, defects)
    excess = np.where(multiple > 1, multiple, 0)
    # A limit that even new rail breaks is no reason to renew, but it is one to take the shortest interval.
    beyond_help = parameters.break_limit_multiple(track, first_defects_if_new)[:, 0, 0] > 1
    is_longer = track.intervals_mgt > track.intervals_mgt[:, :1]
    excess[beyond_help] = is_longer[beyond_help, None]
    return excess
