"""The expected cost of one life, as a result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel.cost import CostBreakdown
from railrel.lifecycle import plots
from railrel.lifecycle._caveats import in_service_caveats, life_caveats
from railrel.lifecycle._expected.refinement import Accuracy, Refined
from railrel.lifecycle._expected.totals import Totals
from railrel.lifecycle._life import Life
from railrel.lifecycle._wording import cost_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle

_ERROR_WORTH_A_WARNING = 2e-3
"""Ten times the tolerance that the refinement aims for."""

_SHOWN_DECIMALS = 6
"""Of a count per km, so that what rounding leaves of a zero is printed as 0."""


@dataclass(frozen=True, kw_only=True)
class LifeCycleEvaluation(TableResult):
    """The expected course of a kilometre of rail from now until its renewal.

    `to_frame` gives the same figures for earlier renewals, at round tonnages.

    Attributes
    ----------
    renewal_mgt
        The renewal tonnage.
    cost
        The expected cost per km; ``cost.per_mgt`` is the life-cycle cost.
    expected_found, expected_failures, expected_derailments
        Defects found in time, breaks (service failures) and derailments, per km.
    expected_hidden
        Defects per km that are still hidden at renewal.
    found_by_defect, failures_by_defect
        The first two counts for each defect type.
    breaks_per_km_year
        The expected breaks in the worst year; None without ``traffic``.
    wear_life_mgt
        The tonnage, counted from new, at which the first rail of the curve is worn out; None without a curve.
    relative_error
        An estimate of the numerical error of the cost and the counts, as a fraction.
    model
        The model that was evaluated.
    """

    renewal_mgt: float
    cost: CostBreakdown
    expected_found: float
    expected_failures: float
    expected_derailments: float
    expected_hidden: float
    found_by_defect: Mapping[str, float]
    failures_by_defect: Mapping[str, float]
    breaks_per_km_year: float | None
    wear_life_mgt: float | None = None
    relative_error: float
    model: LifeCycle = field(repr=False)
    _totals: Totals = field(repr=False)
    _life: Life = field(repr=False)

    _also_in_dict = ("expected_breaks", "mean_breaks_per_km_year", "peak_breaks_per_km_year")

    @classmethod
    def _from_totals(cls, model: LifeCycle, life: Life, refined: Refined, *, optimized: bool = False) -> Self:
        """The result at the last renewal tonnage. An ``optimized`` one needs no advice on when to renew."""
        totals, accuracy = refined
        counts = totals.counts
        renewal_mgt = float(totals.renewal_mgt[-1])
        found = counts.found[:, -1]
        breaks = counts.breaks[:, -1]
        names = [defect.name for defect in life.sources.defects]

        caveats = accuracy_caveats(accuracy)
        if not optimized:
            caveats += in_service_caveats(life)
        caveats += life_caveats(life, renewal_mgt, found.sum() + breaks.sum())
        if life.convention == "zhao":
            source = "Closed form of Zhao et al. (2006)"
        else:
            source = "Expected values, generation by generation"
        return cls(
            renewal_mgt=renewal_mgt,
            cost=life.pricing.breakdown(totals.parts, totals.renewal_mgt, -1),
            expected_found=found.sum(),
            expected_failures=breaks.sum(),
            expected_derailments=life.pricing.fixed_derailments + float(breaks @ life.sources.derailment_probabilities),
            expected_hidden=counts.hidden[:, -1].sum(),
            found_by_defect=dict(zip(names, found, strict=True)),
            failures_by_defect=dict(zip(names, breaks, strict=True)),
            breaks_per_km_year=None if counts.breaks_per_km_year is None else counts.breaks_per_km_year[-1],
            wear_life_mgt=None if life.wear is None else life.wear.life_mgt,
            relative_error=accuracy.totals,
            model=model,
            _totals=totals,
            _life=life,
            method=f"{source}, on a grid halved down to {format_number(accuracy.step_mgt, 3)} MGT",
            warnings=tuple(caveats),
        )

    @property
    def expected_breaks(self) -> float:
        """The breaks per km until renewal: ``expected_failures``, by the name that all models share."""
        return self.expected_failures

    @property
    def mean_breaks_per_km_year(self) -> float | None:
        """The breaks a year, on average until renewal; None without ``traffic``."""
        years = self.cost.horizon_years
        return None if years is None else self.expected_failures / years

    @property
    def peak_breaks_per_km_year(self) -> float | None:
        """The breaks in the worst year: ``breaks_per_km_year``, by the name that all models share."""
        return self.breaks_per_km_year

    def _columns(self) -> dict[str, Any]:
        totals = self._totals
        columns = {"renewal_mgt": totals.renewal_mgt, "cost_per_mgt": totals.cost_per_mgt}
        for name, values in totals.parts_per_mgt.items():
            columns[f"{name}_per_mgt"] = values
        columns["expected_found"] = totals.counts.found.sum(axis=0)
        columns["expected_failures"] = totals.counts.breaks.sum(axis=0)
        if totals.counts.breaks_per_km_year is not None:
            columns["breaks_per_km_year"] = totals.counts.breaks_per_km_year
        return columns

    def _summary(self) -> Summary:
        per_mgt = f"{format_number(self.cost.per_mgt or 0.0)} {cost_unit(self.model.costs.currency)}"
        subject = f"Upkeep from {format_number(self.model.age_mgt)} MGT to" if self.model.age_mgt else "A life with"
        conclusion = (
            f"{subject} renewal at {format_number(self.renewal_mgt)} MGT costs {per_mgt} on average, "
            f"with {format_number(self.expected_failures, 3)} breaks per km."
        )
        rows = [
            *wear_rows(self),
            *risk_rows(self),
            Row("Hidden at renewal", self.expected_hidden, "per km"),
            Row("Numerical error", f"about {format_number(100 * self.relative_error, 1)}", "%"),
        ]
        by_defect = {
            "Defect": list(self.found_by_defect),
            "Found (per km)": [round(count, _SHOWN_DECIMALS) for count in self.found_by_defect.values()],
            "Breaks (per km)": [round(count, _SHOWN_DECIMALS) for count in self.failures_by_defect.values()],
        }
        tables = [self.cost._table(), Table("", by_defect, limit=len(self.found_by_defect))]
        return Summary("Expected life-cycle cost", conclusion, rows, tables)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the parts of the cost per MGT against the renewal tonnage.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        axis = plots.CostAxis(cost_unit(self.model.costs.currency), self.model.age_mgt > 0, self.wear_life_mgt)
        return plots.plot_components(ax, self._totals.renewal_mgt, self._totals.parts_per_mgt, axis)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return self.plot, self.cost.plot


def wear_rows(evaluation: LifeCycleEvaluation) -> list[Row]:
    """The printed wear life and depth of grinding, where there is a curve."""
    wear = evaluation._life.wear
    if wear is None:
        return []
    rows = [Row("Wear limit reached at", format_number(wear.life_mgt), "MGT")]
    if wear.depth_mm:
        rows.append(Row("Depth of each grinding", format_number(wear.depth_mm, 3), "mm"))
    return rows


def risk_rows(evaluation: LifeCycleEvaluation) -> list[Row]:
    """The printed counts of defects, breaks and derailments."""
    rows = [
        Row("Defects found until renewal", evaluation.expected_found, "per km"),
        Row("Breaks until renewal", evaluation.expected_failures, "per km"),
    ]
    if evaluation.mean_breaks_per_km_year is not None:
        rows.append(Row("Breaks in the mean year", format_number(evaluation.mean_breaks_per_km_year, 3), "per km"))
    if evaluation.breaks_per_km_year is not None:
        rows.append(Row("Breaks in the worst year", format_number(evaluation.breaks_per_km_year, 3), "per km"))
    if evaluation.expected_derailments:
        rows.append(Row("Derailments", format_number(evaluation.expected_derailments, 3), "per km"))
    return rows


def accuracy_caveats(accuracy: Accuracy) -> list[Caveat]:
    """A warning where the totals have not quite settled."""
    if accuracy.overall > _ERROR_WORTH_A_WARNING:
        text = (
            f"The finest grid leaves a numerical error of about {100 * accuracy.overall:.1f} %. Check it with simulate."
        )
        return [Caveat("numerical_error", text)]
    return []
