"""A year on a route, and the defects that it brings.

A rail that is mended stays as old as it was. So, with H the cumulative hazard of the tonnage at which a rail gets a
defect, a year of T MGT from the age M brings H(M + T) − H(M) defects to each rail.
"""

from typing import NamedTuple

from railrel.distributions import Distribution

MAX_INSPECTIONS_PER_YEAR = 365


class RouteYear(NamedTuple):
    """The rails' age M at the start of the year, the year's tonnage T, and the length of track."""

    age_mgt: float
    traffic_mgt: float
    length_km: float

    @property
    def end_mgt(self) -> float:
        return self.age_mgt + self.traffic_mgt

    def hazard_rise(self, life: Distribution, earlier_mgt: float = 0.0) -> float:
        """H(M + T) − H(M), or the same for a year that lies so many MGT earlier."""
        at_start = life.cumulative_hazard(max(self.age_mgt - earlier_mgt, 0.0))
        at_end = life.cumulative_hazard(max(self.end_mgt - earlier_mgt, 0.0))
        return float(at_end - at_start)


class DefectFates(NamedTuple):
    """Of the route's defects of the year, how many are found in time, break the rail, and derail a train by that."""

    found: float
    breaks: float
    derailments: float
