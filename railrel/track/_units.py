"""Conversion between US, millimetre-based and railrel's units."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks, units
from railrel._core.types import Floats
from railrel.errors import InputError

_OFFERED_KINDS = (
    "length",
    "area",
    "section modulus",
    "second moment",
    "load",
    "stress",
    "stress intensity",
    "stiffness",
    "mass per length",
    "speed",
    "tonnage",
    "count per length",
    "temperature",
)
_OFFERED_UNITS = [name for kind in _OFFERED_KINDS for name in units.units_of(kind)]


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

        - ``mm``, ``cm``, ``m``, ``km``, ``in``, ``ft``, ``yd``, ``chain`` (22 yd), ``mile``
        - ``mm^2``, ``cm^2``, ``m^2``, ``in^2``, and the same with ``^3`` or ``^4``
        - ``N``, ``kN``, ``tonne``, ``lbf``, ``kip``, ``US ton`` (2000 lb)
        - ``Pa``, ``MPa``, ``GPa``, ``psi``, ``ksi``; a track modulus in lb/in/in is in ``psi``
        - ``MPa*sqrt(m)``, ``MPa*sqrt(mm)``, ``N/mm^1.5``, ``ksi*sqrt(in)``
        - ``MN/m``, ``kN/mm``, ``lbf/in``, ``kip/in``
        - ``kg/m``, ``lb/yd``
        - ``km/h``, ``m/s``, ``mph``
        - ``MGT`` (a million tonnes), ``US MGT`` (a million US tons), ``gross kilotonnes``, ``gross tonnes``
        - ``per km``, ``per mile``
        - ``degC``, ``degF``

    Returns
    -------
    The value in ``to_unit``: a number for a number, and otherwise an array of the same shape.

    References
    ----------
    Thompson, A. and Taylor, B. N. (2008). *Guide for the use of the International System of Units (SI).* NIST
    Special Publication 811, appendix B.

    Examples
    --------
    >>> round(convert_units(3000, "psi", "MPa"), 1)
    20.7
    >>> round(convert_units(30, "US MGT", "MGT"), 1)
    27.2
    """
    given = checks.array("value", value, allow_empty=True)
    source = units.UNITS[checks.choice("from_unit", from_unit, _OFFERED_UNITS)]
    target = units.UNITS[checks.choice("to_unit", to_unit, _OFFERED_UNITS)]
    if source.kind != target.kind:
        raise InputError(
            f"{from_unit} is a unit of {source.kind} and {to_unit} of {target.kind}; "
            f"choose from {', '.join(units.units_of(source.kind))}"
        )
    converted = (given - source.zero) * units.factor(from_unit, to_unit) + target.zero
    return converted if np.ndim(converted) else float(converted)
