"""The numbers by which messages name rows, also where a table is joined from several sheets or files."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from railrel._core.types import Ints
from railrel._core.words import inflected, listed

_PART_STRIDE = 1_000_000_000  # Above the number of any row.
_RANGES_IN_MESSAGE = 8
_PARTS_IN_MESSAGE = 4


class JoinedRows(np.ndarray[Any, np.dtype[np.int64]]):
    """The rows of a joined table. Any selection of them still knows the sheet or file of each.

    An element is a key that sorts by part and then by row. Only `rows_named`, `by_part`, `numbers_of` and `parts_of`
    make it fit to show.
    """

    parts: Sequence[str]

    def __array_finalize__(self, source: Any) -> None:
        self.parts = getattr(source, "parts", ())


def joined_rows(parts: Sequence[str], numbers: Sequence[Ints]) -> Ints:
    """The rows of a joined table, from the name of each part and its own row numbers."""
    keys = [position * _PART_STRIDE + np.asarray(rows, np.int64) for position, rows in enumerate(numbers)]
    rows = np.concatenate(keys).view(JoinedRows)
    rows.parts = parts
    return rows


def union(rows: Ints, others: Ints) -> Ints:
    """The rows of one table that are in either selection, in order."""
    keys = np.union1d(rows, others)
    both = np.empty_like(rows, shape=keys.shape)
    both[:] = keys
    return both


def numbers_of(rows: Ints) -> Ints:
    """The number that each row has in its own sheet or file."""
    return np.asarray(rows) % _PART_STRIDE if isinstance(rows, JoinedRows) else rows


def parts_of(rows: Ints) -> Any:
    """An array of the sheet or file of each row, or None for a table of one part."""
    if not isinstance(rows, JoinedRows):
        return None
    return np.array(rows.parts, dtype=object)[np.asarray(rows) // _PART_STRIDE]


def by_part(rows: Ints) -> dict[str, Ints]:
    """Row numbers under the name of their sheet or file. That name is empty for a table of one part."""
    if not isinstance(rows, JoinedRows):
        return {"": rows}
    positions, numbers = np.divmod(np.asarray(rows), _PART_STRIDE)
    return {rows.parts[position]: numbers[positions == position] for position in np.unique(positions)}


def row_ranges(rows: Ints, most: int = 200) -> str:
    """Increasing row numbers as at most ``most`` ranges, and the number of rows that these leave out.

    Examples
    --------
    >>> row_ranges(np.array([3, 7, 8, 9, 40, 41]), most=2)
    '3, 7-9 and 2 more'
    """
    if isinstance(rows, JoinedRows):
        return "; ".join(f"{row_ranges(numbers, most)} of {part}" for part, numbers in by_part(rows).items())
    after_gaps = np.flatnonzero(np.diff(rows) != 1) + 1
    ends_of_runs = np.append(after_gaps, len(rows))
    *runs, rest = np.split(rows, ends_of_runs[:most])
    ranges = [f"{run[0]}" if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
    return listed(ranges, most, total=len(ranges) + len(rest))


def rows_named(rows: Ints) -> str:
    """``row 3``, ``rows 3, 7-12`` or ``row 3 of sheet 'North'``, shortened for a message."""
    if not isinstance(rows, JoinedRows):
        return f"{inflected(len(rows), 'row')} {row_ranges(rows, _RANGES_IN_MESSAGE)}"
    parts = list(by_part(rows).items())
    named = [f"{rows_named(numbers)} of {part}" for part, numbers in parts[:_PARTS_IN_MESSAGE]]
    rest = sum(len(numbers) for _, numbers in parts[_PARTS_IN_MESSAGE:])
    if rest:
        named.append(f"{rest:,} more")
    return " and ".join(named)
