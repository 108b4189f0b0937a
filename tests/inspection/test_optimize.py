from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from railrel.errors import InputError
from railrel.inspection import compare_policies
from railrel.inspection._expected.refinement import Evaluator
from railrel.inspection._optimize.age_table import AgeTable
from railrel.inspection._optimize.limits import Limits
from railrel.inspection._optimize.smooth_model import SmoothModel
from railrel.inspection._optimize.smooth_rails import SmoothRails
from railrel.inspection._schedule import Tolerance, equal_schedule
from railrel.inspection._weighted_cracks import Batch
from tests.contract import assert_result_contract
from tests.inspection.models import CERTAIN, KASHIMA, MODELS, break_probability_by_quadrature, lognormal

ROUGH = {"tolerance": 2e-3}


def test_the_equal_search_is_global_where_cost_has_many_dips():
    model = replace(CERTAIN, detection_probability=0.7, costs=replace(CERTAIN.costs, inspection=3))
    costs = np.array([model.evaluate(inspections=n).cost.total for n in range(41)])
    assert np.sum((costs[1:-1] < costs[:-2]) & (costs[1:-1] < costs[2:])) > 3
    best = model.optimize()
    near = np.flatnonzero(costs <= 1.01 * costs.min())
    assert (best.inspections, best.near_optimal) == (costs.argmin(), (near[0], near[-1]))


def test_a_number_that_the_search_left_out_ends_the_near_optimal_range():
    outcome = Evaluator(CERTAIN._parameters).estimate(equal_schedule(3, 360)).outcome()
    by_count = {count: replace(outcome, cost_parts={"all": 100 + abs(count - 6) / 10}) for count in (2, 5, 6, 7, 9)}
    assert Limits.checked(360, None, None, 20).near_optimal_counts(by_count) == (5, 7)


def test_free_spacing_tries_every_number_in_its_near_optimal_range():
    # Cost is so flat here that the search's steps, of a fifth of the number, fall within the range.
    model = replace(KASHIMA, costs=replace(KASHIMA.costs, inspection=0.01))
    best = model.optimize(spacing="free", max_interval_mgt=24, max_inspections=21, tolerance=0.01)
    fewest, most = best.near_optimal
    cost = dict(zip(best.tried["inspections"], best.tried["cost"], strict=True))
    assert most - fewest > 3
    assert all(cost[count] <= 1.01 * best.cost.total for count in range(fewest, most + 1))
    assert best.tried["longest_interval_mgt"].max() <= 24 * (1 + 1e-9)


def test_a_limit_on_risk_gives_the_cheapest_plan_within_it():
    best = KASHIMA.optimize(max_failure_probability=0.003, max_inspections=13, **ROUGH)
    assert best.inspections == 10  # Simulation gives 0.0046 for 9 inspections and 0.0022 for 10.
    assert best.cost == KASHIMA.evaluate(inspections=10, **ROUGH).cost
    assert list(best.to_frame()["inspections"]) == list(range(14))
    assert "too risky" in str(best)
    assert_result_contract(best)


@pytest.mark.parametrize(("share", "inspections"), [(0.999, 10), (1.02, 9)])
def test_a_limit_close_to_a_plans_true_risk_falls_on_the_right_side_of_it(share, inspections):
    model = replace(KASHIMA, detectable_size_mm=2, repair_size_mm=0)
    limit = share * break_probability_by_quadrature(model, 2, 9)
    best = model.optimize(max_failure_probability=limit, max_interval_mgt=36, max_inspections=10, **ROUGH)
    assert best.inspections == inspections
    assert best.failure_probability + 4 * best.failure_probability_standard_error <= limit


@pytest.mark.parametrize("spacing", ["equal", "free"])
def test_a_limit_below_the_share_of_hidden_cracks_is_refused_at_once(spacing, monkeypatch):
    monkeypatch.setattr(Evaluator, "screen", None)  # No number of inspections is even looked at but the largest.
    # A tenth of the cracks are never found, and 76 % of those break in the period. Simulation gives 0.082.
    with pytest.raises(InputError, match=r"least within reach is 0\.082, with 200"):
        MODELS["persistent"].optimize(spacing=spacing, max_failure_probability=0.05)


def test_a_certain_crack_that_is_often_missed_is_met_by_bursts_of_inspections_and_a_warning():
    # Three rails each get four chances of 0.7 just before they would break, at 116 MGT.
    best = MODELS["certain"].optimize(spacing="free", max_inspections=12)
    assert best.failure_probability == pytest.approx(1 - (1 - 0.3**4) ** 3)
    warnings = " ".join(best.warnings)
    assert "almost together" in warnings
    assert "no random input" in warnings
    assert [caveat.code for caveat in best.warnings] == ["on_bound", "model_range", "no_scatter"]


def test_a_longest_interval_that_divides_the_period_is_met_exactly():
    best = KASHIMA.optimize(max_interval_mgt=30, max_inspections=13, **ROUGH)
    assert (best.inspections, best.longest_interval_mgt) == (11, pytest.approx(30))


def test_a_free_schedule_keeps_to_both_limits_and_beats_the_equal_one():
    limits = {"max_failure_probability": 0.05, "max_interval_mgt": 80, "max_inspections": 6}
    equal, free = (KASHIMA.optimize(spacing=spacing, **limits, **ROUGH) for spacing in ("equal", "free"))
    assert free.failure_probability <= 0.05
    assert free.longest_interval_mgt <= 80
    assert free.cost.total < equal.cost.total - 1
    assert_result_contract(free)


def test_a_free_schedule_meets_a_small_limit_that_no_equal_one_can():
    model, limits = replace(KASHIMA, period_mgt=80), {"max_failure_probability": 1e-6, "max_inspections": 2}
    with pytest.raises(InputError, match="cannot be met"):
        model.optimize(**limits, **ROUGH)
    best = model.optimize(spacing="free", **limits, **ROUGH)
    check = model.evaluate(at_mgt=best.at_mgt, tolerance=0.01, failure_probability_tolerance=0.003)
    assert check.failure_probability <= 1e-6


def test_a_free_schedule_catches_a_certain_crack_with_the_fewest_inspections():
    # The crack is past 3 mm from 95 MGT and breaks at 116, so each of three rails needs one inspection.
    best = CERTAIN.optimize(spacing="free", max_inspections=5)
    assert (best.inspections, best.failure_probability) == (3, 0)


@pytest.mark.parametrize("name", ["closed form", "persistent", "many breaks"])
def test_the_smooth_model_has_the_gradient_of_its_own_values(name, monkeypatch):
    monkeypatch.setattr("railrel.inspection._optimize.age_table.REAL", np.float64)  # Differences need the digits.
    evaluator = Evaluator(MODELS[name]._parameters)
    at_mgt = np.array([71.0, 160.3, 200.9, 291.2])
    estimate, near = evaluator.estimate_like(None, at_mgt, Tolerance(cost=0.01, risk=0.1))
    batches = [Batch(evaluator.sampler.bulk, 256), Batch(near.aim, 256)]
    smooth = SmoothModel(evaluator, batches, len(at_mgt), risk=near.risk, is_rare=False)

    def figures(at_mgt):
        value = smooth.evaluate(at_mgt, with_risk=True)
        return np.array([value.cost, value.log_risk])

    here = smooth.evaluate(at_mgt, with_risk=True)
    differences = [figures(at_mgt + step) - figures(at_mgt - step) for step in 1e-4 * np.eye(4)]
    gradients = np.array([here.cost_gradient(), here.log_risk_gradient()])
    assert np.transpose(differences) / 2e-4 == pytest.approx(gradients, abs=1e-4)
    assert (here.cost, np.exp(here.log_risk)) == pytest.approx((estimate.cost.value, estimate.risk.value), rel=0.05)


@pytest.mark.parametrize("name", ["closed form", "persistent", "ceiling and false calls", "many breaks"])
def test_the_smooth_rails_lose_nothing_by_passing_over_inspections(name):
    # The expected values are from equation (1) of the smooth model as written, with every crack at every inspection.
    parameters = MODELS[name]._parameters
    sampler = Evaluator(parameters).sampler
    table = AgeTable(parameters.test, sampler.draw([Batch(sampler.bulk, 64)]), parameters.period_mgt, steps=128)
    ends_mgt = parameters.period_mgt * np.linspace(0.05, 1, 14) ** 0.8
    starts_mgt = np.array([0, 7.0, ends_mgt[3], ends_mgt[-2]])
    rails = SmoothRails(table, starts_mgt, ends_mgt)

    groups = np.arange(len(table.weight))
    repaired = np.zeros((len(starts_mgt), len(ends_mgt)))
    broken = np.zeros(len(starts_mgt))
    for start, laid_mgt in enumerate(starts_mgt):
        unrepaired = table.weight
        broken_before = 0
        for j in np.flatnonzero(ends_mgt > laid_mgt):
            spline = table.spline(groups, np.full(len(groups), ends_mgt[j] - laid_mgt))
            broken_now = spline.values(table.broken)
            after = unrepaired * spline.values(table.factor)
            if table.addend is not None:
                after += table.weight * spline.values(table.addend)
            repaired[start, j] = np.sum((unrepaired - after) * (1 - broken_now))
            broken[start] += np.sum(unrepaired * (broken_now - broken_before))
            unrepaired = after
            broken_before = broken_now

    assert rails.repaired == pytest.approx(repaired[:, :-1], abs=2e-6)  # Single precision.
    assert rails.by_start(rails.broken) == pytest.approx(broken, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("name", ["closed form", "ceiling and false calls", "many breaks", "nearly certain"])
def test_an_estimate_from_a_precedent_agrees_with_a_fresh_one(name):
    evaluator = Evaluator(MODELS[name]._parameters)
    tolerance = Tolerance(cost=2e-3, risk=0.03)
    _, precedent = evaluator.estimate_like(None, np.array([120.0, 170, 220, 300]), tolerance)
    at_mgt = np.array([90.0, 160, 200, 250, 310])
    like = evaluator.estimate_like(precedent, at_mgt, tolerance)[0].outcome()
    fresh = evaluator.estimate(at_mgt, tolerance).outcome()
    for ours, theirs in ((like.cost, fresh.cost), (like.risk, fresh.risk)):
        assert abs(ours.value - theirs.value) <= 4 * np.hypot(ours.standard_error, theirs.standard_error) + 1e-12
    assert like.cost.standard_error <= tolerance.cost * like.cost.value


def test_an_optimum_on_the_bound_says_so():
    caveat = KASHIMA.optimize(max_inspections=2, **ROUGH).warnings[0]
    assert "most inspections allowed" in caveat
    assert caveat.code == "on_bound"


def test_a_gradient_search_that_fails_still_gives_a_true_plan_within_the_limits(monkeypatch):
    def wander_off(objective, start, **_):
        for point in (start, np.full_like(start, np.nan), np.linspace(-50, 50, len(start))):
            objective(point)
        return optimize.OptimizeResult(x=point, success=False)

    model = MODELS["certain"]
    limits = {"max_failure_probability": 0.8, "max_interval_mgt": 100, "max_inspections": 6}
    equal = model.optimize(**limits)
    monkeypatch.setattr(optimize, "minimize", wander_off)
    free = model.optimize(spacing="free", **limits)
    check = model.evaluate(at_mgt=free.at_mgt)
    assert (free.cost.total, free.failure_probability) == (check.cost.total, check.failure_probability)
    assert free.cost.total <= equal.cost.total
    assert free.failure_probability <= 0.8
    assert free.longest_interval_mgt <= 100


def test_dear_inspections_are_not_worth_making():
    best = replace(CERTAIN, costs=replace(CERTAIN.costs, inspection=1000)).optimize(spacing="free")
    assert best.inspections == 0
    assert_result_contract(best)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_failure_probability": 1e-3, "max_inspections": 2}, "least within reach is 0.38, with 2 inspections"),
        ({"max_interval_mgt": 1}, "shortest interval within reach is 1.791"),
        ({"max_failure_probability": 0}, "at least 1e-10"),
        ({"spacing": "even"}, "spacing"),
    ],
)
def test_limits_that_cannot_be_met_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        KASHIMA.optimize(**arguments)


def test_the_frontier_begins_at_the_cheapest_plan():
    frontier = KASHIMA.frontier(max_inspections=8, tolerance=2e-3)
    assert list(np.flatnonzero(frontier.efficient)) == [6, 7, 8]
    assert_result_contract(frontier)


def test_a_comparison_ranks_the_options_and_leaves_out_what_cannot_meet_the_limit():
    options = {
        "dear": replace(CERTAIN, costs=replace(CERTAIN.costs, inspection=2)),
        "$cheap$": CERTAIN,
        "blind": replace(CERTAIN, detectable_size_mm=lognormal(60, 0.05)),
    }
    comparison = compare_policies(options, max_failure_probability=0.01, max_inspections=20)
    assert (comparison.best, list(comparison.plans)) == ("$cheap$", ["dear", "$cheap$"])
    assert comparison.warnings[0].startswith("blind is left out")
    assert [caveat.code for caveat in comparison.warnings] == ["limit_not_met", "no_scatter"]
    assert_result_contract(comparison)


@pytest.mark.parametrize("options", [{}, [KASHIMA], {"a": 1}, {"a": KASHIMA, "b": replace(KASHIMA, period_mgt=300)}])
def test_options_that_do_not_compare_are_refused(options):
    with pytest.raises(InputError, match="policies"):
        compare_policies(options)
