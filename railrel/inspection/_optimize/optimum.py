"""The result of a search: the best schedule, with the others that were tried."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.words import heading
from railrel.errors import InputError
from railrel.inspection._optimize.equal_spacing import Survey
from railrel.inspection._optimize.free_spacing import MAX_FREE_INSPECTIONS
from railrel.inspection._optimize.limits import Limits
from railrel.inspection._optimize.plan_table import plan_columns, printed_columns
from railrel.inspection._plan import InspectionPlan, cost_and_risk
from railrel.inspection._schedule import Outcome
from railrel.inspection._wording import counted_inspections, near_optimal_row
from railrel.inspection.plots import plot_cost_and_risk

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_ROWS = 16

_BUNCHED = 0.05
"""Inspections that are closer than this share of the mean interval come almost together."""


class UnreachableLimitError(InputError):
    """No schedule keeps the break probability within its limit."""


@dataclass(frozen=True, kw_only=True)
class InspectionOptimum(InspectionPlan):
    """The cheapest `InspectionPlan` within the limits, with the others that were tried.

    Attributes
    ----------
    near_optimal
        The ends of the unbroken run of numbers of inspections, around the best, that keep to the limits and within
        1 % of the least cost. Each has its row in ``tried``.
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

    def _conclusion(self) -> str:
        plan = "The cheapest plan"
        if self.max_failure_probability is not None or self.max_interval_mgt is not None:
            plan += " within the limits"
        inspections = counted_inspections(self.inspections)
        if self.spacing == "equal" and self.inspections > 1:
            inspections += f", one every {format_number(self.longest_interval_mgt, 4)} MGT"
        return f"{plan} has {inspections}: {cost_and_risk(self)}."

    def _tried_table(self) -> Table:
        """The plans nearest to the best, each with the reason that it was passed over, unless that is its cost."""
        counts = self.tried["inspections"]
        nearest = np.sort(np.argsort(abs(counts - self.inspections), kind="stable")[:_SHOWN_ROWS])
        is_best = counts[nearest] == self.inspections
        too_risky = self.tried["failure_probability"][nearest] > (self.max_failure_probability or 1)
        # A cheaper plan that is not over the limit was passed over because it is within its error of it.
        cheaper = self.tried["cost"][nearest] < self.cost.total
        remarks = np.select([is_best, too_risky, cheaper], ["best", "too risky", "too close to the limit"], "")
        columns = printed_columns(self.tried, nearest, self.cost.currency) | {"": remarks.tolist()}
        return Table("By the number of inspections", columns)

    def _summary(self) -> Summary:
        rows = [*self._rows(), near_optimal_row(self.near_optimal)]
        if self.max_failure_probability is not None:
            rows.append(Row("Limit on the break probability", self.max_failure_probability))
        if self.max_interval_mgt is not None:
            rows.append(Row("Limit on the interval", self.max_interval_mgt, "MGT"))

        title = "Best inspection plan"
        cost = self.cost._table()
        schedule = self._schedule_tables()
        if self.spacing == "equal":  # The conclusion gives the whole schedule, so only a report lists it.
            return Summary(title, self._conclusion(), rows, [cost, self._tried_table()], details=schedule)
        return Summary(title, self._conclusion(), rows, [cost, *schedule, self._tried_table()])

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.plot, self.reliability.plot)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost and the break probability against the number of inspections.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        return plot_cost_and_risk(
            ax,
            counts=self.tried["inspections"],
            costs=self.tried,
            risk=self.tried["failure_probability"],
            best=self.inspections,
            limit=self.max_failure_probability,
            count_label="Inspections in the period",
            cost_label=heading("Present value", self.cost.currency),
            risk_label="Break probability",
        )


def best_plan(
    survey: Survey, limits: Limits, spacing: str, as_plan: Callable[[Outcome], InspectionPlan]
) -> InspectionOptimum:
    """The result of a finished search. ``as_plan`` gives a schedule's numbers their model, method and warnings."""
    choice = limits.best_of(survey.by_count.values())
    if not limits.met_by(choice):
        raise _unreachable(choice, limits, most=max(survey.by_count))

    plans = {count: as_plan(survey.by_count[count]) for count in sorted(survey.by_count)}
    best = plans[choice.inspections]
    searched = "a gradient search for the times of each" if spacing == "free" else "equal spacing"
    method = f"{min(plans)} to {survey.most_tried} inspections with {searched}; {best.method}"
    warnings = (*best.warnings, *limits.caveats, *_search_caveats(best, limits, spacing))
    return InspectionOptimum(
        **vars(replace(best, method=method, warnings=warnings)),
        spacing=spacing,
        max_failure_probability=limits.risk if limits.caps_risk else None,
        max_interval_mgt=limits.interval_mgt if limits.interval_mgt != best.model.period_mgt else None,
        near_optimal=limits.near_optimal_counts(survey.by_count),
        tried=plan_columns(list(plans.values())),
    )


def _unreachable(safest: Outcome, limits: Limits, most: int) -> UnreachableLimitError:
    least_risk = format_number(safest.risk.value, 2)
    if safest.risk.value <= limits.risk:
        least_risk += " (too close to the limit to be sure of it)"
    return UnreachableLimitError(
        f"max_failure_probability = {limits.risk:g} cannot be met with up to {counted_inspections(most)}: the least "
        f"within reach is {least_risk}, with {counted_inspections(safest.inspections)}. "
        "Allow more inspections or more risk, or find and repair smaller cracks"
    )


def _search_caveats(best: InspectionPlan, limits: Limits, spacing: str) -> list[Caveat]:
    """Where the best plan lies on the edge of the search, or leans too hard on the model."""
    caveats = []
    if best.inspections == limits.most:
        text = f"The best plan has the most inspections allowed, {limits.most}; more might cost less."
        caveats.append(Caveat("on_bound", text))
    elif spacing == "free" and best.inspections >= MAX_FREE_INSPECTIONS:
        text = f"Plans of more than {MAX_FREE_INSPECTIONS} inspections were tried with equal spacing only."
        caveats.append(Caveat("on_bound", text))
    if best.inspections > 1 and np.diff(best.at_mgt).min() < _BUNCHED * best.model.period_mgt / best.inspections:
        text = (
            "Some inspections come almost together. That pays only if each has a fresh chance to find and repair "
            "the crack; check with detection='persistent' and a fixed repair_size_mm."
        )
        caveats.append(Caveat("model_range", text))
    if best.inspections and not best.model.crack.random_inputs:
        text = "The crack has no random input, so the plan leaves no room for one that grows a little faster."
        caveats.append(Caveat("no_scatter", text))
    return caveats
