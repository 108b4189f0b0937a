"""The DataFrames and Series of pandas and polars, Arrow tables, and dicts of columns.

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
        return _from_other_library(source)
    try:
        frame = pd.DataFrame(source)
    except (TypeError, ValueError) as error:
        raise InputError(f"the columns do not make a table: {error}") from None
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        return frame.reset_index(allow_duplicates=True)
    return frame


def _from_other_library(source: Any) -> Any:
    """A polars or Arrow table as a DataFrame. Their own conversions need pyarrow, so it goes column by column."""
    import narwhals as nw
    import pandas as pd

    try:
        table = nw.from_native(source, pass_through=True, allow_series=True)
        if table is source and type(source).__module__.startswith("pyarrow"):  # Such as a batch of records.
            table = nw.from_arrow(source, backend="pyarrow")
    except (TypeError, ValueError) as error:
        raise InputError(f"the columns do not make a table: {error}") from None
    if isinstance(table, nw.LazyFrame):
        table = table.collect()
    if isinstance(table, nw.Series):
        table = table.to_frame()
    if not isinstance(table, nw.DataFrame):
        raise InputError(
            f"the source must be the path of a CSV file or a workbook, or a DataFrame, not {checks.shown(source)}"
        )
    check_size("the DataFrame", *table.shape)
    columns = {}
    for name in table.columns:
        cells = table[name]
        if cells.dtype == nw.Decimal:
            cells = cells.cast(nw.Float64)
        is_plain = cells.dtype.is_float() or (cells.dtype.is_integer() and not cells.null_count())
        columns[name] = cells.to_numpy() if is_plain else pd.Series(cells.to_list(), dtype=object)
    return pd.DataFrame(columns)


def _labels(frame: Any) -> list[object]:
    """The labels of the columns, without those that pandas made up."""
    numbered = list(frame.columns) == list(range(len(frame.columns)))
    return ["" if numbered or str(label).startswith("Unnamed: ") else str(label) for label in frame.columns]


def _first_rows(frame: Any) -> list[list[object]]:
    rows = frame.head(HEAD_ROWS).astype(object)
    return [[plain_cell(cell) for cell in row] for row in rows.where(rows.notna(), None).to_numpy()]


def _column(cells: Any) -> Column:
    import pandas as pd

    if cells.dtype == "category" and cells.cat.categories.dtype.kind in "iu":
        cells = cells.cat.rename_categories(str)  # As text, they stay labels where the reader wants labels.
    kind = cells.dtype.kind
    if kind == "f" or (kind in "iu" and not (cells.abs() >= LEAST_LONG_INTEGER).any()):
        return Column(cells.to_numpy(np.float64, na_value=np.nan, copy=True))
    try:
        codes, values = pd.factorize(cells)
    except TypeError:  # Cells such as lists cannot be hashed.
        codes, values = pd.factorize(cells.map(str))
    return Column(np.array([plain_cell(value) for value in values], dtype=object), codes)
