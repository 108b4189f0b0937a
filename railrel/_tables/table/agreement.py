"""Making the parts of a joined table agree in their units, decimal marks and dates.

Sheets of one workbook share their evidence of the decimal mark and the order of dates. Files do not, for they may
come from different programs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._tables.cells.dates import ORDER_NAMES, DateReading, likely_orders, order_in, read_date
from railrel._tables.cells.numbers import NumberReading, lower_bound_in, read_number
from railrel._tables.cells.text import match_key
from railrel._tables.cells.unit_spellings import conversion, is_length
from railrel._tables.headings.stated_units import unit_in
from railrel._tables.options import option
from railrel._tables.sources.grid import Column
from railrel._tables.table.distance_columns import metres_in_notation, warn_of_open_mileage
from railrel._tables.table.odd_numbers import sentinel_rows
from railrel._tables.table.row_log import RowLog
from railrel._tables.table.word_columns import holds_flags
from railrel.errors import InputError


class Piece(NamedTuple):
    """One part's share of a column."""

    part: RowLog
    position: int

    @property
    def heading(self) -> str:
        """The heading in that part."""
        return self.part.headings[self.position]

    @property
    def cells(self) -> Column:
        """The cells in that part."""
        return self.part.columns[self.position]

    @property
    def unit(self) -> str:
        """The unit that the heading states, or else the first that a cell does, if any."""
        stated = unit_in(self.heading).unit
        if stated or self.cells.is_numeric:
            return stated
        return next((reading.unit for reading in _number_readings(self.cells) if reading.unit), "")

    def __str__(self) -> str:
        return f"{self.heading!r} in {self.part.name}"


def in_one_form(pieces: Sequence[Piece], role: str | None, decimal: str | None) -> tuple[str, list[Column]]:
    """The heading of a joined column, and the cells of each piece as they would stand under it."""
    lead = pieces[0]
    kind = lead.part.fields[role].kind if role else "any"
    if role and kind == "number":
        without_notations = _without_notations(pieces, role, decimal)
        if without_notations:
            return role, without_notations
        lead = next((piece for piece in pieces if piece.unit), lead)
    among_files = len({piece.part.grid.file for piece in pieces}) > 1
    columns = []
    for piece in pieces:
        if role and match_key(piece.heading) != match_key(lead.heading):
            _check_remarks_agree(piece, lead)
            _check_flags_agree(piece, lead, role)
            warn_of_open_mileage(piece.part, piece.position)
            piece.part.note_form(f"{piece.heading!r} joined to {lead.heading!r}")
        factor = _unit_factor(piece, lead, role) if role and kind == "number" else 1.0
        if factor != 1:
            piece.part.note_form(f"{piece} converted to {lead.unit}")
            columns.append(_converted(piece, factor, decimal))
        elif among_files and not decimal and kind in ("number", "any"):
            columns.append(_without_ambiguous_numbers(piece, is_needed=kind == "number"))
        else:
            columns.append(piece.cells)
    return lead.heading, columns


def _check_remarks_agree(piece: Piece, lead: Piece) -> None:
    """A remark such as "planned" or "0 = failed" would be lost, or spread over rows of which it is not true."""
    remarks = {"" if order_in(each.heading) else match_key(unit_in(each.heading).remark) for each in (piece, lead)}
    if len(remarks) > 1:
        raise InputError(f"{piece} may not mean the same as {lead}. If it does, give them the same heading")


def _check_flags_agree(piece: Piece, lead: Piece, role: str) -> None:
    """Yes and no would take their sense from the heading of another part."""
    if not piece.part.fields[role].heading_gives_sense:
        return
    for flags, other in ((piece, lead), (lead, piece)):
        if holds_flags(flags.cells):
            raise InputError(
                f"{flags} holds ticks or yes and no, whose sense depends on the heading, so it cannot be joined to "
                f"{other}. Write both columns in the same way, under the same heading"
            )


def _without_notations(pieces: Sequence[Piece], role: str, decimal: str | None) -> list[Column] | None:
    """The pieces in their field's unit, if some are in a notation such as 12+345 and the others state a unit."""
    wanted = pieces[0].part.fields[role].unit
    if not is_length(wanted) or any(len(piece.part.candidates[role]) > 1 for piece in pieces):
        return None
    in_notation = {}
    for piece in pieces:
        metres = None if piece.cells.is_numeric else metres_in_notation(piece.part, role, _number_readings(piece.cells))
        if metres is not None:
            in_notation[piece] = Column(piece.cells.spread(np.array(metres) * (conversion("m", wanted) or 1.0)))
    if not in_notation:
        return None

    columns = []
    for piece in pieces:
        if piece in in_notation:
            columns.append(in_notation[piece])
            continue
        factor = conversion(unit_in(piece.heading).unit, wanted)
        if factor is None and not piece.cells.blank().all():
            raise InputError(
                f"{piece} is not in the notation of {next(iter(in_notation))}. Write it in the same way, or as plain "
                "numbers with a unit such as (km) or (miles) in the heading"
            )
        warn_of_open_mileage(piece.part, piece.position)
        columns.append(_converted(piece, factor or 1.0, decimal))
    return columns


def _unit_factor(piece: Piece, lead: Piece, role: str) -> float:
    """What converts a piece to the unit of the leading one."""
    usual = piece.part.fields[role].unit or lead.unit
    unit = piece.unit or usual
    if lead.unit and not piece.unit:
        text = f"The column {piece.heading!r} states no unit, and was read as being in {unit}."
        piece.part.warn(Caveat("suspect_unit", text))
    if not lead.unit or unit == lead.unit:
        return 1.0
    size = conversion(unit, usual)
    lead_size = conversion(lead.unit, usual)
    if size is None or lead_size is None:
        raise InputError(f"{piece} is in {unit}, but {lead} is in {lead.unit}. Convert one to the unit of the other")
    return size / lead_size


def _number_readings(column: Column) -> list[NumberReading]:
    return list(map(read_number, column.distinct.values, column.texts))


def _own_mark(piece: Piece) -> str:
    """The decimal mark that a piece shows, or else the other numbers of its part; ``""`` if they do not."""
    for positions in ([piece.position], piece.part.columns_of_kind("number")):
        marks = set()
        for column in (piece.part.columns[position] for position in positions):
            marks |= {column.mark} if column.is_numeric else {reading.mark for reading in _number_readings(column)}
        marks.discard("")
        if marks:
            return marks.pop() if len(marks) == 1 else ""
    return "" if piece.cells.may_mention(",") else piece.part.grid.mark


def _unknown_mark(piece: Piece, example: str) -> InputError:
    return InputError(
        f"{example!r} under {piece} can be read in two ways. Give the decimal mark: "
        f"{option('decimal', '.')} or {option('decimal', ',')}"
    )


def _without_ambiguous_numbers(piece: Piece, *, is_needed: bool) -> Column:
    """The cells, with those such as 1,234 read by the evidence of their own part."""
    column = piece.cells
    if column.is_numeric:
        return column
    readings = _number_readings(column)
    ambiguous = [index for index, reading in enumerate(readings) if reading.is_ambiguous]
    if not ambiguous:
        return column
    mark = _own_mark(piece)
    if not mark:
        if is_needed:
            raise _unknown_mark(piece, column.texts[ambiguous[0]])
        return column
    values = np.array(column.distinct.values, dtype=object)
    for index in ambiguous:
        number = readings[index].value(mark)
        unit = readings[index].unit
        values[index] = f"{number:.15e} {unit}" if unit else number
    return Column(column.spread(values))


def _converted(piece: Piece, factor: float, decimal: str | None) -> Column:
    """The numbers times a factor. Words and codes such as -999 stay, for the reader to explain or refuse."""
    column = piece.cells if decimal else _without_ambiguous_numbers(piece, is_needed=True)
    if column.is_numeric:
        return Column(np.where(sentinel_rows(column.values), column.values, column.values * factor))
    numbers = np.full(len(column.texts), np.nan)
    as_written = np.array(column.distinct.values, dtype=object)
    for index, (reading, text) in enumerate(zip(_number_readings(column), column.texts, strict=True)):
        bound = lower_bound_in(text)
        if bound:
            as_written[index] = _converted_bound(piece, bound, factor, decimal)
        elif any(map(str.isdigit, text)):
            numbers[index] = _number_of(piece, reading, text, decimal or reading.mark or ".")
    numbers = column.spread(numbers)
    return Column(np.where(np.isnan(numbers) | sentinel_rows(numbers), column.spread(as_written), numbers * factor))


def _converted_bound(piece: Piece, bound: str, factor: float, decimal: str | None) -> str:
    """A cell such as >360 in another unit. It has too many decimals for them to be taken as thousands."""
    reading = read_number(bound, bound)
    mark = decimal or reading.mark or _own_mark(piece)
    if reading.is_ambiguous and not mark:
        raise _unknown_mark(piece, bound)
    number = _number_of(piece, reading, bound, mark or ".") * factor
    return f">{number:.10f}".removesuffix(".0000000000").replace(".", mark or ".")


def _number_of(piece: Piece, reading: NumberReading, text: str, mark: str) -> float:
    number = reading.value(mark)
    if number is None or reading.unit not in ("", piece.unit):
        raise InputError(
            f"{text!r} under {piece} cannot be converted to the unit of the other parts. "
            "Correct it, or write all the parts in one unit"
        )
    return number


def _date_readings(part: RowLog) -> list[DateReading]:
    columns = [part.columns[position] for position in part.columns_of_kind("date")]
    return [
        read_date(cell, text, bool(part.grid.epoch_1904))
        for column in columns
        for cell, text in zip(column.distinct.values, column.texts, strict=True)
    ]


def check_dates_agree(parts: Sequence[RowLog]) -> None:
    """Refuse parts whose dates, such as 01/02/2024, are not shown to be in one order."""
    readings: dict[str, list[DateReading]] = {}
    orders: dict[str, set[str]] = {}
    for part in parts:
        own = [reading for reading in _date_readings(part) if reading.needs_order]
        if own:
            readings.setdefault(part.grid.file, []).extend(own)
            stated = {order_in(part.headings[position]) for position in part.columns_of_kind("date")}
            orders.setdefault(part.grid.file, set()).update(filter(None, stated))
    if len(readings) == 1 and len(set().union(*orders.values())) <= 1:
        return

    shown: dict[str, str] = {}
    for file, own in readings.items():
        possible = sorted(orders[file]) or likely_orders(own)
        if orders[file] or len(possible) == 1:
            shown |= dict.fromkeys(possible, file)
        elif any(len({reading.span(order) for order in possible} - {None}) > 1 for reading in own):
            choices = " or ".join(option("date_order", order) for order in possible)
            raise InputError(f"{file} does not show the order of day and month in its dates. Give {choices}")
    if len(shown) > 1:
        evidence = " but ".join(f"{ORDER_NAMES[order]} in {file}" for order, file in shown.items())
        raise InputError(f"the dates are {evidence}. Write those of one as 2024-12-31")


def common_epoch(parts: Sequence[RowLog]) -> bool | None:
    """Whether the serial dates of the parts count from 1904; None where some part does not say."""
    if len({part.grid.epoch_1904 for part in parts}) > 1:
        parts = [part for part in parts if any(reading.serial for reading in _date_readings(part))]
    epochs = {part.grid.epoch_1904 for part in parts}
    if True in epochs and len(epochs) > 1:
        name = next(part.name for part in parts if part.grid.epoch_1904)
        raise InputError(f"{name} counts its serial dates from 1904, unlike the others. Format those cells as dates")
    return None if None in epochs else True in epochs
