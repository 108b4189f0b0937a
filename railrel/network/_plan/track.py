"""What the costing needs to know: of each segment, and of all alike. The symbols are those of `costing`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.cost import CostModel, discounted_years
from railrel.distributions import Weibull
from railrel.network._fit.growth.laws import ShareCurve
from railrel.network._fit.local_factors import fading
from railrel.network._plan.repair_welds import WeldFactor
from railrel.network._plan.traffic import Traffic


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
    new_rate_margin: Floats
    """The same after a renewal."""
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
            rate_margin=self.new_rate_margin,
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

    def breaks_at(self, defects: Floats, interval_mgt: Floats, rate_margin: Floats) -> Breaks:
        """The breaks of shape (segments, years), from N and from one interval and margin for each."""
        expected, *by_reading = (
            np.einsum("syk,syk->sy", defects, shares_at(curves, interval_mgt))
            for curves in (self.mean_shares, *self.cautious_shares)
        )
        return Breaks(expected, cautious=rate_margin * np.max([expected, *by_reading], axis=0))


def shares_at(curves: Sequence[ShareCurve], intervals_mgt: Floats) -> Floats:
    """q at these test intervals, with the types on a new last axis."""
    return np.stack([curve.at(intervals_mgt) for curve in curves], axis=-1)
