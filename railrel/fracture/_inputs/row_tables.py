"""Tables of shape (cracks, width), or (1, width) where one row serves all the cracks."""

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.errors import InputError

_CELLS_IN_CHUNK = 2**16
"""Smaller chunks spend more of the time in Python; larger ones fall out of the processor's cache."""

_MAX_CELLS = 5 * 10**7
"""The few tables of this size that growth needs take about 2 GB together."""


def row_chunks(rows: int, width: int) -> list[slice]:
    """Slices of ``rows`` so short that a table of that ``width`` stays in the processor's cache."""
    step = max(1, _CELLS_IN_CHUNK // width)
    return [slice(start, start + step) for start in range(0, rows, step)]


def check_table_size(rows: int, width: int) -> None:
    """Refuse a table that could exhaust the memory."""
    if rows * width > _MAX_CELLS:
        raise InputError(
            f"each of these cracks needs a growth table of its own, so take at most {_MAX_CELLS // width:,} "
            f"at a time, not {rows:,}"
        )


def sums_from_right(table: Floats) -> Floats:
    """In each row, the sum of each cell and all those to its right."""
    return np.cumsum(table[:, ::-1], axis=1)[:, ::-1]


def interval_index(edges: Floats, row: Ints, x: Floats) -> Ints:
    """The interval in which each ``x`` lies, among the rising ``edges`` of its own ``row``.

    An x outside the edges counts to the nearest interval. ``row`` and ``x`` broadcast together.
    """
    if len(edges) == 1:
        return np.asarray(np.searchsorted(edges[0, 1:-1], x, side="right"), dtype=np.int64)
    # NumPy cannot search many rows at once, so this is a binary search of all of them in step. The answer lies
    # among the `candidates` intervals from `position` on. Flat positions, updated in place, keep it fast.
    flat_edges = edges.ravel()
    row_start = row * edges.shape[1]
    position = np.broadcast_to(row_start, np.broadcast_shapes(np.shape(row), np.shape(x))).copy()
    candidates = edges.shape[1] - 1
    while candidates > 1:
        half = candidates // 2
        in_upper_half = flat_edges[position + half] <= x
        position += half * in_upper_half
        candidates -= half
    return np.asarray(position - row_start)


def pick(table: Floats, row: Ints, index: Ints) -> Floats:
    """``table[row, index]``, by one flat index, which is faster than a pair."""
    flat_index = index if len(table) == 1 else row * table.shape[1] + index
    return np.asarray(table.ravel()[flat_index])
