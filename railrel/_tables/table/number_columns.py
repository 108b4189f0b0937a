"""A column of numbers: its decimal mark and its unit.

A cell such as 1,234 is read with the decimal mark that the first of these gives, and is refused if none does:

1. the user's ``decimal``;
2. the other cells of its column;
3. the other columns of numbers;
4. the separator, for a file that is parted by commas has decimal points;
5. the size of the numbers, where one reading is too large to be plausible.
"""

import math

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats
from railrel._tables.cells.distances import PACKED_MILES, miles_from_packed, read_angle
from railrel._tables.cells.numbers import NumberReading, lower_bound_in, read_number
from railrel._tables.cells.text import is_placeholder, match_key, without_footnote
from railrel._tables.cells.unit_spellings import GROSS_TONS, conversion, is_length
from railrel._tables.headings.stated_units import StatedUnit, unit_in
from railrel._tables.options import option
from railrel._tables.sources.row_numbers import rows_named
from railrel._tables.table.distance_columns import metres_in_notation, warn_of_open_mileage
from railrel._tables.table.odd_numbers import sentinel_rows
from railrel._tables.table.row_log import RowLog
from railrel.errors import InputError

_LEAST_SURE_CODE = 99
_SIGNS_OF_ANOTHER_UNIT = ("000", "thousand", "million", "ton")  # In a heading's brackets, as in "Traffic ('000)".


class NumberColumns:
    """Reads the numbers of one table. It keeps the readings of each column, which are evidence for the others."""

    def __init__(self, decimal: str | None) -> None:
        self._decimal = decimal
        self._readings: dict[int, list[NumberReading]] = {}
        self.assumed_units: dict[str, str] = {}

    def fresh(self) -> "NumberColumns":
        """Another with the same decimal mark, which has read nothing yet."""
        return NumberColumns(self._decimal)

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
        column = table.column(field)
        wanted = table.fields[field].unit
        if not column.is_numeric:
            self._read_marked_cells(table, field)
            if is_length(wanted):
                metres = metres_in_notation(table, field, self.readings(table, table.index(field)))
                if metres is not None:
                    return column.spread(np.array(metres) * (conversion("m", wanted) or 1.0))

        factor = self._unit_factor(table, field)
        if is_length(wanted):
            warn_of_open_mileage(table, table.index(field))
        numbers = self._as_written(table, field, plausible / factor)
        numbers = _without_sentinels(table, field, numbers)
        unit = unit_in(table.heading(field)).unit
        if wanted and unit in PACKED_MILES:
            miles = miles_from_packed(numbers, unit)
            table.refuse(np.isnan(miles) & ~np.isnan(numbers), f"cannot be in {unit}", field)
            numbers = miles
        values = np.asarray(numbers * factor)
        if not column.is_numeric:
            _fill_in_words(table, field, values)
        return values

    def _as_written(self, table: RowLog, field: str, plausible: float) -> Floats:
        """The numbers in the column's own unit, with NaN for the field's words."""
        column = table.column(field)
        if column.is_numeric:
            _note_mark(table, column.mark)
            return column.values

        position = table.index(field)
        mark = self._decimal or self._mark_for_ambiguous_cells(table, field, plausible)
        _note_mark(table, mark or "".join(self._marks_shown(table, position)))
        # Unless the user gave the mark, a cell that can be read in only one way is read in that way.
        values = [reading.value(self._decimal or reading.mark or mark) for reading in self.readings(table, position)]
        table.refuse_unread(column.spread([value is None for value in values]), field, "is not a number")
        return column.spread(np.array(values, dtype=float))

    def _read_marked_cells(self, table: RowLog, field: str) -> None:
        """Read again the cells that are no plain numbers: the field's words, bounds, angles and footnotes."""
        declared = table.fields[field]
        column = table.column(field)
        readings = self.readings(table, table.index(field))
        words = set(map(match_key, declared.number_words))
        has_footnote = np.zeros(len(readings), bool)
        for code in [code for code, reading in enumerate(readings) if not reading.is_number]:
            text = without_footnote(column.texts[code])
            angle = read_angle(text) if declared.unit == "degrees" else None
            if match_key(column.texts[code]) in words:
                readings[code] = NumberReading(math.nan, math.nan)
            elif angle is not None:
                readings[code] = NumberReading(angle, angle)
            else:
                number = (lower_bound_in(text) or text) if declared.may_be_bound else text
                readings[code] = read_number(number, number)
                has_footnote[code] = text != column.texts[code] and readings[code].is_number
        if has_footnote.any():
            rows = rows_named(table.rows[column.spread(has_footnote)])
            text = f"Under {table.heading(field)!r}, the raised figure in {rows} was taken to point to a footnote."
            table.warn(Caveat("assumed_value", text))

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
        factor = conversion("miles" if unit in PACKED_MILES else unit, wanted) if unit else 1.0
        if factor is None or any(sign in match_key(remark) for sign in _SIGNS_OF_ANOTHER_UNIT):
            raise InputError(
                f"{table.name}: {field} must be in {wanted}, but the column {heading!r} is in "
                f"{unit or remark}. Convert it, or name another with {table.naming(field, 'HEADING')}"
            )
        if factor != 1:
            table.note_form(f"{heading!r} converted from {unit} to {wanted}")
        if remark:
            table.warn(Caveat("suspect_unit", f"The column {heading!r} was read as being in {unit or wanted}."))
        elif not unit and match_key(heading) != match_key(field):
            self.assumed_units[field] = wanted
        if unit.startswith(GROSS_TONS):
            text = f"The tons under {heading!r} were read as US short tons. If they are metric, write 'tonnes'."
            table.warn(Caveat("assumed_value", text))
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


def bounded_rows(table: RowLog, field: str) -> Bools:
    """The rows whose number is a lower bound."""
    column = table.column(field)
    if not column.may_mention("+", ">", "≥"):
        return np.zeros(len(table), bool)
    return column.where(lambda text: lower_bound_in(without_footnote(text)))


def _without_sentinels(table: RowLog, field: str, numbers: Floats) -> Floats:
    """Name the rows with a code such as -999, and empty them if the field has a meaning for an empty cell."""
    is_code = sentinel_rows(numbers)
    if not is_code.any():
        return numbers
    declared = table.fields[field]
    if declared.kind == "any" or declared.unit == "degrees":  # Here -1 is an ordinary value.
        is_code &= np.abs(numbers) >= _LEAST_SURE_CODE
        if not is_code.any():
            return numbers
    codes = " or ".join(f"{code:.10g}" for code in np.unique(numbers[is_code]))
    heading = table.heading(field)
    if declared.empty_is_a_value:
        table.impute(is_code, f"{heading} is {codes}, a code and no measurement: taken as empty")
        return np.where(is_code, np.nan, numbers)
    text = (
        f"Under {heading!r}, {codes} in {rows_named(table.rows[is_code])} looks like a code for an unknown value. "
        "If it is one, correct the file."
    )
    table.warn(Caveat("suspect_data", text))
    return numbers


def _fill_in_words(table: RowLog, field: str, values: Floats) -> None:
    """Put in the numbers for which the field's words stand, and log the words that may mean "unknown"."""
    declared = table.fields[field]
    if not declared.number_words and not declared.empty_is_a_value:
        return
    column = table.column(field)
    by_key = {match_key(word): number for word, number in declared.number_words.items()}
    keys = [match_key(text) for text in column.texts]
    of_words = column.spread([by_key.get(key, math.nan) for key in keys])
    np.copyto(values, of_words, where=~np.isnan(of_words))
    if declared.empty_is_a_value:
        says_none = column.where(lambda text: is_placeholder(text) and any(map(str.isalpha, text)))
        says_none |= column.spread([key in by_key for key in keys])
        reason = f"{table.heading(field)} has a word for no value, which may mean unknown: taken as empty"
        table.impute(says_none & np.isnan(values), reason)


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
