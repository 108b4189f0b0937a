"""Quantiles from a distribution function alone, to full precision at any scale.

The score of a value is u(x) = Φ⁻¹(F(x)), and the quantile at u is the least x whose score reaches u. A table of knots
is found once, by halving. Between two knots the score is nearly straight, so a quantile takes only a few more steps.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._numerics.roots import Bracket, bracketed_roots
from railrel.errors import ConvergenceError

Score: TypeAlias = Callable[[Floats], Floats]

_LARGEST_SCORE = 37.5  # Beyond it, a probability underflows.
_KNOT_SCORES = np.concatenate([np.arange(-_LARGEST_SCORE, -8), np.arange(-8, 8.1, 0.125), np.arange(8.5, 38)])
"""More knots save steps in each search, and take longer to find."""

_ROUNDED_SCORE = 7
"""Beyond it, a score that has stopped changing is the rounding error of 1 − F, and not a gap in the distribution."""

_STEP_GROWTH = 4
_SCORE_TOLERANCE = 1e-11


class Knots(NamedTuple):
    """Values in rising order, with their scores."""

    values: Floats
    scores: Floats


def find_knots(score: Score, center: float, spread: float) -> Knots:
    """The table. ``center`` and ``spread`` need only be rough."""
    lowest = np.full(_KNOT_SCORES.shape, _tail_end(score, center, -spread))
    highest = np.full(_KNOT_SCORES.shape, _tail_end(score, center, spread))
    # Both ends of each bracket are kept, so that a jump of F lies between two neighbouring knots.
    values = np.unique(_halve(score, _KNOT_SCORES, lowest, highest))
    return Knots(values, np.maximum.accumulate(score(values)))


def search_quantiles(score: Score, knots: Knots, u: Floats, *, continuous: bool) -> Floats:
    """The quantile at each of a row of scores. Beyond the table, it is the outermost knot."""
    above = np.clip(np.searchsorted(knots.scores, u), 1, len(knots.values) - 1)
    low = knots.values[above - 1]
    high = knots.values[above]
    at_low = knots.scores[above - 1] - u
    at_high = knots.scores[above] - u
    x = np.where(at_low >= 0, low, high)
    unsolved = (at_low < 0) & (at_high > 0) & (np.nextafter(low, high) < high)

    smooth = np.flatnonzero(unsolved & np.isfinite(at_high - at_low))
    if continuous and smooth.size:
        with suppress(ConvergenceError):  # The function has steps after all. Halving finds those.
            x[smooth] = bracketed_roots(
                lambda trial, which: score(trial) - u[smooth[which]],
                low[smooth],
                high[smooth],
                at_low[smooth],
                at_high[smooth],
                tolerance=_SCORE_TOLERANCE,
            )
            unsolved[smooth] = False
    if unsolved.any():
        x[unsolved] = _halve(score, u[unsolved], low[unsolved], high[unsolved]).outside
    return x


def _tail_end(score: Score, center: float, step: float) -> float:
    """Go out in growing steps, until the tail has no probability left or its function fails."""
    end = center
    depth = -np.inf
    while np.isfinite(center + step) and depth < _LARGEST_SCORE:
        next_depth = np.sign(step) * score(np.array([center + step]))[0]
        if not next_depth >= depth or _ROUNDED_SCORE < next_depth == depth:  # Written so that NaN stops it too.
            break
        end = center + step
        depth = next_depth
        step *= _STEP_GROWTH
    return end


def _halve(score: Score, u: Floats, low: Floats, high: Floats) -> Bracket:
    """The two neighbouring floats between which the score reaches u. Halving their ranks takes at most 64 steps."""
    below = _rank(low)
    above = _rank(high)
    while (below + 1 < above).any():
        middle = (below >> 1) + (above >> 1) + (below & above & 1)  # Their mean, without overflow.
        reached = score(_ranked(middle)) >= u
        below = np.where(reached, below, middle)
        above = np.where(reached, middle, above)
    return Bracket(inside=_ranked(below), outside=_ranked(above))


def _rank(x: Floats) -> Ints:
    """The place of each float among all floats, counted from zero. The bits of a positive float are in that order."""
    return np.asarray(np.where(x < 0, -1, 1) * np.abs(x).view(np.int64))


def _ranked(rank: Ints) -> Floats:
    """The float at each place."""
    return np.asarray(np.sign(rank) * np.abs(rank).view(np.float64))
