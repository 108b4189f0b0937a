"""Prices, lives and defects mean here what they mean in the other models. All data are synthetic."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel import cases
from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import Exponential, LogNormal, Uniform, Weibull
from railrel.errors import InputError, UnitWarning
from railrel.grinding import Curve, Grinder, GrindingModel, RailBreaks, SurfaceCracks, optimize_curves
from railrel.grinding._calculation.search import _range
from railrel.lifecycle import LifeCycle
from railrel.lifedata import fit_recurrent, fit_weibull
from railrel.track import Traffic
from tests.contract import assert_result_contract
from tests.grinding.test_model import CRACKED, CRACKS, PLAIN, with_curve

TRAFFIC = Traffic(mgt_per_year=25)
CURVE = Curve(
    length_m=1000,
    radius_m=450,
    high_wear_mm2_per_mgt=2,
    lubricated_wear_mm2_per_mgt=0.7,
    low_wear_mm2_per_mgt=0.5,
    damage_mm_per_mgt=0.012,
    reprofiling_mm=0.1,
    wear_limit_mm2=560,
    head_width_mm=60,
)
BARE = CostModel(
    discount_rate=0.04,
    repair=4000,
    failure=50_000,
    downtime=2000,
    lubrication=5,
    renewal=150,
    inspection=0.4,
    grinding=1.5,
)
COSTS = dataclasses.replace(
    BARE,
    renewal=Price(300_000, per="track km"),
    inspection=Price(200, per="rail km"),
    grinding=Price(3 * 1609.344, per="track mile"),
)
HEAD = Defect("head", initiation_mgt=Weibull(2.5, 200), growth_interval_mgt=8, detection_probability=0.7)
SQUAT = Defect(
    "squat",
    initiation_mgt=Weibull(2, 1000),
    rail_length_m=20,
    growth_interval_mgt=12,
    detection_probability=0.5,
    undetectable_share=0.2,
    grinding_reduction=0.9,
    grinding_lasts_mgt=8,
    lubricated_rate_factor=1.5,
    derailment_probability=0.01,
)
MODEL = GrindingModel(CURVE, traffic=TRAFFIC, costs=COSTS, defects=[HEAD], inspect_every_mgt=4)
BOTH = dataclasses.replace(MODEL, defects=[HEAD, SQUAT], costs=dataclasses.replace(COSTS, derailment=2e6))


def codes(result, words=""):
    return [caveat.code for caveat in result.warnings if words in caveat]


def as_table(model, curves=None, **limits):
    names = ("traffic", "costs", "defects", "breaks", "cracks", "inspect_every_mgt")
    return optimize_curves(curves or [model.curve], **{name: getattr(model, name) for name in names}, **limits)


def test_prices_for_any_length_give_the_cost_of_bare_ones():
    plan = MODEL.evaluate(12)
    bare = dataclasses.replace(MODEL, costs=BARE).evaluate(12)  # Converted by hand.
    assert dict(plan.cost.annual_parts) == pytest.approx(dict(bare.cost.annual_parts))
    assert plan.cost.per("track km").annual == pytest.approx(1000 * plan.cost.annual)
    assert plan.cost.prices_taken["renewal"] == "150 per rail m"
    assert plan.warnings == ()


def test_prices_for_an_event_or_a_visit_are_not_converted():
    model = dataclasses.replace(with_curve(MODEL, length_m=400), costs=dataclasses.replace(COSTS, discount_rate=0))
    with_visits = dataclasses.replace(model, grinder=Grinder(visit_cost=1000))
    extra = with_visits.evaluate(12.5).cost.per("track km").annual - model.evaluate(12.5).cost.per("track km").annual
    assert extra == pytest.approx(2 * 1000 / 0.4)  # Two visits a year to 0.4 km.


@pytest.mark.parametrize("prices", [{"renewal": 300_000, "grinding": 3000, "inspection": 400}, {"grinding": 2000}])
def test_bare_prices_for_a_kilometre_are_questioned(prices):
    model = dataclasses.replace(MODEL, costs=dataclasses.replace(BARE, **prices))
    for result in (model.evaluate(12), model.simulate(40, lives=2, seed=1), as_table(model)):
        assert codes(result).count("implausible_price") == 1


def test_every_unused_price_is_named():
    dry = with_curve(MODEL, lubricated_wear_mm2_per_mgt=None)
    model = dataclasses.replace(dry, costs=dataclasses.replace(COSTS, false_call=9), inspect_every_mgt=None)
    for result in (model.evaluate(12), as_table(model)):
        for name in ("lubrication price", "inspection price", "repair price", "false_call"):
            assert codes(result, name) == ["unused_price"]


def test_the_first_rail_is_counted_at_the_share_that_is_left():
    # With almost no wear, no later rail has any present value.
    model = with_curve(MODEL, lubricated_wear_mm2_per_mgt=0.01, low_wear_mm2_per_mgt=0.01, damage_mm_per_mgt=0)
    new = with_curve(model, reprofiling_mm=0).evaluate(12).cost
    worn = with_curve(model, reprofiling_mm=0, high_worn_mm2=280).evaluate(12).cost
    assert [cost.per("track km")["renewal"] for cost in (new, worn)] == pytest.approx([300_000, 225_000])
    assert "The first rail is counted." in new._terms_in_words()
    assert "counted at the share of its wear allowance that is left" in worn._terms_in_words()


def test_the_thesis_prices_a_metre_of_rail():
    cost = cases.reddy("0-300", convention="reddy").evaluate(23).cost
    assert cost.per("rail m").annual == pytest.approx(23.97, abs=0.005)  # Reddy (2004), chapter 5.
    assert cost["renewal"] == cost["replacement"]


def test_two_types_of_defect_by_hand():
    model = dataclasses.replace(BOTH, costs=dataclasses.replace(BOTH.costs, discount_rate=0))
    plan = model.evaluate(20, lubrication="stop-start")  # 0.34 mm, and lubricated for 84 % of the tonnage.
    lives = 560 / np.array([0.84 * 0.7 + 0.16 * 2 + 1.02, 0.5 + 0.9 * 1.02])

    def defects(mgt):
        """Of each type, in a kilometre of one rail."""
        return np.array([(mgt / 200) ** 2.5 / 2, 50 * (mgt / 1000) ** 2 * (1 - 0.9 * 8 / 20) * (1 + 0.84 * 0.5)])

    breaking = np.array([0.3**2, 0.2 + 0.8 * 0.5**3])  # Two tests must miss the one, and three the other.
    in_a_life = defects(lives).sum(axis=1)
    in_a_year = (defects(lives) * 25 / lives).sum(axis=1)
    assert plan.expected_breaks == pytest.approx(breaking @ in_a_life)
    assert plan.expected_found == pytest.approx((1 - breaking) @ in_a_life)
    assert plan.mean_breaks_per_km_year == pytest.approx(breaking @ in_a_year)
    assert plan.peak_breaks_per_km_year == pytest.approx(breaking @ (defects(lives) - defects(lives - 25)).sum(axis=1))
    parts = plan.cost.per("track km").annual_parts
    assert parts["repair"] == pytest.approx(4000 * (1 - breaking) @ in_a_year)
    assert parts["failure"] == pytest.approx(50_000 * breaking @ in_a_year)
    assert parts["derailment"] == pytest.approx(2e6 * 0.01 * breaking[1] * in_a_year[1])


def test_counts_run_from_now_on_part_worn_rail():
    plan = with_curve(MODEL, high_worn_mm2=300, low_worn_mm2=200, age_mgt=150).evaluate(12)
    ends = 150 + np.array([plan.high_remaining_mgt, plan.low_remaining_mgt])
    assert plan.expected_breaks == pytest.approx(0.09 * np.mean((ends / 200) ** 2.5 - 0.75**2.5))


def test_the_worst_year_is_that_of_all_types_together():
    early = dataclasses.replace(HEAD, name="early", initiation_mgt=Weibull(0.5, 20))
    plan = dataclasses.replace(MODEL, defects=[HEAD, early]).evaluate(12)
    worst = 0
    for life_mgt in (plan.high_life_mgt, plan.low_life_mgt):  # Expected: the most over every window of a year.
        edges = np.linspace(0, life_mgt - 25, 500) + np.array([[0], [25]])
        worst += 0.09 / 2 * np.diff((edges / 200) ** 2.5 + (edges / 20) ** 0.5, axis=0).max()
    assert plan.peak_breaks_per_km_year == pytest.approx(worst)


def test_more_tests_give_fewer_breaks():
    often, seldom = (dataclasses.replace(MODEL, inspect_every_mgt=mgt).evaluate(12) for mgt in (2, 40))
    never = dataclasses.replace(MODEL, inspect_every_mgt=None).evaluate(12)
    # Four tests must miss a defect; or else one test comes in time for a fifth of them.
    assert often.expected_breaks / never.expected_breaks == pytest.approx(0.3**4)
    assert seldom.expected_breaks / never.expected_breaks == pytest.approx(1 - 0.7 / 5)
    assert codes(never, "never tested") == ["assumed_value"]


def test_a_fixed_share_found_points_to_defects():
    assert codes(cases.reddy("0-300").evaluate(23), "give defects= instead") == ["unused_input"]


@pytest.mark.parametrize(("growth_mgt", "tolerance"), [(2, 0.02), (15, 0.1)])
def test_counts_agree_with_the_life_cycle_model(growth_mgt, tolerance):
    # LifeCycle leaves out the defects still hidden at renewal: at most 2.5 × the growth interval / 292 MGT of all.
    defect = dataclasses.replace(HEAD, growth_interval_mgt=LogNormal(mean=growth_mgt, cov=0.4), grinding_reduction=0.4)
    shared = {"traffic": TRAFFIC, "inspect_every_mgt": 0.4 * growth_mgt}
    alike = dataclasses.replace(CURVE, low_wear_mm2_per_mgt=0.7, low_rail_share=1)
    plan = GrindingModel(alike, costs=COSTS, defects=[defect], **shared).evaluate(12)
    costs = CostModel(renewal=300_000, inspection=400, grinding=3000, repair=4000, failure=50_000)
    life = LifeCycle(rail_defects=[defect], costs=costs, grind_every_mgt=12, **shared).evaluate(plan.life_mgt)
    assert 1 - tolerance < life.expected_failures / plan.expected_breaks < 1
    assert 1 - tolerance < life.expected_found / plan.expected_found < 1


def test_slow_growth_is_flagged():
    slow = dataclasses.replace(MODEL, defects=[dataclasses.replace(HEAD, growth_interval_mgt=100)])
    assert codes(slow.evaluate(12), "hidden at renewal") == ["model_range"]


def test_grinding_that_wears_off_penalises_a_long_interval():
    best = BOTH.optimize()
    assert not best.on_bound
    by_brute_force = min(BOTH.evaluate(mgt, lubrication=best.lubrication).cost.annual for mgt in range(4, 81, 2))
    assert best.cost.annual == pytest.approx(by_brute_force)
    assert best.interval_mgt == pytest.approx(SQUAT.grinding_lasts_mgt, rel=1e-4)
    assert codes(best, "fatigue penalty") == []
    assert codes(MODEL.optimize(), "fatigue penalty") == ["missing_price"]
    assert_result_contract(best)


def test_cracks_multiply_a_defect_as_they_do_breaks():
    defect = dataclasses.replace(HEAD, initiation_mgt=Weibull(3, 1200), rail_length_m=12, detection_probability=0.8)
    costs = dataclasses.replace(CRACKED.costs, inspection=0)
    model = dataclasses.replace(CRACKED, costs=costs, breaks=None, defects=[defect], inspect_every_mgt=8)  # One test.
    ours, by_breaks = (each.simulate(20, wear_cov=0.2, lives=5, seed=1) for each in (model, CRACKED))
    assert ours.annual == pytest.approx(by_breaks.annual)
    assert ours.plan.cost["failure"] == pytest.approx(by_breaks.plan.cost["failure"])
    assert ours.plan.peak_breaks_per_km_year == pytest.approx(by_breaks.plan.peak_breaks_per_km_year)
    assert codes(dataclasses.replace(BOTH, cracks=CRACKS).evaluate(12), "count twice") == ["model_range"]


def test_the_simulation_follows_each_type():
    # A life holds some 140 visits, so following them one by one moves its end by under 1 %.
    model = with_curve(BOTH, reprofiling_mm=0.03, high_worn_mm2=100, age_mgt=50)
    run = model.simulate(2, lives=2, seed=1)
    for name in ("repair", "failure", "derailment", "renewal"):
        assert run.cost[name] == pytest.approx(run.plan.cost[name], rel=0.01)


@pytest.mark.parametrize("limits", [{}, {"max_breaks_per_km_year": 0.3}])
def test_a_table_matches_its_curves_under_every_name(limits):
    curves = [CURVE, dataclasses.replace(CURVE, length_m=300, high_worn_mm2=200, age_mgt=90, high_wear_mm2_per_mgt=1)]
    plans = pickle.loads(pickle.dumps(as_table(BOTH, curves, **limits)))
    alone = [dataclasses.replace(BOTH, curve=curve).optimize(**limits) for curve in curves]
    for name in ("renewal", "repair", "failure", "derailment"):
        annual = np.array([plan.cost.annual_parts[name] for plan in alone])
        assert plans.annual_parts[name] == pytest.approx(annual, rel=2e-3)
        assert plans.cost.per("track m").annual_parts[name] == pytest.approx(annual @ [1000, 300] / 1300, rel=2e-3)
    for name in ("expected_breaks", "expected_found", "mean_breaks_per_km_year"):
        assert plans.to_dict()[name] == pytest.approx([plan.to_dict()[name] for plan in alone], rel=2e-3)


def test_a_fit_used_past_its_data_says_so():
    fit = fit_recurrent([0, 0, 1, 1, 1], [110, 190, 75, 160, 195], end_mgt=[200, 200, 200], length_km=2)
    long_lived = with_curve(MODEL, wear_limit_mm2=1700)  # The low rail lasts over 1000 MGT.
    for model in (
        dataclasses.replace(long_lived, defects=None, breaks=RailBreaks(fit, reference_length_m=2000)),
        dataclasses.replace(long_lived, defects=None, breaks=RailBreaks(fit.distribution, reference_length_m=2000)),
        dataclasses.replace(long_lived, defects=[dataclasses.replace(HEAD, initiation_mgt=fit)]),
    ):
        for result in (model.evaluate(12), as_table(model)):
            assert codes(result, "end at 200 MGT") == ["extrapolation"]
    with pytest.warns(UnitWarning, match="kilometre of track"):
        RailBreaks(fit.distribution, reference_length_m=12)


def test_a_fit_of_single_rails_is_not_taken_for_a_kilometre():
    fit = fit_weibull([300, 500, 700, 900], event=[1, 1, 1, 0], count=[1, 1, 1, 30], unit="mgt")
    model = dataclasses.replace(MODEL, defects=dataclasses.replace(HEAD, initiation_mgt=fit))
    assert "suspect_basis" in codes(model.evaluate(12))


@pytest.mark.parametrize(
    ("message", "changes"),
    [
        ("not both", {"breaks": CRACKED.breaks}),
        ("give that as breaks=", {"defects": CRACKED.breaks}),
        ("as defects=", {"defects": None, "breaks": HEAD}),
        (r"defects\[1\]", {"defects": [HEAD, "squat"]}),
        ("named 'head'", {"defects": [HEAD, HEAD]}),
        ("weld defects", {"defects": [dataclasses.replace(HEAD, susceptible_share=0.5)]}),
        ("upper limit", {"defects": [dataclasses.replace(HEAD, initiation_mgt=Uniform(100, 200))]}),
        ("takes breaks=", {"convention": "reddy"}),
        ("derailment price", {"defects": [SQUAT]}),
    ],
)
def test_defects_that_cannot_be_priced_are_refused(message, changes):
    with pytest.raises(InputError, match=message):
        dataclasses.replace(MODEL, **changes)


@pytest.mark.parametrize(
    "call",
    [
        lambda depth: with_curve(CRACKED, reprofiling_mm=0).evaluate(12, depth_mm=depth),
        lambda depth: with_curve(CRACKED, reprofiling_mm=0).simulate(12, depth_mm=depth),
        lambda depth: Grinder(depth_per_pass_mm=depth),
        lambda depth: Grinder(low_depth_per_pass_mm=depth),
        lambda depth: SurfaceCracks(initiation_mgt=4, growth_mm_per_mgt=0.02, doubling_depth_mm=depth),
    ],
)
@pytest.mark.parametrize("depth", [0.016, 0.0004])  # 0.4 mm in inches, and in metres.
def test_a_depth_in_another_unit_warns(call, depth):
    with pytest.warns(UnitWarning, match="not metres, inches"):
        call(depth)


def test_reprofiling_in_inches_is_flagged():
    assert codes(with_curve(PLAIN, reprofiling_mm=0.016).evaluate(12), "inches") == ["suspect_unit"]


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.floats(2, 20), st.floats(math.log(5), math.log(500)).map(math.exp))
def test_every_interval_in_the_near_optimal_range_is_within_one_per_cent(lasts_mgt, mean_mgt):
    defect = dataclasses.replace(
        HEAD, initiation_mgt=Exponential(mean=mean_mgt), grinding_reduction=1, grinding_lasts_mgt=lasts_mgt
    )
    model = dataclasses.replace(MODEL, defects=[defect])
    best = model.optimize()
    for interval in np.linspace(*best.near_optimal_interval_mgt, 9):
        ratio = model.evaluate(interval, lubrication=best.lubrication).cost.annual / best.cost.annual
        assert 1 - 1e-5 <= ratio <= 1.01 + 1e-9


def test_a_range_stops_at_a_hump_between_its_sections():
    def cost(x):
        return 1 + 0.05 * (abs(x - 14) < 1)

    assert _range(cost, np.array([10.0]), (1.0, 80.0), np.ones(1)) == pytest.approx((1, 13), abs=1e-3)
