"""Finding the inspection interval, or the span between renewals, in which each of many tonnages lies.

A binary search would take much of a simulation's time. Here the tonnage axis is cut into equal buckets, and a table
holds the number of edges up to the start of each.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Floats
from railrel.lifecycle._tonnages import DECIMALS

Indices: TypeAlias = NDArray[np.intp]

_ON_EDGE = 1 + 1e-14
"""A tonnage that misses an edge by rounding alone is on that edge."""

_MAX_BUCKETS = 2**17
"""A longer table would serve finer schedules, but would drop out of the processor's cache."""

_BUCKETS_PER_GAP = 1.01
"""A little over one, so that no bucket holds two edges."""

_MIN_GAP_MGT = 1e-12
_STEPS_PER_MGT: int = 10**DECIMALS


def buckets(tonnages_mgt: Floats, buckets_per_mgt: float) -> Indices:
    """The number of whole buckets below each tonnage."""
    return (tonnages_mgt * (buckets_per_mgt * _ON_EDGE)).astype(np.intp)


class IntervalLookup:
    """Counts the edges at or below tonnages from 0 to ``top``, as `numpy.searchsorted` does.

    The edges are increasing, snapped tonnages.
    """

    def __init__(self, edges: Floats, top: float) -> None:
        self._edges = np.append(edges / _ON_EDGE, np.inf)
        self._table: Indices | None = None

        # Most schedules lie on a grid. With its cells as the buckets, the bucket alone tells the answer.
        self._buckets_per_mgt = _grid_cells_per_mgt(edges)
        self._on_grid = top * self._buckets_per_mgt < _MAX_BUCKETS
        if self._on_grid:
            first_bucket_past_edge = buckets(edges, self._buckets_per_mgt)
        else:  # Each bucket then holds one edge at most, which is compared with the tonnage.
            least_gap = max(float(np.diff(edges).min(initial=top)), _MIN_GAP_MGT)
            self._buckets_per_mgt = _BUCKETS_PER_GAP / least_gap
            if top * self._buckets_per_mgt >= _MAX_BUCKETS:
                return  # No table fits, which leaves the binary search.
            first_bucket_past_edge = buckets(self._edges[:-1], self._buckets_per_mgt) + 1
        self._table = np.cumsum(np.bincount(first_bucket_past_edge, minlength=1))

    def __call__(self, tonnages_mgt: Floats) -> Indices:
        if self._table is None:
            return np.searchsorted(self._edges, tonnages_mgt, side="right")
        count = self._table.take(buckets(tonnages_mgt, self._buckets_per_mgt), mode="clip")
        if not self._on_grid:
            count += tonnages_mgt >= self._edges.take(count)
        return count


def _grid_cells_per_mgt(edges: Floats) -> float:
    """The coarsest even grid from zero that has a point on every edge."""
    if not edges.size:
        return 0.0
    whole_steps = np.rint(edges * _STEPS_PER_MGT).astype(np.int64)
    return _STEPS_PER_MGT / max(int(np.gcd.reduce(whole_steps)), 1)
