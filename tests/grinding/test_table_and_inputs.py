"""A table of curves gives what each curve gives alone, and bad input is named."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import Uniform, Weibull
from railrel.errors import InputError, RailrelWarning, UnitWarning
from railrel.grinding import (
    Curve,
    Grinder,
    GrindingModel,
    Lubricators,
    RailBreaks,
    SurfaceCracks,
    WearRate,
    fit_wear,
    optimize_curves,
)
from railrel.lifedata import fit_recurrent, fit_weibull
from railrel.replacement import AgeReplacement
from railrel.track import Traffic
from tests.contract import assert_result_contract

CASE = cases.reddy("0-300")
CRACKS = SurfaceCracks(initiation_mgt=4, growth_mm_per_mgt=0.025, doubling_depth_mm=0.1)
TABLE = {
    "name": ["a", "b", "c"],
    "length_m": [200, 900, 400],
    "mgt_per_year": [30, 4, 15],
    "high_wear_mm2_per_mgt": [3, 0.3, 0.5],
    "lubricated_wear_mm2_per_mgt": [0.7, None, 0.49],
    "low_wear_mm2_per_mgt": 0.25,
    "radius_m": [300, None, 500],
    "damage_mm_per_mgt": 0.01,
    "reprofiling_mm": [0.1, None, 0.05],
    "high_worn_mm2": [300, 0, 100],
    "age_mgt": [150, 0, 80],
    "max_interval_mgt": [12, None, 60],
}


@pytest.mark.parametrize("setting", [{}, {"breaks": CASE.breaks}, {"breaks": CASE.breaks, "cracks": CRACKS}])
def test_a_table_matches_its_curves_one_by_one(setting):
    frame = pd.DataFrame(TABLE)
    plans = optimize_curves(frame, costs=CASE.costs, **setting)
    for i, (_, row) in enumerate(frame.iterrows()):
        given = row.dropna().to_dict()
        traffic, longest = Traffic(mgt_per_year=given.pop("mgt_per_year")), given.pop("max_interval_mgt", 80)
        alone = GrindingModel(Curve(**given), traffic=traffic, costs=CASE.costs, **setting).optimize(
            max_interval_mgt=longest
        )
        assert plans.annual[i] == pytest.approx(alone.cost.annual, rel=1e-4)
        assert [plans.interval_mgt[i], plans.remaining_mgt[i]] == pytest.approx(
            [alone.interval_mgt, alone.remaining_mgt], rel=0.02
        )
        assert (plans.lubrication[i], plans.on_bound[i]) == (alone.lubrication, alone.on_bound)
    assert plans.cost.annual == pytest.approx(plans.annual @ TABLE["length_m"])


def test_a_list_of_curves_keeps_wear_that_depends_on_the_interval():
    curves = [cases.reddy(band).curve for band in ("0-300", "300-450", "450-600", "600-800")]
    shared = {name: getattr(CASE, name) for name in ("costs", "traffic", "grinder", "lubricators", "breaks")}
    plans = optimize_curves(curves, **shared)
    assert plans.interval_mgt == pytest.approx([37.0, 28.5, 25.4, 40.9], abs=0.06)  # As in the validation.
    assert plans.extrapolated.all()
    assert_result_contract(plans)


ONE = {"length_m": 500, "mgt_per_year": 20, "high_wear_mm2_per_mgt": 1, "low_wear_mm2_per_mgt": 0.3}
ONE |= {"damage_mm_per_mgt": 0.01, "reprofiling_mm": 0.1}


def test_chunks_and_workers_do_not_change_a_plan():
    whole = optimize_curves(ONE | {"high_wear_mm2_per_mgt": np.linspace(3, 1, 9000)}, costs=CASE.costs, workers=2)
    assert whole.annual[-1] == pytest.approx(optimize_curves(ONE, costs=CASE.costs, workers=1).annual[0], rel=1e-12)


def test_a_curves_own_longest_interval_is_not_cut_by_the_default():
    columns = ONE | {"max_interval_mgt": [120, None, 10]}  # With reprofiling, the longest interval is the cheapest.
    assert optimize_curves(columns, costs=CASE.costs).interval_mgt.tolist() == [120, 80, 10]
    assert optimize_curves(columns, costs=CASE.costs, max_interval_mgt=50).interval_mgt.tolist() == [50, 50, 10]


def test_curves_without_names_keep_the_index_of_their_frame():
    assert optimize_curves(pd.DataFrame(ONE, index=[7, 3]), costs=CASE.costs).name.tolist() == ["7", "3"]
    assert optimize_curves(ONE | {"name": ["a", None]}, costs=CASE.costs).name.tolist() == ["a", "1"]


def test_a_table_has_the_caveats_of_its_curves():
    worn = curve(high_worn_mm2=200)
    harmless = SurfaceCracks(initiation_mgt=1, growth_mm_per_mgt=0.1, doubling_depth_mm=20)
    shared = {"costs": CASE.costs, "traffic": CASE.traffic, "breaks": CASE.breaks, "cracks": harmless}
    alone, plans = GrindingModel(worn, **shared).optimize(), optimize_curves([worn], **shared)
    for words in ("pass 5 mm", "age_mgt is 0", "free of cracks", "inspection price"):
        assert words in " ".join(alone.warnings)
        assert words in " ".join(plans.warnings)
    assert plans.crack_depth_mm[0] == pytest.approx(alone.crack_depth_mm, rel=0.01)
    assert plans.lubricator_count[0] == alone.lubricator_count


def table(**changes):
    columns = {name: values for name, values in (TABLE | changes).items() if values is not None}
    return optimize_curves(columns, costs=CASE.costs)


def curve(**changes):
    return dataclasses.replace(CASE.curve, **changes)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1, "3", []])
@pytest.mark.parametrize("part", [CASE.curve, Grinder(), Lubricators(), CASE.breaks, CRACKS, WearRate(1.0)], ids=type)
def test_every_number_of_every_part_is_checked(part, bad):
    for name in sorted({field.name for field in dataclasses.fields(part)} - {"name"}):
        with pytest.raises(InputError, match=name):
            dataclasses.replace(part, **{name: bad})


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1, "3", []])
def test_every_decision_is_checked(bad):
    for name in ("min_interval_mgt", "max_interval_mgt", "max_breaks_per_km_year", "lubrication"):
        with pytest.raises(InputError, match=name):
            CASE.optimize(**{name: bad})
    for name in ("interval_mgt", "depth_mm", "wear_cov", "depth_cov", "wear_factor", "lives", "confidence"):
        with pytest.raises(InputError, match=name):
            CASE.simulate(**{"interval_mgt": 20, name: bad})


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("Did you mean 'length_m'", lambda: table(lenght_m=3)),
        ("needs a column mgt_per_year", lambda: table(mgt_per_year=None)),
        (r"length_m\[1\]", lambda: table(length_m=[100, None, 100])),
        ("has 2 values", lambda: table(length_m=[100, 100])),
        ("row 0 .* radius_m", lambda: table(radius_m=None)),
        ("first in row 2", lambda: table(damage_mm_per_mgt=[0.01, 0.01, None])),
        ("at least 1", lambda: table(max_interval_mgt=0.5)),
        ("number of curves", lambda: optimize_curves([], costs=CASE.costs)),
        ("needs traffic", lambda: optimize_curves([CASE.curve], costs=CASE.costs)),
        (
            "curve '.' .and 2 more",
            lambda: optimize_curves(TABLE, costs=CASE.costs, breaks=CASE.breaks, max_breaks_per_km_year=1e-9),
        ),
        ("radius_m or lubricator_count", lambda: curve(radius_m=None)),
        ("at least 0.41", lambda: CASE.evaluate(23, depth_mm=0.2)),
        ("Did you mean 'stop-start'", lambda: CASE.evaluate(23, lubrication="stop_start")),
        (
            "needs the curve's",
            lambda: dataclasses.replace(CASE, curve=curve(lubricated_wear_mm2_per_mgt=None)).evaluate(
                9, lubrication="continuous"
            ),
        ),
        ("give breaks", lambda: dataclasses.replace(CASE, breaks=None, cracks=CRACKS)),
        ("give breaks", lambda: dataclasses.replace(CASE, breaks=None).optimize(max_breaks_per_km_year=1)),
        (
            "lubrication price",
            lambda: dataclasses.replace(CASE, costs=dataclasses.replace(CASE.costs, lubrication=None)),
        ),
        ("grinding price", lambda: dataclasses.replace(CASE, costs=CostModel())),
        ("is above max_interval_mgt", lambda: CASE.optimize(min_interval_mgt=20, max_interval_mgt=10)),
        ("single cases", lambda: cases.reddy("0-300", convention="reddy").optimize()),
        ("part-worn", lambda: dataclasses.replace(CASE, curve=curve(high_worn_mm2=5), convention="reddy")),
        ("no upper limit", lambda: RailBreaks(Uniform(100, 900), reference_length_m=12)),
        ("in years", lambda: RailBreaks(fit_weibull([10, 20, 25, 30], unit="years"), reference_length_m=12)),
        ("two rates", lambda: WearRate([1, 2])),
        ("at least 2", lambda: fit_wear([10], [3])),
        ("no wear", lambda: fit_wear(10, [-3, -4])),
        ("has 2 values", lambda: fit_wear([10, 10], [3, 4, 5])),
        ("flat list of labels", lambda: table(name=[[1], [2, 3], 4])),
        ("radius_m has 2", lambda: Lubricators().count([1, 2, 3], [300, 400])),
        ("band", lambda: cases.reddy("0-200")),
    ],
)
def test_inconsistent_input_is_refused(message, call):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: curve(length_m=0.4),
        lambda: curve(wear_limit_mm2=11),
        lambda: curve(damage_mm_per_mgt=0.6),
        lambda: table(length_m=[200, 0.9, 400]),
        lambda: RailBreaks(Weibull(3, 1.2e9), reference_length_m=12),
        lambda: CASE.evaluate(23, depth_mm=25),
        lambda: RailBreaks(Weibull(3, 1200), reference_length_m=0.012),
        lambda: fit_wear([20e6, 22e6, 19e6], [7, 10, 8]),
        lambda: dataclasses.replace(CASE, inspect_every_mgt=5e6),
    ],
)
def test_a_likely_wrong_unit_warns(call):
    with pytest.warns(UnitWarning):
        call()


def test_a_recurrent_fit_is_not_taken_for_a_short_rail():
    fit = fit_recurrent([0, 0, 1, 1, 1], [210, 380, 150, 330, 390], end_mgt=[400, 400, 400], length_km=2)
    with pytest.warns(UnitWarning, match="kilometre of track"):
        RailBreaks(fit, reference_length_m=12)
    with pytest.raises(InputError, match="recurrent defects"):
        AgeReplacement(fit, unit="years", costs=CASE.costs)
    plan = dataclasses.replace(CASE, breaks=RailBreaks(fit, reference_length_m=2000)).evaluate(20)
    lives = np.array([plan.high_life_mgt, plan.low_life_mgt])  # Each rail has half of the fit's defects a km.
    assert plan.breaks_per_km_year == pytest.approx(np.mean((lives / fit.scale_mgt) ** fit.shape * 23 / lives))


def test_a_cap_met_by_wasting_metal_says_so():
    slow = dataclasses.replace(CRACKS, growth_mm_per_mgt=0.001)
    for cracks in (None, slow):
        shared = {"costs": CASE.costs, "traffic": CASE.traffic, "breaks": CASE.breaks, "cracks": cracks}
        model = GrindingModel(CASE.curve, **shared)
        cap = {"max_breaks_per_km_year": 0.5 * model.optimize().peak_breaks_per_km_year}
        for result in (model.optimize(**cap), optimize_curves([CASE.curve], **shared, **cap)):
            assert "only by wearing the rail out" in " ".join(result.warnings)


def test_swapped_wear_rates_warn():
    with pytest.warns(RailrelWarning, match="swapped"):
        table(lubricated_wear_mm2_per_mgt=[4, None, 0.1])
