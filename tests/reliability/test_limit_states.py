"""Formulas, SymPy expressions and functions as limit states."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
import sympy

from railrel.distributions import LogNormal, Normal
from railrel.errors import InputError
from railrel.reliability import Problem, form, monte_carlo
from railrel.reliability._problem.limit_state import quietly
from railrel.reliability._problem.operations import FUNCTIONS
from railrel.reliability._problem.problem import in_standard_space
from tests.reliability.problems import STANDARD, near, standard, tail


@quietly
def value_and_gradient(problem, *point):
    limit_state = in_standard_space(problem)
    u = np.array(point, dtype=float)[:, None]
    g, gradient = limit_state.value_and_gradient(u)
    np.testing.assert_array_equal(limit_state.value(u), g)
    return [g[0], *gradient[:, 0]]


FORMULAS = [f"{name}(x*y{' + 1' * (name == 'acosh')})" for name in FUNCTIONS if name != "atan2"] + [
    "atan2(x, y) - pi",
    "-x**2 + +y/x - 2**-y + x**y + (x - y)**3",
    "x^2*3 - y^0.5",
    "log(x, 10)*y",
    "Min(x, y, 1) * Max(x*y, -x)",
    "Piecewise((x, x > y), (x*y, (x < 1) & (y >= 0.5)), (y, True))",
    "Piecewise((x, (x > 1) | ~(y > 0)), (y**2, True))",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_values_and_derivatives_match_sympy(formula):
    x, y = sympy.symbols("x y", positive=True)
    names = {"x": x, "y": y, "expm1": lambda v: sympy.exp(v) - 1, "log1p": lambda v: sympy.log(1 + v)}
    names |= {"log2": lambda v: sympy.log(v, 2), "log10": lambda v: sympy.log(v, 10)}
    exact = sympy.sympify(formula, names)
    expected = [float(e.subs({x: 0.4, y: 0.7})) for e in (exact, exact.diff(x), exact.diff(y))]
    assert value_and_gradient(standard(formula), 0.4, 0.7) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", ["E", "S", "N", "C", "I", "beta", "gamma", "lambda", "pi", "v1", "µ", "σ_y", "in"])
def test_any_name_is_the_users_variable(name):
    assert form(Problem(f"gamma(4)/2 - {name}", {"other": 1, name: STANDARD})).beta == pytest.approx(3)


def test_a_sympy_expression_keeps_its_constants_apart_from_variables():
    e = sympy.Symbol("E")
    problem = Problem(sympy.E + sympy.Rational(1, 2) - sympy.Max(e, -9), {"E": STANDARD})
    assert form(problem).beta == pytest.approx(math.e + 0.5)
    with pytest.raises(InputError, match="imaginary"):
        Problem(sympy.I * e, {"E": STANDARD, "I": 1})


def test_a_branch_that_is_not_taken_may_be_undefined():
    assert value_and_gradient(standard("Piecewise((sqrt(x), x > 0), (2*y, True))"), -1, 3) == [6, 0, 2]


@pytest.mark.parametrize(
    "formula", ["Min(sqrt(x), 1)", "Max(1, sqrt(x))", "Piecewise((1, sqrt(x) < 1), (2, True))", "Piecewise((1, x > 0))"]
)
def test_nan_passes_through_switches(formula):
    assert math.isnan(value_and_gradient(standard(formula), -1, 0)[0])


def test_chained_comparisons_and_words_for_logic():
    problem = standard("Piecewise((x, 0 < x <= 1 and not y > 0), (5, True))")
    assert [value_and_gradient(problem, *p)[0] for p in [(1, 0), (0, 0), (0.5, 1)]] == [1, 5, 5]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "not a complete formula"),
        ("x +", "not a complete formula"),
        ("2x", "write products"),
        ("x(y + 1)", "product"),
        ("x - yy", "Did you mean 'y'"),
        ("sqr(x)", "Did you mean 'sqrt'"),
        ("x < y", "zero or less at failure"),
        ("y = x - 1", "may not hold '='"),
        ("x.real", "may not hold"),
        ("print('x')", "calls 'print'"),
        ("[x]", "may not hold"),
        ("x if y else 1", "uses 'if'"),
        ("x, y", "not arithmetic"),
        ("x // 2", "not a complete formula"),
        ("x + True", "not arithmetic"),
        ("sqrt(x, y)", "takes 1"),
        ("Min()", "takes 1"),
        ("Piecewise(x, y)", "pairs"),
        ("Piecewise((x, y))", "condition"),
        ("x + 1/0", "undefined"),
        ("x + 1e999", "too large"),
        ("x + 9**9**9**9", "exponent"),
        ("x**1e6", "exponent"),
        ("x + 999**999", "too large"),
        pytest.param("(" * 300 + "x" + ")" * 300, "nested", id="brackets"),
        pytest.param("-" * 20_000 + "x", "nested", id="signs"),
        pytest.param("x**" * 5000 + "x", "nested", id="tower"),
        pytest.param("x+" * 20_000 + "x", "in a row", id="terms"),
        pytest.param("Piecewise((1, 0 < " * 20 + "x" + " < 1))" * 20, "comparisons", id="doubling"),
        pytest.param("x" + " " * 60_000, "characters", id="length"),
        ("3", "none of the random variables"),
    ],
)
def test_bad_formulas_are_refused_with_the_reason(formula, message):
    with pytest.raises(InputError, match=message):
        standard(formula)


def test_a_sum_at_the_size_limit_is_read():
    assert form(standard("3 - (" + "+".join(["x"] * 1000) + ")/1000")).beta == pytest.approx(3)


def changes_its_argument(x, y):
    x -= 3
    return -x + 0 * y


@pytest.mark.parametrize(
    ("function", "takes_arrays"),
    [
        (lambda x, y: 3 - x, True),
        (lambda x, unused=1: 3 - x, True),
        (lambda **given: 3 - given["x"], True),
        (lambda y, x: (3 - x[:, None])[:, 0], True),
        (changes_its_argument, True),
        (lambda x, y: 3 - math.fsum([x]), False),
        (lambda x, y: 3 - x if x > 0 else 3.0 - x, False),
        (lambda x, y: np.min([3 - x, 9 - y]), False),
        (lambda x, y: 3 - np.mean(x) + 0 * y, False),
    ],
)
def test_functions_are_called_in_the_way_that_gives_the_right_values(function, takes_arrays):
    problem = standard(function)
    assert in_standard_space(problem).one_at_a_time is not takes_arrays
    assert form(problem).beta == pytest.approx(3)


@pytest.mark.parametrize("root", [math.sqrt, np.sqrt, lambda v: v**0.5, lambda v: max(v**0.5, 0)])
def test_a_function_is_undefined_where_it_raises_or_turns_complex(root):
    result = monte_carlo(standard(lambda x: 1 + root(x + 1), "x"), 4000, seed=1)
    assert near(result, tail(1))
    assert result.undefined_probability == result.pf


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, z: x, "needs the argument 'z'"),
        (lambda x: x > 3, "zero or less at failure"),
        (lambda x: None, "one number"),
        (lambda x: [x, x], "one number"),
        (lambda x: math.log(-1), "fails at every point"),
        (lambda: 1, "none of the random variables"),
        (3.0, "formula, a SymPy expression or a function"),
    ],
)
def test_bad_functions_are_refused(function, message):
    with pytest.raises(InputError, match=message):
        standard(function)


def test_a_mistake_in_a_function_is_not_hidden():
    with pytest.raises(KeyError):
        standard(lambda **given: given["z"])
    with pytest.raises(InputError, match="one number for each point"):
        form(Problem(lambda x: np.sum(x), {"x": STANDARD}, vectorized=True))


@pytest.mark.parametrize("scale", [1e-18, 1e-9, 1, 1e9, 1e18])
def test_differences_do_not_depend_on_units(scale):
    variables = {"r": LogNormal(mean=3 * scale, cov=0.2), "s": LogNormal(mean=1 / scale, cov=0.2)}
    beta = math.log(3) / math.sqrt(2 * math.log(1.04))
    assert form(Problem(lambda r, s: r - s * scale**2, variables)).beta == pytest.approx(beta, rel=1e-8)


def test_differences_hold_for_a_tiny_spread_on_a_large_value():
    variables = {"a": Normal(mean=1e9 + 15, std=3), "b": Normal(mean=1e9, std=4)}
    assert form(Problem(lambda a, b: a - b, variables)).beta == pytest.approx(3, abs=1e-6)


def test_a_problem_pickles_and_can_be_replaced():
    problem = Problem("k - x - y", {"x": STANDARD, "y": STANDARD, "k": 3}, [[1, 0.5], [0.5, 1]])
    assert pickle.loads(pickle.dumps(problem)) == problem
    changed = dataclasses.replace(problem, variables={**problem.variables, "k": 6})
    assert form(pickle.loads(pickle.dumps(changed))).beta == pytest.approx(6 / math.sqrt(3))


@pytest.mark.parametrize(
    "variables",
    [{}, None, [STANDARD], {"x": 1}, {"x": math.nan}, {"x": math.inf}, {"x": "normal"}, {1: STANDARD}, {"x": []}],
)
def test_bad_variables_are_refused(variables):
    with pytest.raises(InputError, match="variable"):
        Problem("x", variables)


@pytest.mark.parametrize(
    "function",
    [
        lambda y, x: math.fsum([3, -x, -2 * y]),
        lambda y, other=0, x=0: math.fsum([3, other, -x, -2 * y]),
        lambda y, *, x: math.fsum([3, -x, -2 * y]),
        lambda **given: math.fsum([3, -given["x"], -2 * given["y"]]),
    ],
)
def test_each_argument_gets_the_variable_of_its_name(function):
    assert form(standard(function), search=False).importance == pytest.approx({"x": 0.2, "y": 0.8})
