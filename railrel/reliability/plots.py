"""Plots of reliability results. Each takes the axes to draw on, or None for a new figure, and plain data."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railrel._core import plotting, words
from railrel._core.text import format_number
from railrel._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More than these would crowd a figure.
MAX_BARS = 15
_MAX_INTERVALS = 40
_LABELLED_ITERATIONS = 6

# A plot of a design value reaches this far from the target, and up to this many times the answer.
_SHOWN_BETA_RANGE = 2.5
_SHOWN_VALUE_RATIO = 4

_SECTION_GRID = 161  # Points along each side. More give a smoother outline, for the square of the time.
_IN_PLANE = 0.05  # A design point within this many standard deviations of the section is drawn in it.


class Estimates(NamedTuple):
    """Values with the two ends of their intervals, as arrays of one shape."""

    value: Floats
    low: Floats
    high: Floats

    def take(self, chosen: Any) -> Estimates:
        """Some of them."""
        return Estimates(self.value[chosen], self.low[chosen], self.high[chosen])


class PlaneSection(NamedTuple):
    """The limit state on a square in the plane of two standard normal variables."""

    rows: Sequence[int]
    """Which variables lie along the horizontal and the vertical axis."""
    grid: Floats
    """The coordinates along either axis."""
    g: Floats
    """Of shape (vertical, horizontal)."""
    design_points: Floats
    """Those that lie in the plane, nearest first, of shape (points, 2)."""


def largest_first(shares: Mapping[str, float]) -> list[str]:
    """The names in falling order of their shares."""
    return sorted(shares, key=lambda name: -shares[name])


def plot_importance(ax: Axes | None, importance: Mapping[str, float], beta: float) -> Axes:
    """Each variable's share of the uncertainty at the design point."""
    names = largest_first(importance)
    shares = {name: importance[name] for name in names[:MAX_BARS]}
    others = names[MAX_BARS:]
    if others:
        shares[f"the other {len(others)}"] = sum(importance[name] for name in others)
    percentages = {name: round(100 * share, 1) for name, share in shares.items()}
    title = f"What drives failure (β = {format_number(beta, 4)})"
    return plotting.bars(ax, percentages, title=title, xlabel="Importance factor (%)")


def plot_convergence(ax: Axes | None, betas: Floats, residuals: Floats) -> Axes:
    """The step still to go at each iteration, with β beside some of the points."""
    ax = plotting.axes(ax)
    residuals = np.maximum(residuals, 1e-16)  # The logarithmic axis has no place for zero.
    count = len(residuals)
    ax.semilogy(residuals, "o-", color=plotting.BLUE)
    for i in np.unique(np.linspace(0, count - 1, _LABELLED_ITERATIONS).round().astype(int)):
        ax.annotate(f"β = {betas[i]:.5g}", (i, residuals[i]), xytext=(6, 6), textcoords="offset points", fontsize=9)
    ax.margins(0.15)
    most_ticks = 12
    ax.set_xticks(range(0, count, 1 + count // most_ticks))
    ylabel = "Step still to go (standard deviations)"
    return plotting.finish(ax, title="Convergence on the design point", xlabel="Iteration", ylabel=ylabel)


def plane_section(g: Callable[[Floats], Floats], design_points: Floats, rows: Sequence[int]) -> PlaneSection:
    """Tabulate ``g`` in the plane of two variables through the first of the ``design_points``.

    ``design_points`` has the shape (points, n), and ``g`` takes points in the shape (n, points).
    """
    nearest = design_points[0]
    off_plane = np.abs(np.delete(design_points - nearest, rows, axis=1)).max(axis=1, initial=0)
    shown = design_points[off_plane < _IN_PLANE][:, rows]
    half_width = max(4.0, float(np.abs(shown).max()) + 2)
    grid = np.linspace(-half_width, half_width, _SECTION_GRID)
    u = np.repeat(nearest[:, None], len(grid) ** 2, axis=1)
    u[rows, :] = np.reshape(np.meshgrid(grid, grid), (2, -1))
    return PlaneSection(rows, grid, g(u).reshape(len(grid), -1), shown)


def plot_limit_state(ax: Axes | None, section: PlaneSection, names: Sequence[str], beta: float) -> Axes:
    """The failure region with its design points. ``names`` lists all the random variables."""
    ax = plotting.axes(ax)
    if (section.g <= 0).any():
        finite_g = np.clip(np.nan_to_num(section.g, nan=1e300), -1e300, 1e300)
        _shade_negative(ax, section.grid, finite_g, plotting.RED, "Failure")
    undefined = np.isnan(section.g)
    if undefined.any():
        _shade_negative(ax, section.grid, np.where(undefined, -0.5, 0.5), plotting.GRAY, "Undefined")

    x, y = section.design_points[0]
    others = section.design_points[1:]
    radius = np.hypot(x, y)
    angle = np.linspace(0, 2 * np.pi, 200)
    ax.plot(radius * np.cos(angle), radius * np.sin(angle), ":", color=plotting.GRAY, label="Equally likely points")
    ax.plot([0, x], [0, y], "-", color=plotting.BLUE, linewidth=1)
    if len(others):
        ax.plot(*others.T, "o", color=plotting.BLUE, markerfacecolor="white", label="Other design points")
    ax.plot(x, y, "o", color=plotting.BLUE, label=f"Design point, β = {format_number(beta, 4)}")
    ax.set_aspect("equal")

    title = "The limit state"
    if len(names) > 2:
        title += ", with the other variables at the design point"
    xlabel, ylabel = (f"{names[row]} (standard normal)" for row in section.rows)
    plotting.finish(ax, title=title, xlabel=xlabel, ylabel=ylabel, legend=False)
    ax.legend(fontsize=9, frameon=False, loc="upper left", bbox_to_anchor=(1.02, 1))
    return ax


def _shade_negative(ax: Axes, grid: Floats, values: Floats, color: str, label: str) -> None:
    ax.contourf(grid, grid, values, levels=[-1e301, 0], colors=[color], alpha=0.25)
    ax.fill([], [], color=color, alpha=0.25, label=label)  # Filled contours get no entry in a legend.


def plot_progress(
    ax: Axes | None, samples: Floats, pf: Estimates, confidence: float, form_pf: float | None = None
) -> Axes:
    """The estimate and its interval against the number of samples, beside FORM's probability if given."""
    ax = plotting.axes(ax)
    label = f"{words.percent(confidence)} interval"
    ax.fill_between(samples, pf.low, pf.high, color=plotting.BLUE, alpha=0.2, linewidth=0, label=label)
    ax.plot(samples, pf.value, color=plotting.BLUE, label="Sampled")
    _error_bars(ax, samples[[-1]], pf.take([-1]), color=plotting.BLUE)
    if form_pf is not None:
        ax.axhline(form_pf, color=plotting.ORANGE, linestyle="--", label="FORM")
        final_pf = float(pf.value[-1])
        if form_pf > 0 and final_pf > 0 and not 0.1 < form_pf / final_pf < 10:
            ax.set_yscale("log")
    ax.set_xlim(left=0)
    return plotting.finish(
        ax, title="The estimate as the samples add up", xlabel="Samples", ylabel="Failure probability"
    )


def plot_curve(
    ax: Axes | None, x: Floats, beta: Floats, *, xlabel: str, sampled_beta: Estimates | None, confidence: float
) -> Axes:
    """FORM's β against a constant, with the sampled values and their intervals if there are any."""
    ax = plotting.axes(ax)
    order = np.argsort(x)
    marker = "." if len(x) <= _MAX_INTERVALS else ""
    ax.plot(x[order], beta[order], color=plotting.BLUE, marker=marker, label="FORM")
    if sampled_beta is not None:
        stride = math.ceil(len(order) / _MAX_INTERVALS)
        shown = order[::stride]
        _plot_sampled_beta(ax, x[shown], sampled_beta.take(shown), confidence)
    return plotting.finish(ax, title="Reliability curve", xlabel=xlabel, ylabel="Reliability index β")


def plot_design_value(
    ax: Axes | None, x: Floats, beta: Floats, *, xlabel: str, target: float, answers: Sequence[float]
) -> Axes:
    """FORM's β at the increasing values ``x``, as far as it stays near the target, and the answers on the target."""
    ax = plotting.axes(ax)
    near = np.abs(beta - target) <= _SHOWN_BETA_RANGE
    if min(answers) > 0:  # β may level off, and the scan go on for decades.
        near &= x <= _SHOWN_VALUE_RATIO * max(answers)
    first, last = np.flatnonzero(near | np.isin(x, answers))[[0, -1]]
    shown = slice(max(first - 1, 0), last + 2)
    ax.plot(x[shown], beta[shown], color=plotting.BLUE, marker=".", label="FORM")
    ax.axhline(target, color=plotting.GRAY, linestyle="--", label=f"Target, β = {format_number(target, 4)}")
    label = f"Just met at {words.listed([format_number(answer, 4) for answer in answers])}"
    ax.plot(answers, [target] * len(answers), "o", color=plotting.ORANGE, label=label)
    return plotting.finish(ax, title="Design value", xlabel=xlabel, ylabel="Reliability index β")


def _plot_sampled_beta(ax: Axes, x: Floats, beta: Estimates, confidence: float) -> None:
    estimated = np.isfinite(beta.value) & np.isfinite(beta.high)
    if estimated.any():
        label = f"Monte Carlo, {words.percent(confidence)} interval"
        _error_bars(ax, x[estimated], beta.take(estimated), color=plotting.ORANGE, markerfacecolor="none", label=label)
    only_bounded = np.isinf(beta.high) & np.isfinite(beta.low)
    if only_bounded.any():
        label = "No sample failed: β is above this"
        ax.plot(x[only_bounded], beta.low[only_bounded], "^", color=plotting.ORANGE, label=label)


def _error_bars(ax: Axes, x: Floats, y: Estimates, **style: Any) -> None:
    """Points with error bars. They go as lists, since older Matplotlib warns about an array of one value."""
    errors = [(y.value - y.low).tolist(), (y.high - y.value).tolist()]
    ax.errorbar(x.tolist(), y.value.tolist(), errors, fmt="o", capsize=3, **style)


def plot_probabilities(ax: Axes | None, probabilities: Mapping[str, float], title: str) -> Axes:
    """A bar for each named failure probability."""
    return plotting.bars(ax, probabilities, title=title, xlabel="Failure probability")


def plot_sobol(ax: Axes | None, names: Sequence[str], first_order: Estimates, total: Estimates) -> Axes:
    """The first-order and total indices of the named variables, with their symmetric intervals."""
    ax = plotting.axes(ax)
    for shift, index, color, label in (
        (-0.2, first_order, plotting.BLUE, "Alone (first order)"),
        (0.2, total, plotting.ORANGE, "With interactions (total)"),
    ):
        positions = np.arange(len(names)) + shift
        margins = (index.high - index.value).tolist()
        ax.barh(positions, index.value.tolist(), 0.38, xerr=margins, color=color, label=label, capsize=2)
    ax.set_yticks(range(len(names)), [plotting.plain(name) for name in names])
    ax.yaxis.set_inverted(True)
    return plotting.finish(ax, title="Sobol' indices", xlabel="Share of the limit state's variance")
