"""The forecast of a network's defects and breaks, as the user sees it."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks, plotting
from railrel._core.caveats import Caveat, code_of, exact_text
from railrel._core.files import replacing, table_ending, write_text
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_interval, format_number, significant
from railrel._core.words import counted, percent
from railrel.network._files.records import NetworkRecords
from railrel.network._forecast import tables
from railrel.network._forecast.compliance import NextYear, compliance, in_words, rule_caveats
from railrel.network._forecast.logged import MonthlyCounts, monthly_counts
from railrel.network._forecast.plots import LineRates, plot_line_rates, plot_months
from railrel.network._rules import InspectionRule
from railrel.network._spreadsheets import plain_rows, write_csv, write_workbook
from railrel.network._strip_chart import Lane, plot_strip_chart, rows_of_line
from railrel.network._units import ShownUnits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HOT_SPOT_RATIO = 2
"""A hot spot is forecast to have at least this multiple of the network's defects for its length."""

_STRIP_CHARTS = 6
_LINES_WITH_RATES_DRAWN = 20


@dataclass(frozen=True, kw_only=True)
class NetworkForecast(TableResult):
    """The defects and breaks to come, from `NetworkFit.forecast`. ``to_frame()`` has a row for each segment.

    It prints and plots in miles and short tons where the files are in them. Its attributes are metric unless their
    names say otherwise.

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
        ``by_line`` also has the ``recent_breaks`` of the log's last 12 months, and their rate. ``by_segment`` marks
        each ``hot_spot``: one with twice the network's forecast rate, if the segments differ by more than chance.
    rule, compliance
        After `against`: the rule, and a table as columns with each line's rates, test intervals and verdicts.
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
    by_segment: Mapping[str, Any] = field(repr=False)
    rule: InspectionRule | None = None
    compliance: Mapping[str, Any] | None = None
    _records: NetworkRecords
    _segments_differ: bool
    _next_year: NextYear
    _rule_caveats: tuple[Caveat, ...] = ()

    def against(self, rule: InspectionRule) -> NetworkForecast:
        """Hold each line against a rule: its last 12 months, its next 12 months and its test intervals.

        Parameters
        ----------
        rule
            Such as ``InspectionRule.cfr_213_237(4)``. It takes the place of any earlier one.

        Returns
        -------
        The same forecast with its ``compliance``, which it then prints and writes. A line that is over a limit gives
        a warning with the code ``limit_not_met``.
        """
        checks.instance("rule", rule, InspectionRule)
        table = self._units.beside_metric(compliance(rule, self._records, self._next_year))
        caveats = tuple(rule_caveats(rule, self._records, table))
        others = [caveat for caveat in self.warnings if caveat not in self._rule_caveats]
        return dataclasses.replace(
            self, rule=rule, compliance=table, warnings=(*caveats, *others), _rule_caveats=caveats
        )

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the forecast as CSV, xlsx or JSON, by the file's ending.

        CSV has the table of segments. The other two also have the totals, the lines, the years, any verdicts, the
        warnings and the input rows that were not taken as they stand. An existing file is replaced only once the new
        one is complete. Text that begins like a formula stays text; in CSV it gains a leading apostrophe for that.

        Parameters
        ----------
        path
            A file name that ends in ``.csv``, ``.xlsx`` or ``.json``.
        """
        ending = table_ending(path)
        if ending == ".json":
            write_text(path, json.dumps(self._to_full_dict(), allow_nan=False, ensure_ascii=False) + "\n")
            return
        with replacing(path) as scratch:
            if ending == ".csv":
                write_csv(self.by_segment, scratch)
            else:
                write_workbook(self._sheets(), scratch)

    def plot(self, ax: Axes | None = None, *, line: str | None = None, track: str | None = None) -> Axes:
        """Draw a strip chart along one line: the logged and the forecast defects and breaks, and the age of the rail.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.
        line
            The line to draw; by default the one with the most forecast breaks.
        track
            One of its tracks. By default the counts of all its tracks are added.

        Returns
        -------
        The axes.
        """
        if line is None:
            line = self.by_line["line"][tables.most_breaks_first(self.by_line)[0]]
        segments = self._records._history.segments
        rows = rows_of_line(segments, line, track)
        units = self._units
        by_segment = self.by_segment
        lanes = [
            Lane("Logged defects", by_segment["logged_defects"], plotting.GRAY, is_count=True),
            Lane("Logged breaks", by_segment["logged_breaks"], plotting.RED, is_count=True),
            Lane("Forecast defects", by_segment["expected_defects"], plotting.BLUE, is_count=True),
            Lane("Forecast breaks", by_segment["expected_breaks"], plotting.ORANGE, is_count=True),
            Lane(f"Rail age\n({units.tonnage})", np.round(segments.age_mgt / units.mgt), plotting.GREEN),
        ]
        place = f"Line {line}" if line != "" else "The network"
        if track is not None:
            place += f", track {track}"
        title = f"{place}: the log, and the {self._period}"
        return plot_strip_chart(ax, segments, rows, lanes, units=units, title=title)

    @property
    def _units(self) -> ShownUnits:
        return ShownUnits.of(self._records)

    @property
    def _period(self) -> str:
        length = "year" if self.years == 1 else counted(self.years, "year")
        return f"{length} from {self.starts}"

    @property
    def _monthly_counts(self) -> MonthlyCounts:
        return monthly_counts(self._records._history, self._records.types)

    def _columns(self) -> Mapping[str, Any]:
        return self.by_segment

    def _summary(self) -> Summary:
        units = self._units
        records = self._records
        sentences = [
            f"In the {self._period}, expect "
            f"{_expected(self.expected_defects, 'defect')} ({format_interval(*self.defects_interval)}) and "
            f"{_expected(self.expected_breaks, 'break')} ({format_interval(*self.breaks_interval)}), "
            f"with {percent(self.confidence)} intervals.",
            self._hot_spots_in_words(),
        ]
        track = f"{format_number(records.length_km / units.km, 4)} {units.lengths}"
        lines = counted(len(self.by_line["line"]), "line")
        log = f"{counted(records.defects, 'defect')}, of which {format_number(records.breaks)} broke the rail"
        rows = [
            Row("Track", f"{track} on {lines}, in {counted(records.segments, 'segment')}"),
            Row("Log", f"{log}, from {records.observed_from} to {records.observed_until}"),
        ]
        shown = [tables.years(self.by_year, self.starts)] if self.years > 1 else []
        shown.append(tables.lines(self.by_line, units))
        if self.by_segment["hot_spot"].any():
            shown.append(tables.hot_spots(self.by_segment, units))
        if self.rule is not None and self.compliance is not None:
            sentences.append(in_words(self.rule, self.compliance))
            limits = self.rule._in_words(units)
            if self.rule.lines:
                limits += f". Own limits on {counted(len(self.rule.lines), 'line')}"
            rows.append(Row("Rule", limits))
            shown += tables.against_rule(self.compliance, units)
        counts = self._monthly_counts
        details = [
            tables.by_type(counts),
            tables.by_month(counts),
            tables.segments(self.by_segment, units),
            *records._summary().details,
        ]
        return Summary("Forecast", " ".join(sentences), rows, shown, details)

    def _hot_spots_in_words(self) -> str:
        if not self._segments_differ:
            return "The log shows no hot spots: its segments differ no more than chance explains."
        is_hot = self.by_segment["hot_spot"]
        if not is_hot.any():
            return "No segment is forecast to have twice the network's defect rate."
        of_track = 100 * self.by_segment["length_km"][is_hot].sum() / self._records.length_km
        of_defects = 100 * self.by_segment["expected_defects"][is_hot].sum() / self.expected_defects
        return (
            f"Hot spots, with at least twice the network's rate, are {format_number(of_track, 2)} % of the track "
            f"({counted(int(is_hot.sum()), 'segment')}) and have {format_number(of_defects, 2)} % of these defects."
        )

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        drawn = self.by_line["line"][tables.most_breaks_first(self.by_line)[:_STRIP_CHARTS]]
        strip_charts = [partial(self.plot, line=line) for line in drawn]
        return [self._plot_rates, partial(plot_months, counts=self._monthly_counts), *strip_charts]

    def _plots_note(self) -> str:
        left_out = len(self.by_line["line"]) - _STRIP_CHARTS
        if left_out <= 0:
            return ""
        return (
            f"The strip charts show the {_STRIP_CHARTS} lines with the most forecast breaks. The tables also have the "
            f"other {format_number(left_out)}, and in Python forecast.plot(line=...) draws any of them."
        )

    def _plot_rates(self, ax: Axes) -> Axes:
        by_line = self.by_line
        units = self._units
        order = tables.most_breaks_first(by_line)
        chosen = "with the most forecast breaks"
        recent = by_line["recent_breaks_per_km_year"]
        limit = np.full(len(order), np.inf)
        if self.compliance is not None:
            order = tables.worst_against_rule(self.compliance)
            chosen = "that stand worst"
            recent = self.compliance["recent_failures_per_km_year"]
            limit = self.compliance["max_breaks_per_km_year"]
        rows = order[:_LINES_WITH_RATES_DRAWN]
        length = by_line["length_km"][rows] / units.km
        rates = LineRates(
            names=tables.line_names(by_line)[rows],
            recent=recent[rows] * units.km,
            expected=self._next_year.expected[rows] / length,
            low=self._next_year.low[rows] / length,
            high=self._next_year.high[rows] / length,
            limit=limit[rows] * units.km,
        )
        title = "Service failures by line"
        if len(rows) < len(order):
            title += f": the {len(rows)} of {len(order)} {chosen}"
        return plot_line_rates(ax, rates, title=title, length=units.length, confidence=self.confidence)

    def _inputs(self) -> list[Row]:
        rows = self._records._inputs()
        if self.rule is not None:
            rows.append(Row("breaks that the rule counts", ", ".join(self.rule.break_types) or "all"))
            for line, rule in self.rule.lines.items():
                rows.append(Row(f"rule on line {line}", rule._in_words(self._units)))
        return rows

    def _to_full_dict(self) -> dict[str, Any]:
        """`to_dict` with the records and an object for each segment, as a JSON file has it."""
        return {
            **self.to_dict(),
            "records": self._records.to_dict(),
            "segments": [dict(zip(self.by_segment, row, strict=True)) for row in plain_rows(self.by_segment)],
        }

    def _sheets(self) -> dict[str, Mapping[str, Any]]:
        totals = {
            "count": ["defects", "breaks"],
            "expected": [self.expected_defects, self.expected_breaks],
            "low": [self.defects_interval[0], self.breaks_interval[0]],
            "high": [self.defects_interval[1], self.breaks_interval[1]],
            "confidence": [self.confidence] * 2,
            "starts": [self.starts] * 2,
            "years": [self.years] * 2,
        }
        sheets = {"Segments": self.by_segment, "Lines": self.by_line, "Years": self.by_year, "Totals": totals}
        if self.compliance is not None:
            sheets["Rule"] = self.compliance
        sheets["Warnings"] = {
            "code": list(map(code_of, self.warnings)),
            "warning": list(map(exact_text, self.warnings)),
        }
        sheets["Input rows"] = self._records._columns()
        return sheets


def _expected(count: float, noun: str) -> str:
    """A small count keeps two figures, since 0.4 breaks are not none."""
    return counted(round(count) if count >= 10 else significant(count, 2), noun)
