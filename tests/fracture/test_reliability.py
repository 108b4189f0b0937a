"""Limit states, scatter, growth intervals and systems of cracks."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, special, stats

from railrel.distributions import Constant, LogNormal, Normal, Uniform, Weibull
from railrel.errors import InputError, RailrelWarning
from railrel.fracture import (
    ConstantSpectrum,
    EmbeddedElliptical,
    FatigueCrack,
    HistogramSpectrum,
    NewmanRaju,
    ParisLaw,
    RayleighSpectrum,
    SemiElliptical,
    WalkerLaw,
    crack_system,
)
from railrel.fracture._reliability.form_check import worst_form_miss
from railrel.reliability import form, monte_carlo
from railrel.track import Traffic
from tests.contract import assert_result_contract

C = LogNormal(mean=1e-11, cov=0.3)
ONLY_C = FatigueCrack(
    geometry=SemiElliptical(),
    law=ParisLaw(c=C, m=3),
    spectrum=ConstantSpectrum(range_mpa=80),
    initial_size_mm=0.5,
    critical_size_mm=25,
)
CRACK = dataclasses.replace(ONLY_C, initial_size_mm=LogNormal(mean=0.5, cov=0.3))
CORRELATED = ParisLaw(c=LogNormal(mean=1e-11, cov=0.6), m=Normal(mean=3, std=0.2), log_c_m_correlation=-0.95)
TRAFFIC = Traffic(mgt_per_year=20, cycles_per_mgt=1e5)


@pytest.mark.parametrize("m", [1.6, 2, 3.5])
@pytest.mark.parametrize("size", [None, Uniform(1, 3)])
def test_the_formula_and_the_function_give_the_same_index(m, size):
    """With γ = 1 and cycles that stay tensile, Walker's law is the Paris law, but it has no formula."""
    c = LogNormal(mean=8e-8 / 20**m, cov=0.3)
    paris = dataclasses.replace(
        CRACK,
        geometry=EmbeddedElliptical(0.7, head_area_cm2=30),
        law=ParisLaw(c=c, m=m),
        spectrum=ConstantSpectrum(range_mpa=LogNormal(mean=80, cov=0.1), stress_ratio=0.2),
        toughness_mpa_sqrt_m=LogNormal(mean=35, cov=0.1),
        residual_stress_mpa=Normal(mean=150, std=20),
        stress_factor=Uniform(1, 1.2),
    )
    walker = dataclasses.replace(paris, law=WalkerLaw(c=c, m=m, gamma=1))
    cycles = paris.at_median().cycles_to(np.inf if size is None else 2) / 3
    formula, function = (crack.limit_state(cycles=cycles, size_mm=size) for crack in (paris, walker))
    assert isinstance(formula.limit_state, str)
    assert not isinstance(function.limit_state, str)
    assert form(formula).beta == pytest.approx(form(function).beta, abs=1e-5)


@pytest.mark.parametrize(
    "law",
    [ONLY_C.law, ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=2), ParisLaw(c=LogNormal(mean=1e-10, cov=0.3), m=2 + 1e-9)],
)
def test_the_index_is_exact_where_only_c_is_random(law):
    crack = dataclasses.replace(
        ONLY_C, law=law, geometry=SemiElliptical(), spectrum=RayleighSpectrum(mean_range_mpa=50)
    )
    beta = np.array([8, 3, 0, -3])
    curve = crack.reliability(cycles=crack.at_median().life_cycles * np.exp(-C.log_std * beta))
    np.testing.assert_allclose(curve.beta, beta, atol=1e-5)


def test_the_threshold_caps_the_failure_probability():
    """In the long run a crack breaks if and only if it starts above the threshold size."""
    crack = dataclasses.replace(CRACK, law=ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=3))
    size = 1000 / math.pi * (3 / (80 * 2.24 / math.pi)) ** 2
    assert crack.reliability(cycles=1e10).pf == pytest.approx(crack.initial_size_mm.sf(size), rel=1e-4)
    assert any("life is infinite" in warning for warning in crack.reliability(cycles=1e10).warnings)


def test_a_size_can_be_passed_before_any_cycle():
    size = LogNormal(mean=1, cov=0.2)
    start = CRACK.initial_size_mm
    expected = (size.log_mean - start.log_mean) / math.hypot(size.log_std, start.log_std)
    for law in (CRACK.law, CORRELATED):
        assert dataclasses.replace(CRACK, law=law).reliability(cycles=0, size_mm=size).beta == pytest.approx(expected)


@pytest.mark.parametrize("c", [CORRELATED.c, Weibull(shape=2, scale=1e-11)])
def test_the_correlation_is_that_of_log_c_and_m(c):
    crack = dataclasses.replace(CRACK, law=dataclasses.replace(CORRELATED, c=c))
    drawn = crack._random.vector.sample(50_000, seed=1)
    assert np.corrcoef(drawn["log_c"], drawn["m"])[0, 1] == pytest.approx(-0.95, abs=0.002)
    assert np.exp(drawn["log_c"]).mean() == pytest.approx(c.mean, rel=0.01)


def test_correlated_lives_match_a_separate_simulation():
    crack, rng = dataclasses.replace(ONLY_C, law=CORRELATED), np.random.default_rng(1)
    z = rng.multivariate_normal([0, 0], [[1, -0.95], [-0.95, 1]], 100_000)
    c, m = np.exp(CORRELATED.c.log_mean + CORRELATED.c.log_std * z[:, 0]), 3 + 0.2 * z[:, 1]
    q = 1 - m / 2
    lives = (25e-3**q - 0.5e-3**q) / (q * c * (80 * 2.24 / math.sqrt(math.pi)) ** m)
    assert crack.growth().life_cycles_interval == pytest.approx(np.quantile(lives, [0.05, 0.95]), rel=0.006)
    pf = monte_carlo(crack.limit_state(cycles=np.quantile(lives, 0.1)), samples=100_000, seed=1).pf
    assert pf == pytest.approx(0.1, abs=0.004)


def test_a_negative_rate_is_no_growth_and_is_owned_up_to():
    c = Normal(mean=1e-11, cov=0.35)
    crack = dataclasses.replace(ONLY_C, law=ParisLaw(c=c, m=3))
    assert crack.from_standard_normal([-4]).life_cycles > 1e30
    result = monte_carlo(crack.limit_state(cycles=crack.at_median().life_cycles / 1.5), samples=50_000, seed=1)
    assert result.interval[0] < c.sf(1.5e-11) < result.interval[1]
    assert "c is below zero with probability 0.0021" in crack.warnings[0]


def test_the_growth_interval_is_lognormal_where_only_c_is_random():
    median = dataclasses.replace(ONLY_C, initial_size_mm=5).at_median().life_cycles / 1e5
    interval, exact = ONLY_C.growth_interval(TRAFFIC, detectable_size_mm=5), stats.lognorm(C.log_std, scale=median)
    shares = [1e-6, 0.001, 0.3, 0.5, 0.99]
    np.testing.assert_allclose(interval.ppf(shares), exact.ppf(shares), rtol=2e-3)
    np.testing.assert_allclose(interval.cdf(interval.ppf(shares)), shares, rtol=1e-9)
    np.testing.assert_allclose(interval.pdf(exact.ppf(shares[2:])), exact.pdf(exact.ppf(shares[2:])), rtol=2e-3)
    assert (interval.mean, interval.std) == pytest.approx((exact.mean(), exact.std()), rel=1e-3)
    assert interval.support == (0, np.inf)
    assert pickle.loads(pickle.dumps(interval)).to_dict() == interval.to_dict()


def test_growth_intervals_of_zero_and_without_end():
    assert ONLY_C.growth_interval(TRAFFIC, detectable_size_mm=Uniform(10, 30)).cdf(0) == pytest.approx(0.25, abs=1e-3)
    certain = dataclasses.replace(ONLY_C, law=ParisLaw(c=1e-11, m=3))
    assert certain.growth_interval(TRAFFIC, detectable_size_mm=0.2) == Constant(certain.growth(TRAFFIC).life_mgt)
    with pytest.raises(InputError, match="breaks before it is seen"):
        ONLY_C.growth_interval(TRAFFIC, detectable_size_mm=30)
    stopping = dataclasses.replace(ONLY_C, law=ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=Uniform(3, 6)))
    with pytest.warns(RailrelWarning, match="never break"):
        assert math.isfinite(stopping.growth_interval(TRAFFIC, detectable_size_mm=2).std)
    with pytest.raises(InputError, match="never grows"):
        stopping.growth_interval(TRAFFIC, detectable_size_mm=0.5)


def test_a_growth_interval_with_some_zeros_has_the_moments_and_density_of_the_closed_form():
    """From a size a, the interval is A (a^-½ − 25^-½), or 0 above 25 mm. SciPy integrates that over a."""
    crack = dataclasses.replace(ONLY_C, law=ParisLaw(c=1e-11, m=3))
    interval = crack.growth_interval(TRAFFIC, detectable_size_mm=Uniform(10, 30))
    scale = 2 / (1000 * 1e-11 * (80 * 2.24 / math.sqrt(1000 * math.pi)) ** 3) / 1e5

    def exact(size):
        return scale * (size**-0.5 - 25**-0.5)

    mean = integrate.quad(exact, 10, 25)[0] / 20
    mean_square = integrate.quad(lambda size: exact(size) ** 2, 10, 25)[0] / 20
    assert (interval.mean, interval.std) == pytest.approx((mean, math.sqrt(mean_square - mean**2)), rel=2e-3)
    between = np.linspace(exact(20), exact(12), 2001)
    assert np.trapezoid(interval.pdf(between), between) == pytest.approx((20 - 12) / 20, rel=2e-3)


def test_the_bands_of_growth_are_those_of_a_lognormal_life():
    """Only c is random, so at every size the cycles are the median crack's times exp(± z σ), with z = 1.2816."""
    growth = ONLY_C.growth(TRAFFIC, coverage=0.8)
    spread = np.exp(C.log_std * special.ndtri([0.1, 0.9]))
    assert growth.life_mgt_interval == pytest.approx(spread * growth.life_cycles / 1e5, rel=1e-4)
    np.testing.assert_allclose(growth.cycles_interval, np.outer(spread, growth.cycles), rtol=1e-4)
    np.testing.assert_allclose(growth.to_frame()["age_mgt"], growth.cycles / 1e5)
    assert f" 10 % of cracks break within {spread[0] * growth.life_mgt:.3g} MGT." in growth._summary().conclusion


@pytest.mark.parametrize(("traffic", "unit", "cycles_each"), [(None, "millions", 1e6), (TRAFFIC, "MGT", 1e5)])
def test_the_plotted_life_is_in_the_unit_of_its_axis(traffic, unit, cycles_each):
    ax = ONLY_C.growth(traffic).plot(Figure().subplots())
    assert unit in ax.get_xlabel()
    assert ax.lines[0].get_xdata()[-1] == pytest.approx(ONLY_C.at_median().life_cycles / cycles_each)


def test_the_logarithm_of_a_weibull_constant_is_a_gumbel_variable():
    """The expected figures are from SciPy's Gumbel distribution of smallest values."""
    crack = dataclasses.replace(CRACK, law=dataclasses.replace(CORRELATED, c=Weibull(shape=2, scale=1e-11)))
    log_c = crack.limit_state(cycles=1e6).variables["log_c"]
    exact = stats.gumbel_l(loc=math.log(1e-11), scale=0.5)
    x = exact.ppf([0.01, 0.5, 0.99])
    assert log_c.pdf(x) == pytest.approx(exact.pdf(x))
    assert (log_c.mean, log_c.std) == pytest.approx((exact.mean(), exact.std()))


def test_a_system_of_cracks_between_independent_and_shared():
    counted = HistogramSpectrum(range_mpa=[80], cycles=[2.4e5], tonnage_mgt=2)
    cracks = {"head": ONLY_C, "foot": dataclasses.replace(ONLY_C, spectrum=counted)}
    single = special.ndtr(np.log(np.array([1e5, 1.2e5]) * 40 / ONLY_C.at_median().life_cycles) / C.log_std)
    apart = crack_system(cracks, age_mgt=40, traffic=TRAFFIC)
    assert apart.pf == pytest.approx(1 - np.prod(1 - single), rel=1e-4)
    assert crack_system(cracks, age_mgt=40, traffic=TRAFFIC, shared=["c"]).pf == pytest.approx(single.max(), rel=1e-4)
    assert_result_contract(apart)


def test_a_system_shares_correlated_constants_together():
    crack = dataclasses.replace(ONLY_C, law=CORRELATED)
    cracks = {"head": crack, "foot": crack}
    assert crack_system(cracks, cycles=5e6, shared=["c", "m"]).beta == pytest.approx(
        crack.reliability(cycles=5e6).beta[0], abs=1e-4
    )
    with pytest.raises(InputError, match="share both"):
        crack_system(cracks, cycles=5e6, shared=["c"])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"law": ParisLaw(c=1e-11, m=3), "initial_size_mm": 1},
        {"law": ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=2.3)},
        {"law": ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=10)},
        {"initial_size_mm": 30},
    ],
    ids=["random", "fixed", "some stop", "all stop", "critical"],
)
def test_growth_keeps_the_contract(changes):
    assert_result_contract(dataclasses.replace(CRACK, **changes).growth(TRAFFIC))


def test_a_curve_keeps_the_contract_and_lists_the_fixed_inputs_too():
    curve = dataclasses.replace(CRACK, geometry=NewmanRaju(aspect_ratio=0.5, thickness_mm=40)).reliability(
        cycles=[1e6, 2e6], samples=1000, seed=1
    )
    assert_result_contract(curve)
    assert ("crack.spectrum.range_mpa", "80", "MPa") in curve._inputs()


@pytest.mark.parametrize("geometry", [SemiElliptical(), NewmanRaju(aspect_ratio=0.5, thickness_mm=50)])
def test_an_age_may_be_a_tonnage(geometry):
    """The life goes as 1 / c, so β = ln(median life / age) / σ. One geometry has a formula and the other none."""
    crack = dataclasses.replace(ONLY_C, geometry=geometry)
    ages = np.array([20, 50, 80])
    expected = np.log(crack.at_median().life_cycles / 1e5 / ages) / C.log_std
    curve = crack.reliability(age_mgt=ages, traffic=TRAFFIC)
    assert curve.beta == pytest.approx(expected, abs=1e-5)
    assert curve.to_frame()["age_mgt"].tolist() == [20, 50, 80]
    assert curve.warnings == ()
    assert form(crack.limit_state(age_mgt=50, traffic=TRAFFIC)).beta == pytest.approx(expected[1], abs=1e-5)


def test_a_curve_says_where_form_is_well_off():
    """The closed-form life over a million plain samples gives the true probability."""
    c, start = LogNormal(mean=1e-11, cov=0.1), Uniform(0.1, 1)
    crack = dataclasses.replace(ONLY_C, law=ParisLaw(c=c, m=3), initial_size_mm=start)
    k = 1.12 * 2 / math.pi * 80 * math.sqrt(math.pi)
    lives = 2 * ((start.sample(10**6, seed=1) / 1000) ** -0.5 - 0.025**-0.5) / (c.sample(10**6, seed=2) * k**3)
    curve = crack.reliability(cycles=np.quantile(lives, 0.05))
    assert curve.pf[0] > 1.3 * 0.05
    assert any("a sample of cracks gives 0.05" in warning for warning in curve.warnings)
    assert "nonlinear_limit_state" in [warning.code for warning in curve.warnings]


@pytest.mark.parametrize(("claimed", "is_miss"), [(0.014, False), (0.0155, True)])
def test_the_check_on_form_allows_for_two_standard_errors_of_its_sample(claimed, is_miss):
    """The life is lognormal, so the truth here is 0.01. 20 % more and 2 √(p / 8192) on top of that make 0.0147."""
    age = ONLY_C.at_median().life_cycles * math.exp(C.log_std * special.ndtri(0.01))
    miss = worst_form_miss(ONLY_C._random, np.array([age]), 1.0, None, np.array([claimed]))
    assert (miss is not None) == is_miss


def test_a_crack_that_cannot_grow_does_not_stop_a_system():
    """ΔK is 0.7 MPa√m at 0.05 mm, whatever c is, so the system is the other crack alone."""
    asleep = dataclasses.replace(ONLY_C, law=ParisLaw(c=C, m=3, threshold_mpa_sqrt_m=2), initial_size_mm=0.05)
    result = crack_system({"head": asleep, "foot": ONLY_C}, cycles=4e6, shared=["c"])
    assert result.beta == pytest.approx(math.log(ONLY_C.at_median().life_cycles / 4e6) / C.log_std, abs=1e-5)
    assert any(warning.startswith("head: It is left out") for warning in result.warnings)
    assert [warning.code for warning in result.warnings if warning.startswith("head: ")] == 2 * ["infinite_life"]


def test_a_random_share_of_the_head_gives_a_random_size():
    """The root of a lognormal variable is lognormal, with half the spread in its logarithm."""
    defect, percent = EmbeddedElliptical(0.7, head_area_cm2=30), LogNormal(mean=5, cov=0.4)
    size = defect.size_mm(percent)
    exact = LogNormal.from_log(log_mean=math.log(defect.size_mm(percent.median)), log_std=percent.log_std / 2)
    x = [-1, 0, 2, 5, 9, math.inf]
    assert size.cdf(x) == pytest.approx(exact.cdf(x))
    assert size.pdf(x) == pytest.approx(exact.pdf(x))
    assert (size.mean, size.std, size.ppf(1e-9)) == pytest.approx((exact.mean, exact.std, exact.ppf(1e-9)))
    assert pickle.loads(pickle.dumps(size)) == size
    assert_result_contract(dataclasses.replace(ONLY_C, geometry=defect, initial_size_mm=size).growth())
