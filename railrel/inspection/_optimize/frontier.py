"""What safety costs: cost against risk, over the number of equally spaced inspections."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from railrel._core.caveats import passed_on
from railrel._core.result import TableResult
from railrel._core.summary import Summary, Table
from railrel._core.types import Bools, Floats
from railrel.inspection._optimize.plan_table import plan_columns, printed_columns
from railrel.inspection._plan import InspectionPlan, cost_and_risk
from railrel.inspection._schedule import NEGLIGIBLE_PROBABILITY
from railrel.inspection._wording import counted_inspections, rough_percent
from railrel.inspection.plots import plot_frontier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._model import InspectionModel

FRONTIER_RISK_TOLERANCE = 0.02
"""Too small an error to see on a logarithmic axis. A smaller one would slow every plan of the frontier."""

_MAX_PLAN_CAVEATS = 3


@dataclass(frozen=True, kw_only=True)
class InspectionFrontier(TableResult):
    """Cost against break probability, for each number of equally spaced inspections.

    Attributes
    ----------
    plans
        ``plans[n]`` is the plan with n inspections.
    efficient
        For each plan, whether no other is both cheaper and safer. Risks below 1e-12 count as equal.
    """

    model: InspectionModel = field(repr=False)
    plans: tuple[InspectionPlan, ...] = field(repr=False)
    efficient: Bools = field(repr=False)

    @classmethod
    def _from_plans(cls, model: InspectionModel, plans: Sequence[InspectionPlan]) -> Self:
        """The frontier of the plans with 0, 1, 2, … inspections."""
        shared = model._caveats
        of_single_plans = []
        for plan in plans:
            if plan.failure_probability >= NEGLIGIBLE_PROBABILITY:
                own = [caveat for caveat in plan.warnings if caveat not in shared]
                of_single_plans += passed_on(f"With {counted_inspections(plan.inspections)}", own)
        columns = plan_columns(plans)
        return cls(
            model=model,
            plans=tuple(plans),
            efficient=_efficient(columns["cost"], np.maximum(columns["failure_probability"], NEGLIGIBLE_PROBABILITY)),
            method="equal spacing; renewal equation over weighted Sobol' cracks",
            warnings=(*shared, *of_single_plans[:_MAX_PLAN_CAVEATS]),
        )

    def _columns(self) -> dict[str, Any]:
        return plan_columns(self.plans) | {"efficient": self.efficient}

    def to_dict(self) -> dict[str, Any]:
        """The frontier as strict JSON data.

        Returns
        -------
        The columns of `to_frame`, the method and the warnings.
        """
        return {name: column.tolist() for name, column in self._columns().items()} | super().to_dict()

    def _summary(self) -> Summary:
        efficient = sorted((self.plans[n] for n in np.flatnonzero(self.efficient)), key=lambda plan: plan.cost.total)
        cheapest = efficient[0]
        conclusion = f"The cheapest plan has {counted_inspections(cheapest.inspections)}: {cost_and_risk(cheapest)}."
        far_safer = [plan for plan in efficient if plan.failure_probability < cheapest.failure_probability / 10]
        if far_safer and cheapest.cost.total:
            safer = far_safer[0]
            extra = rough_percent(safer.cost.total / cheapest.cost.total - 1)
            conclusion += (
                f" A tenth of that risk takes {counted_inspections(safer.inspections)} and costs {extra} more."
            )
        columns = printed_columns(self._columns(), self.efficient, cheapest.cost.currency)
        return Summary("Cost against risk", conclusion, tables=[Table("Plans that no other beats", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw cost against break probability.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        columns = self._columns()
        return plot_frontier(
            ax,
            cost=columns["cost"],
            risk=columns["failure_probability"],
            efficient=self.efficient,
            currency=self.model.costs.currency,
        )


def _efficient(cost: Floats, risk: Floats) -> Bools:
    """Whether no other plan beats each one. In the matrices, ``[i, j]`` holds plan j against plan i."""
    no_worse = (cost <= cost[:, None]) & (risk <= risk[:, None])
    better = (cost < cost[:, None]) | (risk < risk[:, None])
    return np.asarray(~(no_worse & better).any(axis=1))
