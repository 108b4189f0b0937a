"""What is done to the running surface of the rail: grinding and lubrication."""

import math
from typing import NamedTuple

from railrel.defects import Defect

LUBRICATIONS = ("continuous", "stop-start", "none")


class Treatment(NamedTuple):
    """A grinding interval with a lubrication."""

    grind_every_mgt: float | None
    """None for no grinding."""
    lubrication: str | None = None
    """None where the model has no curve."""
    lubricated_share: float = 0.0
    """The share of the tonnage that passes on lubricated rail."""

    def hazard_factor(self, defect: Defect) -> float:
        """The multiplier on the hazard of the defect's ``initiation_mgt``."""
        return float(defect._hazard_factor(self.grind_every_mgt, self.lubricated_share))

    @property
    def interval_mgt(self) -> float:
        """The grinding interval; infinite for no grinding."""
        return self.grind_every_mgt or math.inf
