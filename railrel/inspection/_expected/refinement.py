"""Refine the grid and the cracks until a schedule's cost and risk are known well enough.

Each pass solves the renewal equation, and then answers each error that is too large:

=====================================  ==========================================================
The grid's error in cost or in breaks  A finer grid.
The sampling error in cost             More *bulk* cracks, which are the ordinary ones.
The sampling error in risk             More *aimed* cracks, drawn about those that broke the rail.
=====================================  ==========================================================

The passes end when nothing is left to improve within the size limits. An estimate that falls short of its tolerance
says so by its own standard errors: the plan reports them and warns, and the search allows for them.

A search evaluates many schedules that are much alike. It may hand on the `Precedent` of one to the next, whose first
pass then has about the grid, the points and the aim that it needs, and is usually the last.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.inspection._expected.estimate import Estimate
from railrel.inspection._expected.grid import Grid
from railrel.inspection._expected.renewal import solve_renewal
from railrel.inspection._parameters import Parameters
from railrel.inspection._schedule import DEFAULT_TOLERANCE, NEGLIGIBLE_PROBABILITY, Tolerance, interval_edges
from railrel.inspection._weighted_cracks import (
    ERROR_MARGIN,
    REPLICATES,
    Batch,
    Proposal,
    Sampler,
    WeightedCracks,
    WeightedDistribution,
    standard_error,
)

# The size limits. Raising one buys accuracy in the hardest cases, with time and memory.
_MAX_PASSES = 14
_MAX_POINTS = 2**13  # From one proposal, in one replicate.
_MAX_WORK = 2e8  # Crack sizes worked out in one pass.
_MAX_NODES = 4096
_MAX_NODES_IN_INTERVAL = 512
_MAX_LIVES_IN_PERIOD = 100

_FIRST_POINTS = 64
"""From each proposal, in each replicate. More would save a pass on hard schedules, and slow down the easy ones."""

_BULK_PER_AIMED = 4
_AIMED_PER_WIDE = 8
"""The aimed and the wide points grow at least in these proportions, so that neither is swamped by the others."""

_ERROR_DECAY = 0.75
"""The sampling error falls about as the number of points to the minus this: faster than random points' 1/2."""

_MAX_DOUBLINGS = 3
"""Of the points, in one pass. More would save passes, but overshoot where the error is itself rough."""

_GRID_SHARE_OF_COST_ERROR = 0.6
_GRID_SHARE_OF_BREAKS_ERROR = 0.2
"""How much of the allowed errors the grid may take. A larger share needs fewer nodes, but more cracks."""

_FAR_TOO_COARSE = 2.4
"""A grid whose error is this many times the allowed error is four times over its share: halving would not do."""

_FEW_CRACKS = 15
"""While fewer than these carry the whole risk, a better aim gains more than more points."""

_MAX_AIMS = 6
"""After so many new aims, the passes that are left go to more points."""

_RARE = 1e-3
_VERY_RARE = 1e-5
_FAR_BELOW_NEGLIGIBLE = 1e-3 * NEGLIGIBLE_PROBABILITY
"""The risks that set how often the cracks are aimed anew, however small the standard error seems."""

_ROOM_FOR_CHANGE = 0.8
"""The share of the allowed errors for which a precedent's points are scaled. More would often need a second pass."""

_SAFER_SUCCESSOR = 3
"""A precedent's aims also count for a schedule that is so many times safer, and may therefore need one more."""

_ALIKE_LIVES = 0.9
"""Cracks last alike if the life one standard deviation below the median is this share of the life one above."""

_WORKING_BYTES = 30 * 2**20
"""Just under the largest block whose size glibc's allocator adapts to."""


def _keep_working_memory() -> None:
    """Spare the page faults of arrays that are made and dropped again and again, which can take half of the time.

    glibc hands freed memory back to the system once it passes twice the largest block freed so far (see "dynamic mmap
    threshold" in mallopt(3)). So one large block is made and freed. It is never touched, and costs nothing elsewhere.
    """
    np.empty(_WORKING_BYTES, np.uint8)


@dataclass(frozen=True)
class _Sample:
    """Weighted cracks, with the numbers of points and the aim that drew them."""

    cracks: WeightedCracks
    bulk_points: int
    aimed_points: int
    aim: Proposal
    times_aimed: int


class Precedent(NamedTuple):
    """What one schedule's estimate tells of how to evaluate a similar one. The two errors are relative."""

    risk: float
    breaks: float
    aim: Proposal
    bulk_points: int
    cost_error: float
    aimed_points: int
    risk_error: float
    times_aimed: int

    def aimed_points_alone(self, risk_tolerance: float) -> int:
        """The aimed points with which one replicate, by itself, should give the risk to this tolerance."""
        return _points_needed(self.aimed_points, self.risk_error * math.sqrt(REPLICATES), risk_tolerance)


class Evaluator:
    """Evaluates schedules for one set of parameters. What does not depend on the schedule is worked out once.

    Attributes
    ----------
    common_life_mgt
        Where nearly all cracks last alike, an age that nearly all reach. Otherwise None.
    """

    def __init__(self, parameters: Parameters) -> None:
        _keep_working_memory()
        self.parameters = parameters
        self.sampler = Sampler(parameters.crack, parameters.cycles_per_mgt)
        self._first_sample = self._draw(_FIRST_POINTS, _FIRST_POINTS, self.sampler.short_lived, times_aimed=0)

        cracks = self._first_sample.cracks
        life = WeightedDistribution(cracks.life_mgt, cracks.weight)
        short = life.quantile(0.16)
        median = life.quantile(0.5)
        long = life.quantile(0.84)
        _check_median_life(median, parameters.period_mgt)
        self._certain_life_mgt = median if cracks.life_mgt.min() == cracks.life_mgt.max() else None
        self.common_life_mgt = 0.98 * life.quantile(0.001) if short > _ALIKE_LIVES * long else None

        # The first even grid resolves the period, the life and its scatter, but has no more than about 400 steps.
        scatter = long - short if math.isfinite(long) else math.inf
        resolving_step = min(parameters.period_mgt / 16, median / 8, scatter / 4)
        self._first_step_mgt = max(resolving_step, parameters.period_mgt / 400)

    def estimate(self, at_mgt: Floats, tolerance: Tolerance = DEFAULT_TOLERANCE) -> Estimate:
        """A schedule's cost and risk, to the tolerance or as near to it as the size limits allow."""
        grid = self._first_grid(interval_edges(at_mgt, self.parameters.period_mgt))
        estimate, _ = self._refined(grid, self._first_sample, tolerance)
        return estimate

    def estimate_like(
        self, precedent: Precedent | None, at_mgt: Floats, tolerance: Tolerance
    ) -> tuple[Estimate, Precedent]:
        """`estimate`, starting from a precedent if there is one, and the precedent that it sets in turn."""
        grid = self._first_grid(interval_edges(at_mgt, self.parameters.period_mgt))
        sample = self._first_sample
        if precedent is not None and self._certain_life_mgt is None:
            if _lumping_is_too_coarse(precedent.breaks, tolerance):
                grid = _even_grid(grid.edges, self._first_step_mgt)
            sample = self._sample_like(precedent, grid, tolerance)
        estimate, sample = self._refined(grid, sample, tolerance)

        can_aim = estimate.has_breaks and self.sampler.dimension > 0
        aims_of_use = _aims_needed(estimate.risk.value / _SAFER_SUCCESSOR) if can_aim else 0
        return estimate, Precedent(
            risk=estimate.risk.value,
            breaks=estimate.breaks.value,
            aim=estimate.aim_at_breaks() if can_aim else self.sampler.short_lived,
            bulk_points=sample.bulk_points,
            cost_error=estimate.cost.sampling_error / (estimate.cost.value or 1),
            aimed_points=sample.aimed_points,
            risk_error=estimate.risk.standard_error / max(estimate.risk.value, NEGLIGIBLE_PROBABILITY),
            times_aimed=min(sample.times_aimed, aims_of_use),
        )

    def _sample_like(self, precedent: Precedent, grid: Grid, tolerance: Tolerance) -> _Sample:
        """Cracks with the precedent's aim, and as many as its errors suggest for this tolerance."""
        most = max(_affordable_points(grid), _FIRST_POINTS)
        bulk_points = min(_points_needed(precedent.bulk_points, precedent.cost_error, tolerance.cost), most)
        aimed_points = min(_points_needed(precedent.aimed_points, precedent.risk_error, tolerance.risk), most)
        aimed_points = max(aimed_points, bulk_points // _BULK_PER_AIMED)
        bulk_points = max(bulk_points, aimed_points // _AIMED_PER_WIDE)
        return self._draw(bulk_points, aimed_points, precedent.aim, precedent.times_aimed)

    def _refined(self, grid: Grid, sample: _Sample, tolerance: Tolerance) -> tuple[Estimate, _Sample]:
        """The last of the passes that begin with this grid and this sample, and its own sample."""
        step_mgt = self._first_step_mgt
        for _ in range(_MAX_PASSES):
            estimate = self._solve(grid, sample.cracks, tolerance)
            next_grid = grid
            if _grid_is_too_coarse(estimate):
                step_mgt = _next_step(estimate, step_mgt)
                next_grid = _affordable_grid(estimate, step_mgt)
            next_sample = self._next_sample(sample, estimate, next_grid)
            if next_grid is grid and next_sample is sample:
                break
            grid = next_grid
            sample = next_sample
        return estimate, sample  # Converged or not, it carries the errors that it reached.

    def screen(self, at_mgt: Floats) -> Estimate:
        """A quick estimate, from the first few cracks on a lumped grid, that can rule a schedule out."""
        grid = Grid.lumped(interval_edges(at_mgt, self.parameters.period_mgt))
        return self._solve(grid, self._first_sample.cracks, Tolerance(cost=1, risk=1))

    def least_risk(self) -> float:
        """A risk below which no schedule can go: that of a first crack which no inspection can stop."""
        test = self.parameters.test
        cracks = self._first_sample.cracks
        largest_mm = cracks.sample.critical_size_mm
        repairable = (cracks.life_mgt > 0) & (test.repair_size.cdf(largest_mm) > 0)
        best_pod = test.ceiling * test.detectable_size.cdf(largest_mm)
        # With a fresh chance each time, enough inspections find whatever can be found at all.
        ever_found = best_pod if test.persistent else np.where(best_pod > 0, 1.0, 0.0)
        stoppable = np.where(repairable, ever_found, 0.0)
        breaks_in_period = cracks.life_mgt <= self.parameters.period_mgt
        risks = (cracks.weight * breaks_in_period * (1 - stoppable)).sum(axis=1)
        return float(risks.mean() - ERROR_MARGIN * standard_error(risks))

    def _solve(self, grid: Grid, cracks: WeightedCracks, tolerance: Tolerance) -> Estimate:
        return Estimate(self.parameters.prices, grid, cracks, solve_renewal(self.parameters, cracks, grid), tolerance)

    def _first_grid(self, edges: Floats) -> Grid:
        if self._certain_life_mgt is None:
            return Grid.lumped(edges)
        finite_life_mgt = min(self._certain_life_mgt, 2 * self.parameters.period_mgt)
        return Grid.chain(edges, finite_life_mgt) or Grid.lumped(edges)

    def _draw(self, bulk_points: int, aimed_points: int, aim: Proposal, times_aimed: int) -> _Sample:
        wide_points = max(aimed_points // _AIMED_PER_WIDE, _FIRST_POINTS)
        batches = [
            Batch(self.sampler.bulk, bulk_points),
            Batch(aim, aimed_points),
            Batch(self.sampler.wide, wide_points),
        ]
        return _Sample(self.sampler.draw(batches), bulk_points, aimed_points, aim, times_aimed)

    def _next_sample(self, sample: _Sample, estimate: Estimate, next_grid: Grid) -> _Sample:
        """The cracks for the next pass: more, better aimed, or the same ``sample``."""
        risk = estimate.risk.value
        bulk_growth = _bulk_growth(estimate, next_grid)
        aimed_growth = _aimed_growth(estimate)

        unconfirmed = sample.times_aimed < _aims_needed(risk) and self.sampler.dimension > 0
        off_target = aimed_growth > 1 and sample.times_aimed < _MAX_AIMS and estimate.effective_cracks < _FEW_CRACKS
        if off_target and sample.times_aimed:
            aimed_growth = 2
        elif off_target or unconfirmed:
            aimed_growth = max(aimed_growth, 2 if risk else 4)

        most = _affordable_points(next_grid)
        bulk_points = max(sample.bulk_points, min(sample.bulk_points * bulk_growth, most))
        wanted_aimed = max(sample.aimed_points * aimed_growth, bulk_points // _BULK_PER_AIMED)
        aimed_points = max(sample.aimed_points, min(wanted_aimed, most))
        has_grown = bulk_points > sample.bulk_points or aimed_points > sample.aimed_points
        if not (has_grown or unconfirmed or off_target):
            return sample

        aim = sample.aim
        if estimate.has_breaks:
            aim = estimate.aim_at_breaks()
        elif unconfirmed:
            aim = self.sampler.wide
        return self._draw(bulk_points, aimed_points, aim, sample.times_aimed + 1)


def _check_median_life(median_mgt: float, period_mgt: float) -> None:
    if median_mgt * _MAX_LIVES_IN_PERIOD < period_mgt:
        raise InputError(
            f"the crack's median life is {format_number(median_mgt, 3)} MGT, so the rail would break more than "
            f"{_MAX_LIVES_IN_PERIOD} times in period_mgt = {period_mgt:g}. Check the units of the "
            "crack's sizes, stresses and growth law, or shorten the period"
        )


def _allowed_cost_error(estimate: Estimate) -> float:
    return estimate.tolerance.cost * estimate.cost.value


def _grid_is_too_coarse(estimate: Estimate) -> bool:
    if estimate.grid.kind == "chain":
        return False
    breaks = estimate.breaks
    return (
        estimate.cost.grid_error > _GRID_SHARE_OF_COST_ERROR * _allowed_cost_error(estimate)
        or breaks.grid_error > _GRID_SHARE_OF_BREAKS_ERROR * estimate.tolerance.risk * breaks.value
    )


def _lumping_is_too_coarse(breaks: float, tolerance: Tolerance) -> bool:
    """`_grid_is_too_coarse` foreseen for a lumped grid, whose relative error is the expected number of breaks."""
    return breaks > min(_GRID_SHARE_OF_COST_ERROR * tolerance.cost, _GRID_SHARE_OF_BREAKS_ERROR * tolerance.risk)


def _next_step(estimate: Estimate, step_mgt: float) -> float:
    """The step of the next grid. After a lumped grid, the first step has yet to be tried."""
    if estimate.grid.kind == "lumped":
        return step_mgt
    present_step = min(step_mgt, float(np.diff(estimate.grid.nodes).max()))
    if estimate.cost.grid_error > _FAR_TOO_COARSE * _allowed_cost_error(estimate):
        return present_step / 4
    return present_step / 2


def _even_grid(edges: Floats, step_mgt: float) -> Grid:
    """An even grid with this step, or the nearest within the limits on its nodes."""
    return Grid.even(edges, max(step_mgt, edges[-1] / _MAX_NODES, np.diff(edges).max() / _MAX_NODES_IN_INTERVAL))


def _affordable_grid(estimate: Estimate, step_mgt: float) -> Grid:
    """An even grid with this step or the nearest within the size limits; the estimate's own if that is no finer."""
    grid = estimate.grid
    finer = _even_grid(grid.edges, step_mgt)
    no_finer = len(finer.nodes) <= len(grid.nodes)
    too_slow = finer.work * estimate.cracks.weight.size > _MAX_WORK
    if grid.kind == "even" and (no_finer or too_slow):
        return grid
    return finer


def _affordable_points(grid: Grid) -> int:
    """The most points of the bulk, and as many aimed ones, on a grid. Sobol' points come in powers of two."""
    within_work = max(_MAX_WORK / (2 * REPLICATES * grid.work), 1)
    return min(_MAX_POINTS, 1 << int(math.log2(within_work)))


def _growth(error: float, allowed: float) -> int:
    """The power of two by which to multiply the points, to bring a sampling error down to what is allowed."""
    if error <= allowed:
        return 1
    doublings = math.ceil(math.log2(error / max(allowed, 1e-300)) / _ERROR_DECAY)
    return 1 << min(_MAX_DOUBLINGS, doublings)


def _points_needed(points: int, error: float, tolerance: float) -> int:
    """The points, more or fewer than those that gave this error, that should keep the next within a tolerance."""
    doublings = math.ceil(math.log2(max(error, 1e-300) / (_ROOM_FOR_CHANGE * tolerance)) / _ERROR_DECAY)
    doublings = max(-_MAX_DOUBLINGS, min(doublings, _MAX_DOUBLINGS))
    return max(int(points * 2.0**doublings), _FIRST_POINTS)


def _bulk_growth(estimate: Estimate, next_grid: Grid) -> int:
    """The growth that brings the cost's sampling error within what the grid leaves of the allowed error."""
    allowed = _allowed_cost_error(estimate)
    taken_by_grid = min(estimate.cost.grid_error, _GRID_SHARE_OF_COST_ERROR * allowed)
    growth = _growth(estimate.cost.sampling_error, math.sqrt(allowed**2 - taken_by_grid**2))
    if estimate.grid.kind == "lumped" and next_grid is not estimate.grid:
        return min(growth, 2)  # The scatter on a lumped grid is a poor guide to that on an even one.
    return growth


def _aimed_growth(estimate: Estimate) -> int:
    """The growth that brings the risk's error within its tolerance."""
    risk = estimate.risk
    if risk.value >= NEGLIGIBLE_PROBABILITY:
        return _growth(risk.standard_error, estimate.tolerance.risk * risk.value)
    return 1


def _aims_needed(risk: float) -> int:
    """How often the cracks must be aimed anew before a risk is believed.

    The first points can miss a rare way to break altogether, and their standard error would not show it.
    """
    if risk < _FAR_BELOW_NEGLIGIBLE:
        return 1
    if risk < _VERY_RARE:
        return 2
    if risk < _RARE:
        return 1
    return 0
