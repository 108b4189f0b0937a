"""Archard's law of sliding wear, as head area lost for each MGT."""

from numpy.typing import ArrayLike

from railrel._core.checks import UsualRange
from railrel._core.types import Floats
from railrel.grinding._inputs.ranges import NOT_NEGATIVE, POSITIVE, Rule
from railrel.grinding._wear_laws.axles import axles_per_mgt, checked_array, checked_shares, require_broadcast

_N_PER_KN = 1000

_COEFFICIENT = Rule(
    NOT_NEGATIVE, UsualRange(1e-8, 0.05, "", "It has no unit. Charts often give it in units of 1e-4: their 5 is 5e-4.")
)
_FORCE = Rule(
    NOT_NEGATIVE, UsualRange(21, 600, "kN", "It is for one wheel: 1 tonne is 9.81 kN, and 1 kip is 4.448 kN.")
)
_CREEPAGE = Rule(NOT_NEGATIVE, UsualRange(0, 0.05, "", "It is a fraction, not a percentage: 0.5 % is 0.005."))
_HARDNESS = Rule(
    POSITIVE,
    UsualRange(1500, 10_000, "MPa", "It is the hardness, not the strength. Multiply HV or HB by 9.81 for MPa."),
)


def archard_wear_mm2_per_mgt(
    *,
    wear_coefficient: ArrayLike,
    normal_force_kn: ArrayLike,
    creepage: ArrayLike,
    hardness_mpa: ArrayLike,
    axle_load_kn: ArrayLike,
    share_of_axles: ArrayLike = 1.0,
) -> Floats:
    """The wear rate of one rail by Archard's law, which a `Curve` takes as it is.

    A force F that slides a distance s over steel of hardness H wears away the volume V = k F s / H. A wheel with the
    creepage γ slides s = γ L as it rolls a length L, so it takes the area V / L = k F γ / H off the rail's section.
    That is multiplied by the number of such wheels in one MGT. The whole contact is taken to slide, which overstates
    the wear at small creepages, where part of it sticks.

    Parameters
    ----------
    wear_coefficient
        k, without a unit, for the rail's steel. It changes many times over with pressure, sliding speed and
        lubrication, so calibrate it on a curve whose wear you have measured.
    normal_force_kn
        F, the force that presses one wheel on this rail.
    creepage
        γ, the size of the sliding speed over the rolling speed, as a fraction.
    hardness_mpa
        H, the rail's indentation hardness: 9.81 times its Vickers or Brinell number.
    axle_load_kn
        The mean static load of all the axles that pass, which sets their number in one MGT.
    share_of_axles
        The share of the axles that has this force and creepage, such as 0.5 for the leading axles of bogies. For
        several kinds of axle or contact, give arrays and take the sum.

    Returns
    -------
    The head area lost in mm²/MGT, in the shape to which the arguments broadcast.

    References
    ----------
    Archard, J. F. (1953). Contact and rubbing of flat surfaces. *Journal of Applied Physics* 24, 981–988, as given in
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology. Equation 4.2.

    Examples
    --------
    >>> wear = archard_wear_mm2_per_mgt(
    ...     wear_coefficient=2e-4, normal_force_kn=110, creepage=0.005, hardness_mpa=2750, axle_load_kn=220
    ... )
    >>> round(float(wear), 2)
    1.78
    """
    coefficient = checked_array("wear_coefficient", wear_coefficient, _COEFFICIENT, may_be_small=True)
    force_n = _N_PER_KN * checked_array("normal_force_kn", normal_force_kn, _FORCE, may_be_small=True)
    slip = checked_array("creepage", creepage, _CREEPAGE)
    hardness = checked_array("hardness_mpa", hardness_mpa, _HARDNESS)
    axles = axles_per_mgt(axle_load_kn)
    share = checked_shares(share_of_axles)
    require_broadcast(
        wear_coefficient=coefficient,
        normal_force_kn=force_n,
        creepage=slip,
        hardness_mpa=hardness,
        axle_load_kn=axles,
        share_of_axles=share,
    )

    mm2_per_wheel = coefficient * force_n * slip / hardness  # An MPa is an N/mm².
    return mm2_per_wheel * share * axles
