"""DataFrames, Series and dicts of columns.

A frame that pandas read from an untidy file may have a title as its labels, and its true header among its rows. So
the labels are treated as one more row, above the others, and the header is sought as in a file.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._tables.headings.header_row import HEAD_ROWS, find_header
from railrel._tables.headings.matching import Matcher
from railrel._tables.sources.grid import LEAST_LONG_INTEGER, Column, Grid, Title, no_header, plain_cell
from railrel._tables.sources.limits import check_size
from railrel.errors import InputError


def read_frame(name: str, source: object, matcher: Matcher) -> Grid:
    """The cells of a DataFrame, whose rows are numbered by position, from 0."""
    frame = _as_frame(source)
    check_size(name, *frame.shape)
    first_rows = _first_rows(frame)
    head = [_labels(frame), *first_rows]
    header = find_header(head, matcher)
    if header is None:
        raise no_header(name, head, matcher)

    # Positions in the head are one more than those in the frame.
    title_rows = max(header.index - 1, 0)
    start = max(header.body - 1, 0)
    return Grid(
        name=name,
        header=header,
        titles=[Title(number, cells) for number, cells in enumerate(first_rows[:title_rows])],
        columns=[_column(cells.iloc[start:]) for _, cells in frame.items()],
        rows=np.arange(start, len(frame)),
        form=["DataFrame", "rows counted from 0"],
    )


def _as_frame(source: object) -> Any:
    """The source as a DataFrame, in which an index that has a name is a column."""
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
        return frame.reset_index(allow_duplicates=True)
    return frame


def _labels(frame: Any) -> list[object]:
    """The labels of the columns, without those that pandas made up."""
    numbered = list(frame.columns) == list(range(len(frame.columns)))
    return ["" if numbered or str(label).startswith("Unnamed: ") else str(label) for label in frame.columns]


def _first_rows(frame: Any) -> list[list[object]]:
    rows = frame.head(HEAD_ROWS).astype(object)
    return [[plain_cell(cell) for cell in row] for row in rows.where(rows.notna(), None).to_numpy()]


def _column(cells: Any) -> Column:
    import pandas as pd

    kind = cells.dtype.kind
    if kind == "f" or (kind in "iu" and not (cells.abs() >= LEAST_LONG_INTEGER).any()):
        return Column(cells.to_numpy(np.float64, na_value=np.nan, copy=True))
    try:
        codes, values = pd.factorize(cells)
    except TypeError:  # Cells such as lists cannot be hashed.
        codes, values = pd.factorize(cells.map(str))
    return Column(np.array([plain_cell(value) for value in values], dtype=object), codes)
