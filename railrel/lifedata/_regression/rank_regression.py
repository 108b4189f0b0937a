"""Rank regression: a straight line through the points on Weibull paper."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import with_unit
from railrel.distributions import Weibull
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata import plots
from railrel.lifedata._caveats import data_caveats, few_failures
from railrel.lifedata._data.life_data import LifeData, Uppers
from railrel.lifedata._data.source import Lives, Source, as_source
from railrel.lifedata._likelihood import Sample, log_likelihood
from railrel.lifedata._nonparametric.plotting_positions import plotting_positions
from railrel.lifedata._nonparametric.probability_paper import age_grid, paper_points
from railrel.lifedata._nonparametric.ties import with_ties_restored
from railrel.lifedata._power_law import MAX_LOG_SCALE, WeibullForm

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_FAILURES = 10_000_000

_MANY_SUSPENSIONS = 4
"""For each failure. A rank uses only the order of the suspensions, so with more, most of the evidence is lost."""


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
        """The fitted life of one rail, with the unit, the range of ages and the warnings of the fit."""
        return Weibull(shape=self.shape, scale=self.scale)._coming_from(self._source.origin(self.warnings), self.unit)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the points and the line on Weibull paper.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        life = self.distribution
        points = paper_points(self._source.data, life)
        ages = age_grid(points.age)
        return plots.plot_regression(
            ax,
            points,
            ages,
            life.cdf(ages),
            shape=self.shape,
            scale=self.scale,
            r_squared=self.r_squared,
            unit=self.unit,
        )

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
            Row("Scale", self.scale, units.label(self.unit)),
            Row("R²", self.r_squared),
            Row("Log-likelihood", self.log_likelihood),
            Row("Failures", self.failures),
            Row("Suspensions", self.suspensions),
        ]
        return Summary("Weibull rank regression", conclusion, rows)


@remembers_call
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

    Returns
    -------
    A `RankRegressionFit`: the shape and the scale, without bounds, and the points through which the line was drawn.

    References
    ----------
    Johnson, L. G. (1964). *The Statistical Treatment of Fatigue Experiments.* Elsevier.

    Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.* Master's
    thesis, Delft University of Technology.

    Examples
    --------
    >>> fit = fit_rank_regression([163, 222, 237, 281, 365])
    >>> round(fit.shape, 2), round(fit.scale, 1)
    (3.43, 282.5)
    """
    source = as_source(time, event=event, upper=upper, count=count, unit=unit)
    data = source.data
    checks.choice("direction", direction, ("y_on_x", "x_on_y"))
    _check_rankable(with_ties_restored(data))
    points = plotting_positions(data, MAX_FAILURES)
    if points.unsettled:
        raise ConvergenceError("the share failed by the end of each bin did not converge; use fit_weibull")
    line = _least_squares(points.age, points.failed, direction)
    sample = Sample.of(data)
    form = WeibullForm(line.shape, intercept=line.shape * (math.log(sample.reference) - line.log_scale))

    caveats = data_caveats(source, data.suspensions) + few_failures(data.failures, "the line is uncertain")
    if data.suspensions > _MANY_SUSPENSIONS * data.failures:
        text = "Most rails are suspensions, whose ages the ranks barely use. Prefer maximum likelihood."
        caveats.append(Caveat("model_range", text))
    return RankRegressionFit(
        shape=line.shape,
        scale=math.exp(line.log_scale),
        r_squared=line.r_squared,
        log_likelihood=log_likelihood(sample, form),
        failures=data.failures,
        suspensions=data.suspensions,
        largest_age=data.largest_age,
        unit=data.unit,
        age=points.age,
        failure_probability=points.failed,
        method=f"Least squares of {direction.replace('_', ' ')}, through the {points.kind}",
        warnings=tuple(caveats),
        _source=source,
    )


class _Line(NamedTuple):
    shape: float
    log_scale: float
    r_squared: float


def _least_squares(age: Floats, failed: Floats, direction: str) -> _Line:
    """The line y = shape × (x − ln scale), which passes through the mean of the points."""
    if np.unique(age).size < 2:
        raise ConvergenceError("a line needs failures at two ages or more, not counting a last bin; use fit_weibull")
    x = np.log(age)
    y = np.log(-np.log1p(-failed))
    (x_variance, covariance), (_, y_variance) = np.cov(x, y)
    shape = float(covariance / x_variance if direction == "y_on_x" else y_variance / covariance)
    log_scale = float(x.mean() - y.mean() / shape)
    if abs(log_scale) > MAX_LOG_SCALE:
        raise ConvergenceError("the line is so flat that its scale is beyond the range of numbers")
    r_squared = float(covariance * covariance / (x_variance * y_variance))
    return _Line(shape, log_scale, min(r_squared, 1.0))


def _check_rankable(data: LifeData) -> None:
    if data.entry.any():
        raise InputError("rank regression cannot allow for late entry, and would overstate the life; use fit_weibull")
    binned = (data.upper > 0) & (data.count > 0)
    if not binned.any():
        checks.integer("the number of failures", data.failures, at_most=MAX_FAILURES)
        return
    starts, ends = np.unique(np.column_stack([data.time[binned], data.upper[binned]]), axis=0).T
    overlap = (starts[1:] < ends[:-1]).any()
    some_are_exact = (data.event & (data.count > 0) & ~binned).any()
    if overlap or some_are_exact:
        raise InputError(
            "rank regression needs exact ages, or bins that do not overlap, and not a mix of them; use fit_weibull"
        )
