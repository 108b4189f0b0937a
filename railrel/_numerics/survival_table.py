"""Integrals of a growth interval's survival function, for any distribution."""

from collections.abc import Callable

import numpy as np

from railrel._core.types import Floats

NEGLIGIBLE = 1e-10
"""A defect less likely than this to be still hidden is counted as broken."""

TABLE_ERROR = 2e-5
"""A bound on the relative error that tabulating a growth interval brings to an expected count."""

_KNOT_HAZARDS = np.concatenate([np.geomspace(1e-12, 1e-4, 600, endpoint=False), np.geomspace(1e-4, 30, 4000)])
_LONGEST_MGT = 1e12


class GrowthTable:
    """A growth interval G whose survival function is taken as straight between closely spaced quantiles.

    Working from quantiles puts the knots where the probability is, so a narrow or fixed interval is as
    accurate as a wide one.
    """

    def __init__(self, inverse_cumulative_hazard: Callable[[Floats], Floats]) -> None:
        quantiles = np.clip(inverse_cumulative_hazard(_KNOT_HAZARDS), 0, _LONGEST_MGT)
        self._knots = np.maximum.accumulate(np.concatenate([[0.0], quantiles]))
        survival = np.concatenate([[1.0], np.exp(-_KNOT_HAZARDS[:-1]), [0.0]])
        widths = np.diff(self._knots)
        self._survival = survival
        self._half_slope = np.append(np.diff(survival) / np.where(widths > 1e-200, 2 * widths, np.inf), 0.0)
        self._integral = np.concatenate([[0.0], np.cumsum(widths * (survival[1:] + survival[:-1]) / 2)])
        self.identity = self._knots.tobytes()
        self.longest_mgt = float(self._knots[np.argmax(survival < NEGLIGIBLE)])

    def limited_mean(self, x: Floats) -> Floats:
        """E[min(G, x)], which is the integral of the survival function from 0 to x ≥ 0."""
        knot = np.searchsorted(self._knots, x, side="right") - 1
        rest = x - self._knots[knot]
        area: Floats = self._half_slope[knot] * rest
        area += self._survival[knot]
        area *= rest
        area += self._integral[knot]
        return area


def inspections_until_found(detection_probability: float) -> float:
    """The number of inspections that a defect has only a negligible chance of escaping."""
    if detection_probability in (0, 1):
        return 1.0 if detection_probability else np.inf
    with np.errstate(over="ignore"):
        return float(np.ceil(np.log(NEGLIGIBLE) / np.log1p(-detection_probability)))
