"""The expected repairs and breaks under a schedule, by a renewal equation.

Every repair and every break puts in a new rail, whose future depends only on the tonnage at which it is laid. So the
2ⁿ branches of the event tree fold into one unknown: how many rails are laid at each tonnage, on average.

Symbols
-------
========  ==========================================================================================================
i         Intervals, from 0 to n. The last ends with the period.
j         Inspections, from 1 to n. Inspection j is at the tonnage tⱼ, where interval j − 1 ends and interval j begins.
p, q      Nodes: the tonnages sₚ at which a rail may be laid (see `grid`). [i] is the first node of interval i.
v(t)      The discount factor at tonnage t.
R[p, j]   The probability that a rail laid at p is repaired at inspection j.
B[p, q]   The probability that it breaks, and that the next rail is laid at q.
D[p, i]   The probability that it breaks in interval i, with each break discounted to when the rail was laid.
F[i, x]   The probability that a rail laid at [i] breaks between the points x − 1 and x of the reliability profile.
u[q]      The unknown: the expected number of rails laid at q.
========  ==========================================================================================================

R, B, D and F concern one rail, and are means over its random crack (see `single_rail`).

The equation
------------
A rail is laid because the period starts, because one broke, or because one was repaired:

    u[q] = (1 if q = [0]) + Σₚ u[p] B[p, q] + (Σₚ u[p] R[p, j] if q = [j]).                           (1)

No rail gives rise to an earlier one, so (1) is solved one interval at a time. Let aᵢ be the row of rails that earlier
intervals pass to the nodes of interval i, and Bᵢᵢ the block of B within it. Then uᵢ = aᵢ + uᵢ Bᵢᵢ, or

    uᵢ = aᵢ (I − Bᵢᵢ)⁻¹,                                                                              (2)

and these rails pass their own successors on. The totals are

    repairs at j = Σₚ u[p] R[p, j],   breaks = Σₚ,q u[p] B[p, q],   discounted breaks = Σₚ,ᵢ u[p] v(sₚ) D[p, i].   (3)

The probability of *at least one* break follows each history only until its first break. Until then rails are laid at
inspections alone, so the grid plays no part. With w[i] the probability that a rail is laid at [i] before any break,

    w[0] = 1,   w[j] = Σᵢ w[i] R[[i], j],   P(a break by point x) = Σᵢ w[i] Σ_{y ≤ x} F[i, y].          (4)

Shapes
------
Every array has a first axis of *rows*, and each row is solved on its own. There is a row for each replicate of the
cracks, whose scatter gives the sampling error. In (1) to (3) one more row, `COARSE`, holds the mean of the replicates
on a grid twice as coarse, and its distance from that mean gives the grid's error.

An axis of *inspections* holds inspection j at the index j − 1. An axis of *starts* runs over the nodes of one interval
from which rails are followed: all of them or, on a lumped grid, only the first (`Grid.starts`).
"""

from dataclasses import dataclass

import numpy as np

from railrel._core.types import Floats
from railrel.inspection._expected.grid import Grid
from railrel.inspection._expected.single_rail import Fates, SingleRail
from railrel.inspection._parameters import Parameters
from railrel.inspection._weighted_cracks import REPLICATES, WeightedCracks

BY_REPLICATE = slice(0, REPLICATES)
COARSE = REPLICATES
_ROWS = REPLICATES + 1

_MIN_SURVIVAL = 1e-3
"""Keeps (2) finite on a lumped grid where nearly every rail breaks in its own interval. Such a grid is then refined."""


@dataclass(frozen=True)
class Expectation:
    """The solution of the equation.

    Attributes
    ----------
    repairs
        Of shape (rows, inspections): the probability of a repair at each.
    breaks, discounted_breaks
        Of shape (rows,): the expected number of breaks, and the expected sum of their discount factors.
    broken_by
        Of shape (replicates, points of the profile): the probability of at least one break by then.
    importance
        Of shape (replicates, cracks): roughly each crack's part in that probability, to aim the next sample.
    next_repair, next_break
        Of shape (intervals, intervals), for the event tree. ``[i, k]`` is the probability that a rail laid at the
        start of interval i is repaired at the end of interval k, or breaks within it.
    """

    repairs: Floats
    breaks: Floats
    discounted_breaks: Floats
    broken_by: Floats
    importance: Floats
    next_repair: Floats
    next_break: Floats


def solve_renewal(parameters: Parameters, cracks: WeightedCracks, grid: Grid) -> Expectation:
    """Solve the equation at the head of this module, from the first interval to the last."""
    single_rail = SingleRail(parameters, cracks, grid)
    fates_by_interval = single_rail.fates()
    all_rails = _AllRails(grid, parameters.prices.discount(grid.nodes))
    first_break = _FirstBreak(*single_rail.profile.shape)
    importance = np.zeros_like(cracks.weight)
    next_repair = np.zeros((grid.intervals, grid.intervals))
    next_break = np.zeros((grid.intervals, grid.intervals))

    for interval in range(grid.intervals):
        intervals_left = grid.intervals - interval
        # Where the intervals are alike, the first one's coefficients serve for all, cut off where the period ends.
        if interval == 0 or not grid.repeats:
            fates = next(fates_by_interval)
            coefficients = _coefficients(fates, grid, interval)
            importance += first_break.laid[:, interval].mean() * fates.break_by_crack
            mean_repair = coefficients.repaired[COARSE, 0]  # Coarsening leaves R alone, so this is the plain mean.
            mean_break = fates.break_profile.mean(axis=0).reshape(intervals_left, -1).sum(axis=1)
        all_rails.add_interval(interval, coefficients)
        first_break.add_interval(interval, fates)
        next_repair[interval, interval:-1] = mean_repair[: intervals_left - 1]
        next_break[interval, interval:] = mean_break[:intervals_left]

    return Expectation(
        repairs=all_rails.repairs,
        breaks=all_rails.breaks,
        discounted_breaks=all_rails.discounted_breaks,
        broken_by=first_break.cumulative(),
        importance=importance,
        next_repair=next_repair,
        next_break=next_break,
    )


@dataclass(frozen=True)
class _Coefficients:
    """R, B and D for the rails laid in one interval, as in `Fates` but with the coarse row.

    ``within_interval`` is the (I − Bᵢᵢ)⁻¹ of (2), of shape (rows, nodes of the interval, starts).
    """

    repaired: Floats
    relaid: Floats
    discounted_break: Floats
    within_interval: Floats


def _coefficients(fates: Fates, grid: Grid, interval: int) -> _Coefficients:
    relaid = _with_mean_row(fates.relaid)
    if grid.kind == "even":
        _coarsen(relaid[COARSE], grid, interval)

    own_nodes = grid.first_node[interval + 1] - grid.first_node[interval]
    relaid_within = relaid[:, :, :own_nodes]
    if grid.kind == "lumped":
        # The rails of both nodes count as laid at the first, so Bᵢᵢ is one number and the inverse a geometric series.
        survival = np.maximum(1 - relaid_within.sum(axis=2, keepdims=True), _MIN_SURVIVAL)
        within_interval = np.repeat(1 / survival, own_nodes, axis=1)
    else:
        within_interval = np.linalg.inv(np.eye(own_nodes) - relaid_within)
    return _Coefficients(
        repaired=_with_mean_row(fates.repaired),
        relaid=relaid,
        discounted_break=_with_mean_row(fates.discounted_break),
        within_interval=within_interval,
    )


def _with_mean_row(replicates: Floats) -> Floats:
    return np.concatenate([replicates, replicates.sum(axis=0, keepdims=True) / REPLICATES])


def _coarsen(relaid: Floats, grid: Grid, interval: int) -> None:
    """In one row of B, move the rails on every second node to the nodes on either side."""
    place_in_interval = np.arange(len(grid.nodes)) - grid.first_node[grid.interval_of]
    odd = np.flatnonzero(place_in_interval[grid.first_node[interval] :] % 2)
    relaid[:, odd - 1] += relaid[:, odd] / 2
    relaid[:, odd + 1] += relaid[:, odd] / 2
    relaid[:, odd] = 0


class _AllRails:
    """Equations (1) to (3), as far as the intervals added so far take them."""

    def __init__(self, grid: Grid, node_discount: Floats) -> None:
        self._grid = grid
        self._node_discount = node_discount
        self._arriving = np.zeros((_ROWS, len(grid.nodes)))  # The a of (2), at every node.
        self._arriving[:, 0] = 1
        self.repairs = np.zeros((_ROWS, grid.intervals - 1))
        self.breaks = np.zeros(_ROWS)
        self.discounted_breaks = np.zeros(_ROWS)

    def add_interval(self, interval: int, coefficients: _Coefficients) -> None:
        """Find the rails laid in an interval, count what becomes of them, and pass their successors on."""
        grid = self._grid
        first = grid.first_node[interval]
        next_first = grid.first_node[interval + 1]
        nodes_left = len(grid.nodes) - first
        intervals_left = grid.intervals - interval
        inspections_left = intervals_left - 1

        # Equation (2): uᵢ, of shape (rows, 1, starts).
        laid = self._arriving[:, None, first:next_first] @ coefficients.within_interval

        # Their breaks. The successors within this interval are in uᵢ already, so only the later ones are passed on.
        successors = (laid @ coefficients.relaid[:, :, :nodes_left])[:, 0]
        self._arriving[:, next_first:] += successors[:, next_first - first :]
        self.breaks += successors.sum(axis=1)
        starts = laid.shape[2]
        discounted_laid = laid * self._node_discount[first : first + starts]
        discounted_breaks = discounted_laid @ coefficients.discounted_break[:, :, :intervals_left]
        self.discounted_breaks += discounted_breaks.sum(axis=(1, 2))

        # Their repairs. No later rail meets the inspection that ends this interval, so its count is complete.
        self.repairs[:, interval:] += (laid @ coefficients.repaired[:, :, :inspections_left])[:, 0]
        if inspections_left:
            self._arriving[:, next_first] += self.repairs[:, interval]


class _FirstBreak:
    """Equation (4), as far as the intervals added so far take it. ``laid`` is w, of shape (replicates, intervals)."""

    def __init__(self, intervals: int, points_in_interval: int) -> None:
        self._intervals = intervals
        self._points = points_in_interval
        self._by_point = np.zeros((REPLICATES, intervals * points_in_interval))
        self.laid = np.zeros((REPLICATES, intervals))
        self.laid[:, 0] = 1

    def add_interval(self, interval: int, fates: Fates) -> None:
        """Follow the rail that is laid at the start of an interval, if no rail has broken before."""
        intervals_left = self._intervals - interval
        laid = self.laid[:, interval, None]
        self._by_point[:, interval * self._points :] += laid * fates.break_profile[:, : intervals_left * self._points]
        self.laid[:, interval + 1 :] += laid * fates.repaired[:, 0, : intervals_left - 1]

    def cumulative(self) -> Floats:
        """The probability of a break by each point of the profile."""
        return np.minimum(np.cumsum(self._by_point, axis=1), 1)
