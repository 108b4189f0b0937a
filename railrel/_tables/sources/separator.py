"""Which character parts the cells of a text file.

Counting characters would mistake decimal commas for separators. Instead the first rows are split with each candidate,
and the one that gives the best header wins.
"""

import contextlib
import csv
import io
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railrel._tables.headings.header_row import HEAD_ROWS, NO_HEADER_SCORE, Header, Score, find_header
from railrel._tables.headings.matching import Matcher
from railrel._tables.sources.limits import check_size
from railrel.errors import InputError

_CANDIDATES = ";\t,|"  # Of two that do equally well, the earlier is taken.
_SEARCHED_BYTES = 200_000  # A separator that is not among these is not worth trying.


class Row(NamedTuple):
    """The cells of one row, which may span several lines."""

    cells: list[str]
    end: int
    """The offset in bytes at which it ends."""


class Head(NamedTuple):
    """The first rows of a file, split with one separator."""

    separator: str
    rows: list[list[str]]
    ends: list[int]
    """The offset in bytes at which each row ends."""
    header: Header | None

    @property
    def score(self) -> Score:
        """That of its header."""
        return self.header.score if self.header else NO_HEADER_SCORE

    @property
    def names_a_column(self) -> bool:
        """Whether a heading was recognised. That of a lone column need not be."""
        return self.score.named_columns > 0

    @property
    def fitting_share(self) -> float:
        """The share of the rows under the header that are no wider than it."""
        if self.header is None:
            return 0.0
        fits = [filled_width(row) <= len(self.header.headings) for row in self.rows[self.header.body :]]
        return sum(fits) / len(fits) if fits else 1.0


def best_head(name: str, data: bytes, separator: str | None, matcher: Matcher) -> Head:
    """The first rows, split with ``separator`` or else with the one under which a row names the most columns."""
    if separator:
        return _head(name, data, separator, matcher)
    start = data[:_SEARCHED_BYTES]
    present = [candidate for candidate in _CANDIDATES if candidate.encode() in start]
    # A separator that the file lacks gives one column, in which a comma is a decimal mark.
    absent = [candidate for candidate in _CANDIDATES if candidate not in present and candidate != ","]
    heads = _heads(name, data, present + absent[:1], matcher)

    best = max(heads, key=lambda head: (head.score, head.fitting_share))
    if not best.names_a_column:
        spaced = _spaced_head(name, data, present, matcher)
        if spaced:
            return spaced
    if best.header is None:  # The split into the most cells is the one to quote in the error.
        return max(heads, key=lambda head: sum(map(len, head.rows)))
    return best


def _heads(name: str, data: bytes, separators: Sequence[str], matcher: Matcher) -> list[Head]:
    """A wrong separator may make sound quotes look open, so an error counts only if no other finds a header."""
    heads = []
    errors = []
    for separator in separators:
        try:
            heads.append(_head(name, data, separator, matcher))
        except InputError as error:
            errors.append(error)
    if errors and not any(head.names_a_column for head in heads):
        raise errors[0]
    return heads


def _spaced_head(name: str, data: bytes, other_separators: Sequence[str], matcher: Matcher) -> Head | None:
    """The first rows split at spaces, if that names several fields."""
    with contextlib.suppress(InputError):
        head = _head(name, data, " ", matcher)
        if head.header and len(head.header.columns) > 1:
            records = head.rows[head.header.body :]
            if records and max(map(filled_width, records)) == 1:  # One column, under a heading of several words.
                return None
            # The words of "Install Dt,Service Failure Date" name columns too, but spaces do not part its cells.
            headings = "".join(head.header.headings)
            if not any(separator in headings for separator in other_separators):
                return head
    return None


def _head(name: str, data: bytes, separator: str, matcher: Matcher) -> Head:
    first_rows = list(itertools.islice(split_rows(name, data, separator), HEAD_ROWS))
    rows = [row.cells for row in first_rows]
    check_size(name, rows=0, columns=max(map(filled_width, rows), default=0))
    return Head(separator, rows, [row.end for row in first_rows], find_header(rows, matcher))


def split_rows(name: str, data: bytes, separator: str, *, strict: bool = False) -> Iterator[Row]:
    """Split UTF-8 text row by row, which is slow. With ``strict``, a quote that is never closed is refused."""
    stream = io.BytesIO(data)
    lines = (line.decode() for line in stream)
    rows_read = 0
    try:
        for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
            rows_read += 1
            yield Row(cells, stream.tell())
    except csv.Error:
        raise open_quote(name, rows_read + 1) from None


def open_quote(name: str, row: int) -> InputError:
    """The error for a quotation mark that swallows the rows after it."""
    return InputError(
        f'{name}, row {row}: a quotation mark (") opens a cell and does not close it, or the cell is too long. '
        "Remove the mark, or close it"
    )


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((width for width in range(len(cells), 0, -1) if cells[width - 1].strip()), 0)
