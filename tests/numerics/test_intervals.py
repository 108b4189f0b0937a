"""Confidence intervals, against printed tables, SciPy's distributions and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from railrel._numerics.counts import UncertainCount
from railrel._numerics.intervals import binomial_interval, normal_deviate, student_deviate, symmetric_interval


def count(expected, factor_variance, log_variance):
    return UncertainCount(np.array([expected]), np.array([factor_variance]), np.array([log_variance]))


def test_deviates_are_those_of_the_tables():
    assert normal_deviate(0.95) == pytest.approx(1.959964)
    assert student_deviate(0.9, 10) == pytest.approx(1.812461)
    assert symmetric_interval(10, 2, 1.5) == (7, 13)


@given(st.integers(0, 40), st.integers(0, 40), st.sampled_from([0.5, 0.9, 0.99]))
def test_the_binomial_interval_is_scipys_exact_one(events, others, confidence):
    trials = max(events + others, 1)
    expected = stats.binomtest(events, trials).proportion_ci(confidence, method="exact")
    assert binomial_interval(events, trials, confidence).as_floats() == pytest.approx(tuple(expected), abs=1e-10)


def test_undecided_trials_raise_the_upper_end_alone():
    low, high = binomial_interval(3, 50, 0.95, undecided=4)
    assert (low, high) == (binomial_interval(3, 50, 0.95).low, binomial_interval(7, 50, 0.95).high)


def test_each_source_of_uncertainty_alone_gives_its_own_distribution():
    tails = [0.05, 0.95]
    assert np.ravel(count(30, 0, 0).count_interval(0.9)) == pytest.approx(stats.poisson.ppf(tails, 30))
    assert np.ravel(count(30, 0.25, 0).count_interval(0.9)) == pytest.approx(stats.nbinom.ppf(tails, 4, 4 / 34))
    assert np.ravel(count(30, 0.25, 0).expected_interval(0.9)) == pytest.approx(stats.gamma.ppf(tails, 4, scale=7.5))
    assert np.ravel(count(30, 0, 0.09).expected_interval(0.9)) == pytest.approx(stats.lognorm.ppf(tails, 0.3, 0, 30))


def test_both_sources_together_agree_with_simulation():
    rng = np.random.default_rng(1)
    counts = rng.poisson(200 * rng.gamma(10, 0.1, 400_000) * rng.lognormal(0, 0.3, 400_000))
    interval = count(200, 0.1, 0.09).count_interval(0.9)
    assert np.ravel(interval) == pytest.approx(np.quantile(counts, [0.05, 0.95]), rel=0.02)


def test_uncertain_parameters_that_outweigh_chance_set_the_interval_of_a_count():
    # Against simulation.
    rng = np.random.default_rng(2)
    counts = rng.poisson(2000 * rng.lognormal(0, 0.3, 400_000))
    interval = count(2000, 0, 0.09).count_interval(0.9)
    assert np.ravel(interval) == pytest.approx(np.quantile(counts, [0.05, 0.95]), rel=0.005)
