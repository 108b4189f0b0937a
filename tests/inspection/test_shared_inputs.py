"""Prices, lives and sizes that say what they refer to, and slips of unit. Expected values are worked by hand."""

from dataclasses import replace

import pytest

from railrel import cases
from railrel.cost import Price
from railrel.distributions import LogNormal
from railrel.errors import InputError, UnitWarning
from railrel.inspection import Finding, RemedialTable, compare_policies, fit_detection
from railrel.lifedata import fit_recurrent, fit_weibull
from railrel.sensitivity import vary
from tests.inspection.models import CERTAIN

MILE = cases.mazengia()
# The one crack breaks the rail at 116 MGT, in six years at 20 MGT a year, and the test at 20 MGT cannot see it.
ONE_BREAK = vary(CERTAIN, {"period_mgt": 120, "costs.discount_rate": 0})


def codes(result):
    return [caveat.code for caveat in result.warnings]


def test_a_price_by_length_is_converted_to_the_one_rail():
    # A rail of 25 m is an eightieth of a km of track.
    model = vary(ONE_BREAK, {"rail_length_m": 25, "costs.inspection": Price(160, per="track km")})
    for plan in (model.evaluate(at_mgt=[20]), model.simulate(at_mgt=[20], lives=10, seed=1)):
        assert plan.cost.parts == pytest.approx({"inspection": 2, "repair": 0, "failure": 150}, abs=1e-6)
        assert plan.cost.per("track km").total == pytest.approx(80 * 152)
        assert plan.to_dict()["mean_breaks_per_km_year"] == pytest.approx(80 / 6)
        assert (plan.expected_breaks, plan.expected_found) == pytest.approx((1, 0), abs=1e-6)
        assert (plan.cost.first_rail_counted, plan.cost.failure_includes) == (False, "repair")
        assert "inspection 2 per rail of 25 m" in str(plan)


def test_nothing_is_given_by_length_without_the_rails_length():
    plan = ONE_BREAK.evaluate(at_mgt=[20])
    assert plan.mean_breaks_per_km_year is None
    with pytest.raises(InputError, match="rail_length_m"):
        plan.cost.per("track km")
    with pytest.raises(InputError, match="rail_length_m"):
        vary(ONE_BREAK, {"costs.inspection": Price(160, per="track km")})
    with pytest.warns(UnitWarning, match="in metres"):
        replace(ONE_BREAK, rail_length_m=0.025)


def test_rails_of_different_lengths_are_not_compared():
    with pytest.raises(InputError, match="differ in rail_length_m"):
        compare_policies({f"{length} m": replace(CERTAIN, rail_length_m=length) for length in (18, 25)})


def test_a_route_takes_the_papers_price_for_a_mile():
    plan = vary(MILE, {"costs.inspection": Price(15, per="track mile")}).evaluate(inspections_per_year=3)
    assert plan.cost.annual_parts["inspection"] == pytest.approx(45)
    assert plan.cost.per("track km").annual_parts["inspection"] == pytest.approx(45 / 1.609344)
    data = plan.to_dict()
    assert data["mean_breaks_per_km_year"] == data["peak_breaks_per_km_year"] == data["breaks_per_km_year"]
    assert (data["expected_breaks"], data["expected_found"]) == (plan.expected_failures, plan.expected_repairs)


@pytest.mark.parametrize(
    ("changes", "code"), [({"costs.renewal": 3e5}, "unused_price"), ({"costs.failure": 40.000}, "implausible_price")]
)
def test_unused_and_implausible_prices_are_named_once(changes, code):
    assert codes(vary(MILE, changes).optimize()).count(code) == 1
    assert codes(compare_policies({"only": vary(CERTAIN, changes)}, max_inspections=2)).count(code) == 1


@pytest.fixture(scope="module")
def recurrent():
    ages = [15, 60, 125, 190, 30, 85, 110, 170]
    return fit_recurrent([0] * 4 + [1] * 4, ages, start_mgt=[0, 0], end_mgt=[200, 200], length_km=[1, 1], shape=1)


def test_a_recurrent_fit_used_past_its_data_says_so(recurrent):
    for life in (recurrent, recurrent.distribution):
        route = replace(MILE, defect_life=life, rails_per_km=1, age_mgt=1000)
        assert route.defect_life is life
        assert [caveat.code for caveat in route.optimize().warnings if "end at 200 MGT" in caveat] == ["extrapolation"]


def test_a_life_is_held_to_its_basis(recurrent):
    with pytest.raises(InputError, match="already for a kilometre"):
        replace(MILE, defect_life=recurrent.distribution, rails_per_km=80)
    by_hand = replace(recurrent.distribution, scale=80 * recurrent.distribution.scale)
    assert "suspect_basis" in codes(replace(MILE, defect_life=by_hand, rails_per_km=80).optimize())
    single_rails = fit_weibull([200, 250, 300, 340], unit="mgt").distribution
    assert "suspect_basis" in codes(replace(MILE, defect_life=single_rails, rails_per_km=1).optimize())
    assert "suspect_basis" not in codes(replace(MILE, defect_life=single_rails, rails_per_km=80).optimize())


@pytest.mark.parametrize("link", ["logit", "loglog"])  # One of our distributions, and one of SciPy's.
def test_a_detection_curve_keeps_its_origin(link):
    curve = fit_detection([2] * 10 + [5] * 10, [1] * 5 + [0] * 5 + [1] * 9 + [0], link=link).distribution
    assert (curve.unit, curve.data_range) == ("mm", (2, 5))
    for name in ("detectable_size_mm", "repair_size_mm"):
        assert "few_data" in codes(replace(CERTAIN, **{name: curve}).evaluate(inspections=1))
    with pytest.raises(InputError, match="is in mm, but must be in MGT"):
        replace(MILE, defect_life=curve)

    # The curve finds half of the smallest flaws tested. That matters only if smaller cracks are repaired.
    for repair_mm, is_named in ((0, True), (2, False)):
        plan = replace(CERTAIN, detectable_size_mm=curve, repair_size_mm=repair_mm).evaluate(inspections=1)
        assert any("begin at 2 mm" in caveat for caveat in plan.warnings) == is_named


@pytest.mark.parametrize("name", ["detectable_size_mm", "repair_size_mm"])
def test_a_size_in_another_unit_is_refused(name):
    with pytest.raises(InputError, match="must be in mm"):
        replace(CERTAIN, **{name: LogNormal(mean=0.1, cov=0.2, unit="in")})


def test_a_probability_that_is_likely_a_percentage_is_named():
    results = [
        CERTAIN.optimize(max_failure_probability=1, max_inspections=2),
        compare_policies({"only": CERTAIN}, max_failure_probability=1, max_inspections=2),
        CERTAIN.update([Finding(50)], max_failure_probability=0.5),
        vary(CERTAIN, {"costs.false_call": 1, "false_call_probability": 1}).evaluate(inspections=1),
        replace(MILE, derailment_probability=0.85).evaluate(inspections_per_year=1),
    ]
    assert [codes(result).count("suspect_unit") for result in results] == [1] * 5
    assert "means 100 %. For 1 %, give 0.01." in str(results[0])
    assert "suspect_unit" not in codes(CERTAIN.optimize(max_inspections=2))


def test_an_interval_limit_in_tonnes_is_named():
    with pytest.warns(UnitWarning, match="max_interval_mgt"):
        MILE.optimize(max_interval_mgt=5e6)
    with pytest.warns(UnitWarning, match="max_interval_mgt"):
        CERTAIN.optimize(max_interval_mgt=5e7, max_inspections=1)


def test_a_defects_size_as_a_fraction_or_in_metres_is_named():
    with pytest.warns(UnitWarning, match="For 85 %, give 85"):
        RemedialTable.published("US 49 CFR 213").action("detail fracture", percent_head_area=0.85)
    with pytest.warns(UnitWarning, match="give 16"):
        RemedialTable.published("JR East").action("split web", size_mm=0.016)
    with pytest.warns(UnitWarning, match="largest size = 0.7"):
        RemedialTable({"fissure": {0.05: "Slow", 0.7: "Replace"}}, unit="percent_head_area")
