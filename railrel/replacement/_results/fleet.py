"""The result of a forecast for a fleet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel._core.words import counted, heading
from railrel.replacement._calculation.fleet import YearlyCounts
from railrel.replacement._inputs.fleet import Fleet
from railrel.replacement._results.age_words import age_words
from railrel.replacement.plots import plot_spend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.replacement._model import AgeReplacement


@dataclass(frozen=True, kw_only=True)
class FleetForecast(TableResult):
    """What a fleet can expect in each year, from `AgeReplacement.forecast`. Money is not discounted.

    Attributes
    ----------
    year
        1 for the coming year, and so on. What falls on a year's last instant belongs to that year.
    expected_renewals, expected_failures
        Planned renewals, and breaks (each with its own renewal). `expected_breaks` is the same as the latter.
    spend, spend_parts
        In all, and on renewal, failure and each routine.
    rails, overdue
        The size of the fleet, and how many are already at or past the renewal age.
    age, later_age
        The planned renewal age of the rails in track, and of those that replace them.
    model
        The policy.
    """

    year: Ints
    expected_renewals: Floats
    expected_failures: Floats
    spend: Floats
    spend_parts: Mapping[str, Floats]
    rails: float
    overdue: float
    age: float
    later_age: float
    model: AgeReplacement = field(repr=False)

    _also_in_dict = ("expected_breaks",)

    @classmethod
    def _from_counts(
        cls,
        model: AgeReplacement,
        age: float,
        later_age: float,
        fleet: Fleet,
        counts: YearlyCounts,
        caveats: Sequence[Caveat],
    ) -> Self:
        """The yearly counts of a fleet that is renewed at ``age``, as a result."""
        grid = f"a grid of {counts.cells_per_year} steps a year"
        return cls(
            year=np.arange(1, len(counts.renewals) + 1),
            expected_renewals=counts.renewals,
            expected_failures=counts.failures,
            spend=np.sum(list(counts.spend.values()), axis=0),
            spend_parts=counts.spend,
            rails=fleet.size,
            overdue=fleet.overdue,
            age=age,
            later_age=later_age,
            model=model,
            method=f"The renewal equation of the true process, with breaks on {grid}",
            warnings=tuple(caveats),
        )

    @property
    def expected_breaks(self) -> Floats:
        """The breaks in each year, under the name that every model gives them."""
        return self.expected_failures

    def _inputs(self) -> Sequence[Row]:
        return self.model._inputs()

    def _columns(self) -> dict[str, Any]:
        columns = {name: getattr(self, name) for name in ("year", "expected_renewals", "expected_failures", "spend")}
        return columns | {f"spend_{name}": values for name, values in self.spend_parts.items()}

    def _summary(self) -> Summary:
        money = self.model.costs.currency
        peak = int(self.spend.argmax())
        peak_spend = f"{format_number(self.spend[peak])} {money}".strip()
        conclusion = (
            f"In {counted(len(self.year), 'year')}, "
            f"expect {format_number(self.expected_renewals.sum(), 3)} planned renewals "
            f"and {format_number(self.expected_failures.sum(), 3)} breaks. "
            f"Spend peaks in year {self.year[peak]}, at {peak_spend}."
        )
        rows = [Row("Rails", self.rails), Row("Renewal age", age_words(self.age, self.model.unit))]
        if self.later_age != self.age:
            rows.append(Row("Renewal age of later rails", age_words(self.later_age, self.model.unit)))
        rows.append(Row("Price of renewing one rail", self.model._terms.renewal_price, money))
        rows.append(Row("Price of a break, with its renewal", self.model._terms.failure_price, money))
        if self.overdue:
            rows.append(Row("Overdue, and renewed at once", self.overdue))
        columns = {
            "Year": self.year,
            "Planned renewals": self.expected_renewals.round(2),
            "Breaks": self.expected_failures.round(3),
            heading("Spend", money): self.spend,
        }
        return Summary("Fleet forecast", conclusion, rows, [Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the spend of each year by part.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_spend(ax, self.year, self.spend_parts, currency=self.model.costs.currency)
