"""The linear relaxation, in which a segment may follow a mixture of paths, solved by column generation.

Each round has two steps.

1. *Pricing.* At trial dual prices, every segment finds its shortest path. That gives a new column for each group,
   and the Lagrangian bound L = Σ C + duals · (Σ U − limits).
2. *Master.* The new columns of negative reduced cost join the restricted master problem. Its optimum is an upper
   bound on that of the relaxation, and its dual prices lead to the next trial.

The two bounds close on each other. The master's prices swing widely from round to round, so each trial lies between
them and the prices of the best bound so far (Wentges's smoothing). If such a trial finds no improving column, the
master's own prices are tried. If those find none, the master's solution is optimal.

References
----------
Dantzig, G. B. and Wolfe, P. (1960). Decomposition principle for linear programs. *Operations Research* 8, 101–111.

Wentges, P. (1997). Weighted Dantzig–Wolfe decomposition for linear mixed-integer programming. *International
Transactions in Operational Research* 4, 151–162.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.network._solver.master_problem import Columns, MasterProblem
from railrel.network._solver.paths import paths_of
from railrel.network._solver.problem import IntegerProgram
from railrel.network._solver.shortest_paths import ROUNDING, DualPrices

_TOLERANCE = 1e-4
"""The relative gap between the two bounds at which to stop. The last digits take the most rounds."""

_MAX_ROUNDS = 400
"""It bounds the time of a hard case. Stopping here leaves a weaker bound, which shows in the gap of the plan."""

_SMOOTHING = 0.5
"""The weight of the best prices so far in a trial. More damps the swings, but follows the master more slowly."""

_SMALLEST_OBJECTIVE = 1e-3
"""As a share of the master's scale of money. It gives a relative tolerance a meaning where the optimum is zero."""


class WarmStart(NamedTuple):
    """What a similar problem has found."""

    path_sets: list[Ints]
    duals: DualPrices


class _Pricing(NamedTuple):
    """What one pricing step finds at its dual prices."""

    duals: Floats
    columns: Columns
    bound: float


@dataclass(frozen=True, kw_only=True)
class Relaxation:
    """A solution of the linear relaxation.

    Attributes
    ----------
    bound
        The greatest L found. No plan has a lower objective, whether or not the rounds converged.
    duals
        The prices that give the bound.
    pays_no_penalty
        Whether the solution needs no more excess than is free.
    mixed_paths
        The sets of paths from which the solution is mixed. The first has each segment's heaviest path.
    """

    bound: float
    duals: DualPrices
    pays_no_penalty: bool
    mixed_paths: list[Ints]

    @property
    def heaviest_paths(self) -> Ints:
        """Each segment's path of most weight."""
        return self.mixed_paths[0]

    @property
    def fractional(self) -> Bools:
        """The segments that mix several paths."""
        return np.asarray((np.array(self.mixed_paths) != self.heaviest_paths).any(axis=0))

    def warm_start(self, segments: Ints | Bools | slice = slice(None)) -> WarmStart:
        """A start for a similar problem, on all the segments or on some."""
        return WarmStart([paths[segments] for paths in self.mixed_paths], self.duals)


def relax(
    problem: IntegerProgram, start: WarmStart | None = None, *, tolerance: float = _TOLERANCE, buy_budget: bool = False
) -> Relaxation:
    """Solve the linear relaxation.

    Parameters
    ----------
    problem
        The integer program.
    start
        The first columns and prices. Renewals that this problem does not allow are taken out of them.
    tolerance
        The relative gap between the master's objective and the bound at which to stop.
    buy_budget
        Whether the same amount may be added to the budget of every year, at its face value.

    Returns
    -------
    A mixture of paths within the budgets, and a valid bound. Both hold even if the rounds run out.
    """
    graphs = problem.graphs
    if start is None:
        start = WarmStart([], problem.penalty_prices)
    master = MasterProblem(problem, buy_budget=buy_budget)
    allowed_years = paths_of(graphs.allowed)
    for paths in start.path_sets:
        master.add(master.columns_of(paths & allowed_years))

    def price(duals: Floats) -> _Pricing:
        columns = master.columns_of(graphs.shortest_paths(_named(duals)))
        bound = columns.cost.sum() + duals @ (columns.use.sum(axis=1) - master.limits)
        return _Pricing(duals, columns, float(bound))

    best = price(np.append(start.duals.budget, start.duals.excess))
    master.add(best.columns)
    solution = master.solve()
    smooth = True
    for _ in range(1, _MAX_ROUNDS):
        weight = _SMOOTHING if smooth else 0.0
        trial = price(weight * best.duals + (1 - weight) * solution.duals)
        if trial.bound > best.bound:
            best = trial
        size = max(abs(best.bound), _SMALLEST_OBJECTIVE * master.money_scale)
        if solution.objective - best.bound <= tolerance * size:
            break
        improving = solution.reduced_costs(trial.columns) < -ROUNDING * master.money_scale
        if improving.any():
            master.drop_idle_columns()
            master.add(trial.columns, improving)
            solution = master.solve()
            smooth = True
        elif smooth:
            smooth = False
        else:
            break
    return Relaxation(
        bound=best.bound,
        duals=_named(best.duals),
        pays_no_penalty=master.pays_no_penalty(solution.weights),
        mixed_paths=master.mixed_paths(solution.weights),
    )


def _named(duals: Floats) -> DualPrices:
    """The master's vector of prices, as the graphs take it."""
    return DualPrices(budget=duals[:-1], excess=duals[-1])
