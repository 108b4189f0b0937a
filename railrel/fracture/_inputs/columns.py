"""The values of a crack's inputs on many cracks at once.

Each input is a *column*: an array of shape (cracks, 1), or (1, 1) where all the cracks share the value. So a fixed
input costs nothing for each crack, and any column broadcasts against a table of shape (cracks, sizes).
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.fracture._inputs.limits import LIMITS, Input, median

Values: TypeAlias = Mapping[str, Floats]
"""Each input as a column, under the name of its argument."""


def shared_column(value: float) -> Floats:
    """One number for all the cracks."""
    return np.full((1, 1), value)


def columns(values: Mapping[str, Any]) -> dict[str, Floats]:
    """Numbers or arrays as `Values`. A value outside its input's limits is moved to the limit."""
    return {
        name: np.clip(np.asarray(value, dtype=np.float64).reshape(-1, 1), LIMITS[name].low, LIMITS[name].high)
        for name, value in values.items()
    }


def medians(inputs: Mapping[str, Input]) -> dict[str, Floats]:
    """The `Values` of the one crack that has every input at its median."""
    return columns({name: median(value) for name, value in inputs.items()})


def crack_count(values: Values) -> int:
    """How many cracks the values describe."""
    return max(map(len, values.values()))


def for_every_crack(table: Floats, count: int) -> Floats:
    """A read-only view with a row for each of ``count`` cracks, of a table that may have one row for all."""
    return np.broadcast_to(table, (count, table.shape[1]))


def take(table: Floats, rows: slice | Ints) -> Floats:
    """Some rows of a column or table, which may have one row for all the cracks."""
    return table if len(table) == 1 else table[rows]


def take_all(values: Values, rows: slice | Ints) -> dict[str, Floats]:
    """The `Values` of some of the cracks."""
    return {name: take(column, rows) for name, column in values.items()}
