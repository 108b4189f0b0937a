"""The result of `compare`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from railrel._core.result import TableResult, to_json
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate, format_interval, format_number
from railrel._core.words import counted, heading, listed
from railrel._keeping import plots
from railrel._keeping.figures import LINE, NO_INTERVAL, SEGMENT, TYPE, WHOLE, Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

APART = "intervals apart"
OUTSIDE = "outside interval"
CHANGED = "changed"
WITHIN = "within interval"
ONLY_BEFORE = "only before"
ONLY_AFTER = "only after"
SAME = "same"

_DIGITS = 3
_PRINTED_SEGMENTS = 8
_MOST_NAMED = 4
_MOST_DRAWN = 20


class Change(NamedTuple):
    """One figure, before and after."""

    level: str
    name: str
    figure: str
    unit: str
    before: float | str
    after: float | str
    before_interval: Interval
    after_interval: Interval
    verdict: str

    @property
    def difference(self) -> float:
        if isinstance(self.before, str) or isinstance(self.after, str):
            return math.nan
        return 0.0 if self.verdict == SAME else self.after - self.before

    @property
    def percent(self) -> float:
        if isinstance(self.before, str) or not self.before or self.is_year:
            return math.nan
        return 100 * self.difference / abs(self.before)

    @property
    def is_year(self) -> bool:
        return self.figure == "Renewal year"

    @property
    def is_beyond(self) -> bool:
        return self.verdict in (APART, OUTSIDE)

    @property
    def title(self) -> str:
        return f"{self.figure} ({self.name})" if self.name else self.figure


@dataclass(frozen=True, kw_only=True)
class Changes(TableResult):
    """What changed between two fits or two plans, from `compare`.

    ``to_frame()`` has a row for each figure. Its ``level`` is "whole", "type", "line" or "segment", and its ``name``
    says which. Its ``verdict`` is one of:

    - "same", or "changed" if there is no earlier interval to judge by;
    - "within interval" or "outside interval", as the later value lies against the earlier interval;
    - "intervals apart", if the two intervals do not even overlap;
    - "only before" or "only after".

    Attributes
    ----------
    changed_inputs
        Each input of a plan's model, or each option of a fit, that differs, with its two values as text.
    """

    changed_inputs: Mapping[str, tuple[str, str]]
    _rows: tuple[Change, ...] = field(repr=False)

    _also_in_dict = ("beyond_intervals",)

    @property
    def beyond_intervals(self) -> tuple[str, ...]:
        """The figures whose later value lies outside the earlier interval. Those of single segments are left out."""
        return tuple(row.title for row in self._rows if row.is_beyond and row.level != SEGMENT)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data, with the columns of ``to_frame()`` under ``figures``."""
        return {"figures": to_json(self._columns()), **super().to_dict()}

    def _columns(self) -> dict[str, Any]:
        rows = self._rows
        return {
            "level": [row.level for row in rows],
            "name": [row.name for row in rows],
            "figure": [row.figure for row in rows],
            "unit": [row.unit for row in rows],
            "before": [row.before for row in rows],
            "after": [row.after for row in rows],
            "change": [row.difference for row in rows],
            "change_percent": [row.percent for row in rows],
            "low_before": [row.before_interval[0] for row in rows],
            "high_before": [row.before_interval[1] for row in rows],
            "low_after": [row.after_interval[0] for row in rows],
            "high_after": [row.after_interval[1] for row in rows],
            "verdict": [row.verdict for row in rows],
        }

    def _inputs(self) -> Sequence[Row]:
        return ()

    def _at(self, level: str) -> list[Change]:
        return [row for row in self._rows if row.level == level]

    def _summary(self) -> Summary:
        tables = [_table("", "", self._at(WHOLE))]
        for level, title in ((TYPE, "By type"), (LINE, "By line")):
            changed = [row for row in self._at(level) if row.verdict != SAME]
            tables.append(_table(title, level.capitalize(), sorted(changed, key=_beyond_first_by_name)))
        by_figure: dict[str, list[Change]] = {}
        for row in self._at(SEGMENT):
            if row.verdict not in (SAME, ONLY_BEFORE, ONLY_AFTER):
                by_figure.setdefault(row.figure, []).append(row)
        details: list[Table] = []
        for figure, rows in by_figure.items():
            title = f"{heading(figure, rows[0].unit)} by segment, the largest changes first"
            table = _table(title, "Segment", sorted(rows, key=_weight), _PRINTED_SEGMENTS, names_figures=False)
            is_printed = figure.startswith(("Renewal", "First test", "Expected breaks"))
            (tables if is_printed else details).append(table)
        inputs = {
            "Input": list(self.changed_inputs),
            "Before": [before for before, _ in self.changed_inputs.values()],
            "After": [after for _, after in self.changed_inputs.values()],
        }
        tables.append(Table("Inputs that changed", inputs))
        conclusion = self._conclusion()
        if self.changed_inputs:
            conclusion += f" The inputs differ in {listed(list(self.changed_inputs), _MOST_NAMED)}."
        return Summary("What changed", conclusion, tables=list(filter(len, tables)), details=details)

    def _conclusion(self) -> str:
        if all(row.verdict == SAME for row in self._rows):
            return "No figure has changed."
        rows = [row for row in self._rows if row.level != SEGMENT]
        beyond = [f"{row.title} {_change_text(row)}" for row in rows if row.is_beyond]
        if beyond:
            sentences = [f"Beyond the earlier intervals: {listed(beyond, _MOST_NAMED)}."]
        elif any(row.verdict == WITHIN for row in rows):
            sentences = ["No figure has moved beyond its earlier interval."]
            if self._at(SEGMENT):
                sentences = ["No figure of the network, a type or a line has moved beyond its earlier interval."]
        else:
            changed = [f"{row.title} {_change_text(row)}" for row in rows if row.verdict == CHANGED]
            sentences = [f"Changed, with no interval to judge by: {listed(changed, _MOST_NAMED)}."] if changed else []
        return " ".join(sentences + self._on_parts()) or "Some figures are given by only one of the two."

    def _on_parts(self) -> list[str]:
        """The types, lines and segments that have come or gone, and the segments that have changed."""
        sentences = []
        for level in (TYPE, LINE, SEGMENT):
            rows = self._at(level)
            earlier = dict.fromkeys(row.name for row in rows if row.verdict != ONLY_AFTER)
            later = dict.fromkeys(row.name for row in rows if row.verdict != ONLY_BEFORE)
            for word, these, others in (("Only before", earlier, later), ("Only after", later, earlier)):
                if names := [name for name in these if name not in others]:
                    sentences.append(f"{word}: {counted(len(names), level)} ({listed(names, _MOST_NAMED)}).")
        rows = [row for row in self._at(SEGMENT) if row.verdict not in (ONLY_BEFORE, ONLY_AFTER)]
        if rows:
            segments = counted(len({row.name for row in rows}), "segment")
            clauses = [f"{len({row.name for row in rows if row.is_beyond})} moved beyond an interval"]
            for figure in ("Renewal year", "First test interval"):
                if decisions := [row.verdict != SAME for row in rows if row.figure == figure]:
                    clauses.append(f"{sum(decisions)} changed their {figure.lower()}")
            sentences.append(f"Of {segments}, {listed(clauses)}.")
        return sentences

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each figure's change in percent, against its earlier interval.

        Parameters
        ----------
        ax
            The axes to draw on. By default, those of a new figure.

        Returns
        -------
        The axes.
        """
        rows = [row for row in self._rows if row.level != SEGMENT and math.isfinite(row.percent)]
        judged = [row for row in rows if not math.isnan(row.before_interval[0])]
        others = [row for row in rows if math.isnan(row.before_interval[0]) and row.level == WHOLE]
        judged.sort(key=lambda row: row.level != WHOLE and not row.is_beyond)
        bars = []
        for row in (judged + others)[:_MOST_DRAWN]:
            before = float(row.before)
            low, high = (100 * (end - before) / abs(before) for end in row.before_interval)
            bars.append(plots.Bar(row.title, row.percent, low, high, row.is_beyond))
        return plots.plot_changes(ax, bars)


def _beyond_first_by_name(row: Change) -> tuple[bool, str]:
    return not row.is_beyond, row.name


def _weight(row: Change) -> tuple[bool, float]:
    """A renewal that enters or leaves the horizon has no difference in years, and counts as the largest."""
    size = math.inf if math.isnan(row.difference) else abs(row.difference)
    return not row.is_beyond, -size


def _table(title: str, level: str, rows: Sequence[Change], limit: int = 30, *, names_figures: bool = True) -> Table:
    columns = {level: [row.name for row in rows]} if level else {}
    if names_figures:
        columns["Figure"] = [heading(row.figure, row.unit) for row in rows]
    columns["Before"] = [_value_text(row, row.before, row.before_interval) for row in rows]
    columns["After"] = [_value_text(row, row.after, row.after_interval) for row in rows]
    columns["Change"] = [_change_text(row) for row in rows]
    columns["Verdict"] = [row.verdict for row in rows]
    return Table(title, columns, limit)


def _value_text(row: Change, value: float | str, interval: Interval) -> str:
    if isinstance(value, str):
        return value
    if row.is_year and math.isnan(value):
        return "none"
    if math.isnan(interval[0]):
        return format_number(value, 4 if value >= 1000 else _DIGITS)
    if row.is_year:
        return f"{value:.0f} ({format_interval(*interval)})"
    if row.figure.startswith("Expected"):  # The ends of a count's interval are whole numbers.
        return f"{format_estimate(value, interval)} ({format_interval(*interval)})"
    return f"{format_estimate(value, interval)} ({format_bounds(*interval)})"


def _change_text(row: Change) -> str:
    if row.verdict == SAME:
        return ""
    if math.isfinite(row.percent):
        return f"{row.percent:+.0f} %" if abs(row.percent) >= 10 else f"{row.percent:+.2g} %"
    if math.isfinite(row.difference):
        return f"{row.difference:+.3g}"
    return f"to {_value_text(row, row.after, NO_INTERVAL)}" if row.verdict == CHANGED else ""
