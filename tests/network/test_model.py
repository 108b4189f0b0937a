"""Plans: their limits, their sums, the value of the rail left, and wear."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from railrel.cost import CostModel
from railrel.errors import InputError
from railrel.grinding import Curve, GrindingModel
from railrel.network import fit_network, read_network, read_network_model, synthetic_network
from railrel.track import Traffic
from tests.contract import assert_result_contract


def solved(model, **changes):
    return replace(model, **changes).optimize(budget_factors=())


def refitted(model, network, segments):
    window = {"observed_from": network.observed_from, "observed_until": network.observed_until}
    return replace(model, fit=fit_network(read_network(segments, network.defects, **window)))


def test_the_contract(plan):
    assert_result_contract(plan)
    assert_result_contract(plan.present)


def test_the_plan_keeps_every_limit(plan, model, network):
    traffic = network.segments["mgt_per_year"].to_numpy()[:, None]
    assert plan.limits_met and 0 <= plan.gap < 0.01
    assert (network.segments["length_km"] @ plan.renewed * model.costs.renewal <= model.renewal_budget).all()
    cautious_peak = plan.by_segment["cautious_breaks_per_km_year"].max()
    assert 0.9 * model.max_breaks_per_km_year < cautious_peak <= model.max_breaks_per_km_year
    assert plan.peak_breaks_per_km_year < cautious_peak
    assert not plan.by_segment["years_past_wear_limit"].any()
    tight = solved(model, max_interval_mgt=5, max_interval_months=5, renewal_budget=None).inspect_every_mgt
    assert tight.max() == 5 and (12 * tight / traffic).max() == pytest.approx(5)


def test_the_sums_agree(plan):
    years, table = plan.by_year, plan.to_frame()
    discount, spread = 1.04 ** -np.arange(20.0), (1 - 1 / 1.04) / math.log(1.04)
    running = years["total_spend"] - years["renewal_spend"]
    spent = discount @ (years["renewal_spend"] + spread * running)
    assert plan.cost.total == pytest.approx(spent + plan.cost["depreciation"], rel=1e-12)
    assert plan.cost.total == pytest.approx(table["cost"].sum()) == plan.bound * (1 + plan.gap)
    by_rate = (table["length_km"] @ plan.breaks_per_km_year).sum()
    for breaks in (years["expected_breaks"].sum(), table["expected_breaks"].sum(), by_rate):
        assert breaks == pytest.approx(plan.expected_breaks)
    assert (table["low_defects"] <= table["expected_defects"]).all() and table["renewal_year"].min() == 2025


def test_the_plan_beats_the_rules_and_more_budget_costs_less(plan, model):
    best = model.evaluate()
    assert plan.cost.total < best.cost.total < plan.present.cost.total
    assert plan.saving == plan.present.cost.total - plan.cost.total
    assert plan.budget_curve["budget_factor"].tolist() == [1, 1.5, math.inf]
    assert (np.diff(plan.budget_curve["cost"]) <= 0).all()
    assert plan.budget_curve["cost"][-1] == pytest.approx(solved(model, renewal_budget=None).cost.total)


def test_a_little_more_budget_is_not_lost_in_the_search_tolerance(tmp_path):
    # The saving is under 0.1 % of the cost. The linear program's bound is the reference.
    model = read_network_model(*synthetic_network(segments=300, seed=1).write(tmp_path))
    plan = model.optimize(budget_factors=[1.1])
    saving, at_most = (plan.cost.total - plan.budget_curve[name][1] for name in ("cost", "bound"))
    assert 0.5 * at_most < saving <= at_most
    assert "At most" in str(plan)


def test_the_rule_renews_at_its_tonnage_and_keeps_the_present_intervals(model, network):
    ruled = replace(model, renewal_budget=None).evaluate(renewal_mgt=500, inspection="present")
    table, traffic = ruled.to_frame(), network.segments["mgt_per_year"]
    age = table["age_mgt"] + traffic * (table["renewal_year"] - 2025)
    on_time = (table["renewal_year"] > 2025) & table["grind_every_mgt"].isna()
    assert on_time.sum() > 20 and ((age - 500).abs() <= traffic / 2)[on_time].all()
    assert table["inspect_every_months"].to_numpy() == pytest.approx(network.segments["inspect_every_months"])
    assert ruled.gap is None and ruled.present is None


@pytest.mark.parametrize("rate", [0.0, 0.04])
def test_the_horizon_does_not_change_the_decisions_within_it(model, rate):
    free = replace(model, renewal_budget=None, costs=replace(model.costs, discount_rate=rate))
    short, long = solved(free, horizon_years=6), solved(free, horizon_years=40)
    assert short.renewed[:, -2:].any() and np.array_equal(short.renewed, long.renewed[:, :6])
    table = long.to_frame().dropna(subset="renewal_year")
    assert not (table["renewal_year"] < table["near_optimal_from_year"]).any()
    assert not (table["renewal_year"] > table["near_optimal_until_year"]).any()


def test_a_budget_too_small_says_which_limit_and_by_how_much(model):
    poor = solved(model, renewal_budget=0, horizon_years=8)
    assert not poor.limits_met and not poor.renewed.any()
    assert "The limits are not met" in str(poor) and "budget must be at least" in poor.shortfalls[-1]
    assert f"{poor.breaks_per_km_year.max():.3g}" in poor.shortfalls[0] and "wear limit is passed" in poor.shortfalls[1]
    assert not solved(model, renewal_budget=0.98 * poor.extra_budget, horizon_years=8).limits_met
    assert solved(model, renewal_budget=1.3 * poor.extra_budget, horizon_years=8).limits_met


def test_a_limit_that_new_rail_cannot_meet_does_not_renew_every_year(model):
    hopeless = solved(model, max_breaks_per_km_year=1e-7, renewal_budget=None)
    assert "no budget can meet it" in hopeless.shortfalls[1] and hopeless.extra_budget is None
    assert hopeless.by_segment["renewals"].max() <= 3
    assert hopeless.by_segment["inspect_every_months"] == pytest.approx(1)


def test_a_segment_that_no_budget_can_pay_for_is_named(model, network):
    longest = network.segments.loc[network.segments["length_km"].idxmax()]
    short = solved(model, renewal_budget=longest["length_km"] * model.costs.renewal - 1, horizon_years=3)
    (caveat,) = (text for text in short.warnings if "Split long segments" in text)
    assert longest["segment_id"] in caveat and caveat.code == "budget_too_small"


def test_breaks_that_dwarf_every_other_price_still_give_a_plan(network, model):
    few = refitted(model, network, network.segments[:12])
    costs = replace(model.costs, failure=5e7, discount_rate=0)
    plan = solved(few, costs=costs, renewal_budget=400_000, horizon_years=30)
    assert plan.bound <= plan.cost.total < plan.present.cost.total


def test_a_budget_for_each_year(model):
    spend = solved(model, horizon_years=3, renewal_budget=[0, 5e6, 0]).by_year["renewal_spend"]
    assert spend[0] == spend[2] == 0 < spend[1] <= 5e6


def test_grinding_is_that_of_the_model_of_one_curve(plan, network):
    i = int(network.segments["high_wear_mm2_per_mgt"].idxmax())
    row, planned = network.segments.loc[i], plan.to_frame().loc[i]
    curve = Curve(
        length_m=1000 * row["length_km"],
        radius_m=row["radius_m"],
        high_wear_mm2_per_mgt=row["high_wear_mm2_per_mgt"],
        lubricated_wear_mm2_per_mgt=row["lubricated_wear_mm2_per_mgt"],
        low_wear_mm2_per_mgt=row["lubricated_wear_mm2_per_mgt"] / 1.27,
        high_worn_mm2=row["high_worn_mm2"],
        low_worn_mm2=row["high_worn_mm2"] / 1.27,
        damage_mm_per_mgt=0.01,
        reprofiling_mm=0.1,
        wear_limit_mm2=560,
    )
    costs = CostModel(discount_rate=0.04, renewal=150, grinding=1.5, downtime=2000, lubrication=5)
    alone = GrindingModel(
        curve, traffic=Traffic(mgt_per_year=row["mgt_per_year"]), costs=costs, lubricators=plan.model.lubricators
    )
    best = alone.optimize(max_interval_mgt=25)
    assert (planned["grind_every_mgt"], planned["lubrication"]) == (
        pytest.approx(best.interval_mgt, 1e-3),
        best.lubrication,
    )
    wear = row["lubricated_wear_mm2_per_mgt" if best.lubrication == "continuous" else "high_wear_mm2_per_mgt"]
    loss = wear + 60.6 * planned["grinding_depth_mm"] / planned["grind_every_mgt"]
    assert planned["remaining_wear_life_mgt"] == pytest.approx((560 - row["high_worn_mm2"]) / loss)
    table = plan.to_frame()
    worn_out_in = 2025 + table["remaining_wear_life_mgt"] // network.segments["mgt_per_year"]
    assert (worn_out_in < 2045).any() and (table["renewal_year"] <= worn_out_in)[worn_out_in < 2045].all()


def test_grinding_is_paid_by_the_pass_over_a_km_of_track(model, network):
    segments = network.segments.drop(columns=[name for name in network.segments if "mm2" in name])
    one = refitted(model, network, segments.assign(wear_mm=[0.5] + [None] * (len(segments) - 1)))
    light = solved(one, horizon_years=1, damage_mm_per_mgt=0)  # One pass a visit, at the longest interval.
    visits = segments["mgt_per_year"][0] / 25
    assert light.by_year["grinding_spend"][0] == pytest.approx(3000 * segments["length_km"][0] * visits)
    assert any("loss so far over the tonnage" in text for text in light.warnings)
    assert "grinding" not in solved(refitted(model, network, segments), horizon_years=1).cost.parts


def test_the_findings_of_the_grinding_model_name_their_segments(model, network):
    segments = network.segments.copy()
    segments.loc[0, ["high_wear_mm2_per_mgt", "lubricated_wear_mm2_per_mgt", "high_worn_mm2"]] = 40, None, 600
    said = " ".join(solved(refitted(model, network, segments), horizon_years=1, reprofiling_mm=1).warnings)
    assert "On segment SYN-001, the rail is at or past its wear limit" in said
    assert "On segment SYN-001, new rail would wear out before" in said and "is set by a limit" in said
    segments.loc[0, "high_wear_mm2_per_mgt"] = 20  # 560 mm² last under 28 MGT, and grinding is every 15
    said = solved(refitted(model, network, segments), horizon_years=1).warnings
    assert any(text.startswith("On segment SYN-001, a rail's life holds fewer than 5 grindings") for text in said)


def test_a_log_of_breaks_alone_gives_a_plan_like_that_of_the_whole_log(model, network):
    growth = {name: each.growth_interval_mgt for name, each in model.fit.types.items()}
    records = read_network(
        network.segments, network.defects.query("outcome == 'broke'"), observed_from=2015, observed_until=2024
    )
    partial = replace(model, fit=fit_network(records, growth_interval_mgt=growth), horizon_years=1)
    kept, whole = (
        m.evaluate(renewal_mgt=math.inf, inspection="present") for m in (partial, replace(partial, fit=model.fit))
    )
    assert kept.expected_defects == pytest.approx(whole.expected_defects, rel=0.2)
    assert kept.by_year["repair_spend"][0] == pytest.approx(4000 * (kept.expected_defects - kept.expected_breaks))


def test_any_executor_gives_the_same_plan(tmp_path):
    distributed = pytest.importorskip("distributed")
    model = replace(read_network_model(*synthetic_network(segments=1100, seed=2).write(tmp_path)), horizon_years=4)
    serial = model.optimize(budget_factors=(), workers=1)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0, "protocol": "tcp://"}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, local_directory=str(tmp_path), **options) as cluster,
        distributed.Client(cluster) as client,
        ThreadPoolExecutor(3) as pool,
    ):
        for executor in (pool, client.get_executor()):
            plan = model.optimize(budget_factors=(), executor=executor)
            assert plan == serial and plan.to_frame().equals(serial.to_frame())


@pytest.mark.parametrize(
    "name",
    ["horizon_years", "renewal_budget", "max_breaks_per_km_year", "max_interval_mgt", "max_interval_months",
     "intervals_months", "derailment_probability", "present_renewal_mgt", "wear_limit_mm2", "damage_mm_per_mgt",
     "reprofiling_mm", "max_grinding_interval_mgt", "grinder", "costs", "fit"],
)  # fmt: skip
def test_bad_values_are_refused_by_name(model, name):
    for bad in (math.nan, -1, -math.inf, "3", [], True):
        with pytest.raises(InputError, match=name):
            replace(model, **{name: bad})


def test_missing_prices_and_budgets_are_caught(model):
    with pytest.raises(InputError, match="no grinding price, which the wear data need"):
        replace(model, costs=replace(model.costs, grinding=None))
    with pytest.raises(InputError, match="give derailment_probability"):
        replace(model, derailment_probability=0)
    with pytest.raises(InputError, match="2 amounts but horizon_years is 20"):
        replace(model, renewal_budget=[1e6, 1e6])


def test_a_plan_that_starts_within_a_year_says_so(files):
    plan = read_network_model(*files, observed_until="2024-12-20").evaluate(renewal_mgt=600)
    assert "In the year from 2024-12-21," in plan._summary().conclusion
