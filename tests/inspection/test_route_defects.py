"""A route described by `Defect`s: against closed forms, and against the life-cycle model."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel import cases
from railrel.cost import CostModel
from railrel.defects import Defect
from railrel.distributions import Exponential, LogNormal, Uniform, Weibull
from railrel.errors import InputError
from railrel.inspection import RouteModel
from railrel.lifecycle import LifeCycle
from railrel.lifedata import fit_weibull
from railrel.report import render_report
from railrel.track import Traffic
from tests.contract import assert_result_contract

TRAFFIC = Traffic(mgt_per_year=24)
COSTS = CostModel(inspection=100, repair=2500, failure=20_000)
FLAW = Defect("flaw", initiation_mgt=Exponential(mean=48), growth_interval_mgt=8, detection_probability=0.7)
HEAD = Defect(
    "head",
    initiation_mgt=Weibull(2.5, 200),
    growth_interval_mgt=LogNormal(mean=15, cov=0.4),
    detection_probability=0.7,
)


def route(*defects, **changes):
    inputs = {"age_mgt": 480, "traffic": TRAFFIC, "length_km": 10, "costs": COSTS} | changes
    return RouteModel(defects=list(defects), **inputs)


def codes(model):
    return [caveat.code for caveat in model.evaluate(inspections_per_year=4).warnings]


def test_two_types_give_the_figures_worked_by_hand():
    # Flaws: 10 km × 24 / 48 = 5, of which 0.3² break, since two tests 4 MGT apart must miss them.
    # Foot cracks: 10 km × 80 rails × 0.5 × 24 / 4800 = 2, and no test finds them.
    foot = replace(FLAW, name="foot", initiation_mgt=Exponential(mean=4800), rail_length_m=25, rate_factor=0.5)
    foot = replace(foot, undetectable_share=1, derailment_probability=0.1)
    costs = replace(COSTS, derailment=1e6, downtime=10)
    model = route(FLAW, foot, derailment_probability=0.02, derailment_delay_hours=100, costs=costs)
    plan = model.evaluate(inspections_per_year=6)
    figures = (plan.expected_found, plan.expected_breaks, plan.expected_derailments)
    assert figures == pytest.approx((4.55, 2.45, 0.209), rel=1e-4)
    parts = {"inspection": 6000, "repair": 11_375, "failure": 49_000, "derailment": 209_000, "downtime": 209}
    assert plan.cost.annual_parts == pytest.approx(parts, rel=1e-4)
    assert not plan.warnings
    assert_result_contract(plan)


def test_the_optimum_is_that_of_the_closed_form_for_exponential_growth():
    # With a mean growth interval g and r = exp(−x / g), the share found is η (g / x) (1 − r) / (1 − (1 − η) r).
    defects = 10 * ((504 / 200) ** 2.5 - (480 / 200) ** 2.5)
    cost = {}
    for count in range(1, 366):
        x = 24 / count
        r = math.exp(-x / 10)
        found = 0.7 * 10 / x * (1 - r) / (1 - 0.3 * r)
        cost[count] = 1000 * count + defects * (2500 * found + 20_000 * (1 - found))
    near = [count for count in cost if cost[count] <= 1.01 * min(cost.values())]

    best = route(replace(HEAD, growth_interval_mgt=Exponential(mean=10))).optimize()
    assert best.tried["cost"] == pytest.approx(list(cost.values()), rel=1e-4)
    assert (best.inspections_per_year, best.near_optimal) == (min(cost, key=cost.get), (near[0], near[-1]))
    assert "Defects 1: detection probability" in render_report({"Route": best}, title="Route")


@pytest.mark.parametrize(
    ("defect", "least", "most"),
    [
        (replace(HEAD, initiation_mgt=Exponential(mean=50)), 0.998, 1.002),
        # Defects that break grow for 8 to 16 MGT, and over x MGT the rate rises by 1.5 x / 492: by 2.5 to 5 %.
        (HEAD, 1.025, 1.05),
    ],
)
def test_the_life_cycle_model_has_the_same_breaks_in_the_same_year(defect, least, most):
    costs = replace(COSTS, renewal=300_000)
    life = LifeCycle(rail_defects=[defect], inspect_every_mgt=6, traffic=TRAFFIC, costs=costs)
    in_the_year = life.evaluate(renewal_mgt=504).expected_failures - life.evaluate(renewal_mgt=480).expected_failures
    assert least < route(defect).evaluate(inspections_per_year=4).mean_breaks_per_km_year / in_the_year < most


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 180), st.floats(0, 1), st.floats(0, 1))
def test_tests_turn_breaks_into_repairs_and_leave_the_undetectable(count, detection, undetectable):
    model = route(replace(FLAW, detection_probability=detection, undetectable_share=undetectable))
    plan = model.evaluate(inspections_per_year=count)
    twice_as_often = model.evaluate(inspections_per_year=2 * count)
    assert plan.expected_found + plan.expected_breaks == pytest.approx(5)
    assert 5 * undetectable - 1e-6 <= twice_as_often.expected_breaks <= plan.expected_breaks + 1e-6


def test_no_testing_meets_a_limit_below_the_undetectable_breaks():
    with pytest.raises(InputError, match=r"least within reach is 0\.05,"):  # A tenth of 0.5 a km.
        route(replace(FLAW, undetectable_share=0.1)).optimize(max_breaks_per_km_year=0.04)


@pytest.mark.parametrize("effect", [{"grinding_reduction": 0.5}, {"lubricated_rate_factor": 2}])
def test_grinding_and_lubrication_have_no_effect_and_the_plan_says_so(effect):
    plan = route(replace(FLAW, **effect)).evaluate(inspections_per_year=6)
    assert plan.expected_breaks == pytest.approx(0.45, rel=1e-4)
    assert [caveat.code for caveat in plan.warnings if next(iter(effect)) in caveat] == ["unused_input"]


def test_young_rail_warns_that_the_years_defects_break_later():
    assert codes(route(HEAD, age_mgt=0)) == ["model_range"]
    assert codes(route(HEAD)) == []


def test_the_doubts_about_a_fitted_defect_reach_the_plan():
    fitted = replace(FLAW, initiation_mgt=fit_weibull([200, 250, 300, 340], unit="mgt"))
    assert {"only_failures", "extrapolation", "suspect_basis"} <= set(codes(route(fitted)))
    assert "suspect_basis" not in codes(route(replace(fitted, rail_length_m=25)))


def test_a_derailment_price_counts_only_where_a_break_can_derail():
    assert codes(route(FLAW, costs=replace(COSTS, derailment=1e6))) == ["unused_price"]
    with pytest.raises(InputError, match="needs the derailment price"):
        route(replace(FLAW, derailment_probability=0.01))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"defect_life": Weibull(3, 1400)}, "together with defect_life"),
        ({"rails_per_km": 80, "min_interval_mgt": 0}, "together with rails_per_km, min_interval_mgt"),
        ({"convention": "mazengia"}, "not from defects"),
        ({"defects": None}, "give either defects="),
        ({"defects": []}, "one or more Defects"),
        ({"defects": FLAW}, "a list"),
        ({"defects": [Weibull(3, 1400)]}, r"defects\[0\]"),
        ({"defects": [replace(FLAW, susceptible_share=0.1)]}, "for weld defects"),
        ({"defects": [replace(FLAW, initiation_mgt=Uniform(0, 500))]}, "endless defects"),
    ],
)
def test_bad_descriptions_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(route(FLAW), **changes)


def test_the_break_ratio_still_needs_its_derailment_probability():
    with pytest.raises(InputError, match="still needs: derailment_probability"):
        replace(cases.mazengia(), derailment_probability=None)
