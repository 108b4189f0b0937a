"""Covariates as complete fits: the life of a group, tables by band, forecasts, and checks of the form."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from railrel.cost import CostModel
from railrel.errors import InputError
from railrel.lifedata import LifeData, fit_covariates, fit_modes
from railrel.records import read_records
from railrel.replacement import AgeReplacement
from railrel.track import Traffic
from tests.contract import assert_result_contract
from tests.lifedata.reference import derivatives, log_likelihood

Z = 1.959964
UNIT_LIVES = (-np.log1p(-(np.arange(40) + 0.5) / 40)) ** (1 / 3)
THREE_LINES = np.concatenate([600 * UNIT_LIVES, 250 * UNIT_LIVES, 600 * UNIT_LIVES])
LINE = np.repeat([1, 2, 3], 40)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture(scope="module")
def rails():
    rng = np.random.default_rng(1)
    radius = rng.choice([0.0, 250, 500, 1000], 400)
    curvature = 1000 / np.where(radius > 0, radius, np.inf)
    grade = rng.choice(["R260", "R350HT"], 400)
    life = 800 * 0.8**curvature * np.where(grade == "R260", 1, 1.4) * rng.weibull(3, 400)
    age = rng.uniform(100, 900, 400)
    columns = {"time": np.minimum(life, age), "event": life < age}
    return pd.DataFrame(columns | {"radius_m": radius, "curvature": curvature, "grade": grade})


@pytest.fixture(scope="module")
def fit(rails):
    return fit_covariates(rails.time, rails.event, covariates=rails[["radius_m", "grade"]], unit="mgt")


@pytest.fixture(scope="module")
def textbook(rails, fit):
    """Scales, and Wald errors of any function, from differences of the textbook likelihood in curvature."""
    data = LifeData(rails.time, rails.event)
    design = np.column_stack([np.ones(400), rails.curvature, rails.grade != "R260"])
    straight, curved, hard = (
        fit.at(radius_m=radius, grade=grade).scale for radius, grade in ((0, "R260"), (1000, "R260"), (0, "R350HT"))
    )
    point = np.log([fit.shape, straight, curved / straight, hard / straight])
    gradient, hessian = derivatives(lambda p: log_likelihood(data, np.exp(p[0]), np.exp(design @ p[1:])), point)
    assert gradient == pytest.approx(0, abs=1e-3)

    def with_error(function):
        slope, _ = derivatives(function, point)
        return function(point), math.sqrt(slope @ np.linalg.inv(-hessian) @ slope)

    return design, with_error


def test_a_b_life_has_the_bounds_of_the_delta_method(fit, textbook):
    _, with_error = textbook
    log_b10, error = with_error(lambda p: p[1] + 2 * p[2] + p[3] + math.log(-math.log(0.9)) / np.exp(p[0]))
    life = fit.at(radius_m=500, grade="R350HT")
    b10 = life.b_life(10)
    assert [b10.value, *b10.interval] == pytest.approx(np.exp(log_b10 + Z * error * np.array([0, -1, 1])), rel=1e-4)
    draws = np.log([draw.ppf(0.1) for draw in life.sample_distributions(500, seed=1)])
    assert draws.std() == pytest.approx(error, rel=0.1)
    assert life.forecast(100, age=300, count=50).expected_failures == pytest.approx(
        50 * (1 - life.reliability(400, survived=300).value)
    )
    assert not b10.warnings
    assert_result_contract(life)


def test_a_group_takes_its_unit_range_and_caveats_into_a_decision(fit, rails):
    life = fit.at(radius_m=150, grade="R260")
    assert life.distribution.unit == "mgt"
    assert life.distribution.data_range == (0, rails.time[rails.grade == "R260"].max())
    costs = CostModel(discount_rate=0.04, renewal=1, failure=9)
    policy = AgeReplacement(life, unit="mgt", costs=costs, traffic=Traffic(mgt_per_year=20))
    assert codes(life.b_life(10)) == codes(policy.optimize()) == ["extrapolation"]
    assert fit.at(fit.reference).scale == pytest.approx(fit.scale)


@pytest.mark.parametrize("straight", [math.nan, math.inf])
def test_straight_track_may_be_written_in_any_way_and_a_sign_is_only_the_hand(fit, rails, straight):
    radius = rails.radius_m.replace(0, straight) * np.resize([1, -1], 400)
    other = fit_covariates(rails.time, rails.event, covariates={"Radius": radius, "grade": rails.grade})
    assert other.log_likelihood == pytest.approx(fit.log_likelihood)


def test_a_table_by_band_counts_its_rails_and_uses_their_mean_curvature(fit, rails):
    table = fit.by("radius_m", [100, 500])
    wide = rails[rails.radius_m >= 500]
    assert list(table.lives) == ["100 to 500", "500 and over", "straight"]
    assert (table.rails[1], table.failures[1], table.rails.sum()) == (len(wide), wide.event.sum(), 400)
    typical = fit.at(radius_m=1000 / wide.curvature.mean(), grade=wide.grade.mode()[0])
    assert table.to_frame().b10_life[1] == pytest.approx(typical.b_life(10).value)
    assert list(fit.by("grade").lives) == ["R260", "R350HT"]
    assert_result_contract(table)


def test_a_forecast_sums_each_rails_chance_at_its_own_traffic(fit, rails, textbook):
    design, with_error = textbook
    traffic = np.resize([10.0, 30.0], 400)
    sound = ~rails.event.to_numpy()

    def chances(p):
        life = stats.weibull_min(np.exp(p[0]), scale=np.exp(design @ p[1:]))
        return (1 - life.sf(rails.time + 2.5 * traffic) / life.sf(rails.time))[sound]

    link, error = with_error(lambda p: math.log(-math.log1p(-chances(p).mean())))
    expected = -sound.sum() * np.expm1(-np.exp(link + Z * error * np.array([0, -1, 1])))
    forecast = fit.forecast(years=2.5, mgt_per_year=traffic)
    assert [forecast.expected_failures, *forecast.expected_failures_interval] == pytest.approx(expected, rel=1e-4)
    assert forecast.expected_failures_by_year.sum() == pytest.approx(expected[0])

    rng = np.random.default_rng(1)
    chance = forecast.to_frame().failure_probability.to_numpy()
    drawn = rng.random((4000, chance.size)) < chance * np.exp(error * rng.standard_normal((4000, 1)))
    assert forecast.interval == pytest.approx(np.quantile(drawn.sum(1), [0.025, 0.975]), abs=1)
    assert_result_contract(forecast)
    with pytest.raises(InputError, match="no traffic"):
        fit.forecast(years=5)


def test_a_register_gives_the_forecast_its_traffic_and_its_radii():
    register = {
        "laid": ["2000-01-01"] * 6 + ["2030-01-01"],
        "broke": ["2010-01-01", "2015-01-01", "2020-01-01", "2018-01-01", None, None, None],
        "MGT/year": [10, 10, 20, 20, 12.5, 30, 5],
        "radius": ["300", "straight", "300", "Tangent", "600", None, "300"],
    }
    window = {"observed_from": "2000-01-01", "observed_until": "2024-12-31"}
    records = read_records(register, covariates="radius", **window)
    assert records.data.covariates["radius"] == pytest.approx([300, 0, 300, 0, 600, math.nan], nan_ok=True)
    assert fit_covariates(records).forecast(years=2).to_frame().horizon.tolist() == [25, 60]
    del register["MGT/year"]
    assert set(read_records(register, tonnage_history={2000: 10, 2022: 16}, **window).mgt_per_year[4:]) == {16}


@pytest.mark.parametrize("labels", [pd.Categorical(LINE), LINE.astype(str)])
def test_categories_stay_categories_through_a_table(labels):
    table = pd.DataFrame({"time": np.minimum(THREE_LINES, 700), "event": THREE_LINES < 700, "works": labels})
    records = read_records(table, covariates="works")
    assert records.data == LifeData(table.time, table.event, covariates=table[["works"]])
    assert set(records.data.covariates["works"]) == {"1", "2", "3"}


def test_numbers_in_a_text_file_are_labels_only_under_such_a_heading(tmp_path):
    path = tmp_path / "rails.csv"
    path.write_text("time,event,Line no.,speed\n10,1,1,80\n20,1,2,100\n")
    columns = read_records(path, covariates=["Line no.", "speed"]).data.covariates
    assert (columns["Line no."].tolist(), columns["speed"].tolist()) == (["1", "2"], [80, 100])


def test_labels_fitted_as_a_slope_are_noticed_and_can_be_named():
    records = LifeData(np.minimum(THREE_LINES, 700), THREE_LINES < 700, covariates={"line": LINE})
    assert any("categories=['line']" in warning for warning in fit_covariates(records).warnings)
    named = fit_covariates(records, categories="line")
    assert named.at(line=2).scale == pytest.approx(249.8, abs=0.1)  # By lifelines' WeibullAFTFitter.
    assert not named.warnings


def test_groups_of_different_shapes_are_noticed():
    fit = fit_covariates(np.append(UNIT_LIVES, UNIT_LIVES**3), covariates={"kind": np.repeat(["rail", "weld"], 40)})
    assert any("shape differs with kind" in warning for warning in fit.at(kind="weld").b_life(10).warnings)


def test_a_bad_batch_in_every_group_or_in_one_mode_is_noticed():
    batch = np.concatenate([3 * UNIT_LIVES[::2], 600 * UNIT_LIVES, 610 * UNIT_LIVES])
    time = np.append(batch, 2 * batch)
    group = np.repeat(["a", "b"], batch.size)
    assert "poor_fit" in codes(fit_covariates(time, covariates={"grade": group}).at(grade="a").b_life(10))
    assert "poor_fit" in codes(fit_modes(time, mode=group).distribution)


def test_one_mode_counts_the_others_as_suspensions(rails):
    mode = np.resize(["squat", "squat", "weld", ""], 400)
    covariates = rails[["curvature"]]
    records = LifeData(rails.time, rails.event, mode=mode, covariates=covariates, unit="years")
    squats = fit_covariates(records, failure_mode="squat")
    by_hand = fit_covariates(rails.time, rails.event & (mode == "squat"), covariates=covariates)
    assert squats.log_likelihood == pytest.approx(by_hand.log_likelihood)
    assert squats.forecast(years=1).rails == (~rails.event).sum()
    assert "assumed_value" in codes(squats)


def test_the_plot_of_many_modes_says_how_many_it_draws():
    from matplotlib.figure import Figure

    fit = fit_modes(THREE_LINES, mode=np.resize(list("abcdefghij"), 120))
    assert "7 most frequent of 10" in fit.plot(Figure().subplots()).get_title("left")


def test_radii_without_straight_track_become_curvature_and_keep_a_ratio_for_one_metre():
    rng = np.random.default_rng(2)
    radius = rng.choice([150.0, 300, 600, 3000], 200)
    time = 900 * 0.8 ** (1000 / radius) * rng.weibull(3, 200)
    fit = fit_covariates(time, covariates={"radius_m": radius})
    by_curvature = fit_covariates(time, covariates={"curvature": 1000 / radius})
    assert fit.at(radius_m=300).scale == pytest.approx(by_curvature.at(curvature=1000 / 300).scale)
    shorter, longer = (fit.at(radius_m=fit.reference["radius_m"] + step).scale for step in (-0.5, 0.5))
    assert math.log(fit.life_ratios["radius_m"]) == pytest.approx(math.log(longer / shorter), rel=1e-4)
    low, high = fit.life_ratio_intervals["radius_m"]
    assert 1 < low < fit.life_ratios["radius_m"] < high
    assert "longer with a greater radius_m" in " ".join(str(fit).split())
