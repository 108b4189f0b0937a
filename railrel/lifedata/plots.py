"""Plots of life data. Each takes axes, or None to make them, and the numbers to draw. It returns the axes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core import plotting
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import heading, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_MODES_DRAWN = len(plotting.COLORS) - 1
"""Each mode has a colour of its own, and black is kept for all modes together."""

_PERCENT_TICKS = (99.9, 99, 90, 70, *(digit / 10**power for power in range(-1, 13) for digit in (5, 2, 1)))
_MAX_TICKS = 20

# On the scale of ln(−ln(1 − share)): the room below and above what must be shown, and the top of any paper.
_ROOM_BELOW = 0.7
_ROOM_ABOVE = 0.5
_HIGHEST = 2.5

_MAX_MARKED = 30
_LINE_STYLES = ("-", "--", "-.", ":")


class BoundedCurve(NamedTuple):
    """Values with their lower and upper bounds, against x."""

    x: Floats
    value: Floats
    low: Floats
    high: Floats


class FittedLine(NamedTuple):
    """A curve that follows from a fitted power law."""

    shape: float
    scale: float
    curve: BoundedCurve


class Points(NamedTuple):
    """The records on Weibull paper: the share failed by each age."""

    age: Floats
    failed: Floats
    kind: str
    are_approximate: bool


class Bands(NamedTuple):
    """A value for each band of tonnage."""

    start: Floats
    end: Floats
    value: Floats


class Ranges(NamedTuple):
    """Named values with their lower and upper bounds."""

    names: Sequence[object]
    value: Floats
    low: Floats
    high: Floats


def plot_probability(
    ax: Axes | None,
    points: Points,
    line: FittedLine,
    *,
    shares_to_show: Floats,
    is_bound: bool,
    confidence: float,
    unit: str,
) -> Axes:
    """The records on Weibull paper, with the fitted line and its pointwise confidence band."""
    ax = plotting.axes(ax)
    _scatter(ax, points, "black", f"Records: {points.kind}")
    label = f"{'Bound' if is_bound else 'Fit'}: {_parameters_label(line.shape, line.scale)}"
    _curve_with_band(ax, line.curve, label, f"{percent(confidence)} band")
    title = _paper_title("Weibull probability plot", [points])
    return _weibull_paper(ax, line.curve.x, shares_to_show, title, unit)


def plot_form(
    ax: Axes | None,
    points: Points,
    failed: BoundedCurve,
    alternatives: Mapping[str, Floats],
    *,
    label: str,
    shares_to_show: Floats,
    confidence: float,
    unit: str,
) -> Axes:
    """The records on Weibull paper, with a life of any form, its band, and the forms that fit about as well."""
    ax = plotting.axes(ax)
    _scatter(ax, points, "black", "Records")
    _curve_with_band(ax, failed, f"Fit: {label}", f"{percent(confidence)} band")
    for index, (name, other) in enumerate(alternatives.items(), start=1):
        ax.plot(failed.x, other, "--", color=plotting.color(index), linewidth=1, label=f"Not ruled out: {name}")
    _weibull_paper(ax, failed.x, shares_to_show, _paper_title("Weibull probability plot", [points]), unit)
    plotting.add_legend(ax, loc="lower right")  # Most of these curves bend through the upper left.
    return ax


def plot_modes(
    ax: Axes | None,
    points: Mapping[str, Points],
    lines: Mapping[str, FittedLine],
    ages: Floats,
    failed_by_any_mode: Floats,
    *,
    modes: int,
    failed_by_largest_age: float,
    confidence: float,
    unit: str,
) -> Axes:
    """Each failure mode on Weibull paper, with the curve of all modes together."""
    ax = plotting.axes(ax)
    for index, (mode, line) in enumerate(lines.items()):
        color = plotting.color(index)
        _scatter(ax, points[mode], color, None)
        label = f"{plotting.plain(mode)}: {_parameters_label(line.shape, line.scale)}"
        _curve_with_band(ax, line.curve, label, None, color)
    ax.plot(ages, failed_by_any_mode, "--", color="black", label="All modes")
    shares_to_show = np.concatenate([*(each.failed for each in points.values()), [failed_by_largest_age]])
    subject = "Failure modes" if modes == len(lines) else f"The {len(lines)} most frequent of {modes} failure modes"
    title = _paper_title(f"{subject}, with {percent(confidence)} bands", points.values())
    return _weibull_paper(ax, ages, shares_to_show, title, unit)


def plot_regression(
    ax: Axes | None,
    points: Points,
    ages: Floats,
    failed: Floats,
    *,
    shape: float,
    scale: float,
    r_squared: float,
    unit: str,
) -> Axes:
    """The points and the least-squares line on Weibull paper."""
    ax = plotting.axes(ax)
    _scatter(ax, points, "black", f"Records: {points.kind}")
    ax.plot(ages, failed, color=plotting.BLUE, label=f"Line: {_parameters_label(shape, scale)}, R² {r_squared:.3f}")
    return _weibull_paper(ax, ages, points.failed, "Weibull rank regression", unit)


def plot_comparison(
    ax: Axes | None, points: Points, ages: Floats, curves: Mapping[str, Floats], *, shares_to_show: Floats, unit: str
) -> Axes:
    """The records on Weibull paper, with each family's share failed under its label."""
    ax = plotting.axes(ax)
    _scatter(ax, points, "black", "Records")
    for index, (label, failed) in enumerate(curves.items()):
        ax.plot(ages, failed, color=plotting.color(index), linestyle=_LINE_STYLES[index], label=label)
    return _weibull_paper(ax, ages, shares_to_show, _paper_title("Life distributions compared", [points]), unit)


def plot_estimate(
    ax: Axes | None,
    curve: BoundedCurve,
    asked_at: Floats,
    answers: Floats,
    *,
    largest_age: float,
    is_by_age: bool,
    is_reliability: bool,
    is_bound: bool,
    confidence: float,
    title: str,
    xlabel: str,
    ylabel: str,
) -> Axes:
    """A life or a reliability over its whole range, with the values that were asked for."""
    ax = plotting.axes(ax)
    # The upper bound of a life may be infinite, so the band is cut off.
    top = 1.02 if is_reliability else min(1.05 * curve.high.max(), 2 * curve.value.max(), 1e300)
    shown = curve._replace(high=np.minimum(curve.high, top))
    _curve_with_band(ax, shown, "Lower bound" if is_bound else "Estimate", f"{percent(confidence)} band")
    if asked_at.size <= _MAX_MARKED:
        ax.plot(asked_at, answers, "o", color=plotting.RED)
    mark_age = ax.axvline if is_by_age else ax.axhline
    mark_age(largest_age, color=plotting.GRAY, linestyle=":", label="Oldest rail in the records")
    ax.set_ylim(0, top)
    return plotting.finish(ax, title=title, xlabel=xlabel, ylabel=ylabel)


def plot_kaplan_meier(
    ax: Axes | None, steps: BoundedCurve, first_age: float, largest_age: float, *, confidence: float, unit: str
) -> Axes:
    """The step curve with its pointwise band. ``steps`` holds the reliability just after each failure."""
    ax = plotting.axes(ax)

    def at_corners(after_each_step: Floats) -> Floats:
        return np.repeat(np.append(1, after_each_step), 2)

    ages = np.concatenate([[first_age], np.repeat(steps.x, 2), [largest_age]])
    corners = BoundedCurve(ages, at_corners(steps.value), at_corners(steps.low), at_corners(steps.high))
    _curve_with_band(ax, corners, "Kaplan-Meier", f"{percent(confidence)} band")
    drop = 1 - corners.low.min()
    ax.set_ylim(max(1 - 1.15 * drop, 0), 1 + 0.02 * drop)
    title = "Reliability from the records alone"
    return plotting.finish(ax, title=title, xlabel=heading("Age", unit), ylabel="Reliability")


def plot_goodness(ax: Axes | None, excess: BoundedCurve, *, confidence: float, unit: str, title: str) -> Axes:
    """Observed less expected failures up to each age, within the range that chance would give."""
    ax = plotting.axes(ax)
    ax.axhline(0, color=plotting.GRAY, linewidth=1)
    ax.plot(excess.x, excess.value, "o-", color="black", markersize=4, label="Records")
    _band(ax, excess, f"{percent(confidence)} range for a Weibull life")
    ax.margins(y=0.25)
    ylabel = "Failures so far, observed less expected"
    return plotting.finish(ax, title=title, xlabel=heading("Age", unit), ylabel=ylabel)


def plot_forecast(
    ax: Axes | None,
    counts: Floats,
    exceeded: Floats,
    *,
    expected: float,
    interval: tuple[int, int],
    confidence: float,
    title: str,
) -> Axes:
    """The probability that each number of breaks is exceeded."""
    ax = plotting.axes(ax)
    ax.plot(counts, exceeded, "o-" if counts.size < 50 else "-", color=plotting.BLUE, markersize=4)
    label = f"{percent(confidence)} prediction interval"
    ax.axvspan(*interval, color=plotting.BLUE, alpha=0.12, linewidth=0, label=label)
    ax.axvline(expected, color=plotting.RED, linestyle="--", label="Expected")
    ax.locator_params(axis="x", integer=True)
    ax.set_ylim(0, 1.02)
    return plotting.finish(ax, title=title, xlabel="Breaks", ylabel="Probability of more than this")


def plot_life_ratios(ax: Axes | None, ratios: Ranges, confidence: float) -> Axes:
    """Each term's factor on the life, with its interval."""
    ax = plotting.axes(ax)
    ax.axvline(1, color=plotting.GRAY, linewidth=1)
    _dots_with_ranges(ax, ratios)
    title = f"Effect of the covariates, with {percent(confidence)} intervals"
    return plotting.finish(ax, title=title, xlabel="Factor on the life")


def plot_group_lives(ax: Axes | None, lives: Ranges, covariate: str, *, confidence: float, unit: str) -> Axes:
    """Each group's B10 life, with its interval."""
    ax = plotting.axes(ax)
    _dots_with_ranges(ax, lives)
    ax.set_xlim(left=0)
    title = f"Life by {plotting.plain(covariate)}, with {percent(confidence)} intervals"
    return plotting.finish(ax, title=title, xlabel=heading("B10 life", unit))


def plot_mean_cumulative(ax: Axes | None, steps: BoundedCurve, fitted: Floats | None, confidence: float) -> Axes:
    """The defects per km up to each tonnage, with their pointwise band, and what a fit expects there."""
    ax = plotting.axes(ax)
    heights = (np.repeat(values, 2)[:-1] for values in (steps.value, steps.low, steps.high))
    corners = BoundedCurve(np.repeat(steps.x, 2)[1:], *heights)
    _curve_with_band(ax, corners, "Records", f"{percent(confidence)} band")
    if fitted is not None:
        ax.plot(steps.x, fitted, "--", color=plotting.RED, label="Power-law fit")
    ax.set_ylim(bottom=0)
    title = "Mean cumulative function"
    return plotting.finish(ax, title=title, xlabel="Tonnage carried (MGT)", ylabel="Defects per km so far")


def plot_defect_rate(
    ax: Axes | None, observed: Bands, fitted: FittedLine, *, confidence: float, has_covariates: bool
) -> Axes:
    """Defects per km and MGT in bands of tonnage, beside the fitted rate."""
    ax = plotting.axes(ax)
    ax.hlines(observed.value, observed.start, observed.end, color="black", linewidth=2, label="Observed", zorder=3)
    label = f"Fit: {_parameters_label(fitted.shape, fitted.scale)} MGT"
    _curve_with_band(ax, fitted.curve, label, f"{percent(confidence)} band")
    ax.set_ylim(0, 1.3 * max(observed.value.max(), fitted.curve.value.max()))
    title = "Defect rate against tonnage"
    if has_covariates:
        title += ", adjusted to the reference track"
    return plotting.finish(ax, title=title, xlabel="Tonnage carried (MGT)", ylabel="Defects per km and MGT")


def plot_worst_segments(ax: Axes | None, worst: Ranges, confidence: float) -> Axes:
    """The segments with the most defects expected, with their prediction intervals."""
    ax = plotting.axes(ax)
    _dots_with_ranges(ax, worst)
    ax.set_xlim(left=0)
    title = f"The segments with the most defects expected, with {percent(confidence)} ranges"
    return plotting.finish(ax, title=title, xlabel="Defects", ylabel="Segment")


def _parameters_label(shape: float, scale: float) -> str:
    return f"shape {format_number(shape, 3)}, scale {format_number(scale, 4)}"


def _scatter(ax: Axes, points: Points, color: str, label: str | None) -> None:
    if points.age.size:
        size = 4.5 if points.age.size < 100 else 2.5
        ax.plot(points.age, points.failed, "o", color=color, markersize=size, label=label, zorder=3)


def _band(ax: Axes, curve: BoundedCurve, label: str | None, color: str = plotting.BLUE) -> None:
    ax.fill_between(curve.x, curve.low, curve.high, color=color, alpha=0.15, linewidth=0, label=label)


def _curve_with_band(
    ax: Axes, curve: BoundedCurve, label: str, band_label: str | None, color: str = plotting.BLUE
) -> None:
    ax.plot(curve.x, curve.value, color=color, label=label)
    _band(ax, curve, band_label, color)


def _dots_with_ranges(ax: Axes, ranges: Ranges) -> None:
    """A dot and a line for each name, the first on top."""
    rows = np.arange(len(ranges.names))
    ax.hlines(rows, ranges.low, ranges.high, color=plotting.SKY, linewidth=3)
    ax.plot(ranges.value, rows, "o", color=plotting.BLUE)
    ax.set_yticks(rows, [plotting.plain(name) for name in ranges.names])
    ax.set_ylim(rows.size - 0.4, -0.6)


def _paper_title(title: str, points: Iterable[Points]) -> str:
    if any(each.are_approximate for each in points):
        return f"{title} (the points are approximate)"
    return title


def _paper_height(failed: Floats) -> Floats:
    """ln(−ln(1 − share failed)), kept finite."""
    return np.log(-np.log1p(-np.clip(failed, 1e-300, 1 - 1e-16)))


def _paper_share(height: Floats) -> Floats:
    """The inverse of `_paper_height`."""
    return -np.expm1(-np.exp(np.minimum(height, 700)))


def _weibull_paper(ax: Axes, ages: Floats, failed: Floats, title: str, unit: str) -> Axes:
    """Scale the axes so that a Weibull life is a straight line, and frame the given ages and shares."""
    _age_axis(ax, ages[0], ages[-1])
    _share_axis(ax, failed)
    plotting.finish(ax, title=title, xlabel=heading("Age", unit), ylabel="Failed (%)", legend=False)
    plotting.add_legend(ax, loc="upper left")
    return ax


def _age_axis(ax: Axes, youngest: float, oldest: float) -> None:
    """A log scale with plain numbers, and with enough of them where it spans few decades."""
    from matplotlib import ticker

    ax.set_xscale("log")
    ax.set_xlim(youngest, oldest)
    decades = np.log10(oldest / youngest)
    plotting.plain_log_ticks(ax.xaxis, (1, 2, 5) if decades < 3 else (1,))
    if decades < 1:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(9, steps=[1, 2, 5, 10]))
    ax.xaxis.set_minor_locator(ticker.NullLocator())


def _share_axis(ax: Axes, failed: Floats) -> None:
    """The Weibull scale, with those of the round percentages that do not crowd each other."""
    ax.set_yscale("function", functions=(_paper_height, _paper_share))
    heights = _paper_height(failed)
    bottom = heights.min() - _ROOM_BELOW
    top = min(heights.max() + _ROOM_ABOVE, _HIGHEST)

    ticks = []
    height_above = _paper_height(np.array(1.0))
    for tick in _PERCENT_TICKS:
        height = _paper_height(np.array(tick / 100))
        if bottom <= height <= top and height_above - height > (top - bottom) / _MAX_TICKS:
            ticks.append(tick)
            height_above = height
    ax.set_yticks(np.array(ticks) / 100, [f"{tick:g}" for tick in ticks])
    ax.set_ylim(*_paper_share(np.array([min(bottom, top - 1), top])))
