"""The cost C and the excess of a rail's years, at every test interval or at the best, as `costing` defines them.

The years that are priced in one call all have the traffic of the `Track` that is given.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.network._plan.track import Breaks, Parameters, Track, shares_at

_LEAST_WEIGHT_KM = 0.1
"""A shorter segment counts as this long in its excess, so that the solver does not ignore it."""


class Shares(NamedTuple):
    """q at each of a track's test intervals. It holds for any rail in the track, and is slow to look up."""

    mean: Floats
    """Of shape (segments, types, intervals)."""
    cautious: Floats
    """The same, with the readings of the log on a further, first axis."""
    beyond_help: Bools
    """The segments on which even a new rail's first year, at the shortest interval, is over the limit on breaks."""

    def take(self, segments: Ints) -> Shares:
        """Those of some of the segments."""
        return Shares(self.mean[segments], self.cautious[:, segments], self.beyond_help[segments])

    def breaks(self, rail: Track, defects: Floats) -> Breaks:
        """Of shape (segments, years, intervals), from N."""
        expected = defects @ self.mean
        cautious = expected.copy()
        for of_reading in self.cautious:
            np.maximum(cautious, defects @ of_reading, out=cautious)
        cautious *= rail.rate_margin[:, None, None]
        return Breaks(expected, cautious)


class PricedYears(NamedTuple):
    """Years at their best test interval. The arrays are of shape (segments, years)."""

    interval_index: Ints
    cost: Floats
    excess: Floats


def shares_of(track: Track, parameters: Parameters) -> Shares:
    """q at the track's intervals, and the segments whose limit on breaks nothing can keep."""
    readings = (parameters.mean_shares, *parameters.cautious_shares)
    by_reading = np.array([shares_at(curves, track.intervals_mgt).transpose(0, 2, 1) for curves in readings])
    fewest = fewest_breaks(track, parameters)
    return Shares(by_reading[0], by_reading[1:], beyond_help=fewest > _max_breaks(track, parameters))


def fewest_breaks(track: Track, parameters: Parameters) -> Floats:
    """Each segment's cautious breaks in the first year of a new rail, at the shortest test interval."""
    defects = parameters.defects(track.with_new_rail(), track.mgt_per_year[:, None] * np.arange(2))
    return parameters.breaks_at(defects, track.intervals_mgt[:, :1], track.new_rate_margin[:, None]).cautious[:, 0]


def tested_km(track: Track) -> Floats:
    """In a year, of shape (segments, intervals)."""
    return (track.length_km * track.mgt_per_year)[:, None] / track.intervals_mgt


def at_best_interval(
    rail: Track, parameters: Parameters, shares: Shares, defects: Floats, past_wear_limit_mgt: Floats
) -> PricedYears:
    """Each year at the cheapest test interval that keeps the limit on breaks, or else at the shortest.

    ``defects`` is N, and ``past_wear_limit_mgt`` is reached by the end of each year.
    """
    breaks = shares.breaks(rail, defects)
    max_breaks = _max_breaks(rail, parameters)[:, None]
    cost_by_interval = _cost_by_interval(rail, parameters, breaks.expected)
    ruled_out = breaks.cautious > max_breaks[..., None]
    ruled_out[..., 0] = False
    np.putmask(cost_by_interval, ruled_out, np.inf)
    best = cost_by_interval.argmin(axis=-1)

    def at_best(table: Floats) -> Floats:
        return np.take_along_axis(table, best[..., None], axis=-1)[..., 0]

    cost = at_best(cost_by_interval) + _cost_at_any_interval(rail, parameters, defects)
    # A limit that even a new rail breaks in its first year is reported, but is no reason to renew.
    multiple = at_best(breaks.cautious) / max_breaks
    of_breaks = np.where((multiple > 1) & ~shares.beyond_help[:, None], multiple, 0)
    excess = (of_breaks + _wear_excess(rail, past_wear_limit_mgt)) * _weight_km(rail)[:, None]
    return PricedYears(best.astype(np.int8), cost * parameters.within_year_discount, excess)


def at_every_interval(
    rail: Track, parameters: Parameters, shares: Shares, defects: Floats, past_wear_limit_mgt: Floats
) -> tuple[Floats, Floats]:
    """C and the excess, of shape (segments, years, intervals). The arguments are those of `at_best_interval`."""
    breaks = shares.breaks(rail, defects)
    cost = _cost_by_interval(rail, parameters, breaks.expected)
    cost += _cost_at_any_interval(rail, parameters, defects)[..., None]

    multiple = breaks.cautious / _max_breaks(rail, parameters)[:, None, None]
    of_breaks = np.where(multiple > 1, multiple, 0)
    # A limit that even new rail breaks is no reason to renew, but it is one to take the shortest interval.
    is_longer = rail.intervals_mgt > rail.intervals_mgt[:, :1]
    of_breaks[shares.beyond_help] = is_longer[shares.beyond_help, None]
    excess = (of_breaks + _wear_excess(rail, past_wear_limit_mgt)[..., None]) * _weight_km(rail)[:, None, None]
    return cost * parameters.within_year_discount, excess


def _max_breaks(track: Track, parameters: Parameters) -> Floats:
    return parameters.max_breaks_per_km_year * track.length_km


def _cost_by_interval(track: Track, parameters: Parameters, breaks: Floats) -> Floats:
    """The costs that depend on the test interval: the tests, and what a break costs more than a repair."""
    costs = parameters.costs
    of_break = track.consequence * (costs.price("failure") + parameters.derailment_cost)
    cost = breaks * (of_break - costs.price("repair"))[:, None, None]
    cost += costs.price("inspection") * tested_km(track)[:, None, :]
    return cost


def _cost_at_any_interval(track: Track, parameters: Parameters, defects: Floats) -> Floats:
    repairs = parameters.costs.price("repair") * np.einsum("syk->sy", defects)
    return np.asarray(repairs + track.maintenance_spend.sum(axis=1)[:, None])


def _wear_excess(track: Track, past_wear_limit_mgt: Floats) -> Floats:
    """The multiple of its wear life that a rail has reached by the end of each year, where that is above 1."""
    # As with breaks, a wear limit that new rail passes within its first year is no reason to renew.
    lasts_a_year = (track.wear_life_mgt >= track.mgt_per_year)[:, None]
    lives_used = 1 + np.maximum(past_wear_limit_mgt, 0) / track.wear_life_mgt[:, None]
    return np.where(lasts_a_year & (past_wear_limit_mgt > 0), lives_used, 0)


def _weight_km(track: Track) -> Floats:
    """The length by which each segment's excess is weighted."""
    return np.maximum(track.length_km, _LEAST_WEIGHT_KM)
