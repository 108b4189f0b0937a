"""A column of lengths or places in one of the notations of `cells.distances`."""

from collections.abc import Sequence

import numpy as np

from railrel._core.caveats import Caveat
from railrel._tables.cells import distances
from railrel._tables.cells.numbers import NumberReading, read_number
from railrel._tables.cells.text import LONGEST_VALUE, words_of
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


def unit_of_notation(table: RowLog, field: str) -> str:
    """The unit that goes with a column's notation, such as miles.chains for ``1m 40ch``; ``""`` for plain numbers."""
    column = table.column(field)
    if column.is_numeric:
        return ""
    for text in column.texts:
        distance = distances.read_distance(text[: LONGEST_VALUE + 1])
        if distance and distance.is_certain:
            is_british = distance.notation == distances.MILES_AND_PARTS
            return "miles.chains" if is_british else _UNITS_OF_HEADING[distance.notation][0]
    return ""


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
    fix = "Write the whole column in one way"
    table.refuse_unread(column.spread(is_unread), field, f"is not in {notation}, as the other cells are", fix)
    return metres


def warn_of_open_mileage(table: RowLog, position: int) -> None:
    """Under "Mileage", 12.0880 may be 12 miles and 880 yards, and 12.40 may be 12 miles and 40 chains."""
    heading = table.headings[position]
    words = words_of(heading)
    if "mileage" not in words or "miles" in words or unit_in(heading).unit != "miles":
        return
    column = table.columns[position]
    readings = map(read_number, column.distinct.values, column.texts)
    numbers = np.array([reading.value(reading.mark or ".") or 0.0 for reading in readings if not reading.unit])
    numbers = numbers[np.isfinite(numbers)]
    if not (numbers % 1).any():
        return
    others = [unit for unit in distances.PACKED_MILES if not np.isnan(distances.miles_from_packed(numbers, unit)).any()]
    if others:
        text = (
            f"The column {heading!r} was read as decimal miles, but may be in {' or '.join(others)}. Say which in "
            f"the heading: add {' or '.join(f'({unit})' for unit in ('miles', *others))}."
        )
        table.warn(Caveat("suspect_unit", text))
