"""The parts of an xlsx file, for sheets of plain text and numbers under a row of headings.

A workbook is a zip archive of XML (ECMA-376, part 1, SpreadsheetML). Writing its rows as text is several times as fast
as making an object of every cell, which would take half the time of a large plan. Text is stored inline, and so is
never run as a formula.
"""

import io
import itertools
import math
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ERROR_START = "#"

_COMPRESSION_LEVEL = 3
"""Higher levels take twice as long, for a file that is a tenth smaller."""

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'

# The indices of the cell formats below. A quote prefix keeps text as text when someone edits the cell.
_PLAIN = 0
_BOLD = 1
_QUOTED = 2
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
    '</fills><borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" quotePrefix="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_FROZEN_AT_B2 = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/></sheetView></sheetViews>'
)


class Sheet(NamedTuple):
    """One sheet. Its text must be such as XML and a cell can hold."""

    title: str
    headings: Sequence[str]
    widths: Sequence[int]
    """In characters."""
    row_count: int
    rows: Iterable[Sequence[Any]]


def packed(sheets: Sequence[Sheet]) -> memoryview:
    """The bytes of a workbook. Each sheet has its headings and its first column frozen."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION_LEVEL) as archive:
        parts: dict[str, Iterable[str]] = {name: [text] for name, text in _package_parts(sheets).items()}
        for number, sheet in enumerate(sheets, start=1):
            parts[f"xl/worksheets/sheet{number}.xml"] = _sheet_xml(sheet)
        for name, pieces in parts.items():
            with io.TextIOWrapper(archive.open(name, "w"), encoding="utf-8", newline="") as part:
                part.write(_DECLARATION)
                part.writelines(pieces)
    return content.getbuffer()


def _package_parts(sheets: Sequence[Sheet]) -> dict[str, str]:
    """All but the sheets: the styles, and the lists of what the archive holds."""
    sheet_files = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    kinds = dict.fromkeys(sheet_files, "worksheet") | {"styles.xml": "styles"}
    content_types = "".join(
        f'<Override PartName="/xl/{file}" ContentType="{_CONTENT}.{kind}+xml"/>'
        for file, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    titles = "".join(
        f'<sheet name="{escape(sheet.title)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, sheet in enumerate(sheets, start=1)
    )
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="xml" ContentType="application/xml"/>'
            '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f"{content_types}</Types>"
        ),
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": (
            f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{titles}</sheets></workbook>"
        ),
        "xl/_rels/workbook.xml.rels": _relationships(kinds),
        "xl/styles.xml": _STYLES,
    }


def _relationships(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{file}"/>'
        for number, (file, kind) in enumerate(kinds.items(), start=1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'


def _sheet_xml(sheet: Sheet) -> Iterator[str]:
    letters = list(itertools.islice(_column_letters(), len(sheet.headings)))
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
        for number, width in enumerate(sheet.widths, start=1)
    )
    headings = "".join(
        _text_cell(f"{letter}1", text, _BOLD) for letter, text in zip(letters, sheet.headings, strict=True)
    )
    yield f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{letters[-1]}{sheet.row_count + 1}"/>{_FROZEN_AT_B2}'
    yield f'<cols>{widths}</cols><sheetData><row r="1">{headings}</row>'
    for number, row in enumerate(sheet.rows, start=2):
        cells = "".join([_cell(f"{letter}{number}", value) for letter, value in zip(letters, row, strict=True)])
        yield f'<row r="{number}">{cells}</row>'
    yield "</sheetData></worksheet>"


def _column_letters() -> Iterator[str]:
    """A … Z, AA, AB and so on."""
    for length in itertools.count(1):
        yield from map("".join, itertools.product("ABCDEFGHIJKLMNOPQRSTUVWXYZ", repeat=length))


def _cell(place: str, value: Any) -> str:
    """Empty text, None and what is not a finite number leave the cell out."""
    if isinstance(value, str):
        style = _QUOTED if value.startswith((*FORMULA_STARTS, _ERROR_START)) else _PLAIN
        return _text_cell(place, value, style) if value else ""
    if isinstance(value, bool | np.bool_):
        return f'<c r="{place}" t="b"><v>{int(value)}</v></c>'
    if value is None or not math.isfinite(value):
        return ""
    return f'<c r="{place}"><v>{value}</v></c>'


def _text_cell(place: str, text: str, style: int) -> str:
    text = escape(text, quote=False).replace("\r", "&#13;")
    return f'<c r="{place}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
