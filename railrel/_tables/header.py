"""Finding the header row, and telling which column holds what."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from railrel._tables.words import key, known_unit, split_brackets, text_of, words_of

HEAD_ROWS = 300
"""The first rows of a table, in which its header is sought and its form is judged."""

_MOST_TITLE_FIGURES = 40  # Rows with figures that may stand above the header.
_FILLERS = frozenset({"of", "the", "at", "on", "in", "de", "du", "van", "der", "des", "di", "del"})
_SAME_WORDS = {
    **dict.fromkeys(("dt", "datum", "fecha"), "date"),
    **dict.fromkeys(("jaar", "jahr", "annee", "ano", "anno"), "year"),
    **dict.fromkeys(("cum", "cumul", "cumulated"), "cumulative"),
}
_PERIODS = {
    **dict.fromkeys(("per year", "annual", "yearly"), "year"),
    **dict.fromkeys(("per month", "monthly"), "month"),
    **dict.fromkeys(("per week", "weekly"), "week"),
    **dict.fromkeys(("per day", "daily"), "day"),
}
_PERIOD = rf"\b({'|'.join(_PERIODS)})\b"
_FIGURE = re.compile(r"[-+]?[.,]?\d[\d\s.,'/:-]*([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Field:
    """A column that a reader looks for.

    ``weak`` synonyms count only where no heading is a better match. Numbers under a heading that names
    another unit are converted to ``unit``. A table needs every ``required`` field, and a header row
    needs one that is required or an ``anchor``.
    """

    name: str
    kind: Literal["number", "date", "label", "any"]
    synonyms: Sequence[str] = ()
    weak: Sequence[str] = ()
    unit: str = ""
    required: bool = False
    anchor: bool = False


class Match(NamedTuple):
    """A column that may hold a field. Of several, those of the highest rank count."""

    column: int
    rank: int


@dataclass(frozen=True)
class Header:
    """A row taken as the header. ``body`` is the index of the first row under it.

    ``score`` ranks headers: whether figures stand under it, and how many fields it names.
    """

    index: int
    body: int
    headings: tuple[str, ...]
    columns: Mapping[str, tuple[int, ...]]
    score: tuple[int, ...]


def is_figure(text: str) -> bool:
    """Whether text is a number or a date in figures."""
    return _FIGURE.fullmatch(text) is not None


def _stem(words: Sequence[str]) -> str:
    return "".join(_SAME_WORDS.get(word, word) for word in words if word not in _FILLERS)


def _split_unit(heading: str) -> tuple[list[str], str]:
    """The words of a heading before its unit, and the unit."""
    outside, inside = split_brackets(heading)
    words = words_of(outside)
    period = next((_PERIODS[word] for word in re.findall(_PERIOD, " ".join(words))), "")
    unit = known_unit(inside)
    for start in range(len(words)) if not unit and len(outside.strip()) > 1 else ():
        if words[start - 1 : start] != ["per"] and (unit := known_unit(" ".join(words[start:]))):
            words = words[:start]
            break
    if not unit and words and len(words[0]) > 2:  # As in "Months in service".
        unit = known_unit(words[0])
    # "Daily tonnage (t)" is in tonnes a day. "Tonnage per day" is in something a day.
    if period and "/" not in unit and (unit or period != "year"):
        unit = known_unit(f"{unit} per {period}") or f"{unit or 'amounts'} per {period}"
    return words, unit


def unit_in(heading: str) -> tuple[str, str]:
    """The unit that a heading names, and any other remark that it has in brackets."""
    inside = split_brackets(heading)[1]
    return _split_unit(heading)[1], "" if known_unit(inside) else inside


@dataclass(frozen=True)
class Matcher:
    """The fields sought, and the headings that the user gave for some (None: there is no such column)."""

    fields: Sequence[Field]
    named: Mapping[str, str | None]
    argument: str = "columns"  # What the caller calls ``named``.
    lone: str | None = None  # The field that a table of one column holds.

    @cached_property
    def _stems(self) -> dict[str, list[tuple[Field, int]]]:
        stems: dict[str, list[tuple[Field, int]]] = {}
        for field in self.fields:
            if field.name not in self.named:
                for rank, names in ((2, (field.name, *field.synonyms)), (1, field.weak)):
                    for name in names:
                        stems.setdefault(_stem(words_of(name)) or key(name), []).append((field, rank))
        return stems

    def _fields_of(self, heading: str) -> list[tuple[Field, int]]:
        if found := self._stems.get(_stem(words_of(heading)) or key(heading)):
            return found
        words, unit = _split_unit(heading)
        if "/" in unit:  # Whatever it is called, a tonnage a year is traffic.
            return [(field, 2) for field in self.fields if field.unit == "mgt/year" and field.name not in self.named]
        if found := self._stems.get(_stem(words_of(split_brackets(heading)[0]))):
            return found
        return [pair for pair in self._stems.get(_stem(words), ()) if unit and pair[0].kind == "number"]

    def match(self, headings: Sequence[str]) -> dict[str, tuple[int, ...]]:
        """The columns that may hold each field. More than one is an ambiguity."""
        columns: dict[str, tuple[int, ...]] = {}
        shown = [text or f"column {i}" for i, text in enumerate(headings, 1)] if self.named and any(headings) else []
        for name, wanted in self.named.items():
            for form in (str, key, lambda text: key(split_brackets(text)[0])) if wanted else ():
                if found := tuple(i for i, text in enumerate(shown) if text and form(text) == form(str(wanted))):
                    columns[name] = found
                    break
        claimed = {column for found in columns.values() for column in found}
        matches: dict[str, set[Match]] = {}
        for column, heading in enumerate(headings):
            for field, rank in self._fields_of(heading) if 0 < len(heading) < 200 and not is_figure(heading) else ():
                # A cause of failure can serve as the status too.
                if column not in claimed or (field.name == "mode" and columns.get("event") == (column,)):
                    matches.setdefault(field.name, set()).add(Match(column, rank))
        for name, candidates in matches.items():
            best = max(match.rank for match in candidates)
            columns[name] = tuple(sorted(match.column for match in candidates if match.rank == best))
        return columns

    def find(self, head: Sequence[Sequence[object]]) -> Header | None:
        """The row that names the most fields; the rows above it are titles."""
        anchors = {field.name for field in self.fields if field.required or field.anchor}
        rows: list[list[str]] = []
        best, data_rows = None, 0
        for row in head:
            rows.append([text_of(cell) for cell in row])
            if (data_rows := data_rows + any(map(is_figure, rows[-1]))) > _MOST_TITLE_FIGURES:
                break
        for index, cells in enumerate(rows):
            below = rows[index + 1] if index + 1 < len(rows) else []
            headings, body = _with_units(cells, below), index + 2
            if headings is None:
                headings, body = cells, index + 1
            # A record may hold words that are also headings, such as "in service" and "broken".
            is_record = best and any(
                is_figure(cells[i]) for found in best.columns.values() for i in found if i < len(cells)
            )
            above = rows[index - 1] if index else []
            if not is_record and anchors.intersection(columns := self.match(headings)):
                if len(set(columns.values())) == 1 and _continues(cells, above):
                    continue
                headings = _with_upper_tier(headings, above)
                columns = self.match(headings)
                # A title or a line of a glossary may name a field too, but has no figures under it.
                under = [row for row in rows[body : body + 20] if any(row)][:3]
                figures = any(_has_digit(row, columns[name]) for row in under for name in columns)
                header = Header(index, body, tuple(headings), columns, (figures, len(set(columns.values()))))
                if best is None or _gives_way(best, header, rows):
                    best = header
        if self.lone and not self.named.get(self.lone) and not (best and best.score[0]):
            lone = _lone_column(head, self.lone)
            if lone and set(self.match(lone.headings)) <= {self.lone}:
                return lone
        return best


def _has_digit(row: Sequence[str], columns: Sequence[int]) -> bool:
    return any(column < len(row) and re.search(r"\d", row[column]) for column in columns)


def _continues(row: Sequence[str], above: Sequence[str]) -> bool:
    """Whether a row has a figure under a figure, as a record does."""
    return any(is_figure(cell) and is_figure(upper) for cell, upper in zip(row, above, strict=False))


def _gives_way(upper: Header, lower: Header, rows: Sequence[Sequence[str]]) -> bool:
    """Whether a later row is the better header. A table that has begun does not give way to a second one."""
    records = sum(any(map(is_figure, row)) for row in rows[upper.body : lower.index])
    if records > 1 and upper.score >= (True, 2):
        return False
    return lower.score > upper.score or (lower.score == upper.score and not records)


def _with_upper_tier(headings: Sequence[str], above: Sequence[str]) -> list[str]:
    """In a header of two rows, a heading that spans both stands in the upper one."""
    if sum(map(bool, above)) < 2 or not any(headings) or any(map(is_figure, [*above, *headings])):
        return list(headings)
    return [text or upper for text, upper in itertools.zip_longest(headings, above, fillvalue="")]


def _with_units(headings: Sequence[str], below: Sequence[str]) -> list[str] | None:
    """The headings joined with the row under them, where that holds only units."""
    units = [cell.strip("()[] ") for cell in below]
    is_unit = [bool(known_unit(unit) or re.fullmatch(r"(?i)([dmyj]{1,4}[-/. ]?){3}", unit)) for unit in units]
    spelled = any(known and len(cell) > 1 for known, cell in zip(is_unit, below, strict=True))
    if not spelled or any(is_figure(unit) and unit not in ("0/1", "1/0") for unit in units):
        return None
    if not all(known or not words_of(unit) or cell[0] in "([" or "/" in unit
               for known, unit, cell in zip(is_unit, units, below, strict=True)):  # fmt: skip
        return None
    units += [""] * (len(headings) - len(units))
    return [
        f"{text} ({unit})" if text and words_of(unit) else text for text, unit in zip(headings, units, strict=False)
    ]


def _lone_column(head: Sequence[Sequence[object]], field: str) -> Header | None:
    """The header of a table that is one column of numbers, under any heading or none."""
    rows = [{i: text for i, text in enumerate(map(text_of, row)) if text} for row in head]
    first = next((i for i, row in enumerate(rows) if any(map(is_figure, row.values()))), None)
    if first is None or len(filled := {column for row in rows[first:] for column in row}) != 1:
        return None
    column = filled.pop()
    index = next((i for i in range(first - 1, -1, -1) if rows[i]), -1)
    heading = rows[index].get(column, "") if index >= 0 else ""
    if re.search(r"[,;\t|]", heading):  # Several columns that were not split.
        return None
    return Header(index, index + 1, ("",) * column + (heading,), {field: (column,)}, (1, 0))
