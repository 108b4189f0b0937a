"""An elliptical crack inside the steel, and its size as a percentage of the head area."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Floats, set_fields
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.fracture._geometry.head_area import MM2_PER_CM2, SizedByHeadArea, whole_head_mm
from railrel.fracture._geometry.head_tables import HEAD_AREA_CM2, SECTION, TABLES
from railrel.fracture._inputs.columns import Values, medians
from railrel.fracture._inputs.limits import check_fields, given_inputs

_NEAR_SURFACE_PERCENT = 2.5
"""From this share of the head, a nearby surface makes the area at which the toughness is reached a tenth smaller."""

_LARGE_PERCENT = 25
"""From this share of the head, a nearby surface also makes the crack grow markedly faster."""

_WHOLE_HEAD_PERCENT = 99.9
_WIDEST_HEAD_MM = 80


@dataclass(frozen=True)
class EmbeddedElliptical(SizedByHeadArea):
    """An elliptical crack inside the steel, such as a transverse defect in the head.

    The size a is one semi-axis and c the other. Y = 1 / E(1 - (a/c)²) at the end of the shorter axis, which
    is 2/π for a circle. Free surfaces are left out, so K is too low for a crack that comes close to one.
    `HeadCrack` has them.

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
    29, 651–654.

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
        return np.sqrt(MM2_PER_CM2 * self.head_area_cm2 * values["aspect_ratio"] / np.pi)

    @property
    def _has_head_area(self) -> bool:
        return self.head_area_cm2 is not None

    def _whole_head_mm(self) -> float:
        """The size of the crack that has the area of the whole head, at the median aspect ratio."""
        if self.head_area_cm2 is None:
            raise InputError("a percentage of the head area needs head_area_cm2; give it to EmbeddedElliptical")
        return float(self._largest_size_mm(medians(given_inputs(self))).item())

    def _caveats(self, initial_size_mm: Floats, critical_size_mm: Floats, values: Values) -> list[Caveat]:
        size_mm = float(np.median(critical_size_mm))
        ratio = float(np.median(values["aspect_ratio"]))
        width_mm = 2 * size_mm * max(1, 1 / ratio)
        if self.head_area_cm2 is None and width_mm > _WIDEST_HEAD_MM:
            text = (
                f"The critical crack is {width_mm:.0f} mm wide, which is larger than a rail's head. The formula is "
                "for an infinite body, so the rail would break much sooner; use HeadCrack, or give critical_size_mm."
            )
            return [Caveat("model_range", text)]

        percent = 100 * np.pi * size_mm**2 / ratio / (MM2_PER_CM2 * (self.head_area_cm2 or HEAD_AREA_CM2))
        head = "a 60E1 head" if self.head_area_cm2 is None else "the head"
        opening = f"The critical crack takes up {percent:.0f} % of {head}. Free surfaces raise K for so large a crack"
        at_given_size = np.isclose(critical_size_mm, values.get("critical_size_mm", np.inf))
        if np.mean(at_given_size) < 0.5 and _NEAR_SURFACE_PERCENT < percent < _WHOLE_HEAD_PERCENT:
            intensity = float(np.median(self._y(critical_size_mm, values))) * np.sqrt(size_mm)
            sooner = _percent_near_surface(intensity, self.head_area_cm2 or HEAD_AREA_CM2)
            if sooner < percent:
                text = f"{opening}: one 4 mm under the surface breaks the rail at about {sooner:.1f} %. Use HeadCrack."
                return [Caveat("model_range", text)]
        if percent > _LARGE_PERCENT:
            return [Caveat("model_range", f"{opening}, so it grows faster and breaks the rail sooner. Use HeadCrack.")]
        return []


def _percent_near_surface(y_root_size: float, head_area_cm2: float) -> float:
    """The size at which a buried `HeadCrack` has this Y √a at its worst point; infinite beyond its table."""
    table = TABLES[SECTION]["buried"]
    percent = np.array([row.percent_head_area for row in table])
    size_mm = whole_head_mm(head_area_cm2) * np.sqrt(percent / 100)
    tabulated = np.array([row.y_max for row in table]) * np.sqrt(size_mm)
    # The area goes as a², and so nearly as the fourth power of Y √a.
    return float(np.interp(y_root_size**4, tabulated**4, percent, right=np.inf))
