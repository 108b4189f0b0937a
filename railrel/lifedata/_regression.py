"""Rank regression: a straight line through the points on Weibull paper."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.units import label as unit_label
from railrel._core.words import with_unit
from railrel.distributions import Weibull
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata._cautions import data_warnings, few_failures
from railrel.lifedata._data import LifeData, Lives, Source, Uppers, as_source
from railrel.lifedata._families import log_likelihood_of
from railrel.lifedata._maximum import MAX_LOG_SCALE
from railrel.lifedata._positions import plotting_positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_FAILURES = 10_000_000


@dataclass(frozen=True, kw_only=True)
class RankRegressionFit(TableResult):
    """A Weibull life fitted by `fit_rank_regression`. It serves wherever a distribution does.

    Attributes
    ----------
    shape, scale
        The parameters.
    r_squared
        The squared correlation of the points. They rise by construction, so it is high even for a poor fit.
    log_likelihood
        At these parameters, to compare with `fit_weibull`.
    failures, suspensions
        The numbers of rails.
    largest_age, unit
        The oldest age in the records, and the unit of all ages.
    age, failure_probability
        The points, which are also its table.
    """

    shape: float
    scale: float
    r_squared: float
    log_likelihood: float
    failures: int
    suspensions: int
    largest_age: float
    unit: str
    age: Floats = field(repr=False)
    failure_probability: Floats = field(repr=False)
    _source: Source = field(repr=False)

    @property
    def distribution(self) -> Weibull:
        """The fitted life."""
        return Weibull(shape=self.shape, scale=self.scale)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the points and the line on Weibull paper."""
        from railrel.lifedata.plots import plot_regression

        return plot_regression(self, ax)

    def _columns(self) -> Mapping[str, Any]:
        return {"age": self.age, "failure_probability": self.failure_probability}

    def _inputs(self) -> Sequence[Row]:
        return self._source.inputs()

    def _summary(self) -> Summary:
        conclusion = (
            f"The line through the points has shape {format_number(self.shape, 3)} and scale "
            f"{with_unit(self.scale, self.unit)}. It has no bounds: for decisions, prefer maximum likelihood."
        )
        rows = [
            Row("Shape", self.shape),
            Row("Scale", self.scale, unit_label(self.unit)),
            Row("R²", self.r_squared),
            Row("Log-likelihood", self.log_likelihood),
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
        ]
        return Summary("Weibull rank regression", conclusion, rows)


def fit_rank_regression(
    time: Lives,
    event: ArrayLike | None = None,
    *,
    upper: Uppers = None,
    count: ArrayLike | None = None,
    unit: str | None = None,
    direction: str = "y_on_x",
) -> RankRegressionFit:
    """Fit a Weibull life by least squares on y = ln(-ln(1 - F)) and x = ln(age) (Shang 2018, Eq. 10-14).

    For exact ages F is the median rank (j - 0.3) / (n + 0.4), with Johnson's adjusted rank j where there are
    suspensions; tied ages take consecutive ranks. For binned ages F is the share failed by the end of each bin
    that holds a failure, and a last point with F = 1 is dropped.

    Parameters
    ----------
    time, event, upper, count, unit
        The columns of `LifeData`. Or give, as ``time``, a `LifeData` or the result of ``read_records``. Late entry
        and overlapping intervals have no ranks and are refused. Up to 10 million failures.
    direction
        ``"y_on_x"``, as Shang does, or ``"x_on_y"``.

    Examples
    --------
    >>> fit = fit_rank_regression([163, 222, 237, 281, 365])
    >>> round(fit.shape, 2), round(fit.scale, 1)
    (3.43, 282.5)
    """
    source = as_source(time, event=event, upper=upper, count=count, unit=unit)
    data = source.data
    checks.choice("direction", direction, ("y_on_x", "x_on_y"))
    _check_rankable(data)
    points = plotting_positions(data, MAX_FAILURES)
    if np.unique(points.age).size < 2:
        raise ConvergenceError("a line needs failures at two ages or more, not counting a last bin; use fit_weibull")
    x, y = np.log(points.age), np.log(-np.log1p(-points.failed))
    (xx, xy), (_, yy) = np.cov(x, y)
    shape = float(xy / xx if direction == "y_on_x" else yy / xy)
    if abs(log_scale := float(x.mean() - y.mean() / shape)) > MAX_LOG_SCALE:
        raise ConvergenceError("the line is so flat that its scale is beyond the range of numbers")
    life = Weibull(shape=shape, scale=math.exp(log_scale))
    warnings = data_warnings(source, data.suspensions) + few_failures(data.failures, "the line is uncertain")
    if data.suspensions > 4 * data.failures:
        warnings.append("Most rails are suspensions, whose ages the ranks barely use. Prefer maximum likelihood.")
    return RankRegressionFit(
        shape=shape,
        scale=life.scale,
        r_squared=min(float(xy * xy / (xx * yy)), 1.0),
        log_likelihood=log_likelihood_of(life, data),
        failures=data.failures,
        suspensions=data.suspensions,
        largest_age=data.largest_age,
        unit=data.unit,
        age=points.age,
        failure_probability=points.failed,
        method=f"Least squares of {direction.replace('_', ' ')}, through the {points.kind}",
        warnings=tuple(warnings),
        _source=source,
    )


def _check_rankable(data: LifeData) -> None:
    if data.entry.any():
        raise InputError("rank regression cannot allow for late entry, and would overstate the life; use fit_weibull")
    within = (data.upper > 0) & (data.count > 0)
    if not within.any():
        checks.integer("the number of failures", data.failures, at_most=MAX_FAILURES)
        return
    bins = np.unique(np.column_stack([data.time[within], data.upper[within]]), axis=0)
    if (bins[1:, 0] < bins[:-1, 1] * (1 - 1e-12)).any() or data.count[within].sum() < data.failures:
        raise InputError(
            "rank regression needs exact ages, or bins that do not overlap, and not a mix of them; use fit_weibull"
        )
