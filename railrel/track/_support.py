"""The track modulus, from the stiffness of what lies under the rail."""

from railrel._core import checks


def support_modulus_mpa(
    *, pad_mn_per_m: float, ballast_mn_per_m: float, sleeper_spacing_m: float, sleeper_mn_per_m: float | None = None
) -> float:
    """The support modulus (track modulus) of one rail: its springs in series, over their spacing.

    k = 1 / (1/pad + 1/sleeper + 1/ballast) / spacing. The springs are taken as linear, and as alike at every sleeper.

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
    flexibility = 0.0
    for name, value in springs.items():
        stiffness = checks.positive(name, value)
        checks.usual(name, stiffness, 3, 10_000, "MN/m", "1 MN/m is 1 kN/mm, or 5.71 kip/in.")
        flexibility += 1 / stiffness
    spacing = checks.positive("sleeper_spacing_m", sleeper_spacing_m)
    checks.usual("sleeper_spacing_m", spacing, 0.3, 1.2, "m")
    return 1 / (flexibility * spacing)
