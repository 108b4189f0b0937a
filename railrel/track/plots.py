"""Plots of a rail's bending, its stress spectrum and its contact with a wheel."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting
from railrel._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXIS_LABELS = {
    "stress": "Bending stress (MPa, tension positive)",
    "deflection": "Deflection (mm, downwards)",
    "moment": "Bending moment (kN·m, sagging positive)",
    "shear": "Shear force (kN)",
}

_CROWDED_WHEELS = 24
"""With more wheels than this, lines and marks are drawn thin so that they do not run together."""

_WHEEL_MARK_HEIGHT = 0.97
"""As a share of the height of the axes."""

_WIDE_SPAN = 500
"""A logarithmic axis that spans more than this factor has room to label only the powers of ten."""


def plot_response(
    ax: Axes | None,
    *,
    quantity: str,
    position_m: Floats,
    curves: Mapping[str, Floats],
    wheel_positions_m: Floats,
    rail_name: str,
) -> Axes:
    """One quantity along the rail, as ``curves`` by their labels, with the wheels marked."""
    ax = plotting.axes(ax)
    crowded = len(wheel_positions_m) > _CROWDED_WHEELS
    line_width = 0.7 if crowded else 1.6
    for index, (label, values) in enumerate(curves.items()):
        ax.plot(position_m, values, color=plotting.color(index), lw=line_width, label=label, zorder=3 - index)
    ax.axhline(0, color=plotting.GRAY, lw=0.6)
    ax.plot(
        wheel_positions_m,
        np.full(len(wheel_positions_m), _WHEEL_MARK_HEIGHT),
        "v",
        color=plotting.GRAY,
        ms=3 if crowded else 7,
        transform=ax.get_xaxis_transform(),
        label="Wheels",
    )
    ax.margins(x=0, y=0.12)
    ax.yaxis.set_inverted(quantity == "deflection")
    title = f"{quantity.capitalize()} along the rail ({rail_name})"
    return plotting.finish(ax, title=title, xlabel="Position (m)", ylabel=_AXIS_LABELS[quantity])


def plot_spectrum(
    ax: Axes | None, *, range_mpa: Floats, cycles: Floats, equivalent_range_mpa: float, location: str, rail_name: str
) -> Axes:
    """The exceedance diagram: each range, from the largest down, against the cycles in an MGT that reach it."""
    ax = plotting.axes(ax)
    reaching = np.cumsum(cycles)
    # The first step would start at zero cycles, which a logarithmic axis cannot show.
    edges = np.append(reaching[0] / 2, reaching)
    ax.stairs(range_mpa, edges, color=plotting.BLUE, lw=1.6, baseline=None, label="Counted cycles")
    ax.axhline(equivalent_range_mpa, color=plotting.ORANGE, ls="--", label="Equivalent range for m = 3")
    ax.set_xscale("log")
    plotting.plain_log_ticks(ax.xaxis, (1, 2, 5) if reaching[-1] < _WIDE_SPAN * reaching[0] else (1,))
    ax.set_ylim(0, 1.1 * range_mpa[0])
    return plotting.finish(
        ax,
        title=f"Stress spectrum in the rail {location} ({rail_name})",
        xlabel="Cycles per MGT with at least this range",
        ylabel="Stress range (MPa)",
    )


def plot_contact(ax: Axes | None, *, half_length_mm: float, half_width_mm: float, max_pressure_mpa: float) -> Axes:
    """The pressure along both axes of the patch, which is half an ellipse on each."""
    ax = plotting.axes(ax)
    angle = np.linspace(0, np.pi, 121)
    pressure = max_pressure_mpa * np.sin(angle)
    ax.plot(half_length_mm * np.cos(angle), pressure, color=plotting.BLUE, label="Along the rail")
    ax.plot(half_width_mm * np.cos(angle), pressure, color=plotting.ORANGE, ls="--", label="Across the rail")
    ax.set_ylim(bottom=0)
    return plotting.finish(
        ax, title="Contact pressure", xlabel="Distance from the centre (mm)", ylabel="Pressure (MPa)"
    )
