"""The plot of a fitted wear law."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from railrel._core import plotting
from railrel._core.types import Floats
from railrel._core.words import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FittedBands(NamedTuple):
    """A fitted line and its two intervals, over the measured range."""

    x: Floats
    mm2_per_mgt: Floats
    of_mean: tuple[Floats, Floats]
    of_one_curve: tuple[Floats, Floats]
    confidence: float


def plot_wear_law(ax: Axes | None, x: Floats, mm2_per_mgt: Floats, fitted: FittedBands, *, xlabel: str) -> Axes:
    """Each curve's measured wear rate, with the line and its bands."""
    ax = plotting.axes(ax)
    level = percent(fitted.confidence)
    ax.plot(x, mm2_per_mgt, "o", color=plotting.BLUE, ms=4, label="Measured", zorder=3)
    ax.plot(fitted.x, fitted.mm2_per_mgt, color=plotting.ORANGE, label="Fitted")
    for band, alpha, kind in ((fitted.of_mean, 0.3, "confidence"), (fitted.of_one_curve, 0.12, "prediction")):
        ax.fill_between(fitted.x, *band, color=plotting.ORANGE, alpha=alpha, lw=0, label=f"{level} {kind} interval")
    return plotting.finish(ax, title="Wear law", xlabel=xlabel, ylabel="Wear rate (mm²/MGT)")
