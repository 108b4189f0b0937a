"""The best schedule, and the trade of cost against risk."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Bools
from railrel.inspection import plots
from railrel.inspection._evaluation import NEGLIGIBLE_PROBABILITY
from railrel.inspection._plan import InspectionPlan, counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._model import InspectionModel

NEAR = 0.01
_SHOWN_ROWS = 16


def tabulated(plans: Sequence[InspectionPlan]) -> dict[str, Any]:
    """The plans' figures as columns."""
    columns = {
        "inspections": [plan.inspections for plan in plans],
        "longest_interval_mgt": [plan.longest_interval_mgt for plan in plans],
        **{f"{part}_cost": [plan.cost[part] for plan in plans] for part in plans[0].cost},
        "cost": [plan.cost.total for plan in plans],
        "cost_standard_error": [plan.cost_standard_error for plan in plans],
        "failure_probability": [plan.failure_probability for plan in plans],
        "failure_probability_standard_error": [plan.failure_probability_standard_error for plan in plans],
    }
    return {name: np.array(column) for name, column in columns.items()}


def _printed(columns: Mapping[str, Any], rows: Any, currency: str) -> dict[str, Any]:
    """Some rows, with each figure's standard error beside it if it has one."""

    def rounded(name: str, digits: int) -> list[float]:
        return [
            0.0 if value < NEGLIGIBLE_PROBABILITY else float(f"{value:.{digits}g}") for value in columns[name][rows]
        ]

    table = {
        "Inspections": columns["inspections"][rows],
        "Longest interval (MGT)": rounded("longest_interval_mgt", 4),
        f"Cost ({currency})" if currency else "Cost": rounded("cost", 4),
        "± cost": rounded("cost_standard_error", 1),
        "Break probability": rounded("failure_probability", 3),
        "± probability": rounded("failure_probability_standard_error", 1),
    }
    return {name: column for name, column in table.items() if name[0] != "±" or np.nansum(column) > 0}


@dataclass(frozen=True, kw_only=True)
class InspectionOptimum(InspectionPlan):
    """The cheapest `InspectionPlan` within the limits, with the others that were tried.

    Attributes
    ----------
    near_optimal
        The fewest and the most inspections that keep to the limits and within 1 % of the least cost.
    tried
        Columns with a row for each number of inspections, as in `to_frame`: ``inspections``, ``cost``, its
        parts, ``failure_probability`` and standard errors. Plans that cannot be the best are rougher, and
        those far from it are left out.
    spacing, max_failure_probability, max_interval_mgt
        As asked for.
    """

    spacing: str
    max_failure_probability: float | None
    max_interval_mgt: float | None
    near_optimal: tuple[int, int]
    tried: Mapping[str, Any]

    def _columns(self) -> dict[str, Any]:
        return dict(self.tried)

    def _summary(self) -> Summary:
        limited = self.max_failure_probability is not None or self.max_interval_mgt is not None
        every = self.spacing == "equal" and self.inspections > 1
        conclusion = (
            f"The cheapest plan{' within the limits' if limited else ''} has {counted(self.inspections)}"
            f"{f', one every {format_number(self.longest_interval_mgt, 4)} MGT' if every else ''}: {self._outcome()}."
        )
        low, high = self.near_optimal
        rows = [
            *self._rows(),
            Row("Within 1 % of the least cost", f"{f'{low} to ' if low < high else ''}{counted(high)}"),
        ]
        if self.max_failure_probability is not None:
            rows.append(Row("Limit on the break probability", self.max_failure_probability))
        if self.max_interval_mgt is not None:
            rows.append(Row("Limit on the interval", self.max_interval_mgt, "MGT"))
        counts = self.tried["inspections"]
        nearest = np.sort(np.argsort(abs(counts - self.inspections), kind="stable")[:_SHOWN_ROWS])
        columns = _printed(self.tried, nearest, self.cost.currency)
        over = self.tried["failure_probability"][nearest] > (self.max_failure_probability or 1)
        # A cheaper plan that is not over the limit was passed over because it is within its error of it.
        cheaper = self.tried["cost"][nearest] < self.cost.total
        columns[""] = np.select(
            [counts[nearest] == self.inspections, over, cheaper], ["best", "too risky", "too close to the limit"], ""
        ).tolist()
        cost, *schedule = self._tables()
        tried = Table("By the number of inspections", columns)
        if self.spacing == "equal":
            return Summary("Best inspection plan", conclusion, rows, [cost, tried], schedule)
        return Summary("Best inspection plan", conclusion, rows, [cost, *schedule, tried])

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, self.reliability.plot)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost and the break probability against the number of inspections, and return the axes."""
        return plots.plot_optimum(self, ax)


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

    def _columns(self) -> dict[str, Any]:
        return tabulated(self.plans) | {"efficient": self.efficient}

    def to_dict(self) -> dict[str, Any]:
        """The columns of `to_frame`, the method and the warnings, as strict JSON data."""
        return {name: column.tolist() for name, column in self._columns().items()} | super().to_dict()

    def _summary(self) -> Summary:
        efficient = sorted((self.plans[n] for n in np.flatnonzero(self.efficient)), key=lambda plan: plan.cost.total)
        cheapest = efficient[0]
        conclusion = f"The cheapest plan has {counted(cheapest.inspections)}: {cheapest._outcome()}."
        safer = [plan for plan in efficient if plan.failure_probability < cheapest.failure_probability / 10]
        if safer and cheapest.cost.total:
            extra = format_number(100 * (safer[0].cost.total / cheapest.cost.total - 1), 2)
            conclusion += f" A tenth of that risk takes {counted(safer[0].inspections)} and costs {extra} % more."
        table = Table("Plans that no other beats", _printed(self._columns(), self.efficient, cheapest.cost.currency))
        return Summary("Cost against risk", conclusion, tables=[table])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw cost against break probability and return the axes."""
        return plots.plot_frontier(self, ax)
