"""The share failed at each age, from the records alone: the points of a probability plot."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.lifedata._bootstrap import weight_up_to
from railrel.lifedata._data import LifeData

_MAX_SWEEPS = 3000
_SWEEP_BUDGET = 1e8


class Positions(NamedTuple):
    """Ages with the share failed by each, among rails that survive to the first entry age."""

    age: Floats
    failed: Floats
    kind: str


def plotting_positions(data: LifeData, most: int) -> Positions:
    """Ranks for exact ages, and Turnbull's estimate where there are intervals. At most about ``most`` points."""
    if not data.failures:
        return Positions(np.empty(0), np.empty(0), "")
    if ((data.upper > 0) & (data.count > 0)).any():
        age, failed = _turnbull(data)
        chosen = thinned(age.size, most)
        return Positions(age[chosen], failed[chosen], "share failed at the ends of the intervals")
    return _ranks(data, most)


def thinned(size: int, most: int) -> np.ndarray:
    """Indices that keep both tails whole."""
    if size <= most:
        return np.arange(size)
    half = np.geomspace(1, size / 2, most // 2).astype(np.int64)
    return np.unique(np.concatenate([half - 1, size - half]))


def entry_ages(data: LifeData) -> Floats:
    """Entry ages, such that a rail which failed at its very entry was at risk then."""
    return np.where(data.event & np.isnan(data.upper), np.minimum(data.entry, np.nextafter(data.time, 0)), data.entry)


def at_risk_before(data: LifeData, ages: Floats) -> Floats:
    """The number of rails under observation just before each age."""
    return weight_up_to(entry_ages(data), data.count, ages, "left") - weight_up_to(data.time, data.count, ages, "left")


def _ranks(data: LifeData, most: int) -> Positions:
    # Johnson's adjusted rank is (n + 1) * (1 - product of r / (r + 1)), r being the rails at risk at each failure.
    failed = data.event & (data.count > 0)
    ages, group = np.unique(data.time[failed], return_inverse=True)
    tied = np.bincount(group, data.count[failed])
    at_risk = at_risk_before(data, ages)
    log_before = np.concatenate([[0], np.cumsum(np.log1p(-tied / (at_risk + 1)))])
    order = thinned(data.failures, most) + 1
    which = np.searchsorted(np.cumsum(tied), order)
    within = order - (np.cumsum(tied) - tied)[which]
    mean_rank = -np.expm1(log_before[which] + np.log1p(-within / (at_risk[which] + 1)))
    if data.entry.any():
        return Positions(ages[which], mean_rank, "mean ranks among the rails at risk")
    rails = data.count[data.time > 0].sum()
    kind = "median ranks adjusted for suspensions" if data.suspensions else "median ranks"
    return Positions(ages[which], (mean_rank * (rails + 1) - 0.3) / (rails + 0.4), kind)


def _turnbull(data: LifeData) -> tuple[Floats, Floats]:
    """The self-consistent estimate, by sharing each failure among the cells of its interval until nothing moves."""
    used = data.count > 0
    time, count, event = data.time[used], data.count[used], data.event[used]
    entry, end = entry_ages(data)[used], np.fmax(data.time, data.upper)[used]
    ends = np.unique(end[event])  # All the probability can be put at these ages.
    first = np.where(end > time, np.searchsorted(ends, time, "right"), np.searchsorted(ends, time))[event]
    last = np.searchsorted(ends, end[event]) + 1
    pairs, group = np.unique(first * (ends.size + 1) + last, return_inverse=True)
    (first, last), weight = np.divmod(pairs, ends.size + 1), np.bincount(group, count[event])
    present = weight_up_to(entry, count, ends, "left") - weight_up_to(time[~event], count[~event], ends, "left")
    hazard = np.full(ends.size, 1 / (ends.size + 1))
    surviving = np.ones(ends.size + 1)
    for _ in range(int(np.clip(_SWEEP_BUDGET / pairs.size, 20, _MAX_SWEEPS))):
        # The floor keeps later entries in view after an age at which every rail at risk failed.
        previous, surviving = surviving, np.concatenate([[1], np.cumprod(np.maximum(1 - hazard, 1e-12))])
        if np.abs(surviving - previous).max() < 1e-10:
            break
        pull = weight / np.maximum(surviving[first] - surviving[last], 1e-280)
        cover = np.cumsum(np.bincount(first, pull, ends.size + 1) - np.bincount(last, pull, ends.size + 1))[:-1]
        failures = np.maximum(cover, 0) * surviving[:-1] * hazard
        hazard = np.clip(failures / np.maximum(present - np.cumsum(failures) + failures, 1e-12), 0, 1)
    shown = (hazard * present > 1e-3) & (surviving[1:] > 1e-9)
    return ends[shown], 1 - surviving[1:][shown]
