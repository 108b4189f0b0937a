"""Plots of costs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from railrel._core import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_breakdown(ax: Axes | None, parts: Mapping[str, float], *, xlabel: str) -> Axes:
    """A bar for each part of a cost."""
    named = {name.replace("_", " "): value for name, value in parts.items()}
    return plotting.bars(ax, named, title="Where the money goes", xlabel=xlabel)
