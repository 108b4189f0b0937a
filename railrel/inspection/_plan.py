"""The result for one schedule of inspections: what it costs and risks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import special

from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import with_unit
from railrel.cost import CostBreakdown
from railrel.inspection._schedule import NEGLIGIBLE_PROBABILITY, Outcome, Tolerance
from railrel.inspection._weighted_cracks import REPLICATES
from railrel.inspection._wording import counted_inspections, rough_percent, with_error
from railrel.inspection.plots import plot_profile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._model import InspectionModel

KASHIMA_METHOD = "Kashima's event tree, with FORM for each chance"
KASHIMA_CAVEAT = Caveat(
    "paper_convention",
    "Kashima's convention forgets what each inspection showed, so it misstates the risk. "
    "Use it to reproduce the thesis, not to plan.",
)

_FAR_SHORT = 5
"""A result warns if its error is this many times that aimed at. A smaller ratio would warn of harmless shortfalls."""

_SHOWN_PROFILE_ROWS = 12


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

    References
    ----------
    Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts Institute
    of Technology.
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
        evenly = np.linspace(0, len(self.tonnage_mgt) - 1, _SHOWN_PROFILE_ROWS + 1)[1:]
        shown = np.unique(evenly.round().astype(int))
        columns = {
            "Tonnage (MGT)": self.tonnage_mgt[shown],
            "Break probability": self.failure_probability[shown],
            "Standard error": self.standard_error[shown],
            "Reliability index": self.beta[shown],
        }
        conclusion = f"The reliability index falls no lower than {format_number(self.beta.min(), 3)}."
        return Summary("Reliability through the period", conclusion, tables=[Table("", columns)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the reliability index against tonnage, with the inspections.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        return plot_profile(
            ax,
            tonnage_mgt=self.tonnage_mgt,
            beta=self.beta,
            risk=self.failure_probability,
            risk_error=self.standard_error,
            at_mgt=self.at_mgt,
        )


@dataclass(frozen=True, kw_only=True)
class InspectionPlan(TableResult):
    """A schedule of inspections with its expected cost and risk, for one rail over the period.

    Each ``*_standard_error`` is the numerical error of its figure. It says nothing of uncertainty in the inputs.
    Kashima's convention rests on FORM, whose error is not estimated: there they are NaN.

    Attributes
    ----------
    at_mgt
        The tonnage at each inspection, from the start of the period.
    cost
        Present values, in the parts ``inspection``, ``repair``, ``failure`` and, with false calls, ``false_call``.
        If the model has a ``rail_length_m``, ``cost.per("track km")`` restates them.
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

    _also_in_dict = (
        "inspections",
        "at_years",
        "longest_interval_mgt",
        "expected_breaks",
        "expected_found",
        "mean_breaks_per_km_year",
    )

    @classmethod
    def _from_outcome(cls, model: InspectionModel, outcome: Outcome, **others: Any) -> Self:
        """The result with these numbers. ``others`` are the method, the warnings and the fields of a subclass."""
        years = model.period_mgt / model.traffic.mgt_per_year
        return cls(
            model=model,
            at_mgt=outcome.at_mgt,
            cost=CostBreakdown.from_present_values(
                outcome.cost_parts,
                model._costs,
                horizon_years=years,
                horizon_mgt=model.period_mgt,
                track_km=model._track_km,
                first_rail_counted=False,
            ),
            cost_standard_error=outcome.cost_standard_error,
            failure_probability=outcome.risk.value,
            failure_probability_standard_error=outcome.risk.standard_error,
            expected_failures=outcome.breaks.value,
            expected_failures_standard_error=outcome.breaks.standard_error,
            expected_repairs=outcome.repairs.value,
            expected_repairs_standard_error=outcome.repairs.standard_error,
            repair_probability=outcome.repair_probability,
            reliability=ReliabilityProfile(
                tonnage_mgt=outcome.profile.tonnage_mgt,
                failure_probability=outcome.profile.probability,
                standard_error=outcome.profile.standard_error,
                at_mgt=outcome.at_mgt,
            ),
            convention=outcome.convention,
            **others,
        )

    @staticmethod
    def _evaluated(model: InspectionModel, outcome: Outcome) -> InspectionPlan:
        """The plan from the renewal equation or from Kashima's tree, with its method and its warnings."""
        if outcome.effort is None:
            method = KASHIMA_METHOD
            warnings = (KASHIMA_CAVEAT, *model._caveats)
        else:
            is_random = bool(model.crack.random_inputs)
            cracks = f"{outcome.effort.cracks:,} weighted Sobol' cracks in {REPLICATES} replicates"
            method = f"renewal equation over {cracks if is_random else 'one known crack'}"
            warnings = (*model._caveats, *_accuracy_caveats(outcome, outcome.effort.tolerance, is_random))
        return InspectionPlan._from_outcome(model, outcome, method=method, warnings=warnings)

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

    @property
    def expected_breaks(self) -> float:
        """The mean number of breaks in the period: ``expected_failures``, under the name that every model uses."""
        return self.expected_failures

    @property
    def expected_found(self) -> float:
        """The mean number of cracks found and repaired in time: ``expected_repairs``, under the common name."""
        return self.expected_repairs

    @property
    def mean_breaks_per_km_year(self) -> float | None:
        """The mean rate of breaks over the period, in track laid with such rails; None without ``rail_length_m``."""
        track_km = self.model._track_km
        if track_km is None:
            return None
        years = self.model.period_mgt / self.model.traffic.mgt_per_year
        return self.expected_breaks / (track_km * years)

    def _columns(self) -> dict[str, Any]:
        return {"at_mgt": self.at_mgt, "at_years": self.at_years, "repair_probability": self.repair_probability}

    def _rows(self) -> list[Row]:
        rows = [
            Row("Inspections", self.inspections),
            Row("Longest interval", self.longest_interval_mgt, "MGT"),
            Row("Expected cost", with_error(self.cost.total, self.cost_standard_error), self.cost.currency),
            Row("Break probability", with_error(self.failure_probability, self.failure_probability_standard_error, 4)),
            Row("Expected breaks", with_error(self.expected_failures, self.expected_failures_standard_error, 4)),
            Row("Expected repairs", with_error(self.expected_repairs, self.expected_repairs_standard_error, 4)),
        ]
        if self.mean_breaks_per_km_year is not None:
            rate = format_number(self.mean_breaks_per_km_year, 3)
            rows.append(Row("Break rate, mean over the period", rate, "per track km a year"))
        return rows

    def _schedule_tables(self) -> list[Table]:
        """The table of the inspections, unless there are none."""
        if not self.inspections:
            return []
        columns = {
            "Inspection": range(1, self.inspections + 1),
            "At (MGT)": self.at_mgt.round(2),
            "At (years)": self.at_years.round(2),
            "Probability of repair": self.repair_probability.round(4),
        }
        return [Table("", columns)]

    def _summary(self) -> Summary:
        conclusion = f"With {counted_inspections(self.inspections)}, {cost_and_risk(self)}."
        return Summary("Inspection plan", conclusion, self._rows(), [self.cost._table(), *self._schedule_tables()])

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return (self.reliability.plot, self.cost.plot)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the reliability index against tonnage, with the inspections.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        return self.reliability.plot(ax)


def cost_and_risk(plan: InspectionPlan) -> str:
    """The clause with which a conclusion gives a plan's two main figures."""
    cost = with_unit(plan.cost.total, plan.cost.currency)
    return (
        f"the expected cost over {format_number(plan.model.period_mgt)} MGT is {cost} and the probability "
        f"of a break is {format_number(plan.failure_probability, 3)}"
    )


def _accuracy_caveats(outcome: Outcome, tolerance: Tolerance, is_random: bool) -> list[Caveat]:
    """Where the renewal equation fell far short of the accuracy asked for."""
    cost = outcome.cost
    risk = outcome.risk
    caveats = []
    if cost.standard_error > _FAR_SHORT * tolerance.cost * cost.value:
        text = (
            f"The cost's standard error is {rough_percent(cost.standard_error / cost.value)}, above the "
            f"{rough_percent(tolerance.cost)} aimed at: the calculation reached its size limit."
        )
        caveats.append(Caveat("numerical_error", text))
    if is_random and risk.value < NEGLIGIBLE_PROBABILITY:
        text = f"The break probability is below {NEGLIGIBLE_PROBABILITY:g}; its digits mean little."
        caveats.append(Caveat("numerical_error", text))
    elif risk.standard_error > _FAR_SHORT * tolerance.risk * risk.value:
        text = (
            f"The break probability is rough: its standard error is {rough_percent(risk.standard_error / risk.value)}."
        )
        caveats.append(Caveat("numerical_error", text))
    return caveats
