"""An elliptical crack inside the steel, and its size as a percentage of the head area."""

from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrel._core import checks, units
from railrel._core.caveats import Caveat
from railrel._core.origin import Origin
from railrel._core.types import Floats, set_fields
from railrel.distributions import Constant, DistributionLike, as_distribution
from railrel.errors import InputError, UnitWarning
from railrel.fracture._geometry.base import Geometry
from railrel.fracture._inputs.columns import Values, medians
from railrel.fracture._inputs.limits import LARGEST_SIZE_MM, check_fields, given_inputs
from railrel.fracture._inputs.transformed import SizeOfArea

_MM2_PER_CM2 = units.factor("cm", "mm") ** 2

_LARGE_PERCENT = 25
"""A crack that takes up more of the head than this comes close to a free surface, which the formula leaves out."""

_MAX_SHARE_OVER_WHOLE_HEAD = 0.01
"""A random percentage may pass 100 this often. Allowing none would refuse every lognormal variable."""


@dataclass(frozen=True)
class EmbeddedElliptical(Geometry):
    """An elliptical crack inside the steel, such as a transverse defect in the head.

    The size a is one semi-axis and c the other. Y = 1 / E(1 - (a/c)²) at the end of the shorter axis, which
    is 2/π for a circle. Free surfaces are left out, so K is too low for a crack that comes close to one.

    Parameters
    ----------
    aspect_ratio
        a / c, up to 2; 1 is a circle.
    head_area_cm2
        The area of the rail's head as it is now, after wear. With it, sizes convert to and from a
        percentage of the head area, and a crack as large as the head counts as broken.

    References
    ----------
    Irwin, G. R. (1962). Crack-extension force for a part-through crack in a plate. *Journal of Applied Mechanics*
    29, 651.

    Examples
    --------
    >>> defect = EmbeddedElliptical(aspect_ratio=0.7, head_area_cm2=28.56)
    >>> round(float(defect.size_mm(percent_head_area=25)), 2)
    12.61
    """

    aspect_ratio: DistributionLike = 1.0
    head_area_cm2: float | None = None

    def __post_init__(self) -> None:
        check_fields(self, "aspect_ratio")
        if self.head_area_cm2 is not None:
            set_fields(self, head_area_cm2=checks.positive("head_area_cm2", self.head_area_cm2))
            checks.usual("head_area_cm2", self.head_area_cm2, 8, 80, "cm²", "1 in² is 6.452 cm², or 645.2 mm².")

    @property
    def _y_is_constant(self) -> bool:
        return True

    def _y(self, size_mm: Floats, values: Values) -> Floats:
        ratio = values["aspect_ratio"]
        # K is greatest at the end of the shorter axis. Where that is c, it is √(a/c) times K at the end of a.
        return np.asarray(np.sqrt(np.maximum(ratio, 1)) / special.ellipe(1 - ratio**2))

    def _largest_size_mm(self, values: Values) -> Floats:
        if self.head_area_cm2 is None:
            return super()._largest_size_mm(values)
        # The crack's area is π a c = π a² / ratio.
        return np.sqrt(_MM2_PER_CM2 * self.head_area_cm2 * values["aspect_ratio"] / np.pi)

    def _whole_head_mm(self) -> float:
        """The size of the crack that has the area of the whole head, at the median aspect ratio."""
        if self.head_area_cm2 is None:
            raise InputError("a percentage of the head area needs head_area_cm2; give it to EmbeddedElliptical")
        return float(self._largest_size_mm(medians(given_inputs(self))).item())

    @overload
    def size_mm(self, percent_head_area: ArrayLike) -> Floats: ...
    @overload
    def size_mm(self, percent_head_area: DistributionLike) -> DistributionLike: ...
    def size_mm(self, percent_head_area: ArrayLike | DistributionLike) -> Floats | DistributionLike:
        """The size a of the crack whose area, π a c, is the given percentage of the head's.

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
            The semi-axis a.

        Returns
        -------
        The percentage at each size. It passes 100 for a crack larger than the head.
        """
        size = checks.array("size_mm", size_mm, at_least=0, at_most=LARGEST_SIZE_MM)
        return np.asarray(100 * (size / self._whole_head_mm()) ** 2)[()]

    def _caveats(self, initial_size_mm: Floats, critical_size_mm: Floats, values: Values) -> list[Caveat]:
        if self.head_area_cm2 is None:
            return []
        percent = np.median(self.percent_head_area(critical_size_mm))
        if percent <= _LARGE_PERCENT:
            return []
        text = (
            f"The critical crack takes up {percent:.0f} % of the head. Free surfaces raise K for so large a crack, "
            "so the rail would break sooner; give critical_size_mm, or a TabulatedGeometry."
        )
        return [Caveat("model_range", text)]


def _warn_of_fraction(percent: float) -> None:
    """A percentage below 1 may be a fraction given by mistake. It is not refused, since a young crack is so small."""
    if 0 < percent < 1:
        checks.warn(
            f"percent_head_area = {percent:.3g} is read as {percent:.3g} % of the head. For {100 * percent:.3g} %, "
            f"give {100 * percent:.3g}; for a crack that is so small, give its size in mm.",
            UnitWarning,
        )
