"""Loads OpenTURNS, and runs its FORM on a limit state for a second opinion."""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from railrel._core.types import Floats
from railrel.reliability._problem.limit_state import LimitState

_MAX_FORM_ITERATIONS = 1000
_LARGEST_VALUE = 1e100  # OpenTURNS is given only finite values of G.
_LOCK = threading.RLock()  # OpenTURNS has one random generator and one log for the whole process.


def load_openturns() -> Any:
    """The module. Importing an older release raises a warning, which crashes Python where warnings are errors."""
    with _LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "builtin type .* has no __module__", DeprecationWarning)
        import openturns
    return openturns


def form_beta(limit_state: LimitState) -> float | None:
    """The signed β from OpenTURNS's FORM, started at the medians; None if neither of its solvers converges."""
    origin = [0.0] * limit_state.dimension
    with _borrowed() as ot:
        for solver in (ot.AbdoRackwitz(), ot.Cobyla()):
            solver.setMaximumIterationNumber(_MAX_FORM_ITERATIONS)
            solver.setMaximumCallsNumber(_MAX_FORM_ITERATIONS + 100 * limit_state.dimension)
            solver.setStartingPoint(origin)
            event = _FailureEvent(limit_state)
            algorithm = ot.FORM(solver, event.build(ot))
            if event.run(algorithm):
                result = algorithm.getResult()
                side = -1 if result.getIsStandardPointOriginInFailureSpace() else 1
                return side * float(result.getHasoferReliabilityIndex())
    return None


@contextlib.contextmanager
def _borrowed() -> Iterator[Any]:
    """OpenTURNS with its log silenced. Its log and its random generator are put back afterwards."""
    ot = load_openturns()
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
    """G(u) ≤ 0 as an event of OpenTURNS."""

    def __init__(self, limit_state: LimitState) -> None:
        self.limit_state = limit_state
        self.error: BaseException | None = None

    def values(self, sample: Any) -> Floats:
        """What OpenTURNS calls: from points of shape (points, n) to G, of shape (points, 1)."""
        try:
            g = self.limit_state.value(np.ascontiguousarray(np.array(sample).T))
        except BaseException as error:
            self.error = error  # OpenTURNS replaces it with an error of its own.
            raise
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
