"""How many times a year to inspect a route (Mazengia and Alamnie 2016)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks
from railrel._core.result import Result, TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_number
from railrel._core.types import Floats, set_fields
from railrel.cost import CostBreakdown, CostModel
from railrel.distributions import DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.inspection import plots
from railrel.inspection._optimum import NEAR
from railrel.inspection._plan import counted
from railrel.track import Traffic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_INSPECTIONS_PER_YEAR = 365
_SHOWN_ROWS = 12


@dataclass(frozen=True, kw_only=True)
class RoutePlan(TableResult):
    """A year of inspections on a route.

    Attributes
    ----------
    inspections_per_year, interval_mgt
        How often the route is inspected.
    cost
        The year's cost for the whole route, ``cost.annual``, in the parts ``inspection``, ``repair``,
        ``failure``, ``derailment`` and, where trains are delayed, ``downtime``.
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

    _also_in_dict = ("breaks_per_km_year",)

    @property
    def breaks_per_km_year(self) -> float:
        """The break rate."""
        return self.expected_failures / self.model.length_km

    def _row(self) -> dict[str, float]:
        parts = self.cost.annual_parts or {}
        return {
            "inspections_per_year": self.inspections_per_year,
            "interval_mgt": self.interval_mgt,
            **{f"{part}_cost": value for part, value in parts.items()},
            "cost": math.fsum(parts.values()),
            "breaks_per_km_year": self.breaks_per_km_year,
        }

    def _columns(self) -> dict[str, Any]:
        return {name: [value] for name, value in self._row().items()}

    def _inputs(self) -> list[Row]:
        model = replace(self.model, defect_life=as_distribution(self.model.defect_life))
        return [Row(*row) for row in describe(model)]

    def _outcome(self) -> str:
        cost = f"{format_number(self._row()['cost'])} {self.cost.currency}".rstrip()
        return f"the route costs {cost} a year and has {format_number(self.breaks_per_km_year, 3)} breaks per km a year"

    def _rows(self) -> list[Row]:
        return [
            Row("Inspections", self.inspections_per_year, "a year"),
            Row("Interval", self.interval_mgt, "MGT"),
            Row("Defects found in time", self.expected_repairs, "a year"),
            Row("Breaks", self.expected_failures, "a year"),
            Row("Derailments", self.expected_derailments, "a year"),
        ]

    def _summary(self) -> Summary:
        conclusion = f"With {counted(self.inspections_per_year)} a year, {self._outcome()}."
        return Summary("Route inspection plan", conclusion, self._rows(), [self.cost._table()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the parts of the cost and return the axes."""
        return self.cost.plot(ax)


@dataclass(frozen=True, kw_only=True)
class RouteOptimum(RoutePlan):
    """The cheapest `RoutePlan` within the limits, with all the others.

    Attributes
    ----------
    near_optimal
        The fewest and the most inspections a year that keep to the limits and within 1 % of the least cost.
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

    def _summary(self) -> Summary:
        limited = self.max_breaks_per_km_year is not None or self.max_interval_mgt is not None
        conclusion = (
            f"The cheapest plan{' within the limits' if limited else ''} has {counted(self.inspections_per_year)} "
            f"a year: {self._outcome()}."
        )
        low, high = self.near_optimal
        near = Row("Within 1 % of the least cost", f"{f'{low} to ' if low < high else ''}{counted(high)}", "a year")
        first = max(self.inspections_per_year - _SHOWN_ROWS // 2 - 1, 0)
        shown = {name: column[first : first + _SHOWN_ROWS] for name, column in self.tried.items()}
        columns = {
            "Inspections a year": shown["inspections_per_year"],
            "Interval (MGT)": shown["interval_mgt"].round(2),
            f"Cost a year ({self.cost.currency})" if self.cost.currency else "Cost a year": shown["cost"],
            "Breaks per km a year": shown["breaks_per_km_year"],
            "": [
                "best" if count == self.inspections_per_year else "" if allowed else "outside the limits"
                for count, allowed in zip(shown["inspections_per_year"], shown["within_limits"], strict=True)
            ],
        }
        tables = [self.cost._table(), Table("By the number of inspections", columns)]
        return Summary("Best route inspection plan", conclusion, [*self._rows(), near], tables)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost and the break rate against the inspections a year, and return the axes."""
        return plots.plot_route(self, ax)


@dataclass(frozen=True, kw_only=True)
class RouteModel:
    """How many times to inspect a route in the coming year, from its defect statistics.

    Each interval of x MGT brings D defects. Of these, D λ (x - θ) / (1 + λ (x - θ)) break the rail, and
    the rest are found and repaired (Mazengia and Alamnie 2016, Eqs. 12 to 16, after Orringer 1990).
    D is the number of rails times the rise of the cumulative hazard of ``defect_life`` over the interval.

    Parameters
    ----------
    defect_life
        The tonnage, in MGT, at which a rail gets a defect: a distribution, or a fit, whose warnings reach the plan.
    age_mgt
        The tonnage that the rails have carried at the start of the year.
    traffic
        Gives the year's tonnage.
    length_km, rails_per_km
        The route's length, and how many of the rails to which ``defect_life`` refers lie in a kilometre of it.
        A fit from `fit_recurrent` is for a kilometre of track, so its ``rails_per_km`` is 1.
    break_ratio_per_mgt
        λ: how fast the ratio of breaks to defects found rises with the interval.
    min_interval_mgt
        θ: the interval at which that ratio would reach zero. Intervals must be longer.
    derailment_probability
        The share of breaks that derail a train.
    costs
        Needs ``inspection`` (one kilometre, once), ``repair`` (a defect found), ``failure`` (a break),
        ``derailment`` if breaks can derail, and ``downtime`` (an hour) if trains are delayed. The year's
        costs count as paid at its end.
    repair_delay_hours, failure_delay_hours, derailment_delay_hours
        The train delay that each event causes.
    convention
        ``"mazengia"`` takes D from the density at the middle of each interval, as the paper does. That
        counts only rails that never had a defect, so it gives too few on an old route.

    Examples
    --------
    >>> from railrel import cases
    >>> best = cases.mazengia().optimize()
    >>> best.inspections_per_year, round(best.cost.annual)
    (3, 181)
    """

    defect_life: DistributionLike
    age_mgt: float
    traffic: Traffic
    length_km: float
    rails_per_km: float
    break_ratio_per_mgt: float
    min_interval_mgt: float
    derailment_probability: float
    costs: CostModel
    repair_delay_hours: float = 0.0
    failure_delay_hours: float = 0.0
    derailment_delay_hours: float = 0.0
    convention: str = "exact"

    def __post_init__(self) -> None:
        checks.instance("traffic", self.traffic, Traffic)
        checks.instance("costs", self.costs, CostModel)
        checks.choice("convention", self.convention, ("exact", "mazengia"))
        positive = ("length_km", "rails_per_km", "break_ratio_per_mgt")
        others = ("age_mgt", "min_interval_mgt", "repair_delay_hours", "failure_delay_hours", "derailment_delay_hours")
        life = as_distribution(self.defect_life, "defect_life")
        if (unit := getattr(self.defect_life, "unit", "")).casefold() not in ("", "mgt"):
            raise InputError(f"defect_life must be a life in MGT, but was fitted in {unit}")
        set_fields(
            self,
            defect_life=self.defect_life if isinstance(self.defect_life, Result) else life,  # A fit keeps its caveats.
            derailment_probability=checks.probability("derailment_probability", self.derailment_probability),
            **{name: checks.positive(name, getattr(self, name)) for name in positive},
            **{name: checks.non_negative(name, getattr(self, name)) for name in others},
        )
        if hasattr(self.defect_life, "expected_defects") and self.rails_per_km > 2:
            raise InputError(
                f"rails_per_km = {self.rails_per_km:g} would multiply the defects by as much: defect_life is a "
                "recurrent fit, which is already for a kilometre of track. Give 1, or 2 if it counted one rail"
            )
        checks.usual("the median of defect_life", checks.positive("defect_life", life.median), 10, 1e5, "MGT")
        checks.usual("age_mgt", self.age_mgt, 0, 10_000, "MGT", "An MGT is a million tonnes.")
        checks.usual("length_km", self.length_km, 0.01, 20_000, "km")
        checks.usual("rails_per_km", self.rails_per_km, 1, 2000, "rails per km")
        checks.usual("break_ratio_per_mgt", self.break_ratio_per_mgt, 1e-4, 0.5, "per MGT")
        if self.traffic.mgt_per_year <= self.min_interval_mgt:
            raise InputError(
                f"the year's {self.traffic.mgt_per_year:g} MGT must exceed min_interval_mgt = "
                f"{self.min_interval_mgt:g}: the model gives no breaks at all on so light a line"
            )
        if not np.isfinite(life.cumulative_hazard(self.age_mgt + self.traffic.mgt_per_year)):
            raise InputError("no rail outlives defect_life to the end of the year; give a life with scatter, in MGT")
        self._price(1, 0.0, 0.0)

    def _price(self, inspections: int, found: float, breaks: float) -> dict[str, float]:
        derailments = self.derailment_probability * breaks
        counts = {"inspection": inspections * self.length_km, "repair": found, "failure": breaks}
        if self.derailment_probability:
            counts["derailment"] = derailments
        hours = (self.repair_delay_hours, self.failure_delay_hours, self.derailment_delay_hours)
        if any(hours):
            counts["downtime"] = float(np.dot(hours, (found, breaks, derailments)))
        return {name: self.costs.price(name) * count for name, count in counts.items()}

    @property
    def _caveats(self) -> list[str]:
        caveats = []
        if self.costs.derailment and not self.derailment_probability:
            caveats.append("The derailment price is not used, since derailment_probability is 0.")
        if self.costs.downtime and "downtime" not in self._price(1, 0.0, 0.0):
            caveats.append("The downtime price is not used, since no event has hours of delay.")
        if isinstance(fit := self.defect_life, Result):
            if (oldest := getattr(fit, "largest_age", math.inf)) < self.age_mgt + self.traffic.mgt_per_year:
                caveats.append(
                    f"The life data end at {format_number(oldest, 4)} MGT; beyond that the fit is extrapolated."
                )
            caveats += [f"From the fit: {text}" for text in fit.warnings]
        return caveats

    @property
    def _most_inspections(self) -> int:
        year = self.traffic.mgt_per_year
        if self.min_interval_mgt * MAX_INSPECTIONS_PER_YEAR < year:
            return MAX_INSPECTIONS_PER_YEAR
        return max(math.ceil(year / self.min_interval_mgt - 1e-9) - 1, 1)

    def _defects(self, inspections: int) -> float:
        life, year = as_distribution(self.defect_life), self.traffic.mgt_per_year
        if self.convention == "mazengia":
            middles: Floats = self.age_mgt + year * (np.arange(inspections) + 0.5) / inspections
            per_rail = float(life.pdf(middles).mean()) * year
        else:
            per_rail = float(life.cumulative_hazard(self.age_mgt + year) - life.cumulative_hazard(self.age_mgt))
        return per_rail * self.rails_per_km * self.length_km

    def evaluate(self, *, inspections_per_year: int) -> RoutePlan:
        """The year's cost and breaks with a number of equally spaced inspections.

        Parameters
        ----------
        inspections_per_year
            A whole number, from 1 to 365, that leaves intervals longer than ``min_interval_mgt``.
        """
        count = checks.integer(
            "inspections_per_year", inspections_per_year, at_least=1, at_most=MAX_INSPECTIONS_PER_YEAR
        )
        interval = self.traffic.mgt_per_year / count
        if count > self._most_inspections:
            raise InputError(
                f"inspections_per_year = {count} gives intervals of {interval:.3g} MGT, but the model holds only above "
                f"min_interval_mgt = {self.min_interval_mgt:g}; use at most {self._most_inspections}"
            )
        ratio = self.break_ratio_per_mgt * (interval - self.min_interval_mgt)
        found = self._defects(count) / (1 + ratio)
        breaks, warnings = found * ratio, self._caveats
        if interval < 2 * self.min_interval_mgt:
            warnings.append(
                "The interval is close to min_interval_mgt, where the model's breaks fall to zero. Real ones do not."
            )
        parts = self._price(count, found, breaks)
        return RoutePlan(
            model=self,
            inspections_per_year=count,
            interval_mgt=interval,
            cost=CostBreakdown.from_annual(parts, self.costs, horizon_years=1, mgt_per_year=self.traffic.mgt_per_year),
            expected_repairs=found,
            expected_failures=breaks,
            expected_derailments=self.derailment_probability * breaks,
            convention=self.convention,
            method="Mazengia and Alamnie's break ratio, with defects from the "
            + ("density at mid-interval" if self.convention == "mazengia" else "cumulative hazard"),
            warnings=tuple(warnings),
        )

    def optimize(
        self,
        *,
        max_breaks_per_km_year: float | None = None,
        max_interval_mgt: float | None = None,
    ) -> RouteOptimum:
        """The cheapest number of inspections a year within the limits, found by trying them all.

        Parameters
        ----------
        max_breaks_per_km_year
            The highest break rate allowed.
        max_interval_mgt
            The longest interval allowed.

        Raises
        ------
        InputError
            If no number meets the limits. It gives the best that can be reached.
        """
        counts = range(1, self._most_inspections + 1)
        plans = [self.evaluate(inspections_per_year=count) for count in counts]
        rows = [plan._row() for plan in plans]
        tried = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        allowed = np.ones(len(plans), dtype=bool)
        for name, limit in (("breaks_per_km_year", max_breaks_per_km_year), ("interval_mgt", max_interval_mgt)):
            if limit is not None:
                allowed &= tried[name] <= checks.positive(f"max_{name}", limit) * (1 + 1e-12)
                if not allowed.any():
                    raise InputError(
                        f"max_{name} = {limit:g} cannot be met: the least within reach is "
                        f"{format_number(tried[name].min(), 3)}, with {counted(len(plans))} a year"
                    )
        cost = np.where(allowed, tried["cost"], np.inf)
        best, near = plans[int(cost.argmin())], tried["inspections_per_year"][cost <= (1 + NEAR) * cost.min()]
        on_bound = ("The best plan has the most inspections that the model allows.",) if best is plans[-1] else ()
        return RouteOptimum(
            **vars(replace(best, warnings=best.warnings + on_bound)),
            max_breaks_per_km_year=max_breaks_per_km_year,
            max_interval_mgt=max_interval_mgt,
            near_optimal=(int(near[0]), int(near[-1])),
            tried=tried | {"within_limits": allowed},
        )
