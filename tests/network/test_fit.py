"""The fit on the kinds of log that operators really have, and the back-test."""

import numpy as np
import pandas as pd
import pytest

from railrel.distributions import Exponential, Normal
from railrel.errors import InputError
from railrel.network import backtest, fit_network, read_network, synthetic_network
from railrel.network._fit.growth.laws import Form, Law
from tests.contract import assert_result_contract
from tests.network.conftest import VANDOORNE


@pytest.fixture
def fit(network):
    def fit(segments=network.segments, defects=network.defects, covariates=(), **options):
        window = {"observed_from": network.observed_from, "observed_until": network.observed_until}
        return fit_network(read_network(segments, defects, covariates=covariates, **window), **options)

    return fit


def said(result, words):
    """The codes of the caveats that have these words."""
    return {caveat.code for caveat in result.warnings if words in caveat}


def fitted_defects(fit):
    ages = [fit.records._history.age_mgt(day) for day in fit.records._history.window[:2]]
    return sum(each.intensity.expected_defects(*ages).sum() for each in fit.types.values())


@pytest.mark.parametrize("detection", [0.05, 0.7, 1.0])
def test_the_tabulated_share_matches_the_closed_form(detection):
    ratio = np.geomspace(1e-6, 1e6, 101)
    found = detection / ratio * -np.expm1(-ratio) / (detection - (1 - detection) * np.expm1(-ratio))
    curve = Law(Form(1.0, detection), scale_mgt=8, undetectable_share=0).curve()
    assert curve.at(8 * ratio) == pytest.approx(1 - found, rel=1e-3)
    assert curve.at(8 * ratio[30:]) == pytest.approx(1 - found[30:], rel=2e-6)


def test_results_keep_the_contract(model):
    assert_result_contract(model.fit)
    assert_result_contract(backtest(model.fit))
    assert model.fit.to_frame()["defects"].sum() == model.fit.records.defects
    assert said(model.fit, "railrel's own priors are used") == {"assumed_value"}


def test_the_calibrated_growth_gives_back_the_logged_breaks(fit):
    for detection in (0.4, 0.9):
        fitted = fit(detection_probability=detection)
        squat, on = fitted.types["squat"], fitted.records._history.defects.segment[fitted._type_of_defect == 0]
        implied = fitted.defects[0].share_breaking(fitted._testing.present_mgt[on]).sum()
        assert implied == pytest.approx(squat.breaks, rel=0.02)


def test_history_moves_a_segment_part_of_the_way(model):
    intensity = model.fit.types["squat"].intensity
    table = intensity.to_frame()
    raw = table["defects"] / table["expected_defects"]
    assert ((np.minimum(raw, 1) < intensity.factor) & (intensity.factor < np.maximum(raw, 1))).all()


def test_rare_types_are_pooled_and_none_is_lost(fit, network):
    defects = network.defects.copy()
    defects.loc[:5, "type"] = ["bolt hole", "bolt hole", "foot", "web", "", "SQUAT"]
    fitted = fit(defects=defects)
    assert next(iter(fitted.types)) == "squat" and fitted.types["other"].defects == 5
    assert fitted.types["other"].intensity.shape == fitted.types["squat"].intensity.shape
    assert fitted_defects(fitted) == pytest.approx(len(defects), rel=1e-6)
    assert said(fitted, "fitted together as 'other'") == {"few_failures"}
    assert said(fitted, "For other: the log cannot show") == {"assumed_value"}


def test_breaks_filed_under_their_own_type_do_not_make_testing_look_useless(fit, network):
    defects = network.defects.assign(type=np.where(network.defects["outcome"] == "broke", "break", "ultrasonic"))
    apart = fit(defects=defects)
    together = fit(defects=defects.drop(columns="type"))
    assert apart.forecast().expected_breaks == pytest.approx(together.forecast().expected_breaks, rel=0.03)
    # If they are missed defects, they rise with the interval as those of one type do, and a limit must allow for that.
    of_one_type = together.types["defect"]._growth.cautious[0].at(12.0)
    for each in apart.types.values():
        assert each._growth.cautious[1].at(12.0) == pytest.approx(of_one_type, rel=0.02)
    assert said(apart, "may be missed defects of the other types") == {"suspect_data"}


def test_a_type_that_never_broke_is_bounded_on_one_side(fit, network):
    defects = network.defects.query("type != 'weld' or outcome == 'found'")
    fitted = fit(defects=defects, **VANDOORNE)
    assert fitted.types["weld"].growth_interval_mgt_interval[0] > 50 and said(fitted, "weld was never seen to break")


@pytest.mark.parametrize(("outcome", "lacking"), [("found", "no breaks"), ("broke", "no defects found by testing")])
def test_a_log_of_one_outcome_needs_a_growth_interval_and_is_scaled_up(fit, network, outcome, lacking):
    defects = network.defects[network.defects["outcome"] == outcome]
    with pytest.raises(InputError, match=f"{lacking}.*growth_interval_mgt"):
        fit(defects=defects)
    fitted = fit(defects=defects, growth_interval_mgt={k: t["growth_interval_mgt"] for k, t in network.truth.items()})
    ages = [fitted.records._history.age_mgt(day) for day in fitted.records._history.window[:2]]
    inferred = sum(
        (each.intensity.expected_defects(*ages) / each._recorded_share).sum() for each in fitted.types.values()
    )
    assert inferred == pytest.approx(len(network.defects), rel=3 / len(defects) ** 0.5)
    assert said(fitted, "seems to hold only") == {"suspect_data"}


def test_a_growth_interval_that_contradicts_the_log_is_warned_of(fit):
    assert said(fit(growth_interval_mgt=200, **VANDOORNE), "breaks where the log has") == {"poor_fit"}
    assert said(fit(growth_interval_mgt=200), "only with extreme scatter or detection") == {"poor_fit"}
    assert not said(fit(growth_interval_mgt=12), "only with extreme")


def test_a_missing_test_interval_is_assumed_aloud(fit, network):
    fitted = fit(network.segments.drop(columns="inspect_every_months"))
    assert said(fitted, "one test every 12 months is assumed") == {"assumed_value"}


def test_covariates_that_say_nothing_new_are_left_out(fit, network):
    segments = network.segments.assign(
        gauge=1435, bend=(1 / network.segments["radius_m"]).fillna(0), grade=network.segments["steel"]
    )
    segments["yard"] = ["a"] * (len(segments) - 1) + ["b"]
    segments["name"] = segments["segment_id"] + "x"
    defects = network.defects[network.defects["segment_id"] != segments["segment_id"].iloc[-1]]
    fitted = fit(segments, defects, ["steel", "gauge", "bend", "grade", "yard"])
    plain = fit(segments, defects, ["steel"])
    assert fitted.types["squat"].intensity.rate_ratios == plain.types["squat"].intensity.rate_ratios
    for words in ("gauge is left out, because it is the same", "bend is left out", "grade is left out", "yard is left"):
        assert said(fitted, words) == {"unused_input"}
    assert fitted_defects(fit(segments, defects, ["name"])) == pytest.approx(len(defects), rel=1e-6)


def test_one_segment_with_three_defects_is_fitted_with_a_constant_rate(fit):
    segments = {"segment_id": ["A"], "length_km": [2.0], "mgt_per_year": [20], "age_mgt": [500]}
    defects = {"segment_id": ["A"] * 3, "date": ["2016-03-01", "2020-03-01", "2024-03-01"]}
    fitted = fit(segments, defects | {"outcome": ["found", "found", "broke"]})
    assert fitted_defects(fitted) == pytest.approx(3) and said(fitted, "a constant rate is assumed")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"detection_probability": 70}, "detection_probability must be"),
        ({"detection_probability": {"squats": 0.6}}, "Did you mean 'squat'"),
        ({"growth_interval_mgt": float("nan")}, "growth_interval_mgt must be"),
        ({"growth_cov": 40}, "growth_cov must be"),
        ({"undetectable_share": {"weld": 30}}, "undetectable_share.'weld'.*not a percentage"),
        ({"growth_interval_mgt": Normal(mean=5, std=5)}, "is negative with probability"),
        ({"growth_interval_mgt": Normal(mean=5, std=1), "growth_cov": 0.3}, "has its own scatter"),
        ({"growth_interval_mgt": Exponential(mean=5, unit="years")}, "must be in MGT"),
        ({"confidence": 95}, "confidence"),
    ],
)
def test_bad_options_are_refused(fit, options, message):
    with pytest.raises(InputError, match=message):
        fit(**options)


def test_the_backtest_knows_nothing_of_the_years_held_back(fit, network):
    late = network.defects[network.defects["date"] >= "2023-01-01"]
    usual = backtest(fit())
    surged = backtest(fit(defects=pd.concat([network.defects, late.assign(position_km=99 + late["position_km"])])))
    assert usual.fitted_until == "2022-12-31" and usual.by_year["year"].tolist() == [2023, 2024]
    assert (usual.defects, usual.breaks) == (len(late), (late["outcome"] == "broke").sum())
    assert (surged.expected_defects, surged.defects) == (pytest.approx(usual.expected_defects), 2 * len(late))
    assert usual.agrees and not surged.agrees and "missed" in str(surged)
    assert usual.worst_tenth_share > 0.2
    with pytest.raises(InputError, match="hold back fewer"):
        backtest(fit(), years=10)


def test_a_synthetic_network_repeats_and_never_replaces_a_file(network, tmp_path):
    assert synthetic_network(segments=120, seed=1).defects.equals(network.defects)
    (tmp_path / "costs.toml").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        network.write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_breaks_that_were_logged_only_lately_are_reported(fit, network):
    log = network.defects
    late = pd.to_datetime(log["date"]) >= "2021-01-01"
    share = 100 * (log["outcome"][late] == "broke").mean()
    fitted = fit(defects=log[late | (log["outcome"] == "found")])
    assert said(fitted, "0 % of the defects broke the rail until about 202") and said(fitted, f"{share:.0f} % since")
    assert not said(fit(), "% since")


def test_track_that_the_log_does_not_cover_is_reported(fit, network):
    covered = network.defects["segment_id"].isin(network.segments["segment_id"][:80])
    assert said(fit(defects=network.defects[covered]), "The log has no defect on") == {"suspect_data"}
    assert not said(fit(), "The log has no defect on")


def test_second_hand_rail_has_the_rate_of_its_own_traffic():
    # At a constant rate the estimate is the defects over the exposure: 200 in 10 + 5 years of 10 MGT.
    segments = {"segment_id": ["A", "B"], "length_km": [1, 1], "mgt_per_year": [10, 10], "age_mgt": [300, 500]}
    segments["installed"] = ["1995-01-01", "2020-01-01"]
    dates = [*pd.date_range("2015-01-15", "2024-12-15", 133), *pd.date_range("2020-01-15", "2024-12-15", 67)]
    log = {"segment_id": ["A"] * 133 + ["B"] * 67, "date": [f"{day:%Y-%m-%d}" for day in dates]}
    log["outcome"] = ["found", "broke"] * 100
    fitted = fit_network(read_network(segments, log, observed_from="2015-01-01", observed_until="2024-12-31"))
    assert fitted.types["defect"].intensity.expected_defects(500, 650) == pytest.approx([200, 200], rel=0.02)
    assert backtest(fitted, years=6).defects == sum(day.year >= 2019 for day in dates)
