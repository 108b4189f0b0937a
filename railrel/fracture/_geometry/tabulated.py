"""A geometry factor from a table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats, set_fields
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.fracture._geometry.base import NOTED_SHARE, Geometry
from railrel.fracture._inputs.columns import Values, shared_column
from railrel.fracture._inputs.equality import HoldsArrays
from railrel.fracture._inputs.limits import LARGEST_SIZE_MM, MM_HINT, check_fields

MAX_TABLE_ROWS = 200


@dataclass(frozen=True, kw_only=True, eq=False)
class TabulatedGeometry(HoldsArrays, Geometry):
    """Y against crack size from a table, such as the results of a finite-element study.

    Y is linear between the rows and constant below the first. A crack that passes the last size counts as
    broken. Y may fall as well as rise, so a crack may slow down or stop.

    Parameters
    ----------
    size_mm
        From 2 to 200 increasing sizes.
    y
        K / (σ √(π a)) at each size, with a in metres.
    y_max
        The greatest Y along the crack's front at each size, where ``y`` is a mean. It then decides the break.
    y_factor
        Multiplies every Y. Give a distribution for the uncertainty of the study.

    Examples
    --------
    >>> float(TabulatedGeometry(size_mm=[1, 5, 20], y=[0.7, 0.8, 1.2]).factor(size_mm=3))
    0.75
    """

    size_mm: ArrayLike
    y: ArrayLike
    y_factor: DistributionLike = 1.0
    y_max: ArrayLike | None = None

    def __post_init__(self) -> None:
        size = checks.vector("size_mm", self.size_mm, at_least=0, at_most=LARGEST_SIZE_MM, increasing=True)
        y = checks.vector("y", self.y, above=0)
        if len(size) != len(y) or not 2 <= len(y) <= MAX_TABLE_ROWS:
            raise InputError(
                f"size_mm and y need the same number of values, from 2 to {MAX_TABLE_ROWS}, "
                f"not {len(size)} and {len(y)}"
            )
        checks.usual("the last size_mm", size[-1], 0.5, 2000, "mm", MM_HINT)
        checks.usual("the median y", float(np.median(y)), 0.2, 10, "", "Y is K / (σ √(π a)), which has no unit.")
        set_fields(self, size_mm=size, y=y)
        check_fields(self, "y_factor")
        if self.y_max is not None:
            y_max = checks.vector("y_max", self.y_max, above=0)
            if len(y_max) != len(y) or np.any(y_max < y):
                raise InputError(f"y_max needs one value for each of the {len(y)} sizes, and none of them below y")
            set_fields(self, y_max=y_max)

    @cached_property
    def _at_break(self) -> Geometry:
        if self.y_max is None:
            return self
        return TabulatedGeometry(size_mm=self.size_mm, y=self.y_max, y_factor=self.y_factor)

    @property
    def _kinks_mm(self) -> Floats:
        return np.asarray(self.size_mm)

    @cached_property
    def _turns_mm(self) -> Floats:
        sizes = self._kinks_mm
        y = np.asarray(self.y)
        # From a row (a₀, y₀) to the next, k goes as (y₀ + slope (a − a₀)) √a, which is level at (a₀ − y₀ / slope) / 3.
        slope = np.diff(y) / np.diff(sizes)
        with np.errstate(divide="ignore"):
            level_at = (sizes[:-1] - y[:-1] / slope) / 3
        between_rows = (level_at > sizes[:-1]) & (level_at < sizes[1:])

        # k can turn only at those sizes and at the rows. Below the first row Y is constant, so k rises.
        candidates = np.union1d(sizes, level_at[between_rows])
        rises_after = np.diff(np.interp(candidates, sizes, y) * np.sqrt(candidates)) >= 0
        rises_before = np.append(True, rises_after[:-1])
        return np.asarray(candidates[:-1][rises_before != rises_after])

    def _largest_size_mm(self, values: Values) -> Floats:
        return shared_column(self._kinks_mm[-1])

    def _y(self, size_mm: Floats, values: Values) -> Floats:
        return np.asarray(values["y_factor"] * np.interp(size_mm, self._kinks_mm, np.asarray(self.y)))

    def _caveats(self, initial_size_mm: Floats, critical_size_mm: Floats, values: Values) -> list[Caveat]:
        first = self._kinks_mm[0]
        share = np.mean(initial_size_mm < first)
        if share < NOTED_SHARE:
            return []
        text = f"{100 * share:.0f} % of the cracks start below the table's first size, {first:g} mm; Y is held there."
        return [Caveat("extrapolation", text)]
