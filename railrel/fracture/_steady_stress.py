"""A residual stress that varies with the crack's size, and a thermal stress that varies through the year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import set_fields
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.fracture._geometry.tabulated import MAX_TABLE_ROWS
from railrel.fracture._inputs.equality import HoldsArrays
from railrel.fracture._inputs.limits import (
    CELSIUS_HINT,
    LARGEST_SIZE_MM,
    LIMITS,
    MM_HINT,
    MPA_HINT,
    Input,
    check_fields,
    given_inputs,
    median,
)
from railrel.fracture._loading.steady import ResidualTable, Year, year_of
from railrel.track import thermal_stress_mpa

MAX_TEMPERATURES = 10**6


@dataclass(frozen=True, kw_only=True, eq=False)
class ResidualStress(HoldsArrays):
    """A residual stress that varies with the crack's size. A `FatigueCrack` takes it as ``residual_stress_mpa``.

    Residual stress balances itself over the section. So a crack that starts in its tensile core grows out into less
    tension, and one stress for all sizes overstates K for a large crack.

    Parameters
    ----------
    size_mm
        From 2 to 200 increasing sizes. `HeadCrack.size_mm` gives them from percentages of the head.
    stress_mpa
        The uniform stress that has the residual stress's effect on a crack of each size, with tension positive. It is
        linear between the sizes, and constant beyond them.
    severity
        Multiplies every stress. Give a distribution for the scatter from rail to rail.

    Examples
    --------
    >>> ResidualStress(size_mm=[2, 8, 24], stress_mpa=[150, 60, 0]).stress_mpa
    array([150.,  60.,   0.])
    """

    size_mm: ArrayLike
    stress_mpa: ArrayLike
    severity: DistributionLike = 1.0

    def __post_init__(self) -> None:
        size = checks.vector("size_mm", self.size_mm, at_least=0, at_most=LARGEST_SIZE_MM, increasing=True)
        stress = checks.vector("stress_mpa", self.stress_mpa)
        if len(size) != len(stress) or not 2 <= len(size) <= MAX_TABLE_ROWS:
            raise InputError(
                f"size_mm and stress_mpa need the same number of values, from 2 to {MAX_TABLE_ROWS}, "
                f"not {len(size)} and {len(stress)}"
            )
        checks.usual("the last size_mm", size[-1], 0.5, 2000, "mm", MM_HINT)
        checks.usual("the largest stress_mpa", np.abs(stress).max(), 0, 1000, "MPa", MPA_HINT)
        set_fields(self, size_mm=size, stress_mpa=stress)
        check_fields(self, "severity")

    @property
    def _table(self) -> ResidualTable:
        return ResidualTable(np.asarray(self.size_mm), np.asarray(self.stress_mpa))

    def _inputs(self, initial_size_mm: float) -> dict[str, Input]:
        """Its own input, and the one stress that stands for it in the caveats: that at the median crack's start."""
        inputs = given_inputs(self)
        at_start = median(inputs["severity"]) * float(np.interp(initial_size_mm, *self._table))
        return inputs | {"residual_stress_mpa": at_start}


@dataclass(frozen=True, kw_only=True, eq=False)
class SeasonalStress(HoldsArrays):
    """The thermal stress of welded rail through a year. A `FatigueCrack` takes it as ``thermal_stress_mpa``.

    At each temperature σ = E α (neutral − rail temperature), with E = 210 GPa. The crack grows at the mean of its
    rates at those stresses, and the rail breaks at the coldest. The order of the temperatures has no effect, so the
    mean holds over whole years; for a few weeks or months, give the temperatures of that time.

    Parameters
    ----------
    rail_temperature_c
        From 2 to a million temperatures of the rail, in °C, each under the same traffic: hourly values, say. Monthly
        means miss the coldest night, so with them give the crack its ``break_thermal_stress_mpa``.
    neutral_temperature_c
        The stress-free temperature, in °C. Give a distribution for the doubt about it.
    expansion_per_c
        The coefficient of thermal expansion α.

    Examples
    --------
    >>> SeasonalStress(rail_temperature_c=[-5, 10, 35, 15], neutral_temperature_c=25).neutral_temperature_c
    25.0
    """

    rail_temperature_c: ArrayLike
    neutral_temperature_c: DistributionLike
    expansion_per_c: float = 1.15e-5

    def __post_init__(self) -> None:
        limits = LIMITS["neutral_temperature_c"]
        temperatures = checks.vector("rail_temperature_c", self.rail_temperature_c, above=limits.low, below=limits.high)
        checks.integer("the length of rail_temperature_c", len(temperatures), at_least=2, at_most=MAX_TEMPERATURES)
        checks.usual("the least rail_temperature_c", temperatures.min(), -60, 80, "°C", CELSIUS_HINT)
        checks.usual("the greatest rail_temperature_c", temperatures.max(), -60, 80, "°C", CELSIUS_HINT)
        check_fields(self, "neutral_temperature_c")
        set_fields(self, rail_temperature_c=temperatures)
        set_fields(self, expansion_per_c=checks.positive("expansion_per_c", self.expansion_per_c))
        _ = self._year  # Warns of an unusual expansion.

    @cached_property
    def _year(self) -> Year:
        per_degree = thermal_stress_mpa(
            neutral_temperature_c=1, rail_temperature_c=0, expansion_per_c=self.expansion_per_c
        )
        return year_of(np.asarray(self.rail_temperature_c), float(per_degree))

    def _inputs(self) -> dict[str, Input]:
        """Its own input, and the one stress that stands for it in the caveats: the year's mean."""
        inputs = given_inputs(self)
        cooling = median(inputs["neutral_temperature_c"]) - float(np.mean(np.asarray(self.rail_temperature_c)))
        return inputs | {"thermal_stress_mpa": self._year.mpa_per_degree * cooling}
