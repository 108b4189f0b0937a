"""Plots of renewal plans. Each takes numbers and arrays, draws on ``ax`` or a new figure, and returns it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel._core.words import heading, percent
from railrel._numerics.near_optimal import MARGIN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STACKING_ORDER = {"failure": 1, "renewal": 2}
"""These lie on top of the other parts, since they change most with the age."""


class CostCurve(NamedTuple):
    """The cost a year of each part against the renewal age, with the plan that is marked on it."""

    ages: Floats
    parts: Mapping[str, Floats]
    plan_age: float
    """Infinite for running to failure."""
    plan_annual: float
    run_to_failure_annual: float
    is_best: bool
    near_optimal_stretches: Sequence[tuple[float, float]]
    oldest_allowed: float
    in_service: bool
    unit: str
    currency: str

    @property
    def total(self) -> Floats:
        return np.asarray(np.sum(list(self.parts.values()), axis=0))

    @property
    def plans_a_renewal(self) -> bool:
        return math.isfinite(self.plan_age)


def plot_costs(ax: Axes | None, curve: CostCurve) -> Axes:
    """The cost against the renewal age."""
    ax = plotting.axes(ax)
    _draw_costs(ax, curve)
    does_not_pay = curve.is_best and not curve.plans_a_renewal
    return _finish(ax, curve, "Planned renewal does not pay" if does_not_pay else "When to renew")


def plot_simulation(ax: Axes | None, curve: CostCurve, *, age: float, annual: float, margin: float) -> Axes:
    """The cost curve, with the simulated cost ± ``margin`` at ``age``."""
    ax = plotting.axes(ax)
    _draw_costs(ax, curve)
    ax.errorbar(age, annual, margin, fmt="x", color=plotting.ORANGE, ms=9, capsize=5, label="Simulated", zorder=4)
    return _finish(ax, curve, "Calculated and simulated cost")


def plot_parts(ax: Axes | None, curve: CostCurve) -> Axes:
    """The parts of the cost, stacked, against the renewal age."""
    ax = plotting.axes(ax)
    colors = _part_colors(curve.parts)
    names = sorted(curve.parts, key=lambda name: _STACKING_ORDER.get(name, 0))
    ax.stackplot(
        curve.ages,
        *(curve.parts[name] for name in names),
        labels=[plotting.plain(name) for name in names],
        colors=[colors[name] for name in names],
        alpha=0.8,
    )
    if curve.plans_a_renewal:
        ax.axvline(curve.plan_age, color="black", lw=1)
    ax.set_xlim(curve.ages[0], curve.ages[-1])
    top = 2 * max(curve.plan_annual, curve.total[-1])
    if top:
        ax.set_ylim(0, top)
    return _finish(ax, curve, "What makes up the cost")


def _draw_costs(ax: Axes, curve: CostCurve) -> None:
    oldest_shown = curve.ages[-1]
    ax.plot(curve.ages, curve.total, color=plotting.BLUE, lw=1.3, label="Planned renewal")
    label = "Running later rails to failure too" if curve.in_service else "Running to failure"
    ax.axhline(curve.run_to_failure_annual, color=plotting.RED, ls="--", lw=1, label=label)
    shown = [(first, min(last, oldest_shown)) for first, last in curve.near_optimal_stretches if first < oldest_shown]
    for index, (first, last) in enumerate(shown):
        label = "" if index else f"Within {percent(MARGIN)} of the least"
        ax.axvspan(first, last, color=plotting.SKY, alpha=0.2, lw=0.8, label=label)  # The edge shows a single age.
    if curve.oldest_allowed < oldest_shown:
        ax.axvline(curve.oldest_allowed, color=plotting.GRAY, ls=":", label="Oldest age allowed")
    if curve.plans_a_renewal:
        label = "Best age" if curve.is_best else "This plan"
        ax.plot(curve.plan_age, curve.plan_annual, "o", color="black", ms=5, label=label, zorder=3)
    _cut_off_high_costs(ax, curve)


def _cut_off_high_costs(ax: Axes, curve: CostCurve) -> None:
    """The cost soars toward age 0. Keep the bottom of the curve, the plan and, if it is near, running to failure."""
    total = curve.total
    least = min(total.min(), curve.plan_annual, curve.run_to_failure_annual)
    must_show = max(min(curve.run_to_failure_annual, 3 * least), curve.plan_annual, total.min())
    top = max(1.4 * least, 1.1 * must_show)
    if total.max() > top > 0:
        ax.set_ylim(least - 0.08 * (top - least), top)


def _finish(ax: Axes, curve: CostCurve, title: str) -> Axes:
    age = "Renewal age of the rail in track" if curve.in_service else "Renewal age"
    return plotting.finish(
        ax, title=title, xlabel=heading(age, curve.unit), ylabel=heading("Cost a year", curve.currency)
    )


def plot_parties(ax: Axes | None, curves: Mapping[str, CostCurve], *, unit: str) -> Axes:
    """Each party's cost over its least, so that parties with unlike budgets share one axis."""
    ax = plotting.axes(ax)
    for index, (name, curve) in enumerate(curves.items()):
        excess = 100 * (curve.total / (curve.plan_annual or 1.0) - 1)
        ax.plot(curve.ages, excess, color=plotting.color(index), lw=1.3, label=plotting.plain(name))
        if curve.plans_a_renewal:
            ax.plot(curve.plan_age, 0, "o", color=plotting.color(index))
    ax.set_ylim(-3, 60)
    return plotting.finish(
        ax, title="When each party would renew", xlabel=heading("Renewal age", unit), ylabel="Cost above its best (%)"
    )


def plot_ages(
    ax: Axes | None, best_ages: Floats, *, interval: tuple[float, float], confidence: float, plan_age: float, unit: str
) -> Axes:
    """The share of the plausible lives whose best age is at most each age. An infinite age is running to failure."""
    ax = plotting.axes(ax)
    ages = np.sort(best_ages[np.isfinite(best_ages)])
    if ages.size:
        shares = 100 * np.arange(ages.size + 1) / len(best_ages)
        ax.step(np.append(ages[0], ages), shares, where="post", color=plotting.BLUE)
        low, high = np.minimum(interval, ages[-1])
        ax.axvspan(low, high, color=plotting.SKY, alpha=0.2, lw=0, label=f"{percent(confidence)} interval")
        oldest_shown = 4 * float(np.median(ages))
        if ages[-1] > oldest_shown:
            ax.set_xlim(0, oldest_shown)
    else:
        ax.text(0.5, 0.5, "Running to failure is best for every life", ha="center", transform=ax.transAxes)
    if math.isfinite(plan_age):
        ax.axvline(plan_age, color="black", lw=1, label="Best for the fitted life")
    ax.set_ylim(0, 102)
    return plotting.finish(
        ax,
        title="How sure the best renewal age is",
        xlabel=heading("Renewal age", unit),
        ylabel="Chance that the best age is no later (%)",
    )


def plot_spend(ax: Axes | None, year: Ints, spend_parts: Mapping[str, Floats], *, currency: str) -> Axes:
    """Stacked bars of each year's spend."""
    ax = plotting.axes(ax)
    stacked = np.zeros(len(year))
    colors = _part_colors(spend_parts)
    for name, spend in spend_parts.items():
        ax.bar(year, spend, bottom=stacked, color=colors[name], label=plotting.plain(name))
        stacked = stacked + spend
    ax.set_ylim(0, 1.08 * stacked.max() or 1)
    ax.locator_params(axis="x", integer=True)
    ax.yaxis.set_major_formatter(lambda value, _: format_number(value))
    return plotting.finish(ax, title="Expected spend", xlabel="Year from now", ylabel=heading("Spend", currency))


def _part_colors(parts: Mapping[str, Floats]) -> dict[str, str]:
    """The shared colour of each part that has one. The others, such as a user's routines, take those left over."""
    shared = {name: color for name, color in plotting.PART_COLORS.items() if name in parts}
    left_over = itertools.cycle([color for color in plotting.COLORS if color not in shared.values()] or plotting.COLORS)
    return {name: shared.get(name) or next(left_over) for name in parts}
