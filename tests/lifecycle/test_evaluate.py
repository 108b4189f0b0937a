"""`evaluate` and `simulate` against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from railrel.distributions import Exponential, LogNormal, Uniform, Weibull
from railrel.errors import ConvergenceError, InputError
from railrel.lifecycle import LifeCycle, Weld, WeldCount
from railrel.track import Traffic
from tests.contract import assert_result_contract
from tests.lifecycle.models import BUSY, COSTS, DISCOUNTED, FLASH, REFERENCE, THERMIT, defect, plain_rail


def assert_both_give(model, renewal_mgt, *, found, breaks):
    """The mean is right within its own error estimate, and the simulation within four standard errors."""
    mean = model.evaluate(renewal_mgt)
    assert mean.relative_error < 1e-3
    assert mean.expected_found == pytest.approx(found, rel=mean.relative_error, abs=1e-8)
    assert mean.expected_failures == pytest.approx(breaks, rel=mean.relative_error, abs=1e-8)
    sampled = model.simulate(renewal_mgt, lives=10_000, seed=1)
    assert abs(sampled.expected_found[0] - found) <= 4 * sampled.expected_found_standard_error[0]
    assert abs(sampled.expected_failures[0] - breaks) <= 4 * sampled.expected_failures_standard_error[0]


def welded(*defects, count_per_km=10, **changes):
    weld = Weld("weld", defects, count_per_km=count_per_km)
    return LifeCycle(**{"welds": [weld], "inspect_every_mgt": math.inf, "costs": COSTS} | changes)


def test_without_inspection_breaks_are_the_departures_of_an_infinite_server_queue():
    breaks = 0.1 * (30 - 5 * (1 - math.exp(-30 / 5)))
    assert_both_give(plain_rail(inspect_every_mgt=math.inf), 30, found=0, breaks=breaks)
    assert_both_give(plain_rail(defect(detection_probability=0)), 30, found=0, breaks=breaks)


def test_a_fixed_growth_interval_breaks_the_defects_that_appear_early_in_an_interval():
    # Growth takes 3 MGT of each 4, so those of the first MGT break; 9 inspections precede renewal at 40.
    model = plain_rail(defect(growth_interval_mgt=3, detection_probability=1))
    assert_both_give(model, 40, found=0.1 * 3 * 9, breaks=0.1 * 10)


def test_a_perfect_inspection_inside_the_growth_interval_leaves_no_breaks():
    model = plain_rail(defect(growth_interval_mgt=Uniform(4, 9), detection_probability=1))
    assert_both_give(model, 40, found=0.1 * 36, breaks=0)


def test_an_irregular_schedule_and_lognormal_growth_match_quadrature():
    life, growth, times = Weibull(shape=2.5, scale=20), LogNormal(mean=9, cov=0.8), [7.3, 8.0, 19.1, 33.0]

    def hidden(at):
        def density(t):
            return life.hazard(t) * growth.sf(at - t) * 0.4 ** sum(t < each < at for each in times)

        return integrate.quad(density, 0, at, points=[each for each in times if each < at])[0]

    found = sum(0.6 * hidden(at) for at in times)
    crack = defect(initiation_mgt=life, growth_interval_mgt=growth, detection_probability=0.6)
    model = plain_rail(crack, inspect_every_mgt=None, inspect_at_mgt=times)
    assert_both_give(model, 41, found=found, breaks=life.cumulative_hazard(41) - found - hidden(41))
    assert model.evaluate(41).expected_hidden == pytest.approx(hidden(41), rel=1e-3)


@pytest.mark.parametrize("maintenance", ["perfect", "minimal"])
def test_welds_that_split_in_two_at_a_constant_rate_are_a_yule_process(maintenance):
    model = welded(defect(initiation_mgt=Exponential(mean=50), growth_interval_mgt=0), maintenance=maintenance)
    assert_both_give(model, 100, found=0, breaks=10 * math.expm1(2))


def test_minimal_maintenance_grows_with_the_exponential_of_the_hazard():
    model = welded(
        defect(initiation_mgt=Weibull(3, 80), growth_interval_mgt=0), count_per_km=2.5, maintenance="minimal"
    )
    assert_both_give(model, 100, found=0, breaks=2.5 * math.expm1(1.25**3))


def test_early_failures_form_a_geometric_series_of_generations():
    # A fifth of welds fail early, and each failure gives 2 × 0.2 more.
    early = defect(initiation_mgt=Exponential(mean=1), growth_interval_mgt=0.5, susceptible_share=0.2)
    assert_both_give(welded(early), 100, found=0, breaks=10 * 0.2 / (1 - 0.4))


def test_defects_of_one_weld_compete_in_proportion_to_their_rates():
    fast = defect("fast", initiation_mgt=Exponential(mean=100), growth_interval_mgt=0, rate_factor=1.5)
    slow = defect("slow", initiation_mgt=Exponential(mean=200), growth_interval_mgt=0)
    total = 10 * math.expm1(0.02 * 50)
    assert_both_give(welded(fast, slow), 50, found=0, breaks=total)
    by_defect = welded(fast, slow).evaluate(50).failures_by_defect
    assert by_defect == pytest.approx({"fast": 0.75 * total, "slow": 0.25 * total}, rel=2e-4)


def test_counted_welds_replace_the_modelled_ones():
    crack = defect(initiation_mgt=Exponential(mean=50), growth_interval_mgt=0)
    model = welded(crack, age_mgt=60, counted_welds=[WeldCount("weld", count_per_km=3, age_mgt=20)])
    assert_both_give(model, 110, found=0, breaks=3 * math.expm1(1))


def test_welds_that_fail_at_one_exact_tonnage_double_in_steps():
    model = welded(defect(initiation_mgt=30, growth_interval_mgt=2))
    assert_both_give(model, 112, found=0, breaks=10 + 20 + 40)


def test_rail_in_service_has_the_rest_of_a_new_rails_events():
    # The inspection at 200 MGT has been made, so the past ends just after it.
    whole, past = REFERENCE.evaluate(400), REFERENCE.evaluate(200.0001)
    rest = replace(REFERENCE, age_mgt=200).evaluate(400)
    assert rest.expected_found == pytest.approx(whole.expected_found - past.expected_found, rel=1e-4)
    assert rest.cost.total == pytest.approx(whole.cost.total - past.cost.total, rel=1e-4)
    assert "renewal" not in rest.cost.parts
    assert "without the price of the rail" in rest.warnings[0]
    assert rest.warnings[0].code == "missing_price"


def test_discounting_matches_a_cash_flow_written_out():
    crack = defect(growth_interval_mgt=0, grinding_reduction=0.5, derailment_probability=0.01)
    costs = replace(COSTS, discount_rate=0.1)
    model = plain_rail(crack, inspect_every_mgt=10, grind_every_mgt=20, costs=costs, traffic=Traffic(mgt_per_year=10))
    breaks = 0.5 * (1 - 1.1**-5) / math.log(1.1)
    expected = {
        "renewal": 1000,
        "inspection": sum(1.1**-year for year in (1, 2, 3, 4)),
        "grinding": 5 * (1.1**-2 + 1.1**-4),
        "repair": 0,
        "failure": 100 * breaks,
        "derailment": 50 * breaks,
    }
    result = model.evaluate(50)
    assert dict(result.cost.parts) == pytest.approx(expected, rel=1e-5)
    assert result.cost.per_mgt == pytest.approx(sum(expected.values()) * 0.1 / (1 - 1.1**-5) / 10, rel=1e-5)
    assert result.to_frame()["cost_per_mgt"].iloc[-1] == pytest.approx(result.cost.per_mgt)
    assert result.breaks_per_km_year == pytest.approx(0.5)
    assert result.expected_derailments == pytest.approx(0.025)


def test_the_worst_year_need_not_be_the_last():
    crack = defect(initiation_mgt=Weibull(0.5, 10), growth_interval_mgt=0)
    assert plain_rail(crack, traffic=Traffic(mgt_per_year=10)).evaluate(100).breaks_per_km_year == pytest.approx(1)


def test_a_remaining_life_under_a_year_still_gives_a_yearly_rate():
    model = plain_rail(defect(growth_interval_mgt=0), traffic=Traffic(mgt_per_year=50), age_mgt=100)
    assert model.evaluate(101).breaks_per_km_year == pytest.approx(5)


def test_a_dearer_weld_adds_the_same_to_planned_and_unplanned_repairs():
    result = replace(REFERENCE, repair_weld=FLASH).evaluate(300)
    assert result.cost["repair"] == pytest.approx(32_000 * result.expected_found)
    assert result.cost["failure"] == pytest.approx(131_000 * result.expected_failures)


def test_an_inspection_on_the_renewal_is_not_made_whatever_the_rounding():
    assert 3 * 0.7 < 2.1
    assert plain_rail(inspect_every_mgt=0.7).evaluate(2.1).cost["inspection"] == 2


def test_stepped_intervals_equal_their_list_of_inspections():
    stepped = plain_rail(inspect_every_mgt={0: 10, 25: 4, 34: 6})
    listed = plain_rail(inspect_every_mgt=None, inspect_at_mgt=[10, 20, 25, 29, 33, 39, 45])
    assert stepped.evaluate(50).cost == listed.evaluate(50).cost


def test_a_list_of_future_inspections_does_not_mean_that_there_were_none_before():
    listed = plain_rail(age_mgt=100, inspect_every_mgt=None, inspect_at_mgt=[104, 108, 112])
    assert listed.evaluate(115).cost == plain_rail(age_mgt=100).evaluate(115).cost


def test_a_list_that_ends_early_is_pointed_out():
    result = plain_rail(inspect_every_mgt=None, inspect_at_mgt=[5, 10]).evaluate(100)
    assert "not inspected after" in result.warnings[0]
    assert result.warnings[0].code == "assumed_value"


@pytest.mark.parametrize("interval", [0.7, 33, math.inf])
def test_the_recursion_for_exponential_growth_equals_the_method_for_any_growth(interval):
    def counts(growth):
        crack = defect(initiation_mgt=Weibull(2, 30), growth_interval_mgt=growth, detection_probability=0.3)
        result = plain_rail(crack, inspect_every_mgt=interval).evaluate(100)
        return result.expected_found, result.expected_failures, result.expected_hidden

    assert counts(Exponential(mean=5)) == pytest.approx(counts(Weibull(1, 5)), rel=2e-5)


@given(
    shape=st.floats(0.5, 4),
    growth=st.floats(0.05, 50),
    detection=st.floats(0, 1),
    interval=st.floats(1, 80),
    renewal=st.floats(1, 100),
)
def test_every_defect_is_found_broken_or_hidden(shape, growth, detection, interval, renewal):
    life = Weibull(shape, 30)
    crack = defect(initiation_mgt=life, growth_interval_mgt=Exponential(mean=growth), detection_probability=detection)
    result = plain_rail(crack, inspect_every_mgt=interval).evaluate(renewal)
    total = result.expected_found + result.expected_failures + result.expected_hidden
    assert total == pytest.approx(life.cumulative_hazard(renewal), rel=1e-6)
    assert (np.diff(result.to_frame()["expected_failures"]) >= 0).all()


def test_means_that_do_not_settle_give_no_number():
    # The whole first generation breaks a hair before renewal, and the second a hair after.
    with pytest.raises(ConvergenceError, match="use simulate"):
        welded(defect(initiation_mgt=33.3333, growth_interval_mgt=0)).evaluate(100)


@pytest.mark.parametrize("analysis", [LifeCycle.evaluate, LifeCycle.simulate])
def test_runaway_welds_are_refused(analysis):
    with pytest.raises(InputError, match="more than 100,000 defects by 5000 MGT"):
        analysis(REFERENCE, 5000)
    with pytest.raises(InputError, match="more than 100,000 defects"):
        analysis(plain_rail(defect(initiation_mgt=Uniform(0, 50))), 60)


def test_zhao_is_for_new_rail_without_discounting():
    with pytest.raises(InputError, match="without discounting"):
        replace(DISCOUNTED, convention="zhao")
    with pytest.raises(InputError, match="covers new rail"):
        replace(REFERENCE, age_mgt=100, convention="zhao")


@pytest.mark.parametrize("model", [REFERENCE, replace(BUSY, age_mgt=100, past_repair_weld=THERMIT)])
def test_result_contract(model):
    assert_result_contract(model.evaluate(300))
