"""Segments for a log that has no register, cut at round distances along the track that the log covers.

With L the length of a segment, cell k of a track runs from k L up to, but not including, (k + 1) L. It is a segment if
it holds a defect; or if its track has defects on both sides of it, one of them within 5 miles. A longer stretch without
defects may be another railway's track, or a jump in the mileposts.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._core.words import with_unit
from railrel._tables import Table, conversion, distance_unit, is_length, known_unit, says_only_mgt, words_of
from railrel.errors import InputError
from railrel.network._files.defect_log import DefectLog, LogOptions, check_any_kept, read_defects
from railrel.network._files.history import NO_SEGMENT, Segments, Window
from railrel.network._files.locations import (
    KM_PER_MILE,
    NONE_NEAR,
    Locations,
    Names,
    group_numbers,
    is_in_miles,
    nearest,
    place_names,
    read_locations,
    runs,
)
from railrel.network._files.segment_list import MAX_MGT_PER_YEAR, MAX_SEGMENTS, DefaultInterval

_REACH_KM = 5 * KM_PER_MILE
_SHORTEST_SEGMENT_KM = 0.01
_LONGEST_SEGMENT_KM = 100
_ROUNDING_KM = 1e-7  # Milepost 7, in km and over the length of a mile, may come to just under 7.
_LENGTH = re.compile(r"(\d+\.?\d*|\.\d+)? ?([a-z][a-z ]*)?", re.ASCII | re.IGNORECASE)


class LoggedTrack(NamedTuple):
    """All that segments are cut from. The first two have an entry for each defect."""

    locations: Locations
    mgt_per_year: Floats
    """NaN where the defect's row gives none."""
    segment_length_km: float
    in_miles: bool
    interval: DefaultInterval

    def take(self, defects: Bools) -> LoggedTrack:
        """The same for some of the defects."""
        return self._replace(locations=self.locations.take(defects), mgt_per_year=self.mgt_per_year[defects])


def segment_length_km(given: object) -> float:
    """The checked length of a segment, from a number of km or a text with a unit.

    Examples
    --------
    >>> segment_length_km("1 mile"), segment_length_km("500 m"), segment_length_km(2)
    (1.609344, 0.5, 2.0)
    """
    if isinstance(given, str):
        parts = _LENGTH.fullmatch(given.strip())
        unit = known_unit(parts[2] or "km") if parts and parts[1] else ""
        if not parts or not is_length(unit):
            raise InputError(f'segment_length must be a length such as "1 mile" or "500 m", not {checks.shown(given)}')
        length_km = float(parts[1]) * (conversion(unit, "km") or 1.0)
    else:
        length_km = checks.positive("segment_length", given)
    if not _SHORTEST_SEGMENT_KM <= length_km <= _LONGEST_SEGMENT_KM:
        raise InputError(
            f"segment_length must be from 10 m to {_LONGEST_SEGMENT_KM} km, not {with_unit(length_km, 'km')}. "
            'A bare number is in km; write another unit as in "500 m"'
        )
    return length_km


def read_logged_track(
    log: Table, days: Floats, window: Window, options: LogOptions, length_km: float | None, interval: DefaultInterval
) -> tuple[DefectLog, LoggedTrack]:
    """The defects of a log, and what it shows of the track. `cut_segments` then gives the defects their segments."""
    locations = read_locations(log)
    check_any_kept(log)
    in_miles = is_in_miles(log, "position")
    if length_km is None:
        length_km = KM_PER_MILE if in_miles else 1.0
    _warn_of_what_is_unknown(log, locations, length_km, in_miles)
    traffic = _read_traffic(log)

    cell = group_numbers(locations.line, locations.track, _cell_at(np.nan_to_num(locations.km), length_km))
    defects = read_defects(log, days, window, cell, None, options)
    lines_with_tracks = set(locations.line[log.kept & (locations.track != "")])
    lacks_track = log.kept & (locations.track == "")
    lacks_track[lacks_track] = [line in lines_with_tracks for line in locations.line[lacks_track]]
    log.impute(lacks_track, "no track, so that of the nearest defect on its line is taken")
    if np.isnan(traffic[log.kept]).all():
        _warn_of_no_traffic(log)
    else:
        log.impute(np.isnan(traffic), "no usable traffic, so that of the nearest defects is taken")
    return defects, LoggedTrack(locations.take(defects.rows), traffic[defects.rows], length_km, in_miles, interval)


def _read_traffic(log: Table) -> Floats:
    """Each row's MGT a year. A defect shows that trains ran, so zero stands for "unknown"."""
    if not log.has("mgt_per_year"):
        return np.full(len(log), np.nan)
    traffic = log.numbers("mgt_per_year", blank=True, plausible=MAX_MGT_PER_YEAR)
    heading = log.heading("mgt_per_year")
    if heading != "mgt_per_year" and says_only_mgt(heading) and _has_american_distances(log):
        tonnes_per_ton = units.factor("US MGT", "MGT")
        traffic *= tonnes_per_ton
        log.settled_tons.add("mgt_per_year")
        text = (
            f"The MGT under {heading!r} were read as millions of US short tons ({tonnes_per_ton:.3f} tonnes each), "
            f"since {log.heading('position')!r} is in US units. If they are metric, write 'MGT (million tonnes)'."
        )
        log.warn(Caveat("assumed_value", text))
    return np.where((traffic > 0) & (traffic <= MAX_MGT_PER_YEAR), traffic, np.nan)


def _has_american_distances(log: Table) -> bool:
    """Britain has miles too, but writes them with chains or yards or as a "mileage", and weighs traffic in tonnes."""
    return distance_unit(log, "position") in ("miles", "feet") and "mileage" not in words_of(log.heading("position"))


def _warn_of_what_is_unknown(log: Table, locations: Locations, length_km: float, in_miles: bool) -> None:
    length = f"{length_km / KM_PER_MILE:.4g} mile" if in_miles else f"{length_km:.4g} km"
    reach = "5 miles" if in_miles else "8 km"
    text = (
        f"There is no register, so the track was cut into {length} segments between the first and the last defect of "
        f"each track, as far as {reach} from a defect. Track beyond that is missing, so the length is too low and "
        "rates for a length of track are too high. Rail ages, curves and renewals are not known. Any years of rolling "
        "or ages in the log were not used: they describe single rails, and differ widely within a segment."
    )
    log.warn(Caveat("assumed_value", text))
    if (locations.line[log.kept] == "").all():
        text = (
            f"The log names no lines, so it is taken as one. If it has several, give {log.naming('line', 'HEADING')}."
        )
        log.warn(Caveat("assumed_value", text))
    if (locations.track[log.kept] == "").all():
        text = (
            "The log names no tracks, so each line is taken as single track. If a column names them, give "
            f"{log.naming('track', 'HEADING')}."
        )
        log.warn(Caveat("assumed_value", text))


def _warn_of_no_traffic(log: Table) -> None:
    text = (
        "The log gives no traffic, so its effect is not known. If a column has the MGT a year, give "
        f"{log.naming('mgt_per_year', 'HEADING')}."
    )
    log.warn(Caveat("assumed_value", text))


def cut_segments(logged: LoggedTrack) -> tuple[Segments, Ints]:
    """The segments, in the order of line, track and distance; and the index among them of each defect."""
    length_km = logged.segment_length_km
    line = logged.locations.line
    km = logged.locations.km
    track = _with_nearest_tracks(logged.locations)
    track_number = group_numbers(line, track)
    in_order = np.lexsort((km, track_number))
    first_cell, cell_count = _cells_added(track_number[in_order], km[in_order], length_km)
    count = int(cell_count.sum())
    if count > MAX_SEGMENTS:
        raise InputError(
            f"the log's track makes {count:,} segments, over {MAX_SEGMENTS:,}; give a longer segment_length"
        )
    cell = runs(first_cell, cell_count)
    defect_of_cell = np.repeat(in_order, cell_count)

    # The cells from a defect's own to the last that it added follow one another without a gap.
    last_added = first_cell + cell_count - 1
    segment = np.empty(len(km), dtype=np.int64)
    segment[in_order] = np.cumsum(cell_count) - 1 - (last_added - _cell_at(km[in_order], length_km))

    lines = line[defect_of_cell]
    tracks = track[defect_of_cell]
    from_km = cell.astype(float) * length_km
    to_km = (cell + 1).astype(float) * length_km
    traffic = _traffic_by_segment(logged.mgt_per_year, segment, lines, tracks, from_km)
    segments = Segments(
        segment_id=place_names(lines, tracks, from_km, to_km, in_miles=logged.in_miles),
        line=lines,
        track=tracks,
        side=np.full(count, "", dtype=object),
        from_km=from_km,
        to_km=to_km,
        length_km=np.full(count, length_km),
        mgt_per_year=traffic,
        age_mgt=np.full(count, np.nan),
        past_mgt_per_year=traffic,
        laid_day=np.full(count, -np.inf),
        radius_m=np.full(count, np.inf),
        inspect_every_mgt=logged.interval.in_mgt(traffic),
        consequence=np.ones(count),
        wear={},
        covariates={},
    )
    return segments, segment


def _cell_at(km: Floats, length_km: float) -> Ints:
    return np.floor((km + _ROUNDING_KM) / length_km).astype(np.int64)


def _with_nearest_tracks(locations: Locations) -> Names:
    """A defect without a track would otherwise make up a track of its own, beside the real ones."""
    has_track = locations.track != ""
    if has_track.all():
        return locations.track
    source = nearest(group_numbers(locations.line), locations.km, has_track)
    return np.where(has_track | (source == NONE_NEAR), locations.track, locations.track[source])


def _cells_added(track: Ints, km: Floats, length_km: float) -> tuple[Ints, Ints]:
    """For defects in order along their tracks: the first cell that each adds to those before it, and how many."""
    own_cell = _cell_at(km, length_km)
    first_of_track = np.searchsorted(track, track, side="left")
    last_of_track = np.searchsorted(track, track, side="right") - 1
    lowest = np.maximum(_cell_at(km - _REACH_KM, length_km), own_cell[first_of_track])
    highest = np.minimum(_cell_at(km + _REACH_KM, length_km), own_cell[last_of_track])
    starts_track = first_of_track == np.arange(len(km))
    first_new = np.where(starts_track, lowest, np.maximum(lowest, np.roll(highest, 1) + 1))
    return first_new, highest - first_new + 1


def _traffic_by_segment(of_defects: Floats, segment: Ints, line: Names, track: Names, from_km: Floats) -> Floats:
    """The median of a segment's rows; else that of the nearest segment on its track, or its line; else of all."""
    import pandas as pd

    own = np.full(len(line), np.nan)
    medians = pd.Series(of_defects).groupby(segment).median()
    own[medians.index] = medians.to_numpy()
    known = ~np.isnan(own)
    if not known.any():
        return own
    traffic = own
    for group in (group_numbers(line, track), group_numbers(line)):
        source = nearest(group, from_km, known)
        traffic = np.where(np.isnan(traffic) & (source != NONE_NEAR), own[source], traffic)
    return np.where(np.isnan(traffic), np.median(own[known]), traffic)


def same_segments(segments: Segments, others: Segments) -> Ints:
    """The index of each segment among others that were cut at the same length, or `NO_SEGMENT`."""
    count = len(segments.line)
    both = [np.concatenate([getattr(segments, name), getattr(others, name)]) for name in ("line", "track", "from_km")]
    place = group_numbers(*both)
    index_at_place = np.full(len(place), NO_SEGMENT)
    index_at_place[place[count:]] = np.arange(len(others.line))
    return index_at_place[place[:count]]
