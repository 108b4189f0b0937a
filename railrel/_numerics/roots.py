"""Root finding. Choose by what is known of the function.

=================  ===========================================================================
`scalar_root`      One equation, with a bracket.
`newton_roots`     Many equations whose slopes are known. No bracket is needed.
`bracketed_roots`  Many smooth equations without slopes, each with a bracket.
`bisect`           Many edges of regions, known only by a yes or no; the function may jump.
`multisect`        The same, where a call costs much the same for many points as for one.
`first_count`      The same over whole numbers, with no upper end.
=================  ===========================================================================
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core.types import Bools, Floats, Ints
from railrel.errors import ConvergenceError

_MAX_STEPS = 300
"""Several times what halving needs to exhaust a float, so that reaching it means that there is no root."""

_NEWTON_ONLY_STEPS = 12
"""Newton's method usually ends within these. Later, every other step halves the bracket: slower, but sure."""

_MIN_ANDERSON_BJORCK_FACTOR = 0.05
"""A smaller factor would throw the next point against the far end of the bracket, so 1/2 is taken instead."""

_NO_ROOT = "the search for a root did not converge"


class Bracket(NamedTuple):
    """Two points on either side of the edge of a region. ``outside`` may be the smaller of the two."""

    inside: Floats
    outside: Floats

    @property
    def middle(self) -> Floats:
        return (self.inside + self.outside) / 2


def scalar_root(function: Callable[[float], float], low: float, high: float, *, tolerance: float = 1e-12) -> float:
    """Where a function changes sign between ``low`` and ``high``, to within ``tolerance``, by Brent's method."""
    from scipy import optimize

    root, search = optimize.brentq(function, low, high, xtol=tolerance, full_output=True, disp=False)
    if not search.converged:
        raise ConvergenceError(_NO_ROOT)
    return float(root)


def newton_roots(
    function: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    low: ArrayLike = -np.inf,
    high: ArrayLike = np.inf,
    tolerance: float = 1e-10,
    *,
    failure: str = _NO_ROOT,
) -> Floats:
    """Where each function falls through zero, or the end of [low, high] toward which its root lies.

    Newton's step, x ← x − f / f′, has two safeguards. It is no longer than a reach that starts at 1 and doubles
    whenever it binds. And it stays within a bracket, which every value of f narrows: a step that would leave the
    bracket gives way to halving it.

    Parameters
    ----------
    function
        From x to f(x) and f′(x), all of the shape of ``start``. f is positive below the root.
    start
        The first x of each equation. NaN, from a problem that has no answer, stays NaN.
    low, high
        The range of x.
    tolerance
        The last step, relative to x where |x| > 1.
    failure
        The message of the `ConvergenceError`, should there be one.
    """
    x = np.clip(start, low, high)
    reach = np.ones_like(x)
    done = np.zeros(x.shape, bool)
    with np.errstate(all="ignore"):
        for steps in range(_MAX_STEPS):
            value, slope = function(x)
            below_root = value > 0
            low = np.where(below_root, x, low)
            high = np.where(below_root, high, x)

            # Where the function is not falling, go as far as is allowed toward the root.
            step = np.where(slope < 0, -value / slope, np.nan)
            step = np.where(np.isfinite(step), step, np.where(below_root, np.inf, -np.inf))
            trial = x + np.clip(step, -reach, reach)
            reach = np.where(np.abs(step) > reach, 2 * reach, reach)

            small_step = tolerance * np.maximum(1, np.abs(x))
            halve = (trial < low) | (trial > high)
            if steps > _NEWTON_ONLY_STEPS and steps % 2:
                halve |= np.isfinite(high - low) & (np.abs(step) > small_step)
            trial = np.where(halve, (low + high) / 2, trial)
            trial = np.where(done, x, trial)

            done |= ~(np.abs(trial - x) > small_step)  # Written so that NaN counts as done.
            x = trial
            if done.all():
                return x
    raise ConvergenceError(failure)


def bracketed_roots(
    function: Callable[[Floats, Ints], Floats],
    low: Floats,
    high: Floats,
    at_low: Floats,
    at_high: Floats,
    *,
    tolerance: float = 1e-12,
    failure: str = _NO_ROOT,
) -> Floats:
    """Where each function changes sign within its bracket, by regula falsi with Anderson and Björck's correction.

    The chord through the newest point b and the opposite end a of the bracket crosses zero at

        x = b − f(b) (b − a) / (f(b) − f(a)).

    If f(x) has the sign of f(b), then a is kept, and f(a) is scaled by 1 − f(x) / f(b) so that the next chord
    lands on a's side. A function that is nearly straight takes three or four steps, so choose its variables to
    make it so. Equations drop out as they are solved.

    Parameters
    ----------
    function
        ``function(x, which)`` gives f at ``x`` for the equations with the indices ``which``.
    low, high, at_low, at_high
        Of shape (equations,): the ends of each bracket, and the finite values of f there, which differ in sign.
    tolerance
        The |f| that counts as zero. An equation is also solved once its bracket is as narrow as floats allow.
    failure
        The message of the `ConvergenceError`, should there be one.

    References
    ----------
    Anderson, N. and Björck, Å. (1973). A new high order method of regula falsi type for computing a root of an
    equation. *BIT Numerical Mathematics* 13, 253–264.
    """
    roots = np.empty(low.shape)
    which = np.arange(low.size)
    opposite = low
    at_opposite = at_low
    newest = high
    at_newest = at_high
    for _ in range(_MAX_STEPS):
        x = newest - at_newest * (newest - opposite) / (at_newest - at_opposite)
        at_x = function(x, which)
        roots[which] = x

        same_side = at_x * at_newest > 0
        factor = 1 - at_x / np.where(same_side, at_newest, 1)
        factor = np.where(factor > _MIN_ANDERSON_BJORCK_FACTOR, factor, 0.5)
        opposite = np.where(same_side, opposite, newest)
        at_opposite = np.where(same_side, at_opposite * factor, at_newest)

        unsolved = (np.abs(at_x) > tolerance) & (np.abs(x - opposite) > 2 * np.spacing(np.abs(x)))
        if not unsolved.any():
            return roots
        which = which[unsolved]
        opposite = opposite[unsolved]
        at_opposite = at_opposite[unsolved]
        newest = x[unsolved]
        at_newest = at_x[unsolved]
    raise ConvergenceError(failure)


def bisect(is_inside: Callable[[Floats], Bools], inside: Floats, outside: Floats, halvings: int) -> Bracket:
    """Narrow each bracket about the edge of a region, to 2 ** -halvings of its width.

    ``is_inside`` answers for one point of each bracket, in the brackets' shape.
    """
    for _ in range(halvings):
        middle = (inside + outside) / 2
        middle_is_inside = is_inside(middle)
        inside = np.where(middle_is_inside, middle, inside)
        outside = np.where(middle_is_inside, outside, middle)
    return Bracket(inside, outside)


def multisect(
    is_inside: Callable[[Floats], Bools], inside: Floats, outside: Floats, *, sections: int, rounds: int
) -> Bracket:
    """Narrow each bracket about the first edge met on the way out, to sections ** -rounds of its width.

    ``is_inside`` answers for points of shape (sections, *brackets), the last of which is the outer end. Where
    the region reaches that end, both ends of the returned bracket lie on it.
    """
    for _ in range(rounds):
        points = np.linspace(inside, outside, sections + 1)
        sections_inside = np.logical_and.accumulate(is_inside(points[1:]), axis=0).sum(axis=0, keepdims=True)
        inside = np.take_along_axis(points, sections_inside, axis=0)[0]
        outside = np.take_along_axis(points, np.minimum(sections_inside + 1, sections), axis=0)[0]
    return Bracket(inside, outside)


def first_count(is_enough: Callable[[Floats, Ints], Bools], guess: Floats) -> Floats:
    """For each problem, the smallest whole number that is enough, such as a quantile of a count.

    The trial doubles until it is enough, and then the gap is halved.

    Parameters
    ----------
    is_enough
        ``is_enough(counts, which)`` answers for the problems with the indices ``which``. Once a count is enough,
        so is every larger one.
    guess
        Of shape (problems,): where to start.

    Returns
    -------
    The counts, as floats. Infinity stands where the guess is infinite, or where no float is enough.
    """
    too_few = np.full(guess.shape, -1.0)
    enough = np.full(guess.shape, np.inf)
    trial = np.floor(guess)
    which = np.flatnonzero(np.isfinite(guess))
    while which.size:
        reached = is_enough(trial[which], which)
        enough[which[reached]] = trial[which[reached]]
        too_few[which[~reached]] = trial[which[~reached]]
        resolution = np.maximum(1, 1e-12 * too_few[which])  # Very large floats skip whole numbers.
        which = which[(enough[which] - too_few[which] > resolution) & (too_few[which] < 1e300)]
        trial[which] = np.floor(np.where(enough < np.inf, (too_few + enough) / 2, 2 * too_few + 1)[which])
    return enough
