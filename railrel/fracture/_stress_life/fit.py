"""An S-N curve from fatigue tests, some of which were stopped before they failed.

The life at the range S is Weibull, with one shape and

    ln(scale) = b − k ln S + (k₂ − k) max(ln(S_knee / S), 0).

That is an accelerated failure time model, so `railrel.lifedata.fit_covariates` finds the maximum of its likelihood.
A run-out counts there as a life that is known only to exceed its cycles.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks
from railrel._core.calls import remembers_call
from railrel._core.caveats import Caveat, passed_on
from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate, format_interval, format_number
from railrel._core.types import Floats
from railrel._core.words import counted, percent
from railrel.errors import ConvergenceError, InputError
from railrel.fracture._stress_life.curve import SNCurve
from railrel.fracture._stress_life.plots import Tests, plot_tests
from railrel.lifedata import CovariateFit, LifeData, fit_covariates

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_TESTS = 100_000

_REFERENCE_CYCLES = 2e6
"""The life at which fatigue strengths are usually stated."""

_FEWEST_FAILURES = 4
"""One more than the parameters of a straight line with scatter."""

_FEW_FAILURES = 12
"""With fewer, the scatter comes out too small and Wald's intervals too narrow, by a tenth or more."""

_BEND_P_VALUE = 0.01
"""The test for a bend is somewhat too eager in small samples, so its level is strict."""


@dataclass(frozen=True, kw_only=True)
class SNCurveFit(Result):
    """The result of `fit_sn_curve`.

    Attributes
    ----------
    curve
        The median curve, with its scatter, the ranges tested and the warnings of this fit.
    slope_interval, weibull_shape_interval
        Wald's confidence intervals of the curve's ``slope`` and ``weibull_shape``.
    failures, run_outs
        How many tests of each kind counted.
    log_likelihood
        Of those tests. Among knees that leave out no test, the one with the greatest fits best.
    confidence
        Of the intervals.
    """

    curve: SNCurve
    slope_interval: tuple[float, float]
    weibull_shape_interval: tuple[float, float]
    failures: int
    run_outs: int
    log_likelihood: float
    confidence: float
    _tests: Tests = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the tests, the median curve, and the band that holds 90 % of lives.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        assert self.curve.weibull_shape is not None
        shortest, longest = (np.log([0.95, 0.05]) / math.log(0.5)) ** (1 / self.curve.weibull_shape)
        return plot_tests(ax, self._tests, self.curve._lines, (shortest, longest))

    def _inputs(self) -> Sequence[Row]:
        ranges = self._tests.range_mpa
        return [Row("Tests", len(ranges)), Row("Ranges", format_interval(ranges.min(), ranges.max()), "MPa")]

    def _summary(self) -> Summary:
        curve = self.curve
        conclusion = (
            f"Half of the items fail within {format_number(curve.cycles, 3)} cycles at a range of "
            f"{curve.range_mpa:.4g} MPa, and the slope is {curve.slope:.3g}."
        )
        rows = [Row("Failures", self.failures), Row("Run-outs", self.run_outs)]
        if curve.knee_cycles is not None:
            rows += [Row("Knee", curve.knee_cycles, "cycles"), Row("Slope below the knee", curve.lower_slope)]
        rows.append(Row("Log-likelihood", self.log_likelihood))
        intervals = (self.slope_interval, self.weibull_shape_interval)
        estimates = {
            "Quantity": ["Slope", "Weibull shape"],
            "Estimate": [
                format_estimate(curve.slope, self.slope_interval),
                format_estimate(curve.weibull_shape or math.nan, self.weibull_shape_interval),
            ],
            f"{percent(self.confidence)} interval": [format_bounds(*interval) for interval in intervals],
        }
        return Summary("S-N curve", conclusion, rows, [Table("", estimates)])


@remembers_call
def fit_sn_curve(
    range_mpa: ArrayLike,
    cycles: ArrayLike,
    event: ArrayLike | None = None,
    *,
    knee_mpa: float | None = None,
    stress_ratio: float | None = None,
    confidence: float = 0.95,
) -> SNCurveFit:
    """Fit an S-N curve with Weibull scatter to tests at constant ranges, by maximum likelihood.

    Parameters
    ----------
    range_mpa
        The range of each test, which is twice its amplitude. Up to 100 000 tests.
    cycles
        The cycles at which each failed or was stopped.
    event
        True or 1 for a failure, and False or 0 for a run-out. By default all failed.
    knee_mpa
        The range at which the curve bends. The slope below it is fitted if a test failed there, and is otherwise
        Haibach's 2 k − 1. Without this the curve is straight, and the fit warns if the tests bend.
    stress_ratio
        The least over the greatest stress, the same in all the tests.
    confidence
        Of the intervals.

    Returns
    -------
    An `SNCurveFit`. Its ``curve`` has no correction for mean stress; ``dataclasses.replace`` adds one.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley.
    """
    ranges = checks.vector("range_mpa", range_mpa, above=0)
    lives = checks.vector("cycles", cycles, above=0)
    checks.integer("the number of tests", len(ranges), at_most=MAX_TESTS)
    if len(lives) != len(ranges):
        raise InputError(f"cycles needs one value for each of the {len(ranges)} ranges, not {len(lives)}")
    confidence = checks.level("confidence", confidence)
    tests = Tests(ranges, lives, np.asarray(LifeData(lives, event).event))
    knee = 0.0 if knee_mpa is None else checks.positive("knee_mpa", knee_mpa)

    below_knee = tests.range_mpa < knee
    fits_lower_slope = bool(np.any(below_knee & tests.failed))
    counts = ~below_knee | fits_lower_slope
    used = Tests(tests.range_mpa[counts], tests.cycles[counts], tests.failed[counts])
    _check_enough_failures(used, knee)
    fit = _regression(used, confidence, _terms(used.range_mpa, knee if fits_lower_slope else 0.0))
    slope = -math.log(fit.life_ratios["log_range"])
    lower_slope = slope + math.log(fit.life_ratios["below_knee"]) if fits_lower_slope else 2 * slope - 1
    if min(slope, lower_slope) < 1:
        raise InputError(
            "in these tests the life hardly falls as the range rises; check the order of the arguments, which is "
            "range_mpa, cycles, event, and any knee_mpa"
        )

    # The median life on the upper line, at the reference range of the regression.
    reference_mpa = math.exp(float(fit.reference["log_range"]))
    median_cycles = fit.scale * math.log(2) ** (1 / fit.shape)
    if fits_lower_slope:
        median_cycles /= fit.life_ratios["below_knee"] ** float(fit.reference["below_knee"])
    knee_cycles = median_cycles * (reference_mpa / knee) ** slope if knee else None
    stated_cycles = min(_REFERENCE_CYCLES, knee_cycles or math.inf)

    caveats = list(_few_failures_caveats(fit))
    if not knee:
        caveats += _bend_caveats(used, fit)
    elif not fits_lower_slope:
        text = (
            f"No test failed below the knee, so the slope there is taken as {lower_slope:.3g}, by Haibach's rule. "
            f"The fit leaves out the {counted(int(below_knee.sum()), 'run-out')} there."
        )
        caveats.append(Caveat("assumed_value", text))
    curve = SNCurve(
        range_mpa=reference_mpa * (median_cycles / stated_cycles) ** (1 / slope),
        cycles=stated_cycles,
        slope=slope,
        knee_cycles=knee_cycles,
        lower_slope=lower_slope if knee else None,
        test_stress_ratio=stress_ratio,
        weibull_shape=fit.shape,
        test_range_mpa=(used.range_mpa.min(), used.range_mpa.max()),
        _source_caveats=tuple(passed_on("From the fit of the S-N curve", caveats)),
    )
    least_ratio, greatest_ratio = fit.life_ratio_intervals["log_range"]
    return SNCurveFit(
        curve=curve,
        slope_interval=(-math.log(greatest_ratio), -math.log(least_ratio)),
        weibull_shape_interval=fit.shape_interval,
        failures=fit.failures,
        run_outs=fit.suspensions,
        log_likelihood=fit.log_likelihood,
        confidence=confidence,
        method="Maximum likelihood of Weibull lives, with run-outs as right-censored; Wald bounds",
        warnings=tuple(caveats),
        _tests=tests,
    )


def _check_enough_failures(tests: Tests, knee_mpa: float) -> None:
    upper_levels = np.unique(tests.range_mpa[tests.failed & (tests.range_mpa >= knee_mpa)])
    if tests.failed.sum() < _FEWEST_FAILURES or len(upper_levels) < 2:
        where = " at or above knee_mpa" if knee_mpa else ""
        raise InputError(
            f"an S-N curve needs {_FEWEST_FAILURES} failures or more, with some at each of two ranges{where}"
        )


def _terms(range_mpa: Floats, knee_mpa: float) -> dict[str, Floats]:
    """The terms of ln(scale). A knee of 0 is none."""
    terms = {"log_range": np.log(range_mpa)}
    if knee_mpa:
        terms["below_knee"] = np.maximum(np.log(knee_mpa / range_mpa), 0)
    return terms


def _regression(tests: Tests, confidence: float, terms: dict[str, Floats]) -> CovariateFit:
    try:
        return fit_covariates(tests.cycles, tests.failed, covariates=terms, confidence=confidence)
    except ConvergenceError as error:
        raise ConvergenceError(
            "these tests fix no S-N curve with scatter, as when the failures lie exactly on a line; add tests, or "
            "give the line to SNCurve itself"
        ) from error


def _few_failures_caveats(fit: CovariateFit) -> Iterator[Caveat]:
    if fit.failures < _FEW_FAILURES:
        yield Caveat(
            "few_failures",
            f"Only {counted(fit.failures, 'test')} failed, so the scatter is likely to be understated, and the "
            "intervals too narrow.",
        )


def _bend_caveats(tests: Tests, straight: CovariateFit) -> Iterator[Caveat]:
    """By the likelihood ratio against a parabola in ln S."""
    if len(np.unique(tests.range_mpa)) < 3 or straight.failures <= _FEWEST_FAILURES:
        return
    log_range = np.log(tests.range_mpa)
    terms = {"log_range": log_range, "bend": (log_range - log_range.mean()) ** 2}
    try:
        gain = _regression(tests, straight.confidence, terms).log_likelihood - straight.log_likelihood
    except (ConvergenceError, InputError):
        # No parabola is best where a whole level ran out. The straight line must then explain those run-outs itself.
        lowest = tests.range_mpa < tests.range_mpa[tests.failed].min()
        hazards = [
            straight.distribution_for(log_range=level).cumulative_hazard(cycles)
            for level, cycles in zip(log_range[lowest], tests.cycles[lowest], strict=True)
        ]
        gain = float(np.sum(hazards))
    if special.chdtrc(1, 2 * max(gain, 0)) < _BEND_P_VALUE:
        yield Caveat(
            "poor_fit",
            "The tests do not lie on one straight line. Look at the plot, and give knee_mpa where they bend.",
        )
