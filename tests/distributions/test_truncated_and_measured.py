"""Truncated, empirical and discrete distributions."""

import dataclasses
import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from railrel.cost import CostModel
from railrel.distributions import Discrete, Empirical, LimitedWeibull, Normal, Truncated, Weibull
from railrel.errors import InputError
from railrel.lifedata import fit_weibull
from railrel.replacement import AgeReplacement
from railrel.sensitivity import vary

STANDARD = Normal(mean=0, std=1)
_RNG = np.random.default_rng(1)
WHEEL_LOADS_KN = np.concatenate([_RNG.normal(30, 3, 800), _RNG.normal(110, 10, 1200)])  # Synthetic: empty and laden.


@pytest.mark.parametrize(("lower", "upper"), [(-1, 2), (9, 12), (-12, -9), (50, None), (None, -30), (0, None)])
def test_a_truncated_normal_matches_scipys(lower, upper):
    ours = Truncated(STANDARD, lower, upper)
    reference = stats.truncnorm(-np.inf if lower is None else lower, np.inf if upper is None else upper)
    p = np.array([1e-5, 0.3, 0.5, 0.9, 1 - 1e-5])
    x = reference.ppf(p)
    np.testing.assert_allclose(ours.ppf(p), x, rtol=1e-9)
    np.testing.assert_allclose([ours.cdf(x), ours.sf(x)], [p, 1 - p], rtol=1e-6)
    np.testing.assert_allclose(ours.pdf(x), reference.pdf(x), rtol=1e-9)
    np.testing.assert_allclose([ours.mean, ours.std], [reference.mean(), reference.std()], rtol=1e-5)
    assert ours.support == reference.support()
    assert ours.cdf([-1e3, 1e3]).tolist() == [0, 1]


def test_the_open_tail_of_a_truncated_variable_keeps_its_digits():
    # Closed form: beyond a, a Weibull variable has H(x) − H(a).
    survivor = Truncated(Weibull(2, 1), lower=10)
    assert survivor.logsf(30) == pytest.approx(-800)
    assert survivor.isf(math.exp(-300)) == pytest.approx(20)
    assert Truncated(STANDARD, upper=0).ppf(2 * stats.norm.cdf(-30)) == pytest.approx(-30)


def test_a_truncated_life_that_may_never_end_has_no_mean():
    assert Truncated(LimitedWeibull(1.5, 40, share=0.03), lower=5).mean == math.inf


def test_a_truncated_fit_keeps_its_unit_and_warnings():
    fit = fit_weibull([212, 305, 348], unit="mgt")
    life = Truncated(fit, lower=100)
    assert (life.unit, life.warnings, life.data_range) == ("mgt", fit.warnings, fit.distribution.data_range)
    assert vary(life, {"distribution.scale": 400}).distribution.scale == 400
    with pytest.raises(InputError, match="MGT"):
        Truncated(fit, lower=1, unit="years")


def test_an_empirical_distribution_follows_two_peaks_within_sampling_error():
    load = Empirical(WHEEL_LOADS_KN)
    # The bound is two standard errors at the median.
    assert stats.kstest(WHEEL_LOADS_KN, load.cdf).statistic < 1.05 / math.sqrt(2000)
    assert load.cdf(70) == pytest.approx(0.4, abs=2 * math.sqrt(0.4 * 0.6 / 2000))
    assert (load.mean, load.std) == pytest.approx((WHEEL_LOADS_KN.mean(), WHEEL_LOADS_KN.std()), rel=0.02)
    x = np.linspace(10, 200, 20_001)
    np.testing.assert_allclose(integrate.cumulative_trapezoid(load.pdf(x), x), load.cdf(x[1:]), atol=1e-4)


@pytest.mark.parametrize("truth", [stats.norm(-3, 2), stats.lognorm(0.3, scale=3e-12)])
def test_values_on_a_straight_line_give_that_line_far_into_the_tails(truth):
    measured = Empirical(truth.ppf((np.arange(1, 51) - 3 / 8) / 50.25))  # At Blom's positions.
    np.testing.assert_allclose(measured.ppf(1e-200), truth.ppf(1e-200), rtol=1e-9)
    np.testing.assert_allclose(measured.sf(truth.isf(1e-200)), 1e-200, rtol=1e-8)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.integers(-50, 1000), min_size=3, max_size=60).filter(lambda values: len(set(values)) > 2))
def test_any_measurements_give_quantiles_that_rise_and_invert(values):
    measured = Empirical(values)
    u = np.linspace(-30, 30, 601)
    x = measured.from_standard_normal(u)
    assert (np.diff(x) > 0).all()
    np.testing.assert_allclose(measured.to_standard_normal(x), u, atol=1e-7)


def test_measurements_say_when_they_are_few_or_mostly_one_value():
    assert not Empirical(WHEEL_LOADS_KN.round()).warnings
    assert [warning.code for warning in Empirical([1, 2, 4]).warnings] == ["few_data"]
    assert "90 % of the values are exactly 0" in Empirical([0] * 90 + list(range(1, 11))).warnings[0]


def test_they_serve_as_the_life_of_a_decision_model():
    # Both are all but the Weibull life itself, so they must give its optimum.
    weibull = Weibull(3, 300)
    lives = [weibull, Truncated(weibull, upper=900), Empirical(weibull.ppf((np.arange(5000) + 0.5) / 5000))]
    costs = CostModel(discount_rate=0.04, renewal=1000, failure=9000)
    exact, *others = (AgeReplacement(life=life, costs=costs, unit="months").optimize() for life in lives)
    assert [each.cost.annual for each in others] == pytest.approx([exact.cost.annual] * 2, rel=0.02)


def test_a_discrete_variable_keeps_the_digits_of_a_rare_value():
    load = Discrete([300, 80, 110, 80, 999], [1e-20, 0.25, 0.5, 0.25, 0])
    assert load.support == (80, 300)
    assert load.sf(110) == pytest.approx(1e-20, rel=1e-12, abs=0)
    assert load.ppf([0.5, 0.51]).tolist() == [80, 110]
    assert load.from_standard_normal([9, 9.5]).tolist() == [110, 300]  # Φ(−9.26) = 1e-20.
    assert (load.mean, load.std) == pytest.approx((95, 15))
    assert np.mean(load.sample(10_000, seed=1) == 80) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    "variable", [Truncated(STANDARD, 0), Empirical([1, 2, 4], unit="mm"), Discrete([0, 1], [0.9, 0.1])], ids=repr
)
def test_they_copy_print_and_plot(variable):
    from matplotlib.figure import Figure

    assert pickle.loads(pickle.dumps(variable)) == dataclasses.replace(variable) == variable
    assert hash(dataclasses.replace(variable)) == hash(variable)
    assert json.loads(json.dumps(variable.to_dict()))["type"] == type(variable).__name__
    assert np.isnan([variable.cdf(np.nan), variable.from_standard_normal(np.nan), variable.pdf(np.nan)]).all()
    assert variable.plot(Figure().subplots()).has_data()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Truncated(STANDARD), "lower=, upper= or both"),
        (lambda: Truncated(STANDARD, 2, 1), "upper"),
        (lambda: Truncated(Weibull(2, 1), upper=-1), "no probability"),
        (lambda: Truncated(stats.uniform(), lower=2), "no probability"),
        (lambda: Truncated(stats.poisson(2), lower=1), "continuous"),
        (lambda: Empirical([1, 2, 2]), "3 different values"),
        (lambda: Empirical([1, 2, 3, math.nan]), "finite"),
        (lambda: Discrete([0, 1], [0.9, 0.2]), "add up to 1"),
        (lambda: Discrete([0, 1], [1]), "one probability a value"),
    ],
)
def test_bad_input_is_refused_with_the_reason(build, message):
    with pytest.raises(InputError, match=message):
        build()
