import math

import numpy as np
import pytest
from scipy import integrate, stats

from railrel.errors import InputError, UnitWarning
from railrel.lifedata import LifeData, fit_weibull
from tests.contract import assert_result_contract
from tests.lifedata.reference import mixed_records, warned

FIT = fit_weibull(mixed_records(1))
LIFE = stats.weibull_min(FIT.shape, scale=FIT.scale)


def test_values_agree_with_scipy():
    assert FIT.b_life([1e-6, 10, 50]).value == pytest.approx(LIFE.ppf([1e-8, 0.1, 0.5]))
    assert FIT.reliability([0, 300]).value == pytest.approx(LIFE.sf([0, 300]))
    assert FIT.reliability(500, survived=300).value == pytest.approx(LIFE.sf(500) / LIFE.sf(300))
    ages = np.array([0, 1e-9, 300, 2000])
    assert FIT.remaining_life(ages, percent=10).value == pytest.approx(LIFE.isf(0.9 * LIFE.sf(ages)) - ages)


@pytest.mark.parametrize("shape", [0.5, 2.5, 60])
@pytest.mark.parametrize("hazard", [0, 1e-30, 0.5, 30, 60, 5000])
def test_mean_life_is_the_integral_of_the_conditional_reliability(shape, hazard):
    fit = fit_weibull([100], shape=shape)
    age = 100 * hazard ** (1 / shape)
    ends = 100 * (hazard + np.array([0, 0.01, 1, 40])) ** (1 / shape)
    pieces = [integrate.quad(lambda t: math.exp(hazard - (t / 100) ** shape), *ends[i : i + 2])[0] for i in range(3)]
    assert fit.mean_life(age).value == pytest.approx(sum(pieces), rel=1e-6)


def test_wald_bounds_follow_the_delta_method():
    y = math.log(-math.log(0.9))
    slope = np.array([-y / FIT.shape, 1])
    reach = 1.959964 * math.sqrt(slope @ FIT.covariance @ slope) * np.array([-1, 1])
    assert FIT.b_life(10).interval == pytest.approx(LIFE.ppf(0.1) * np.exp(reach))
    slope = np.array([math.log(-LIFE.logsf(300)), -FIT.shape])
    reach = 1.959964 * math.sqrt(slope @ FIT.covariance @ slope) * np.array([1, -1])
    assert FIT.reliability(300).interval == pytest.approx(LIFE.sf(300) ** np.exp(reach))
    assert FIT.reliability(0).interval == (1, 1)


def test_a_reliability_near_one_keeps_its_nines():
    assert "0.99999" in str(FIT.reliability(3))


def test_extrapolation_is_flagged_at_both_ends():
    assert FIT.b_life(10).warnings == ()
    assert warned(FIT.reliability(5000), "extrapolation to 5000 MGT", "extrapolation")
    late = fit_weibull([350, 420, 450, 500], [1, 1, 1, 0], entry=300)
    assert warned(late.reliability(400), "No rail was observed before 300", "extrapolation")
    assert not warned(late.reliability(400, survived=300), "extrapolation")


@pytest.mark.parametrize(
    "ask",
    [
        lambda: FIT.b_life(0),
        lambda: FIT.b_life(100),
        lambda: FIT.b_life([]),
        lambda: FIT.reliability(-1),
        lambda: FIT.reliability(100, survived=200),
        lambda: FIT.remaining_life(math.nan),
        lambda: FIT.mean_life(math.inf),
        lambda: FIT.forecast(-1),
        lambda: FIT.forecast([10, 20]),
        lambda: FIT.forecast(10, count=5),
        lambda: FIT.sample_distributions(0),
        lambda: fit_weibull([100, 200]).forecast(10),
    ],
)
def test_bad_questions(ask):
    with pytest.raises(InputError):
        ask()


def test_fractions_given_as_percentages_warn():
    with pytest.warns(UnitWarning):
        FIT.b_life([0.1, 0.5])


def test_forecast_counts_only_rails_in_service_each_with_its_own_traffic():
    data = LifeData([200, 300, 250, 400, 500], [1, 1, 0, 0, 0], count=[1, 1, 5, 7, 9], in_service=[0, 0, 1, 0, 1])
    fit = fit_weibull(data)
    forecast = fit.forecast([0, 0, 20, 30, 40])
    survival = fit.distribution.sf
    expected = 5 * (1 - survival(270) / survival(250)) + 9 * (1 - survival(540) / survival(500))
    assert (forecast.rails, forecast.expected_failures) == (14, pytest.approx(expected))
    assert forecast.to_frame()["expected_failures"].sum() == pytest.approx(expected)
    assert not warned(forecast, "still in track")
    assert warned(FIT.forecast(10), "still in track", "assumed_value")
    assert fit.forecast(0).interval == (0, 0)


def test_with_a_well_known_life_the_prediction_interval_is_binomial():
    fit = fit_weibull([100, 200, 300], [1, 1, 0], count=[1e8, 3e8, 6e8])
    forecast = fit.forecast(100, age=150, count=200)
    assert forecast.interval == stats.binom.interval(0.95, 200, forecast.expected_failures / 200)


def test_the_prediction_interval_matches_a_simulation_over_plausible_lives():
    rng = np.random.default_rng(1)
    ages = rng.uniform(0, 600, 2500)
    forecast = FIT.forecast(60, age=ages)
    chances = (1 - life.sf(ages + 60) / life.sf(ages) for life in FIT.sample_distributions(2000, seed=1))
    counts = [(rng.random(ages.size) < chance).sum() for chance in chances]
    assert forecast.interval == pytest.approx(np.quantile(counts, [0.025, 0.975]), rel=0.025)
    low, high = forecast.expected_failures_interval
    assert forecast.interval[0] < low < forecast.expected_failures < high


def test_results():
    for result in (FIT.b_life(), FIT.reliability([100, 200]), FIT.remaining_life(300), FIT.forecast(50)):
        assert_result_contract(result)
