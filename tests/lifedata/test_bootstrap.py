import numpy as np
import pytest
from scipy import stats

from railrel.errors import ConvergenceError, InputError
from railrel.lifedata import LifeData, fit_weibull
from railrel.lifedata._weibull.bootstrap import refits
from tests.contract import assert_result_contract
from tests.lifedata.reference import mixed_records, warned


def test_the_seed_is_reported_and_repeats_the_run():
    data = mixed_records(1, intervals=False)
    first = fit_weibull(data, bounds="bootstrap", samples=200)
    assert fit_weibull(data, bounds="bootstrap", samples=200, seed=first.seed) == first


def test_with_a_known_shape_and_no_censoring_it_gives_the_exact_chi_square_bounds():
    ages = np.array([210.0, 330, 390, 520])
    fit = fit_weibull(ages, shape=2, bounds="bootstrap", samples=20_000, seed=1)
    assert fit.scale_interval == pytest.approx(
        np.sqrt(2 * (ages**2).sum() / stats.chi2.ppf([0.975, 0.025], 8)), rel=0.015
    )


@pytest.mark.parametrize("window", [True, False], ids=["calendar window", "common last age"])
def test_simulated_rails_keep_their_entry_and_their_end_of_observation(window):
    rng = np.random.default_rng(1)
    entry = rng.uniform(50, 400, 80)
    end = entry + 120 if window else np.full(80, 450.0)
    life = 500 * ((entry / 500) ** 3 + rng.exponential(size=80)) ** (1 / 3)
    fit = fit_weibull(np.minimum(life, end), life <= end, entry=entry)
    samples = [batch.sample for batch in refits(fit.data, fit._maximum, 1000, seed=1)]
    expected = (1 - fit.distribution.sf(end) / fit.distribution.sf(entry)).sum()
    assert np.concatenate([sample.failures for sample in samples]).mean() == pytest.approx(expected, rel=0.02)
    spans = samples[0].survived
    starts = samples[0].reference * np.exp(spans.end - spans.width)[0, spans.weight[0] > 0]
    assert np.sort(starts) == pytest.approx(np.sort(entry))


def test_the_bias_follows_the_failures_and_not_the_size_of_the_fleet():
    # Among very many survivors at one age, r failures give a mean shape of r / (r - 1) times the true one.
    data = LifeData([*np.linspace(100, 340, 10), 350], np.arange(11) < 10, count=[1] * 10 + [10**9])
    failures = np.arange(3, 60)
    expected = np.average(failures / (failures - 1), weights=stats.poisson.pmf(failures, 10))
    corrected = fit_weibull(data, bias_correction=True, samples=10_000, seed=1)
    assert fit_weibull(data).shape / corrected.shape == pytest.approx(expected, abs=0.015)
    assert corrected.scale == pytest.approx(fit_weibull(data, shape=corrected.shape).scale)


def test_resampled_intervals_agree_with_the_likelihood_in_a_large_sample():
    data = LifeData([0, 100, 200, 300, 400], [1, 1, 1, 1, 0], [100, 200, 300, 400, None], count=[20, 90, 150, 170, 570])
    fit = fit_weibull(data, bounds="bootstrap", seed=1)
    assert fit.shape_interval == pytest.approx(fit_weibull(data, bounds="likelihood").shape_interval, rel=0.015)


def test_samples_without_an_estimate_are_counted_or_refused():
    few = fit_weibull([100, 200, 250, 300], [1, 1, 1, 0], count=[1, 1, 1, 50], bounds="bootstrap", seed=1)
    assert warned(few, "had no finite estimate", "few_failures")
    with pytest.raises(ConvergenceError, match="too few for a bootstrap"):
        fit_weibull([0, 200, 300], [1, 1, 0], upper=[100, 250, None], bounds="bootstrap", samples=100, seed=1)


def test_plausible_lives_have_the_likelihood_bounds_as_quantiles():
    fit = fit_weibull(mixed_records(2, 20), bounds="likelihood", confidence=0.8)
    lives = fit.sample_distributions(5000, seed=1)
    assert np.quantile([life.shape for life in lives], [0.1, 0.9]) == pytest.approx(fit.shape_interval, rel=0.015)
    assert np.quantile([life.scale for life in lives], [0.1, 0.9]) == pytest.approx(fit.scale_interval, rel=0.015)
    assert fit.sample_distributions(5, seed=1) == lives[:5]


def test_plausible_lives_of_a_large_sample_have_the_fitted_covariance():
    fit = fit_weibull([100, 200, 300], [1, 1, 0], count=[3000, 9000, 50_000])
    logs = np.log([(life.shape, life.scale) for life in fit.sample_distributions(5000, seed=1)])
    assert np.cov(logs.T) == pytest.approx(fit.covariance, rel=0.06)


def test_goodness_of_fit_rejects_a_true_weibull_at_its_stated_rate():
    samples = (mixed_records(seed, 30, intervals=False) for seed in range(150))
    fits = (fit_weibull(data.time, data.event, entry=data.entry) for data in samples)
    p_values = [fit.goodness_of_fit(samples=100, seed=i).p_value for i, fit in enumerate(fits)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_goodness_of_fit_with_intervals_has_uniform_p_values():
    rng = np.random.default_rng(1)
    p_values = []
    for seed in range(60):
        life = 600 * rng.weibull(3, 80)
        step = rng.uniform(30, 120, 80)
        end = step * rng.integers(3, 9, 80)
        low = life // step * step
        fit = fit_weibull(np.minimum(low, end), life < end, upper=np.where(life < end, low + step, np.nan))
        p_values.append(fit.goodness_of_fit(samples=100, seed=seed).p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("step", [0, 20])
def test_the_range_of_chance_in_large_records_is_that_of_a_full_bootstrap(step, monkeypatch):
    rng = np.random.default_rng(2)
    life = 800 * rng.weibull(3, 2400)
    end = 20.0 * rng.integers(10, 45, 2400)
    low = life // step * step if step else life
    fit = fit_weibull(np.minimum(low, end), life < end, upper=np.where(life < end, low + step, np.nan))
    full = fit.goodness_of_fit(samples=200, seed=1)
    monkeypatch.setattr("railrel.lifedata._weibull.excess_failures.MAX_FAILURES", 200)
    monkeypatch.setattr("railrel.lifedata._weibull.excess_failures.MAX_SURVIVOR_ROWS", 200)
    part = fit.goodness_of_fit(samples=200, seed=1)
    assert "random part" in part.method
    assert "random part" not in full.method
    assert part.excess_failures == pytest.approx(full.excess_failures)
    widths = [np.ptp(test.excess_failures_interval, axis=0).mean() for test in (part, full)]
    assert widths[0] == pytest.approx(widths[1], rel=0.1)


def test_goodness_of_fit_takes_any_number_of_rails():
    fit = fit_weibull([100, 200, 300, 400], [1, 1, 1, 0], count=[1e9, 3e9, 1e9, 1e10])
    test = fit.goodness_of_fit(samples=100, seed=1)
    assert test.rejected
    assert "even a slight misfit" in " ".join(test.warnings)


@pytest.mark.parametrize("binned", [False, True])
def test_goodness_of_fit_finds_two_kinds_of_rail(binned):
    ages = np.random.default_rng(1).weibull(6, 80) * np.repeat([200, 700], 40)
    fit = fit_weibull(ages // 50 * 50, upper=ages // 50 * 50 + 50) if binned else fit_weibull(ages)
    test = fit.goodness_of_fit(samples=300, seed=1)
    assert test.rejected
    assert test.p_value < 0.01
    assert_result_contract(test)


def test_the_excess_is_observed_less_expected_failures():
    data = mixed_records(1, intervals=False)
    fit = fit_weibull(data)
    test = fit.goodness_of_fit(samples=100, seed=1)
    hazard = fit.distribution.cumulative_hazard
    for age, excess in zip(test.age, test.excess_failures, strict=True):
        expected = hazard(np.minimum(data.time, age)) - hazard(np.minimum(data.entry, age))
        assert excess == pytest.approx(data.count @ ((data.event & (data.time <= age)) - expected))


def test_goodness_of_fit_refuses_what_it_cannot_test():
    with pytest.raises(InputError, match="at least 5 failures"):
        fit_weibull([100, 200]).goodness_of_fit()
    saturated = fit_weibull([0, 100, 200], [1, 1, 0], upper=[100, 200, None], count=[20, 40, 40])
    with pytest.raises(InputError, match="too few to test"):
        saturated.goodness_of_fit(samples=100, seed=1)
