"""The unit that a heading states: in brackets, in its last words, or in its first."""

import re
from typing import NamedTuple

from railrel._tables.cells.text import split_brackets, words_of
from railrel._tables.cells.unit_spellings import known_unit

_PERIODS = {
    **dict.fromkeys(("per year", "annual", "yearly"), "year"),
    **dict.fromkeys(("per month", "monthly"), "month"),
    **dict.fromkeys(("per week", "weekly"), "week"),
    **dict.fromkeys(("per day", "daily"), "day"),
}
_PERIOD = re.compile(rf"\b({'|'.join(_PERIODS)})\b")


class Quantity(NamedTuple):
    """A heading taken apart: the words that say what is measured, and the unit."""

    words: list[str]
    unit: str


class StatedUnit(NamedTuple):
    """The unit of a column, and whatever stands in its heading's brackets if that is no unit. Either may be empty."""

    unit: str
    remark: str


def unit_in(heading: str) -> StatedUnit:
    """What a heading says about its column's unit.

    Examples
    --------
    >>> unit_in("Daily tonnage (t)").unit, unit_in("length_miles").unit, unit_in("Age (approx.)").remark
    ('tonnes/day', 'miles', 'approx.')
    """
    inside = split_brackets(heading).inside
    return StatedUnit(quantity_in(heading).unit, remark="" if known_unit(inside) else inside)


def quantity_in(heading: str) -> Quantity:
    """Take a heading apart. A rate in no known unit gets a name such as "amounts per day", which nothing converts."""
    outside, inside = split_brackets(heading)
    all_words = words_of(outside)
    words = all_words
    unit = known_unit(inside)
    # A heading of one letter is a symbol: t is time, not tonnes.
    if not unit and len(outside.strip()) > 1:
        words, unit = _with_unit_at_end(all_words)
    # As in "Months in service". A shorter first word, such as "in" or "a", is seldom a unit.
    if not unit and words and len(words[0]) > 2:
        unit = known_unit(words[0])
    return Quantity(words, _as_rate(unit, all_words))


def _with_unit_at_end(words: list[str]) -> Quantity:
    """Split off the longest ending that spells a unit. The "year" of "tests per year" is not one."""
    for start in range(len(words)):
        follows_per = start > 0 and words[start - 1] == "per"
        unit = "" if follows_per else known_unit(" ".join(words[start:]))
        if unit:
            return Quantity(words[:start], unit)
    return Quantity(words, "")


def _as_rate(unit: str, words: list[str]) -> str:
    """The unit over the period that the words name, as tonnes a day for "Daily tonnage (t)"."""
    found = _PERIOD.search(" ".join(words))
    if not found or "/" in unit:
        return unit
    period = _PERIODS[found.group()]
    if not unit and period == "year":  # "Annual tonnage" is in the usual unit, which "Tonnage per day" cannot be.
        return ""
    return known_unit(f"{unit} per {period}") or f"{unit or 'amounts'} per {period}"
