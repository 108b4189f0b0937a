"""The result for one policy."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.result import Result
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_number
from railrel._core.types import Floats
from railrel._core.words import heading, percent
from railrel._numerics.near_optimal import MARGIN
from railrel.cost import CostBreakdown
from railrel.replacement._inputs.limits import Limits
from railrel.replacement._inputs.routine import JUST_BEFORE, names_due_between
from railrel.replacement._inputs.terms import Terms
from railrel.replacement._results.age_words import a_year, age_range_words, age_words, rounded_percent
from railrel.replacement.plots import CostCurve, plot_costs, plot_parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.replacement._model import AgeReplacement

_JUST_AFTER = 1 + 1e-8
"""It reaches past the routine work that an age of `JUST_BEFORE` stops short of."""

_STRETCHES_EACH_SIDE = 3
"""The near-optimal stretches that are printed on each side of the best. Frequent routine work makes hundreds."""

_PLOTTED_AGES = 401

_MAX_PLOTTED_JUMPS = 300
"""A routine that falls due more often is not drawn jump by jump, since the jumps would merge."""

# The cumulative hazards by which about half of the rails, and all but 2 %, have broken.
_HAZARD_OF_HALF = 0.7
_HAZARD_OF_NEARLY_ALL = 4.0


@dataclass(frozen=True, kw_only=True)
class ReplacementPlan(Result):
    """A renewal age and what it costs, repeated for ever. Ages are in ``unit``.

    Attributes
    ----------
    age
        The age at which to renew; ``math.inf`` for running to failure.
    unit
        The policy's unit of age.
    run_to_failure
        Whether the plan is to renew only after a break. It tells what a null ``age`` means in `to_dict`.
    remaining
        The time or tonnage from ``current_age`` until then.
    later_age
        The renewal age of the rails that follow. It differs from ``age`` only for an overdue rail, or where they
        have a life of their own.
    cost
        With the parts installation (if priced, for a new rail), renewal, failure, and each routine.
    failure_probability
        The chance that the rail in track breaks before its planned renewal.
    run_to_failure_cost
        What it costs never to plan a renewal.
    annual_saving
        What the plan saves a year against that; negative where it costs more.
    near_optimal
        From `AgeReplacement.optimize`: the first and last age of the unbroken stretch around ``age`` in which every
        allowed age costs within 1 % of ``cost``. For a rail in service, later rails keep ``later_age``.
    near_optimal_stretches
        Every such stretch, from the youngest up. Costly routine work parts them, since the cost jumps up wherever it
        falls due.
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
    near_optimal_stretches: tuple[tuple[float, float], ...] | None = None
    on_bound: bool = False
    grinding_every: float | None = None
    age_by_grinding: Mapping[float, float] | None = None
    annual_by_grinding: Mapping[float, float] | None = None
    model: AgeReplacement = field(repr=False)
    _limits: Limits | None = field(default=None, repr=False)  # Only a plan from `optimize` has them.

    def _inputs(self) -> Sequence[Row]:
        return [*self.model._inputs(), *(Row(*row) for row in describe(self._limits))]

    def _summary(self) -> Summary:
        money = self.cost.currency
        rows = self._near_optimal_rows()
        rows.append(Row("Cost a month", self.cost.monthly, money))
        if self.cost.per_mgt is not None:
            rows.append(Row("Cost per MGT", self.cost.per_mgt, money))
        if not self.run_to_failure:
            rows.append(Row("Chance of a break before renewal", rounded_percent(self.failure_probability)))
            rows.append(Row("Running to failure costs", self.run_to_failure_cost.annual, a_year(money)))
        tables = [self.cost._table()]
        if self.age_by_grinding and self.annual_by_grinding:
            columns = {
                heading("Grind every", self.unit): list(self.age_by_grinding),
                "Renew at": [age_words(age, self.unit) for age in self.age_by_grinding.values()],
                heading("A year", money): list(self.annual_by_grinding.values()),
            }
            tables.append(Table("", columns))
        return Summary("Best renewal age" if self._limits else "Renewal plan", self._conclusion(), rows, tables)

    def _near_optimal_rows(self) -> list[Row]:
        """The stretch around the best age, and then the others that are nearest to it."""
        if self.near_optimal is None or self.near_optimal_stretches is None:
            return []
        rows = [Row(f"Ages within {percent(MARGIN)} of the least cost", self._stretch_words(self.near_optimal))]
        best = self.near_optimal_stretches.index(self.near_optimal)
        shown = self.near_optimal_stretches[max(best - _STRETCHES_EACH_SIDE, 0) : best + _STRETCHES_EACH_SIDE + 1]
        rows += [Row("  and", self._stretch_words(stretch)) for stretch in shown if stretch != self.near_optimal]
        left_out = len(self.near_optimal_stretches) - len(shown)
        if left_out:
            rows.append(Row("  and", f"{left_out} more in near_optimal_stretches"))
        if self.model._is_in_service:
            rows.append(Row("  if later rails are renewed at", self._stretch_words((self.later_age, self.later_age))))
        return rows

    def _stretch_words(self, stretch: tuple[float, float]) -> str:
        """A stretch of ages. One that stops short of routine work says so, since its end is printed rounded up."""
        first, last = stretch
        if math.isinf(last) or not names_due_between(self.model._terms.routine, last, last * _JUST_AFTER):
            return age_range_words(stretch, self.unit)
        end = f"just before {age_words(last, self.unit)}"
        if age_words(first, self.unit) == age_words(last, self.unit):
            return end
        return f"{format_number(first, 4)} to {end}"

    def _conclusion(self) -> str:
        price = f"{format_number(self.cost.annual or 0.0)} {a_year(self.cost.currency)}"
        if self.run_to_failure and math.isfinite(self.later_age):
            later = age_words(self.later_age, self.unit)
            return f"Run the rail in track to failure, and renew later rails at {later}. That costs {price}."
        if self.run_to_failure and self._limits:
            return f"Planned renewal does not pay: run the rail to failure. That costs {price}."
        if self.run_to_failure:
            return f"Running to failure costs {price}."

        subject = f"Renew {self._when()}. That" if self._limits else f"Renewing {self._when()}"
        text = f"{subject} costs {price}{self._against_running_to_failure()}."
        if math.isinf(self.later_age):
            text += " Later rails run to failure."
        elif self.later_age != self.age:
            text += f" Later rails are renewed at {age_words(self.later_age, self.unit)}."
        if self.annual_by_grinding and self.grinding_every:
            text += f" Grind every {age_words(self.grinding_every, self.unit)}."
        return text

    def _when(self) -> str:
        if not self.remaining:
            return "now"
        terms = self.model._terms
        words = f"at {age_words(self.age, self.unit)}"
        if self.unit != "years":
            words += f" ({format_number(self.age / terms.units_per_year, 3)} years)"
        due = names_due_between(terms.routine, self.age, self.age * _JUST_AFTER)
        if due:
            words += f", just before routine work falls due ({due})"
        if terms.current_age:
            words += f", which is {age_words(self.remaining, self.unit)} from now"
        return words

    def _against_running_to_failure(self) -> str:
        if not (self.annual_saving and self.run_to_failure_cost.annual):
            return ""
        share = self.annual_saving / self.run_to_failure_cost.annual
        return f", {rounded_percent(abs(share))} {'less' if share > 0 else 'more'} than running to failure"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost against the renewal age.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_costs(ax, self._cost_curve(self._oldest_shown()))

    def plot_parts(self, ax: Axes | None = None) -> Axes:
        """Draw each part of the cost against the renewal age.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_parts(ax, self._cost_curve(self._oldest_shown()))

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return self.plot, self.plot_parts, self.cost.plot

    def _oldest_shown(self) -> float:
        """Where a plot ends: once nearly all rails have broken, but neither far past the plan nor short of it."""
        life = self.model._lives.in_track
        start = self.model.current_age
        hazards = life.cumulative_hazard(start) + np.array([_HAZARD_OF_HALF, _HAZARD_OF_NEARLY_ALL])
        half_broken, nearly_all_broken = life.inverse_cumulative_hazard(hazards) - start
        oldest = float(start + min(nearly_all_broken, 4 * half_broken))
        if self.run_to_failure:
            return oldest
        return max(1.2 * self.age, min(oldest, start + 4 * self.age))

    def _cost_curve(self, oldest: float) -> CostCurve:
        """The data of every plot that shows this plan among the other ages."""
        cost = self.model._policy_cost
        ages = _plotted_ages(cost.terms, oldest)
        annual_factor = cost.terms.annual_factor
        rates = cost.rates(ages, np.array([self.later_age]))
        return CostCurve(
            ages=ages,
            parts={name: annual_factor * rate for name, rate in rates.items()},
            plan_age=self.age,
            plan_annual=self.cost.annual or 0.0,
            run_to_failure_annual=self.run_to_failure_cost.annual or 0.0,
            is_best=self._limits is not None,
            near_optimal_stretches=self.near_optimal_stretches or (),
            oldest_allowed=self._limits.oldest(cost.life) if self._limits else math.inf,
            in_service=self.model._is_in_service,
            unit=self.unit,
            currency=self.cost.currency,
        )


def best_grinding_plan(plans: Mapping[float, ReplacementPlan]) -> ReplacementPlan:
    """The cheapest of the best plans under several grinding intervals, with the others' ages and costs beside it."""
    annual = {every: plan.cost.annual or 0.0 for every, plan in plans.items()}
    best_interval = min(annual, key=lambda every: annual[every])
    best = plans[best_interval]
    at_an_end = len(plans) > 1 and best_interval in (min(plans), max(plans))
    caveats = []
    if at_an_end:
        caveats.append(Caveat("on_bound", "The best grinding interval is at an end of those tried; try beyond it."))
    return dataclasses.replace(
        best,
        on_bound=best.on_bound or at_an_end,
        age_by_grinding={every: plan.age for every, plan in plans.items()},
        annual_by_grinding=annual,
        warnings=(*caveats, *best.warnings),
    )


def _plotted_ages(terms: Terms, oldest: float) -> Floats:
    """Even steps of age, with both sides of every jump that routine work makes in the cost."""
    if terms.convention == "shang":
        return np.arange(1.0, math.ceil(oldest) + 1)
    ages = np.linspace(terms.current_age, oldest, _PLOTTED_AGES)
    ages = ages[ages > 0]  # Renewal at age 0 has no finite cost.
    for work in terms.routine:
        due = work.ages_between(terms.current_age, oldest, _MAX_PLOTTED_JUMPS)
        if len(due) < _MAX_PLOTTED_JUMPS:
            ages = np.union1d(ages, [due, due * JUST_BEFORE])
    return ages
