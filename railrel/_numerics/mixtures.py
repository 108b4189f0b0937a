"""A population of two kinds, in the shares p and 1 − p: R = p exp(−H₁) + (1 − p) exp(−H₂). All arrays broadcast."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.roots import newton_roots

_LARGEST_EXPONENT = 700


def mixed_cumulative_hazard(share: Floats | float, first: Floats, second: Floats | float) -> Floats:
    """H = −ln R from H₁ and H₂, with full precision in both tails."""
    failed = -share * np.expm1(-first) - (1 - share) * np.expm1(np.negative(second))
    late = -np.logaddexp(np.log(share) - first, np.log1p(-share) - second)
    return np.where(failed < 0.5, -np.log1p(-failed), late)


def limited_inverse(share: Floats | float, hazard: Floats) -> Floats:
    """H₁ from H, where the second kind never fails. It is infinite for a hazard that is never reached."""
    own = -np.log1p(np.maximum(np.expm1(-hazard) / share, -1.0))
    return np.where(share == 1, hazard, own)


class WeibullLine(NamedTuple):
    """ln H = shape × (ln(age) − log_scale)."""

    shape: Floats | float
    log_scale: Floats | float


def mixed_log_age(share: Floats | float, first: WeibullLine, second: WeibullLine, hazard: Floats) -> Floats:
    """ln(age) at which two Weibull kinds together reach H. It lies between the ages at which each does alone."""
    log_hazard = np.log(hazard)
    is_inside = np.isfinite(log_hazard)
    target = np.where(is_inside, log_hazard, 0.0)
    alone = [line.log_scale + target / line.shape for line in (first, second)]

    def shortfall(x: Floats) -> tuple[Floats, Floats]:
        one, two = (
            np.exp(np.minimum(line.shape * (x - line.log_scale), _LARGEST_EXPONENT)) for line in (first, second)
        )
        reached = mixed_cumulative_hazard(share, one, two)
        of_survivors = np.minimum(share * np.exp(reached - one), 1)  # The share that is of the first kind.
        slope = of_survivors * first.shape * one + (1 - of_survivors) * second.shape * two
        return target - np.log(reached), -slope / reached

    low = np.minimum(*alone)
    high = np.maximum(*alone)
    return np.where(is_inside, newton_roots(shortfall, low, low, high, tolerance=1e-13), log_hazard)
