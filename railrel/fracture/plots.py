"""The plot of a crack's growth."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.types import Floats
from railrel._core.words import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MILLION_CYCLES = 1e6

_SLOW_CRACKS_SHOWN = 4
"""The age axis runs to at most this many median lives. Further, the slowest cracks squeeze the rest out of sight."""

_FAR_OFF_THE_AXES = 1e6
"""An infinite age cannot be drawn, so it is drawn at this many widths of the axes."""

_NARROW_SPAN = 4
"""Sizes that span less than this factor would have one label, or none, on a logarithmic axis."""


class GrowthCurves(NamedTuple):
    """The cycles in which the median crack, and the fastest and slowest of the band, reach each size."""

    size_mm: Floats
    median: Floats
    fastest: Floats
    slowest: Floats


def plot_growth(
    ax: Axes | None,
    curves: GrowthCurves,
    *,
    critical_size_mm: float,
    coverage: float | None,
    cycles_per_mgt: float | None,
) -> Axes:
    """The median crack's size against its age, within a band that holds the share ``coverage`` of cracks, if any."""
    ax = plotting.axes(ax)
    cycles_each = cycles_per_mgt or _MILLION_CYCLES
    last_age = _last_age(curves, cycles_each)

    def ages(cycles: Floats) -> Floats:
        return np.minimum(cycles / cycles_each, _FAR_OFF_THE_AXES * last_age)

    if coverage is not None:
        ax.fill_betweenx(
            curves.size_mm,
            ages(curves.fastest),
            ages(curves.slowest),
            color=plotting.BLUE,
            alpha=0.18,
            lw=0,
            label=f"{percent(coverage)} of cracks",
        )
    label = "Crack size" if coverage is None else "Median inputs"
    ax.plot(ages(curves.median), curves.size_mm, color=plotting.BLUE, label=label)
    ax.axhline(critical_size_mm, color=plotting.RED, ls="--", label=f"Critical size, {critical_size_mm:.3g} mm")
    ax.set_xlim(0, last_age)
    _use_logarithmic_sizes(ax, curves.size_mm)
    xlabel = "Traffic (MGT)" if cycles_per_mgt else "Stress cycles (millions)"
    return plotting.finish(ax, title="Crack growth without repair", xlabel=xlabel, ylabel="Crack size (mm)")


def _last_age(curves: GrowthCurves, cycles_each: float) -> float:
    """Where the age axis ends. It is 1 if no crack grows."""

    def last_finite(cycles: Floats) -> float:
        return float(cycles[np.isfinite(cycles)].max(initial=0)) / cycles_each

    typical = max(last_finite(curves.median), last_finite(curves.fastest))
    longest = max(typical, last_finite(curves.slowest))
    return 1.05 * min(longest, _SLOW_CRACKS_SHOWN * typical) or 1.0


def _use_logarithmic_sizes(ax: Axes, size_mm: Floats) -> None:
    """A logarithmic axis that is labelled in plain numbers, unless the sizes are too close together for one."""
    if size_mm[-1] >= _NARROW_SPAN * size_mm[0]:
        ax.set_yscale("log")
        plotting.plain_log_ticks(ax.yaxis)
