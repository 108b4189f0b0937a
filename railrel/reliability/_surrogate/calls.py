"""The learning's calls of the limit state, with a second try where one gives no value.

An undefined value counts as a failure. But a solver also crashes now and then for no reason of the model's, and one
false failure among safe points would bend the whole surrogate. So the call is repeated a very short way off, until
that has proved useless. Unlike a finite difference, the surrogate can use any point, so this one moves farther than
the second try of `CostlyEvaluator` and may also escape a mesh that fails.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.reliability._problem.evaluator import USELESS_TRIES

_SHIFT = 1e-3  # Standard deviations, in each variable.

_MOST_REPEATS = 2
"""For one point. Where one call in ten crashes, a single repeat would leave two false failures in 200 calls."""


class Evaluated(NamedTuple):
    """Points, of shape (n, points), and G at each."""

    u: Floats
    g: Floats

    def plus(self, other: "Evaluated") -> "Evaluated":
        """Both sets of points together."""
        return Evaluated(np.hstack([self.u, other.u]), np.concatenate([self.g, other.g]))


class Caller:
    """Evaluates G at batches of points.

    Attributes
    ----------
    left
        How many more points the learning may ask for.
    recovered
        How many undefined values a second try has replaced, in this run's FORM too.
    """

    def __init__(self, limit_state: Callable[[Floats], Floats], evaluations: int, recovered: int) -> None:
        self._limit_state = limit_state
        self._second_tries = 0
        self.left = evaluations
        self.recovered = recovered

    def evaluate(self, u: Floats) -> Evaluated:
        """G at each column of ``u``, of which there must be no more than are ``left``."""
        self.left -= u.shape[1]
        return self.tried_again(Evaluated(u, self._limit_state(u)))

    def tried_again(self, batch: Evaluated) -> Evaluated:
        """The batch, with a later try in place of each undefined value for which there is one."""
        for _ in range(_MOST_REPEATS):
            batch = self._repeated(batch)
        return batch

    def _repeated(self, batch: Evaluated) -> Evaluated:
        """One more try. If the solver is known to crash by chance, a point for which no call is left is dropped."""
        most = self.left if self.recovered else min(self.left, USELESS_TRIES - self._second_tries)
        retried, untried = np.split(np.flatnonzero(np.isnan(batch.g)), [most])
        u = batch.u.copy()
        g = batch.g.copy()
        if retried.size:
            self.left -= retried.size
            self._second_tries += retried.size
            u[:, retried] += _SHIFT
            g[retried] = self._limit_state(u[:, retried])
            self.recovered += int(np.count_nonzero(~np.isnan(g[retried])))
        if self.recovered:
            return Evaluated(np.delete(u, untried, axis=1), np.delete(g, untried))
        return Evaluated(u, g)
