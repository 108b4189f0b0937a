"""Numbers as they are written in any country."""

import math
import re
from typing import NamedTuple

from railrel._tables.words import PLACEHOLDERS, known_unit

_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d][^\d]*)")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{2,3}})*[{other}]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_INFINITE = frozenset({"inf", "+inf", "infinity", "∞"})


class Reading(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. None: it is no number that way."""

    point: float | None
    comma: float | None
    unit: str = ""

    @property
    def mark(self) -> str:
        """The decimal mark that the cell proves, if any."""
        if (self.point is None) == (self.comma is None):
            return ""
        return "." if self.comma is None else ","

    @property
    def is_ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and abs(self.point - self.comma) > 0


def read_number(cell: object, text: str) -> Reading:
    """Both readings of a cell, whose trimmed text is ``text``. An empty cell is NaN."""
    if isinstance(cell, int | float):
        return Reading(float(cell), float(cell))
    if text.casefold() in PLACEHOLDERS:
        return Reading(math.nan, math.nan)
    if text.casefold() in _INFINITE:
        return Reading(math.inf, math.inf)
    if len(text) > 60:
        return Reading(None, None)
    text, unit = text.replace("−", "-"), ""
    if not text[-1].isdigit() and (parts := _WITH_UNIT.fullmatch(text)) and (unit := known_unit(parts[2])):
        text = parts[1]
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    point = float(text.replace(",", "")) if _FORMS["."].fullmatch(text) else None
    comma = float(text.replace(".", "").replace(",", ".")) if _FORMS[","].fullmatch(text) else None
    if point is not None and comma is not None and "e" in text.lower():  # 1.234e3 has no thousands.
        return Reading(point, None, unit) if "." in text else Reading(None if "," in text else point, comma, unit)
    return Reading(point, comma, unit)
