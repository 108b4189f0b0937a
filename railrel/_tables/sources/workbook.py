"""xlsx workbooks.

openpyxl gives the values of the cells. Its quick, read-only mode does not show merged cells, hidden rows, or formulas
that have no stored result, so those are found by searching the sheet's XML.
"""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._tables.headings.header_row import HEAD_ROWS, Header
from railrel._tables.headings.matching import Matcher
from railrel._tables.sources.grid import UNCALCULATED, Column, Grid, SheetUse, plain_cell, titles_above
from railrel._tables.sources.limits import MAX_BYTES, check_size, megabytes
from railrel._tables.sources.sheets import Sheet, SheetChoice, choose_sheets
from railrel.errors import InputError

# An archive that unpacks to more than this many times its size, and to more than this many bytes, is no real table.
_MAX_PACKING = 200
_HARMLESS_BYTES = 20_000_000

_MAX_SHEET_ROWS = 1_048_576
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^>]*\shidden="(?:1|true)")[^>]*\sr="(\d+)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\b[^>]*\sref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c\b(?P<attributes>[^>]*\sr="(?P<letters>[A-Z]{1,3})(?P<number>\d+)"[^>]*)>'
    rb"\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"
    rb"\s*(?:<(?:\w+:)?v>(?P<result>[^<]*)<)?"
)


def read_workbook(name: str, data: bytes, matcher: Matcher, sheet: SheetChoice) -> tuple[list[Grid], list[SheetUse]]:
    """The cells of the chosen sheets, and what became of each sheet."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops.
            return _read(name, data, matcher, sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged part raises whatever its parser happens to.
        raise InputError(
            f"{name} is damaged or is not an xlsx workbook ({type(error).__name__}); open it and save it again"
        ) from error


def _read(name: str, data: bytes, matcher: Matcher, choice: SheetChoice) -> tuple[list[Grid], list[SheetUse]]:
    import openpyxl

    _check_archive(name, data)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    try:
        sheets = [
            Sheet(sheet.title, sheet.sheet_state != "visible", list(itertools.islice(_rows(name, sheet), HEAD_ROWS)))
            for sheet in book.worksheets
        ]
        headers, uses = choose_sheets(name, sheets, choice, matcher)
        return [_grid(name, data, book, title, header) for title, header in headers.items()], uses
    finally:
        book.close()


def _grid(name: str, data: bytes, book: Any, title: str, header: Header) -> Grid:
    rows = list(_rows(name, book[title]))
    with book[title]._get_source() as source:
        xml = source.read()
    body = header.body
    cells = _cell_array(rows, body)
    _mark_uncalculated(cells, xml, body, _never_calculated(data))
    caveats = _fill_merged_cells(cells, xml, body) + _hidden_rows(cells, xml, body)
    form = ["xlsx workbook"]
    epoch_1904 = book.epoch.year == 1904
    if epoch_1904:
        form.append("1904 date system")
    return Grid(
        name=f"{name}, sheet {title!r}" if len(book.sheetnames) > 1 else name,
        header=header,
        sheet=title,
        titles=titles_above(header, rows),
        columns=[Column(column[body:]) for column in cells.T],
        rows=np.arange(body + 1, len(cells) + 1),
        form=form,
        warnings=caveats,
        epoch_1904=epoch_1904,
    )


def _check_archive(name: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.namelist()
        unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > min(MAX_BYTES, max(_MAX_PACKING * len(data), _HARMLESS_BYTES)):
        raise InputError(
            f"{name} unpacks to {megabytes(unpacked)}, which is too much for its size or past the limit of "
            f"{megabytes(MAX_BYTES)}; save the sheet as CSV"
        )
    if "[Content_Types].xml" not in parts or "xl/workbook.bin" in parts:
        kind = "an OpenDocument file" if "content.xml" in parts else "an archive or a binary workbook"
        raise InputError(f"{name} is {kind}, not an xlsx workbook; save the table as xlsx or CSV")


def _rows(name: str, worksheet: Any) -> Iterator[Sequence[object]]:
    """Each row, without the empty cells at its end."""
    worksheet.reset_dimensions()  # Some programs state the wrong size, which would cut the table short.
    widest = 0
    for count, row in enumerate(worksheet.iter_rows(values_only=True), 1):
        if count > _MAX_SHEET_ROWS:
            raise InputError(f"{name} has more rows than a sheet can hold; it is damaged")
        width = len(row)
        while width and row[width - 1] is None:
            width -= 1
        widest = max(widest, width)
        check_size(name, count if width else 0, widest)
        yield row[:width]


def _cell_array(rows: Sequence[Sequence[object]], body: int) -> NDArray[Any]:
    """The sheet down to its last filled row, in an array of shape (rows, columns)."""
    height = next((count for count in range(len(rows), body, -1) if rows[count - 1]), body)
    cells = np.full((height, max(map(len, rows))), None, dtype=object)
    for index, row in enumerate(rows[:height]):
        cells[index, : len(row)] = [plain_cell(cell) for cell in row]
    return cells


def _column_index(letters: bytes) -> int:
    """0 for A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _never_calculated(data: bytes) -> bool:
    """Whether the program that wrote the workbook left its formulas to be worked out on opening."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return re.search(rb'fullCalcOnLoad="(1|true)"', settings) is not None


def _mark_uncalculated(cells: NDArray[Any], xml: bytes, body: int, never_calculated: bool) -> None:
    """Put `UNCALCULATED` in each cell of the body whose formula has no result."""
    if b"f>" not in xml and b"<f " not in xml:
        return
    height, width = cells.shape
    formulas = list(_FORMULA.finditer(xml))
    # A program that writes formulas without working them out may store 0 for them all.
    zeros_are_dummies = never_calculated and all(formula["result"] in (b"0", b"", None) for formula in formulas)
    for formula in formulas:
        result = formula["result"]
        lacks_result = not result or zeros_are_dummies
        is_empty_text = b't="str"' in formula["attributes"] and result != b"0"
        row = int(formula["number"]) - 1
        column = _column_index(formula["letters"])
        if lacks_result and not is_empty_text and body <= row < height and column < width:
            cells[row, column] = UNCALCULATED


def _fill_merged_cells(cells: NDArray[Any], xml: bytes, body: int) -> list[Caveat]:
    """Copy the value of cells that are merged down one column into each of their rows."""
    height, width = cells.shape
    filled_rows: list[int] = []
    after_the_cells = max(xml.rfind(b"sheetData>"), 0)
    for left, top, right, bottom in _MERGED.findall(xml, after_the_cells):
        column = _column_index(left)
        first = int(top)  # Row numbers count from 1, so this is also the position of the second row.
        last = min(int(bottom), height)
        if left == right and body < first < last and column < width and len(filled_rows) < cells.size:
            cells[first:last, column] = cells[first - 1, column]
            filled_rows += range(first + 1, last + 1)
    if not filled_rows:
        return []
    text = f"Merged cells were read as the same value in each of their rows (first in row {min(filled_rows)})."
    return [Caveat("assumed_value", text)]


def _hidden_rows(cells: NDArray[Any], xml: bytes, body: int) -> list[Caveat]:
    if b"hidden=" not in xml:
        return []
    numbers = map(int, _HIDDEN_ROW.findall(xml))
    hidden = [row for row in numbers if body < row <= len(cells) and any(cell is not None for cell in cells[row - 1])]
    if not hidden:
        return []
    text = (
        f"Rows that are hidden or filtered out were read like the others ({len(hidden):,}, from row {hidden[0]}). "
        "Delete those that should not count."
    )
    return [Caveat("suspect_data", text)]
