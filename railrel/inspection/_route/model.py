"""A route's defect statistics and prices, and the number of inspections a year that costs least."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, passed_on
from railrel._core.result import Result
from railrel._core.text import format_number
from railrel._core.types import Bools, set_fields
from railrel._core.units import MGT_HINT
from railrel._numerics.near_optimal import near_optimal_range
from railrel.cost import CostBreakdown, CostModel
from railrel.distributions import Distribution, DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.inspection._route.defects import DefectFates, defect_fates, defects_per_rail
from railrel.inspection._route.mazengia import mazengia_defects_per_rail
from railrel.inspection._route.plan import RouteOptimum, RoutePlan, route_columns
from railrel.inspection._wording import counted_inspections
from railrel.track import Traffic

MAX_INSPECTIONS_PER_YEAR = 365

_DEFECTS_FROM = {"exact": "cumulative hazard", "mazengia": "density at mid-interval"}
"""The conventions, and what each counts the defects from."""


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

    References
    ----------
    Mazengia, G. M. and Alamnie, M. M. (2016). Life-time management of rails based on structural reliability approach.
    *Journal of EEA* 34.

    Orringer, O. (1990). *Control of rail integrity by self-adaptive scheduling of rail tests.* Report
    DOT/FRA/ORD-90/05, Federal Railroad Administration, Washington.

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
        checks.choice("convention", self.convention, _DEFECTS_FROM)
        life = as_distribution(self.defect_life, "defect_life")
        unit = getattr(self.defect_life, "unit", "")
        if unit.casefold() not in ("", "mgt"):
            raise InputError(f"defect_life must be a life in MGT, but was fitted in {unit}")
        set_fields(
            self,
            defect_life=self.defect_life if isinstance(self.defect_life, Result) else life,  # A fit keeps its caveats.
            derailment_probability=checks.probability("derailment_probability", self.derailment_probability),
            length_km=checks.positive("length_km", self.length_km),
            rails_per_km=checks.positive("rails_per_km", self.rails_per_km),
            break_ratio_per_mgt=checks.positive("break_ratio_per_mgt", self.break_ratio_per_mgt),
            age_mgt=checks.non_negative("age_mgt", self.age_mgt),
            min_interval_mgt=checks.non_negative("min_interval_mgt", self.min_interval_mgt),
            repair_delay_hours=checks.non_negative("repair_delay_hours", self.repair_delay_hours),
            failure_delay_hours=checks.non_negative("failure_delay_hours", self.failure_delay_hours),
            derailment_delay_hours=checks.non_negative("derailment_delay_hours", self.derailment_delay_hours),
        )
        self._check_units(life)
        self._check_year(life)
        self._annual_costs(1, DefectFates(0.0, 0.0))  # So that a missing price is named at once.

    def _check_units(self, life: Distribution) -> None:
        is_recurrent_fit = hasattr(self.defect_life, "expected_defects")
        if is_recurrent_fit and self.rails_per_km > 2:
            raise InputError(
                f"rails_per_km = {self.rails_per_km:g} would multiply the defects by as much: defect_life is a "
                "recurrent fit, which is already for a kilometre of track. Give 1, or 2 if it counted one rail"
            )
        checks.usual("the median of defect_life", checks.positive("defect_life", life.median), 10, 1e5, "MGT")
        checks.usual("age_mgt", self.age_mgt, 0, 10_000, "MGT", MGT_HINT)
        checks.usual("length_km", self.length_km, 0.01, 20_000, "km")
        checks.usual("rails_per_km", self.rails_per_km, 1, 2000, "rails per km")
        checks.usual("break_ratio_per_mgt", self.break_ratio_per_mgt, 1e-4, 0.5, "per MGT")

    def _check_year(self, life: Distribution) -> None:
        """Refuse a year's traffic for which the equations have no answer."""
        if self.traffic.mgt_per_year <= self.min_interval_mgt:
            raise InputError(
                f"the year's {self.traffic.mgt_per_year:g} MGT must exceed min_interval_mgt = "
                f"{self.min_interval_mgt:g}: the model gives no breaks at all on so light a line"
            )
        if not np.isfinite(life.cumulative_hazard(self.age_mgt + self.traffic.mgt_per_year)):
            raise InputError("no rail outlives defect_life to the end of the year; give a life with scatter, in MGT")

    @property
    def _delays_trains(self) -> bool:
        return any((self.repair_delay_hours, self.failure_delay_hours, self.derailment_delay_hours))

    @property
    def _most_inspections(self) -> int:
        """The most in a year whose interval is longer than θ."""
        year_mgt = self.traffic.mgt_per_year
        if self.min_interval_mgt * MAX_INSPECTIONS_PER_YEAR < year_mgt:
            return MAX_INSPECTIONS_PER_YEAR
        fewest_too_close = math.ceil(year_mgt / self.min_interval_mgt - 1e-9)
        return max(fewest_too_close - 1, 1)

    def _defects(self, inspections: int) -> float:
        """D, summed over the year's intervals."""
        life = as_distribution(self.defect_life)
        if self.convention == "mazengia":
            per_rail = mazengia_defects_per_rail(life, self.age_mgt, self.traffic.mgt_per_year, inspections)
        else:
            per_rail = defects_per_rail(life, self.age_mgt, self.traffic.mgt_per_year)
        return per_rail * self.rails_per_km * self.length_km

    def _annual_costs(self, inspections: int, fates: DefectFates) -> dict[str, float]:
        """Each price, times the year's quantity of what it is for."""
        derailments = self.derailment_probability * fates.breaks
        quantities = {"inspection": inspections * self.length_km, "repair": fates.found, "failure": fates.breaks}
        if self.derailment_probability:
            quantities["derailment"] = derailments
        if self._delays_trains:
            quantities["downtime"] = (
                self.repair_delay_hours * fates.found
                + self.failure_delay_hours * fates.breaks
                + self.derailment_delay_hours * derailments
            )
        return {name: self.costs.price(name) * quantity for name, quantity in quantities.items()}

    def _caveats(self, interval_mgt: float) -> list[Caveat]:
        caveats = []
        if self.costs.derailment and not self.derailment_probability:
            text = "The derailment price is not used, since derailment_probability is 0."
            caveats.append(Caveat("unused_price", text))
        if self.costs.downtime and not self._delays_trains:
            caveats.append(Caveat("unused_price", "The downtime price is not used, since no event has hours of delay."))
        if isinstance(self.defect_life, Result):
            oldest_mgt = getattr(self.defect_life, "largest_age", math.inf)
            if oldest_mgt < self.age_mgt + self.traffic.mgt_per_year:
                text = f"The life data end at {format_number(oldest_mgt, 4)} MGT; beyond that the fit is extrapolated."
                caveats.append(Caveat("extrapolation", text))
            caveats += passed_on("From the fit", self.defect_life.warnings)
        if interval_mgt < 2 * self.min_interval_mgt:
            text = "The interval is close to min_interval_mgt, where the model's breaks fall to zero. Real ones do not."
            caveats.append(Caveat("model_range", text))
        return caveats

    def evaluate(self, *, inspections_per_year: int) -> RoutePlan:
        """The year's cost and breaks with a number of equally spaced inspections.

        Parameters
        ----------
        inspections_per_year
            A whole number, from 1 to 365, that leaves intervals longer than ``min_interval_mgt``.

        Returns
        -------
        The plan, with the cost of the whole route and its expected repairs, breaks and derailments.
        """
        count = checks.integer(
            "inspections_per_year", inspections_per_year, at_least=1, at_most=MAX_INSPECTIONS_PER_YEAR
        )
        year_mgt = self.traffic.mgt_per_year
        interval_mgt = year_mgt / count
        if count > self._most_inspections:
            raise InputError(
                f"inspections_per_year = {count} gives intervals of {interval_mgt:.3g} MGT, but the model holds only "
                f"above min_interval_mgt = {self.min_interval_mgt:g}; use at most {self._most_inspections}"
            )
        fates = defect_fates(
            self._defects(count),
            interval_mgt,
            break_ratio_per_mgt=self.break_ratio_per_mgt,
            min_interval_mgt=self.min_interval_mgt,
        )
        parts = self._annual_costs(count, fates)
        return RoutePlan(
            model=self,
            inspections_per_year=count,
            interval_mgt=interval_mgt,
            cost=CostBreakdown.from_annual(parts, self.costs, horizon_years=1, mgt_per_year=year_mgt),
            expected_repairs=fates.found,
            expected_failures=fates.breaks,
            expected_derailments=self.derailment_probability * fates.breaks,
            convention=self.convention,
            method=f"Mazengia and Alamnie's break ratio, with defects from the {_DEFECTS_FROM[self.convention]}",
            warnings=tuple(self._caveats(interval_mgt)),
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

        Returns
        -------
        The best plan, with the near-optimal range and the figures of every other number of inspections.

        Raises
        ------
        InputError
            If no number meets the limits. It gives the best that can be reached.
        """
        plans = [self.evaluate(inspections_per_year=count) for count in range(1, self._most_inspections + 1)]
        tried = route_columns(plans)
        allowed = _within_limits(tried, breaks_per_km_year=max_breaks_per_km_year, interval_mgt=max_interval_mgt)
        cost = np.where(allowed, tried["cost"], np.inf)
        best = plans[int(cost.argmin())]
        near = near_optimal_range(tried["inspections_per_year"], cost)
        warnings = list(best.warnings)
        if best is plans[-1]:
            warnings.append(Caveat("on_bound", "The best plan has the most inspections that the model allows."))
        return RouteOptimum(
            **vars(replace(best, warnings=tuple(warnings))),
            max_breaks_per_km_year=max_breaks_per_km_year,
            max_interval_mgt=max_interval_mgt,
            near_optimal=(int(near.first), int(near.last)),
            tried=tried | {"within_limits": allowed},
        )


def _within_limits(tried: dict[str, Any], **limits: float | None) -> Bools:
    """Which plans keep each named column within its limit, but for rounding. It is an error if none does."""
    most_inspections = len(tried["inspections_per_year"])
    allowed = np.ones(most_inspections, dtype=bool)
    for name, limit in limits.items():
        if limit is None:
            continue
        allowed &= tried[name] <= checks.positive(f"max_{name}", limit) * (1 + 1e-12)
        if not allowed.any():
            raise InputError(
                f"max_{name} = {limit:g} cannot be met: the least within reach is "
                f"{format_number(tried[name].min(), 3)}, with {counted_inspections(most_inspections)} a year"
            )
    return allowed
