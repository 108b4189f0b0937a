"""Conversions and error estimates, in which a wrong factor would otherwise pass unseen, and the codes of caveats."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import Exponential, Weibull
from railrel.errors import ConvergenceError
from railrel.replacement import AgeReplacement, compare_policies
from railrel.replacement._calculation import survival_integrals
from railrel.track import Traffic

COSTS = CostModel(discount_rate=0.05, renewal=10, failure=50)
MODEL = AgeReplacement(Weibull(2.5, 12), unit="years", costs=COSTS)


def changed(**changes):
    return dataclasses.replace(MODEL, **changes)


def test_the_simulated_interval_is_the_normal_one():
    run = MODEL.simulate(8, lives=500, confidence=0.9, seed=1)
    assert run.annual_interval == pytest.approx(stats.norm.interval(0.9, run.cost.annual, run.annual_standard_error))


def test_the_interval_over_plausible_lives_is_of_order_statistics():
    # Exponential lives run to failure, at failure / mean a year spent evenly, or r / ln(1 + r) times that at year end.
    means = np.arange(5.0, 24.0)
    model = changed(life=Exponential(mean=10), unit="months")
    result = model.uncertainty(distributions=[Exponential(mean=mean) for mean in means], confidence=0.75)
    annual = 12 * 50 / means * 0.05 / math.log(1.05)
    assert result.annual == pytest.approx(annual)
    assert result.least_annual == pytest.approx(annual)
    assert result.annual_interval == pytest.approx((annual[-2], annual[1]))  # The 2nd of 19, since 2 / 20 ≤ 0.125.


@pytest.mark.parametrize(("unit", "per_year"), [("months", 12), ("mgt", 25)])
def test_a_forecast_is_by_the_year_in_any_unit(unit, per_year):
    # Breaks of an exponential life are a Poisson process: 20 rails with a mean life of 4 years have 5 a year.
    model = changed(life=Exponential(mean=4 * per_year), unit=unit, traffic=Traffic(mgt_per_year=25))
    forecast = model.forecast(3 * per_year, horizon_years=4, count=20)
    assert forecast.expected_failures == pytest.approx(np.full(4, 5), rel=1e-5)


def test_near_optimal_ages_of_a_rail_in_service_cost_one_percent_more():
    # Expected: the present value by SciPy's quadrature, with later rails at their own best age.
    life = stats.weibull_min(2.5, scale=12)
    from_new = MODEL.optimize().cost.total
    best = changed(current_age=3).optimize()
    for age in best.near_optimal:
        breaking = life.expect(lambda t: 1.05 ** (3 - t), lb=3, ub=age)
        renewed = life.sf(age) * 1.05 ** (3 - age)
        value = (breaking * (50 + from_new) + renewed * (10 + from_new)) / life.sf(3)
        assert value / best.cost.total == pytest.approx(1.01, abs=1e-5)


def test_an_integral_that_does_not_settle_is_refused(monkeypatch):
    steps = stats.rv_histogram((np.tile([1, 0], 300), np.linspace(5, 30, 601)), density=False)
    assert changed(life=steps).evaluate(20).cost.annual > 0
    monkeypatch.setattr(survival_integrals, "_MAX_HALVINGS", 0)
    with pytest.raises(ConvergenceError, match="too irregular"):
        changed(life=steps).evaluate(20)


@pytest.mark.parametrize(
    ("result", "words", "code"),
    [
        (lambda: MODEL.optimize(max_age=3), "A limit sets", "on_bound"),
        (
            lambda: changed(costs=CostModel(renewal=9, failure=6)).optimize(),
            "must include the renewal",
            "implausible_price",
        ),
        (lambda: changed(costs=CostModel(renewal=1, failure=1.3)).optimize(), "less than 1 %", "small_saving"),
        (lambda: changed(costs=dataclasses.replace(COSTS, repair=1)).evaluate(8), "not used", "unused_price"),
        (lambda: changed(life=Weibull(3, 900)).evaluate(500), "Check that it is in", "suspect_unit"),
        (lambda: cases.shang().evaluate(192), "at this very age", "not_optimal"),
        (lambda: cases.shang(convention="shang").evaluate(179), "Shang's", "paper_convention"),
        (lambda: MODEL.simulate(2, lives=100, seed=1), "draw more lives", "few_samples"),
        (lambda: compare_policies({"a": MODEL, "b": MODEL}, max_age=3), "b: A limit sets", "on_bound"),
    ],
)
def test_caveats_have_their_codes(result, words, code):
    assert [caveat.code for caveat in result().warnings if words in caveat] == [code]
