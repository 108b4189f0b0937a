"""A plan's work by line and year, and along one line."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import plotting
from railrel._core.types import Bools, Floats, Ints
from railrel.network._files.history import Segments
from railrel.network._strip_chart import Lane
from railrel.network._units import ShownUnits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 30
_MOST_LABELLED_YEARS = 25


def renewed_by_line(segments: Segments, renewed: Bools) -> tuple[list[str], Floats]:
    """The lines, that with most renewal first, and their renewed km of shape (lines, years)."""
    names, line = segments.line_index()
    renewed_km = np.column_stack([np.bincount(line, segments.length_km * in_year) for in_year in renewed.T])
    order = np.argsort(-renewed_km.sum(axis=1), kind="stable")
    return [names[index] for index in order], renewed_km[order].astype(float)


def plot_work(ax: Axes | None, lines: list[str], years: Ints, renewed_km: Floats, units: ShownUnits) -> Axes:
    """A grid of the length that is renewed on each line in each year."""
    from matplotlib.ticker import MaxNLocator

    ax = plotting.axes(ax)
    length = renewed_km[:_MOST_LINES] / units.km
    rows = np.arange(len(length))
    darkest = 1.6 * length.max() or 1  # Black figures stay legible on every cell.
    year_edges = np.append(years, years[-1] + 1) - 0.5
    row_edges = np.arange(len(rows) + 1) - 0.5
    ax.pcolormesh(year_edges, row_edges, length, cmap="Blues", vmin=0, vmax=darkest, edgecolors="white")
    if len(years) <= _MOST_LABELLED_YEARS:
        for row, column in np.argwhere(length > 0).tolist():
            figure = f"{length[row, column]:.{1 if length[row, column] < 9.95 else 0}f}"
            ax.text(years[column], row, figure, ha="center", va="center", fontsize=7.5)
    ax.set_yticks(rows, [plotting.plain(name or "The network") for name in lines[:_MOST_LINES]])
    ax.yaxis.set_inverted(True)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    title = f"Renewals by line and year ({units.lengths} of track)"
    if len(lines) > _MOST_LINES:
        title += f": the {_MOST_LINES} lines with most"
    plotting.finish(ax, title=title, xlabel="Year", legend=False)
    ax.grid(False)
    return ax


def lanes(by_segment: Mapping[str, Any], units: ShownUnits) -> list[Lane]:
    """What a plan's strip chart shows."""
    planned_months = by_segment["inspect_every_months"].round(1)
    present_months = by_segment["present_inspect_every_months"].round(1)
    return [
        Lane("Next renewal\n(year)", by_segment["renewal_year"], plotting.BLUE, from_zero=False),
        Lane("Months between tests\n(grey: today)", planned_months, plotting.ORANGE, beside=present_months),
        Lane("Breaks in the plan", by_segment["expected_breaks"], plotting.RED, is_count=True),
        Lane(f"Rail age today\n({units.tonnage})", np.round(by_segment["age_mgt"] / units.mgt), plotting.GREEN),
    ]
