"""A user's own DataFrame as a table of a report."""

import datetime
import numbers
import sys
from typing import Any

import numpy as np

from railrel._core.names import heading_of
from railrel._core.summary import MAX_REPORT_ROWS, Table
from railrel._core.text import Rounded, format_value, significant
from railrel.errors import InputError

_MAX_COLUMNS = 200

_TYPED_FIGURES = 10
"""A number with no more figures than this was typed or rounded by the user, and is shown as it stands."""


def is_frame(item: object) -> bool:
    """Whether it is a DataFrame or a Series of pandas, or a DataFrame of Polars."""
    kinds = [("pandas", "DataFrame"), ("pandas", "Series"), ("polars", "DataFrame")]
    return any(
        library in sys.modules and isinstance(item, getattr(sys.modules[library], name)) for library, name in kinds
    )


def table_of(frame: Any) -> Table:
    """The frame's columns, after its index unless that only counts the rows."""
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = frame.to_frame("Value" if frame.name is None else frame.name)
    elif not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame(frame.to_dict(as_series=False), dtype=object)
    if not 1 <= frame.shape[1] <= _MAX_COLUMNS:
        raise InputError(f"a table in a report needs from 1 to {_MAX_COLUMNS} columns, not {frame.shape[1]}")

    named = list(frame.items())
    index = frame.index
    if index.name is not None or not index.equals(pd.RangeIndex(len(frame))):
        levels = [(name or "", index.get_level_values(level)) for level, name in enumerate(index.names)]
        named = levels + named
    columns: dict[str, list[object]] = {}
    for name, column in named:
        heading = _heading(name)
        while heading in columns:
            heading += " "  # It tells like headings apart, and is not seen.
        shown = column.array[:MAX_REPORT_ROWS]
        cells = [None if is_missing else _cell(cell) for cell, is_missing in zip(shown, pd.isna(shown), strict=True)]
        columns[heading] = cells + [None] * (len(frame) - len(cells))  # The rest are only counted.
    return Table("", columns)


def _heading(name: object) -> str:
    """An identifier, as the results' own frames have, is put into words. Any other heading stays."""
    if isinstance(name, tuple):
        return ", ".join(filter(None, map(_heading, name)))
    text = str(name)
    return heading_of(text) if text.isidentifier() else text


def _cell(value: object) -> object:
    if isinstance(value, datetime.datetime):
        is_whole_day = value.time() == datetime.time() and value.tzinfo is None
        return value.date().isoformat() if is_whole_day else value.isoformat(" ")
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        return format_value(value)
    if isinstance(value, numbers.Integral):
        return Rounded(value)  # It may be a year or an asset's number, which spaces would spoil.
    number = float(str(value)) if isinstance(value, np.floating) else float(value)  # Single precision adds no digits.
    if np.isfinite(number) and number == significant(number, _TYPED_FIGURES):
        return Rounded(repr(number + 0.0).removesuffix(".0"))
    return number
