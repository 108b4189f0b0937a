"""The three ways in which defects get their segments: by id, by place on a register, or by cutting the log's track."""

from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._tables import Table
from railrel.network._files.defect_log import DefectLog, LogOptions, check_any_kept, read_defects, segments_by_id
from railrel.network._files.defect_places import segments_by_place
from railrel.network._files.early_dates import early_dates
from railrel.network._files.history import History, Window
from railrel.network._files.locations import read_locations
from railrel.network._files.logged_track import LoggedTrack, cut_segments, read_logged_track
from railrel.network._files.register_places import read_placed_segments, with_any_places
from railrel.network._files.segment_list import DefaultInterval, read_segments


class Joined(NamedTuple):
    """Segments and the defects on them. The tables keep the account of their rows."""

    history: History
    log: DefectLog
    caveats: list[Caveat]
    """Those that need both files."""
    logged_track: LoggedTrack | None = None


def join_by_id(
    register: Table,
    log: Table,
    days: Floats,
    window: Window,
    options: LogOptions,
    covariates: list[str],
    interval: DefaultInterval,
) -> Joined:
    """Both files name the segments."""
    segments = with_any_places(register, read_segments(register, window, covariates, interval))
    read = read_defects(log, days, window, segments_by_id(log, segments.segment_id), segments, options)
    history = History(segments, read.defects, window)
    return Joined(history, read, early_dates(register, np.flatnonzero(register.kept), history))


def join_by_place(
    register: Table,
    log: Table,
    days: Floats,
    window: Window,
    options: LogOptions,
    covariates: list[str],
    interval: DefaultInterval,
) -> Joined:
    """The register gives the ends of each segment, and the log the place of each defect."""
    locations = read_locations(log)
    check_any_kept(log)
    has_sides = bool((locations.side[log.kept] != "").any())
    placed = read_placed_segments(register, window, covariates, interval, log_has_sides=has_sides)
    segment = segments_by_place(log, days, locations, register, placed)
    read = read_defects(log, days, window, segment, placed.segments, options)
    history = History(placed.segments, read.defects, window)
    return Joined(history, read, early_dates(register, placed.rows, history))


def cut_from_log(
    log: Table, days: Floats, window: Window, options: LogOptions, length_km: float | None, interval: DefaultInterval
) -> Joined:
    """There is no register."""
    read, logged_track = read_logged_track(log, days, window, options, length_km, interval)
    segments, segment = cut_segments(logged_track)
    read = read._replace(defects=read.defects._replace(segment=segment))
    return Joined(History(segments, read.defects, window), read, [], logged_track)
