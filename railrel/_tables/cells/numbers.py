"""Numbers as they are written in any country.

Each cell is read twice: with a point as the decimal mark and commas between thousands, and the other way round.

=========  =======  =======  ====================
Cell       Point    Comma    What it shows
=========  =======  =======  ====================
350        350      350      Nothing
24.5       24.5     None     The mark is a point
1.234,5    None     1234.5   The mark is a comma
1,234      1234     1.234    It is ambiguous
=========  =======  =======  ====================
"""

import math
import re
from typing import NamedTuple

from railrel._tables.cells.text import LONGEST_VALUE, is_placeholder
from railrel._tables.cells.unit_spellings import known_unit


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}]\d{{2,3}})*[{thousands}]\d{{3}}"  # Indian groups have two digits.
    with_whole_part = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?"
    fraction_alone = rf"[{decimal}]\d+"
    exponent = r"[eE][-+]?\d+"
    return re.compile(rf"[-+]?(?:{with_whole_part}|{fraction_alone})(?:{exponent})?", re.ASCII)


_WITH_DECIMAL_POINT = _number_pattern(decimal=".", thousands=",")
_WITH_DECIMAL_COMMA = _number_pattern(decimal=",", thousands=".")
_WITH_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")  # 1 234,5 or the Swiss 1'234.5
_WITH_SUFFIX = re.compile(r"(?P<number>.*\d) ?(?P<suffix>[^\W\d][^\d]*)")
_LOWER_BOUND = re.compile(r"(?:>=?|≥) ?(\d.*)|(\d.*?) ?\+( ?[^\W\d]\D*)?")
_INFINITE = frozenset({"inf", "+inf", "infinity", "∞"})


class NumberReading(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. None: it is no number that way."""

    point: float | None
    comma: float | None
    unit: str = ""
    """The unit that follows the number in the cell."""

    @property
    def mark(self) -> str:
        """The decimal mark that the cell proves, if any."""
        if (self.point is None) == (self.comma is None):
            return ""
        return "." if self.comma is None else ","

    @property
    def is_number(self) -> bool:
        """Whether the cell can be read in either way. An empty cell can: it is NaN."""
        return self.point is not None or self.comma is not None

    @property
    def is_ambiguous(self) -> bool:
        """Whether the two marks give different numbers."""
        if self.point is None or self.comma is None:
            return False
        return abs(self.point - self.comma) > 0  # Unlike !=, this is false for NaN.

    def value(self, mark: str) -> float | None:
        """The value with a decimal mark. Where that is ``""``, the point is taken."""
        return self.comma if mark == "," else self.point


def read_number(cell: object, text: str) -> NumberReading:
    """Both readings of a cell, whose trimmed text is ``text``. An empty cell is NaN."""
    if isinstance(cell, int | float):
        return NumberReading(float(cell), float(cell))
    if is_placeholder(text):
        return NumberReading(math.nan, math.nan)
    if text.casefold() in _INFINITE:
        return NumberReading(math.inf, math.inf)
    if len(text) > LONGEST_VALUE:
        return NumberReading(None, None)

    text, unit = _split_off_unit(text.replace("−", "-"))
    if _WITH_SPACED_THOUSANDS.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    point = float(text.replace(",", "")) if _WITH_DECIMAL_POINT.fullmatch(text) else None
    comma = float(text.replace(".", "").replace(",", ".")) if _WITH_DECIMAL_COMMA.fullmatch(text) else None

    # Nobody marks thousands before an exponent, so the mark in 1.234e3 is the decimal mark.
    if point is not None and comma is not None and "e" in text.lower():
        if "." in text:
            comma = None
        elif "," in text:
            point = None
    return NumberReading(point, comma, unit)


def lower_bound_in(text: str) -> str:
    """The number of a cell that says "at least", as ``>500`` and ``500+`` do; otherwise ``""``."""
    found = _LOWER_BOUND.fullmatch(text) if len(text) <= LONGEST_VALUE else None
    return "".join(found.groups(default="")) if found else ""


def _split_off_unit(text: str) -> tuple[str, str]:
    """The number and the unit of ``350 MGT``. Text that ends in no known unit stays whole."""
    parts = None if text[-1].isdigit() else _WITH_SUFFIX.fullmatch(text)
    if parts:
        unit = known_unit(parts["suffix"])
        if unit:
            return parts["number"], unit
    return text, ""
