"""Root finders and minimisers, against closed forms and SciPy's distributions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from railrel._numerics import roots
from railrel._numerics.minima import grid_minimum, scalar_minimum
from railrel._numerics.near_optimal import cost_ceiling, near_optimal_range, near_optimal_stretches, widened_range
from railrel.errors import ConvergenceError

CUBES = st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=6).map(np.array)


def cube_roots_by_chords(cubes):
    low, high = np.zeros(cubes.size), np.full(cubes.size, 11.0)
    return roots.bracketed_roots(lambda x, which: x**3 - cubes[which], low, high, -cubes, high**3 - cubes)


@given(CUBES)
def test_every_method_finds_cube_roots(cubes):
    expected = pytest.approx(np.cbrt(cubes), rel=1e-9)
    low, high = np.zeros(cubes.size), np.full(cubes.size, 11.0)
    assert roots.newton_roots(lambda x: (cubes - x**3, -3 * x**2), np.ones(cubes.size)) == expected
    assert cube_roots_by_chords(cubes) == expected
    assert roots.bisect(lambda x: x**3 < cubes, low, high, 50).middle == expected
    assert roots.multisect(lambda x: x**3 < cubes, low, high, sections=16, rounds=12).middle == expected
    assert [roots.scalar_root(lambda x, cube=cube: x**3 - cube, 0, 11) for cube in cubes] == expected


def test_newton_survives_a_function_on_which_its_plain_steps_diverge():
    found = roots.newton_roots(lambda x: (-np.arctan(x - 7), -1 / (1 + (x - 7) ** 2)), np.array([-300.0, 50, np.nan]))
    assert found == pytest.approx([7, 7, np.nan], nan_ok=True)


def test_newton_stops_at_the_end_toward_which_the_root_lies():
    found = roots.newton_roots(lambda x: (np.array([9, -9]) - x, -np.ones(2)), np.zeros(2), -2, 3)
    assert found == pytest.approx([3, -2])


def test_chords_close_in_on_a_jump():
    ones = np.ones(1)
    found = roots.bracketed_roots(lambda x, which: np.sign(x - 0.3), 0 * ones, ones, -ones, ones)
    assert found == pytest.approx(0.3, abs=1e-15)


def test_running_out_of_steps_is_an_error_and_never_an_answer(monkeypatch):
    with pytest.raises(ConvergenceError, match="rises for ever"):
        roots.newton_roots(lambda x: (np.ones(1), np.zeros(1)), np.zeros(1), failure="it rises for ever")
    monkeypatch.setattr(roots, "_MAX_STEPS", 2)
    with pytest.raises(ConvergenceError):
        cube_roots_by_chords(np.array([5.0]))


def test_multisection_stops_at_the_first_edge_and_can_reach_the_far_end():
    edges = roots.multisect(lambda x: np.cos(x) > 0, np.zeros(2), np.array([-7.0, 1.5]), sections=12, rounds=9)
    assert edges.inside[0] == pytest.approx(-np.pi / 2)
    assert edges.inside[1] == edges.outside[1] == 1.5


@given(st.floats(0.01, 1e6), st.floats(0.001, 0.999), st.floats(0, 1e7))
def test_the_first_count_is_a_poisson_quantile_from_any_guess(mean, probability, guess):
    found = roots.first_count(lambda count, which: stats.poisson.cdf(count, mean) >= probability, np.array([guess]))
    assert found == stats.poisson.ppf(probability, mean)


def test_the_grid_finds_the_deeper_valley_and_an_end_wins_exactly():
    def objective(x):
        two_valleys = np.minimum((x - 0.2) ** 2 + 0.01, (x - 0.77) ** 2)
        return np.where([True, False], two_valleys, -x)

    least = grid_minimum(objective, np.linspace(0, 1, 11)[:, None], 40)
    assert least.x[0] == pytest.approx(0.77, abs=1e-8)
    assert (least.x[1], least.value[1]) == (1, -1)


def test_a_scalar_minimum_is_found_or_refused():
    assert scalar_minimum(lambda x: x + 4 / x, 0.1, 9, tolerance=1e-9) == pytest.approx((2, 4))
    with pytest.raises(ConvergenceError):
        scalar_minimum(lambda x: np.nan, 0, 1, tolerance=1e-9)


def test_the_near_optimal_range_of_a_parabola():
    # 100 + (x - 5)² is within 1 % of its least from 4 to 6.
    def cost(x):
        return 100 + (x - 5) ** 2

    tried = np.arange(0, 10, 0.25)
    assert near_optimal_range(tried, cost(tried)).as_floats() == (4, 6)
    both = near_optimal_range(tried, np.column_stack([cost(tried), np.where(tried < 4.5, np.inf, cost(tried))]))
    assert (both.first.tolist(), both.last.tolist()) == ([4, 4.5], [6, 6])
    ends = widened_range(cost, (5, 5), (0, 5.5), cost_ceiling(100.0), sections=12, rounds=8)
    assert ends == pytest.approx((4, 5.5))


def test_a_range_never_spans_a_decision_that_costs_too_much():
    costs = np.array([100.5, 109, 100.9, 100, 100.2, 103, 100.7, 100.8])
    assert near_optimal_range(np.arange(8.0), costs).as_floats() == (2, 4)
    assert near_optimal_stretches(np.arange(8.0), costs, 101) == [(0, 0), (2, 4), (6, 7)]


def test_the_ceiling_lies_above_a_negative_cost_and_can_be_a_share_of_a_larger_total():
    assert cost_ceiling(-200.0) == -198
    assert cost_ceiling(3.0, total=500.0) == 8
