"""What curves share: the grinder, the lubricators, and the laws of breaks and surface cracks."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.result import Result
from railrel._core.types import Floats, set_fields
from railrel.distributions import Constant, Distribution, DistributionLike, as_distribution
from railrel.errors import InputError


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
        for name in ("depth_per_pass_mm", "low_depth_per_pass_mm")[: 1 + (self.low_depth_per_pass_mm is not None)]:
            set_fields(self, **{name: checks.positive(name, getattr(self, name))})
            checks.usual(name, getattr(self, name), 0.005, 3, "mm")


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
        """The lubricators that a curve needs: its length over the arc that one serves, rounded, and at least 1."""
        arc_m = math.radians(self.arc_degrees) * checks.array("radius_m", radius_m, above=0)
        length = checks.array("length_m", length_m, above=0)
        try:
            return np.maximum(np.round(length / arc_m), 1.0)
        except ValueError:
            raise InputError(f"length_m has {length.size} values but radius_m has {arc_m.size}") from None


@dataclass(frozen=True)
class RailBreaks:
    """Defects and breaks as a Poisson process in tonnage (Reddy 2004, equations 5.1 to 5.8).

    Each defect is repaired without making the rail younger, so a piece of ``reference_length_m`` has
    H(m₂) − H(m₁) defects between two tonnages, where H is the cumulative hazard of ``life_mgt``. One that
    is found costs ``repair``; the others break and cost ``failure``, and some ``derailment`` on top.

    Parameters
    ----------
    life_mgt
        The tonnage to the first defect in such a piece: a distribution or a fit.
    reference_length_m
        The length of one rail to which that life refers. The risk is inversely proportional to it. A fit
        from `fit_recurrent` is for a kilometre of track, which is 2000 m of rail.
    share_found
        The share of the defects that is found before it breaks.
    derailment_probability
        The chance that a break derails a train.
    """

    life_mgt: DistributionLike
    reference_length_m: float = field(kw_only=True)
    share_found: float = field(default=0.0, kw_only=True)
    derailment_probability: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        unit = str(getattr(self.life_mgt, "unit", "") or "mgt")
        if unit.casefold() != "mgt":
            raise InputError(f"life_mgt was fitted to ages in {unit}; fit it to ages in MGT")
        life = as_distribution(self.life_mgt, "life_mgt")
        if isinstance(life, Constant) or life.support[0] < 0 or math.isfinite(life.support[1]):
            raise InputError(
                f"life_mgt must be a life from 0 up with no upper limit, such as a Weibull, not {life._one_line()}"
            )
        set_fields(
            self,
            life_mgt=self.life_mgt if isinstance(self.life_mgt, Result) else life,  # A fit keeps its caveats.
            reference_length_m=checks.positive("reference_length_m", self.reference_length_m),
            share_found=checks.probability("share_found", self.share_found),
            derailment_probability=checks.probability("derailment_probability", self.derailment_probability),
        )
        checks.usual("the median of life_mgt", life.median, 5, 1e6, "MGT", "An MGT is a million tonnes.")
        if hasattr(self.life_mgt, "expected_defects"):
            hint = "A recurrent fit is for a kilometre of track: 2000 m of rail, or 1000 if it counted one rail."
            checks.usual("reference_length_m", self.reference_length_m, 1000, 2000, "m", hint)
        checks.usual("reference_length_m", self.reference_length_m, 0.5, 1e6, "m", "It is in metres, not kilometres.")

    @property
    def _fit_warnings(self) -> tuple[str, ...]:
        return self.life_mgt.warnings if isinstance(self.life_mgt, Result) else ()

    def _one_line(self) -> str:
        return (
            f"life_mgt {self._life._one_line()}, reference_length_m {self.reference_length_m:g}, "
            f"share_found {self.share_found:g}, derailment_probability {self.derailment_probability:g}"
        )

    @cached_property
    def _life(self) -> Distribution:
        return as_distribution(self.life_mgt)


@dataclass(frozen=True, kw_only=True)
class SurfaceCracks:
    """Surface cracks, which tie grinding to rail breaks. This is our extension of Reddy's model.

    Fatigue damage deepens by ``growth_mm_per_mgt``. Wear takes it back all the time, and grinding at each
    visit. What lies deeper than ``growth_mm_per_mgt * initiation_mgt`` is an open crack, and a crack of depth
    c multiplies the defect rate of `RailBreaks` by 2 ** (c / ``doubling_depth_mm``). There are no default
    rates: take them from your own eddy-current records.

    Parameters
    ----------
    initiation_mgt
        The tonnage in which a fresh surface would crack if it did not wear.
    growth_mm_per_mgt
        How fast cracks in the dry high rail would deepen if it did not wear.
    doubling_depth_mm
        The crack depth that doubles the defect rate.
    lubricated_growth_factor
        Multiplies the high rail's growth under lubrication: above 1 where grease drives cracks on.
    """

    initiation_mgt: float
    growth_mm_per_mgt: float
    doubling_depth_mm: float
    lubricated_growth_factor: float = 1.0

    def __post_init__(self) -> None:
        set_fields(self, initiation_mgt=checks.non_negative("initiation_mgt", self.initiation_mgt))
        for name in ("growth_mm_per_mgt", "doubling_depth_mm", "lubricated_growth_factor"):
            set_fields(self, **{name: checks.positive(name, getattr(self, name))})
        checks.usual("initiation_mgt", self.initiation_mgt, 0, 2000, "MGT", "An MGT is a million tonnes.")
        checks.usual("growth_mm_per_mgt", self.growth_mm_per_mgt, 1e-4, 0.5, "mm/MGT")
        checks.usual("doubling_depth_mm", self.doubling_depth_mm, 0.01, 20, "mm")
        checks.usual("lubricated_growth_factor", self.lubricated_growth_factor, 0.05, 20, "", "It is a plain factor.")
