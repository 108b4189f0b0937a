"""The cells of a table, whatever kind of file they came from."""

from __future__ import annotations

import dataclasses
import datetime
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Ints
from railrel._core.words import quoted
from railrel._tables.cells.text import text_of
from railrel._tables.headings.header_row import Header
from railrel._tables.headings.matching import Matcher
from railrel._tables.options import column_option
from railrel.errors import InputError

UNCALCULATED = "#FORMULA"
"""Stands in a cell whose formula has no stored result, so that it is not taken for an empty one."""

LEAST_LONG_INTEGER = 1e15
"""An integer this large is an identifier, whose last digits a float would lose."""

_LIKELY_HEADER_ROWS = 30  # A message quotes the widest of these as the row that was probably meant as the header.


def plain_cell(cell: object) -> object:
    """A cell of a workbook or a DataFrame as text, a number, a date or None."""
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, np.number):
        cell = cell.item()
    if isinstance(cell, int) and abs(cell) >= LEAST_LONG_INTEGER:
        return str(cell)
    if cell is None or isinstance(cell, str | int | float | datetime.date):
        return cell
    return str(cell)


class Distinct(NamedTuple):
    """A column as its distinct values: the cell in row i is ``values[codes[i]]``."""

    codes: NDArray[Any]
    """Of shape (rows,). The code of an empty cell is -1."""
    values: list[Any]
    """The last is always ``""``, which the code -1 picks."""


class Column:
    """The cells of one column.

    A million dates have only a few thousand distinct values. So text is parsed once for each of `texts`, and the
    results are `spread` over the rows.

    Parameters
    ----------
    values
        Floats with NaN for empty cells, or objects: one for each row or, with ``codes``, for each distinct value.
    codes
        The position in ``values`` of each row's cell, or -1 where it is empty.
    mark
        The decimal mark that a column of floats was seen to have in its file.
    """

    def __init__(self, values: NDArray[Any], codes: NDArray[Any] | None = None, mark: str = "") -> None:
        self.values = values
        self.codes = codes
        self.mark = mark

    @property
    def length(self) -> int:
        """The number of rows."""
        return len(self.values if self.codes is None else self.codes)

    @property
    def is_numeric(self) -> bool:
        """Whether the source has already read every cell as a float."""
        return self.values.dtype.kind == "f"

    @cached_property
    def distinct(self) -> Distinct:
        """The distinct values, and which of them each row has."""
        codes = self.codes
        values = self.values
        if codes is None:
            import pandas as pd

            codes, values = pd.factorize(self.values)
        distinct_values = values.tolist()
        distinct_values.append("")
        return Distinct(codes, distinct_values)

    @cached_property
    def texts(self) -> list[str]:
        """The distinct values as trimmed text."""
        # Every identifier is distinct. One search of them all, joined, usually shows that none needs tidying.
        values = self.distinct.values
        joined = self._joined
        if joined is None or not joined.isascii() or "'" in joined or '"' in joined:
            return [text_of(value) for value in values]
        if any(space in joined for space in " \t\n\r"):
            return list(map(str.strip, values))
        return values

    @cached_property
    def _joined(self) -> str | None:
        """The distinct values end to end, if all are text."""
        try:
            return "".join(self.distinct.values)
        except TypeError:
            return None

    def may_mention(self, *words: str) -> bool:
        """False where no cell holds any of these lower-case words, in any case. It is quick for a million values."""
        if self.is_numeric:
            return False
        text = (self._joined or "".join(self.texts)).lower()
        # The search for one character is far quicker than that for a word, and rules most words out.
        return any(all(char in text for char in word) and word in text for word in words)

    def spread(self, results: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
        """One result for each distinct value, as one for each row."""
        return np.asarray(results).take(self.distinct.codes)

    def where(self, test: Callable[[str], object]) -> Bools:
        """The rows whose text passes a test."""
        return self.spread([bool(test(text)) for text in self.texts])

    def blank(self) -> Bools:
        """The rows in which the cell is empty."""
        if self.is_numeric:
            return np.asarray(np.isnan(self.values), dtype=bool)
        return ~self.spread(np.fromiter(map(bool, self.texts), bool, len(self.texts)))

    def text(self, row: int) -> str:
        """One cell as trimmed text."""
        if self.codes is None:
            return text_of(self.values[row])
        code = self.codes[row]
        return "" if code < 0 else text_of(self.values[code])

    def take(self, rows: NDArray[Any]) -> Column:
        """The chosen rows alone. Values that only the other rows have are no longer among the distinct ones."""
        if self.codes is None:
            return Column(self.values[rows], mark=self.mark)
        with_empty = np.append(self.values, np.array([None]))
        return Column(with_empty[self.codes[rows]])


class Title(NamedTuple):
    """A row above the header."""

    number: int
    cells: Sequence[object]

    @property
    def texts(self) -> list[str]:
        """The cells that are not empty."""
        return _filled_texts(self.cells)


class SheetUse(NamedTuple):
    """What became of a sheet that holds data."""

    title: str
    is_hidden: bool
    is_read: bool
    likeness: float
    """The share of the table's fields that its header names."""
    is_other_table: bool
    """Whether its header has at most half of the columns that the table needs, as segments have of a defect log."""


class WorkbookUse(NamedTuple):
    """What became of the sheets of a workbook."""

    name: str
    path: str
    """The same for every way of writing it."""
    sheets: Sequence[SheetUse]
    argument: str
    """The reader's option that chooses sheets, if it has one."""
    all_were_asked_for: bool


@dataclasses.dataclass
class Grid:
    """The rows under a header.

    Attributes
    ----------
    name
        The file and sheet, as messages name them.
    header, titles
        The header, and the rows above it.
    columns
        The cells. There may be more columns than headings.
    rows
        The number that each row has in the file.
    form
        Phrases that say how the file was read, such as "separated by tabs".
    warnings
        The doubts that arose in opening it.
    mark
        The decimal mark to assume where no cell shows it.
    separator
        That of a text file.
    guessed_encoding, rival_encoding
        The encoding of a text file, if it had to be guessed; and another that suits it nearly as well, if any.
    epoch_1904
        Whether serial dates count from 1904; None where the file does not say.
    file, sheet
        The two parts of ``name``. The sheet is empty for what is no workbook.
    workbooks
        What became of the sheets of each workbook. The first grid from a workbook has this.
    left_out
        For a grid that is joined from others, and so holds only records: the rows that they left out, by reason.
    in_every_part
        In a joined table, the positions of the columns that no part lacks.
    """

    name: str
    header: Header
    titles: Sequence[Title]
    columns: list[Column]
    rows: Ints
    form: list[str]
    warnings: list[Caveat] = dataclasses.field(default_factory=list)
    mark: str = ""
    separator: str = ""
    guessed_encoding: str = ""
    rival_encoding: str = ""
    epoch_1904: bool | None = None
    file: str = ""
    sheet: str = ""
    workbooks: Sequence[WorkbookUse] = ()
    left_out: dict[str, Ints] | None = None
    in_every_part: tuple[int, ...] = ()


def titles_above(header: Header, head: Sequence[Sequence[object]]) -> list[Title]:
    """The rows above the header of a file, numbered from 1."""
    return [Title(number, cells) for number, cells in enumerate(head[: header.title_rows], 1)]


def no_header(name: str, head: Sequence[Sequence[object]], matcher: Matcher, hint: str = "") -> InputError:
    """The error for a table in which no row names the columns that are needed."""
    rows = [_filled_texts(row) for row in head]
    if not any(rows):
        return InputError(f"{name} is empty")
    widest = max(rows[:_LIKELY_HEADER_ROWS], key=len) or max(rows, key=len)
    wanted = " or ".join(repr(matcher.named.get(field.name) or field.name) for field in matcher.anchors)
    # One example serves for the required fields, while each optional anchor is another kind of table.
    optional = [field for field in matcher.anchors if not field.required]
    examples = matcher.anchors[:1] + optional[1:]
    naming = " or ".join(column_option(matcher.argument, field.name, "HEADING") for field in examples)
    planned = next(filter(matcher.field_if_fact, widest), None)
    if planned:
        hint = f" The column {planned!r} is marked as a plan or forecast, not a record of what happened.{hint}"
    return InputError(
        f"{name} has no header row with a column {wanted}; its first full row reads {quoted(widest)}. Add the "
        f"headings, or name the columns with {naming}.{hint}"
    )


def _filled_texts(row: Sequence[object]) -> list[str]:
    return [text for text in map(text_of, row) if text]
