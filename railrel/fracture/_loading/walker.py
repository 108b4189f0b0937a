"""Walker's correction of a stress range for its stress ratio.

A cycle whose tensile part has the range S and the greatest stress σ_max has 1 − R = S / σ_max. It grows a crack
as fast as a cycle at the test ratio R₀ with the effective range

    S_eff = S ((1 − R₀) / (1 − R))^(1 − γ).

`WalkerLaw` gives the source.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.fracture._inputs.columns import Values
from railrel.fracture._inputs.limits import NO_STRESS_MPA


class WalkerCorrection(NamedTuple):
    """The correction to the ratio R₀. γ may be random, so it comes with the other values.

    Where they hold none it is 1, which leaves the tensile part of each cycle as it is.
    """

    test_stress_ratio: float

    def effective_range(self, range_mpa: Floats, peak_mpa: Floats, values: Values) -> Floats:
        """S_eff for cycles with this range and this greatest stress from traffic."""
        total_peak = np.maximum(peak_mpa + values["residual_stress_mpa"] + values["thermal_stress_mpa"], NO_STRESS_MPA)
        tensile_range = np.clip(range_mpa, NO_STRESS_MPA, total_peak)
        log_ratio = np.log(total_peak / tensile_range) + math.log1p(-self.test_stress_ratio)  # ln((1 − R₀) / (1 − R))
        effective = tensile_range * np.exp((1 - values.get("gamma", 1.0)) * log_ratio)
        return np.asarray(np.maximum(effective, NO_STRESS_MPA))
