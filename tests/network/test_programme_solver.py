"""The solver of work programmes, against every possible programme of tiny networks."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel.network._solver.programme.problem import Programme, RailTables
from railrel.network._solver.programme.sites import SiteRules, best_sites
from railrel.network._solver.programme.solver import solve_programme

SEGMENTS = 4
YEARS = 3
LINES = ((0, 1, 2), (3,))


def tiny_programme(seed):
    """Old rail that breaks more each year, with each rule switched on at random."""
    rng = np.random.default_rng(seed)
    length = rng.uniform(0.5, 2, SEGMENTS)
    tests_a_year = np.array([4.0, 2.0, 1.0])

    def rail(age):
        breaks = (age + np.arange(YEARS)[:, None, None]) ** 2 / tests_a_year[:, None]
        return RailTables(length * (breaks + tests_a_year[:, None]), (breaks > 45).astype(np.float32))

    committed = np.zeros((YEARS, SEGMENTS), dtype=bool)
    committed[1, 2] = rng.random() < 0.3
    touches = np.array([False, True, True, False])
    least_km = np.minimum(rng.choice([0, 1.5]), [*[length[:3].sum()] * 3, length[3]])
    return Programme(
        present=rail(rng.uniform(1, 7, SEGMENTS)),
        new=rail(np.zeros(SEGMENTS)),
        first_new_row=np.zeros(YEARS, dtype=int),
        depreciation=length * np.array([1, 2, 3, 9])[:, None],
        discount=0.9 ** np.arange(YEARS + 1),
        sites=SiteRules(10 * length, rng.choice([0, 4, 10]), length, touches, least_km),
        committed=committed,
        barred=(rng.random(committed.shape) < 0.1) & ~committed,
        group_starts=np.array([0, 3]),
        tested_km=np.array([np.outer(tests_a_year, [length[:3].sum(), length[3]])] * YEARS),
        max_tested_km=rng.choice([np.inf, 2.5]) * length.sum(),
        budget=np.full(YEARS, rng.choice([np.inf, 32, 45])),
        penalty=1e4,
    )


def year_cost(problem, year, renewed):
    """The discounted spend on one year's sites, in plain loops; infinite if they break a rule."""
    rules = problem.sites
    sites = []
    for segment in np.flatnonzero(renewed):
        if not (rules.touches_previous[segment] and renewed[segment - 1]):
            sites.append([])
        sites[-1].append(segment)
    spend = sum(rules.setup + rules.price[site].sum() for site in sites)
    for site in sites:
        if rules.length_km[site].sum() < rules.least_km[site[0]] - 1e-9 and not problem.committed[year, site].any():
            return math.inf
    is_allowed = not (problem.committed[year] & ~renewed).any() and not (problem.barred[year] & renewed).any()
    return problem.discount[year] * spend if is_allowed and spend <= problem.budget[year] else math.inf


def running_cost(problem, year, ages):
    """The least cost with penalty of one year, over all intervals of the lines. The present rail has the age None."""
    least = math.inf
    for choice in itertools.product(range(3), repeat=len(LINES)):
        if sum(problem.tested_km[year, interval, line] for line, interval in enumerate(choice)) > problem.max_tested_km:
            continue
        total = 0.0
        for segments, interval in zip(LINES, choice, strict=True):
            for segment in segments:
                rail, row = (problem.present, year) if ages[segment] is None else (problem.new, ages[segment])
                total += problem.discount[year] * rail.cost[row, interval, segment]
                total += problem.penalty * float(rail.excess[row, interval, segment])
        least = min(least, total)
    return least


def least_objective(problem, only=None):
    """Try every set of renewals in every year, or ``only`` those of given paths, from every state of the network."""
    best = {(None,) * SEGMENTS: 0.0}
    for year in range(YEARS):
        choices = itertools.product([0, 1], repeat=SEGMENTS) if only is None else [only >> year & 1]
        reached = {}
        for renewed in map(np.array, choices):
            spend = year_cost(problem, year, renewed.astype(bool))
            for ages, cost in best.items():
                after = tuple(
                    0 if now else None if age is None else age + 1 for age, now in zip(ages, renewed, strict=True)
                )
                reached[after] = min(reached.get(after, math.inf), cost + spend)
        best = {ages: cost + running_cost(problem, year, ages) for ages, cost in reached.items() if cost < math.inf}

    def depreciation(ages):
        return sum(problem.depreciation[-1 if age is None else age, segment] for segment, age in enumerate(ages))

    return min((cost + problem.discount[-1] * depreciation(ages) for ages, cost in best.items()), default=math.inf)


@pytest.mark.parametrize("seed", [4, 8, 9])
def test_a_small_programme_is_the_true_optimum(seed):
    problem = tiny_programme(seed)
    plan, bound = solve_programme(problem, [])
    assert plan.objective == pytest.approx(least_objective(problem))
    assert bound == pytest.approx(plan.cost)


def test_the_search_for_large_programmes_and_its_bound_lie_either_side_of_the_true_optimum(monkeypatch):
    monkeypatch.setattr("railrel.network._solver.programme.solver.is_small", lambda problem: False)
    optimal = []
    for problem in map(tiny_programme, range(4, 10)):
        plan, bound = solve_programme(problem, [])
        optimum = least_objective(problem)
        assert plan.objective == pytest.approx(least_objective(problem, only=plan.paths))  # It keeps every rule.
        assert bound + problem.penalty * plan.excess <= optimum * (1 + 1e-9) <= plan.objective * (1 + 2e-9)
        optimal.append(plan.objective == pytest.approx(optimum))
    # The search is a heuristic. It solves about nine in ten such problems.
    assert sum(optimal) >= 5


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(-9, 9), st.booleans()), min_size=1, max_size=7), st.integers(0, 12))
def test_without_a_budget_a_years_sites_are_the_best_of_all(segments, setup):
    gain = np.array([gain for gain, _ in segments], dtype=float)
    touches = np.array([False, *(touches for _, touches in segments[1:])])
    ones = np.ones(len(gain))
    rules = SiteRules(ones, setup, ones, touches, 0 * ones)

    def net_gain(renewed):
        sites = sum(now and not (touches[index] and renewed[index - 1]) for index, now in enumerate(renewed))
        return gain @ renewed - setup * sites

    found = best_sites(rules, gain, ones == 0, discount=1, budget=math.inf)
    assert net_gain(found) == max(map(net_gain, itertools.product([False, True], repeat=len(gain))))
