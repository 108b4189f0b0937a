"""The one table of units: what each measures, its size, how it is printed, and how a name ends in it.

The US customary units follow the international yard and pound of 1959 (NIST Special Publication 811, 2008,
appendix B).
"""

import math
from typing import NamedTuple

DAYS_PER_YEAR = 365.25
MONTHS_PER_YEAR = 12
HOURS_PER_DAY = 24
MM_PER_M = 1000
M_PER_KM = 1000
TONNES_PER_MGT = 1e6
RAILS_PER_TRACK = 2
RAIL_M_PER_TRACK_KM = RAILS_PER_TRACK * M_PER_KM
STANDARD_GRAVITY = 9.80665
"""In m/s². It is also the weight of a tonne in kN."""

MGT_HINT = "An MGT is a million tonnes."
"""What a message adds when a tonnage seems to be in tonnes."""

_INCH_M = 0.0254
_YARD_M = 0.9144
_MILE_M = 1609.344
_POUND_KG = 0.45359237
_POUND_FORCE_N = _POUND_KG * STANDARD_GRAVITY
_PSI_PA = _POUND_FORCE_N / _INCH_M**2


class Unit(NamedTuple):
    """One row of the table."""

    kind: str
    """What it measures. Only units of one kind convert into each other."""
    size: float
    """In the kind's base unit: SI, except that time is in days and tonnage in MGT."""
    label: str = ""
    """How it is printed, where that is not its name."""
    ending: str = ""
    """How an argument or a column ends when it is in this unit."""
    zero: float = 0.0
    """Its reading when the base unit reads zero."""


UNITS = {
    "mm": Unit("length", 1e-3, ending="_mm"),
    "cm": Unit("length", 1e-2),
    "m": Unit("length", 1.0, ending="_m"),
    "km": Unit("length", 1e3, ending="_km"),
    "in": Unit("length", _INCH_M),
    "ft": Unit("length", 0.3048),
    "yd": Unit("length", _YARD_M),
    "chain": Unit("length", 20.1168),
    "mile": Unit("length", _MILE_M),
    "mm^2": Unit("area", 1e-6, "mm²", "_mm2"),
    "cm^2": Unit("area", 1e-4, "cm²", "_cm2"),
    "m^2": Unit("area", 1.0),
    "in^2": Unit("area", _INCH_M**2),
    "mm^3": Unit("section modulus", 1e-9),
    "cm^3": Unit("section modulus", 1e-6, "cm³", "_cm3"),
    "m^3": Unit("section modulus", 1.0),
    "in^3": Unit("section modulus", _INCH_M**3),
    "mm^4": Unit("second moment", 1e-12),
    "cm^4": Unit("second moment", 1e-8, "cm⁴", "_cm4"),
    "m^4": Unit("second moment", 1.0),
    "in^4": Unit("second moment", _INCH_M**4),
    "N": Unit("load", 1.0),
    "kN": Unit("load", 1e3, ending="_kn"),
    "tonne": Unit("load", 1e3 * STANDARD_GRAVITY),
    "lbf": Unit("load", _POUND_FORCE_N),
    "kip": Unit("load", 1e3 * _POUND_FORCE_N),
    "US ton": Unit("load", 2e3 * _POUND_FORCE_N),
    "Pa": Unit("stress", 1.0),
    "MPa": Unit("stress", 1e6, ending="_mpa"),
    "GPa": Unit("stress", 1e9),
    "psi": Unit("stress", _PSI_PA),
    "ksi": Unit("stress", 1e3 * _PSI_PA),
    "MPa*sqrt(m)": Unit("stress intensity", 1e6, "MPa√m", "_mpa_sqrt_m"),
    "MPa*sqrt(mm)": Unit("stress intensity", 1e6 * math.sqrt(1e-3)),
    "N/mm^1.5": Unit("stress intensity", 1e6 * math.sqrt(1e-3)),
    "ksi*sqrt(in)": Unit("stress intensity", 1e3 * _PSI_PA * math.sqrt(_INCH_M)),
    "MN/m": Unit("stiffness", 1e6, ending="_mn_per_m"),
    "kN/mm": Unit("stiffness", 1e6),
    "lbf/in": Unit("stiffness", _POUND_FORCE_N / _INCH_M),
    "kip/in": Unit("stiffness", 1e3 * _POUND_FORCE_N / _INCH_M),
    "kg/m": Unit("mass per length", 1.0, ending="_kg_per_m"),
    "lb/yd": Unit("mass per length", _POUND_KG / _YARD_M),
    "km/h": Unit("speed", 1 / 3.6, ending="_km_per_h"),
    "m/s": Unit("speed", 1.0),
    "mph": Unit("speed", _MILE_M / 3600),
    "MGT": Unit("tonnage", 1.0, ending="_mgt"),
    "US MGT": Unit("tonnage", 2 * _POUND_KG),  # A million tons of 2000 lb.
    "gross kilotonnes": Unit("tonnage", 1e-3),
    "gross tonnes": Unit("tonnage", 1 / TONNES_PER_MGT),
    "per km": Unit("count per length", 1e-3),
    "per mile": Unit("count per length", 1 / _MILE_M),
    "degC": Unit("temperature", 1.0),
    "degF": Unit("temperature", 5 / 9, zero=32.0),
    "hours": Unit("time", 1 / HOURS_PER_DAY),
    "days": Unit("time", 1.0),
    "weeks": Unit("time", 7.0),
    "months": Unit("time", DAYS_PER_YEAR / MONTHS_PER_YEAR, ending="_months"),
    "years": Unit("time", DAYS_PER_YEAR, ending="_years"),
    "MGT/year": Unit("traffic", 1 / DAYS_PER_YEAR, "MGT a year", "mgt_per_year"),
    "mm^2/MGT": Unit("wear rate", 1e-6, "mm²/MGT", "_mm2_per_mgt"),
    "mm/MGT": Unit("damage rate", 1e-3, ending="_mm_per_mgt"),
    "percent_head_area": Unit("share of the head", 0.01, "% of head area"),
}

# The longest come first, so that "_kg_per_m" is tried before "_m".
_BY_ENDING = sorted((name for name in UNITS if UNITS[name].ending), key=lambda name: -len(UNITS[name].ending))


def units_of(kind: str) -> list[str]:
    """The names of the units that measure one kind of quantity."""
    return [name for name, unit in UNITS.items() if unit.kind == kind]


def factor(from_unit: str, to_unit: str) -> float:
    """How many ``to_unit`` make one ``from_unit``. For temperatures, that converts a difference.

    Examples
    --------
    >>> factor("mile", "km")
    1.609344
    """
    source = UNITS[from_unit]
    target = UNITS[to_unit]
    if source.kind != target.kind:
        raise ValueError(f"{from_unit} is a unit of {source.kind} and {to_unit} of {target.kind}")
    return source.size / target.size


def label(unit: str) -> str:
    """A unit as it is printed. One that is not in the table, such as a user's "cycles", is printed as it stands."""
    if unit.casefold() == "mgt":
        return "MGT"
    if unit in UNITS:
        return UNITS[unit].label or unit
    return unit


def age_unit(unit: str) -> str:
    """A user's unit of age in one spelling, so that "Month" and "months" compare equal."""
    folded = unit.strip().casefold()
    if f"{folded}s" in (*units_of("time"), "cycles"):
        return f"{folded}s"
    return folded


def is_known(unit: str) -> bool:
    """Whether a unit is one whose meaning is certain, and not a user's own words that might mean any of them."""
    return age_unit(unit) in {"cycles", *map(str.casefold, UNITS)}


def unit_of(name: str) -> str:
    """The printed unit in which a name ends.

    Examples
    --------
    >>> unit_of("initial_size_mm"), unit_of("cycles_per_mgt"), unit_of("shape")
    ('mm', 'per MGT', '')
    """
    for unit in _BY_ENDING:
        ending = UNITS[unit].ending
        if name.endswith(ending):
            is_rate = f"_{name}".removesuffix(ending).endswith("_per")
            return f"per {label(unit)}" if is_rate else label(unit)
    return ""
