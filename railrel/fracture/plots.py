"""The plot of a crack's growth."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.fracture._growth import CrackGrowth


def plot_growth(growth: CrackGrowth, ax: Axes | None) -> Axes:
    """The median crack's size against its age, within the band of the others."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    ax = plotting.axes(ax)
    unit = growth.cycles_per_mgt or 1e6
    middle, fast, slow = (cycles / unit for cycles in (growth.cycles, *growth.cycles_interval))
    ends = [float(ages[np.isfinite(ages)].max(initial=0)) for ages in (middle, fast, slow)]
    # The slowest cracks may take far longer than the rest, or for ever, and must not squeeze them out of sight.
    edge = 1.05 * min(max(ends), 4 * max(ends[:2])) or 1.0
    middle, fast, slow = (np.minimum(ages, 1e6 * edge) for ages in (middle, fast, slow))
    if growth.model.random_inputs:
        label = f"{100 * growth.coverage:g} % of cracks"
        ax.fill_betweenx(growth.size_mm, fast, slow, color=plotting.BLUE, alpha=0.18, lw=0, label=label)
    label = "Median inputs" if growth.model.random_inputs else "Crack size"
    ax.plot(middle, growth.size_mm, color=plotting.BLUE, label=label)
    ax.axhline(
        growth.critical_size_mm, color=plotting.RED, ls="--", label=f"Critical size, {growth.critical_size_mm:.3g} mm"
    )
    ax.set_xlim(0, edge)
    ax.set_yscale("log")
    narrow = growth.size_mm[-1] < 4 * growth.size_mm[0]
    ax.yaxis.set_major_locator(LogLocator(subs=range(1, 10) if narrow else (1, 2, 5)))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())
    xlabel = "Traffic (MGT)" if growth.cycles_per_mgt else "Stress cycles (millions)"
    return plotting.finish(ax, title="Crack growth without repair", xlabel=xlabel, ylabel="Crack size (mm)")
