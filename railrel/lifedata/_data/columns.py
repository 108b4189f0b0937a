"""Checks that turn a user's lists into columns, with one value for each row."""

import math
import numbers
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks
from railrel._core.types import Bools, Floats
from railrel._core.words import counted
from railrel.errors import InputError

MAX_COUNT = 1e12

# The ratio of any two ages within these limits is a float.
MIN_AGE = 1e-100
MAX_AGE = 1e100

Texts: TypeAlias = NDArray[np.str_]


def refuse_rows(bad: Bools, message: str, *columns: Floats) -> None:
    """Raise for the first bad row. The message may hold its index ``{i}`` and its value in each column."""
    if bad.any():
        row = int(np.argmax(bad))
        raise InputError(message.format(*(column[row] for column in columns), i=row))


def column_of(name: str, values: Any, rows: int) -> NDArray[Any]:
    """A copy of the values, of any type, of which there must be one for each row."""
    try:
        column = np.array(values, ndmin=1)
        if column.dtype.kind in "US" and not isinstance(values, np.ndarray):
            column = np.array(values, ndmin=1, dtype=object)  # NumPy would turn a NaN among text into "nan".
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a flat list, not {checks.shown(values)}") from None
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values; fill them or leave those rows out")
    if column.shape != (rows,):
        found = counted(column.size, "value") if column.ndim == 1 else f"shape {column.shape}"
        raise InputError(f"{name} has {found}, but needs one for each of the {counted(rows, 'row')}")
    return column


def one_per_row(name: str, values: Floats, rows: int) -> Floats:
    """One value for each row, from that many values or from a single one."""
    if values.size == 1:
        return np.full(rows, values[0])
    return column_of(name, values, rows)


def ages_of(name: str, values: Any) -> Floats:
    """Ages, each zero or between `MIN_AGE` and `MAX_AGE`."""
    is_plain = type(values) is np.ndarray and values.dtype == np.float64 and values.ndim == 1 and values.size
    if is_plain and values.min() >= MIN_AGE and values.max() <= MAX_AGE:  # The usual case. A NaN fails both.
        return np.array(values)
    ages = checks.vector(name, values, at_least=0, at_most=MAX_AGE)
    if ages.min() < MIN_AGE:
        refuse_rows((ages > 0) & (ages < MIN_AGE), name + "[{i}] = {0:g} is too small; use another unit", ages)
    return ages


def counts_of(count: Any, rows: int) -> Floats:
    """Numbers of rails, one for each row. They need not be whole."""
    counts = one_per_row("count", checks.vector("count", count, at_least=0, at_most=MAX_COUNT), rows)
    if not counts.any():
        raise InputError("count is 0 on every row; there are no rails")
    return counts


def flags_of(name: str, values: Any, rows: int, *, one: str, zero: str) -> Bools:
    """A column of ones and zeros. ``one`` and ``zero`` say what each means, for the error message."""
    column = column_of(name, values, rows)
    if column.dtype.kind == "b":
        return column
    if column.dtype.kind in "fiu":
        good = (column == 0) | (column == 1)
    else:
        good = np.array([isinstance(item, numbers.Real | np.bool_) and item in (0, 1) for item in column])
    if not good.all():
        row = int(np.argmin(good))
        raise InputError(f"{name}[{row}] must be 1 ({one}) or 0 ({zero}), not {checks.shown(column[row])}")
    return column.astype(bool)


def as_numbers(column: NDArray[Any]) -> Floats | None:
    """The column as floats, NaN where missing, or None if it holds anything else."""
    if column.dtype.kind in "fiub":
        return column.astype(np.float64, copy=False)
    if column.dtype.kind == "O" and all(isinstance(item, numbers.Real) or _is_missing(item) for item in column):
        return np.array([math.nan if _is_missing(item) else float(item) for item in column])
    return None


def as_texts(column: NDArray[Any]) -> Texts:
    """The column as text, empty where missing."""
    if column.dtype.kind == "U":
        return column
    return np.array(["" if _is_missing(item) else str(item) for item in column.tolist()])


def label_of(value: object) -> str:
    """A category as text, empty where missing. Line 2 is "2", whether it comes as 2, 2.0 or "2"."""
    if _is_missing(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def named_columns(table: Any) -> dict[str, Any]:
    """The columns of a mapping, or of a pandas, polars or Arrow table."""
    if hasattr(table, "items"):
        return {str(name): values for name, values in table.items()}
    names = getattr(table, "column_names", None) or getattr(table, "columns", None)
    if not isinstance(names, list):
        raise InputError(f"covariates must map names to columns, not {checks.shown(table)}")
    return {str(name): table[name] for name in names}


def covariate_columns(covariates: Any, rows: int) -> dict[str, Floats | Texts]:
    """Each covariate as floats or as text. A column that is marked as categorical is text, whatever its labels."""
    columns: dict[str, Floats | Texts] = {}
    for name, values in named_columns(covariates).items():
        column = column_of(f"covariate {name!r}", values, rows)
        if _is_categorical(values):
            columns[name] = np.array([label_of(item) for item in column.tolist()])
            continue
        if column.dtype.kind not in "fiubUO":
            raise InputError(f"covariate {name!r} must be numbers or text, not {column.dtype}; give a date as a year")
        floats = as_numbers(column)
        if floats is None and column.dtype.kind == "O" and _holds_a_number(column):
            raise InputError(f"covariate {name!r} mixes numbers and text; make it all one or the other")
        columns[name] = as_texts(column) if floats is None else floats
    return columns


def _is_categorical(values: Any) -> bool:
    """Known by the name of its type in pandas or Arrow, so that neither need be imported. Those of polars are text."""
    kind = getattr(values, "dtype", getattr(values, "type", ""))
    return not isinstance(values, np.ndarray) and str(kind).startswith(("category", "dictionary"))


def _is_missing(item: object) -> bool:
    """None, NaN or pandas' NA, which is known by its name so that pandas need not be imported."""
    return item is None or (isinstance(item, float) and math.isnan(item)) or type(item).__name__ == "NAType"


def _holds_a_number(column: NDArray[Any]) -> bool:
    return any(isinstance(item, numbers.Real) and not _is_missing(item) for item in column)
