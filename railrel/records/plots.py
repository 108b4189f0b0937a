"""Plots of records."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting
from railrel._core.words import heading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.records._records import Records

_STEPS = 400
_BINS = 20


def plot_records(records: Records, ax: Axes | None = None) -> Axes:
    """The rails under observation at each age, over the failures by age. A fit is weak where either is scarce."""
    from matplotlib.ticker import MaxNLocator

    ax, data = plotting.axes(ax), records.data
    oldest = data.largest_age or 1.0
    middle = np.where(np.isnan(data.upper), data.time, (data.time + data.upper) / 2)
    edges = np.linspace(0, oldest, _STEPS + 1)
    entered, left = (np.histogram(ages, edges, weights=data.count)[0].cumsum() for ages in (data.entry, middle))
    ax.stairs(
        entered - np.append(0, left[:-1]),
        edges,
        color=plotting.BLUE,
        linewidth=1.6,
        zorder=3,
        label="Under observation",
    )
    failures, bins = np.histogram(middle, _BINS, (0, oldest), weights=data.count * data.event)
    label = "Failed in each age band" + (" (intervals at their middle)" if (data.upper > 0).any() else "")
    ax.bar(bins[:-1], failures, np.diff(bins), align="edge", color=plotting.RED, edgecolor="white", label=label)
    ax.set_xlim(left=0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return plotting.finish(
        ax, title="Rails observed and failed, by age", xlabel=heading("Age", data.unit), ylabel="Rails"
    )
