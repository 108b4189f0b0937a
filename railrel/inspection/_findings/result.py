"""The result of updating: one rail's outlook after its inspections."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from railrel._core.caveats import Caveat, percentage_caveats
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_bounds, format_estimate, format_number
from railrel._core.types import Floats
from railrel._core.words import percent
from railrel._numerics.safe_life import ROUGH_ERROR
from railrel.inspection._findings.finding import Finding
from railrel.inspection._findings.updating import Outlook
from railrel.inspection._wording import rough_percent, with_error
from railrel.inspection.plots import plot_update

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._model import InspectionModel


@dataclass(frozen=True, kw_only=True)
class InspectionUpdate(TableResult):
    """One rail's outlook after its inspections.

    Attributes
    ----------
    findings, max_failure_probability
        As given.
    due_mgt
        The rail's tonnage at which the probability of a break since the last inspection reaches the limit,
        less room for numerical error. It is infinite if the crack is too unlikely ever to grow.
    due_mgt_standard_error
        Its numerical error.
    size_mm, size_mm_interval
        The median size of the crack at the last inspection, and its interval at the level ``confidence``.
    tonnage_mgt, failure_probability
        The probability of a break by each tonnage, with no further inspection.
    uninspected_failure_probability
        The same, knowing only that the rail was whole at the last inspection.
    """

    model: InspectionModel = field(repr=False)
    findings: tuple[Finding, ...]
    max_failure_probability: float
    due_mgt: float
    due_mgt_standard_error: float
    size_mm: float
    size_mm_interval: tuple[float, float]
    confidence: float
    tonnage_mgt: Floats
    failure_probability: Floats
    uninspected_failure_probability: Floats

    _also_in_dict = ("due_in_mgt", "due_in_years")

    @classmethod
    def _from_outlook(
        cls, model: InspectionModel, findings: tuple[Finding, ...], outlook: Outlook, *, limit: float, confidence: float
    ) -> Self:
        """The result with these numbers."""
        size = outlook.size_mm
        own_caveats = _caveats(outlook, model.period_mgt, is_random=bool(model.crack.random_inputs))
        own_caveats += percentage_caveats("max_failure_probability", limit)
        if findings[-1].size_mm is not None and model.crack._setup.breaks_in_the_cold:
            text = (
                "The rail's being whole is taken to show that its crack withstands the coldest stress. For a crack "
                "that is found before the cold comes, that understates the risk; use assess_defect."
            )
            own_caveats.append(Caveat("model_range", text))
        return cls(
            model=model,
            findings=findings,
            max_failure_probability=limit,
            due_mgt=outlook.due_mgt.value,
            due_mgt_standard_error=outlook.due_mgt.standard_error,
            size_mm=size.quantile(0.5),
            size_mm_interval=(size.quantile((1 - confidence) / 2), size.quantile((1 + confidence) / 2)),
            confidence=confidence,
            tonnage_mgt=outlook.tonnage_mgt,
            failure_probability=outlook.risk,
            uninspected_failure_probability=outlook.uninspected_risk,
            method=f"Bayes' rule over {outlook.cracks:,} weighted Sobol' cracks",
            warnings=(*model._physical_caveats, *own_caveats),
        )

    @property
    def due_in_mgt(self) -> float:
        """The tonnage from the last inspection until the next is due."""
        return self.due_mgt - self.findings[-1].at_mgt

    @property
    def due_in_years(self) -> float:
        """The time from the last inspection until the next is due."""
        return self.due_in_mgt / self.model.traffic.mgt_per_year

    def _columns(self) -> dict[str, Any]:
        names = ("tonnage_mgt", "failure_probability", "uninspected_failure_probability")
        return {name: getattr(self, name) for name in names}

    def _conclusion(self) -> str:
        limit = format_number(self.max_failure_probability)
        if not math.isfinite(self.due_mgt):
            return f"The probability of a break never reaches {limit}, so no inspection falls due."
        return (
            f"Inspect again by {format_number(self.due_mgt, 4)} MGT, {format_number(self.due_in_mgt, 3)} MGT after "
            f"the last inspection, to keep the probability of a break until then within {limit}."
        )

    def _summary(self) -> Summary:
        rows = [
            Row("Next inspection due at", with_error(self.due_mgt, self.due_mgt_standard_error), "MGT"),
            Row("After the last one", round(self.due_in_years, 3), "years"),
            Row("Crack size at the last one, median", format_estimate(self.size_mm, self.size_mm_interval), "mm"),
            Row(f"Its {percent(self.confidence)} interval", format_bounds(*self.size_mm_interval), "mm"),
        ]
        sizes = [finding.size_mm for finding in self.findings]
        findings = {
            "At (MGT)": [finding.at_mgt for finding in self.findings],
            "Found": ["nothing" if size is None else f"{format_number(size)} mm" for size in sizes],
        }
        return Summary("Next inspection", self._conclusion(), rows, [Table("", findings)])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the break probability against tonnage, with and without the findings.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        return plot_update(
            ax,
            tonnage_mgt=self.tonnage_mgt,
            risk=self.failure_probability,
            uninspected_risk=self.uninspected_failure_probability,
            limit=self.max_failure_probability,
            last_mgt=self.findings[-1].at_mgt,
            due_mgt=self.due_mgt,
        )


def _caveats(outlook: Outlook, period_mgt: float, *, is_random: bool) -> list[Caveat]:
    due_mgt = outlook.due_mgt.value
    caveats = []
    if not is_random and due_mgt < math.inf:
        text = "The crack has no random input, so the due tonnage is that of the break itself."
        caveats.append(Caveat("no_scatter", text))
    if outlook.risk_error > ROUGH_ERROR:
        text = f"The break probability is rough: its standard error is {rough_percent(outlook.risk_error)}."
        caveats.append(Caveat("numerical_error", text))
    if due_mgt > period_mgt:
        caveats.append(Caveat("model_range", f"No inspection falls due within the period of {period_mgt:g} MGT."))
    if outlook.is_surprising:
        text = "The findings are very unlikely under the model, so its crack or detection curve may be wrong."
        caveats.append(Caveat("poor_fit", text))
    return caveats
