import math
from dataclasses import replace

import pytest

from railrel import cases
from railrel._core.names import code_in_words
from railrel.distributions import Exponential
from railrel.errors import InputError
from railrel.lifedata import fit_recurrent, fit_weibull
from railrel.report import render_report
from railrel.track import Traffic
from tests.contract import assert_result_contract

MILE = cases.mazengia()


def test_a_constant_defect_rate_gives_the_figures_worked_by_hand():
    route = replace(
        MILE,
        defect_life=Exponential(mean=1000),
        age_mgt=900,
        traffic=Traffic(mgt_per_year=22),
        length_km=10,
        rails_per_km=50,
        break_ratio_per_mgt=0.01,
        derailment_probability=0.1,
        repair_delay_hours=1,
        failure_delay_hours=4,
        derailment_delay_hours=20,
        costs=replace(MILE.costs, discount_rate=0.05, inspection=3, repair=10, failure=100, derailment=1e4, downtime=2),
    )
    # 500 rails × 22 / 1000 = 11 defects. At 11 MGT there is one break for every ten found.
    plan = route.evaluate(inspections_per_year=2)
    assert (plan.expected_repairs, plan.expected_failures, plan.breaks_per_km_year) == pytest.approx((10, 1, 0.1))
    parts = {"inspection": 60, "repair": 100, "failure": 100, "derailment": 1000, "downtime": 32}
    assert plan.cost.annual_parts == pytest.approx(parts)
    assert plan.cost.total == pytest.approx(1292 / 1.05)
    paper = replace(route, convention="mazengia").evaluate(inspections_per_year=2)
    assert paper.expected_failures == pytest.approx(math.exp(-0.911), rel=1e-4)
    assert_result_contract(plan)


def test_limits_move_the_optimum():
    assert MILE.optimize(max_interval_mgt=22.67 / 5).inspections_per_year == 5
    best = MILE.optimize(max_breaks_per_km_year=3e-4)  # 0.000462 a mile with four, 0.000636 with three
    assert (best.inspections_per_year, best.near_optimal) == (4, (4, 4))
    assert_result_contract(best)
    with pytest.raises(InputError, match=r"least within reach is 1\.03, with 22 inspections"):
        MILE.optimize(max_interval_mgt=0.5)


def test_intervals_where_the_model_fails_warn_or_are_refused():
    caveat = MILE.evaluate(inspections_per_year=22).warnings[0]
    assert "close to min_interval_mgt" in caveat
    assert caveat.code == "model_range"
    with pytest.raises(InputError, match="at most 22"):
        MILE.evaluate(inspections_per_year=23)


def test_a_life_fitted_in_another_unit_is_refused():
    with pytest.raises(InputError, match="is in months, but must be in MGT"):
        replace(MILE, defect_life=fit_weibull([200, 250, 300, 340], unit="months"))


def test_a_recurrent_fit_is_for_a_kilometre_of_track():
    # 8 defects on 2 km in 400 MGT, at a constant rate, are 0.01 for each km and MGT: 2 on 10 km in 20 MGT.
    ages = [30, 120, 250, 380, 60, 170, 220, 340]
    fit = fit_recurrent([0] * 4 + [1] * 4, ages, start_mgt=[0, 0], end_mgt=[400, 400], length_km=[1, 1], shape=1)
    route = replace(MILE, defect_life=fit, rails_per_km=1, length_km=10, traffic=Traffic(mgt_per_year=20))
    plan = route.evaluate(inspections_per_year=2)
    assert plan.expected_repairs + plan.expected_failures == pytest.approx(2)
    with pytest.raises(InputError, match="already for a kilometre"):
        replace(route, rails_per_km=80)


def test_the_doubts_about_a_fitted_life_reach_the_plan():
    fit = fit_weibull([200, 250, 300, 340], unit="mgt")
    best = replace(replace(MILE, defect_life=fit), age_mgt=330).optimize()
    assert any("only broken rails" in text for text in best.warnings)
    assert [caveat.code for caveat in best.warnings if "end at 340 MGT" in caveat] == ["extrapolation"]
    assert code_in_words(fit.distribution._one_line()) in render_report({"Route": best}, title="Route")
    assert_result_contract(best)


def test_prices_that_cannot_count_are_named():
    assert not MILE.evaluate(inspections_per_year=2).warnings
    route = replace(MILE, derailment_probability=0, costs=replace(MILE.costs, downtime=1500))
    assert [text.split()[1] for text in route.evaluate(inspections_per_year=2).warnings] == ["derailment", "downtime"]


@pytest.mark.parametrize(
    "changes",
    [
        {"age_mgt": -1},
        {"length_km": 0},
        {"rails_per_km": math.nan},
        {"break_ratio_per_mgt": math.inf},
        {"derailment_probability": 85},
        {"min_interval_mgt": 30},
        {"defect_life": 70},
        {"failure_delay_hours": 2},
    ],
)
def test_bad_routes_are_refused(changes):
    with pytest.raises(InputError):
        replace(MILE, **changes)


def test_the_break_rate_and_its_limit_are_drawn_for_a_mile():
    best = MILE.optimize(max_breaks_per_km_year=0.5)
    right = best.plot(per="track mile").figure.axes[-1]
    rate, limit = right.lines
    assert right.get_ylabel() == "Breaks per mile a year"
    assert rate.get_ydata()[0] == pytest.approx(1.609344 * best.tried["breaks_per_km_year"][0])
    assert limit.get_ydata()[0] == pytest.approx(0.804672)
