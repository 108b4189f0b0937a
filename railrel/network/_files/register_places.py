"""The places of a register's segments: reversed ends, overlaps, single rails, and names for segments without ids."""

from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import RAILS_PER_TRACK
from railrel._tables import Table, may_be_status, read_ends_km, rows_named
from railrel.errors import InputError
from railrel.network._files.columns import LINE, SIDE, TRACK
from railrel.network._files.history import LEFT, RIGHT, Segments, Window
from railrel.network._files.locations import (
    MAX_PLACE_KM,
    MM_PER_KM,
    Names,
    group_numbers,
    is_in_miles,
    millimetres,
    place_names,
    read_names,
    read_sides,
)
from railrel.network._files.rail_ages import OLDER_RAIL_TAKEN, LaidBySide, read_ages, read_laid_by_side
from railrel.network._files.repeated_rows import REPEATS_A_ROW, repeated_rows
from railrel.network._files.segment_list import DefaultInterval, read_rows, usable
from railrel.network._files.stretches import Stretches, cover_of, without_overlaps
from railrel.network._files.unused_columns import STATES_OF_TRACK

_LENGTH_MARGIN = 1.25
"""The factor by which a length may differ from the distance between its ends. Miles taken for km differ by more."""


class PlacedSegments(NamedTuple):
    """A register on which defects can be placed."""

    segments: Segments
    rows: Ints
    """The position in the table of each segment's row. A row may give two segments, one for each rail."""
    stretches: Stretches
    """What each segment covers, once overlaps are settled."""


def with_any_places(table: Table, segments: Segments) -> Segments:
    """Segments that are joined to the log by id, with their lines and places where the register shows them plainly.

    Neither is needed, so a column that cannot be read as one is passed over, and nothing is refused.
    """
    trial = table.trial()
    try:
        if trial.seek(LINE) and "line" not in table.named and may_be_status(trial.column("line"), "", STATES_OF_TRACK):
            trial.release("line")  # It says whether the line is open, and keeps the warning for such a column.
        segments = segments._replace(line=read_names(trial, "line")[table.kept])
    except InputError:
        return segments
    _count_as_used(table, trial, "line")
    if not (table.has("from_km") and table.has("to_km")):
        return segments
    try:
        trial.seek(TRACK)
        track = read_names(trial, "track")[table.kept]
        from_km, to_km = np.sort(_read_ends_km(trial), axis=0)[:, table.kept]
        placed = segments._replace(track=track, from_km=from_km, to_km=to_km)
        # Places that start again from zero lie on lines that the file does not name.
        is_plain = not _differ(np.median((to_km - from_km) / segments.length_km)) and (
            (segments.line != "").any() or not _any_overlap(placed)
        )
    except InputError:
        return segments
    if not is_plain:
        return segments
    _count_as_used(table, trial, "track", "from_km", "to_km")
    return placed


def _count_as_used(table: Table, trial: Table, *fields: str) -> None:
    for name in trial.used:
        if name.startswith(fields) and name not in table.used:  # Miles and their yards may be two columns.
            table.fields[name] = trial.fields[name]
            table.candidates[name] = (trial.index(name),)
            table.index(name)


def _any_overlap(segments: Segments) -> bool:
    stretches = _stretches_of(segments)
    piece = cover_of(stretches, segments.track_index()[stretches.segment]).piece
    return bool((np.diff(piece) == 0).any())


def _differ(ratio: Floats | np.floating) -> Bools:
    return np.asarray((ratio > _LENGTH_MARGIN) | (ratio < 1 / _LENGTH_MARGIN))


def _read_ends_km(table: Table) -> tuple[Floats, Floats]:
    ends = read_ends_km(table, needed=np.ones(len(table), bool))
    for name, km in zip(("from_km", "to_km"), ends, strict=True):
        table.refuse(np.abs(km) > MAX_PLACE_KM, "is too far for a place along a line", name)
    start, end = (np.where(table.kept, km, 0.0) for km in ends)
    return start, end


def read_placed_segments(
    table: Table, window: Window, covariates: list[str], interval: DefaultInterval, *, log_has_sides: bool
) -> PlacedSegments:
    """The usable segments of a register that is to be joined to the log by line, track and distance."""
    if not (table.has("from_km") and table.has("to_km")):
        raise InputError(
            f"the defects are given by place, so {table.name} needs the columns from_km and to_km. Name them as with "
            f"{table.naming('from_km', 'HEADING')}; or give both files a segment_id"
        )
    for field in (LINE, TRACK, SIDE):
        table.seek(field)
    start, end = _read_ends_km(table)
    table.skip(millimetres(start) == millimetres(end), "it starts and ends at the same place")
    table.impute(start > end, "it ends before it starts, so its ends are taken the other way round")
    line = read_names(table, "line")
    if (line[table.kept] != "").any():
        table.refuse(line == "", "has no value", "line")
    side = read_sides(table, refuse_others=True)

    by_side = read_laid_by_side(table)
    ids = table.labels("segment_id", blank=True) if table.has("segment_id") else np.full(len(table), "", dtype=object)
    every_row = read_rows(table, ids, window, covariates, interval, None if by_side is None else by_side.of(side))
    every_row = every_row._replace(
        line=line,
        track=read_names(table, "track"),
        side=side,
        from_km=np.minimum(start, end),
        to_km=np.maximum(start, end),
    )
    table.skip(repeated_rows([*every_row.arrays(), *(by_side or ())], table.kept), REPEATS_A_ROW)
    segments = usable(table, every_row)
    rows = np.flatnonzero(table.kept)
    _warn_of_other_lengths(table, segments, rows)

    if by_side is not None and log_has_sides:
        segments, rows = _split_by_rail(table, every_row, by_side, window)
    elif by_side is not None:
        table.impute(by_side.differ & (side == ""), OLDER_RAIL_TAKEN)
    share_of_track = np.where(segments.side == "", 1, 1 / RAILS_PER_TRACK)
    placed = _settle_overlaps(table, segments._replace(length_km=segments.length_km * share_of_track), rows)
    names = _unique_names(placed.segments, in_miles=is_in_miles(table, "from_km"))
    return placed._replace(segments=placed.segments._replace(segment_id=names))


def _warn_of_other_lengths(table: Table, segments: Segments, rows: Ints) -> None:
    differs = _differ((segments.to_km - segments.from_km) / segments.length_km)
    if differs.any():
        text = (
            f"In {rows_named(table.rows[rows[differs]])} of the segments file, the length is far from the distance "
            "between the ends. The length was used for rates and costs, and the ends to place defects. Check the units."
        )
        table.warn(Caveat("suspect_data", text))


def _split_by_rail(table: Table, every_row: Segments, by_side: LaidBySide, window: Window) -> tuple[Segments, Ints]:
    """Make two segments of each row whose rails were laid on different days. Also gives each segment's row."""
    is_split = table.kept & by_side.differ & (every_row.side == "")
    table.impute(is_split, "its rails differ in age, so each is a segment with half the length of the track")
    rows = np.repeat(np.arange(len(table)), table.kept.astype(int) + is_split)
    segments = every_row.take(rows)
    is_right = np.diff(rows, prepend=-1) == 0
    is_left = is_split[rows] & ~is_right
    for side, laid_day, on_side in ((LEFT, by_side.left, is_left), (RIGHT, by_side.right, is_right)):
        segments.side[on_side] = side
        for name, values in read_ages(table, every_row.mgt_per_year, window, laid_day)._asdict().items():
            getattr(segments, name)[on_side] = values[rows[on_side]]
    return segments, rows


def _stretches_of(segments: Segments) -> Stretches:
    """One stretch for each segment; or, if some segments are single rails, one for each rail."""
    has_left = segments.side != RIGHT
    has_right = (segments.side != LEFT) & (segments.side != "").any()
    segment, rail = np.nonzero(np.column_stack([has_left, has_right]))
    return Stretches(segment, rail, millimetres(segments.from_km)[segment], millimetres(segments.to_km)[segment])


def _settle_overlaps(table: Table, segments: Segments, rows: Ints) -> PlacedSegments:
    """Where rows of one track overlap, the rail that was laid last is the one in the track. Of equals, the shorter.

    Rows that name no track may be parallel tracks, so they keep their lengths.
    """
    count = len(rows)
    whole = _stretches_of(segments)
    group = group_numbers(segments.track_index()[whole.segment], whole.rail)
    rank = np.argsort(np.lexsort((-rows, segments.from_km - segments.to_km, segments.laid_day)))
    has_no_track = (segments.track == "")[whole.segment]
    remaining, overlapped = without_overlaps(whole, group, rank[whole.segment], may_overlap=has_no_track)

    def length_mm(stretches: Stretches) -> Floats:
        return np.bincount(stretches.segment, stretches.to_mm - stretches.from_mm, minlength=count).astype(float)

    def in_table(which: Bools | Ints) -> Bools:
        return np.bincount(rows[which], minlength=len(table)) > 0

    share = length_mm(remaining) / length_mm(whole)
    table.skip(~in_table(share > 0), "other rows, of rail that is no older, cover all its length")
    table.impute(in_table(share < 1), "it overlaps another row, of rail that is no older, so it is shortened by that")
    table.impute(
        in_table(whole.segment[overlapped & has_no_track]),
        "it overlaps another row and names no track, so the two are taken as parallel tracks",
    )

    if overlapped.any() and (segments.line == "").all():
        text = (
            "Segments overlap, and the segments file names no lines. If they lie on several, the join is wrong: give "
            f"{table.naming('line', 'HEADING')}, and the same for the defects."
        )
        table.warn(Caveat("suspect_data", text))

    lowest_mm = np.full(count, np.inf)
    highest_mm = np.full(count, -np.inf)
    np.minimum.at(lowest_mm, remaining.segment, remaining.from_mm.astype(float))
    np.maximum.at(highest_mm, remaining.segment, remaining.to_mm.astype(float))
    shortened = segments._replace(
        length_km=segments.length_km * share,
        from_km=np.where(share < 1, lowest_mm / MM_PER_KM, segments.from_km),
        to_km=np.where(share < 1, highest_mm / MM_PER_KM, segments.to_km),
    )
    remains = share > 0
    new_index = np.cumsum(remains) - 1
    return PlacedSegments(
        shortened.take(remains), rows[remains], remaining._replace(segment=new_index[remaining.segment])
    )


def _unique_names(segments: Segments, *, in_miles: bool) -> Names:
    """Each segment's id or else its place, with its side. An id that several share gains the place, or a number."""
    import pandas as pd

    sides = np.where(segments.side == "", "", " " + segments.side)
    has_id = segments.segment_id != ""
    names: Names = segments.segment_id + sides
    unclear = ~has_id | pd.Series(names, dtype=object).duplicated(keep=False).to_numpy()
    of_those = segments.take(unclear)
    places = place_names(of_those.line, of_those.track, of_those.from_km, of_those.to_km, in_miles=in_miles)
    names[unclear] = np.where(has_id[unclear], of_those.segment_id + " " + places, places) + sides[unclear]

    repeats = np.flatnonzero(pd.Series(names, dtype=object).duplicated())
    earlier_repeats = pd.Series(repeats).groupby(names[repeats]).cumcount()
    names[repeats] = [f"{name} ({earlier + 2})" for name, earlier in zip(names[repeats], earlier_repeats, strict=True)]
    return names
