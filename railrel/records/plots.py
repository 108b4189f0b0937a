"""Plots of records."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting
from railrel._core.types import Bools, Floats
from railrel._core.words import heading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = 400  # Of the curve: enough to look exact, and no slower to draw for a million rails.
_AGE_BANDS = 20


def plot_records(
    ax: Axes | None,
    *,
    entry: Floats,
    time: Floats,
    upper: Floats,
    event: Bools,
    count: Floats,
    largest_age: float,
    unit: str,
) -> Axes:
    """The rails under observation at each age, over the failures by age. A fit is weak where either is scarce.

    Parameters
    ----------
    ax
        The axes to draw on, or None for those of a new figure.
    entry, time, upper, event, count
        Of shape (rows,), as in `railrel.lifedata.LifeData`. A failure within an interval is drawn at its middle.
    largest_age, unit
        The end of the axis of age, and its unit.

    Returns
    -------
    Axes
        The axes drawn on.
    """
    from matplotlib.ticker import MaxNLocator

    ax = plotting.axes(ax)
    oldest = largest_age or 1.0
    exit_age = np.where(np.isnan(upper), time, (time + upper) / 2)

    # A rail counts in every step in which it is seen at all: it entered by the step's end, and had not left before it.
    edges = np.linspace(0, oldest, _STEPS + 1)
    entering, _ = np.histogram(entry, edges, weights=count)
    leaving, _ = np.histogram(exit_age, edges, weights=count)
    left_earlier = np.append(0, leaving.cumsum()[:-1])
    observed = entering.cumsum() - left_earlier
    ax.stairs(observed, edges, color=plotting.BLUE, linewidth=1.6, zorder=3, label="Under observation")

    failures, bands = np.histogram(exit_age, _AGE_BANDS, (0, oldest), weights=count * event)
    label = "Failed in each age band"
    if (upper > 0).any():
        label += " (intervals at their middle)"
    ax.bar(bands[:-1], failures, np.diff(bands), align="edge", color=plotting.RED, edgecolor="white", label=label)

    ax.set_xlim(left=0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return plotting.finish(ax, title="Rails observed and failed, by age", xlabel=heading("Age", unit), ylabel="Rails")
