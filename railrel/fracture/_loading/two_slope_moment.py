"""What a spectrum does to a crack under a law with two slopes.

Above the transition K_t the law is c ΔK^m, and below it c K_t^(m − n) ΔK^n, with the lower exponent n. With the
cut-offs s₀ = threshold / k and s_t = K_t / k, the mean growth in one cycle is

    da/dN = c k^m (E[S^m; S > s_t] + s_t^(m − n) E[S^n; s₀ < S ≤ s_t]).

Both terms come from the moments of `stress_moment`, one for each exponent, so no sum over the spectrum is repeated.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from railrel._core.types import Floats
from railrel.fracture._inputs.columns import Values
from railrel.fracture._loading.stress_moment import CurvedMoment, StressMoment


@dataclass(frozen=True)
class TwoSlopeMoment(CurvedMoment):
    """``power_law`` is the moment for the upper exponent m."""

    lower: StressMoment
    """The moment for the lower exponent n."""

    def log_factor(self, log_k: Floats, values: Values) -> Floats:
        """The bracket of the equation, over E[S^m]."""
        threshold_mpa = np.minimum(values["threshold_mpa_sqrt_m"] * np.exp(-log_k), self.largest_range_mpa)
        log_transition = np.log(values["transition_mpa_sqrt_m"]) - log_k
        # A random threshold may lie above the transition, and then leaves nothing to the lower slope.
        transition_mpa = np.maximum(np.exp(log_transition), threshold_mpa)
        reaches_upper = np.exp(log_transition) < self.largest_range_mpa

        upper_share = reaches_upper * np.exp(self.power_law.log_share(transition_mpa))
        past_threshold = np.exp(self.lower.log_share(threshold_mpa))
        past_transition = reaches_upper * np.exp(self.lower.log_share(transition_mpa))
        lower_share = np.maximum(past_threshold - past_transition, 0)
        log_weight = (values["m"] - values["lower_m"]) * log_transition + self.lower.log_moment - self.log_moment
        with np.errstate(divide="ignore"):
            return np.asarray(np.logaddexp(np.log(upper_share), np.log(lower_share) + log_weight))

    def rows(self, rows: slice) -> Self:
        """The same for some of the cracks."""
        return self.of(self.power_law.rows(rows), self.lower.rows(rows))

    @classmethod
    def of(cls, upper: StressMoment, lower: StressMoment) -> Self:
        """From the moments for the two exponents, each of which knows its shares."""
        return cls(upper.log_moment, upper.largest_range_mpa, power_law=upper, lower=lower)
