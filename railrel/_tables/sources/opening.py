"""Opening whatever the user gave. A file's kind is told by its content, for its suffix is often wrong."""

import os
from pathlib import Path

from railrel._tables.headings.matching import Matcher
from railrel._tables.sources.csv_file import read_csv_file
from railrel._tables.sources.frames import read_frame
from railrel._tables.sources.grid import Grid
from railrel._tables.sources.limits import MAX_BYTES, megabytes
from railrel._tables.sources.workbook import read_workbook
from railrel.errors import InputError

_ZIP_SIGNATURE = b"PK\x03\x04"  # An xlsx workbook is a zip archive.
_OTHER_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
}


def open_grid(
    source: object,
    matcher: Matcher,
    *,
    sheet: str | None,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
) -> Grid:
    """The cells under the header of a file or a DataFrame."""
    if not isinstance(source, str | os.PathLike):
        return read_frame(source, matcher)
    path = Path(source)
    data = _content(path)
    for signature, kind in _OTHER_SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path.name} is {kind}; save the table as xlsx or CSV")
    if data.startswith(_ZIP_SIGNATURE):
        return read_workbook(path.name, data, matcher, sheet)
    if sheet is not None:
        raise InputError(f"{path.name} is a text file, which has no sheets; leave out sheet={sheet!r}")
    return read_csv_file(path.name, data, matcher, encoding=encoding, separator=separator, decimal=decimal)


def _content(path: Path) -> bytes:
    try:
        data = _read_within_limit(path)
    except FileNotFoundError:
        raise InputError(f"cannot read {path}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if data is None:
        raise InputError(f"{path} is larger than {megabytes(MAX_BYTES)}; remove the columns that are not needed")
    return data


def _read_within_limit(path: Path) -> bytes | None:
    """The bytes of a file, or None if there are too many."""
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            return None
        # A pipe or a device states no size, and may never end.
        data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    return data if len(data) <= MAX_BYTES else None
