"""A life on a curve: wear, grinding and lubrication, and the search over every lever."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.cost import CostModel, Price
from railrel.distributions import Exponential, Weibull
from railrel.errors import InputError
from railrel.grinding import Curve, Grinder, GrindingModel, Lubricators, WearRate
from railrel.lifecycle import LifeCycle, Weld
from railrel.track import Traffic
from tests.contract import assert_result_contract
from tests.lifecycle.models import defect, plain_rail

COSTS = CostModel(
    renewal=Price(300_000, per="track km"),
    inspection=Price(400, per="track km"),
    grinding=Price(1.5, per="rail m"),
    downtime=2000,
    lubrication=5,
    repair=4000,
    failure=50_000,
)
CURVE = Curve(
    length_m=500,
    lubricator_count=2,
    high_wear_mm2_per_mgt=2,
    lubricated_wear_mm2_per_mgt=0.7,
    low_wear_mm2_per_mgt=0.5,
    damage_mm_per_mgt=0.012,
    reprofiling_mm=0.1,
    wear_limit_mm2=560,
)
SURFACE = defect(
    "head check",
    initiation_mgt=Weibull(2.5, 70),
    growth_interval_mgt=Exponential(mean=15),
    grinding_reduction=0.9,
    grinding_lasts_mgt=20,
    lubricated_rate_factor=1.5,
)
WELD = Weld("thermit", [defect("weld", initiation_mgt=Weibull(2, 900))], count_per_km=20)
ON_CURVE = LifeCycle(
    rail_defects=[SURFACE],
    curve=CURVE,
    traffic=Traffic(mgt_per_year=25),
    costs=COSTS,
    inspect_every_mgt=6,
    grind_every_mgt=25,
)
DISCOUNTED = replace(ON_CURVE, costs=replace(COSTS, discount_rate=0.04), welds=[WELD])
GROUND_MM2_PER_MGT = 0.4 * 60.6 / 25
"""Each grinding takes 0.1 + 0.012 × 25 = 0.4 mm off the high rail."""


def codes(result):
    return [warning.code for warning in result.warnings]


def defects_so_far(result):
    return result.expected_found + result.expected_breaks + result.expected_hidden


def test_a_life_on_a_curve_by_hand():
    model = replace(
        ON_CURVE,
        lubrication="stop-start",
        grinder=Grinder(visit_cost=700, speed_km_per_h=8),
        lubricators=Lubricators(upkeep_per_year=300, off_share=0.2, switching_per_year=50),
    )
    result = model.evaluate(210)
    passes = 1.9 * 0.4 / 0.17  # On both rails, at each of 8 visits.
    assert result.wear_life_mgt == pytest.approx(560 / (0.2 * 2 + 0.8 * 0.7 + GROUND_MM2_PER_MGT))
    assert result.cost["grinding"] == pytest.approx(8 * (1500 * passes + 700 / 0.5))
    assert result.cost["downtime"] == pytest.approx(8 * 2000 * passes / 8)
    a_year = 2 * (0.8 * 1.36 * 25 * 5 + 300) + 50
    assert result.cost["lubrication"] == pytest.approx(a_year / 0.5 * 210 / 25)
    assert defects_so_far(result) == pytest.approx(3**2.5 * (1 - 0.9 * 20 / 25) * (0.2 + 0.8 * 1.5), rel=1e-6)
    assert not result.warnings
    assert_result_contract(result)


def test_lubrication_is_discounted_as_an_even_flow():
    # Closed form: ∫ 1.04 ** −t dt over 8 years.
    expected = 2 * 1.36 * 25 * 5 / 0.5 * (1 - 1.04**-8) / math.log(1.04)
    assert DISCOUNTED.evaluate(200).cost["lubrication"] == pytest.approx(expected)


@pytest.mark.parametrize("low_wear", [0.5, 3])
def test_both_rails_go_at_the_shorter_life_of_the_grinding_model(low_wear):
    curve = replace(CURVE, low_wear_mm2_per_mgt=low_wear, high_worn_mm2=100, low_worn_mm2=60, age_mgt=70)
    free = CostModel(renewal=0, grinding=0, downtime=0, lubrication=0)
    plan = GrindingModel(curve, traffic=ON_CURVE.traffic, costs=free).evaluate(25)
    model = replace(ON_CURVE, curve=curve)
    assert model.age_mgt == 70
    assert model.evaluate(100).wear_life_mgt == pytest.approx(70 + plan.remaining_mgt)


def test_a_renewal_past_the_wear_limit_is_never_priced_in_silence():
    model = replace(ON_CURVE, rail_defects=[replace(SURFACE, rate_factor=0.05)])
    wear_life = 560 / (0.7 + GROUND_MM2_PER_MGT)
    assert codes(model.evaluate(750)) == ["limit_not_met"]
    assert not model.evaluate(wear_life).warnings
    lives = model.simulate([200, 300, 750], lives=500, seed=1)
    assert "limit_not_met" in codes(lives)
    assert "Renewal at 300 MGT, the cheapest within the wear life" in str(lives)
    assert_result_contract(lives)
    fixed = {"grind_every_mgt": 25, "lubrication": "continuous", "inspect_every_mgt": 6}
    best = model.optimize(**fixed)
    assert best.renewal_mgt == pytest.approx(wear_life)
    assert "wear limit sets the renewal" in best.warnings[0]
    assert model.optimize(renewal_mgt=[200, 300, 750], **fixed).renewal_mgt == 300
    with pytest.raises(InputError, match="above the curve's wear_life_mgt"):
        model.optimize(renewal_mgt=750)
    two_welds = replace(model, welds=[WELD, Weld("flash", [defect("f", rate_factor=0)])], repair_weld="thermit")
    assert two_welds.break_even("flash").renewal_mgt <= wear_life + 1e-9


def test_a_curve_that_is_not_ground_wears_by_traffic_alone_and_says_so():
    result = replace(ON_CURVE, grind_every_mgt=None, lubrication="none").evaluate(200)
    assert result.wear_life_mgt == pytest.approx(560 / 2)
    assert codes(result) == ["model_range"] + 3 * ["unused_price"]


def test_wear_outside_its_measured_intervals_is_pointed_out():
    curve = replace(CURVE, low_wear_mm2_per_mgt=WearRate([0.4, 0.5], interval_mgt=[10, 20]))
    assert codes(replace(ON_CURVE, curve=curve).evaluate(200)) == ["extrapolation"]
    assert "extrapolation" in codes(replace(ON_CURVE, curve=curve, grind_every_mgt=None).evaluate(200))


def test_a_new_treatment_leaves_the_past_as_it_was():
    # Closed form. The past was dry and unground; with no testing and no growth, every defect is a break.
    at_once = replace(SURFACE, growth_interval_mgt=0)
    past = {"age_mgt": 100, "past_grind_every_mgt": math.inf, "past_lubrication": "none"}
    result = replace(ON_CURVE, rail_defects=[at_once], **past).evaluate(200)
    assert result.wear_life_mgt == pytest.approx(100 + (560 - 2 * 100) / (0.7 + GROUND_MM2_PER_MGT))
    assert result.expected_breaks == pytest.approx(0.28 * 1.5 * (200**2.5 - 100**2.5) / 70**2.5)
    assert "assumed_value" in codes(result)
    # Defects that grow for exactly 100 MGT unseen break the rail at the past's rate.
    slow = replace(SURFACE, growth_interval_mgt=100, detection_probability=0)
    result = replace(ON_CURVE, rail_defects=[slow], **past).evaluate(200)
    assert result.expected_breaks == pytest.approx((100 / 70) ** 2.5, rel=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {"lubrication": "stop-start"},
        {"age_mgt": 120, "past_grind_every_mgt": math.inf, "past_lubrication": "none", "grind_every_mgt": 15},
        {"age_mgt": 120, "past_grind_every_mgt": 60, "rail_defects": [replace(SURFACE, lubricated_rate_factor=0)],
         "past_lubrication": "none"},
    ],
)  # fmt: skip
def test_simulation_agrees_with_the_expected_cost(changes):
    model = replace(DISCOUNTED, **changes)
    expected = model.evaluate(250)
    lives = model.simulate(250, lives=20_000, seed=3)
    assert abs(lives.mean_cost_per_mgt[0] - expected.cost.per_mgt) < 3.5 * lives.standard_error[0]
    assert abs(lives.expected_breaks[0] - expected.expected_breaks) < 3.5 * lives.expected_failures_standard_error[0]
    assert lives.cost["lubrication"] == pytest.approx(expected.cost["lubrication"])


GRID = {
    "inspect_every_mgt": [2, 4, 8],
    "grind_every_mgt": [10, 20, 40, math.inf],
    "lubrication": ["continuous", "stop-start", "none"],
}
GREASY_WELD = Weld("thermit", [replace(WELD.defects[0], lubricated_rate_factor=2)], count_per_km=20)


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, None),
        ({}, 0.06),
        ({"rail_defects": [replace(SURFACE, lubricated_rate_factor=12)], "welds": [GREASY_WELD]}, None),
    ],
)
def test_the_joint_optimum_matches_brute_force(changes, limit):
    model = replace(DISCOUNTED, **changes)
    renewals = [100, 150, 200, 250, 300, 350]
    plans = {}
    for decisions in itertools.product(*GRID.values()):
        result = replace(model, **dict(zip(GRID, decisions, strict=True))).evaluate(350)
        table = result._columns()
        for row in np.flatnonzero(np.isin(table["renewal_mgt"], renewals)):
            renewal_mgt = table["renewal_mgt"][row]
            if renewal_mgt <= result.wear_life_mgt and table["breaks_per_km_year"][row] <= (limit or math.inf):
                plans[renewal_mgt, *decisions] = table["cost_per_mgt"][row]
    best = model.optimize(renewal_mgt=renewals, max_breaks_per_km_year=limit, **GRID)
    chosen = (best.renewal_mgt, best.inspect_every_mgt, best.grind_every_mgt or math.inf, best.lubrication)
    assert chosen == min(plans, key=plans.get)
    assert best.cost.per_mgt == pytest.approx(plans[chosen], rel=2e-4)


def test_rail_in_service_gets_the_plan_that_saves_most_against_new_rail():
    # Brute force over evaluate: the present value of the maintenance, less that of new rail for the same years.
    model = replace(DISCOUNTED, age_mgt=100, past_inspect_every_mgt=6, past_grind_every_mgt=60, past_lubrication="none")
    choices = GRID | {"inspect_every_mgt": [4]}
    best = model.optimize(renewal_mgt=[150, 200, 250], **choices)
    losses = {}
    for grinding, lubrication, renewal in itertools.product(*list(GRID.values())[1:], [150, 200, 250]):
        result = replace(model, inspect_every_mgt=4, grind_every_mgt=grinding, lubrication=lubrication).evaluate(
            renewal
        )
        if renewal <= result.wear_life_mgt:
            loss = result.cost.total * (1 - best.new_rail.cost.per_mgt / result.cost.per_mgt)
            losses[grinding, lubrication, renewal] = loss
    assert (best.grind_every_mgt or math.inf, best.lubrication, best.renewal_mgt) == min(losses, key=losses.get)
    assert best.best_model.evaluate(best.renewal_mgt).cost.total == pytest.approx(best.cost.total)
    assert_result_contract(best)


def test_grinding_is_chosen_and_a_limit_alone_is_said_to_stop_its_interval():
    unaffected = replace(ON_CURVE, rail_defects=[defect(initiation_mgt=Weibull(2.5, 200))], grind_every_mgt=None)
    for limit in (None, 23):
        best = unaffected.optimize(inspect_every_mgt=6, max_grind_interval_mgt=limit)
        assert 0.8 * (limit or 80) < best.grind_every_mgt <= (limit or 80)
        assert any(each.code == "on_bound" and "only the limit" in each for each in best.warnings)
        assert "unused_price" not in codes(best)
    inside = ON_CURVE.optimize(inspect_every_mgt=4)
    assert inside.grind_every_mgt == 20  # As long as a grinding lasts.
    assert inside.renewal_mgt == 320 < inside.wear_life_mgt  # Just before a grinding.
    assert "wear limit sets the renewal" in inside.warnings[0]
    assert not any("grinding interval" in warning for warning in inside.warnings)


def test_defects_may_end_the_life_before_wear_does():
    cracking = replace(ON_CURVE, rail_defects=[replace(SURFACE, rate_factor=12)])
    best = cracking.optimize(inspect_every_mgt=2, grind_every_mgt=20, lubrication="continuous")
    assert best.renewal_mgt < 0.9 * best.wear_life_mgt
    assert "on_bound" not in codes(best)


def test_a_price_that_only_a_losing_option_needs_is_not_called_unused():
    dear_grease = replace(ON_CURVE, costs=replace(COSTS, lubrication=900))
    best = dear_grease.optimize(inspect_every_mgt=6, grind_every_mgt=20)
    assert best.lubrication == "none"
    assert "unused_price" not in codes(best)


def test_grinding_can_be_chosen_without_a_curve():
    model = replace(ON_CURVE, curve=None)
    best = model.optimize(inspect_every_mgt=4, grind_every_mgt=[10, 20, 40, math.inf])
    assert (best.grind_every_mgt, best.lubrication, best.wear_life_mgt) == (20, None, None)
    assert model.optimize(inspect_every_mgt=4).grind_every_mgt == 25
    assert "unused_input" in codes(best)  # The defect's lubricated_rate_factor.


@settings(max_examples=10, derandomize=True, deadline=None)
@given(grinding=st.floats(2, 80), lubrication=st.sampled_from(GRID["lubrication"]), wear=st.floats(0.8, 8))
def test_no_optimum_lies_past_its_wear_life_and_evaluate_repeats_it(grinding, lubrication, wear):
    model = replace(ON_CURVE, curve=replace(CURVE, high_wear_mm2_per_mgt=wear))
    best = model.optimize(inspect_every_mgt=5, grind_every_mgt=[grinding, 30], lubrication=lubrication)
    again = best.best_model.evaluate(best.renewal_mgt)
    assert best.renewal_mgt <= again.wear_life_mgt == best.wear_life_mgt
    assert again.cost.per_mgt == best.cost.per_mgt


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"traffic": None}, "a curve needs the tonnage a year"),
        ({"curve": "450 m"}, "curve must be"),
        ({"grinder": 3}, "grinder must be"),
        ({"lubricators": 3}, "lubricators must be"),
        ({"lubrication": "sometimes"}, "lubrication must be"),
        ({"curve": None, "lubrication": "none"}, "lubrication is for a curve"),
        ({"curve": replace(CURVE, lubricated_wear_mm2_per_mgt=None), "lubrication": "continuous"}, "needs the curve's"),
        ({"curve": replace(CURVE, damage_mm_per_mgt=None)}, "needs its damage_mm_per_mgt"),
        ({"curve": replace(CURVE, age_mgt=50), "age_mgt": 80}, "80 in the model but 50 in its curve"),
        ({"curve": replace(CURVE, high_worn_mm2=100)}, "part-worn, so give age_mgt"),
        ({"curve": replace(CURVE, low_worn_mm2=560), "age_mgt": 80}, "reached its wear limit"),
        ({"age_mgt": 400}, "by its wear rates"),
        ({"costs": replace(COSTS, downtime=None)}, "needs the downtime price"),
        ({"costs": replace(COSTS, lubrication=None)}, "needs the lubrication price"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        replace(ON_CURVE, **changes)


def test_bad_choices_name_their_cause():
    with pytest.raises(InputError, match="lubrication is for a curve"):
        plain_rail().optimize(lubrication="none")
    with pytest.raises(InputError, match="above max_grind_interval_mgt"):
        ON_CURVE.optimize(grind_every_mgt=[30, 40], max_grind_interval_mgt=20)
    with pytest.raises(InputError, match="grind_every_mgt"):
        ON_CURVE.optimize(grind_every_mgt=[])
    with pytest.raises(InputError, match="cannot be met"):
        ON_CURVE.optimize(renewal_mgt=200, inspect_every_mgt=6, grind_every_mgt=[20, 40], max_breaks_per_km_year=1e-4)
