"""The result for one policy."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_number
from railrel.cost import CostBreakdown
from railrel.replacement._search import Limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.replacement._model import AgeReplacement


def age_words(age: float, model: AgeReplacement) -> str:
    """An age with its unit, or ``never``."""
    return "never" if math.isinf(age) else f"{format_number(age, 4)} {model._unit}"


def age_range_words(ages: tuple[float, float], model: AgeReplacement) -> str:
    """A range of ages, which may reach to running to failure."""
    low, high = ages
    if math.isinf(high):
        return "never" if math.isinf(low) else f"{age_words(low, model)} or later, or never"
    if format_number(low, 4) == format_number(high, 4):
        return f"{age_words(low, model)} only"
    return f"{format_number(low, 4)} to {age_words(high, model)}"


def percent(share: float) -> str:
    return f"{format_number(100 * share, 3)} %"


@dataclass(frozen=True, kw_only=True)
class ReplacementPlan(Result):
    """A renewal age and what it costs, repeated for ever. Ages are in ``unit``.

    Attributes
    ----------
    age
        The age at which to renew; ``math.inf`` for running to failure.
    run_to_failure
        Whether the plan is to renew only after a break. It tells what a null ``age`` means in `to_dict`.
    remaining
        The time or tonnage from ``current_age`` until then.
    later_age
        The renewal age of the rails that follow. It differs from ``age`` only for an overdue rail.
    cost
        With the parts installation (if priced, for a new rail), renewal, failure, and each routine.
    failure_probability
        The chance that the rail in track breaks before its planned renewal.
    run_to_failure_cost
        What it costs never to plan a renewal.
    annual_saving
        What the plan saves a year against that; negative where it costs more.
    near_optimal
        From `AgeReplacement.optimize`: the youngest and oldest allowed age within 1 % of the least cost.
        Between them, an age just after costly routine work may be dearer than that.
    on_bound
        Whether a limit sets the age, or the grinding interval is the first or last of those tried.
    grinding_every
        The grinding interval, where it affects the life.
    age_by_grinding, annual_by_grinding
        The best age and its cost a year for each grinding interval that was tried.
    model
        The policy, with the chosen grinding interval.
    """

    age: float
    unit: str
    run_to_failure: bool
    remaining: float
    later_age: float
    cost: CostBreakdown
    failure_probability: float
    run_to_failure_cost: CostBreakdown
    annual_saving: float
    near_optimal: tuple[float, float] | None = None
    on_bound: bool = False
    grinding_every: float | None = None
    age_by_grinding: Mapping[float, float] | None = None
    annual_by_grinding: Mapping[float, float] | None = None
    model: AgeReplacement = field(repr=False)
    _limits: Limits | None = field(default=None, repr=False)

    def _inputs(self) -> Sequence[Row]:
        return [*self.model._inputs(), *(Row(*row) for row in describe(self._limits))]

    def _when(self) -> str:
        model = self.model
        if not self.remaining:
            return "now"
        words = f"at {age_words(self.age, model)}"
        if model.unit != "years":
            words += f" ({format_number(self.age / model._terms.per_year, 3)} years)"
        if due := model._due_between(self.age, self.age * (1 + 1e-8)):
            words += f", just before routine work falls due ({due})"
        return words + (f", which is {age_words(self.remaining, model)} from now" if model.current_age else "")

    def _conclusion(self) -> str:
        model, money = self.model, self.cost.currency
        price = " ".join(filter(None, [format_number(self.cost.annual or 0.0), money, "a year"]))
        if self.run_to_failure:
            verdict = (
                "Planned renewal does not pay: run the rail to failure. That" if self._limits else "Running to failure"
            )
            return f"{verdict} costs {price}."
        text = f"Renew {self._when()}. That costs" if self._limits else f"Renewing {self._when()} costs"
        share = self.annual_saving / base if (base := self.run_to_failure_cost.annual) else 0.0
        against = f", {percent(abs(share))} {'less' if share > 0 else 'more'} than running to failure" if share else ""
        text = f"{text} {price}{against}."
        if self.later_age != self.age:
            later = (
                "run to failure" if math.isinf(self.later_age) else f"are renewed at {age_words(self.later_age, model)}"
            )
            text += f" Later rails {later}."
        if self.annual_by_grinding and self.grinding_every:
            text += f" Grind every {age_words(self.grinding_every, model)}."
        return text

    def _summary(self) -> Summary:
        model, money = self.model, self.cost.currency
        rows = (
            [Row("Ages within 1 % of the least cost", age_range_words(self.near_optimal, model))]
            if self.near_optimal
            else []
        )
        rows.append(Row("Cost a month", self.cost.monthly, money))
        if self.cost.per_mgt is not None:
            rows.append(Row("Cost per MGT", self.cost.per_mgt, money))
        if not self.run_to_failure:
            rows += [
                Row("Chance of a break before renewal", percent(self.failure_probability)),
                Row("Running to failure costs", self.run_to_failure_cost.annual, f"{money} a year".strip()),
            ]
        tables = [self.cost._table()]
        if self.age_by_grinding and self.annual_by_grinding:
            columns = {
                f"Grind every ({model._unit})": list(self.age_by_grinding),
                "Renew at": [age_words(age, model) for age in self.age_by_grinding.values()],
                f"A year ({money})" if money else "A year": list(self.annual_by_grinding.values()),
            }
            tables.append(Table("", columns))
        return Summary("Best renewal age" if self._limits else "Renewal plan", self._conclusion(), rows, tables)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost against the renewal age, and return the axes."""
        from railrel.replacement.plots import plot_costs

        return plot_costs(self, ax)

    def plot_parts(self, ax: Axes | None = None) -> Axes:
        """Draw each part of the cost against the renewal age, and return the axes."""
        from railrel.replacement.plots import plot_parts

        return plot_parts(self, ax)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return self.plot, self.plot_parts, self.cost.plot
