"""Plots of grinding plans and wear."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting
from railrel._core.types import Floats
from railrel.grinding._kernel import LUBRICATIONS, SEARCH_NODES
from railrel.grinding._plan import LUBRICATION_WORDS
from railrel.grinding._search import ONE_CURVE, Limits, Search, is_infeasible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.grinding._plan import GrindingPlan
    from railrel.grinding._simulate import GrindingSimulation
    from railrel.grinding._table import CurvePlans
    from railrel.grinding._wear import WearFit

_RAILS = (("High rail", plotting.BLUE), ("Low rail", plotting.ORANGE))
_MAX_TEETH = 2000
_MAX_POINTS = 5000


def _search(plan: GrindingPlan, lubrication: str | None) -> Search:
    limits = dataclasses.replace(plan._limits or Limits(), lubrication=lubrication)
    return Search(plan.model._setting, plan.model._curves, limits, ONE_CURVE._replace(nodes=2 * SEARCH_NODES))


def _annual(plan: GrindingPlan, score: Floats) -> Floats:
    return np.where(is_infeasible(score), np.nan, score) * plan.model._setting.year_end


def _finish_costs(ax: Axes, plan: GrindingPlan, x: float, shown: Floats, title: str, xlabel: str) -> Axes:
    """Mark the plan, and cut off costs so high that they would flatten the part that matters."""
    annual = plan.cost.annual or 0.0
    ax.plot(x, annual, "o", color="black", label="Best plan" if plan._limits else "This plan", zorder=3, clip_on=False)
    finite = np.append(shown[np.isfinite(shown)], annual)
    least_of_each = [np.nanmin(line) for line in shown.T if np.isfinite(line).any()]
    if finite.max() > (top := max(1.6 * annual, 1.15 * max(least_of_each, default=0.0))):
        ax.set_ylim(finite.min() - 0.06 * (top - finite.min()), top)
    return plotting.finish(ax, title=title, xlabel=xlabel, ylabel=f"Cost a year ({plan.cost._unit})")


def plot_intervals(plan: GrindingPlan, ax: Axes | None) -> Axes:
    """The cost of each lubrication against the interval, each at its best depth."""
    ax, search = plotting.axes(ax), _search(plan, None)
    low, high = (plan._limits.min_interval_mgt, plan._limits.max_interval_mgt) if plan._limits else (0.0, np.inf)
    intervals = np.linspace(max(low, plan.interval_mgt / 8), min(high, 3 * plan.interval_mgt), 80)
    costs = _annual(plan, search.at(intervals.reshape(-1, 1, 1)).score)[..., 0]
    for name, cost in zip(search.options, costs.T, strict=True):
        if np.isfinite(cost).any():
            ax.plot(
                intervals,
                cost,
                color=plotting.color(LUBRICATIONS.index(name)),
                label=LUBRICATION_WORDS[name].capitalize(),
            )
    if plan.near_optimal_interval_mgt:
        ax.axvspan(
            *plan.near_optimal_interval_mgt, color=plotting.SKY, alpha=0.2, lw=0, label="Within 1 % of the least"
        )
    measured = [plan.model._curves[end].item() for end in ("measured_from_mgt", "measured_to_mgt")]
    for i, end in enumerate(end for end in measured if intervals[0] <= end <= intervals[-1]):
        ax.axvline(end, color=plotting.GRAY, ls=":", lw=1, label=None if i else "Limit of the wear data")
    capped = " (only plans within the cap on breaks)" if search.limits.max_breaks_per_km_year else ""
    return _finish_costs(ax, plan, plan.interval_mgt, costs, f"How often to grind{capped}", "Grinding interval (MGT)")


def plot_depths(plan: GrindingPlan, ax: Axes | None) -> Axes:
    """The cost against the depth, at the plan's interval and lubrication."""
    ax, search, interval = plotting.axes(ax), _search(plan, plan.lubrication), np.array([plan.interval_mgt])
    needed = search.setting.needed_depth_mm(search.curves, interval, search.lubricated).item()
    shallowest = plan.model.curve.reprofiling_mm if plan.model.cracks else needed
    depths = np.linspace(shallowest, 2 * max(needed, plan.depth_mm, 0.05), 200)
    costs = _annual(plan, search.score(interval, depths.reshape(-1, 1, 1)))[..., 0]
    ax.plot(depths, costs[:, 0], color=plotting.color(LUBRICATIONS.index(plan.lubrication)))
    ax.axvline(needed, color=plotting.GRAY, ls=":", lw=1, label="Leaves no damage")
    title = f"How deep to grind, every {plan.interval_mgt:.3g} MGT with {LUBRICATION_WORDS[plan.lubrication]}"
    return _finish_costs(ax, plan, plan.depth_mm, costs, title, "Depth off the high rail at each visit (mm)")


def plot_wear(plan: GrindingPlan, ax: Axes | None) -> Axes:
    """The area that each rail loses, with a step at each visit, up to its wear life."""
    ax, model, interval = plotting.axes(ax), plan.model, plan.interval_mgt
    setting, limit = model._setting, model.curve.wear_limit_mm2
    rails = setting.rails(model._curves, np.array([interval]), np.array([setting.share(plan.lubrication)]))
    for rail, left, (label, color) in zip(
        rails, (plan.high_remaining_mgt, plan.low_remaining_mgt), _RAILS, strict=True
    ):
        worn, wear = rail.worn_mm2.item(), rail.wear_mm2_per_mgt.item()
        ax.plot([0, left], [worn, max(worn, limit)], color=color, marker="o", markevery=[1], label=label)
        visits = np.arange(min(int(left / interval), _MAX_TEETH) + 1).repeat(2)
        tonnage = np.minimum(np.append(visits[1:], visits[-1] + 1) * interval, left)
        step = rail.share.item() * plan.depth_mm * model.curve.head_width_mm
        ax.plot(tonnage, worn + wear * tonnage + step * visits, color=color, lw=0.7, alpha=0.6)
        ax.plot([0, left], [worn, worn + wear * left], color=color, ls="--", lw=1, label=f"{label}, traffic alone")
    ax.axhline(limit, color=plotting.RED, lw=1, label="Wear limit")
    ax.set_ylim(0, 1.22 * max(limit, model.curve.high_worn_mm2, model.curve.low_worn_mm2))
    ax.legend(loc="upper left", ncols=3, fontsize=9, frameon=False)
    labels = {"xlabel": "Tonnage from now (MGT)", "ylabel": "Head area lost (mm²)"}
    return plotting.finish(ax, title="Metal lost to traffic and grinding", legend=False, **labels)


def plot_lives(simulation: GrindingSimulation, ax: Axes | None) -> Axes:
    """The distribution of each rail's life."""
    ax, shares = plotting.axes(ax), np.linspace(0, 100, 401)
    for lives, (label, color) in zip((simulation.high_life_mgt, simulation.low_life_mgt), _RAILS, strict=True):
        ax.plot(np.percentile(lives, shares), shares, color=color, label=label)
    return plotting.finish(ax, title="When the rails wear out", xlabel="Tonnage from now (MGT)", ylabel="Renewed (%)")


def plot_plans(plans: CurvePlans, ax: Axes | None) -> Axes:
    """A point for each curve: its cost against its best interval."""
    ax, many = plotting.axes(ax), len(plans.name) > _MAX_POINTS
    for index, name in enumerate(LUBRICATIONS):
        if (chosen := plans.lubrication == name).any():
            ax.plot(
                plans.interval_mgt[chosen],
                plans.annual[chosen],
                "o",
                ms=2 if many else 5,
                alpha=0.7,
                color=plotting.color(index),
                label=LUBRICATION_WORDS[name].capitalize(),
                rasterized=many,
            )
    unit = f"{plans.cost.currency} per m".strip()
    return plotting.finish(
        ax, title="The best plan of each curve", xlabel="Grinding interval (MGT)", ylabel=f"Cost a year ({unit})"
    )


def plot_wear_fit(fit: WearFit, ax: Axes | None) -> Axes:
    """The rates against the interval where they depend on it, and otherwise the wear against tonnage."""
    ax = plotting.axes(ax)
    if fit.slope is not None and fit._interval_mgt is not None:
        x, y, ends = fit._interval_mgt, fit._wear_mm2 / fit._tonnage_mgt, np.array(fit.rate.interval_mgt)
        line, labels = fit.rate.at(ends), ("Grinding interval (MGT)", "Wear rate (mm²/MGT)")
    else:
        x, y, ends = fit._tonnage_mgt.cumsum(), fit._wear_mm2.cumsum(), np.array([0, fit._tonnage_mgt.sum()])
        line, labels = fit.mm2_per_mgt * ends, ("Tonnage (MGT)", "Head area lost to traffic (mm²)")
    ax.plot(x, y, "o", color=plotting.BLUE, ms=4, label="Measured")
    ax.plot(ends, line, color=plotting.ORANGE, label="Fitted")
    return plotting.finish(ax, title="Wear rate", xlabel=labels[0], ylabel=labels[1])
