"""The forecast of a network's defects and breaks, as the user sees it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Summary, Table
from railrel._core.text import format_interval
from railrel._core.words import counted, percent
from railrel.network._files.records import NetworkRecords
from railrel.network.plots import plot_breaks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LISTED_ROWS = 10


@dataclass(frozen=True, kw_only=True)
class NetworkForecast(TableResult):
    """The defects and breaks to come, from `NetworkFit.forecast`. ``to_frame()`` has a row for each segment.

    Attributes
    ----------
    starts, years
        The first day of the forecast, and its length.
    expected_defects, defects_interval
        The defects, found or not, and their prediction interval.
    expected_breaks, breaks_interval
        Those of them that break the rail (service failures).
    confidence
        The level of the intervals.
    by_year, by_line, by_segment
        Tables as columns, with ``expected_defects`` and ``expected_breaks`` and the ends of their intervals.
    """

    starts: str
    years: int
    expected_defects: float
    defects_interval: tuple[float, float]
    expected_breaks: float
    breaks_interval: tuple[float, float]
    confidence: float
    by_year: Mapping[str, Any]
    by_line: Mapping[str, Any]
    by_segment: Mapping[str, Any]
    _records: NetworkRecords

    def _columns(self) -> Mapping[str, Any]:
        return self.by_segment

    def _summary(self) -> Summary:
        conclusion = (
            f"In the {counted(self.years, 'year')} from {self.starts}, expect "
            f"{counted(round(self.expected_defects), 'defect')} ({format_interval(*self.defects_interval)}) and "
            f"{counted(round(self.expected_breaks), 'break')} ({format_interval(*self.breaks_interval)}), "
            f"with {percent(self.confidence)} intervals."
        )
        rate = self.by_segment["expected_defects"] / self.by_segment["length_km"]
        worst_first = np.argsort(-rate, kind="stable")[:_LISTED_ROWS]
        columns = {
            "Segment": self.by_segment["segment_id"][worst_first],
            "Logged defects": self.by_segment["logged_defects"][worst_first],
            "Expected defects": self.by_segment["expected_defects"][worst_first].round(1),
        }
        return Summary("Forecast", conclusion, tables=[Table("Hot spots", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the breaks of each year.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_breaks(ax, self.by_year, None, confidence=self.confidence)
