"""Plots of life-cycle costs. Each takes data, draws on ``ax`` or on a new figure, and returns the axes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats
from railrel._core.words import heading
from railrel.distributions import Distribution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RENEWAL = "Renewal tonnage (MGT)"
_INTERVAL = "Inspection interval (MGT)"
_DENSITY = "Probability density"
_OVER_THE_LIMIT = "over the limit on breaks"
_BAND_OPACITIES = {1: 0.12, 5: 0.2, 25: 0.34}
"""By the lower percentile of each band."""

_FEW_POINTS = 12
"""A line through fewer points than this marks them."""

_EXCESS_PERCENT = (0, 1, 2, 5, 10, 20, 50)
"""The contours of the cost above the optimum."""

_MAX_EXCESS_PERCENT = 1e6
"""Stands for an infinite cost, which contours cannot take."""


class CostAxis(NamedTuple):
    """An axis of cost per MGT. For rail in service, the price of the rail is not in that cost."""

    unit: str
    in_service: bool
    wear_life_mgt: float | None = None
    """Marked on a plot against the renewal tonnage that passes it."""

    @property
    def label(self) -> str:
        """The text on the axis."""
        return heading("Upkeep" if self.in_service else "Cost", self.unit)

    def top(self, cost: Floats) -> float:
        """An upper limit without the steep start, where the price of new rail is spread over little traffic."""
        highest = cost.max()
        if not self.in_service:
            highest = min(highest, max(2.2 * cost.min(), cost[-1]))
        return float(1.08 * highest) or 1.0


class CostMap(NamedTuple):
    """What a search found with one repair weld."""

    intervals_mgt: Floats
    renewal_mgt: Floats
    cost: Floats
    """Of shape (intervals, renewals)."""
    within_limit: Bools
    """Of the same shape."""
    least_cost: float
    best_renewal_mgt: float
    best_intervals: Mapping[float, float]
    """By the tonnage from which each holds."""


def plot_components(ax: Axes | None, renewal_mgt: Floats, parts: Mapping[str, Floats], axis: CostAxis) -> Axes:
    """The parts of the mean cost per MGT, stacked against the renewal tonnage; bars where there is only one."""
    title = "Where the money goes"
    if renewal_mgt.size == 1:
        return plotting.bars(ax, {name: cost[0] for name, cost in parts.items()}, title=title, xlabel=axis.label)
    ax = plotting.axes(ax)
    # The price of the rail goes on top, so that its steep start hides nothing else.
    names = sorted(parts, key=lambda name: name == "renewal")
    colors = [plotting.PART_COLORS[name] for name in names]
    ax.stackplot(renewal_mgt, *(parts[name] for name in names), labels=names, colors=colors, alpha=0.85)
    total = np.sum(list(parts.values()), axis=0)
    ax.set_ylim(0, axis.top(total))
    ax.margins(x=0)
    _mark_wear_limit(ax, renewal_mgt, axis)
    plotting.finish(ax, title=title, xlabel=_RENEWAL, ylabel=axis.label, legend=False)
    ax.legend(fontsize=9, frameon=False, ncols=4, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    return ax


def plot_bands(
    ax: Axes | None, renewal_mgt: Floats, mean: Floats, percentiles: Mapping[int, Floats], axis: CostAxis
) -> Axes:
    """The mean cost against the renewal tonnage, within bands of percentiles."""
    ax = plotting.axes(ax)
    for low, opacity in _BAND_OPACITIES.items():
        high = 100 - low
        label = f"percentiles {low} to {high}"
        ax.fill_between(
            renewal_mgt, percentiles[low], percentiles[high], color=plotting.BLUE, alpha=opacity, lw=0, label=label
        )
    ax.plot(renewal_mgt, mean, color=plotting.BLUE, marker="." if mean.size < _FEW_POINTS else "", label="mean")
    if not axis.in_service:
        best = int(np.argmin(np.where(renewal_mgt <= (axis.wear_life_mgt or np.inf), mean, np.inf)))
        label = f"least mean, at {format_number(renewal_mgt[best])} MGT"
        ax.plot(renewal_mgt[best], mean[best], "o", color=plotting.RED, label=label)
    _mark_wear_limit(ax, renewal_mgt, axis)
    top = axis.top(np.maximum(percentiles[99], mean))
    lowest = percentiles[1].min()
    ax.set_ylim(max(lowest - 0.15 * (top - lowest), 0), top)
    title = "Life-cycle cost of one kilometre, with its spread"
    return plotting.finish(ax, title=title, xlabel=_RENEWAL, ylabel=axis.label)


def plot_distributions(
    ax: Axes | None, renewal_mgt: Floats, costs: Sequence[Floats], means: Floats, axis: CostAxis
) -> Axes:
    """A histogram of the costs of the lives, with their mean, at each of a few renewal tonnages."""
    ax = plotting.axes(ax)
    for index, tonnage in enumerate(renewal_mgt):
        color = plotting.color(index)
        _histogram(ax, costs[index], color, f"renewal at {format_number(tonnage)} MGT")
        ax.axvline(means[index], color=color, linestyle="--")
    title = "Distribution of the cost of one kilometre, and its mean"
    return plotting.finish(ax, title=title, xlabel=axis.label, ylabel=_DENSITY)


def plot_fits(
    ax: Axes | None,
    costs: Floats,
    distributions: Mapping[str, Distribution],
    p_values: Mapping[str, float],
    renewal_mgt: float,
    axis: CostAxis,
) -> Axes:
    """The fitted densities over the histogram of the costs."""
    ax = plotting.axes(ax)
    _histogram(ax, costs, plotting.GRAY, "simulated")
    x = np.linspace(*ax.get_xlim(), 300)
    for index, (name, law) in enumerate(distributions.items()):
        ax.plot(x, law.pdf(x), color=plotting.color(index), label=f"{name}, p = {p_values[name]:.2g}")
    title = f"Fits to the cost with renewal at {format_number(renewal_mgt)} MGT"
    return plotting.finish(ax, title=title, xlabel=axis.label, ylabel=_DENSITY)


def plot_differences(ax: Axes | None, differences: Floats, mean: float, unit: str) -> Axes:
    """The histogram of the differences in cost between two options."""
    ax = plotting.axes(ax)
    _histogram(ax, differences, plotting.BLUE, "paired lives")
    ax.axvline(0, color=plotting.GRAY, linewidth=1)
    ax.axvline(mean, color=plotting.RED, linestyle="--", label=f"mean {format_number(mean, 4)}")
    xlabel = heading("Other option less the first", unit)
    return plotting.finish(ax, title="Difference in cost, life by life", xlabel=xlabel, ylabel=_DENSITY)


def plot_break_even(
    ax: Axes | None,
    ratios: Floats,
    least_costs: Floats,
    *,
    weld: str,
    present_weld: str,
    present_cost: float,
    break_even_ratio: float | None,
    unit: str,
) -> Axes:
    """The least cost with the other weld against its price, and the least cost with the present one."""
    ax = plotting.axes(ax)
    ax.plot(ratios, least_costs, color=plotting.BLUE, label=plotting.plain(weld))
    ax.axhline(present_cost, color=plotting.ORANGE, label=plotting.plain(present_weld))
    if break_even_ratio is not None:
        ax.plot(break_even_ratio, present_cost, "o", color=plotting.RED, label=f"break-even at {break_even_ratio:.3g}")
    xlabel = f"Price of a planned {weld} repair over the repair price"
    return plotting.finish(ax, title="Least cost with each repair weld", xlabel=xlabel, ylabel=heading("Cost", unit))


def plot_cost_map(ax: Axes | None, tried: CostMap, title: str, unit: str) -> Axes:
    """How much more than the optimum each constant interval and renewal costs; a line where only one was searched."""
    from matplotlib import colormaps

    ax = plotting.axes(ax)
    if min(tried.cost.shape) == 1:
        return _plot_cost_profile(ax, tried, title, unit)
    excess = 100 * (tried.cost - tried.least_cost) / (abs(tried.least_cost) or 1.0)
    excess = np.clip(excess, 0, _MAX_EXCESS_PERCENT)
    colors = colormaps["Blues"](np.linspace(0.85, 0.05, len(_EXCESS_PERCENT)))
    filled = ax.contourf(tried.renewal_mgt, tried.intervals_mgt, excess, _EXCESS_PERCENT, colors=colors, extend="max")
    ax.figure.colorbar(filled, ax=ax, label="Cost above the optimum (%)")
    if not tried.within_limit.all():
        _hatch_over_the_limit(ax, tried)

    intervals = list(tried.best_intervals.values())
    if len(intervals) > 1:
        edges = np.maximum([*tried.best_intervals, tried.best_renewal_mgt], tried.renewal_mgt[0])
        ax.step(edges, [*intervals, intervals[-1]], where="post", color=plotting.RED, label="best intervals by age")
    ax.plot(tried.best_renewal_mgt, intervals[-1], "o", color=plotting.RED, markeredgecolor="white", label="best")
    ax.set_yscale("log")
    plotting.plain_log_ticks(ax.yaxis)
    return plotting.finish(ax, title=title, xlabel=_RENEWAL, ylabel=_INTERVAL)


def _hatch_over_the_limit(ax: Axes, tried: CostMap) -> None:
    """A shorter interval is safer, so the limit is a line: the longest interval allowed at each tonnage."""
    intervals = tried.intervals_mgt
    longest_allowed = np.where(tried.within_limit, intervals[:, None], intervals[0]).max(axis=0)
    ax.fill_between(
        tried.renewal_mgt,
        longest_allowed,
        intervals[-1],
        label=_OVER_THE_LIMIT,
        facecolor="white",
        edgecolor=plotting.GRAY,
        alpha=0.6,
        hatch="//",
    )


def _plot_cost_profile(ax: Axes, tried: CostMap, title: str, unit: str) -> Axes:
    """The cost against the one decision that was searched."""
    by_interval = tried.renewal_mgt.size == 1 and tried.intervals_mgt.size > 1
    x = tried.intervals_mgt if by_interval else tried.renewal_mgt
    cost = np.where(np.isfinite(tried.cost), tried.cost, np.nan).ravel()
    within_limit = tried.within_limit.ravel()
    if not within_limit.all():
        ax.plot(x, cost, color=plotting.GRAY, linestyle=":", label=_OVER_THE_LIMIT)
    ax.plot(x, np.where(within_limit, cost, np.nan), color=plotting.BLUE)

    best = list(tried.best_intervals.values()) if by_interval else [tried.best_renewal_mgt]
    if len(best) == 1:  # Intervals that shorten have no one place on the axis.
        ax.plot(best[0], tried.least_cost, "o", color=plotting.RED, label="best")
    lowest = float(np.nanmin(cost))
    if lowest > 0 and np.nanmax(cost) > 2 * tried.least_cost:
        ax.set_ylim(0.9 * lowest, 2 * tried.least_cost)
    if by_interval:
        ax.set_xscale("log")
        plotting.plain_log_ticks(ax.xaxis)
    return plotting.finish(ax, title=title, xlabel=_INTERVAL if by_interval else _RENEWAL, ylabel=heading("Cost", unit))


def _mark_wear_limit(ax: Axes, renewal_mgt: Floats, axis: CostAxis) -> None:
    if axis.wear_life_mgt is not None and axis.wear_life_mgt < renewal_mgt[-1]:
        ax.axvline(axis.wear_life_mgt, color=plotting.GRAY, linestyle="--", label="wear limit")


def _histogram(ax: Axes, values: Floats, color: str, label: str) -> None:
    """A histogram without the rare far outliers, such as derailments, that would squeeze the rest."""
    low, high = np.percentile(values, [2, 98])
    shown = values
    if high > low:
        middle = (low + high) / 2
        shown = values[np.abs(values - middle) <= 2.5 * (high - low)]
    if shown.size < values.size:
        label += f" ({100 * (1 - shown.size / values.size):.2g} % lie off the scale)"
    bins = int(np.clip(np.sqrt(values.size) / 2.5, 5, 50))
    counts, edges = np.histogram(shown, bins=bins)
    ax.stairs(counts / values.size / np.diff(edges), edges, fill=True, color=color, alpha=0.45, label=label)
