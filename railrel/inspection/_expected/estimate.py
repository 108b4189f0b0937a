"""A schedule's cost and risk from one solution of the renewal equation, with their numerical errors.

    cost = Σⱼ v(tⱼ) (inspection price + repair price × repairs at j) + failure price × discounted breaks

The sum is over the inspections j = 1 … n, at the tonnages tⱼ, and v is the discount factor.

False calls count with the inspections. A figure is the mean over the replicates, and has two errors: one from the
sample of cracks, and one from the grid.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.inspection._expected.grid import Grid
from railrel.inspection._expected.renewal import BY_REPLICATE, COARSE, Expectation
from railrel.inspection._parameters import Prices
from railrel.inspection._schedule import Effort, Figure, Outcome, RiskProfile, Tolerance, profile_tonnage
from railrel.inspection._weighted_cracks import Proposal, WeightedCracks, standard_error

_NARROWEST_AIM = 0.7
"""In standard deviations. A narrower proposal would spend more points on known breaks, and find fewer others."""


class GridFigure(NamedTuple):
    """A figure that depends on the grid, with its two errors."""

    value: float
    sampling_error: float
    grid_error: float

    def combined(self) -> Figure:
        """The figure with one standard error for both."""
        return Figure(self.value, math.hypot(self.sampling_error, self.grid_error))


@dataclass(frozen=True)
class Estimate:
    """A solution of the renewal equation, with the grid and the cracks behind it and the tolerance aimed at."""

    prices: Prices
    grid: Grid
    cracks: WeightedCracks
    expected: Expectation
    tolerance: Tolerance

    @cached_property
    def _cost_parts(self) -> dict[str, Floats]:
        """The present value of each cost, in each row of the solution."""
        at_mgt = self.grid.at_mgt
        discounted_repairs = self.expected.repairs @ self.prices.discount(at_mgt)
        return self.prices.present_values(at_mgt, discounted_repairs, self.expected.discounted_breaks)

    def _with_errors(self, rows: Floats) -> GridFigure:
        value = float(rows[BY_REPLICATE].mean())
        if self.grid.kind == "lumped":
            # Only the rails after a break are misplaced, and each counts for about as much as the first.
            grid_error = value * float(self.expected.breaks[COARSE])
        else:
            # Halving the step takes away from a half to three quarters of the error. What is left is then from a
            # third of the change to all of it, and a half is taken.
            grid_error = abs(float(rows[COARSE]) - value) / 2
        return GridFigure(value, float(standard_error(rows[BY_REPLICATE])), grid_error)

    @cached_property
    def cost(self) -> GridFigure:
        """The present value of all costs."""
        return self._with_errors(np.asarray(sum(self._cost_parts.values())))

    @cached_property
    def breaks(self) -> GridFigure:
        """The expected number of breaks."""
        return self._with_errors(self.expected.breaks)

    @cached_property
    def risk(self) -> Figure:
        """The probability of at least one break, which the grid does not touch."""
        at_end = self.expected.broken_by[:, -1]
        return Figure(float(at_end.mean()), float(standard_error(at_end)))

    @property
    def effective_cracks(self) -> float:
        """The effective number of cracks behind the risk: (Σ w)² / Σ w² over their parts in it."""
        importance = self.expected.importance
        importance = importance / (importance.max() or 1)  # The squares of tiny parts would underflow.
        return float(importance.sum() ** 2 / max((importance**2).sum(), 1))

    @property
    def has_breaks(self) -> bool:
        """Whether any of the cracks can break a rail under this schedule."""
        return bool(self.expected.importance.any())

    def aim_at_breaks(self) -> Proposal:
        """A proposal for more cracks like those that break. There must be some."""
        breaking = self.expected.importance > 0
        log_importance = np.log(self.expected.importance[breaking])
        return Proposal.around(self.cracks.points[breaking], log_importance, narrowest=_NARROWEST_AIM)

    def outcome(self) -> Outcome:
        """The figures alone, which are small enough to keep for every schedule of a search."""
        expected = self.expected
        return Outcome(
            at_mgt=self.grid.at_mgt,
            cost_parts={name: float(rows[BY_REPLICATE].mean()) for name, rows in self._cost_parts.items()},
            cost_standard_error=self.cost.combined().standard_error,
            risk=self.risk,
            profile=RiskProfile(
                tonnage_mgt=profile_tonnage(self.grid.edges).ravel(),
                probability=expected.broken_by.mean(axis=0),
                standard_error=standard_error(expected.broken_by),
            ),
            breaks=self.breaks.combined(),
            repairs=self._with_errors(expected.repairs.sum(axis=1)).combined(),
            repair_probability=expected.repairs[BY_REPLICATE].mean(axis=0),
            effort=Effort(self.tolerance, self.cracks.weight.size),
        )
