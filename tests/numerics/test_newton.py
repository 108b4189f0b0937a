"""The damped Newton maximiser, against maxima known in closed form."""

import numpy as np
import pytest
from scipy import optimize

from railrel._numerics.newton import Quadratic, newton_maximum
from railrel.errors import ConvergenceError


def of_one_variable(value, slope, curvature):
    return lambda x: Quadratic(float(value(x[0])), np.array([slope(x[0])]), np.array([[-curvature(x[0])]]))


def rosenbrock(x):
    return Quadratic(-optimize.rosen(x), -optimize.rosen_der(x), optimize.rosen_hess(x))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_normal_log_density_takes_one_step_and_gives_its_covariance_in_any_units(unit):
    units = np.array([1, unit])
    mean = np.array([3, -2]) * units
    covariance = np.array([[4, 1], [1, 2]]) * np.outer(units, units)
    precision = np.array([[2, -1], [-1, 4]]) / 7 / np.outer(units, units)

    def log_density(x):
        return Quadratic(-(x - mean) @ precision @ (x - mean) / 2, precision @ (mean - x), precision)

    found = newton_maximum(log_density, np.zeros(2), tolerance=1e-20, max_steps=2)
    assert found.x == pytest.approx(mean, rel=1e-12, abs=0)
    assert found.inverse_information == pytest.approx(covariance, rel=1e-12, abs=0)
    assert found.least_curvature == pytest.approx(1 - 8**-0.5)


@pytest.mark.parametrize("start", [[-1.2, 1], [0, 1]], ids=["usual start", "not concave"])
def test_it_follows_rosenbrocks_valley(start):
    assert newton_maximum(rosenbrock, np.array(start, float), tolerance=1e-20).x == pytest.approx([1, 1])


def test_a_step_out_of_range_is_halved_and_the_last_step_adds_digits():
    function = of_one_variable(lambda x: np.log(x) - x, lambda x: 1 / x - 1, lambda x: -1 / x**2)
    found = newton_maximum(function, np.array([10.0]), tolerance=1e-6)
    error = abs(found.x[0] - 1)
    assert abs(found.x[0] + found.last_step[0] - 1) <= 1.01 * error**2 + 1e-15
    assert error < 1e-3
    assert found.local.value == function(found.x).value


def test_no_step_is_longer_than_allowed():
    tried = []

    def poisson(x):
        tried.append(x[0])
        return Quadratic(5 * x[0] - np.exp(x[0]), 5 - np.exp(x), np.exp(x)[None])

    found = newton_maximum(poisson, np.array([-800.0]), tolerance=1e-20, longest_step=20)
    assert found.x == pytest.approx(np.log(5))
    assert np.abs(np.diff(tried)).max() <= 20 + 1e-9


def test_a_saddle_shows_in_the_least_curvature():
    def saddle(x):
        return Quadratic(x[1] ** 2 - x[0] ** 2, 2 * x * [-1, 1], np.diag([2.0, -2.0]))

    assert newton_maximum(saddle, np.array([1.0, 0.0]), tolerance=1e-12).least_curvature == pytest.approx(-1)


@pytest.mark.parametrize(
    "function",
    [
        of_one_variable(np.log, lambda x: 1 / x, lambda x: -1 / x**2),
        of_one_variable(lambda x: 0, lambda x: 1, lambda x: np.nan),
        of_one_variable(lambda x: np.nan, lambda x: 1, lambda x: -1),
    ],
    ids=["rises for ever", "no curvature", "no value"],
)
def test_it_never_returns_a_point_that_is_no_maximum(function):
    with pytest.raises(ConvergenceError, match="no luck"):
        newton_maximum(function, np.ones(1), tolerance=1e-12, failure="no luck")
