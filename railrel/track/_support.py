"""The track modulus, from the stiffness of what lies under the rail."""

from numpy.typing import ArrayLike

from railrel._core.checks import UsualRange
from railrel.track._arrays import Arguments, NumberOrArray, number_or_array

USUAL_SUPPORT = UsualRange(3, 400, "MPa", "1 MPa is 1 MN/m per metre of rail, or 145 psi.")
_USUAL_SPRING = UsualRange(3, 10_000, "MN/m", "1 MN/m is 1 kN/mm, or 5.71 kip/in.")
_USUAL_SPACING = UsualRange(0.3, 1.2, "m")


def support_modulus_mpa(
    *,
    pad_mn_per_m: ArrayLike,
    ballast_mn_per_m: ArrayLike,
    sleeper_spacing_m: ArrayLike,
    sleeper_mn_per_m: ArrayLike | None = None,
) -> NumberOrArray:
    """The support modulus (track modulus) of one rail: its springs in series, over their spacing.

    k = 1 / (1/pad + 1/sleeper + 1/ballast) / spacing. The springs are taken as linear, and as alike at every sleeper.
    Arrays broadcast.

    Parameters
    ----------
    pad_mn_per_m, ballast_mn_per_m, sleeper_mn_per_m
        The stiffness under one rail seat; 1 MN/m is 1 kN/mm. The ballast's includes the ground below it. By
        default the sleeper is rigid.
    sleeper_spacing_m
        The distance between the centres of the sleepers.

    Returns
    -------
    k in MPa, which is MN/m for each metre of rail.

    References
    ----------
    Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts
    Institute of Technology. Equations 3.8 and 3.9.

    Examples
    --------
    >>> round(support_modulus_mpa(pad_mn_per_m=100, ballast_mn_per_m=25, sleeper_spacing_m=0.6), 2)
    33.33
    """
    springs = {"pad_mn_per_m": pad_mn_per_m, "ballast_mn_per_m": ballast_mn_per_m}
    if sleeper_mn_per_m is not None:
        springs["sleeper_mn_per_m"] = sleeper_mn_per_m
    given = Arguments()
    flexibility = sum(1 / given.checked(name, stiffness, _USUAL_SPRING, above=0) for name, stiffness in springs.items())
    spacing = given.checked("sleeper_spacing_m", sleeper_spacing_m, _USUAL_SPACING, above=0)
    return number_or_array(1 / (flexibility * spacing))
