"""Numbers, names and tables as people read them."""

import dataclasses
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from railrel._core.units import unit_of

_LISTED_VALUES = 8  # Of a list in one cell.
_LISTED_PARTS = 12  # Of a list of models among a report's inputs.

_UNCERTAIN_FIGURES = 2
"""The figures to which an uncertainty is given: JCGM 100:2008 (GUM), 7.2.6."""

_MOST_FIGURES = 6
"""An interval that needs more is rounding error."""

_MOST_DECIMALS = 15

_NOT_TEXT = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
"""Control characters but for tabs and line ends, lone surrogates, and the two non-characters that XML forbids."""

_LINE_BREAKS = re.compile(r"[\t\n\r\u2028\u2029]+")


class Input(NamedTuple):
    """One input of a model, as a report lists it."""

    path: str
    value: str
    unit: str


class Rounded(str):
    """A number that is already text. A table aligns it as a number."""

    __slots__ = ()


class Code(str):
    """Text in the words of the code, such as ``Normal(mean=1, std=2)``. A report puts it into its reader's."""

    __slots__ = ()


class ClassName(Code):
    """The class of a part of a model."""

    __slots__ = ()


def valid(text: str) -> str:
    """The text with a replacement mark for each character that would break XML or act on a terminal."""
    return _NOT_TEXT.sub("\N{REPLACEMENT CHARACTER}", text)


def on_one_line(text: str) -> str:
    """`valid` text with a space for each tab or line break."""
    return _LINE_BREAKS.sub(" ", valid(text))


def shortened(text: str, width: int) -> str:
    """The text within a width, by leaving out its middle: names that begin alike often differ at the end.

    A wide character, as of Chinese, counts as two.

    Examples
    --------
    >>> shortened("Transverse defect at the gauge corner, left rail", 30)
    'Transverse defect at…left rail'
    """
    if _characters_within(text, width) == len(text):
        return text
    end_width = (width - 1) // 3
    start = text[: _characters_within(text, width - 1 - end_width)]
    end = text[len(text) - _characters_within(text[::-1], end_width) :]
    return f"{start}…{end}"


def _characters_within(text: str, width: int) -> int:
    """How many of the first characters fit in a width."""
    used = 0
    for count, character in enumerate(text):
        used += 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
        if used > width:
            return count
    return len(text)


def significant(value: float, digits: int = 3) -> float:
    """A number rounded to some significant figures."""
    return float(f"{value:.{digits}g}")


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
    # Adding zero turns −0 into 0.
    return np.format_float_positional(x + 0.0, precision=digits, fractional=False, trim="-")


def format_interval(low: float, high: float, digits: int = 5) -> str:
    """``low to high``, for counts and for ranges that are known. The bounds of an estimate take `format_bounds`."""
    return f"{format_number(low, digits)} to {format_number(high, digits)}"


def format_estimate(value: float, interval: Iterable[float]) -> Rounded:
    """An estimate, or one of its bounds, to the digits that its interval supports.

    The last digit shown is the second significant figure of half the interval's width. A number keeps at least two
    figures of its own, and a probability two of its distance from 1, so that a small risk never prints as none.

    Examples
    --------
    >>> format_estimate(158.47, (96.151, 261.17)), format_estimate(1.2, (1.0713, 1.3442))
    ('158', '1.20')
    >>> format_estimate(0.999996, (0.99, 1))
    '0.9999960'
    """
    low, high = map(float, interval)
    if value == 0 or not math.isfinite(value) or not low < high:
        return Rounded(format_number(value))
    last_place = _place_of_last_figure(value, _UNCERTAIN_FIGURES)
    if math.isfinite(high - low):
        supported = _place_of_last_figure((high - low) / 2, _UNCERTAIN_FIGURES)
        last_place = max(min(last_place, supported), _place_of_last_figure(value, _MOST_FIGURES))
    if low >= 0 and high <= 1 and 0 < value < 1:
        last_place = min(last_place, max(_place_of_last_figure(1 - value, _UNCERTAIN_FIGURES), -_MOST_DECIMALS))
    return Rounded(_to_place(float(value), last_place))


def format_bounds(low: float, high: float) -> str:
    """The interval of an estimate as ``low to high``, rounded by `format_estimate`.

    Examples
    --------
    >>> format_bounds(96.151, 261.17), format_bounds(12_345, 45_678), format_bounds(0.000123, 0.3456)
    ('96 to 261', '12 000 to 46 000', '1.2e-4 to 0.35')
    """
    return f"{format_estimate(low, (low, high))} to {format_estimate(high, (low, high))}"


def _place_of_last_figure(x: float, figures: int) -> int:
    """The power of ten of the last of some significant figures: -1 for the 4 of 12.4."""
    exponent = f"{x:.{figures - 1}e}".partition("e")[2]
    return int(exponent) - figures + 1


def _to_place(x: float, place: int) -> str:
    """A number rounded to a power of ten, in the notation of `format_number` but with its final zeros."""
    x = round(x, -place)
    if 1e-3 <= abs(x) < 1e4:
        return f"{x:.{max(-place, 0)}f}"
    if 1e4 <= abs(x) < 1e13:
        return format_number(x)
    decimals = max(_place_of_last_figure(x, 1) - place, 1)
    mantissa, exponent = f"{x:.{decimals}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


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
        if len(value) > _LISTED_VALUES:
            return f"{listed}, … ({len(value)} in all)"
        return listed or "none"
    if callable(value):
        return Code(f"function {getattr(value, '__name__', type(value).__name__)}")
    return str(value)


def describe(value: Any, path: str = "") -> Iterator[Input]:
    """List a model's inputs under their dotted names, going into the models that it holds.

    A class that reads better on one line, such as a distribution, has a ``_one_line`` method.
    """
    prefix = f"{path}." if path else ""
    unit = unit_of(path.rpartition(".")[2])
    if hasattr(value, "_one_line"):
        yield Input(path, Code(value._one_line()), unit)
    elif dataclasses.is_dataclass(value):
        if path:
            yield Input(path, ClassName(type(value).__name__), "")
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
            yield Input(path, f"… ({len(value)} in all)", "")
    elif value is not None and not (isinstance(value, str) and not value):
        yield Input(path, format_value(value), unit)


def aligned(rows: Sequence[Sequence[str]], right: Sequence[bool]) -> list[str]:
    """Rows of cells as indented lines in columns; ``right`` says which columns align to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = zip(row, widths, right, strict=True)
        padded = [cell.rjust(width) if to_right else cell.ljust(width) for cell, width, to_right in cells]
        lines.append("  " + "  ".join(padded).rstrip())
    return lines
