"""A user's Python function as a limit state, whether or not it takes arrays."""

import inspect
import itertools
import math
import numbers
import types
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats
from railrel.errors import InputError

# What Python raises where NumPy gives NaN or infinity, as for math.sqrt(-1).
_UNDEFINED = (ValueError, ArithmeticError)


class TrialPoints(NamedTuple):
    """The value of every variable at ``size`` points, on which a function is tried out."""

    inputs: Mapping[str, Any]
    size: int


@dataclass(frozen=True)
class PythonFunction:
    """Calls ``function`` with the variables ``names`` as keywords: on arrays, on one point at a time, or either way."""

    function: Callable[..., Any]
    names: tuple[str, ...]
    takes_arrays: bool
    takes_numbers: bool
    trial_calls: int = 0
    """The points at which it was called to find that out."""

    def value(self, inputs: Mapping[str, Any], size: int) -> Floats:
        """g at ``size`` points, with NaN where it is undefined."""
        if self.takes_arrays:
            try:
                return self.on_arrays(inputs, size)
            except (TypeError, *_UNDEFINED):
                # One undefined point spoils the whole call. One at a time, the others still get their values.
                if not self.takes_numbers:
                    raise
        return self.on_numbers(inputs, size)

    def on_arrays(self, inputs: Mapping[str, Any], size: int) -> Floats:
        """g from one call."""
        result = np.asarray(self.function(**{name: _own_copy(inputs[name]) for name in self.names}))
        if result.dtype.kind == "c":
            result = np.where(result.imag == 0, result.real, np.nan)
        if result.shape != (size,) or result.dtype.kind not in "fiu":
            raise InputError(
                f"limit_state must return one number for each point, but for {size} points it returned "
                f"{result.dtype} values of shape {result.shape}. If it cannot take arrays, leave out vectorized=True"
            )
        return result.astype(np.float64, copy=False)

    def on_numbers(
        self,
        inputs: Mapping[str, Any],
        size: int,
        errors: list[Exception] | None = None,
        failed: dict[int, Exception] | None = None,
    ) -> Floats:
        """g from a call for each point.

        What made a point undefined is added to ``errors``, if given. Any other error is raised, unless ``failed`` is
        given: it then goes there under the position of its point, where g is NaN.
        """
        # A trial has given any warning of units. A single point may lie far out in a tail, and says nothing of them.
        with checks.without_unit_checks() if self.trial_calls else nullcontext():
            return self._point_by_point(inputs, size, errors, failed)

    def _point_by_point(
        self, inputs: Mapping[str, Any], size: int, errors: list[Exception] | None, failed: dict[int, Exception] | None
    ) -> Floats:
        function, names = self._by_position()
        columns = [_python_floats(inputs[name], size) for name in names]
        results: list[float] = []
        for point in zip(*columns, strict=True):
            try:
                result = function(*point)
            except _UNDEFINED as error:
                result = math.nan
                if errors is not None:
                    errors.append(error)
            except Exception as error:
                result = math.nan
                # A root of a negative number, passed on to max() or math.
                is_undefined = isinstance(error, TypeError) and "complex" in str(error)
                if not is_undefined:
                    if failed is None:
                        raise
                    failed[len(results)] = error
            results.append(result if isinstance(result, float) else _as_real(result))
        return np.array(results, dtype=np.float64)

    def _by_position(self) -> tuple[Callable[..., Any], tuple[str, ...]]:
        """The function with positional arguments, and their order. For a plain one that is several times quicker."""
        if isinstance(self.function, types.FunctionType):
            code = self.function.__code__
            leading = code.co_varnames[: min(code.co_argcount, len(self.names))]
            if set(leading) == set(self.names):
                return self.function, leading

        def by_keyword(*point: float) -> Any:
            return self.function(**dict(zip(self.names, point, strict=True)))

        return by_keyword, self.names


def adapt(
    function: Callable[..., Any],
    names: Sequence[str],
    vectorized: bool | None,
    make_trial_points: Callable[[], TrialPoints],
) -> PythonFunction:
    """Find out how to call a function, by trying it unless ``vectorized`` says.

    Arrays are used only where they give the same values as single points do: ``np.min([a, b])`` takes
    arrays without complaint, but mixes the points up.
    """
    used = _variables_taken(function, names)
    numbers_only = PythonFunction(function, used, takes_arrays=False, takes_numbers=True)
    arrays_only = PythonFunction(function, used, takes_arrays=True, takes_numbers=False)
    if vectorized or not used:
        return arrays_only
    if vectorized is not None:
        return numbers_only
    trial = make_trial_points()

    try:
        from_arrays = arrays_only.on_arrays(trial.inputs, trial.size)
    except Exception:  # Whatever went wrong shows again on numbers, unless arrays were the cause.
        from_arrays = None
    if from_arrays is None:
        return replace(numbers_only, trial_calls=1 + _calls_until_defined(numbers_only, trial))

    arrays_only = replace(arrays_only, trial_calls=2 * trial.size)
    errors: list[Exception] = []
    try:
        from_numbers = arrays_only.on_numbers(trial.inputs, trial.size, errors)
    except Exception:
        return arrays_only
    if len(errors) == trial.size:
        return arrays_only
    return replace(arrays_only, takes_arrays=_agree(from_arrays, from_numbers), takes_numbers=True)


def _calls_until_defined(function: PythonFunction, trial: TrialPoints) -> int:
    """Call the function at one trial point after another, until it raises no error, and return how many that took."""
    errors: list[Exception] = []
    for index in range(trial.size):
        point = {name: x[index] if np.ndim(x) else x for name, x in trial.inputs.items()}
        function.on_numbers(point, 1, errors)
        if len(errors) == index:
            return index + 1
    raise InputError(f"limit_state fails at every point tried: {errors[0]!r}") from errors[0]


def _variables_taken(function: Callable[..., Any], names: Sequence[str]) -> tuple[str, ...]:
    """Those of ``names`` that the function takes. It must need no others."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # Some compiled functions have no signature.
        return tuple(names)
    named = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    for parameter in named:
        is_given = parameter.name in names and parameter.kind is not parameter.POSITIONAL_ONLY
        if parameter.default is parameter.empty and not is_given:
            hint = checks.suggestion(parameter.name, set(names) - {parameter.name})
            raise InputError(
                f"limit_state needs the argument {parameter.name!r}, but it is called with the variables "
                f"{checks.shown(list(names))} as keywords.{hint}"
            )
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        return tuple(names)
    return tuple(each.name for each in named if each.name in names)


def _agree(from_arrays: Floats, from_numbers: Floats) -> bool:
    """Whether the two ways of calling give the same g, to rounding, wherever it is finite."""
    finite = np.isfinite(from_numbers)
    rounding = 1e-12 * np.median(np.abs(from_numbers[finite])) if finite.any() else 0.0
    return np.allclose(from_arrays[finite], from_numbers[finite], rtol=1e-9, atol=rounding)


def _own_copy(value: Any) -> Any:
    """A variable's value, in a form that the function may change in place without harm."""
    return value.copy() if isinstance(value, np.ndarray) else float(value)


def _python_floats(value: Any, size: int) -> Iterable[float]:
    """A variable's value at each point. A constant repeats."""
    return value.tolist() if isinstance(value, np.ndarray) else itertools.repeat(float(value), size)


def _as_real(result: Any) -> float:
    """What the function returned for one point, as a float. A complex value is undefined."""
    if isinstance(result, np.ndarray) and result.size == 1:
        result = result.item()
    if isinstance(result, bool) or not isinstance(result, numbers.Complex):
        raise InputError(
            f"limit_state must return one number that is zero or less at failure, such as r - s, "
            f"not {checks.shown(result)}"
        )
    return float(result.real) if result.imag == 0 else math.nan
