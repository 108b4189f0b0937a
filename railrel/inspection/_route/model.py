"""A route's defect statistics and prices, and the number of inspections a year that costs least."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat, percentage_caveats
from railrel._core.result import Result
from railrel._core.text import format_number
from railrel._core.types import Bools, set_fields
from railrel._core.units import MGT_HINT
from railrel._numerics.near_optimal import near_optimal_range
from railrel.cost import CostBreakdown, CostModel
from railrel.defects import Defect
from railrel.distributions import DistributionLike, as_distribution
from railrel.errors import InputError
from railrel.inspection._inputs import checked_interval_limit
from railrel.inspection._route.break_ratio import DEFECTS_FROM, BreakRatio
from railrel.inspection._route.defect_types import DefectTypes, checked_defects
from railrel.inspection._route.plan import RouteOptimum, RoutePlan, route_columns
from railrel.inspection._route.year import MAX_INSPECTIONS_PER_YEAR, DefectFates, RouteYear
from railrel.inspection._wording import counted_inspections
from railrel.track import Traffic

_BREAK_RATIO_INPUTS = ("defect_life", "rails_per_km", "break_ratio_per_mgt", "min_interval_mgt")
"""The arguments whose place ``defects`` takes."""

_WHY_UNUSED = {"derailment": "no derailment_probability is above 0", "downtime": "no event has hours of delay"}


@dataclass(frozen=True, kw_only=True)
class RouteModel:
    """How many times to inspect a route in the coming year, from its defect statistics.

    Describe the defects in one of two ways:

    - ``defects``: each type arises at its own rate, and `railrel.defects.Defect.share_breaking` of them break the
      rail. A defect counts in the year in which it arises.
    - ``defect_life``, ``rails_per_km``, ``break_ratio_per_mgt`` and ``min_interval_mgt``: each interval of x MGT
      brings D defects, and D λ (x - θ) / (1 + λ (x - θ)) of them break the rail (Mazengia and Alamnie 2016,
      Eqs. 12 to 16, after Orringer 1990). D is the number of rails times the rise of the cumulative hazard of
      ``defect_life`` over the interval.

    The defects that do not break the rail are found and repaired.

    Parameters
    ----------
    defects
        The `railrel.defects.Defect` types that arise along the rail. The route is taken to be neither ground nor
        lubricated: a defect's effects of those are not used, and the plan says so. Put them into its ``rate_factor``.
    defect_life
        The tonnage, in MGT, at which a rail gets a defect: a distribution or a fit. A fit's warnings, and a warning
        past the end of its data, reach the plan.
    age_mgt
        The tonnage that the rails have carried at the start of the year.
    traffic
        Gives the year's tonnage.
    length_km
        The route's length of track.
    rails_per_km
        How many of the rails to which ``defect_life`` refers lie in a kilometre of track. A fit from
        `fit_recurrent` is for a kilometre of track, so its ``rails_per_km`` is 1.
    break_ratio_per_mgt
        λ: how fast the ratio of breaks to defects found rises with the interval.
    min_interval_mgt
        θ: the interval at which that ratio would reach zero. Intervals must be longer.
    derailment_probability
        The share of breaks that derail a train, as a fraction. It is needed with ``defect_life``. With ``defects``
        it serves those that give none of their own, and is 0 if left out.
    costs
        Needs ``inspection`` (one test: a `railrel.cost.Price`, or a bare number for a km of track), ``repair`` (a
        defect found), ``failure`` (a break with its repair, but without derailment or delay), ``derailment`` if
        breaks can derail, and ``downtime`` (an hour) if trains are delayed. The year's costs are for the whole
        route, and count as paid at its end. With an inspection price by the mile, plans also print US units.
    repair_delay_hours, failure_delay_hours, derailment_delay_hours
        The train delay that each event causes.
    convention
        ``"mazengia"`` takes D from the density at the middle of each interval, as the paper does. That
        counts only rails that never had a defect, so it gives too few on an old route. It is for
        ``defect_life`` only.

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

    defects: Sequence[Defect] | None = None
    defect_life: DistributionLike | None = None
    age_mgt: float
    traffic: Traffic
    length_km: float
    rails_per_km: float | None = None
    break_ratio_per_mgt: float | None = None
    min_interval_mgt: float | None = None
    derailment_probability: float | None = None
    costs: CostModel
    repair_delay_hours: float = 0.0
    failure_delay_hours: float = 0.0
    derailment_delay_hours: float = 0.0
    convention: str = "exact"

    def __post_init__(self) -> None:
        checks.instance("traffic", self.traffic, Traffic)
        checks.instance("costs", self.costs, CostModel)
        checks.choice("convention", self.convention, DEFECTS_FROM)
        set_fields(
            self,
            age_mgt=checks.non_negative("age_mgt", self.age_mgt),
            length_km=checks.positive("length_km", self.length_km),
            repair_delay_hours=checks.non_negative("repair_delay_hours", self.repair_delay_hours),
            failure_delay_hours=checks.non_negative("failure_delay_hours", self.failure_delay_hours),
            derailment_delay_hours=checks.non_negative("derailment_delay_hours", self.derailment_delay_hours),
        )
        if self.derailment_probability is not None:
            risk = checks.probability("derailment_probability", self.derailment_probability)
            set_fields(self, derailment_probability=risk)
        checks.usual("age_mgt", self.age_mgt, 0, 10_000, "MGT", MGT_HINT)
        checks.usual("length_km", self.length_km, 0.01, 20_000, "km")
        if self.defects is None:
            self._take_break_ratio()
        else:
            self._take_defects()
        self._annual_costs(1, DefectFates(0.0, 0.0, 0.0))  # So that any other fault or missing price is named at once.

    def _take_break_ratio(self) -> None:
        missing = [name for name in (*_BREAK_RATIO_INPUTS, "derailment_probability") if getattr(self, name) is None]
        if missing:
            raise InputError(
                f"give either defects=[Defect(...), ...], or what the break ratio still needs: {', '.join(missing)}"
            )
        life = as_distribution(self.defect_life, "defect_life", unit="mgt")
        set_fields(
            self,
            # The user can read a fit back as it was given.
            defect_life=self.defect_life if isinstance(self.defect_life, Result) else life,
            rails_per_km=checks.positive("rails_per_km", self.rails_per_km),
            break_ratio_per_mgt=checks.positive("break_ratio_per_mgt", self.break_ratio_per_mgt),
            min_interval_mgt=checks.non_negative("min_interval_mgt", self.min_interval_mgt),
        )

    def _take_defects(self) -> None:
        also_given = [name for name in _BREAK_RATIO_INPUTS if getattr(self, name) is not None]
        if also_given:
            raise InputError(
                f"defects cannot be given together with {', '.join(also_given)}: each Defect already says how many "
                "arise in a kilometre and how many of them break. Leave out one or the other"
            )
        if self.convention == "mazengia":
            raise InputError("Mazengia's convention counts from defect_life, not from defects; use convention='exact'")
        set_fields(self, defects=checked_defects(self.defects))

    @cached_property
    def _source(self) -> DefectTypes | BreakRatio:
        """What gives the year's defects and their fates."""
        year = RouteYear(self.age_mgt, self.traffic.mgt_per_year, self.length_km)
        derailment_probability = self.derailment_probability or 0.0
        if self.defects is not None:
            return DefectTypes(year=year, defects=self.defects, derailment_probability=derailment_probability)
        assert self.rails_per_km is not None
        assert self.break_ratio_per_mgt is not None
        assert self.min_interval_mgt is not None
        return BreakRatio(
            year=year,
            life=as_distribution(self.defect_life),
            rails_per_km=self.rails_per_km,
            break_ratio_per_mgt=self.break_ratio_per_mgt,
            min_interval_mgt=self.min_interval_mgt,
            derailment_probability=derailment_probability,
            convention=self.convention,
        )

    def _quantities(self, inspections: int, fates: DefectFates) -> dict[str, float]:
        """For each price that counts, the year's quantity of what it is for."""
        quantities = {"inspection": inspections * self.length_km, "repair": fates.found, "failure": fates.breaks}
        if self._source.can_derail:
            quantities["derailment"] = fates.derailments
        if self.repair_delay_hours or self.failure_delay_hours or self.derailment_delay_hours:
            quantities["downtime"] = (
                self.repair_delay_hours * fates.found
                + self.failure_delay_hours * fates.breaks
                + self.derailment_delay_hours * fates.derailments
            )
        return quantities

    @cached_property
    def _costs(self) -> CostModel:
        """The prices as this model takes them."""
        used = self._quantities(1, DefectFates(0.0, 0.0, 0.0)).keys()
        return self.costs._as_used(used, per={"inspection": "track km"}, why_unused=_WHY_UNUSED)

    def _annual_costs(self, inspections: int, fates: DefectFates) -> dict[str, float]:
        quantities = self._quantities(inspections, fates)
        return {name: self._costs.price(name) * quantity for name, quantity in quantities.items()}

    def _plans(self, counts: Sequence[int]) -> list[RoutePlan]:
        """The plan for each number of inspections a year."""
        source = self._source
        year_mgt = self.traffic.mgt_per_year
        caveats = source.caveats() + percentage_caveats("derailment_probability", self.derailment_probability)
        plans = []
        for count, fates in zip(counts, source.fates(counts), strict=True):
            interval_mgt = year_mgt / count
            cost = CostBreakdown.from_annual(
                self._annual_costs(count, fates),
                self._costs,
                horizon_years=1,
                mgt_per_year=year_mgt,
                track_km=self.length_km,
                first_rail_counted=False,
            )
            plan = RoutePlan(
                model=self,
                inspections_per_year=count,
                interval_mgt=interval_mgt,
                cost=cost,
                expected_repairs=fates.found,
                expected_failures=fates.breaks,
                expected_derailments=fates.derailments,
                convention=self.convention,
                method=source.method,
                warnings=(*cost.warnings, *caveats, *source.interval_caveats(interval_mgt)),
            )
            plans.append(plan)
        return plans

    def evaluate(self, *, inspections_per_year: int) -> RoutePlan:
        """The year's cost and breaks with a number of equally spaced inspections.

        Parameters
        ----------
        inspections_per_year
            A whole number, from 1 to 365, that leaves intervals longer than any ``min_interval_mgt``.

        Returns
        -------
        The plan, with the cost of the whole route and its expected repairs, breaks and derailments.
        """
        count = checks.integer(
            "inspections_per_year", inspections_per_year, at_least=1, at_most=MAX_INSPECTIONS_PER_YEAR
        )
        return self._plans([count])[0]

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
        if max_interval_mgt is not None:
            checked_interval_limit(max_interval_mgt)
        plans = self._plans(range(1, self._source.most_inspections + 1))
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
