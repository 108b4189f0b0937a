"""The plots of inspection results. Each result's ``plot`` method calls one of these."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import plotting
from railrel._core.plotting import BLUE, GRAY, GREEN, ORANGE, PURPLE, RED, SKY, plain
from railrel._core.text import format_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._comparison import InspectionComparison
    from railrel.inspection._detection import DetectionFit
    from railrel.inspection._optimum import InspectionFrontier, InspectionOptimum
    from railrel.inspection._plan import ReliabilityProfile
    from railrel.inspection._route import RouteOptimum
    from railrel.inspection._tree import EventTree
    from railrel.inspection._updating import InspectionUpdate

_PART_COLORS = {
    "inspection": SKY,
    "repair": GREEN,
    "failure": ORANGE,
    "false_call": PURPLE,
    "derailment": PURPLE,
    "downtime": GRAY,
}
_SMALLEST_RISK = 1e-12
_MOST_LABELS = 16


def _money(label: str, currency: str) -> str:
    return f"{label} ({currency})" if currency else label


def plot_profile(profile: ReliabilityProfile, ax: Axes | None = None) -> Axes:
    """The reliability index against tonnage, where it is known well enough to draw."""
    ax = plotting.axes(ax)
    risk = profile.failure_probability
    known = (risk >= _SMALLEST_RISK) & (risk < 1) & ~(profile.standard_error > 0.3 * risk)
    rough = (risk < 1) & ~known
    known[: np.flatnonzero(rough)[-1] if rough.any() else 0] = False
    ax.plot(profile.tonnage_mgt, np.where(known, profile.beta, np.nan), color=BLUE)
    if not known.any():
        words = "A break is certain" if risk[-1] >= 1 else "The risk of a break is too small to draw"
        ax.text(0.5, 0.5, words, ha="center", transform=ax.transAxes, color=GRAY)
    if len(profile.at_mgt):
        style: dict[str, Any] = {"color": GRAY, "linestyle": ":", "linewidth": 0.9, "label": "Inspections"}
        ax.vlines(
            profile.at_mgt, 0, 1 if len(profile.at_mgt) <= 40 else 0.04, transform=ax.get_xaxis_transform(), **style
        )
    ax.set_xlim(0, profile.tonnage_mgt[-1])
    return plotting.finish(
        ax, title="Reliability through the period", xlabel="Tonnage (MGT)", ylabel="Reliability index β"
    )


def _trade_off(
    ax: Axes | None,
    tried: Mapping[str, Any],
    *,
    count: str,
    risk: str,
    best: int,
    limit: float | None,
    labels: tuple[str, str, str],
) -> Axes:
    """Costs on the left axis and the risk on the right, against a number of inspections."""
    ax = plotting.axes(ax)
    shown = {name: column[tried[count] <= max(3 * best, best + 8)] for name, column in tried.items()}
    x, total = shown[count], shown["cost"]
    marker = "o" if len(x) <= 40 else ""
    ax.plot(x, total, color=BLUE, marker=marker, markersize=4, linewidth=2, label="Total cost")
    for part, color in _PART_COLORS.items():
        if f"{part}_cost" in shown:
            ax.plot(x, shown[f"{part}_cost"], color=color, linewidth=1, label=part.replace("_", " ").capitalize())
    ax.plot(best, total[x == best], "*", color="black", markersize=12, label=f"Best: {best}")
    ax.set_ylim(0, 1.08 * min(total.max(), 4 * total[x == best][0]) or 1)
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    plotting.finish(
        ax, title="Cost and risk against the number of inspections", xlabel=labels[0], ylabel=labels[1], legend=False
    )
    right = ax.twinx()
    visible = shown[risk] >= _SMALLEST_RISK
    right.plot(x[visible], shown[risk][visible], color=RED, linestyle="--", label=f"{labels[2]} (right)")
    if limit is not None:
        right.axhline(limit, color=RED, linestyle=":", linewidth=1, label="Its limit")
    if visible.any():
        right.set_yscale("log")
    right.set_ylabel(labels[2], color=RED)
    right.tick_params(axis="y", which="both", colors=RED)
    right.spines["top"].set_visible(False)
    lines = [*ax.get_legend_handles_labels()[0], *right.get_legend_handles_labels()[0]]
    ax.legend(handles=lines, fontsize=9, ncols=4, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    return ax


def plot_optimum(optimum: InspectionOptimum, ax: Axes | None = None) -> Axes:
    """Cost and break probability against the number of inspections."""
    return _trade_off(
        ax,
        optimum.tried,
        count="inspections",
        risk="failure_probability",
        best=optimum.inspections,
        limit=optimum.max_failure_probability,
        labels=("Inspections in the period", _money("Present value", optimum.cost.currency), "Break probability"),
    )


def plot_route(optimum: RouteOptimum, ax: Axes | None = None) -> Axes:
    """Cost and break rate against the inspections a year."""
    return _trade_off(
        ax,
        optimum.tried,
        count="inspections_per_year",
        risk="breaks_per_km_year",
        best=optimum.inspections_per_year,
        limit=optimum.max_breaks_per_km_year,
        labels=("Inspections a year", _money("Cost a year", optimum.cost.currency), "Breaks per km a year"),
    )


def plot_frontier(frontier: InspectionFrontier, ax: Axes | None = None) -> Axes:
    """Cost against break probability, with the number of inspections beside each point."""
    ax = plotting.axes(ax)
    columns = frontier._columns()
    cost, risk = columns["cost"], columns["failure_probability"]
    visible = risk >= _SMALLEST_RISK
    best, beaten = visible & frontier.efficient, visible & ~frontier.efficient
    order = np.argsort(risk[best])
    ax.plot(risk[best][order], cost[best][order], "o-", color=BLUE, markersize=4, label="No plan is cheaper and safer")
    if beaten.any():
        ax.plot(risk[beaten], cost[beaten], "o", color=GRAY, fillstyle="none", markersize=4, label="Beaten by another")
    for n in np.flatnonzero(visible)[:: max(1, math.ceil(visible.sum() / _MOST_LABELS))]:
        ax.annotate(str(n), (risk[n], cost[n]), (0, 6), textcoords="offset points", ha="center", fontsize=8)
    if visible.any():
        ax.set_xscale("log")
    ax.margins(y=0.1)
    return plotting.finish(
        ax,
        title="Cost against risk, by the number of inspections",
        xlabel="Probability of a break in the period",
        ylabel=_money("Present value", frontier.model.costs.currency),
    )


def plot_comparison(comparison: InspectionComparison, ax: Axes | None = None) -> Axes:
    """Each option's cost in stacked parts."""
    ax = plotting.axes(ax)
    plans = list(comparison.plans.values())
    rows, left = range(len(plans)), np.zeros(len(plans))
    for part, color in _PART_COLORS.items():
        widths = np.array([plan.cost.parts.get(part, 0.0) for plan in plans])
        if widths.any():
            ax.barh(rows, widths, 0.6, left, color=color, label=part.replace("_", " ").capitalize())
            left += widths
    for row, plan in enumerate(plans):
        words = f"  n = {plan.inspections}, P(break) = {format_number(plan.failure_probability, 2)}"
        ax.text(left[row], row, words, va="center", fontsize=9)
    ax.set_yticks(rows, [plain(name) for name in comparison.plans])
    ax.set_xlim(0, 1.6 * left.max() or 1)
    ax.yaxis.set_inverted(True)
    xlabel = _money("Present value", plans[0].cost.currency)
    plotting.finish(ax, title="Each option with its best number of inspections, n", xlabel=xlabel, legend=False)
    if left.any():
        ax.legend(fontsize=9, ncols=4, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    return ax


def plot_tree(tree: EventTree, ax: Axes | None = None) -> Axes:
    """The tree from left to right. A line is the thicker, the likelier it is."""
    ax = plotting.axes(ax)
    edges, depth = [0.0, *tree.at_mgt, tree.model.period_mgt], len(tree.at_mgt)
    reached: dict[tuple[str, ...], float] = defaultdict(float)
    for branch, probability in zip(tree.branches, tree.probability, strict=True):
        for length in range(len(branch) + 1):
            reached[branch[:length]] += probability
    smallest_labelled = 0.0 if depth <= 4 else 0.02

    def height(events: tuple[str, ...]) -> float:
        return sum((1 if event == "repair" else -1) / 2**level for level, event in enumerate(events, 1))

    for events, probability in reached.items():
        if events[-1:] == ("break",) or (depth > 6 and probability < 1e-4):
            continue
        (start, end), y = edges[len(events) : len(events) + 2], height(events)
        color = GREEN if events[-1:] == ("repair",) else BLUE
        ax.plot([start, start, end], [height(events[:-1]), y, y], color=color, linewidth=0.4 + 4 * probability)
        if (lost := reached.get((*events, "break"), 0.0)) >= max(smallest_labelled, 1e-9):
            words = f"break {format_number(lost, 2)}"
            ax.annotate(
                words, ((start + end) / 2, y), (0, 4), textcoords="offset points", ha="center", fontsize=7, color=RED
            )
    for branch, probability, risk in zip(tree.branches, tree.probability, tree.branch_failure_probability, strict=True):
        if branch[-1:] != ("break",) and probability >= smallest_labelled:
            words = format_number(probability, 2) if probability >= 1e-9 else "< 1e-9"
            words += f", P(break) {format_number(risk, 2)}" if tree.convention == "kashima" else ""
            ax.annotate(words, (edges[-1], height(branch)), (4, 0), textcoords="offset points", va="center", fontsize=8)
    ax.plot([], [], color=GREEN, label="After a repair")
    ax.plot([], [], color=BLUE, label="Rail kept")
    ax.set_xticks(edges, [format_number(edge, 3) for edge in edges])
    ax.set(yticks=[], ylim=(-1.05, 1.05), xlim=(0, edges[-1] * (1.3 if tree.convention == "kashima" else 1.1)))
    ax.spines["left"].set_visible(False)
    plotting.finish(ax, title="Event tree, with the probability of each outcome", xlabel="Tonnage (MGT)", legend=False)
    ax.legend(fontsize=9, ncols=3, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    return ax


def plot_update(update: InspectionUpdate, ax: Axes | None = None) -> Axes:
    """The break probability from the last inspection on."""
    ax = plotting.axes(ax)
    limit = update.max_failure_probability
    ax.plot(update.tonnage_mgt, update.failure_probability, color=BLUE, label="With the findings")
    ax.plot(update.tonnage_mgt, update.uninspected_failure_probability, "--", color=GRAY, label="Without them")
    ax.axhline(limit, color=RED, linestyle=":", label="Limit")
    if math.isfinite(update.due_mgt):
        ax.plot(update.due_mgt, limit, "*", color="black", markersize=12, label=f"Due at {update.due_mgt:.4g} MGT")
    ax.set_ylim(limit / 100, 1)
    ax.set_yscale("log", nonpositive="mask")
    ax.set_xlim(left=update.findings[-1].at_mgt)
    return plotting.finish(
        ax,
        title="The risk until the next inspection",
        xlabel="The rail's tonnage (MGT)",
        ylabel="Probability of a break since the last inspection",
    )


def plot_detection(fit: DetectionFit, ax: Axes | None = None) -> Axes:
    """The detection curve, with the hits along the top and the misses along the bottom."""
    ax = plotting.axes(ax)
    largest = float(fit.size_mm.max())
    sizes = np.linspace(0, 1.05 * max(largest, min(fit.a90_95_mm, 2 * largest)), 400)
    ax.plot(sizes, fit.distribution.cdf(sizes), color=BLUE, label="Fitted curve")
    ax.plot(fit.size_mm, fit.found, "|", color=GRAY, alpha=0.6, label="Hits and misses")
    for name, size, marker in (("a90", fit.a90_mm, "o"), ("a90/95", fit.a90_95_mm, "s")):
        if size <= sizes[-1]:
            ax.plot(size, 0.9, marker, color=RED, label=f"{name} = {format_number(size, 3)} mm")
    return plotting.finish(ax, title="Detection curve", xlabel="Crack size (mm)", ylabel="Probability of detection")
