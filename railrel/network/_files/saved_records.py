"""A network's records as a saved file holds them: two tables of named columns, in kilometres, MGT and days.

The names in quotes are part of the format of saved files, and never change. The fields that they fill may.
Days count from 1970-01-01.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks
from railrel._core.types import Floats, Ints
from railrel.errors import InputError
from railrel.network._files.history import BROKE, FOUND, UNKNOWN, Defects, History, Segments, Window, checked_growth
from railrel.network._files.locations import Locations
from railrel.network._files.logged_track import LoggedTrack
from railrel.network._files.segment_list import DefaultInterval

Columns = Mapping[str, Any]

_OUTCOMES = {"found": FOUND, "broke": BROKE, "unknown": UNKNOWN}
_FIRST_DAY = -719_162  # 0001-01-01
_LAST_DAY = 2_932_896  # 9999-12-31


def history_as_saved(history: History, types: Sequence[str]) -> dict[str, Any]:
    """The window, the segments and the defects."""
    segments, defects, window = history
    outcome_names = {number: name for name, number in _OUTCOMES.items()}
    return {
        "window": {"start_day": window.start, "end_day": window.end, "past_traffic_growth": window.traffic_growth},
        "segments": {
            "segment_id": segments.segment_id,
            "line": segments.line,
            "track": segments.track,
            "side": segments.side,
            "from_km": segments.from_km,
            "to_km": segments.to_km,
            "length_km": segments.length_km,
            "mgt_per_year": segments.mgt_per_year,
            "past_mgt_per_year": segments.past_mgt_per_year,
            "age_mgt": segments.age_mgt,
            "laid_day": segments.laid_day,
            "radius_m": segments.radius_m,
            "inspect_every_mgt": segments.inspect_every_mgt,
            "consequence": segments.consequence,
            "wear": segments.wear,
            "covariates": segments.covariates,
        },
        "defects": {
            "segment": defects.segment,
            "day": defects.day,
            "defect_type": [types[kind] for kind in defects.kind],
            "outcome": [outcome_names[outcome] for outcome in defects.outcome],
        },
    }


def history_from_saved(saved: Mapping[str, Columns], types: Sequence[str]) -> History:
    """The inverse of `history_as_saved`, which refuses what no files could have given."""
    start = checks.number("start_day", saved["window"]["start_day"], at_least=_FIRST_DAY)
    end = checks.number("end_day", saved["window"]["end_day"], above=start, at_most=_LAST_DAY)
    window = Window(start, end, checked_growth("past_traffic_growth", saved["window"]["past_traffic_growth"]))
    segments = _segments(saved["segments"])
    log = saved["defects"]
    rows = len(log["day"])
    segment = checks.vector("segment", _numbers(log, "segment", rows), at_least=0, below=len(segments.length_km))
    defects = Defects(
        segment=segment.astype(np.int64),
        day=checks.vector("day", log["day"], at_least=start, at_most=end),
        kind=_numbered(log, "defect_type", rows, {name: index for index, name in enumerate(types)}),
        outcome=_numbered(log, "outcome", rows, _OUTCOMES),
    )
    return History(segments, defects, window)


def _segments(table: Columns) -> Segments:
    rows = len(table["segment_id"])
    covariates = table["covariates"]
    return Segments(
        segment_id=_texts(table, "segment_id", rows),
        line=_texts(table, "line", rows),
        track=_texts(table, "track", rows),
        side=_texts(table, "side", rows),
        from_km=_numbers(table, "from_km", rows),
        to_km=_numbers(table, "to_km", rows),
        length_km=checks.vector("length_km", _numbers(table, "length_km", rows), above=0),
        mgt_per_year=_amounts(table, "mgt_per_year", rows),
        past_mgt_per_year=_amounts(table, "past_mgt_per_year", rows),
        age_mgt=_amounts(table, "age_mgt", rows),
        laid_day=_numbers(table, "laid_day", rows),
        radius_m=_amounts(table, "radius_m", rows),
        inspect_every_mgt=_amounts(table, "inspect_every_mgt", rows),
        consequence=_amounts(table, "consequence", rows),
        wear={name: _numbers(table["wear"], name, rows) for name in table["wear"]},
        covariates={
            name: (_texts if isinstance(column[0], str) else _numbers)(covariates, name, rows)
            for name, column in covariates.items()
        },
    )


def track_as_saved(track: LoggedTrack) -> dict[str, Any]:
    """Where each defect of a log without a register lies. A back-test cuts its segments again from this."""
    return {
        "line": track.locations.line,
        "track": track.locations.track,
        "side": track.locations.side,
        "position_km": track.locations.km,
        "mgt_per_year": track.mgt_per_year,
        "segment_length_km": track.segment_length_km,
        "in_miles": track.in_miles,
        "inspect_every_months": track.interval.months,
        "inspect_every_mgt": track.interval.mgt,
    }


def track_from_saved(saved: Columns, rows: int) -> LoggedTrack:
    """The inverse of `track_as_saved`, for a log of so many rows."""
    return LoggedTrack(
        locations=Locations(
            line=_texts(saved, "line", rows),
            track=_texts(saved, "track", rows),
            side=_texts(saved, "side", rows),
            km=_numbers(saved, "position_km", rows),
        ),
        mgt_per_year=_amounts(saved, "mgt_per_year", rows),
        segment_length_km=checks.positive("segment_length_km", saved["segment_length_km"]),
        in_miles=checks.flag("in_miles", saved["in_miles"]),
        interval=DefaultInterval(months=float(saved["inspect_every_months"]), mgt=float(saved["inspect_every_mgt"])),
    )


def _column(table: Columns, name: str, rows: int, kind: Any, what: str) -> list[Any]:
    column = table[name]
    if not isinstance(column, list) or len(column) != rows or not all(isinstance(cell, kind) for cell in column):
        raise InputError(f"the column {name!r} must hold {rows} {what}, one for each row")
    return column


def _texts(table: Columns, name: str, rows: int) -> NDArray[np.object_]:
    return np.array(_column(table, name, rows, str, "texts"), dtype=object)


def _numbers(table: Columns, name: str, rows: int) -> Floats:
    return np.array(_column(table, name, rows, int | float, "numbers"), dtype=np.float64)


def _amounts(table: Columns, name: str, rows: int) -> Floats:
    """Numbers that may be unknown, but not negative."""
    amounts = _numbers(table, name, rows)
    if (amounts < 0).any():
        raise InputError(f"the column {name!r} holds a negative number")
    return amounts


def _numbered(table: Columns, name: str, rows: int, numbers: Mapping[str, int]) -> Ints:
    words = _texts(table, name, rows)
    for word in set(words):
        checks.choice(name, word, numbers)
    return np.array([numbers[word] for word in words], dtype=np.int64)
