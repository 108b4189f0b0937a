"""Tables as CSV and xlsx files.

The names in them come from the user's files, so text that begins like a formula is written in a form that a
spreadsheet will not run.
"""

import csv
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ERROR_START = "#"

_DIGITS = 7
"""More would make the files larger, with figures that mean nothing."""

_WHOLE_FROM = 10.0**_DIGITS

_ROWS_PER_SHEET = 1_048_575
"""All that Excel holds under a row of headings."""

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
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(guarded, row) for row in plain_rows(columns))


def write_workbook(sheets: Mapping[str, Columns], path: Path) -> None:
    """Write each table on a sheet of its title. One that is too long goes on in further sheets."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def text_cell(sheet: Any, text: str) -> Any:
        text = ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", text)
        if not text.startswith((*_FORMULA_STARTS, _ERROR_START)):
            return text or None
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"
        cell.quotePrefix = True  # This keeps it text when someone edits the cell.
        return cell

    # A sheet that is left open warns when it is discarded, so find out first whether the file can be written.
    with path.open("wb") as file:
        book = Workbook(write_only=True)
        for title, columns in sheets.items():
            sheet = _new_sheet(book, title, columns)
            for index, row in enumerate(plain_rows(columns)):
                full_sheets, rows_on_sheet = divmod(index, _ROWS_PER_SHEET)
                if full_sheets and not rows_on_sheet:
                    sheet = _new_sheet(book, f"{title} {full_sheets + 1}", columns)
                sheet.append([text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row])
        book.save(file)


def _new_sheet(book: Any, title: str, columns: Columns) -> Any:
    """A sheet with its widths set, and its headings and first column frozen."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    headings = []
    for number, (name, column) in enumerate(columns.items(), start=1):
        heading = WriteOnlyCell(sheet, name)
        heading.font = Font(bold=True)
        headings.append(heading)
        longest = max((len(cell) for cell in column[:_MEASURED_ROWS] if isinstance(cell, str)), default=_NUMBER_WIDTH)
        width = min(max(len(name), longest), _MAX_WIDTH)
        sheet.column_dimensions[get_column_letter(number)].width = width + _MARGIN_WIDTH
    sheet.append(headings)
    return sheet
