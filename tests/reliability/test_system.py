"""Series and parallel systems, against one-dimensional integrals and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from railrel.distributions import Normal, Uniform
from railrel.errors import ConvergenceError, InputError
from railrel.reliability import Problem, monte_carlo, system
from tests.contract import assert_result_contract
from tests.reliability.problems import STANDARD, near, standard, tail


def under_one_load(betas, rho):
    """Components whose margins all have the correlation rho, and the exact series and parallel probabilities."""
    shared, own = math.sqrt(rho), math.sqrt(1 - rho)
    problems = [standard(f"{b} - {shared}*s - {own}*r{i}", ["s", f"r{i}"]) for i, b in enumerate(betas)]
    s = np.linspace(-12, 12, 4001)
    each = tail((np.array(betas)[:, None] - shared * s) / own)
    series = sum(each[i] * np.prod(1 - each[:i], axis=0) for i in range(len(betas)))
    exact = (integrate.simpson(p * stats.norm.pdf(s), x=s) for p in (series, each.prod(axis=0)))
    return problems, dict(zip(("series", "parallel"), exact, strict=True))


@settings(max_examples=15)
@given(
    st.lists(st.floats(-1, 6), min_size=1, max_size=5), st.floats(0.01, 0.95), st.sampled_from(["series", "parallel"])
)
def test_the_estimate_is_right_and_within_both_bounds(betas, rho, kind):
    problems, exact = under_one_load(betas, rho)
    result = system(problems, kind)
    assert result.pf == pytest.approx(exact[kind], rel=0.005, abs=0)
    for low, high in (result.simple_bounds, result.ditlevsen_bounds):
        assert low * (1 - 1e-6) <= exact[kind] <= high * (1 + 1e-6)
    assert not result.warnings


def test_ditlevsen_bounds_of_independent_components():
    result = system([standard(f"{b} - {name}", name) for b, name in ((2, "z"), (1, "x"), (1.5, "y"))])
    a, b, c = tail(np.array([1, 1.5, 2]))
    assert result.ditlevsen_bounds == pytest.approx((a + b + c - a * b - a * c - b * c, a + b + c - a * b - a * c))
    assert result.simple_bounds == pytest.approx((a, a + b + c))
    assert_result_contract(result)


def test_more_components_than_variables():
    sides = [standard(f"3 {sign} {name}") for sign in "+-" for name in "xy"] + [standard("4 - x")]
    assert system(sides).pf == pytest.approx(1 - (1 - 2 * tail(3)) ** 2, rel=1e-4)
    assert system([standard("1 - x"), standard("x - 2")], "parallel").pf == pytest.approx(tail(1) - tail(2))
    assert system([standard("1 - x"), standard("1 + x")], "parallel").pf == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("kind", ["series", "parallel"])
def test_functions_formulas_and_correlation_join_into_one_problem(kind):
    first = Problem("k - x - y", {"x": STANDARD, "y": STANDARD, "k": 2}, {("x", "y"): 0.5})
    second = Problem(lambda z, y: 1 - math.fsum([z]), {"z": STANDARD, "y": STANDARD}, {("y", "z"): -0.6})
    result = system({"first": first, "second": second}, kind)
    assert result.correlation[0, 1] == pytest.approx(-0.6 / math.sqrt(3))
    assert near(monte_carlo(result.problem, 30_000, seed=1), result.pf)


def test_equal_scipy_distributions_are_one_variable():
    assert system([Problem(f"{b} - x", {"x": stats.norm()}) for b in (3, 4)]).pf == pytest.approx(tail(3))


def test_a_curved_parallel_system_carries_a_warning():
    result = system([standard("2 - x + 0.06*y**2"), standard("3 - y")], "parallel")
    assert "verify(result.problem)" in result.warnings[-1]
    assert result.warnings[-1].code == "nonlinear_limit_state"


@pytest.mark.parametrize(("vectorized", "max_calls"), [(False, None), (False, 20_000), (True, 20_000), (True, 100_000)])
def test_a_wedge_is_never_given_silently(vectorized, max_calls):
    """Its area gives 0.025, and the tangent planes 0.0317 with bounds of no width."""
    square = {"x": Uniform(-1, 1), "y": Uniform(-1, 1)}
    sides = [Problem(g, square, vectorized=vectorized) for g in (lambda x, y: -0.1 * x - y, lambda x, y: -0.1 * x + y)]
    assert "only for the tangent planes" in system(sides, "parallel", max_calls=max_calls).warnings[-1]


def test_costly_planes_in_parallel_get_no_warning():
    planes = [Problem(g, {"x": STANDARD, "y": STANDARD}, vectorized=False) for g in (lambda x: 2 - x, lambda y: 3 - y)]
    result = system(planes, "parallel")
    assert result.pf == pytest.approx(tail(2) * tail(3), rel=1e-3)
    assert not result.warnings


def test_a_components_caveat_keeps_its_code():
    (caveat,) = system({"head": standard("3 - Abs(x)"), "foot": standard("3 - y")}).warnings
    assert caveat.startswith("head: At least 2 design points")
    assert caveat.code == "several_design_points"


def test_bad_systems_are_refused():
    one = standard("3 - x - y")
    for components, kind, message in [
        ([], "series", "at least 1"),
        (one, "series", "in a list or by name"),
        (["3 - x"], "series", "must be a Problem"),
        ([one], "serial", "Did you mean"),
        ([one, Problem("x", {"x": Normal(mean=1, std=1)})], "series", "One name is one variable"),
        ([one, Problem("x", one.variables, {("x", "y"): 0.5})], "series", "different correlations"),
    ]:
        with pytest.raises(InputError, match=message):
            system(components, kind)
    with pytest.raises(ConvergenceError, match="Component 'web'"):
        system({"head": one, "web": Problem("2 - u", {"u": Uniform(0, 1)})})
