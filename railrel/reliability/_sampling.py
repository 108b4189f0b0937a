"""What the samplers share: their result, their intervals and the way they run."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from scipy import special

from railrel._core import checks, runs
from railrel._core.summary import Row, Summary
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel.reliability import plots
from railrel.reliability._form import ProblemResult
from railrel.reliability._problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

MAX_SAMPLES = 10**11
FEW_FAILURES = 30
_PROGRESS_POINTS = 60


class Estimate(NamedTuple):
    """A probability from ``samples`` values of g. ``undefined`` is the part of ``pf`` at which g was undefined."""

    samples: int
    failures: int
    pf: float
    standard_error: float
    low: float
    high: float
    undefined: float = 0.0

    @property
    def cov(self) -> float:
        return self.standard_error / self.pf if self.pf else math.inf


def binomial_interval(certain: Any, possible: Any, samples: int, confidence: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's (1934) exact interval, from the lower limit for ``certain`` failures to the upper one for
    ``possible`` failures."""
    tail = (1 - confidence) / 2
    low = np.where(certain > 0, special.betaincinv(np.maximum(certain, 1), samples - certain + 1, tail), 0.0)
    high = special.betainccinv(possible + 1, np.maximum(samples - possible, 1), tail)
    return low, np.where(possible < samples, high, 1.0)


def counted(samples: int, failures: int, undefined: int, confidence: float) -> Estimate:
    """The estimate from independent samples. The ``undefined`` ones are among the ``failures``."""
    pf = failures / samples
    low, high = binomial_interval(failures - undefined, failures, samples, confidence)
    error = math.sqrt(pf * (1 - pf) / samples)
    return Estimate(samples, failures, pf, error, float(low), float(high), undefined / samples)


def averaged(
    samples: int, failures: int, pf: float, error: float, undefined: float, freedom: float, confidence: float
) -> Estimate:
    """The estimate from a mean with a standard error. Its interval is Student's, on the log scale."""
    if pf == 0:
        return Estimate(samples, failures, 0.0, math.nan, 0.0, 1.0)
    factor = math.exp(min(special.stdtrit(freedom, (1 + confidence) / 2) * error / pf, 700))
    low = min(max(pf - undefined, 0.0) / factor, 1.0)
    return Estimate(samples, failures, min(pf, 1.0), error, low, min(pf * factor, 1.0), undefined)


def replicated(samples: int, failures: int, estimates: Sequence[float], undefined: float, level: float) -> Estimate:
    """The estimate from independent runs of one method."""
    error = float(np.std(estimates, ddof=1)) / math.sqrt(len(estimates))
    return averaged(samples, failures, float(np.mean(estimates)), error, undefined, len(estimates) - 1, level)


@dataclass(frozen=True, kw_only=True)
class SamplingResult(ProblemResult):
    """A failure probability found by sampling.

    Attributes
    ----------
    pf
        The estimate. Points at which the limit state is undefined count as failures.
    interval
        The range that holds the true probability with the given ``confidence``. Its lower end leaves the
        undefined points out. Where nothing failed, its upper end is the useful bound.
    standard_error
        Of ``pf``.
    samples, failures
        How many values of the limit state the estimate rests on, and how many of them failed.
    undefined_probability
        The part of ``pf`` at which the limit state is undefined.
    seed
        Repeats the run.
    """

    pf: float
    interval: tuple[float, float]
    confidence: float
    standard_error: float
    samples: int
    failures: int
    undefined_probability: float
    seed: int
    _progress: tuple[Estimate, ...]

    _also_in_dict = ("beta",)

    @property
    def beta(self) -> float:
        """The reliability index that has this probability, -Φ⁻¹(pf)."""
        return float(0.0 - special.ndtri(self.pf))

    def _finding(self) -> str:
        level = f"{100 * self.confidence:g} %"
        if not self.failures:
            return (
                f"No sample failed, so the failure probability is below {format_number(self.interval[1], 3)} "
                f"(the upper end of the {level} interval)."
            )
        return (
            f"The failure probability is {format_number(self.pf, 4)} "
            f"({level} interval {format_interval(*self.interval, 4)})."
        )

    def _figures(self) -> list[Row]:
        return [
            Row("Failure probability", self.pf),
            Row(f"{100 * self.confidence:g} % interval", format_interval(*self.interval)),
            Row("Standard error", format_number(self.standard_error, 3)),
            Row("Reliability index β", self.beta),
            Row("Samples", self.samples),
            Row("Failed samples", self.failures),
        ]

    def _summary(self) -> Summary:
        return Summary("Sampled failure probability", self._finding(), self._figures())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the estimate and its interval as the samples add up, and return the axes."""
        return plots.plot_progress(self, ax)


@dataclass(frozen=True)
class Run:
    """The checked settings of a sampling run."""

    problem: Problem
    seed: int
    confidence: float
    workers: int | None = None
    executor: Executor | None = None

    @classmethod
    def checked(
        cls, problem: Problem, seed: int | None, confidence: float, workers: int | None, executor: Executor | None
    ) -> Run:
        if checks.instance("problem", problem, Problem)._one_at_a_time and workers is None:
            workers = 1
        return cls(problem, runs.resolve_seed(seed), checks.level("confidence", confidence), workers, executor)

    def map(self, work: Callable[[Task], Outcome], tasks: Iterable[Task], total: int) -> Generator[Outcome, None, None]:
        """The outcome of each task, in order."""
        return runs.run_chunks(work, tasks, total=total, label="Sampling", workers=self.workers, executor=self.executor)

    def fields(self, progress: Sequence[Estimate], method: str, warnings: Sequence[str] = ()) -> dict[str, Any]:
        """The fields of a `SamplingResult` whose last estimate is the answer."""
        last = progress[-1]
        if last.undefined > 1e-3 * last.pf:
            warnings = [*warnings, undefined_warning(f"{100 * last.undefined / last.pf:.3g} % of this probability")]
        kept = np.unique(np.geomspace(1, len(progress), _PROGRESS_POINTS).round().astype(int)) - 1
        return {
            "model": self.problem,
            "pf": last.pf,
            "interval": (last.low, last.high),
            "confidence": self.confidence,
            "standard_error": last.standard_error,
            "samples": last.samples,
            "failures": last.failures,
            "undefined_probability": last.undefined,
            "seed": self.seed,
            "_progress": tuple(progress[i] for i in kept),
            "method": method,
            "warnings": tuple(warnings),
        }


def undefined_warning(extent: str) -> str:
    """The caveat for samples at which g is NaN."""
    return (
        f"The limit state is undefined (NaN) for {extent}. Those samples are counted as failures, and the lower end of "
        "the interval leaves them out. Define the limit state there, or use distributions that cannot reach there."
    )


def checked_target(target_cov: float | None) -> float:
    """The coefficient of variation at which to stop; 0 for never."""
    return 0.0 if target_cov is None else checks.level("target_cov", target_cov)


def missed_target(estimate: Estimate, target: float) -> list[str]:
    """The caveat for a run that used all its samples before it was as accurate as asked."""
    if not target or estimate.cov <= target or not estimate.failures:
        return []
    return [
        f"The samples ran out at a coefficient of variation of {estimate.cov:.2g}, short of the target of {target:g}. "
        "Allow more samples."
    ]
