"""Tables as CSV and xlsx files.

The names in them come from the user's files, so text that begins like a formula is written in a form that a
spreadsheet will not run.
"""

import csv
import io
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from railrel._core.text import shortened, valid

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ERROR_START = "#"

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
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    # The byte-order mark is what tells a spreadsheet that the file is UTF-8.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(guarded, row) for row in plain_rows(columns))


def write_workbook(sheets: Mapping[str, Columns], path: Path) -> None:
    """Write each table on a sheet of its title. One that is too long goes on in further sheets."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    packed = io.BytesIO()  # An archive that fails on a full disk would fail again, aloud, when it is discarded.
    try:
        for title, columns in sheets.items():
            _add_table(book, title, columns)
        book.save(packed)
    except OSError:
        # The rows wait in temporary files, and a sheet that is left open would do the same.
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
        raise
    path.write_bytes(packed.getbuffer())


def _add_table(book: Any, title: str, columns: Columns) -> None:
    sheet = _new_sheet(book, title, columns)
    for index, row in enumerate(plain_rows(columns)):
        full_sheets, rows_on_sheet = divmod(index, _ROWS_PER_SHEET)
        if full_sheets and not rows_on_sheet:
            sheet = _new_sheet(book, f"{title} {full_sheets + 1}", columns)
        sheet.append([_text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row])


def _cell_text(text: str) -> str:
    """Text that a cell can hold. Excel counts a character such as an emoji as two."""
    text = valid(text)
    if len(text.encode("utf-16-le")) <= 2 * _CELL_CHARACTERS:
        return text
    return shortened(text, _CELL_CHARACTERS if text.isascii() else _CELL_CHARACTERS // 2)


def _text_cell(sheet: Any, text: str) -> Any:
    text = _cell_text(text)
    if not text.startswith((*_FORMULA_STARTS, _ERROR_START)):
        return text or None
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    cell.quotePrefix = True  # This keeps it text when someone edits the cell.
    return cell


def _new_sheet(book: Any, title: str, columns: Columns) -> Any:
    """A sheet with its widths set, and its headings and first column frozen."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    headings = []
    for number, (name, column) in enumerate(columns.items(), start=1):
        heading = WriteOnlyCell(sheet, _cell_text(name))
        heading.data_type = "s"
        heading.font = Font(bold=True)
        headings.append(heading)
        longest = max((len(cell) for cell in column[:_MEASURED_ROWS] if isinstance(cell, str)), default=_NUMBER_WIDTH)
        width = min(max(len(name), longest), _MAX_WIDTH)
        sheet.column_dimensions[get_column_letter(number)].width = width + _MARGIN_WIDTH
    sheet.append(headings)
    return sheet
