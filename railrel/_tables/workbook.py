"""xlsx workbooks."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from railrel._core import checks
from railrel._tables.grid import MAX_BYTES, UNCALCULATED, Column, Grid, check_size, no_header, plain_cell
from railrel._tables.header import HEAD_ROWS, Header, Matcher
from railrel._tables.words import listed, option
from railrel.errors import InputError

_MAX_PACKING = 200
_MAX_SHEET_ROWS = 1_048_576
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^>]*\shidden="(?:1|true)")[^>]*\sr="(\d+)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\b[^>]*\sref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c\b([^>]*\sr="([A-Z]{1,3})(\d+)"[^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)'
    rb"\s*(?:<(?:\w+:)?v>([^<]*)<)?"
)


class _Sheet(NamedTuple):
    sheet: Any
    head: list[Sequence[object]]
    header: Header | None


def _check_archive(name: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.namelist()
        unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > min(MAX_BYTES, max(_MAX_PACKING * len(data), 20_000_000)):
        raise InputError(
            f"{name} unpacks to {unpacked / 1e6:,.0f} MB, which is too much for its size or past the limit of "
            f"{MAX_BYTES / 1e6:,.0f} MB; save the sheet as CSV"
        )
    if "[Content_Types].xml" not in parts or "xl/workbook.bin" in parts:
        kind = "an OpenDocument file" if "content.xml" in parts else "an archive or a binary workbook"
        raise InputError(f"{name} is {kind}, not an xlsx workbook; save the table as xlsx or CSV")


def _never_calculated(data: bytes) -> bool:
    """Whether the program that wrote the workbook left its formulas to be worked out on opening."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return re.search(rb'fullCalcOnLoad="(1|true)"', settings) is not None


def _rows(name: str, sheet: Any) -> Iterator[Sequence[object]]:
    sheet.reset_dimensions()  # Some programs state the wrong size, which would cut the table short.
    width = 0
    for count, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if count > _MAX_SHEET_ROWS:
            raise InputError(f"{name} has more rows than a sheet can hold; it is damaged")
        end = len(row) if not row or row[-1] is not None else _filled_width(row)
        width = max(width, end)
        check_size(name, count if end else 0, width)
        yield row[:end]


def _filled_width(row: Sequence[object]) -> int:
    return next((i for i in range(len(row), 0, -1) if row[i - 1] is not None), 0)


def _choose(name: str, book: Any, wanted: str | None, matcher: Matcher) -> tuple[_Sheet, list[str]]:
    """The sheet to read, and the names of the others that hold such a table in part."""
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"] or book.worksheets
    if wanted is not None:
        titles = [sheet.title for sheet in book.worksheets]
        sheets = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == wanted.strip().casefold()]
        if not sheets:
            raise InputError(
                f"{name} has no sheet {wanted!r}, only {listed(titles)}.{checks.suggestion(wanted, titles)}"
            )
    heads = [list(itertools.islice(_rows(name, sheet), HEAD_ROWS)) for sheet in sheets]
    read = [_Sheet(sheet, head, matcher.find(head)) for sheet, head in zip(sheets, heads, strict=True)]
    required = {field.name for field in matcher.fields if field.required}
    ranks = [
        (header.score[0], header.score[1] > 0, len(required & set(header.columns)), len(header.columns) > 1)
        if header
        else ()
        for *_, header in read
    ]
    best = [sheet for sheet, rank in zip(read, ranks, strict=True) if rank and rank == max(ranks)]
    if not best:
        raise no_header(name, max(heads, key=len, default=[]), matcher)
    if len(best) > 1:
        titles = [sheet.sheet.title for sheet in best]
        raise InputError(
            f"{name} has such a table on each of the sheets {listed(titles)}. Choose one with "
            f"{option('sheet', titles[0])}, or put the rows on one sheet if they belong together"
        )
    rivals = [other for other, rank in zip(read, ranks, strict=True) if rank[:3] == max(ranks)[:3]]
    return best[0], [other.sheet.title for other in rivals if other is not best[0]]


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _mend(cells: Any, xml: bytes, body: int, never_calculated: bool) -> list[str]:
    """Put in what the values alone do not show: formulas without a result, and merged cells."""
    height, width = cells.shape
    if b"f>" in xml or b"<f " in xml:
        formulas = [found.groups() for found in _FORMULA.finditer(xml)]
        # A program that writes formulas without working them out may store 0 for them all.
        dummy = b"0" if never_calculated and all(value in (b"0", b"", None) for *_, value in formulas) else None
        for attributes, letters, number, value in formulas:
            row, column = int(number) - 1, _column_index(letters)
            empty_text = b't="str"' in attributes and value != b"0"
            if (not value or value == dummy) and not empty_text and body <= row < height and column < width:
                cells[row, column] = UNCALCULATED
    notes = []
    filled: list[int] = []
    for left, top, right, bottom in _MERGED.findall(xml, max(xml.rfind(b"sheetData>"), 0)):
        column, first, last = _column_index(left), int(top), min(int(bottom), height)
        if left == right and body < first < last and column < width and len(filled) < height * width:
            cells[first:last, column] = cells[first - 1, column]
            filled += range(first + 1, last + 1)
    if filled:
        notes.append(f"Merged cells were read as the same value in each of their rows (first in row {min(filled)}).")
    hidden = [int(row) for row in _HIDDEN_ROW.findall(xml)] if b"hidden=" in xml else []
    if hidden := [row for row in hidden if body < row <= height and any(cell is not None for cell in cells[row - 1])]:
        notes.append(
            f"Rows that are hidden or filtered out were read like the others ({len(hidden):,}, from row {hidden[0]}). "
            "Delete those that should not count."
        )
    return notes


def _read(name: str, data: bytes, matcher: Matcher, wanted: str | None) -> Grid:
    import openpyxl

    _check_archive(name, data)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    try:
        (sheet, head, header), rivals = _choose(name, book, wanted, matcher)
        rows = head if len(head) < HEAD_ROWS else list(_rows(name, sheet))
        with sheet._get_source() as source:
            xml = source.read()
    finally:
        book.close()
    assert header is not None
    height = next((i for i in range(len(rows), header.body, -1) if rows[i - 1]), header.body)
    cells = np.full((height, max(map(len, rows))), None, dtype=object)
    for i, row in enumerate(rows[:height]):
        cells[i, : len(row)] = [plain_cell(cell) for cell in row]
    notes = _mend(cells, xml, header.body, _never_calculated(data))
    if rivals:
        notes.append(f"Only the sheet {sheet.title!r} was read, though there are also records on {listed(rivals)}.")
    epoch_1904 = book.epoch.year == 1904
    return Grid(
        name=f"{name}, sheet {sheet.title!r}" if len(book.sheetnames) > 1 else name,
        header=header,
        titles=list(enumerate(head[: max(header.index, 0)], 1)),
        columns=[Column(column[header.body :]) for column in cells.T],
        rows=np.arange(header.body + 1, height + 1),
        form=["xlsx workbook"] + ["1904 date system"] * epoch_1904,
        warnings=notes,
        epoch_1904=epoch_1904,
    )


def read_workbook(name: str, data: bytes, matcher: Matcher, sheet: str | None) -> Grid:
    """The cells of the chosen sheet, or of the one sheet that holds such a table."""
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
