"""Input checks. Each returns the clean value, or raises an InputError that names the argument."""

import difflib
import math
import numbers
import os
import reprlib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from railrel._core import quantities
from railrel._core.types import Floats
from railrel.errors import InputError, RailrelWarning, UnitWarning

T = TypeVar("T")

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep
_BOUNDS = (
    ("greater than", np.greater),
    ("at least", np.greater_equal),
    ("less than", np.less),
    ("at most", np.less_equal),
)


def shown(value: object) -> str:
    """A value as an error message quotes it: short, whatever its size."""
    if hasattr(type(value), "_summary"):  # A result's repr is a whole table.
        return f"a result of type {type(value).__name__}"
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def _requirement(finite: bool, limits: tuple[float | None, ...]) -> str:
    """What a number must be, in words. The limits are in the order of `_BOUNDS`."""
    parts = [f"{words} {limit:g}" for (words, _), limit in zip(_BOUNDS, limits, strict=True) if limit is not None]
    if finite:
        parts.insert(0, "finite")
    return " and ".join(parts) or "a number"


def without_unit(name: str, values: Any) -> Any:
    """Bare numbers for a quantity that carries its unit, such as Pint's, or for a list of them. Anything else as it is.

    A quantity is converted to the unit in which the name ends. Where the name has none, a warning says so.
    """
    if type(values) is np.ndarray or type(values) is float:
        return values
    if isinstance(values, list | tuple):
        may_hold_one = any(kind in (list, tuple) or quantities.is_quantity(kind) for kind in set(map(type, values)))
        return [without_unit(name, item) for item in values] if may_hold_one else values
    if hasattr(getattr(values, "dtype", None), "units"):  # A column of pint-pandas.
        values = getattr(values, "array", values).quantity
    if not quantities.is_quantity(type(values)):
        return values

    given = quantities.own_unit(values)
    wanted = quantities.unit_wanted(name)
    if given and wanted:
        try:
            return quantities.magnitude(values.to(wanted))
        except Exception as error:  # Each library has errors of its own.
            raise InputError(f"{name} is in {given}, which cannot be converted to {wanted}") from error
    if given:
        text = f"{name} is in {given}, and its numbers are taken as they stand. Check the unit, and give bare numbers."
        warn(text, UnitWarning)
    return quantities.magnitude(values)


def number(
    name: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    finite: bool = True,
) -> float:
    """One real number within the given bounds. NaN, text and booleans never pass."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = without_unit(name, value).item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        if quantities.is_quantity(type(value)):
            wanted = quantities.unit_wanted(name)
            remedy = f"; give its .to({wanted!r}).magnitude" if wanted else ""
            raise InputError(f"{name} must be a number without a unit, not {shown(value)}{remedy}")
        raise InputError(f"{name} must be a number, not {shown(value)}")
    try:
        x = float(value)
    except OverflowError:
        raise InputError(f"{name} is too large: {shown(value)}") from None
    if (
        math.isnan(x)
        or (finite and math.isinf(x))
        or (above is not None and x <= above)
        or (at_least is not None and x < at_least)
        or (below is not None and x >= below)
        or (at_most is not None and x > at_most)
    ):
        raise InputError(f"{name} must be {_requirement(finite, (above, at_least, below, at_most))}, not {x:g}")
    return x


def positive(name: str, value: object) -> float:
    """A finite number greater than zero."""
    return number(name, value, above=0)


def non_negative(name: str, value: object) -> float:
    """A finite number, zero or more."""
    return number(name, value, at_least=0)


def probability(name: str, value: object) -> float:
    """A number from 0 to 1."""
    return number(f"{name} (a fraction, not a percentage)", value, at_least=0, at_most=1)


def level(name: str, value: object) -> float:
    """A number strictly between 0 and 1, such as a confidence level. A low ``confidence`` gives a warning."""
    fraction = number(f"{name} (a fraction, not a percentage)", value, above=0, below=1)
    if name == "confidence" and fraction < 0.5:
        warn(
            f"confidence = {fraction:g} gives intervals that miss more often than they hold. If that is the "
            f"significance level, give confidence={1 - fraction:g}."
        )
    return fraction


def integer(name: str, value: object, *, at_least: int = 0, at_most: int | None = None) -> int:
    """A whole number within the bounds. ``2e6`` passes; ``2.5`` does not."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        whole = int(value)
    else:
        x = number(name, value)
        if not x.is_integer():
            raise InputError(f"{name} must be a whole number, not {x:g}")
        whole = int(x)
    if whole < at_least:
        raise InputError(f"{name} must be at least {at_least:,}, not {whole:,}")
    if at_most is not None and whole > at_most:
        raise InputError(f"{name} must be at most {at_most:,}, not {shown(whole)}")
    return whole


def array(
    name: str,
    values: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    finite: bool = True,
    allow_empty: bool = False,
) -> Floats:
    """Numbers of any shape within the bounds, as floats. It may share memory with ``values``.

    Numbers that carry a unit are converted, so use what is returned and not ``values``.
    """
    try:
        values = without_unit(name, values)
    except RecursionError:
        raise InputError(f"{name} must be numbers, not {shown(values)}") from None
    try:
        raw = np.asarray(values)
        if values is None or raw.dtype.kind not in "fiuO" or np.ma.is_masked(values):
            raise TypeError
        x = raw.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numbers, not {shown(values)}") from None
    if x.size == 0 and not allow_empty:
        raise InputError(f"{name} is empty; give at least one value")
    limits = (above, at_least, below, at_most)
    good = np.isfinite(x) if finite else ~np.isnan(x)
    for (_, holds), limit in zip(_BOUNDS, limits, strict=True):
        if limit is not None:
            good &= holds(x, limit)
    if not good.all():
        first = int(np.argmin(good))
        where = f"{name}[{first}]" if x.ndim == 1 else name
        raise InputError(f"{where} must be {_requirement(finite, limits)}, not {x.flat[first]:g}")
    return x


def vector(name: str, values: Any, *, increasing: bool = False, **bounds: Any) -> Floats:
    """A one-dimensional copy of ``values``, with the bounds of `array`. A lone number becomes one item."""
    x = np.array(array(name, values, **bounds), ndmin=1)
    if x.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, not an array of shape {x.shape}")
    if increasing:
        rising = x[1:] > x[:-1]
        if not rising.all():
            i = int(np.argmin(rising))
            raise InputError(f"{name} must increase, but {x[i + 1]:g} follows {x[i]:g}")
    return x


def suggestion(word: object, options: Iterable[str]) -> str:
    """`` Did you mean 'x'?`` where one of the options is close to ``word``, and otherwise nothing."""
    by_folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(str(word)[:200].casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """One of the named options."""
    known = list(options)
    if not isinstance(value, str) or value not in known:
        listed = ", ".join(map(repr, known))
        raise InputError(f"{name} must be one of {listed}, not {shown(value)}.{suggestion(value, known)}")
    return value


def flag(name: str, value: object) -> bool:
    """True or False, and nothing that merely counts as one."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def text(name: str, value: object) -> str:
    """Text that is not blank."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be some text, not {shown(value)}")
    return value


def instance(name: str, value: object, kind: type[T]) -> T:
    """An object of the given class."""
    if not isinstance(value, kind):
        article = "an" if kind.__name__[0] in "AEIO" else "a"
        raise InputError(f"{name} must be {article} {kind.__name__}, not {shown(value)}")
    return value


def warn(message: str, category: type[RailrelWarning] = RailrelWarning) -> None:
    """Give a Python warning that points at the user's own line."""
    frame: FrameType | None = sys._getframe()
    depth = 1
    # "<string>" is the file name of the __init__ that a dataclass is given.
    while frame is not None and frame.f_code.co_filename.startswith((_PACKAGE_FOLDER, "<string>")):
        frame = frame.f_back
        depth += 1
    warnings.warn(message, category, stacklevel=depth)


_checks_units = ContextVar("checks_units", default=True)


@contextmanager
def without_unit_checks() -> Iterator[None]:
    """Silence `usual` in this thread, for values that railrel itself drew from the tail of a distribution."""
    token = _checks_units.set(False)
    try:
        yield
    finally:
        _checks_units.reset(token)


def usual(name: str, value: float, low: float, high: float, unit: str, hint: str = "") -> None:
    """Warn where ``value`` lies outside the range seen in practice, which suggests another unit."""
    if not low <= value <= high and _checks_units.get():
        span = f"{low:g} to {high:g} {unit}".rstrip()
        warn(f"{name} = {value:g} is outside the usual {span}. {hint or 'Check its unit.'}", UnitWarning)


class UsualRange(NamedTuple):
    """The range seen in practice, with the unit and the hint that a warning gives."""

    low: float
    high: float
    unit: str
    hint: str = ""

    def warn_outside(self, name: str, value: float) -> None:
        """`usual`, for this range."""
        usual(name, value, self.low, self.high, self.unit, self.hint)
