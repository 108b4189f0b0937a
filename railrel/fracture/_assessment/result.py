"""The result of assessing a found defect."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._core.words import counted
from railrel.fracture._assessment.plots import plot_assessment
from railrel.fracture._assessment.remedial import RemedialTable
from railrel.fracture._crack import FatigueCrack

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class DefectAssessment(TableResult):
    """How long a found defect may stay in the track. `assess_defect` gives it.

    Attributes
    ----------
    model
        The crack, with the true size of the defect as its initial size.
    size_mm, percent_head_area
        The measured size. The percentage is None for a geometry without a head area.
    sizing_cov, max_failure_probability, mgt_per_year
        As given.
    days, mgt
        The time and the tonnage in which the probability of a break reaches the limit, less room for numerical error.
        They are infinite if the crack is too unlikely to grow. **The table's action may be due sooner.**
    mgt_standard_error
        The numerical error of that tonnage.
    median_life_mgt
        The tonnage within which half of such defects break the rail.
    table, action, action_days
        The remedial table, its action for the measured size, and the days that it allows for that. Each may be None.
    tonnage_mgt, failure_probability
        The probability of a break within each tonnage from now.
    """

    model: FatigueCrack = field(repr=False)
    size_mm: float
    percent_head_area: float | None
    sizing_cov: float
    max_failure_probability: float
    mgt_per_year: float
    days: float
    mgt: float
    mgt_standard_error: float
    median_life_mgt: float
    table: RemedialTable | None = field(repr=False)
    action: str | None
    action_days: float | None
    tonnage_mgt: Floats
    failure_probability: Floats

    def _days_of(self, mgt: Floats) -> Floats:
        return mgt / self.mgt_per_year * DAYS_PER_YEAR

    def _columns(self) -> dict[str, Any]:
        return {
            "days": self._days_of(self.tonnage_mgt),
            "tonnage_mgt": self.tonnage_mgt,
            "failure_probability": self.failure_probability,
        }

    def _conclusion(self) -> str:
        """The stricter of the two comes first. An action without a stated time may be due at once, so it leads too."""
        limit = format_number(self.max_failure_probability)
        if self.days == math.inf:
            finding = f"By calculation, the probability of a break never reaches {limit}."
            advice = finding
        else:
            finding = f"By calculation, the probability of a break reaches {limit} in {self._time()}."
            advice = f"Remove the defect within {self._time()}, to keep the probability of a break within {limit}."
            if self.days < 1:
                advice = f"Remove or protect the defect now. {finding}"
        if self.action is None:
            return advice

        action = self.action.rstrip(".")
        if self.days < 1 or (self.action_days or 0) > self.days:
            return f"{advice} The action of the remedial table is: {action}."
        if self.action_days is None:
            return f"{action}, as the remedial table says. {advice}"
        return f"{action}: the remedial table is the stricter. {finding}"

    def _time(self) -> str:
        """The days are rounded down."""
        if self.days < 1:
            return "under a day"
        return f"{counted(math.floor(self.days), 'day')} ({format_number(self.mgt, 3)} MGT)"

    def _summary(self) -> Summary:
        size = f"{format_number(self.size_mm, 3)} mm"
        if self.percent_head_area is not None:
            size = f"{format_number(self.percent_head_area, 3)} % of the head (a = {size})"
        rows = [
            Row("Measured size", size),
            Row("Its coefficient of variation", self.sizing_cov),
            Row("May stay, by calculation", f"{format_number(self.days, 3)} days, {format_number(self.mgt, 3)}", "MGT"),
            Row("Median life from now", format_number(self.median_life_mgt, 3), "MGT"),
            Row("Remedial action", "no table" if self.table is None else self.action or "none at this size"),
        ]
        return Summary("Assessment of a found defect", self._conclusion(), rows)

    def _notes(self) -> list[str]:
        if self.table is None or not self.table.source:
            return super()._notes()
        return [f"Remedial table: {self.table.source}", *super()._notes()]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the probability of a break against the days that the defect stays.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        return plot_assessment(
            ax,
            days=self._days_of(self.tonnage_mgt),
            risk=self.failure_probability,
            limit=self.max_failure_probability,
            safe_days=self.days,
            action_days=self.action_days,
        )
