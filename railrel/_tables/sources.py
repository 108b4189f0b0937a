"""Opening whatever the user gave: a file of any kind, told by its content, or a DataFrame."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._tables.delimited import read_delimited
from railrel._tables.grid import MAX_BYTES, Column, Grid, check_size, no_header, plain_cell
from railrel._tables.header import HEAD_ROWS, Matcher
from railrel._tables.workbook import read_workbook
from railrel.errors import InputError

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
}


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_large else file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"cannot read {path}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES / 1e6:,.0f} MB; remove the columns that are not needed")
    return data


def _frame_column(cells: Any) -> Column:
    import pandas as pd

    if cells.dtype.kind == "f" or (cells.dtype.kind in "iu" and not (cells.abs() >= 1e15).any()):
        return Column(cells.to_numpy(np.float64, na_value=np.nan, copy=True))
    try:
        codes, values = pd.factorize(cells)
    except TypeError:
        codes, values = pd.factorize(cells.map(str))
    return Column(np.array([plain_cell(value) for value in values], dtype=object), codes)


def _read_frame(source: object, matcher: Matcher) -> Grid:
    import pandas as pd

    if not isinstance(source, pd.DataFrame | pd.Series | Mapping):
        raise InputError(
            f"the source must be the path of a CSV or xlsx file, or a DataFrame, not {checks.shown(source)}"
        )
    try:
        frame = pd.DataFrame(source)
    except (TypeError, ValueError) as error:
        raise InputError(f"the columns do not make a table: {error}") from None
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    name = "the DataFrame"
    check_size(name, *frame.shape)
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    labels = ["" if numbered or str(label).startswith("Unnamed: ") else str(label) for label in frame.columns]
    first_rows = frame.head(HEAD_ROWS).astype(object)
    head: list[list[Any]] = [labels]
    head += ([plain_cell(cell) for cell in row] for row in first_rows.where(first_rows.notna(), None).to_numpy())
    if (header := matcher.find(head)) is None:
        raise no_header(name, head, matcher)
    start = max(header.body - 1, 0)
    return Grid(
        name=name,
        header=header,
        titles=list(enumerate(head[1 : max(header.index, 0)])),
        columns=[_frame_column(cells.iloc[start:]) for _, cells in frame.items()],
        rows=np.arange(start, len(frame)),
        form=["DataFrame", "rows counted from 0"],
    )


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
        return _read_frame(source, matcher)
    path = Path(source)
    data = _content(path)
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{path.name} is {kind}; save the table as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(path.name, data, matcher, sheet)
    if sheet is not None:
        raise InputError(f"{path.name} is a text file, which has no sheets; leave out sheet={sheet!r}")
    return read_delimited(path.name, data, matcher, encoding=encoding, separator=separator, decimal=decimal)
