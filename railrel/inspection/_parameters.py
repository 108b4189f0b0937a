"""What the calculations need to know of an `InspectionModel`: checked numbers and distributions, in small records."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel.cost import continuous_rate, discount_factor
from railrel.distributions import Distribution
from railrel.fracture import FatigueCrack

_NEGLIGIBLE_MISS = 1e-20
"""A probability of missing a crack that is too small to show in any result."""


def check_usual_size(name: str, size_mm: float) -> None:
    """Warn of a crack size that seems not to be in millimetres."""
    checks.usual(name, size_mm, 0.02, 200, "mm", "Sizes are in millimetres.")


@dataclass(frozen=True)
class RailTest:
    """What one inspection finds, and which of the cracks found are repaired.

    Attributes
    ----------
    detectable_size, repair_size
        In mm. A crack is found if it is past the first, and then repaired if it is past the second.
    ceiling
        The probability of detection (POD) of a very large crack.
    persistent
        Whether a crack keeps its detectable size for life. Otherwise each inspection draws a new one.
    """

    detectable_size: Distribution
    repair_size: Distribution
    ceiling: float
    persistent: bool

    @cached_property
    def surely_detectable_mm(self) -> float:
        """The size past which only the ceiling can cause a miss."""
        return float(np.nan_to_num(self.detectable_size.isf(_NEGLIGIBLE_MISS), nan=np.inf))

    @property
    def smallest_repaired_mm(self) -> float:
        """The size below which no inspection has any effect."""
        return self.repair_size.support[0]

    def caveats(self) -> list[Caveat]:
        """What a result must say of the two sizes, where they come from fits.

        A POD curve matters from the smallest size that is repaired. Past the largest flaw of its trial it can only
        rise to the ceiling, and the fit itself warns if much of that rise is left.
        """
        _, largest_tested_mm = self.detectable_size.data_range
        of_detection = self.detectable_size._caveats_for(
            "detectable_size_mm", up_to=largest_tested_mm, from_age=max(self.smallest_repaired_mm, 0.0)
        )
        return [*of_detection, *self.repair_size._caveats_for("repair_size_mm")]


@dataclass(frozen=True)
class Prices:
    """The price of each event, for one rail, and how tonnage discounts it."""

    inspection: float
    repair: float
    failure: float
    false_call: float
    false_call_probability: float
    discount_rate: float
    mgt_per_year: float

    def discount(self, tonnage_mgt: Floats) -> Floats:
        """v(t): what 1 paid after so many MGT is worth at the start."""
        return discount_factor(tonnage_mgt / self.mgt_per_year, self.discount_rate)

    @property
    def discount_per_mgt(self) -> float:
        """The δ of v(t) = exp(−δ t)."""
        return continuous_rate(self.discount_rate) / self.mgt_per_year

    def present_values(
        self, at_mgt: Floats, discounted_repairs: Floats | float, discounted_breaks: Floats | float
    ) -> dict[str, Floats]:
        """Each part of the cost of a schedule, in the shape of the discounted numbers of repairs and breaks."""
        discounted_inspections = self.discount(at_mgt).sum() * np.ones_like(discounted_repairs)
        parts = {
            "inspection": self.inspection * discounted_inspections,
            "repair": self.repair * discounted_repairs,
            "failure": self.failure * discounted_breaks,
        }
        if self.false_call_probability:
            parts["false_call"] = self.false_call * (self.false_call_probability * discounted_inspections)
        return {name: np.asarray(value) for name, value in parts.items()}

    def of_inspections(self, at_mgt: Floats) -> float:
        """The present value of the inspections alone, with their false calls."""
        return float(sum(self.present_values(at_mgt, 0.0, 0.0).values()))

    @property
    def per_inspection(self) -> float:
        """The undiscounted price of one inspection, with its share of a false call."""
        return self.of_inspections(np.zeros(1))


@dataclass(frozen=True)
class Parameters:
    """One place in the track over the period: the crack in each rail laid there, its testing, and the prices."""

    crack: FatigueCrack
    cycles_per_mgt: float
    period_mgt: float
    test: RailTest
    prices: Prices
