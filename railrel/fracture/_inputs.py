"""The inputs of a crack that may be random: their limits, their checks, and their values on many cracks."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats, Ints, set_fields
from railrel._core.units import unit_of
from railrel.distributions import Constant, Distribution, as_distribution
from railrel.errors import InputError

Input: TypeAlias = float | Distribution
Values: TypeAlias = Mapping[str, Floats]
"""Each input as a column: one row a crack, or a single row where all the cracks share the value."""

SMALLEST_SIZE_MM = 1e-6
LARGEST_SIZE_MM = 1e4
NO_STRESS_MPA = 1e-9

_MOST_OUTSIDE = 0.01
_NOTED_OUTSIDE = 1e-6
_MOST_CELLS = 5 * 10**7


class _Limits(NamedTuple):
    low: float
    high: float
    usual: tuple[float, float] | None = None
    hint: str = ""

    @property
    def least(self) -> float:
        """The lower limit as a user sees it. A tiny one only keeps the arithmetic finite, and stands for zero."""
        return 0.0 if 0 < self.low < 0.01 else self.low

    @property
    def outside(self) -> str:
        return "below zero" if math.isinf(self.high) else f"outside {self.least:g} to {self.high:g}"


_IN_MM = "Sizes are in mm: 1 m is 1000 mm and 1 inch is 25.4 mm."
_IN_MPA = "Stresses are in MPa: 1 ksi is 6.895 MPa."
_IN_MPA_SQRT_M = "1 MPa√m is 31.62 N/mm^1.5 and 0.910 ksi√in."
_STRESS = _Limits(NO_STRESS_MPA, math.inf, (1, 1500), _IN_MPA)
_STATIC_STRESS = _Limits(-math.inf, math.inf, (-1000, 1000), _IN_MPA)
_DIMENSION = _Limits(1e-3, LARGEST_SIZE_MM, (2, 2000), _IN_MM)

LIMITS = {
    "initial_size_mm": _Limits(SMALLEST_SIZE_MM, LARGEST_SIZE_MM, (0.01, 100), _IN_MM),
    "critical_size_mm": _Limits(SMALLEST_SIZE_MM, LARGEST_SIZE_MM, (0.2, 200), _IN_MM),
    "size_mm": _Limits(SMALLEST_SIZE_MM, LARGEST_SIZE_MM, (0.05, 200), _IN_MM),
    "toughness_mpa_sqrt_m": _Limits(1e-9, math.inf, (10, 300), _IN_MPA_SQRT_M),
    "peak_traffic_stress_mpa": _Limits(0, math.inf, (0, 1500), _IN_MPA),
    "residual_stress_mpa": _STATIC_STRESS,
    "thermal_stress_mpa": _STATIC_STRESS,
    "stress_factor": _Limits(1e-9, math.inf, (0.1, 10), "It is a multiplier: 1.2 means 20 % more."),
    "aspect_ratio": _Limits(1e-6, 2),
    "thickness_mm": _DIMENSION,
    "width_mm": _DIMENSION,
    "y_factor": _Limits(1e-9, math.inf, (0.1, 10), "It is a multiplier: 1.2 means 20 % more."),
    "range_mpa": _STRESS,
    "mean_range_mpa": _STRESS,
    "scale_mpa": _STRESS,
    "shape": _Limits(0.4, 1000),
    "stress_ratio": _Limits(-100, 0.999),
    "c": _Limits(1e-60, math.inf),
    "m": _Limits(0.1, 20, (1.5, 8), "It is the slope of the growth rate on logarithmic axes."),
    "gamma": _Limits(0.01, 1),
    "threshold_mpa_sqrt_m": _Limits(0, math.inf, (0, 20), _IN_MPA_SQRT_M),
}
_ALIASES = {"detectable_size_mm": "size_mm"}


def _limits(name: str) -> _Limits:
    return LIMITS[_ALIASES.get(name, name)]


def share_outside(name: str, value: Distribution) -> float:
    """The probability of a value that the input cannot take."""
    limits = _limits(name)
    return float(value.cdf(limits.least) + value.sf(limits.high))


def checked(name: str, value: object) -> Input:
    """A number within the input's limits, or a distribution that lies almost wholly within them."""
    limits = _limits(name)
    variable = as_distribution(value, name)
    result: Input = variable
    if isinstance(variable, Constant):
        if limits.least < limits.low:
            checks.positive(name, variable.value)
        low, high = (None if math.isinf(limit) else limit for limit in limits[:2])
        result = checks.number(name, variable.value, at_least=low, at_most=high)
    elif not (outside := share_outside(name, variable)) <= _MOST_OUTSIDE:
        raise InputError(
            f"{name} = {variable._one_line()} is {limits.outside} with probability {outside:.2g}; "
            "use a distribution that stays in range, such as LogNormal or Uniform"
        )
    if limits.usual:
        checks.usual(name, median(result), *limits.usual, unit_of(name), limits.hint)
    return result


def check_fields(model: object, *names: str, optional: bool = False) -> None:
    """Check and store the named fields of a frozen model. An optional one may be None."""
    for name in names:
        if not (optional and getattr(model, name) is None):
            set_fields(model, **{name: checked(name, getattr(model, name))})


def given_inputs(model: Any) -> dict[str, Input]:
    """The fields of a model that hold a number or a distribution from `LIMITS`."""
    values = {field.name: getattr(model, field.name) for field in dataclasses.fields(model)}
    return {name: x for name, x in values.items() if name in LIMITS and isinstance(x, float | Distribution)}


def cut_off_notes(inputs: Mapping[str, Input]) -> list[str]:
    """A caveat for each distribution with a tail that the input cannot take."""
    shares = {name: share_outside(name, x) for name, x in inputs.items() if isinstance(x, Distribution)}
    return [
        f"{name} is {LIMITS[name].outside} with probability {share:.2g}; such values are moved to the limit."
        for name, share in shares.items()
        if share > _NOTED_OUTSIDE
    ]


def median(value: Input) -> float:
    """The number itself, or the median of a distribution."""
    return value.median if isinstance(value, Distribution) else value


def columns(values: Mapping[str, Any]) -> dict[str, Floats]:
    """Numbers or arrays as `Values`, each held within its limits."""
    return {
        name: np.clip(np.asarray(x, dtype=np.float64).reshape(-1, 1), *LIMITS[name][:2]) for name, x in values.items()
    }


def medians(inputs: Mapping[str, Input]) -> dict[str, Floats]:
    """The `Values` of the one crack that has every input at its median."""
    return columns({name: median(x) for name, x in inputs.items()})


def take(column: Floats, rows: slice | Ints) -> Floats:
    """Some rows of an array that may have one row for all the cracks."""
    return column if len(column) == 1 else column[rows]


def take_all(values: Values, rows: slice | Ints) -> dict[str, Floats]:
    """The `Values` of some of the cracks."""
    return {name: take(column, rows) for name, column in values.items()}


def row_chunks(rows: int, width: int) -> list[slice]:
    """Slices of ``rows`` so short that an array of that ``width`` stays in the processor's cache."""
    step = max(1, 2**16 // width)
    return [slice(start, start + step) for start in range(0, rows, step)]


def check_table_size(rows: int, width: int) -> None:
    """Refuse tables with a row a crack that would take more than about 2 GB."""
    if rows * width > _MOST_CELLS:
        raise InputError(
            f"each of these cracks needs a growth table of its own, so take at most {_MOST_CELLS // width:,} "
            f"at a time, not {rows:,}"
        )


def interval_index(edges: Floats, row: Ints, x: Floats) -> Ints:
    """The interval of each ``x`` in its own row of rising ``edges``, counting those outside to the nearest."""
    count = edges.shape[1] - 1
    if len(edges) == 1:
        return np.asarray(np.searchsorted(edges[0, 1:-1], x, side="right"), dtype=np.int64)
    flat, first = edges.ravel(), row * (count + 1)
    index = np.broadcast_to(first, np.broadcast_shapes(np.shape(row), np.shape(x))).copy()
    while count > 1:
        half = count // 2
        index += half * (flat[index + half] <= x)
        count -= half
    return np.asarray(index - first)


def pick(table: Floats, row: Ints, index: Ints) -> Floats:
    """``table[row, index]``, where the table may have one row for all the cracks."""
    return np.asarray(table.ravel()[index if len(table) == 1 else row * table.shape[1] + index])


class HoldsArrays:
    """Equality by value for a frozen dataclass with array fields, which must be declared with ``eq=False``."""

    def _key(self: Any) -> tuple[Any, ...]:
        values = (getattr(self, field.name) for field in dataclasses.fields(self))
        return tuple(x.tobytes() if isinstance(x, np.ndarray) else x for x in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HoldsArrays) and type(other) is type(self) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())
