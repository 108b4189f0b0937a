"""Plots of grinding plans and wear. Each takes numbers and arrays, draws on ``ax`` or a new figure, and returns it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core import plotting
from railrel._core.types import Floats
from railrel._core.words import heading, percent
from railrel._numerics.near_optimal import MARGIN
from railrel.grinding._lubrication_words import LUBRICATION_WORDS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LUBRICATION_COLORS = {"continuous": plotting.BLUE, "stop-start": plotting.ORANGE, "none": plotting.GREEN}

_MAX_VISITS_DRAWN = 2000
"""More steps than this merge into a line, and only slow the drawing."""

_MAX_LARGE_POINTS = 5000
"""More points than this are drawn small and as an image, which keeps a vector file small."""


class MarkedPlan(NamedTuple):
    """The plan that a plot of costs marks."""

    interval_mgt: float
    depth_mm: float
    lubrication: str
    annual: float
    cost_unit: str
    is_best: bool


class RailWear(NamedTuple):
    """How one rail in track loses its head area."""

    worn_mm2: float
    wear_mm2_per_mgt: float
    ground_mm2: float
    """At each visit."""
    remaining_mgt: float


def plot_intervals(
    ax: Axes | None,
    intervals_mgt: Floats,
    annual_by_lubrication: Mapping[str, Floats],
    plan: MarkedPlan,
    *,
    near_optimal_mgt: tuple[float, float] | None,
    measured_mgt: tuple[float, float],
    capped: bool,
) -> Axes:
    """The cost of each lubrication against the interval. A plan that is not allowed has a cost of NaN."""
    ax = plotting.axes(ax)
    for name, annual in annual_by_lubrication.items():
        if np.isfinite(annual).any():
            ax.plot(intervals_mgt, annual, color=_LUBRICATION_COLORS[name], label=LUBRICATION_WORDS[name].capitalize())
    if near_optimal_mgt:
        ax.axvspan(
            *near_optimal_mgt, color=plotting.SKY, alpha=0.2, lw=0, label=f"Within {percent(MARGIN)} of the least"
        )
    ends_in_view = [end for end in measured_mgt if intervals_mgt[0] <= end <= intervals_mgt[-1]]
    for index, end in enumerate(ends_in_view):
        ax.axvline(end, color=plotting.GRAY, ls=":", lw=1, label=None if index else "Limit of the wear data")
    _mark(ax, plan, plan.interval_mgt)
    _cut_off_high_costs(ax, plan.annual, annual_by_lubrication.values())
    title = "How often to grind (only plans within the cap on breaks)" if capped else "How often to grind"
    ylabel = heading("Cost a year", plan.cost_unit)
    return plotting.finish(ax, title=title, xlabel="Grinding interval (MGT)", ylabel=ylabel)


def plot_depths(
    ax: Axes | None, depths_mm: Floats, annual: Floats, plan: MarkedPlan, *, needed_depth_mm: float
) -> Axes:
    """The cost against the depth, at the plan's interval and lubrication."""
    ax = plotting.axes(ax)
    ax.plot(depths_mm, annual, color=_LUBRICATION_COLORS[plan.lubrication])
    ax.axvline(needed_depth_mm, color=plotting.GRAY, ls=":", lw=1, label="Leaves no damage")
    _mark(ax, plan, plan.depth_mm)
    _cut_off_high_costs(ax, plan.annual, [annual])
    return plotting.finish(
        ax,
        title=f"How deep to grind, every {plan.interval_mgt:.3g} MGT with {LUBRICATION_WORDS[plan.lubrication]}",
        xlabel="Depth off the high rail at each visit (mm)",
        ylabel=heading("Cost a year", plan.cost_unit),
    )


def _mark(ax: Axes, plan: MarkedPlan, x: float) -> None:
    label = "Best plan" if plan.is_best else "This plan"
    ax.plot(x, plan.annual, "o", color="black", label=label, zorder=3, clip_on=False)


def _cut_off_high_costs(ax: Axes, marked_cost: float, lines: Iterable[Floats]) -> None:
    """Leave out costs so high that they would flatten the part that matters, but keep the bottom of every line."""
    drawn = [line[np.isfinite(line)] for line in lines if np.isfinite(line).any()]
    costs = np.concatenate([*drawn, [marked_cost]])
    highest_bottom = max((line.min() for line in drawn), default=0.0)
    top = max(1.6 * marked_cost, 1.15 * highest_bottom)
    if costs.max() > top:
        ax.set_ylim(costs.min() - 0.06 * (top - costs.min()), top)


def plot_wear(ax: Axes | None, *, high: RailWear, low: RailWear, interval_mgt: float, limit_mm2: float) -> Axes:
    """The area that each rail loses, with a step at each visit, up to its wear life."""
    ax = plotting.axes(ax)
    for rail, label, color in ((high, "High rail", plotting.BLUE), (low, "Low rail", plotting.ORANGE)):
        ends = [0, rail.remaining_mgt]
        evenly = [rail.worn_mm2, max(rail.worn_mm2, limit_mm2)]
        traffic_alone = [rail.worn_mm2, rail.worn_mm2 + rail.wear_mm2_per_mgt * rail.remaining_mgt]
        ax.plot(ends, evenly, color=color, marker="o", markevery=[1], label=label)
        ax.plot(*_visit_by_visit(rail, interval_mgt), color=color, lw=0.7, alpha=0.6)
        ax.plot(ends, traffic_alone, color=color, ls="--", lw=1, label=f"{label}, traffic alone")
    ax.axhline(limit_mm2, color=plotting.RED, lw=1, label="Wear limit")
    ax.set_ylim(0, 1.22 * max(limit_mm2, high.worn_mm2, low.worn_mm2))  # Room for the legend.
    ax.legend(loc="upper left", ncols=3, fontsize=9, frameon=False)
    return plotting.finish(
        ax,
        title="Metal lost to traffic and grinding",
        xlabel="Tonnage from now (MGT)",
        ylabel="Head area lost (mm²)",
        legend=False,
    )


def _visit_by_visit(rail: RailWear, interval_mgt: float) -> tuple[Floats, Floats]:
    """The tonnage and the area lost at the start and at the end of each interval."""
    intervals = min(int(rail.remaining_mgt / interval_mgt), _MAX_VISITS_DRAWN) + 1
    visits_so_far = np.arange(intervals).repeat(2)
    start_then_end = np.tile([0, 1], intervals)
    tonnage = np.minimum((visits_so_far + start_then_end) * interval_mgt, rail.remaining_mgt)
    return tonnage, rail.worn_mm2 + rail.wear_mm2_per_mgt * tonnage + rail.ground_mm2 * visits_so_far


def plot_lives(ax: Axes | None, high_life_mgt: Floats, low_life_mgt: Floats) -> Axes:
    """The distribution of each rail's life."""
    ax = plotting.axes(ax)
    percentiles = np.linspace(0, 100, 401)
    ax.plot(np.percentile(high_life_mgt, percentiles), percentiles, color=plotting.BLUE, label="High rail")
    ax.plot(np.percentile(low_life_mgt, percentiles), percentiles, color=plotting.ORANGE, label="Low rail")
    return plotting.finish(ax, title="When the rails wear out", xlabel="Tonnage from now (MGT)", ylabel="Renewed (%)")


def plot_plans(
    ax: Axes | None, interval_mgt: Floats, annual: Floats, lubrication: NDArray[np.str_], *, cost_unit: str
) -> Axes:
    """A point for each curve: its cost against its best interval."""
    ax = plotting.axes(ax)
    many = len(annual) > _MAX_LARGE_POINTS
    for name, color in _LUBRICATION_COLORS.items():
        chosen = lubrication == name
        if chosen.any():
            ax.plot(
                interval_mgt[chosen],
                annual[chosen],
                "o",
                ms=2 if many else 5,
                alpha=0.7,
                color=color,
                label=LUBRICATION_WORDS[name].capitalize(),
                rasterized=many,
            )
    ylabel = heading("Cost a year", cost_unit)
    return plotting.finish(ax, title="The best plan of each curve", xlabel="Grinding interval (MGT)", ylabel=ylabel)


def plot_wear_by_tonnage(ax: Axes | None, tonnage_mgt: Floats, wear_mm2: Floats, mm2_per_mgt: float) -> Axes:
    """The running total of each period's wear against that of its tonnage, with the fitted rate."""
    ax = plotting.axes(ax)
    ends = np.array([0, tonnage_mgt.sum()])
    ax.plot(tonnage_mgt.cumsum(), wear_mm2.cumsum(), "o", color=plotting.BLUE, ms=4, label="Measured")
    ax.plot(ends, mm2_per_mgt * ends, color=plotting.ORANGE, label="Fitted")
    return plotting.finish(ax, title="Wear rate", xlabel="Tonnage (MGT)", ylabel="Head area lost to traffic (mm²)")


def plot_wear_by_interval(
    ax: Axes | None, interval_mgt: Floats, mm2_per_mgt: Floats, line_mgt: Floats, line_mm2_per_mgt: Floats
) -> Axes:
    """Each period's wear rate against its grinding interval, with the fitted line."""
    ax = plotting.axes(ax)
    ax.plot(interval_mgt, mm2_per_mgt, "o", color=plotting.BLUE, ms=4, label="Measured")
    ax.plot(line_mgt, line_mm2_per_mgt, color=plotting.ORANGE, label="Fitted")
    return plotting.finish(ax, title="Wear rate", xlabel="Grinding interval (MGT)", ylabel="Wear rate (mm²/MGT)")
