"""A prior on the Weibull shape, against direct numerical integration and closed forms. The data are synthetic."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from railrel.cost import CostModel
from railrel.distributions import Constant, LogNormal, Normal, Uniform, Weibull
from railrel.errors import InputError
from railrel.lifedata import LifeData, fit_life, fit_weibull
from railrel.replacement import AgeReplacement
from tests.contract import assert_result_contract
from tests.lifedata.reference import warned

PRIOR = LogNormal(mean=3, std=0.6)
B10_HAZARD = -math.log(0.9)
ONE_BREAK = LifeData([30, 45], [1, 0], count=[1, 40], unit="years")
NO_BREAKS = LifeData([30, 45], [0, 0], count=[10, 30], unit="years")
MIXED = LifeData([22, 30, 0, 45], [1, 1, 1, 0], [None, 38, 35, None], entry=[10, 0, 0, 20], count=[1, 1, 1, 25])


def on_a_grid(data, prior):
    """Shapes, scales and their posterior weights, from the textbook likelihood on a grid of shape and ln(scale)."""
    points = np.arange(196_418)  # A Fibonacci lattice, so that no two points share a shape or a scale.
    shape = prior.ppf((points + 0.5) / points.size)
    scale = 20 * 5000 ** (points * 121_393 % points.size / points.size)
    log_weight = 0
    for time, event, upper, entry, count in zip(data.time, data.event, data.upper, data.entry, data.count, strict=True):
        term = (entry / scale) ** shape - (time / scale) ** shape
        if upper > 0:
            term += np.log(-np.expm1((time / scale) ** shape - (upper / scale) ** shape))
        elif event:
            term += np.log(shape / time * (time / scale) ** shape)
        log_weight = log_weight + count * term
    weight = np.exp(log_weight - log_weight.max())
    return shape, scale, weight / weight.sum()


@pytest.mark.parametrize(("data", "prior"), [(ONE_BREAK, PRIOR), (MIXED, PRIOR), (MIXED, Uniform(1.5, 5))])
def test_the_bounds_cut_off_the_right_part_of_the_posterior(data, prior):
    shape, scale, weight = on_a_grid(data, prior)
    fit = fit_weibull(data, shape=prior)
    breaks = -20 * np.expm1((40 / scale) ** shape - (50 / scale) ** shape)
    forecast = fit.forecast(10, age=40, count=20)
    for values, interval in (
        (shape, fit.shape_interval),
        (scale, fit.scale_interval),
        (scale * B10_HAZARD ** (1 / shape), fit.b_life(10).interval),
        (breaks, forecast.expected_failures_interval),
    ):
        assert [(weight * (values < end)).sum() for end in interval] == pytest.approx([0.025, 0.975], abs=0.002)
    assert (weight * (shape < fit.shape)).sum() == pytest.approx(0.5, abs=0.002)
    high = forecast.interval[1]
    below, up_to = ((weight * stats.binom.cdf(count, 20, breaks / 20)).sum() for count in (high - 1, high))
    assert below < 0.975 <= up_to


def test_without_failures_the_bound_is_weibayes_over_the_prior():
    fit = fit_weibull(NO_BREAKS, shape=PRIOR)
    b10 = fit.b_life(10)

    def shorter(shape):  # The expected failures are a unit exponential variable.
        return PRIOR.pdf(shape) * math.exp(-B10_HAZARD * NO_BREAKS.count @ (NO_BREAKS.time / b10.value) ** shape)

    assert integrate.quad(shorter, 0.5, 12)[0] == pytest.approx(0.05, abs=0.001)
    assert b10.interval == (b10.value, math.inf)
    assert fit.distribution.ppf(0.1) == pytest.approx(b10.value)
    assert fit.reliability(b10.value).interval == pytest.approx((0.9, 1), abs=1e-4)
    assert fit.shape_interval == pytest.approx(PRIOR.ppf([0.025, 0.975]), rel=1e-3)


@pytest.mark.parametrize("data", [ONE_BREAK, NO_BREAKS])
def test_a_narrow_prior_is_a_known_shape(data):
    known = fit_weibull(data, shape=3)
    assert fit_weibull(data, shape=Normal(mean=3, std=1e-4)).scale == pytest.approx(known.scale, rel=1e-3)
    assert fit_weibull(data, shape=Constant(3)) == known


@pytest.mark.parametrize(("data", "shape"), [(ONE_BREAK, PRIOR), (NO_BREAKS, PRIOR), (ONE_BREAK, 3), (NO_BREAKS, 3)])
def test_both_functions_give_the_same_answers(data, shape):
    fits = fit_weibull(data, shape=shape, bounds="likelihood"), fit_life(data, shape=shape)
    for ask in (lambda f: f.b_life(1), lambda f: f.reliability(50, survived=40), lambda f: f.mean_life(20)):
        first, second = ([answer.value, *answer.interval] for answer in map(ask, fits))
        assert first == pytest.approx(second)
    assert fits[0].forecast(10).interval == fits[1].forecast(10).interval
    assert fits[0].warnings == fits[1].warnings


@pytest.mark.parametrize(("function", "data"), [(fit_weibull, NO_BREAKS), (fit_life, ONE_BREAK)])
def test_a_decision_says_that_it_rests_on_the_prior(function, data):
    fit = function(data, shape=PRIOR)
    assert_result_contract(fit)
    policy = AgeReplacement(fit, unit="years", costs=CostModel(discount_rate=0.04, renewal=1e4, failure=9e4))
    assert warned(policy.uncertainty(samples=20, seed=1), "rests on the prior", "assumed_value")
    shapes = [life.shape for life in fit.sample_distributions(400, seed=1)]
    assert np.std(shapes) == pytest.approx(PRIOR.std, rel=0.2)


@pytest.mark.parametrize(("true_shape", "failures"), [(3, 10), (0.8, 10), (9, 30), (0.8, 3000)])
def test_records_that_contradict_the_prior_are_named(true_shape, failures):
    fit = fit_weibull(Weibull(true_shape, 30).ppf((np.arange(failures) + 0.5) / failures), shape=PRIOR)
    side = "higher" if true_shape > 3 else "lower"
    assert warned(fit, f"point to a {side} shape", "poor_fit") == (true_shape != 3)
    assert min(true_shape, PRIOR.median) < fit.shape < max(true_shape, PRIOR.median)
    assert "wear out" not in str(fit)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.floats(1e-3, 1e3), st.booleans())
def test_nothing_depends_on_the_unit_of_age(factor, has_failed):
    lives = [fit_weibull(np.array([30, 45]) * k, [has_failed, 0], shape=PRIOR).b_life(5) for k in (1, factor)]
    assert lives[1].interval == pytest.approx(np.array(lives[0].interval) * factor, rel=1e-6)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (fit_weibull, {"shape": Normal(mean=1, std=1)}, "must be positive"),
        (fit_weibull, {"shape": PRIOR, "bias_correction": True}, "leave it out"),
        (fit_life, {"shape": PRIOR, "model": "mixture"}, "single Weibull"),
        (fit_life, {"shape": PRIOR, "observable_until": 50}, "log of breaks"),
    ],
)
def test_what_cannot_go_with_a_prior_is_refused(function, options, message):
    with pytest.raises(InputError, match=message):
        function([10, 20, 30], **options)
