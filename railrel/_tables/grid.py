"""The cells of a table, whatever kind of file they came from."""

from __future__ import annotations

import dataclasses
import datetime
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools, Ints
from railrel._tables.header import Header, Matcher
from railrel._tables.words import column_option, listed, text_of
from railrel.errors import InputError

MAX_BYTES = 1_000_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000

UNCALCULATED = "#FORMULA"


def plain_cell(cell: object) -> object:
    """A cell of a workbook or a DataFrame as text, a number, a date or None."""
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, np.number):
        cell = cell.item()
    if isinstance(cell, int) and abs(cell) >= 1e15:  # An identifier, whose digits a float would lose.
        return str(cell)
    return cell if cell is None or isinstance(cell, str | int | float | datetime.date) else str(cell)


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is too large to be a register."""
    for count, limit, what in ((columns, MAX_COLUMNS, "columns"), (rows, MAX_ROWS, "rows"),
                               (rows * columns, MAX_CELLS, "cells")):  # fmt: skip
        if count > limit:
            raise InputError(f"{name} has more than {limit:,} {what}; remove those that are not needed")


class Column:
    """Floats with NaN for empty cells, or any values. With ``codes``, the cells are ``values[codes]``.

    Text is parsed once for each distinct value, which is what makes a million dates quick to read.
    ``mark`` is the decimal mark that a column of floats was seen to have in its file.
    """

    def __init__(self, values: NDArray[Any], codes: NDArray[Any] | None = None, mark: str = "") -> None:
        self.values, self.codes, self.mark = values, codes, mark

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind == "f"

    @cached_property
    def distinct(self) -> tuple[NDArray[Any], list[Any]]:
        """A code for each row, and the value of each code. The last value, code -1, is the empty cell."""
        if self.codes is not None:
            return self.codes, [*self.values.tolist(), ""]
        import pandas as pd

        codes, values = pd.factorize(self.values)
        distinct = values.tolist()
        distinct.append("")
        return codes, distinct

    @cached_property
    def texts(self) -> list[str]:
        """The distinct values as trimmed text."""
        values, joined = self.distinct[1], self._joined
        if joined is None or not joined.isascii() or "'" in joined or '"' in joined:
            return [text_of(value) for value in values]
        return list(map(str.strip, values)) if any(space in joined for space in " \t\n\r") else values

    @cached_property
    def _joined(self) -> str | None:
        try:
            return "".join(self.distinct[1])
        except TypeError:
            return None

    def may_mention(self, *words: str) -> bool:
        """False where no cell holds any of these words, in any case. It is quick for a million values."""
        if self.is_numeric:
            return False
        text = (self._joined or "".join(self.texts)).lower()
        return any(all(char in text for char in word) and word in text for word in words)

    def spread(self, results: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
        """One result for each distinct value, as one for each row."""
        return np.asarray(results).take(self.distinct[0])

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
        return "" if self.codes[row] < 0 else text_of(self.values[self.codes[row]])

    def take(self, rows: NDArray[Any]) -> Column:
        """The chosen rows alone."""
        if self.codes is None:
            return Column(self.values[rows], mark=self.mark)
        return Column(np.append(self.values, np.array([None]))[self.codes[rows]])


@dataclasses.dataclass
class Grid:
    """The rows under a header, with the numbers that they have in the file."""

    name: str
    header: Header
    titles: Sequence[tuple[int, Sequence[object]]]
    columns: list[Column]
    rows: Ints
    form: list[str]
    warnings: list[str] = dataclasses.field(default_factory=list)
    mark: str = ""  # The decimal mark to assume where no cell shows it.
    separator: str = ""
    guessed_encoding: str = ""
    epoch_1904: bool | None = None  # None where the file does not say how its serial dates count.


def no_header(name: str, head: Sequence[Sequence[object]], matcher: Matcher, hint: str = "") -> InputError:
    """The error for a table in which no row names the columns that are needed."""
    rows = [[text for text in map(text_of, row) if text] for row in head]
    if not any(rows):
        return InputError(f"{name} is empty")
    widest = max(rows[:30], key=len) or max(rows, key=len)
    needed = [field.name for field in matcher.fields if field.required or field.anchor]
    wanted = " or ".join(repr(matcher.named.get(field) or field) for field in needed)
    anchors = [field.name for field in matcher.fields if field.anchor and not field.required]
    naming = " or ".join(column_option(matcher.argument, field, "HEADING") for field in needed[:1] + anchors[1:])
    return InputError(
        f"{name} has no header row with a column {wanted}; its first full row reads {listed(widest)}. Add the "
        f"headings, or name the columns with {naming}.{hint}"
    )
