"""Integrals of a survival function, for any distribution of a quantity X ≥ 0.

The limited mean is the integral of the survival function S:

    L(x) = E[min(X, x)] = ∫ S(u) du over 0 < u < x.

So (L(b) − L(a)) / (b − a) is the chance that X exceeds a point taken evenly from a to b. A table gives L at
millions of points for the price of a few thousand quantiles.
"""

import math
from collections.abc import Callable

import numpy as np

from railrel._core.types import Floats

NEGLIGIBLE = 1e-10
"""A probability that counts as zero. A smaller one lengthens every sum over the tail of a distribution."""

TABLE_ERROR = 2e-5
"""A bound on the relative error that the table brings to an integral."""

_KNOT_HAZARDS = np.concatenate([np.geomspace(1e-12, 1e-4, 600, endpoint=False), np.geomspace(1e-4, 30, 4000)])
"""The cumulative hazards −ln S at the knots. More knots lower `TABLE_ERROR`, and slow each look-up."""

_LARGEST_KNOT = 1e12
"""Stands for an infinite quantile, so that the widths between knots stay finite."""

_MIN_WIDTH = 1e-200
"""Between knots that are closer than this, S has a jump and not a slope."""


class SurvivalTable:
    """A survival function that is taken as straight between closely spaced quantiles.

    Working from quantiles puts the knots where the probability is, so a narrow distribution or a constant is as
    accurate as a wide one.

    Parameters
    ----------
    inverse_cumulative_hazard
        From values of −ln S to the x at which they are reached.

    Attributes
    ----------
    tail_end
        The x beyond which S is `NEGLIGIBLE`.
    key
        Equal for equal tables, so that work done with one can be kept for the other.
    """

    def __init__(self, inverse_cumulative_hazard: Callable[[Floats], Floats]) -> None:
        quantiles = np.clip(inverse_cumulative_hazard(_KNOT_HAZARDS), 0, _LARGEST_KNOT)
        knots = np.maximum.accumulate(np.concatenate([[0.0], quantiles]))  # Rounding must not put them out of order.
        survival = np.concatenate([[1.0], np.exp(-_KNOT_HAZARDS[:-1]), [0.0]])
        widths = np.diff(knots)
        slopes = np.diff(survival) / np.where(widths > _MIN_WIDTH, widths, np.inf)
        trapezoids = widths * (survival[1:] + survival[:-1]) / 2

        self._knots = knots
        self._survival = survival
        self._half_slope = np.append(slopes / 2, 0.0)
        self._integral = np.concatenate([[0.0], np.cumsum(trapezoids)])
        self.tail_end = float(knots[np.argmax(survival < NEGLIGIBLE)])
        self.key = knots.tobytes()

    def limited_mean(self, x: Floats) -> Floats:
        """L(x) for x ≥ 0 of any shape. At a distance d past the knot k, it is L(k) + d (S(k) + d S′(k) / 2)."""
        knot = np.searchsorted(self._knots, x, side="right") - 1
        distance = x - self._knots[knot]
        # In place, because x may hold millions of points.
        area: Floats = self._half_slope[knot] * distance
        area += self._survival[knot]
        area *= distance
        area += self._integral[knot]
        return area


def geometric_tail_end(success_probability: float) -> float:
    """The least number k of independent trials for which (1 − p) ** k, the chance that all fail, is `NEGLIGIBLE`."""
    if success_probability == 0:
        return math.inf
    if success_probability == 1:
        return 1.0
    with np.errstate(over="ignore"):
        return float(np.ceil(np.log(NEGLIGIBLE) / np.log1p(-success_probability)))
