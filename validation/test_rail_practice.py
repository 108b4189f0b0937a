"""Rail practice: sections, dynamic load, stress intensity and rainflow counting

Standard check cases. The standards themselves were not at hand, so each value is from a secondary source.

- Rail sections are checked against two rules that any true section obeys: steel weighs 0.785 kg/m for each cm²,
  and the inertia over the two section moduli adds up to the height. Some unconfirmed heights were derived by that
  rule, so it does not test them, and they are left out. The American sections are checked against their inch originals.
- The Newman-Raju values are from the equations of NASA TM-85793; 0.6625 and 0.8960 are also in the tests of the
  easigrow program. The edge crack is checked against Tada's other fit, a polynomial good to 0.5 %.
- The rainflow series is the example of ASTM E1049-85, as given in the tests of the `rainflow` package.
"""

import math

import pytest

from railrel.fracture import EdgeCrack, HistogramSpectrum, NewmanRaju
from railrel.track import RailSection, convert_units, eisenmann_factor
from validation.reference import handbook

HANDBOOK = "reference/handbook.py"
SECTIONS = [RailSection.named(name) for name in RailSection.names()]


def test_sections_obey_the_rules_of_mass_and_height(compare):
    for rail in SECTIONS:
        if rail.mass_kg_per_m and rail.area_cm2:
            compare(
                f"{rail.name}: mass (kg/m)",
                rail.mass_kg_per_m,
                0.785 * rail.area_cm2,
                rel=0.003,
                origin="0.785 × area",
                kind="closed form",
            )
        if rail.head_modulus_cm3 and rail.foot_modulus_cm3 and "height_mm" not in rail.unconfirmed:
            height = 10 * rail.inertia_cm4 * (1 / rail.head_modulus_cm3 + 1 / rail.foot_modulus_cm3)
            compare(
                f"{rail.name}: height (mm)",
                rail.height_mm,
                height,
                rel=0.003,
                origin="inertia over the moduli",
                kind="closed form",
            )


@pytest.mark.parametrize(
    ("name", "inches"), [("115RE", (11.2171, 3.8861, 65.5, 18.0, 21.9)), ("132RE", (12.9124, 4.4274, 87.9, 22.4, 27.4))]
)
def test_american_sections_match_their_inch_originals(compare, name, inches):
    fields = ("area_cm2", "head_area_cm2", "inertia_cm4", "head_modulus_cm3", "foot_modulus_cm3")
    for field, original in zip(fields, inches, strict=True):
        converted = convert_units(original, f"in^{field[-1]}", f"cm^{field[-1]}")
        compare(
            f"{name}: {field}",
            getattr(RailSection.named(name), field),
            converted,
            rel=2e-4,
            origin="inch original",
            kind="paper",
        )


def test_eisenmann_factor(compare):
    factor = eisenmann_factor(speed_km_per_h=160, track_condition="good", standard_deviations=3)
    expected = handbook.eisenmann_factor(160, 0.2, 3)
    compare(
        "Eisenmann factor at 160 km/h, δ = 0.2, t = 3", factor, expected, rel=1e-9, origin=HANDBOOK, kind="own code"
    )


@pytest.mark.parametrize(("ratio", "depth"), [(1, 0), (0.5, 0), (0.5, 0.4), (0.2, 0.6)])
def test_newman_raju(compare, ratio, depth):
    for point, angle in (("deepest", math.pi / 2), ("surface", 0)):
        expected = handbook.newman_raju_factor(ratio, depth, angle)
        y = NewmanRaju(aspect_ratio=ratio, thickness_mm=20, point=point).factor(max(20 * depth, 1e-6))
        compare(
            f"Newman-Raju Y, a/c = {ratio}, a/t = {depth}, {point}",
            y,
            expected,
            abs=5e-5,
            origin=HANDBOOK,
            kind="own code",
        )


@pytest.mark.parametrize("depth", [0.1, 0.3, 0.6])
def test_edge_crack(compare, depth):
    """Each fit is within 0.5 % of the truth, so they are within 1 % of each other."""
    polynomial = 1.122 - 0.231 * depth + 10.550 * depth**2 - 21.710 * depth**3 + 30.382 * depth**4
    y = EdgeCrack(width_mm=50).factor(50 * depth)
    compare(f"Edge crack Y, a/W = {depth}", y, polynomial, rel=0.01, origin="Tada's polynomial", kind="paper")


def test_rainflow(compare):
    spectrum = HistogramSpectrum.from_history([-2, 1, -3, 5, -1, 3, -4, 4, -2], repeats=False)
    ranges = spectrum.range_mpa.round(9)
    expected = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
    assert set(ranges) == set(expected)
    for size, count in expected.items():
        compare(
            f"Rainflow cycles of range {size}",
            spectrum.cycles[ranges == size].sum(),
            count,
            origin="ASTM E1049",
            kind="paper",
        )
    (mean,) = spectrum.mean_mpa[(ranges == 4) & (spectrum.cycles == 1)]
    compare("Mean of the one full cycle", mean, 1, origin="ASTM E1049", kind="paper")
