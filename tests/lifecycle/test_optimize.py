"""`optimize` and `break_even` against exhaustive search and closed forms."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from railrel import cases
from railrel.distributions import Exponential, Weibull
from railrel.errors import InputError, UnitWarning
from railrel.lifecycle import WeldCount
from railrel.track import Traffic
from tests.contract import assert_result_contract
from tests.lifecycle.models import BUSY, COSTS, DISCOUNTED, FLASH, REFERENCE, THERMIT, defect, doubts, plain_rail

GRID = {"renewal_mgt": [200, 300, 400, 500], "inspect_every_mgt": [1.5, 3, 6]}
# Breaks cost 100 (T / 50)², which makes the cost per MGT 1000 / T + T / 25.
SQUARE_LAW = plain_rail(defect(initiation_mgt=Weibull(2, 50), growth_interval_mgt=0), inspect_every_mgt=math.inf)
WEARING = plain_rail(defect(initiation_mgt=Weibull(3, 40)), traffic=Traffic(mgt_per_year=10))


def options(model):
    for weld, interval in itertools.product((THERMIT, FLASH), GRID["inspect_every_mgt"]):
        yield replace(model, repair_weld=weld, inspect_every_mgt=interval)


def decisions(result):
    return result.renewal_mgt, result.inspect_every_mgt, result.repair_weld


def test_it_equals_exhaustive_search_with_and_without_a_limit():
    model = replace(DISCOUNTED, welds=cases.vandoorne(flash_butt_cost_ratio=1.7).welds)
    rows = [
        (row.cost_per_mgt, row.breaks_per_km_year, (row.renewal_mgt, option.inspect_every_mgt, option.repair_weld))
        for option in options(model)
        for row in option.evaluate(500).to_frame().itertuples()
        if row.renewal_mgt in GRID["renewal_mgt"]
    ]
    chosen = set()
    for limit in (100, 0.9, 0.4):
        cost, _, expected = min(row for row in rows if row[1] <= limit)
        best = model.optimize(**GRID, max_breaks_per_km_year=limit)
        assert decisions(best) == expected
        assert best.cost.per_mgt == pytest.approx(cost, rel=2e-4)
        chosen.add(expected)
    assert len(chosen) == 3
    assert_result_contract(best)


def test_a_percentile_equals_exhaustive_search_on_the_same_lives():
    best = REFERENCE.optimize(**GRID, percentile=95, lives=500, seed=2)
    rows = [
        (cost, (tonnage, option.inspect_every_mgt, option.repair_weld))
        for option in options(REFERENCE)
        for tonnage, cost in zip(
            GRID["renewal_mgt"], option.simulate(GRID["renewal_mgt"], lives=500, seed=2).percentile(95), strict=True
        )
    ]
    assert decisions(best) == min(rows)[1]
    low, high = best.percentile_cost_per_mgt_interval
    assert low < best.best_model.simulate(best.renewal_mgt, seed=9).percentile(95)[0] < high
    assert_result_contract(best)


def test_the_square_law_has_its_known_optimum_and_near_optimal_range():
    best = SQUARE_LAW.optimize(spacing="unchanged")
    optimum = math.sqrt(25_000)
    assert best.renewal_mgt == pytest.approx(optimum, abs=1)
    spread = 1.01 + math.sqrt(1.01**2 - 1)
    assert best.near_optimal_renewal_mgt == pytest.approx((optimum / spread, optimum * spread), abs=2)
    assert_result_contract(best)


def test_a_limit_on_breaks_brings_renewal_forward_to_where_it_binds():
    # The last year has (T² − (T − 10)²) / 2500 breaks, which is 0.8 at 105 MGT.
    model = replace(SQUARE_LAW, traffic=Traffic(mgt_per_year=10))
    best = model.optimize(spacing="unchanged", max_breaks_per_km_year=0.801)
    assert 103 <= best.renewal_mgt <= 105
    assert best.breaks_per_km_year <= 0.801


def test_a_limit_out_of_reach_says_the_best_that_can_be_done():
    least = replace(BUSY, repair_weld=FLASH, inspect_every_mgt=1.5).evaluate(200).breaks_per_km_year
    with pytest.raises(InputError, match=f"cannot be met.* is {least:.3g}, .*every 1.5 MGT and renewing at 200 MGT"):
        BUSY.optimize(**GRID, max_breaks_per_km_year=0.01)


def test_shortening_intervals_beat_the_best_constant_one_and_keep_the_limit():
    limits = {"max_breaks_per_km_year": 0.8, "max_interval_mgt": 7.5}
    constant, stepped = WEARING.optimize(**limits), WEARING.optimize(spacing="shortening", **limits)
    intervals = list(stepped.inspect_every_mgt.values())
    assert intervals == sorted(set(intervals), reverse=True)
    assert intervals[0] == 7.5
    assert intervals[-1] < constant.inspect_every_mgt
    assert stepped.cost.per_mgt < 0.99 * constant.cost.per_mgt
    assert stepped.best_model.evaluate(stepped.renewal_mgt).breaks_per_km_year <= 0.8
    assert_result_contract(stepped)


@pytest.mark.parametrize("rate", [0, 0.08])
def test_rail_in_service_is_renewed_at_the_same_tonnage_as_new_rail_or_at_once(rate):
    model = replace(SQUARE_LAW, costs=replace(COSTS, discount_rate=rate), traffic=Traffic(mgt_per_year=20))
    new = model.optimize(spacing="unchanged")
    used = replace(model, age_mgt=100).optimize(spacing="unchanged")
    assert used.renewal_mgt == pytest.approx(new.renewal_mgt, abs=2)
    assert used.new_rail == new
    overdue = replace(model, age_mgt=400).optimize(spacing="unchanged")
    assert "Renew now" in str(overdue)
    assert_result_contract(used)


def test_counted_welds_move_the_renewal_and_the_past_stays_as_it_was():
    def best(count_per_km):
        counted = [WeldCount(THERMIT, count_per_km=count_per_km, age_mgt=50)]
        return replace(REFERENCE, age_mgt=200, counted_welds=counted).optimize(inspect_every_mgt=4, repair_weld=FLASH)

    few, many = best(5), best(120)
    assert few.renewal_mgt > many.renewal_mgt
    assert (few.best_model.past_inspect_every_mgt, few.best_model.past_repair_weld) == (2.5, THERMIT)


def test_a_listed_past_that_the_search_cannot_keep_is_pointed_out():
    def warnings(last_mgt):
        model = replace(WEARING, age_mgt=40, inspect_every_mgt=None, inspect_at_mgt=range(4, last_mgt + 1, 4))
        return " ".join(model.optimize(inspect_every_mgt=[2, 4]).warnings)

    assert "as regular, every 4 MGT" in warnings(last_mgt=20)
    assert "as regular" not in warnings(last_mgt=40)


def test_sampling_options_without_a_percentile_are_pointed_out():
    warning = SQUARE_LAW.optimize(spacing="unchanged", workers=4).warnings[-1]
    assert "only with a percentile" in warning
    assert warning.code == "unused_input"


def test_optima_on_a_bound_say_so():
    assert "a later one may cost less" in plain_rail().optimize(inspect_every_mgt=50).warnings[0]
    worn = SQUARE_LAW.optimize(spacing="unchanged", max_renewal_mgt=77.7)
    assert worn.renewal_mgt == 77.7
    assert "max_renewal_mgt sets it" in worn.warnings[0]
    assert [warning.code for warning in doubts(worn)] == ["on_bound", "missing_price"]
    fixed = REFERENCE.optimize(renewal_mgt=300, inspect_every_mgt=[5, 10], repair_weld=THERMIT)
    assert "shortest interval tried" in fixed.warnings[0]
    assert fixed.warnings[0].code == "on_bound"
    assert_result_contract(fixed)


def test_the_warnings_of_the_new_rail_keep_their_codes():
    best = replace(SQUARE_LAW, age_mgt=100).optimize(spacing="unchanged", renewal_mgt=110, max_renewal_mgt=120)
    assert best.warnings[-1].startswith("For the new rail: The best renewal is the latest tried")
    assert best.warnings[-1].code == "on_bound"


@pytest.mark.filterwarnings("error")
def test_only_the_users_own_intervals_are_suspected_of_a_wrong_unit():
    slow = plain_rail(defect(initiation_mgt=Weibull(2, 3000), growth_interval_mgt=Exponential(mean=900)))
    assert slow.optimize(renewal_mgt=6000).to_frame()["inspect_every_mgt"].max() > 2000
    with pytest.warns(UnitWarning, match="million tonnes"):
        WEARING.optimize(renewal_mgt=100, inspect_every_mgt=[2, 4e6])


def test_a_weld_that_runs_away_does_not_stop_the_search():
    poor = replace(REFERENCE.welds[0], defects=[defect(initiation_mgt=Weibull(1, 12))])
    best = replace(REFERENCE, welds=[poor, REFERENCE.welds[1]]).optimize(**GRID)
    assert best.repair_weld == FLASH
    assert any("too many defects" in warning for warning in best.warnings)


def test_at_the_break_even_price_both_welds_have_the_same_least_cost():
    model = replace(DISCOUNTED, inspect_every_mgt=8)
    result = model.break_even(FLASH)
    priced = replace(model, welds=cases.vandoorne(flash_butt_cost_ratio=result.repair_cost_ratio).welds)
    for weld in (THERMIT, FLASH):
        best = priced.optimize(spacing="unchanged", repair_weld=weld, renewal_mgt=np.arange(100, 801, 10))
        assert best.cost.per_mgt == pytest.approx(result.cost_per_mgt, rel=2e-4)
    assert result.repair_price == pytest.approx(16_000 * result.repair_cost_ratio)
    assert_result_contract(result)


def test_a_weld_may_not_pay_at_any_price():
    poor = replace(REFERENCE.welds[1], defects=[defect(initiation_mgt=Weibull(1, 120))], count_per_km=0)
    result = replace(REFERENCE, welds=[REFERENCE.welds[0], poor], inspect_every_mgt=20).break_even(FLASH)
    assert result.repair_cost_ratio is None
    assert "even if free" in str(result)


def test_rail_in_service_at_the_limit_on_breaks_is_told_why_it_must_go():
    # By evaluate, its next year is over the limit; the first MGT after an inspection is not.
    used, options = replace(BUSY, age_mgt=250), {"inspect_every_mgt": 4, "repair_weld": THERMIT}
    kept = replace(used, inspect_every_mgt=4, past_inspect_every_mgt=2.5)
    soon, later = (kept.evaluate(tonnage).breaks_per_km_year for tonnage in (251, 270))
    best = used.optimize(**options, max_breaks_per_km_year=1.01 * soon)
    assert later > 1.01 * soon
    assert any("The limit on breaks sets this renewal" in text for text in best.warnings)
    with pytest.raises(InputError, match="over the limit already: renew it now"):
        used.optimize(**options, max_breaks_per_km_year=soon / 2)


@pytest.mark.parametrize("age_mgt", [0, 10])
def test_a_search_on_too_coarse_a_grid_says_so(monkeypatch, age_mgt):
    def is_warned():
        best = replace(WEARING, age_mgt=age_mgt).optimize(renewal_mgt=[40, 80], inspect_every_mgt=[10, 20])
        return any(caveat.code == "not_converged" for caveat in best.warnings)

    assert not is_warned()
    monkeypatch.setattr("railrel.lifecycle._optimize.search.CalibratedSteps.__call__", lambda *_: 20.0)
    assert is_warned()
