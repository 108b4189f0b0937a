"""The plots of a finite-element study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from railrel._core import plotting
from railrel._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_factors(ax: Axes | None, *, size_mm: Floats, y_rms: Floats, y_max: Floats, title: str) -> Axes:
    """The two factors against the crack's size."""
    ax = plotting.axes(ax)
    ax.plot(size_mm, y_max, "s--", color=plotting.RED, label="Greatest, for the break")
    ax.plot(size_mm, y_rms, "o-", color=plotting.BLUE, label="Root mean square, for growth")
    ax.set_xlim(left=0)
    return plotting.finish(ax, title=title, xlabel="Crack size (mm)", ylabel="Y = K / (σ √(π a))")


def plot_fronts(ax: Axes | None, *, outline: Floats, fronts: Sequence[Floats]) -> Axes:
    """The section, with each front of the crack."""
    ax = plotting.axes(ax)
    ax.fill(*outline.T, facecolor="0.9", edgecolor="0.3")
    for index, front in enumerate(fronts):
        ax.plot(*front.T, color=plotting.RED, lw=0.8, label=None if index else "Crack fronts")
    ax.set_aspect("equal", adjustable="datalim")
    return plotting.finish(ax, title="The cracked section", xlabel="Toward the gauge side (mm)", ylabel="Height (mm)")
