"""Runs OpenTURNS's algorithms on a limit state: its subset simulation, and its FORM for a second opinion."""

import contextlib
import math
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.errors import ConvergenceError
from railrel.reliability._problem.limit_state import LimitState, failed_or_undefined

BLOCKS_PER_LEVEL = 10
"""Subset simulation evaluates each level in this many calls, so its size must be a multiple of this."""

_MAX_LEVELS = 30
_LEVEL_PROBABILITY = 0.1
_PROPOSAL_RANGE = 2.0  # OpenTURNS's own default.
_MAX_FORM_ITERATIONS = 1000
_LARGEST_VALUE = 1e100  # OpenTURNS is given only finite values of G.
_LOCK = threading.RLock()  # OpenTURNS has one random generator and one log for the whole process.


class SubsetRun(NamedTuple):
    """One run of subset simulation. The counts are of all its evaluations, at every level."""

    pf: float
    evaluations: int
    failures: int
    undefined: int


def subset_run(limit_state: LimitState, samples_per_level: int, seed: int) -> SubsetRun:
    """One run of OpenTURNS's subset simulation."""
    with _borrowed() as ot:
        ot.RandomGenerator.SetSeed(seed)
        event = _FailureEvent(limit_state, max_evaluations=_MAX_LEVELS * samples_per_level)
        algorithm = ot.SubsetSampling(event.build(ot), _PROPOSAL_RANGE, _LEVEL_PROBABILITY)
        algorithm.setBlockSize(samples_per_level // BLOCKS_PER_LEVEL)
        algorithm.setMaximumOuterSampling(BLOCKS_PER_LEVEL)
        if not event.run(algorithm) or not event.failures:
            raise ConvergenceError(
                "Subset simulation did not reach failure: it may be impossible, or g flat. Use verify"
            )
        pf = algorithm.getResult().getProbabilityEstimate()
    return SubsetRun(pf, event.evaluations, event.failures, event.undefined)


def form_beta(limit_state: LimitState) -> float | None:
    """The signed β from OpenTURNS's FORM, started at the medians; None if neither of its solvers converges."""
    origin = [0.0] * limit_state.dimension
    with _borrowed() as ot:
        for solver in (ot.AbdoRackwitz(), ot.Cobyla()):
            solver.setMaximumIterationNumber(_MAX_FORM_ITERATIONS)
            solver.setMaximumCallsNumber(_MAX_FORM_ITERATIONS + 100 * limit_state.dimension)
            solver.setStartingPoint(origin)
            event = _FailureEvent(limit_state)
            try:
                algorithm = ot.FORM(solver, event.build(ot))
            except TypeError:  # Before version 1.25 the start is an argument.
                algorithm = ot.FORM(solver, event.build(ot), origin)
            if event.run(algorithm):
                result = algorithm.getResult()
                side = -1 if result.getIsStandardPointOriginInFailureSpace() else 1
                return side * float(result.getHasoferReliabilityIndex())
    return None


@contextlib.contextmanager
def _borrowed() -> Iterator[Any]:
    """OpenTURNS with its log silenced. Its log and its random generator are put back afterwards."""
    import openturns as ot

    with _LOCK:
        log_flags = ot.Log.Flags()
        generator_state = ot.RandomGenerator.GetState()
        ot.Log.Show(ot.Log.NONE)
        try:
            yield ot
        finally:
            ot.Log.Show(log_flags)
            ot.RandomGenerator.SetState(generator_state)


class _FailureEvent:
    """G(u) ≤ 0 as an event of OpenTURNS, with counts of what was evaluated."""

    def __init__(self, limit_state: LimitState, max_evaluations: float = math.inf) -> None:
        self.limit_state = limit_state
        self.max_evaluations = max_evaluations
        self.evaluations = 0
        self.failures = 0
        self.undefined = 0
        self.error: BaseException | None = None

    def values(self, sample: Any) -> Floats:
        """What OpenTURNS calls: from points of shape (points, n) to G, of shape (points, 1)."""
        try:
            if self.evaluations > self.max_evaluations:
                raise ConvergenceError(
                    f"Subset simulation did not reach failure in {_MAX_LEVELS} levels: failure may be impossible, or "
                    "the limit state flat. Use verify"
                )
            g = self.limit_state.value(np.ascontiguousarray(np.array(sample).T))
        except BaseException as error:
            self.error = error  # OpenTURNS replaces it with an error of its own.
            raise
        self.evaluations += len(g)
        self.failures += int(np.count_nonzero(failed_or_undefined(g)))
        self.undefined += int(np.count_nonzero(np.isnan(g)))
        finite = np.clip(np.nan_to_num(g, nan=-_LARGEST_VALUE), -_LARGEST_VALUE, _LARGEST_VALUE)
        # OpenTURNS tests g < 0, so an exact zero is moved just below it.
        return np.where(g == 0, -1e-300, finite)[:, None]

    def build(self, ot: Any) -> Any:
        n = self.limit_state.dimension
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
