"""A network as its two files describe it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import iso, row_ranges

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FOUND, BROKE, UNKNOWN = 0, 1, -1
_LISTED_ROWS = 30
_ROUNDING_MGT = 1e-9


class NotedRows(NamedTuple):
    """Rows of one file that were not taken as they stand, by the file's own row numbers."""

    file: str
    action: str
    reason: str
    rows: Ints


class Segments(NamedTuple):
    """The segment file. NaN stands for what it does not give. Days count from 1970-01-01."""

    segment_id: NDArray[np.object_]
    length_km: Floats
    mgt_per_year: Floats
    age_mgt: Floats  # At the end of the window.
    past_mgt_per_year: Floats  # Within the window.
    laid_day: Floats
    radius_m: Floats  # Infinite on straight track.
    inspect_every_mgt: Floats
    consequence: Floats
    wear: Mapping[str, Floats]
    covariates: Mapping[str, NDArray[Any]]


class Defects(NamedTuple):
    """The defects that are used."""

    segment: Ints
    day: Floats
    kind: Ints
    outcome: Ints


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
        The defect types, as the log spells them.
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
    _segments: Segments
    _defects: Defects
    _window: tuple[float, float]  # From the start of the first day to the end of the last.
    _noted: tuple[NotedRows, ...] = ()
    _files: Mapping[str, str] = field(default_factory=dict)

    def _age_mgt(self, day: Floats | float, segment: Ints | slice = slice(None)) -> Floats:
        """The tonnage that the present rail had carried by a day. Until it was laid, that is what it came with."""
        days = np.maximum(self._window[1] - np.maximum(day, self._segments.laid_day[segment]), 0)
        since = self._segments.past_mgt_per_year[segment] * days / DAYS_PER_YEAR
        age = self._segments.age_mgt[segment] - since
        return np.where(age > _ROUNDING_MGT, age, 0.0)

    def _columns(self) -> dict[str, Any]:
        sizes = [len(noted.rows) for noted in self._noted]
        texts = {
            name: np.repeat(np.array([getattr(noted, name) for noted in self._noted], dtype=object), sizes)
            for name in ("file", "action", "reason")
        }
        rows = np.concatenate([np.zeros(0, dtype=np.int64), *(noted.rows for noted in self._noted)])
        return {"file": texts["file"], "row": rows, "action": texts["action"], "reason": texts["reason"]}

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data, with the number of each row that was not taken as it stands."""
        noted = [noted._asdict() | {"rows": noted.rows.tolist()} for noted in self._noted]
        return super().to_dict() | {"noted_rows": noted}

    def _inputs(self) -> list[Row]:
        rows = []
        for role, used in self.columns.items():
            rows.append(Row(f"{role} file", self._files[role]))
            rows += [Row(f"{role}.{name}", f"column {heading!r}") for name, heading in used.items()]
        return rows

    def _summary(self) -> Summary:
        left_out = sum(len(noted.rows) for noted in self._noted if noted.action == "left out")
        conclusion = (
            f"{self.segments:,} segments ({format_number(self.length_km, 4)} km) had {self.defects:,} defects from "
            f"{self.observed_from} to {self.observed_until}, of which {self.breaks:,} broke the rail. "
            f"Rows left out: {left_out:,}."
        )
        noted = {
            "File": [noted.file for noted in self._noted],
            "Action": [noted.action for noted in self._noted],
            "Count": [len(noted.rows) for noted in self._noted],
            "Reason": [noted.reason for noted in self._noted],
            "Rows": [row_ranges(noted.rows, _LISTED_ROWS) for noted in self._noted],
        }
        details = [Table("Rows not taken as they stand", noted)] if self._noted else []
        return Summary("Network records", conclusion, details=details)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the defects found and the breaks in each calendar year, and return the axes."""
        from railrel.network.plots import plot_log

        return plot_log(self, ax)


def year_of(day: float) -> int:
    """The calendar year of a day."""
    return int(iso(day)[:4])
