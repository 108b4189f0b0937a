"""The Nataf and Rosenblatt transforms."""

import math

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from railrel.distributions import Exponential, Gumbel, LogLogistic, LogNormal, Normal, Uniform, Weibull
from railrel.errors import InputError
from railrel.reliability import Problem, RandomVector, form, monte_carlo, verify
from tests.reliability.problems import STANDARD, near

THREE = dict.fromkeys("abc", STANDARD)


def normal_correlation(a, b, pearson):
    return RandomVector({"a": a, "b": b}, {("a", "b"): pearson})._transform.cholesky[1, 0]


@given(st.floats(0.05, 1.5), st.floats(0.05, 1.5), st.floats(-0.3, 0.7))
def test_two_lognormals_match_the_closed_form(first, second, pearson):
    a, b = LogNormal(mean=1e-11, cov=first), LogNormal(mean=1e7, cov=second)
    pearson = pearson or 0.1
    expected = math.log1p(pearson * first * second) / (a.log_std * b.log_std)
    assert normal_correlation(a, b, pearson) == pytest.approx(expected, abs=1e-9)


def test_two_uniforms_match_the_closed_form():
    assert normal_correlation(Uniform(0, 1), Uniform(2, 9), 0.6) == pytest.approx(2 * math.sin(math.pi / 10))


def test_samples_have_the_correlation_asked_for():
    variables = {"a": Gumbel(mean=5, std=2), "k": 4, "b": Weibull(shape=1.2, scale=3), "c": stats.triang(0.3)}
    pearson = [[1, -0.5, 0.3], [-0.5, 1, 0.2], [0.3, 0.2, 1]]
    drawn = RandomVector(variables, pearson).sample(100_000, seed=1)
    np.testing.assert_allclose(np.corrcoef([drawn[name] for name in "abc"]), pearson, atol=0.012)
    assert (drawn["k"] == 4).all()


@pytest.mark.parametrize("correlation", [None, {("b", "a"): 0.4}, ot.ClaytonCopula(2)])
def test_the_transform_inverts(correlation):
    vector = RandomVector({"a": Gumbel(mean=5, std=2), "k": 1, "b": LogNormal(mean=2, cov=1)}, correlation)
    u = np.random.default_rng(1).standard_normal((4, 3, 2))
    np.testing.assert_allclose(vector.to_standard_normal(vector.from_standard_normal(u)), u, atol=1e-7)


def test_constants_alone_map_to_themselves():
    assert RandomVector({"k": 2}).from_standard_normal(np.empty((3, 0)))["k"].tolist() == [2, 2, 2]


def test_a_labelled_matrix_is_read_by_its_labels():
    frame = pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], index=list("cba"), columns=list("cba"))
    assert RandomVector(THREE, frame).correlation == {("b", "c"): 0.5}


@pytest.mark.parametrize(
    ("variables", "correlation", "message"),
    [
        (THREE, [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "contradict"),
        (THREE, np.eye(2), "3 by 3"),
        (THREE, 0.5, "3 by 3"),
        (THREE, np.eye(3) / 2, "ones on its diagonal"),
        (THREE, np.eye(3) + np.eye(3, k=1) / 2, "symmetric"),
        (THREE, np.full((3, 3), np.nan), "finite"),
        (THREE, {("a", "b"): 50}, "at most 1"),
        (THREE, {("a", "b"): 1}, "one variable"),
        (THREE, {("a", "z"): 0.5}, "'z'"),
        (THREE, {"ab": 0.5}, "pair"),
        (THREE, {("a", "b"): 0.5, ("b", "a"): 0.4}, "two different values"),
        (THREE, ot.ClaytonCopula(2), "3 random variables"),
        (THREE | {"k": 1}, {("a", "k"): 0.5}, "constant"),
        ({"a": STANDARD, "b": LogLogistic(1.5, 1)}, {("a", "b"): 0.2}, "too heavy a tail"),
        # Two exponential variables reach down to 1 - π²/6.
        (dict.fromkeys("ab", Exponential(mean=1)), {("a", "b"): -0.7}, "minimum is -0.644934"),
        (dict.fromkeys("abc", LogNormal(mean=1, cov=1)), 1.4 * np.eye(3) - 0.4, "Nataf model cannot"),
        ({f"x{i}": STANDARD for i in range(501)}, None, "at most 500"),
    ],
)
def test_impossible_dependence_is_refused_with_the_reason(variables, correlation, message):
    with pytest.raises(InputError, match=message):
        RandomVector(variables, correlation)


def test_points_of_the_wrong_shape_or_range_are_refused():
    vector = RandomVector({"a": Uniform(0, 1), "b": STANDARD})
    with pytest.raises(InputError, match="last axis"):
        vector.from_standard_normal([0, 0, 0])
    with pytest.raises(InputError, match="not inside the range"):
        vector.to_standard_normal({"a": 2, "b": 0})


def test_a_joint_normal_distribution_matches_the_closed_form():
    joint = ot.Normal([10, 4], [1, 2], ot.CorrelationMatrix([[1, 0.5], [0.5, 1]]))
    joint.setDescription(["r", "s"])
    assert form(Problem("r - s", joint)).beta == pytest.approx(6 / math.sqrt(3))


def test_a_copula_gives_the_joint_probability_that_openturns_computes():
    joint = ot.JointDistribution([ot.Normal(), ot.Gumbel(1, 0)], ot.ClaytonCopula(2))
    problem = Problem("Max(X0 + 2, X1 + 1.2)", joint)
    assert near(monte_carlo(problem, 30_000, seed=1), joint.computeCDF([-2, -1.2]))


def test_form_with_a_copula_agrees_with_openturns():
    joint = ot.JointDistribution([ot.LogNormal(2, 0.1), ot.Gumbel(0.5, 3)], ot.FrankCopula(-3))
    g = ot.CompositeRandomVector(ot.SymbolicFunction(["r", "s"], ["r - s"]), ot.RandomVector(joint))
    solver, event = ot.Cobyla(), ot.ThresholdEvent(g, ot.Less(), 0)
    solver.setStartingPoint(joint.getMean())
    solver.setMaximumCallsNumber(10_000)
    try:
        theirs = ot.FORM(solver, event)
    except TypeError:
        theirs = ot.FORM(solver, event, joint.getMean())
    theirs.run()
    check = verify(Problem("X0 - X1", joint), seed=1, target_cov=0.1)
    assert check.form.beta == pytest.approx(theirs.getResult().getHasoferReliabilityIndex(), abs=1e-3)


def test_importance_does_not_depend_on_the_order_of_correlated_variables():
    variables = {"r": Normal(mean=20, std=3), "s": Normal(mean=5, std=4)}
    for order in (variables, dict(reversed(variables.items()))):
        assert form(Problem("r - s", order, {("r", "s"): 0.6})).importance == pytest.approx({"r": 0.36, "s": 0.64})


def test_a_foreign_quantile_is_not_asked_where_it_fails():
    # Beyond about 9 standard deviations, SciPy's inverse Gaussian warns and gives 1e17 for a lower quantile.
    life = stats.invgauss(0.2, scale=10)
    problem = Problem("x - limit", {"x": life, "limit": life.ppf(1e-6)})
    assert form(problem).beta == pytest.approx(stats.norm.isf(1e-6))
    far = problem.random_vector.from_standard_normal(np.arange(-30.0, 31)[:, None])["x"]
    assert (np.diff(far) >= 0).all()
