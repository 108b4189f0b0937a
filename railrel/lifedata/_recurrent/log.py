"""The segments and their log of defects, checked."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.alignment import aligned
from railrel._core.types import Bools, Floats, Ints
from railrel.errors import InputError
from railrel.lifedata._data.columns import ages_of, one_per_row, refuse_rows

MAX_SEGMENTS = 5_000_000

_EDGE_ROUNDING = 1e-9
"""A defect's tonnage may lie outside its window by this fraction, as when both were worked out from dates."""


class Track(NamedTuple):
    """The window of tonnage and the length of each segment."""

    start: Floats
    end: Floats
    length: Floats

    @property
    def observed(self) -> Bools:
        return self.end > self.start


class Log(NamedTuple):
    """The segment and the tonnage of each defect."""

    segment: Ints
    age: Floats


def checked_track(start_mgt: ArrayLike, end_mgt: ArrayLike, length_km: ArrayLike) -> Track:
    start = ages_of("start_mgt", start_mgt)
    end = ages_of("end_mgt", end_mgt)
    length = checks.vector("length_km", length_km, at_least=1e-9, at_most=1e9)
    size = checks.integer("the number of segments", max(start.size, end.size, length.size), at_most=MAX_SEGMENTS)
    start = one_per_row("start_mgt", start, size)
    end = one_per_row("end_mgt", end, size)
    length = one_per_row("length_km", length, size)
    refuse_rows(end < start, "end_mgt[{i}] = {0:g} is less than start_mgt[{i}] = {1:g}", end, start)
    checks.usual("the largest end_mgt", end.max(), 0, 20_000, "MGT", "Give million gross tonnes, not tonnes.")
    if size > 1:
        checks.usual("the median length_km", float(np.median(length)), 0, 150, "km", "Is it in metres?")
    return Track(start, end, length)


def checked_log(segment: ArrayLike, age_mgt: ArrayLike, track: Track) -> Log:
    segment, age_mgt = aligned(segment=segment, age_mgt=age_mgt)
    numbers = checks.vector("segment", segment, at_least=0, allow_empty=True)
    ages = checks.vector("age_mgt", age_mgt, above=0, allow_empty=True)
    if numbers.size != ages.size:
        raise InputError(f"segment has {numbers.size:,} values and age_mgt {ages.size:,}; give both for each defect")
    refuse_rows(
        (numbers != np.rint(numbers)) | (numbers >= track.end.size),
        f"segment[{{i}}] must be a whole number from 0 to {track.end.size - 1}, not {{0:g}}; end_mgt needs a value for "
        "every segment, even one without defects",
        numbers,
    )
    index = numbers.astype(np.int64)
    start = track.start[index]
    end = track.end[index]
    refuse_rows(
        (ages < start * (1 - _EDGE_ROUNDING)) | (ages > end * (1 + _EDGE_ROUNDING)) | (start == end),
        "age_mgt[{i}] = {0:g} lies outside the window of its segment, {1:g} to {2:g} MGT",
        ages,
        start,
        end,
    )
    return Log(index, np.clip(ages, start, end))
