"""Plots of life data. Each takes axes, or makes them, and returns them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from railrel._core import plotting
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import counted as plural
from railrel._core.words import heading, with_unit
from railrel._core.words import percent as percent_label
from railrel.lifedata._bounds import normal_deviate
from railrel.lifedata._cautions import p_value_text
from railrel.lifedata._compare import family_label
from railrel.lifedata._data import LifeData
from railrel.lifedata._estimates import reliability_question
from railrel.lifedata._positions import Positions, plotting_positions, thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.distributions import Distribution
    from railrel.lifedata._compare import DistributionComparison
    from railrel.lifedata._covariates import CovariateFit
    from railrel.lifedata._estimates import LifeEstimate
    from railrel.lifedata._fit import WeibullFit
    from railrel.lifedata._forecast import BreakForecast
    from railrel.lifedata._goodness import GoodnessOfFit
    from railrel.lifedata._kaplan_meier import KaplanMeier
    from railrel.lifedata._modes import ModesFit
    from railrel.lifedata._recurrent_fit import RecurrentFit, RecurrentForecast
    from railrel.lifedata._regression import RankRegressionFit

_MOST_POINTS = 600
_PERCENT_TICKS = (99.9, 99, 90, 70, *(digit / 10**n for n in range(-1, 13) for digit in (5, 2, 1)))


def _paper_height(failed: Floats) -> Floats:
    return np.log(-np.log1p(-np.clip(failed, 1e-300, 1 - 1e-16)))


def _paper_share(height: Floats) -> Floats:
    return -np.expm1(-np.exp(np.minimum(height, 700)))


def _weibull_paper(ax: Axes, ages: Floats, failed: Floats, title: str, unit: str) -> Axes:
    """Scale the axes so that a Weibull life is a straight line, and frame the given ages and shares."""
    from matplotlib import ticker

    ax.set_xscale("log")
    ax.set_xlim(ages[0], ages[-1])
    decades = np.log10(ages[-1] / ages[0])
    if decades < 1:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(9, steps=[1, 2, 5, 10]))
    elif decades < 3:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda age, _: format_number(age, 7)))
    ax.xaxis.set_minor_locator(ticker.NullLocator())
    ax.set_yscale("function", functions=(_paper_height, _paper_share))
    low, high = _paper_height(np.array([failed.min(), failed.max()])) + np.array([-0.7, 0.5])
    high = min(high, 2.5)
    ticks: list[float] = []
    for percent in _PERCENT_TICKS:
        height, previous = _paper_height(np.array([percent, ticks[-1] if ticks else 100]) / 100)
        if low <= height <= high and previous - height > (high - low) / 20:
            ticks.append(percent)
    ax.set_yticks(np.array(ticks) / 100, [f"{percent:g}" for percent in ticks])
    ax.set_ylim(*_paper_share(np.array([min(low, high - 1), high])))
    plotting.finish(ax, title=title, xlabel=heading("Age", unit), ylabel="Failed (%)", legend=False)
    ax.legend(loc="upper left", fontsize=9, framealpha=0.85, edgecolor="none")
    return ax


def _points(data: LifeData, life: Distribution) -> Positions:
    """The plotting positions. With late entry, the fit supplies the share that failed before any rail was observed."""
    points = plotting_positions(data, _MOST_POINTS)
    unseen = float(life.cdf(data.entry[data.count > 0].min()))
    return points._replace(failed=unseen + (1 - unseen) * points.failed)


def _age_grid(ages: Floats) -> Floats:
    """Ages from a little below the given ones to a little above."""
    margin = (ages.max() / ages.min()) ** 0.12 if ages.max() > ages.min() else 2.0
    return np.geomspace(ages.min() / margin, ages.max() * margin, 120)


def _scatter(ax: Axes, points: Positions, color: str, label: str | None) -> None:
    if points.age.size:
        size = 4.5 if points.age.size < 100 else 2.5
        ax.plot(points.age, points.failed, "o", color=color, markersize=size, label=label, zorder=3)


def _line_label(shape: float, scale: float) -> str:
    return f"shape {format_number(shape, 3)}, scale {format_number(scale, 4)}"


def _fit_frame(fit: WeibullFit, points: Positions) -> tuple[Floats, Floats]:
    """The ages and the shares that a probability plot must show."""
    ages = np.append(points.age, fit.largest_age)
    if np.unique(points.age).size < 2:
        ages = np.append(ages, ages.min() / 10 ** (1 / max(fit.shape, 1)))
    return ages, np.append(points.failed, np.minimum(fit.distribution.cdf(ages), 0.999))


def _band(ax: Axes, x: Floats, low: Floats, high: Floats, label: str | None, color: str = plotting.BLUE) -> None:
    ax.fill_between(x, low, high, color=color, alpha=0.15, linewidth=0, label=label)


def _fitted_line(ax: Axes, fit: WeibullFit, ages: Floats, color: str, label: str, band_label: str | None) -> None:
    value, low, high = reliability_question(fit).answer(fit, ages)
    ax.plot(ages, 1 - value, color=color, label=label)
    _band(ax, ages, 1 - high, 1 - low, band_label, color)


def plot_probability(fit: WeibullFit, ax: Axes | None = None) -> Axes:
    """The records on Weibull paper, with the fitted line and its pointwise confidence band."""
    ax = plotting.axes(ax)
    points = _points(fit.data, fit.distribution)
    shown, failed = _fit_frame(fit, points)
    ages = _age_grid(shown)
    _scatter(ax, points, "black", f"Records: {points.kind}")
    label = f"{'Fit' if fit.failures else 'Bound'}: {_line_label(fit.shape, fit.scale)}"
    _fitted_line(ax, fit, ages, plotting.BLUE, label, f"{percent_label(fit.confidence)} band")
    return _weibull_paper(ax, ages, failed, "Weibull probability plot", fit.unit)


def plot_estimate(estimate: LifeEstimate, ax: Axes | None = None) -> Axes:
    """A life or a reliability over its whole range, with the values that were asked for."""
    ax = plotting.axes(ax)
    fit, question, asked = estimate._fit, estimate._question, np.atleast_1d(estimate.at)
    by_age = question.point_name == "age"
    if by_age:
        grid = np.linspace(question.start, 1.15 * max(asked.max(), fit.largest_age), 150)
    else:
        grid = np.geomspace(min(asked.min(), 0.5), max(asked.max(), 90), 150)
    value, low, high = question.answer(fit, grid)
    top = 1.02 if question.value_name == "reliability" else min(1.05 * high.max(), 2 * value.max(), 1e300)
    ax.plot(grid, value, color=plotting.BLUE, label="Estimate" if fit.failures else "Lower bound")
    _band(ax, grid, low, np.minimum(high, top), f"{percent_label(fit.confidence)} band")
    if asked.size <= 30:
        ax.plot(asked, np.atleast_1d(estimate.value), "o", color=plotting.RED)
    oldest = ax.axvline if by_age else ax.axhline
    oldest(fit.largest_age, color=plotting.GRAY, linestyle=":", label="Oldest rail in the records")
    ax.set_ylim(0, top)
    xlabel, ylabel = question.headings(fit.unit)
    return plotting.finish(ax, title=question.title, xlabel=xlabel, ylabel=ylabel)


def plot_defect_rate(fit: RecurrentFit, ax: Axes | None = None) -> Axes:
    """Defects per km and MGT in bands of tonnage, adjusted to the reference track, beside the fitted rate."""
    ax = plotting.axes(ax)
    segments = fit._segments
    first, last = segments.start[segments.end > segments.start].min(), segments.reference
    edges = np.linspace(first, last, int(np.clip(fit.defects**0.5, 2, 15)) + 1)
    weight = segments.length * np.exp(segments.matrix[:, 1:] @ segments.best.coefficients[1:])
    exposure = np.diff([(weight * np.clip(edge, segments.start, segments.end)).sum() for edge in edges])
    seen = exposure > 1e-9 * exposure.max()
    observed = np.histogram(segments.ages, edges)[0][seen] / exposure[seen]
    ax.hlines(observed, edges[:-1][seen], edges[1:][seen], color="black", linewidth=2, label="Observed", zorder=3)

    tonnage = np.linspace(first + (last - first) / 100, last, 150)
    rate = fit.shape / tonnage * (tonnage / fit.scale_mgt) ** fit.shape
    gradient = np.zeros((tonnage.size, len(segments.covariance)))
    gradient[:, 0], gradient[:, -2] = 1, 1 + fit.shape * np.log(tonnage / last)
    margin = np.exp(np.minimum(normal_deviate(fit.confidence) * np.sqrt(segments.log_variance(gradient)), 50))
    ax.plot(tonnage, rate, color=plotting.BLUE, label=f"Fit: {_line_label(fit.shape, fit.scale_mgt)} MGT")
    _band(ax, tonnage, rate / margin, rate * margin, f"{percent_label(fit.confidence)} band")
    ax.set_ylim(0, 1.3 * max(observed.max(), rate.max()))
    title = "Defect rate against tonnage" + (", adjusted to the reference track" if fit.reference else "")
    return plotting.finish(ax, title=title, xlabel="Tonnage carried (MGT)", ylabel="Defects per km and MGT")


def _ranges(ax: Axes, names: Sequence[object], values: Floats, low: Floats, high: Floats) -> None:
    """A dot and a line for each name, the first on top."""
    rows = np.arange(len(names))
    ax.hlines(rows, low, high, color=plotting.SKY, linewidth=3)
    ax.plot(values, rows, "o", color=plotting.BLUE)
    ax.set_yticks(rows, [plotting.plain(name) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)


def plot_worst_segments(forecast: RecurrentForecast, ax: Axes | None = None) -> Axes:
    """The segments with the most defects expected, with their prediction intervals."""
    ax = plotting.axes(ax)
    _ranges(ax, *forecast._worst())
    title = f"The segments with the most defects expected, with {percent_label(forecast.confidence)} ranges"
    ax.set_xlim(left=0)
    return plotting.finish(ax, title=title, xlabel="Defects", ylabel="Segment")


def plot_modes(fit: ModesFit, ax: Axes | None = None) -> Axes:
    """Each failure mode on Weibull paper, with the curve of all modes together."""
    ax = plotting.axes(ax)
    drawn = dict(list(fit.fits.items())[: len(plotting.COLORS) - 1])
    points = {name: _points(mode.data, mode.distribution) for name, mode in drawn.items()}
    shown = np.concatenate([_fit_frame(mode, points[name])[0] for name, mode in drawn.items()])
    ages = _age_grid(shown)
    for i, (name, mode) in enumerate(drawn.items()):
        _scatter(ax, points[name], plotting.color(i), None)
        label = plotting.plain(f"{name}: {_line_label(mode.shape, mode.scale)}")
        _fitted_line(ax, mode, ages, plotting.color(i), label, None)
    ax.plot(ages, fit.distribution.cdf(ages), "--", color="black", label="All modes")
    failed = np.concatenate([*(p.failed for p in points.values()), fit.distribution.cdf([fit.largest_age])])
    return _weibull_paper(ax, ages, failed, f"Failure modes, with {percent_label(fit.confidence)} bands", fit.unit)


def plot_regression(fit: RankRegressionFit, ax: Axes | None = None) -> Axes:
    """The points and the least-squares line on Weibull paper."""
    ax = plotting.axes(ax)
    points = _points(fit._source.data, fit.distribution)
    ages = _age_grid(points.age)
    _scatter(ax, points, "black", f"Records: {points.kind}")
    label = f"Line: {_line_label(fit.shape, fit.scale)}, R² {fit.r_squared:.3f}"
    ax.plot(ages, fit.distribution.cdf(ages), color=plotting.BLUE, label=label)
    return _weibull_paper(ax, ages, points.failed, "Weibull rank regression", fit.unit)


def plot_comparison(comparison: DistributionComparison, ax: Axes | None = None) -> Axes:
    """The records and each family's fitted life on Weibull paper."""
    ax = plotting.axes(ax)
    data, best = comparison._source.data, comparison.distributions[comparison.best]
    points = _points(data, best)
    shown = np.append(points.age, data.largest_age)
    ages = _age_grid(shown)
    _scatter(ax, points, "black", "Records")
    for i, (name, life) in enumerate(comparison.distributions.items()):
        label = f"{family_label(name)}, AIC {comparison.aic[name]:.1f}"
        ax.plot(ages, life.cdf(ages), color=plotting.color(i), linestyle=("-", "--", "-.", ":")[i], label=label)
    failed = np.append(points.failed, best.cdf(shown))
    return _weibull_paper(ax, ages, failed, "Life distributions compared", comparison.unit)


def plot_kaplan_meier(curve: KaplanMeier, ax: Axes | None = None) -> Axes:
    """The step curve with its pointwise band."""
    ax = plotting.axes(ax)
    kept = thinned(curve.age.size, 10 * _MOST_POINTS)
    ages = np.concatenate([[curve.first_age], np.repeat(curve.age[kept], 2), [curve.largest_age]])
    value, low, high = (np.repeat(np.append(1, y[kept]), 2) for y in (curve.reliability, *curve.reliability_interval))
    ax.plot(ages, value, color=plotting.BLUE, label="Kaplan-Meier")
    _band(ax, ages, low, high, f"{percent_label(curve.confidence)} band")
    ax.set_ylim(max(1 - 1.15 * (1 - low.min()), 0), 1 + 0.02 * (1 - low.min()))
    title = "Reliability from the records alone"
    return plotting.finish(ax, title=title, xlabel=heading("Age", curve.unit), ylabel="Reliability")


def plot_goodness(test: GoodnessOfFit, ax: Axes | None = None) -> Axes:
    """Observed less expected failures up to each age, within the range that chance would give."""
    ax = plotting.axes(ax)
    ax.axhline(0, color=plotting.GRAY, linewidth=1)
    ax.plot(test.age, test.excess_failures, "o-", color="black", markersize=4, label="Records")
    _band(ax, test.age, *test.excess_failures_interval, f"{percent_label(test.confidence)} range for a Weibull life")
    ax.margins(y=0.25)
    return plotting.finish(
        ax,
        title=f"Goodness of fit ({p_value_text(test.p_value)})",
        xlabel=heading("Age", test.unit),
        ylabel="Failures so far, observed less expected",
    )


def plot_forecast(forecast: BreakForecast, ax: Axes | None = None) -> Axes:
    """The probability of more than each number of breaks."""
    ax = plotting.axes(ax)
    low, high = forecast.interval
    margin = 0.3 * (high - low) + 2
    counts = np.unique(np.linspace(max(low - margin, 0), high + margin, 120).round())
    exceeded = 1 - forecast._outcomes.cdf(counts)
    ax.plot(counts, exceeded, "o-" if counts.size < 50 else "-", color=plotting.BLUE, markersize=4)
    label = f"{percent_label(forecast.confidence)} prediction interval"
    ax.axvspan(low, high, color=plotting.BLUE, alpha=0.12, linewidth=0, label=label)
    ax.axvline(forecast.expected_failures, color=plotting.RED, linestyle="--", label="Expected")
    ax.locator_params(axis="x", integer=True)
    ax.set_ylim(0, 1.02)
    title = f"Breaks among {plural(forecast.rails, 'rail')} in the next {with_unit(forecast.horizon, forecast.unit)}"
    return plotting.finish(ax, title=title, xlabel="Breaks", ylabel="Probability of more than this")


def plot_life_ratios(fit: CovariateFit, ax: Axes | None = None) -> Axes:
    """Each term's factor on the life, with its interval."""
    ax = plotting.axes(ax)
    rows = fit._terms.ratio_rows("", fit.life_ratios, fit.life_ratio_intervals)
    value, low, high = np.array(list(rows.values())).T
    ax.axvline(1, color=plotting.GRAY, linewidth=1)
    _ranges(ax, list(rows), value, low, high)
    title = f"Effect of the covariates, with {percent_label(fit.confidence)} intervals"
    return plotting.finish(ax, title=title, xlabel="Factor on the life")
