import dataclasses
import math
from functools import partial

import numpy as np
import pytest

from railrel.errors import ExtrapolationWarning, InputError, UnitWarning
from railrel.track import (
    RailSection,
    Track,
    Traffic,
    Train,
    Vehicle,
    convert_units,
    eisenmann_factor,
    hertz_contact,
    support_modulus_mpa,
    thermal_stress_mpa,
)

TRACK = Track(rail="60E1", support_modulus_mpa=40)
BOGIES = {"axle_load_kn": 220, "length_m": 14, "bogie_centers_m": 9, "axle_spacing_m": 1.8}
WAGON = Vehicle.on_bogies(**BOGIES)
TRAIN = Train(vehicles=[WAGON], trains_per_day=1)
CONTACT = {"wheel_load_kn": 100, "wheel_radius_mm": 460, "crown_radius_mm": 300}
SPRINGS = {"pad_mn_per_m": 100, "ballast_mn_per_m": 30, "sleeper_spacing_m": 0.6, "sleeper_mn_per_m": 200}
CALLS = [
    (Traffic, {"mgt_per_year": 20, "cycles_per_mgt": 1e5}),
    (RailSection, {"inertia_cm4": 3000, "foot_modulus_cm3": 370, "height_mm": 172, "area_cm2": 76}),
    (partial(Track, rail="60E1"), {"support_modulus_mpa": 40, "elastic_modulus_mpa": 210e3}),
    (Vehicle, {"axle_load_kn": 200, "axle_positions_m": [2, 8], "length_m": 10}),
    (Vehicle.on_bogies, BOGIES | {"axles_per_bogie": 2}),
    (Train, {"vehicles": [WAGON], "trains_per_day": 5, "dynamic_factor": 1.2, "peak_dynamic_factor": 2}),
    (hertz_contact, CONTACT | {"poisson_ratio": 0.3}),
    (support_modulus_mpa, SPRINGS),
    (eisenmann_factor, {"speed_km_per_h": 100, "track_condition": 0.2, "standard_deviations": 2}),
    (TRACK.response, {"wheel_loads_kn": 100}),
    (TRACK.spectrum, {"trains": TRAIN, "depth_mm": 5, "location": "head"}),
    (RailSection.named("115RE").worn, {"vertical_wear_mm": 5, "side_wear_mm": 3, "head_width_mm": 69}),
]


@pytest.mark.parametrize(("call", "good"), CALLS)
def test_each_argument_refuses_nonsense_by_name(call, good):
    call(**good)
    for name in good:
        for bad in (math.nan, math.inf, -1, [], "x"):
            with pytest.raises(InputError, match=name):
                call(**good | {name: bad})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Track(rail="60E", support_modulus_mpa=40), "Did you mean '60E1'"),
        (lambda: Track(rail=RailSection(inertia_cm4=3950), support_modulus_mpa=40), "no foot_modulus_cm3; add it"),
        (lambda: RailSection(inertia_cm4=3000, foot_modulus_cm3=100, height_mm=172), "neutral axis"),
        (lambda: dataclasses.replace(TRACK.rail, head_width_mm=None).worn(vertical_wear_mm=5), "give head_width_mm"),
        (lambda: TRACK.rail.worn(vertical_wear_mm=60, head_width_mm=72), "leaves nothing"),
        (lambda: TRACK.response(), "either a train"),
        (lambda: TRACK.response(WAGON, wheel_loads_kn=100), "either a train"),
        (lambda: TRACK.response(wheel_loads_kn=[100, 100]), "a position for each"),
        (lambda: TRACK.spectrum(TRAIN, depth_mm=85), "less than 80.9"),
        (lambda: dataclasses.replace(TRACK.spectrum(TRAIN), location="head"), "spectrum.. again"),
        (lambda: TRACK.spectrum(501 * [TRAIN]), "1 to 500"),
        (lambda: Train(vehicles=1251 * [WAGON], trains_per_day=1), "at most 5,000"),
        (lambda: Vehicle.on_bogies(**BOGIES | {"axle_spacing_m": 1800}), "do not fit"),
        (lambda: hertz_contact(**CONTACT, tread_radius_mm=-300), "hollow"),
        (lambda: convert_units(1, "ksi", "mm"), "unit of stress"),
    ],
)
def test_errors_say_what_to_do(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: Track(rail="60E1", support_modulus_mpa=3000),
        lambda: dataclasses.replace(TRACK, elastic_modulus_mpa=210),
        lambda: RailSection(inertia_cm4=87.9),
        lambda: Vehicle.on_bogies(**BOGIES | {"axle_load_kn": 22.5}),
        lambda: TRACK.response(wheel_loads_kn=10),
        lambda: TRACK.response(wheel_loads_kn=100, wheel_positions_m=[0, 2000]),
        lambda: TRACK.spectrum(TRAIN, residual_stress_mpa=1e8),
        lambda: support_modulus_mpa(**SPRINGS | {"sleeper_spacing_m": 600}),
        lambda: thermal_stress_mpa(neutral_temperature_c=95, rail_temperature_c=20),
        lambda: hertz_contact(**CONTACT | {"wheel_radius_mm": 920}),
        lambda: Traffic(mgt_per_year=20e6),
    ],
)
def test_a_value_in_another_unit_is_warned_of(call):
    with pytest.warns(UnitWarning):
        call()


def test_eisenmann_has_no_speed_term_when_slow_and_warns_when_fast():
    assert eisenmann_factor(speed_km_per_h=30, track_condition="poor", standard_deviations=2) == pytest.approx(1.6)
    with pytest.warns(ExtrapolationWarning):
        eisenmann_factor(speed_km_per_h=300, track_condition="very good", standard_deviations=1)


@pytest.mark.parametrize(
    ("value", "units", "expected"),
    [
        (1, ("ksi", "MPa"), 6.894757),
        (1, ("kip", "kN"), 4.448222),
        (1, ("US ton", "tonne"), 0.9071847),
        (1, ("US MGT", "MGT"), 0.9071847),
        (1, ("ksi*sqrt(in)", "MPa*sqrt(m)"), 1.098843),
        (1, ("MPa*sqrt(m)", "N/mm^1.5"), 31.62278),
        (1, ("lb/yd", "kg/m"), 0.4960546),
        (1, ("kip/in", "MN/m"), 0.1751268),
        (1, ("mph", "km/h"), 1.609344),
        (1, ("per km", "per mile"), 1.609344),
        ([-40, 212], ("degF", "degC"), [-40, 100]),
        (2.54, ("cm", "in"), 1),
        (1, ("yd", "m"), 0.9144),
        (1, ("chain", "yd"), 22),
        (80, ("chain", "mile"), 1),
        (2.5e6, ("gross tonnes", "MGT"), 2.5),
        (2500, ("gross kilotonnes", "MGT"), 2.5),
    ],
)
def test_conversions_match_the_units_definitions(value, units, expected):
    np.testing.assert_allclose(convert_units(value, *units), expected, rtol=1e-6)
    np.testing.assert_allclose(convert_units(expected, *reversed(units)), value, rtol=1e-6)


def test_a_counted_spectrum_can_change_only_its_steady_stresses():
    spectrum = TRACK.spectrum(TRAIN)
    colder = dataclasses.replace(spectrum, thermal_stress_mpa=70)
    assert colder.peak_total_stress_mpa == spectrum.peak_traffic_stress_mpa + 70
    for name in ("range_mpa", "mean_mpa", "cycles", "cycles_per_mgt", "mgt_per_year", "peak_traffic_stress_mpa"):
        with pytest.raises(InputError, match=f"{name} cannot change"):
            dataclasses.replace(colder, **{name: 2 * getattr(spectrum, name)})
    with pytest.raises(InputError, match="residual_stress_mpa must be finite"):
        dataclasses.replace(spectrum, residual_stress_mpa=math.nan)


def test_static_wheel_loads_are_owned_up_to():
    moving = dataclasses.replace(TRAIN, name="moving", dynamic_factor=1.2)
    assert TRACK.spectrum(moving).warnings == ()
    assert "static for: train." in TRACK.spectrum([moving, TRAIN]).warnings[0]
