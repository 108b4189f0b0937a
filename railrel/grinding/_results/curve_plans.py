"""The result for a table of curves."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_number
from railrel._core.types import Bools, Floats, frozen
from railrel._core.words import counted, heading
from railrel.cost import CostBreakdown
from railrel.grinding._calculation.cost import Outcomes
from railrel.grinding._inputs.limits import Limits
from railrel.grinding._inputs.setting import Setting
from railrel.grinding.plots import plot_plans

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class CurvePlans(TableResult):
    """The best plan of each curve, from `optimize_curves`. Each array has one item a curve.

    Attributes
    ----------
    name, length_m
        From the table; curves without a name have their DataFrame index, or else their row number.
    interval_mgt, depth_mm, lubrication
        The plan. The depth is off the high rail.
    annual, annual_parts
        The year-end annuity for a metre of track, in all and by part. The parts answer to the same
        names as those of `GrindingPlan.cost`.
    yearly_spend
        Cash a year for a metre of track on grinding, downtime and lubrication.
    high_life_mgt, low_life_mgt, life_mgt
        The wear life of each rail from new, and the shorter of the two.
    remaining_mgt
        The tonnage until the first of the rails in track is worn out.
    lubricator_count
        The lubricators in use.
    crack_depth_mm
        The deepest crack that either rail reaches in its life; None without a crack model.
    breaks_per_km_year, peak_breaks_per_km_year
        The long-run mean and the worst year; None without a model of breaks.
    on_bound, extrapolated
        Whether a limit on the interval or on breaks sets the plan, and whether it is outside the wear data.
    cost
        The cost of all the curves together, over their whole length. ``cost.per("track km")`` is their mean.
    """

    name: NDArray[np.str_]
    length_m: Floats
    interval_mgt: Floats
    depth_mm: Floats
    lubrication: NDArray[np.str_]
    annual: Floats
    annual_parts: Mapping[str, Floats]
    yearly_spend: Floats
    high_life_mgt: Floats
    low_life_mgt: Floats
    life_mgt: Floats
    remaining_mgt: Floats
    lubricator_count: Floats
    crack_depth_mm: Floats | None
    breaks_per_km_year: Floats | None
    peak_breaks_per_km_year: Floats | None
    on_bound: Bools
    extrapolated: Bools
    cost: CostBreakdown
    _setting: Setting = field(repr=False)
    _limits: Limits = field(repr=False)
    _outcomes: Outcomes | None = field(repr=False)

    _also_in_dict = ("mean_breaks_per_km_year", "expected_breaks", "expected_found")

    @property
    def mean_breaks_per_km_year(self) -> Floats | None:
        """The long-run mean, ``breaks_per_km_year``, under the name that it has in every model."""
        return self.breaks_per_km_year

    @property
    def expected_breaks(self) -> Floats | None:
        """The breaks in a km of each curve, from now until each of its two rails is renewed."""
        return None if self._outcomes is None else frozen(self._outcomes.breaks)

    @property
    def expected_found(self) -> Floats | None:
        """The defects found in time, likewise."""
        return None if self._outcomes is None else frozen(self._outcomes.found)

    def _columns(self) -> dict[str, Any]:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        columns = {name: values for name, values in fields.items() if isinstance(values, np.ndarray)}
        columns |= {f"annual_{part}": values for part, values in self.annual_parts.items()}
        if self._outcomes is not None:
            columns |= {name: getattr(self, name) for name in self._also_in_dict}
        return columns

    def _inputs(self) -> Sequence[Row]:
        return [Row(*row) for inputs in (self._setting, self._limits) for row in describe(inputs)]

    @property
    def _unit(self) -> str:
        """That of `annual`. The unit of `cost` differs, since that is for whole curves."""
        return f"{self.cost.currency} per m".strip()

    def _summary(self) -> Summary:
        curves_cost = counted(len(self.name), "curve costs", "curves cost")
        money = f"{format_number(self.cost.annual or 0.0)} {self.cost.currency}".strip()
        lubricated = format_number((self.lubrication != "none").sum())
        conclusion = f"{curves_cost} {money} a year under the best plans, which lubricate {lubricated}."
        columns = {
            "Curve": self.name,
            "Interval (MGT)": self.interval_mgt.round(1),
            "Depth (mm)": self.depth_mm.round(3),
            "Lubrication": self.lubrication,
            "Life left (MGT)": self.remaining_mgt.round(),
            heading("A year", self._unit): self.annual,
        }
        return Summary("Grinding plans", conclusion, tables=[Table("", columns), self.cost._table()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each curve's cost against its best interval.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        return plot_plans(ax, self.interval_mgt, self.annual, self.lubrication, cost_unit=self._unit)
