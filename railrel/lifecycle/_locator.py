"""Finding the inspection interval or the period in which each of many tonnages lies."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Floats

Indices: TypeAlias = NDArray[np.intp]

ON_EDGE = 1 + 1e-14
"""A tonnage that misses an edge by rounding alone is on that edge."""

_MAX_BUCKETS = 2**17
_STEPS_PER_MGT = 10**9


def buckets(values: Floats, per_mgt: float) -> Indices:
    """The number of whole buckets below each value."""
    return (values * (per_mgt * ON_EDGE)).astype(np.intp)


class Locator:
    """Counts the edges at or below values from 0 to ``top``; like `numpy.searchsorted`, but by table look-up."""

    def __init__(self, edges: Floats, top: float) -> None:
        self._edges = np.append(edges / ON_EDGE, np.inf)
        self._table: Indices | None = None
        # Most schedules lie on a grid, so that the bucket alone tells the answer.
        whole = np.rint(edges * _STEPS_PER_MGT).astype(np.int64)
        self._per_mgt = _STEPS_PER_MGT / max(int(np.gcd.reduce(whole)), 1) if edges.size else 0.0
        self._on_grid = top * self._per_mgt < _MAX_BUCKETS
        if self._on_grid:
            starts = buckets(edges, self._per_mgt)
        else:  # Each bucket then holds one edge at most, which is compared with the value.
            self._per_mgt = 1.01 / max(float(np.diff(edges).min(initial=top)), 1e-12)
            if top * self._per_mgt >= _MAX_BUCKETS:
                return
            starts = buckets(self._edges[:-1], self._per_mgt) + 1
        self._table = np.cumsum(np.bincount(starts, minlength=1))

    def __call__(self, values: Floats) -> Indices:
        if self._table is None:
            return np.searchsorted(self._edges, values, side="right")
        count = self._table.take(buckets(values, self._per_mgt), mode="clip")
        if not self._on_grid:
            count += values >= self._edges.take(count)
        return count
