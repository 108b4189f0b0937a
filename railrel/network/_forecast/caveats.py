"""What a forecast cannot know, beyond the doubts of its fit and its records."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._core.words import counted, listed
from railrel._tables import iso
from railrel.network._files.records import NetworkRecords
from railrel.network._units import ShownUnits

_FAR_BEYOND_THE_LOG = 2.0
"""The multiple of the logged years from which a forecast is an extrapolation in time."""

_FAR_BEYOND_OLDEST = 1.25
_EXTRAPOLATED_SHARE = 0.05

_TRIAL_SHARE_OF_WINDOW = 0.25
"""The part of the log, at most a year, that shows how many defects come on track that the rest does not cover."""

_LEAST_TRIAL_DEFECTS = 30

_NAMED_LINES = 5

_UNLIKELY = 0.01
"""The chance, over all lines together, that one is named for its breaks although its forecast is right."""

GIVEN_GROWTH = Caveat(
    "assumed_value",
    "A growth interval was given. The share of those defects that break rests on it, on the detection probability "
    "and on the test intervals, and not on the log. Where no test interval is given, it is assumed.",
)


def lines_named(names: list[str]) -> str:
    """``line A`` or ``7 lines (A, B, C, D, E and 2 more)``."""
    if len(names) > 1:
        return f"{counted(len(names), 'line')} ({listed(names, _NAMED_LINES)})"
    return f"line {names[0]}" if names[0] else "the network"


def more_breaks_than_forecast(by_line: Mapping[str, Any], expected: Floats, high: Floats) -> list[Caveat]:
    """The lines whose last 12 months lie above the interval of their next 12, and by more than chance explains."""
    recent = by_line["recent_breaks"]
    (rows,) = np.nonzero(recent > high)
    rows = rows[special.pdtrc(recent[rows] - 1, expected[rows]) < _UNLIKELY / len(recent)]
    if not len(rows):
        return []
    names = by_line["line"][rows[np.argsort(-recent[rows], kind="stable")]].tolist()
    text = (
        f"On {lines_named(names)}, the last 12 months had far more breaks than are forecast for the next. The model "
        "does not know why a line's defects break more often than like track's, so the forecast there may be too low."
    )
    return [Caveat("poor_fit", text)]


def forecast_caveats(records: NetworkRecords, years: int, expected_defects: Floats) -> list[Caveat]:
    """The caveats on a forecast of these defects on each segment."""
    return [
        *_uncovered_track(records),
        *_unknown_testing(records),
        *_beyond_logged_years(records, years),
        *_beyond_logged_ages(records, years, expected_defects),
    ]


def _uncovered_track(records: NetworkRecords) -> list[Caveat]:
    if not records._cut_from_log:
        return []
    text = "The forecast covers only the track that the log covers, so the whole network will have more."
    history = records._history
    trial_days = min(_TRIAL_SHARE_OF_WINDOW * history.window.days, DAYS_PER_YEAR)
    split = float(np.floor(history.window.end - trial_days))
    if (history.defects.day < split).any():
        later = records._later_defects(records._before(split))
        on_track = len(later.defects.day)
        if on_track >= _LEAST_TRIAL_DEFECTS and later.off_track:
            more = format_number(100 * later.off_track / on_track, 2)
            text += f" From {iso(split)} on, {more} % more defects came on track that the earlier rows did not cover."
    return [Caveat("model_range", f"{text} A register of the track would bring it in.")]


def _unknown_testing(records: NetworkRecords) -> list[Caveat]:
    """With a register, the forecast's method says as much, and its user knows what the file holds."""
    track = records._logged_track
    if track is None or not np.isnan(track.interval).all():
        return []
    text = "The test intervals are not known. The forecast of breaks holds only if testing goes on as in the log."
    return [Caveat("assumed_value", text)]


def _beyond_logged_years(records: NetworkRecords, years: int) -> list[Caveat]:
    logged_years = records._history.window.days / DAYS_PER_YEAR
    if years <= _FAR_BEYOND_THE_LOG * logged_years:
        return []
    text = (
        f"A forecast of {counted(years, 'year')} goes far beyond the {logged_years:.1f} years of the log. Its "
        "intervals do not allow for changes in traffic, testing or maintenance"
    )
    if records._cut_from_log:
        text += ", nor for rail that ages"
    return [Caveat("extrapolation", f"{text}.")]


def _beyond_logged_ages(records: NetworkRecords, years: int, expected_defects: Floats) -> list[Caveat]:
    if records._cut_from_log:
        return []
    segments = records._history.segments
    oldest_mgt = float(segments.age_mgt.max())
    far_beyond = segments.age_mgt + years * segments.mgt_per_year > _FAR_BEYOND_OLDEST * oldest_mgt
    share = expected_defects[far_beyond].sum() / expected_defects.sum()
    if share < _EXTRAPOLATED_SHARE:
        return []
    units = ShownUnits.of(records)
    text = (
        f"{100 * share:.0f} % of the forecast defects fall on rail that will have gone well beyond the "
        f"{format_number(oldest_mgt / units.mgt, 3)} {units.tonnage} of the oldest in the log. There the defect rate "
        "is extrapolated, and no rail is taken to be renewed."
    )
    return [Caveat("extrapolation", text)]
