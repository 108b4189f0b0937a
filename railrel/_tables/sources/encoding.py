"""From the bytes of a text file to UTF-8.

The encoding is the one that the user gives; else the one that a byte-order mark or a pattern of zero bytes shows;
else UTF-8, if the bytes are valid as such; and else a guess by `code_pages`.
"""

import codecs
import contextlib
import re
from typing import NamedTuple

from railrel._core import checks
from railrel._tables.options import option
from railrel._tables.sources.code_pages import guess_code_page
from railrel.errors import InputError

_BYTE_ORDER_MARKS = {  # That of little-endian UTF-32 begins with that of UTF-16, and so comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Which of each four bytes are zero where a wide encoding stores digits and separators.
_ZERO_BYTE_PATTERNS = {"-0-0": "utf-16-le", "0-0-": "utf-16-be", "-000": "utf-32-le", "000-": "utf-32-be"}
_PATTERN_BYTES = 4096

_SAMPLE_BYTES = 65536
"""How much of a file a guess looks at. More would be surer, and slower."""

_LAST_RESORT = "cp850"  # Every byte is valid in it.

# Python's "surrogateescape" decodes an invalid byte b as the character U+DC00 + b.
_SURROGATE_OFFSET = 0xDC00
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_EUROPEAN_LETTER = re.compile("[\xa0-\u04ff]")

# A file is binary if its control characters pass both this number and this share of its characters.
_CONTROL_CHARACTER = re.compile(rb"[\x00-\x08\x0e-\x19\x1c]")
_MOST_CONTROL_CHARACTERS = 8
_MOST_CONTROL_SHARE = 0.05
_PADDING = b"\x00\x1a"  # Old programs end a file with zeros or Ctrl-Z.


class Utf8(NamedTuple):
    """A text file, recoded."""

    data: bytes
    """In UTF-8, without a byte-order mark."""
    encoding: str
    """The encoding that the file had."""
    is_guess: bool = False
    rival: str = ""
    """Another encoding that suits the file nearly as well as the one that was guessed."""


def to_utf8(name: str, data: bytes, encoding: str | None) -> Utf8:
    """Recode a file, and refuse one that is not text. ``encoding`` is the user's, if given."""
    recoded = _recoded(name, data, encoding or _declared(data))
    text = recoded.data.rstrip(_PADDING)
    _check_is_text(name, text)
    return recoded._replace(data=text)


def _declared(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or else the zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    pattern = ""
    for position in range(4):
        every_fourth = data[position:_PATTERN_BYTES:4]
        is_often_zero = every_fourth.count(0) > len(every_fourth) / 3
        pattern += "0" if is_often_zero else "-"
    return _ZERO_BYTE_PATTERNS.get(pattern)


def _recoded(name: str, data: bytes, stated: str | None) -> Utf8:
    encoding = stated or "utf-8"
    try:
        if codecs.lookup(encoding).name == "utf-8" and data.isascii():
            return Utf8(data, encoding)
        return Utf8(data.decode(encoding).replace("\ufeff", "").encode(), encoding)
    except LookupError:
        raise InputError(f"encoding must be a name such as 'utf-8' or 'cp1252', not {checks.shown(encoding)}") from None
    except ValueError as error:
        if not stated:
            return _guessed(data)
        where = f" (byte {error.start + 1:,})" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(
            f"{name} is not valid {stated} text{where}; save it again as CSV UTF-8, "
            f"or give its encoding, such as {option('encoding', 'cp1252')}"
        ) from None


def _guessed(data: bytes) -> Utf8:
    """Recode bytes that are not valid UTF-8."""
    loose = data.decode(errors="surrogateescape")
    stray_bytes = len(_STRAY_BYTE.findall(loose, 0, _SAMPLE_BYTES))
    valid_letters = len(_EUROPEAN_LETTER.findall(loose, 0, _SAMPLE_BYTES))
    if valid_letters > 2 * stray_bytes:  # Something was pasted into a UTF-8 file.
        return Utf8(_STRAY_BYTE.sub(_as_cp1252, loose).encode(), "utf-8", is_guess=True)
    guess = guess_code_page(_lines_past_ascii(data))
    for page in guess.pages:
        with contextlib.suppress(UnicodeDecodeError):
            return Utf8(
                data.decode(page).encode(), page, is_guess=True, rival="" if page == guess.rival else guess.rival
            )
    return Utf8(data.decode(_LAST_RESORT).encode(), _LAST_RESORT, is_guess=True)


def _as_cp1252(stray: re.Match[str]) -> str:
    byte = ord(stray.group()) - _SURROGATE_OFFSET
    return bytes([byte]).decode("cp1252", "replace")


def _lines_past_ascii(data: bytes) -> bytes:
    """A sample of the lines that are not ASCII. They are whole, so that no character is cut in two."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start()) + 1 if first else 0
    sample = data[start : start + _SAMPLE_BYTES]
    lines = sample.splitlines()
    if start + len(sample) < len(data):
        lines = lines[:-1] or lines
    return b"\n".join(line for line in dict.fromkeys(lines) if not line.isascii())


def _check_is_text(name: str, data: bytes) -> None:
    control_characters = len(_CONTROL_CHARACTER.findall(data, 0, _SAMPLE_BYTES))
    sampled = len(data[:_SAMPLE_BYTES].decode(errors="ignore"))
    if control_characters > max(_MOST_CONTROL_CHARACTERS, _MOST_CONTROL_SHARE * sampled):
        raise InputError(f"{name} is neither text nor a workbook; save it as CSV or xlsx")
    first_zero = data.find(0)
    if first_zero >= 0:
        line = data.count(b"\n", 0, first_zero) + 1
        raise InputError(f"{name} has a NUL character in line {line:,}, so it is damaged or is not text; save it again")
