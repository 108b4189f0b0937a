"""Plots of a network's records, defect model, back-test and plan."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks, plotting
from railrel.errors import InputError
from railrel.network._briefing import budget_label, money_unit
from railrel.network._records import BROKE, FOUND, UNKNOWN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.network._backtest import Backtest
    from railrel.network._fit import NetworkFit
    from railrel.network._plan import NetworkPlan
    from railrel.network._records import NetworkRecords

_AGE_BANDS = 10
_SPEND_GROUPS = {
    "Renewal": (plotting.BLUE, ("renewal",)),
    "Testing": (plotting.SKY, ("inspection",)),
    "Grinding and lubrication": (plotting.GREEN, ("grinding", "downtime", "lubrication")),
    "Repairs": (plotting.ORANGE, ("repair",)),
    "Breaks": (plotting.RED, ("failure", "derailment")),
}


def _by_year(ax: Axes, *, title: str, ylabel: str, headroom: float = 1.25, columns: int = 3) -> Axes:
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.set_ylim(0, headroom * ax.get_ylim()[1])
    plotting.finish(ax, title=title, xlabel="Year", ylabel=ylabel, legend=False)
    ax.legend(fontsize=9, loc="upper left", ncols=columns, frameon=False)
    return ax


def plot_log(records: NetworkRecords, ax: Axes | None = None) -> Axes:
    """The logged defects in each calendar year, by outcome."""
    ax, log = plotting.axes(ax), records._defects
    calendar = log.day.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
    years, year = np.unique(calendar, return_inverse=True)
    below = np.zeros(len(years))
    outcomes = {BROKE: ("Broke", plotting.RED), FOUND: ("Found", plotting.BLUE), UNKNOWN: ("Not known", plotting.GRAY)}
    for outcome, (label, color) in outcomes.items():
        if (counts := np.bincount(year, log.outcome == outcome)).any():
            ax.bar(years, counts, bottom=below, color=color, label=label)
            below = below + counts
    return _by_year(ax, title="Logged defects on the rail now in the track", ylabel="Defects", headroom=1.12)


def plot_fit(fit: NetworkFit, ax: Axes | None = None) -> Axes:
    """The logged and the fitted rate of each type, over the track that passed through each band of tonnage."""
    ax, records = plotting.axes(ax), fit.records
    log, length = records._defects, records._segments.length_km
    start, end = (records._age_mgt(day)[:, None] for day in records._window)
    edges = np.linspace(start.min(), end.max(), _AGE_BANDS + 1)
    passed, middles = np.clip(edges, start, end), (edges[1:] + edges[:-1]) / 2
    exposure = length @ np.diff(passed) / 100
    seen = exposure > 0.005 * exposure.sum()
    for k, (name, each) in enumerate(fit.types.items()):
        fitted = each.intensity.expected_defects(passed[:, :-1], passed[:, 1:], own_history=False).sum(axis=0)
        logged = np.histogram(records._age_mgt(log.day, log.segment)[fit._kind == k], edges)[0]
        color = plotting.color(k)
        ax.plot(middles[seen], fitted[seen] / exposure[seen], color=color, label=plotting.plain(name))
        ax.plot(middles[seen], logged[seen] / exposure[seen], "o", color=color, markersize=4)
    ax.set_ylim(bottom=0)
    title = "Defect rate against tonnage: logged (dots) and fitted (lines)"
    return plotting.finish(ax, title=title, xlabel="Age of the rail (MGT)", ylabel="Defects per km and 100 MGT")


def plot_backtest(test: Backtest, ax: Axes | None = None) -> Axes:
    """Each year's forecast with its interval, and what was logged."""
    ax, years = plotting.axes(ax), test.by_year["year"]
    for name, color, shift in (("defects", plotting.BLUE, -0.18), ("breaks", plotting.RED, 0.18)):
        expected, low, high = (test.by_year[f"{part}_{name}"] for part in ("expected", "low", "high"))
        ax.bar(years + shift, test.by_year[name], 0.34, color=color, alpha=0.6, label=f"Logged {name}")
        label = f"Forecast, {100 * test.confidence:g} % interval" if name == "breaks" else None
        spread = np.maximum([expected - low, high - expected], 0)
        ax.errorbar(years + shift, expected, spread, fmt="o", color="black", capsize=4, label=label)
    return _by_year(ax, title=f"Forecast from the log until {test.fitted_until}, and what happened", ylabel="Count")


def _plot_breaks(plan: NetworkPlan, ax: Axes) -> Axes:
    table, years = plan.by_year, plan.by_year["year"]
    marked: dict[str, Any] = {"marker": "o", "markersize": 3}
    ax.plot(years, table["expected_breaks"], color=plotting.BLUE, label="Plan", **marked)
    label = f"Its {100 * plan.model.fit.confidence:g} % interval"
    ax.fill_between(
        years, table["low_breaks"], table["high_breaks"], color=plotting.BLUE, alpha=0.15, lw=0, label=label
    )
    if plan.present is not None:
        breaks = plan.present.by_year["expected_breaks"]
        ax.plot(years, breaks, "--", color="black", label="Present practice", **marked)
    return _by_year(ax, title="Rail breaks by year", ylabel="Breaks", headroom=1.12)


def _plot_spend(plan: NetworkPlan, ax: Axes) -> Axes:
    table, years = plan.by_year, plan.by_year["year"]
    size, unit = money_unit(table["total_spend"].max(), plan.cost.currency)
    below = np.zeros(len(years))
    for label, (color, parts) in _SPEND_GROUPS.items():
        if (spend := np.sum([table.get(f"{part}_spend", 0 * below) for part in parts], axis=0) / size).any():
            ax.bar(years, spend, bottom=below, color=color, label=label)
            below = below + spend
    if plan.present is not None:
        present = plan.present.by_year["total_spend"] / size
        ax.plot(years, present, "o--", color="black", markersize=3, label="Present practice, in all")
    if (budget := table["renewal_budget"]).max() <= 2 * table["total_spend"].max():
        edges = np.append(years, years[-1] + 1) - 0.5
        ax.stairs(budget / size, edges, baseline=None, color="black", ls=":", zorder=3, label="Renewal budget")
    return _by_year(ax, title="Spend by year, not discounted", ylabel=f"Spend ({unit})" if unit else "Spend")


def _plot_budget(plan: NetworkPlan, ax: Axes) -> Axes:
    if (curve := plan.budget_curve) is None:
        raise InputError(
            "this plan was solved for one budget only; set renewal_budget and optimize(budget_factors=...)"
        )
    saving, fewer = plan.cost.total - curve["cost"], plan.expected_breaks - curve["expected_breaks"]
    size, unit = money_unit(np.abs(saving).max(), plan.cost.currency)
    other = curve["budget_factor"] != 1
    bars = ax.bar(
        [budget_label(x) for x in curve["budget_factor"][other]], saving[other] / size, 0.55, color=plotting.BLUE
    )
    labels = [f"{abs(x):,.0f} {'fewer' if x > -0.5 else 'more'} breaks" for x in fewer[other]]
    ax.bar_label(bars, labels, padding=3, fontsize=9)
    ax.margins(y=0.12)
    title = f"What more budget would buy over {plan.model.horizon_years} years"
    ylabel = f"Net saving at present value{f' ({unit})' * bool(unit)}"
    return plotting.finish(ax, title=title, xlabel="Yearly renewal budget", ylabel=ylabel)


def plot_plan(plan: NetworkPlan, ax: Axes | None = None, show: str = "breaks") -> Axes:
    """A plan's breaks or spend by year, or what other budgets would buy."""
    plots = {"breaks": _plot_breaks, "spend": _plot_spend, "budget": _plot_budget}
    return plots[checks.choice("show", show, plots)](plan, plotting.axes(ax))
