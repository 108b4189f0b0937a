"""Rail steel: its stiffness, and the stress that a change of temperature gives it."""

from railrel._core import checks

ELASTIC_MODULUS_MPA = 210_000.0

_ABSOLUTE_ZERO_C = -273.15
_CELSIUS_HINT = "It is in Celsius: 95 °F is 35 °C."


def checked_elastic_modulus(value: object) -> float:
    """Young's modulus in MPa, with a warning if it is not that of a steel."""
    modulus = checks.positive("elastic_modulus_mpa", value)
    checks.usual("elastic_modulus_mpa", modulus, 150_000, 250_000, "MPa", "Rail steel has about 210 000 MPa.")
    return modulus


def thermal_stress_mpa(
    *,
    neutral_temperature_c: float,
    rail_temperature_c: float,
    expansion_per_c: float = 1.15e-5,
    elastic_modulus_mpa: float = ELASTIC_MODULUS_MPA,
) -> float:
    """The stress in continuously welded rail, σ = E α (neutral - rail temperature).

    It holds away from the ends of the welded length, where the rail cannot move along the track.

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

    Returns
    -------
    The stress along the rail, in MPa. It is positive, a tension, in the cold.

    Examples
    --------
    >>> round(thermal_stress_mpa(neutral_temperature_c=25, rail_temperature_c=-5), 2)
    72.45
    """
    neutral = checks.number("neutral_temperature_c", neutral_temperature_c, above=_ABSOLUTE_ZERO_C)
    rail = checks.number("rail_temperature_c", rail_temperature_c, above=_ABSOLUTE_ZERO_C)
    expansion = checks.positive("expansion_per_c", expansion_per_c)
    checks.usual("neutral_temperature_c", neutral, -10, 50, "°C", _CELSIUS_HINT)
    checks.usual("rail_temperature_c", rail, -60, 80, "°C", _CELSIUS_HINT)
    checks.usual("expansion_per_c", expansion, 9e-6, 2e-5, "per °C")
    return checked_elastic_modulus(elastic_modulus_mpa) * expansion * (neutral - rail)
