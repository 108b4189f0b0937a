"""Every row of the table of units against its definition (NIST Special Publication 811, 2008, appendix B)."""

import math

import pytest

from railrel._core import units

# Each unit as so many of another. The chain of definitions ends at the base unit of its kind.
BASES = {"m", "m^2", "m^3", "m^4", "N", "Pa", "kg/m", "m/s", "MGT", "degC", "days"}
DEFINITIONS = {
    "mm": (0.001, "m"),
    "cm": (10, "mm"),
    "km": (1000, "m"),
    "in": (25.4, "mm"),
    "ft": (12, "in"),
    "yd": (3, "ft"),
    "chain": (22, "yd"),
    "mile": (80, "chain"),
    "mm^2": (1e-6, "m^2"),
    "cm^2": (100, "mm^2"),
    "in^2": (645.16, "mm^2"),
    "mm^3": (1e-9, "m^3"),
    "cm^3": (1000, "mm^3"),
    "in^3": (16.387064, "cm^3"),
    "mm^4": (1e-12, "m^4"),
    "cm^4": (10_000, "mm^4"),
    "in^4": (41.62314256, "cm^4"),
    "kN": (1000, "N"),
    "tonne": (9.80665, "kN"),
    "lbf": (4.4482216152605, "N"),
    "kip": (1000, "lbf"),
    "US ton": (2000, "lbf"),
    "MPa": (1e6, "Pa"),
    "GPa": (1000, "MPa"),
    "psi": (6894.757293168, "Pa"),
    "ksi": (1000, "psi"),
    "MPa*sqrt(mm)": (1 / math.sqrt(1000), "MPa*sqrt(m)"),
    "N/mm^1.5": (1, "MPa*sqrt(mm)"),
    "ksi*sqrt(in)": (6.894757293168 * math.sqrt(25.4), "MPa*sqrt(mm)"),
    "kN/mm": (1, "MN/m"),
    "lbf/in": (4.4482216152605e-3 / 25.4, "kN/mm"),
    "kip/in": (1000, "lbf/in"),
    "lb/yd": (0.45359237 / 0.9144, "kg/m"),
    "km/h": (1000 / 3600, "m/s"),
    "mph": (1.609344, "km/h"),
    "US MGT": (0.90718474, "MGT"),
    "gross tonnes": (1e-6, "MGT"),
    "gross kilotonnes": (1000, "gross tonnes"),
    "per mile": (1 / 1.609344, "per km"),
    "degF": (1 / 1.8, "degC"),
    "hours": (1 / 24, "days"),
    "weeks": (7, "days"),
    "years": (365.25, "days"),
    "months": (1 / 12, "years"),
}
# Units whose kind has its base outside the table, with their size in that base.
SIZES = {
    "MPa*sqrt(m)": 1e6,  # Pa√m
    "MN/m": 1e6,  # N/m
    "per km": 1e-3,  # per m
    "MGT/year": 1 / 365.25,  # MGT a day
    "mm^2/MGT": 1e-6,  # m²/MGT
    "mm/MGT": 1e-3,  # m/MGT
    "percent_head_area": 0.01,  # whole heads
}


@pytest.mark.parametrize("name", units.UNITS)
def test_each_unit_has_its_defined_size(name):
    if name in DEFINITIONS:
        multiple, other = DEFINITIONS[name]
        assert units.factor(name, other) == pytest.approx(multiple, rel=1e-12, abs=0)
    else:
        assert units.UNITS[name].size == (1 if name in BASES else SIZES[name])
    assert units.UNITS[name].zero == (32 if name == "degF" else 0)


def test_the_named_constants_agree_with_the_table():
    assert units.factor("m", "mm") == units.MM_PER_M
    assert units.factor("km", "m") == units.M_PER_KM
    assert units.factor("years", "months") == units.MONTHS_PER_YEAR


def test_units_of_different_kinds_do_not_convert():
    with pytest.raises(ValueError, match="tonne is a unit of load"):
        units.factor("tonne", "MGT")


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("toughness_mpa_sqrt_m", "MPa√m"),
        ("mass_kg_per_m", "kg/m"),
        ("high_wear_mm2_per_mgt", "mm²/MGT"),
        ("damage_mm_per_mgt", "mm/MGT"),
        ("mgt_per_year", "MGT a year"),
        ("count_per_km", "per km"),
        ("inertia_cm4", "cm⁴"),
        ("speed_km_per_h", "km/h"),
        ("horizon_years", "years"),
    ],
)
def test_a_name_ends_in_its_unit(name, printed):
    assert units.unit_of(name) == printed
