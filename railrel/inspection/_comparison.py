"""Detection techniques and repair limits side by side, each at its own best schedule."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from railrel._core import checks
from railrel._core.caveats import Caveat, passed_on
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe
from railrel._core.words import heading, listed
from railrel.errors import InputError
from railrel.inspection._model import InspectionModel
from railrel.inspection._optimize.optimum import InspectionOptimum, UnreachableLimitError
from railrel.inspection._plan import cost_and_risk
from railrel.inspection._wording import counted_inspections
from railrel.inspection.plots import OptionBar, plot_comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_OPTIONS = 100


@dataclass(frozen=True, kw_only=True)
class InspectionComparison(TableResult):
    """The best plan of each option.

    Attributes
    ----------
    plans
        Each option's `InspectionOptimum`, by name. One that cannot meet the limits is left out, and the
        warnings say so.
    """

    plans: Mapping[str, InspectionOptimum]

    _also_in_dict = ("best",)

    @property
    def best(self) -> str:
        """The name of the cheapest option."""
        return min(self.plans, key=lambda name: self.plans[name].cost.total)

    def _columns(self) -> dict[str, Any]:
        plans = self.plans.values()
        return {
            "policy": list(self.plans),
            "inspections": [plan.inspections for plan in plans],
            "longest_interval_mgt": [plan.longest_interval_mgt for plan in plans],
            "cost": [plan.cost.total for plan in plans],
            "failure_probability": [plan.failure_probability for plan in plans],
        }

    def _inputs(self) -> list[Row]:
        """The first option's inputs, and where each other one differs."""
        inputs = {name: [Row(*row) for row in describe(plan.model)] for name, plan in self.plans.items()}
        first = next(iter(inputs.values()))
        listing = list(first)
        for name, rows in inputs.items():
            listing += [row._replace(label=f"{name}: {row.label}") for row in rows if row not in first]
        return listing

    def _summary(self) -> Summary:
        best = self.plans[self.best]
        inspections = counted_inspections(best.inspections)
        conclusion = f"The cheapest option is {self.best}, with {inspections}: {cost_and_risk(best)}."
        figures = self._columns()
        columns = {
            "Option": figures["policy"],
            "Inspections": figures["inspections"],
            "Longest interval (MGT)": figures["longest_interval_mgt"],
            heading("Cost", best.cost.currency): figures["cost"],
            "Break probability": figures["failure_probability"],
        }
        return Summary("Inspection options compared", conclusion, tables=[Table("", columns, limit=MAX_OPTIONS)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each option's cost, part by part, with its break probability.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        bars = [
            OptionBar(name, plan.cost.parts, plan.inspections, plan.failure_probability)
            for name, plan in self.plans.items()
        ]
        return plot_comparison(ax, bars, currency=self.plans[self.best].cost.currency)


def compare_policies(
    policies: Mapping[str, InspectionModel],
    *,
    spacing: str = "equal",
    max_failure_probability: float | None = None,
    max_interval_mgt: float | None = None,
    max_inspections: int = 200,
) -> InspectionComparison:
    """Compare detection techniques, repair limits or any other variants, each at its best schedule.

    Parameters
    ----------
    policies
        Up to 100 models by name, with the same period, discount rate, currency and length of rail.
    spacing, max_failure_probability, max_interval_mgt, max_inspections
        As in `InspectionModel.optimize`. A limit on the break probability makes it a comparison at like risk.

    Returns
    -------
    The best plan of each option that can meet the limits, and the name of the cheapest.
    """
    plans = {}
    left_out = []
    for name, model in _checked_policies(policies).items():
        try:
            plans[name] = model.optimize(
                spacing=spacing,
                max_failure_probability=max_failure_probability,
                max_interval_mgt=max_interval_mgt,
                max_inspections=max_inspections,
            )
        except UnreachableLimitError as error:
            left_out.append(Caveat("limit_not_met", f"{name} is left out: {error}."))
    if not plans:
        raise InputError(" ".join(["no option meets the limits.", *left_out]))
    return InspectionComparison(
        plans=plans,
        method=f"each option optimised with {spacing} spacing",
        warnings=(*left_out, *_merged_caveats(plans)),
    )


def _checked_policies(policies: Mapping[str, InspectionModel]) -> Mapping[str, InspectionModel]:
    if not isinstance(policies, Mapping) or not 0 < len(policies) <= MAX_OPTIONS:
        raise InputError(
            f"policies must map 1 to {MAX_OPTIONS} names to InspectionModels, not {checks.shown(policies)}"
        )
    for name, model in policies.items():
        checks.instance("a policy's name", name, str)
        checks.instance(f"policies[{name!r}]", model, InspectionModel)
    cost_bases = {(model.period_mgt, model.costs.discount_rate, model.costs.currency) for model in policies.values()}
    if len(cost_bases) > 1:
        raise InputError("the policies differ in period_mgt, discount rate or currency, so their costs do not compare")
    if len({model.rail_length_m for model in policies.values()} - {None}) > 1:
        raise InputError("the policies differ in rail_length_m, so their costs and risks do not compare")
    return policies


def _merged_caveats(plans: Mapping[str, InspectionOptimum]) -> list[Caveat]:
    """Each of the plans' caveats once, with the names of the options that it concerns unless it concerns them all."""
    names_by_caveat: dict[Caveat, list[str]] = {}
    for name, plan in plans.items():
        for caveat in plan.warnings:
            names_by_caveat.setdefault(caveat, []).append(name)
    merged = []
    for caveat, names in names_by_caveat.items():
        if len(names) == len(plans):
            merged.append(caveat)
        else:
            merged += passed_on(listed(names, most=MAX_OPTIONS), [caveat])
    return merged
