"""Traffic that grows, before a plan and within it; a record that leaves with the rail; and repair welds."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from railrel.errors import InputError
from railrel.network import NetworkModel, backtest, fit_network, read_network, read_network_model, synthetic_network
from railrel.network._files.history import Window
from tests.contract import assert_result_contract

WINDOW = {"observed_from": "2015-01-01", "observed_until": "2024-12-31"}
GROWTH = 0.05
FACTORS = (1 + GROWTH) ** np.arange(8)


@pytest.fixture(scope="module")
def short(model):
    return replace(model, horizon_years=8)


@pytest.fixture(scope="module")
def growing(short):
    changes = {"record_stays_with": "rail", "repair_weld_life_mgt": 1500, "max_interval_mgt": 8}
    return replace(short, traffic_growth=GROWTH, **changes)


@pytest.fixture(scope="module")
def grown(growing):
    return growing.optimize(budget_factors=())


def test_past_growth_gives_the_integral_of_the_traffic():
    segments = pd.DataFrame({"segment_id": ["A", "B"], "length_km": 1, "mgt_per_year": 20})
    segments = segments.assign(installed=["1995-01-01", None], age_mgt=[None, 5000])
    log = {"segment_id": ["A", "B"], "date": ["2020-01-01"] * 2, "outcome": ["found", "broke"]}
    history = read_network(segments, log, past_traffic_growth=0.03, **WINDOW)._history

    def carried(years):
        return integrate.quad(lambda ago: 20 * 1.03**-ago, 0, years)[0]

    # B has carried more than such traffic ever gave. Its stated age stands.
    ages = np.array([carried(30), 5000])
    assert history.segments.age_mgt == pytest.approx(ages, rel=1e-4)
    assert ages - history.defect_ages_mgt() == pytest.approx(carried(5), rel=1e-3)
    earlier = history.before(history.window.end - 1000)
    assert ages - earlier.age_mgt(history.window.start) == pytest.approx(carried(10), rel=1e-3)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(-0.1, 0.1), st.floats(0, 30_000))
def test_a_date_follows_back_from_its_tonnage(growth, days):
    window = Window(0, 20_000, growth if abs(growth) > 1e-12 else 0)
    assert window.day_before(window.traffic_years_since(20_000 - days)) == pytest.approx(20_000 - days, abs=1e-3)


def test_past_growth_is_not_taken_for_ageing():
    """Defects come at 0.02 a km and MGT at any age, so the log shows more each year only because traffic grew."""
    rng = np.random.default_rng(1)
    rate = math.log(1.08)
    count = rng.poisson(0.02 * 20 * (1 - 1.08**-10) / rate, 1500)
    years_ago = -np.log1p(-rng.random(count.sum()) * (1 - 1.08**-10)) / rate
    log = {
        "segment_id": np.repeat(np.arange(1500), count),
        "date": (pd.Timestamp("2025-01-01") - pd.to_timedelta(365.25 * years_ago, "D")).normalize(),
        "outcome": np.where(rng.random(count.sum()) < 0.2, "broke", "found"),
    }
    segments = pd.DataFrame({"segment_id": range(1500), "length_km": 1, "mgt_per_year": 20, "installed": "2005-01-01"})

    def life(growth):
        fit = fit_network(read_network(segments, pd.DataFrame(log), past_traffic_growth=growth, **WINDOW))
        return fit.defects[0].initiation_mgt

    # The tolerances are three standard errors. The window runs from 65 to 204 MGT.
    assert life(0.08).shape == pytest.approx(1, abs=0.15)
    assert np.diff(life(0.08).cumulative_hazard([65, 204])) == pytest.approx(0.02 * 139, rel=0.05)
    assert life(0).shape > 1.8

    # A log alone gives no ages, and its back-test must still follow the traffic.
    alone = pd.DataFrame(log).rename(columns={"segment_id": "km"}).assign(line="A", track="1")
    held_back = backtest(fit_network(read_network(None, alone, past_traffic_growth=0.08, **WINDOW)), years=4).by_year
    true_means = 1500 * 0.02 * 20 * np.diff(1.08 ** np.arange(-4, 1)) / rate
    assert held_back["expected_defects"] == pytest.approx(true_means, rel=0.07)


def test_the_limits_hold_as_traffic_grows(grown, growing, network):
    assert_result_contract(grown)
    assert grown.inspect_every_mgt.max() == pytest.approx(8)
    months = 12 * grown.inspect_every_mgt / np.outer(network.segments["mgt_per_year"], FACTORS)
    assert months.max() <= growing.max_interval_months + 1e-9
    assert grown.by_year["tested_km"] == pytest.approx(network.segments["length_km"] @ (12 / months))
    assert grown.by_year["inspection_spend"] == pytest.approx(400 * grown.by_year["tested_km"])
    # The solver, the costs and the forecast each add up the plan in their own way.
    assert grown.cost.total == pytest.approx(grown.bound * (1 + grown.gap))
    assert grown.by_year["expected_breaks"] == pytest.approx(grown.by_segment["length_km"] @ grown.breaks_per_km_year)


def test_present_practice_keeps_its_months(grown):
    intervals = grown.present.inspect_every_mgt
    assert intervals == pytest.approx(np.outer(intervals[:, 0], FACTORS))
    assert not grown.present.to_frame()["inspection_schedule_months"].str.contains(";").any()


def test_rail_wears_out_sooner(growing, network):
    never = replace(growing, renewal_budget=0).evaluate(renewal_mgt=math.inf).by_segment
    carried = np.outer(network.segments["mgt_per_year"], np.cumsum(FACTORS))
    past_limit = carried > never["remaining_wear_life_mgt"][:, None]
    assert past_limit.any() and (never["years_past_wear_limit"] == past_limit.sum(axis=1)).all()


def test_a_written_plan_reads_back_under_growth(grown, growing, tmp_path):
    grown.write(tmp_path / "plan.xlsx")
    again = growing.evaluate(plan=tmp_path / "plan.xlsx")
    assert again.inspect_every_mgt == pytest.approx(grown.inspect_every_mgt)
    assert (again.cost.total, again.shortfalls[:1]) == (pytest.approx(grown.cost.total), grown.shortfalls[:1])


def test_the_least_growth_gives_the_steady_plan(short):
    """The two are costed by different code, wear and the value at the horizon included."""
    steady = replace(short, renewal_budget=None)
    plans = [each.optimize() for each in (steady, replace(steady, traffic_growth=1e-11))]
    assert plans[1].cost.parts == pytest.approx(plans[0].cost.parts)
    assert plans[1].present.cost.total == pytest.approx(plans[0].present.cost.total)


def test_a_record_leaves_with_the_rail(short):
    network = synthetic_network(segments=60, seed=2)
    segments = network.segments.filter(["segment_id", "length_km", "mgt_per_year", "installed", "inspect_every_months"])
    fit = fit_network(read_network(segments.assign(length_km=1, mgt_per_year=20), network.defects, **WINDOW))
    costs = replace(short.costs, derailment=None, grinding=None, downtime=None, lubrication=None)
    renew_all = segments[["segment_id"]].assign(renewal_year=2025, inspect_every_months=6)

    def forecast(place, plan):
        return NetworkModel(fit, costs=costs, record_stays_with=place).evaluate(plan=plan).by_segment

    # These segments differ in nothing but their records, so their new rails are alike.
    site, rail = (forecast(place, renew_all) for place in ("site", "rail"))
    assert site["expected_defects"].max() > 2 * site["expected_defects"].min()
    assert rail["expected_defects"] == pytest.approx(rail["expected_defects"][0])
    assert np.ptp(rail["high_defects"]) == 0
    margin_site, margin_rail = (
        each["cautious_breaks_per_km_year"] / each["peak_breaks_per_km_year"] for each in (site, rail)
    )
    assert margin_rail.mean() > margin_site.mean()
    # No record narrows the interval of a new rail.
    like = np.abs(site["expected_defects"] - rail["expected_defects"]).argmin()
    assert rail["high_defects"][like] > site["high_defects"][like]
    site, rail = (forecast(place, renew_all.assign(renewal_year=np.nan)) for place in ("site", "rail"))
    assert (site["high_defects"] == rail["high_defects"]).all()


def test_welds_that_outrun_the_log_are_named(short):
    def says_so(life_mgt):
        plan = replace(short, repair_weld_life_mgt=life_mgt, horizon_years=2).evaluate(renewal_mgt=600)
        return any("rests on repair_weld_life_mgt" in warning for warning in plan.warnings)

    assert says_so(100) and not says_so(50_000)


def test_the_settings_file_takes_them_all(files, tmp_path):
    added = {
        "[records]": "past_traffic_growth = 0.01",
        "[plan]": "traffic_growth = 0.02",
        "[defects]": 'record_stays_with = "rail"\nrepair_weld_life_mgt = 900',
    }
    text = files[2].read_text()
    for section, lines in added.items():
        text = text.replace(section, f"{section}\n{lines}")
    (tmp_path / "costs.toml").write_text(text)
    model = read_network_model(*files[:2], tmp_path / "costs.toml")
    assert (model.traffic_growth, model.record_stays_with, model.repair_weld_life_mgt) == (0.02, "rail", 900)
    assert model.fit.records._history.window.traffic_growth == 0.01


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"traffic_growth": 2}, "write 2 % as 0.02"),
        ({"record_stays_with": "track"}, "record_stays_with"),
        ({"repair_weld_life_mgt": 0.001}, "at least 10"),
    ],
)
def test_a_slip_is_refused(short, change, message):
    with pytest.raises(InputError, match=message):
        replace(short, **change)
