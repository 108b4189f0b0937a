"""What a fit was called with, so that it can be saved as its data and options."""

import functools
import pickle
from collections.abc import Callable, KeysView, Mapping, ValuesView
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class Call:
    """The arguments of a call, as they were when it was made."""

    positional: tuple[Any, ...]
    named: Mapping[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        """A fit goes to a worker even if an argument cannot, such as an iterator. It then leaves its call behind."""
        try:
            pickle.dumps((self.positional, self.named))
        except (pickle.PicklingError, AttributeError, TypeError):
            return type(None), ()
        return type(self), (self.positional, self.named)


def remembers_call(fit: Callable[P, R]) -> Callable[P, R]:
    """Let the result of a public fitting function keep its arguments.

    They are no field of the result, so a copy that `dataclasses.replace` has changed does not claim them.
    """

    @functools.wraps(fit)
    def remembering(*positional: P.args, **named: P.kwargs) -> R:
        return with_call(fit(*positional, **named), Call(tuple(map(_copied, positional)), _copied(named)))

    return remembering


def with_call(result: R, call: Call) -> R:
    """A new result, which now knows the call that gave it."""
    object.__setattr__(result, "_call", call)
    return result


def call_of(result: object) -> Call | None:
    """The call that gave a result, if it is known."""
    return getattr(result, "_call", None)


def _copied(value: Any) -> Any:
    """A copy of what the caller could change afterwards."""
    if hasattr(value, "__array__") and hasattr(value, "copy"):  # The arrays and tables of NumPy and pandas.
        return value.copy()
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
        return [_copied(item) for item in value]
    if isinstance(value, list | set | KeysView | ValuesView):
        return list(value)
    return value
