"""Prices at which each segment can be solved on its own, and the lower bound that they give.

Lagrangian relaxation replaces what ties the segments together by three kinds of price:

- λ(t) ≥ 0 for a unit of budget.
- A share 0 ≤ u(s, t) ≤ 1 of the setup, which segment s pays if it is renewed, and which segment s − 1 is paid if
  that is. It is 1 where the two do not touch. Since u (x(s) − x(s − 1)) ≤ max(0, x(s) − x(s − 1)), no plan is charged
  for more sites than it has.
- ν(s, t, k) for choosing the interval k. Over a group these add up to κ(t) D(g, k), so segments that agree on their
  interval pay only for the km that are tested.

A renewal then has the surcharge σ(s, t) = λ r + (d + λ) F (u(s) − u(s + 1)), and::

    L = Σₛ min over paths and intervals of Σₜ [c + M e + ν + (d r + σ) x] − Σₜ λ B − Σₜ κ K

is at most the objective of any plan, whatever the prices. The least length of a site is left out, which only lowers L.

L is raised by block coordinate ascent. A *sweep* goes through the years. In each, dynamic programming gives what
every choice would cost a segment over the whole horizon (its min-marginal), and the prices are set so that segments
which must agree have the same min-marginals. Such an ascent can stall at a kink of L, so the minimum over paths is
smoothed to −θ log Σ exp(−cost / θ), and θ is lowered from sweep to sweep. The bound itself takes the true minimum.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from railrel._core.types import Floats, Ints
from railrel.network._solver.paths import never_renewed
from railrel.network._solver.programme.intervals import testing_price
from railrel.network._solver.programme.problem import FORBIDDEN, Programme
from railrel.network._solver.programme.sites import best_sites

_SHARING_PASSES = 3
"""Each carries news of a renewal two segments further along the track, for little of a sweep's time."""

_FIRST_PRICE_STEP = 0.02
_PRICE_STEP_GROWTH = 8
_MAX_BUDGET_PRICE = 1e9
"""It is reached where committed work takes the whole budget, and any price is as good as another."""

_BUDGET_PRICE_TOLERANCE = 1e-4

_NEGLIGIBLE_EXPONENT = -40.0
"""Smaller terms change no sum, and are slow to compute."""


class Dual:
    """The prices of one program, which `sweep` improves.

    Parameters
    ----------
    problem
        The program.
    intervals
        Test intervals to hold fixed, as in `PricedPlan`. The bound is then only for plans with these.

    Attributes
    ----------
    budget_prices
        λ(t).
    """

    def __init__(self, problem: Programme, intervals: Ints | None = None) -> None:
        self._problem = problem
        self.budget_prices = np.zeros(problem.years)
        self._testing_prices = np.zeros(problem.years)
        self._setup_shares = np.tile(np.where(problem.sites.touches_previous, 0.5, 1.0), (problem.years, 1))
        # ν is not kept: all that is needed of it is the cost of each state at its best interval.
        self._has_choice = intervals is None and problem.intervals > 1
        if intervals is None:
            no_prices = np.zeros(problem.present.cost.shape[1:])
            self._year_costs = [problem.year_costs(year, no_prices) for year in range(problem.years)]
        else:
            self._year_costs = [problem.year_costs_at(year, chosen) for year, chosen in enumerate(intervals)]

    def sweep(self, smoothing: float, *, with_intervals: bool) -> None:
        """Improve the prices of each year in turn: u and λ, and ``with_intervals`` ν and κ. ``smoothing`` is θ."""
        problem = self._problem
        to_go = self._costs_to_go(smoothing)
        so_far = np.zeros((1, len(problem)))
        for year in range(problem.years):
            # The least cost of reaching each state of this year.
            so_far = np.vstack([_soft_least(so_far, smoothing), so_far])
            if self._has_choice and with_intervals:
                other_years = so_far + to_go[year]
                other_years[0] += self._surcharge(year)
                self._price_intervals(year, other_years, smoothing)
            so_far += self._year_costs[year]
            through = so_far + to_go[year]
            self._price_renewals(year, through[0] - _soft_least(through[1:], smoothing), smoothing)
            so_far[0] += self._surcharge(year)

    def bound(self) -> float:
        """L at the present prices."""
        problem = self._problem
        first_year = self._year_costs[0] + self._costs_to_go(0)[0]
        least = np.minimum(first_year[0] + self._surcharge(0), first_year[1]).sum()
        # A limit that is infinite has the price zero.
        for_budgets = self.budget_prices @ np.where(self.budget_prices > 0, problem.budget, 0)
        for_testing = self._testing_prices.sum() * problem.max_tested_km if self._testing_prices.any() else 0
        return float(least - for_budgets - for_testing)

    def rounded(self, smoothing: float) -> Ints:
        """Paths that keep every constraint: each year's best sites in turn, with the later years at their prices."""
        problem = self._problem
        every_segment = np.arange(len(problem))
        paths = never_renewed(len(problem))
        state = np.zeros(len(problem), dtype=np.int64)
        for year, to_go in enumerate(self._costs_to_go(smoothing)):
            from_now = self._year_costs[year] + to_go
            renewed = best_sites(
                problem.sites,
                from_now[state + 1, every_segment] - from_now[0],
                problem.committed[year],
                discount=float(problem.discount[year]),
                budget=float(problem.budget[year]),
            )
            paths[renewed] |= 1 << year
            state = np.where(renewed, 0, state + 1)
        return paths

    def _setup_borne(self, year: int) -> Floats:
        """F (u(s) − u(s + 1))."""
        sites = self._problem.sites
        shares = self._setup_shares[year]
        return np.asarray(sites.setup * (shares - np.roll(shares, -1) * sites.touches_next))

    def _surcharge(self, year: int) -> Floats:
        """σ."""
        problem = self._problem
        price = self.budget_prices[year]
        return np.asarray(price * problem.sites.price + (problem.discount[year] + price) * self._setup_borne(year))

    def _costs_to_go(self, smoothing: float) -> list[Floats]:
        """For each year and state, the least cost of all later years."""
        years = self._problem.years
        tables = [np.zeros((years + 1, len(self._problem)))]
        for year in range(years - 1, 0, -1):
            from_now = self._year_costs[year] + tables[-1]
            tables.append(_soft_lesser(from_now[0] + self._surcharge(year), from_now[1:], smoothing))
        return tables[::-1]

    def _price_intervals(self, year: int, other_years: Floats, smoothing: float) -> None:
        """Set κ and ν, so that each segment has an equal share of its group's min-marginals."""
        problem = self._problem
        other_costs = other_years + problem.capital_costs(year)
        marginals = np.empty(problem.present.cost.shape[1:])
        for block, table in problem.running_costs(year):
            table += other_costs[:, None, block]
            marginals[:, block] = _soft_least(table, smoothing)
        marginals -= marginals.min(axis=0)
        of_group = problem.sum_by_group(marginals)
        self._testing_prices[year] = testing_price(of_group, problem.tested_km[year], problem.max_tested_km)
        of_group += self._testing_prices[year] * problem.tested_km[year]
        equal_shares = problem.for_each_segment(of_group / problem.group_sizes)
        self._year_costs[year] = problem.year_costs(year, equal_shares - marginals)

    def _price_renewals(self, year: int, marginal: Floats, smoothing: float) -> None:
        """Set u and λ. ``marginal`` is what renewing in this year adds to a segment's cost, before the surcharge."""
        problem = self._problem
        sites = problem.sites
        marginal = np.clip(marginal, -FORBIDDEN, FORBIDDEN)
        discount = problem.discount[year]
        if sites.setup:
            shares = self._setup_shares[year]
            setup = (discount + self.budget_prices[year]) * sites.setup
            # Every second joint at a time, so that no segment is at two of them.
            for first in (1, 2) * _SHARING_PASSES:
                net = marginal + self._surcharge(year)
                evening_out = (net[first - 1 : -1 : 2] - net[first::2]) / (2 * setup)
                evened = np.clip(shares[first::2] + evening_out, 0, 1)
                shares[first::2] = np.where(sites.touches_previous[first::2], evened, 1)
        if np.isinf(problem.budget[year]):
            return

        setup_borne = self._setup_borne(year)
        spend = sites.price + setup_borne
        at_no_price = marginal + discount * setup_borne

        def overspend(price: float) -> float:
            renewing = special.expit(-(at_no_price + price * spend) / smoothing)
            return float((spend * renewing).sum() - problem.budget[year])

        self.budget_prices[year] = _clearing_price(overspend, float(self.budget_prices[year]))


def _clearing_price(overspend: Callable[[float], float], start: float) -> float:
    """The price at which a falling function reaches zero, or 0 if it is below from the outset."""
    step = _FIRST_PRICE_STEP * (1 + start)
    low = high = start
    if overspend(start) > 0:
        while overspend(high := low + step) > 0:
            if high > _MAX_BUDGET_PRICE:
                return start
            low = high
            step *= _PRICE_STEP_GROWTH
    else:
        while overspend(low := max(high - step, 0.0)) <= 0:
            if not low:
                return 0.0
            high = low
            step *= _PRICE_STEP_GROWTH
    return float(optimize.brentq(overspend, low, high, xtol=_BUDGET_PRICE_TOLERANCE, disp=False))


def _soft_least(costs: Floats, smoothing: float) -> Floats:
    """−θ log Σ exp(−cost / θ), over the first axis."""
    least = costs.min(axis=0)
    terms = least - costs
    terms /= smoothing
    np.exp(np.maximum(terms, _NEGLIGIBLE_EXPONENT, out=terms), out=terms)
    return np.asarray(least - smoothing * np.log(terms.sum(axis=0)))


def _soft_lesser(one: Floats, other: Floats, smoothing: float) -> Floats:
    """The same for two costs. At θ = 0 it is the lesser."""
    lesser = np.minimum(one, other)
    if smoothing:
        exponent = np.maximum(np.abs(one - other) / -smoothing, _NEGLIGIBLE_EXPONENT)
        lesser -= smoothing * np.log(1 + np.exp(exponent))
    return lesser
