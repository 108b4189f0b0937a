"""Residual stress that varies with size, and thermal stress that varies with the season.

The reference is `plain_life`: each law's equation, summed over every class and temperature on a fine grid of sizes.
"""

import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.distributions import LogNormal, Normal
from railrel.errors import InputError, UnitWarning
from railrel.fracture import (
    ConstantSpectrum,
    FatigueCrack,
    FormanLaw,
    HeadCrack,
    HistogramSpectrum,
    ParisLaw,
    RayleighSpectrum,
    ResidualStress,
    SeasonalStress,
    SemiElliptical,
    WalkerLaw,
)
from railrel.reliability import form
from railrel.track import Traffic

MPA_PER_DEGREE = 210_000 * 1.15e-5
FLAW = HeadCrack(position="corner")
SPECTRUM = HistogramSpectrum(range_mpa=[70, 45, 20], cycles=[1, 3, 6], mean_mpa=[-20, -12, -5])
WALKER = WalkerLaw(c=2e-13, m=4, gamma=0.6)
FALLING = ResidualStress(size_mm=[2, 8, 22], stress_mpa=[170, 70, 20])
TEMPERATURES = 12 + 18 * np.sin(np.linspace(0, 2 * np.pi, 60, endpoint=False)) + np.tile([-5, 0, 6], 20)
YEAR = SeasonalStress(rail_temperature_c=TEMPERATURES, neutral_temperature_c=25)
CRACK = FatigueCrack(
    geometry=FLAW,
    law=WALKER,
    spectrum=SPECTRUM,
    initial_size_mm=4,
    toughness_mpa_sqrt_m=38,
    residual_stress_mpa=FALLING,
    thermal_stress_mpa=YEAR,
)


def changed(**changes):
    return dataclasses.replace(CRACK, **changes)


def codes(crack):
    return {warning.code for warning in crack.warnings}


def plain_life(law, residual, thermal_mpa, *, severity=1.0):
    """The critical size and the life of CRACK under these stresses."""
    size = np.geomspace(4, FLAW.size_mm(80), 10_001)
    steady = severity * np.interp(size, residual.size_mm, residual.stress_mpa)
    worst = FLAW.stress_intensity_mpa_sqrt_m(size, 15 + steady + max(thermal_mpa), at_break=True)
    whole = ~np.maximum.accumulate(worst >= 38)
    k = FLAW.stress_intensity_mpa_sqrt_m(size[whole], 1)[:, None, None]
    peaks = steady[whole, None, None] + np.array(thermal_mpa)[:, None] + [15, 10.5, 5]
    peaks = np.maximum(peaks, 1e-12)
    tensile = np.minimum([70, 45, 20], peaks)
    if isinstance(law, FormanLaw):
        delta_k = k * tensile
        rate = law.c * delta_k**law.m / (tensile / peaks * law.critical_intensity_mpa_sqrt_m - delta_k)
    else:
        delta_k = k * tensile**law.gamma * peaks ** (1 - law.gamma)
        rate = law.c * delta_k**law.m
    mean_rate = (rate * (delta_k > law.threshold_mpa_sqrt_m)).mean(axis=1) @ [0.1, 0.3, 0.6]
    return size[whole][-1], np.trapezoid(1 / mean_rate, size[whole] / 1000)


LAWS = {
    "walker": (WALKER, 0.003),
    # Seven seasons stand for sixty temperatures, and the rate jumps with the temperature at the threshold.
    "threshold": (dataclasses.replace(WALKER, threshold_mpa_sqrt_m=7), 0.02),
    "forman": (FormanLaw(c=3e-11, m=3.5, critical_intensity_mpa_sqrt_m=60), 0.005),
}


@pytest.mark.parametrize(("law", "tolerance"), LAWS.values(), ids=LAWS)
@pytest.mark.parametrize("seasonal", [False, True])
@pytest.mark.parametrize("varies", [False, True])
def test_life_and_critical_size_are_those_of_a_plain_sum(law, tolerance, seasonal, varies):
    residual = FALLING if varies else ResidualStress(size_mm=[1, 30], stress_mpa=[70, 70])
    thermal = MPA_PER_DEGREE * (25 - TEMPERATURES) if seasonal else [30]
    critical, life = plain_life(law, residual, thermal)
    crack = changed(law=law, residual_stress_mpa=FALLING if varies else 70, thermal_stress_mpa=YEAR if seasonal else 30)
    # A random stress factor, at its median of 1, gives each crack a table of its own.
    for each in (crack, dataclasses.replace(crack, stress_factor=Normal(mean=1, std=0.05))):
        assert each.at_median().critical_size_mm == pytest.approx(critical, abs=0.004)
        assert each.at_median().life_cycles == pytest.approx(life, rel=tolerance)


def test_severity_and_neutral_temperature_scatter_from_crack_to_crack():
    crack = changed(
        residual_stress_mpa=dataclasses.replace(FALLING, severity=Normal(mean=1, std=0.2)),
        thermal_stress_mpa=dataclasses.replace(YEAR, neutral_temperature_c=Normal(mean=25, std=4)),
    )
    assert crack.random_inputs == ("severity", "neutral_temperature_c")
    points = np.array([[2, -1], [-2, 0.5], [0, 3]])
    expected = [
        plain_life(WALKER, FALLING, MPA_PER_DEGREE * (25 + 4 * v - TEMPERATURES), severity=1 + 0.2 * u)[1]
        for u, v in points
    ]
    assert crack.from_standard_normal(points).life_cycles == pytest.approx(expected, rel=0.005)

    age = 0.6 * crack.at_median().life_cycles
    sampled = np.mean(pickle.loads(pickle.dumps(crack)).sample(3000, seed=1).life_cycles < age)
    assert form(crack.limit_state(cycles=age)).pf == pytest.approx(sampled, abs=0.015)


def test_a_crack_stops_where_it_grows_into_compression():
    # The greatest stress from traffic is 15 MPa, so no cycle opens the crack from −15 MPa, at 12.25 mm.
    closing = ResidualStress(size_mm=[4, 14, 20], stress_mpa=[150, -50, 150])
    crack = changed(residual_stress_mpa=closing, thermal_stress_mpa=0)
    assert crack.at_median().life_cycles == np.inf
    assert crack.at_median().size_mm(np.inf) == pytest.approx(12.25)
    assert "infinite_life" in codes(crack)
    beyond = dataclasses.replace(crack, initial_size_mm=16)
    assert 0 < beyond.at_median().life_cycles < np.inf


def test_a_crack_breaks_in_a_peak_of_k_although_a_larger_one_would_hold():
    hump = ResidualStress(size_mm=[4, 6, 8], stress_mpa=[100, 450, 50])
    crack = changed(
        geometry=SemiElliptical(), law=ParisLaw(c=1e-11, m=3), residual_stress_mpa=hump, thermal_stress_mpa=0
    )
    critical = crack.at_median().critical_size_mm
    assert 4 < critical < 6
    stress = 15 + np.interp(critical, hump.size_mm, hump.stress_mpa)
    assert SemiElliptical().stress_intensity_mpa_sqrt_m(critical, stress) == pytest.approx(38)
    assert dataclasses.replace(crack, initial_size_mm=6).at_median().life_cycles == 0
    assert dataclasses.replace(crack, initial_size_mm=9).at_median().critical_size_mm > 100


def test_the_break_has_a_thermal_stress_of_its_own():
    mild = changed(residual_stress_mpa=70, thermal_stress_mpa=20)
    cold = dataclasses.replace(mild, thermal_stress_mpa=110).at_median()
    both = dataclasses.replace(mild, break_thermal_stress_mpa=110).at_median()
    assert both.critical_size_mm == pytest.approx(cold.critical_size_mm)
    assert both.life_cycles == pytest.approx(mild.at_median().cycles_to(cold.critical_size_mm))
    colder_than_the_year = changed(residual_stress_mpa=70, break_thermal_stress_mpa=110).at_median()
    assert colder_than_the_year.critical_size_mm == pytest.approx(cold.critical_size_mm)
    assert "suspect_data" in codes(dataclasses.replace(mild, break_thermal_stress_mpa=-110))


@pytest.mark.parametrize(
    "cold",
    [
        {"break_thermal_stress_mpa": Normal(mean=25 * MPA_PER_DEGREE, std=8 * MPA_PER_DEGREE)},
        {
            "thermal_stress_mpa": SeasonalStress(
                rail_temperature_c=[0, 30], neutral_temperature_c=Normal(mean=25, std=8)
            )
        },
    ],
)
def test_form_sees_the_thermal_stress_of_the_break(cold):
    crack = FatigueCrack(
        geometry=SemiElliptical(),
        law=ParisLaw(c=1e-11, m=3),
        spectrum=ConstantSpectrum(range_mpa=100),
        initial_size_mm=5,
        toughness_mpa_sqrt_m=35,
        residual_stress_mpa=100,
        **cold,
    )
    # With one random input FORM is exact: at this life, the thermal stress is two deviations above its mean.
    critical = 1000 / np.pi * (35 / (1.12 * 2 / np.pi * (200 + 41 * MPA_PER_DEGREE))) ** 2
    life = crack.at_median().cycles_to(critical)
    assert form(crack.limit_state(cycles=life)).beta == pytest.approx(2, abs=1e-3)


def test_stresses_without_effect_are_named_and_add_no_variable():
    crack = changed(
        law=ParisLaw(c=LogNormal(mean=1e-11, cov=0.3), m=3),
        toughness_mpa_sqrt_m=None,
        critical_size_mm=15,
        residual_stress_mpa=dataclasses.replace(FALLING, severity=Normal(mean=1, std=0.1)),
        break_thermal_stress_mpa=80,
    )
    assert crack.random_inputs == ("c",)
    (unused,) = (warning for warning in crack.warnings if warning.code == "unused_input")
    assert all(f" {name}_stress_mpa" in unused for name in ("residual", "thermal", "break_thermal"))


def test_a_mean_over_the_year_is_flagged_and_serves_a_growth_interval():
    crack = changed(spectrum=RayleighSpectrum(mean_range_mpa=10), peak_traffic_stress_mpa=25)
    assert any("under a year" in warning for warning in crack.warnings)
    interval = crack.growth_interval(Traffic(mgt_per_year=20, cycles_per_mgt=1e5), detectable_size_mm=6)
    median = crack.at_median()
    assert interval.median == pytest.approx((median.life_cycles - median.cycles_to(6)) / 1e5)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.integers(-25, 45), min_size=2, max_size=40))
def test_a_year_s_life_lies_between_those_of_its_coldest_and_warmest_days(temperatures):
    def life(thermal):
        crack = changed(
            toughness_mpa_sqrt_m=None, critical_size_mm=15, residual_stress_mpa=70, thermal_stress_mpa=thermal
        )
        return crack.at_median().life_cycles

    seasonal = life(SeasonalStress(rail_temperature_c=temperatures, neutral_temperature_c=25))
    assert life(MPA_PER_DEGREE * (25 - min(temperatures))) <= 1.0001 * seasonal
    assert seasonal <= 1.0001 * life(MPA_PER_DEGREE * (25 - max(temperatures)))


def test_bad_tables_are_refused():
    with pytest.raises(InputError, match="same number of values"):
        ResidualStress(size_mm=[1, 2, 3], stress_mpa=[100, 50])
    with pytest.raises(InputError, match="thermal_stress_mpa"):
        changed(thermal_stress_mpa=FALLING)
    with pytest.warns(UnitWarning, match="Celsius"):
        SeasonalStress(rail_temperature_c=[20, 60, 120], neutral_temperature_c=35)
