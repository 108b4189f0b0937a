"""Finding the header among the first rows of a table.

Titles, a glossary or a second table may name fields too. So each row that names an anchor is scored, first by whether
figures stand under it and then by how many columns it names, and the best is taken. The rows above it are titles.
"""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railrel._tables.cells.text import is_figure, text_of, words_of
from railrel._tables.cells.unit_spellings import known_unit
from railrel._tables.headings.matching import Matcher
from railrel._tables.headings.remarks import intention_in, without_intention
from railrel._tables.headings.stated_units import unit_in

HEAD_ROWS = 300
"""The first rows of a table, in which its header is sought and its form is judged. They are split in Python, once
for each separator tried, so more rows would cost time on every file."""

_MOST_TITLE_FIGURES = 40
"""Rows with figures that may stand above the header. Past these the records have surely begun."""

# A header's figures are sought in this many filled rows, which must lie within this many rows of it.
_FIRST_RECORDS = 3
_FIRST_RECORDS_REACH = 20

_DATE_FORMAT = re.compile(r"(?i)([dmyj]{1,4}[-/. ]?){3}")
_FLAG_LEGENDS = ("0/1", "1/0")


class Score(NamedTuple):
    """How like a header a row is. Scores compare in the order of their fields."""

    has_figures: bool
    """Whether figures stand under the columns that it names."""
    named_columns: int
    """How many different columns it names."""


NO_HEADER_SCORE = Score(has_figures=False, named_columns=-1)
"""Below the score of any header."""

_SURE_SCORE = Score(has_figures=True, named_columns=2)


@dataclass(frozen=True)
class Header:
    """A row taken as the header.

    Attributes
    ----------
    index
        Its position among the rows, from 0. It is -1 for a lone column that has no heading.
    body
        The position of the first row under it, and under its row of units if it has one.
    headings
        The text of each cell, with the unit from the row below in brackets.
    columns
        The positions of the columns that may hold each field.
    score
        How like a header it is.
    """

    index: int
    body: int
    headings: tuple[str, ...]
    columns: Mapping[str, tuple[int, ...]]
    score: Score

    @property
    def title_rows(self) -> int:
        """The number of rows above it."""
        return max(self.index, 0)

    @property
    def has_units_row(self) -> bool:
        """Whether a row of units stands between it and the records."""
        return self.body > self.index + 1


def find_header(head: Sequence[Sequence[object]], matcher: Matcher) -> Header | None:
    """The header among the first rows of a table, if any row names an anchor or the table is one column."""
    rows = _rows_to_search(head)
    best = None
    for index, cells in enumerate(rows):
        # A record may hold words that are also headings, such as "in service" and "broken".
        if best and _is_record_under(best, cells):
            continue
        header = _as_header(rows, index, matcher)
        if header and (best is None or _gives_way(best, header, rows)):
            best = header

    if matcher.lone and not matcher.named.get(matcher.lone) and not (best and best.score.has_figures):
        lone = _lone_column(head, matcher.lone)
        if lone and _may_head_lone_column(lone.headings, matcher):
            return lone
    return best


def _may_head_lone_column(headings: Sequence[str], matcher: Matcher) -> bool:
    """Whether a heading names no other field. With a unit, "Failures" stands over ages, and not counts or dates."""
    allowed = {matcher.lone}
    unit = unit_in(headings[-1]).unit
    if unit and "/" not in unit:
        allowed |= {"failures", "failed"}
    return set(matcher.match(headings)) <= allowed


def _rows_to_search(head: Sequence[Sequence[object]]) -> list[list[str]]:
    rows = []
    rows_with_figures = 0
    for row in head:
        cells = [text_of(cell) for cell in row]
        rows.append(cells)
        if any(map(is_figure, cells)):
            rows_with_figures += 1
        if rows_with_figures > _MOST_TITLE_FIGURES:
            break
    return rows


def _as_header(rows: Sequence[Sequence[str]], index: int, matcher: Matcher) -> Header | None:
    """One row as a header, joined with its neighbours where it is part of a header of two rows."""
    cells = rows[index]
    above = rows[index - 1] if index else []
    below = rows[index + 1] if index + 1 < len(rows) else []
    headings = cells
    body = index + 1
    if _is_units_row(below):
        headings = _with_units(cells, below)
        body += 1
    if _is_upper_tier(above, cells) and not _is_units_row(cells):
        headings = _under_groups(headings, above, matcher)

    columns = matcher.match(headings)
    if not any(field.name in columns for field in matcher.anchors):
        return None
    if len(set(columns.values())) == 1 and _continues(cells, above):
        return None

    headings = _with_upper_tier(headings, above)
    columns = matcher.match(headings)
    first_records = [row for row in rows[body : body + _FIRST_RECORDS_REACH] if any(row)][:_FIRST_RECORDS]
    has_figures = any(_has_digit(row, found) for row in first_records for found in columns.values())
    return Header(index, body, tuple(headings), columns, Score(has_figures, len(set(columns.values()))))


def _is_record_under(header: Header, row: Sequence[str]) -> bool:
    return any(is_figure(row[column]) for found in header.columns.values() for column in found if column < len(row))


def _has_digit(row: Sequence[str], columns: Sequence[int]) -> bool:
    return any(column < len(row) and re.search(r"\d", row[column]) for column in columns)


def _continues(row: Sequence[str], above: Sequence[str]) -> bool:
    """Whether a row has a figure under a figure, as a record does."""
    return any(is_figure(cell) and is_figure(upper) for cell, upper in zip(row, above, strict=False))


def _gives_way(upper: Header, lower: Header, rows: Sequence[Sequence[str]]) -> bool:
    """Whether a later row is the better header. A table that has begun does not give way to a second one."""
    records_between = sum(any(map(is_figure, row)) for row in rows[upper.body : lower.index])
    if records_between > 1 and upper.score >= _SURE_SCORE:
        return False
    return lower.score > upper.score or (lower.score == upper.score and not records_between)


def _is_upper_tier(above: Sequence[str], headings: Sequence[str]) -> bool:
    """Whether two rows may be one header. One cell alone is a title."""
    return sum(map(bool, above)) >= 2 and any(headings) and not any(map(is_figure, [*above, *headings]))


def _with_upper_tier(headings: Sequence[str], above: Sequence[str]) -> list[str]:
    """In a header of two rows, a heading that spans both stands in the upper one."""
    if not _is_upper_tier(above, headings):
        return list(headings)
    return [heading or upper for heading, upper in itertools.zip_longest(headings, above, fillvalue="")]


def _under_groups(headings: Sequence[str], above: Sequence[str], matcher: Matcher) -> Sequence[str]:
    """Join headings such as "Date" and "Cause" to the group above them, such as "Failure", if that explains more.

    A group reaches to the right as far as the next, as a merged cell does. Two rows of words may also be a header and
    a record without figures, so some column of numbers or dates must be recognised only by both together.
    """
    figure_fields = {field.name for field in matcher.fields if field.kind in ("number", "date")}
    joined = []
    is_explained = False
    group = ""
    for heading, upper in itertools.zip_longest(headings, above, fillvalue=""):
        group = upper or (group if heading else "")
        both = f"{group} {heading}".strip()
        alone = matcher.match([heading])
        together = matcher.match([both])
        is_intention = bool(intention_in(group)) and not words_of(without_intention(group))
        if heading and group:
            is_explained |= bool(figure_fields & (together.keys() - alone.keys())) or (is_intention and bool(alone))
        joined.append(heading if alone and not together and not is_intention else both)
    return joined if is_explained else headings


def _unbracketed(cell: str) -> str:
    return cell.strip("()[] ")


def _is_units_row(row: Sequence[str]) -> bool:
    """Whether a row spells at least one unit or format of date, and holds nothing that looks like a record's value."""
    spells_a_unit = False
    for cell in row:
        text = _unbracketed(cell)
        if is_figure(text) and text not in _FLAG_LEGENDS:
            return False
        if known_unit(text) or _DATE_FORMAT.fullmatch(text):
            spells_a_unit |= len(cell) > 1  # One letter, such as Y, may be a flag.
        elif words_of(text) and cell[0] not in "([" and "/" not in text:
            return False
    return spells_a_unit


def _with_units(headings: Sequence[str], units_row: Sequence[str]) -> list[str]:
    joined = list(headings)
    for column, (heading, cell) in enumerate(zip(headings, units_row, strict=False)):
        unit = _unbracketed(cell)
        if heading and words_of(unit):
            joined[column] = f"{heading} ({unit})"
    return joined


def _lone_column(head: Sequence[Sequence[object]], field: str) -> Header | None:
    """The header of a table that is one column of numbers, under any heading or none."""
    rows = [{column: text for column, text in enumerate(map(text_of, row)) if text} for row in head]
    first_record = next((index for index, row in enumerate(rows) if any(map(is_figure, row.values()))), None)
    if first_record is None:
        return None
    filled_columns = {column for row in rows[first_record:] for column in row}
    if len(filled_columns) != 1:
        return None

    column = filled_columns.pop()
    index = max((above for above in range(first_record) if rows[above]), default=-1)
    heading = rows[index].get(column, "") if index >= 0 else ""
    if re.search(r"[,;\t|]", heading):  # Several columns that were not split.
        return None
    headings = (*[""] * column, heading)
    return Header(index, index + 1, headings, {field: (column,)}, Score(has_figures=True, named_columns=0))
