"""Rail steel: its stiffness, and the stress that a change of temperature gives it."""

from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.checks import UsualRange
from railrel.track._arrays import Arguments, NumberOrArray, number_or_array

ELASTIC_MODULUS_MPA = 210_000.0

_ABSOLUTE_ZERO_C = -273.15
_CELSIUS_HINT = "It is in Celsius: 95 °F is 35 °C."
_USUAL_NEUTRAL = UsualRange(-10, 50, "°C", _CELSIUS_HINT)
_USUAL_RAIL = UsualRange(-60, 80, "°C", _CELSIUS_HINT)
_USUAL_EXPANSION = UsualRange(9e-6, 2e-5, "per °C")
_USUAL_MODULUS = UsualRange(150_000, 250_000, "MPa", "Rail steel has about 210 000 MPa.")


def checked_elastic_modulus(value: object) -> float:
    """Young's modulus in MPa, with a warning if it is not that of a steel."""
    modulus = checks.positive("elastic_modulus_mpa", value)
    _USUAL_MODULUS.warn_outside("elastic_modulus_mpa", modulus)
    return modulus


def thermal_stress_mpa(
    *,
    neutral_temperature_c: ArrayLike,
    rail_temperature_c: ArrayLike,
    expansion_per_c: ArrayLike = 1.15e-5,
    elastic_modulus_mpa: ArrayLike = ELASTIC_MODULUS_MPA,
) -> NumberOrArray:
    """The stress in continuously welded rail, σ = E α (neutral - rail temperature).

    It holds away from the ends of the welded length, where the rail cannot move along the track. Arrays broadcast.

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
    given = Arguments()
    neutral = given.checked("neutral_temperature_c", neutral_temperature_c, _USUAL_NEUTRAL, above=_ABSOLUTE_ZERO_C)
    rail = given.checked("rail_temperature_c", rail_temperature_c, _USUAL_RAIL, above=_ABSOLUTE_ZERO_C)
    expansion = given.checked("expansion_per_c", expansion_per_c, _USUAL_EXPANSION, above=0)
    modulus = given.checked("elastic_modulus_mpa", elastic_modulus_mpa, _USUAL_MODULUS, above=0)
    return number_or_array(modulus * expansion * (neutral - rail))
