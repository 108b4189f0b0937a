"""Columns that come as pandas objects, whose rows belong together by label and not by position."""

import sys
from collections.abc import Mapping
from typing import Any

from railrel._core import checks
from railrel.errors import InputError


def aligned(**columns: Any) -> list[Any]:
    """The columns, with each pandas object in the order of the first. A mapping's columns are aligned too.

    A sort or a merge leaves the same labels in another order, and those rows are paired by label. ``reset_index``
    leaves other labels on rows that may still be in order, and those are paired by position. Either could be what
    the user did not mean, so both give a warning.

    Raises
    ------
    InputError
        Where the indexes differ in any other way.
    """
    pandas = sys.modules.get("pandas")
    if pandas is None:
        return list(columns.values())
    indexes: dict[str, Any] = {}

    def in_order(name: str, column: Any) -> Any:
        if isinstance(column, Mapping):
            return {key: in_order(f"{name}[{key!r}]", values) for key, values in column.items()}
        if not isinstance(column, pandas.Series | pandas.DataFrame) or len(column) == 1:
            return column
        indexes[name] = column.index
        first = next(iter(indexes))
        return _in_order_of(first, indexes[first], name, column)

    return [in_order(name, column) for name, column in columns.items()]


def _in_order_of(first: str, index: Any, name: str, column: Any) -> Any:
    own = column.index
    if len(own) != len(index) or own.equals(index):  # The caller refuses a wrong length, in its own words.
        return column
    remedy = "Take both from one table, or give .to_numpy() of each to pair them by position."
    if own.is_unique and index.is_unique and own.isin(index).all():
        checks.warn(f"{name} has the index of {first} in another order, so their rows were paired by label. {remedy}")
        return column.reindex(index)
    if _is_reset(own) or _is_reset(index):
        checks.warn(f"{name} and {first} have different indexes, and their rows were paired by position. {remedy}")
        return column
    raise InputError(f"{name} and {first} have different indexes, so their rows cannot be paired. {remedy}")


def _is_reset(index: Any) -> bool:
    return bool(index.tolist() == list(range(len(index))))
