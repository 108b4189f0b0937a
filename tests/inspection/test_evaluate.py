import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from railrel.cost import CostModel
from railrel.errors import InputError, UnitWarning
from railrel.fracture import ParisLaw
from railrel.track import Traffic
from tests.contract import assert_result_contract
from tests.inspection.models import (
    CERTAIN,
    CERTAIN_LIFE_MGT,
    CRACKS,
    KASHIMA,
    MODELS,
    QUICK,
    break_probability_by_quadrature,
    lognormal,
    with_crack,
)


@pytest.mark.parametrize("schedule", [{"inspections": 6}, {"at_mgt": [30, 130, 150, 290]}], ids=["equal", "unequal"])
@pytest.mark.parametrize("name", MODELS)
def test_the_expectation_agrees_with_simulation(name, schedule):
    plan = MODELS[name].evaluate(**schedule, **QUICK)
    played = MODELS[name].simulate(**schedule, lives=15_000, seed=1)
    assert abs(plan.cost.total - played.cost.total) <= 4 * math.hypot(
        plan.cost_standard_error, played.cost_standard_error
    )
    for figure in ("failure_probability", "expected_failures", "expected_repairs"):
        error = math.hypot(*(getattr(result, f"{figure}_standard_error") for result in (plan, played)))
        assert getattr(plan, figure) == pytest.approx(getattr(played, figure), abs=4 * error + 3 / played.lives), figure
    assert plan.repair_probability == pytest.approx(played.repair_probability, abs=0.02)


@pytest.mark.parametrize(
    ("name", "inspections"),
    [
        ("closed form", 17),
        ("threshold", 19),
        ("Newman-Raju", 26),
        ("tabulated", 24),
        ("correlated", 14),
        ("toughness", 18),
    ],
)
def test_a_break_probability_near_one_in_a_million_is_right_to_a_few_per_cent(name, inspections):
    model = replace(CRACKS[name], detectable_size_mm=2, repair_size_mm=0)
    expected = break_probability_by_quadrature(model, 2, inspections)
    plan = model.evaluate(inspections=inspections, tolerance=2e-3)
    assert 1e-7 < expected < 1e-5
    assert plan.failure_probability == pytest.approx(expected, rel=0.04)
    assert plan.failure_probability_standard_error < 0.02 * expected


def test_the_standard_errors_are_the_size_of_the_true_errors():
    model = replace(KASHIMA, detectable_size_mm=2, repair_size_mm=0)
    scores = []
    for inspections in range(2, 18):
        plan = model.evaluate(inspections=inspections, tolerance=0.01, failure_probability_tolerance=0.05)
        error = plan.failure_probability - break_probability_by_quadrature(model, 2, inspections)
        scores.append(error / plan.failure_probability_standard_error)
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 2


def test_a_certain_crack_breaks_at_multiples_of_its_life():
    plan = CERTAIN.evaluate(inspections=0)
    worth = sum(1.02 ** -(k * CERTAIN_LIFE_MGT / 20) for k in (1, 2, 3))
    assert plan.cost.total == pytest.approx(150 * worth, rel=1e-5)
    assert (plan.failure_probability, plan.expected_failures) == pytest.approx((1, 3))
    assert plan.cost_standard_error < 1e-9


def test_a_third_break_just_inside_the_period_counts_and_one_just_outside_does_not():
    for margin, breaks in ((0.01, 3), (-0.01, 2)):
        model = replace(CERTAIN, period_mgt=3 * CERTAIN_LIFE_MGT + margin)
        assert model.evaluate(inspections=0).expected_failures == pytest.approx(breaks)


@pytest.mark.parametrize(("detection", "missed"), [("independent", 0.01**3), ("persistent", 0.01)])
def test_a_certain_crack_breaks_only_if_every_inspection_misses_it(detection, missed):
    model = replace(CERTAIN, period_mgt=120, detection=detection, detection_probability=0.99, repair_size_mm=0)
    assert model.evaluate(at_mgt=[90, 100, 110]).failure_probability == pytest.approx(missed, rel=1e-9)


def test_false_calls_add_their_price_and_nothing_else():
    plain = CERTAIN.evaluate(inspections=4)
    noisy = replace(CERTAIN, false_call_probability=0.2, costs=replace(CERTAIN.costs, false_call=10))
    assert noisy.evaluate(inspections=4).cost.total == pytest.approx(plain.cost.total + 2 * plain.cost["inspection"])


def test_a_crack_that_never_grows_costs_only_its_inspections():
    model = replace(CERTAIN, crack=replace(CERTAIN.crack, law=ParisLaw(c=1e-11, m=3, threshold_mpa_sqrt_m=9)))
    plan = replace(model, costs=replace(model.costs, discount_rate=0)).evaluate(inspections=7)
    assert (plan.cost.total, plan.failure_probability) == (7, 0)
    assert_result_contract(plan)


def test_the_profile_without_inspections_is_the_life_distribution():
    # With c alone random, life is lognormal.
    model = with_crack(initial_size_mm=0.2, critical_size_mm=25)
    profile = model.evaluate(inspections=0).reliability
    life = stats.lognorm(math.sqrt(math.log(1.09)), scale=267.23 * math.sqrt(1.09))
    late = profile.tonnage_mgt > 150
    assert profile.beta[late] == pytest.approx(-special.ndtri(life.cdf(profile.tonnage_mgt[late])), abs=0.01)
    assert_result_contract(profile)


def test_equal_gaps_give_what_the_general_method_gives():
    at_mgt = np.arange(1, 6) * 60.0
    equal, nudged = (KASHIMA.evaluate(at_mgt=at, **QUICK) for at in (at_mgt, at_mgt - [1e-7, 0, 0, 0, 0]))
    assert nudged.cost.total == pytest.approx(equal.cost.total, abs=4 * equal.cost_standard_error)


def test_the_answer_is_the_same_on_every_run():
    assert KASHIMA.evaluate(inspections=3, **QUICK) == KASHIMA.evaluate(at_mgt=[90, 180, 270], **QUICK)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(1, 359), max_size=6, unique=True).map(sorted),
    st.floats(0, 1),
    st.sampled_from(["independent", "persistent"]),
)
def test_the_figures_of_any_plan_are_consistent(at_mgt, ceiling, detection):
    model = replace(KASHIMA, detection=detection, detection_probability=ceiling, detectable_size_mm=lognormal(2, 0.4))
    plan = model.evaluate(at_mgt=at_mgt, tolerance=0.01, failure_probability_tolerance=0.1)
    assert 0 <= plan.failure_probability <= plan.expected_failures + 1e-12
    assert np.all(np.diff(plan.reliability.failure_probability) >= 0)
    assert plan.reliability.failure_probability[-1] == pytest.approx(plan.failure_probability)
    assert plan.repair_probability.sum() == pytest.approx(plan.expected_repairs)
    assert np.all((plan.repair_probability > -1e-12) & (plan.repair_probability <= ceiling + 1e-12))
    assert 150 * 1.02**-18 * plan.expected_failures <= plan.cost["failure"] <= 150 * plan.expected_failures


def test_simulation_repeats_on_any_number_of_workers():
    one, two = (KASHIMA.simulate(inspections=2, lives=40_000, seed=5, workers=workers) for workers in (1, 2))
    assert one == two
    assert_result_contract(one)


def test_simulation_without_breaks_warns_and_still_bounds_the_risk():
    played = KASHIMA.simulate(inspections=30, lives=1000, seed=1)
    assert played.failure_probability_interval == pytest.approx((0, 1 - 0.025**0.001))
    assert "Only 0 of the histories" in played.warnings[0]
    assert played.warnings[0].code == "few_samples"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"crack": "foot"}, "crack must be a FatigueCrack"),
        ({"traffic": Traffic(mgt_per_year=20)}, "cycles_per_mgt"),
        ({"period_mgt": math.nan}, "period_mgt"),
        ({"period_mgt": -1}, "period_mgt"),
        ({"detectable_size_mm": -1}, "detectable_size_mm"),
        ({"repair_size_mm": math.inf}, "repair_size_mm"),
        ({"repair_size_mm": []}, "repair_size_mm"),
        ({"detection_probability": 95}, "not a percentage"),
        ({"detection": "persistant"}, "Did you mean 'persistent'"),
        ({"false_call_probability": 0.1}, "false_call price"),
        ({"costs": CostModel(inspection=1, repair=50)}, "failure price"),
    ],
)
def test_bad_models_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(KASHIMA, **changes)


@pytest.mark.parametrize("changes", [{"detectable_size_mm": 0.0005}, {"period_mgt": 360e6}])
def test_wrong_units_warn(changes):
    with pytest.warns(UnitWarning):
        replace(KASHIMA, **changes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either"),
        ({"inspections": 2, "at_mgt": [100]}, "either"),
        ({"inspections": 2.5}, "whole number"),
        ({"inspections": 10**6}, "at most 500"),
        ({"at_mgt": [200, 100]}, "must increase"),
        ({"at_mgt": [100, 360]}, "before the end"),
        ({"at_mgt": [0]}, "greater than 0"),
        ({"at_mgt": [100, 100 + 1e-10]}, "too close"),
        ({"inspections": 1, "tolerance": 5}, "tolerance"),
    ],
)
def test_bad_schedules_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        KASHIMA.evaluate(**arguments)


def test_a_rail_that_is_broken_when_new_is_refused():
    model = with_crack(initial_size_mm=lognormal(24.9, 1e-4), critical_size_mm=25)
    with pytest.raises(InputError, match="median life"):
        model.evaluate(inspections=1)
    with pytest.raises(InputError, match="replaced more than"):
        model.simulate(inspections=1, lives=2)


@pytest.mark.parametrize("price", ["derailment", "downtime", "false_call"])
def test_a_price_that_cannot_count_is_named(price):
    model = replace(CERTAIN, costs=replace(CERTAIN.costs, **{price: 1e6}))
    for result in (
        model.evaluate(inspections=3),
        model.optimize(max_inspections=6),
        model.frontier(max_inspections=3),
        model.simulate(inspections=3, lives=1000, seed=1),
    ):
        assert sum(f"The {price} price is not used" in text for text in result.warnings) == 1
        assert [caveat.code for caveat in result.warnings if "price" in caveat] == ["unused_price"]
