"""From a row of headings to the columns that may hold each field.

The headings that the user named are taken first. Each other heading is reduced to a stem, without filler words and
with a few common words translated, and is looked up among the stems of the fields' synonyms. A heading that is
marked as planned, predicted or the like matches only the fields that allow it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railrel._tables.cells.text import LONGEST_HEADING, is_figure, match_key, split_brackets, without_footnote, words_of
from railrel._tables.cells.unit_spellings import TRAFFIC_UNIT, conversion, is_length, is_tonnage
from railrel._tables.headings.fields import Field
from railrel._tables.headings.remarks import intention_in, may_be_finding, without_intention
from railrel._tables.headings.stated_units import Quantity, quantity_in

_FILLERS = frozenset({"of", "the", "at", "on", "in", "de", "du", "van", "der", "des", "di", "del"})
_SAME_WORDS = {
    **dict.fromkeys(("dt", "datum", "fecha"), "date"),
    **dict.fromkeys(("jaar", "jahr", "annee", "ano", "anno"), "year"),
    **dict.fromkeys(("cum", "cumul", "cumulated"), "cumulative"),
}


class _Match(NamedTuple):
    """A field that a heading may stand for."""

    field: Field
    is_weak: bool = False


@dataclass(frozen=True)
class Matcher:
    """What is sought in a table.

    Attributes
    ----------
    fields
        The columns to look for.
    named
        The headings that the user gave for some of them. None says that there is no such column.
    argument
        What the reader calls ``named``, for messages.
    lone
        The field that a table of one column holds.
    offers_skipping
        Whether a refusal may offer ``skip_bad_rows``.
    later_labels
        Fields that the reader may seek once the table is open. Their columns stay text, and have no other effect.
    """

    fields: Sequence[Field]
    named: Mapping[str, str | None]
    argument: str = "columns"
    lone: str | None = None
    offers_skipping: bool = True
    later_labels: Sequence[Field] = ()

    @property
    def anchors(self) -> list[Field]:
        """The fields of which a header must name at least one."""
        return [field for field in self.fields if field.required or field.anchor]

    def match(self, headings: Sequence[str]) -> dict[str, tuple[int, ...]]:
        """The positions of the columns that may hold each field. More than one is an ambiguity."""
        columns = self._named_columns(headings)
        claimed = {column for found in columns.values() for column in found}
        strong: dict[str, set[int]] = {}
        weak: dict[str, set[int]] = {}
        for column, heading in enumerate(headings):
            for field, is_weak in self._matches_of(heading):
                # A named column has no second role, except that a cause of failure can be the status too.
                is_also_mode = field.name == "mode" and columns.get("event") == (column,)
                if column not in claimed or is_also_mode:
                    strong.setdefault(field.name, set())
                    weak.setdefault(field.name, set())
                    (weak if is_weak else strong)[field.name].add(column)
        return columns | {name: tuple(sorted(strong[name] or weak[name])) for name in strong}

    def _named_columns(self, headings: Sequence[str]) -> dict[str, tuple[int, ...]]:
        if not self.named or not any(headings):
            return {}
        shown = [heading or f"column {number}" for number, heading in enumerate(headings, 1)]
        columns = {name: _columns_headed(wanted, shown) for name, wanted in self.named.items() if wanted}
        return {name: found for name, found in columns.items() if found}

    @cached_property
    def _unnamed_fields(self) -> list[Field]:
        return [field for field in self.fields if field.name not in self.named]

    @cached_property
    def _by_stem(self) -> dict[str, list[_Match]]:
        by_stem: dict[str, list[_Match]] = {}
        for field in self._unnamed_fields:
            for synonym in (field.name, *field.synonyms):
                by_stem.setdefault(_whole_stem(synonym), []).append(_Match(field))
            for synonym in field.weak:
                by_stem.setdefault(_whole_stem(synonym), []).append(_Match(field, is_weak=True))
        return by_stem

    def field_if_fact(self, heading: str) -> str | None:
        """The field that a heading would match, were it not marked as an intention."""
        if not intention_in(heading):
            return None
        matches = self._matches_by_stem(heading) or self._matches_by_stem(without_intention(heading))
        return matches[0].field.name if matches else None

    def _matches_of(self, heading: str) -> list[_Match]:
        heading = without_footnote(heading)
        matches = self._matches_by_stem(heading)
        if matches and intention_in(heading) and _whole_stem(heading) not in self._by_stem:
            is_finding = may_be_finding(heading)
            allowed = [field for field, _ in matches if field.may_be_planned or (is_finding and field.kind == "label")]
            return [_Match(field, is_weak=True) for field in allowed]
        return matches

    def _matches_by_stem(self, heading: str) -> list[_Match]:
        """Try the whole heading, then the heading without its brackets, and then without its unit."""
        if not 0 < len(heading) < LONGEST_HEADING or is_figure(heading):
            return []
        whole = self._by_stem.get(_whole_stem(heading))
        if whole:
            return whole
        quantity = quantity_in(heading)
        if "/" in quantity.unit:  # Whatever it is called, a tonnage over a period is traffic.
            return [_Match(field) for field in self._unnamed_fields if field.unit == TRAFFIC_UNIT]
        by_unit = self._matches_with_unit(quantity)
        if by_unit:
            return by_unit
        outside_brackets = self._by_stem.get(_stem(words_of(split_brackets(heading).outside)))
        if outside_brackets:
            return outside_brackets
        if not quantity.unit:
            return []
        return [match for match in self._by_stem.get(_stem(quantity.words), ()) if match.field.kind == "number"]

    def _matches_with_unit(self, quantity: Quantity) -> list[_Match]:
        """The fields that a heading names only because it has a unit. "Failure (year)" remains a date."""
        if not quantity.unit or is_length(quantity.unit):
            return []
        stem = _stem(quantity.words)
        may_be_date = any(match.field.kind == "date" for match in self._by_stem.get(stem, ()))
        if may_be_date and not is_tonnage(quantity.unit):
            return []
        named = [field for field in self._unnamed_fields if stem in map(_whole_stem, field.with_unit)]
        fitting = [field for field in named if not field.unit or conversion(quantity.unit, field.unit)]
        return [_Match(field, is_weak=True) for field in fitting]


def bare_key(heading: str) -> str:
    """The `match_key` of a heading without what stands in its brackets."""
    return match_key(split_brackets(heading).outside)


def _columns_headed(wanted: str, headings: Sequence[str]) -> tuple[int, ...]:
    """The columns under a heading that the user typed, by the strictest comparison that finds any."""
    forms: tuple[Callable[[str], str], ...] = (str, match_key, bare_key)
    for form in forms:
        found = tuple(column for column, heading in enumerate(headings) if form(heading) == form(wanted))
        if found:
            return found
    return ()


def _stem(words: Sequence[str]) -> str:
    if len(words) == 2 and words[0] == "in":  # "In track" is a state, and "Track" is not.
        return "".join(words)
    return "".join(_SAME_WORDS.get(word, word) for word in words if word not in _FILLERS)


def _whole_stem(heading: str) -> str:
    """A heading of fillers or symbols alone is its own stem."""
    return _stem(words_of(heading)) or match_key(heading)
