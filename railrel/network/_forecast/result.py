"""The forecast of a network's defects and breaks, as the user sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Summary, Table
from railrel._core.text import format_interval
from railrel._core.words import counted, percent
from railrel._tables import iso
from railrel.network._files.history import BROKE, History, year_of
from railrel.network._files.records import NetworkRecords
from railrel.network._fit.forecast import Counts, DefectModel, Forecast, ages_ahead, forecast_breaks, forecast_defects
from railrel.network.plots import plot_breaks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_YEARS = 60
_MAX_SEGMENT_YEARS = 20_000_000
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


def forecast_of(model: DefectModel, records: NetworkRecords, years: int, caveats: Sequence[Caveat]) -> NetworkForecast:
    """The forecast at the present test intervals and traffic, with no renewals."""
    history = model.history
    years = checks.integer("years", years, at_least=1, at_most=_MAX_YEARS)
    checks.integer("segments × years", years * records.segments, at_most=_MAX_SEGMENT_YEARS)
    ages = ages_ahead(history, years)
    defects = forecast_defects(model, ages)
    breaks = forecast_breaks(model, ages, model.present_interval_mgt[:, None])
    return NetworkForecast(
        starts=iso(history.window.end),
        years=years,
        expected_defects=defects.total,
        defects_interval=defects.total_interval,
        expected_breaks=breaks.total,
        breaks_interval=breaks.total_interval,
        confidence=model.confidence,
        by_year={"year": year_of(history.window.end) + np.arange(years), **_counts(defects.by_year, breaks.by_year)},
        by_line=_by_line(records._history, defects, breaks),
        by_segment=_by_segment(records._history, defects, breaks),
        method="The fitted defect model at the present traffic and test intervals, with no renewals",
        warnings=tuple(caveats),
        _records=records,
    )


def _counts(defects: Counts, breaks: Counts) -> dict[str, Any]:
    return defects.columns("defects") | breaks.columns("breaks")


def _logged(history: History) -> dict[str, Any]:
    defects = history.defects
    return {
        "logged_defects": history.count_by_segment(defects),
        "logged_breaks": history.count_by_segment(defects.take(defects.outcome == BROKE)),
    }


def _by_line(history: History, defects: Forecast, breaks: Forecast) -> dict[str, Any]:
    names, line = history.segments.line_index()
    return {
        "line": np.array(names, dtype=object),
        "length_km": np.bincount(line, history.segments.length_km),
        **{name: np.bincount(line, counts).astype(np.int64) for name, counts in _logged(history).items()},
        **_counts(defects.by_line, breaks.by_line),
    }


def _by_segment(history: History, defects: Forecast, breaks: Forecast) -> dict[str, Any]:
    segments = history.segments
    described = ("segment_id", "line", "track", "from_km", "to_km", "length_km", "mgt_per_year")
    return {
        **{name: getattr(segments, name) for name in described},
        **_logged(history),
        **_counts(defects.by_segment, breaks.by_segment),
    }
