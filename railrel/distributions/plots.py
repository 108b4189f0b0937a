"""Plots of distributions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railrel._core import plotting
from railrel._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_density(ax: Axes | None, values: Floats, density: Floats, *, median: float, title: str) -> Axes:
    """A density, with a line at the median."""
    ax = plotting.axes(ax)
    if values.size:
        ax.plot(values, density, color=plotting.BLUE)
    ax.axvline(median, color=plotting.GRAY, linestyle=":", label="median")
    ax.set_ylim(bottom=0)
    return plotting.finish(ax, title=title, xlabel="Value", ylabel="Probability density")


def plot_masses(ax: Axes | None, values: Floats, probabilities: Floats, *, title: str) -> Axes:
    """The probability of each value of a discrete variable."""
    ax = plotting.axes(ax)
    ax.vlines(values, 0, probabilities, color=plotting.BLUE)
    ax.plot(values, probabilities, "o", color=plotting.BLUE)
    ax.set_ylim(bottom=0)
    return plotting.finish(ax, title=title, xlabel="Value", ylabel="Probability")
