import dataclasses
import math
import warnings
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import integrate

from railrel.errors import UnitWarning
from railrel.track import RailSection, Track, Train, Vehicle, hertz_contact
from tests.contract import assert_result_contract

TRACK = Track(rail="60E1", support_modulus_mpa=40)
WAGON = Vehicle.on_bogies(axle_load_kn=220, length_m=14, bogie_centers_m=9, axle_spacing_m=1.8)
COACH = Vehicle.on_bogies(axle_load_kn=130, length_m=26, bogie_centers_m=19, axle_spacing_m=2.5)
FREIGHT = Train(name="freight", vehicles=10 * [WAGON], trains_per_day=20, dynamic_factor=1.2, peak_dynamic_factor=1.8)
PASSENGER = Train(name="passenger", vehicles=6 * [COACH], trains_per_day=50)
WAVE_NUMBER = (40e6 / (4 * 210e9 * 3038.3e-8)) ** 0.25


@given(st.lists(st.tuples(st.floats(0.5, 30), st.floats(30, 200)), min_size=1, max_size=6))
def test_response_is_the_sum_of_the_closed_forms_for_each_wheel(wheels):
    gaps, loads = np.transpose(wheels)
    response = TRACK.response(wheel_loads_kn=loads, wheel_positions_m=np.cumsum(gaps))
    x = WAVE_NUMBER * np.abs(response.position_m[:, None] - np.cumsum(gaps))
    moment = np.exp(-x) * (np.cos(x) - np.sin(x)) @ loads / (4 * WAVE_NUMBER)
    deflection = np.exp(-x) * (np.cos(x) + np.sin(x)) @ loads * WAVE_NUMBER / (2 * 40)
    np.testing.assert_allclose(response.moment_kn_m, moment, atol=1e-9)
    np.testing.assert_allclose(response.deflection_mm, deflection, atol=1e-9)
    np.testing.assert_allclose(response.foot_stress_mpa, moment / 375.5e-3, atol=1e-8)
    np.testing.assert_allclose(response.head_stress_mpa, -moment / 333.6e-3, atol=1e-8)


def test_the_support_carries_the_load_and_shear_is_the_slope_of_the_moment():
    response = TRACK.response(WAGON)
    assert 40 * np.trapezoid(response.deflection_mm, response.position_m) == pytest.approx(4 * 110, rel=1e-3)
    moment = integrate.cumulative_trapezoid(response.shear_kn, response.position_m, initial=0)
    np.testing.assert_allclose(moment, response.moment_kn_m - response.moment_kn_m[0], atol=2e-3)
    assert TRACK.response(wheel_loads_kn=100).max_shear_kn == pytest.approx(50)


def test_lone_wheels_give_the_cycles_of_the_closed_form():
    """The moment has its peak M, a dip of M e^(-π/2) on each side, and then a rise of M e^(-3π/2)."""
    lone = Train(vehicles=[Vehicle(axle_load_kn=200, axle_positions_m=[5], length_m=10)], trains_per_day=500)
    spectrum = TRACK.spectrum(lone, residual_stress_mpa=100, thermal_stress_mpa=20)
    peak, dip, rise = 100 / (4 * WAVE_NUMBER) / 375.5e-3, math.exp(-math.pi / 2), math.exp(-3 * math.pi / 2)
    assert spectrum.range_mpa[:2] == pytest.approx([peak * (1 + dip), peak * (dip + rise)], rel=1e-4)
    assert spectrum.cycles[:2] == pytest.approx(1e6 / (200 / 9.80665))
    assert spectrum.stress_ratio[0] == pytest.approx((120 - peak * dip) / (120 + peak), rel=1e-4)
    assert spectrum.peak_total_stress_mpa == pytest.approx(peak + 120)


def test_a_mix_weights_each_train_by_its_tonnage():
    mix, *parts = (TRACK.spectrum(trains) for trains in ([FREIGHT, PASSENGER], FREIGHT, PASSENGER))
    tonnages = np.array([40 * 220 * 20, 24 * 130 * 50]) / 9.80665 * 365.25 / 1e6
    assert mix.traffic.mgt_per_year == pytest.approx(tonnages.sum())
    assert mix.traffic.cycles_per_mgt == pytest.approx(np.average([p.cycles_per_mgt for p in parts], weights=tonnages))
    damage = [p.cycles_per_mgt * p.equivalent_range_mpa() ** 3 for p in (mix, *parts)]
    assert damage[0] == pytest.approx(np.average(damage[1:], weights=tonnages))


def test_dynamic_factors_scale_stress_and_not_tonnage():
    static = TRACK.spectrum(dataclasses.replace(FREIGHT, dynamic_factor=1, peak_dynamic_factor=None))
    dynamic = TRACK.spectrum(FREIGHT)
    assert dynamic.equivalent_range_mpa() == pytest.approx(1.2 * static.equivalent_range_mpa())
    assert dynamic.peak_traffic_stress_mpa == pytest.approx(1.8 * static.peak_traffic_stress_mpa)
    assert dynamic.mgt_per_year == static.mgt_per_year


def test_the_head_is_in_tension_between_wheels_and_less_so_with_depth():
    surface, inside = (TRACK.spectrum(PASSENGER, location="head", depth_mm=depth) for depth in (0, 10))
    assert surface.peak_traffic_stress_mpa == pytest.approx(TRACK.response(PASSENGER).max_head_stress_mpa)
    assert surface.mean_mpa[0] < 0
    assert inside.range_mpa[0] / surface.range_mpa[0] == pytest.approx(1 - 10 / (30383 / 333.6))
    assert len(surface.warnings) == 2
    assert [warning.code for warning in surface.warnings] == ["model_range", "assumed_value"]
    assert np.isneginf(TRACK.spectrum(PASSENGER, location="head", thermal_stress_mpa=-200).stress_ratio).all()


def test_wear_of_a_rectangle_leaves_a_rectangle():
    def bar(width, height):
        inertia = width * height**3 / 12e4
        moduli = dict.fromkeys(("head_modulus_cm3", "foot_modulus_cm3"), 20 * inertia / height)
        return {"area_cm2": width * height / 100, "inertia_cm4": inertia, "height_mm": height, **moduli}

    new = RailSection(**bar(50, 150), head_area_cm2=75, head_width_mm=50, mass_kg_per_m=0.785 * 75)
    worn = new.worn(vertical_wear_mm=12, side_wear_mm=5)
    assert {name: getattr(worn, name) for name in bar(45, 138)} == pytest.approx(bar(45, 138))
    assert (worn.head_area_cm2, worn.mass_kg_per_m) == pytest.approx((62.1, 0.785 * 62.1))


@pytest.mark.parametrize(("vertical", "side"), [(10, 0), (0, 8), (10, 8)])
def test_wear_of_an_i_section_matches_its_outline_integrated_afresh(vertical, side):
    """The expected figures are sums over thin slices of the worn outline, with no parallel axis theorem."""

    def section(head_width, height):
        y = np.arange(0.005, height, 0.01)
        slices = 0.01 * np.select([y < 15, y < 130], [150, 16], head_width)
        axis = np.average(y, weights=slices)
        inertia = slices @ (y - axis) ** 2
        return {
            "area_cm2": slices.sum() / 100,
            "mass_kg_per_m": 7850 * slices.sum() / 1e6,
            "inertia_cm4": inertia / 1e4,
            "head_modulus_cm3": inertia / (height - axis) / 1e3,
            "foot_modulus_cm3": inertia / axis / 1e3,
            "height_mm": height,
            "head_area_cm2": head_width * (height - 130) / 100,
            "head_width_mm": head_width,
        }

    worn = RailSection(**section(70, 170)).worn(vertical_wear_mm=vertical, side_wear_mm=side)
    expected = section(70 - side, 170 - vertical)
    assert {name: getattr(worn, name) for name in expected} == pytest.approx(expected)


def test_each_trains_share_of_growth_goes_as_the_cube_of_its_load():
    """Under the Paris law with m = 3, as many axles of twice the load do 8 times the damage: 1/9 and 8/9."""
    trains = [
        Train(vehicles=[Vehicle(axle_load_kn=load, axle_positions_m=[5], length_m=10)], trains_per_day=100)
        for load in (100, 200)
    ]
    (table,) = TRACK.spectrum(trains)._summary().tables
    assert table.columns["Share of growth for m = 3 (%)"].tolist() == [11.1, 88.9]


def test_any_two_of_the_moduli_and_the_height_will_do():
    expected = TRACK.response(WAGON)
    for missing in ("head_modulus_cm3", "foot_modulus_cm3", "height_mm"):
        track = dataclasses.replace(TRACK, rail=dataclasses.replace(TRACK.rail, **{missing: None}))
        np.testing.assert_allclose(track.response(WAGON).head_stress_mpa, expected.head_stress_mpa, rtol=2e-4)
        np.testing.assert_allclose(track.response(WAGON).foot_stress_mpa, expected.foot_stress_mpa, rtol=2e-4)


def test_the_catalogue_has_sources_and_owns_up_to_weak_ones():
    assert all(RailSection.named(name).source for name in RailSection.names())
    assert RailSection.named("uic 60").name == "UIC60"
    assert not TRACK.response(WAGON).warnings
    assert "unconfirmed" in Track(rail="115RE", support_modulus_mpa=20).response(WAGON).warnings[0]
    assert Track(rail="115RE", support_modulus_mpa=20).response(WAGON).warnings[0].code == "suspect_data"


def test_a_circular_patch_matches_the_closed_form():
    patch = hertz_contact(wheel_load_kn=100, wheel_radius_mm=400, crown_radius_mm=400)
    radius = (3 * 100e3 * 400 / (4 * 210e3 / (2 * (1 - 0.3**2)))) ** (1 / 3)
    assert (patch.half_length_mm, patch.half_width_mm) == pytest.approx((radius, radius), rel=1e-12)
    assert patch.area_mm2 == pytest.approx(math.pi * radius**2)
    assert patch.mean_pressure_mpa == pytest.approx(100e3 / (math.pi * radius**2))


def test_a_patch_that_is_wide_beside_the_crown_is_owned_up_to():
    """Hertz's patch grows as the cube root of the load, so a known load takes it past a fifth of the radius."""
    contact = partial(hertz_contact, wheel_radius_mm=460, crown_radius_mm=13)
    limit_kn = 100 * (13 / 5 / contact(wheel_load_kn=100).half_width_mm) ** 3
    with warnings.catch_warnings(action="ignore", category=UnitWarning):
        assert contact(wheel_load_kn=0.99 * limit_kn).warnings == ()
        (warning,) = contact(wheel_load_kn=1.01 * limit_kn).warnings
    assert warning.code == "model_range"
    assert "too wide" in warning


@pytest.mark.parametrize(("crown", "tread"), [(300, None), (13, None), (300, -330), (80, 500)])
def test_the_contact_pressure_flattens_both_bodies(crown, tread):
    """Boussinesq's displacement under the pressure, integrated numerically, must close the gap between them."""
    patch = hertz_contact(wheel_load_kn=100, wheel_radius_mm=460, crown_radius_mm=crown, tread_radius_mm=tread)
    a, b = patch.half_length_mm, patch.half_width_mm

    def displacement(x, y):
        def along_chord(angle):  # The pressure along any chord is half an ellipse.
            c, s = math.cos(angle) / a, math.sin(angle) / b
            square = c * c + s * s
            return math.pi / 2 * (1 - (x / a) ** 2 - (y / b) ** 2 + (x / a * c + y / b * s) ** 2 / square) / square**0.5

        return (
            patch.max_pressure_mpa * integrate.quad(along_chord, 0, math.pi)[0] * 2 * (1 - 0.3**2) / (math.pi * 210e3)
        )

    x, y = 0.5 * a, 0.6 * b
    assert displacement(0, 0) - displacement(x, 0) == pytest.approx(x**2 / (2 * 460), rel=1e-7)
    assert displacement(0, 0) - displacement(0, y) == pytest.approx(
        y**2 / 2 * (1 / crown + 1 / (tread or math.inf)), rel=1e-7
    )


def test_results_keep_the_contract():
    response = TRACK.response(WAGON)
    assert_result_contract(response)
    assert_result_contract(TRACK.spectrum([FREIGHT, PASSENGER], location="head", thermal_stress_mpa=-30))
    assert_result_contract(hertz_contact(wheel_load_kn=100, wheel_radius_mm=460, crown_radius_mm=300))
    assert "Shear" in response.plot(Figure().subplots(), quantity="shear").get_ylabel()
