"""What a schedule of inspections costs and risks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.cost import CostBreakdown
from railrel.inspection import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._model import InspectionModel


def counted(inspections: int) -> str:
    """``no inspections``, ``1 inspection``, ``6 inspections``."""
    return f"{inspections or 'no'} inspection{'' if inspections == 1 else 's'}"


def with_error(value: float, error: float, digits: int = 5) -> str:
    """A figure, with its standard error if it has one."""
    shown = format_number(value, digits)
    return f"{shown} ± {format_number(error, 2)}" if error > 1e-12 * abs(value) else shown


@dataclass(frozen=True, kw_only=True)
class ReliabilityProfile(TableResult):
    """The break probability and the reliability index through the period, under a schedule.

    Attributes
    ----------
    tonnage_mgt
        Tonnage from the start of the period.
    failure_probability
        The probability of at least one break by then. Under Kashima's convention it is that of the rail
        then in the track, averaged over the branches (Kashima 2004, Eq. 3.40), so it falls at each inspection.
    standard_error
        That of ``failure_probability``. Early values, far below the last, can be rough.
    at_mgt
        The inspections.
    """

    tonnage_mgt: Floats
    failure_probability: Floats
    standard_error: Floats
    at_mgt: Floats

    _also_in_dict = ("beta",)

    @property
    def beta(self) -> Floats:
        """The expected reliability index, -Φ⁻¹(``failure_probability``)."""
        return np.asarray(-special.ndtri(self.failure_probability))

    def _columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("tonnage_mgt", "failure_probability", "standard_error", "beta")}

    def _summary(self) -> Summary:
        shown = np.unique(np.linspace(0, len(self.tonnage_mgt) - 1, 13).round().astype(int)[1:])
        headings = ("Tonnage (MGT)", "Break probability", "Standard error", "Reliability index")
        columns = {heading: column[shown] for heading, column in zip(headings, self._columns().values(), strict=True)}
        conclusion = f"The reliability index falls no lower than {format_number(self.beta.min(), 3)}."
        return Summary("Reliability through the period", conclusion, tables=[Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the reliability index against tonnage, with the inspections, and return the axes."""
        return plots.plot_profile(self, ax)


@dataclass(frozen=True, kw_only=True)
class InspectionPlan(TableResult):
    """A schedule of inspections with its expected cost and risk, for one rail over the period.

    Each ``*_standard_error`` is the numerical error of its figure. It says nothing of doubt in the inputs.
    Kashima's convention rests on FORM, whose error is not estimated: there they are NaN.

    Attributes
    ----------
    at_mgt
        The tonnage at each inspection, from the start of the period.
    cost
        Present values, in the parts ``inspection``, ``repair``, ``failure`` and, with false calls, ``false_call``.
    failure_probability
        The probability of at least one break in the period.
    expected_failures, expected_repairs
        The mean numbers of breaks and of repairs in the period.
    repair_probability
        The probability that each inspection leads to a repair.
    reliability
        The break probability and the reliability index against tonnage.
    convention
        ``"exact"`` or ``"kashima"``.
    """

    model: InspectionModel = field(repr=False)
    at_mgt: Floats
    cost: CostBreakdown
    cost_standard_error: float
    failure_probability: float
    failure_probability_standard_error: float
    expected_failures: float
    expected_failures_standard_error: float
    expected_repairs: float
    expected_repairs_standard_error: float
    repair_probability: Floats
    reliability: ReliabilityProfile = field(repr=False)
    convention: str = "exact"

    _also_in_dict = ("inspections", "at_years", "longest_interval_mgt")

    @property
    def inspections(self) -> int:
        """The number of inspections."""
        return len(self.at_mgt)

    @property
    def at_years(self) -> Floats:
        """The time of each inspection, from the start of the period."""
        return self.at_mgt / self.model.traffic.mgt_per_year

    @property
    def longest_interval_mgt(self) -> float:
        """The longest run without an inspection, the first and the last included."""
        return float(np.diff(self.at_mgt, prepend=0, append=self.model.period_mgt).max())

    def _columns(self) -> dict[str, Any]:
        return {"at_mgt": self.at_mgt, "at_years": self.at_years, "repair_probability": self.repair_probability}

    def _outcome(self) -> str:
        cost = f"{format_number(self.cost.total, 4)} {self.cost.currency}".rstrip()
        return (
            f"the expected cost over {format_number(self.model.period_mgt)} MGT is {cost} and the probability "
            f"of a break is {format_number(self.failure_probability, 3)}"
        )

    def _rows(self) -> list[Row]:
        return [
            Row("Inspections", self.inspections),
            Row("Longest interval", self.longest_interval_mgt, "MGT"),
            Row("Expected cost", with_error(self.cost.total, self.cost_standard_error), self.cost.currency),
            Row("Break probability", with_error(self.failure_probability, self.failure_probability_standard_error, 4)),
            Row("Expected breaks", with_error(self.expected_failures, self.expected_failures_standard_error, 4)),
            Row("Expected repairs", with_error(self.expected_repairs, self.expected_repairs_standard_error, 4)),
        ]

    def _tables(self) -> list[Table]:
        schedule = {
            "Inspection": range(1, self.inspections + 1),
            "At (MGT)": self.at_mgt.round(2),
            "At (years)": self.at_years.round(2),
            "Probability of repair": self.repair_probability.round(4),
        }
        return [self.cost._table(), *([Table("", schedule)] if self.inspections else [])]

    def _summary(self) -> Summary:
        conclusion = f"With {counted(self.inspections)}, {self._outcome()}."
        return Summary("Inspection plan", conclusion, self._rows(), self._tables())

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.reliability.plot, self.cost.plot)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the reliability index against tonnage, with the inspections, and return the axes."""
        return self.reliability.plot(ax)
