"""The scan of an xlsx or xlsm workbook, in the usual form or the Strict one.

Parsing the XML of a large sheet in Python would take ten times as long as reading its values. So it is brought to
one spelling and searched with regular expressions, most of which a clean sheet never needs.
"""

import html
import re
from xml.etree import ElementTree

from railrel._tables.sources.grid import LEAST_LONG_INTEGER
from railrel._tables.sources.workbooks.archive import Archive
from railrel._tables.sources.workbooks.findings import (
    Findings,
    Merged,
    SheetFindings,
    cell_reference,
    column_index,
    raised,
)

_PREFIX = re.compile(rb"<(\w+:)(?:worksheet|sst)\b")
_ROOT_BYTES = 2000  # The root element begins within these.
_CELL_SPELLED_OTHERWISE = re.compile(rb'<c(?! r="[A-Z])[\s>/]')
_ROW_SPELLED_OTHERWISE = re.compile(rb'<row(?! r=")[\s>/]')
_ROW_OR_CELL = re.compile(rb"<(row|c)(?=[\s>/])([^>]*)>")
_REFERENCE = re.compile(rb'\sr\s*=\s*"([A-Za-z]*)(\d+)"')

_CELL = rb'<c r="(?P<letters>[A-Z]+)(?P<number>\d+)"'
_FORMULA_TEXT = rb"\s*<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)"
_HAS_CONTENT = rb"[^>]*(?<!/)>(?!\s*</c>)"
_FILLED_CELL = re.compile(_CELL + _HAS_CONTENT)
_FAR_CELL = re.compile(rb'<c r="[A-Z]{2,}\d+"' + _HAS_CONTENT)
_LOW_CELL = re.compile(rb'<c r="[A-Z]+(?:[2-9]\d{5}|\d{7,})"' + _HAS_CONTENT)
# The rectangle that holds every cell that is neither far nor low. It is harmless, however empty.
_NEAR_WIDTH = 26
_NEAR_HEIGHT = 199_999

_FORMULA = re.compile(_CELL + rb"(?P<attributes>[^>]*)>" + _FORMULA_TEXT + rb"\s*(?:<v\b[^>/]*>(?P<result>[^<]*)<)?")
_ERROR = re.compile(_CELL + rb'[^>]*\st="e"[^>]*(?<!/)>(?:' + _FORMULA_TEXT + rb")?\s*<v>(?P<text>[^<]+)<")
_NEGATIVE = re.compile(_CELL + rb"[^>]*>\s*<v>(?P<value>-\d+(?:\.\d+)?)<")
_LONG_DIGITS = re.compile(rb"<v>(\d{16,})</v>")
_SHARED_TEXT = re.compile(_CELL + rb'[^>]*\st="s"[^>]*>\s*<v>(?P<index>\d+)<')
_INLINE_TEXT = re.compile(_CELL + rb"[^>]*>\s*<is>(?P<runs>.*?)</is>", re.DOTALL)
_SHARED_ITEM = re.compile(rb"<si\s*/>|<si>(.*?)</si>", re.DOTALL)
_RUN = re.compile(rb"<r>(?P<format>.*?)<t\b[^>]*?(?:/>|>(?P<text>[^<]*)<)", re.DOTALL)
_SUPERSCRIPT = b'"superscript"'
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]*\shidden="(?:1|true)"')
_MERGED = re.compile(rb'<mergeCell\b[^>]*\sref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_TRUE = ("1", "true")


def scan_xlsx(archive: Archive, main_part: str) -> Findings:
    """Scan each worksheet. ``main_part`` is the one that lists them."""
    book = ElementTree.fromstring(archive.read(main_part))
    links = archive.links(main_part)
    # A program that leaves its formulas to be worked out on opening says so.
    never_calculated = any(element.get("fullCalcOnLoad") in _TRUE for element in book.iterfind("{*}calcPr"))
    shared_parts = [link.part for link in links.values() if link.kind == "sharedStrings" and link.part in archive]
    raised_texts = _raised_shared_texts(archive.read(shared_parts[0])) if shared_parts else {}

    sheets = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        identifier = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        link = links.get(identifier)
        if link and link.kind == "worksheet":
            xml = _in_one_spelling(archive.read(link.part))
            sheets[sheet.attrib["name"]] = _scan_sheet(xml, raised_texts, never_calculated)
    epoch_1904 = any(element.get("date1904") in _TRUE for element in book.iterfind("{*}workbookPr"))
    return Findings("xlsx", sheets, epoch_1904)


def _without_prefix(xml: bytes) -> bytes:
    prefix = _PREFIX.search(xml, 0, _ROOT_BYTES)
    return xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</") if prefix else xml


def _in_one_spelling(xml: bytes) -> bytes:
    """A sheet in which each row and cell begins with its reference, as Excel writes it. Others may leave it out."""
    xml = _without_prefix(xml)
    if not _CELL_SPELLED_OTHERWISE.search(xml) and not _ROW_SPELLED_OTHERWISE.search(xml):
        return xml
    row = -1
    column = -1

    def respelled(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        attributes = tag[2].replace(b"'", b'"')
        stated = _REFERENCE.search(attributes)
        others = _REFERENCE.sub(b"", attributes)
        if tag[1] == b"row":
            row = int(stated[2]) - 1 if stated else row + 1
            column = -1
            return b'<row r="%d"%s>' % (row + 1, others)
        column = column_index(stated[1]) if stated else column + 1
        reference = cell_reference(int(stated[2]) - 1 if stated else row, column)
        return b'<c r="%s"%s>' % (reference.encode(), others)

    return _ROW_OR_CELL.sub(respelled, xml)


def _scan_sheet(xml: bytes, raised_texts: dict[int, str], never_calculated: bool) -> SheetFindings:
    found = _extent(xml)
    found.texts = _long_integers(xml) | _raised_cells(xml, raised_texts)
    if b't="e"' in xml:
        found.texts |= {_place(cell): cell["text"].decode() for cell in _ERROR.finditer(xml)}
    if b"<v>-" in xml:
        found.negatives = {_place(cell): float(cell["value"]) for cell in _NEGATIVE.finditer(xml)}
    if b"<f" in xml:
        found.uncalculated = _uncalculated(xml, never_calculated)
    if b"hidden=" in xml:
        found.hidden_rows = [int(number) - 1 for number in _HIDDEN_ROW.findall(xml)]
    after_the_cells = max(xml.rfind(b"sheetData>"), 0)
    for left, top, right, bottom in _MERGED.findall(xml, after_the_cells):
        found.merged.append(Merged(int(top) - 1, int(bottom) - 1, column_index(left), column_index(right)))
    return found


def _place(cell: re.Match[bytes]) -> tuple[int, int]:
    return int(cell["number"]) - 1, column_index(cell["letters"])


def _extent(xml: bytes) -> SheetFindings:
    """The size that a sheet states may be wrong, so the cells themselves are searched."""
    if not _FAR_CELL.search(xml) and not _LOW_CELL.search(xml):
        return SheetFindings(_NEAR_HEIGHT, _NEAR_WIDTH)
    found = SheetFindings()
    columns = set()
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell["letters"])
        found.add_cells(int(cell["number"]) - 1, 0)
    found.width = max(map(column_index, columns)) + 1
    return found


def _long_integers(xml: bytes) -> dict[tuple[int, int], str]:
    """The identifiers whose last digits a float would lose."""
    texts: dict[tuple[int, int], str] = {}
    for digits in _LONG_DIGITS.finditer(xml):
        cell = _FILLED_CELL.match(xml, xml.rfind(b"<c ", 0, digits.start()))
        if cell and int(digits[1]) >= LEAST_LONG_INTEGER:
            texts[_place(cell)] = digits[1].decode()
    return texts


def _uncalculated(xml: bytes, never_calculated: bool) -> list[tuple[int, int]]:
    places = []
    zeros = []
    has_other_results = False
    for formula in _FORMULA.finditer(xml):
        result = formula["result"]
        if result == b"0":
            zeros.append(_place(formula))
        elif result:
            has_other_results = True
        elif b't="str"' not in formula["attributes"]:  # That is a result too: an empty text.
            places.append(_place(formula))
    # A program that writes formulas without working them out may store 0 for them all.
    return places + zeros if never_calculated and not has_other_results else places


def _with_raised_figures(runs: bytes) -> str:
    texts = []
    for run in _RUN.finditer(runs):
        text = html.unescape((run["text"] or b"").decode())
        texts.append(raised(text) if _SUPERSCRIPT in run["format"] else text)
    return "".join(texts)


def _raised_shared_texts(xml: bytes) -> dict[int, str]:
    """The shared texts that are partly in superscript, by their position."""
    if _SUPERSCRIPT not in xml:
        return {}
    items = _SHARED_ITEM.findall(_without_prefix(xml))
    return {index: _with_raised_figures(runs) for index, runs in enumerate(items) if _SUPERSCRIPT in runs}


def _raised_cells(xml: bytes, shared: dict[int, str]) -> dict[tuple[int, int], str]:
    texts: dict[tuple[int, int], str] = {}
    if shared:
        cells = (cell for cell in _SHARED_TEXT.finditer(xml) if int(cell["index"]) in shared)
        texts |= {_place(cell): shared[int(cell["index"])] for cell in cells}
    if _SUPERSCRIPT in xml:
        cells = (cell for cell in _INLINE_TEXT.finditer(xml) if _SUPERSCRIPT in cell["runs"])
        texts |= {_place(cell): _with_raised_figures(cell["runs"]) for cell in cells}
    return texts
