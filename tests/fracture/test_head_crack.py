"""`HeadCrack`, and what `EmbeddedElliptical` says where it is taken for one."""

import dataclasses
import re

import numpy as np
import pytest

from railrel.distributions import LogNormal
from railrel.errors import InputError
from railrel.fracture import (
    ConstantSpectrum,
    EmbeddedElliptical,
    FatigueCrack,
    HeadCrack,
    ParisLaw,
    TabulatedGeometry,
)
from railrel.track import RailSection, Track, Train, Vehicle

LAW = ParisLaw(c=1e-11, m=3)


def crack(geometry, stress_mpa=260, **changes):
    inputs = {"spectrum": ConstantSpectrum(range_mpa=stress_mpa), "initial_size_mm": 4, "toughness_mpa_sqrt_m": 38.5}
    return FatigueCrack(geometry=geometry, law=LAW, residual_stress_mpa=0, thermal_stress_mpa=0, **inputs | changes)


def test_a_buried_crack_breaks_the_rail_well_before_one_in_an_infinite_body():
    flaw = HeadCrack()
    buried = crack(flaw)
    # A separate model of quadratic prisms reaches the toughness at 13.5 %. It reads about 1 % low on the exact cases,
    # and its crack lies a little deeper, so the K here must be a little greater there.
    assert 1 < flaw.stress_intensity_mpa_sqrt_m(flaw.size_mm(13.5), 260, at_break=True) / 38.5 < 1.03
    critical = buried.at_median().critical_size_mm
    assert flaw.stress_intensity_mpa_sqrt_m(critical, 260, at_break=True) == pytest.approx(38.5)
    assert buried.warnings == ()


@pytest.mark.parametrize("head_area_cm2", [30.8, None])
def test_an_embedded_crack_says_that_a_surface_would_break_it_sooner(head_area_cm2):
    (warning,) = crack(EmbeddedElliptical(0.7, head_area_cm2=head_area_cm2)).warnings
    assert warning.code == "model_range"
    said = re.search(r"takes up 23 % of .*head.* at about (\S+) %. Use HeadCrack", warning)
    buried = HeadCrack().percent_head_area(crack(HeadCrack()).at_median().critical_size_mm)
    assert float(said[1]) == pytest.approx(buried, abs=0.15)
    assert crack(EmbeddedElliptical(0.7, head_area_cm2=head_area_cm2), 700, initial_size_mm=1).warnings == ()


def test_an_embedded_crack_says_that_it_is_larger_than_a_rail():
    (warning,) = crack(EmbeddedElliptical(0.7), 130).warnings
    assert warning.code == "model_range"
    assert "144 mm wide, which is larger than a rail" in warning


def test_the_mean_factor_drives_growth_and_the_greatest_the_break():
    found = crack(TabulatedGeometry(size_mm=[1, 30], y=[0.7, 0.7], y_max=[0.9, 0.9], y_factor=1.1)).at_median()
    critical_m = (38.5 / (1.1 * 0.9 * 260)) ** 2 / np.pi
    life = 2 * (0.004**-0.5 - critical_m**-0.5) / (1e-11 * (1.1 * 0.7 * 260 * np.sqrt(np.pi)) ** 3)
    assert (found.critical_size_mm, found.life_cycles) == pytest.approx((1000 * critical_m, life))


def test_a_random_factor_reaches_the_break():
    flaw = HeadCrack(position="corner", y_factor=LogNormal(mean=1, cov=0.1))
    critical = crack(flaw, 150).from_standard_normal([[-1.0], [2.0]]).critical_size_mm
    factors = flaw.y_factor.from_standard_normal(np.array([-1.0, 2.0]))
    k = factors * HeadCrack(position="corner").stress_intensity_mpa_sqrt_m(critical, 150, at_break=True)
    assert k == pytest.approx([38.5, 38.5])


@pytest.mark.parametrize("name", RailSection.names())
def test_every_section_has_factors_at_each_share_of_its_head(name):
    flaw = HeadCrack(section=name, position="corner")
    size = flaw.size_mm(percent_head_area=20)
    assert np.pi * size**2 / 0.7 == pytest.approx(20 * flaw.section.head_area_cm2)
    assert flaw.percent_head_area(size) == pytest.approx(20)
    assert flaw.factor(size) == pytest.approx(1.23, rel=0.03)  # The model of prisms.
    says_so = any("not of the true outline" in warning for warning in crack(flaw, 150).warnings)
    assert says_so == (name != "60E1")


@pytest.mark.parametrize(
    ("name", "solved"),
    [
        *((name, name) for name in ("136RE", "115RE", "132RE")),
        ("China 60", "136RE"),
        ("China 50", "132RE"),
        ("JIS 60", "60E1"),
    ],
)
def test_a_shallow_head_takes_the_greater_factors_of_a_shallow_head(name, solved):
    def greatest_y(section):
        flaw = HeadCrack(section=section, position="corner")
        return flaw.factor(flaw.size_mm(percent_head_area=40), at_break=True)

    assert greatest_y(name) == pytest.approx(greatest_y(solved))
    assert (greatest_y(name) > 1.05 * greatest_y("60E1")) == (solved != "60E1")


def test_a_spectrum_from_the_wrong_place_is_noticed():
    car = Vehicle.on_bogies(axle_load_kn=250, length_m=14, bogie_centers_m=9, axle_spacing_m=1.8)
    train = Train(vehicles=[car], trains_per_day=20, dynamic_factor=1.2)

    def doubts(rail="60E1", **point):
        spectrum = Track(rail=rail, support_modulus_mpa=40).spectrum(train, **point)
        return " ".join(
            warning for warning in crack(HeadCrack(), spectrum=spectrum).warnings if warning.code == "suspect_data"
        )

    assert doubts(location="head", depth_mm=11) == ""
    assert "the spectrum is the foot's" in doubts(location="foot")
    assert "76 % of that on the crack" in doubts(location="head", depth_mm=30)  # (91.1 − 30) / (91.1 − 10.8)
    assert "that of 54E1" in doubts("54E1", location="head", depth_mm=11)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: HeadCrack(position="web"), "'buried', 'corner'"),
        (lambda: HeadCrack(section="136"), "Did you mean '136RE'"),
        (lambda: HeadCrack(section=dataclasses.replace(RailSection.named("54E1"), head_area_cm2=None)), "no head_area"),
        (lambda: HeadCrack(table=[[10, 1, 1.1], [20, 1, 1.1]]), "table needs rows"),
        (lambda: HeadCrack(table=[[20, 1, 1.1, 9], [10, 1, 1.1, 9]]), "must increase"),
        (lambda: TabulatedGeometry(size_mm=[1, 9], y=[1, 1], y_max=[1.1, 0.9]), "none of them below y"),
    ],
)
def test_errors_say_what_to_do(make, message):
    with pytest.raises(InputError, match=message):
        make()
