"""A column of lengths or places in one of the notations of `cells.distances`."""

from collections.abc import Sequence

from railrel._core.caveats import Caveat
from railrel._tables.cells import distances
from railrel._tables.cells.numbers import NumberReading
from railrel._tables.cells.text import LONGEST_VALUE
from railrel._tables.headings.stated_units import unit_in
from railrel._tables.table.row_log import RowLog

_UNITS_OF_HEADING = {
    distances.MILES_AND_PARTS: ("miles", "chains", "yards", *distances.PACKED_MILES),
    distances.CHAINAGE: ("km", "m"),
    distances.STATIONS: ("feet",),
    distances.MILEPOSTS: ("miles",),
    distances.KILOMETRE_POSTS: ("km",),
}
"""What a heading may state above each notation. Under "km", 12+34 is no US station, and its meaning is open."""


def metres_in_notation(table: RowLog, field: str, readings: Sequence[NumberReading]) -> list[float] | None:
    """The metres of each distinct value, if the column is in such a notation. Cells in any other are refused."""
    column = table.column(field)
    if all(reading.is_number for reading in readings):
        return None
    found = [distances.read_distance(text[: LONGEST_VALUE + 1]) for text in column.texts]
    notations = [distance.notation for distance in found if distance and distance.is_certain]
    if not notations:
        return None
    notation = max(dict.fromkeys(notations), key=notations.count)
    heading = table.heading(field)
    stated = unit_in(heading).unit
    is_in_notation = [distance is not None and distance.notation == notation for distance in found]
    if stated and stated not in _UNITS_OF_HEADING[notation]:
        problem = f"is written in {notation}, but its heading says {stated}"
        table.refuse(column.spread(is_in_notation), problem, field, f"Write it as a plain number of {stated}")
    if notation == distances.STATIONS and not stated:
        table.warn(Caveat("assumed_value", f"The places under {heading!r} were read as US {notation}."))
    table.note_form(f"{heading!r} in {notation}")

    metres = []
    is_unread = []
    for distance, reading, fits in zip(found, readings, is_in_notation, strict=True):
        is_zero_or_empty = reading.point is not None and not abs(reading.point) > 0
        is_unread.append(not fits and not is_zero_or_empty)
        if distance and fits:
            metres.append(distance.metres)
        else:
            metres.append(0.0 if reading.point == 0 else float("nan"))
    table.refuse_unread(column.spread(is_unread), field, f"is not in {notation}, as the other cells are")
    return metres
