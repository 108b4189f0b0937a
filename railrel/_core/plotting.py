"""The look that all plots share. Nothing here changes matplotlib's global state or shows a figure."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

from railrel._core.text import format_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURE_SIZE_INCHES = (7.0, 4.2)

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GRAY = "#666666"
COLORS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GRAY, "#000000")


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=FIGURE_SIZE_INCHES, layout="constrained")
    return ax


def color(index: int) -> str:
    """The colour of the series at ``index``."""
    return COLORS[index % len(COLORS)]


def plain(text: object) -> str:
    """Text that matplotlib draws as written: never as a formula, and never left out of a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def finish(ax: Axes, *, title: str = "", xlabel: str = "", ylabel: str = "", legend: bool = True) -> Axes:
    """Label the axes, through `plain`, and add a light grid and a legend of the labelled series."""
    ax.set_title(plain(textwrap.fill(title, 70)), loc="left", fontsize=11)
    ax.set_xlabel(plain(xlabel))
    ax.set_ylabel(plain(ylabel))
    ax.grid(True, alpha=0.25)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    labelled, _ = ax.get_legend_handles_labels()
    if legend and labelled:
        ax.legend(fontsize=9, framealpha=0.85, edgecolor="none")
    return ax


def bars(ax: Axes | None, values: Mapping[str, float], *, title: str, xlabel: str) -> Axes:
    """Horizontal bars, the first on top, each with its value."""
    ax = axes(ax)
    drawn = ax.barh(range(len(values)), list(values.values()), color=BLUE, height=0.6)
    ax.set_yticks(range(len(values)), [plain(name) for name in values])
    ax.bar_label(drawn, [format_number(value, 4) for value in values.values()], padding=3, fontsize=9)
    ax.margins(x=0.15)
    ax.yaxis.set_inverted(True)
    return finish(ax, title=title, xlabel=xlabel, legend=False)
