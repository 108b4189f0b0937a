import math

import numpy as np
import pytest
from scipy import stats

from railrel.errors import ConvergenceError, ExtrapolationWarning, InputError, UnitWarning
from railrel.lifedata import fit_recurrent
from tests.contract import assert_result_contract
from tests.lifedata.reference import derivatives, warned


def network(segments=60, variance=0.5, shape=2.2, seed=1):
    rng = np.random.default_rng(seed)
    start = rng.uniform(0, 500, segments) * (rng.random(segments) < 0.8)
    end = start + rng.uniform(50, 300, segments)
    length = rng.uniform(0.3, 2, segments)
    curvature = rng.uniform(0, 3, segments)
    grade = rng.choice(["R260", "R350HT"], segments, p=[0.7, 0.3])
    factor = rng.gamma(1 / variance, variance, segments) if variance else 1
    rate = length * factor * 1.5**curvature * np.where(grade == "R260", 1, 0.6)
    first = (start / 300) ** shape
    last = (end / 300) ** shape
    segment = np.repeat(np.arange(segments), rng.poisson(rate * (last - first)))
    return {
        "segment": segment,
        "age_mgt": 300 * rng.uniform(first[segment], last[segment]) ** (1 / shape),
        "start_mgt": start,
        "end_mgt": end,
        "length_km": length,
        "covariates": {"curvature": curvature, "grade": grade},
    }


def parameters_of(fit):
    logs = np.log([fit.shape, fit.scale_mgt, *fit.rate_ratios.values()])
    return np.append(logs, fit.factor_variance)[: len(fit.parameter_names)]


def cumulative(data, fit, p, tonnage):
    covariates = data["covariates"]
    linear = p[2] * (covariates["curvature"] - fit.reference["curvature"]) + p[3] * (covariates["grade"] != "R260")
    return data["length_km"] * np.exp(linear) * (tonnage / np.exp(p[1])) ** np.exp(p[0])


def log_likelihood(data, fit, p):
    """Each segment's count from SciPy's Poisson or negative binomial, then the ages given the counts."""
    start = data["start_mgt"]
    end = data["end_mgt"]
    segment = data["segment"]
    shape = np.exp(p[0])
    mean = cumulative(data, fit, p, end) - cumulative(data, fit, p, start)
    n = np.bincount(segment, minlength=end.size)
    counts = stats.nbinom.logpmf(n, 1 / p[4], 1 / (1 + p[4] * mean)) if len(p) > 4 else stats.poisson.logpmf(n, mean)
    ages = np.log(shape * data["age_mgt"] ** (shape - 1) / (end**shape - start**shape)[segment])
    return counts.sum() + ages.sum() + sum(math.lgamma(k + 1) for k in n)


def test_one_system_from_new_has_the_closed_form():
    ages = np.array([90.0, 210, 280, 330, 390])
    fit = fit_recurrent([0] * 5, ages, end_mgt=400, length_km=2)
    shape = 5 / np.log(400 / ages).sum()
    assert (fit.shape, fit.scale_mgt) == pytest.approx((shape, 400 / 2.5 ** (1 / shape)))
    assert fit.covariance[0, 0] == pytest.approx(1 / 5)
    assert fit.trend_p_value == pytest.approx(stats.chi2.sf(10 * (math.log(shape) - 1 + 1 / shape), 1))
    assert 2 * fit.distribution.cumulative_hazard(400) == pytest.approx(5)
    assert fit.expected_defects(0, 400) == pytest.approx([5])


@pytest.mark.parametrize("variation", [False, True])
def test_it_is_the_maximum_of_the_likelihood_built_from_scipy(variation):
    data = network()
    fit = fit_recurrent(**data, variation=variation)
    gradient, hessian = derivatives(lambda p: log_likelihood(data, fit, p), parameters_of(fit))
    assert fit.log_likelihood == pytest.approx(log_likelihood(data, fit, parameters_of(fit)), rel=1e-10)
    assert gradient == pytest.approx(0, abs=1e-3)
    assert fit.covariance == pytest.approx(np.linalg.inv(-hessian), rel=2e-3, abs=1e-6)
    assert warned(fit, "variation=True", "poor_fit") != variation
    assert_result_contract(fit)


def test_a_large_network_recovers_the_truth():
    fit = fit_recurrent(**network(20_000), variation=True)
    truth = [math.log(2.2), math.log(300 / 1.5 ** (fit.reference["curvature"] / 2.2)), *np.log([1.5, 0.6]), 0.5]
    assert (np.abs(parameters_of(fit) - truth) < 3 * np.sqrt(np.diag(fit.covariance))).all()
    assert np.diff(fit.factor_variance_interval)[0] == pytest.approx(3.92 * fit.covariance[-1, -1] ** 0.5, rel=0.01)


def test_segments_more_alike_than_chance_have_no_variation():
    fit = fit_recurrent(np.arange(40), np.linspace(100, 390, 40), end_mgt=np.full(40, 400), variation=True)
    assert fit.factor_variance == fit.factor_variance_interval[0] == 0 < fit.factor_variance_interval[1]
    assert (fit.factor == 1).all()
    assert warned(fit, "Every segment has a defect", "suspect_data")


def test_the_trend_test_keeps_its_level_when_defects_cluster():
    p_values = [fit_recurrent(**network(shape=1, seed=seed), variation=True).trend_p_value for seed in range(50)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_forecast_shrinks_each_history_and_carries_the_parameters():
    data = network()
    fit = fit_recurrent(**data, variation=True)
    start = data["start_mgt"]
    end = data["end_mgt"]
    n = np.bincount(data["segment"], minlength=60)

    def expected(p):
        past = cumulative(data, fit, p, end) - cumulative(data, fit, p, start)
        future = cumulative(data, fit, p, end + 50) - cumulative(data, fit, p, end)
        return 0.2 * future * (1 / p[4] + n) / (1 / p[4] + past)

    point = parameters_of(fit)
    forecast = fit.forecast(end, end + 50, share=0.2)
    assert forecast.expected == pytest.approx(expected(point))
    assert 0.2 * fit.expected_defects(end, end + 50) == pytest.approx(forecast.expected)
    rng = np.random.default_rng(1)
    size = 1 / fit.factor_variance + n
    # The delta method by simulation: normal parameters act linearly on each log mean, and the factors are gamma.
    slopes = np.array([np.log(expected(point + h) / expected(point - h)) for h in 1e-5 * np.eye(5)]) / 2e-5
    shifts = rng.multivariate_normal(np.zeros(5), fit.covariance, 4000) @ slopes
    means = expected(point) * np.exp(shifts) * rng.gamma(size, 1 / size, shifts.shape)
    assert forecast.total_expected_interval == pytest.approx(np.quantile(means.sum(1), [0.025, 0.975]), rel=0.02)
    assert forecast.total_interval == pytest.approx(np.quantile(rng.poisson(means.sum(1)), [0.025, 0.975]), abs=1)
    assert np.array(forecast.interval) == pytest.approx(np.quantile(rng.poisson(means), [0.025, 0.975], 0), abs=1)
    assert_result_contract(forecast)


def test_windows_add_up_and_an_unobserved_segment_is_forecast():
    fit = fit_recurrent([0, 0, 1], [200, 380, 330], start_mgt=[0, 0, 50], end_mgt=[400, 400, 50], shape=2)
    assert (fit.shape_interval, fit.trend_p_value) == ((2, 2), None)
    assert fit.expected_defects([[0, 200]], [[200, 400]]) == pytest.approx(np.tile([0.375, 1.125], (3, 1)))
    assert fit.forecast([[0, 200]], [[200, 400]]).total == pytest.approx(4.5)
    assert fit.forecast(100, 100).total_interval == (0, 0)
    assert warned(fit.forecast(400, 500), "extrapolation", "extrapolation")
    with pytest.warns(ExtrapolationWarning):
        fit.expected_defects(0, 1000)
    for start, end in ((200, 100), ([0, 0], 100), (0, math.nan)):
        with pytest.raises(InputError):
            fit.forecast(start, end)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"segment": [0, 2]}, InputError, "from 0 to 1"),
        ({"segment": [0, 0.5]}, InputError, "whole number"),
        ({"segment": [0]}, InputError, "both for each defect"),
        ({"age_mgt": [200, 450]}, InputError, "outside the window"),
        ({"age_mgt": [0, 300]}, InputError, r"age_mgt\[0\]"),
        ({"start_mgt": [0, 500]}, InputError, "less than start_mgt"),
        ({"length_km": [1, 0]}, InputError, r"length_km\[1\]"),
        ({"length_km": [1, 1, 1]}, InputError, "end_mgt has 2 values"),
        ({"segment": [0, 0], "end_mgt": 400, "variation": True}, InputError, "two observed segments"),
        ({"segment": [], "age_mgt": []}, ConvergenceError, "no defects"),
        ({"age_mgt": [400, 400]}, ConvergenceError, "shape grows"),
        ({"start_mgt": 100, "age_mgt": [101, 105]}, ConvergenceError, "falls to zero"),
        ({"segment": [0, 0], "covariates": {"grade": ["a", "b"]}}, ConvergenceError, "'grade=b' can set apart"),
        ({"end_mgt": [200, 300], "covariates": {"grade": ["a", "b"]}}, ConvergenceError, "shape"),
    ],
)
def test_refusals(changes, error, message):
    with pytest.raises(error, match=message):
        fit_recurrent(**{"segment": [0, 1], "age_mgt": [200, 300], "end_mgt": [400, 400]} | changes)


def test_metres_and_tonnes_warn():
    with pytest.warns(UnitWarning, match="metres"):
        fit_recurrent([0, 1], [200, 300], end_mgt=400, length_km=[800, 1200])
    with pytest.warns(UnitWarning, match="not tonnes"):
        fit_recurrent([0, 0], [2e8, 3e8], end_mgt=4e8)


def posterior_by_quadrature(defects, mean, variance):
    """Bayes' rule on a grid of factors: the gamma prior times the Poisson probability of the defects found."""
    factors = np.linspace(1e-6, 12, 60_000)
    weights = stats.gamma.pdf(factors, 1 / variance, scale=variance) * stats.poisson.pmf(defects, factors * mean)
    return factors, weights / weights.sum()


def test_a_segments_factor_and_its_interval_follow_bayes_rule():
    # With 5000 segments the parameters are as good as known, so the factor's own posterior is all the uncertainty.
    data = network(5000)
    fit = fit_recurrent(**data, variation=True)
    end = data["end_mgt"]
    table = fit.to_frame()
    forecast = fit.forecast(end, end + 50)
    without_factor = fit.expected_defects(end, end + 50, own_history=False)
    for defects in (0, 3, 12):
        i = int(np.argmax(table["defects"] == defects))
        factors, weights = posterior_by_quadrature(defects, table["expected_defects"][i], fit.factor_variance)
        mean = weights @ factors
        assert fit.factor[i] == pytest.approx(mean, rel=1e-4)
        assert fit.factor_standard_error[i] == pytest.approx((weights @ (factors - mean) ** 2) ** 0.5, rel=0.005)
        bounds = without_factor[i] * np.interp([0.025, 0.975], np.cumsum(weights), factors)
        assert [side[i] for side in forecast.expected_interval] == pytest.approx(bounds, rel=0.005)


def test_a_radius_with_straight_track_is_fitted_as_curvature():
    segment = np.repeat([0, 1, 2], [5, 30, 10])
    fits = [
        fit_recurrent(segment, np.linspace(5, 395, 45), end_mgt=[400] * 3, covariates=covariates, shape=1)
        for covariates in ({"radius_m": [0, 250, 1000]}, {"curvature": [0, 4, 1]})
    ]
    assert fits[0].rate_ratios["radius_m"] == pytest.approx(fits[1].rate_ratios["curvature"])
    assert fits[0].reference["radius_m"] == pytest.approx(1000 / fits[1].reference["curvature"])
