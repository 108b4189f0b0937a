"""Growth laws fitted to synthetic sizes, which come from the closed form of the Paris law or from `scipy.integrate`."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from railrel import reliability
from railrel.errors import ConvergenceError, InputError
from railrel.fracture import (
    CompactTension,
    ConstantSpectrum,
    EdgeCrack,
    FatigueCrack,
    MiddleTension,
    RayleighSpectrum,
    ThreePointBend,
    WalkerLaw,
    fit_growth_law,
)
from railrel.track import Traffic
from tests.contract import assert_result_contract

EDGE = EdgeCrack()
UNIT_K = 1.122 * math.sqrt(math.pi / 1000)  # At 1 MPa and 1 mm.


def speed(c, m, range_mpa):
    """The fall of a^(1 − m/2) in a cycle, with a in mm."""
    return (m / 2 - 1) * 1000 * c * (UNIT_K * range_mpa) ** m


def laboratory(count=30, error=0.0, m_std=0.25, seed=1):
    """Specimens grown from 2 to 20 mm at 150 MPa. The rate at 15 MPa√m is independent of m."""
    rng = np.random.default_rng(seed)
    m = rng.normal(3.2, m_std, (count, 1))
    c = rng.lognormal(math.log(4e-8), 0.15, (count, 1)) / 15**m
    size = np.geomspace(2, 20, 15)
    cycles = (2 ** (1 - m / 2) - size ** (1 - m / 2)) / speed(c, m, 150)
    measured = size * rng.lognormal(0, error, cycles.shape)
    return (np.repeat(np.arange(count), len(size)), cycles.ravel(), measured.ravel()), c.ravel(), m.ravel()


def field(count=80, visits=5, error=0.12, scatter=0.3, seed=2):
    """Cracks of about 4 mm at 50 MPa, with c = 1e-11 and m = 3, followed while the median one doubles."""
    rng = np.random.default_rng(seed)
    cycles = np.linspace(0, (4**-0.5 - 8**-0.5) / speed(1e-11, 3, 50), visits)
    c = 1e-11 * rng.lognormal(0, scatter, (count, 1))
    true = (rng.lognormal(math.log(4), 0.2, (count, 1)) ** -0.5 - speed(c, 3, 50) * cycles) ** -2
    measured = true * rng.lognormal(0, error, true.shape)
    return np.repeat(np.arange(count), visits), np.tile(cycles, count), measured.ravel()


def codes(holder):
    return [warning.code for warning in holder.warnings]


@pytest.fixture(scope="module")
def tested():
    columns, c, m = laboratory()
    return fit_growth_law(*columns, geometry=EDGE, range_mpa=150, stress_ratio=0.1), c, m


def test_exact_sizes_give_back_each_specimens_constants(tested):
    fit, c, m = tested
    table = fit.to_frame()
    assert table["m"].to_numpy() == pytest.approx(m, abs=1e-4)
    assert table["c"].to_numpy() == pytest.approx(c, rel=1e-3)
    assert fit.law.c.log_mean == pytest.approx(np.log(c).mean(), abs=1e-3)
    assert fit.law.c.log_std == pytest.approx(np.log(c).std(ddof=1), rel=1e-3)
    assert fit.law.m.std == pytest.approx(m.std(ddof=1), rel=1e-3)
    assert fit.law.log_c_m_correlation == pytest.approx(np.corrcoef(np.log(c), m)[0, 1], abs=1e-4)
    assert not fit.warnings
    assert_result_contract(fit)


def test_the_law_goes_into_a_crack_as_it_is(tested):
    fit, c, m = tested
    log_lives = np.log((2 ** (1 - m / 2) - 20 ** (1 - m / 2)) / speed(c, m, 150))
    spectrum = ConstantSpectrum(range_mpa=150)
    crack = FatigueCrack(geometry=EDGE, law=fit.law, spectrum=spectrum, initial_size_mm=2, critical_size_mm=20)
    assert not crack.warnings
    two_deviations_short = math.exp(log_lives.mean() - 2 * log_lives.std(ddof=1))
    assert reliability.form(crack.limit_state(cycles=two_deviations_short)).beta == pytest.approx(2, abs=0.05)
    interval = crack.growth_interval(Traffic(mgt_per_year=20, cycles_per_mgt=1e4), detectable_size_mm=2)
    assert interval.median == pytest.approx(math.exp(log_lives.mean()) / 1e4, rel=0.01)

    in_the_rail = dataclasses.replace(crack, spectrum=ConstantSpectrum(range_mpa=40, stress_ratio=0.7))
    assert codes(in_the_rail).count("extrapolation") == 2  # For the stress ratio, and for ΔK.


def test_noise_in_a_laboratory_is_not_taken_for_scatter_of_the_exponent():
    columns, _, m = laboratory(count=150, error=0.02)
    fit = fit_growth_law(*columns, geometry=EDGE, range_mpa=150)
    assert fit.sizing_cov == pytest.approx(0.02, rel=0.1)
    assert fit.to_frame()["m"].std() > fit.m_std == pytest.approx(m.std(ddof=1), rel=0.05)

    columns, _, _ = laboratory(error=0.02, m_std=0)
    assert fit_growth_law(*columns, geometry=EDGE, range_mpa=150).m_std == 0


@pytest.mark.parametrize(
    ("known", "visits"), [({}, 5), ({"m": 3, "sizing_cov": 0.12}, 2)], ids=["all fitted", "two readings each"]
)
def test_sizing_error_in_the_field_is_kept_out_of_the_scatter(known, visits):
    fit = fit_growth_law(*field(count=150, visits=visits), geometry=EDGE, range_mpa=50, **known)
    assert fit.law.c.log_std == pytest.approx(0.3, rel=0.3)
    assert fit.sizing_cov == pytest.approx(0.12, rel=0.1)
    assert fit.m == pytest.approx(3, abs=0.4)
    assert fit.rate_m_per_cycle == pytest.approx(1e-11 * fit.reference_mpa_sqrt_m**3, rel=0.1)
    assert not fit.warnings
    assert_result_contract(fit)


def test_cracks_that_differ_only_by_sizing_error_have_little_scatter_and_say_how_much_it_may_be():
    fit = fit_growth_law(*field(count=30, scatter=0), geometry=EDGE, range_mpa=50)
    assert fit.log_rate_std < 0.12
    assert fit.log_rate_std_interval[0] == 0
    assert "few_data" in codes(fit)


def test_given_values_that_the_readings_contradict_are_named_in_every_result():
    fit = fit_growth_law(*field(count=40), geometry=EDGE, range_mpa=50, m=6, sizing_cov=0.05)
    spectrum = ConstantSpectrum(range_mpa=50)
    crack = FatigueCrack(geometry=EDGE, law=fit.law, spectrum=spectrum, initial_size_mm=4, critical_size_mm=8)
    for holder in (fit, crack):
        assert "not m = 6" in " ".join(holder.warnings)
        assert "not the 5 % given" in " ".join(holder.warnings)


def test_a_spectrum_counts_by_its_moment():
    # Rayleigh ranges with this mean have E[S³] = (2 mean / √π)³ Γ(5/2) = 50³.
    mean_range = 50 / math.gamma(2.5) ** (1 / 3) * math.sqrt(math.pi) / 2
    columns = field(count=12, visits=2, error=0)
    known = {"geometry": EDGE, "m": 3, "sizing_cov": 0.001}
    on_spectrum = fit_growth_law(*columns, spectrum=RayleighSpectrum(mean_range_mpa=mean_range), **known)
    _, cycles, size = (column.reshape(12, 2) for column in columns)
    c = -np.diff(size**-0.5) / cycles[:, 1:] / speed(1, 3, 50)
    assert on_spectrum.law.c.log_mean == pytest.approx(np.log(c).mean(), abs=2e-3)
    assert on_spectrum.law.c.log_std == pytest.approx(np.log(c).std(ddof=1), rel=0.02)


def test_compact_specimens_at_different_loads_give_one_walker_law():
    geometry = CompactTension(width_mm=50)
    size = np.linspace(12, 35, 231)
    alpha = size / 50
    f = (2 + alpha) * np.polyval([-5.6, 14.72, -13.32, 4.64, 0.886], alpha) / (1 - alpha) ** 1.5
    loads_kn = np.array([[5.0], [8.0]])
    delta_k = loads_kn / 1000 * f / (0.0125 * math.sqrt(0.05))
    cycles = integrate.cumulative_simpson(1 / (1000 * 3e-12 * delta_k**3.5), x=size, initial=0)[:, ::23]
    fit = fit_growth_law(
        np.repeat(["A", "B"], 11),
        cycles.ravel(),
        np.tile(size[::23], 2),
        geometry=geometry,
        range_mpa=geometry.stress_mpa(np.repeat(loads_kn, 11), thickness_mm=12.5),
        stress_ratio=0.5,
        gamma=0.6,
    )
    assert isinstance(fit.law, WalkerLaw)
    assert (fit.law.c, fit.law.m, fit.law.test_stress_ratio) == pytest.approx((3e-12, 3.5, 0.5), rel=2e-3, abs=0)
    assert fit.law.test_range_mpa_sqrt_m == pytest.approx((delta_k.min(), delta_k.max()))
    assert codes(fit) == ["few_data"]


@pytest.mark.parametrize(
    ("geometry", "size_mm", "expected"),
    [
        (CompactTension(width_mm=40), 20, 9.66),  # The standard's check values at a / W = 0.5.
        (ThreePointBend(width_mm=40), 20, 4 * 2.66),
        (MiddleTension(width_mm=40), 10, math.sqrt(math.pi / 4 * math.sqrt(2))),
    ],
)
def test_a_specimen_has_its_standards_intensity(geometry, size_mm, expected):
    k = geometry.stress_intensity_mpa_sqrt_m(size_mm, geometry.stress_mpa(10, thickness_mm=20))
    assert k * 0.02 * math.sqrt(0.04) / 0.01 == pytest.approx(expected, rel=1e-3)  # K B √W / P


@settings(max_examples=4, derandomize=True, deadline=None)
@given(origin=st.floats(0, 1e7), stretch=st.floats(0.5, 2), seed=st.integers(0, 99))
def test_the_order_of_rows_and_the_origin_of_cycles_do_not_matter(origin, stretch, seed):
    (specimen, cycles, size), _, _ = laboratory(count=4)
    plain = fit_growth_law(specimen, cycles, size, geometry=EDGE, range_mpa=150)
    order = np.random.default_rng(seed).permutation(len(size))
    moved = fit_growth_law(specimen[order], origin + stretch * cycles[order], size[order], geometry=EDGE, range_mpa=150)
    assert stretch * moved.law.c.median / plain.law.c.median == pytest.approx(1, rel=1e-3)


def test_sizes_that_fix_no_exponent_ask_for_one():
    with pytest.raises(ConvergenceError, match="give m"):
        fit_growth_law("a", np.arange(8) * 1e5, np.sqrt(np.arange(4, 28, 3)), geometry=EDGE, range_mpa=50)


def test_a_mistyped_size_and_a_lone_reading_are_named():
    (specimen, cycles, size), _, _ = laboratory(count=12, error=0.005)
    size[37] *= 2
    fit = fit_growth_law([*specimen, "lone"], [*cycles, 0], [*size, 3], geometry=EDGE, range_mpa=150)
    assert codes(fit) == ["rows_left_out", "suspect_data"]
    assert "'lone'" in fit.warnings[0]
    assert f"Specimen '2' reads {size[37]:.3g} mm" in fit.warnings[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sizing_cov": None}, "give sizing_cov"),
        ({"sizing_cov": 10}, "not a percentage"),
        ({"range_mpa": None}, "either range_mpa or spectrum"),
        ({"range_mpa": [50, 60, 50, 50]}, "changes within the specimens 'a'"),
        ({"cycles": [0, 1e6, 0]}, "one value for each of the 4 sizes"),
        ({"cycles": [0, 0, 0, 0]}, "two different numbers of cycles"),
        ({"specimen": ["a", None, "b", "b"]}, r"specimen\[1\] is missing"),
        ({"size_mm": [6, 4, 7, 5]}, "show no rate of growth"),
        ({"size_mm": [4, math.nan, 5, 7]}, "size_mm"),
        ({"geometry": CompactTension(width_mm=7)}, "specimen 'b' reads 7 mm"),
        ({"gamma": 0.5}, "give both"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, message):
    good = {"specimen": list("aabb"), "cycles": [0, 1e6, 0, 1e6], "size_mm": [4, 6, 5, 7]}
    with pytest.raises(InputError, match=message):
        fit_growth_law(**good | {"geometry": EDGE, "range_mpa": 50, "sizing_cov": 0.1} | changes)
