"""Root finders that solve many problems at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from railrel._core.types import Floats
from railrel.errors import ConvergenceError

_MAX_STEPS = 300
_NEWTON_ONLY_STEPS = 12


def falling_root(
    function: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    low: ArrayLike = -np.inf,
    high: ArrayLike = np.inf,
    tolerance: float = 1e-10,
) -> Floats:
    """Where each function falls through zero, or the end of [low, high] toward which its root lies.

    ``function`` gives values and slopes. Newton's steps are kept inside a bracket that shrinks. A start of
    NaN, from a sample that has no answer, stays NaN.
    """
    x = np.clip(start, low, high)
    reach, done = np.ones_like(x), np.zeros(x.shape, bool)
    with np.errstate(all="ignore"):
        for steps in range(_MAX_STEPS):
            value, slope = function(x)
            left, right = np.where(value > 0, x, low), np.where(value > 0, high, x)
            step = np.where(slope < 0, -value / slope, np.nan)
            step = np.where(np.isfinite(step), step, np.where(value > 0, np.inf, -np.inf))
            new = x + np.clip(step, -reach, reach)
            reach = np.where(np.abs(step) > reach, 2 * reach, reach)
            small = tolerance * np.maximum(1, np.abs(x))
            halve = (new < left) | (new > right)
            if steps > _NEWTON_ONLY_STEPS and steps % 2:
                halve |= np.isfinite(right - left) & (np.abs(step) > small)
            new = np.where(done, x, np.where(halve, (left + right) / 2, new))
            done |= ~(np.abs(new - x) > small)
            x, low, high = new, left, right
            if done.all():
                return x
    raise ConvergenceError("the search for the maximum likelihood did not converge; check the ages for gross errors")


def count_quantile(cdf: Callable[[Floats, np.ndarray], Floats], probability: float, guess: Floats) -> Floats:
    """The smallest whole numbers whose cumulative probability reaches ``probability``.

    ``cdf(counts, which)`` answers for the problems with the indices ``which``.
    """
    below, reached = np.full(guess.shape, -1.0), np.full(guess.shape, np.inf)
    trial = np.floor(guess)
    todo = np.flatnonzero(np.isfinite(guess))
    while todo.size:
        enough = cdf(trial[todo], todo) >= probability
        reached[todo[enough]], below[todo[~enough]] = trial[todo[enough]], trial[todo[~enough]]
        todo = todo[(reached[todo] - below[todo] > np.maximum(1, 1e-12 * below[todo])) & (below[todo] < 1e300)]
        trial[todo] = np.floor(np.where(reached < np.inf, (below + reached) / 2, 2 * below + 1)[todo])
    return reached
