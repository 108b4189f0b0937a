"""Plots of costs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from railrel._core import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.cost._breakdown import CostBreakdown


def plot_breakdown(cost: CostBreakdown, ax: Axes | None) -> Axes:
    """The parts as bars: present values over a finite horizon, and costs a year over an endless one."""
    label, parts = "Present value", cost.parts
    if cost.annual_parts is not None and cost.horizon_years == math.inf:
        label, parts = "Cost a year", cost.annual_parts
    return plotting.bars(
        ax,
        {name.replace("_", " "): value for name, value in parts.items()},
        title="Where the money goes",
        xlabel=f"{label} ({cost._unit})" if cost._unit else label,
    )
