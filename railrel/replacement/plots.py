"""Plots of renewal plans."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.replacement._routine import JUST_BEFORE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.replacement._compare import PolicyComparison
    from railrel.replacement._fleet import FleetForecast
    from railrel.replacement._plan import ReplacementPlan
    from railrel.replacement._simulate import ReplacementSimulation
    from railrel.replacement._uncertainty import ReplacementUncertainty

_MAX_TEETH = 300


def _oldest_shown(plan: ReplacementPlan) -> float:
    life, start = plan.model._life, plan.model.current_age
    median, most = life.inverse_cumulative_hazard(life.cumulative_hazard(start) + np.array([0.7, 4.0])) - start
    oldest = start + min(most, 4 * median)
    return float(oldest if plan.run_to_failure else max(1.2 * plan.age, min(oldest, start + 4 * plan.age)))


def _curve(plan: ReplacementPlan, oldest: float) -> tuple[Floats, dict[str, Floats]]:
    """Ages that show every tooth, and each part's cost a year there."""
    model, start = plan.model, plan.model.current_age
    ages = np.linspace(start, oldest, 401)[0 if start else 1 :]
    if model.convention == "shang":
        ages = np.arange(1.0, math.ceil(oldest) + 1)
    else:
        for routine in model.routine:
            if len(due := routine._ages(start, oldest, _MAX_TEETH)) < _MAX_TEETH:
                ages = np.union1d(ages, [due, due * JUST_BEFORE])
    parts = model._pricing.parts(ages, np.array([plan.later_age]))
    annual = model._cost({"one": 1.0}).annual or 0.0
    return ages, {name: annual * rates for name, rates in parts.items()}


def _finish(ax: Axes, plan: ReplacementPlan, title: str) -> Axes:
    money, whose = plan.cost.currency, "of the rail in track " if plan.model.current_age else ""
    ylabel = f"Cost a year ({money})" if money else "Cost a year"
    return plotting.finish(ax, title=title, xlabel=f"Renewal age {whose}({plan.model._unit})", ylabel=ylabel)


def _draw_costs(plan: ReplacementPlan, ax: Axes) -> None:
    ages, parts = _curve(plan, _oldest_shown(plan))
    total, annual, never = (
        np.sum(list(parts.values()), axis=0),
        plan.cost.annual or 0.0,
        plan.run_to_failure_cost.annual or 0.0,
    )
    ax.plot(ages, total, color=plotting.BLUE, lw=1.3, label="Planned renewal")
    label = "Running later rails to failure too" if plan.model.current_age else "Running to failure"
    ax.axhline(never, color=plotting.RED, ls="--", lw=1, label=label)
    if plan.near_optimal and plan.near_optimal[0] < ages[-1]:
        low, high = plan.near_optimal
        ax.axvspan(low, min(high, ages[-1]), color=plotting.SKY, alpha=0.2, lw=0, label="Within 1 % of the least")
    if plan._limits and (oldest := plan._limits.oldest(plan.model._life)) < ages[-1]:
        ax.axvline(oldest, color=plotting.GRAY, ls=":", label="Oldest age allowed")
    if not plan.run_to_failure:
        ax.plot(plan.age, annual, "o", color="black", ms=5, label="Best age" if plan._limits else "This plan", zorder=3)
    least = min(total.min(), annual, never)
    top = max(1.4 * least, 1.1 * min(never, 3 * least), 1.1 * annual, 1.1 * total.min())
    if total.max() > top > 0:
        ax.set_ylim(least - 0.08 * (top - least), top)


def plot_costs(plan: ReplacementPlan, ax: Axes | None) -> Axes:
    """The cost against the renewal age."""
    _draw_costs(plan, ax := plotting.axes(ax))
    return _finish(
        ax, plan, "Planned renewal does not pay" if plan.run_to_failure and plan._limits else "When to renew"
    )


def plot_simulation(simulation: ReplacementSimulation, ax: Axes | None) -> Axes:
    """The cost curve, with the simulated cost and its interval."""
    plan, annual = simulation.plan, simulation.cost.annual or 0.0
    _draw_costs(plan, ax := plotting.axes(ax))
    age, margin = min(plan.age, _oldest_shown(plan)), simulation.annual_interval[1] - annual
    ax.errorbar(age, annual, margin, fmt="x", color=plotting.ORANGE, ms=9, capsize=5, label="Simulated", zorder=4)
    return _finish(ax, plan, "Calculated and simulated cost")


def plot_parts(plan: ReplacementPlan, ax: Axes | None) -> Axes:
    """The parts of the cost, stacked, against the renewal age."""
    ax = plotting.axes(ax)
    ages, parts = _curve(plan, _oldest_shown(plan))
    names = sorted(parts, key=lambda name: {"failure": 1, "renewal": 2}.get(name, 0))
    colors = [plotting.color(list(parts).index(name)) for name in names]
    ax.stackplot(
        ages, *(parts[name] for name in names), labels=[plotting.plain(n) for n in names], colors=colors, alpha=0.8
    )
    if not plan.run_to_failure:
        ax.axvline(plan.age, color="black", lw=1)
    ax.set_xlim(ages[0], ages[-1])
    if top := 2 * max(plan.cost.annual or 0.0, np.sum(list(parts.values()), axis=0)[-1]):
        ax.set_ylim(0, top)
    return _finish(ax, plan, "What makes up the cost")


def plot_parties(comparison: PolicyComparison, ax: Axes | None) -> Axes:
    """Each party's cost over its least, so that parties with unlike budgets share one axis."""
    ax, oldest = plotting.axes(ax), max(map(_oldest_shown, comparison.plans.values()))
    for index, (name, plan) in enumerate(comparison.plans.items()):
        ages, parts = _curve(plan, oldest)
        excess = 100 * (np.sum(list(parts.values()), axis=0) / (plan.cost.annual or 1.0) - 1)
        ax.plot(ages, excess, color=plotting.color(index), lw=1.3, label=plotting.plain(name))
        if not plan.run_to_failure:
            ax.plot(plan.age, 0, "o", color=plotting.color(index))
    ax.set_ylim(-3, 60)
    return plotting.finish(
        ax,
        title="When each party would renew",
        xlabel=f"Renewal age ({plan.model._unit})",
        ylabel="Cost above its best (%)",
    )


def plot_ages(uncertainty: ReplacementUncertainty, ax: Axes | None) -> Axes:
    """The share of the plausible lives whose best age is at most each age."""
    ax, plan = plotting.axes(ax), uncertainty.plan
    ages = np.sort(uncertainty.age[np.isfinite(uncertainty.age)])
    if ages.size:
        shares = 100 * np.arange(ages.size + 1) / uncertainty.samples
        ax.step(np.append(ages[0], ages), shares, where="post", color=plotting.BLUE)
        low, high = np.minimum(uncertainty.age_interval, ages[-1])
        ax.axvspan(low, high, color=plotting.SKY, alpha=0.2, lw=0, label=f"{100 * uncertainty.confidence:g} % interval")
        if ages[-1] > (far := 4 * float(np.median(ages))):
            ax.set_xlim(0, far)
    else:
        ax.text(0.5, 0.5, "Running to failure is best for every life", ha="center", transform=ax.transAxes)
    if not plan.run_to_failure:
        ax.axvline(plan.age, color="black", lw=1, label="Best for the fitted life")
    ax.set_ylim(0, 102)
    return plotting.finish(
        ax,
        title="How sure the best renewal age is",
        xlabel=f"Renewal age ({plan.model._unit})",
        ylabel="Chance that the best age is no later (%)",
    )


def plot_spend(forecast: FleetForecast, ax: Axes | None) -> Axes:
    """Stacked bars of each year's spend."""
    ax, below, money = plotting.axes(ax), np.zeros(len(forecast.year)), forecast.model.costs.currency
    for index, (name, spend) in enumerate(forecast.spend_parts.items()):
        ax.bar(forecast.year, spend, bottom=below, color=plotting.color(index), label=plotting.plain(name))
        below = below + spend
    ax.set_ylim(0, 1.08 * below.max() or 1)
    ax.locator_params(axis="x", integer=True)
    ax.yaxis.set_major_formatter(lambda value, _: format_number(value))
    return plotting.finish(
        ax, title="Expected spend", xlabel="Year from now", ylabel=f"Spend ({money})" if money else "Spend"
    )
