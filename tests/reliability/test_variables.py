"""Limit states in discrete, measured and other libraries' variables, and with tied values."""

import math
import subprocess
import sys

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from railrel.distributions import Discrete, Empirical, Normal, Truncated, Uniform
from railrel.errors import ConvergenceError, InputError
from railrel.reliability import (
    Problem,
    RandomVector,
    form,
    importance_sampling,
    monte_carlo,
    reliability_curve,
    solve_for,
    sorm,
    subset_simulation,
    system,
    verify,
)
from tests.reliability.problems import STANDARD, near, standard, tail

MARGIN = {"r": Normal(mean=300, std=30), "s": Normal(mean=150, std=40), "impact": 100}
WHEEL_FLAT = Problem("r - s - impact*flat", MARGIN | {"flat": stats.bernoulli(0.1)})
WHEEL_FLAT_PF = 0.9 * tail(3) + 0.1 * tail(1)  # By total probability.
MEASURED = Empirical(stats.norm.ppf((np.arange(1, 501) - 3 / 8) / 500.25))  # Standard normal, from −3.02 to 3.02.


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("sample", [monte_carlo, subset_simulation])
def test_a_load_that_is_sometimes_absent_is_sampled(sample):
    assert near(sample(WHEEL_FLAT, 50_000, seed=1), WHEEL_FLAT_PF)


def test_verify_finds_a_rare_load_without_form():
    rare = Problem("r - s + 100 - 150*flat", MARGIN | {"flat": Discrete([0, 1], [1 - 1e-4, 1e-4])})
    check = verify(rare, seed=1)
    assert near(check, tail(5) + 1e-4 * tail(2))
    assert check.form is None
    assert "'flat' is discrete" in check.verdict


@pytest.mark.parametrize(
    "method",
    [form, sorm, importance_sampling, lambda p: system([p]), lambda p: solve_for(p, "impact", beta=2)],
)
def test_methods_that_need_a_design_point_refuse_a_discrete_variable(method):
    with pytest.raises(ConvergenceError, match=r"'flat' is discrete.*Use verify"):
        method(WHEEL_FLAT)


def test_a_curve_samples_a_discrete_variable_and_gives_no_index():
    curve = reliability_curve(WHEEL_FLAT, "impact", [0, 100], samples=100_000, seed=1)
    assert np.isnan(curve.beta).all()
    assert curve.sampled_pf == pytest.approx([tail(3), WHEEL_FLAT_PF], abs=1.5e-3)
    assert "'flat' is discrete" in curve.warnings[0]


def test_a_discrete_variable_that_is_not_used_does_no_harm():
    assert form(Problem("r - s", WHEEL_FLAT.variables)).beta == pytest.approx(3)


def test_a_discrete_variable_takes_a_copula_and_no_pearson_correlation():
    variables = {"x": STANDARD, "flat": stats.bernoulli(0.5)}
    with pytest.raises(InputError, match="'flat' is discrete"):
        RandomVector(variables, {("x", "flat"): 0.5})
    copula = ot.NormalCopula(ot.CorrelationMatrix(2, [1, 0.5, 0.5, 1]))
    both_high = monte_carlo(Problem("Max(-x, 0.5 - flat)", variables, copula), 20_000, seed=1)
    assert near(both_high, 1 / 3)  # Sheppard's 1/4 + arcsin(ρ) / 2π.


@pytest.mark.parametrize(
    ("limit_state", "seed", "pf"),
    [
        ("Min(3.5 - a, 1.5)", 2, tail(3.5)),
        (lambda a: np.ceil(3 - a), 1, tail(3)),
        ("1.28 - a", 23, tail(1.28)),
        ("Piecewise((3 - a, a < 0.8), (2.2, a < 4), (-1, True))", 1, tail(4)),  # The lowest fifth is flat.
    ],
)
def test_subset_simulation_is_right_with_ties(limit_state, seed, pf):
    result = subset_simulation(standard(limit_state, "a"), 200_000 if pf < 1e-4 else 50_000, seed=seed)
    assert near(result, pf)
    assert result.pf == pytest.approx(pf, rel=0.4 if pf < 1e-4 else 0.15)


def test_a_far_truncation_of_openturns():
    expected = stats.norm.isf(stats.truncnorm(9, 12).sf(9.9))  # 3.5614
    assert form(Problem("9.9 - s", {"s": ot.TruncatedNormal(0, 1, 9, 12)})).beta == pytest.approx(expected)


def test_variables_that_move_as_one():
    problem = Problem("2 - a - b", {"a": STANDARD, "b": STANDARD}, ot.MinCopula(2))  # g = 2 − 2 a.
    assert form(problem).beta == pytest.approx(1)
    assert near(monte_carlo(problem, 10_000, seed=1), tail(1))


@pytest.mark.parametrize(
    "copula", [ot.MarshallOlkinCopula(0.5, 0.5), ot.BlockIndependentCopula([ot.MinCopula(2), ot.IndependentCopula(1)])]
)
def test_a_copula_that_openturns_cannot_transform_is_refused(copula):
    with pytest.raises(InputError, match="cannot map this"):
        RandomVector(dict.fromkeys("abc"[: copula.getDimension()], STANDARD), copula)


@pytest.mark.parametrize(
    ("build", "parameters"),
    [
        (stats.gamma, {"a": 3, "loc": 0, "scale": 1}),
        (lambda **given: stats.gamma(*given.values()), {"a": 3, "loc": 0, "scale": 1}),
        (lambda **given: ot.Gamma(*given.values()), {"k": 3, "lambda": 1, "gamma": 0}),
        (lambda mean, std, lower: Truncated(Normal(mean=mean, std=std), lower), {"mean": 0, "std": 3, "lower": 1}),
    ],
)
def test_sensitivities_of_any_distribution_match_a_new_solve(build, parameters):
    def solved(**changes):
        return form(Problem("r - s", {"r": Normal(mean=10, std=1), "s": build(**parameters | changes)}), search=False)

    expected = {
        name: (solved(**{name: value + 1e-4}).beta - solved(**{name: value - 1e-4}).beta) / 2e-4
        for name, value in parameters.items()
    }
    assert solved().sensitivities["s"] == pytest.approx(expected, rel=1e-3)


def test_the_location_of_a_tiny_variable_moves_at_its_own_scale():
    # Closed form: β = ln((limit − loc) / scale) / s.
    result = form(Problem("1 - c/6e-12", {"c": stats.lognorm(0.2, scale=3e-12)}))
    expected = {"s": -math.log(2) / 0.04, "loc": -5 / 6e-12, "scale": -5 / 3e-12}
    assert result.sensitivities["c"] == pytest.approx(expected, rel=1e-5)


def test_measurements_have_the_sensitivities_of_a_shift_and_a_stretch():
    result = form(Problem("2 - x", {"x": MEASURED}))  # β = (2 − μ) / σ.
    assert result.sensitivities["x"] == pytest.approx({"mean": -1, "std": -2}, rel=1e-5)
    assert not result.warnings


@pytest.mark.parametrize("method", [form, lambda problem: monte_carlo(problem, 1000, seed=1)])
@pytest.mark.parametrize(("formula", "words"), [("4 - x", "end at"), ("4 + x", "begin at")])
def test_a_result_beyond_the_measurements_says_so(method, formula, words):
    (warning,) = (each for each in method(Problem(formula, {"x": MEASURED})).warnings if each.code == "extrapolation")
    assert words in warning


def test_without_a_design_point_the_share_beyond_the_measurements_is_given():
    result = monte_carlo(Problem("4 - x - flat", {"x": MEASURED, "flat": stats.bernoulli(0.1)}), 1000, seed=1)
    assert "beyond its measurements with a probability of 0.0025" in result.warnings[-1]  # 2 × 0.625 / 500.25


def test_a_parallel_system_says_when_its_corner_opens_otherwise_than_its_planes():
    square = {"x": Uniform(-1, 1), "y": Uniform(-1, 1)}
    wedge = system([Problem("-0.1*x - y", square), Problem("-0.1*x + y", square)], kind="parallel")
    assert codes(wedge) == ["nonlinear_limit_state"]
    assert "about 0.025" in wedge.warnings[0]  # The wedge has the area 0.1, in a square of 4.
    assert not system([standard("-0.1*x - y"), standard("-0.1*x + y")], kind="parallel").warnings


def test_a_sample_reports_the_seed_that_repeats_it():
    vector = RandomVector({"x": STANDARD, "k": 2})
    first = vector.sample(5)
    assert list(first) == ["x", "k"]
    np.testing.assert_array_equal(vector.sample(5, seed=first.seed)["x"], first["x"])


@pytest.mark.skipif(ot.__version__ >= "1.28", reason="only older releases warn as they are imported")
def test_openturns_loads_where_warnings_are_errors():
    code = "from railrel.reliability._openturns import load_openturns; load_openturns()"
    assert subprocess.run([sys.executable, "-W", "error", "-c", code], check=False).returncode == 0
