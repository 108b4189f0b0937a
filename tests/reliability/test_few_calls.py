"""`verify` within a budget of calls. Every expected probability is a closed form."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from railrel.distributions import LogNormal
from railrel.errors import InputError
from railrel.reliability import Problem, form, verify
from railrel.reliability._surrogate.active_learning import _training_values
from railrel.reliability._surrogate.population import Population
from tests.contract import assert_result_contract
from tests.reliability.problems import STANDARD, covers, standard, tail


def black_box(g, names="xy"):
    """The problem, and the list of the points at which it is called."""
    points = []

    def solver(**values):
        points.append(tuple(values.values()))
        return g(**values)

    return Problem(solver, dict.fromkeys(names, STANDARD), vectorized=False), points


def codes(result):
    return {warning.code for warning in result.warnings}


def test_a_second_mode_of_failure_is_found_within_the_cap():
    problem, points = black_box(lambda x, y: min(3 - x, 3.1 + x) + 0 * y)
    check = verify(problem, max_calls=70, seed=1, target_cov=0.04)
    pf = tail(3) + tail(3.1)
    assert check.calls == len(points) == len(set(points)) <= 70
    assert check.pf == pytest.approx(pf, rel=0.05)
    assert covers(check, pf)
    assert check.form.beta == pytest.approx(3, abs=1e-3)
    assert not check.agrees
    assert not check.warnings
    assert np.abs(points).max() <= 8
    assert "cannot rule out a separate failure region" in " ".join(str(check).split())


def test_a_form_result_spares_its_calls():
    problem, points = black_box(lambda x: 2 - x, "x")
    first = form(problem, max_calls=30)
    check = verify(first, max_calls=10, seed=1, target_cov=0.2)
    assert first.calls + check.calls == len(points) == len(set(points))
    assert check.form.beta == first.beta
    assert covers(check, tail(2))


def test_the_calls_run_on_the_executor_and_change_nothing():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    problem, _ = black_box(lambda x: 2 - x, "x")
    with Counting(2) as pool:
        on_pool = verify(problem, max_calls=12, seed=1, executor=pool, target_cov=0.1)
    assert pool.tasks >= on_pool.calls
    assert on_pool == verify(problem, max_calls=12, seed=1, target_cov=0.1)


def test_max_samples_caps_a_scalar_function_and_spare_calls_test_the_surrogate():
    calls = []

    def solver(r, s):
        calls.append(1)
        return r - s

    variables = {"r": LogNormal.from_log(log_mean=1.5, log_std=0.3), "s": LogNormal.from_log(log_mean=0, log_std=0.4)}
    check = verify(Problem(solver, variables, vectorized=False), max_samples=10_000, seed=1, target_cov=0.05)
    assert check.calls == len(calls) < 3000
    assert "tested at 500 samples" in check.method
    assert check.pf == pytest.approx(tail(3), rel=0.1)
    assert check.agrees
    assert not check.warnings


def test_a_rough_surrogate_says_so():
    problem, _ = black_box(lambda x, y: 1.0 if x + y < 3 else -1.0)
    check = verify(problem, max_calls=20, seed=1, target_cov=0.2)
    assert "few_samples" in codes(check)
    assert check.form is None


def test_no_failure_is_not_taken_for_safety():
    check = verify(standard("1 + 0*x", "x"), max_calls=12, seed=1)
    assert_result_contract(check)
    assert check.interval == (0, 1)
    assert "incomplete_search" in codes(check)
    assert "No failure was found" in str(check)


def test_undefined_points_count_as_failures_and_leave_the_lower_end():
    problem, _ = black_box(lambda x: math.sqrt(2 - x) + 0.1, "x")
    check = verify(problem, max_calls=40, seed=1, target_cov=0.2)
    assert check.interval[0] < 0.2 * tail(2) < tail(2) < check.interval[1]
    assert "undefined_limit_state" in codes(check)


def test_a_solver_that_crashes_by_chance_does_not_spoil_the_estimate():
    def solver(x, y):
        if len(points) % 9 == 0:
            raise RuntimeError("no licence")
        return 3 - (x + y) / math.sqrt(2)

    problem, points = black_box(solver)
    check = verify(problem, max_calls=40, seed=1, target_cov=0.05)
    assert check.calls == len(points) <= 40
    assert check.pf == pytest.approx(tail(3), rel=0.05)
    assert "undefined_limit_state" in codes(check)


def test_the_bounds_move_the_surrogate_by_so_many_standard_deviations():
    mean = np.array([-3.0, -1.0, 1.0, 3.0])
    population = Population(np.zeros((1, 4)), np.array([0.1, 0.2, 0.4, 0.8]), mean, std=np.ones(4))
    bounds = population.bounds(deviate=2)
    assert [each.value for each in bounds] == pytest.approx([0.1 / 4, 0.3 / 4, 0.7 / 4])
    assert bounds.uncertainty == pytest.approx(4 / 3)


def test_rounded_and_capped_outputs_are_told_apart():
    rounded, is_exact = _training_values(np.array([-1.0, 0, 0, 1, 1, 2]), 1.0)
    assert rounded.tolist() == [-1.5, -0.5, -0.5, 0.5, 0.5, 1.5]
    assert is_exact.all()
    _, is_exact = _training_values(np.array([0, 0, 0, 0.3, 1.1, 2.7]), 1.0)
    assert is_exact.tolist() == [False] * 3 + [True] * 3


@pytest.mark.parametrize("max_calls", [0, 9, 50.5, True, "200"])
def test_a_bad_cap_is_refused_before_any_call(max_calls):
    problem, points = black_box(lambda x, y: 3 - x)
    with pytest.raises(InputError, match="max_calls"):
        verify(problem, max_calls=max_calls)
    assert not points
