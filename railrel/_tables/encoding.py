"""Bytes to text."""

import codecs
import contextlib
import re

from railrel._core import checks
from railrel._tables.words import option
from railrel.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 65536
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c]")
_STRAY = re.compile("[\udc80-\udcff]")
_NON_LATIN = ["cp1251", "koi8_r", "cp1253", "cp932", "gb18030", "cp949", "cp950"]


def _declared(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or else the zero bytes of digits and separators."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    zeros = tuple(data[i:4096:4].count(0) > len(data[i:4096:4]) / 3 for i in range(4))
    patterns = {(0, 1, 0, 1): "utf-16-le", (1, 0, 1, 0): "utf-16-be", (0, 1, 1, 1): "utf-32-le"}
    return {**patterns, (1, 1, 1, 0): "utf-32-be"}.get(zeros)  # type: ignore[arg-type]


def _code_pages(data: bytes) -> list[str]:
    """Legacy code pages to try. Accents stand singly among Latin letters; other scripts come in runs."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start()) + 1 if first else 0
    sample = data[start : start + _SAMPLE_BYTES]
    sample = sample[: sample.rfind(b"\n") + 1] or sample
    runs = re.findall(rb"[\x80-\xff]+", sample)
    pages = ["cp1252", "cp1250"]
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_NON_LATIN).best():
            pages.insert(0, best.encoding)
    return pages


def _decoded(data: bytes) -> tuple[str, str]:
    """Text that is not valid UTF-8, and the encoding that it seems to have."""
    loose = data.decode(errors="surrogateescape")
    stray = len(_STRAY.findall(loose, 0, _SAMPLE_BYTES))
    if len(re.findall("[\xa0-\u04ff]", loose[:_SAMPLE_BYTES])) > 2 * stray:  # Something was pasted into a UTF-8 file.
        return _STRAY.sub(lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"), loose), "utf-8"
    for page in _code_pages(data):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(page), page
    return data.decode("cp850"), "cp850"


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, str, bool]:
    """The file as UTF-8 without a byte-order mark, the encoding that it had, and whether that was a guess."""
    encoding, guessed = (stated := encoding or _declared(data)) or "utf-8", False
    try:
        if codecs.lookup(encoding).name != "utf-8" or not data.isascii():
            data = data.decode(encoding).replace("\ufeff", "").encode()
    except LookupError:
        raise InputError(f"encoding must be a name such as 'utf-8' or 'cp1252', not {checks.shown(encoding)}") from None
    except ValueError as error:
        if stated:
            where = f" (byte {error.start + 1:,})" if isinstance(error, UnicodeDecodeError) else ""
            raise InputError(
                f"{name} is not valid {stated} text{where}; save it again as CSV UTF-8, "
                f"or give its encoding, such as {option('encoding', 'cp1252')}"
            ) from None
        text, encoding = _decoded(data)
        data, guessed = text.encode(), True
    data = data.rstrip(b"\x00\x1a")
    if len(_CONTROL.findall(data, 0, _SAMPLE_BYTES)) > max(8, min(len(data), _SAMPLE_BYTES) / 20):
        raise InputError(f"{name} is neither text nor an xlsx workbook; save it as CSV or xlsx")
    if (position := data.find(0)) >= 0:
        line = data.count(b"\n", 0, position) + 1
        raise InputError(f"{name} has a NUL character in line {line:,}, so it is damaged or is not text; save it again")
    return data, encoding, guessed
