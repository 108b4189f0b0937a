"""The plan in which a segment may be renewed in part: a linear program, solved by column generation.

Only the yearly budgets and the total excess tie the segments together. Given a price on each of these,
every segment finds its own cheapest path, and the sum bounds the cost of any plan from below. HiGHS mixes
the paths found so far, group by group, and its duals are the next prices (Dantzig and Wolfe, 1960).
The program's size does not grow with the network.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from railrel._core.types import Bools, Floats, Ints
from railrel.errors import ConvergenceError
from railrel.network._choices import Choices

_GROUPS_PER_ROW = 3
_MAX_ROUNDS = 400
_IDLE_ROUNDS = 4  # A column that has been out of use for this long is dropped.
_SMOOTHING = 0.5  # The weight of the best prices so far in the next ones, which damps their swings.


@dataclass(frozen=True, kw_only=True)
class Relaxation:
    """The solved program.

    Attributes
    ----------
    bound
        No plan costs less, counting the penalty on excess. This holds whether or not the search converged.
    duals
        The prices that give the bound.
    keeps_limits
        Whether it needs no more excess than is free.
    paths, undecided
        The path with most weight, and the segments that mix it with others.
    mixed
        Sets of paths from which the solution is mixed; a good start for a similar program.
    """

    bound: float
    duals: Floats
    keeps_limits: bool
    paths: Ints
    undecided: Bools
    mixed: list[Ints]


def group_count(years: int) -> int:
    """The number of groups. A vertex mixes at most one group a row, so most groups come out decided."""
    return _GROUPS_PER_ROW * (years + 1)


class _Master:
    """The columns found so far: each is one set of paths for one group of neighbouring segments."""

    def __init__(self, choices: Choices, limits: Floats, penalty: float, buy_budget: bool) -> None:
        self.choices, self.limits, self.penalty, self.buy_budget = choices, limits, penalty, buy_budget
        self.groups = min(len(choices), group_count(choices.years))
        self.edges = np.arange(self.groups + 1) * len(choices) // self.groups
        self.group_of = np.repeat(np.arange(self.groups), np.diff(self.edges))
        self.paths: dict[int, Ints] = {}
        self.origin, self.group, self.idle = (np.zeros(0, dtype=np.int64) for _ in range(3))
        self.cost, self.use = np.zeros(0), np.zeros((len(limits), 0))
        self.money = float(choices.price.sum()) / self.groups or 1.0

    def columns(self, paths: Ints) -> tuple[Floats, Floats]:
        """Each group's cost on these paths, and its use of each year's budget and of excess."""
        cost, excess = self.choices.totals(paths)
        renewing = np.flatnonzero(paths)
        bits, price, group = paths[renewing], self.choices.price[renewing], self.group_of[renewing]
        use = [np.bincount(group, price * ((bits >> year) & 1), self.groups) for year in range(self.choices.years)]
        return np.add.reduceat(cost, self.edges[:-1]), np.array([*use, np.add.reduceat(excess, self.edges[:-1])])

    def add(self, paths: Ints, cost: Floats, use: Floats, wanted: Bools) -> None:
        origin = max(self.paths, default=-1) + 1
        self.paths[origin] = paths
        groups = np.flatnonzero(wanted)
        self.origin = np.append(self.origin, np.full(len(groups), origin))
        self.group, self.idle = np.append(self.group, groups), np.append(self.idle, np.zeros_like(groups))
        self.cost, self.use = np.append(self.cost, cost[groups]), np.hstack([self.use, use[:, groups]])

    def drop_idle(self) -> None:
        kept = (self.idle < _IDLE_ROUNDS) | (self.origin == 0)
        self.origin, self.group, self.idle = self.origin[kept], self.group[kept], self.idle[kept]
        self.cost, self.use = self.cost[kept], self.use[:, kept]
        self.paths = {origin: self.paths[origin] for origin in np.unique(self.origin).tolist()}

    def solve(self) -> tuple[float, Floats, Floats, Floats]:
        """The least cost, the columns' weights, the prices, and each group's charged cost at those prices."""
        rows, size = len(self.limits), len(self.cost)
        unit = np.append(np.full(rows - 1, self.money), max(len(self.choices) / self.groups, 1.0))
        # Two last columns buy excess at the penalty and, if allowed, the same extra budget in every year.
        bought = np.zeros((rows, 2))
        bought[-1, 0], bought[:-1, 1] = -1, -float(self.buy_budget)
        floor = np.full(self.groups, np.inf)
        np.minimum.at(floor, self.group, self.cost)
        worth = max(self.money, 1e-5 * self.penalty * unit[-1])  # Keeps the objective in a range that HiGHS can hold.
        program = {
            "c": np.append(self.cost - floor[self.group], [self.penalty * unit[-1], self.money]) / worth,
            "A_ub": sparse.csc_array(np.hstack([self.use / unit[:, None], bought])),
            "b_ub": self.limits / unit,
            "A_eq": sparse.csc_array((np.ones(size), (self.group, np.arange(size))), shape=(self.groups, size + 2)),
            "b_eq": np.ones(self.groups),
        }
        found = optimize.linprog(**program, method="highs-ds", options={"presolve": False})
        if not found.success:
            found = optimize.linprog(**program, method="highs-ipm")
        if not found.success:
            raise ConvergenceError(
                f"HiGHS could not share out the budget {found.message}. Check that the prices are in one currency, "
                "or shorten horizon_years"
            )
        duals = np.maximum(-found.ineqlin.marginals * worth / unit, 0)
        duals[-1] = min(duals[-1], self.penalty)
        if self.buy_budget:
            duals[:-1] /= max(duals[:-1].sum(), 1)
        charged, least = self.cost + duals @ self.use, np.full(self.groups, np.inf)
        np.minimum.at(least, self.group, charged)
        self.idle = np.where(charged <= least[self.group] + 1e-7 * worth, 0, self.idle + 1)
        return found.fun * worth + floor.sum(), found.x[:size], duals, least

    def solution(self, weights: Floats, bound: float, duals: Floats) -> Relaxation:
        used = np.flatnonzero(weights > 1e-9)
        layers = [np.zeros(len(self.choices), dtype=np.int64)]
        depth = np.zeros(self.groups, dtype=np.int64)
        for column in used[np.argsort(-weights[used], kind="stable")]:
            group = self.group[column]
            members = slice(self.edges[group], self.edges[group + 1])
            if depth[group] == len(layers):
                layers.append(layers[0].copy())
            for layer in layers if depth[group] == 0 else [layers[depth[group]]]:
                layer[members] = self.paths[self.origin[column]][members]
            depth[group] += 1
        undecided = (np.array(layers) != layers[0]).any(axis=0)
        kept = bool(self.use[-1] @ weights <= self.limits[-1] * (1 + 1e-9) + 1e-6)
        return Relaxation(
            bound=bound, duals=duals, keeps_limits=kept, paths=layers[0], undecided=undecided, mixed=layers
        )


def relax(
    choices: Choices,
    limits: Floats,
    penalty: float,
    *,
    tolerance: float,
    start: Iterable[Ints] = (),
    duals: Floats | None = None,
    buy_budget: bool = False,
) -> Relaxation:
    """Solve the program until its cost is within the fraction ``tolerance`` of its bound.

    ``limits`` has the budget of each year and then the total excess that is free; more costs ``penalty``.
    With ``buy_budget``, the same amount can be added to the budget of every year, at its face value.
    """
    master = _Master(choices, limits, penalty, buy_budget)
    for paths in (np.zeros(len(choices), dtype=np.int64), *start):  # Never renewing fits any budget.
        master.add(paths, *master.columns(paths), np.ones(master.groups, dtype=bool))
    best = trial = np.zeros(len(limits)) if duals is None else duals
    latest, least, bound, value = trial, np.full(master.groups, np.inf), -np.inf, np.inf
    weights = np.zeros(0)
    for _ in range(_MAX_ROUNDS):
        paths = choices.cheapest(trial)
        cost, use = master.columns(paths)
        if (reached := float(cost.sum() + trial @ (use.sum(axis=1) - limits))) > bound:
            bound, best = reached, trial
        if value - bound <= tolerance * max(abs(bound), 1e-3 * master.money):
            break
        improving = cost + latest @ use < least - 1e-9 * master.money
        if not improving.any():
            if trial is latest:
                break
            trial = latest
            continue
        master.drop_idle()
        master.add(paths, cost, use, improving)
        value, weights, latest, least = master.solve()
        trial = _SMOOTHING * best + (1 - _SMOOTHING) * latest
    return master.solution(weights, bound, best)
