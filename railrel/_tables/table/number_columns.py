"""A column of numbers: its decimal mark and its unit.

A cell such as 1,234 is read with the decimal mark that the first of these gives, and is refused if none does:

1. the user's ``decimal``;
2. the other cells of its column;
3. the other columns of numbers;
4. the separator, for a file that is parted by commas has decimal points;
5. the size of the numbers, where one reading is too large to be plausible.
"""

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._tables.cells.numbers import NumberReading, read_number
from railrel._tables.cells.text import match_key
from railrel._tables.cells.unit_spellings import conversion
from railrel._tables.headings.stated_units import StatedUnit, unit_in
from railrel._tables.options import option
from railrel._tables.table.row_log import RowLog
from railrel.errors import InputError

_SIGNS_OF_ANOTHER_UNIT = ("000", "thousand", "million", "ton")  # In a heading's brackets, as in "Traffic ('000)".


class NumberColumns:
    """Reads the numbers of one table. It keeps the readings of each column, which are evidence for the others."""

    def __init__(self, decimal: str | None) -> None:
        self._decimal = decimal
        self._readings: dict[int, list[NumberReading]] = {}

    def readings(self, table: RowLog, position: int) -> list[NumberReading]:
        """Both readings of each distinct value of a column."""
        if position not in self._readings:
            column = table.columns[position]
            self._readings[position] = list(map(read_number, column.distinct.values, column.texts))
        return self._readings[position]

    def read(self, table: RowLog, field: str, plausible: float) -> Floats:
        """A new array of a field's numbers, in the field's unit. Cells that hold no number are refused.

        No value is likely to pass ``plausible``, which is in the field's unit too.
        """
        factor = self._unit_factor(table, field)
        column = table.column(field)
        if column.is_numeric:
            _note_mark(table, column.mark)
            return np.asarray(column.values * factor)

        position = table.index(field)
        mark = self._decimal or self._mark_for_ambiguous_cells(table, field, plausible / factor)
        _note_mark(table, mark or "".join(self._marks_shown(table, position)))
        # Unless the user gave the mark, a cell that can be read in only one way is read in that way.
        values = [reading.value(self._decimal or reading.mark or mark) for reading in self.readings(table, position)]
        table.refuse_unread(column.spread([value is None for value in values]), field, "is not a number")
        return column.spread(np.array(values, dtype=float) * factor)

    def unit(self, table: RowLog, field: str) -> StatedUnit:
        """The unit of a field's heading, or else the commonest in its cells. Cells in another unit are refused."""
        stated = unit_in(table.heading(field))
        column = table.column(field)
        if column.is_numeric:
            return stated
        cell_units = [reading.unit for reading in self.readings(table, table.index(field))]
        named = [unit for unit in cell_units if unit]
        if not named:
            return stated
        unit = stated.unit or max(set(named), key=named.count)
        agreeing = ("", unit, unit.removesuffix("/year"))  # "24 MGT" may stand under "MGT/year".
        table.refuse(column.spread([found not in agreeing for found in cell_units]), f"is not in {unit}", field)
        return StatedUnit(unit, stated.remark)

    def _unit_factor(self, table: RowLog, field: str) -> float:
        """What converts a column to its field's unit. A column that states none is in that unit already."""
        wanted = table.fields[field].unit
        if not wanted:
            return 1.0
        unit, remark = self.unit(table, field)
        heading = table.heading(field)
        factor = conversion(unit, wanted) if unit else 1.0
        if factor is None or any(sign in match_key(remark) for sign in _SIGNS_OF_ANOTHER_UNIT):
            raise InputError(
                f"{table.name}: {field} must be in {wanted}, but the column {heading!r} is in "
                f"{unit or remark}. Convert it, or name another with {table.naming(field, 'HEADING')}"
            )
        if factor != 1:
            table.note_form(f"{heading!r} converted from {unit} to {wanted}")
        if remark:
            table.warn(Caveat("suspect_unit", f"The column {heading!r} was read as being in {wanted}."))
        return factor

    def _marks_shown(self, table: RowLog, position: int) -> set[str]:
        """The decimal marks that the cells of a column prove."""
        column = table.columns[position]
        if column.is_numeric:
            return {column.mark} - {""}
        return {reading.mark for reading in self.readings(table, position)} - {""}

    def _mark_for_ambiguous_cells(self, table: RowLog, field: str, plausible: float) -> str:
        """The decimal mark by the evidence that the module lists; ``""`` where no cell needs one."""
        position = table.index(field)
        readings = self.readings(table, position)
        ambiguous = [reading for reading in readings if reading.is_ambiguous]
        if not ambiguous:
            return ""
        marks = self._marks_shown(table, position)
        if not marks:
            marks = set().union(*(self._marks_shown(table, other) for other in table.columns_of_kind("number")))
        if not marks:
            marks = _marks_by_size(ambiguous, plausible, table.grid.mark)
        if len(marks) == 1:
            return marks.pop()

        rows = table.columns[position].spread([reading.is_ambiguous for reading in readings])
        first = readings[table.columns[position].distinct.codes[np.argmax(rows)]]
        low, high = sorted([first.point or 0.0, first.comma or 0.0])
        raise InputError(
            f"{table.first_cell(rows, field)} may be {low:g} or {high:g}. Give the decimal mark: "
            f"{option('decimal', '.')} or {option('decimal', ',')}"
        )


def _marks_by_size(ambiguous: list[NumberReading], plausible: float, usual_mark: str) -> set[str]:
    """The marks that remain possible where no cell proves one. ``usual_mark`` is the one that the separator implies."""
    largest = {mark: max(abs(reading.value(mark) or 0) for reading in ambiguous) for mark in ".,"}
    # The separator settles 1.234, but not a quoted "1,234": that may well have a decimal comma.
    cells_have_points = largest["."] < largest[","]
    if usual_mark and cells_have_points:
        return {usual_mark}
    return {mark for mark, size in largest.items() if size <= plausible}


def _note_mark(table: RowLog, mark: str) -> None:
    if mark == ",":
        table.note_form("decimal comma")
