"""The defects of a year on a route, and how many of them are found in time.

A rail that is mended stays as old as it was. So, with H the cumulative hazard of the tonnage at which a rail gets a
defect, a year of T MGT from the age M brings H(M + T) − H(M) defects to each rail.

With inspections x MGT apart, there are λ (x − θ) breaks for each defect that is found. Of D defects,

    found = D / (1 + λ (x − θ)),     breaks = found × λ (x − θ).

References
----------
Mazengia, G. M. and Alamnie, M. M. (2016). Life-time management of rails based on structural reliability approach.
*Journal of EEA* 34. Eqs. 12 to 16.
"""

from typing import NamedTuple

from railrel.distributions import Distribution


class DefectFates(NamedTuple):
    """The expected numbers of defects that are found in time, and that break the rail."""

    found: float
    breaks: float


def defects_per_rail(life: Distribution, age_mgt: float, year_mgt: float) -> float:
    """H(M + T) − H(M)."""
    return float(life.cumulative_hazard(age_mgt + year_mgt) - life.cumulative_hazard(age_mgt))


def defect_fates(
    defects: float, interval_mgt: float, *, break_ratio_per_mgt: float, min_interval_mgt: float
) -> DefectFates:
    """Split D defects, at the interval x, by λ and θ."""
    breaks_per_found = break_ratio_per_mgt * (interval_mgt - min_interval_mgt)
    found = defects / (1 + breaks_per_found)
    return DefectFates(found=found, breaks=found * breaks_per_found)
