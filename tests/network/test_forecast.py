"""The defect model on synthetic logs that have what real ones have. The truth is an independent simulator's."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from railrel.cost import CostModel
from railrel.errors import InputError
from railrel.network import NetworkModel, backtest, fit_network, read_network
from railrel.network._fit.neighbours import pools_of
from railrel.network._fit.scatter import excess_variance, likeliest_variance
from tests.contract import assert_result_contract
from validation.benchmarks._untidy_railway import BREAK_SHARE, untidy_railway

COSTS = CostModel(discount_rate=0.04, renewal=300_000, inspection=400, repair=4000, failure=40_000)
EVEN = {"line_spread": 0, "stretch_spread": 0, "own_spread": 0, "year_spread": 0, "line_year_spread": 0}


def fitted(railway, years=6):
    return fit_network(read_network(railway.register, railway.log, **railway.window(years)))


@pytest.fixture(scope="module")
def hot_spots():
    railway = untidy_railway(1, years=7, defects_per_km_year=2, hot_spot_spread=0.8)
    return railway, fitted(railway)


def test_a_rate_that_is_the_same_at_any_age_and_traffic_is_forecast_so():
    # 0.5 defects a km-year on 480 km are 4800 in 20 years.
    fit = fitted(untidy_railway(2, years=10, defects_per_km_year=0.5, traffic_exponent=0, **EVEN), years=10)
    forecast = fit.forecast(years=20)
    assert forecast.expected_defects == pytest.approx(4800, rel=0.05)
    assert forecast.defects_interval[0] < 4800 < forecast.defects_interval[1]
    assert {each.shape_basis for each in fit.types.values()} == {"constant"}
    assert "does not show that the defect rate rises" in " ".join(str(fit).split())
    low, high = fit.types["weld"].intensity.rate_ratio_intervals["log2_traffic"]
    assert low < 0.5 < high  # Twice the traffic halves the defects of each MGT.
    assert_result_contract(forecast)


def test_ageing_is_found_and_only_a_fitted_shape_is_reported():
    railway = untidy_railway(3, shape=2.2, line_spread=0.1)
    railway.log.loc[::150, "type"] = "bolt hole"
    fit = fitted(railway)
    low, high = fit.types["detail fracture"].intensity.shape_interval
    assert 1 < low < 2.2 < high
    assert fit.types["bolt hole"].shape_basis == "borrowed"
    assert "rises with tonnage for: detail fracture, weld." in " ".join(str(fit).split())


def test_bad_lines_that_happen_to_be_old_are_seldom_taken_for_ageing():
    # Taking the segments as independent finds a trend on most of these railways.
    railways = [untidy_railway(seed, line_spread=0.6, years=4) for seed in range(8)]
    bases = [fitted(railway, years=4).types["detail fracture"].shape_basis for railway in railways]
    assert bases.count("fitted") <= 2


def test_a_shape_that_the_log_rejects_is_not_imposed():
    railway = untidy_railway(4, shape=0.1, defects_per_km_year=2, **EVEN)
    assert fitted(railway).types["detail fracture"].intensity.shape <= 0.25


def test_a_constant_rate_from_few_defects_keeps_the_doubt_about_ageing():
    # The truth is a shape of 2.3, at which 30 years bring four times the defects of a constant rate.
    segments = {"segment_id": ["A"], "length_km": [5.0], "mgt_per_year": [20], "age_mgt": [300]}
    ages = (100**2.3 + (np.arange(12) + 0.5) / 12 * (300**2.3 - 100**2.3)) ** (1 / 2.3)
    dates = pd.Timestamp("2015-01-01") + pd.to_timedelta(((ages - 100) / 20 * 365).round(), "D")
    log = {"segment_id": ["A"] * 12, "date": dates, "outcome": ["found", "broke"] * 6}
    fit = fit_network(read_network(segments, log, observed_from=2015, observed_until=2024))
    assert fit.types["defect"].shape_basis == "constant"
    assert fit.forecast(30).defects_interval[1] > 12 * (900**2.3 - 300**2.3) / (300**2.3 - 100**2.3)


def test_a_window_with_two_winters_gives_the_yearly_rate_of_breaks():
    railway = untidy_railway(5, years=2, defects_per_km_year=20, **EVEN)
    records = read_network(railway.register, railway.log, observed_from="2015-01-01", observed_until="2016-02-29")
    yearly = BREAK_SHARE * railway.rate[:, 0].sum()
    assert records.breaks / (14 / 12) > 1.15 * yearly
    assert fit_network(records).forecast().expected_breaks == pytest.approx(yearly, rel=0.07)


def test_a_log_of_under_a_year_says_that_it_cannot_show_the_season():
    railway = untidy_railway(5, years=1)
    records = read_network(railway.register, railway.log, observed_from="2015-01-01", observed_until="2015-06-30")
    assert any("less than a year" in caveat for caveat in fit_network(records).forecast().warnings)


def test_neighbours_sharpen_a_sparse_record():
    railway = untidy_railway(6, years=2, stretch_spread=0.8, line_year_spread=0)
    truth = railway.rate.mean(axis=1)
    located = fitted(railway, years=2).forecast().by_segment["expected_defects"]
    names = railway.register["line"] + "/" + railway.register["from_km"].astype(str)
    register = railway.register.drop(columns=["line", "from_km", "to_km"]).assign(segment_id=names, length_km=1)
    log = railway.log.assign(segment_id=railway.log["line"] + "/" + railway.log["km"].astype(int).astype(str))
    log = log.drop(columns=["line", "km"])
    alone = fit_network(read_network(register, log, **railway.window(2))).forecast().by_segment["expected_defects"]
    assert np.mean(np.log(located / truth) ** 2) < 0.8 * np.mean(np.log(alone / truth) ** 2)


def test_hot_spots_fade(hot_spots):
    railway, fit = hot_spots
    last_year = railway.log[railway.log["date"].dt.year == 2020]
    segment = last_year["line"].str[1:].astype(int) * 40 + last_year["km"].astype(int)
    hottest = np.argsort(-np.bincount(segment, minlength=480))[:40]
    first, all_ten = (fit.forecast(years).by_segment["expected_defects"][hottest].sum() for years in (1, 10))
    assert first == pytest.approx(railway.rate[hottest, 6].sum(), rel=0.25)
    assert (all_ten - first) / 9 < 0.85 * first
    assert fit._factors.persistence == pytest.approx(0.6, abs=0.15)


def test_the_plan_and_the_forecast_share_one_model(hot_spots):
    # The plan's spending comes from its own tables, and its counts from the forecast's sums.
    _, fit = hot_spots
    model = NetworkModel(fit, costs=COSTS, horizon_years=4)
    assert model.evaluate(renewal_mgt=math.inf, inspection="present").expected_breaks == pytest.approx(
        fit.forecast(4).expected_breaks
    )
    plan = model.evaluate(renewal_mgt=600)
    assert plan.renewed.any()
    assert plan.by_year["failure_spend"] == pytest.approx(40_000 * plan.by_year["expected_breaks"])


def test_the_variation_between_years_is_recovered_and_widens_the_interval():
    railway = untidy_railway(7, years=20, defects_per_km_year=1, year_spread=0.25, line_year_spread=0.3)
    fit = fitted(railway, years=20)
    assert fit._variation.defects.of_line**0.5 == pytest.approx(0.3, rel=0.2)
    low, high = fit.forecast().defects_interval
    assert math.log(high / low) / 3.92 == pytest.approx(np.log(railway.rate.sum(axis=0)).std(ddof=1), rel=0.25)


def test_the_backtest_scores_past_counts_as_an_independent_calculation_does(hot_spots):
    railway, fit = hot_spots
    test = backtest(fit, years=1)
    segment = railway.log["line"].str[1:].astype(int) * 40 + railway.log["km"].astype(int)
    year = railway.log["date"].dt.year
    past, then = (np.bincount(segment[which], minlength=480) for which in (year < 2020, year == 2020))
    mean = past.mean()
    size = optimize.minimize_scalar(lambda r: -stats.nbinom.logpmf(past, r, r / (r + mean)).sum(), bounds=(0.1, 50)).x
    baseline = mean * (size + past) / (size + mean) * 366 / 1826
    deviance = 2 * (stats.poisson.logpmf(then, then) - stats.poisson.logpmf(then, baseline)).sum()
    assert test.baseline_defects_deviance == pytest.approx(deviance, rel=1e-3)
    assert test.beats_baseline and "did better than past counts" in " ".join(str(test).split())
    table = pd.DataFrame(test.calibration).groupby("by")[["defects", "expected_defects", "length_km"]].sum()
    assert table.index.tolist() == ["line", "rank", "traffic"]
    assert table.to_numpy() == pytest.approx(np.tile([test.defects, test.expected_defects, 480], (3, 1)))


def test_the_backtest_says_when_it_does_no_better_than_past_counts():
    test = backtest(fitted(untidy_railway(8, traffic_exponent=0, **EVEN)), years=1)
    assert not test.beats_baseline and "no better than past counts" in " ".join(str(test).split())


@pytest.mark.parametrize("dropped", [[], ["mgt_per_year"]])
def test_a_log_alone_gives_a_forecast_but_no_plan(dropped):
    railway = untidy_railway(9, years=3, year_spread=0)
    fit = fit_network(read_network(None, railway.log.drop(columns=dropped), **railway.window(3)))
    assert fit.forecast().expected_defects == pytest.approx(len(railway.log) / 3, rel=0.01)
    assert "cannot show ageing" in str(fit) and backtest(fit, years=1).agrees
    assert_result_contract(fit)
    with pytest.raises(InputError, match="read it with a register"):
        NetworkModel(fit, costs=COSTS)
    if dropped:
        assert fit.to_frame()["growth_interval_mgt"].isna().all()
        with pytest.raises(InputError, match="no traffic"):
            _ = fit.defects


def test_breaks_do_not_rise_with_traffic_where_busy_lines_are_tested_more():
    # One defect in ten breaks on every line. A yearly test everywhere would make that share grow with the traffic.
    railway = untidy_railway(10, defects_per_km_year=2)
    railway = railway._replace(register=railway.register.drop(columns="inspect_every_mgt"))
    lines = fitted(railway).forecast().by_line
    assert lines["expected_breaks"] / lines["expected_defects"] == pytest.approx(BREAK_SHARE, rel=0.25)


def test_both_estimates_of_a_gamma_variance_recover_it():
    rng = np.random.default_rng(1)
    expected = rng.uniform(0.5, 5, 20_000)
    logged = rng.poisson(expected * rng.gamma(2.5, 0.4, len(expected))).astype(float)
    assert [likeliest_variance(logged, expected), excess_variance(logged, expected)] == pytest.approx(
        [0.4] * 2, rel=0.06
    )


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("AB"), st.integers(-50, 300), st.integers(1, 40)), min_size=1, max_size=12))
def test_neighbours_are_those_of_the_same_track_within_reach(hot_spots, rows):
    # Without overlaps, the sums equal those of a search through every pair.
    rows = sorted({(line, 40 * (start // 40)): length for line, start, length in rows}.items())
    line = np.array([name for (name, _), _ in rows], dtype=object)
    from_km = np.array([start for (_, start), _ in rows], dtype=float)
    to_km = from_km + [length for _, length in rows]
    segments = hot_spots[1].records._history.segments._replace(line=line, track=line, from_km=from_km, to_km=to_km)
    counts = 2.0 ** np.arange(len(rows))[:, None]
    gap = np.maximum(from_km[:, None] - to_km, from_km - to_km[:, None])
    for pool, reach_km in zip(pools_of(segments), (80, 12, 1.5), strict=False):
        is_near = (line[:, None] == line) & (gap < reach_km) & ~np.eye(len(rows), dtype=bool)
        assert pool.sums(counts) == pytest.approx(is_near @ counts)
