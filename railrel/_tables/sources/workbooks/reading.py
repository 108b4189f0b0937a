"""From the bytes of a workbook to the grids of its chosen sheets."""

import datetime
import functools
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._tables.headings.header_row import HEAD_ROWS, Header
from railrel._tables.headings.matching import Matcher
from railrel._tables.options import ALL_SHEETS
from railrel._tables.sources.grid import UNCALCULATED, Column, Grid, SheetUse, plain_cell, titles_above
from railrel._tables.sources.limits import MAX_CELLS
from railrel._tables.sources.sheets import Sheet, SheetChoice, choose_sheets, title_key
from railrel._tables.sources.workbooks import compound_file
from railrel._tables.sources.workbooks.archive import Archive
from railrel._tables.sources.workbooks.binary import scan_xls, scan_xlsb
from railrel._tables.sources.workbooks.findings import Findings, Merged, SheetFindings
from railrel._tables.sources.workbooks.ods import scan_ods
from railrel._tables.sources.workbooks.xlsx import scan_xlsx
from railrel.errors import InputError

SIGNATURES = (b"PK\x03\x04", compound_file.SIGNATURE)
"""The first bytes of a workbook. The former are those of any zip archive."""

_LOADED_WHOLE = ("xls", "ods")  # Calamine reads all their sheets on opening, and those of the others when asked.
_PLAIN_TYPES = frozenset({str, float, int, datetime.date, datetime.datetime, type(None)})
_UNKNOWN_HEAD = [["?"]]  # For a sheet that is too large to look at.


def read_workbook(name: str, data: bytes, matcher: Matcher, choice: SheetChoice) -> tuple[list[Grid], list[SheetUse]]:
    """The cells of the chosen sheets, and what became of each sheet."""
    try:
        return _Workbook(name, data).read(matcher, choice)
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged part raises whatever its parser happens to. Rust's is no Exception.
        raise InputError(
            f"{name} is damaged or is not a workbook ({type(error).__name__}); open it and save it again"
        ) from error


def _scan(name: str, data: bytes) -> Findings:
    if data.startswith(compound_file.SIGNATURE):
        stream = compound_file.read_stream(data, ("workbook", "book"))
        if stream is None:
            raise InputError(f"{name} has a password, or is not a workbook; save the table as xlsx or CSV without one")
        return scan_xls(name, stream)
    archive = Archive(name, data)
    if "content.xml" in archive:
        return scan_ods(name, archive)
    stated = [link.part for link in archive.links("").values() if link.kind == "officeDocument"]
    main_part = next((part for part in ("xl/workbook.xml", "xl/workbook.bin", *stated) if part in archive), None)
    if main_part is None:
        raise InputError(f"{name} is an archive, not a workbook; unpack it, or save the table as xlsx or CSV")
    return scan_xlsb(archive, main_part) if main_part.endswith(".bin") else scan_xlsx(archive, main_part)


class _Workbook:
    """A workbook that has been scanned and opened."""

    def __init__(self, name: str, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self._name = name
        self._findings = _scan(name, data)
        sheets = self._findings.sheets
        if not sheets:
            raise InputError(f"{name} has no sheets; save the table as xlsx or CSV")
        if self._findings.format in _LOADED_WHOLE:
            for title, found in sheets.items():
                found.check_size(self._name_of(title))
            if sum(found.area for found in sheets.values()) > MAX_CELLS:
                raise InputError(f"{name} has more than {MAX_CELLS:,} cells; remove the sheets that are not needed")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
        self._load = functools.lru_cache(maxsize=1)(book.get_sheet_by_name)  # More sheets might fill memory.

    def read(self, matcher: Matcher, choice: SheetChoice) -> tuple[list[Grid], list[SheetUse]]:
        """Choose among the sheets. One that is too large matters only if it may be the one that is wanted."""
        wanted = set(map(title_key, choice.titles))
        sheets: list[Sheet] = []
        too_large = []
        # The table is most often on the first sheet, which is still loaded if it is looked at last.
        for title, found in reversed(self._findings.sheets.items()):
            head: Sequence[Sequence[object]] = _UNKNOWN_HEAD
            try:
                found.check_size(self._name_of(title))
                head = [list(map(plain_cell, row)) for row in self._cells(title, HEAD_ROWS)]
            except InputError as error:
                if wanted & {ALL_SHEETS, title_key(title)}:
                    raise
                too_large.append(error)
            sheets.insert(0, Sheet(title, title in self._hidden, head))
        try:
            headers, uses = choose_sheets(self._name, sheets, choice, matcher)
        except InputError:
            if too_large and not wanted:
                raise too_large[-1] from None
            raise
        grids = [self._grid(title, header) for title, header in headers.items()]
        for grid in grids:
            if grid.sheet in self._hidden and ALL_SHEETS in wanted:
                text = "This sheet is hidden, and was read like the others. Check that it is no copy of one."
                grid.warnings.append(Caveat("suspect_data", text))
        return grids, uses

    def _name_of(self, title: str) -> str:
        return f"{self._name}, sheet {title!r}" if len(self._findings.sheets) > 1 else self._name

    def _cells(self, title: str, most_rows: int | None = None) -> NDArray[Any]:
        """The cells from the first on, in an array of shape (rows, columns). The empty ones are None."""
        rows = self._load(title).to_python(skip_empty_area=False, nrows=most_rows)
        cells = np.array(rows, dtype=object).reshape(len(rows), len(rows[0]) if rows else 0)
        cells[cells == ""] = None
        for (row, column), text in self._findings.sheets[title].texts.items():
            if row < cells.shape[0] and column < cells.shape[1]:
                cells[row, column] = text
        return cells

    def _grid(self, title: str, header: Header) -> Grid:
        found = self._findings.sheets[title]
        cells = self._cells(title)
        body = header.body
        _restore_early_dates(cells, found, self._findings.epoch_1904)
        _mark_uncalculated(cells, found, body)
        caveats = _fill_merged_cells(cells, found.merged, body) + _hidden_rows(cells, found.hidden_rows, body)
        if self._findings.has_unplaced_superscript:
            text = (
                f"The workbook has text in superscript, which is read as plain text in {self._findings.format}: 18² "
                "would be 182. If a number has such a footnote, save the workbook as xlsx."
            )
            caveats.append(Caveat("suspect_data", text))
        form = [f"{self._findings.format} workbook"]
        if self._findings.epoch_1904:
            form.append("1904 date system")
        return Grid(
            name=self._name_of(title),
            sheet=title,
            header=header,
            titles=titles_above(header, cells[:body].tolist()),
            columns=[_column(column[body:]) for column in cells.T],
            rows=np.arange(body + 1, len(cells) + 1),
            form=form,
            warnings=caveats,
            epoch_1904=self._findings.epoch_1904,
        )


def _column(cells: NDArray[Any]) -> Column:
    types = set(map(type, cells))
    if types <= {float, int, type(None)}:
        return Column(cells.astype(float))
    if types <= _PLAIN_TYPES:
        return Column(cells)
    return Column(np.array(list(map(plain_cell, cells)), dtype=object))


def _restore_early_dates(cells: NDArray[Any], found: SheetFindings, epoch_1904: bool) -> None:
    """Calamine gives only the time of day for a date cell whose serial number is negative."""
    day_zero = datetime.date(1904, 1, 1) if epoch_1904 else datetime.date(1899, 12, 30)
    for place, serial in found.negatives.items():
        if isinstance(cells[place], datetime.time) and -serial < day_zero.toordinal():
            cells[place] = day_zero + datetime.timedelta(days=serial)


def _mark_uncalculated(cells: NDArray[Any], found: SheetFindings, body: int) -> None:
    """Put `UNCALCULATED` in each cell of the body whose formula has no result."""
    height, width = cells.shape
    for row, column in found.uncalculated:
        if body <= row < height and column < width:
            cells[row, column] = UNCALCULATED


def _fill_merged_cells(cells: NDArray[Any], merged: Sequence[Merged], body: int) -> list[Caveat]:
    """Copy the value of cells that are merged down one column into each of their rows."""
    height, width = cells.shape
    filled_rows: list[int] = []
    for top, bottom, left, right in merged:
        end = min(bottom + 1, height)
        if left == right and body <= top < end - 1 and left < width and len(filled_rows) < cells.size:
            cells[top + 1 : end, left] = cells[top, left]
            filled_rows += range(top + 1, end)
    if not filled_rows:
        return []
    text = f"Merged cells were read as the same value in each of their rows (first in row {min(filled_rows) + 1})."
    return [Caveat("assumed_value", text)]


def _hidden_rows(cells: NDArray[Any], hidden_rows: Sequence[int], body: int) -> list[Caveat]:
    hidden = [row for row in hidden_rows if body <= row < len(cells) and any(cell is not None for cell in cells[row])]
    if not hidden:
        return []
    text = (
        f"Rows that are hidden or filtered out were read like the others ({len(hidden):,}, from row {hidden[0] + 1}). "
        "Delete those that should not count."
    )
    return [Caveat("suspect_data", text)]
