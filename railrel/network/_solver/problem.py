"""The integer program at the head of this folder, as a record."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.network._solver.shortest_paths import DualPrices, RenewalGraphs, ignoring_budgets


class IntegerProgram(NamedTuple):
    """The program for a whole network, or for the segments that are still open with what the others have left."""

    graphs: RenewalGraphs
    budget: Floats
    """B(t). It is finite, as HiGHS requires."""
    free_excess: float
    """E."""
    penalty: float
    """M."""

    @classmethod
    def of(cls, graphs: RenewalGraphs, budget: Floats, penalty: float) -> IntegerProgram:
        """The program in which only the unavoidable excess is free. The budget may be infinite."""
        whole_network = graphs.renewal_price.sum()  # No year can spend more.
        return cls(graphs, np.minimum(budget, whole_network), float(graphs.least_excess().sum()), penalty)

    @property
    def penalty_prices(self) -> DualPrices:
        """λ = 0 and μ = M: the prices at which each segment does what is best for itself."""
        return ignoring_budgets(self.graphs.years, excess_price=self.penalty)

    def penalty_on(self, excess: float) -> float:
        """M z, for a plan with this total excess."""
        return self.penalty * max(excess - self.free_excess, 0)

    def objective(self, paths: Ints) -> float:
        """Σ c + M z."""
        totals = self.graphs.totals(paths)
        return float(totals.cost.sum() + self.penalty_on(totals.excess.sum()))
