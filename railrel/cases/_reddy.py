"""Curves of the Swedish ore line, from Reddy (2004)."""

from typing import NamedTuple

from railrel._core import checks
from railrel.cost import CostModel
from railrel.distributions import Weibull
from railrel.grinding import Curve, Grinder, GrindingModel, Lubricators, RailBreaks, WearRate
from railrel.track import Traffic

MGT_PER_YEAR = 23
INTERVALS_MGT = (12.0, 23.0)  # The two grinding intervals at which Banverket measured wear.
HEAD_WIDTH_MM = 60.6  # 440 mm² over the 7.26 mm of vertical wear at which the wear index reaches 11 mm.
HIGH_OVER_LOW_WEAR = 1.27
LINE_LENGTH_M = 130_537


class Band(NamedTuple):
    """The curves within a range of radius. The rates are Appendix D's, for the lubricated high rail."""

    radius_m: float
    share_of_line: float
    wear_mm2_per_mgt: tuple[float, float]
    grinding_mm2_per_mgt: tuple[float, float]
    """Each pair is for the two `INTERVALS_MGT`."""
    dry_factor: float
    """Dry over lubricated wear, by Appendix D's rates."""
    stated_dry_factor: float | None
    """The same by section 6.5.3, which gives none for a band without lubricators."""

    def wear(self, factor: float) -> WearRate:
        """A multiple of the lubricated high rail's wear."""
        return WearRate(tuple(factor * rate for rate in self.wear_mm2_per_mgt), interval_mgt=INTERVALS_MGT)

    def depth_line(self) -> tuple[float, float]:
        """``reprofiling_mm`` and ``damage_mm_per_mgt``: the line through the depths of the two intervals."""
        short, long = INTERVALS_MGT
        at_short, at_long = self.grinding_mm2_per_mgt
        damage_mm2_per_mgt = (at_long * long - at_short * short) / (long - short)
        reprofiling_mm2 = (at_short - damage_mm2_per_mgt) * short
        return reprofiling_mm2 / HEAD_WIDTH_MM, damage_mm2_per_mgt / HEAD_WIDTH_MM


BANDS = {
    "0-300": Band(300, 0.0101, (0.18, 0.37), (1.52, 1.09), dry_factor=10.56 / 2.57, stated_dry_factor=10),
    "300-450": Band(450, 0.0106, (0.17, 0.33), (1.21, 1.00), dry_factor=5.13 / 1.41, stated_dry_factor=5),
    "450-600": Band(600, 0.2798, (0.15, 0.29), (1.03, 0.89), dry_factor=2.79 / 0.85, stated_dry_factor=2),
    "600-800": Band(800, 0.2546, (0.11, 0.22), (1.08, 0.81), dry_factor=1.39 / 0.48, stated_dry_factor=None),
}

# Appendix E: the thesis's own simulated years for 0-300 m, and the lives that its costs use.
# fmt: off
_HIGH_RAIL = {
    "wear_mm2": (8.76, 7.89, 8.66, 9.02, 9.29, 8.16, 8.41, 8.97, 7.27, 7.22, 6.83, 7.12, 9.29, 8.25, 7.71, 7.32),
    "grinding_mm2": (20.16, 28.44, 32.41, 29.15, 23.42, 19.61, 23.32, 29.7, 24.88, 18.36, 26.01, 32.88, 25.27, 33.75,
        23.49, 22.77),
    "passes": (2, 2, 2, 3, 2, 2, 1, 2, 2, 4, 2, 1, 4, 4, 4, 3),
    "found": (83, 83, 80, 84, 79, 80, 79, 80, 79, 79, 85, 87, 89, 82, 79, 79),
    "breaks": (1, 1, 1, 3, 2, 0, 3, 1, 1, 2, 2, 1, 2, 2, 3, 3),
    "derailments": (0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0),
    "life_years": 15,
}
_LOW_RAIL = {
    "wear_mm2": (6, 5.38, 7.09, 7.27, 5.9, 6.98, 6.8, 7.21, 7.17, 6.87, 6.76, 7.23, 7.2, 6.56, 7.1, 6.53, 6.79, 5.4),
    "grinding_mm2": (25.92, 23.16, 26.92, 16.85, 16.71, 18.11, 27.35, 20.54, 28.82, 17.03, 22.09, 26.24, 19.63, 26.4,
        18.85, 24.56, 26.62, 30.32),
    "passes": (3, 3, 4, 5, 4, 4, 3, 4, 4, 5, 4, 2, 5, 5, 5, 5, 2, 5),
    "found": (50, 60, 67, 64, 50, 61, 65, 64, 49, 51, 54, 62, 61, 60, 51, 52, 52, 49),
    "breaks": (1, 3, 3, 1, 3, 3, 1, 3, 2, 1, 3, 2, 2, 3, 3, 2, 1, 3),
    "derailments": (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0),
    "life_years": 17,
}
# fmt: on


def reddy(band: str, *, convention: str = "exact") -> GrindingModel:
    """A band of curves on the Swedish ore line under 23 MGT a year, in Australian dollars of about 2004.

    The inputs are from Reddy (2004), Table 5.5 and Appendices C to E. Wear and grinding are straight lines
    through the rates at 12 and 23 MGT, so other intervals are extrapolations. The thesis does not say to what
    length of rail its Weibull law refers; 12 m is our assumption. It sizes no lubricators above 600 m radius.

    Parameters
    ----------
    band
        The radius in metres: ``"0-300"``, ``"300-450"``, ``"450-600"`` or ``"600-800"``.
    convention
        ``"reddy"`` gives Appendix E's sums, with its Weibull scale of 1000 MGT and section 6.5.3's factors
        for dry track. Only the 0-300 m band at 23 MGT has its inputs printed, and so can be reproduced.

    Returns
    -------
    A `GrindingModel` of the band as one curve.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology.

    Examples
    --------
    >>> round(reddy("0-300").evaluate(interval_mgt=23, lubrication="continuous").cost.continuous_annual, 2)
    55.13
    >>> thesis = reddy("0-300", convention="reddy")
    >>> [round(thesis.evaluate(23, lubrication=kind).cost.annual, 2) for kind in (None, "continuous")]
    [23.97, 24.65]
    """
    data = BANDS[checks.choice("band", band, BANDS)]
    as_printed = checks.choice("convention", convention, ("exact", "reddy")) == "reddy"
    dry_factor = data.stated_dry_factor if as_printed and data.stated_dry_factor else data.dry_factor
    reprofiling, damage = data.depth_line()
    curve = Curve(
        name=f"{band} m radius",
        length_m=data.share_of_line * LINE_LENGTH_M,
        radius_m=data.radius_m,
        lubricator_count=None if data.stated_dry_factor else 0,
        high_wear_mm2_per_mgt=data.wear(dry_factor),
        lubricated_wear_mm2_per_mgt=data.wear(1),
        low_wear_mm2_per_mgt=data.wear(1 / HIGH_OVER_LOW_WEAR),
        damage_mm_per_mgt=damage,
        reprofiling_mm=reprofiling,
        wear_limit_mm2=440,
        head_width_mm=HEAD_WIDTH_MM,
    )
    costs = CostModel(
        discount_rate=0.1,
        currency="AUD",
        grinding=2,
        downtime=3136,
        renewal=151.6,
        inspection=0.0043 * MGT_PER_YEAR,  # The thesis prices each MGT; here that is one test a year.
        repair=1700,
        failure=2040,
        derailment=3e6 - 2040,  # The thesis's 3 million includes the break.
        lubrication=4.5,
    )
    # Appendix E's sums use a scale of 1000 MGT. Section 5.6 gives 1250 to 2350, and we take the cautious end.
    life = Weibull(shape=3.6, scale=1000 if as_printed else 1250)
    # Appendix E's years hold 2329 cracks, 68 breaks and 4 derailments, and passes of 10.341 and 5.779 mm².
    return GrindingModel(
        curve,
        traffic=Traffic(mgt_per_year=MGT_PER_YEAR),
        costs=costs,
        grinder=Grinder(depth_per_pass_mm=10.341 / HEAD_WIDTH_MM, low_depth_per_pass_mm=5.779 / HEAD_WIDTH_MM),
        lubricators=Lubricators(switching_per_year=500),
        breaks=RailBreaks(life, reference_length_m=12, share_found=2329 / 2401, derailment_probability=4 / 72),
        inspect_every_mgt=MGT_PER_YEAR,
        convention=convention,
        _yearly_records=(_HIGH_RAIL, _LOW_RAIL) if band == "0-300" else (),
    )
