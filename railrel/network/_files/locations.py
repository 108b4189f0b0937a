"""Places on a railway: a line, a track and a distance along the line.

To search all tracks at once, they are laid end to end on one axis of whole millimetres, each in a stretch of its own
that is longer than any line. Whole numbers also make a defect at milepost 12.3 fall exactly on a boundary at 12.3.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core import units
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._tables import Table, distance_unit, is_placeholder, is_us_unit, match_key, names, word_key
from railrel.network._files.history import LEFT, RIGHT

Names = NDArray[np.object_]

KM_PER_MILE = units.factor("mile", "km")
MM_PER_KM = units.MM_PER_M * units.M_PER_KM
MAX_PLACE_KM = 100_000
NONE_NEAR = -1

_MM_FOR_EACH_TRACK = 4 * MAX_PLACE_KM * MM_PER_KM
_PLAUSIBLE_PLACE_KM = 10_000
_DECIMALS_IN_A_NAME = 3

SIDES = {
    LEFT: names("l, lh, lr, left rail, left hand, links, li, gauche, izquierda"),
    RIGHT: names("r, rh, rr, right rail, right hand, rechts, re, droite, derecha"),
    "both": names("b, both rails, l+r, left and right, beide"),
}


class Locations(NamedTuple):
    """Where defects lie. Every array has the shape (rows,), and a name that is not given is empty."""

    line: Names
    track: Names
    side: Names
    km: Floats

    def take(self, rows: Bools | Ints) -> Locations:
        """Some of the rows."""
        return Locations._make(column[rows] for column in self)


def read_locations(log: Table) -> Locations:
    """The place of each row of a log. Rows without a line or a distance are left out."""
    km = log.numbers(
        "position", blank=True, at_least=-MAX_PLACE_KM, at_most=MAX_PLACE_KM, plausible=_PLAUSIBLE_PLACE_KM
    )
    log.skip(np.isnan(km), "it has no position, so it cannot be placed")
    heading = log.heading("position")
    if match_key(heading) == "position" and not distance_unit(log, "position"):
        text = f"The column {heading!r} states no unit, and was read as km. If it is in another, add that in brackets."
        log.warn(Caveat("assumed_value", text))
    line = read_names(log, "line")
    if (line[log.kept] != "").any():
        log.skip(line == "", "it has no line, so it cannot be placed")
    return Locations(line, read_names(log, "track"), read_sides(log, refuse_others=False), km)


def read_names(table: Table, field: str) -> Names:
    """The lines or tracks of a table, or empty names if it has no such column.

    Spellings that differ in case or spaces are one name, the commonest among the rows kept. Zeros and punctuation
    count, since one railway may have both a line C and a line 00C.
    """
    if not table.has(field):
        return np.full(len(table), "", dtype=object)
    codes, labels = table.codes(field, blank=True)
    counts = np.bincount(codes[table.kept], minlength=len(labels))
    spellings = {"": ""}
    for code in sorted(range(len(labels)), key=lambda code: (-counts[code], labels[code])):
        spellings.setdefault(name_key(labels[code]), labels[code])
    return np.array([spellings[name_key(label)] for label in labels], dtype=object)[codes]


def name_key(name: str) -> str:
    """The form in which lines and tracks are compared. A dash or "n/a" is no name, but "NA" may be a line's code."""
    is_code = name.isalpha() and name.isupper() and name not in ("NULL", "NONE")
    if is_placeholder(name) and not is_code:
        return ""
    whole = name.removesuffix(".0")  # Programs write track 2 as 2.0 if its column has an empty cell.
    return whole if whole.isdecimal() else "".join(name.casefold().split())


def read_sides(table: Table, *, refuse_others: bool) -> Names:
    """`LEFT`, `RIGHT`, or empty for a row that is about both rails or does not say which."""
    if table.has("side") and table.is_guess("side"):  # A column "Rail" may as well hold the rail's section.
        words = {word_key(word) for side in (LEFT, RIGHT) for word in (side, *SIDES[side])}
        if words.isdisjoint(map(word_key, table.columns[table.candidates["side"][0]].texts)):
            table.release("side")
    if not table.has("side"):
        return np.full(len(table), "", dtype=object)
    found = table.words("side", SIDES, blank=True, among=refuse_others)
    return np.array([LEFT, RIGHT, ""], dtype=object)[found]


def is_in_miles(table: Table, field: str) -> bool:
    """Whether a column of places or lengths, which has been read, is in miles or their parts."""
    return is_us_unit(distance_unit(table, field))


def group_numbers(*columns: NDArray[Any]) -> Ints:
    """A number for each row, the same where all the columns are, and rising in their alphabetical order."""
    import pandas as pd

    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes, distinct = pd.factorize(column, sort=True)
        numbers, _ = pd.factorize(numbers * len(distinct) + codes, sort=True)
    return numbers


def millimetres(km: Floats) -> Ints:
    """Distances as whole numbers."""
    return np.rint(km * MM_PER_KM).astype(np.int64)


def on_one_axis(group: Ints, mm: Ints) -> Ints:
    """Places on numbered tracks or lines, as points of one axis on which the groups lie far apart."""
    return group * _MM_FOR_EACH_TRACK + mm


def nearest(group: Ints, km: Floats, known: Bools) -> Ints:
    """For each place, the index of the nearest of the ``known`` ones in its group, or `NONE_NEAR`."""
    if not known.any():
        return np.full(len(km), NONE_NEAR)
    points = on_one_axis(group, millimetres(km))
    in_order = np.flatnonzero(known)[np.argsort(points[known], kind="stable")]
    following = np.searchsorted(points[in_order], points)
    before = in_order[np.maximum(following - 1, 0)]
    after = in_order[np.minimum(following, len(in_order) - 1)]
    closer = np.where(np.abs(points - points[before]) <= np.abs(points[after] - points), before, after)
    return np.where(group[closer] == group, closer, NONE_NEAR)


def runs(first: Ints, count: Ints) -> Ints:
    """Runs of whole numbers, end to end.

    Examples
    --------
    >>> runs(np.array([3, 9, 20]), np.array([2, 0, 3])).tolist()
    [3, 4, 20, 21, 22]
    """
    starts_in_result = np.cumsum(count) - count
    return np.asarray(np.repeat(first - starts_in_result, count) + np.arange(count.sum()))


def place_names(line: Names, track: Names, from_km: Floats, to_km: Floats, *, in_miles: bool) -> Names:
    """Names such as ``North/2 km 12-13`` or ``North/2 MP 7.5-8``, for segments that have no id."""
    unit = "MP" if in_miles else "km"
    km_per_unit = KM_PER_MILE if in_miles else 1.0
    starts = np.round(from_km / km_per_unit, _DECIMALS_IN_A_NAME).tolist()
    ends = np.round(to_km / km_per_unit, _DECIMALS_IN_A_NAME).tolist()
    tracks = np.where((line != "") & (track != ""), line + "/" + track, line + track)
    texts = [f"{on} {unit} {start:.9g}-{end:.9g}".lstrip() for on, start, end in zip(tracks, starts, ends, strict=True)]
    return np.array(texts, dtype=object)
