"""Tests, ratios and plotted bands, each against a closed form."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from railrel.lifedata import fit_covariates, fit_recurrent, fit_weibull
from tests.lifedata.reference import warned


def test_covariate_p_values_are_the_two_sided_wald_and_the_likelihood_ratio_tests():
    rng = np.random.default_rng(1)
    time = 400 * rng.weibull(3, 40)
    fit = fit_covariates(time, covariates={"radius_m": rng.uniform(300, 3000, 40), "grade": list("ab") * 20})
    # A Wald p-value is the level at which the interval just reaches a ratio of 1.
    low, high = np.log(fit.life_ratio_intervals["grade=b"])
    z = math.log(fit.life_ratios["grade=b"]) / ((high - low) / (2 * 1.959964))
    assert fit.p_values["grade=b"] == pytest.approx(stats.chi2.sf(z**2, 1))
    # With two terms, the chi-square tail at twice the gain in log-likelihood is exp(−gain).
    assert fit.p_value == pytest.approx(math.exp(fit_weibull(time).log_likelihood - fit.log_likelihood))


def two_curves():
    """30 defects on a km of radius 500 m and 10 on a km of radius 2500 m, each over 400 MGT at a constant rate."""
    segment = np.repeat([0, 1], [30, 10])
    return fit_recurrent(segment, np.linspace(5, 395, 40), end_mgt=[400, 400], covariates={"r": [500, 2500]}, shape=1)


def test_a_rate_ratio_is_that_of_two_poisson_counts_and_is_printed_over_a_round_step():
    # The log of the ratio of two Poisson counts has the variance 1 / 30 + 1 / 10. The radii differ by 2000 m.
    fit = two_curves()
    over_2000 = np.exp(np.array([0, -1, 1]) * 1.959964 * math.sqrt(1 / 30 + 1 / 10)) / 3
    assert np.power([fit.rate_ratios["r"], *fit.rate_ratio_intervals["r"]], 2000) == pytest.approx(over_2000)
    (row,) = (line for line in str(fit).splitlines() if "Rate ratio, r + 1000" in line)
    assert [float(cell) for cell in row.split()[-3:]] == np.sqrt(over_2000).round(2).tolist()


def test_the_observed_rate_is_adjusted_to_the_reference_track():
    # Midway between the two radii, the rate is the geometric mean of theirs.
    observed = two_curves().plot(Figure().subplots()).collections[0]
    rates = [start[1] for start, _ in observed.get_segments()]
    assert np.mean(rates) == pytest.approx(math.sqrt(30 * 10) / 400)


def test_the_band_of_the_defect_rate_has_the_closed_form_at_the_end_of_the_record():
    # For one system watched from new, the rate at the end is n × shape / end. ln n and ln(shape) are independent,
    # and each has the variance 1 / n.
    fit = fit_recurrent([0] * 5, [90, 210, 280, 330, 390], end_mgt=400)
    band = fit.plot(Figure().subplots()).collections[1].get_paths()[0].vertices
    at_end = band[band[:, 0] == 400, 1]
    expected = 5 * fit.shape / 400 * np.exp(np.array([-1, 1]) * 1.959964 * math.sqrt(2 / 5))
    assert [at_end.min(), at_end.max()] == pytest.approx(expected)


@pytest.mark.parametrize(("swing", "clustered"), [(4, False), (5, True)])
def test_clustering_is_judged_by_dean_and_lawless_statistic(swing, clustered):
    # Σ ((n − μ)² − n) / √(2 Σ μ²), for 20 segments with 10 ± swing defects, is 1.90 and 4.74. The limit is 2.33.
    segment = np.repeat(np.arange(20), [10 - swing, 10 + swing] * 10)
    fit = fit_recurrent(segment, np.linspace(5, 395, 200), end_mgt=np.full(20, 400), shape=1)
    assert warned(fit, "cluster", "poor_fit") == clustered


def test_plotted_points_add_the_share_that_failed_before_the_first_entry():
    # Three failures among three rails have the mean ranks 1/4, 2/4 and 3/4 of those that reached the entry age.
    fit = fit_weibull([350, 420, 450], entry=300, shape=2)
    reached_entry = math.exp(-((300 / fit.scale) ** 2))
    points = fit.plot(Figure().subplots()).lines[0]
    assert points.get_ydata() == pytest.approx(1 - reached_entry * np.array([3, 2, 1]) / 4)
