"""Detection techniques and repair limits side by side, each at its own best schedule."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe
from railrel.errors import InputError
from railrel.inspection import plots
from railrel.inspection._model import InspectionModel
from railrel.inspection._optimum import InspectionOptimum
from railrel.inspection._plan import counted
from railrel.inspection._search import UnreachableLimitError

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
        (_, first), *others = ((name, list(describe(plan.model))) for name, plan in self.plans.items())
        changed = [Row(f"{name}: {row[0]}", *row[1:]) for name, rows in others for row in rows if row not in first]
        return [*(Row(*row) for row in first), *changed]

    def _summary(self) -> Summary:
        best = self.plans[self.best]
        cost = f"Cost ({best.cost.currency})" if best.cost.currency else "Cost"
        headings = ("Option", "Inspections", "Longest interval (MGT)", cost, "Break probability")
        conclusion = f"The cheapest option is {self.best}, with {counted(best.inspections)}: {best._outcome()}."
        table = Table("", dict(zip(headings, self._columns().values(), strict=True)), limit=MAX_OPTIONS)
        return Summary("Inspection options compared", conclusion, tables=[table])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each option's cost, part by part, with its break probability, and return the axes."""
        return plots.plot_comparison(self, ax)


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
        Up to 100 models by name, with the same period, discount rate and currency.
    spacing, max_failure_probability, max_interval_mgt, max_inspections
        As in `InspectionModel.optimize`. A limit on the break probability makes it a comparison at like risk.
    """
    if not isinstance(policies, Mapping) or not 0 < len(policies) <= MAX_OPTIONS:
        raise InputError(
            f"policies must map 1 to {MAX_OPTIONS} names to InspectionModels, not {checks.shown(policies)}"
        )
    models = {
        checks.instance("a policy's name", name, str): checks.instance(f"policies[{name!r}]", model, InspectionModel)
        for name, model in policies.items()
    }
    if len({(m.period_mgt, m.costs.discount_rate, m.costs.currency) for m in models.values()}) > 1:
        raise InputError("the policies differ in period_mgt, discount rate or currency, so their costs do not compare")
    plans: dict[str, InspectionOptimum] = {}
    failures, caveats = [], dict[str, list[str]]()
    for name, model in models.items():
        try:
            plans[name] = model.optimize(
                spacing=spacing,
                max_failure_probability=max_failure_probability,
                max_interval_mgt=max_interval_mgt,
                max_inspections=max_inspections,
            )
        except UnreachableLimitError as error:
            failures.append(f"{name} is left out: {error}.")
        else:
            for text in plans[name].warnings:
                caveats.setdefault(text, []).append(name)
    if not plans:
        raise InputError(" ".join(["no option meets the limits.", *failures]))
    shared = (text if len(names) == len(plans) else f"{', '.join(names)}: {text}" for text, names in caveats.items())
    return InspectionComparison(
        plans=plans, method=f"each option optimised with {spacing} spacing", warnings=(*failures, *shared)
    )
