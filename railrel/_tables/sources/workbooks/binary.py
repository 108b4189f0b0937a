"""The scans of Excel's binary workbooks, xls and xlsb. Both are series of records, each with a type and a length.

The types and offsets are those of Microsoft's specifications [MS-XLS] and [MS-XLSB].
"""

import struct
from collections.abc import Iterator
from enum import IntEnum

from railrel._tables.sources.workbooks.archive import Archive
from railrel._tables.sources.workbooks.findings import Findings, Merged, SheetFindings
from railrel.errors import InputError

_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"}
_OTHER_ERROR = "#VALUE!"
_SUPERSCRIPT = b"\x01\x00"


class _Xls(IntEnum):
    FORMULA = 0x0006
    END = 0x000A
    DATE_1904 = 0x0022
    PASSWORD = 0x002F
    FONT = 0x0031
    SHEET = 0x0085
    SEVERAL_NUMBERS = 0x00BD
    MERGED = 0x00E5
    FLAG_OR_ERROR = 0x0205
    ROW = 0x0208
    BEGINNING = 0x0809


_XLS_CELLS = frozenset({0x00D6, 0x00FD, 0x0203, 0x0204, 0x027E, _Xls.FORMULA, _Xls.FLAG_OR_ERROR, _Xls.SEVERAL_NUMBERS})
_XLS_HIDDEN = 0x20
_XLS_ERROR_RESULT = 2
_XLS_NO_NUMBER = b"\xff\xff"  # Ends the result of a formula that is text, a flag or an error.
_EXCEL_97 = b"\x00\x06"


class _Xlsb(IntEnum):
    ROW = 0
    ERROR = 3
    FORMULA_ERROR = 11
    FONT = 43
    PROPERTIES = 153
    SHEET = 156
    MERGED = 176


_XLSB_CELLS = range(2, 12)
_XLSB_HIDDEN = 0x10


def _xls_records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that begins at an offset, without those of the charts within it."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, offset)
        offset += 4 + length
        if kind == _Xls.BEGINNING:
            depth += 1
        elif kind == _Xls.END:
            depth -= 1
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[offset - length : offset]


def scan_xls(name: str, stream: bytes) -> Findings:
    """Scan each sheet in the workbook stream of an xls file."""
    if stream[4:6] != _EXCEL_97:
        raise InputError(f"{name} is from a version of Excel before 97; save it as xlsx or CSV")
    sheets = {}
    epoch_1904 = False
    has_superscript = False
    for kind, record in _xls_records(stream, 0):
        if kind == _Xls.PASSWORD:
            raise InputError(f"{name} has a password; save it without one")
        if kind == _Xls.DATE_1904:
            epoch_1904 = bool(record[0])
        elif kind == _Xls.FONT:
            has_superscript |= record[8:10] == _SUPERSCRIPT
        elif kind == _Xls.SHEET:
            offset, _, sheet_kind, length, is_wide = struct.unpack_from("<IBBBB", record)
            title = record[8:].decode("utf-16-le" if is_wide & 1 else "latin-1")[:length]
            if sheet_kind == 0:  # Not a chart or a macro.
                sheets[title] = _scan_xls_sheet(stream, offset)
    return Findings("xls", sheets, epoch_1904, has_superscript)


def _scan_xls_sheet(stream: bytes, offset: int) -> SheetFindings:
    found = SheetFindings()
    for kind, record in _xls_records(stream, offset):
        if kind in _XLS_CELLS:
            row, column = struct.unpack_from("<HH", record)
            last = int.from_bytes(record[-2:], "little") if kind == _Xls.SEVERAL_NUMBERS else column
            found.add_cells(row, last, last - column + 1)
            if kind == _Xls.FLAG_OR_ERROR and record[7]:
                found.texts[row, column] = _ERRORS.get(record[6], _OTHER_ERROR)
            elif kind == _Xls.FORMULA and record[12:14] == _XLS_NO_NUMBER and record[6] == _XLS_ERROR_RESULT:
                found.texts[row, column] = _ERRORS.get(record[8], _OTHER_ERROR)
        elif kind == _Xls.ROW and record[12] & _XLS_HIDDEN:
            found.hidden_rows.append(int.from_bytes(record[:2], "little"))
        elif kind == _Xls.MERGED:
            found.merged += [Merged(*ends) for ends in struct.iter_unpack("<4H", record[2:])]
    return found


def _seven_bit_number(data: bytes, offset: int) -> tuple[int, int]:
    """A number of up to four bytes whose high bits say that another follows, and the offset after it."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = data[offset]
        offset += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, offset


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while offset < len(data):
        kind, offset = _seven_bit_number(data, offset)
        length, offset = _seven_bit_number(data, offset)
        yield kind, data[offset : offset + length]
        offset += length


def _xlsb_text(record: bytes, offset: int) -> tuple[str, int]:
    """A text that follows its length, and the offset after it."""
    [length] = struct.unpack_from("<i", record, offset)
    end = offset + 4 + 2 * max(length, 0)
    return record[offset + 4 : end].decode("utf-16-le"), end


def scan_xlsb(archive: Archive, main_part: str) -> Findings:
    """Scan each worksheet. ``main_part`` is the one that lists them."""
    links = archive.links(main_part)
    sheets = {}
    epoch_1904 = False
    for kind, record in _xlsb_records(archive.read(main_part)):
        if kind == _Xlsb.PROPERTIES:
            epoch_1904 = bool(record[0] & 1)
        elif kind == _Xlsb.SHEET:
            identifier, offset = _xlsb_text(record, 8)
            title, _ = _xlsb_text(record, offset)
            link = links.get(identifier)
            if link and link.kind == "worksheet":
                sheets[title] = _scan_xlsb_sheet(archive.read(link.part))
    styles = b"".join(archive.read(link.part) for link in links.values() if link.kind == "styles")
    has_superscript = any(kind == _Xlsb.FONT and record[6:8] == _SUPERSCRIPT for kind, record in _xlsb_records(styles))
    return Findings("xlsb", sheets, epoch_1904, has_superscript)


def _scan_xlsb_sheet(data: bytes) -> SheetFindings:
    found = SheetFindings()
    row = 0
    for kind, record in _xlsb_records(data):
        if kind in _XLSB_CELLS:
            column = int.from_bytes(record[:4], "little")
            found.add_cells(row, column)
            if kind in (_Xlsb.ERROR, _Xlsb.FORMULA_ERROR):
                found.texts[row, column] = _ERRORS.get(record[8], _OTHER_ERROR)
        elif kind == _Xlsb.ROW:
            row = int.from_bytes(record[:4], "little")
            if record[11] & _XLSB_HIDDEN:
                found.hidden_rows.append(row)
        elif kind == _Xlsb.MERGED:
            found.merged.append(Merged(*struct.unpack_from("<4I", record)))
    return found
