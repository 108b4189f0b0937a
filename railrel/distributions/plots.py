"""Plots of distributions."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.distributions._base import Distribution


def plot_density(distribution: Distribution, ax: Axes | None) -> Axes:
    """The density over the central 99.8 % of the values, and the median."""
    ax = plotting.axes(ax)
    low, high = distribution.ppf([0.001, 0.999])
    if low < high:
        x = np.linspace(low, high, 400)
        ax.plot(x, distribution.pdf(x), color=plotting.BLUE)
    ax.axvline(distribution.median, color=plotting.GRAY, linestyle=":", label="median")
    ax.set_ylim(bottom=0)
    return plotting.finish(ax, title=distribution._one_line(), xlabel="Value", ylabel="Probability density")
