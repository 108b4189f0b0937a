"""The samplers and the verdict of verify, against closed forms."""

import math
import tracemalloc

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from railrel.distributions import Uniform
from railrel.errors import ConvergenceError, InputError
from railrel.reliability import (
    Problem,
    importance_sampling,
    monte_carlo,
    sobol_indices,
    subset_simulation,
    verify,
)
from railrel.reliability._form.design_points import find_design_points
from railrel.reliability._markov_chains.annealing import annealing_run
from railrel.reliability._problem.limit_state import quietly
from railrel.reliability._problem.problem import in_standard_space
from railrel.reliability._sampling.points import fill_with_normals
from railrel.reliability._sampling.run import Run
from railrel.reliability._verification import rare_event
from railrel.reliability._verification.sampler_selection import sample_suitably
from tests.contract import assert_result_contract
from tests.reliability.problems import STANDARD, covers, near, standard, tail

PLANE = standard("2 - 0.6*x - 0.8*y")
IMPOSSIBLE = Problem("2 - x", {"x": Uniform(0, 1)})


def test_the_interval_is_scipys_exact_one():
    result = monte_carlo(PLANE, 10_000, seed=1, confidence=0.9)
    assert result.interval == pytest.approx(tuple(stats.binomtest(result.failures, 10_000).proportion_ci(0.9)))
    assert near(result, tail(2))
    assert result.beta == pytest.approx(stats.norm.isf(result.pf))
    assert_result_contract(result)


def test_no_failure_gives_a_bound_and_all_failures_another():
    none, every = monte_carlo(IMPOSSIBLE, 1000, seed=1), monte_carlo(standard("-1 - x**2"), 1000, seed=1)
    assert none.interval == pytest.approx((0, 1 - 0.025**0.001))
    assert every.interval == pytest.approx((0.025**0.001, 1))
    assert "is below 0.00368" in str(none)
    assert_result_contract(none)


def test_the_normal_values_are_normal_and_independent_into_the_tails():
    pairs = np.empty((2, 2_000_000))
    fill_with_normals(np.random.default_rng(1), pairs, np.empty(pairs.shape[1]))
    edges = np.array([-np.inf, -4.2, -3.5, -2.5, -1, -0.01, 0, 0.01, 1, 2.5, 3.5, 4.2, np.inf])
    for values in (*pairs, pairs.sum(axis=0) / 2**0.5):
        expected = len(values) * np.diff(stats.norm.cdf(edges))
        assert stats.chisquare(np.histogram(values, edges)[0], expected).pvalue > 1e-3
    assert abs(np.corrcoef(pairs**2)[0, 1]) < 4 / pairs.shape[1] ** 0.5


def test_annealing_needs_only_the_sign_of_the_limit_state():
    problem = standard("sign(Max(3.5 - x, 3.5 - Abs(y)))", "xyabcdef")
    estimates = [annealing_run(in_standard_space(problem), 1, 500, index).pf for index in range(10)]
    assert np.mean(estimates) == pytest.approx(2 * tail(3.5) ** 2, rel=0.2)


def test_zero_is_failure():
    problem = standard("Max(0, 2 - x)")
    assert near(monte_carlo(problem, 20_000, seed=1), tail(2))
    assert near(subset_simulation(problem, 10_000, seed=1), tail(2))


@pytest.mark.parametrize("sampler", ["random", "latin_hypercube", "sobol"])
def test_a_run_stops_at_its_target_or_says_that_it_missed(sampler):
    met = monte_carlo(PLANE, 200_000, seed=1, target_cov=0.05, sampler=sampler)
    assert met.standard_error <= 0.05 * met.pf
    assert met.samples < 100_000
    missed = monte_carlo(PLANE, 5000, seed=1, target_cov=0.01, sampler=sampler).warnings[0]
    assert "short of the target" in missed
    assert missed.code == "few_samples"


@pytest.mark.parametrize("sampler", ["latin_hypercube", "sobol"])
def test_stratified_samplers_are_tighter_and_honest(sampler):
    problem = standard("1 - 0.96*x - 0.28*y")
    results = [monte_carlo(problem, 8192, seed=seed, sampler=sampler) for seed in range(15)]
    assert sum(covers(result, tail(1)) for result in results) >= 12
    assert results[0].standard_error < 0.8 * monte_carlo(problem, 8192, seed=0).standard_error


def test_memory_does_not_grow_with_the_samples():
    tracemalloc.start()
    monte_carlo(PLANE, 4_000_000, seed=1, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


@pytest.mark.parametrize("sample", [monte_carlo, importance_sampling, subset_simulation, verify])
def test_nan_is_never_counted_as_safe(sample):
    result = sample(standard("3 - x + 0*sqrt(3 - y)"), seed=1)
    assert near(result, 1 - (1 - tail(3)) ** 2)
    assert result.undefined_probability > 0.2 * tail(3)
    assert result.interval[0] < result.pf - result.undefined_probability
    assert "undefined" in result.warnings[-1]
    assert result.warnings[-1].code == "undefined_limit_state"


def test_a_run_can_be_repeated_from_its_reported_seed():
    first = monte_carlo(PLANE, 5000)
    assert monte_carlo(PLANE, 5000, seed=first.seed) == first
    assert len({monte_carlo(PLANE, 5000, seed=seed).pf for seed in range(4)}) > 1


def test_importance_sampling_counts_every_design_point():
    result = importance_sampling(standard("5 - Max(Abs(x), y)"), seed=1, target_cov=0.02)
    assert near(result, 3 * tail(5))
    assert result.standard_error <= 0.02 * result.pf
    assert near(importance_sampling(standard("x - 1"), 20_000, seed=1), 1 - tail(1))
    assert near(importance_sampling(standard("30 - x"), 20_000, seed=1), tail(30))


def test_subset_simulation_repeats_and_leaves_openturns_as_it_was():
    ot.RandomGenerator.SetSeed(5)
    expected = ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(5)
    result = subset_simulation(standard("4 - x"), 10_000, seed=1)
    assert ot.RandomGenerator.Generate() == expected
    assert near(result, tail(4))
    assert subset_simulation(standard("4 - x"), 10_000, seed=1) == result


@pytest.mark.parametrize("problem", [IMPOSSIBLE, standard("sign(5 - x)")])
def test_subset_simulation_refuses_where_it_cannot_reach_failure(problem):
    with pytest.raises(ConvergenceError, match="reach failure"):
        subset_simulation(problem, 2000, seed=1)


@pytest.mark.parametrize(
    ("formula", "agrees", "words"),
    [
        ("4 - x", True, "can be trusted"),
        ("x - 1", True, "can be trusted"),
        ("4 - Abs(x)", False, "2 design points"),
        ("Max(2 - x, 2 - y)", False, "corner"),
        ("4 - x + y**2", False, "smaller than FORM's plane"),
        ("x - 2 - y**2", False, "not flat"),
        ("4 - x + 0*sqrt(3 - y)", False, "undefined"),
    ],
)
def test_the_verdict_says_why(formula, agrees, words):
    check = verify(standard(formula), seed=1)
    assert check.agrees is agrees
    assert words in check.verdict


def test_the_sampler_suits_the_probability():
    assert verify(PLANE, seed=1).method.startswith("Crude")
    rare = verify(standard("5 - x"), seed=1, second_opinion=True)
    assert rare.method.startswith("Importance")
    assert rare.openturns_beta == pytest.approx(5, abs=1e-4)
    assert_result_contract(rare)


def test_the_second_opinion_is_signed_and_may_differ():
    assert verify(standard("x - 1"), seed=1, second_opinion=True).openturns_beta == pytest.approx(-1, abs=1e-4)
    assert "farther point" in verify(standard("Min(0.1*(5 - x), 2 - y)"), seed=1, second_opinion=True).verdict


def test_verify_without_failure_gives_a_bound_and_no_form():
    check = verify(IMPOSSIBLE, seed=1)
    assert (check.pf, check.form, check.agrees) == (0, None, False)
    assert 0 < check.interval[1] < 1e-5
    assert_result_contract(check)


@quietly
def test_sampling_recovers_design_points_that_it_was_not_given():
    names = "abcdefghijklmnopqrst"
    problem = standard("Min(4.5 - a, 4.4 + b, 4.5 - c)", names)
    limit_state = in_standard_space(problem)
    farthest = find_design_points(limit_state).points[-1]
    sampled = sample_suitably(Run(limit_state, 1, 0.95), [farthest], 0.02, 10**6)
    assert near(sampled.progress[-1], 2 * tail(4.5) + tail(4.4))
    assert sampled.nearest_new_design_point == pytest.approx(4.4)


@pytest.mark.parametrize("method", ["subset simulation", "annealing"])
def test_an_explorer_takes_over_where_importance_sampling_fails_its_check(monkeypatch, method):
    monkeypatch.setattr(rare_event.RareEventSampler, "annealing_is_better", lambda self: method == "annealing")
    monkeypatch.setattr(rare_event, "_VISITS", 1e9)
    check = verify(standard("4 - x"), seed=1, target_cov=0.04)
    assert f"runs of {method}" in check.method
    assert near(check, tail(4))


@pytest.mark.parametrize(
    ("sample", "options"),
    [
        (monte_carlo, {"samples": 0}),
        (monte_carlo, {"samples": 1e12}),
        (monte_carlo, {"samples": math.nan}),
        (monte_carlo, {"seed": -1}),
        (monte_carlo, {"confidence": 95}),
        (monte_carlo, {"target_cov": 5}),
        (monte_carlo, {"sampler": "lhs"}),
        (monte_carlo, {"workers": 0}),
        (importance_sampling, {"samples": 5}),
        (subset_simulation, {"samples": 10}),
        (sobol_indices, {"samples": 1e12}),
        (verify, {"tolerance": 0}),
        (verify, {"max_samples": math.inf}),
        (verify, {"second_opinion": "yes"}),
    ],
)
def test_bad_options_are_refused_by_name(sample, options):
    with pytest.raises(InputError, match=next(iter(options))):
        sample(PLANE, **options)


def test_sobol_indices_of_a_sum_with_a_product():
    result = sobol_indices(standard("1e6 + 2*x + y*z", "xyz"), seed=1)
    assert result.first_order == pytest.approx({"x": 0.8, "y": 0, "z": 0}, abs=0.03)
    assert result.total == pytest.approx({"x": 0.8, "y": 0.2, "z": 0.2}, abs=0.03)
    assert_result_contract(result)


def test_sobol_indices_refuse_dependence_and_nan():
    with pytest.raises(InputError, match="independent"):
        sobol_indices(Problem("x + y", {"x": STANDARD, "y": STANDARD}, {("x", "y"): 0.5}))
    with pytest.raises(InputError, match="undefined"):
        sobol_indices(standard("sqrt(x)"), seed=1)
