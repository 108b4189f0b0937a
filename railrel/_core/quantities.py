"""Numbers that carry their own unit, as those of Pint, Astropy and unyt do. NumPy would drop the unit.

The libraries are recognised by what their quantities can do, so that none has to be imported.
"""

from typing import Any

import numpy as np

from railrel._core.units import unit_of

_SPELLINGS = {
    "mm": "mm",
    "m": "m",
    "km": "km",
    "mm²": "mm**2",
    "cm²": "cm**2",
    "cm³": "cm**3",
    "cm⁴": "cm**4",
    "kN": "kN",
    "MPa": "MPa",
    "MPa√m": "MPa*m**0.5",
    "MN/m": "MN/m",
    "kg/m": "kg/m",
    "km/h": "km/hour",
    "MGT": "Tg",
    "years": "year",
}
"""The units in which names end, as those libraries write them. A million tonnes is a teragram."""


def is_quantity(kind: type) -> bool:
    """Whether the values of a type carry a unit, and can convert themselves."""
    return hasattr(kind, "to") and any(hasattr(kind, name) for name in ("units", "unit", "in_units"))


def own_unit(quantity: Any) -> str:
    """A quantity's unit in its library's words. It is empty for a pure number."""
    unit = str(quantity.units if hasattr(quantity, "units") else quantity.unit)
    return "" if unit == "dimensionless" else unit


def unit_wanted(name: str) -> str | None:
    """The unit in which an argument's name ends, for a quantity's ``to`` method. None where the name has none."""
    return "degC" if name.endswith("temperature_c") else _SPELLINGS.get(unit_of(name))


def magnitude(quantity: Any) -> Any:
    """A quantity's bare numbers."""
    return quantity.magnitude if hasattr(quantity, "magnitude") else np.asarray(quantity)
