"""Plots of a rail's bending, its stress spectrum and its contact with a wheel."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railrel._core import checks, plotting
from railrel._core.text import format_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.track._contact import HertzContact
    from railrel.track._results import RailResponse, StressSpectrum

_QUANTITIES = {
    "stress": ("Bending stress (MPa, tension positive)", {"Foot": "foot_stress_mpa", "Head": "head_stress_mpa"}),
    "deflection": ("Deflection (mm, downwards)", {"Rail": "deflection_mm"}),
    "moment": ("Bending moment (kN·m, sagging positive)", {"Rail": "moment_kn_m"}),
    "shear": ("Shear force (kN)", {"Rail": "shear_kn"}),
}


def plot_response(response: RailResponse, ax: Axes | None, quantity: str) -> Axes:
    """One quantity along the rail, with the wheels marked."""
    ylabel, series = _QUANTITIES[checks.choice("quantity", quantity, _QUANTITIES)]
    ax = plotting.axes(ax)
    wheels = response.wheel_positions_m
    crowded = len(wheels) > 24
    for index, (label, name) in enumerate(series.items()):
        values = getattr(response, name)
        ax.plot(
            response.position_m,
            values,
            color=plotting.color(index),
            lw=0.7 if crowded else 1.6,
            label=label,
            zorder=3 - index,
        )
    ax.axhline(0, color=plotting.GRAY, lw=0.6)
    ax.plot(
        wheels,
        np.full(len(wheels), 0.97),
        "v",
        color=plotting.GRAY,
        ms=3 if crowded else 7,
        transform=ax.get_xaxis_transform(),
        label="Wheels",
    )
    ax.margins(x=0, y=0.12)
    ax.yaxis.set_inverted(quantity == "deflection")
    title = f"{quantity.capitalize()} along the rail ({response.model._section.name})"
    return plotting.finish(ax, title=title, xlabel="Position (m)", ylabel=ylabel)


def plot_spectrum(spectrum: StressSpectrum, ax: Axes | None) -> Axes:
    """The exceedance diagram: each range against the cycles that reach it."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    ax = plotting.axes(ax)
    reached = np.cumsum(spectrum.cycles)
    ax.stairs(
        spectrum.range_mpa,
        np.append(reached[0] / 2, reached),
        color=plotting.BLUE,
        lw=1.6,
        baseline=None,
        label="Counted cycles",
    )
    ax.axhline(spectrum.equivalent_range_mpa(), color=plotting.ORANGE, ls="--", label="Equivalent range for m = 3")
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if reached[-1] < 500 * reached[0] else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda count, _: format_number(count)))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_ylim(0, 1.1 * spectrum.range_mpa[0])
    return plotting.finish(
        ax,
        title=f"Stress spectrum in the rail {spectrum.location} ({spectrum.model._section.name})",
        xlabel="Cycles per MGT with at least this range",
        ylabel="Stress range (MPa)",
    )


def plot_contact(contact: HertzContact, ax: Axes | None) -> Axes:
    """The pressure along both axes of the patch."""
    ax = plotting.axes(ax)
    angle = np.linspace(0, np.pi, 121)
    pressure = contact.max_pressure_mpa * np.sin(angle)
    ax.plot(contact.half_length_mm * np.cos(angle), pressure, color=plotting.BLUE, label="Along the rail")
    ax.plot(contact.half_width_mm * np.cos(angle), pressure, color=plotting.ORANGE, ls="--", label="Across the rail")
    ax.set_ylim(bottom=0)
    return plotting.finish(
        ax, title="Contact pressure", xlabel="Distance from the centre (mm)", ylabel="Pressure (MPa)"
    )
