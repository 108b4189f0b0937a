"""Discounting against sums written out term by term, and Shang's (2018, section 4.5) conversions."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from railrel import cost
from railrel.cost import CostBreakdown, CostModel
from railrel.errors import InputError, UnitWarning
from tests.contract import assert_result_contract

RATES = st.one_of(st.just(0.0), st.floats(1e-15, 0.25))


@given(RATES, st.integers(1, 60), st.sampled_from([1, 12]))
def test_an_annuity_repays_its_present_value(rate, years, periods):
    payment = cost.annuity(1000, years, rate, periods_per_year=periods)
    assert sum(payment / (1 + rate) ** (k / periods) for k in range(1, years * periods + 1)) == pytest.approx(1000)


@given(RATES, st.floats(0.1, 80))
def test_discounted_years_is_the_integral_of_the_discount_factor(rate, years):
    assert cost.discounted_years(years, rate) == pytest.approx(integrate.quad(lambda t: (1 + rate) ** -t, 0, years)[0])


def test_capitalized_cost_is_the_geometric_series():
    assert cost.capitalized_cost(100, 7, 0.05) == pytest.approx(sum(100 / 1.05 ** (7 * k) for k in range(200)))
    with pytest.raises(InputError, match="for ever"):
        cost.capitalized_cost(100, 7, 0)


def test_rates_and_times():
    assert (1 + cost.periodic_rate(0.05, 12)) ** 12 == pytest.approx(1.05)
    assert math.exp(cost.continuous_rate(0.05)) == pytest.approx(1.05)
    assert cost.mgt_to_years([0, 360], 20).tolist() == [0, 18]
    assert cost.present_value(5, [3, math.inf], 0).tolist() == [5, 5]


def test_a_monthly_cost_for_ever_converts_as_in_shang():
    monthly = 136_541 * (1.05 ** (1 / 12) - 1)  # the published present value, times the monthly rate
    breakdown = CostBreakdown.from_annual({"all": 12 * monthly}, CostModel(discount_rate=0.05), periods_per_year=12)
    assert (breakdown.total, breakdown.monthly) == pytest.approx((136_541, monthly))
    assert (round(breakdown.annual), round(breakdown.monthly)) == (6827, 556)
    assert breakdown.per_mgt is None
    assert_result_contract(breakdown)


@given(RATES, st.floats(0.5, 100))
def test_the_two_ways_to_build_a_breakdown_agree(rate, years):
    costs = CostModel(discount_rate=rate)
    first = CostBreakdown.from_present_values({"a": 30, "b": 70}, costs, horizon_years=years, horizon_mgt=20 * years)
    evenly = {"a": 0.3 * first.continuous_annual, "b": 0.7 * first.continuous_annual}
    second = CostBreakdown.from_annual(evenly, costs, periods_per_year=math.inf, horizon_years=years, mgt_per_year=20)
    assert (second.total, second["a"], second.per_mgt) == pytest.approx((100, 30, first.annual / 20))
    assert first.per_mgt == pytest.approx(second.per_mgt)
    assert first.annual == pytest.approx(cost.annuity(100, years, rate))


def test_zero_rate_for_ever_has_a_yearly_cost_but_no_present_value():
    breakdown = CostBreakdown.from_annual({"a": 24, "b": 0}, CostModel(currency="$"))
    assert (breakdown.total, breakdown["b"], breakdown.annual, breakdown.monthly) == (math.inf, 0, 24, 2)
    assert breakdown.to_dict()["total"] is None
    assert_result_contract(breakdown)


def test_tonnage_without_time():
    breakdown = CostBreakdown.from_present_values({"a": 800}, CostModel(), horizon_mgt=400)
    assert (breakdown.per_mgt, breakdown.annual, breakdown.monthly) == (2, None, None)
    assert_result_contract(breakdown)
    with pytest.raises(KeyError, match="the parts are a"):
        breakdown["repair"]
    with pytest.raises(InputError, match="horizon in years"):
        CostBreakdown.from_present_values({"a": 800}, CostModel(discount_rate=0.1), horizon_mgt=400)


def test_a_missing_price_is_never_a_silent_zero():
    with pytest.raises(InputError, match=r"CostModel\(repair="):
        CostModel(failure=1).price("repair")
    assert CostModel(repair=0).price("repair") == CostModel().price("repair", 0) == 0


@pytest.mark.parametrize("bad", [{"discount_rate": 5}, {"discount_rate": -0.01}, {"repair": -1}, {"failure": math.nan}])
def test_bad_prices_and_rates_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        CostModel(**bad)


def test_a_rate_that_looks_like_a_percentage_is_flagged():
    with pytest.warns(UnitWarning, match="fraction"):
        CostModel(discount_rate=0.5)


@pytest.mark.parametrize("function", [cost.present_value, cost.annuity, cost.capitalized_cost])
def test_amounts_and_times_must_match(function):
    with pytest.raises(InputError, match="make them match"):
        function([1, 2, 3], [1, 2], 0.05)
