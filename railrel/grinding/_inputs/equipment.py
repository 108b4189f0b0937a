"""The grinding train and the wayside lubricators."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.checks import UsualRange
from railrel._core.types import Floats, set_fields
from railrel.errors import InputError
from railrel.grinding._inputs.ranges import DEPTH_HINT, MIN_USUAL_DEPTH_MM, POSITIVE, Rule

LUBRICATIONS = ("continuous", "stop-start", "none")

_PASS_DEPTH = Rule(POSITIVE, UsualRange(MIN_USUAL_DEPTH_MM, 3, "mm", DEPTH_HINT))


@dataclass(frozen=True, kw_only=True)
class Grinder:
    """The grinding train. The defaults are from Reddy (2004, section 5.6 and Appendix E).

    A visit needs ``depth / depth_per_pass_mm`` passes on each rail, and at least one. Passes are not
    rounded in the cost, since the depth of a pass can be adjusted.

    Parameters
    ----------
    speed_km_per_h
        Working speed, which sets the downtime.
    depth_per_pass_mm
        What one pass takes off the high rail.
    low_depth_per_pass_mm
        The same for the low rail, if it differs.
    visit_cost
        The fixed cost of bringing the train to the curve.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology.
    """

    speed_km_per_h: float = 10.0
    depth_per_pass_mm: float = 0.17
    low_depth_per_pass_mm: float | None = None
    visit_cost: float = 0.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            speed_km_per_h=checks.positive("speed_km_per_h", self.speed_km_per_h),
            visit_cost=checks.non_negative("visit_cost", self.visit_cost),
        )
        checks.usual("speed_km_per_h", self.speed_km_per_h, 0.2, 120, "km/h")
        set_fields(self, depth_per_pass_mm=_PASS_DEPTH.checked("depth_per_pass_mm", self.depth_per_pass_mm))
        if self.low_depth_per_pass_mm is not None:
            low_depth = _PASS_DEPTH.checked("low_depth_per_pass_mm", self.low_depth_per_pass_mm)
            set_fields(self, low_depth_per_pass_mm=low_depth)


@dataclass(frozen=True, kw_only=True)
class Lubricators:
    """Wayside lubricators. The defaults are from Reddy (2004, section 6.5), who prices only the grease.

    Parameters
    ----------
    kg_per_mgt
        Grease that one lubricator uses.
    arc_degrees
        The arc of curve that one lubricator serves.
    upkeep_per_year
        The yearly cost of owning and tending one lubricator.
    off_share
        The share of the tonnage that passes while stop-start lubricators are off.
    switching_per_year
        The yearly cost of switching one curve's lubricators off and on.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology.

    Examples
    --------
    >>> float(Lubricators().count(length_m=1318, radius_m=300))
    7.0
    """

    kg_per_mgt: float = 1.36
    arc_degrees: float = 36.4
    upkeep_per_year: float = 0.0
    off_share: float = 0.16
    switching_per_year: float = 0.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            kg_per_mgt=checks.non_negative("kg_per_mgt", self.kg_per_mgt),
            arc_degrees=checks.positive("arc_degrees", self.arc_degrees),
            upkeep_per_year=checks.non_negative("upkeep_per_year", self.upkeep_per_year),
            off_share=checks.level("off_share", self.off_share),
            switching_per_year=checks.non_negative("switching_per_year", self.switching_per_year),
        )
        checks.usual("kg_per_mgt", self.kg_per_mgt, 0, 200, "kg per MGT", "It is in kilograms, not grams.")
        checks.usual("arc_degrees", self.arc_degrees, 3, 1000, "degrees", "It is in degrees, not radians.")

    def count(self, length_m: ArrayLike, radius_m: ArrayLike) -> Floats:
        """The lubricators that a curve needs: its length over the arc that one serves, rounded, and at least 1.

        Parameters
        ----------
        length_m, radius_m
            The length and the radius of each curve.

        Returns
        -------
        Whole numbers as floats, in the shape to which the two broadcast.
        """
        arc_m = math.radians(self.arc_degrees) * checks.array("radius_m", radius_m, above=0)
        length = checks.array("length_m", length_m, above=0)
        try:
            return np.maximum(np.round(length / arc_m), 1.0)
        except ValueError:
            raise InputError(f"length_m has {length.size} values but radius_m has {arc_m.size}") from None
