"""What the scan of a workbook finds. Rows and columns count from 0."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railrel._tables.sources.limits import check_size
from railrel.errors import InputError

_HARMLESS_AREA = 10_000_000
"""In cells. Each takes about 40 bytes whether it is filled or not, so a larger sheet must be well filled."""

_MOST_AREA_PER_FILLED_CELL = 20
_LETTERS = 26
_RAISED = str.maketrans("0123456789)", "⁰¹²³⁴⁵⁶⁷⁸⁹⁾")


class Merged(NamedTuple):
    """A range of merged cells, both ends included."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass
class SheetFindings:
    """What the values of a sheet do not show.

    Attributes
    ----------
    height, width, filled
        The rectangle from the first cell to the last that is filled, and the number of filled cells in it. A
        scan may save time by giving only a bound, if that is harmless.
    texts
        What to read in place of a value, by row and column: an error, a raised figure or a long identifier.
    negatives
        The negative numbers, by row and column. In a date cell, one is a day before 1900, which calamine loses.
    uncalculated
        The row and column of each formula that has no stored result.
    hidden_rows, merged
        The rows that are hidden or filtered out, and the merged cells.
    """

    height: int = 0
    width: int = 0
    filled: int = 0
    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    negatives: dict[tuple[int, int], float] = field(default_factory=dict)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[Merged] = field(default_factory=list)

    @property
    def area(self) -> int:
        """The number of cells in the rectangle."""
        return self.height * self.width

    def add_cells(self, row: int, column: int, count: int = 1) -> None:
        """Count filled cells, of which this is the last."""
        self.height = max(self.height, row + 1)
        self.width = max(self.width, column + 1)
        self.filled += count

    def check_size(self, name: str) -> None:
        """Refuse a sheet that would fill memory."""
        if self.area > max(_HARMLESS_AREA, _MOST_AREA_PER_FILLED_CELL * self.filled):
            raise InputError(
                f"{name} reaches to row {self.height:,} and column {_column_letters(self.width)}, but is nearly "
                "empty; delete the stray cells far from the table"
            )
        check_size(name, self.height, self.width)


class Findings(NamedTuple):
    """The result of a scan."""

    format: str
    sheets: dict[str, SheetFindings]
    epoch_1904: bool
    has_unplaced_superscript: bool = False
    """Whether some text is raised, in a format whose scan does not show where."""


def raised(text: str) -> str:
    """Text that is formatted as a superscript, with raised characters for its figures: 18² must not become 182."""
    return text.translate(_RAISED)


def column_index(letters: bytes) -> int:
    """0 for A, and 26 for AA."""
    number = 0
    for letter in letters.upper():
        number = _LETTERS * number + letter - ord("A") + 1
    return number - 1


def _column_letters(number: int) -> str:
    letters = ""
    while number:
        number, last = divmod(number - 1, _LETTERS)
        letters = chr(ord("A") + last) + letters
    return letters


def cell_reference(row: int, column: int) -> str:
    """``B3`` for row 2 and column 1."""
    return f"{_column_letters(column + 1)}{row + 1}"
