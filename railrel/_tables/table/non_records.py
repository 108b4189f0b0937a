"""The rows under a header that hold no record: empty rows, repeated headers, totals and notes.

To take a record for a note would lose a rail, while a note that is taken for a record is merely refused as a bad row.
So each rule here asks for more than one sign, and gives way where the row may be a record.
"""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from railrel._core.types import Bools, Ints
from railrel._tables.cells.text import is_figure, match_key
from railrel._tables.headings.matching import bare_key
from railrel._tables.sources.grid import Column, Grid

# The reasons for which a row is left out, as the user reads them.
EMPTY = "empty"
TITLE = "above the header"
REPEATED_HEADER = "repeats the header"
TOTAL = "a total"
NOTE = "a note"

_FOOTER_ROWS = 30
"""The last rows, which are examined one by one. That is too slow for a whole table."""

_RECORDS_PER_SUBTOTAL = 10
"""In a column of words, a label such as "total" on more than one row in this many is a value."""

_TOTAL = re.compile(
    r"(grand |sub-? ?|eind)?(totals?|totaal|totale|totalt|totaux|sum|summe|som|somme|gesamt(summe|ergebnis)?|mean|"
    r"average|avg|gemiddelde?|moyenne|count|median)( (of |for |all )?(rails|rows|records|age|general|général))?"
    r" ?(\(.*\)|:.*)?|.+ total|sub-? ?total .+",
    re.IGNORECASE,
)
# Whatever matches that pattern holds one of these, which are far quicker to search for.
_TOTAL_HINTS = ("tota", "sum", "som", "mean", "average", "avg", "gesamt", "gemiddeld", "moyenne", "count", "median")
_STATISTIC = re.compile(
    r"(min(imum)?|max(imum)?|(st(d|andard)?\.? ?)dev(iation)?|std|s\.?d|variance|range|cov|n|sample size|mittelwert|"
    r"standardabweichung|standaard ?(afwijking|deviatie)|[ée]cart[ -]type)\.?( (age|life))? ?(\(.*\))? ?[:=]?",
    re.IGNORECASE,
)
_START_OF_NOTE = re.compile(
    r"#\s|[*†©]+\s*[^\W\d]|© |-{3,}|={3,}|\(?\d+ (rows?|records?)\b|(sources?|notes?|nb|bron|quelle|printed|"
    r"exported|generated|created|prepared|page|end of|totals?)\b",
    re.IGNORECASE,
)
_START_OF_STAMP = re.compile(r"printed|exported|generated|created|prepared|[^\W\d]+:", re.IGNORECASE)
_START_OF_VALUE = re.compile(r"\W?\d")
_RULED_LINE = re.compile(r"[-–—=_:+`*]+")
_WORD = re.compile(r"[^\W\d_]{2,}")


def non_records(grid: Grid, kinds: Mapping[int, str]) -> dict[str, Bools]:
    """The rows that hold no record, by reason. A reason that no row has is absent.

    ``kinds`` has the kind of field in each column that is recognised, by position.
    """
    layout = _Layout(grid, kinds)
    empty = layout.mask(_blank_in(grid.columns, len(grid.rows)))
    repeated_headers = layout.mask(layout.repeated_headers())
    totals = layout.mask(list(layout.totals()))
    totals[layout.statistics(empty, totals)] = True

    notes = layout.mask(layout.lone_remarks(empty))
    filled_rows = np.flatnonzero(~empty)
    if len(filled_rows) and layout.is_underline(filled_rows[0]):
        notes[filled_rows[0]] = True
    notes[layout.footnotes(filled_rows, empty, totals, notes)] = True
    notes &= ~(totals | repeated_headers)

    found = {EMPTY: empty, REPEATED_HEADER: repeated_headers, TOTAL: totals, NOTE: notes}
    return {reason: rows for reason, rows in found.items() if rows.any()}


def _blank_in(columns: list[Column], length: int) -> Ints:
    """The rows that are empty in all the columns.

    The quickest columns go first: floats, then categories. Text is examined only in the rows that those leave open.
    """
    rows = np.arange(length)
    for column in sorted(columns, key=lambda column: (not column.is_numeric, column.codes is None)):
        if not len(rows):
            break
        if column.is_numeric or column.codes is not None or len(rows) == length:
            rows = rows[column.blank()[rows]]
        else:
            rows = rows[column.take(rows).blank()]
    return rows


def _from_the_foot(rows: Ints) -> list[int]:
    """The last few of the rows, from the bottom up."""
    return [int(row) for row in reversed(rows[-_FOOTER_ROWS:])]


class _Layout:
    """The rules that tell other rows from records, over one grid. Rows are positions in the grid."""

    def __init__(self, grid: Grid, kinds: Mapping[int, str]) -> None:
        self.grid = grid
        self.kinds = kinds
        self.figure_columns = {column for column, kind in kinds.items() if kind in ("number", "date")}
        self.first_column = next((column for column, heading in enumerate(grid.header.headings) if heading), 0)
        # The label of a total stands at the start of its row, or in place of a figure.
        self.label_columns = [
            column
            for column in range(len(grid.columns))
            if column <= self.first_column or column in self.figure_columns
        ]

    def mask(self, rows: Ints | list[int]) -> Bools:
        chosen = np.zeros(len(self.grid.rows), bool)
        chosen[rows] = True
        return chosen

    def cells(self, row: int) -> list[str]:
        return [column.text(row) for column in self.grid.columns]

    def repeated_headers(self) -> list[int]:
        """Rows that repeat the header, as where pages or files were joined."""
        # One column finds the candidates: one of figures if possible, where words are rare.
        probe = min([column for column, kind in self.kinds.items() if kind != "label"] or self.kinds)
        headings = self.grid.header.headings
        column = self.grid.columns[probe]
        if column.is_numeric or not headings[probe]:
            return []
        forms = [{match_key(heading), bare_key(heading)} for heading in headings]
        candidates = column.where(lambda text: text and not text[0].isdigit() and match_key(text) in forms[probe])
        return [
            row
            for row in np.flatnonzero(candidates).tolist()
            if all(match_key(text) in known for text, known in zip(self.cells(row), forms, strict=False))
        ]

    def totals(self) -> Iterator[int]:
        """Rows anywhere that are labelled as a total, a mean or a count."""
        for position in self.label_columns:
            column = self.grid.columns[position]
            if not column.may_mention(*_TOTAL_HINTS):
                continue
            rows = np.flatnonzero(column.where(_TOTAL.fullmatch)).tolist()
            # In a column of words, a word that recurs in many rows is a value, such as the extent of a fracture.
            labels = set(map(column.text, rows))
            most_totals = max(len(labels), len(self.grid.rows) // _RECORDS_PER_SUBTOTAL)
            if position in self.figure_columns or len(rows) <= most_totals:
                yield from rows

    def statistics(self, empty: Bools, totals: Bools) -> list[int]:
        """The rows at the very foot that are labelled as the spread, the extremes or the number of those above."""
        labels: dict[int, str] = {}
        summaries = 0
        for row in _from_the_foot(np.flatnonzero(~empty)):
            cells = self.cells(row)
            label = next((cells[column] for column in self.label_columns if _STATISTIC.fullmatch(cells[column])), None)
            if label in labels.values():  # A word that recurs is a value, such as the code of a line.
                return []
            if label is not None:
                labels[row] = label
                summaries += 1
            elif totals[row]:
                summaries += 1
            elif not self.is_note(cells, set_apart=True):
                break
        # Alone, "N" or "SD" may be the name of a rail.
        return [row for row, label in labels.items() if summaries > 1 or len(match_key(label)) > 2]

    def lone_remarks(self, empty: Bools) -> list[int]:
        """Rows anywhere whose only cell is the first, and is plainly a note or repeats a title."""
        first = self.grid.columns[self.first_column]
        if first.is_numeric:
            return []
        others = [column for column in self.grid.columns if column is not first]
        alone = self.mask(_blank_in(others, len(self.grid.rows)))
        if not others:
            alone &= ~first.where(is_figure)
        titles = {text for title in self.grid.titles for text in title.texts if not is_figure(text)}
        return [
            row
            for row in np.flatnonzero(alone & ~empty).tolist()
            if first.text(row) in titles or self.is_note(self.cells(row), set_apart=False)
        ]

    def is_underline(self, row: int) -> bool:
        """Whether a row holds only dashes and the like. Under a header, it underlines it or says "no unit"."""
        return all(_RULED_LINE.fullmatch(text) for text in self.cells(row) if text)

    def footnotes(self, filled_rows: Ints, empty: Bools, totals: Bools, notes: Bools) -> list[int]:
        """The rows of prose after the last record.

        Words without figures may also be a record whose figures are missing. They count as a note only under a
        total, a plain note or an empty row, or where they fill one cell of several.
        """
        found: list[int] = []
        doubtful: list[int] = []
        for row in _from_the_foot(filled_rows):
            cells = self.cells(row)
            if totals[row] or notes[row] or self.is_note(cells, set_apart=False):
                is_sure = True
            elif self.is_note(cells, set_apart=True):
                fills_one_cell = sum(map(bool, cells)) == 1 and len(cells) > 1
                is_sure = fills_one_cell or (row > 0 and bool(empty[row - 1]))
            else:
                break
            doubtful.append(row)
            if is_sure:
                found += doubtful
                doubtful = []
        return found

    def is_note(self, cells: list[str], *, set_apart: bool) -> bool:
        """Whether a row is prose. Unless it is ``set_apart`` from the records, it must begin as notes do."""
        filled = [text for text in cells if text]
        opening = filled[0]
        if is_figure(opening):
            return False
        if all(map(_RULED_LINE.fullmatch, filled)):
            return len("".join(filled)) > 1
        has_value = any(
            _START_OF_VALUE.match(text) for column, text in enumerate(cells) if column in self.figure_columns
        )
        if _START_OF_NOTE.match(opening):
            if not has_value:
                return True
            # With a figure beside it, "Page Road" or "NB 12" is the name of a rail, but "Printed:" is not.
            is_no_name = cells.index(opening) in self.figure_columns or _START_OF_STAMP.match(opening)
            return bool(is_no_name) and len(filled) <= 2
        return set_apart and not has_value and len(_WORD.findall(" ".join(filled))) > 1
