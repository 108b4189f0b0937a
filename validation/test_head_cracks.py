"""Head cracks in 60E1

The factors of `HeadCrack` are compared with a separate three-dimensional model, of quadratic prisms with free ends,
which reads about 1 % low on the exact solutions. Its greatest Y is a mean over a part of the front, as railrel's is,
and the two agree less where a corner crack meets the surface at a sharp angle. The lives are from a separate
integration over a train of 318 kN axles. Its growth law and residual stress are recalled from the Volpe model of detail
fractures and unconfirmed: they serve here as test inputs only. Nothing on this page is a measured rail.
"""

import dataclasses

import numpy as np
import pytest

from railrel.fracture import EmbeddedElliptical, FatigueCrack, HeadCrack, ResidualStress, SeasonalStress, WalkerLaw
from railrel.track import RailSection, Track, Train, Vehicle

# The percentage of the head, the root mean square of Y, the greatest Y, and the depth of the stress in mm.
PRISM_MODEL = {
    "buried": [
        (5, 0.724, 0.785, 12.1),
        (10, 0.754, 0.829, 13.6),
        (20, 0.793, 0.887, 16.4),
        (30, 0.824, 0.931, 18.7),
        (40, 0.862, 0.986, 20.3),
    ],
    "corner": [
        (5, 1.039, 1.14, 8.5),
        (10, 1.106, 1.272, 10.4),
        (20, 1.23, 1.396, 13.2),
        (30, 1.379, 1.622, 15.3),
        (40, 1.567, 1.942, 17.1),
    ],
}
PRISMS = "a model of quadratic prisms"
INTEGRAL = "a separate integration"


@pytest.mark.parametrize("position", PRISM_MODEL)
def test_factors(compare, position):
    flaw = HeadCrack(position=position)
    for percent, y_rms, y_max, depth_mm in PRISM_MODEL[position]:
        size = flaw.size_mm(percent)
        label = f"{position.capitalize()}, {percent} %"
        compare(f"{label}: rms Y", flaw.factor(size), y_rms, origin=PRISMS, kind="recorded", rel=0.03)
        compare(
            f"{label}: greatest Y", flaw.factor(size, at_break=True), y_max, origin=PRISMS, kind="recorded", rel=0.08
        )
        compare(
            f"{label}: depth of the stress, mm",
            flaw.stress_depth_mm(size),
            depth_mm,
            origin=PRISMS,
            kind="recorded",
            abs=1,
        )


def test_section_from_its_outline(compare):
    section = RailSection.from_outline(RailSection.named("60E1").outline_mm)
    figures = {"area_cm2": 76.71, "inertia_cm4": 3038.1, "head_modulus_cm3": 333.5, "foot_modulus_cm3": 375.5}
    for name, expected in figures.items():
        compare(f"60E1 {name}", getattr(section, name), expected, origin="sectionproperties", kind="tool", rel=2e-4)
    compare(
        "60E1 head_area_cm2", section.head_area_cm2, 30.8, origin="a separate measurement", kind="recorded", abs=0.05
    )


def test_lives_from_10_percent_of_the_head(compare):
    car = Vehicle.on_bogies(axle_load_kn=318, length_m=16.2, bogie_centers_m=12.3, axle_spacing_m=1.78)
    train = Train(vehicles=100 * [car], trains_per_day=10, dynamic_factor=1.25)
    track = Track(rail="60E1", support_modulus_mpa=20.7)
    corner = HeadCrack(position="corner")
    base = FatigueCrack(
        geometry=EmbeddedElliptical(0.7, head_area_cm2=30.8),
        law=WalkerLaw(c=1.742e-13, m=4, gamma=0.5925),
        spectrum=track.spectrum(train, location="head", depth_mm=16, residual_stress_mpa=70, thermal_stress_mpa=20),
        initial_size_mm=corner.size_mm(10),
        critical_size_mm=corner.size_mm(80),
    )

    def life_mgt(**changes):
        return dataclasses.replace(base, **changes).at_median().life_cycles / base.spectrum.cycles_per_mgt

    percents = np.linspace(10, 80, 15)
    falling = ResidualStress(size_mm=corner.size_mm(percents), stress_mpa=6.895 * (10 - 0.125 * percents))
    mean_c = 25 - 20 / (210_000 * 1.15e-5)
    temperatures = mean_c + 20 * np.sin(np.linspace(0, 2 * np.pi, 365, endpoint=False))
    year = SeasonalStress(rail_temperature_c=temperatures, neutral_temperature_c=25)
    compare("To 80 %, infinite body, MGT", life_mgt(), 22.79, origin=INTEGRAL, kind="recorded", rel=0.01)
    compare(
        "With a falling residual stress",
        life_mgt(residual_stress_mpa=falling),
        72.5,
        origin=INTEGRAL,
        kind="recorded",
        rel=0.01,
    )
    compare(
        "With seasons of ±20 °C", life_mgt(thermal_stress_mpa=year), 22.1, origin=INTEGRAL, kind="recorded", rel=0.01
    )

    # The life goes as the fourth power of Y, and these references use the prism model's, which is 1 to 2 % lower.
    buried = life_mgt(geometry=HeadCrack(), critical_size_mm=corner.size_mm(40))
    both = life_mgt(geometry=corner, residual_stress_mpa=falling)
    compare("To 40 %, buried", buried, 13.88, origin=INTEGRAL, kind="recorded", rel=0.08)
    compare("To 80 %, corner", life_mgt(geometry=corner), 2.53, origin=INTEGRAL, kind="recorded", rel=0.08)
    compare("Corner, with a falling residual stress", both, 4.64, origin=INTEGRAL, kind="recorded", rel=0.08)
