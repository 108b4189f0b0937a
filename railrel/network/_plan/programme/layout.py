"""Which segments touch, and what follows from that: work sites, their setup, and each line's test intervals."""

from __future__ import annotations

from typing import Any

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import MONTHS_PER_YEAR
from railrel.network._files.history import Segments
from railrel.network._plan.programme.rules import ProgrammeRules
from railrel.network._solver.programme.sites import SiteRules
from railrel.network._solver.shortest_paths import ROUNDING

_TOUCHING_KM = 0.0015
"""Ends that are this close touch. It allows for positions that were rounded to the metre."""


class Layout:
    """The segments in their order along each track, line by line. If they are not located, none touches another.

    Attributes
    ----------
    order
        The index of the segment at each place in that order.
    place
        The inverse: each segment's place.
    lines, line_index
        The names of the lines, and each segment's index among them.
    line_starts
        The first place of each line.
    sites
        The prices and rules of work sites, in that order.
    """

    def __init__(self, segments: Segments, rules: ProgrammeRules, price_per_km: float, traffic_factors: Floats) -> None:
        self._segments = segments
        self._traffic_factors = traffic_factors
        self.lines, self.line_index = segments.line_index()
        # Where the two rails are segments of their own, each rail has its own work sites.
        sides, side = np.unique(segments.side.astype(str), return_inverse=True)
        track = segments.track_index() * len(sides) + side
        self.order = np.lexsort((segments.from_km, track))
        self.place = np.argsort(self.order)
        self.line_starts = np.searchsorted(self.line_index[self.order], np.arange(len(self.lines)))

        gap_km = segments.from_km[self.order[1:]] - segments.to_km[self.order[:-1]]
        touches_previous = np.append(False, (np.diff(track[self.order]) == 0) & (np.abs(gap_km) <= _TOUCHING_KM))
        length_km = segments.length_km[self.order]
        stretch = np.cumsum(~touches_previous) - 1
        unbroken_km = np.bincount(stretch, length_km)[stretch]
        self.sites = SiteRules(
            price=price_per_km * length_km,
            setup=rules.setup,
            length_km=length_km,
            touches_previous=touches_previous,
            least_km=np.minimum(rules.min_site_km, unbroken_km),
        )

    def spend(self, renewed: Bools) -> Floats:
        """What renewals of shape (segments, years) take from each year's budget, setup included."""
        return np.array([self.sites.spend(in_year[self.order]) for in_year in renewed.T])

    def setup_spend(self, renewed: Bools) -> Floats:
        """The setup of each site, shared among its segments by length. Both are of shape (segments, years)."""
        spend = np.zeros(renewed.shape)
        length_km = self.sites.length_km
        for year, in_year in enumerate(renewed.T):
            sites = self.sites.runs(in_year[self.order])
            site, place = sites.members()
            spend[self.order[place], year] = self.sites.setup * length_km[place] / sites.sums(length_km)[site]
        return spend

    def in_short_sites(self, renewed: Bools, committed: Bools) -> Bools:
        """The renewals that lie in a site under the least length."""
        found = np.zeros_like(renewed)
        for year, in_year in enumerate(renewed.T):
            sites = self.sites.runs(in_year[self.order])
            _, place = sites.take(self.sites.too_short(sites, committed[self.order, year])).members()
            found[self.order[place], year] = True
        return found

    def least_on_line(self, values: Floats) -> Floats:
        """The least over each line's segments, which are on the first axis."""
        return np.minimum.reduceat(values[self.order], self.line_starts)

    def line_months(self, interval_mgt: Floats) -> Floats:
        """Each line's test interval in each year, or NaN where its segments differ."""
        months = self.months(interval_mgt)
        shortest = self.least_on_line(months)
        longest = -self.least_on_line(-months)
        return np.where(longest <= shortest * (1 + ROUNDING), shortest, np.nan)

    @property
    def monthly_mgt(self) -> Floats:
        """The traffic in a month, of shape (segments, years)."""
        return np.asarray(self._segments.mgt_per_year[:, None] / MONTHS_PER_YEAR * self._traffic_factors)

    def months(self, interval_mgt: Floats) -> Floats:
        """Test intervals of shape (segments, years) in months."""
        return interval_mgt / self.monthly_mgt

    def tested_km(self, interval_mgt: Floats) -> Floats:
        """The km that the tests of each segment cover in each year."""
        return np.asarray(self._segments.length_km[:, None] * MONTHS_PER_YEAR / self.months(interval_mgt))

    def work_sites(self, renewed: Bools, calendar_years: Ints) -> dict[str, Any] | None:
        """`NetworkPlan.work_sites`."""
        segments = self._segments
        if not segments.is_located:
            return None
        by_year = [self.sites.runs(in_year[self.order]) for in_year in renewed.T]
        first = self.order[np.concatenate([sites.first for sites in by_year])]
        last = self.order[np.concatenate([sites.last for sites in by_year])]
        return {
            "line": segments.line[first],
            "track": segments.track[first],
            **({"side": segments.side[first]} if any(segments.side) else {}),
            "from_km": segments.from_km[first],
            "to_km": segments.to_km[last],
            "year": np.repeat(calendar_years, [len(sites.first) for sites in by_year]),
            "length_km": np.concatenate([sites.sums(self.sites.length_km) for sites in by_year]),
            "cost": np.concatenate([sites.sums(self.sites.price) for sites in by_year]) + self.sites.setup,
            "segments": self.place[last] - self.place[first] + 1,
        }

    def line_intervals(self, interval_mgt: Floats, calendar_years: Ints) -> dict[str, Any] | None:
        """`NetworkPlan.line_intervals`."""
        if not any(self.lines):
            return None
        return {
            "line": np.repeat(np.array(self.lines, dtype=object), len(calendar_years)),
            "year": np.tile(calendar_years, len(self.lines)),
            "inspect_every_months": self.line_months(interval_mgt).round(9).ravel(),
            "tested_km": np.add.reduceat(self.tested_km(interval_mgt)[self.order], self.line_starts).ravel(),
        }
