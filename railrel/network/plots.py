"""Plots of a network's records, defect model, back-test and plan. The results' ``plot`` methods supply the data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.types import Floats, Ints
from railrel._core.words import counted, heading, percent
from railrel.network._wording import budget_label, money_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RATE_TONNAGE_MGT = 100
"""Defect rates are drawn for a km and this tonnage."""

# The height of the axes over that of the data, which leaves room for the legend.
_HEADROOM = 1.25
_HEADROOM_FOR_ONE_ROW = 1.12


class _SpendGroup(NamedTuple):
    label: str
    parts: tuple[str, ...]

    @property
    def color(self) -> str:
        """That of its first part."""
        return plotting.PART_COLORS[self.parts[0]]


_SPEND_GROUPS = (
    _SpendGroup("Renewal", ("renewal", "setup")),
    _SpendGroup("Testing", ("inspection",)),
    _SpendGroup("Grinding and lubrication", ("grinding", "downtime", "lubrication")),
    _SpendGroup("Repairs", ("repair",)),
    _SpendGroup("Breaks", ("failure", "derailment")),
)


class DefectRates(NamedTuple):
    """The rate of one type of defect in each band of age, for a km and `RATE_TONNAGE_MGT`."""

    fitted: Floats
    logged: Floats


def plot_log(ax: Axes | None, years: Ints, *, broke: Floats, found: Floats, unknown: Floats) -> Axes:
    """Stacked bars of the defects logged in each calendar year, by outcome."""
    ax = plotting.axes(ax)
    below = np.zeros(len(years))
    for counts, label, color in (
        (broke, "Broke", plotting.RED),
        (found, "Found", plotting.BLUE),
        (unknown, "Not known", plotting.GRAY),
    ):
        if counts.any():
            ax.bar(years, counts, bottom=below, color=color, label=label)
            below = below + counts
    title = "Logged defects on the rail now in the track"
    return _finish_by_year(ax, title=title, ylabel="Defects", headroom=_HEADROOM_FOR_ONE_ROW)


def plot_fit(ax: Axes | None, age_mgt: Floats, rates: Mapping[str, DefectRates]) -> Axes:
    """The logged and the fitted rate of each type of defect, at the middle of each band of age."""
    ax = plotting.axes(ax)
    for index, (name, rate) in enumerate(rates.items()):
        color = plotting.color(index)
        ax.plot(age_mgt, rate.fitted, color=color, label=plotting.plain(name))
        ax.plot(age_mgt, rate.logged, "o", color=color, markersize=4)
    ax.set_ylim(bottom=0)
    return plotting.finish(
        ax,
        title="Defect rate against tonnage: logged (dots) and fitted (lines)",
        xlabel="Age of the rail (MGT)",
        ylabel=f"Defects per km and {RATE_TONNAGE_MGT} MGT",
    )


def plot_backtest(ax: Axes | None, by_year: Mapping[str, Floats], *, fitted_until: str, confidence: float) -> Axes:
    """Each year's forecast with its interval, and what was logged, from the columns of a back-test."""
    ax = plotting.axes(ax)
    for name, color, shift in (("defects", plotting.BLUE, -0.18), ("breaks", plotting.RED, 0.18)):
        position = by_year["year"] + shift
        expected = by_year[f"expected_{name}"]
        margins = np.maximum([expected - by_year[f"low_{name}"], by_year[f"high_{name}"] - expected], 0)
        label = f"Forecast, {percent(confidence)} interval" if name == "breaks" else None  # Once in the legend.
        ax.bar(position, by_year[name], 0.34, color=color, alpha=0.6, label=f"Logged {name}")
        ax.errorbar(position, expected, margins, fmt="o", color="black", capsize=4, label=label)
    return _finish_by_year(ax, title=f"Forecast from the log until {fitted_until}, and what happened", ylabel="Count")


def plot_breaks(
    ax: Axes | None, by_year: Mapping[str, Floats], present: Mapping[str, Floats] | None, *, confidence: float
) -> Axes:
    """A plan's breaks with their interval, from its yearly columns and those of present practice."""
    ax = plotting.axes(ax)
    years = by_year["year"]
    marked: dict[str, Any] = {"marker": "o", "markersize": 3}
    ax.plot(years, by_year["expected_breaks"], color=plotting.BLUE, label="Plan", **marked)
    label = f"Its {percent(confidence)} interval"
    ax.fill_between(
        years, by_year["low_breaks"], by_year["high_breaks"], color=plotting.BLUE, alpha=0.15, lw=0, label=label
    )
    if present is not None:
        ax.plot(years, present["expected_breaks"], "--", color="black", label="Present practice", **marked)
    return _finish_by_year(ax, title="Rail breaks by year", ylabel="Breaks", headroom=_HEADROOM_FOR_ONE_ROW)


def plot_spend(
    ax: Axes | None, by_year: Mapping[str, Floats], present: Mapping[str, Floats] | None, *, currency: str
) -> Axes:
    """A plan's spend in stacked bars, from its yearly columns and those of present practice."""
    ax = plotting.axes(ax)
    years = by_year["year"]
    highest = by_year["total_spend"].max()
    unit = money_unit(highest, currency)
    nothing = np.zeros(len(years))
    below = nothing
    for group in _SPEND_GROUPS:
        spend = np.sum([by_year.get(f"{part}_spend", nothing) for part in group.parts], axis=0) / unit.size
        if spend.any():
            ax.bar(years, spend, bottom=below, color=group.color, label=group.label)
            below = below + spend
    if present is not None:
        total = present["total_spend"] / unit.size
        ax.plot(years, total, "o--", color="black", markersize=3, label="Present practice, in all")
    budget = by_year["renewal_budget"]
    if budget.max() <= 2 * highest:  # A budget far above the spend would flatten the bars.
        edges = np.append(years, years[-1] + 1) - 0.5
        ax.stairs(budget / unit.size, edges, baseline=None, color="black", ls=":", zorder=3, label="Renewal budget")
    return _finish_by_year(ax, title="Spend by year, not discounted", ylabel=heading("Spend", unit.name))


def plot_budgets(
    ax: Axes | None, factors: Floats, *, saving: Floats, breaks_prevented: Floats, currency: str, years: int
) -> Axes:
    """What each multiple of the budget saves, and the breaks that it prevents, against the budget as given."""
    ax = plotting.axes(ax)
    unit = money_unit(np.abs(saving).max(), currency)
    other = factors != 1
    names = [budget_label(factor) for factor in factors[other]]
    bars = ax.bar(names, saving[other] / unit.size, 0.55, color=plotting.BLUE)
    labels = [f"{abs(count):,.0f} {'fewer' if count > -0.5 else 'more'} breaks" for count in breaks_prevented[other]]
    ax.bar_label(bars, labels, padding=3, fontsize=9)
    ax.margins(y=0.12)
    return plotting.finish(
        ax,
        title=f"What more budget would buy over {counted(years, 'year')}",
        xlabel="Yearly renewal budget",
        ylabel=heading("Net saving at present value", unit.name),
    )


def _finish_by_year(ax: Axes, *, title: str, ylabel: str, headroom: float = _HEADROOM) -> Axes:
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.ticklabel_format(useOffset=False, style="plain")
    _, top = ax.get_ylim()
    ax.set_ylim(0, headroom * top)
    plotting.finish(ax, title=title, xlabel="Year", ylabel=ylabel, legend=False)
    ax.legend(fontsize=9, loc="upper left", ncols=3, frameon=False)
    return ax
