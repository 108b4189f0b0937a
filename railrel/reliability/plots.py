"""Plots of reliability results."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core import checks, plotting
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.reliability._surface import Surface, quietly

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.reliability._curve import ReliabilityCurve
    from railrel.reliability._form import FormResult
    from railrel.reliability._sampling import SamplingResult
    from railrel.reliability._sobol import SobolIndices

_MAX_BARS = 15
_MAX_INTERVALS = 40


def _largest(shares: Mapping[str, float]) -> list[str]:
    return sorted(shares, key=lambda name: -shares[name])


def plot_importance(result: FormResult, ax: Axes | None = None) -> Axes:
    """Each variable's share of the uncertainty at the design point."""
    names = _largest(result.importance)
    shares = {name: result.importance[name] for name in names[:_MAX_BARS]}
    if rest := names[_MAX_BARS:]:
        shares[f"the other {len(rest)}"] = sum(result.importance[name] for name in rest)
    percent = {name: round(100 * share, 1) for name, share in shares.items()}
    title = f"What drives failure (β = {format_number(result.beta, 4)})"
    return plotting.bars(ax, percent, title=title, xlabel="Importance factor (%)")


def plot_convergence(result: FormResult, ax: Axes | None = None) -> Axes:
    """The step still to go at each iteration, with β beside some of the points."""
    ax = plotting.axes(ax)
    betas, steps = np.array(result.history).T
    steps = np.maximum(steps, 1e-16)
    ax.semilogy(steps, "o-", color=plotting.BLUE)
    for i in np.unique(np.linspace(0, len(steps) - 1, 6).round().astype(int)):
        ax.annotate(f"β = {betas[i]:.5g}", (i, steps[i]), xytext=(6, 6), textcoords="offset points", fontsize=9)
    ax.margins(0.15)
    ax.set_xticks(range(0, len(steps), 1 + len(steps) // 12))
    ylabel = "Step still to go (standard deviations)"
    return plotting.finish(ax, title="Convergence on the design point", xlabel="Iteration", ylabel=ylabel)


@quietly
def plot_limit_state(result: FormResult, ax: Axes | None = None, variables: tuple[str, str] | None = None) -> Axes:
    """The failure region in the plane of two standard normal variables, through the nearest design point."""
    names = list(result.importance)
    if len(names) < 2:
        raise InputError("A plot of the limit state needs two random variables, and this problem has one")
    if variables is None:
        rows = sorted(names.index(name) for name in _largest(result.importance)[:2])
    elif isinstance(variables, list | tuple) and len(variables) == 2 and variables[0] != variables[1]:
        rows = [names.index(checks.choice("variables", name, names)) for name in variables]
    else:
        raise InputError(f"variables must be two different names, not {checks.shown(variables)}")
    points = np.array([point.standard_normal for point in result.design_points])
    in_plane = np.abs(np.delete(points - points[0], rows, axis=1)).max(axis=1, initial=0) < 0.05
    shown = points[in_plane][:, rows]
    reach = max(4.0, float(np.abs(shown).max()) + 2)
    line = np.linspace(-reach, reach, 161)
    u = np.repeat(points[0][:, None], len(line) ** 2, axis=1)
    u[rows] = np.reshape(np.meshgrid(line, line), (2, -1))
    g = Surface(result.model).value(u).reshape(len(line), -1)

    ax = plotting.axes(ax)
    for region, color, label in ((g <= 0, plotting.RED, "Failure"), (np.isnan(g), plotting.GRAY, "Undefined")):
        if region.any():
            field = np.clip(np.nan_to_num(g, nan=1e300), -1e300, 1e300) if label == "Failure" else 0.5 - region
            ax.contourf(line, line, field, levels=[-1e301, 0], colors=[color], alpha=0.25)
            ax.fill([], [], color=color, alpha=0.25, label=label)
    angle, radius = np.linspace(0, 2 * np.pi, 200), np.hypot(*shown[0])
    ax.plot(radius * np.cos(angle), radius * np.sin(angle), ":", color=plotting.GRAY, label="Equally likely points")
    ax.plot([0, shown[0, 0]], [0, shown[0, 1]], "-", color=plotting.BLUE, linewidth=1)
    if len(shown) > 1:
        ax.plot(*shown[1:].T, "o", color=plotting.BLUE, markerfacecolor="white", label="Other design points")
    ax.plot(*shown[0], "o", color=plotting.BLUE, label=f"Design point, β = {format_number(result.beta, 4)}")
    ax.set_aspect("equal")
    title = "The limit state" + (", with the other variables at the design point" if len(names) > 2 else "")
    xlabel, ylabel = (f"{names[row]} (standard normal)" for row in rows)
    plotting.finish(ax, title=title, xlabel=xlabel, ylabel=ylabel, legend=False)
    ax.legend(fontsize=9, frameon=False, loc="upper left", bbox_to_anchor=(1.02, 1))
    return ax


def _intervals(ax: Axes, x: Floats, y: Floats, low: Floats, high: Floats, **style: Any) -> None:
    """Points with error bars. They go as lists, since older Matplotlib warns about an array of one value."""
    ax.errorbar(x.tolist(), y.tolist(), [(y - low).tolist(), (high - y).tolist()], fmt="o", **style)


def plot_progress(result: SamplingResult, ax: Axes | None = None, form_pf: float | None = None) -> Axes:
    """The estimate and its interval against the number of samples, beside FORM's probability if given."""
    ax = plotting.axes(ax)
    samples, pf, low, high = np.array([(e.samples, e.pf, e.low, e.high) for e in result._progress]).T
    label = f"{100 * result.confidence:g} % interval"
    ax.fill_between(samples, low, high, color=plotting.BLUE, alpha=0.2, linewidth=0, label=label)
    ax.plot(samples, pf, color=plotting.BLUE, label="Sampled")
    _intervals(ax, samples[-1:], pf[-1:], low[-1:], high[-1:], color=plotting.BLUE, capsize=3)
    if form_pf is not None:
        ax.axhline(form_pf, color=plotting.ORANGE, linestyle="--", label="FORM")
        if form_pf > 0 and result.pf > 0 and not 0.1 < form_pf / result.pf < 10:
            ax.set_yscale("log")
    ax.set_xlim(left=0)
    return plotting.finish(
        ax, title="The estimate as the samples add up", xlabel="Samples", ylabel="Failure probability"
    )


def plot_curve(curve: ReliabilityCurve, ax: Axes | None = None) -> Axes:
    """β against the constant, with the sampled values and their intervals."""
    ax = plotting.axes(ax)
    single = curve.values.ndim == 1
    x = curve.values if single else np.arange(len(curve.values))
    order = np.argsort(x)
    marker = "." if len(x) <= _MAX_INTERVALS else ""
    ax.plot(x[order], curve.beta[order], color=plotting.BLUE, marker=marker, label="FORM")
    if (sampled := curve.sampled_beta) is not None and curve.sampled_pf_interval is not None:
        upper, lower = (-special.ndtri(end) for end in curve.sampled_pf_interval)
        picked = order[:: -(-len(order) // _MAX_INTERVALS)]
        seen = picked[np.isfinite(sampled[picked]) & np.isfinite(upper[picked])]
        if len(seen):
            _intervals(
                ax,
                x[seen],
                sampled[seen],
                lower[seen],
                upper[seen],
                color=plotting.ORANGE,
                markerfacecolor="none",
                capsize=3,
                label=f"Monte Carlo, {100 * curve.confidence:g} % interval",
            )
        if len(bounded := picked[np.isinf(upper[picked]) & np.isfinite(lower[picked])]):
            ax.plot(x[bounded], lower[bounded], "^", color=plotting.ORANGE, label="No sample failed: β is above this")
    xlabel = curve.label if single else f"Row of values ({curve.label})"
    return plotting.finish(ax, title="Reliability curve", xlabel=xlabel, ylabel="Reliability index β")


def plot_probabilities(probabilities: Mapping[str, float], title: str, ax: Axes | None = None) -> Axes:
    """A bar for each named failure probability."""
    return plotting.bars(ax, probabilities, title=title, xlabel="Failure probability")


def plot_sobol(result: SobolIndices, ax: Axes | None = None) -> Axes:
    """The first-order and total indices of the leading variables, with their intervals."""
    ax = plotting.axes(ax)
    names = _largest(result.total)[:_MAX_BARS]
    for shift, index, interval, color, label in (
        (-0.2, result.first_order, result.first_order_interval, plotting.BLUE, "Alone (first order)"),
        (0.2, result.total, result.total_interval, plotting.ORANGE, "With interactions (total)"),
    ):
        values, errors = [index[name] for name in names], [interval[name][1] - index[name] for name in names]
        ax.barh(np.arange(len(names)) + shift, values, 0.38, xerr=errors, color=color, label=label, capsize=2)
    ax.set_yticks(range(len(names)), [plotting.plain(name) for name in names])
    ax.yaxis.set_inverted(True)
    return plotting.finish(ax, title="Sobol' indices", xlabel="Share of the limit state's variance")
