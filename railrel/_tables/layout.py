"""The rows under a header that hold no record: empty rows, repeated headers, totals and notes."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from railrel._core.types import Bools, Ints
from railrel._tables.grid import Column, Grid
from railrel._tables.header import is_figure
from railrel._tables.words import key, split_brackets, text_of

EMPTY, TITLE, REPEATED_HEADER, TOTAL, NOTE = "empty", "above the header", "repeats the header", "a total", "a note"

_FOOTER_ROWS = 30
_TOTAL_HINTS = ("tota", "sum", "som", "mean", "average", "avg", "gesamt", "gemiddeld", "moyenne", "count", "median")
_TOTAL = re.compile(
    r"(grand |sub-? ?|eind)?(totals?|totaal|totale|totalt|totaux|sum|summe|som|somme|gesamt(summe|ergebnis)?|mean|"
    r"average|avg|gemiddelde?|moyenne|count|median)( (of |for |all )?(rails|rows|records|age|general|général))?"
    r" ?(\(.*\)|:.*)?|.+ total|sub-? ?total .+",
    re.IGNORECASE,
)
_STATISTIC = re.compile(
    r"(min(imum)?|max(imum)?|(st(d|andard)?\.? ?)dev(iation)?|std|s\.?d|variance|range|cov|n|sample size|mittelwert|"
    r"standardabweichung|standaard ?(afwijking|deviatie)|[ée]cart[ -]type)\.?( (age|life))? ?(\(.*\))? ?[:=]?",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"#\s|[*†©]+\s*[^\W\d]|© |-{3,}|={3,}|\(?\d+ (rows?|records?)\b|(sources?|notes?|nb|bron|quelle|printed|"
    r"exported|generated|created|prepared|page|end of|totals?)\b",
    re.IGNORECASE,
)
_STAMP = re.compile(r"printed|exported|generated|created|prepared|[^\W\d]+:", re.IGNORECASE)
_RULE = re.compile(r"[-–—=_:+`*]+")


def _blank_in(columns: list[Column], length: int) -> Ints:
    """The rows that are empty in all the columns. Each column is examined only where the others left doubt."""
    rows = np.arange(length)
    for column in sorted(columns, key=lambda column: (not column.is_numeric, column.codes is None)):
        if not len(rows):
            break
        quick = column.is_numeric or column.codes is not None or len(rows) == length
        rows = rows[column.blank()[rows] if quick else column.take(rows).blank()]
    return rows


def _repeated_headers(grid: Grid, anchor: int) -> list[int]:
    column, heading = grid.columns[anchor], grid.header.headings[anchor]
    if column.is_numeric or not heading:
        return []
    names = [{key(text), key(split_brackets(text)[0])} for text in grid.header.headings]
    candidates = column.where(lambda text: text and not text[0].isdigit() and key(text) in names[anchor])
    return [
        row
        for row in np.flatnonzero(candidates).tolist()
        if all(key(cells.text(row)) in known for cells, known in zip(grid.columns, names, strict=False))
    ]


def _totals(grid: Grid, kinds: Mapping[int, str]) -> Iterator[int]:
    """Rows that are labelled as a total in a column of figures, or in the first column."""
    first = next((i for i, heading in enumerate(grid.header.headings) if heading), 0)
    for i, column in enumerate(grid.columns):
        figures = kinds.get(i) in ("number", "date")
        if not (figures or i <= first) or not column.may_mention(*_TOTAL_HINTS):
            continue
        rows = np.flatnonzero(column.where(_TOTAL.fullmatch))
        # In a column of words, a word that recurs in many rows is a value, such as the extent of a fracture.
        if figures or len(rows) <= max(len(set(map(column.text, rows.tolist()))), len(grid.rows) // 10):
            yield from rows.tolist()


def _statistics(grid: Grid, kinds: Mapping[int, str], empty: Bools, totals: Bools) -> list[int]:
    """The rows at the very foot that are labelled as the spread, the extremes or the number of those above."""
    first = next((i for i, heading in enumerate(grid.header.headings) if heading), 0)
    labelled = [column for i, column in enumerate(grid.columns) if i <= first or kinds.get(i) in ("number", "date")]
    labels: dict[int, str] = {}
    summaries = 0
    for row in np.flatnonzero(~empty)[::-1][:_FOOTER_ROWS].tolist():
        label = next(filter(_STATISTIC.fullmatch, (column.text(row) for column in labelled)), None)
        if label in labels.values():  # A word that recurs is a value, such as the code of a line.
            return []
        if label is not None:
            labels[row] = label
        elif not totals[row] and not _is_note([column.text(row) for column in grid.columns], kinds, True):
            break
        summaries += label is not None or totals[row]
    # Alone, "N" or "SD" may be the name of a rail.
    return [row for row, label in labels.items() if summaries > 1 or len(key(label)) > 2]


def _is_note(cells: list[str], kinds: Mapping[int, str], set_apart: bool) -> bool:
    """Whether a row is prose. Away from the end of the table or an empty row, it must be plainly so."""
    filled = [text for text in cells if text]
    if is_figure(filled[0]):
        return False
    values = [text for i, text in enumerate(cells) if kinds.get(i) in ("number", "date") and re.match(r"\W?\d", text)]
    if all(map(_RULE.fullmatch, filled)):
        return len("".join(filled)) > 1
    if _NOTE.match(filled[0]):  # With a figure beside it, "Page Road" or "NB 12" is the name of a rail.
        no_record = kinds.get(cells.index(filled[0])) in ("number", "date") or _STAMP.match(filled[0])
        return not values or bool(no_record and len(filled) <= 2)
    return set_apart and not values and len(re.findall(r"[^\W\d_]{2,}", " ".join(filled))) > 1


def other_rows(grid: Grid, kinds: Mapping[int, str], anchor: int) -> dict[str, Bools]:
    """The rows that hold no record, by reason. ``kinds`` has the kind of each column that is recognised."""
    length = len(grid.rows)
    found = {reason: np.zeros(length, bool) for reason in (EMPTY, REPEATED_HEADER, TOTAL, NOTE)}
    found[EMPTY][_blank_in(grid.columns, length)] = True
    found[REPEATED_HEADER][_repeated_headers(grid, anchor)] = True
    found[TOTAL][list(_totals(grid, kinds))] = True
    found[TOTAL][_statistics(grid, kinds, found[EMPTY], found[TOTAL])] = True

    def cells(row: int) -> list[str]:
        return [column.text(row) for column in grid.columns]

    titles = {text_of(cell) for _, row in grid.titles for cell in row} - {""}
    first = next((i for i, heading in enumerate(grid.header.headings) if heading), 0)
    if not grid.columns[first].is_numeric:
        others = grid.columns[:first] + grid.columns[first + 1 :]
        lone = np.zeros(length, bool)
        lone[_blank_in(others, length)] = True
        if not others:
            lone &= ~grid.columns[first].where(is_figure)
        for row in np.flatnonzero(lone & ~found[EMPTY]).tolist():
            texts = cells(row)
            found[NOTE][row] = (texts[first] in titles and not is_figure(texts[first])) or _is_note(texts, kinds, False)

    rows = np.flatnonzero(~found[EMPTY])
    if len(rows) and all(_RULE.fullmatch(text) for text in cells(rows[0]) if text):  # It underlines, or gives no units.
        found[NOTE][rows[0]] = True
    footer: list[int] = []
    for row in rows[::-1][:_FOOTER_ROWS].tolist():
        if found[TOTAL][row] or found[NOTE][row] or _is_note(cells(row), kinds, False):
            found[NOTE][[*footer, row]] = True
            footer = []
        elif _is_note(cells(row), kinds, True):
            footer.append(row)
            alone = sum(map(bool, cells(row))) == 1 and len(grid.columns) > 1
            if alone or (row > 0 and found[EMPTY][row - 1]):
                found[NOTE][footer] = True
        else:
            break
    found[NOTE] &= ~(found[TOTAL] | found[REPEATED_HEADER])
    return {reason: mask for reason, mask in found.items() if mask.any()}
