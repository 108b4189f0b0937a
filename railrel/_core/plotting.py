"""The look that all plots share. Nothing here changes matplotlib's global state or shows a figure."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from railrel._core.text import format_number, on_one_line, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

FIGURE_SIZE_INCHES = (7.0, 4.2)

_OWN_FIGURE = "railrel"
"""The id of a figure made here, which may be resized. The user's own never is."""

# Widths in characters that a figure of that size has room for.
_NAME_WIDTH = 44
_LINE_WIDTH = 70  # Of the title, and of the label below the axes.
_TICK_WIDTH = 8  # Longer names on the vertical axis take from that line.
_YLABEL_WIDTH = 60

_MAX_LINES = 3
_MAX_LEGEND_ENTRIES = 12

_ROW_INCHES = 0.19  # What a name on the vertical axis needs.
_MARGIN_INCHES = 1.0  # What the title and the horizontal axis take of the height.
_MAX_HEIGHT_INCHES = 18.0

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GRAY = "#666666"
COLORS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GRAY, "#000000")

PART_COLORS = {
    "renewal": BLUE,
    "inspection": SKY,
    "false_call": GREEN,
    "grinding": GREEN,
    "downtime": "#000000",
    "lubrication": GRAY,
    "repair": ORANGE,
    "failure": RED,
    "derailment": PURPLE,
}
"""The colour of each part of a cost. No model has both false calls and grinding."""


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = own_axes(plt.figure())
    return ax


def own_axes(figure: Figure) -> Axes:
    """Give a new figure the shared size and layout, and return its axes."""
    figure.set_size_inches(FIGURE_SIZE_INCHES)
    figure.set_layout_engine("constrained")
    figure.set_gid(_OWN_FIGURE)
    return figure.subplots()


def color(index: int) -> str:
    """The colour of the series at ``index``."""
    return COLORS[index % len(COLORS)]


def plain_log_ticks(axis: Axis, multiples: Sequence[float] = (1, 2, 5)) -> None:
    """Label a logarithmic axis in plain numbers, at these multiples of each power of ten."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=multiples))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: format_number(value, 7)))
    axis.set_minor_formatter(ticker.NullFormatter())


def plain(text: object, width: int = _NAME_WIDTH) -> str:
    """A user's text as matplotlib can draw it: valid, on one line, within a width, and never as a formula."""
    escaped = shortened(on_one_line(str(text)), width).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped  # A legend leaves out what begins so.


def finish(ax: Axes, *, title: str = "", xlabel: str = "", ylabel: str = "", legend: bool = True) -> Axes:
    """Label the axes, through `plain`, and add a light grid and a legend of the labelled series."""
    names = _row_names(ax)
    longest = min(max(map(len, names), default=0), _NAME_WIDTH)
    line_width = _LINE_WIDTH - max(longest - _TICK_WIDTH, 0)
    ax.set_title(_in_lines(title, line_width), loc="left", fontsize=11)
    ax.set_xlabel(_in_lines(xlabel, line_width))
    ax.set_ylabel(plain(ylabel, _YLABEL_WIDTH))
    ax.grid(True, alpha=0.25)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    _make_room_for_rows(ax, len(names))
    if legend:
        add_legend(ax)
    return ax


def add_legend(ax: Axes, **placement: Any) -> None:
    """A legend of the labelled series.

    Of too many, it names those with a colour of their own and the last, often their total, and counts the rest.
    """
    from matplotlib.lines import Line2D

    handles, labels = ax.get_legend_handles_labels()
    if len(handles) > _MAX_LEGEND_ENTRIES:
        unnamed = slice(len(COLORS), -1)
        handles[unnamed] = [Line2D([], [], linestyle="none")]
        labels[unnamed] = [f"… and {len(labels[unnamed])} more"]
    if handles:
        ax.legend(handles, labels, fontsize=9, framealpha=0.85, edgecolor="none", **placement)


def _in_lines(text: str, width: int) -> str:
    lines = textwrap.wrap(text, width, max_lines=_MAX_LINES, placeholder="…")
    return "\n".join(plain(line, width) for line in lines)


def _row_names(ax: Axes) -> list[str]:
    """The labels that were set on the vertical axis. There are none if matplotlib chooses the ticks."""
    from matplotlib.ticker import FixedLocator

    if not isinstance(ax.yaxis.get_major_locator(), FixedLocator):
        return []
    return ax.yaxis.get_major_formatter().format_ticks(ax.get_yticks().tolist())


def _make_room_for_rows(ax: Axes, rows: int) -> None:
    """Keep the names on the vertical axis apart: by a taller figure if it is ours, and else by naming fewer rows."""
    figure = ax.get_figure(root=True)
    if figure is None or not rows:
        return
    needed_inches = rows * _ROW_INCHES
    if figure.get_gid() == _OWN_FIGURE and needed_inches + _MARGIN_INCHES > figure.get_figheight():
        figure.set_figheight(min(needed_inches + _MARGIN_INCHES, _MAX_HEIGHT_INCHES))
    height_inches = max(figure.get_figheight(), FIGURE_SIZE_INCHES[1])
    if needed_inches + _MARGIN_INCHES > height_inches:
        stride = math.ceil(needed_inches / (height_inches - _MARGIN_INCHES))
        for row, label in enumerate(ax.get_yticklabels()):
            label.set_visible(row % stride == 0)


def bars(ax: Axes | None, values: Mapping[str, float], *, title: str, xlabel: str) -> Axes:
    """Horizontal bars, the first on top, each with its value."""
    ax = axes(ax)
    drawn = ax.barh(range(len(values)), list(values.values()), color=BLUE, height=0.6)
    ax.set_yticks(range(len(values)), [plain(name) for name in values])
    ax.bar_label(drawn, [format_number(value, 4) for value in values.values()], padding=3, fontsize=9)
    ax.margins(x=0.15)
    ax.yaxis.set_inverted(True)
    return finish(ax, title=title, xlabel=xlabel, legend=False)
