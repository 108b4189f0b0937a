"""The restricted master problem: the linear program that mixes the paths found so far.

A convexity row for each segment would make the program grow with the network. So neighbouring segments are joined
in a fixed number of *groups* g, and a *column* k gives a path to every segment of one group. With C(k) its cost, and
U(k) its use of the T + 1 coupling constraints (each year's budget, then the excess), HiGHS solves::

    minimise    Σ C(k) w(k) + M z + y
    subject to  Σ U(k, t) w(k) − y ≤ B(t)                for each year t
                Σ U(k, T) w(k) − z ≤ E
                Σ w(k) over the columns of g = 1         for each group g
                w, z, y ≥ 0

y is extra budget, the same in every year. It is zero unless the question is how much more budget the limits need.
The groups are independent, so grouping does not change the optimum over all columns.

In this file and in `column_generation`, whatever has an entry for each coupling constraint is one vector in that
order, called ``use``, ``limits`` or ``duals``.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from railrel._core.types import Bools, Floats, Ints
from railrel.errors import ConvergenceError
from railrel.network._solver.paths import never_renewed, renews_in
from railrel.network._solver.problem import IntegerProgram
from railrel.network._solver.shortest_paths import ROUNDING

_BUDGET_ROWS = slice(-1)
_EXCESS_ROW = -1

_GROUPS_PER_CONSTRAINT = 3
"""A basic solution mixes columns in at most one group for each coupling constraint. More groups therefore leave more
segments with a single path, but make each linear program larger."""

_MAX_IDLE_ROUNDS = 4
"""A column that has been of no use for this long is dropped. Sooner keeps the program small, but columns may then
have to be found again."""

_ZERO_REDUCED_COST = 1e-7
"""In the scaled objective. It is HiGHS's own tolerance."""

_ZERO_WEIGHT = 1e-9
_ZERO_EXCESS = 1e-6

_MAX_SCALED_PENALTY = 1e5
"""The objective is scaled so that the penalty's coefficient is no larger, or HiGHS would lose its accuracy."""


class Columns(NamedTuple):
    """One column for each group, all cut from one set of paths for the whole network."""

    paths: Ints
    cost: Floats
    """C, of shape (groups,)."""
    use: Floats
    """U, of shape (years + 1, groups)."""


class MasterSolution(NamedTuple):
    """The optimum over the columns in hand."""

    objective: float
    weights: Floats
    """w, for each column."""
    duals: Floats
    """λ(t) and μ."""
    group_duals: Floats
    """The dual price of each group's convexity row: the least Lagrangian cost among its columns."""

    def reduced_costs(self, columns: Columns) -> Floats:
        """What each column would add to the objective for a unit of weight. One below zero improves the program."""
        return columns.cost + self.duals @ columns.use - self.group_duals


class MasterProblem:
    """The columns in hand, and the linear program over them.

    Attributes
    ----------
    limits
        B(t) and E.
    money_scale
        The price of renewing an average group, against which amounts of money count as large or small.
    """

    def __init__(self, problem: IntegerProgram, *, buy_budget: bool) -> None:
        graphs = problem.graphs
        self._graphs = graphs
        self._penalty = problem.penalty
        self._buy_budget = buy_budget
        self.limits = np.append(problem.budget, problem.free_excess)

        self._groups = min(len(graphs), _GROUPS_PER_CONSTRAINT * len(self.limits))
        self._group_edges = np.arange(self._groups + 1) * len(graphs) // self._groups
        self._group_of_segment = np.repeat(np.arange(self._groups), np.diff(self._group_edges))

        # HiGHS's tolerances are absolute, so the rows and the objective are scaled to about 1 for each group.
        self.money_scale = float(graphs.renewal_price.sum()) / self._groups or 1.0
        self._excess_scale = max(len(graphs) / self._groups, 1.0)
        self._row_scales = np.append(np.full(graphs.years, self.money_scale), self._excess_scale)
        self._objective_scale = max(self.money_scale, 1 / _MAX_SCALED_PENALTY * self._penalty * self._excess_scale)

        # The sets of paths from which columns were cut, by a serial number, and five arrays with an entry a column.
        self._path_sets: dict[int, Ints] = {}
        self._path_set = np.zeros(0, dtype=np.int64)
        self._group = np.zeros(0, dtype=np.int64)
        self._idle_rounds = np.zeros(0, dtype=np.int64)
        self._cost = np.zeros(0)
        self._use = np.zeros((len(self.limits), 0))

        # Set 0 renews nothing. It fits any budget and is never dropped, so the program is always feasible.
        self.add(self.columns_of(never_renewed(len(graphs))))

    def columns_of(self, paths: Ints) -> Columns:
        """Each group's column on these paths."""
        renewing = np.flatnonzero(paths)
        their_paths = paths[renewing]
        price = self._graphs.renewal_price[renewing]
        group = self._group_of_segment[renewing]
        spend = [
            np.bincount(group, price * renews_in(their_paths, year), self._groups) for year in range(self._graphs.years)
        ]
        totals = self._graphs.totals(paths)
        group_starts = self._group_edges[:-1]
        excess = np.add.reduceat(totals.excess, group_starts)
        return Columns(paths, cost=np.add.reduceat(totals.cost, group_starts), use=np.array([*spend, excess]))

    def add(self, columns: Columns, wanted: Bools | None = None) -> None:
        """Add the columns of the ``wanted`` groups, or of all."""
        groups = np.arange(self._groups) if wanted is None else np.flatnonzero(wanted)
        serial = max(self._path_sets, default=-1) + 1
        self._path_sets[serial] = columns.paths
        self._path_set = np.append(self._path_set, np.full(len(groups), serial))
        self._group = np.append(self._group, groups)
        self._idle_rounds = np.append(self._idle_rounds, np.zeros_like(groups))
        self._cost = np.append(self._cost, columns.cost[groups])
        self._use = np.hstack([self._use, columns.use[:, groups]])

    def drop_idle_columns(self) -> None:
        """Drop the columns whose reduced cost has been above zero for some rounds."""
        kept = (self._idle_rounds < _MAX_IDLE_ROUNDS) | (self._path_set == 0)
        self._path_set = self._path_set[kept]
        self._group = self._group[kept]
        self._idle_rounds = self._idle_rounds[kept]
        self._cost = self._cost[kept]
        self._use = self._use[:, kept]
        self._path_sets = {serial: self._path_sets[serial] for serial in np.unique(self._path_set).tolist()}

    def solve(self) -> MasterSolution:
        """Solve the program, and note which columns were idle."""
        # A group's weights add up to 1, so its least cost is a constant. Taking that out leaves HiGHS the differences.
        least_cost = self._least_in_group(self._cost)
        found = _solved(self._scaled_program(self._cost - least_cost[self._group]))

        # The bound needs prices within their ranges, which HiGHS may miss by its tolerance.
        duals = np.maximum(-found.ineqlin.marginals * self._objective_scale / self._row_scales, 0)
        duals[_EXCESS_ROW] = min(duals[_EXCESS_ROW], self._penalty)
        if self._buy_budget:  # A unit of y costs 1 and serves every year, so Σ λ(t) ≤ 1.
            duals[_BUDGET_ROWS] /= max(duals[_BUDGET_ROWS].sum(), 1)

        lagrangian_cost = self._cost + duals @ self._use
        group_duals = self._least_in_group(lagrangian_cost)
        in_use = lagrangian_cost <= group_duals[self._group] + _ZERO_REDUCED_COST * self._objective_scale
        self._idle_rounds = np.where(in_use, 0, self._idle_rounds + 1)
        return MasterSolution(
            objective=found.fun * self._objective_scale + least_cost.sum(),
            weights=found.x[: len(self._cost)],
            duals=duals,
            group_duals=group_duals,
        )

    def _least_in_group(self, by_column: Floats) -> Floats:
        least = np.full(self._groups, np.inf)
        np.minimum.at(least, self._group, by_column)
        return least

    def _scaled_program(self, cost: Floats) -> dict[str, Any]:
        """The arguments of `scipy.optimize.linprog`. The variables are w, then z, then y."""
        count = len(cost)
        z_column = np.zeros(len(self.limits))
        z_column[_EXCESS_ROW] = -1
        y_column = np.zeros(len(self.limits))
        y_column[_BUDGET_ROWS] = -1 if self._buy_budget else 0
        coupling = np.column_stack([self._use / self._row_scales[:, None], z_column, y_column])
        convexity = (np.ones(count), (self._group, np.arange(count)))
        return {
            "c": np.append(cost, [self._penalty * self._excess_scale, self.money_scale]) / self._objective_scale,
            "A_ub": sparse.csc_array(coupling),
            "b_ub": self.limits / self._row_scales,
            "A_eq": sparse.csc_array(convexity, shape=(self._groups, coupling.shape[1])),
            "b_eq": np.ones(self._groups),
        }

    def pays_no_penalty(self, weights: Floats) -> bool:
        """Whether z = 0 in a solution."""
        excess = self._use[_EXCESS_ROW] @ weights
        return bool(excess <= self.limits[_EXCESS_ROW] * (1 + ROUNDING) + _ZERO_EXCESS)

    def mixed_paths(self, weights: Floats) -> list[Ints]:
        """A solution as sets of paths for the whole network.

        The first set has each group's heaviest column, the second its next heaviest, and so on. A group that has
        run out of columns repeats its heaviest.
        """
        used = np.flatnonzero(weights > _ZERO_WEIGHT)
        heaviest_first = used[np.argsort(-weights[used], kind="stable")]
        mixed = [never_renewed(len(self._graphs))]
        columns_placed = np.zeros(self._groups, dtype=np.int64)
        for column in heaviest_first:
            group = self._group[column]
            rank = columns_placed[group]
            members = slice(self._group_edges[group], self._group_edges[group + 1])
            if rank == len(mixed):
                mixed.append(mixed[0].copy())
            targets = mixed if rank == 0 else [mixed[rank]]
            for paths in targets:
                paths[members] = self._path_sets[self._path_set[column]][members]
            columns_placed[group] += 1
        return mixed


def _solved(program: dict[str, Any]) -> Any:
    """By the dual simplex method, or where that fails, by the interior-point method."""
    found = optimize.linprog(**program, method="highs-ds", options={"presolve": False})
    if not found.success:
        found = optimize.linprog(**program, method="highs-ipm")
    if not found.success:
        raise ConvergenceError(
            f"HiGHS could not share out the budget {found.message}. Check that the prices are in one currency, "
            "or shorten horizon_years"
        )
    return found
