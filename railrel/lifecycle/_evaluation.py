"""The expected cost of one life."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_number
from railrel.cost import CostBreakdown
from railrel.errors import ConvergenceError, InputError
from railrel.lifecycle import _pricing, _schedule, plots
from railrel.lifecycle._caveats import caveats, checked_renewals
from railrel.lifecycle._means import Accuracy, Means, refined_means

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle

_TABLE_ROWS = 80
_WARN_ERROR, _MAX_ERROR = 2e-3, 0.05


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
        Defects found in time, breaks and derailments, per km.
    expected_hidden
        Defects per km that are still hidden at renewal.
    found_by_defect, failures_by_defect
        The first two counts for each defect type.
    breaks_per_km_year
        The expected breaks in the worst year; None without ``traffic``.
    relative_error
        An estimate of the numerical error of the cost and the counts, as a fraction.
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
    relative_error: float
    model: LifeCycle = field(repr=False)
    _means: Means = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        means = self._means
        columns = {"renewal_mgt": means.renewal_mgt, "cost_per_mgt": means.per_mgt}
        columns |= {f"{name}_per_mgt": values / means.level_mgt for name, values in means.parts.items()}
        columns |= {"expected_found": means.found.sum(axis=0), "expected_failures": means.breaks.sum(axis=0)}
        return columns | ({} if means.breaks_per_km_year is None else {"breaks_per_km_year": means.breaks_per_km_year})

    def _risk_rows(self) -> list[Row]:
        rows = [Row("Defects found", self.expected_found, "per km"), Row("Breaks", self.expected_failures, "per km")]
        if self.breaks_per_km_year is not None:
            rows.append(Row("Breaks in the worst year", format_number(self.breaks_per_km_year, 3), "per km"))
        if self.expected_derailments:
            rows.append(Row("Derailments", format_number(self.expected_derailments, 3), "per km"))
        return rows

    def _summary(self) -> Summary:
        per_mgt = f"{format_number(self.cost.per_mgt or 0.0)} {_pricing.unit(self.model)}"
        what = f"Upkeep from {format_number(self.model.age_mgt)} MGT to" if self.model.age_mgt else "A life with"
        by_defect = {
            "Defect": list(self.found_by_defect),
            "Found (per km)": [round(count, 6) for count in self.found_by_defect.values()],
            "Breaks (per km)": [round(count, 6) for count in self.failures_by_defect.values()],
        }
        return Summary(
            "Expected life-cycle cost",
            f"{what} renewal at {format_number(self.renewal_mgt)} MGT costs {per_mgt} on average, "
            f"with {format_number(self.expected_failures, 3)} breaks per km.",
            [
                *self._risk_rows(),
                Row("Hidden at renewal", self.expected_hidden, "per km"),
                Row("Numerical error", f"about {format_number(100 * self.relative_error, 1)}", "%"),
            ],
            [self.cost._table(), Table("", by_defect, limit=len(self.found_by_defect))],
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the parts of the cost per MGT against the renewal tonnage, and return the axes."""
        means = self._means
        parts = {name: values / means.level_mgt for name, values in means.parts.items()}
        return plots.plot_components(self.model, means.renewal_mgt, parts, ax)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return self.plot, self.cost.plot


def accuracy_notes(accuracy: Accuracy) -> list[str]:
    """A warning where the means have not quite settled; an error where they are of no use."""
    error = max(accuracy.counts, accuracy.peak / 10)
    if error > _MAX_ERROR:
        raise ConvergenceError(
            f"the expected counts still change by {error:.0%} on the finest grid, as where welds fail at one "
            "exact tonnage or very soon after they are made; use simulate"
        )
    if error > _WARN_ERROR:
        return [f"The finest grid leaves a numerical error of about {100 * error:.1f} %. Check it with simulate."]
    return []


def evaluate(model: LifeCycle, renewal_mgt: float, *, sunk: bool = True) -> LifeCycleEvaluation:
    """See `LifeCycle.evaluate`."""
    if isinstance(renewal_mgt, list | tuple | range) or np.ndim(renewal_mgt):
        raise InputError(
            "evaluate takes one renewal_mgt; its result's to_frame() has the cost of every earlier renewal too"
        )
    end = float(checked_renewals(model, renewal_mgt)[0])
    tonnages = _schedule.round_tonnages(model.age_mgt, end, _TABLE_ROWS)
    means, accuracy = refined_means(model, tonnages)
    found, breaks = means.found[:, -1], means.breaks[:, -1]
    source = (
        "Closed form of Zhao et al. (2006)"
        if model.convention == "zhao"
        else "Expected values, generation by generation"
    )
    return LifeCycleEvaluation(
        renewal_mgt=end,
        cost=_pricing.breakdown(model, means.parts, tonnages, -1),
        expected_found=found.sum(),
        expected_failures=breaks.sum(),
        expected_derailments=model.fixed_derailments + float(breaks @ model._derailment_probabilities),
        expected_hidden=means.hidden[:, -1].sum(),
        found_by_defect=dict(zip(model._defects, found, strict=True)),
        failures_by_defect=dict(zip(model._defects, breaks, strict=True)),
        breaks_per_km_year=None if means.breaks_per_km_year is None else means.breaks_per_km_year[-1],
        relative_error=accuracy.counts,
        model=model,
        _means=means,
        method=f"{source}, on a grid halved down to {format_number(accuracy.step_mgt, 3)} MGT",
        warnings=(*accuracy_notes(accuracy), *caveats(model, end, found.sum() + breaks.sum(), sunk=sunk)),
    )
