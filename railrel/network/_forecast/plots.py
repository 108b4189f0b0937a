"""The log by month, and each line's service-failure rate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.types import Floats
from railrel._core.words import percent
from railrel.network._forecast.logged import MonthlyCounts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TYPE_COLORS = (plotting.BLUE, plotting.ORANGE, plotting.GREEN, plotting.PURPLE, plotting.SKY)
_TYPE_NAME_WIDTH = 20


class LineRates(NamedTuple):
    """Breaks in a year and a unit of length, on the lines that are drawn. NaN or infinity is not drawn."""

    names: Sequence[str]
    recent: Floats
    expected: Floats
    low: Floats
    high: Floats
    limit: Floats


def plot_months(ax: Axes | None, counts: MonthlyCounts) -> Axes:
    """The defects of each month, stacked by type, with the breaks among them."""
    from matplotlib import dates

    ax = plotting.axes(ax)
    first_days = np.append(counts.months, counts.months[-1] + 1).astype("datetime64[D]")
    edges = dates.date2num(first_days)  # type: ignore[no-untyped-call]
    layers = [
        (plotting.plain(name, _TYPE_NAME_WIDTH), column, color)
        for name, column, color in zip(counts.types, counts.defects.T, _TYPE_COLORS, strict=False)
    ]
    if len(counts.types) > len(layers):
        layers.append(("Other types", counts.defects[:, len(layers) :].sum(axis=1), "#b8b8b8"))
    below = np.zeros(len(counts.months))
    for label, column, color in layers:
        ax.stairs(below + column, edges, baseline=below, fill=True, color=color, label=label)
        below = below + column
    ax.stairs(
        counts.breaks.sum(axis=1), edges, baseline=None, color="black", linewidth=1.5, label="Breaks, of all types"
    )

    locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    ax.set_xlim(edges[0], edges[-1])
    ax.set_ylim(0, 1.25 * below.max())  # Room for the legend.
    plotting.finish(ax, title="Logged defects by month and type", ylabel="Defects in the month", legend=False)
    ax.legend(fontsize=9, loc="upper left", ncols=4, frameon=False)
    return ax


def plot_line_rates(ax: Axes | None, rates: LineRates, *, title: str, length: str, confidence: float) -> Axes:
    """Each line's rate in the last 12 months, beside its forecast and any limit."""
    ax = plotting.axes(ax)
    rows = np.arange(len(rates.names))
    ax.hlines(rows, rates.low, rates.high, color=plotting.SKY, linewidth=2.5, label=f"{percent(confidence)} interval")
    ax.plot(rates.expected, rows, "o", color=plotting.BLUE, markersize=5, label="Next 12 months")
    if np.isfinite(rates.recent).any():
        ax.plot(rates.recent, rows, "x", color=plotting.RED, markeredgewidth=1.8, label="Last 12 months", clip_on=False)
    limited = np.isfinite(rates.limit)
    if limited.any():
        ax.plot(rates.limit[limited], rows[limited], "|", color="black", markersize=12, label="Limit")
    ax.set_yticks(rows, [plotting.plain(name) for name in rates.names])
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlim(left=0)
    plotting.finish(ax, title=title, xlabel=f"Service failures per {length} of track and year", legend=False)
    plotting.add_legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
