"""The same rail as different parties pay for it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from railrel._core import checks
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel.errors import InputError
from railrel.replacement._model import AgeReplacement
from railrel.replacement._plan import ReplacementPlan, age_words, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POLICIES = 20


@dataclass(frozen=True, kw_only=True)
class PolicyComparison(TableResult):
    """Each party's best renewal age, and what every party pays under it.

    Attributes
    ----------
    plans
        The best plan of each party.
    annual
        ``annual[payer][chooser]`` is what the payer pays a year if the rail is renewed at the chooser's age.
    """

    plans: Mapping[str, ReplacementPlan]
    annual: Mapping[str, Mapping[str, float]]

    def _inputs(self) -> Sequence[Row]:
        return [
            row._replace(label=f"{name}.{row.label}") for name, plan in self.plans.items() for row in plan._inputs()
        ]

    def _columns(self) -> dict[str, Any]:
        plans = list(self.plans.values())
        return {
            "chosen_by": list(self.plans),
            f"age_{plans[0].unit}": [plan.age for plan in plans],
            "failure_probability": [plan.failure_probability for plan in plans],
        } | {f"annual_{payer}": list(paid.values()) for payer, paid in self.annual.items()}

    def _summary(self) -> Summary:
        choices = [
            f"{name}, " + ("run to failure" if math.isinf(plan.age) else f"renew at {age_words(plan.age, plan.model)}")
            for name, plan in self.plans.items()
        ]
        columns: dict[str, Any] = {
            "Chosen by": list(self.plans),
            "Renewal age": [age_words(plan.age, plan.model) for plan in self.plans.values()],
            "Chance of a break": [percent(plan.failure_probability) for plan in self.plans.values()],
        }
        for payer, paid in self.annual.items():
            columns[f"{payer} pays ({f'{self.plans[payer].cost.currency} a year'.strip()})"] = list(paid.values())
        return Summary("Renewal by party", f"Cheapest for each: {'; '.join(choices)}.", tables=[Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each party's cost, over its least, against the renewal age, and return the axes."""
        from railrel.replacement.plots import plot_parties

        return plot_parties(self, ax)


def compare_policies(
    policies: Mapping[str, AgeReplacement],
    *,
    step: float | None = None,
    max_failure_probability: float | None = None,
    max_age: float | None = None,
) -> PolicyComparison:
    """Set the views of several parties, such as an owner and a contractor, side by side.

    Parameters
    ----------
    policies
        From 2 to 20 policies by name, with the same unit and ``current_age``.
    step, max_failure_probability, max_age
        As in `AgeReplacement.optimize`.
    """
    if not isinstance(policies, Mapping):
        raise InputError(f"policies must map names to policies, not {checks.shown(policies)}")
    checks.integer("the number of policies", len(policies), at_least=2, at_most=MAX_POLICIES)
    models = {str(name): checks.instance(f"policy {name!r}", one, AgeReplacement) for name, one in policies.items()}
    for shared in ("unit", "current_age", "convention"):
        if len(values := {getattr(model, shared) for model in models.values()}) > 1:
            raise InputError(f"the policies must have the same {shared}, not {sorted(values)}")
    plans = {
        name: model.optimize(step=step, max_failure_probability=max_failure_probability, max_age=max_age)
        for name, model in models.items()
    }
    return PolicyComparison(
        plans=plans,
        annual={
            payer: {
                chooser: model._plan(plan.age, plan.later_age).cost.annual or 0.0 for chooser, plan in plans.items()
            }
            for payer, model in models.items()
        },
        method=next(iter(plans.values())).method,
        warnings=tuple(f"{name}: {text}" for name, plan in plans.items() for text in plan.warnings),
    )
