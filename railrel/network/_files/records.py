"""A network as its two files describe it, with an account of the rows that were not taken as they stand."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Ints
from railrel._core.words import counted, with_unit
from railrel._tables import by_part, iso, row_ranges
from railrel.errors import InputError
from railrel.network._files import saved_records
from railrel.network._files.history import BROKE, FOUND, NO_SEGMENT, UNKNOWN, Defects, History
from railrel.network._files.logged_track import LoggedTrack, cut_segments, same_segments
from railrel.network.plots import plot_log

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# What was done with a row.
LEFT_OUT = "left out"
FILLED_IN = "filled in"
KEPT = "kept"

_LISTED_ROW_RANGES = 30
_EPOCH_YEAR = 1970


class NotedRows(NamedTuple):
    """Rows of one file that were not taken as they stand, by the file's own row numbers."""

    file: str
    action: str
    reason: str
    rows: Ints

    def by_part(self) -> list[NotedRows]:
        """The same with plain row numbers. For a table of several sheets or files, ``file`` says which."""
        return [
            self._replace(file=f"{self.file}, {part}" if part else self.file, rows=numbers)
            for part, numbers in by_part(self.rows).items()
        ]


class LaterDefects(NamedTuple):
    """The defects against which a forecast from earlier records is scored."""

    defects: Defects
    """Those on the earlier records' segments, into which they are indexed."""
    off_track: int
    """How many others lie on track that the earlier records do not cover."""


@dataclass(frozen=True, kw_only=True)
class NetworkRecords(TableResult):
    """The segments and the defect log, as `read_network` understood them.

    ``to_frame()`` lists every row that was left out, filled in, or kept although it repeats another.

    Attributes
    ----------
    segments, length_km
        The size of the network.
    defects, breaks
        The defects used, and those of them that broke the rail.
    types
        The defect types, as the log spells them or ``type_names`` renames them.
    observed_from, observed_until
        The first and the last day of the observation window. A plan starts on the next day.
    columns
        For each file, the heading that was read as each column.
    """

    segments: int
    length_km: float
    defects: int
    breaks: int
    types: tuple[str, ...]
    observed_from: str
    observed_until: str
    columns: Mapping[str, Mapping[str, str]]
    _history: History
    _noted: tuple[NotedRows, ...] = ()
    _files: Mapping[str, str] = field(default_factory=dict)  # The name of each file, and the form that it had.
    _us_units: bool = False  # Whether the files give places or lengths in miles or feet.
    _short_tons: bool = False  # Whether they give the traffic in US short tons.
    _logged_track: LoggedTrack | None = None  # What the segments were cut from, where there is no register.

    @property
    def _cut_from_log(self) -> bool:
        """Whether there is no register, so that the segments were cut along the track that the log covers."""
        return self._logged_track is not None

    def _before(self, day: float) -> NetworkRecords:
        """The records to fit as they stood at the start of a day. The types keep their numbers.

        Segments that were cut from the log are cut again, and given their traffic, from the earlier rows alone.
        """
        history = self._history.before(day)
        logged_track = self._logged_track
        if logged_track is not None:
            if not len(history.defects.day):
                raise InputError(f"the log has no defect before {iso(day)}")
            logged_track = logged_track.take(self._history.defects.day < day)
            segments, segment = cut_segments(logged_track)
            history = History(segments, history.defects._replace(segment=segment), history.window)
        return dataclasses.replace(
            self,
            segments=len(history.segments.length_km),
            length_km=float(history.segments.length_km.sum()),
            defects=len(history.defects.day),
            breaks=history.defects.breaks,
            _history=history,
            _logged_track=logged_track,
        )

    def _later_defects(self, earlier: NetworkRecords) -> LaterDefects:
        """The defects since the end of ``earlier``, which `_before` gave, on the segments of those records."""
        history = self._history
        later = history.defects.take(history.defects.day >= earlier._history.window.end)
        if not self._cut_from_log:
            return LaterDefects(later, off_track=0)
        segment = same_segments(history.segments, earlier._history.segments)[later.segment]
        on_track = segment != NO_SEGMENT
        return LaterDefects(later._replace(segment=segment).take(on_track), off_track=int((~on_track).sum()))

    def _as_saved(self) -> dict[str, Any]:
        """All that was read, but the warnings, under the lasting names of a saved file."""
        track = self._logged_track
        return {
            "files": self._files,
            "columns": self.columns,
            "us_units": self._us_units,
            "short_tons": self._short_tons,
            "types": self.types,
            **saved_records.history_as_saved(self._history, self.types),
            "cut_from_log": None if track is None else saved_records.track_as_saved(track),
            "noted_rows": [
                {"file": noted.file, "action": noted.action, "reason": noted.reason, "rows": noted.rows}
                for noted in self._noted
            ],
        }

    @classmethod
    def _from_saved(cls, saved: Mapping[str, Any], warnings: tuple[Caveat, ...]) -> NetworkRecords:
        """The inverse of `_as_saved`."""
        types = tuple(checks.text("a type of defect", name) for name in saved["types"])
        history = saved_records.history_from_saved(saved, types)
        defects = len(history.defects.day)
        track = saved["cut_from_log"]
        return cls(
            segments=len(history.segments.length_km),
            length_km=float(history.segments.length_km.sum()),
            defects=defects,
            breaks=history.defects.breaks,
            types=types,
            observed_from=iso(history.window.start),
            observed_until=iso(history.window.last_day),
            columns={file: dict(headings) for file, headings in saved["columns"].items()},
            warnings=warnings,
            _history=history,
            _noted=tuple(
                NotedRows(noted["file"], noted["action"], noted["reason"], np.array(noted["rows"], dtype=np.int64))
                for noted in saved["noted_rows"]
            ),
            _files={file: saved["files"][file] for file in saved["columns"]},
            _us_units=checks.flag("us_units", saved["us_units"]),
            _short_tons=checks.flag("short_tons", saved["short_tons"]),
            _logged_track=None if track is None else saved_records.track_from_saved(track, defects),
        )

    def _columns(self) -> dict[str, Any]:
        sizes = [len(noted.rows) for noted in self._noted]

        def for_each_row(texts: list[str]) -> NDArray[np.object_]:
            return np.repeat(np.array(texts, dtype=object), sizes)

        no_rows = np.zeros(0, dtype=np.int64)
        return {
            "file": for_each_row([noted.file for noted in self._noted]),
            "row": np.concatenate([no_rows, *(noted.rows for noted in self._noted)]),
            "action": for_each_row([noted.action for noted in self._noted]),
            "reason": for_each_row([noted.reason for noted in self._noted]),
        }

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data.

        Returns
        -------
        The attributes, and under ``noted_rows`` the number of each row that was not taken as it stands.
        """
        noted_rows = [noted._asdict() | {"rows": noted.rows.tolist()} for noted in self._noted]
        return super().to_dict() | {"noted_rows": noted_rows}

    def _inputs(self) -> list[Row]:
        rows = []
        for file, headings in self.columns.items():
            rows.append(Row(f"{file} file", self._files[file]))
            rows += [Row(f"{file}.{name}", f"column {heading!r}") for name, heading in headings.items()]
        return rows

    def _summary(self) -> Summary:
        left_out = sum(len(noted.rows) for noted in self._noted if noted.action == LEFT_OUT)
        length = with_unit(self.length_km, "km")
        if self._cut_from_log:
            length += ", cut from the log"
        conclusion = (
            f"{counted(self.segments, 'segment')} ({length}) had "
            f"{counted(self.defects, 'defect')} from {self.observed_from} to {self.observed_until}, of which "
            f"{format_number(self.breaks)} broke the rail. Rows left out: {format_number(left_out)}."
        )
        columns = {
            "File": [noted.file for noted in self._noted],
            "Action": [noted.action for noted in self._noted],
            "Count": [len(noted.rows) for noted in self._noted],
            "Reason": [noted.reason for noted in self._noted],
            "Rows": [row_ranges(noted.rows, _LISTED_ROW_RANGES) for noted in self._noted],
        }
        details = [Table("Rows not taken as they stand", columns)] if self._noted else []
        return Summary("Network records", conclusion, details=details)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the defects found and the breaks in each calendar year.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        defects = self._history.defects
        calendar_year = defects.day.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + _EPOCH_YEAR
        years, year_index = np.unique(calendar_year, return_inverse=True)
        return plot_log(
            ax,
            years,
            broke=np.bincount(year_index, defects.outcome == BROKE).astype(float),
            found=np.bincount(year_index, defects.outcome == FOUND).astype(float),
            unknown=np.bincount(year_index, defects.outcome == UNKNOWN).astype(float),
        )
