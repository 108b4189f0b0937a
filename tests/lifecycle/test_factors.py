"""Figures in which a wrong factor would go unnoticed elsewhere: discounting, error estimates and ranges."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from railrel.distributions import Exponential, Weibull
from railrel.track import Traffic
from tests.lifecycle.models import COSTS, REFERENCE, defect, doubts, plain_rail

# Ten MGT a year at 10 %, so that a payment t MGT from now is worth 1.1 ** (-t / 10).
AT_TEN_PERCENT = {"costs": replace(COSTS, discount_rate=0.1), "traffic": Traffic(mgt_per_year=10)}
# Breaks cost 100 (T / 50)², which makes the cost per MGT 1000 / T + T / 25.
SQUARE_LAW = plain_rail(defect(initiation_mgt=Weibull(2, 50), growth_interval_mgt=0), inspect_every_mgt=math.inf)


@pytest.mark.parametrize("age_mgt", [0, 30])
def test_fixed_derailments_are_spread_evenly_over_the_years_to_come(age_mgt):
    # By quadrature: two derailments at 5000, each equally likely at any moment of the next five years.
    expected = 2 * 5000 * integrate.quad(lambda years: 1.1**-years, 0, 5)[0] / 5
    model = plain_rail(fixed_derailments=2, age_mgt=age_mgt, **AT_TEN_PERCENT)
    result = model.evaluate(age_mgt + 50)
    assert result.cost["derailment"] == pytest.approx(expected)
    assert model.simulate(age_mgt + 50, lives=10, seed=1).cost["derailment"] == pytest.approx(expected)
    assert doubts(result)[-1].code == "paper_convention"


def test_rail_in_service_is_discounted_from_now():
    # A cash flow written out: an inspection at the end of each of the next four years, and one break a year.
    model = plain_rail(defect(growth_interval_mgt=0), inspect_every_mgt=10, age_mgt=200, **AT_TEN_PERCENT)
    cost = model.evaluate(250).cost
    assert cost["inspection"] == pytest.approx(sum(1.1**-year for year in (1, 2, 3, 4)))
    assert cost["failure"] == pytest.approx(100 * (1 - 1.1**-5) / math.log(1.1), rel=1e-4)


def test_crowded_repairs_are_given_as_a_spacing_in_metres():
    # A break every 10 MGT makes 250 in a kilometre by 2500 MGT, which is one every 4 m.
    (warning,) = doubts(plain_rail(defect(growth_interval_mgt=0), inspect_every_mgt=math.inf).evaluate(2500))
    assert "a repair every 4 m" in warning
    assert warning.code == "model_range"


def test_the_standard_errors_of_the_counts_are_those_of_a_poisson_count():
    # The defects found and the breaks are thinned Poisson processes, so each variance equals its mean.
    exact = plain_rail().evaluate(100)
    sampled = plain_rail().simulate(100, lives=10_000, seed=1)
    assert sampled.expected_found_standard_error == pytest.approx(math.sqrt(exact.expected_found / 10_000), rel=0.03)
    assert sampled.expected_failures_standard_error == pytest.approx(
        math.sqrt(exact.expected_failures / 10_000), rel=0.03
    )


def test_a_comparison_is_scipys_paired_t_test():
    first = REFERENCE.simulate(300, lives=12, seed=1, confidence=0.9)
    other = replace(REFERENCE, inspect_every_mgt=8).simulate(300, lives=12, seed=1)
    result = first.compare(other)
    paired = stats.ttest_rel(other.cost_per_mgt[:, 0], first.cost_per_mgt[:, 0])
    assert result.interval == pytest.approx(tuple(paired.confidence_interval(0.9)))
    assert result.breaks_difference_standard_error == pytest.approx(stats.sem(other.breaks[:, 0] - first.breaks[:, 0]))


@pytest.mark.parametrize("percent", [50, 90])
def test_the_interval_of_a_percentile_is_scipys(percent):
    # Discounting makes every cost differ, so that a wrong rank shows.
    result = plain_rail(**AT_TEN_PERCENT).simulate(200, lives=150, seed=1)
    expected = stats.quantile_test(result.cost_per_mgt[:, 0], p=percent / 100).confidence_interval(0.95)
    low, high = result.percentile_interval(percent)
    assert (low[0], high[0]) == tuple(expected)


def test_the_cost_of_rail_in_service_is_that_of_new_rail_less_the_saving():
    # In closed form, keeping the rail from 100 MGT to T costs (T² − 100²) / 25, against c* (T − 100) for new rail.
    best = replace(SQUARE_LAW, age_mgt=100).optimize(spacing="unchanged", renewal_mgt=[120, 160, 200])
    new_life = best.new_rail.renewal_mgt
    new_cost = 1000 / new_life + new_life / 25
    tonnages = np.array([120, 160, 200])
    saving = new_cost * (tonnages - 100) - (tonnages**2 - 100**2) / 25
    np.testing.assert_allclose(best.to_frame()["cost_per_mgt"], new_cost - saving / new_life, rtol=1e-6)


def test_the_near_optimal_intervals_are_those_of_an_exhaustive_search_at_the_best_renewal():
    model = plain_rail(defect(initiation_mgt=Weibull(3, 40), growth_interval_mgt=Exponential(mean=5)))
    intervals = np.geomspace(0.5, 12, 20)
    best = model.optimize(renewal_mgt=[20, 100, 400], inspect_every_mgt=intervals)
    costs = np.array([replace(model, inspect_every_mgt=each).evaluate(100).cost.per_mgt for each in intervals])
    near = intervals[costs <= 1.01 * costs.min()]
    assert best.renewal_mgt == 100
    assert best.near_optimal_interval_mgt == (near[0], near[-1])


def test_the_percentile_of_the_winner_comes_from_other_lives_than_chose_it():
    model = plain_rail(**AT_TEN_PERCENT)
    best = model.optimize(renewal_mgt=100, spacing="unchanged", percentile=90, lives=200, seed=1)
    choosing = model.simulate(100, lives=200, seed=1).percentile(90)[0]
    assert best.to_frame()["cost_per_mgt"][0] == choosing
    assert best.percentile_cost_per_mgt != choosing
