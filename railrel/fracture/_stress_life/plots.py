"""The plots of S-N curves."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.types import Bools, Floats
from railrel.fracture._stress_life.miner import Lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BARS = 30


class Tests(NamedTuple):
    """Fatigue tests, one in each place."""

    range_mpa: Floats
    cycles: Floats
    failed: Bools


def plot_tests(ax: Axes | None, tests: Tests, lines: Lines, band_factors: tuple[float, float]) -> Axes:
    """The tests, and the median curve within the band that holds 90 % of lives."""
    ax = plotting.axes(ax)
    ranges = np.geomspace(0.95 * tests.range_mpa.min(), 1.05 * tests.range_mpa.max(), 200)
    median = lines.cycles(ranges)
    shortest, longest = (factor * median for factor in band_factors)
    ax.fill_betweenx(ranges, shortest, longest, color=plotting.BLUE, alpha=0.18, lw=0, label="90 % of lives")
    ax.plot(median, ranges, color=plotting.BLUE, label="Median curve")
    ax.plot(tests.cycles[tests.failed], tests.range_mpa[tests.failed], "o", color=plotting.RED, ms=4, label="Failure")
    if not tests.failed.all():
        run_out = ~tests.failed
        ax.plot(tests.cycles[run_out], tests.range_mpa[run_out], ">", color=plotting.RED, mfc="none", label="Run-out")
    ax.set_xscale("log")
    ax.set_yscale("log")
    plotting.plain_log_ticks(ax.yaxis, (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8))
    return plotting.finish(ax, title="Fitted S-N curve", xlabel="Cycles", ylabel="Stress range (MPa)")


def plot_damage(ax: Axes | None, range_mpa: Floats, share_of_cycles: Floats, share_of_damage: Floats) -> Axes:
    """The shares of the cycles and of the damage that fall in each band of stress range."""
    ax = plotting.axes(ax)
    matters = np.maximum(share_of_cycles, share_of_damage) > 1e-3 / len(range_mpa)
    edges = np.linspace(0, 1.05 * range_mpa[matters].max(), _BARS + 1)
    damage, _ = np.histogram(range_mpa, edges, weights=100 * share_of_damage)
    cycles, _ = np.histogram(range_mpa, edges, weights=100 * share_of_cycles)
    ax.stairs(damage, edges, fill=True, color=plotting.RED, alpha=0.6, label="Damage")
    ax.stairs(cycles, edges, color=plotting.BLUE, lw=1.5, label="Cycles")
    return plotting.finish(ax, title="Where the damage comes from", xlabel="Stress range (MPa)", ylabel="Share (%)")
