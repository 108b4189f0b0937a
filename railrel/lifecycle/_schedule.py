"""The tonnages at which a rail is inspected and ground. All count from when the rail was new."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from railrel._core.types import Floats
from railrel.lifecycle._limits import check_visit_count
from railrel.lifecycle._tonnages import snapped

Intervals: TypeAlias = float | Mapping[float, float]
"""One interval, or intervals by the increasing tonnage from which each holds. Infinity means no visits."""


def bands_of(intervals: Intervals) -> Mapping[float, float]:
    """The intervals by the tonnage from which each holds."""
    return intervals if isinstance(intervals, Mapping) else {0.0: intervals}


def visits(intervals: Intervals, start_mgt: float, end_mgt: float) -> Floats:
    """The visits after one at ``start_mgt`` and before ``end_mgt``.

    A visit is due as soon as the tonnage since the last one reaches the interval that holds at that moment.
    """
    bands = bands_of(intervals)
    band_ends = [*list(bands)[1:], math.inf]
    by_band = [np.empty(0)]
    last_visit = start_mgt
    count = 0.0
    for (band_start, interval), band_end in zip(bands.items(), band_ends, strict=True):
        first = max(last_visit + interval, band_start)
        stop = min(band_end, end_mgt)
        if first >= stop or band_end <= start_mgt:
            continue
        count += (stop - first) / interval
        check_visit_count(count, interval, end_mgt)
        # One more than can fit, so that the snapped tonnages, and not this division, settle which is the last.
        enough = (stop - first) // interval + 2
        tonnages = snapped(first + interval * np.arange(enough))
        tonnages = tonnages[tonnages < stop]
        by_band.append(tonnages)
        if tonnages.size:
            last_visit = tonnages[-1]
    return np.concatenate(by_band)


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """When a rail has been, and will be, inspected and ground.

    The fields are those of `LifeCycle`. Exactly one of ``inspect_every_mgt`` and ``inspect_at_mgt`` is None.
    """

    age_mgt: float
    inspect_every_mgt: Intervals | None
    inspect_at_mgt: tuple[float, ...] | None
    past_inspect_every_mgt: float | None
    grind_every_mgt: float | None

    @property
    def listed_mgt(self) -> Floats:
        """The inspections in ``inspect_at_mgt``; none where the schedule is given by intervals."""
        return np.asarray(self.inspect_at_mgt or (), dtype=float)

    @property
    def past_interval_mgt(self) -> float:
        """The interval at which rail in service has lately been inspected."""
        if self.past_inspect_every_mgt is not None:
            return self.past_inspect_every_mgt
        if self.inspect_every_mgt is not None:
            begun = [interval for start, interval in bands_of(self.inspect_every_mgt).items() if start <= self.age_mgt]
            return begun[-1]
        # The last gap in the past or, where the past holds no two inspections, the first gap of the list.
        listed = self.listed_mgt
        past_gaps = np.diff(listed[listed <= self.age_mgt])
        if past_gaps.size:
            return float(past_gaps[-1])
        return float(listed[1] - listed[0]) if listed.size > 1 else math.inf

    def inspections(self, end_mgt: float) -> Floats:
        """Every inspection since the rail was new and before ``end_mgt``."""
        age = self.age_mgt
        if self.inspect_every_mgt is not None:
            coming = visits(self.inspect_every_mgt, age, end_mgt)
        else:
            listed = self.listed_mgt
            listed_past_holds = self.past_inspect_every_mgt is None and (listed < age).any()
            if listed_past_holds:
                return listed[listed < end_mgt]
            coming = listed[(listed > age) & (listed < end_mgt)]
        if not age or math.isinf(self.past_interval_mgt):
            return coming
        # A modelled past ends with an inspection now, so the earlier ones are counted back from it.
        past = snapped(age - visits(self.past_interval_mgt, 0, age))[::-1]
        return np.concatenate([past, [age], coming])

    def coming_inspections(self, end_mgt: float) -> Floats:
        """The inspections after now and before ``end_mgt``."""
        tonnages = self.inspections(end_mgt)
        return tonnages[tonnages > self.age_mgt]

    def past_inspections(self) -> Floats:
        """The inspections up to and including now."""
        tonnages = self.inspections(self.age_mgt + 1)
        return tonnages[tonnages <= self.age_mgt]

    def coming_grindings(self, end_mgt: float) -> Floats:
        """The grindings after now and before ``end_mgt``."""
        tonnages = visits(self.grind_every_mgt or math.inf, self.age_mgt, end_mgt)
        return tonnages[tonnages > self.age_mgt]

    def with_intervals(self, intervals: Intervals) -> Self:
        """The schedule with other inspection intervals from now on. The past keeps its interval."""
        past = self.past_interval_mgt if self.age_mgt else self.past_inspect_every_mgt
        return dataclasses.replace(self, inspect_every_mgt=intervals, inspect_at_mgt=None, past_inspect_every_mgt=past)
