"""A network's segments and their logged defects, as arrays. Days count from 1970-01-01."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks
from railrel._core.types import Bools, Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import iso
from railrel.errors import InputError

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

_MAX_GROWTH = 0.25
_USUAL_GROWTH = 0.08

_NEARLY_ALL = 1 - 1e-9
"""Traffic that has always grown adds up to a finite tonnage. A rail said to have more is taken as laid long ago."""


def checked_growth(name: str, value: object) -> float:
    """A yearly growth of traffic, which is negative for a decline."""
    growth = checks.number(name, value)
    if abs(growth) > _MAX_GROWTH:
        raise InputError(
            f"{name} is a fraction a year between {-_MAX_GROWTH} and {_MAX_GROWTH}, not {growth:g}; write 2 % as 0.02"
        )
    checks.usual(name, growth, -_USUAL_GROWTH, _USUAL_GROWTH, "a year", "Write 2 % as 0.02.")
    return growth


class Window(NamedTuple):
    """The time for which the log is complete, and how the traffic grew until its end.

    With the growth g, the traffic y years before the end was (1 + g)^−y of that at the end. Those y years together
    carried as much as (1 − (1 + g)^−y) / ln(1 + g) years would at the end's traffic: their *traffic years*.
    """

    start: float
    """The start of its first day."""
    end: float
    """The end of its last day, which is when a plan starts."""
    traffic_growth: float = 0.0
    """g."""

    @property
    def days(self) -> float:
        """Its length."""
        return self.end - self.start

    @property
    def last_day(self) -> float:
        """The start of its last day."""
        return self.end - 1

    def traffic_share(self, day: Floats | float) -> Floats:
        """The traffic on a day, as a share of that at the end."""
        return np.asarray((1 + self.traffic_growth) ** ((day - self.end) / DAYS_PER_YEAR))

    def traffic_years_since(self, day: Floats | float) -> Floats:
        """The traffic years from a day until the end."""
        years = np.maximum(self.end - day, 0) / DAYS_PER_YEAR
        rate = math.log1p(self.traffic_growth)
        return np.asarray(-np.expm1(-rate * years) / rate if rate else years)

    def day_before(self, traffic_years: Floats) -> Floats:
        """The inverse of `traffic_years_since`."""
        rate = math.log1p(self.traffic_growth)
        years = -np.log1p(-np.minimum(rate * traffic_years, _NEARLY_ALL)) / rate if rate else traffic_years
        return self.end - years * DAYS_PER_YEAR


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
    """The traffic within the window; at its end, if it grew."""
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
        return _numbered(self.line)

    def track_index(self) -> Ints:
        """A number for each segment that is the same on one track of one line, and differs between them."""
        _, line = self.line_index()
        names, track = _numbered(self.track)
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

    def that_broke(self) -> Defects:
        """Those that broke the rail."""
        return self.take(self.outcome == BROKE)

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
        traffic_years = self.window.traffic_years_since(np.maximum(day, segments.laid_day[segment]))
        carried_since = segments.past_mgt_per_year[segment] * traffic_years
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
        traffic = self.segments.past_mgt_per_year * self.window.traffic_share(day)
        return History(
            self.segments._replace(age_mgt=self.age_mgt(day), past_mgt_per_year=traffic),
            self.defects.take(self.defects.day < day),
            self.window._replace(end=day),
        )


def _numbered(labels: NDArray[np.object_]) -> tuple[list[str], Ints]:
    """The distinct labels in order, and each one's index among them. Hashing is far quicker than sorting them all."""
    as_list = labels.tolist()
    names = sorted(set(as_list))
    index_of = {name: index for index, name in enumerate(names)}
    return names, np.fromiter(map(index_of.__getitem__, as_list), dtype=np.int64, count=len(as_list))


def year_of(day: float) -> int:
    """The calendar year of a day."""
    year, _, _ = iso(day).partition("-")
    return int(year)
