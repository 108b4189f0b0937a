"""A network fit as `Defect`s, and their way into the other models."""

import math
from dataclasses import replace

import numpy as np
import pytest

from railrel.cost import CostModel, Price
from railrel.errors import InputError
from railrel.grinding import Curve, GrindingModel
from railrel.inspection import RouteModel
from railrel.lifecycle import LifeCycle, Weld
from railrel.network import fit_network, read_network
from railrel.track import Traffic

COSTS = CostModel(renewal=Price(3e5, per="track km"), inspection=Price(400, per="track km"), repair=4e3, failure=4e4)
TRAFFIC = Traffic(mgt_per_year=25)


def fitted(segments, defects, **options):
    return fit_network(read_network(segments, defects, observed_from=2015, observed_until=2024), **options)


def words_on(defect):
    return " ".join([*defect.initiation_mgt.warnings, *defect.growth_interval_mgt.warnings])


def test_each_type_is_a_defect_for_a_km_of_the_reference_track(model, network):
    for defect, (name, fit) in zip(model.fit.defects, model.fit.types.items(), strict=True):
        initiation = defect.initiation_mgt
        assert (defect.name, initiation.unit, initiation.basis) == (name, "mgt", "track km")
        assert initiation.cumulative_hazard(fit.intensity.scale_mgt) == pytest.approx(1)
        assert initiation.data_range[1] == pytest.approx(model.fit.records._history.segments.age_mgt.max())
        growth = defect.growth_interval_mgt
        assert (growth.mean, growth.std / growth.mean) == pytest.approx((fit.growth_interval_mgt, fit.growth_cov))
        assert defect.undetectable_share == fit.undetectable_share > 0
        assert (defect.detection_probability, defect.rate_factor) == (0.7, 1)
        assert "own priors are used" in words_on(defect)


def test_a_segment_s_defects_give_the_plan_s_own_forecast(model, network):
    # The plan works from the fit's arrays, and the reference from the public side of each Defect.
    plan = replace(model, horizon_years=1, renewal_budget=0).evaluate(renewal_mgt=math.inf, inspection="present")
    table = plan.to_frame()
    for index in (table["own_factor"].idxmin(), table["own_factor"].idxmax(), network.segments["radius_m"].idxmin()):
        row = table.loc[index]
        ages = row["age_mgt"] + np.array([0, network.segments["mgt_per_year"][index]])
        defects = model.fit.defects_for(row["segment_id"])
        per_km = np.array([each.rate_factor * np.ptp(each.initiation_mgt.cumulative_hazard(ages)) for each in defects])
        shares = np.array([each.share_breaking(row["inspect_every_mgt"]) for each in defects])
        assert row["length_km"] * per_km.sum() == pytest.approx(row["expected_defects"])
        assert row["length_km"] * per_km @ shares == pytest.approx(row["expected_breaks"], rel=1e-5)


def test_a_segment_is_found_by_its_name_and_not_by_its_row(network):
    numbers = {name: 500 - row for row, name in enumerate(network.segments["segment_id"])}
    fit = fitted(
        *(table.assign(segment_id=table["segment_id"].map(numbers)) for table in (network.segments, network.defects))
    )
    assert fit.defects_for(499)[0].rate_factor == fit.defects_for("499")[0].rate_factor
    assert fit.defects_for(499)[0].rate_factor == fit._factors.lasting[1, 0]
    with pytest.raises(InputError, match="no segment 1; give a segment_id such as '500'"):
        fit.defects_for(1)


def test_a_defect_carries_the_doubts_on_its_own_type_and_on_the_whole_log(network):
    welds = network.defects.query("type == 'weld'")
    log = network.defects.drop(welds.index.difference(welds.index[::20]))
    fit = fitted(network.segments.drop(columns="inspect_every_months"), log, growth_interval_mgt={"head check": 9})
    words = {defect.name: words_on(defect) for defect in fit.defects}
    assert [name for name in words if "the rate grows with tonnage" in words[name]] == ["weld"]
    assert [name for name in words if "No present test interval" not in words[name]] == ["head check"]
    assert "the scatter of the growth interval, the probability of detection and" in words["head check"]
    assert all(any(caveat in each for each in words.values()) for caveat in fit.warnings)


def in_life_cycle(defects):
    return LifeCycle(rail_defects=defects, costs=COSTS, traffic=TRAFFIC, inspect_every_mgt=6).evaluate(2000)


def in_grinding(defects):
    curve = Curve(length_m=1000, high_wear_mm2_per_mgt=0.1, low_wear_mm2_per_mgt=0.1, damage_mm_per_mgt=0.002)
    costs = replace(COSTS, grinding=Price(1.5, per="rail m"), downtime=0)
    return GrindingModel(curve, traffic=TRAFFIC, costs=costs, defects=defects, inspect_every_mgt=6).evaluate(20)


def in_route(defects):
    costs = replace(COSTS, renewal=None)
    route = RouteModel(defects=defects, age_mgt=2000, traffic=TRAFFIC, length_km=10, costs=costs)
    return route.evaluate(inspections_per_year=4)


@pytest.mark.parametrize("result_of", [in_life_cycle, in_grinding, in_route])
def test_the_defects_go_into_other_models_with_their_warnings(model, result_of):
    for defects in (model.fit.defects, model.fit.defects_for("SYN-003")):
        warnings = result_of(defects).warnings
        assert any(text.code == "assumed_value" and "From the network fit" in text for text in warnings)
        assert any(text.code == "extrapolation" and "initiation of 'squat'" in text for text in warnings)
        assert "suspect_basis" not in {text.code for text in warnings}


def test_a_type_that_is_counted_by_the_km_is_refused_as_the_life_of_one_weld(model):
    with pytest.raises(InputError, match="per km"):
        weld = Weld("thermite", defects=model.fit.defects[-1:], count_per_km=20)
        LifeCycle(welds=[weld], costs=COSTS, inspect_every_mgt=6)
