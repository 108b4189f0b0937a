"""The number of rails under observation at each age: those that have entered, less those that have left."""

from typing import Literal

import numpy as np

from railrel._core.types import Floats
from railrel.lifedata._data.life_data import LifeData, has_weights


def entry_ages(data: LifeData) -> Floats:
    """Entry ages, such that a rail which failed at its very entry was at risk then."""
    exact_failure = data.event & np.isnan(data.upper)
    just_before = np.nextafter(data.time, 0)
    return np.where(exact_failure, np.minimum(data.entry, just_before), data.entry)


def at_risk_before(data: LifeData, ages: Floats) -> Floats:
    """The number of rails under observation just before each age."""
    at_risk = weight_below(entry_ages(data), data.count, ages) - weight_below(data.time, data.count, ages)
    return np.where(at_risk > weight_rounding(data), at_risk, 0.0)


def weight_rounding(data: LifeData) -> float:
    """The most that rounding leaves of a difference between two equal sums of counts. Whole counts add exactly."""
    return 1e-12 * float(data.count.sum()) if has_weights(data) else 0.0


def weight_below(values: Floats, weight: Floats, limits: Floats) -> Floats:
    """The weight of the values that are less than each limit."""
    return _cumulative_weight(values, weight, limits, "left")


def weight_up_to(values: Floats, weight: Floats, limits: Floats) -> Floats:
    """The weight of the values that are less than or equal to each limit."""
    return _cumulative_weight(values, weight, limits, "right")


def _cumulative_weight(values: Floats, weight: Floats, limits: Floats, side: Literal["left", "right"]) -> Floats:
    order = np.argsort(values)
    running_total = np.concatenate([[0], np.cumsum(weight[order])])
    return np.asarray(running_total[np.searchsorted(values[order], limits, side)])
