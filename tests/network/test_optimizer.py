"""The optimiser on random tables, against exhaustive search and against one plain linear program over whole paths."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

from railrel.network._solver.column_generation import relax
from railrel.network._solver.problem import IntegerProgram
from railrel.network._solver.rounding import rounded
from railrel.network._solver.shortest_paths import RenewalGraphs
from railrel.network._solver.solver import Solver

PENALTY = 1e5


def random_choices(seed, segments, years, *, limited=0.4, alike=False):
    rng, count = np.random.default_rng(seed), 1 if alike else segments
    price, discount = rng.uniform(1, 4, count), 0.95 ** np.arange(years + 1)
    age, wear = rng.uniform(0, 8, count), rng.uniform(0.002, 0.03, count) * price
    year = np.arange(years)[:, None]

    def accumulated(yearly):
        return np.vstack([np.zeros(count), np.cumsum(yearly, axis=0)])

    old = accumulated(wear * (age + year) ** 2 * discount[:-1, None])
    old[-1] += discount[-1] * price * np.minimum((age + years) / 10, 1)
    due = np.where(rng.random(count) < limited, rng.integers(1, years + 1, count), years)
    return RenewalGraphs(
        present_cost=old,
        present_excess=accumulated((year >= due) * price),
        new_cost=accumulated(wear * year**2 * discount[:-1, None]),
        new_excess=accumulated((year >= np.where(rng.random(count) < limited / 2, 3, years)) * price),
        first_new_row=np.zeros(years, dtype=int),
        new_depreciation=price * np.minimum(np.arange(years + 1)[:, None] / 10, 1),
        renewal_price=price,
        renewal_cost=price,
        allowed=np.ones((years, count), dtype=bool),
        discount=discount,
    ).take(np.arange(segments) % count)


def every_path(choices):
    """The cost and excess of each path of each segment, and the years in which each path renews."""
    years, rows = choices.years, []
    renews = np.array([[path >> year & 1 for year in range(years)] for path in range(2**years)])
    for flags in renews:
        edges = [*np.flatnonzero(flags), years]
        cost, excess = choices.present_cost[edges[0]].copy(), choices.present_excess[edges[0]].copy()
        for laid, removed in itertools.pairwise(edges):
            cost += choices.discount[laid] * (choices.renewal_price + choices.new_cost[removed - laid])
            cost += choices.discount[years] * choices.new_depreciation[removed - laid] * (removed == years)
            excess += choices.new_excess[removed - laid]
        rows.append((cost, excess))
    return *np.transpose(rows, (1, 2, 0)), renews


@given(st.integers(0, 10_000), st.integers(1, 4), st.integers(1, 4), st.floats(0, 7))
def test_small_cases_equal_exhaustive_search(seed, segments, years, mean_budget):
    choices = random_choices(seed, segments, years)
    budget = mean_budget * np.random.default_rng(seed).uniform(0.6, 1.4, years)
    costs, excesses, renews = every_path(choices)
    picks = np.indices([2**years] * segments).reshape(segments, -1)
    cost, excess = (np.take_along_axis(table, picks, axis=1).sum(axis=0) for table in (costs, excesses))
    funded = (np.tensordot(choices.renewal_price, renews[picks], 1) <= budget).all(axis=1)
    least_excess = excess[funded].min()
    found = Solver(choices, PENALTY).solve(budget)
    assert found.excess == pytest.approx(least_excess, abs=1e-9)
    assert found.cost == pytest.approx(cost[funded & (excess <= least_excess + 1e-9)].min(), rel=1e-9)
    assert found.bound == pytest.approx(found.cost, rel=1e-5)


@pytest.mark.parametrize(("seed", "budget"), [(2, 70)])
def test_the_bound_is_that_of_the_whole_linear_program(seed, budget):
    choices = random_choices(seed, 700, 5, limited=0.07)
    costs, excesses, renews = every_path(choices)
    whole = optimize.linprog(
        costs.ravel(),
        A_ub=np.kron(choices.renewal_price, renews.T),
        b_ub=np.full(5, budget),
        A_eq=sparse.kron(sparse.eye(700), np.ones((1, 32))),
        b_eq=np.ones(700),
        bounds=np.column_stack([np.zeros(excesses.size), excesses.ravel() == 0]),
    )
    found = Solver(choices, PENALTY).solve(np.full(5, float(budget)))
    assert whole.success and found.excess == 0
    bound = relax(IntegerProgram(choices, np.full(5, float(budget)), 0.0, PENALTY), tolerance=1e-7).bound
    assert bound == pytest.approx(whole.fun, rel=1e-6)
    assert whole.fun * 0.999 <= found.bound <= found.cost <= whole.fun * 1.002
    assert (choices.spend(found.paths) <= budget).all()


def test_identical_segments_are_shared_between_the_years():
    choices = random_choices(4, 5000, 8, limited=0, alike=True)
    budget = np.full(8, 200.5 * choices.renewal_price[0])
    found = Solver(choices, PENALTY).solve(budget)
    assert found.cost / found.bound < 1.001
    assert choices.spend(found.paths).max() == pytest.approx(200 * choices.renewal_price[0])


def test_a_little_more_than_the_stated_extra_budget_meets_the_limits():
    choices, budget = random_choices(0, 5000, 6), np.full(6, 400.0)
    optimizer = Solver(choices, PENALTY)
    short = optimizer.solve(budget)
    needed = budget + optimizer.extra_budget(budget, short.excess)
    assert short.excess > 0 and short.cost / short.bound < 1.01
    assert optimizer.solve(0.99 * needed).excess > 0
    assert optimizer.solve(1.03 * needed).excess == 0


def test_a_search_that_runs_out_of_rounds_still_gives_a_funded_plan_and_a_true_bound(monkeypatch):
    problem = IntegerProgram.of(random_choices(2, 700, 5, limited=0), np.full(5, 70.0), PENALTY)
    converged = relax(problem)
    monkeypatch.setattr("railrel.network._solver.column_generation._MAX_ROUNDS", 2)
    stopped = relax(problem)
    paths = rounded(problem, stopped)
    assert (problem.graphs.spend(paths) <= problem.budget).all()
    assert stopped.bound < converged.bound <= problem.objective(paths)
