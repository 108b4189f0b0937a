"""A network's segments and their logged defects, as arrays. Days count from 1970-01-01."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import iso

# A defect's outcome. The first two are as `Table.words` numbers the meanings in `outcomes.OUTCOMES`.
FOUND = 0
BROKE = 1
UNKNOWN = -1

NO_SEGMENT = -1
"""The index of the segment of a defect that lies on none."""

LEFT = "left"
RIGHT = "right"

UNKNOWN_LABEL = "unknown"
"""What an empty cell of text is taken as."""

_ROUNDING_MGT = 1e-9
"""An age below this is what rounding leaves of zero."""


class Window(NamedTuple):
    """The time for which the log is complete."""

    start: float
    """The start of its first day."""
    end: float
    """The end of its last day, which is when a plan starts."""

    @property
    def days(self) -> float:
        """Its length."""
        return self.end - self.start

    @property
    def last_day(self) -> float:
        """The start of its last day."""
        return self.end - 1


class Segments(NamedTuple):
    """The list of segments. Every array has the shape (segments,), and NaN stands for what the file does not give."""

    segment_id: NDArray[np.object_]
    line: NDArray[np.object_]
    """Empty text if the file names no lines. So is ``track`` if it names no tracks."""
    track: NDArray[np.object_]
    side: NDArray[np.object_]
    """`LEFT` or `RIGHT` for one rail, whose ``length_km`` is half that of its track. Empty for both rails."""
    from_km: Floats
    """The lower end, along the line."""
    to_km: Floats
    length_km: Floats
    mgt_per_year: Floats
    """The traffic from now on."""
    age_mgt: Floats
    """At the end of the window. NaN throughout where the segments were cut from the log."""
    past_mgt_per_year: Floats
    """The traffic within the window."""
    laid_day: Floats
    """Minus infinity where the segments were cut from the log, so that all are exposed for the whole window."""
    radius_m: Floats
    """Infinite on straight track."""
    inspect_every_mgt: Floats
    """The present test interval."""
    consequence: Floats
    """The factor on the cost of a break."""
    wear: Mapping[str, Floats]
    """The columns of wear data that the file has."""
    covariates: Mapping[str, NDArray[Any]]

    @property
    def is_located(self) -> bool:
        """Whether the segments' places along their lines are known, and so their neighbours."""
        return not np.isnan(self.from_km).any()

    def line_index(self) -> tuple[list[str], Ints]:
        """The names of the lines in order, and each segment's index among them."""
        names, index = np.unique(self.line.astype(str), return_inverse=True)
        return names.tolist(), index

    def track_index(self) -> Ints:
        """A number for each segment that is the same on one track of one line, and differs between them."""
        _, line = self.line_index()
        names, track = np.unique(self.track.astype(str), return_inverse=True)
        return np.unique(line * len(names) + track, return_inverse=True)[1]

    def arrays(self) -> list[NDArray[Any]]:
        """All the columns, those of wear and the covariates among them."""
        plain = [column for column in self if isinstance(column, np.ndarray)]
        return [*plain, *self.wear.values(), *self.covariates.values()]

    def take(self, rows: Bools | Ints) -> Segments:
        """Some of the segments."""
        plain = {name: column[rows] for name, column in self._asdict().items() if isinstance(column, np.ndarray)}
        return Segments(
            **plain,
            wear={name: column[rows] for name, column in self.wear.items()},
            covariates={name: column[rows] for name, column in self.covariates.items()},
        )


class Defects(NamedTuple):
    """The defects that are used. Every array has the shape (defects,)."""

    segment: Ints
    """An index into the segments."""
    day: Floats
    """Noon on the day that is logged."""
    kind: Ints
    """An index into the log's types of defect."""
    outcome: Ints
    """`FOUND`, `BROKE` or `UNKNOWN`."""

    @property
    def breaks(self) -> int:
        """How many broke the rail."""
        return int((self.outcome == BROKE).sum())

    def take(self, which: Bools) -> Defects:
        """Some of the defects."""
        return Defects._make(column[which] for column in self)


class History(NamedTuple):
    """All that the two files say."""

    segments: Segments
    defects: Defects
    window: Window

    def age_mgt(self, day: Floats | float, segment: Ints | slice = slice(None)) -> Floats:
        """The tonnage that the present rail had carried by a day. Until it was laid, that is what it came with.

        It is NaN where the age is not known.
        """
        segments = self.segments
        days_since = np.maximum(self.window.end - np.maximum(day, segments.laid_day[segment]), 0)
        carried_since = segments.past_mgt_per_year[segment] * days_since / DAYS_PER_YEAR
        age = segments.age_mgt[segment] - carried_since
        return np.where(age <= _ROUNDING_MGT, 0.0, age)

    def defect_ages_mgt(self) -> Floats:
        """The age of the rail at each defect."""
        return self.age_mgt(self.defects.day, self.defects.segment)

    def count_by_segment(self, defects: Defects) -> Ints:
        """How many of some defects lie on each segment."""
        return np.bincount(defects.segment, minlength=len(self.segments.length_km))

    def before(self, day: float) -> History:
        """The history as it stood at the start of a day."""
        return History(
            self.segments._replace(age_mgt=self.age_mgt(day)),
            self.defects.take(self.defects.day < day),
            Window(self.window.start, day),
        )


def year_of(day: float) -> int:
    """The calendar year of a day."""
    year, _, _ = iso(day).partition("-")
    return int(year)
