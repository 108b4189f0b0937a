"""The unit that a heading states: in brackets, in its last words, in its first or, for a length, anywhere."""

import re
from typing import NamedTuple

from railrel._tables.cells.text import split_brackets, words_of
from railrel._tables.cells.unit_spellings import GROSS_TONS, is_length, is_tonnage, known_unit

_PERIODS = {
    "year": re.compile(r"\b(per year|annual|yearly)\b"),
    "month": re.compile(r"\b(per month|monthly|per maand|pro monat|monatlich\w*|par mois|mensuel|mensual)\b"),
    "week": re.compile(r"\b(per week|weekly|pro woche|wochentlich\w*|par semaine|hebdomadaire|semanal)\b"),
    "day": re.compile(
        r"\b(per day|daily|per dag|dagtonnage|pro tag|taglich\w*|tages(be)?last\w*|par jour|journalier|diari[oa])\b"
    ),
}
_MILEPOST_WORDS = frozenset({"mp", "milepost", "mileposts", "mileage"})
_WORDS_THAT_CHANGE_A_LENGTH = frozenset({"per", "rail", "sq", "square", "thousand", "hundred"})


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
        unit = unit.replace(GROSS_TONS, "mgt")
    # As in "Months in service". A shorter first word, such as "in" or "a", is seldom a unit.
    if not unit and words and len(words[0]) > 2:
        unit = known_unit(words[0])
    if not unit and "/" not in heading:
        unit = _length_among(words_of(heading))
    if unit.startswith("short tons") and not {"mgt", "million"}.isdisjoint(all_words):  # "Annual MGT (short tons)".
        unit = f"million {unit}"
    elif unit == "mgt" and "short tons" in " ".join(all_words):
        unit = "million short tons"
    if is_tonnage(unit) and "/" in known_unit(outside):  # "MGT/year (short tons)".
        unit = f"{unit}/{known_unit(outside).partition('/')[2]}"
    return Quantity(words, _as_rate(unit, all_words))


def spells_out_mgt(heading: str) -> bool:
    """Whether a heading is in MGT by the words "million gross tons", which leave open what kind of ton is meant."""
    in_mgt = quantity_in(heading).unit.startswith("mgt")
    return in_mgt and GROSS_TONS in " ".join(words_of(heading))


def says_only_mgt(heading: str) -> bool:
    """Whether a heading is in MGT by that abbreviation alone, which in North America stands for short tons."""
    words = set(words_of(heading))
    in_mgt = quantity_in(heading).unit.startswith("mgt")
    return in_mgt and "mgt" in words and words.isdisjoint(("metric", "tonnes", "tons"))


def _length_among(words: list[str]) -> str:
    """The one unit of length that stands among other words, as in "Length (approx. miles)" or "From MP"."""
    if not _WORDS_THAT_CHANGE_A_LENGTH.isdisjoint(words) or any(map(str.isdecimal, words)):
        return ""
    named = {"miles" if word in _MILEPOST_WORDS else known_unit(word) for word in words if word not in ("in", "m")}
    lengths = set(filter(is_length, named))
    return lengths.pop() if len(lengths) == 1 else ""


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
    text = " ".join(words)
    period = next((period for period, pattern in _PERIODS.items() if pattern.search(text)), "")
    if not period or "/" in unit:
        return unit
    if not unit and period == "year":  # "Annual tonnage" is in the usual unit, which "Tonnage per day" cannot be.
        return ""
    return known_unit(f"{unit} per {period}") or f"{unit or 'amounts'} per {period}"
