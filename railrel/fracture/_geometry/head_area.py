"""A crack's size as a percentage of the head area, as inspection reports and the rules give it."""

import math
from abc import abstractmethod
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.origin import Origin
from railrel._core.types import Floats
from railrel.distributions import Constant, DistributionLike, as_distribution
from railrel.errors import InputError, UnitWarning
from railrel.fracture._geometry.base import Geometry
from railrel.fracture._inputs.limits import LARGEST_SIZE_MM
from railrel.fracture._inputs.transformed import SizeOfArea

MM2_PER_CM2 = units.factor("cm", "mm") ** 2

HEAD_CRACK_ASPECT_RATIO = 0.7
"""The height of a detail fracture over its width."""

_MAX_SHARE_OVER_WHOLE_HEAD = 0.01
"""A random percentage may pass 100 this often. Allowing none would refuse every lognormal variable."""


def whole_head_mm(head_area_cm2: float) -> float:
    """The size a = √(0.7 A / π) of a head crack that has the area A of the whole head."""
    return math.sqrt(HEAD_CRACK_ASPECT_RATIO * MM2_PER_CM2 * head_area_cm2 / math.pi)


class SizedByHeadArea(Geometry):
    """A geometry whose area goes as the square of its size."""

    @abstractmethod
    def _whole_head_mm(self) -> float:
        """The size of the crack that has the area of the whole head."""

    @property
    def _has_head_area(self) -> bool:
        return True

    @overload
    def size_mm(self, percent_head_area: float) -> float: ...
    @overload
    def size_mm(self, percent_head_area: ArrayLike) -> Floats: ...
    @overload
    def size_mm(self, percent_head_area: DistributionLike) -> DistributionLike: ...
    def size_mm(self, percent_head_area: ArrayLike | DistributionLike) -> Floats | DistributionLike:
        """The size a of the crack whose area is the given percentage of the head's.

        Parameters
        ----------
        percent_head_area
            From 0 to 100: numbers, or a distribution, which gives the distribution of the size. A random aspect
            ratio is taken at its median. If all are below 1, as fractions would be, it gives a `UnitWarning`.

        Returns
        -------
        The size in mm: numbers in the same shape, or a distribution.
        """
        # railrel's and SciPy's distributions have the first method, and those of OpenTURNS the second.
        if hasattr(percent_head_area, "cdf") or hasattr(percent_head_area, "computeCDF"):
            variable = as_distribution(percent_head_area, "percent_head_area")
            if variable._unit_is_certain:
                as_distribution(variable, "percent_head_area", unit="percent_head_area")
            lowest, _ = variable.support
            if lowest < 0 or variable.sf(100) > _MAX_SHARE_OVER_WHOLE_HEAD:
                raise InputError(
                    f"percent_head_area = {variable._one_line()} goes outside 0 to 100; use a distribution that "
                    "stays in range, such as LogNormal or Uniform"
                )
            if not isinstance(variable, Constant):
                size = SizeOfArea(variable, self._whole_head_mm())
                _warn_of_fraction(variable.median)
                return size._coming_from(Origin(caveats=variable.warnings), "mm")
            percent_head_area = variable.value
        percent = checks.array("percent_head_area", percent_head_area, at_least=0, at_most=100)
        _warn_of_fraction(float(percent.max()))
        return np.asarray(self._whole_head_mm() * np.sqrt(percent / 100))[()]

    def percent_head_area(self, size_mm: ArrayLike) -> Floats:
        """The crack's area as a percentage of the head's: the inverse of `size_mm`.

        Parameters
        ----------
        size_mm
            The crack size a.

        Returns
        -------
        The percentage at each size. It passes 100 for a crack larger than the head.
        """
        size = checks.array("size_mm", size_mm, at_least=0, at_most=LARGEST_SIZE_MM)
        return np.asarray(100 * (size / self._whole_head_mm()) ** 2)[()]


def _warn_of_fraction(percent: float) -> None:
    """A percentage below 1 may be a fraction given by mistake. It is not refused, since a young crack is so small."""
    if 0 < percent < 1:
        checks.warn(
            f"percent_head_area = {percent:.3g} is read as {percent:.3g} % of the head. For {100 * percent:.3g} %, "
            f"give {100 * percent:.3g}; for a crack that is so small, give its size in mm.",
            UnitWarning,
        )
