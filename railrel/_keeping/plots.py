"""The plot of a comparison."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_REACH_PERCENT = 100
"""An interval is drawn this far, or as far as the largest change. An open one would leave no room for the rest."""

_LEGEND_SHARE = 0.15
"""Of the height, left free above the rows."""

_NAME_WIDTH = 48


class Bar(NamedTuple):
    """A figure's change and the ends of its earlier interval, all in percent of its earlier value."""

    name: str
    change: float
    low: float
    high: float
    is_beyond: bool


def plot_changes(ax: Axes | None, bars: Sequence[Bar]) -> Axes:
    """A point for each change, on a band for its earlier interval."""
    ax = plotting.axes(ax)
    ax.axvline(0, color=plotting.GRAY, linewidth=0.8)
    reach = 1.2 * max([_LEAST_REACH_PERCENT, *(abs(bar.change) for bar in bars)])
    banded = {row: bar for row, bar in enumerate(bars) if not math.isnan(bar.low)}
    if banded:
        low, high = np.clip([(bar.low, bar.high) for bar in banded.values()], -reach, reach).T
        ax.hlines(list(banded), low, high, color=plotting.SKY, linewidth=7, alpha=0.5, label="earlier interval")
    for is_beyond, color, label in ((False, plotting.BLUE, "later value"), (True, plotting.RED, "beyond the interval")):
        points = {row: bar.change for row, bar in enumerate(bars) if bar.is_beyond == is_beyond}
        if points:
            ax.plot(list(points.values()), list(points), "D" if is_beyond else "o", color=color, label=label)
    ax.set_yticks(range(len(bars)), [plotting.plain(bar.name, _NAME_WIDTH) for bar in bars])
    ax.set_ylim(len(bars) - 0.5, -1.5 - _LEGEND_SHARE * len(bars))
    return plotting.finish(ax, title="What changed", xlabel="Change (% of the earlier value)")
