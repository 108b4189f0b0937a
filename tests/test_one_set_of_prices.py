"""One set of prices and one defect serve every model, as a user would write it."""

import dataclasses

import pytest

from railrel.cost import CostModel, Price
from railrel.defects import Defect
from railrel.distributions import LogNormal, Weibull
from railrel.errors import CaveatError
from railrel.grinding import Curve, GrindingModel, RailBreaks
from railrel.inspection import RouteModel
from railrel.lifecycle import LifeCycle
from railrel.lifedata import fit_weibull
from railrel.sensitivity import sweep, vary
from railrel.track import Traffic

COSTS = CostModel(
    discount_rate=0.04,
    currency="EUR",
    repair=4_000,
    failure=50_000,
    downtime=2_000,
    lubrication=5,
    renewal=Price(300_000, per="track km"),
    inspection=Price(400, per="track km"),
    grinding=Price(1.5, per="rail m"),
)
# The same prices, restated by hand: a mile is 1.609344 km, a foot 0.3048 m, and track has two rails.
US_PRICES = {
    "costs.renewal": Price(150 * 0.3048, per="rail ft"),
    "costs.inspection": Price(400 * 1.609344, per="track mile"),
    "costs.grinding": Price(1500 * 1.609344, per="rail mile"),
}
HEAD = Defect(
    "head",
    initiation_mgt=Weibull(2.5, 200, unit="mgt"),
    growth_interval_mgt=LogNormal(mean=15, cov=0.4),
    detection_probability=0.7,
    undetectable_share=0.03,
)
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
)
GRINDING = GrindingModel(CURVE, traffic=TRAFFIC, costs=COSTS, defects=[HEAD], inspect_every_mgt=6)
LIFE = LifeCycle(rail_defects=[HEAD], curve=CURVE, traffic=TRAFFIC, costs=COSTS, inspect_every_mgt=6)
ROUTE = RouteModel(defects=[HEAD], age_mgt=150, traffic=TRAFFIC, length_km=40, costs=COSTS)


@pytest.mark.parametrize(
    ("model", "decision"),
    [
        (GRINDING, {"interval_mgt": 12}),
        (vary(LIFE, {"grind_every_mgt": 12}), {"renewal_mgt": 250}),
        (ROUTE, {"inspections_per_year": 4}),
    ],
)
def test_the_length_in_which_a_price_is_stated_changes_nothing(model, decision):
    metric, customary = (each.evaluate(**decision).cost for each in (model, vary(model, US_PRICES)))
    assert customary.per("track mile").annual == pytest.approx(1.609344 * metric.per("track km").annual, rel=1e-12)
    assert metric["failure"] > 0
    assert "implausible_price" not in [warning.code for warning in metric.warnings]


def test_every_lever_is_chosen_together_and_a_script_can_stop_on_the_warnings():
    best = LIFE.optimize()
    wear = GRINDING.evaluate(best.grind_every_mgt, lubrication=best.lubrication)
    assert best.renewal_mgt <= wear.life_mgt * (1 + 1e-9)
    assert best.inspect_every_mgt > 0
    assert best.check(allow=[warning.code for warning in best.warnings]) is best
    with pytest.raises(CaveatError, match="on_bound"):
        best.check()


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_number_in_place_of_a_price_is_for_the_same_length():
    assert vary(COSTS, {"grinding": 2}).grinding == Price(2, per="rail m")
    swept = sweep(GRINDING, lambda model: model.evaluate(12).cost["grinding"], ["costs.grinding"])
    assert swept.outputs["output"] / swept.base["output"] == pytest.approx([0.8, 1.2])


def test_prices_that_are_all_for_a_kilometre_are_doubted_with_nothing_to_compare_them_to():
    dry = dataclasses.replace(CURVE, lubricated_wear_mm2_per_mgt=None)
    for scale, doubted in ((1, False), (2000, True)):
        costs = CostModel(renewal=150 * scale, grinding=1.5 * scale, downtime=0)
        assert ("implausible_price" in codes(GrindingModel(dry, traffic=TRAFFIC, costs=costs).evaluate(15))) == doubted


def test_a_life_of_single_rails_is_doubted_wherever_it_stands_for_a_kilometre():
    fit = fit_weibull([300, 420, 510, 900], event=[1, 1, 1, 0], count=[10, 10, 10, 200], unit="mgt")
    breaks = RailBreaks(fit, reference_length_m=2000)
    assert "suspect_basis" in codes(dataclasses.replace(GRINDING, defects=None, breaks=breaks).evaluate(12))
    life = vary(LIFE, {"rail_defects[0].initiation_mgt": fit, "grind_every_mgt": 12})
    assert "suspect_basis" in codes(life.evaluate(250).cost.per("track mile"))
    many = vary(life, {"rail_defects[0].rate_factor": 300})
    assert "suspect_basis" in codes(many.simulate(250, lives=500, seed=1).fit_distributions())


def test_old_rail_is_never_taken_as_unworn_in_silence():
    half_measured = dataclasses.replace(CURVE, age_mgt=150, low_worn_mm2=100)
    ground = dataclasses.replace(GRINDING, curve=half_measured).evaluate(12)
    assert any("taken as unworn" in warning for warning in ground.warnings)
    # The high rail has worn at the curve's rate since it was new, so it lasts as long in all as a new one.
    life = dataclasses.replace(LIFE, curve=half_measured, grind_every_mgt=12).evaluate(250)
    assert life.wear_life_mgt == pytest.approx(ground.high_life_mgt)


def test_prices_and_distributions_still_unpack_into_their_own_numbers():
    assert dataclasses.astuple(HEAD.initiation_mgt) == (2.5, 200)
    bare = CostModel(renewal=150, repair=4000)
    assert CostModel(**dataclasses.asdict(bare)) == bare
