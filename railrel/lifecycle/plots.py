"""Plots of life-cycle costs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.lifecycle import _pricing, _schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from railrel.lifecycle._break_even import WeldBreakEven
    from railrel.lifecycle._comparison import LifeCycleComparison
    from railrel.lifecycle._fits import CostDistributionFits
    from railrel.lifecycle._model import LifeCycle
    from railrel.lifecycle._optimum import LifeCycleOptimum
    from railrel.lifecycle._simulation import LifeCycleSimulation

_RENEWAL = "Renewal tonnage (MGT)"
_INTERVAL = "Inspection interval (MGT)"
_PART_COLORS = {
    "renewal": plotting.BLUE,
    "inspection": plotting.SKY,
    "grinding": plotting.GREEN,
    "repair": plotting.ORANGE,
    "failure": plotting.RED,
    "derailment": plotting.PURPLE,
}
_EXCESS_PERCENT = (0, 1, 2, 5, 10, 20, 50)


def _cost_label(model: LifeCycle) -> str:
    return f"{'Upkeep' if model.age_mgt else 'Cost'} ({_pricing.unit(model)})"


def _top(model: LifeCycle, cost: Floats) -> float:
    """An upper limit that leaves out the steep start, where the price of the rail is spread over little traffic."""
    return float(1.08 * (cost.max() if model.age_mgt else min(cost.max(), max(2.2 * cost.min(), cost[-1])))) or 1.0


def _histogram(ax: Axes, values: Floats, color: str, label: str) -> None:
    """A histogram without the rare far outliers, such as derailments, that would squeeze the rest."""
    low, high = np.percentile(values, [2, 98])
    shown = values[np.abs(values - (low + high) / 2) <= 2.5 * (high - low)] if high > low else values
    if shown.size < values.size:
        label += f" ({100 * (1 - shown.size / values.size):.2g} % lie off the scale)"
    counts, edges = np.histogram(shown, bins=int(np.clip(np.sqrt(values.size) / 2.5, 5, 50)))
    ax.stairs(counts / values.size / np.diff(edges), edges, fill=True, color=color, alpha=0.45, label=label)


def _log_ticks(axis: Axis) -> None:
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def plot_bands(simulation: LifeCycleSimulation, ax: Axes | None) -> Axes:
    """The mean cost against the renewal tonnage, within bands of percentiles."""
    ax = plotting.axes(ax)
    x, mean, bands = simulation.renewal_mgt, simulation.mean_cost_per_mgt, simulation._percentiles
    for low, alpha in ((1, 0.12), (5, 0.2), (25, 0.34)):
        label = f"percentiles {low} to {100 - low}"
        ax.fill_between(x, bands[low], bands[100 - low], color=plotting.BLUE, alpha=alpha, linewidth=0, label=label)
    ax.plot(x, mean, color=plotting.BLUE, marker="." if x.size < 12 else "", label="mean")
    if not simulation.model.age_mgt:
        i = int(np.argmin(mean))
        ax.plot(x[i], mean[i], "o", color=plotting.RED, label=f"least mean, at {format_number(x[i])} MGT")
    top = _top(simulation.model, np.maximum(bands[99], mean))
    ax.set_ylim(max(bands[1].min() - 0.15 * (top - bands[1].min()), 0), top)
    title = "Life-cycle cost of one kilometre, with its spread"
    return plotting.finish(ax, title=title, xlabel=_RENEWAL, ylabel=_cost_label(simulation.model))


def plot_distributions(simulation: LifeCycleSimulation, columns: Sequence[int], ax: Axes | None) -> Axes:
    """Histograms of the cost at some of the renewal tonnages."""
    ax = plotting.axes(ax)
    for n, i in enumerate(columns):
        label = f"renewal at {format_number(simulation.renewal_mgt[i])} MGT"
        _histogram(ax, simulation.cost_per_mgt[:, i], plotting.color(n), label)
        ax.axvline(simulation.mean_cost_per_mgt[i], color=plotting.color(n), linestyle="--")
    title = "Distribution of the cost of one kilometre, and its mean"
    return plotting.finish(ax, title=title, xlabel=_cost_label(simulation.model), ylabel="Probability density")


def plot_components(model: LifeCycle, renewal_mgt: Floats, parts: Mapping[str, Floats], ax: Axes | None) -> Axes:
    """The parts of the mean cost per MGT, stacked against the renewal tonnage; bars where there is only one."""
    title = "Where the money goes"
    if renewal_mgt.size == 1:
        return plotting.bars(
            ax, {name: cost[0] for name, cost in parts.items()}, title=title, xlabel=_cost_label(model)
        )
    ax = plotting.axes(ax)
    # The price of the rail goes on top, so that its steep start hides nothing else.
    names = sorted(parts, key=lambda name: name == "renewal")
    colors = [_PART_COLORS[name] for name in names]
    ax.stackplot(renewal_mgt, *(parts[name] for name in names), labels=names, colors=colors, alpha=0.85)
    ax.set_ylim(0, 1.15 * _top(model, np.sum(list(parts.values()), axis=0)))
    ax.margins(x=0)
    plotting.finish(ax, title=title, xlabel=_RENEWAL, ylabel=_cost_label(model), legend=False)
    ax.legend(fontsize=9, framealpha=0.85, edgecolor="none", ncols=3, loc="upper center")
    return ax


def plot_fits(fits: CostDistributionFits, ax: Axes | None) -> Axes:
    """The fitted densities over the histogram of the costs."""
    ax = plotting.axes(ax)
    _histogram(ax, fits._costs, plotting.GRAY, "simulated")
    x = np.linspace(*ax.get_xlim(), 300)
    for n, (name, law) in enumerate(fits.distributions.items()):
        ax.plot(x, law.pdf(x), color=plotting.color(n), label=f"{name}, p = {fits.p_values[name]:.2g}")
    title = f"Fits to the cost with renewal at {format_number(fits.renewal_mgt)} MGT"
    return plotting.finish(ax, title=title, xlabel=_cost_label(fits.model), ylabel="Probability density")


def plot_differences(comparison: LifeCycleComparison, ax: Axes | None) -> Axes:
    """The histogram of the differences between two options."""
    ax = plotting.axes(ax)
    _histogram(ax, comparison._differences, plotting.BLUE, "paired lives")
    ax.axvline(0, color=plotting.GRAY, linewidth=1)
    mean = comparison.difference_per_mgt
    ax.axvline(mean, color=plotting.RED, linestyle="--", label=f"mean {format_number(mean, 4)}")
    xlabel = f"Other option less the first ({_pricing.unit(comparison.model)})"
    return plotting.finish(ax, title="Difference in cost, life by life", xlabel=xlabel, ylabel="Probability density")


def plot_break_even(result: WeldBreakEven, ax: Axes | None) -> Axes:
    """The least cost with the other weld against its price, and the least cost with the present one."""
    ax = plotting.axes(ax)
    ax.plot(result._ratios, result._least_costs, color=plotting.BLUE, label=plotting.plain(result.weld))
    ax.axhline(result.cost_per_mgt, color=plotting.ORANGE, label=plotting.plain(result.present_weld))
    if (ratio := result.repair_cost_ratio) is not None:
        ax.plot(ratio, result.cost_per_mgt, "o", color=plotting.RED, label=f"break-even at {ratio:.3g}")
    xlabel = f"Price of a planned {result.weld} repair over the repair price"
    return plotting.finish(
        ax, title="Least cost with each repair weld", xlabel=xlabel, ylabel=_cost_label(result.model)
    )


def _plot_profile(optimum: LifeCycleOptimum, row: int, title: str, ax: Axes) -> Axes:
    tried = optimum._map
    by_interval = tried.tonnages.size == 1 and tried.intervals.size > 1
    x = tried.intervals if by_interval else tried.tonnages
    cost, allowed = tried.cost[row].ravel(), tried.allowed[row].ravel()
    cost = np.where(np.isfinite(cost), cost, np.nan)
    if not allowed.all():
        ax.plot(x, cost, color=plotting.GRAY, linestyle=":", label="over the limit on breaks")
    ax.plot(x, np.where(allowed, cost, np.nan), color=plotting.BLUE)
    if isinstance(optimum.inspect_every_mgt, float) or not by_interval:
        best = optimum.inspect_every_mgt if by_interval else optimum.renewal_mgt
        ax.plot(np.asarray(best), tried.best_cost.min(), "o", color=plotting.RED, label="best")
    if (low := float(np.nanmin(cost))) > 0 and np.nanmax(cost) > 2 * tried.best_cost.min():
        ax.set_ylim(0.9 * low, 2 * tried.best_cost.min())
    if by_interval:
        ax.set_xscale("log")
        _log_ticks(ax.xaxis)
    ylabel = f"Cost ({_pricing.unit(optimum.model)})"
    return plotting.finish(ax, title=title, xlabel=_INTERVAL if by_interval else _RENEWAL, ylabel=ylabel)


def plot_map(optimum: LifeCycleOptimum, ax: Axes | None) -> Axes:
    """How much more than the optimum each constant interval and renewal tonnage costs."""
    from matplotlib import colormaps

    ax, tried = plotting.axes(ax), optimum._map
    row = tried.welds.index(optimum.repair_weld)
    title = "Mean cost" if optimum.percentile is None else f"Percentile {optimum.percentile:g} of the cost"
    title += "" if optimum.repair_weld is None else f" with {optimum.repair_weld} repairs"
    if min(tried.cost[row].shape) == 1:
        return _plot_profile(optimum, row, title, ax)
    least = tried.best_cost.min()
    excess = np.clip(100 * (tried.cost[row] - least) / (abs(least) or 1.0), 0, 1e6)
    colors = colormaps["Blues"](np.linspace(0.85, 0.05, len(_EXCESS_PERCENT)))
    filled = ax.contourf(tried.tonnages, tried.intervals, excess, _EXCESS_PERCENT, colors=colors, extend="max")
    ax.figure.colorbar(filled, ax=ax, label="Cost above the optimum (%)")
    if not (allowed := tried.allowed[row]).all():
        # A shorter interval is safer, so the limit is a line: the longest interval allowed at each tonnage.
        longest = np.where(allowed, tried.intervals[:, None], tried.intervals[0]).max(axis=0)
        style = {"facecolor": "white", "edgecolor": plotting.GRAY, "alpha": 0.6, "hatch": "//"}
        ax.fill_between(tried.tonnages, longest, tried.intervals[-1], label="over the limit on breaks", **style)  # type: ignore[arg-type]
    bands = _schedule.bands_of(optimum.inspect_every_mgt or np.nan)
    intervals = list(bands.values())
    if len(bands) > 1:
        starts = np.maximum([*bands, optimum.renewal_mgt], tried.tonnages[0])
        ax.step(starts, [*intervals, intervals[-1]], where="post", color=plotting.RED, label="best intervals by age")
    ax.plot(optimum.renewal_mgt, intervals[-1], "o", color=plotting.RED, markeredgecolor="white", label="best")
    ax.set_yscale("log")
    _log_ticks(ax.yaxis)
    return plotting.finish(ax, title=title, xlabel=_RENEWAL, ylabel=_INTERVAL)
