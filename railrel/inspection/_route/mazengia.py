"""Mazengia and Alamnie's own count of a year's defects.

An interval of x MGT, in the middle of which the rails have the age M, brings f(M) x defects to each rail, where f is
the density of the tonnage at which a rail gets a defect. That counts only rails that never had one, so it gives too few
on an old route.

References
----------
Mazengia, G. M. and Alamnie, M. M. (2016). Life-time management of rails based on structural reliability approach.
*Journal of EEA* 34.
"""

import numpy as np

from railrel.distributions import Distribution


def mazengia_defects_per_rail(life: Distribution, age_mgt: float, year_mgt: float, inspections: int) -> float:
    """Σ f(M) x over the year's intervals."""
    middles_mgt = age_mgt + year_mgt * (np.arange(inspections) + 0.5) / inspections
    return float(life.pdf(middles_mgt).mean()) * year_mgt
