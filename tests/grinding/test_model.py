"""One curve, against closed forms, adaptive quadrature and exhaustive search."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from railrel import cases
from railrel.cost import CostModel
from railrel.distributions import LogNormal, Weibull
from railrel.errors import InputError, UnitWarning
from railrel.grinding import (
    Curve,
    Grinder,
    GrindingModel,
    Lubricators,
    RailBreaks,
    SurfaceCracks,
    fit_wear,
    optimize_curves,
)
from railrel.grinding._calculation.cost import cost_parts, peak_breaks
from railrel.grinding._calculation.metal_loss import Decisions
from railrel.grinding._calculation.surface_cracks import needed_depth_mm
from railrel.lifedata import fit_weibull
from railrel.track import Traffic
from tests.contract import assert_result_contract

CURVE = Curve(
    length_m=500,
    radius_m=400,
    high_wear_mm2_per_mgt=1.2,
    lubricated_wear_mm2_per_mgt=0.4,
    low_wear_mm2_per_mgt=0.3,
    damage_mm_per_mgt=0.01,
    reprofiling_mm=0.1,
    head_width_mm=60,
)
COSTS = CostModel(
    discount_rate=0.05, grinding=2, downtime=3000, renewal=150, lubrication=5, repair=1500, failure=20_000
)
PLAIN = GrindingModel(CURVE, traffic=Traffic(mgt_per_year=20), costs=COSTS)
BREAKS = RailBreaks(Weibull(3, 1200), reference_length_m=12, share_found=0.8)
CRACKS = SurfaceCracks(initiation_mgt=4, growth_mm_per_mgt=0.025, doubling_depth_mm=0.15)
CRACKED = dataclasses.replace(PLAIN, breaks=BREAKS, cracks=CRACKS)


def with_curve(model, **changes):
    return dataclasses.replace(model, curve=dataclasses.replace(model.curve, **changes))


def test_undiscounted_costs_by_hand():
    model = dataclasses.replace(
        PLAIN,
        costs=dataclasses.replace(COSTS, discount_rate=0, inspection=0.1),
        grinder=Grinder(depth_per_pass_mm=0.1, visit_cost=1000),
        lubricators=Lubricators(upkeep_per_year=800, switching_per_year=500, off_share=0.25),
        breaks=BREAKS,
        inspect_every_mgt=5,
    )
    plan = model.evaluate(10, lubrication="stop-start")  # 0.2 mm twice a year, in 2 and 1.8 passes
    lives = np.array([440 / (0.6 + 1.2), 440 / (0.3 + 1.08)])
    defects = ((lives / 1200) ** 3 * 20 / lives).sum() / 12
    assert dict(plan.cost.annual_parts) == pytest.approx(
        {
            "grinding": 2 * (3.8 * 2 + 1000 / 500),
            "downtime": 2 * 3.8 * 0.3,
            "inspection": 0.4,
            "risk": defects * (0.8 * 1500 + 0.2 * 20_000),
            "replacement": (150 * 20 / lives).sum(),
            "lubrication": (2 * (0.75 * 1.36 * 20 * 5 + 800) + 500) / 500,
        }
    )
    assert plan.breaks_per_km_year == pytest.approx(200 * defects)
    assert plan.peak_breaks_per_km_year == pytest.approx(200 / 12 * (lives**3 - (lives - 20) ** 3).sum() / 1200**3)


@pytest.mark.parametrize("life", [Weibull(3, 1200), Weibull(0.4, 5000), LogNormal(mean=900, cov=0.6)])
@pytest.mark.parametrize("traffic", [20, 0.2])
def test_part_worn_rail_against_its_cash_flow(life, traffic):
    model = dataclasses.replace(
        PLAIN, breaks=dataclasses.replace(BREAKS, life_mgt=life), traffic=Traffic(mgt_per_year=traffic)
    )
    cost = with_curve(model, high_worn_mm2=330, low_worn_mm2=110, age_mgt=150).evaluate(10).cost

    def defects(age, span):
        return integrate.quad(lambda m: life.hazard(age + m) * 1.05 ** (-m / traffic), 0, span)[0] * 5200 / 12

    renewals = risk = 0
    for loss, left in ((1.6, 110), (1.38, 330)):
        starts = sum(1.05 ** (-(left + 440 * k) / loss / traffic) for k in range(200))
        renewals += 150 * (left / 440 + starts)
        risk += defects(150, left / loss) + starts * defects(0, 440 / loss)
    assert cost["replacement"] == pytest.approx(renewals)
    assert cost["risk"] == pytest.approx(risk, rel=1e-4)


def test_a_worn_out_rail_is_renewed_now():
    plan = with_curve(PLAIN, high_worn_mm2=500).evaluate(10)
    assert (plan.remaining_mgt, plan.cost.total) == (0, pytest.approx(PLAIN.evaluate(10).cost.total))
    assert "renewed now" in plan.warnings[0]


def test_crack_depth_by_hand():
    net = 0.025 - 0.4 / 60
    cleared = CRACKED.evaluate(20)
    assert cleared.crack_depth_mm == pytest.approx(net * 20 - 0.025 * 4)
    shallow = CRACKED.evaluate(20, depth_mm=0.2)
    high = (net - 0.01) * shallow.high_life_mgt + 0.2 - 0.1
    low = (0.0225 - 0.3 / 60 - 0.009) * shallow.low_life_mgt + 0.18 - 0.09
    assert shallow.crack_depth_mm == pytest.approx(max(high, low))


@pytest.mark.parametrize("interval", [8, 20, 50])
def test_the_worst_year_is_the_one_before_a_grinding(interval):
    # Expected: the defect rate along the saw-tooth of crack depth, summed over every window of a year.
    model = dataclasses.replace(CRACKED, breaks=dataclasses.replace(BREAKS, life_mgt=Weibull(1, 1200)))
    since = np.arange(0.005, 150, 0.01) % interval
    expected = 0
    for growth, wear in ((0.025, 0.4), (0.0225, 0.3)):
        rate = 2 ** (np.maximum((growth - wear / 60) * since - 4 * growth, 0) / 0.15) / 1200
        expected += 200 / 12 * 0.01 * np.max(rate.cumsum()[2000:] - rate.cumsum()[:-2000])
    assert model.evaluate(interval).peak_breaks_per_km_year == pytest.approx(expected, rel=1e-3)


def test_the_worst_year_may_come_in_mid_life():
    life = LogNormal(mean=100, cov=1)  # Its hazard peaks near 50 MGT. Expected: the most over every window.
    plan = dataclasses.replace(PLAIN, breaks=dataclasses.replace(BREAKS, life_mgt=life)).evaluate(10)
    starts = np.arange(0, 250, 0.1)
    worst = np.max(life.cumulative_hazard(starts + 20) - life.cumulative_hazard(starts))
    assert plan.peak_breaks_per_km_year == pytest.approx(2 * 200 / 12 * worst, rel=1e-3)


def test_a_fit_of_breaks_keeps_its_caveats():
    fit = fit_weibull([90, 140, 150], event=[1, 1, 0], count=[1, 1, 300], unit="mgt")
    breaks = dataclasses.replace(RailBreaks(fit, reference_length_m=12), share_found=0.5)
    plan = dataclasses.replace(PLAIN, breaks=breaks).evaluate(10)
    assert "end at 150 MGT" in plan.warnings[-1]
    assert plan.warnings[-2] == f"From the fit behind the rail breaks: {fit.warnings[-1]}"
    assert_result_contract(plan)


def test_prices_that_cannot_count_are_named():
    costs = dataclasses.replace(COSTS, derailment=1e6)
    plan = dataclasses.replace(PLAIN, costs=costs, breaks=dataclasses.replace(BREAKS, share_found=0)).evaluate(10)
    assert [text.split()[1] for text in plan.warnings] == ["repair", "derailment"]


def test_a_life_of_few_visits_is_flagged():
    assert "fewer than 5 visits" in PLAIN.evaluate(100).warnings[0]


def test_wear_that_outruns_the_cracks_leaves_the_break_rate_alone():
    slow = dataclasses.replace(CRACKED, cracks=dataclasses.replace(CRACKS, growth_mm_per_mgt=0.004))
    uncracked = with_curve(dataclasses.replace(CRACKED, cracks=None), damage_mm_per_mgt=0)
    assert slow.evaluate(20).cost.total == pytest.approx(uncracked.evaluate(20).cost.total)


def test_grinding_too_little_or_too_much_costs_money():
    best = CRACKED.optimize()
    assert not best.on_bound
    for interval, depth in ((1, 0.7), (1, 1.3), (0.6, 0.6), (1.6, 1.6)):
        other = CRACKED.evaluate(
            interval * best.interval_mgt, lubrication=best.lubrication, depth_mm=depth * best.depth_mm
        )
        assert other.cost.annual > best.cost.annual
    for depth in best.near_optimal_depth_mm:
        other = CRACKED.evaluate(best.interval_mgt, lubrication=best.lubrication, depth_mm=depth)
        assert other.cost.annual / best.cost.annual == pytest.approx(1.01, abs=2e-4)


@pytest.mark.parametrize("cap", [None, 0.12])
def test_the_optimum_is_no_dearer_than_a_full_grid(cap):
    best = CRACKED.optimize(max_breaks_per_km_year=cap)
    intervals, depths = np.geomspace(1, 80, 120).reshape(-1, 1, 1, 1), np.linspace(0.1, 0.6, 101).reshape(-1, 1, 1)
    shares = np.array([[1], [0.84], [0]])
    setting, curves, grid = CRACKED._setting, CRACKED._curves, Decisions(intervals, depths, shares)
    allowed = depths <= needed_depth_mm(setting, curves, intervals, shares)
    allowed = allowed & (peak_breaks(setting, curves, grid) <= (cap or np.inf))
    least = cost_parts(setting, curves, grid, nodes=24).total[allowed].min()
    assert least * 0.98 < best.cost.continuous_annual <= least * (1 + 1e-4)
    if cap:
        assert best.on_bound
        assert 0.99 * cap < best.peak_breaks_per_km_year <= cap


def test_a_cap_that_cannot_be_met_names_the_best():
    with pytest.raises(InputError, match="least that can be reached") as error:
        CRACKED.optimize(max_breaks_per_km_year=1e-5, min_interval_mgt=10)
    least = float(str(error.value).split("worst year is ")[1].split(". ")[0])
    assert CRACKED.optimize(max_breaks_per_km_year=1.01 * least, min_interval_mgt=10).on_bound


def test_constant_wear_runs_to_the_limit_and_says_so():
    best = PLAIN.optimize(max_interval_mgt=15)
    assert (best.interval_mgt, best.on_bound, best.near_optimal_interval_mgt[1]) == (15, True, 15)
    assert "longest allowed" in best.warnings[0]


def test_a_flat_cost_takes_the_shortest_interval_that_fills_a_pass():
    best = with_curve(PLAIN, reprofiling_mm=0).optimize()
    assert best.interval_mgt == pytest.approx(0.17 / 0.9 / 0.01, rel=1e-3)


def test_dear_lubricators_are_not_used():
    best = dataclasses.replace(PLAIN, lubricators=Lubricators(upkeep_per_year=9000)).optimize()
    assert (best.lubrication, best.lubricator_count, best.cost["lubrication"]) == ("none", 0, 0)
    assert best.annual_by_lubrication["none"] == pytest.approx(best.cost.annual)


def test_dear_breaks_suggest_an_earlier_renewal():
    model = dataclasses.replace(PLAIN, breaks=dataclasses.replace(BREAKS, life_mgt=Weibull(3, 250)))
    assert any("before it reaches its wear limit" in text for text in model.optimize().warnings)
    plans = optimize_curves([CURVE], traffic=model.traffic, costs=COSTS, breaks=model.breaks)
    assert any("before it reaches its wear limit" in text for text in plans.warnings)


@given(
    st.floats(0.4, 5),
    st.just(0.0) | st.floats(0.003, 0.3),
    st.floats(0, 430),
    st.floats(1, 80),
    st.sampled_from(["none", "continuous"]),
)
def test_no_plan_beats_the_optimum(wear, reprofiling, worn, interval, lubrication):
    model = with_curve(PLAIN, high_wear_mm2_per_mgt=wear, reprofiling_mm=reprofiling, high_worn_mm2=worn)
    assert model.optimize().cost.annual <= model.evaluate(interval, lubrication=lubrication).cost.annual * (1 + 1e-6)


@pytest.mark.parametrize("rate", [0, 0.05])
@pytest.mark.parametrize("depth", [0.012, 0.02])
@pytest.mark.parametrize("worn", [0, 200])
def test_simulation_tends_to_the_formula_as_visits_grow_frequent(rate, depth, worn):
    cracks = dataclasses.replace(CRACKS, initiation_mgt=0.2, doubling_depth_mm=0.5)
    model = dataclasses.replace(CRACKED, cracks=cracks, costs=dataclasses.replace(COSTS, discount_rate=rate))
    model = with_curve(model, reprofiling_mm=0, high_worn_mm2=worn, age_mgt=worn)
    with pytest.warns(UnitWarning, match="depth_mm"):  # No real visit takes so little.
        run = model.simulate(1, depth_mm=depth, lives=2, seed=1)
    assert dict(run.cost.annual_parts) == pytest.approx(dict(run.plan.cost.annual_parts), rel=0.015)
    assert run.high_life_mgt[0] == pytest.approx(run.plan.high_remaining_mgt, abs=1)
    assert "Nothing is random" in run.warnings[0]


def test_the_mean_over_a_crack_cycle_matches_the_simulation():
    model = dataclasses.replace(CRACKED, breaks=dataclasses.replace(BREAKS, life_mgt=Weibull(1, 1200)))
    run = model.simulate(20, lives=2, seed=1)
    assert run.cost["risk"] == pytest.approx(run.plan.cost["risk"], rel=0.02)


def test_the_spread_of_life_follows_from_the_wear():
    model = with_curve(PLAIN, reprofiling_mm=0, damage_mm_per_mgt=0)
    steps = model.simulate(10, wear_cov=0.3, lives=4000, seed=1).high_life_mgt
    assert steps.std() == pytest.approx(10 * 0.3 * math.sqrt(110), rel=0.05)  # A first passage after 110 steps.
    factor = LogNormal(mean=1, cov=0.2)
    lives = model.simulate(40, wear_factor=factor, lives=4000, seed=1).high_life_mgt
    assert np.quantile(lives, [0.1, 0.9]) == pytest.approx(1100 / factor.isf([0.1, 0.9]), rel=0.02)


def test_a_seed_gives_one_simulation_on_any_workers():
    first, second = (PLAIN.simulate(40, wear_cov=0.2, depth_cov=0.1, lives=9000, seed=3, workers=n) for n in (1, 2))
    assert np.array_equal(first.annual, second.annual)


def test_fitted_wear_matches_least_squares_and_feeds_the_model():
    rng = np.random.default_rng(2)
    interval, tonnage = np.repeat([10.0, 15, 25], 8), rng.uniform(10, 30, 24)
    wear = (0.2 + 0.02 * interval) * tonnage + rng.normal(0, 0.2, 24) * np.sqrt(tonnage)
    fit = fit_wear(tonnage, wear, interval_mgt=interval)
    line, covariance = np.polyfit(interval, wear / tonnage, 1, w=np.sqrt(tonnage), cov=True)
    assert fit.rate.at([10, 40]) == pytest.approx(np.polyval(line, [10, 40]))
    assert np.ptp(fit.slope_interval) / 2 == pytest.approx(2.0739 * math.sqrt(covariance[0, 0]), rel=1e-4)  # t(22)
    model = with_curve(PLAIN, lubricated_wear_mm2_per_mgt=fit)
    assert [model.evaluate(mgt).extrapolated for mgt in (9, 10, 25, 26)] == [True, False, False, True]
    assert model.simulate(20, lives=50, seed=1).high_life_mgt.std() > 0
    assert "running totals" in fit_wear([10, 20, 30, 40, 50], [4, 8, 13, 16, 21]).warnings[0]


def test_reddys_convention_works_from_mean_rates():
    plan = cases.reddy("300-450", convention="reddy").evaluate(23)
    assert plan.high_life_mgt == 23 * math.floor(440 / (23 * 1.33))
    assert plan.cost.annual_parts["replacement"] == pytest.approx(
        np.mean([151.6 / 11 / (1 - 1.1**-n) for n in (14, 16)])
    )


RESULTS = {
    "plan": lambda: with_curve(PLAIN, name="$x_", high_worn_mm2=500).evaluate(10),
    "optimum": lambda: CRACKED.optimize(max_breaks_per_km_year=0.12),
    "reddy": lambda: cases.reddy("0-300", convention="reddy").evaluate(23),
    "simulation": lambda: PLAIN.simulate(20, wear_cov=0.2, lives=50, seed=1),
    "fit": lambda: fit_wear(20, [8, 9, 7]),
    "sloped fit": lambda: fit_wear(20, [8, 9, 12, 13], interval_mgt=[10, 10, 20, 20]),
}


@pytest.mark.parametrize("name", RESULTS)
def test_results_keep_the_contract(name):
    assert_result_contract(RESULTS[name]())
