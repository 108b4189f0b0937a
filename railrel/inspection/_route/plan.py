"""The results for a route: one year's plan, and the best of all."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks, units
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_number
from railrel._core.words import heading, with_unit
from railrel.cost import CostBreakdown, Price
from railrel.distributions import as_distribution
from railrel.inspection._wording import counted_inspections, near_optimal_row
from railrel.inspection.plots import plot_cost_and_risk

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.inspection._route.model import RouteModel

_SHOWN_ROWS = 12
_KM_PER_MILE = units.factor("mile", "km")
_MGT_PER_US_MGT = units.factor("US MGT", "MGT")


@dataclass(frozen=True, kw_only=True)
class RoutePlan(TableResult):
    """A year of inspections on a route.

    Where the inspection price is by the mile, the printed plan also gives miles and US MGT. The attributes, `to_dict`
    and `to_frame` are always metric.

    Attributes
    ----------
    inspections_per_year, interval_mgt
        How often the route is inspected.
    cost
        The year's cost for the whole route, ``cost.annual``, in the parts ``inspection``, ``repair``,
        ``failure``, ``derailment`` and, where trains are delayed, ``downtime``. ``cost.per("track km")`` restates it.
    expected_repairs, expected_failures, expected_derailments
        The defects found in time, the breaks and the derailments, on the route in the year.
    convention
        ``"exact"`` or ``"mazengia"``.
    """

    model: RouteModel = field(repr=False)
    inspections_per_year: int
    interval_mgt: float
    cost: CostBreakdown
    expected_repairs: float
    expected_failures: float
    expected_derailments: float
    convention: str

    _also_in_dict = (
        "breaks_per_km_year",
        "mean_breaks_per_km_year",
        "peak_breaks_per_km_year",
        "expected_breaks",
        "expected_found",
    )

    @property
    def breaks_per_km_year(self) -> float:
        """The rate of service failures: breaks for each kilometre and year."""
        return self.expected_failures / self.model.length_km

    @property
    def mean_breaks_per_km_year(self) -> float:
        """The mean rate of breaks over the plan, which is that of its one year."""
        return self.breaks_per_km_year

    @property
    def peak_breaks_per_km_year(self) -> float:
        """The rate of breaks in the plan's worst year, which is its only one."""
        return self.breaks_per_km_year

    @property
    def expected_breaks(self) -> float:
        """The breaks on the route in the year: ``expected_failures``, under the name that every model uses."""
        return self.expected_failures

    @property
    def expected_found(self) -> float:
        """The defects found and repaired in time: ``expected_repairs``, under the name that every model uses."""
        return self.expected_repairs

    def _columns(self) -> dict[str, Any]:
        return {name: [value] for name, value in _figures(self).items()}

    def _inputs(self) -> list[Row]:
        """The model's inputs. A fitted life is listed as its distribution, not with all of the fit's fields."""
        model = self.model
        if model.defect_life is not None:
            model = replace(model, defect_life=as_distribution(model.defect_life))
        return [Row(*row) for row in describe(model)]

    @property
    def _shows_us_units(self) -> bool:
        price = self.model.costs.inspection
        return isinstance(price, Price) and price.per.endswith("mile")

    def _cost_and_breaks(self) -> str:
        cost = with_unit(_figures(self)["cost"], self.cost.currency, digits=5)
        per_km = format_number(self.breaks_per_km_year, 3)
        breaks = f"{per_km} breaks per km a year"
        if self._shows_us_units:
            per_mile = format_number(self.breaks_per_km_year * _KM_PER_MILE, 3)
            breaks = f"{per_mile} breaks per mile a year ({per_km} per km)"
        return f"the route costs {cost} a year and has {breaks}"

    def _rows(self) -> list[Row]:
        return [
            Row("Inspections", self.inspections_per_year, "a year"),
            Row("Interval", self.interval_mgt, "MGT"),
            Row("Defects found in time", self.expected_repairs, "a year"),
            Row("Breaks", self.expected_failures, "a year"),
            Row("Break rate in this year", format_number(self.breaks_per_km_year, 3), "per track km a year"),
            Row("Derailments", self.expected_derailments, "a year"),
        ]

    def _us_figures(self) -> dict[str, tuple[float, str]]:
        """Each figure and its unit. The inputs come first, so that one given in the wrong unit is noticed."""
        model = self.model
        miles = model.length_km / _KM_PER_MILE
        return {
            "Route length": (miles, "track miles"),
            "Rail age": (model.age_mgt / _MGT_PER_US_MGT, "US MGT"),
            "Traffic": (model.traffic.mgt_per_year / _MGT_PER_US_MGT, "US MGT a year"),
            "Interval": (self.interval_mgt / _MGT_PER_US_MGT, "US MGT"),
            "Cost": (_figures(self)["cost"] / miles, f"{self.cost.currency} per track mile a year".strip()),
            "Break rate": (self.expected_failures / miles, "per track mile a year"),
        }

    def _tables(self) -> list[Table]:
        if not self._shows_us_units:
            return [self.cost._table()]
        figures = self._us_figures()
        columns = {
            "Figure": list(figures),
            "Value": [format_number(value, 4) for value, _ in figures.values()],
            "Unit": [unit for _, unit in figures.values()],
        }
        note = "A US MGT is a million short tons. A plain MGT is a million metric tonnes."
        return [Table("In US units", columns, note=note), self.cost._table()]

    def _summary(self) -> Summary:
        conclusion = f"With {counted_inspections(self.inspections_per_year)} a year, {self._cost_and_breaks()}."
        return Summary("Route inspection plan", conclusion, self._rows(), self._tables())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the parts of the cost.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.

        Returns
        -------
        The axes.
        """
        return self.cost.plot(ax)


@dataclass(frozen=True, kw_only=True)
class RouteOptimum(RoutePlan):
    """The cheapest `RoutePlan` within the limits, with all the others.

    Attributes
    ----------
    near_optimal
        The ends of the unbroken run of inspections a year, around the best, that keep to the limits and within 1 %
        of the least cost.
    tried
        Columns with a row for each number of inspections a year, as in `to_frame`.
    max_breaks_per_km_year, max_interval_mgt
        As asked for.
    """

    max_breaks_per_km_year: float | None
    max_interval_mgt: float | None
    near_optimal: tuple[int, int]
    tried: Mapping[str, Any]

    def _columns(self) -> dict[str, Any]:
        return dict(self.tried)

    def _us_figures(self) -> dict[str, tuple[float, str]]:
        figures = super()._us_figures()
        if self.max_breaks_per_km_year is not None:
            figures["Limit on the break rate"] = (self.max_breaks_per_km_year * _KM_PER_MILE, "per track mile a year")
        if self.max_interval_mgt is not None:
            figures["Limit on the interval"] = (self.max_interval_mgt / _MGT_PER_US_MGT, "US MGT")
        return figures

    def _tried_table(self) -> Table:
        """The plans on either side of the best."""
        length, tonnage = ("mile", "US MGT") if self._shows_us_units else ("km", "MGT")
        best_row = self.inspections_per_year - 1
        first = max(best_row - _SHOWN_ROWS // 2, 0)
        shown = {name: column[first : first + _SHOWN_ROWS] for name, column in self.tried.items()}
        is_best = shown["inspections_per_year"] == self.inspections_per_year
        columns = {
            "Inspections a year": shown["inspections_per_year"],
            f"Interval ({tonnage})": (shown["interval_mgt"] * units.factor("MGT", tonnage)).round(2),
            heading("Cost a year", self.cost.currency): shown["cost"],
            f"Breaks per {length} a year": shown["breaks_per_km_year"] * units.factor(length, "km"),
            "": np.select([is_best, ~shown["within_limits"]], ["best", "outside the limits"], "").tolist(),
        }
        return Table("By the number of inspections", columns)

    def _summary(self) -> Summary:
        plan = "The cheapest plan"
        if self.max_breaks_per_km_year is not None or self.max_interval_mgt is not None:
            plan += " within the limits"
        conclusion = f"{plan} has {counted_inspections(self.inspections_per_year)} a year: {self._cost_and_breaks()}."
        rows = [*self._rows(), near_optimal_row(self.near_optimal, "a year")]
        return Summary("Best route inspection plan", conclusion, rows, [*self._tables(), self._tried_table()])

    def plot(self, ax: Axes | None = None, *, per: str = "track km") -> Axes:
        """Draw the cost and the break rate against the inspections a year.

        Parameters
        ----------
        ax
            Where to draw. By default, on a new figure.
        per
            The length for which the break rate is drawn: ``"track km"`` or ``"track mile"``.

        Returns
        -------
        The axes.
        """
        length = checks.choice("per", per, ("track km", "track mile")).removeprefix("track ")
        length_km = units.factor(length, "km")
        limit = self.max_breaks_per_km_year
        return plot_cost_and_risk(
            ax,
            counts=self.tried["inspections_per_year"],
            costs=self.tried,
            risk=self.tried["breaks_per_km_year"] * length_km,
            best=self.inspections_per_year,
            limit=None if limit is None else limit * length_km,
            count_label="Inspections a year",
            cost_label=heading("Cost a year", self.cost.currency),
            risk_label=f"Breaks per {length} a year",
        )


def _figures(plan: RoutePlan) -> dict[str, float]:
    """A plan's row in a table."""
    parts = plan.cost.annual_parts or {}
    return {
        "inspections_per_year": plan.inspections_per_year,
        "interval_mgt": plan.interval_mgt,
        **{f"{part}_cost": value for part, value in parts.items()},
        "cost": math.fsum(parts.values()),
        "breaks_per_km_year": plan.breaks_per_km_year,
    }


def route_columns(plans: Sequence[RoutePlan]) -> dict[str, Any]:
    """The plans' figures as columns, under the names of ``to_frame``."""
    rows = [_figures(plan) for plan in plans]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
