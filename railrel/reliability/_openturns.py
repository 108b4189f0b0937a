"""What OpenTURNS does for us: subset simulation and a second opinion on FORM."""

import contextlib
import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from railrel._core import checks, runs
from railrel.errors import ConvergenceError
from railrel.reliability._problem import Problem
from railrel.reliability._sampling import Estimate, Run, SamplingResult, replicated
from railrel.reliability._surface import BLOCK_VALUES, Surface, quietly

_LOCK = threading.RLock()  # OpenTURNS has one random generator and one log for the whole process.
_RUNS = 10
_MAX_LEVELS = 30
_LOOSEST_COV = 0.25


@contextlib.contextmanager
def _borrowed() -> Iterator[Any]:
    """OpenTURNS with its log silenced. Its log and its random generator are put back afterwards."""
    import openturns as ot

    with _LOCK:
        flags, state = ot.Log.Flags(), ot.RandomGenerator.GetState()
        ot.Log.Show(ot.Log.NONE)
        try:
            yield ot
        finally:
            ot.Log.Show(flags)
            ot.RandomGenerator.SetState(state)


class _Event:
    """g ≤ 0 in standard normal space as an OpenTURNS event, with a count of the calls."""

    def __init__(self, surface: Surface, max_calls: float = math.inf) -> None:
        self.surface, self.max_calls = surface, max_calls
        self.calls = self.failures = self.undefined = 0
        self.error: BaseException | None = None

    def values(self, sample: Any) -> Any:
        try:
            if self.calls > self.max_calls:
                raise ConvergenceError(
                    f"Subset simulation did not reach failure in {_MAX_LEVELS} levels: failure may be impossible, or "
                    "the limit state flat. Use verify"
                )
            g = self.surface.value(np.ascontiguousarray(np.array(sample).T))
        except BaseException as error:
            self.error = error
            raise
        self.calls += len(g)
        self.failures += int(np.count_nonzero(~(g > 0)))
        self.undefined += int(np.count_nonzero(np.isnan(g)))
        # OpenTURNS tests g < 0, so an exact zero is moved just below it.
        return np.where(g == 0, -1e-300, np.clip(np.nan_to_num(g, nan=-1e100), -1e100, 1e100))[:, None]

    def build(self, ot: Any) -> Any:
        n = self.surface.dimension
        g = ot.CompositeRandomVector(ot.PythonFunction(n, 1, func_sample=self.values), ot.RandomVector(ot.Normal(n)))
        return ot.ThresholdEvent(g, ot.Less(), 0.0)

    def run(self, algorithm: Any) -> bool:
        """Say whether the algorithm finished. An error of the limit state, or Ctrl-C, comes out as itself."""
        try:
            algorithm.run()
        except Exception:  # OpenTURNS raises many types, with no common base.
            if self.error is not None:
                raise self.error from None
            return False
        return True


def openturns_beta(surface: Surface) -> float | None:
    """The signed β from OpenTURNS's FORM, started at the medians, by the first of its solvers that converges."""
    with _borrowed() as ot:
        for solver in (ot.AbdoRackwitz(), ot.Cobyla()):
            event, start = _Event(surface), [0.0] * surface.dimension
            solver.setMaximumIterationNumber(1000)
            solver.setMaximumCallsNumber(1000 + 100 * surface.dimension)
            solver.setStartingPoint(start)
            try:
                algorithm = ot.FORM(solver, event.build(ot))
            except TypeError:  # Before version 1.25 the start is an argument.
                algorithm = ot.FORM(solver, event.build(ot), start)
            if event.run(algorithm):
                result = algorithm.getResult()
                side = -1 if result.getIsStandardPointOriginInFailureSpace() else 1
                return side * float(result.getHasoferReliabilityIndex())
    return None


@quietly
def subset_simulation(
    problem: Problem, samples: int = 50_000, *, seed: int | None = None, confidence: float = 0.95
) -> SamplingResult:
    """Estimate a small failure probability by OpenTURNS's subset simulation (Au and Beck, 2001).

    It approaches failure in levels of g, each ten times less likely than the last, and needs no design point. A limit
    state whose slope leads away from the likeliest failure can mislead it; `verify` guards against that.

    Parameters
    ----------
    problem
        The limit state and its variables.
    samples
        The samples at each level, from 1000 to 1e7. They are shared among ten independent runs, whose scatter
        gives the interval.
    seed, confidence
        As in `monte_carlo`.

    Raises
    ------
    ConvergenceError
        Where 30 levels do not reach failure.
    """
    run, surface = Run.checked(problem, seed, confidence, None, None), Surface(problem)
    most = min(10**7, 100 * BLOCK_VALUES // surface.dimension)
    size = 10 * math.ceil(checks.integer("samples", samples, at_least=1000, at_most=most) / (10 * _RUNS))
    calls = failures = undefined = 0
    estimates: list[float] = []
    progress: list[Estimate] = []
    with _borrowed() as ot:
        for index in range(_RUNS):
            ot.RandomGenerator.SetSeed(int(runs.generator(run.seed, 4, index).integers(2**31)))
            event = _Event(surface, _MAX_LEVELS * size)
            algorithm = ot.SubsetSampling(event.build(ot), 2.0, 0.1)
            algorithm.setBlockSize(size // 10)
            algorithm.setMaximumOuterSampling(10)
            if not event.run(algorithm) or not event.failures:
                raise ConvergenceError(
                    "Subset simulation did not reach failure: it may be impossible, or g flat. Use verify"
                )
            estimates.append(algorithm.getResult().getProbabilityEstimate())
            calls, failures, undefined = calls + event.calls, failures + event.failures, undefined + event.undefined
            if index:
                share = float(np.mean(estimates)) * undefined / failures
                progress.append(replicated(calls, failures, estimates, share, run.confidence))
    warnings = []
    if progress[-1].cov > _LOOSEST_COV:
        warnings.append("The runs differ widely, so the interval may be too narrow. Use more samples, or verify.")
    method = f"{_RUNS} independent runs of OpenTURNS's subset simulation, with an interval from their scatter"
    return SamplingResult(**run.fields(progress, method, warnings))
