"""Size against cycles, checked against closed forms and the plain calculation in reference.py."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from railrel.distributions import LogNormal, Normal, Uniform
from railrel.fracture import (
    ConstantSpectrum,
    EdgeCrack,
    EmbeddedElliptical,
    FatigueCrack,
    HistogramSpectrum,
    NewmanRaju,
    ParisLaw,
    RayleighSpectrum,
    SemiElliptical,
    TabulatedGeometry,
    WalkerLaw,
    WeibullSpectrum,
)
from railrel.track import Track, Train, Vehicle
from tests.fracture.reference import fixed, growth_curve

C = LogNormal(mean=1e-11, cov=0.3)
DIP = TabulatedGeometry(size_mm=[0.3, 1, 3, 6, 10, 30], y=[2, 1.6, 0.5, 0.4, 1, 1.2])
GEOMETRIES = {  # Each with the end of its range.
    "semi-elliptical": (SemiElliptical(Uniform(0.3, 1)), 1e4),
    "Newman-Raju": (NewmanRaju(aspect_ratio=0.5, thickness_mm=30, width_mm=150), 18.75),
    "random Newman-Raju": (NewmanRaju(aspect_ratio=Uniform(0.3, 1.5), thickness_mm=30), 24),
    "edge": (EdgeCrack(width_mm=40), 32),
    "table": (TabulatedGeometry(size_mm=[0.5, 2, 5, 10, 30], y=[0.9, 0.8, 0.85, 1, 1.6]), 30),
    "table with a dip": (DIP, 30),
}
SPECTRA = {
    "constant": ConstantSpectrum(range_mpa=LogNormal(mean=110, cov=0.1), stress_ratio=-0.3),
    "Rayleigh": RayleighSpectrum(mean_range_mpa=50, stress_ratio=-0.5),
    "Weibull": WeibullSpectrum(shape=Uniform(0.8, 2), scale_mpa=LogNormal(mean=50, cov=0.1)),
    "histogram": HistogramSpectrum(range_mpa=[160, 90, 60, 30], cycles=[1, 1e3, 3e3, 1e4], mean_mpa=[40, 20, -40, 5]),
}
LAWS = {
    "Paris": ParisLaw(c=C, m=3),
    "threshold": ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=2.5),
    "random threshold": ParisLaw(c=C, m=Uniform(2.5, 3.5), threshold_mpa_sqrt_m=LogNormal(mean=2.5, cov=0.2)),
    "Walker": WalkerLaw(c=1e-11, m=3.5, gamma=0.6, test_stress_ratio=0.1),
    "Walker threshold": WalkerLaw(c=1e-11, m=3.5, gamma=0.6, threshold_mpa_sqrt_m=2.5),
}
PLAIN = FatigueCrack(
    geometry=EdgeCrack(),
    law=ParisLaw(c=1e-11, m=3),
    spectrum=ConstantSpectrum(range_mpa=100),
    initial_size_mm=1,
    critical_size_mm=20,
)
UNIT_K = 1.122 * math.sqrt(math.pi / 1000)  # At 1 MPa and 1 mm.


def varied(geometry, spectrum, law):
    return FatigueCrack(
        geometry=geometry,
        spectrum=spectrum,
        law=law,
        initial_size_mm=LogNormal(mean=0.6, cov=0.3),
        toughness_mpa_sqrt_m=LogNormal(mean=38, cov=0.1),
        peak_traffic_stress_mpa=160,
        residual_stress_mpa=Normal(mean=30, std=30),
        stress_factor=1.1,
    )


def life(crack=PLAIN, **changes):
    return dataclasses.replace(crack, **changes).at_median().life_cycles


def assert_matches_reference(crack, largest_mm, within):
    u = np.random.default_rng(1).standard_normal((3, len(crack.random_inputs)))
    one, values = crack.from_standard_normal(u)[2], crack._random.vector.from_standard_normal(u[2])
    sizes, cycles = (x[[3000, 15_000, 40_000, -1]] for x in growth_curve(fixed(crack, values), largest_mm))
    assert one.critical_size_mm == pytest.approx(sizes[-1], rel=1e-7)
    np.testing.assert_allclose(one.cycles_to(sizes), cycles, rtol=within)
    np.testing.assert_allclose(one.life_cycles, cycles[-1], rtol=within)
    reached = sizes[np.isfinite(cycles)]
    np.testing.assert_allclose(one.size_mm(one.cycles_to(reached)), reached, rtol=1e-6)


@pytest.mark.filterwarnings("ignore::railrel.errors.UnitWarning")
@pytest.mark.parametrize(("geometry", "law"), list(itertools.product(GEOMETRIES, LAWS)))
def test_every_combination_matches_the_plain_calculation(geometry, law):
    shape, largest_mm = GEOMETRIES[geometry]
    for spectrum in SPECTRA.values():
        assert_matches_reference(varied(shape, spectrum, LAWS[law]), largest_mm, within=1e-3)


@pytest.mark.parametrize(
    ("law", "within"), [("threshold", 1e-4), ("random threshold", 0.02), ("Walker threshold", 0.02)]
)
def test_a_long_histogram_stays_close_when_it_is_grouped(law, within):
    ranges = np.arange(1.0, 401)
    spectrum = HistogramSpectrum(range_mpa=ranges, cycles=np.exp(-ranges / 25), mean_mpa=20 * np.sin(ranges))
    crack = varied(EdgeCrack(width_mm=40), spectrum, LAWS[law])
    assert_matches_reference(crack, 32, within)
    assert any("in groups" in warning for warning in crack.warnings) == (law != "threshold")
    assert any(warning.code == "numerical_error" for warning in crack.warnings) == (law != "threshold")


@given(st.sampled_from(list(GEOMETRIES)), st.sampled_from(list(SPECTRA)), st.sampled_from(list(LAWS)))
def test_far_tails_keep_the_invariants_and_agree_with_the_limit_state(geometry, spectrum, law):
    crack = varied(GEOMETRIES[geometry][0], SPECTRA[spectrum], LAWS[law])
    u = np.random.default_rng(0).choice([-8.5, -3, 0, 3, 8.5], (100, len(crack.random_inputs)))
    cracks, ages = crack.from_standard_normal(u), np.array([0, 1e4, 1e6, 1e8, np.inf])[:, None]
    sizes = cracks.size_mm(ages)
    assert (sizes[0] == cracks.initial_size_mm).all()
    assert (np.diff(sizes, axis=0) >= 0).all()
    assert (cracks.cycles_to(sizes[:-1] * (1 - 1e-6)) <= ages[:-1]).all()
    assert ((cracks.life_cycles == 0) == (cracks.initial_size_mm >= cracks.critical_size_mm)).all()
    inputs = crack._random.vector.from_standard_normal(u)
    for size in (None, 2.0):
        problem = crack.limit_state(cycles=1e6, size_mm=size)
        margin = problem._evaluate(inputs | {"cycles": np.float64(1e6), "size_mm": np.float64(2)}, len(u))
        assert ((margin <= 0) == (cracks.cycles_to(size or np.inf) <= 1e6)).all()


@pytest.mark.parametrize("m", [2, 2 - 1e-12, 2 + 1e-12, 2 + 1e-7])
def test_growth_is_exponential_at_and_near_an_exponent_of_two(m):
    crack = dataclasses.replace(PLAIN, law=ParisLaw(c=1e-10, m=m)).at_median()
    rate = 1000 * 1e-10 * (100 * UNIT_K) ** 2
    assert crack.life_cycles == pytest.approx(math.log(20) / rate, rel=1e-6)
    assert crack.size_mm(1 / rate) == pytest.approx(math.e, rel=1e-6)


@pytest.mark.parametrize("m", [1.5, 2, 4])
def test_quadrature_gives_the_closed_form_for_a_flat_table(m):
    law = ParisLaw(c=8e-8 / 20**m, m=m)
    flat = TabulatedGeometry(size_mm=[0, 50], y=[1.122, 1.122])
    assert life(law=law, geometry=flat) == pytest.approx(life(law=law), rel=1e-10)


def test_the_threshold_applies_to_each_range_in_turn():
    """The 50 MPa cycles join in at 4 mm, so the life is the sum of two closed forms."""
    law = ParisLaw(c=1e-11, m=3, threshold_mpa_sqrt_m=50 * UNIT_K * 2)
    spectrum = HistogramSpectrum(range_mpa=[200, 50], cycles=[1, 99])
    first, second = 0.01 * 200**3, 0.01 * 200**3 + 0.99 * 50**3
    expected = 2 * ((1 - 4**-0.5) / first + (4**-0.5 - 20**-0.5) / second) / (1000 * 1e-11 * UNIT_K**3)
    assert life(law=law, spectrum=spectrum) == pytest.approx(expected, rel=1e-9)


def test_a_crack_below_the_threshold_never_grows():
    law = ParisLaw(c=1e-11, m=3, threshold_mpa_sqrt_m=101 * UNIT_K)
    crack = dataclasses.replace(PLAIN, law=law).at_median()
    assert (crack.life_cycles, crack.size_mm(1e15), crack.cycles_to(1), crack.cycles_to(1.01)) == (np.inf, 1, 0, np.inf)
    assert life(law=law, initial_size_mm=1.1) == life(initial_size_mm=1.1)


def test_a_crack_stops_where_k_falls_to_the_threshold():
    law = ParisLaw(c=1e-11, m=3, threshold_mpa_sqrt_m=6)
    crack = dataclasses.replace(PLAIN, geometry=DIP, law=law).at_median()
    last = crack.size_mm(np.inf)
    assert crack.life_cycles == np.inf
    assert 1 < last < 3
    assert DIP.stress_intensity_mpa_sqrt_m(last, 100) == pytest.approx(6)
    assert crack.cycles_to(0.999 * last) < np.inf == crack.cycles_to(1.001 * last)


def test_the_critical_size_is_the_next_one_at_which_k_reaches_the_toughness():
    def crack(initial):
        changes = {"geometry": DIP, "toughness_mpa_sqrt_m": 25, "residual_stress_mpa": 200, "initial_size_mm": initial}
        return dataclasses.replace(PLAIN, **changes).at_median()

    before, within, beyond = crack(0.3), crack(1.2), crack(4)
    assert 0.3 < before.critical_size_mm == pytest.approx(within.critical_size_mm)
    assert within.life_cycles == 0
    assert beyond.critical_size_mm > 6
    for one in (before, beyond):
        assert DIP.stress_intensity_mpa_sqrt_m(one.critical_size_mm, 300) == pytest.approx(25)


def test_walker_counts_the_tensile_part_and_the_steady_stress():
    law = WalkerLaw(c=1e-11, m=3, gamma=0.5)
    assert life(law=law) == pytest.approx(life())
    assert life(law=law, thermal_stress_mpa=-50) == pytest.approx(8 * life())
    assert life(law=law, spectrum=ConstantSpectrum(range_mpa=100, stress_ratio=-1)) == pytest.approx(8 * life())
    assert life(law=law, thermal_stress_mpa=-100) == np.inf
    assert life(law=law, residual_stress_mpa=70, thermal_stress_mpa=30) == pytest.approx(0.5**1.5 * life())
    assert life(law=dataclasses.replace(law, test_stress_ratio=0.5), residual_stress_mpa=100) == pytest.approx(life())


def test_geometries_match_their_closed_forms():
    assert EmbeddedElliptical().factor(3) == pytest.approx(2 / math.pi)
    assert EmbeddedElliptical(1e-4).factor(3) == pytest.approx(1, rel=1e-6)
    turned = EmbeddedElliptical(2).stress_intensity_mpa_sqrt_m(6, 100)  # The same ellipse, measured along its length.
    assert turned == pytest.approx(EmbeddedElliptical(0.5).stress_intensity_mpa_sqrt_m(3, 100))
    defect = EmbeddedElliptical(0.5, head_area_cm2=30)
    assert defect.percent_head_area(10) == pytest.approx(100 * math.pi * 10 * 20 / 3000)
    assert defect.size_mm(defect.percent_head_area(10)) == pytest.approx(10)


def test_newman_raju_for_a_deep_crack_in_a_narrow_plate():
    """a/c = 2, a/t = 0.5 and c/b = 0.25, worked by hand from NASA TM-85793."""
    common = (0.5**0.5 * 1.02 + 0.0125 * 0.25 - 0.006875 * 0.0625) / (1 + 1.464 * 0.5**1.65) ** 0.5
    common /= math.cos(math.pi / 2 * 0.25 * 0.5**0.5) ** 0.5
    for point, factor in (("deepest", 0.5**0.5), ("surface", 1.14375), ("worst", 1.14375)):
        y = NewmanRaju(aspect_ratio=2, thickness_mm=20, width_mm=40, point=point).factor(10)
        assert y == pytest.approx(common * factor)


def test_a_track_spectrum_brings_its_cycles_and_stresses():
    wagon = Vehicle.on_bogies(axle_load_kn=220, length_m=14, bogie_centers_m=9, axle_spacing_m=1.8)
    train = Train(vehicles=5 * [wagon], trains_per_day=50, peak_dynamic_factor=1.7)
    spectrum = Track(rail="60E1", support_modulus_mpa=40).spectrum(
        train, residual_stress_mpa=100, thermal_stress_mpa=50
    )
    crack = dataclasses.replace(PLAIN, spectrum=spectrum, critical_size_mm=None, toughness_mpa_sqrt_m=35)
    critical = (35 / (UNIT_K * spectrum.peak_total_stress_mpa)) ** 2
    per_mgt = 1000 * 1e-11 * UNIT_K**3 * spectrum.cycles @ spectrum.range_mpa**3
    for growth in (crack.growth(), crack.growth(spectrum.traffic)):
        assert growth.life_mgt == pytest.approx(2 * (1 - critical**-0.5) / per_mgt)
        assert growth.life_years == pytest.approx(growth.life_mgt / train.mgt_per_year)
    milder = dataclasses.replace(crack, thermal_stress_mpa=0).at_median().critical_size_mm
    assert milder == pytest.approx((35 / (UNIT_K * (spectrum.peak_total_stress_mpa - 50))) ** 2)


def test_a_track_spectrum_brings_its_mean_stresses():
    """With γ = 1 only the tensile part of a cycle counts, so the life is the closed form for those parts."""
    wagon = Vehicle.on_bogies(axle_load_kn=220, length_m=14, bogie_centers_m=9, axle_spacing_m=1.8)
    train = Train(vehicles=5 * [wagon], trains_per_day=50)
    spectrum = Track(rail="60E1", support_modulus_mpa=40).spectrum(train, location="head", residual_stress_mpa=20)
    tensile = np.clip(spectrum.mean_mpa + spectrum.range_mpa / 2 + 20, 0, spectrum.range_mpa)
    expected = 2 * (1 - 20**-0.5) / (1000 * 1e-11 * UNIT_K**3 * np.average(tensile**3, weights=spectrum.cycles))
    assert life(spectrum=spectrum, law=WalkerLaw(c=1e-11, m=3, gamma=1)) == pytest.approx(expected)


def test_a_factor_on_a_table_of_y_shortens_the_life_by_its_cube():
    """The Paris law with m = 3 and a flat table, against the closed form of the edge crack."""
    table = TabulatedGeometry(size_mm=[0, 50], y=[1.122, 1.122], y_factor=1.5)
    assert life(geometry=table) == pytest.approx(life() / 1.5**3)


@pytest.mark.parametrize("ratio", [0.2, 0.6, 1.5, 2])
def test_the_approximate_xi_is_close_to_the_elliptic_integral(ratio):
    """The expected Y is from SciPy's E, which the fit follows to 0.2 %."""
    assert SemiElliptical(ratio, "kashima").factor(1) == pytest.approx(1.12 / special.ellipe(1 - ratio**2), rel=2e-3)


def test_newman_raju_ends_where_the_crack_is_half_as_long_as_the_plate_is_wide():
    """NASA TM-85793 holds for c / b < 0.5: here c = 15 mm, so a = 7.5 mm, well short of 80 % of the thickness."""
    crack = dataclasses.replace(PLAIN, geometry=NewmanRaju(aspect_ratio=0.5, thickness_mm=30, width_mm=60))
    assert crack.at_median().critical_size_mm == 7.5


def test_classes_of_a_long_history_keep_its_damage_and_its_peak():
    import rainflow

    history = np.convolve(np.random.default_rng(2).normal(0, 10, 20_000), np.ones(5), "valid")
    spectrum = HistogramSpectrum.from_history(history, repeats=False)
    ranges, _, counts, *_ = np.transpose(list(rainflow.extract_cycles(history)))
    for m in (2, 3, 5):
        assert spectrum.cycles @ spectrum.range_mpa**m == pytest.approx(counts @ ranges**m, rel=1e-3)
    assert (spectrum.mean_mpa + spectrum.range_mpa / 2).max() == pytest.approx(history.max())
    assert (HistogramSpectrum.from_history(history).cycles % 1 == 0).all()
    assert HistogramSpectrum.from_history([5, 5, 45], repeats=False).cycles.tolist() == [0.5]


def test_samples_broadcast_index_and_do_not_depend_on_their_neighbours():
    crack = varied(GEOMETRIES["random Newman-Raju"][0], SPECTRA["histogram"], LAWS["random threshold"])
    u = np.random.default_rng(3).standard_normal((4000, len(crack.random_inputs)))
    cracks, ages = crack.from_standard_normal(u), np.array([1e5, 1e6, 1e7])
    assert cracks[:, None].size_mm(ages).shape == (4000, 3)
    np.testing.assert_array_equal(cracks[:, None].size_mm(ages), cracks.size_mm(ages[:, None]).T)
    for row in (0, 3999):
        np.testing.assert_allclose(
            crack.from_standard_normal(u[row]).size_mm(ages), cracks[row].size_mm(ages), rtol=1e-9
        )
    assert crack.sample(0).size_mm(1).shape == (0,)
    assert PLAIN.sample(3).life_cycles.tolist() == 3 * [life()]
    np.testing.assert_array_equal(crack.sample(5, seed=1).life_cycles, crack.sample(5, seed=1).life_cycles)
