"""Sobol' indices of the limit state, estimated by OpenTURNS.

For independent variables, the first-order and the total index of variable i are

    Sᵢ = Var(E[g | xᵢ]) / Var(g),    Tᵢ = 1 − Var(E[g | all but xᵢ]) / Var(g).

Take two independent samples A and B, and let Cᵢ be A with variable i from B: a pick-and-freeze design. Martinez's
estimates are the correlations Sᵢ = ρ(g(B), g(Cᵢ)) and Tᵢ = 1 − ρ(g(A), g(Cᵢ)).
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railrel._core import checks, runs, words
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Summary, Table
from railrel._core.text import format_interval
from railrel._core.types import Floats
from railrel._numerics.intervals import student_deviate, symmetric_interval
from railrel.errors import InputError
from railrel.reliability import plots
from railrel.reliability._openturns import load_openturns
from railrel.reliability._problem.budget import OutOfCallsError
from railrel.reliability._problem.limit_state import LimitState, quietly
from railrel.reliability._problem.problem import Problem, in_standard_space
from railrel.reliability._problem.result import ProblemResult
from railrel.reliability._sampling.input_caveats import caveats_over_bulk
from railrel.reliability._sampling.result import cut_by_cap
from railrel.reliability._sampling.run import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BATCHES = 20
"""More give steadier intervals. But each is then smaller, and a correlation from few points is biased."""

# Under a cap the batches first become fewer, and then smaller.
_UNBIASED_BATCH = 100
_FEWEST_BATCHES = 4
_SMALLEST_BATCH = 10

_MAX_BATCH_VALUES = 3 * 10**7
_WIDE_INTERVAL = 0.2
_STREAM = 5


@dataclass(frozen=True, kw_only=True)
class SobolIndices(ProblemResult, TableResult):
    """The answer of `sobol_indices`.

    Attributes
    ----------
    first_order
        The share of the variance of g that each variable causes alone. Sampling error can take it below 0.
    total
        The share in which it has any part, interactions included.
    first_order_interval, total_interval, confidence
        Their intervals, and the level of those.
    samples
        The size of the base sample.
    seed
        Repeats the run.
    """

    first_order: Mapping[str, float]
    first_order_interval: Mapping[str, tuple[float, float]]
    total: Mapping[str, float]
    total_interval: Mapping[str, tuple[float, float]]
    confidence: float
    samples: int
    seed: int

    def _estimates(self, names: Sequence[str]) -> tuple[plots.Estimates, plots.Estimates]:
        """The first-order and the total indices of some variables."""
        first_order = np.array([(self.first_order[name], *self.first_order_interval[name]) for name in names])
        total = np.array([(self.total[name], *self.total_interval[name]) for name in names])
        return plots.Estimates(*first_order.T), plots.Estimates(*total.T)

    def _columns(self) -> Mapping[str, Any]:
        names = list(self.total)
        columns: dict[str, Any] = {"variable": names}
        for kind, index in zip(("first_order", "total"), self._estimates(names), strict=True):
            columns |= {kind: index.value, f"{kind}_low": index.low, f"{kind}_high": index.high}
        return columns

    def _summary(self) -> Summary:
        names = plots.largest_first(self.total)
        columns: dict[str, Any] = {"Variable": names}
        for heading, index, interval in (
            ("First order", self.first_order, self.first_order_interval),
            ("Total", self.total, self.total_interval),
        ):
            columns[heading] = [round(index[name], 3) for name in names]
            interval_heading = f"{heading}, {words.percent(self.confidence)} interval"
            columns[interval_heading] = [format_interval(*np.round(interval[name], 3)) for name in names]
        leader = names[0]
        conclusion = (
            f"{leader} matters most: it has a part in {100 * self.total[leader]:.0f} % of the limit state's variance."
        )
        return Summary("Sobol' indices", conclusion, tables=[Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the first-order and total indices of the leading variables, with their intervals.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        names = plots.largest_first(self.total)[: plots.MAX_BARS]
        return plots.plot_sobol(ax, names, *self._estimates(names))


@quietly
def sobol_indices(
    problem: Problem,
    samples: int = 20_000,
    *,
    seed: int | None = None,
    confidence: float = 0.95,
    max_calls: int | None = None,
    executor: Executor | None = None,
) -> SobolIndices:
    """Share the variance of the limit state among its variables, which must be independent (Sobol', 2001).

    The indices describe the whole range of g. FORM's importance factors describe the neighbourhood of failure,
    where other variables may lead.

    Parameters
    ----------
    problem
        The limit state and its variables.
    samples
        The base sample, at least 2000. For n variables, g is evaluated at (n + 2) times as many points.
    seed, confidence
        As in `monte_carlo`.
    max_calls
        A hard cap on the evaluations, of at least 40 (n + 2). It cuts ``samples``, and the result says so.
    executor
        For the calls of a costly function, as in `form`.

    Returns
    -------
    The `SobolIndices`: the first-order and the total index of each variable, with their intervals.

    References
    ----------
    Sobol', I. M. (2001). Global sensitivity indices for nonlinear mathematical models and their Monte Carlo
    estimates. *Mathematics and Computers in Simulation* 55, 271–280.

    Martinez, J.-M. (2011). Analyse de sensibilité globale par décomposition de la variance. Presentation to the GdR
    Ondes and GdR MASCOT-NUM, Institut Henri Poincaré, Paris.
    """
    limit_state = in_standard_space(problem, max_calls)
    run = Run.checked(limit_state, seed, confidence, executor=executor)
    transform = limit_state.transform
    if transform.cholesky is not None or transform.copula is not None:
        raise InputError("Sobol' indices need independent variables; for dependent ones, see form(problem).importance")
    n = limit_state.dimension
    most = _BATCHES * _MAX_BATCH_VALUES // (n * (n + 2))
    wanted = checks.integer("samples", samples, at_least=2000, at_most=most)
    samples = limit_state.budget.afford(wanted, n + 2)
    if samples < _FEWEST_BATCHES * _SMALLEST_BATCH:
        fewest = _FEWEST_BATCHES * _SMALLEST_BATCH * (n + 2)
        raise OutOfCallsError(
            f"max_calls={max_calls} is too few: Sobol' indices of {words.counted(n, 'variable')} need {fewest:,} or "
            "more. The importance factors of form need far fewer"
        )
    batch_count = min(max(samples // _UNBIASED_BATCH, _FEWEST_BATCHES), _BATCHES)
    batch_size = samples // batch_count

    generators = (runs.generator(run.seed, _STREAM, index) for index in range(batch_count))
    batches = [_one_batch(limit_state, rng, batch_size) for rng in generators]
    first_order = _average(transform.names, [batch.first_order for batch in batches], run.confidence)
    total = _average(transform.names, [batch.total for batch in batches], run.confidence)

    caveats = [*cut_by_cap(run, samples, wanted), *limit_state.evaluator.caveats()]
    widest = max(high - low for index in (first_order, total) for low, high in index.intervals.values())
    if widest > _WIDE_INTERVAL or any(np.isinf(marginal.std) for marginal in transform.marginals):
        text = "The indices are unsteady, as happens where g has a heavy tail. Try the logarithm of a ratio."
        caveats.append(Caveat("few_samples", text))
    caveats += caveats_over_bulk(problem)
    return SobolIndices(
        model=problem,
        first_order=first_order.means,
        first_order_interval=first_order.intervals,
        total=total.means,
        total_interval=total.intervals,
        confidence=run.confidence,
        samples=batch_size * batch_count,
        calls=limit_state.budget.calls,
        seed=run.seed,
        method=(
            f"Martinez's estimator in OpenTURNS, averaged over {batch_count} batches whose scatter gives the intervals"
        ),
        warnings=tuple(caveats),
    )


class _Batch(NamedTuple):
    first_order: Floats
    total: Floats


class _Average(NamedTuple):
    means: dict[str, float]
    intervals: dict[str, tuple[float, float]]


def _one_batch(limit_state: LimitState, rng: np.random.Generator, size: int) -> _Batch:
    """The indices from one design, whose columns are A, B, C₁, …, Cₙ."""
    ot = load_openturns()
    n = limit_state.dimension
    a, b = rng.standard_normal((2, n, size))
    rows = np.arange(n)[:, None]
    design = np.hstack([a, b, *(np.where(rows == i, b, a) for i in range(n))])
    g = limit_state.value(design)
    if not np.isfinite(g).all():
        raise InputError("The limit state is undefined or infinite at some samples, so it has no variance to share out")
    if not np.ptp(g[:size]):
        raise InputError(
            "The limit state has the same value at nearly every sample, so it has no variance to share out"
        )
    standardized = (g - g.mean()) / g.std()  # A large mean would cost the estimator its digits.
    algorithm = ot.MartinezSensitivityAlgorithm(np.ascontiguousarray(design.T), standardized[:, None], size)
    return _Batch(np.array(algorithm.getFirstOrderIndices()), np.array(algorithm.getTotalOrderIndices()))


def _average(names: Sequence[str], batches: Sequence[Floats], confidence: float) -> _Average:
    """The mean of one kind of index over the batches, with Student's interval."""
    means = np.mean(batches, axis=0).tolist()
    standard_errors = np.std(batches, axis=0, ddof=1) / math.sqrt(len(batches))
    t = student_deviate(confidence, len(batches) - 1)
    intervals = [symmetric_interval(mean, error, t) for mean, error in zip(means, standard_errors, strict=True)]
    return _Average(dict(zip(names, means, strict=True)), dict(zip(names, intervals, strict=True)))
