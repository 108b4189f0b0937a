"""The same rail as different parties pay for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from railrel._core import checks
from railrel._core.caveats import passed_on
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.words import heading
from railrel.errors import InputError
from railrel.replacement._model import AgeReplacement
from railrel.replacement._results.age_words import a_year, age_words, rounded_percent
from railrel.replacement._results.plan import ReplacementPlan
from railrel.replacement.plots import plot_parties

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

    @property
    def _unit(self) -> str:
        """The unit of age, which all plans share."""
        return next(iter(self.plans.values())).unit

    def _columns(self) -> dict[str, Any]:
        columns = {
            "chosen_by": list(self.plans),
            f"age_{self._unit}": [plan.age for plan in self.plans.values()],
            "failure_probability": [plan.failure_probability for plan in self.plans.values()],
        }
        return columns | {f"annual_{payer}": list(paid.values()) for payer, paid in self.annual.items()}

    def _summary(self) -> Summary:
        choices = []
        for name, plan in self.plans.items():
            choice = "run to failure" if plan.run_to_failure else f"renew at {age_words(plan.age, plan.unit)}"
            choices.append(f"{name}, {choice}")
        columns: dict[str, Any] = {
            "Chosen by": list(self.plans),
            "Renewal age": [age_words(plan.age, plan.unit) for plan in self.plans.values()],
            "Chance of a break": [rounded_percent(plan.failure_probability) for plan in self.plans.values()],
        }
        for payer, paid in self.annual.items():
            columns[heading(f"{payer} pays", a_year(self.plans[payer].cost.currency))] = list(paid.values())
        return Summary("Renewal by party", f"Cheapest for each: {'; '.join(choices)}.", tables=[Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each party's cost, over its least, against the renewal age.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        oldest = max(plan._oldest_shown() for plan in self.plans.values())
        return plot_parties(ax, {name: plan._cost_curve(oldest) for name, plan in self.plans.items()}, unit=self._unit)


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

    Returns
    -------
    A `PolicyComparison`, with each party's best plan and what every party pays under it.

    References
    ----------
    Shang, Y. (2018). *Uncertainty modelling in life cycle costing analysis for rail level crossing systems.*
    Master's thesis, Delft University of Technology. Section 5.2.2 sets a contractor's view beside the owner's.
    """
    if not isinstance(policies, Mapping):
        raise InputError(f"policies must map names to policies, not {checks.shown(policies)}")
    checks.integer("the number of policies", len(policies), at_least=2, at_most=MAX_POLICIES)
    models = {str(name): checks.instance(f"policy {name!r}", one, AgeReplacement) for name, one in policies.items()}
    for shared in ("unit", "current_age", "convention"):
        values = {getattr(model, shared) for model in models.values()}
        if len(values) > 1:
            raise InputError(f"the policies must have the same {shared}, not {sorted(values)}")
    if len({model._is_in_service for model in models.values()}) > 1:
        raise InputError("for a new rail, either all the policies must have a replacement_life, or none")
    plans = {
        name: model.optimize(step=step, max_failure_probability=max_failure_probability, max_age=max_age)
        for name, model in models.items()
    }
    return PolicyComparison(
        plans=plans,
        annual={payer: _paid_under(plans, model) for payer, model in models.items()},
        method=next(iter(plans.values())).method,
        warnings=tuple(caveat for name, plan in plans.items() for caveat in passed_on(name, plan.warnings)),
    )


def _paid_under(plans: Mapping[str, ReplacementPlan], payer: AgeReplacement) -> dict[str, float]:
    """What one party pays a year at the renewal ages of each party's plan."""
    return {
        chooser: payer._planner.plan(plan.age, plan.later_age).cost.annual or 0.0 for chooser, plan in plans.items()
    }
