"""A small programme as one mixed-integer program, which HiGHS solves by branch and bound.

Its variables, all between 0 and 1, are:

==============  ==================================================================================
y(t, a, k, s)   Segment s is in the state a in year t, and is tested at the interval k.
x(t, s)         It is renewed: Σₖ y(t, 0, k, s). A whole number.
z(t, k, g)      The group g takes the interval k: Σₐ y(t, a, k, s) for each of its segments. A whole number.
w(t, s)         A work site starts at s: at least x(t, s) − x(t, s − 1).
==============  ==================================================================================

A rail can be in a state only if it was in the one before it a year earlier. A site that starts at s must go on over
every segment that it needs for its least length.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from railrel._core.types import Floats, Ints
from railrel.network._solver.paths import paths_of
from railrel.network._solver.programme.problem import FORBIDDEN, Programme
from railrel.network._solver.shortest_paths import affordable

_MAX_STATE_VARIABLES = 2000
"""The number of y. Above it, the root of the search alone takes longer than the whole heuristic."""

_NODE_LIMIT = 200
"""A limit on nodes, unlike one on time, gives the same plan on every machine."""

_RELATIVE_GAP = 1e-8


class BranchedProgramme(NamedTuple):
    """The best paths found, and a lower bound on the objective of any."""

    paths: Ints
    bound: float


def is_small(problem: Programme) -> bool:
    """Whether branch and bound is worth its time."""
    states = problem.years * (problem.years + 3) // 2
    return states * problem.intervals * len(problem) <= _MAX_STATE_VARIABLES


def branch_and_bound(problem: Programme) -> BranchedProgramme | None:
    """The optimum, unless the nodes run out first. None if no plan was found by then."""
    program = _Program()
    money = float(problem.sites.price.mean())
    renewed = program.variables(np.zeros((problem.years, len(problem))), whole=True)
    last_year = None
    for year in range(problem.years):
        running = np.concatenate([table for _, table in problem.running_costs(year)], axis=-1)
        in_state = program.variables((running + problem.capital_costs(year)[:, None]) / money)
        _follow_rails(program, in_state, last_year, renewed[year])
        _share_intervals(program, problem, year, in_state)
        _open_sites(program, problem, year, renewed[year], money)
        last_year = in_state
    found = program.solve(forbidden=FORBIDDEN / money / 2)
    if found.x is None:
        return None
    return BranchedProgramme(paths_of(found.x[renewed] > 0.5), float(found.mip_dual_bound) * money)


class _Program:
    """A program that is written down a block at a time. A variable is known by its index."""

    def __init__(self) -> None:
        self._cost: list[float] = []
        self._is_whole: list[bool] = []
        self._rows: list[int] = []
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self._low: list[float] = []
        self._high: list[float] = []

    def variables(self, cost: Floats, *, whole: bool = False) -> Ints:
        """New variables, in the shape of their costs."""
        first = len(self._cost)
        self._cost += cost.ravel().tolist()
        self._is_whole += [whole] * cost.size
        return first + np.arange(cost.size).reshape(cost.shape)

    def require(self, *terms: tuple[Floats | float, Ints | np.int64], low: float = -np.inf, high: float = 0.0) -> None:
        """Keep a sum of coefficients times variables within its limits."""
        for coefficients, variables in terms:
            self._rows += [len(self._low)] * np.size(variables)
            self._columns += np.ravel(variables).tolist()
            self._coefficients += np.broadcast_to(coefficients, np.shape(variables)).ravel().tolist()
        self._low.append(low)
        self._high.append(high)

    def solve(self, forbidden: float) -> optimize.OptimizeResult:
        """Minimise the cost. A variable that costs ``forbidden`` or more is held at zero."""
        cost = np.array(self._cost)
        is_allowed = cost < forbidden
        rows, columns = np.array([self._rows, self._columns], np.int32)  # Older SciPy hands HiGHS no other indices.
        matrix = sparse.csr_array((self._coefficients, (rows, columns)), (len(self._low), len(cost)))
        return optimize.milp(
            np.where(is_allowed, cost, 0),
            integrality=self._is_whole,
            bounds=optimize.Bounds(0, is_allowed.astype(float)),
            constraints=optimize.LinearConstraint(matrix, self._low, self._high),
            options={"node_limit": _NODE_LIMIT, "mip_rel_gap": _RELATIVE_GAP},
        )


def _follow_rails(program: _Program, in_state: Ints, last_year: Ints | None, renewed: Ints) -> None:
    """Each segment is in one state: just renewed, or a year on from its last."""
    for segment in range(len(renewed)):
        program.require((1, in_state[..., segment]), low=1, high=1)
        program.require((1, in_state[0, :, segment]), (-1, renewed[segment]), low=0)
        if last_year is not None:
            for before, after in zip(last_year[..., segment], in_state[1:, :, segment], strict=True):
                program.require((1, after), (-1, before))


def _share_intervals(program: _Program, problem: Programme, year: int, in_state: Ints) -> None:
    if problem.intervals == 1:
        return
    chosen = program.variables(np.zeros_like(problem.tested_km[year]), whole=True)
    for (interval, segment), of_group in np.ndenumerate(np.repeat(chosen, problem.group_sizes, axis=1)):
        program.require((1, in_state[:, interval, segment]), (-1, of_group), low=0)
    program.require((problem.tested_km[year], chosen), high=problem.max_tested_km)


def _open_sites(program: _Program, problem: Programme, year: int, renewed: Ints, money: float) -> None:
    """The setup of each site, its least length, and the budget."""
    sites = problem.sites
    starts = program.variables(np.full(len(problem), problem.discount[year] * sites.setup / money))
    program.require((sites.price / money, renewed), (sites.setup / money, starts), high=problem.budget[year] / money)
    counted_km = sites.counted_km(problem.committed[year])
    touches_next = sites.touches_next
    for first in range(len(problem)):
        previous = renewed[first - 1]
        program.require((1, renewed[first]), (-float(sites.touches_previous[first]), previous), (-1, starts[first]))
        last = first
        while not affordable(sites.least_km[first], counted_km[first : last + 1].sum()):
            if not touches_next[last]:
                program.require((1, starts[first]))
                break
            last += 1
            program.require((1, starts[first]), (-1, renewed[last]))
