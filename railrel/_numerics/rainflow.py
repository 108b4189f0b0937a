"""Rainflow counting: a stress history as cycles, each with a range and a mean.

References
----------
ASTM E1049-85. *Standard practices for cycle counting in fatigue analysis.* ASTM International.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import rainflow

from railrel._core.types import Bools, Floats, Ints

_RANGE_CLASSES = 128
"""More classes follow a growth threshold more closely, and make every sum over the spectrum slower."""

_MEAN_CLASSES = 32
"""Fewer than for the range, since the growth of a crack depends far less on the mean."""

_PEAK_CLASS = -1
"""A label that no other class has."""


class Cycles(NamedTuple):
    """Counted cycles. Each array has an item for each cycle, or for each class of like cycles."""

    ranges: Floats
    means: Floats
    counts: Floats

    def subset(self, which: Bools | Ints) -> "Cycles":
        """The cycles that a mask or a list of indices selects."""
        return Cycles(self.ranges[which], self.means[which], self.counts[which])


def joined(parts: Sequence[Cycles]) -> Cycles:
    """The cycles of several histories together."""
    return Cycles(
        ranges=np.concatenate([part.ranges for part in parts]),
        means=np.concatenate([part.means for part in parts]),
        counts=np.concatenate([part.counts for part in parts]),
    )


def turning_points(history: Floats) -> Floats:
    """The first value, each peak and valley, and the last value."""
    changes = np.append(True, history[1:] != history[:-1])
    distinct: Floats = history[changes]
    if len(distinct) < 3:
        return distinct
    rising = distinct[1:] > distinct[:-1]
    turns = rising[1:] != rising[:-1]
    return np.asarray(distinct[np.r_[True, turns, True]])


def count_cycles(history: Floats, *, repeats: bool) -> Cycles:
    """The cycles of a history, each with a count of 1 or 1/2. In a history that ``repeats``, every cycle closes."""
    if repeats:
        # Counted from its highest value round to the same value again, a history leaves nothing open.
        highest = int(np.argmax(history))
        history = np.r_[history[highest:], history[: highest + 1]]
    points = turning_points(history).tolist()
    # The last point is given twice, as the library counts nothing in a series of two.
    extracted = rainflow.extract_cycles([*points, points[-1]])
    rows = [(stress_range, mean, count) for stress_range, mean, count, _start, _end in extracted]
    cycles = Cycles(*np.array(rows, dtype=np.float64).reshape(-1, 3).T)
    return cycles.subset(cycles.ranges > 0)


def in_classes(cycles: Cycles, *, keep_peak: bool) -> Cycles:
    """Like cycles merged into classes, the largest range first.

    A class takes the cubic mean of its ranges, (Σ n S³ / Σ n)^⅓, which keeps its damage under a Paris exponent
    of 3. With ``keep_peak``, the cycle that reaches the greatest stress stays as it is.
    """
    ranges, means, counts = cycles
    labels = _class_labels(ranges, means)
    if keep_peak:
        highest = np.argmax(means + ranges / 2)
        labels[(ranges == ranges[highest]) & (means == means[highest])] = _PEAK_CLASS
    _, class_of_cycle = np.unique(labels, return_inverse=True)

    class_counts = np.bincount(class_of_cycle, counts).astype(np.float64)
    merged = Cycles(
        ranges=np.cbrt(np.bincount(class_of_cycle, counts * ranges**3) / class_counts),
        means=np.bincount(class_of_cycle, counts * means) / class_counts,
        counts=class_counts,
    )
    return merged.subset(np.argsort(-merged.ranges, kind="stable"))


def _class_labels(ranges: Floats, means: Floats) -> Ints:
    """For each cycle, the number of its cell in a grid of range against mean."""
    # Even steps in the root of the range keep the classes of small cycles narrow beside their own size.
    relative_range = np.sqrt(ranges / ranges.max())
    by_range = np.minimum(relative_range * _RANGE_CLASSES, _RANGE_CLASSES - 1).astype(int)
    # Means that differ by little beside the largest range need not be told apart.
    relative_mean = (means - means.min()) / max(np.ptp(means), ranges.max())
    by_mean = np.minimum(relative_mean * _MEAN_CLASSES, _MEAN_CLASSES - 1).astype(int)
    return np.asarray(by_range * _MEAN_CLASSES + by_mean)
