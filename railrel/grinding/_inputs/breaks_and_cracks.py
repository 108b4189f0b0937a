"""The laws of rail breaks and of surface cracks."""

import math
from dataclasses import dataclass, field

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.types import Floats, set_fields
from railrel._core.units import M_PER_KM, MGT_HINT, RAIL_M_PER_TRACK_KM
from railrel.distributions import Constant, DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.grinding._inputs.ranges import DEPTH_HINT, MIN_USUAL_DEPTH_MM


@dataclass(frozen=True)
class RailBreaks:
    """Defects and breaks as a Poisson process in tonnage.

    Each defect is repaired without making the rail younger, so a piece of ``reference_length_m`` has
    H(m₂) − H(m₁) defects between two tonnages, where H is the cumulative hazard of ``life_mgt``. One that
    is found costs ``repair``; the others break and cost ``failure``, and some ``derailment`` on top.

    The share that is found is fixed. For one that follows from the testing, use `railrel.defects.Defect`.

    Parameters
    ----------
    life_mgt
        The tonnage to the first defect in such a piece: a distribution, or a fit made in MGT. A fit's warnings,
        and a warning past the end of its data, reach the plan.
    reference_length_m
        The length of one rail to which that life refers. The risk is inversely proportional to it. A fit
        from `fit_recurrent` is for a kilometre of track, which is 2000 m of rail.
    share_found
        The share of the defects that is found before it breaks.
    derailment_probability
        The chance that a break derails a train.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology. Equations 5.1 to
    5.8.
    """

    life_mgt: DistributionLike
    reference_length_m: float = field(kw_only=True)
    share_found: float = field(default=0.0, kw_only=True)
    derailment_probability: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        life = as_distribution(self.life_mgt, "life_mgt", unit="mgt")
        if isinstance(life, Constant) or life.support[0] < 0 or math.isfinite(life.support[1]):
            raise InputError(
                f"life_mgt must be a life from 0 up with no upper limit, such as a Weibull, not {life._one_line()}"
            )
        set_fields(
            self,
            life_mgt=self.life_mgt if isinstance(self.life_mgt, Result) else life,  # A fit stays as it was given.
            reference_length_m=checks.positive("reference_length_m", self.reference_length_m),
            share_found=checks.probability("share_found", self.share_found),
            derailment_probability=checks.probability("derailment_probability", self.derailment_probability),
        )
        checks.usual("the median of life_mgt", life._typical, 5, 1e6, "MGT", MGT_HINT)
        if life.basis == "track km":
            hint = "A recurrent fit is for a kilometre of track: 2000 m of rail, or 1000 if it counted one rail."
            checks.usual("reference_length_m", self.reference_length_m, 1000, 2000, "m", hint)
        checks.usual("reference_length_m", self.reference_length_m, 0.5, 1e6, "m", "It is in metres, not kilometres.")

    def _one_line(self) -> str:
        return (
            f"life_mgt {as_distribution(self.life_mgt)._one_line()}, reference_length_m {self.reference_length_m:g}, "
            f"share_found {self.share_found:g}, derailment_probability {self.derailment_probability:g}"
        )

    # The next two answer as those of a `Defect` do.

    def _hazard_factor(self, grind_every_mgt: Floats, lubricated_share: Floats) -> float:
        """The multiplier on the hazard of ``life_mgt`` that gives defects in a km of track, under any plan."""
        return RAIL_M_PER_TRACK_KM / self.reference_length_m

    def _caveats(self, *, up_to_mgt: float) -> list[Caveat]:
        """What a result must say of the life, having followed rail from new to this tonnage."""
        life = as_distribution(self.life_mgt)
        caveats = life._caveats_for("the rail breaks", up_to=up_to_mgt)
        if life.basis == "item" and self.reference_length_m >= M_PER_KM:
            text = (
                f"The life of the rail breaks was fitted to single rails, but reference_length_m is "
                f"{self.reference_length_m:g}. Unless each record was that long, give the length of one rail: "
                "the risk is too low by the ratio of the two."
            )
            caveats.append(Caveat("suspect_basis", text))
        return caveats


@dataclass(frozen=True, kw_only=True)
class SurfaceCracks:
    """Surface cracks, which tie grinding to rail breaks. This is our extension of Reddy's model.

    Fatigue damage deepens by ``growth_mm_per_mgt``. Wear takes it back all the time, and grinding at each
    visit. What lies deeper than ``growth_mm_per_mgt * initiation_mgt`` is an open crack, and a crack of depth
    c multiplies the rate of every type of defect by 2 ** (c / ``doubling_depth_mm``). There are no default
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
        checks.usual("initiation_mgt", self.initiation_mgt, 0, 2000, "MGT", MGT_HINT)
        checks.usual("growth_mm_per_mgt", self.growth_mm_per_mgt, 1e-4, 0.5, "mm/MGT")
        checks.usual("doubling_depth_mm", self.doubling_depth_mm, MIN_USUAL_DEPTH_MM, 20, "mm", DEPTH_HINT)
        checks.usual("lubricated_growth_factor", self.lubricated_growth_factor, 0.05, 20, "", "It is a plain factor.")
