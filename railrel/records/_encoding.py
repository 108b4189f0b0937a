"""Bytes to text."""

import codecs
import re
from collections.abc import Iterator

from railrel._core import checks
from railrel.errors import InputError
from railrel.records._words import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 65536
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c]")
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
    pages = ["cp1252", "cp1250", "cp850"]
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_NON_LATIN).best():
            pages.insert(0, best.encoding)
    return pages


def to_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, str, bool]:
    """The file as UTF-8 without a byte-order mark, the encoding that it had, and whether that was a guess."""
    stated = encoding or _declared(data)
    for candidate in [stated] if stated else _candidates(data):
        try:
            if codecs.lookup(candidate).name != "utf-8":
                data = data.decode(candidate).encode()
            elif not data.isascii():
                data.decode()
        except LookupError:
            raise InputError(
                f"encoding must be a name such as 'utf-8' or 'cp1252', not {checks.shown(encoding)}"
            ) from None
        except ValueError as error:
            if stated:
                where = f" (byte {error.start + 1:,})" if isinstance(error, UnicodeDecodeError) else ""
                raise InputError(
                    f"{name} is not valid {stated} text{where}; save it again as CSV UTF-8, "
                    f"or give its encoding, such as {option('encoding', 'cp1252')}"
                ) from None
            continue
        data = data.replace(codecs.BOM_UTF8, b"") if not data.isascii() else data
        data = data.rstrip(b"\x00\x1a")
        if b"\x00" in data or len(_CONTROL.findall(data, 0, _SAMPLE_BYTES)) > 2:
            break
        return data, candidate, not stated and candidate != "utf-8"
    raise InputError(f"{name} is neither text nor an xlsx workbook; save it as CSV or xlsx")


def _candidates(data: bytes) -> Iterator[str]:
    yield "utf-8"
    yield from _code_pages(data)
