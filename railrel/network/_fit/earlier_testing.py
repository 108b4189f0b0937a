"""Test intervals that changed while the log was kept.

The files give the present intervals. The user lists the earlier ones, each with its last day and, unless it held
everywhere, its lines or segments. On any day a segment has the interval of the first of its entries that had not yet
ended, and the present one after the last.

Where the traffic grew, an interval that is fixed in months was shorter in MGT. The present intervals are taken to be
fixed in months, unless they have fewer distinct values in MGT.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import MONTHS_PER_YEAR
from railrel._tables import iso, observation_window
from railrel.errors import InputError
from railrel.network._files.history import History, Segments

_INTERVAL_KEYS = ("inspect_every_months", "inspect_every_mgt")
_PLACE_KEYS = ("line", "segment_id")
_MAX_ENTRIES = 1000
_DECIMALS = 8
_EXAMPLE = '[{"until": "2019-12-31", "inspect_every_months": 6}]'


class EarlierInterval(NamedTuple):
    """One checked entry of ``earlier_intervals``."""

    end: float
    """The end of its last day."""
    months: float | None
    mgt: float | None
    places: Mapping[str, Sequence[str]]
    """The names of its lines or segments, by the column that holds them. Empty for the whole network."""

    def covers(self, segments: Segments) -> Bools:
        """Whether it held on each segment."""
        covered = np.ones(len(segments.length_km), dtype=bool)
        for column, names in self.places.items():
            covered &= np.isin(getattr(segments, column).astype(str), names)
        return covered

    def in_mgt(self, segments: Segments) -> Floats:
        """Its interval on each segment."""
        if self.months is None:
            return np.full(len(segments.length_km), self.mgt)
        return segments.past_mgt_per_year * self.months / MONTHS_PER_YEAR


class Testing(NamedTuple):
    """The test intervals of a network through time."""

    history: History
    present_mgt: Floats
    earlier: Sequence[EarlierInterval]
    """In the order in which they ended."""

    def interval_mgt(self, day: Floats, segment: Ints) -> Floats:
        """The interval on some days and segments, which broadcast."""
        segments = self.history.segments
        traffic_share = self.history.window.traffic_share(day)
        interval = self.present_mgt[segment] * np.ones_like(day)
        if self.history.window.traffic_growth and self._is_fixed_in_months():
            interval *= traffic_share * (segments.past_mgt_per_year / segments.mgt_per_year)[segment]
        for each in reversed(self.earlier):
            held = each.covers(segments)[segment] & (day < each.end)
            then_mgt = each.in_mgt(segments)[segment] * (1 if each.months is None else traffic_share)
            interval = np.where(held, then_mgt, interval)
        return interval

    def _is_fixed_in_months(self) -> bool:
        in_years = self.present_mgt / self.history.segments.mgt_per_year
        return len(np.unique(in_years.round(_DECIMALS))) <= len(np.unique(self.present_mgt.round(_DECIMALS)))

    def on_days(self, days: Floats) -> Floats:
        """The intervals of every segment, of shape (segments, days)."""
        return self.interval_mgt(days[None, :], np.arange(len(self.present_mgt))[:, None])


def checked_earlier_intervals(given: Any, history: History) -> tuple[EarlierInterval, ...]:
    """The entries in the order in which they ended. Those that were checked before pass, as in a back-test."""
    if given is None:
        return ()
    if hasattr(given, "to_dict") and hasattr(given, "columns"):
        given = [{key: cell for key, cell in row.items() if cell == cell} for row in given.to_dict("records")]
    if not isinstance(given, list | tuple):
        raise InputError(f"earlier_intervals must be a list such as {_EXAMPLE}, not {checks.shown(given)}")
    if all(isinstance(entry, EarlierInterval) for entry in given):
        return tuple(given)
    checks.integer("the number of earlier_intervals", len(given), at_most=_MAX_ENTRIES)
    if np.isnan(history.segments.inspect_every_mgt).any():
        raise InputError("earlier_intervals needs the present test interval as well; give inspect_every_months")

    entries = [_entry(f"entry {number} of earlier_intervals", entry, history) for number, entry in enumerate(given, 1)]
    taken: dict[float, Bools] = {}
    for entry in entries:
        covered = entry.covers(history.segments)
        before = taken.get(entry.end, np.zeros_like(covered))
        if (covered & before).any():
            segment_id = history.segments.segment_id[covered & before][0]
            raise InputError(
                f"earlier_intervals gives segment {segment_id!r} two intervals until {iso(entry.end - 1)}; keep one"
            )
        taken[entry.end] = covered | before
    return tuple(sorted(entries, key=lambda entry: entry.end))


def unused_entries(earlier: Sequence[EarlierInterval], history: History) -> list[Caveat]:
    """A caveat on entries that ended before the log began."""
    ends = [entry.end for entry in earlier if entry.end <= history.window.start]
    if not ends:
        return []
    text = f"The earlier test intervals until {iso(max(ends) - 1)} ended before the log begins, and have no effect."
    return [Caveat("unused_input", text)]


def _entry(where: str, entry: Any, history: History) -> EarlierInterval:
    if not isinstance(entry, Mapping):
        raise InputError(f"{where} must have keys, as in {_EXAMPLE}, not be {checks.shown(entry)}")
    entry = {key: value for key, value in entry.items() if value is not None}
    for key in entry:
        checks.choice(f"each key in {where}", key, ("until", *_INTERVAL_KEYS, *_PLACE_KEYS))
    intervals = {key: checks.positive(f"{key} in {where}", entry[key]) for key in _INTERVAL_KEYS if key in entry}
    if "until" not in entry or len(intervals) != 1:
        raise InputError(f"{where} needs until, and one of inspect_every_months and inspect_every_mgt")
    try:
        last_day = observation_window(None, entry["until"], None).last
    except InputError:
        last_day = None
    if last_day is None:
        raise InputError(f"until in {where} must be a year or year-month-day, not {checks.shown(entry['until'])}")
    return EarlierInterval(
        end=float(np.floor(last_day) + 1),
        months=intervals.get("inspect_every_months"),
        mgt=intervals.get("inspect_every_mgt"),
        places={key: _names(where, key, entry[key], history.segments) for key in _PLACE_KEYS if key in entry},
    )


def _names(where: str, column: str, given: Any, segments: Segments) -> list[str]:
    known = set(getattr(segments, column).tolist()) - {""}
    # A table with empty cells holds its whole numbers as floats.
    names = [
        str(int(name) if isinstance(name, float) and name.is_integer() else name)
        for name in (given if isinstance(given, list | tuple) else [given])
    ]
    if not names:
        raise InputError(f"{column} in {where} is empty; name one, or leave the key out for the whole network")
    for name in names:
        if name not in known:
            raise InputError(
                f"{where} names the {column} {name!r}, which the network lacks.{checks.suggestion(name, known)}"
            )
    return names
