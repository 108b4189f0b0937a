"""Rainflow counting (ASTM E1049) of stress histories."""

import numpy as np
import rainflow

from railrel._core.types import Floats

_RANGE_CLASSES = 128
_MEAN_CLASSES = 32


def turning_points(history: Floats) -> Floats:
    """The first value, each peak and valley, and the last value."""
    distinct: Floats = history[np.append(True, history[1:] != history[:-1])]
    if len(distinct) < 3:
        return distinct
    rising = distinct[1:] > distinct[:-1]
    return np.asarray(distinct[np.r_[True, rising[1:] != rising[:-1], True]])


def count_cycles(history: Floats, *, repeats: bool) -> Floats:
    """Rows of range, mean and count. In a history that ``repeats``, every cycle closes."""
    if repeats:
        highest = int(np.argmax(history))
        history = np.r_[history[highest:], history[: highest + 1]]
    points = turning_points(history)
    # The last point is given twice, as the library counts nothing in a series of two.
    counted = [cycle[:3] for cycle in rainflow.extract_cycles([*points.tolist(), points[-1]])]
    cycles = np.array(counted, dtype=np.float64).reshape(-1, 3)
    return cycles[cycles[:, 0] > 0]


def in_classes(cycles: Floats, *, keep_peak: bool) -> tuple[Floats, Floats, Floats]:
    """Like cycles merged, as ranges, means and counts, the largest range first.

    A class takes the cubic mean of its ranges, which keeps its damage. With ``keep_peak``, the cycle that
    reaches the greatest stress stays as it is.
    """
    ranges, means, counts = cycles.T
    by_range = np.minimum(np.sqrt(ranges / ranges.max()) * _RANGE_CLASSES, _RANGE_CLASSES - 1).astype(int)
    span = max(np.ptp(means), ranges.max())
    by_mean = np.minimum((means - means.min()) / span * _MEAN_CLASSES, _MEAN_CLASSES - 1).astype(int)
    cell = by_range * _MEAN_CLASSES + by_mean
    if keep_peak:
        highest = np.argmax(means + ranges / 2)
        cell[(ranges == ranges[highest]) & (means == means[highest])] = -1
    member = np.unique(cell, return_inverse=True)[1]
    total = np.bincount(member, counts).astype(np.float64)
    merged = np.cbrt(np.bincount(member, counts * ranges**3) / total)
    order = np.argsort(-merged, kind="stable")
    return merged[order], (np.bincount(member, counts * means) / total)[order], total[order]
