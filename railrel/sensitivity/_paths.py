"""Reading and changing a value deep inside a model, by a dotted path such as ``crack.law.c.mean``."""

import dataclasses
import inspect
import numbers
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from railrel._core import checks
from railrel.errors import InputError

Model = TypeVar("Model")

_MAX_PATH_LENGTH = 500


def _steps(path: str) -> list[str]:
    """The names along a path: ``routine[0].every`` has "routine", "0" and "every"."""
    checks.instance("a path", path, str)
    checks.integer("the length of a path", len(path), at_most=_MAX_PATH_LENGTH)
    return re.sub(r"\[([^\]]*)\]", r".\1", path).removeprefix(".").split(".")


def _inputs_of(holder: Any) -> list[str]:
    """The names under which a variant of ``holder`` can be made."""
    if isinstance(holder, Mapping):
        return [key for key in holder if isinstance(key, str)]
    if isinstance(holder, list | tuple):
        return [str(i) for i in range(len(holder))]
    if not dataclasses.is_dataclass(holder) or getattr(holder, "_indivisible", False):
        return []
    arguments = inspect.signature(type(holder)).parameters
    return [name for name in arguments if not name.startswith("_") and hasattr(holder, name)]


def _unknown(path: str, step: str, holder: Any, known: list[str]) -> InputError:
    if not known and hasattr(holder, "_one_line"):
        return InputError(f"in {path!r}, {holder._one_line()} has no {step!r} to change; replace the whole of it")
    listed = f" It has: {', '.join(known)}." if known else ""
    return InputError(
        f"in {path!r}, the {type(holder).__name__} has no {step!r}.{checks.suggestion(step, known)}{listed}"
    )


def _item(holder: Any, step: str) -> Any:
    if isinstance(holder, Mapping):
        return holder[step]
    if isinstance(holder, list | tuple) and step.isdecimal():
        return holder[int(step)]
    return getattr(holder, step)


def value_at(root: Any, path: str) -> Any:
    """The public attribute, key or item at ``path``."""
    holder = root
    for step in _steps(path):
        try:
            if step.startswith("_"):
                raise AttributeError(step)
            holder = _item(holder, step)
        except (AttributeError, LookupError):
            raise _unknown(path, step, holder, _inputs_of(holder)) from None
    return holder


def _replaced(holder: Any, steps: list[str], value: Any, path: str) -> Any:
    """A copy of ``holder`` with ``value`` at the end of the steps. ``path`` is for the message of an error."""
    step, *rest = steps
    known = _inputs_of(holder)
    if step not in known:
        raise _unknown(path, step, holder, known)
    old = _item(holder, step)
    if rest:
        new = _replaced(old, rest, value, path)
    elif isinstance(value, numbers.Real) and hasattr(old, "_with_number"):
        new = old._with_number(value)
    else:
        new = value
    if isinstance(holder, Mapping):
        return {**holder, step: new}
    if isinstance(holder, list | tuple):
        return (*holder[: int(step)], new, *holder[int(step) + 1 :])
    return dataclasses.replace(holder, **{step: new})


def vary(model: Model, changes: Mapping[str, Any]) -> Model:
    """A copy of a model with values changed at any depth, and checked as if it were built anew.

    Parameters
    ----------
    model
        Any railrel model, or a mapping or list of them.
    changes
        The new value at each path. A path goes through fields, mapping keys and list positions:
        ``"crack.law.c.mean"``, ``"routine[0].every"``. The changes apply in order. A bare number in place of a
        `railrel.cost.Price` is a price for the same length.

    Returns
    -------
    The changed copy. The model itself stays as it was.

    Examples
    --------
    >>> from railrel.distributions import CompetingRisks, Weibull
    >>> life = CompetingRisks(squat=Weibull(shape=3, scale=300))
    >>> vary(life, {"modes.squat.scale": 400}).modes["squat"]
    Weibull(shape=3.0, scale=400.0)
    """
    if not isinstance(changes, Mapping):
        raise InputError(f"changes must map paths to values, not {checks.shown(changes)}")
    for path, value in changes.items():
        model = _replaced(model, _steps(path), value, path)
    return model
