"""Inspections a year on one mile of route, after Mazengia and Alamnie (2016), equations 12 to 16.

With k inspections a year, an interval is x = T / k MGT. At the rail's age M in the middle of it, the interval has
D = R f(M) x defects, where f is the Weibull density and R the rails in a mile. Of these, D / (1 + 1 / (λ (x - θ)))
break the rail, and the rest are found.
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

MGT_PER_YEAR = 22.67
AGE_MGT = 61.88
RAILS_PER_MILE = 61
SHAPE = 2.94
SCALE_MGT = 1396
BREAK_RATIO_PER_MGT = 0.0108
SHORTEST_INTERVAL_MGT = 1

# In dollars. The paper does not print the prices of a repair and of a break: these are what its Table 7 implies.
INSPECTION_PRICE = 15
REPAIR_PRICE = 11_060
BREAK_PRICE = 15_900
DERAILMENT_COST_PER_BREAK = 0.0085 * 1.65 * 3e6


class Year(NamedTuple):
    breaks: float
    cost: float


def year(inspections):
    interval = MGT_PER_YEAR / inspections
    middle_ages = AGE_MGT + interval * (np.arange(inspections) + 0.5)
    defects = RAILS_PER_MILE * interval * stats.weibull_min.pdf(middle_ages, SHAPE, scale=SCALE_MGT).sum()
    breaks = defects / (1 + 1 / (BREAK_RATIO_PER_MGT * (interval - SHORTEST_INTERVAL_MGT)))
    repairing = REPAIR_PRICE * (defects - breaks) + (BREAK_PRICE + DERAILMENT_COST_PER_BREAK) * breaks
    return Year(breaks, INSPECTION_PRICE * inspections + repairing)


def series_beta(betas):
    """The reliability index of independent parts in series, whose probabilities of survival multiply."""
    return special.ndtri(np.prod(special.ndtr(betas)))
