"""The share failed at each age, from the records alone: the points of a probability plot.

References
----------
Benard, A. and Bos-Levenbach, E. C. (1953). The plotting of observations on probability paper. *Statistica
Neerlandica* 7, 163–173.

Johnson, L. G. (1964). *The Statistical Treatment of Fatigue Experiments.* Elsevier.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.lifedata._data.life_data import LifeData, has_intervals, has_weights
from railrel.lifedata._nonparametric.at_risk import at_risk_before
from railrel.lifedata._nonparametric.ties import with_ties_restored
from railrel.lifedata._nonparametric.turnbull import turnbull


class Positions(NamedTuple):
    """Ages with the share failed by each, among rails that survive to the first entry age."""

    age: Floats
    failed: Floats
    kind: str
    unsettled: float = 0.0
    """As in `TurnbullEstimate`. Ranks are exact."""


def plotting_positions(data: LifeData, most: int) -> Positions:
    """Ranks for exact ages, and Turnbull's estimate where there are intervals. At most about ``most`` points."""
    if not data.failures:
        return Positions(np.empty(0), np.empty(0), "")
    data = with_ties_restored(data)
    if not has_intervals(data):
        return _middles_of_steps(data, most) if has_weights(data) else _ranks(data, most)
    estimate = turnbull(data)
    kept = thinned(estimate.age.size, most)
    kind = "share failed at the ends of the intervals"
    return Positions(estimate.age[kept], estimate.failed[kept], kind, estimate.unsettled)


def thinned(size: int, most: int) -> Ints:
    """At most ``most`` of the indices up to ``size``. They thin out toward the middle, keeping both tails whole."""
    if size <= most:
        return np.arange(size)
    from_end = np.geomspace(1, size / 2, most // 2).astype(np.int64)
    return np.unique(np.concatenate([from_end - 1, size - from_end]))


def _middles_of_steps(data: LifeData, most: int) -> Positions:
    """Parts of a rail have no ranks, so each point lies half way up its step of the Kaplan-Meier curve."""
    failed = data.event & (data.count > 0)
    ages, which_age = np.unique(data.time[failed], return_inverse=True)
    failures = np.bincount(which_age, data.count[failed])
    after = np.cumprod(1 - failures / np.maximum(at_risk_before(data, ages), failures))
    before = np.append(1.0, after[:-1])
    steps = np.flatnonzero(before > 0)
    kept = steps[thinned(steps.size, most)]
    return Positions(ages[kept], 1 - (before + after)[kept] / 2, "middles of the Kaplan-Meier steps")


def _ranks(data: LifeData, most: int) -> Positions:
    """Johnson's adjusted rank j of each failure among n rails, as a share.

    With r rails at risk at each failure so far, the mean rank j / (n + 1) is 1 − Π r / (r + 1). Over k tied failures
    that product is 1 − k / (r + 1). Benard's median rank is (j − 0.3) / (n + 0.4). It needs n, which late entry
    leaves unknown.
    """
    failed = data.event & (data.count > 0)
    ages, which_age = np.unique(data.time[failed], return_inverse=True)
    tied = np.bincount(which_age, data.count[failed])
    at_risk = at_risk_before(data, ages)
    log_product_before = np.concatenate([[0], np.cumsum(np.log1p(-tied / (at_risk + 1)))])

    # Failures are numbered from 1 in order of age, and only those that will be shown are ranked.
    number = thinned(data.failures, most) + 1
    failures_up_to = np.cumsum(tied)
    at_age = np.searchsorted(failures_up_to, number)
    place_in_tie = number - (failures_up_to - tied)[at_age]
    mean_rank = -np.expm1(log_product_before[at_age] + np.log1p(-place_in_tie / (at_risk[at_age] + 1)))
    if data.entry.any():
        return Positions(ages[at_age], mean_rank, "mean ranks among the rails at risk")

    rails = data.count[data.time > 0].sum()
    median_rank = (mean_rank * (rails + 1) - 0.3) / (rails + 0.4)
    kind = "median ranks adjusted for suspensions" if data.suspensions else "median ranks"
    return Positions(ages[at_age], median_rank, kind)
