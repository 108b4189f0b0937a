"""The plot of a found defect's risk."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from railrel._core import plotting
from railrel._core.types import Floats
from railrel._core.words import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_assessment(
    ax: Axes | None, *, days: Floats, risk: Floats, limit: float, safe_days: float, action_days: float | None
) -> Axes:
    """The break probability from now on, where it reaches its limit, and when the table's action is due."""
    ax = plotting.axes(ax)
    ax.plot(days, risk, color=plotting.BLUE, label="Given that the rail is whole now")
    ax.axhline(limit, color=plotting.RED, linestyle=":", label="Limit")
    if math.isfinite(safe_days):
        label = f"By calculation, {counted(math.floor(safe_days), 'day')}"
        ax.plot(safe_days, limit, "*", color="black", markersize=12, clip_on=False, label=label)
    if action_days is not None:
        label = f"By the remedial table, {counted(action_days, 'day')}"
        ax.axvline(action_days, color=plotting.GRAY, linestyle="--", label=label)
    ax.set_ylim(limit / 100, 1)
    ax.set_yscale("log", nonpositive="mask")
    ax.set_xlim(left=0)
    return plotting.finish(
        ax, title="The risk of leaving the defect in the track", xlabel="Days from now", ylabel="Probability of a break"
    )
