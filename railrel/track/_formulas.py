"""Formulas for a track's support, its dynamic load and its thermal stress."""

from railrel._core import checks
from railrel.errors import ExtrapolationWarning

ELASTIC_MODULUS_MPA = 210_000.0
_TRACK_CONDITIONS = {"very good": 0.1, "good": 0.2, "poor": 0.3}


def elastic_modulus(value: object) -> float:
    """A checked Young's modulus."""
    modulus = checks.positive("elastic_modulus_mpa", value)
    checks.usual("elastic_modulus_mpa", modulus, 150_000, 250_000, "MPa", "Rail steel has about 210 000 MPa.")
    return modulus


def support_modulus_mpa(
    *, pad_mn_per_m: float, ballast_mn_per_m: float, sleeper_spacing_m: float, sleeper_mn_per_m: float | None = None
) -> float:
    """The support modulus of one rail: its springs in series, over their spacing.

    k = 1 / (1/pad + 1/sleeper + 1/ballast) / spacing (Kashima 2004, equations 3.8 and 3.9).

    Parameters
    ----------
    pad_mn_per_m, ballast_mn_per_m, sleeper_mn_per_m
        The stiffness under one rail seat; 1 MN/m is 1 kN/mm. The ballast's includes the ground below it. By
        default the sleeper is rigid.
    sleeper_spacing_m
        The distance between the centres of the sleepers.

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


def eisenmann_factor(*, speed_km_per_h: float, track_condition: str | float, standard_deviations: float) -> float:
    """Eisenmann's dynamic factor, 1 + t δ η.

    η is 1 up to 60 km/h and 1 + (V - 60) / 140 above. t and δ are as in Balmaseda et al. (360 Revista de Alta
    Velocidad 5, page 302); the speed term is unconfirmed, as it rests on one program's code.

    The factor is a quantile of the load. In a reliability analysis, either apply it or give the scatter as
    a distribution, never both.

    Parameters
    ----------
    speed_km_per_h
        The speed V. Above 200 km/h it gives an `ExtrapolationWarning`.
    track_condition
        ``"very good"``, ``"good"`` or ``"poor"``, for δ = 0.1, 0.2 or 0.3; or δ itself.
    standard_deviations
        t: with 1, 2 or 3, the band about the static load holds 68.3, 95.5 or 99.7 % of the loads.

    Examples
    --------
    >>> round(eisenmann_factor(speed_km_per_h=160, track_condition="good", standard_deviations=3), 3)
    2.029
    """
    speed = checks.non_negative("speed_km_per_h", speed_km_per_h)
    if isinstance(track_condition, str):
        scatter = _TRACK_CONDITIONS[checks.choice("track_condition", track_condition, _TRACK_CONDITIONS)]
    else:
        scatter = checks.probability("track_condition", track_condition)
    t = checks.number("standard_deviations", standard_deviations, at_least=0, at_most=6)
    if speed > 200:
        checks.warn(
            f"speed_km_per_h = {speed:g} is above 200; the speed term may overstate the load", ExtrapolationWarning
        )
    return 1 + t * scatter * (1 + max(speed - 60, 0) / 140)


def thermal_stress_mpa(
    *,
    neutral_temperature_c: float,
    rail_temperature_c: float,
    expansion_per_c: float = 1.15e-5,
    elastic_modulus_mpa: float = ELASTIC_MODULUS_MPA,
) -> float:
    """The stress in continuously welded rail, E α (neutral - rail temperature): tension in the cold.

    Parameters
    ----------
    neutral_temperature_c
        The stress-free temperature, in °C.
    rail_temperature_c
        The rail's temperature, in °C.
    expansion_per_c
        The coefficient of thermal expansion α.
    elastic_modulus_mpa
        Young's modulus E.

    Examples
    --------
    >>> round(thermal_stress_mpa(neutral_temperature_c=25, rail_temperature_c=-5), 2)
    72.45
    """
    neutral = checks.number("neutral_temperature_c", neutral_temperature_c, above=-273.15)
    rail = checks.number("rail_temperature_c", rail_temperature_c, above=-273.15)
    expansion = checks.positive("expansion_per_c", expansion_per_c)
    checks.usual("neutral_temperature_c", neutral, -10, 50, "°C", "It is in Celsius: 95 °F is 35 °C.")
    checks.usual("rail_temperature_c", rail, -60, 80, "°C", "It is in Celsius: 95 °F is 35 °C.")
    checks.usual("expansion_per_c", expansion, 9e-6, 2e-5, "per °C")
    return elastic_modulus(elastic_modulus_mpa) * expansion * (neutral - rail)
