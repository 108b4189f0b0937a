"""The learning's calls of the limit state, with a second try where one gives no value.

An undefined value counts as a failure. But a solver also crashes now and then for no reason of the model's, and one
false failure among safe points would bend the whole surrogate. So the call is repeated a very short way off, until
that has proved useless.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats

_SHIFT = 1e-3  # Standard deviations, in each variable.

_USELESS_TRIES = 3
"""If so many second tries give no value and none has given one, the limit state is undefined over a whole region."""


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
        How many undefined values a second try has replaced.
    """

    def __init__(self, limit_state: Callable[[Floats], Floats], evaluations: int) -> None:
        self._limit_state = limit_state
        self._second_tries = 0
        self.left = evaluations
        self.recovered = 0

    def evaluate(self, u: Floats) -> Evaluated:
        """G at each column of ``u``, of which there must be no more than are ``left``."""
        self.left -= u.shape[1]
        return self.tried_again(Evaluated(u, self._limit_state(u)))

    def tried_again(self, batch: Evaluated) -> Evaluated:
        """The batch, with the second try in place of each undefined value for which there is one."""
        most = self.left if self.recovered else min(self.left, _USELESS_TRIES - self._second_tries)
        undefined = np.flatnonzero(np.isnan(batch.g))[:most]
        if not undefined.size:
            return batch
        self.left -= undefined.size
        self._second_tries += undefined.size
        u = batch.u.copy()
        g = batch.g.copy()
        u[:, undefined] += _SHIFT
        g[undefined] = self._limit_state(u[:, undefined])
        self.recovered += int(np.count_nonzero(~np.isnan(g[undefined])))
        return Evaluated(u, g)
