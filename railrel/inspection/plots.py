"""The plots of inspection results. Each takes the axes to draw on, or None for a new figure, and then plain data."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.plotting import BLUE, GRAY, GREEN, RED, plain
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats, Ints
from railrel._core.words import heading
from railrel.inspection._schedule import NEGLIGIBLE_PROBABILITY

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_Events = tuple[str, ...]

_COST_PARTS = ("inspection", "repair", "failure", "false_call", "derailment", "downtime")

_ROUGHEST_DRAWN = 0.3
"""A probability whose standard error is a larger share of it is left out of a curve."""

# Past these numbers, marks and labels would crowd each other out.
_MAX_MARKS = 40
_MAX_LABELS = 16
_MAX_INSPECTIONS_ALL_LABELLED = 4
_MAX_INSPECTIONS_ALL_DRAWN = 6

# The least probability of a branch that is printed at all, and in a crowded tree labelled or drawn.
_MIN_PRINTED = 1e-9
_MIN_LABELLED = 0.02
_MIN_DRAWN = 1e-4

_FEW_DECADES = 300
"""Over a smaller ratio than this, powers of ten alone are too few to label a logarithmic axis."""


def _part_label(part: str) -> str:
    return part.replace("_", " ").capitalize()


def _legend_below(ax: Axes, columns: int, handles: Sequence[Artist] | None = None) -> None:
    if handles is None:
        handles, _ = ax.get_legend_handles_labels()
    ax.legend(
        handles=handles, fontsize=9, ncols=columns, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15)
    )


def plot_profile(
    ax: Axes | None, *, tonnage_mgt: Floats, beta: Floats, risk: Floats, risk_error: Floats, at_mgt: Floats
) -> Axes:
    """The reliability index against tonnage, from where it is known well enough to draw, with the inspections."""
    ax = plotting.axes(ax)
    too_rough = (risk < NEGLIGIBLE_PROBABILITY) | (risk_error > _ROUGHEST_DRAWN * risk)
    drawn = (risk < 1) & ~too_rough
    rough_points = np.flatnonzero((risk < 1) & too_rough)
    if rough_points.size:
        drawn[: rough_points[-1]] = False  # One unbroken curve reads better than scraps.
    ax.plot(tonnage_mgt, np.where(drawn, beta, np.nan), color=BLUE)
    if not drawn.any():
        words = "A break is certain" if risk[-1] >= 1 else "The risk of a break is too small to draw"
        ax.text(0.5, 0.5, words, ha="center", transform=ax.transAxes, color=GRAY)
    if len(at_mgt):
        height = 1 if len(at_mgt) <= _MAX_MARKS else 0.04
        transform = ax.get_xaxis_transform()
        ax.vlines(at_mgt, 0, height, transform=transform, color=GRAY, linestyle=":", linewidth=0.9, label="Inspections")
    ax.set_xlim(0, tonnage_mgt[-1])
    return plotting.finish(
        ax, title="Reliability through the period", xlabel="Tonnage (MGT)", ylabel="Reliability index β"
    )


def plot_cost_and_risk(
    ax: Axes | None,
    *,
    counts: Ints,
    costs: Mapping[str, Floats],
    risk: Floats,
    best: int,
    limit: float | None,
    count_label: str,
    cost_label: str,
    risk_label: str,
) -> Axes:
    """Costs on the left axis and the risk on the right, against a number of inspections.

    ``costs`` has the total under ``"cost"``, and its parts under names such as ``"repair_cost"``.
    """
    ax = plotting.axes(ax)
    shown = counts <= max(3 * best, best + 8)
    counts = counts[shown]
    total = costs["cost"][shown]
    least = total[counts == best].item()

    marker = "o" if len(counts) <= _MAX_MARKS else ""
    ax.plot(counts, total, color=BLUE, marker=marker, markersize=4, linewidth=2, label="Total cost")
    for part in _COST_PARTS:
        if f"{part}_cost" in costs:
            color = plotting.PART_COLORS[part]
            ax.plot(counts, costs[f"{part}_cost"][shown], color=color, linewidth=1, label=_part_label(part))
    ax.plot(best, least, "*", color="black", markersize=12, label=f"Best: {best}")
    highest_shown = min(total.max(), 4 * least)
    ax.set_ylim(0, 1.08 * highest_shown or 1)
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    title = "Cost and risk against the number of inspections"
    plotting.finish(ax, title=title, xlabel=count_label, ylabel=cost_label, legend=False)

    right = _risk_axis(ax, counts, risk[shown], limit, risk_label)
    cost_lines, _ = ax.get_legend_handles_labels()
    risk_lines, _ = right.get_legend_handles_labels()
    _legend_below(ax, 4, [*cost_lines, *risk_lines])
    return ax


def _risk_axis(ax: Axes, counts: Ints, risk: Floats, limit: float | None, label: str) -> Axes:
    """A second, logarithmic axis with the risk and its limit."""
    right = ax.twinx()
    visible = risk >= NEGLIGIBLE_PROBABILITY
    right.plot(counts[visible], risk[visible], color=GRAY, linestyle="--", label=f"{label} (right)")
    if limit is not None:
        right.axhline(limit, color=GRAY, linestyle=":", linewidth=1, label="Its limit")
    if visible.any():
        right.set_yscale("log")
        low, high = right.get_ylim()
        if high < _FEW_DECADES * low:
            plotting.plain_log_ticks(right.yaxis, range(1, 10) if high < 10 * low else (1, 2, 5))
    right.set_ylabel(label, color=GRAY)
    right.tick_params(axis="y", which="both", colors=GRAY)
    right.spines["top"].set_visible(False)
    return right


def plot_frontier(ax: Axes | None, *, cost: Floats, risk: Floats, efficient: Bools, currency: str) -> Axes:
    """Cost against break probability. Item n of each array is for n inspections, and is labelled so."""
    ax = plotting.axes(ax)
    visible = risk >= NEGLIGIBLE_PROBABILITY
    best = visible & efficient
    beaten = visible & ~efficient
    order = np.argsort(risk[best])
    ax.plot(risk[best][order], cost[best][order], "o-", color=BLUE, markersize=4, label="No plan is cheaper and safer")
    if beaten.any():
        ax.plot(risk[beaten], cost[beaten], "o", color=GRAY, fillstyle="none", markersize=4, label="Beaten by another")
    stride = max(1, math.ceil(visible.sum() / _MAX_LABELS))
    for n in np.flatnonzero(visible)[::stride]:
        ax.annotate(str(n), (risk[n], cost[n]), (0, 6), textcoords="offset points", ha="center", fontsize=8)
    if visible.any():
        ax.set_xscale("log")
    ax.margins(y=0.1)
    return plotting.finish(
        ax,
        title="Cost against risk, by the number of inspections",
        xlabel="Probability of a break in the period",
        ylabel=heading("Present value", currency),
    )


class OptionBar(NamedTuple):
    """One option of a comparison."""

    name: str
    cost_parts: Mapping[str, float]
    inspections: int
    risk: float


def plot_comparison(ax: Axes | None, options: Sequence[OptionBar], *, currency: str) -> Axes:
    """Each option's cost in stacked parts."""
    ax = plotting.axes(ax)
    rows = range(len(options))
    stacked = np.zeros(len(options))
    for part in _COST_PARTS:
        widths = np.array([option.cost_parts.get(part, 0.0) for option in options])
        if widths.any():
            ax.barh(rows, widths, height=0.6, left=stacked, color=plotting.PART_COLORS[part], label=_part_label(part))
            stacked += widths
    for row, option in enumerate(options):
        words = f"  n = {option.inspections}, P(break) = {format_number(option.risk, 2)}"
        ax.text(stacked[row], row, words, va="center", fontsize=9)
    ax.set_yticks(rows, [plain(option.name) for option in options])
    ax.set_xlim(0, 1.6 * stacked.max() or 1)  # With room for the words.
    ax.yaxis.set_inverted(True)
    title = "Each option with its best number of inspections, n"
    plotting.finish(ax, title=title, xlabel=heading("Present value", currency), legend=False)
    if stacked.any():
        _legend_below(ax, 4)
    return ax


def plot_tree(
    ax: Axes | None, *, edges_mgt: Floats, branches: Sequence[_Events], probability: Floats, risk: Floats | None
) -> Axes:
    """An event tree from left to right. A line is the thicker, the likelier it is.

    ``edges_mgt`` are 0, the inspections and the end of the period. ``risk`` is printed at the end of each branch, for
    a tree whose breaks have no branches of their own.
    """
    ax = plotting.axes(ax)
    inspections = len(edges_mgt) - 2
    least_labelled = 0.0 if inspections <= _MAX_INSPECTIONS_ALL_LABELLED else _MIN_LABELLED
    least_drawn = -math.inf if inspections <= _MAX_INSPECTIONS_ALL_DRAWN else _MIN_DRAWN

    reached = _probability_reached(branches, probability)
    for events, chance in reached.items():
        if _ends_with(events, "break") or chance < least_drawn:
            continue
        start = edges_mgt[len(events)]
        end = edges_mgt[len(events) + 1]
        y = _height(events)
        color = GREEN if _ends_with(events, "repair") else BLUE
        ax.plot([start, start, end], [_height(events[:-1]), y, y], color=color, linewidth=0.4 + 4 * chance)
        broken = reached.get((*events, "break"), 0.0)
        if broken >= max(least_labelled, _MIN_PRINTED):
            words = f"break {format_number(broken, 2)}"
            middle = ((start + end) / 2, y)
            ax.annotate(words, middle, (0, 4), textcoords="offset points", ha="center", fontsize=7, color=RED)

    for index, (events, chance) in enumerate(zip(branches, probability, strict=True)):
        if _ends_with(events, "break") or chance < least_labelled:
            continue
        words = format_number(chance, 2) if chance >= _MIN_PRINTED else f"< {format_number(_MIN_PRINTED)}"
        if risk is not None:
            words += f", P(break) {format_number(risk[index], 2)}"
        tip = (edges_mgt[-1], _height(events))
        ax.annotate(words, tip, (4, 0), textcoords="offset points", va="center", fontsize=8)

    ax.plot([], [], color=GREEN, label="After a repair")
    ax.plot([], [], color=BLUE, label="Rail kept")
    ax.set_xticks(edges_mgt, [format_number(edge, 3) for edge in edges_mgt])
    room_for_words = 1.1 if risk is None else 1.3
    ax.set(yticks=[], ylim=(-1.05, 1.05), xlim=(0, edges_mgt[-1] * room_for_words))
    ax.spines["left"].set_visible(False)
    plotting.finish(ax, title="Event tree, with the probability of each outcome", xlabel="Tonnage (MGT)", legend=False)
    _legend_below(ax, 3)
    return ax


def _ends_with(events: _Events, event: str) -> bool:
    return events[-1:] == (event,)


def _probability_reached(branches: Sequence[_Events], probability: Floats) -> dict[_Events, float]:
    """For each fork and each end of the tree, the sum over the branches that pass through it."""
    reached: dict[_Events, float] = defaultdict(float)
    for events, chance in zip(branches, probability, strict=True):
        for length in range(len(events) + 1):
            reached[events[:length]] += chance
    return reached


def _height(events: _Events) -> float:
    """A repair steps up and a rail kept steps down, each time half as far, so that no two branches cross."""
    return sum((1 if event == "repair" else -1) / 2**level for level, event in enumerate(events, 1))


def plot_update(
    ax: Axes | None,
    *,
    tonnage_mgt: Floats,
    risk: Floats,
    uninspected_risk: Floats,
    limit: float,
    last_mgt: float,
    due_mgt: float,
) -> Axes:
    """The break probability from the last inspection on, and where it reaches its limit."""
    ax = plotting.axes(ax)
    ax.plot(tonnage_mgt, risk, color=BLUE, label="With the findings")
    ax.plot(tonnage_mgt, uninspected_risk, "--", color=GRAY, label="Without them")
    ax.axhline(limit, color=RED, linestyle=":", label="Limit")
    if math.isfinite(due_mgt):
        ax.plot(due_mgt, limit, "*", color="black", markersize=12, label=f"Due at {due_mgt:.4g} MGT")
    ax.set_ylim(limit / 100, 1)
    ax.set_yscale("log", nonpositive="mask")
    ax.set_xlim(left=last_mgt)
    return plotting.finish(
        ax,
        title="The risk until the next inspection",
        xlabel="The rail's tonnage (MGT)",
        ylabel="Probability of a break since the last inspection",
    )


def plot_detection(
    ax: Axes | None, *, pod: Callable[[Floats], Floats], size_mm: Floats, found: Bools, a90_mm: float, a90_95_mm: float
) -> Axes:
    """The POD curve, with the hits along the top and the misses along the bottom."""
    ax = plotting.axes(ax)
    largest = float(size_mm.max())
    # The axis takes in a90/95, unless that lies far beyond the trial.
    last_of_interest = max(largest, min(a90_95_mm, 2 * largest))
    sizes = np.linspace(0, 1.05 * last_of_interest, 400)
    ax.plot(sizes, pod(sizes), color=BLUE, label="Fitted curve")
    ax.plot(size_mm, found, "|", color=GRAY, alpha=0.6, label="Hits and misses")
    for name, size, marker in (("a90", a90_mm, "o"), ("a90/95", a90_95_mm, "s")):
        if size <= sizes[-1]:
            ax.plot(size, 0.9, marker, color=RED, label=f"{name} = {format_number(size, 3)} mm")
    return plotting.finish(ax, title="Detection curve", xlabel="Crack size (mm)", ylabel="Probability of detection")
