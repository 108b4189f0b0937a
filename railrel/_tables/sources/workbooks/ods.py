"""The scan of an OpenDocument spreadsheet, in which one element may stand for many equal rows or cells."""

import io
import itertools
import re
from xml.etree.ElementTree import Element, iterparse

from railrel._tables.sources.workbooks.archive import Archive
from railrel._tables.sources.workbooks.findings import Findings, Merged, SheetFindings, raised

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"

_RAISED_POSITION = re.compile(r"super|[1-9]")  # Or a percentage above 0.
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_UNNAMED_ERROR = "#VALUE!"  # For LibreOffice's own, such as Err:502.


def scan_ods(name: str, archive: Archive) -> Findings:
    """Scan each sheet. One that is too large is refused at once, before its repeated cells are listed."""
    sheets = {}
    found = SheetFindings()
    row = 0
    raised_styles: set[str] = set()
    epoch_1904 = False
    for _, element in iterparse(io.BytesIO(archive.read("content.xml"))):
        if element.tag == _TABLE + "table-row":
            row += _scan_row(name, element, row, found, raised_styles)
            element.clear()
        elif element.tag == _TABLE + "table":
            sheets[element.get(_TABLE + "name", "")] = found
            found = SheetFindings()
            row = 0
        elif element.tag == _STYLE + "style":
            if any(_RAISED_POSITION.match(child.get(_STYLE + "text-position", "")) for child in element):
                raised_styles.add(element.get(_STYLE + "name", ""))
        elif element.tag == _TABLE + "null-date":
            epoch_1904 = element.get(_TABLE + "date-value", "").startswith("1904")
    return Findings("ods", sheets, epoch_1904)


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(_TABLE + attribute, 1)), 1)


def _scan_row(name: str, element: Element, top: int, found: SheetFindings, raised_styles: set[str]) -> int:
    """Add the findings of a row, and return the number of rows that it stands for."""
    rows = range(top, top + _count(element, "number-rows-repeated"))
    columns = range(0)
    for cell in element:
        columns = range(columns.stop, columns.stop + _count(cell, "number-columns-repeated"))
        if _TABLE + "number-rows-spanned" in cell.attrib:
            bottom = top + _count(cell, "number-rows-spanned") - 1
            right = columns[0] + _count(cell, "number-columns-spanned") - 1
            found.merged.append(Merged(top, bottom, columns[0], right))
        has_value = _OFFICE + "value-type" in cell.attrib
        is_formula = _TABLE + "formula" in cell.attrib
        paragraphs = cell.findall(_TEXT + "p")
        if not (has_value or is_formula or paragraphs):
            continue
        found.add_cells(rows[-1], columns[-1], len(rows) * len(columns))
        if len(rows) > 1 or len(columns) > 1:
            found.check_size(name)
        if is_formula and not has_value and not paragraphs:
            found.uncalculated += itertools.product(rows, columns)
        elif is_formula or raised_styles or not has_value:
            text = _text_to_read(cell, paragraphs, raised_styles)
            if text:
                found.texts |= dict.fromkeys(itertools.product(rows, columns), text)
    if element.get(_TABLE + "visibility", "visible") != "visible" and found.height > top:
        found.hidden_rows += rows
    return len(rows)


def _text_to_read(cell: Element, paragraphs: list[Element], raised_styles: set[str]) -> str:
    """The text of a cell whose value would mislead: an error, a raised figure, or text without a type. Else ``""``."""
    shown = "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    if cell.get(_LIBREOFFICE + "value-type") == "error" or _ERROR.fullmatch(shown):
        return shown if shown.startswith("#") else _UNNAMED_ERROR
    spans = [span for span in cell.iterfind(f"{_TEXT}p/{_TEXT}span") if span.get(_TEXT + "style-name") in raised_styles]
    for span in spans:
        span.text = raised(span.text or "")
    if spans or _OFFICE + "value-type" not in cell.attrib:
        return "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    return ""
