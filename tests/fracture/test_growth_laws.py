"""The two-slope law and Forman's against direct integration, and the warnings on where a law is used."""

import dataclasses
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from railrel import reliability
from railrel.distributions import LogNormal, Normal
from railrel.errors import InputError
from railrel.fracture import (
    ConstantSpectrum,
    EdgeCrack,
    FatigueCrack,
    FormanLaw,
    HistogramSpectrum,
    ParisLaw,
    RayleighSpectrum,
    SNCurve,
    TwoSlopeLaw,
    WalkerLaw,
    WeibullSpectrum,
    fit_growth_law,
)
from railrel.track import Track, Traffic, Train, Vehicle

GEOMETRY = EdgeCrack(width_mm=60)
RESIDUAL = 40.0
PEAK = 130.0
TWO_SLOPES = TwoSlopeLaw(c=1e-11, m=3, lower_m=6.5, transition_mpa_sqrt_m=8)
FORMAN = FormanLaw(c=4e-10, m=2.8, critical_intensity_mpa_sqrt_m=45)


def sliced(shape, scale):
    """Ranges, peaks and shares of a Weibull spectrum in fine slices."""
    ranges = scale * np.linspace(1e-4, 6, 3000) ** (2 / shape)
    shares = stats.weibull_min(shape, scale=scale).pdf(ranges) * np.gradient(ranges)
    return ranges, ranges, shares / shares.sum()


def counted(ranges, means, cycles):
    spectrum = HistogramSpectrum(range_mpa=ranges, mean_mpa=means, cycles=cycles)
    return spectrum, (ranges, means + ranges / 2, cycles / cycles.sum())


MANY = np.linspace(10, 110, 150)
SPECTRA = {
    "constant": (ConstantSpectrum(range_mpa=80, stress_ratio=-0.25), (np.array([80.0]), np.array([64.0]), 1.0)),
    "few classes": counted(np.array([30.0, 60, 120]), np.array([50.0, -60, 10]), np.array([20.0, 5, 1])),
    "many classes": counted(MANY, 40 * np.sin(MANY), np.exp(-MANY / 30)),
    "weibull": (WeibullSpectrum(shape=1.5, scale_mpa=40), sliced(1.5, 40)),
}


def rate(law, size_mm, cycles):
    """The mean growth in mm a cycle, from each law as its source writes it."""
    ranges, peaks, shares = cycles
    k = GEOMETRY.stress_intensity_mpa_sqrt_m(size_mm, 1.0)
    greatest = np.maximum(peaks + RESIDUAL, 1e-9)
    ratio = np.maximum(greatest - ranges, 0) / greatest
    delta_k = k * greatest * (1 - ratio)
    if isinstance(law, FormanLaw):
        capped = k * np.minimum(greatest, PEAK + RESIDUAL) * (1 - ratio)
        each = law.c * delta_k**law.m / ((1 - ratio) * law.critical_intensity_mpa_sqrt_m - capped)
    else:
        if law.gamma is None:
            delta_k = k * ranges
        else:
            delta_k = delta_k * ((1 - law.test_stress_ratio) / (1 - ratio)) ** (1 - law.gamma)
        lower_c = law.c * law.transition_mpa_sqrt_m ** (law.m - law.lower_m)
        each = np.where(delta_k > law.transition_mpa_sqrt_m, law.c * delta_k**law.m, lower_c * delta_k**law.lower_m)
    return 1000 * np.sum(shares * each * (delta_k > law.threshold_mpa_sqrt_m))


def crack_with(law, spectrum, **changes):
    inputs = {"initial_size_mm": 1, "critical_size_mm": 25, "residual_stress_mpa": RESIDUAL} | changes
    return FatigueCrack(geometry=GEOMETRY, law=law, spectrum=spectrum, **inputs)


@pytest.mark.parametrize("spectrum_name", SPECTRA)
@pytest.mark.parametrize("threshold", [0, 4])
@pytest.mark.parametrize(
    "law",
    [TWO_SLOPES, dataclasses.replace(TWO_SLOPES, gamma=0.6, test_stress_ratio=0.1), FORMAN],
    ids=["two slopes", "two slopes with gamma", "forman"],
)
def test_life_and_size_agree_with_the_differential_equation(law, threshold, spectrum_name):
    spectrum, cycles = SPECTRA[spectrum_name]
    law = dataclasses.replace(law, threshold_mpa_sqrt_m=threshold)
    crack = crack_with(law, spectrum, peak_traffic_stress_mpa=PEAK)
    end = float(crack.at_median().critical_size_mm)
    exact = integrate.solve_ivp(
        lambda size, _: [1 / rate(law, size, cycles)],
        (1, end - 1e-6),
        [0],
        method="RK23",
        rtol=1e-5,
        atol=10,
        dense_output=True,
    ).sol

    # With a random stress, each crack has a coarse table of its own, and many classes are merged into groups.
    own_table = dataclasses.replace(crack, stress_factor=Normal(mean=1, std=0.05))
    for one, tolerance in ((crack.at_median(), 3e-3), (own_table.at_median(), 1e-2)):
        assert one.life_cycles == pytest.approx(exact(end - 1e-6)[0], rel=tolerance)
        assert one.size_mm(exact(2.0)[0]) == pytest.approx(2.0, rel=2 * tolerance)


def test_formans_life_has_its_closed_form_up_to_the_pole():
    # With m = 2, R = 0 and a constant Y: N = (K_c ln(K_c² / K₀²) − 2 (K_c − K₀)) / (c π (Y S)²).
    law = FormanLaw(c=4e-9, m=2, critical_intensity_mpa_sqrt_m=Normal(mean=40, std=2))
    spectrum = ConstantSpectrum(range_mpa=100)
    crack = FatigueCrack(geometry=EdgeCrack(), law=law, spectrum=spectrum, initial_size_mm=30, critical_size_mm=90)
    k_squared_per_m = np.pi * 112.2**2
    start = np.sqrt(k_squared_per_m * 0.03)
    expected = (40 * np.log(1600 / start**2) - 2 * (40 - start)) / (4e-9 * k_squared_per_m)
    assert crack.at_median().critical_size_mm == pytest.approx(1000 * 1600 / k_squared_per_m)
    assert crack.at_median().life_cycles == pytest.approx(expected, rel=1e-3)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(transition=st.floats(2, 40), name=st.sampled_from(sorted(SPECTRA)))
def test_two_equal_slopes_are_the_paris_law_wherever_they_meet(transition, name):
    spectrum, _ = SPECTRA[name]
    law = TwoSlopeLaw(c=1e-11, m=3, lower_m=3, transition_mpa_sqrt_m=transition)
    paris = crack_with(ParisLaw(c=1e-11, m=3), spectrum).at_median()
    assert crack_with(law, spectrum).at_median().life_cycles == pytest.approx(paris.life_cycles, rel=1e-6)


@pytest.mark.parametrize("law", [TWO_SLOPES, FORMAN], ids=["two slopes", "forman"])
def test_form_and_the_growth_interval_take_either_law(law):
    # The life goes as 1 / c, so it is lognormal with the same σ of its logarithm.
    c = LogNormal.from_log(log_mean=np.log(law.c), log_std=0.3)
    crack = crack_with(dataclasses.replace(law, c=c), ConstantSpectrum(range_mpa=80))
    life = crack_with(law, crack.spectrum).at_median().life_cycles
    assert reliability.form(crack.limit_state(cycles=life / 2)).beta == pytest.approx(np.log(2) / 0.3, rel=1e-4)
    interval = crack.growth_interval(Traffic(mgt_per_year=20, cycles_per_mgt=5e4), detectable_size_mm=1)
    assert interval.median == pytest.approx(life / 5e4, rel=1e-3)


@pytest.mark.parametrize(
    ("law", "name"),
    [(TWO_SLOPES, "lower_m"), (TWO_SLOPES, "transition_mpa_sqrt_m"), (FORMAN, "critical_intensity_mpa_sqrt_m")],
)
def test_each_crack_of_a_sample_grows_by_its_own_constants(law, name):
    spectrum, _ = SPECTRA["few classes"]
    mean = getattr(law, name)
    crack = crack_with(dataclasses.replace(law, **{name: Normal(mean=mean, std=mean / 10)}), spectrum)
    fixed = [crack_with(dataclasses.replace(law, **{name: mean * share}), spectrum) for share in (0.8, 1.2)]
    lives = crack.from_standard_normal([[-2], [2]]).life_cycles
    assert lives == pytest.approx([one.at_median().life_cycles for one in fixed], rel=2e-3)


def test_laws_that_lack_something_say_what():
    with pytest.raises(InputError, match="FormanLaw needs peak_traffic_stress_mpa"):
        crack_with(FORMAN, RayleighSpectrum(mean_range_mpa=40))
    with pytest.raises(InputError, match="give test_stress_ratio"):
        dataclasses.replace(TWO_SLOPES, gamma=0.5)
    with pytest.raises(InputError, match="above threshold"):
        dataclasses.replace(TWO_SLOPES, threshold_mpa_sqrt_m=9)


def extrapolations(crack):
    return " ".join(warning for warning in crack.warnings if warning.code == "extrapolation")


@pytest.mark.parametrize(
    ("law", "ratio", "expected"),
    [
        (ParisLaw(c=1e-11, m=3), 0.69, "about 0.69, which ParisLaw ignores. If c is from tests near R = 0.1"),
        (ParisLaw(c=1e-11, m=3), 0.2, None),
        (ParisLaw(c=1e-11, m=3, test_stress_ratio=0.7), 0.69, None),
        (ParisLaw(c=1e-11, m=3, test_stress_ratio=0.1), 0.69, "too long: about 4.9 times"),  # (0.9 / 0.31)^1.5
        (ParisLaw(c=1e-11, m=3, test_stress_ratio=0.7), 0.0, "too short"),
        (ParisLaw(c=1e-11, m=3, test_stress_ratio=-1), 0.0, "too long"),
        (TWO_SLOPES, 0.69, "TwoSlopeLaw ignores"),
        (WalkerLaw(c=1e-11, m=3, gamma=0.5), 0.69, None),
        (WalkerLaw(c=1e-11, m=3, gamma=0.5), 0.92, "rests mostly on the correction"),
    ],
)
def test_a_law_warns_far_from_the_stress_ratio_of_its_tests(law, ratio, expected):
    crack = crack_with(law, ConstantSpectrum(range_mpa=40), residual_stress_mpa=40 * ratio / (1 - ratio))
    assert expected in extrapolations(crack) if expected else not extrapolations(crack)


def test_a_law_warns_outside_the_intensities_of_its_tests():
    law = ParisLaw(c=1e-11, m=3, test_range_mpa_sqrt_m=(10, 60))
    assert "tested at a ΔK of 10 to 60" in extrapolations(
        crack_with(law, ConstantSpectrum(range_mpa=40), residual_stress_mpa=0)
    )
    assert not crack_with(law, ConstantSpectrum(range_mpa=160), residual_stress_mpa=0).warnings


@pytest.mark.parametrize(
    "spectrum",
    [RayleighSpectrum(mean_range_mpa=50, stress_ratio=-1), WeibullSpectrum(shape=1, scale_mpa=30, stress_ratio=-1)],
)
def test_the_compressive_half_of_a_continuous_spectrum_is_noted(spectrum):
    crack = crack_with(ParisLaw(c=1e-11, m=3), spectrum, residual_stress_mpa=0)
    assert any("About 50 % of the stress range is compressive" in warning for warning in crack.warnings)


def test_the_unconfirmed_law_says_so_in_every_result():
    law = WalkerLaw.unconfirmed_rail_steel(cov=0.3)
    assert law.c.median == pytest.approx(1e-11 * 0.0254 / 1.098843**4, rel=1e-5)
    crack = crack_with(dataclasses.replace(law, threshold_mpa_sqrt_m=1), ConstantSpectrum(range_mpa=80))
    interval = crack.growth_interval(Traffic(mgt_per_year=20, cycles_per_mgt=5e4), detectable_size_mm=2)
    for result in (crack.growth(), reliability.form(crack.limit_state(cycles=1e6)), interval):
        assert any("confirmed by no source" in warning for warning in result.warnings)


def test_a_tracks_spectrum_brings_its_stress_ratio_to_a_crack_a_fit_and_an_s_n_curve():
    wagon = Vehicle(axle_load_kn=220, axle_positions_m=[1.5, 3.3, 10.5, 12.3], length_m=14)
    track = Track(rail="60E1", support_modulus_mpa=40)
    trains = [Train(vehicles=[wagon] * 10, trains_per_day=20)]
    spectrum = track.spectrum(trains, location="foot", residual_stress_mpa=150, thermal_stress_mpa=20)
    paris = crack_with(ParisLaw(c=1e-11, m=3), spectrum, residual_stress_mpa=None)
    walker = dataclasses.replace(paris, law=WalkerLaw(c=1e-11, m=3, gamma=0.5, test_stress_ratio=0.1))
    stated = float(re.search(r"about ([\d.]+) times", extrapolations(paris)).group(1))
    assert stated == pytest.approx(paris.at_median().life_cycles / walker.at_median().life_cycles, rel=0.05)
    assert "the life is too long" in extrapolations(SNCurve(range_mpa=160, cycles=2e6, slope=5).life(spectrum))

    # A law that is fitted on this spectrum holds at its ratio, and so gives the same life without a warning.
    sizes = [1, 5, 25]
    cycles = paris.at_median().cycles_to(sizes)
    law = fit_growth_law("a", cycles, sizes, geometry=GEOMETRY, spectrum=spectrum, m=3, sizing_cov=0.01).law
    refitted = dataclasses.replace(paris, law=law)
    assert refitted.at_median().life_cycles == pytest.approx(cycles[-1], rel=1e-3)
    assert not extrapolations(refitted)
