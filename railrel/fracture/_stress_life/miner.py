"""The damage that a stress cycle does, by an S-N curve and Miner's rule.

A cycle of range S uses up 1 / N(S) of the life, whatever came before it. On logarithmic axes N(S) is a straight
line of slope −k through a given point, and below the knee another, of slope −k₂.

The curve holds at the stress ratio R₀ of its tests. A cycle with another mean stress is first replaced by the one
at R₀ that has the same life. Both corrections leave a cycle at R₀ as it is.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats


class Lines(NamedTuple):
    """The two lines, which meet at the knee. A curve without a knee has two equal slopes."""

    knee_mpa: float
    knee_cycles: float
    upper_slope: float
    lower_slope: float
    """Infinite for a fatigue limit."""

    def cycles(self, range_mpa: Floats) -> Floats:
        """N(S), which is infinite for a range of zero and below a fatigue limit."""
        slope = np.where(range_mpa >= self.knee_mpa, self.upper_slope, self.lower_slope)
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self.knee_cycles * (self.knee_mpa / range_mpa) ** slope)


def goodman_range(range_mpa: Floats, peak_mpa: Floats, strength_mpa: float, test_ratio: float) -> Floats:
    """By Goodman's line, on which S / (1 − σ_m / σ_u) is constant. A compressive mean σ_m earns no credit.

    At R₀ the mean is q S₀, with q = (1 + R₀) / (2 (1 − R₀)). Equating the two cycles gives

        S₀ = S / (1 − (σ_m − q S) / σ_u).

    No S₀ is taken as above σ_u (1 − R₀), the range whose peak is the tensile strength σ_u.
    """
    mean_mpa = np.maximum(peak_mpa - range_mpa / 2, 0)
    q = (1 + test_ratio) / (2 * (1 - test_ratio))
    reserve = 1 - (mean_mpa - q * range_mpa) / strength_mpa
    return np.minimum(range_mpa / np.maximum(reserve, np.finfo(float).eps), strength_mpa * (1 - test_ratio))


def walker_range(range_mpa: Floats, peak_mpa: Floats, gamma: float, test_ratio: float) -> Floats:
    """By Walker's equation, S₀ = S^γ ((1 − R₀) σ_max)^(1 − γ). A wholly compressive cycle does nothing."""
    corrected = range_mpa**gamma * ((1 - test_ratio) * np.maximum(peak_mpa, 0)) ** (1 - gamma)
    return np.where(peak_mpa > 0, corrected, 0.0)
