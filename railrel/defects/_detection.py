"""The share of defects that regular inspection finds in the long run, for many intervals at once.

s is the inspection interval, η the probability of detection, and S the survival function of the growth interval.
A defect appears at an evenly random point between two inspections. It is found by the (k + 1)th inspection that it
meets if the first k miss it, and if it has not broken the rail by then. So

    share found = Σ η (1 − η) ** k × (1 / s) ∫ S(x) dx over k s < x < (k + 1) s,    for k = 0, 1, 2, …

Each integral is a difference of two limited means from a `SurvivalTable`.
"""

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats
from railrel._numerics.survival_table import SurvivalTable, geometric_tail_end

_MAX_TERMS = 2**20
"""The terms of the sum that are held at once, over all intervals. More would take more memory and save little time."""


def share_found(growth: SurvivalTable, detection_probability: float, intervals_mgt: Floats) -> Floats:
    """The share of defects that are found before they break the rail, in the shape of ``intervals_mgt``."""
    distinct, positions = np.unique(intervals_mgt, return_inverse=True)
    shares = np.zeros(distinct.size)
    # Nothing is found at an infinite interval, which sorts last, or by a test that cannot detect.
    count = int(np.isfinite(distinct).sum()) if detection_probability else 0
    start = 0
    while start < count:
        # The shortest interval of a batch needs the most terms, and so sets how many intervals fit in it.
        terms = _terms_needed(growth, detection_probability, distinct[start])
        stop = min(start + _MAX_TERMS // (terms + 1) + 1, count)
        shares[start:stop] = _sum_over_inspections(growth, detection_probability, distinct[start:stop], terms)
        start = stop
    shares = np.minimum(shares, 1.0)
    return shares[positions].reshape(intervals_mgt.shape)[()]


def _terms_needed(growth: SurvivalTable, detection_probability: float, interval_mgt: float) -> int:
    """The number of inspections after which a defect has all but surely been found or broken the rail."""
    until_found = geometric_tail_end(detection_probability)
    until_broken = growth.tail_end / interval_mgt + 1
    terms = min(until_found, until_broken)
    return int(checks.number("the number of inspections that one defect can pass", terms, at_most=_MAX_TERMS))


def _sum_over_inspections(
    growth: SurvivalTable, detection_probability: float, intervals_mgt: Floats, terms: int
) -> Floats:
    """The first ``terms`` terms of the sum, for intervals of shape (intervals,)."""
    k = np.arange(terms + 1.0)
    integrals = np.diff(growth.limited_mean(intervals_mgt[:, None] * k))  # Of shape (intervals, terms).
    missed_so_far = (1 - detection_probability) ** k[:-1]
    return np.asarray(detection_probability * (integrals * missed_so_far).sum(axis=1) / intervals_mgt)
