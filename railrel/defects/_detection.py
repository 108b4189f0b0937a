"""The share of defects that regular inspection finds in the long run, for many intervals at once."""

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats
from railrel._numerics.survival_table import GrowthTable, inspections_until_found

_MAX_TERMS = 2**20


def share_found(table: GrowthTable, detection: float, intervals: Floats) -> Floats:
    """The long-run share of defects that are found before they break, for each interval s.

    It is (η/s) Σ (1 − η)**k ∫ S(x) dx over k s < x < (k + 1) s, with S the survival function of the growth
    interval and η the detection probability.
    """
    distinct, where = np.unique(intervals, return_inverse=True)
    shares = np.zeros(distinct.size)
    start, inspected = 0, int(np.isfinite(distinct).sum()) if detection else 0
    while start < inspected:
        terms = min(inspections_until_found(detection), table.longest_mgt / distinct[start] + 1)
        checks.number("the number of inspections that one defect can pass", terms, at_most=_MAX_TERMS)
        k = np.arange(int(terms) + 1.0)
        part = slice(start, min(start + _MAX_TERMS // k.size + 1, inspected))
        spans = np.diff(table.limited_mean(distinct[part, None] * k))
        shares[part] = detection * (spans * (1 - detection) ** k[:-1]).sum(axis=1) / distinct[part]
        start = part.stop
    return np.minimum(shares, 1.0)[where].reshape(intervals.shape)[()]
