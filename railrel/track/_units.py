"""Conversion between US, millimetre-based and railrel's units."""

import math
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.types import Floats
from railrel.errors import InputError

_INCH, _POUND, _GRAVITY = 0.0254, 0.45359237, 9.80665
_MILE, _POUND_FORCE = 63360 * _INCH, _POUND * _GRAVITY
_PSI = _POUND_FORCE / _INCH**2

UNITS: dict[str, dict[str, float]] = {
    "length": {"mm": 1e-3, "m": 1, "km": 1e3, "in": _INCH, "ft": 12 * _INCH, "mile": _MILE},
    "area": {"mm^2": 1e-6, "cm^2": 1e-4, "m^2": 1, "in^2": _INCH**2},
    "section modulus": {"mm^3": 1e-9, "cm^3": 1e-6, "m^3": 1, "in^3": _INCH**3},
    "second moment": {"mm^4": 1e-12, "cm^4": 1e-8, "m^4": 1, "in^4": _INCH**4},
    "load": {
        "N": 1,
        "kN": 1e3,
        "tonne": 1e3 * _GRAVITY,
        "lbf": _POUND_FORCE,
        "kip": 1e3 * _POUND_FORCE,
        "US ton": 2e3 * _POUND_FORCE,
    },
    "stress": {"Pa": 1, "MPa": 1e6, "GPa": 1e9, "psi": _PSI, "ksi": 1e3 * _PSI},
    "stress intensity": {
        "MPa*sqrt(m)": 1e6,
        "MPa*sqrt(mm)": 1e6 * math.sqrt(1e-3),
        "N/mm^1.5": 1e6 * math.sqrt(1e-3),
        "ksi*sqrt(in)": 1e3 * _PSI * math.sqrt(_INCH),
    },
    "stiffness": {"MN/m": 1e6, "kN/mm": 1e6, "lbf/in": _POUND_FORCE / _INCH, "kip/in": 1e3 * _POUND_FORCE / _INCH},
    "mass per length": {"kg/m": 1, "lb/yd": _POUND / (36 * _INCH)},
    "speed": {"km/h": 1 / 3.6, "m/s": 1, "mph": _MILE / 3600},
    "tonnage": {"MGT": 1, "US MGT": 2 * _POUND},
    "count per length": {"per km": 1e-3, "per mile": 1 / _MILE},
    "temperature": {"degC": 1, "degF": 5 / 9},
}
_KINDS = {unit: kind for kind, units in UNITS.items() for unit in units}
_AT_FREEZING = {"degF": 32.0}


@overload
def convert_units(value: float, from_unit: str, to_unit: str) -> float: ...
@overload
def convert_units(value: ArrayLike, from_unit: str, to_unit: str) -> Floats: ...
def convert_units(value: ArrayLike, from_unit: str, to_unit: str) -> float | Floats:
    """Convert a number or an array to another unit of the same kind.

    Parameters
    ----------
    value
        What to convert. A temperature is a reading, not a difference.
    from_unit, to_unit
        Two units from one of these groups:

        - ``mm``, ``m``, ``km``, ``in``, ``ft``, ``mile``
        - ``mm^2``, ``cm^2``, ``m^2``, ``in^2``, and the same with ``^3`` or ``^4``
        - ``N``, ``kN``, ``tonne``, ``lbf``, ``kip``, ``US ton`` (2000 lb)
        - ``Pa``, ``MPa``, ``GPa``, ``psi``, ``ksi``; a track modulus in lb/in/in is in ``psi``
        - ``MPa*sqrt(m)``, ``MPa*sqrt(mm)``, ``N/mm^1.5``, ``ksi*sqrt(in)``
        - ``MN/m``, ``kN/mm``, ``lbf/in``, ``kip/in``
        - ``kg/m``, ``lb/yd``
        - ``km/h``, ``m/s``, ``mph``
        - ``MGT`` (a million tonnes), ``US MGT`` (a million US tons)
        - ``per km``, ``per mile``
        - ``degC``, ``degF``

    Examples
    --------
    >>> round(convert_units(3000, "psi", "MPa"), 1)
    20.7
    >>> round(convert_units(30, "US MGT", "MGT"), 1)
    27.2
    """
    x = checks.array("value", value, allow_empty=True)
    kind = _KINDS[checks.choice("from_unit", from_unit, _KINDS)]
    if (other := _KINDS[checks.choice("to_unit", to_unit, _KINDS)]) != kind:
        raise InputError(
            f"{from_unit} is a unit of {kind} and {to_unit} of {other}; choose from {', '.join(UNITS[kind])}"
        )
    ratio = UNITS[kind][from_unit] / UNITS[kind][to_unit]
    converted = (x - _AT_FREEZING.get(from_unit, 0)) * ratio + _AT_FREEZING.get(to_unit, 0)
    return converted if np.ndim(converted) else float(converted)
