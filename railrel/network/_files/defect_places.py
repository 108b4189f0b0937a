"""Each defect's segment, from its line, track and distance. Every row that cannot be placed is listed."""

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._core.words import quoted
from railrel._tables import Table, distance_unit
from railrel.errors import InputError
from railrel.network._files.history import NO_SEGMENT, RIGHT, Segments
from railrel.network._files.locations import (
    Locations,
    Names,
    group_numbers,
    is_in_miles,
    millimetres,
    name_key,
    on_one_axis,
)
from railrel.network._files.register_places import PlacedSegments
from railrel.network._files.stretches import segments_at

_UNKNOWN_NAME = -1
_NO_NAME = 0
_MANY_UNPLACED = 0.05
"""The share of a log beyond which a few slips do not explain it, and the forecast is noticeably too low."""


def segments_by_place(log: Table, days: Floats, locations: Locations, register: Table, placed: PlacedSegments) -> Ints:
    """Each row's segment. The rows that lie on none are left out, with the reason."""
    _check_units_agree(log, register)
    segments = placed.segments
    to_place = log.kept.copy()
    locations, segments = _with_common_names(log, locations, register, segments)
    line, segment_line = _numbered(log, "line", locations.line, segments.line)
    track, segment_track = _numbered(log, "track", locations.track, segments.track)

    mm = millimetres(np.where(to_place, locations.km, 0.0))
    draw = _draws(mm, np.where(to_place, days, 0.0))
    rail = (locations.side == RIGHT).astype(np.int64)
    has_side = (locations.side != "") & (segments.side != "").any()
    stretches = placed.stretches
    weight = segments.mgt_per_year[stretches.segment]
    segment = np.full(len(log), NO_SEGMENT)
    is_shared = np.zeros(len(log), dtype=bool)

    def place(among: Bools, on_track: Ints | None) -> None:
        """Look along one track or, with None, along all those of the line; and on one rail where the row names it."""
        for by_rail in (True, False):
            rows = np.flatnonzero(among & (has_side == by_rail))
            if not len(rows):
                continue
            pairs = [(segment_line[stretches.segment], line[rows])]
            if on_track is not None:
                pairs.append((segment_track[stretches.segment], on_track[rows]))
            if by_rail:
                pairs.append((stretches.rail, rail[rows]))
            group, group_of_row = np.split(group_numbers(*map(np.concatenate, pairs)), [len(weight)])
            points = on_one_axis(group_of_row, mm[rows])
            segment[rows], is_shared[rows] = segments_at(stretches, group, weight, points, draw[rows])

    place(to_place & (track == _NO_NAME), None)
    place(to_place & (track != _NO_NAME), track)
    if (segment_track == _NO_NAME).any():  # A row of the register that names no track stands for any.
        place(to_place & (track != _NO_NAME) & (segment == NO_SEGMENT), np.full(len(log), _NO_NAME))

    unplaced = to_place & (segment == NO_SEGMENT)
    _leave_out(log, unplaced, (line, track), (segment_line, segment_track))
    if unplaced.sum() > _MANY_UNPLACED * to_place.sum():
        _warn_of_many(log, unplaced.sum() / to_place.sum(), locations, unplaced, (line, track))
    log.impute(
        is_shared,
        "it does not say which of the tracks or rails at its place, so one was drawn in proportion to their traffic. "
        "Totals hold, but differences between those segments do not",
    )
    return segment


def _check_units_agree(log: Table, register: Table) -> None:
    """Bare numbers are read as km. Beside the other file's miles, that would put every defect in a wrong place."""
    sides = ((log, "position"), (register, "from_km"))
    for (bare, field), (other, other_field) in (sides, sides[::-1]):
        unit = distance_unit(other, other_field)
        if unit not in ("", "km") and not distance_unit(bare, field):
            kind = "miles or their parts" if is_in_miles(other, other_field) else unit
            raise InputError(
                f"{bare.name}: the column {bare.heading(field)!r} states no unit, but {other.heading(other_field)!r} "
                f"in {other.name} is in {kind}. Add its unit to the heading in brackets"
            )


def _with_common_names(
    log: Table, locations: Locations, register: Table, segments: Segments
) -> tuple[Locations, Segments]:
    """Both without their lines if only one names lines; and the log without its tracks if the register has none."""
    log_lines = sorted(set(locations.line[log.kept]) - {""})
    register_lines = sorted(set(segments.line) - {""})
    if not (log_lines and register_lines):
        named, unnamed = (log, register) if log_lines else (register, log)
        if len(log_lines + register_lines) > 1:
            raise InputError(
                f"{named.name} has the lines {quoted(log_lines + register_lines)}, but {unnamed.name} names none. "
                f"Add a column line, or name it with {unnamed.naming('line', 'HEADING')}"
            )
        locations = locations._replace(line=np.full(len(log), "", dtype=object))
        segments = segments._replace(line=np.full(len(segments.line), "", dtype=object))
    if (segments.track == "").all():
        log_tracks = sorted(set(locations.track[log.kept]) - {""})
        if len(log_tracks) > 1:
            text = (
                f"The log has the tracks {quoted(log_tracks)}, but the segments file names none, so a segment gets the "
                "defects of all its tracks. Check that its length counts them all, or give "
                f"{register.naming('track', 'HEADING')}."
            )
            log.warn(Caveat("assumed_value", text))
        locations = locations._replace(track=np.full(len(log), "", dtype=object))
    return locations, segments


def _numbered(log: Table, noun: str, in_log: Names, in_register: Names) -> tuple[Ints, Ints]:
    """The same numbers for the names of both files. A spreadsheet makes 7 of 007, so that serves if only one fits."""
    import pandas as pd

    register_codes, register_names = pd.factorize(in_register)
    numbers = {name_key(name): number for number, name in enumerate(register_names, 1)} | {"": _NO_NAME}
    by_figure: dict[str, int] = {}
    for key in filter(str.isdecimal, numbers):
        by_figure[key.lstrip("0")] = _UNKNOWN_NAME if key.lstrip("0") in by_figure else numbers[key]

    codes, names = pd.factorize(in_log)
    keys = [name_key(name) for name in names]
    exact = np.array([numbers.get(key, _UNKNOWN_NAME) for key in keys])
    loose = np.array([by_figure.get(key.lstrip("0"), _UNKNOWN_NAME) for key in keys])
    matched = np.where(exact == _UNKNOWN_NAME, loose, exact)
    log.impute((matched != exact)[codes], f"its {noun} matches the segments file only without leading zeros")
    return matched[codes], np.array([numbers[name_key(name)] for name in register_names])[register_codes]


def _draws(mm: Ints, days: Floats) -> Floats:
    """A number from 0 to 1 that looks random, but follows from a row's own place and day, whatever the other rows."""
    from pandas.util import hash_array

    hashed = hash_array(hash_array(mm) + days.astype(np.int64).astype(np.uint64))
    return np.asarray(hashed / np.iinfo(np.uint64).max)


def _leave_out(log: Table, unplaced: Bools, in_log: tuple[Ints, Ints], in_register: tuple[Ints, Ints]) -> None:
    """Leave out the rows that lie on no segment. Each pair holds the numbers of the lines and of the tracks."""
    line, track = in_log
    segment_line, segment_track = in_register
    log.skip(unplaced & (line == _UNKNOWN_NAME), "its line is not in the segments file, or is left out")
    both = group_numbers(np.concatenate([line, segment_line]), np.concatenate([track, segment_track]))
    of_row, of_segment = np.split(both, [len(log)])
    has_track = (
        (track == _NO_NAME) | np.isin(of_row, of_segment) | np.isin(line, segment_line[segment_track == _NO_NAME])
    )
    log.skip(unplaced & ~has_track, "its line has no such track in the segments file")
    log.skip(
        unplaced, "no segment covers its position: it lies in a gap, beyond the ends, or on a row that is left out"
    )


def _warn_of_many(log: Table, share: float, locations: Locations, unplaced: Bools, numbers: tuple[Ints, Ints]) -> None:
    text = f"{100 * share:.0f} % of the defects lie on no segment. If they should, every forecast is too low."
    for noun, names, number in zip(("line", "track"), (locations.line, locations.track), numbers, strict=True):
        unknown = sorted(set(names[unplaced & (number == _UNKNOWN_NAME)]))
        if unknown:
            text += f" The segments file has no {noun} {quoted(unknown)}."
    if not log.kept.any():
        raise InputError(f"{log.name}: {text} Check that both files name lines and tracks alike, and their units")
    log.warn(Caveat("suspect_data", text))
