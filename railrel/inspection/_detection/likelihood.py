"""The maximum-likelihood POD curve, and likelihood-ratio bounds on a90.

Let x be a flaw's size or its logarithm, standardised to a mean of 0 and a standard deviation of 1 over the trial. The
curve is written with x90, the x found nine times in ten, as one of its two parameters:

    POD(x) = F(z),     z = F⁻¹(0.9) + slope × (x − x90),
    deviance(x90, slope) = −2 (Σ ln F(z) over the hits + Σ ln(1 − F(z)) over the misses).

The fit has the least deviance. A bound on x90 lies where the deviance, at the best slope for that x90, has risen by the
square of a normal deviate, which is a quantile of χ² with one degree of freedom.

The deviance is convex in the slope, and in x90 at any one slope, so searches in one variable at a time find its least.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats
from railrel._numerics.minima import Minimum, scalar_minimum
from railrel._numerics.roots import scalar_root
from railrel.errors import ConvergenceError
from railrel.inspection._detection.links import Link

_TOLERANCE = 1e-10

# The range of ln(slope): from a curve that is flat over the trial to one that is a step.
_FLATTEST = -7
_STEEPEST = 14

# Far from the fit, a bound's best curve can be much flatter than it, or somewhat steeper.
_FLATTEST_AT_BOUND = -16
_STEEPER_AT_BOUND = 8

_FIRST_REACH = 0.25
_FARTHEST = 200.0
"""In standard deviations of the sizes: how far a bound is sought at first, and past where it counts as absent."""

_WIDEST_LOG_SCALE = 10
"""A curve with a larger scale in ln(size) rises over so many orders of magnitude that it is no curve."""

_LARGEST_LOG_SIZE = 700
"""Past this, a size overflows."""

_NO_RISE = "larger flaws were not found more often than smaller ones, so there is no detection curve"


class FittedCurve(NamedTuple):
    """The parameters of a curve in the standardised x, and its deviance."""

    x90: float
    log_slope: float
    deviance: float

    @property
    def slope(self) -> float:
        return math.exp(self.log_slope)


def _least(deviance: Callable[[float], float], low: float, high: float) -> Minimum[float]:
    """The least deviance over one variable. Its logarithm is searched, since it can span hundreds of powers of ten."""
    best = scalar_minimum(lambda value: math.log(deviance(value)), low, high, tolerance=_TOLERANCE)
    return Minimum(best.x, math.exp(best.value))


class HitMissLikelihood:
    """The likelihood of one trial, whose hits and misses overlap in size."""

    def __init__(self, size_mm: Floats, found: Bools, link: Link, log_size: bool) -> None:
        self._link = link
        self._log_size = log_size
        self._z90 = float(link.quantile(0.9))
        unscaled = np.log(size_mm) if log_size else size_mm
        self._center = float(unscaled.mean())
        self._spread = float(unscaled.std())
        self._hits = (unscaled[found] - self._center) / self._spread
        self._misses = (unscaled[~found] - self._center) / self._spread

    def _deviance(self, x90: float, slope: float) -> float:
        of_hits = self._link.log_hit(self._z90 + slope * (self._hits - x90)).sum()
        of_misses = self._link.log_miss(self._z90 + slope * (self._misses - x90)).sum()
        return -2 * float(of_hits + of_misses)

    def _best_with_slope(self, log_slope: float) -> Minimum[float]:
        """The best x90. At the low end of its range every hit is all but certain, and at the high end every miss."""
        slope = math.exp(log_slope)
        low = self._hits.min() - 10 / slope
        high = self._misses.max() + 20 / slope
        return _least(lambda x90: self._deviance(x90, slope), low, high)

    def best_curve(self) -> FittedCurve:
        """The curve of the greatest likelihood. It is an error if that does not rise with size."""
        if self._hits.mean() <= self._misses.mean() + 1e-9:
            raise ConvergenceError(_NO_RISE)
        best = _least(lambda log_slope: self._best_with_slope(log_slope).value, _FLATTEST, _STEEPEST)
        curve = FittedCurve(x90=self._best_with_slope(best.x).x, log_slope=best.x, deviance=best.value)

        is_flat = curve.log_slope < _FLATTEST + 0.1 or (self._log_size and self.scale(curve) > _WIDEST_LOG_SCALE)
        is_far_off = abs(curve.x90) > _FARTHEST / 4
        if is_flat or is_far_off:
            raise ConvergenceError(_NO_RISE)
        return curve

    def a90_bound_mm(self, curve: FittedCurve, deviate: float) -> float:
        """The bound on a90 at a normal deviate: an upper one if that is positive, and otherwise a lower one.

        Where the data set no bound, it is infinity or zero.
        """
        side = math.copysign(1, deviate)

        def excess(x90: float) -> float:
            steepest = curve.log_slope + _STEEPER_AT_BOUND
            best = _least(lambda log_slope: self._deviance(x90, math.exp(log_slope)), _FLATTEST_AT_BOUND, steepest)
            return best.value - curve.deviance - deviate**2

        reach = _FIRST_REACH
        while excess(curve.x90 + side * reach) < 0:
            reach *= 2
            if reach > _FARTHEST:
                return self._in_mm(side * math.inf)
        return self._in_mm(scalar_root(excess, curve.x90, curve.x90 + side * reach, tolerance=_TOLERANCE))

    def size_found_mm(self, curve: FittedCurve, pod: float) -> float:
        """The size that the curve finds with a given probability."""
        return self._in_mm(curve.x90 + (float(self._link.quantile(pod)) - self._z90) / curve.slope)

    def location(self, curve: FittedCurve) -> float:
        """Where z is 0, in mm or in ln(mm)."""
        return self._center + self._spread * (curve.x90 - self._z90 / curve.slope)

    def scale(self, curve: FittedCurve) -> float:
        """The rise in mm, or in ln(mm), that raises z by 1."""
        return self._spread / curve.slope

    def _in_mm(self, x: float) -> float:
        unscaled = self._center + self._spread * x
        if not self._log_size:
            return max(unscaled, 0.0)
        return math.exp(unscaled) if unscaled < _LARGEST_LOG_SIZE else math.inf
