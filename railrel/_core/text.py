"""Numbers, names and tables as people read them."""

import dataclasses
import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from railrel._core.units import unit_of

_LISTED_VALUES = 8
_LISTED_PARTS = 12


def format_number(x: float, digits: int = 5) -> str:
    """A number to about ``digits`` significant figures; large ones whole, with spaces between thousands."""
    if math.isnan(x):
        return "n/a"
    if math.isinf(x):
        return "∞" if x > 0 else "-∞"
    if 1e4 <= abs(x) < 1e13:
        return f"{x:,.0f}".replace(",", " ")
    if x != 0 and not 1e-3 <= abs(x) < 1e4:
        mantissa, exponent = f"{x:.{max(digits - 2, 1)}e}".split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
    return np.format_float_positional(x + 0.0, precision=digits, fractional=False, trim="-")


def format_interval(low: float, high: float, digits: int = 5) -> str:
    """``low to high``."""
    return f"{format_number(low, digits)} to {format_number(high, digits)}"


def format_value(value: Any) -> str:
    """Any cell of a printed table."""
    if value is None:
        return "n/a"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Real):
        return format_number(float(value))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return format_value(value.item())
    if isinstance(value, list | tuple | np.ndarray):
        listed = ", ".join(format_value(item) for item in value[:_LISTED_VALUES])
        return f"{listed}, … ({len(value)} in all)" if len(value) > _LISTED_VALUES else listed or "none"
    if callable(value):
        return f"function {getattr(value, '__name__', type(value).__name__)}"
    return str(value)


def describe(value: Any, path: str = "") -> Iterator[tuple[str, str, str]]:
    """List a model's inputs as (dotted name, value, unit), going into the models that it holds.

    A class that reads better on one line, such as a distribution, has a ``_one_line`` method.
    """
    prefix = f"{path}." if path else ""
    unit = unit_of(path.rpartition(".")[2])
    if hasattr(value, "_one_line"):
        yield path, value._one_line(), unit
    elif dataclasses.is_dataclass(value):
        if path:
            yield path, type(value).__name__, ""
        for field in dataclasses.fields(value):
            if field.repr and not field.name.startswith("_"):
                yield from describe(getattr(value, field.name), prefix + field.name)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from describe(item, f"{prefix}{key}")
    elif isinstance(value, list | tuple) and value and dataclasses.is_dataclass(value[0]):
        for i, item in enumerate(value[:_LISTED_PARTS]):
            yield from describe(item, f"{path}[{i}]")
        if len(value) > _LISTED_PARTS:
            yield path, f"… ({len(value)} in all)", ""
    elif value is not None and not (isinstance(value, str) and not value):
        yield path, format_value(value), unit


def aligned(rows: Sequence[Sequence[str]], right: Sequence[bool]) -> list[str]:
    """Rows of cells as indented lines in columns; ``right`` says which columns align to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  "
        + "  ".join(
            cell.rjust(width) if flush else cell.ljust(width)
            for cell, width, flush in zip(row, widths, right, strict=True)
        ).rstrip()
        for row in rows
    ]
