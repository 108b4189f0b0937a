"""Sums of breaks under every draw of the posterior, and their quantiles.

Under a draw, the expected breaks of a type at the interval τ are multiplied by that draw's ratio at τ. So the breaks of
any group of segments and years are first summed by τ, and one matrix product then gives their total under all draws.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._numerics.intervals import Interval

_CHUNK_SEGMENTS = 2000
"""More at a time take fewer calls, and more memory."""

_DRAWS_FOR_A_SEGMENT = 128
"""Chance makes up most of one segment's interval, so these few serve."""


class Spread(NamedTuple):
    """The draws of one type's q, over the q of the one law that stands for their mean."""

    log_interval: Floats
    """At even steps, and the same for all types."""
    ratios: Floats
    """Of shape (draws, intervals). The nth draws of all types belong together."""


class UncertainBreaks(NamedTuple):
    """Expected breaks with the draws that they are subject to. Arrays broadcast to (segments, years)."""

    spreads: Sequence[Spread]
    by_type: Sequence[Floats]
    below: Ints
    """The tabulated interval next below each test interval."""
    fraction: Floats
    """Of the way from there to the next."""

    @classmethod
    def at(cls, interval_mgt: Floats, spreads: Sequence[Spread], by_type: Sequence[Floats]) -> UncertainBreaks:
        """An interval beyond the table has the ratios of its end."""
        first, second = spreads[0].log_interval[:2]
        last = len(spreads[0].log_interval) - 1
        place = np.clip((np.log(interval_mgt) - first) / (second - first), 0, last)
        below = np.minimum(place.astype(np.int64), last - 1)
        return cls(spreads, by_type, below, place - below)

    def by_draw(self, group: Ints, stride: int = 1) -> Floats:
        """The breaks of each group, of shape (groups, draws), for every ``stride``-th draw."""
        groups = group.max() + 1
        intervals = len(self.spreads[0].log_interval)
        cell = np.broadcast_to(group * intervals + self.below, self.by_type[0].shape).ravel()
        total = np.zeros(1)
        for spread, breaks in zip(self.spreads, self.by_type, strict=True):
            at_next = breaks * self.fraction
            by_interval = np.bincount(cell, (breaks - at_next).ravel(), groups * intervals)
            by_interval += np.bincount(cell + 1, at_next.ravel(), groups * intervals)
            total = total + by_interval.reshape(groups, intervals) @ spread.ratios[stride // 2 :: stride].T
        return total

    def quantiles(self, line: Ints, confidence: float) -> Interval:
        """The two ends for each segment, then for each line, then for each year, and last for the total."""
        segments, years = self.by_type[0].shape
        stride = math.ceil(len(self.spreads[0].ratios) / _DRAWS_FOR_A_SEGMENT)
        ends = []
        for first in range(0, segments, _CHUNK_SEGMENTS):
            rows = slice(first, first + _CHUNK_SEGMENTS)
            by_type = [breaks[rows] for breaks in self.by_type]
            chunk = UncertainBreaks(self.spreads, by_type, self.below[rows], self.fraction[rows])
            each_alone = np.arange(len(by_type[0]))[:, None]
            ends.append(central_interval(chunk.by_draw(each_alone, stride), confidence))
        by_line = self.by_draw(line[:, None])
        by_year = self.by_draw(np.arange(years)[None, :])
        ends += [central_interval(sums, confidence) for sums in (by_line, by_year, by_year.sum(axis=0, keepdims=True))]
        return Interval(*map(np.concatenate, zip(*ends, strict=True)))


def central_interval(by_draw: Floats, confidence: float) -> Interval:
    """That of each row. Each draw stands at the middle of its share of the probability. Sorting is the fastest way."""
    ordered = np.sort(by_draw, axis=1)
    rank, fraction = divmod(max((1 - confidence) / 2 * ordered.shape[1] - 0.5, 0), 1)
    outer = int(rank)
    low = (1 - fraction) * ordered[:, outer] + fraction * ordered[:, outer + 1]
    high = (1 - fraction) * ordered[:, -1 - outer] + fraction * ordered[:, -2 - outer]
    return Interval(low, high)
