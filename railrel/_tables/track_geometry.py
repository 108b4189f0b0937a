"""The length and the radius of a stretch of track, from whichever columns a file gives them in."""

import math

import numpy as np

from railrel._core import units
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats
from railrel._core.words import quoted
from railrel._tables.cells.text import words_of
from railrel._tables.headings.fields import Field, names
from railrel._tables.sources.row_numbers import rows_named
from railrel._tables.table.distance_columns import unit_of_notation
from railrel._tables.table.typed_columns import Table
from railrel.errors import InputError

_PLAUSIBLE_LENGTH_KM = 500
"""It tells the reader that a length of 1,234 has a decimal comma."""

_PLAUSIBLE_PLACE_KM = 10_000
_WILD_LENGTH_RATIO = 50  # A length in metres among kilometres is 1000 times too long, and may have been a short one.

# A length in kilometres among metres is 1000 times too short. A turnout is short too, but longer than this.
_SHORTEST_LENGTH_KM = 0.01
_SHORT_LENGTH_RATIO = 100

# Under a heading such as "Miles", places rise from row to row, except where a new line starts. Lengths do not.
_LEAST_RISING_ROWS = 3
_SHARE_OF_RISING_ROWS = 0.75

_MIN_RADIUS_M = 10
_HALF_CHORD_M = 50 * units.factor("ft", "m")
_MAX_DEGREE_OF_CURVE = 90

_STRAIGHT_WORDS = names(
    "tangent, tan, tangent track, straight, str, recht, rechtstand, gerade, alignement, alignement droit, recta, "
    "rettifilo, reta, rak"
)


def _places(ends: str) -> tuple[str, ...]:
    forms = ["{} km", "km {}", "{} mp", "mp {}", "{} milepost", "milepost {}", "{} chainage", "chainage {}"]
    forms += ["{} station", "{} mileage", "{} position", "pk {}", "{} miles", "{} chains", "{} yards", "{} m", "{} ft"]
    return tuple(form.format(end) for end in names(ends) for form in forms)


LENGTH_FIELDS = (
    Field(
        "length_km",
        "number",
        names("length, segment length, track length, lengte, lange, laenge, longueur, longitud, lunghezza"),
        weak=names("track miles, track km, miles of track, miles, chains, yards"),
        unit="km",
        anchor=True,
        gives="length",
        may_be_planned=True,
    ),
    Field(
        "from_km",
        "number",
        _places("from, start, begin, von, debut"),
        weak=names("from, start"),
        unit="km",
        gives="length",
    ),
    Field("to_km", "number", _places("to, end, tot, bis, fin"), weak=names("to, end"), unit="km", gives="length"),
)
RADIUS_FIELDS = (
    Field(
        "radius_m",
        "number",
        names("radius, curve radius, boogstraal, bogenradius, rayon, raggio"),
        weak=("design radius",),
        unit="m",
        gives="curve",
        number_words=dict.fromkeys(_STRAIGHT_WORDS, math.inf),
        empty_is_a_value=True,
        may_be_planned=True,
    ),
    Field(
        "degree_of_curve",
        "number",
        names("degree of curvature, curve degree, curve degrees, curvature degrees, curvature deg"),
        unit="degrees",
        gives="curve",
        number_words=dict.fromkeys(_STRAIGHT_WORDS, 0.0),
        empty_is_a_value=True,
        may_be_planned=True,
    ),
)


def read_length_km(table: Table) -> Floats:
    """Each row's length, from `LENGTH_FIELDS`: as it is given, or else as the distance from its start to its end."""
    has_places = table.has("from_km") and table.has("to_km")
    if table.has("length_km"):
        by_places = _rows_with_places_alone(table) if has_places else np.zeros(len(table), bool)
        length = _given_length_km(table, blank=by_places)
        if by_places.any():
            length[by_places] = _length_between_places_km(table, by_places)[by_places]
    elif has_places:
        length = _length_between_places_km(table, np.ones(len(table), bool))
    else:
        headings = [heading for heading in table.headings if heading]
        raise InputError(
            f"{table.name} has no column for length_km, nor for both from_km and to_km, only {quoted(headings)}. "
            f"Add one, or name it with {table.naming('length_km', 'HEADING')}"
        )
    table.warn_of_wild_rows(length, "The length", _WILD_LENGTH_RATIO)
    _warn_of_short_rows(table, length)
    return length


def _is_empty(table: Table, field: str) -> Bools:
    """The rows in which no column for a field has a value. This does not count as using them."""
    return np.asarray(np.all([table.columns[position].blank() for position in table.candidates[field]], axis=0))


def _rows_with_places_alone(table: Table) -> Bools:
    return _is_empty(table, "length_km") & ~_is_empty(table, "from_km") & ~_is_empty(table, "to_km")


def _given_length_km(table: Table, blank: Bools) -> Floats:
    length = table.numbers("length_km", blank=blank, above=0, plausible=_PLAUSIBLE_LENGTH_KM)
    if table.is_guess("length_km") and _rise_like_places(length[table.kept & ~blank]):
        text = (
            f"The column {table.heading('length_km')!r} was read as the length, but its values rise like places "
            f"along a line. If they are, add a column of lengths, or columns from_km and to_km."
        )
        table.warn(Caveat("assumed_value", text))
    if "rail" in words_of(table.unit("length_km").remark):
        text = f"The column {table.heading('length_km')!r} was read as track. If it counts both rails, halve it."
        table.warn(Caveat("suspect_unit", text))
    return length


def _rise_like_places(values: Floats) -> bool:
    return len(values) >= _LEAST_RISING_ROWS and bool((np.diff(values) > 0).mean() >= _SHARE_OF_RISING_ROWS)


def distance_unit(table: Table, field: str) -> str:
    """The unit in which a column of lengths or places is written, by its notation or its heading; or ``""``."""
    unit = unit_of_notation(table, field) or table.unit(field).unit
    has_parts = table.has(f"{field} beyond the mile")
    return "miles.chains" if has_parts else unit


def read_ends_km(table: Table, needed: Bools) -> tuple[Floats, Floats]:
    """Each row's ``from_km`` and ``to_km``, which may be empty in the rows where they are not needed."""
    start = table.numbers("from_km", blank=~needed, plausible=_PLAUSIBLE_PLACE_KM)
    end = table.numbers("to_km", blank=~needed, plausible=_PLAUSIBLE_PLACE_KM)
    for bare, other in (("from_km", "to_km"), ("to_km", "from_km")):
        unit = table.unit(other).unit
        if unit not in ("", "km") and table.column(bare).is_numeric and not table.unit(bare).unit:
            raise InputError(
                f"{table.name}: the column {table.heading(other)!r} is in {unit}, but {table.heading(bare)!r} states "
                "no unit. Add its unit to the heading in brackets"
            )
    return start, end


def _length_between_places_km(table: Table, needed: Bools) -> Floats:
    start, end = read_ends_km(table, needed)
    length = np.abs(end - start)
    table.refuse(needed & (length == 0), f"is the same place as {table.heading('from_km')}", "to_km")
    table.note_form(f"lengths from {table.heading('from_km')!r} to {table.heading('to_km')!r}")
    return length


def _warn_of_short_rows(table: Table, length_km: Floats) -> None:
    short = table.kept & (length_km < _SHORTEST_LENGTH_KM)
    if short.any():
        short &= _SHORT_LENGTH_RATIO * length_km < np.median(length_km[table.kept])
    if short.any():
        text = (
            f"The length in {rows_named(table.rows[short])} is only a few metres, and was used as it stands. "
            "Check that it is in the same unit as the others."
        )
        table.warn(Caveat("suspect_unit", text))


def read_radius_m(table: Table, *, from_degrees: bool = True) -> Floats:
    """Each row's radius, from `RADIUS_FIELDS`. It is infinite for straight track: 0, an empty cell, or no column.

    A sign gives only the hand of the curve. The degree of curve D is the angle that a chord of 100 ft subtends, so
    R = 50 ft / sin(D / 2). With ``from_degrees``, it serves in the rows that have no radius.
    """
    radius = np.full(len(table), np.inf)
    has_radius = np.zeros(len(table), bool)
    if table.has("radius_m"):
        given = np.abs(table.numbers("radius_m", blank=True, finite=False))
        table.refuse((given > 0) & (given < _MIN_RADIUS_M), "is too small for a radius in metres", "radius_m")
        has_radius = given > 0
        radius[has_radius] = given[has_radius]
    if not from_degrees or not table.has("degree_of_curve"):
        return radius
    if not table.has("radius_m") or not (has_radius | _is_empty(table, "degree_of_curve")).all():
        limit = _MAX_DEGREE_OF_CURVE
        degrees = np.abs(table.numbers("degree_of_curve", blank=True, at_least=-limit, at_most=limit))
        curved = (degrees > 0) & ~has_radius
        radius[curved] = _HALF_CHORD_M / np.sin(np.radians(degrees[curved]) / 2)
        table.note_form(f"radii from {table.heading('degree_of_curve')!r}, on a chord of 100 ft")
    return radius
