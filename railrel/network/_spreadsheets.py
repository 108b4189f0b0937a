"""Tables as CSV and xlsx files.

The names in them come from the user's files, so text that begins like a formula is written in a form that a
spreadsheet will not run.
"""

import csv
import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from railrel._core.text import shortened, valid
from railrel.network._xlsx import FORMULA_STARTS, Sheet, packed

_DIGITS = 7
"""More would make the files larger, with figures that mean nothing."""

_WHOLE_FROM = 10.0**_DIGITS

_ROWS_PER_SHEET = 1_048_575
"""All that Excel holds under a row of headings."""

_CELL_CHARACTERS = 32_767
"""All that Excel holds in a cell."""

# A column is as wide as the longest text in its first rows, in characters.
_MEASURED_ROWS = 100
_NUMBER_WIDTH = 10
_MAX_WIDTH = 70
_MARGIN_WIDTH = 2

Columns = Mapping[str, Any]


def plain_rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    """A table's rows in plain Python values: fractions to seven figures, and None for what is not a number."""
    return zip(*map(_plain_cells, columns.values()), strict=True)


def _plain_cells(column: Any) -> list[Any]:
    if not isinstance(column, np.ndarray) and any(isinstance(cell, str) for cell in column):
        return list(column)  # An array would turn the numbers among them into text.
    values = np.asarray(column)
    if values.dtype.kind != "f":
        return list(values.tolist())
    return list(map(_plain_number, values.tolist()))


def _plain_number(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    if value.is_integer() or abs(value) >= _WHOLE_FROM:
        return round(value)
    return float(f"{value:.{_DIGITS}g}")


def write_csv(columns: Columns, path: Path) -> None:
    """Write one table."""

    def guarded(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    # The byte-order mark is what tells a spreadsheet that the file is UTF-8.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(guarded, row) for row in plain_rows(columns))


def write_workbook(sheets: Mapping[str, Columns], path: Path) -> None:
    """Write each table on a sheet of its title. One that is too long goes on in further sheets."""
    path.write_bytes(packed([sheet for title, columns in sheets.items() for sheet in _sheets_of(title, columns)]))


def _sheets_of(title: str, columns: Columns) -> Iterator[Sheet]:
    """The sheets of one table. They draw on the same rows, so they must be written in order."""
    row_count = len(next(iter(columns.values())))
    rows = ([_cell_text(cell) if isinstance(cell, str) else cell for cell in row] for row in plain_rows(columns))
    for index, first in enumerate(range(0, max(row_count, 1), _ROWS_PER_SHEET)):
        yield Sheet(
            title=f"{title} {index + 1}" if index else title,
            headings=[_cell_text(name) for name in columns],
            widths=[_width(name, column) for name, column in columns.items()],
            row_count=min(row_count - first, _ROWS_PER_SHEET),
            rows=itertools.islice(rows, _ROWS_PER_SHEET),
        )


def _width(name: str, column: Any) -> int:
    longest = max((len(cell) for cell in column[:_MEASURED_ROWS] if isinstance(cell, str)), default=_NUMBER_WIDTH)
    return min(max(len(name), longest), _MAX_WIDTH) + _MARGIN_WIDTH


def _cell_text(text: str) -> str:
    """Text that a cell can hold. Excel counts a character such as an emoji as two."""
    text = valid(text)
    if len(text.encode("utf-16-le")) <= 2 * _CELL_CHARACTERS:
        return text
    return shortened(text, _CELL_CHARACTERS if text.isascii() else _CELL_CHARACTERS // 2)
