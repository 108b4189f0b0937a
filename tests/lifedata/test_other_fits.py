import dataclasses
import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from railrel.distributions import CompetingRisks, as_distribution
from railrel.errors import ConvergenceError, ExtrapolationWarning, InputError
from railrel.lifedata import (
    LifeData,
    compare_distributions,
    fit_covariates,
    fit_modes,
    fit_rank_regression,
    fit_weibull,
    kaplan_meier,
)
from railrel.lifedata._nonparametric.plotting_positions import plotting_positions
from tests.contract import assert_result_contract
from tests.lifedata.reference import derivatives, log_likelihood, mixed_records, warned


def test_ranks_follow_johnsons_rule():
    event = np.array([0, 1, 0, 1, 1, 0, 0, 1], bool)
    ranks = [0.0]
    for position in np.flatnonzero(event):
        ranks.append(ranks[-1] + (9 - ranks[-1]) / (9 - position))
    fit = fit_rank_regression(np.arange(1, 9) * 10, event)
    assert fit.failure_probability == pytest.approx((np.array(ranks[1:]) - 0.3) / 8.4)
    assert_result_contract(fit)


def test_tied_ages_take_consecutive_ranks_before_a_suspension():
    fit = fit_rank_regression([10, 10, 20], [0, 1, 1], count=[1, 2, 1])
    assert fit.failure_probability == pytest.approx((np.array([1, 2, 3.5]) - 0.3) / 4.4)


def test_bins_with_suspensions_follow_the_life_table():
    fit = fit_rank_regression([0, 10, 10, 20], [1, 0, 1, 0], upper=[10, None, 20, None], count=[2, 3, 1, 4])
    assert fit.failure_probability == pytest.approx([0.2, 1 - 0.8 * 4 / 5])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (LifeData([10, 20], entry=5), "late entry"),
        (LifeData([10, 15], upper=[20, 25]), "overlap"),
        (LifeData([10, 30], upper=[20, None]), "mix"),
        (LifeData([10, 10, 20], [1, 1, 0]), "two ages"),
        (LifeData([10, 20], [0, 0]), "two ages"),
    ],
)
def test_rank_regression_refuses_records_without_ranks(data, message):
    with pytest.raises((InputError, ConvergenceError), match=message):
        fit_rank_regression(data)


@pytest.mark.parametrize("intervals", [False, True])
def test_plotted_points_follow_the_true_life_despite_late_entry(intervals):
    points = plotting_positions(mixed_records(1, 3000, intervals), most=100)
    assert points.failed == pytest.approx(stats.weibull_min.cdf(points.age, 2.5, scale=500), abs=0.035)


def test_kaplan_meier_with_late_entry_and_counts_by_hand():
    curve = kaplan_meier([10, 20, 30, 40], [1, 0, 1, 0], entry=[0, 0, 10, 5], count=[1, 2, 2, 3])
    assert curve.at_risk.tolist() == [6, 5]
    assert curve.reliability == pytest.approx([5 / 6, 5 / 6 * 3 / 5])
    assert curve.median_life == 30
    reach = 1.959964 * math.sqrt(1 / 30 + 2 / 15) / math.log(2)
    assert [end[1] for end in curve.reliability_interval] == pytest.approx(0.5 ** np.exp([reach, -reach]))
    assert_result_contract(curve)


def test_kaplan_meier_says_when_a_thin_start_drags_it_down():
    curve = kaplan_meier([10, 50, 60, 70], [1, 1, 1, 0], entry=[5, 20, 20, 20])
    assert curve.reliability.tolist() == [0]
    assert curve.reliability_interval[1].tolist() == [1]
    assert warned(curve, "Only 1 under observation", "few_data")


def test_kaplan_meier_counts_a_failure_on_the_day_of_entry():
    assert kaplan_meier([10, 20, 30], [1, 0, 0], entry=[10, 0, 0]).reliability == pytest.approx([2 / 3])


def test_kaplan_meier_crosses_a_gap_in_observation_and_says_so():
    curve = kaplan_meier([10, 60, 70, 80, 90], [0, 1, 1, 0, 0], entry=[0, 50, 50, 50, 50])
    assert curve.reliability == pytest.approx([3 / 4, 1 / 2])
    assert warned(curve, "just before 50", "few_data")


def test_kaplan_meier_refuses_intervals():
    with pytest.raises(InputError, match="exact failure ages"):
        kaplan_meier(mixed_records(1))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_the_other_families_match_closed_forms_and_scipy_in_any_unit(unit):
    logs = np.random.default_rng(1).normal(5, 0.6, 300) + math.log(unit)
    comparison = compare_distributions(np.exp(logs))
    life = comparison.distributions["lognormal"]
    location, spread = stats.logistic.fit(logs)
    logistic = comparison.distributions["log-logistic"]
    assert (math.log(logistic.scale), 1 / logistic.shape) == pytest.approx((location, spread), abs=1e-5)
    assert (life.log_mean, life.log_std) == pytest.approx((logs.mean(), logs.std()), abs=1e-5)
    assert comparison.distributions["exponential"].mean == pytest.approx(np.exp(logs).mean())


def test_comparison_result():
    comparison = compare_distributions(mixed_records(1))
    assert comparison.log_likelihood["weibull"] == pytest.approx(fit_weibull(mixed_records(1)).log_likelihood)
    assert_result_contract(comparison)


def two_modes(rails):
    rng = np.random.default_rng(1)
    lives = np.array([600 * rng.weibull(4, rails), 1200 * rng.weibull(1.3, rails), rng.uniform(100, 900, rails)])
    first = lives.argmin(0)
    return LifeData(lives.min(0), first < 2, mode=np.array(["squat", "$weld_", ""])[first])


def test_each_mode_counts_the_others_as_suspensions():
    data = two_modes(200)
    fit = fit_modes(data, shape={"$weld_": 1.3})
    assert fit.fits["squat"].shape == pytest.approx(fit_weibull(data.time, data.mode == "squat").shape)
    assert fit.fits["$weld_"].shape == 1.3
    assert fit.fits["squat"].forecast(10).rails == data.suspensions
    assert as_distribution(fit) == CompetingRisks(fit.fits)
    lives = fit.sample_distributions(3, seed=1)
    assert lives == fit.sample_distributions(3, seed=1)
    assert len({life.modes["squat"] for life in lives}) == 3
    assert_result_contract(fit)


def test_modes_found_at_inspections_recover_the_truth():
    data = two_modes(20_000)
    last = np.where(data.event, data.time // 50 * 50, data.time)
    fits = fit_modes(dataclasses.replace(data, time=last, upper=np.where(data.event, last + 50, np.nan))).fits
    assert [(fit.shape, fit.scale) for fit in fits.values()] == pytest.approx(
        np.array([(4, 600), (1.3, 1200)]), rel=0.04
    )


def test_failures_without_a_mode_keep_their_risk():
    fit = fit_modes([90, 140, 200, 260, 310], [1, 1, 1, 1, 0], mode=["weld", None, "weld", "", "weld"])
    assert {name: mode.failures for name, mode in fit.fits.items()} == {"unknown": 2, "weld": 2}
    assert warned(fit, "unknown cause", "assumed_value")


def test_mode_errors_name_the_mode():
    with pytest.raises(ConvergenceError, match=r"mode 'weld'.*shape=\{'weld'"):
        fit_modes([100, 200, 300], mode=["squat", "squat", "weld"])
    with pytest.raises(InputError, match="Did you mean 'squat'"):
        fit_modes([100, 200], mode=["squat", "squat"], shape={"sqat": 2})
    with pytest.raises(InputError, match="needs the mode"):
        fit_modes([100, 200])


def with_covariates(intervals):
    rng = np.random.default_rng(5)
    covariates = {"radius (m)": rng.uniform(300, 3000, 60), "grade": np.where(np.arange(60) < 15, "R350HT", "R260")}
    return dataclasses.replace(mixed_records(1, intervals=intervals), covariates=covariates)


@pytest.mark.parametrize("intervals", [False, True])
def test_covariates_maximise_the_textbook_likelihood(intervals):
    data = with_covariates(intervals)
    fit = fit_covariates(data)
    radius = data.covariates["radius (m)"] - fit.reference["radius (m)"]
    hardened = data.covariates["grade"] != "R260"

    def value(p):
        return log_likelihood(data, np.exp(p[0]), np.exp(p[1] + p[2] * radius / 1000 + p[3] * hardened))

    point = np.log([fit.shape, fit.scale, fit.life_ratios["radius (m)"] ** 1000, fit.life_ratios["grade=R350HT"]])
    gradient, hessian = derivatives(value, point)
    intervals = [fit.shape_interval, fit.scale_interval, *fit.life_ratio_intervals.values()]
    errors = np.diff(np.log(intervals))[:, 0] * [1, 1, 1000, 1] / (2 * 1.959964)
    assert fit.log_likelihood == pytest.approx(value(point))
    assert gradient == pytest.approx(0, abs=1e-4)
    assert errors == pytest.approx(np.sqrt(np.diag(np.linalg.inv(-hessian))), rel=1e-4)
    life = fit.distribution_for({"radius (m)": fit.reference["radius (m)"] + 1000}, grade="R350HT")
    assert life.scale == pytest.approx(np.exp(point[1:].sum()))
    assert_result_contract(fit)


def test_a_life_is_asked_for_within_the_records():
    fit = fit_covariates(with_covariates(False))
    with pytest.warns(ExtrapolationWarning):
        fit.distribution_for({"radius (m)": 100, "grade": "R260"})
    for given, message in (({"radius (m)": 500, "grade": "R200"}, "must be one of"), ({"grade": "R260"}, "has none")):
        with pytest.raises(InputError, match=message):
            fit.distribution_for(given)


@pytest.mark.parametrize(
    ("covariates", "error", "message"),
    [
        ({}, InputError, "needs covariates"),
        ({"x": [1] * 6}, InputError, "throughout"),
        ({"x": [1, 2, math.inf, 1, 2, 3]}, InputError, "curvature"),
        ({"x": ["a", "b", None, "a", "b", "a"]}, InputError, "missing"),
        ({"x": [1, 2, 3, 1, 2, 3], "y": [2, 4, 6, 2, 4, 6]}, InputError, "'x', 'y' repeat"),
        ({"x": list("aaabab")}, ConvergenceError, "'x=b' can set apart"),
        ({"x": [1, 1, 1, 2, 1, 3]}, ConvergenceError, "'x' can set apart"),
    ],
)
def test_covariates_that_cannot_be_estimated(covariates, error, message):
    with pytest.raises(error, match=message):
        fit_covariates([100, 200, 300, 400, 500, 600], [1, 1, 1, 0, 1, 0], covariates=covariates)


def test_groups_whose_failures_are_their_oldest_rails_have_no_finite_shape():
    with pytest.raises(ConvergenceError, match="no finite estimate"):
        fit_covariates([50, 100, 150, 200], [0, 1, 0, 1], covariates={"grade": list("aabb")})


def test_new_rails_of_a_new_grade_change_nothing():
    fit = fit_covariates([100, 200, 300, 400, 0], [1, 1, 1, 1, 0], covariates={"grade": list("ababc")})
    assert list(fit.life_ratios) == ["grade=b"]


def test_a_result_that_is_no_life_is_refused_by_its_type():
    with pytest.raises(InputError, match=r"life must be .* not a result of type KaplanMeier"):
        as_distribution(kaplan_meier([1, 2, 3, 4, 5]), "life")


def test_points_that_have_not_converged_are_marked_or_refused(monkeypatch):
    fit = fit_weibull(mixed_records(1))
    assert "approximate" not in fit.plot(Figure().subplots()).get_title("left")
    monkeypatch.setattr("railrel.lifedata._nonparametric.turnbull._MAX_SWEEPS", 2)
    assert "the points are approximate" in fit.plot(Figure().subplots()).get_title("left")
    with pytest.raises(ConvergenceError, match="did not converge"):
        fit_rank_regression([0, 10, 20], [1, 1, 0], upper=[10, 20, None])
