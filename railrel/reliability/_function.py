"""A user's Python function as a limit state, whether or not it takes arrays."""

import inspect
import itertools
import math
import numbers
import types
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats
from railrel.errors import InputError

# What Python raises where NumPy gives NaN or infinity, as for math.sqrt(-1).
_UNDEFINED = (ValueError, ArithmeticError)


@dataclass(frozen=True)
class Function:
    """Calls ``function`` with the variables ``names`` as keywords: on arrays, on one point at a time, or either way."""

    function: Callable[..., Any]
    names: tuple[str, ...]
    takes_arrays: bool
    takes_numbers: bool

    def value(self, inputs: Mapping[str, Any], size: int) -> Floats:
        """The function at ``size`` points, with NaN where it is undefined."""
        if self.takes_arrays:
            try:
                return self.on_arrays(inputs, size)
            except (TypeError, *_UNDEFINED):
                if not self.takes_numbers:
                    raise
        return self.on_numbers(inputs, size)

    def on_arrays(self, inputs: Mapping[str, Any], size: int) -> Floats:
        # Copies, because a function may change its arguments in place.
        arguments = {name: x.copy() if isinstance(x := inputs[name], np.ndarray) else float(x) for name in self.names}
        result = np.asarray(self.function(**arguments))
        if result.dtype.kind == "c":
            result = np.where(result.imag == 0, result.real, np.nan)
        if result.shape != (size,) or result.dtype.kind not in "fiu":
            raise InputError(
                f"limit_state must return one number for each point, but for {size} points it returned "
                f"{result.dtype} values of shape {result.shape}. If it cannot take arrays, leave out vectorized=True"
            )
        return result.astype(np.float64, copy=False)

    def _by_position(self) -> tuple[Callable[..., Any], tuple[str, ...]]:
        """The function with positional arguments, and their order. For a plain one that is several times quicker."""
        if isinstance(self.function, types.FunctionType):
            code = self.function.__code__
            leading = code.co_varnames[: min(code.co_argcount, len(self.names))]
            if set(leading) == set(self.names):
                return self.function, leading
        return lambda *point: self.function(**dict(zip(self.names, point, strict=True))), self.names

    def on_numbers(self, inputs: Mapping[str, Any], size: int, errors: list[Exception] | None = None) -> Floats:
        function, names = self._by_position()
        columns = [
            x.tolist() if isinstance(x := inputs[name], np.ndarray) else itertools.repeat(float(x), size)
            for name in names
        ]
        results = []
        for point in zip(*columns, strict=True):
            try:
                result = function(*point)
            except _UNDEFINED as error:
                result = math.nan
                if errors is not None:
                    errors.append(error)
            except TypeError as error:
                if "complex" not in str(error):  # A root of a negative number, passed on to max() or math.
                    raise
                result = math.nan
            results.append(result if isinstance(result, float) else _real(result))
        return np.array(results, dtype=np.float64)


def _real(result: Any) -> float:
    if isinstance(result, np.ndarray) and result.size == 1:
        result = result.item()
    if isinstance(result, bool) or not isinstance(result, numbers.Complex):
        raise InputError(
            f"limit_state must return one number that is zero or less at failure, such as r - s, "
            f"not {checks.shown(result)}"
        )
    return float(result.real) if result.imag == 0 else math.nan


def _arguments(function: Callable[..., Any], names: Sequence[str]) -> tuple[str, ...]:
    """The variables that the function takes."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return tuple(names)
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    for p in named:
        if p.default is p.empty and (p.name not in names or p.kind is p.POSITIONAL_ONLY):
            raise InputError(
                f"limit_state needs the argument {p.name!r}, but it is called with the variables "
                f"{checks.shown(list(names))} as keywords.{checks.suggestion(p.name, set(names) - {p.name})}"
            )
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        return tuple(names)
    return tuple(p.name for p in named if p.name in names)


def adapt(
    function: Callable[..., Any],
    names: Sequence[str],
    vectorized: bool | None,
    trial: Callable[[], tuple[Mapping[str, Any], int]],
) -> Function:
    """Find out how to call a function. ``trial`` gives some points, and their number, on which to try it.

    Arrays are used only where they give the same values as single points do: ``np.min([a, b])`` takes
    arrays without complaint, but mixes the points up.
    """
    used = _arguments(function, names)
    one_by_one = Function(function, used, takes_arrays=False, takes_numbers=True)
    arrays_only = Function(function, used, takes_arrays=True, takes_numbers=False)
    if vectorized or not used:
        return arrays_only
    inputs, size = trial()
    together = None
    if vectorized is None:
        try:
            together = arrays_only.on_arrays(inputs, size)
        except Exception:  # Whatever went wrong shows again below, unless arrays were the cause.
            together = None
    errors: list[Exception] = []
    try:
        singly = one_by_one.on_numbers(inputs, size, errors)
        if len(errors) == size:
            raise InputError(f"limit_state fails at every point tried: {errors[0]!r}") from errors[0]
    except Exception:
        if together is None:
            raise
        return arrays_only
    if together is None:
        return one_by_one
    finite = np.isfinite(singly)
    noise = 1e-12 * np.median(np.abs(singly[finite])) if finite.any() else 0.0
    same = np.allclose(together[finite], singly[finite], rtol=1e-9, atol=noise)
    return Function(function, used, takes_arrays=same, takes_numbers=True)
