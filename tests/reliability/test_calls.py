"""Costly limit states: the count and the cap, the file of evaluations, noise, and the tails."""

import io
import math
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.distributions import Gumbel, LogNormal, Normal
from railrel.errors import ConvergenceError, InputError, RailrelWarning
from railrel.reliability import (
    Problem,
    form,
    importance_sampling,
    monte_carlo,
    reliability_curve,
    sobol_indices,
    solve_for,
    sorm,
    subset_simulation,
    system,
)
from railrel.reliability._problem import batches, evaluator
from tests.contract import assert_result_contract
from tests.reliability.problems import STANDARD, covers, near, standard, tail
from validation.benchmarks._reliability_problems import FURTHER, PUBLIC, as_function

MARGIN = {"r": Normal(mean=300, std=30), "s": Normal(mean=150, std=40)}  # For r - s, β = 150 / 50.


class Solver:
    """A function of numbers that lists its calls, and raises ``error`` at those numbered in ``failing``."""

    def __init__(self, function, failing=(), error=RuntimeError):
        self.function = function
        self.failing = failing
        self.error = error
        self.points = []

    def __call__(self, **point):
        self.points.append(tuple(point.values()))
        if len(self.points) in self.failing:
            raise self.error("the mesh is distorted")
        return self.function(**point)

    def problem(self, variables, **options):
        return Problem(self, variables, vectorized=False, **options)


def paraboloid(x, y, k=3.0):
    """β = k, with the curvature 0.2."""
    return k - x + 0.1 * y * y


XY = {"x": STANDARD, "y": STANDARD, "k": 3.0}


def codes(result):
    return [warning.code for warning in result.warnings]


METHODS = {
    "form": form,
    "from the medians": lambda problem, **cap: form(problem, search=False, **cap),
    "sorm": sorm,
    "monte_carlo": lambda problem, **cap: monte_carlo(problem, 500, seed=1, **cap),
    "sobol sampler": lambda problem, **cap: monte_carlo(problem, 500, seed=1, sampler="sobol", **cap),
    "importance_sampling": lambda problem, **cap: importance_sampling(problem, 500, seed=1, **cap),
    "subset_simulation": lambda problem, **cap: subset_simulation(problem, 1000, seed=1, **cap),
    "sobol_indices": lambda problem, **cap: sobol_indices(problem, 2000, seed=1, **cap),
    "curve": lambda problem, **cap: reliability_curve(problem, "k", [2, 3], samples=100, seed=1, **cap),
    "series": lambda problem, **cap: system([problem], **cap),
}


@pytest.mark.parametrize("cap", [None, 200])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_counts_its_calls_and_repeats_none(method, cap):
    solver = Solver(paraboloid)
    result = METHODS[method](solver.problem(XY), max_calls=cap)
    assert result.calls == len(solver.points) == len(set(solver.points))
    assert 0 < result.calls <= (cap or math.inf)
    assert result.warnings or not cap


@settings(max_examples=25, derandomize=True, deadline=None)
@given(method=st.sampled_from(list(METHODS)), cap=st.integers(1, 400), has_corner=st.booleans())
def test_no_method_passes_its_cap(method, cap, has_corner):
    solver = Solver((lambda x, y, k: max(k - x, 1 - y)) if has_corner else paraboloid)
    try:
        result = METHODS[method](solver.problem(XY), max_calls=cap)
    except ConvergenceError as refusal:
        assert "max_calls" in str(refusal) or has_corner
    else:
        assert str(result)
        assert result.to_dict()["calls"] == result.calls
    assert len(solver.points) <= cap


@pytest.mark.parametrize("limit_state", ["3 - x + 0.1*y**2", lambda x, y: 3 - x + 0.1 * y * y])
def test_formulas_and_functions_of_arrays_are_counted_and_capped(limit_state):
    problem = standard(limit_state)
    assert monte_carlo(problem, 50_000, seed=1, workers=2).calls == 50_000
    capped = form(problem, max_calls=50)
    assert capped.calls <= 50
    assert capped.beta == pytest.approx(3, abs=1e-5)
    assert form(problem, max_calls=10**6).warnings == ()


@pytest.mark.parametrize(
    ("formula", "variables"),
    [
        ("a - b*c*d", {"a": LogNormal(mean=2.5, cov=0.1), **dict.fromkeys("bcd", Gumbel(mean=1, cov=0.15))}),
        ("5 - a - 0.4*b*b + 0.1*c + 0.1*d", dict.fromkeys("abcd", STANDARD)),
        ("30 - a**3 - b**3 - c*c - d", dict.fromkeys("abcd", STANDARD)),
    ],
)
def test_a_smooth_function_of_four_variables_takes_3000_calls_within_8_standard_deviations(formula, variables):
    solver = Solver(as_function(formula, variables))
    result = form(solver.problem(variables))
    exact = form(Problem(formula, variables))  # With exact derivatives and the full search.
    assert result.beta == pytest.approx(exact.beta, abs=1e-6)
    assert codes(result) == codes(exact)
    assert result.calls <= 3000
    for variable, values in zip(variables.values(), np.transpose(solver.points), strict=True):
        assert np.abs(variable.to_standard_normal(values)).max() < 8.001


def test_a_function_of_arrays_stays_within_8_standard_deviations():
    coldest = []

    def margin(temperature, strength):
        coldest.append(np.min(temperature))
        return strength - 2.4 * (35 - temperature)

    form(Problem(margin, {"temperature": Normal(mean=27, std=8), "strength": Normal(mean=90, std=10)}))
    assert min(coldest) >= 27 - 8 * 8


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("beta", [12, 50])
def test_a_design_point_that_is_truly_far_out_is_reached(beta, vectorized):
    problem = Problem(lambda x, y: beta - x + 0.01 * y * y, {"x": STANDARD, "y": STANDARD}, vectorized=vectorized)
    assert form(problem).beta == pytest.approx(beta)


@pytest.mark.parametrize("name", ["RP53", "RP75", "RP28", "island behind a plane"])
def test_the_sparing_search_finds_the_nearest_design_point(name):
    known = PUBLIC.get(name) or FURTHER[name]()
    assert form(known.problem("function")).beta == pytest.approx(known.beta, abs=1e-3)


def test_a_small_cap_still_leaves_a_saddle():
    problem = Solver(lambda x, y: 9 - x - 1.5 * y * y).problem({"x": STANDARD, "y": STANDARD})
    result = form(problem, max_calls=100)
    assert result.beta == pytest.approx(math.sqrt(53) / 3, abs=1e-4)  # At x = 1/3, y² = 52/9.
    assert "incomplete_search" in codes(result)


def steep(x, y):
    return 20 - math.exp(x)


def test_form_that_runs_out_of_calls_says_what_it_knows():
    problem = Solver(steep).problem({"x": STANDARD, "y": STANDARD})
    result = form(problem, max_calls=10)
    assert not result.converged
    assert codes(result) == ["not_converged"]
    assert math.log(20) <= result.beta <= 4  # The nearest failure that it has seen.
    assert f"comes within {result.beta:.4g} standard deviations" in result.warnings[0]
    assert_result_contract(result)
    second = sorm(result)
    assert second.pf_breitung is None
    assert_result_contract(second)
    with pytest.raises(ConvergenceError, match="max_calls=2 is too few"):
        form(problem, max_calls=2)


def test_sorm_and_importance_sampling_start_from_form():
    solver = Solver(paraboloid)
    first = form(solver.problem(XY), max_calls=100)
    second = sorm(first)
    assert second.form is first
    assert second.pf_breitung == pytest.approx(tail(3) / math.sqrt(1 + 3 * 0.2), rel=1e-4)
    assert "incomplete_search" in codes(second)
    sampled = importance_sampling(first, 1000, seed=1, max_calls=1000)
    y, weights = np.polynomial.hermite_e.hermegauss(40)
    assert near(sampled, weights @ tail(3 + 0.1 * y * y) / weights.sum())
    assert sampled.calls == sampled.samples == 1000
    assert first.calls + second.calls + sampled.calls == len(solver.points) == len(set(solver.points))


def test_costly_curvatures_have_their_cross_terms():
    problem = Solver(lambda x, y, z: 3 - x + 0.1 * y * z).problem(dict.fromkeys("xyz", STANDARD))
    assert sorm(problem, max_calls=100).curvatures == pytest.approx([-0.1, 0.1], abs=1e-4)


def test_sensitivities_after_a_cap_take_no_calls():
    solver = Solver(lambda r, s, k: r - k * s)
    result = form(solver.problem(MARGIN | {"k": 1.0}), max_calls=50)
    # β = (μr − μs) / √(σr² + σs²).
    assert result.sensitivities["r"] == pytest.approx({"mean": 1 / 50, "std": -3 * 30 / 50**2}, rel=1e-4)
    assert math.isnan(result.sensitivities["k"]["value"])
    assert len(solver.points) == result.calls


def test_a_capped_curve_keeps_the_values_that_fit():
    curve = reliability_curve(Solver(paraboloid).problem(XY), "k", [1, 2, 3, 4, 5], max_calls=35)
    assert curve.beta[:2] == pytest.approx([1, 2], abs=1e-5)
    assert not curve.converged[-1]
    assert {"not_converged", "incomplete_search"} == set(codes(curve))


def test_a_capped_system_counts_every_component():
    solvers = [Solver(lambda x, y: 2 - x), Solver(lambda x, y: 1 - y)]
    problems = [solver.problem({"x": STANDARD, "y": STANDARD}) for solver in solvers]
    result = system(problems, "parallel", max_calls=120)
    assert result.pf == pytest.approx(tail(2) * tail(1), rel=1e-3)
    assert result.calls == sum(len(solver.points) for solver in solvers) <= 120


def test_capped_subset_simulation_takes_smaller_levels():
    result = subset_simulation(standard("3 - x"), seed=1, max_calls=20_000)
    assert result.calls <= 20_000
    assert covers(result, tail(3))
    assert "few_samples" in codes(result)


def test_batches_run_on_the_executor_and_give_the_same_result():
    threads = set()

    def margin(r, s):
        threads.add(threading.current_thread().name)
        return r - s

    problem = Problem(margin, MARGIN, vectorized=False)
    with ThreadPoolExecutor(2, thread_name_prefix="solver") as pool:
        shared = form(problem, max_calls=50, executor=pool)
    assert all(name.startswith("solver") for name in threads)
    assert shared == form(problem, max_calls=50)


def test_a_long_run_shows_its_calls_on_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(batches, "_LONG_RUN_SECONDS", 0)
    form(Solver(paraboloid).problem(XY), max_calls=77)
    assert "0/77" in sys.stderr.getvalue()


def test_a_failed_call_loses_no_others_under_a_cap():
    result = monte_carlo(Solver(lambda r, s: r - s + 900, failing={30}).problem(MARGIN), 100, seed=1, max_calls=100)
    assert result.samples == 100
    assert result.undefined_probability == 0.01
    assert any("1 call of the limit state failed" in warning and "mesh" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("method", "failing", "cap"), [("form", {1}, 100), ("monte_carlo", range(20, 100), 100), ("form", {5}, None)]
)
def test_an_error_is_raised_at_the_first_call_or_in_a_long_row_or_without_a_cap(method, failing, cap):
    with pytest.raises(RuntimeError, match="mesh"):
        METHODS[method](Solver(paraboloid, failing).problem(XY), max_calls=cap)


@pytest.mark.parametrize("error", [RuntimeError, ValueError])
def test_a_solver_that_crashes_by_chance_gets_a_second_try(error):
    solver = Solver(paraboloid, failing=range(3, 300, 7), error=error)
    first = form(solver.problem(XY), max_calls=100)
    second = sorm(first, max_calls=50)
    assert first.converged
    assert first.beta == pytest.approx(3, abs=1e-3)
    assert second.curvatures == pytest.approx([0.2], abs=0.005)
    assert first.calls + second.calls == len(solver.points) == len(set(solver.points))
    assert {k for *_, k in solver.points} == {3.0}
    assert any("second try" in warning for warning in first.warnings)


def test_solve_for_outlasts_a_crash_at_the_first_call_for_a_new_value():
    first_value = form(Solver(paraboloid).problem(XY), search=False, max_calls=100).calls
    for call in range(first_value - 5, first_value + 3):
        found = solve_for(Solver(paraboloid, failing={call}).problem(XY), "k", beta=2, max_calls=100)
        assert found.value == pytest.approx(2, abs=2e-3)


def test_solve_for_counts_the_calls_that_try_out_a_problem_it_builds():
    sizes = []

    def build(k):
        def solver(x):
            sizes.append(np.size(x))
            return k - x

        return Problem(solver, {"x": STANDARD})

    assert solve_for(build, "k", beta=2, between=(1, 4), max_calls=500).calls == sum(sizes)
    sizes.clear()
    with pytest.raises(ConvergenceError, match="ran out"):
        solve_for(build, "k", beta=2, between=(1, 4), max_calls=80)
    assert sum(sizes) <= 80


def test_a_long_search_without_a_cap_is_announced_before_it_begins(monkeypatch):
    monkeypatch.setattr(evaluator, "_LONG_WAIT_SECONDS", 0)
    solver = Solver(paraboloid)
    with pytest.raises(RailrelWarning, match="give max_calls"):  # Warnings are errors here, so it stops the run.
        form(solver.problem(XY))
    assert len(solver.points) < 100
    assert form(solver.problem(XY), max_calls=5000).converged


@pytest.mark.parametrize(
    ("function", "beta", "warnings"),
    [
        (lambda a, b, c, d: 144 - a * a, 12, ["several_design_points"]),
        (lambda a, b, c, d: (4.5 - (0.1 * a + 0.7 * b - 0.5 * c + 0.5 * d)) ** 3, 4.5, []),
    ],
    ids=["at the medians", "at the limit state"],
)
def test_a_smooth_function_with_no_slope_takes_few_calls(function, beta, warnings):
    result = form(Solver(function).problem(dict.fromkeys("abcd", STANDARD)))
    assert result.beta == pytest.approx(beta, abs=1e-4)
    assert result.calls <= 3000
    assert [warning.code for warning in result.warnings] == warnings


def test_a_file_is_refused_once_a_number_that_the_function_reads_has_changed(tmp_path):
    def problem(crack_mm):
        count = 0

        def solver(r, s):
            nonlocal count
            count += 1
            return r - crack_mm * s

        return Problem(solver, MARGIN, evaluations_file=tmp_path / "runs.csv")

    form(problem(1), max_calls=20)
    assert form(problem(1.0), max_calls=20).beta == pytest.approx(3)
    with pytest.raises(InputError, match=r"first line to: .* with crack_mm=2\.0$"):
        problem(2)


def test_a_run_resumes_from_its_file_after_a_crash(tmp_path):
    path = tmp_path / "runs.csv"
    whole = form(Solver(paraboloid).problem(XY), max_calls=100)
    crashing = Solver(paraboloid, failing={9}, error=KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        form(crashing.problem(XY, evaluations_file=path), max_calls=100)
    lines = path.read_text().splitlines()
    assert lines[1:3] == ["k,x,y,limit_state", "3.0,0.0,0.0,3.0"]
    path.write_bytes(path.read_bytes()[:-3])  # The last line is torn, and still reads as four numbers.

    resumed = Solver(paraboloid)
    assert form(resumed.problem(XY, evaluations_file=path), max_calls=100) == whole
    assert len(resumed.points) == whole.calls - (len(lines) - 3)
    assert np.loadtxt(path, delimiter=",", skiprows=2).shape == (whole.calls, 4)


def test_a_failed_call_is_tried_again_on_the_next_run(tmp_path):
    solvers = [Solver(paraboloid, failing={7}), Solver(paraboloid)]
    results = [monte_carlo(each.problem(XY, evaluations_file=tmp_path / "runs.csv"), 20) for each in solvers]
    assert solvers[1].points == [solvers[0].points[6]]  # With a file, no seed need be given.
    assert [result.undefined_probability for result in results] == [0.05, 0]


def test_a_file_of_anything_else_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "runs.csv"
    form(Problem(lambda r, s: r - s, MARGIN, evaluations_file=path), max_calls=20)
    written = path.read_text()
    with pytest.raises(InputError, match="another function"):
        Problem(lambda r, s: r - 2 * s, MARGIN, evaluations_file=path)
    with pytest.raises(InputError, match="another problem"):
        Problem(paraboloid, XY, evaluations_file=path)
    assert path.read_text() == written
    path.write_text(written.replace("300.0,150.0,150.0", "300.0,150.0"))
    with pytest.raises(InputError, match=r"Line 3 .* should hold 3 numbers"):
        Problem(lambda r, s: r - s, MARGIN, evaluations_file=path)
    path.write_text("age,event\n1,0\n")
    with pytest.raises(InputError, match="not a file of evaluations"):
        Problem(paraboloid, XY, evaluations_file=path)


@pytest.mark.parametrize("options", [{"search": False}, {"max_calls": 60}, {}])
@pytest.mark.parametrize(
    "function",
    [
        lambda r, s: r - float(f"{s:.5g}"),
        lambda r, s: r - float(f"{s:.8g}"),
        lambda r, s: float(np.float32(r) - np.float32(s)),
        lambda r, s: r - s + 1e-3 * math.sin(1e9 * r * s),
        lambda r, s: r - np.round(s, 2),
    ],
)
def test_rounded_or_noisy_output_gets_wider_differences(function, options):
    result = form(Problem(function, MARGIN), **options)
    assert result.beta == pytest.approx(3, abs=1e-3)
    assert result.importance["s"] == pytest.approx(0.64, abs=0.005)
    assert result.sensitivities["s"]["mean"] == pytest.approx(-1 / 50, rel=0.01)
    assert "rounded or noisy" in result.method
    assert result.calls < 3000
    assert set(codes(result)) <= {"incomplete_search"}


def test_sorm_and_curves_see_through_rounding():
    problem = Solver(lambda x, y, k: round(paraboloid(x, y, k), 4)).problem(XY)
    assert sorm(problem, max_calls=100).curvatures == pytest.approx([0.2], abs=0.005)
    assert reliability_curve(problem, "k", [2, 3], search=False).beta == pytest.approx([2, 3], abs=1e-3)


@pytest.mark.parametrize("digits", [2, 3])
def test_coarse_rounding_gets_a_warning(digits):
    assert "numerical_error" in codes(form(Problem(lambda r, s: r - float(f"{s:.{digits}g}"), MARGIN), search=False))


def test_the_user_can_set_the_step():
    result = form(Problem(lambda r, s: r - float(f"{s:.2g}"), MARGIN, difference_step=0.5), search=False)
    assert result.beta == pytest.approx(3, abs=0.1)  # Half of the rounding of 10, over 50.
    assert "0.5 standard deviations" in result.method


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: form(standard("3 - x"), max_calls=0), "max_calls"),
        (lambda: form(standard("3 - x"), executor=4), "executor"),
        (lambda: Problem("r - s", MARGIN, difference_step=0.1), "exact derivatives"),
        (lambda: Problem("r - s", MARGIN, evaluations_file="runs.csv"), "formula needs none"),
        (lambda: Problem(paraboloid, XY, difference_step=5), "standard deviations"),
        (lambda: Problem(paraboloid, XY, difference_step=math.nan), "difference_step"),
        (lambda: Problem(paraboloid, XY, evaluations_file=3), "file name"),
        (lambda: Problem(paraboloid, XY, evaluations_file="no such folder/runs.csv"), "does not exist"),
    ],
)
def test_bad_settings_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_manual_gives_the_measured_calls():
    page = (Path(__file__).parents[2] / "docs" / "costly-limit-states.md").read_text(encoding="utf-8")
    names = {}
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], names)  # noqa: S102
    rows = re.findall(r"^\| `((?:form|sorm|importance_sampling)\(.*?)` \| (\d+) \|", page, re.MULTILINE)
    assert len(rows) == 5
    for call, calls in rows:  # Rounding differs between machines, and may add an iteration.
        assert eval(call, names).calls == pytest.approx(int(calls), rel=0.15)  # noqa: S307
