"""The plots of a fitted growth law."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.types import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MILLION_CYCLES = 1e6

_MANY_POINTS = 500
"""With more, the points are drawn small and faint, so that the lines still show."""


class Rates(NamedTuple):
    """Rates of growth in m/cycle, against ΔK."""

    delta_k: Floats
    rate: Floats


class Sizes(NamedTuple):
    """The readings in order of crack and cycles, with each crack's fitted size."""

    crack: Ints
    cycles: Floats
    measured_mm: Floats
    fitted_mm: Floats


def plot_rates(ax: Axes | None, measured: Rates, median: Rates, band_factor: Floats) -> Axes:
    """The measured rates, and the median law within the band that holds 90 % of cracks."""
    ax = plotting.axes(ax)
    grew = measured.rate > 0
    label = "Measured" if grew.all() else f"Measured ({np.sum(~grew)} more show no growth)"
    ax.plot(measured.delta_k[grew], measured.rate[grew], color=plotting.RED, label=label, **_points(len(grew)))
    if np.any(band_factor > 1):
        slowest = median.rate / band_factor
        fastest = median.rate * band_factor
        ax.fill_between(median.delta_k, slowest, fastest, color=plotting.BLUE, alpha=0.25, lw=0, label="90 % of cracks")
    ax.plot(median.delta_k, median.rate, color=plotting.BLUE, label="Median law")
    ax.set_xscale("log")
    ax.set_yscale("log")
    plotting.plain_log_ticks(ax.xaxis, (1, 1.5, 2, 3, 4, 5, 7))
    return plotting.finish(ax, title="Fitted growth law", xlabel="ΔK (MPa√m)", ylabel="Growth rate (m/cycle)")


def plot_sizes(ax: Axes | None, sizes: Sizes) -> Axes:
    """The readings, and each crack's fitted path through them."""
    ax = plotting.axes(ax)
    ages = sizes.cycles / _MILLION_CYCLES
    ax.plot(ages, sizes.measured_mm, color=plotting.RED, label="Measured", **_points(len(ages)))
    next_crack = np.flatnonzero(np.diff(sizes.crack)) + 1  # A NaN lifts the pen.
    paths = np.insert([ages, sizes.fitted_mm], next_crack, np.nan, axis=1)
    ax.plot(*paths, color=plotting.BLUE, lw=0.7, label="Fitted to each crack")
    return plotting.finish(ax, title="Crack sizes", xlabel="Stress cycles (millions)", ylabel="Crack size (mm)")


def _points(count: int) -> dict[str, Any]:
    is_crowded = count > _MANY_POINTS
    return {"ls": "", "marker": ".", "ms": 2 if is_crowded else 5, "alpha": 0.3 if is_crowded else 0.8, "zorder": 0.9}
