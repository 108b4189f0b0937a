"""Lives beyond one Weibull: their likelihood against SciPy's, their guards, and the choice between them."""

import dataclasses
import functools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from railrel.cost import CostModel
from railrel.distributions import LimitedWeibull, LogNormal, Weibull, Weibull3, WeibullMixture
from railrel.errors import ConvergenceError, InputError
from railrel.lifedata import LifeData, compare_distributions, fit_life, fit_weibull
from railrel.lifedata._forms.form import Lives
from railrel.lifedata._forms.lines import LogLogisticLine, LogNormalLine, WeibullLine
from railrel.lifedata._forms.mixtures import Mixture
from railrel.lifedata._forms.records import Records, merged
from railrel.lifedata._forms.threshold import ThresholdWeibull
from railrel.lifedata._likelihood import log_likelihood, log_likelihood_quadratic, log_likelihoods
from railrel.replacement import AgeReplacement
from tests.contract import assert_result_contract
from tests.lifedata.reference import derivatives, mixed_records, warned

BAD_BATCH = WeibullMixture(share=0.15, shape_1=0.9, scale_1=2, shape_2=6, scale_2=30)
FAILURE_FREE = Weibull3(1.4, 200, threshold=300)
BAD_WELDS = LimitedWeibull(1.5, 40, share=0.05)


def ideal(life, rails, until, unit="mgt"):
    """Synthetic ages at even quantiles, which any sound fit must give back."""
    ages = life.ppf((np.arange(rails) + 0.5) / rails)
    return LifeData(np.minimum(ages, until), ages < until, unit=unit)


@functools.cache
def chosen(model):
    records = {
        "mixture": ideal(BAD_BATCH, 300, 32, "years"),
        "weibull3": ideal(FAILURE_FREE, 300, 600),
        "limited": ideal(BAD_WELDS, 1000, 300),
        "lognormal": ideal(LogNormal.from_log(log_mean=6, log_std=0.8), 300, 5000),
        "weibull": ideal(Weibull(2.5, 500), 300, 700),
    }
    return fit_life(records[model])


def by_scipy(model, p):
    """The survival function and the density."""
    if model == "lognormal":
        kinds = [(1, stats.lognorm(p["log_std"], scale=p["median"]))]
    elif model == "mixture":
        first, second = (stats.weibull_min(p[f"shape_{k}"], scale=p[f"scale_{k}"]) for k in "12")
        kinds = [(p["share"], first), (1 - p["share"], second)]
    else:
        family = stats.fisk if model == "loglogistic" else stats.weibull_min
        kinds = [(p.get("share", 1), family(p["shape"], p.get("threshold", 0), p["scale"]))]
    return (lambda t: 1 - sum(w * kind.cdf(t) for w, kind in kinds)), (lambda t: sum(w * k.pdf(t) for w, k in kinds))


FORMS = {
    "weibull": (WeibullLine(-1), [-0.5, 0.8]),
    "lognormal": (LogNormalLine(-1), [-0.5, 0.5]),
    "loglogistic": (LogLogisticLine(-1), [-0.5, 1]),
    "weibull3": (ThresholdWeibull(-1, first=0.3, spacing=0.01), [-0.5, 0.8, -1.6]),
    "limited": (Mixture((-1,), (-3, 4)), [0.7, -0.5, 0.8]),
    "mixture": (Mixture((-1.5, -0.7), (-3, 4)), [-1, -0.5, 0.2, -0.4, 1.2]),
}


@pytest.mark.parametrize("model", FORMS)
def test_the_likelihood_and_its_derivatives_for_every_kind_of_record(model):
    data = mixed_records(1, 80)
    limit = np.where(data.event & (np.arange(80) % 3 == 0), np.fmax(data.time, data.upper) + 100, np.inf)
    sample = Records(data, limit).sample
    form, theta = FORMS[model]
    theta = np.array(theta)
    sf, pdf = by_scipy(model, form.figures(theta, sample.reference))
    failed = np.where(data.upper > 0, sf(data.time) - sf(data.upper), pdf(data.time))
    in_records = sf(data.entry) - np.where(np.isfinite(limit), sf(limit), 0)
    expected = data.count @ np.log(np.where(data.event, failed, sf(data.time)) / in_records)

    local = log_likelihood_quadratic(sample, Lives(form, theta))
    assert local.value == pytest.approx(expected, rel=1e-10)
    gradient, hessian = derivatives(lambda at: log_likelihoods(sample, Lives(form, at).as_column()).item(), theta)
    assert local.gradient == pytest.approx(gradient, rel=1e-5, abs=1e-5)
    assert -local.information == pytest.approx(hessian, rel=1e-4, abs=1e-4)


def test_merging_large_records_hardly_moves_their_likelihood():
    sample = Records(mixed_records(2, 20_000)).sample
    few = merged(sample, 300)
    assert few.spans < 2000
    first, second = (Lives(WeibullLine(-1), np.array([-0.6, log_shape])) for log_shape in (0.9, 0.92))
    gains = [log_likelihood(each, first) - log_likelihood(each, second) for each in (sample, few)]
    assert gains[1] == pytest.approx(gains[0], abs=0.05)


@pytest.mark.parametrize(
    ("model", "life"), [("mixture", BAD_BATCH), ("weibull3", FAILURE_FREE), ("limited", BAD_WELDS)]
)
def test_each_form_is_found_with_its_true_parameters(model, life):
    fit = chosen(model)
    assert fit.model == model
    assert "The records show" in fit.reason
    assert fit.parameters == pytest.approx(life.parameters, rel=0.02)
    for name, (low, high) in fit.parameter_intervals.items():
        assert low < life.parameters[name] < high
    assert not warned(fit, "", "poor_fit")
    assert_result_contract(fit)


def test_the_early_lives_that_one_weibull_gets_wrong():
    """In closed form, B1 is 300 + 200 (−ln 0.99) ** (1 / 1.4), and B10 is very nearly 2 (ln 3) ** (1 / 0.9)."""
    for answer, right in ((chosen("weibull3").b_life(1), 307.5), (chosen("mixture").b_life(10), 2.22)):
        assert answer.value == pytest.approx(right, rel=0.01)
        assert answer.interval[0] < right < answer.interval[1]
        assert not answer.warnings
    assert chosen("limited").b_life(10).value == math.inf
    assert chosen("weibull3").reliability(200).value == 1


def test_a_weibull_life_stays_one_and_is_that_of_fit_weibull():
    fit = chosen("weibull")
    plain = fit_weibull(fit.data)
    assert (fit.model, fit.warnings, fit.susceptible_share) == ("weibull", (), 1)
    assert fit.parameters == pytest.approx({"shape": plain.shape, "scale": plain.scale})
    assert fit.parameter_intervals["shape"] == pytest.approx(plain.shape_interval, rel=0.015)
    assert fit.forecast(50).interval == pytest.approx(plain.forecast(50).interval, abs=1)
    assert fit.remaining_life([0, 400]).value == pytest.approx(plain.remaining_life([0, 400]).value)


def test_the_comparison_holds_the_same_fits():
    fit = chosen("lognormal")
    aic = compare_distributions(fit.data).aic
    assert fit.model == "lognormal"
    assert [aic["lognormal"], aic["log-logistic"]] == pytest.approx([fit.aic["lognormal"], fit.aic["loglogistic"]])


def test_the_bounds_of_a_small_lognormal_sample_are_students_exact_ones():
    logs = np.random.default_rng(1).normal(6, 0.5, 8)
    bounds = fit_life(np.exp(logs), model="lognormal").parameter_intervals
    exact = stats.t.interval(0.95, 7, logs.mean(), stats.sem(logs))
    assert np.log(bounds["median"]) == pytest.approx(exact, abs=0.25 * stats.sem(logs))
    assert bounds["log_std"] == pytest.approx(np.sqrt(8 * logs.var() / stats.chi2.isf([0.025, 0.975], 7)), rel=0.06)


def test_a_forecast_is_the_sum_of_each_rails_risk():
    fit = chosen("mixture")
    sf, _ = by_scipy("mixture", fit.parameters)
    forecast = fit.forecast(2, age=[0, 10, 25], count=[100, 200, 300])
    ages = np.array([0, 10, 25])
    assert forecast.expected_failures == pytest.approx([100, 200, 300] @ (1 - sf(ages + 2) / sf(ages)))
    low, high = forecast.expected_failures_interval
    assert forecast.interval[0] < low < forecast.expected_failures < high < forecast.interval[1]
    assert_result_contract(forecast)


def test_forms_that_cannot_be_told_apart_are_named_and_widen_the_interval():
    data = ideal(Weibull(2.5, 500), 25, 600)
    fit = fit_life(data)
    b1 = fit.b_life(1)
    assert warned(b1, "cannot tell this form from others", "uncertain_form")
    assert "lognormal" in fit.alternatives
    assert b1.interval[1] == fit_life(data, model="lognormal").b_life(1).interval[1]
    assert b1.interval[0] <= fit_life(data, model="weibull").b_life(1).interval[0]
    assert {type(life) for life in fit.sample_distributions(30, seed=1)} >= {Weibull, LogNormal}


@pytest.mark.parametrize("model", ["weibull3", "limited", "mixture"])
def test_a_needless_form_is_no_less_likely_than_the_weibull_and_says_that_it_is_needless(model):
    fit = fit_life(chosen("weibull").data, model=model)
    assert fit.log_likelihood >= chosen("weibull").log_likelihood - 1e-7
    assert warned(fit, "do not establish", "uncertain_form")


def test_a_threshold_stops_short_of_the_unbounded_likelihood():
    data = ideal(Weibull3(0.7, 200, threshold=300), 100, 900)
    fit = fit_life(data, model="weibull3")
    assert fit.parameters["threshold"] == pytest.approx(2 * data.time[0] - data.time[1])
    assert fit.parameters["shape"] == pytest.approx(0.7, rel=0.05)
    assert warned(fit, "grows without limit", "model_range")


def test_a_threshold_is_found_through_intervals_and_late_entry():
    ages = FAILURE_FREE.ppf((np.arange(400) + 0.5) / 400)
    before = 40 * np.floor(ages / 40)
    fit = fit_life(before, upper=before + 40, entry=100, model="weibull3")
    assert fit.parameters == pytest.approx(FAILURE_FREE.parameters, rel=0.03)


def test_a_crowd_of_tied_ages_is_no_second_kind_of_rail():
    ages = np.round(Weibull(2, 5).ppf((np.arange(400) + 0.5) / 400)).clip(1)
    assert fit_life(ages).model != "mixture"


def test_breaks_alone_give_the_life_of_the_fleet():
    rng = np.random.default_rng(3)
    ages = 500 * rng.weibull(2.5, 600)
    limit = rng.uniform(200, 900, 600)
    ages, limit = ages[ages < limit], limit[ages < limit]
    fit = fit_life(ages, observable_until=limit, model="weibull")

    def loss(p):
        shape, scale = np.exp(p)
        hazard = (ages / scale) ** shape
        return -(np.log(shape * hazard / ages) - hazard - np.log(-np.expm1(-((limit / scale) ** shape)))).sum()

    best = optimize.minimize(loss, [1, 6], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
    assert list(fit.parameters.values()) == pytest.approx(np.exp(best.x), rel=1e-5)
    low, high = fit.parameter_intervals["scale"]
    assert fit_weibull(ages).scale < low < 500 < high
    assert not fit.warnings
    assert_result_contract(fit)


def test_a_log_that_ends_too_soon_says_so():
    early = Weibull(2.5, 500).ppf(0.3 * (np.arange(60) + 0.5) / 60)
    assert warned(fit_life(early, observable_until=331, model="weibull"), "no upper limit", "few_data")
    with pytest.raises(ConvergenceError, match="Add the rails that did not break"):
        fit_life([10, 90, 95, 97, 98, 99], observable_until=100)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"model": "weibul"}, InputError, "Did you mean 'weibull'"),
        ({"confidence": 0.9999}, InputError, "confidence"),
        ({"observable_until": 5}, InputError, "less than the age 6"),
        ({"observable_until": [9, 9]}, InputError, "one for each"),
        ({"observable_until": math.nan}, InputError, "observable_until"),
        ({"observable_until": 9, "event": [1, 1, 1, 1, 1, 0]}, InputError, "has not failed"),
        ({"observable_until": 90, "model": "limited"}, ConvergenceError, "say nothing of the share"),
        ({"model": "mixture"}, ConvergenceError, "at least 10 failures"),
        ({"event": [0] * 6}, ConvergenceError, "no failures"),
    ],
)
def test_refusals(arguments, error, words):
    with pytest.raises(error, match=words):
        fit_life([1, 2, 3, 4, 5, 6], **arguments)


def test_a_copy_without_warnings_gives_a_life_without_them():
    assert chosen("limited").distribution.warnings
    assert dataclasses.replace(chosen("limited"), warnings=()).distribution.warnings == ()


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.sampled_from(["weibull3", "limited", "loglogistic"]), st.floats(1e-6, 1e6), st.floats(0.3, 3))
def test_a_fit_depends_neither_on_the_unit_nor_on_the_size_of_the_counts(model, factor, weight):
    data = chosen(model if model != "loglogistic" else "lognormal").data
    fit = fit_life(data, model=model)
    scaled = fit_life(factor * data.time, data.event, count=weight, model=model)
    assert scaled.distribution.ppf(0.02) == pytest.approx(factor * fit.distribution.ppf(0.02), rel=1e-4)


@pytest.mark.parametrize("model", ["weibull", "lognormal", "loglogistic", "weibull3", "mixture", "limited"])
def test_the_mean_life_is_the_integral_of_the_reliability(model):
    ages = 100 + 200 * (-np.log((np.arange(60) + 0.5) / 60)) ** 0.5
    fit = fit_life(np.minimum(ages, 400), ages < 400, model=model)
    life = fit.distribution
    mean = fit.mean_life([0, 50, 350])
    expected = [math.inf] * 3
    if model != "limited":
        expected = [integrate.quad(life.sf, age, np.inf)[0] / life.sf(age) for age in mean.at]
    assert mean.value == pytest.approx(expected, rel=1e-6)
    assert (mean.interval[0] <= mean.value).all() and (mean.value <= mean.interval[1]).all()


def test_a_life_without_a_mean_is_named_where_nothing_is_discounted():
    life = LimitedWeibull(shape=2, scale=10, share=0.3)
    for rate in (0, 0.04):
        plan = AgeReplacement(life, unit="years", costs=CostModel(discount_rate=rate, renewal=1, failure=5)).optimize()
        assert warned(plan, "no finite mean", "model_range") == (rate == 0)
