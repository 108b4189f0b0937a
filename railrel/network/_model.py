"""The decision: a network's defect model with its prices, budget and limits."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats, Ints, set_fields
from railrel._core.units import M_PER_KM, MGT_HINT
from railrel._core.words import counted
from railrel.cost import CostModel
from railrel.errors import InputError
from railrel.grinding import Curve, Grinder, Lubricators
from railrel.network._files.history import Segments, checked_growth, year_of
from railrel.network._fit.result import NetworkFit
from railrel.network._plan.inputs import PlanSettings
from railrel.network._plan.line_rule import LineRule
from railrel.network._plan.planner import Decision, Planner
from railrel.network._plan.prices import plan_prices
from railrel.network._plan.programme.rules import ProgrammeRules, checked_barred, checked_committed, renewal_calendar
from railrel.network._plan.programme_planner import ProgrammePlanner
from railrel.network._plan.result import NetworkPlan
from railrel.network._plan.traffic import Traffic
from railrel.network._plan.wear import WearSettings
from railrel.network._rules import InspectionRule
from railrel.network._solver.paths import MAX_HORIZON_YEARS

# These keep a plan's memory and time within what a workstation has.
_MAX_SEGMENT_YEARS = 20_000_000
_MAX_RAIL_YEARS_WITH_GROWTH = 50_000_000
_MAX_INTERVALS = 40
_MAX_BUDGET_FACTORS = 20


@dataclass(frozen=True)
class NetworkModel:
    """When to renew each segment of a network, and how often to test, grind and lubricate it.

    A plan starts on the day after the observation window. Renewals fall at the start of a year, and replace
    both rails of a whole segment. Each year's test interval is chosen for the rail's age in that year.

    The cost is the present value of all spending within the horizon, plus the depreciation at its end: the
    price of new rail less the residual value of the rail then in the track. That value is what keeping the rail
    for the rest of its economic life saves against the equivalent annual cost of new rail. So a plan gains nothing
    by running the track down in its last years. Laying the rail that is in the track at the start is not counted.

    Parameters
    ----------
    fit
        From `fit_network`.
    costs
        ``renewal``, ``inspection``, ``repair`` for a defect found, and ``failure`` for a break with its repair.
        With wear data also ``grinding`` for one pass, ``downtime`` for an hour and ``lubrication`` for a kg.
        Give ``renewal``, ``inspection`` and ``grinding`` each as a `railrel.cost.Price`, or as a bare number for a
        km of track with both its rails. A segment's ``consequence`` multiplies the cost of its breaks.
        A ``setup`` price is paid for each work site: touching segments of one track that are renewed in one year.
    horizon_years
        The years to plan, up to 60.
    traffic_growth
        The fraction by which the traffic grows from each year to the next, such as 0.02; negative for a decline. The
        first year carries ``mgt_per_year``. A test interval in months then grows in tonnage.
    renewal_budget
        The most that renewals and their setup may cost in a year: one amount, or one for each year. None sets no
        limit. Money that is not spent does not carry over.
    max_breaks_per_km_year
        The limit on each segment's expected breaks in every year. It must hold at the cautious end: at the 90th
        percentile of the share of defects that break the rail, and half a standard deviation above the segment's rate.
    max_interval_mgt, max_interval_months
        The longest test interval. A longer one of ``intervals_months`` is cut down to it.
    max_lengthening
        The longest test interval as a multiple of the segment's present one: 1 allows none to be longer than now.
    rule
        An `InspectionRule`. Its longest test interval holds on each segment. Its service-failure rate holds for each
        line as a whole, in every year and at the cautious end, with the breaks of all types.
    intervals_months
        The test intervals that can be run.
    one_interval_per
        ``"line"`` gives all segments of a line the same test interval, in months, in each year.
    max_test_km_per_year
        The most km of track that all tests together may cover in a year.
    min_site_km
        The least length of a work site. A shorter piece of unbroken track may be renewed as a whole, and a site
        that holds a committed renewal may be of any length.
    committed
        The calendar year in which a segment is next renewed, by ``segment_id``: ``{"L1-0042": 2026}``.
    barred
        The year or years in which a segment may not be renewed: ``{"L1-0042": [2026, 2027]}``. A list of segments
        bars them in every year.
    derailment_probability
        The chance that a break derails a train, at the ``derailment`` price.
    record_stays_with
        Whether a segment's own record, good or bad, stays with the ``"site"`` after a renewal or leaves with the
        ``"rail"``. New rail then has the rate of like track among its neighbours.
    repair_weld_life_mgt
        The mean tonnage until a repair weld develops a defect. Each repair makes two, which stay until the rail is
        renewed. The fitted rates hold such defects already, so this changes only how they go on beyond the log's ages.
    present_renewal_mgt
        The tonnage at which you now renew, for the comparison with present practice; infinity if age is no
        reason. Left out, present practice is given the benefit of the best single tonnage.
    wear_limit_mm2, damage_mm_per_mgt, reprofiling_mm
        As in `railrel.grinding.Curve`, for segments that give no value of their own. The defaults are for
        Reddy's (2004) BV50 rail.
    max_grinding_interval_mgt
        The longest grinding interval. Nothing in this model links grinding to defects, so this limit must.
    grinder, lubricators
        As in `railrel.grinding.GrindingModel`.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology.
    """

    fit: NetworkFit = field(repr=False)
    _: KW_ONLY
    costs: CostModel
    horizon_years: int = 20
    traffic_growth: float = 0.0
    renewal_budget: float | Sequence[float] | None = None
    max_breaks_per_km_year: float | None = None
    max_interval_mgt: float | None = None
    max_interval_months: float | None = None
    max_lengthening: float | None = None
    rule: InspectionRule | None = None
    intervals_months: Sequence[float] = (0.5, 1, 1.5, 2, 3, 4, 6, 9, 12, 18, 24)
    one_interval_per: str | None = None
    max_test_km_per_year: float | None = None
    min_site_km: float | None = None
    committed: Mapping[str, int] | None = None
    barred: Mapping[str, int | Sequence[int]] | Sequence[str] | None = None
    derailment_probability: float = 0.0
    record_stays_with: str = "site"
    repair_weld_life_mgt: float | None = None
    present_renewal_mgt: float | None = None
    wear_limit_mm2: float = 440.0
    damage_mm_per_mgt: float = 0.01
    reprofiling_mm: float = 0.1
    max_grinding_interval_mgt: float = 15.0
    grinder: Grinder = field(default_factory=Grinder)
    lubricators: Lubricators = field(default_factory=Lubricators)

    def __post_init__(self) -> None:
        segments = checks.instance("fit", self.fit, NetworkFit)._defect_model.history.segments
        if not self.fit._ages_are_known:
            raise InputError(
                "a plan needs the ages of the rails, which a log alone does not give; read it with a register"
            )
        checks.instance("costs", self.costs, CostModel)
        checks.instance("grinder", self.grinder, Grinder)
        checks.instance("lubricators", self.lubricators, Lubricators)
        years = checks.integer("horizon_years", self.horizon_years, at_least=1, at_most=MAX_HORIZON_YEARS)
        checks.integer("segments × horizon_years", years * len(segments.length_km), at_most=_MAX_SEGMENT_YEARS)
        months = np.unique(checks.vector("intervals_months", self.intervals_months, at_least=0.01, at_most=1200))
        checks.integer("the number of intervals_months", len(months), at_most=_MAX_INTERVALS)
        set_fields(
            self,
            horizon_years=years,
            intervals_months=months.tolist(),
            derailment_probability=checks.probability("derailment_probability", self.derailment_probability),
        )
        if self.present_renewal_mgt is not None:
            set_fields(self, present_renewal_mgt=_tonnage("present_renewal_mgt", self.present_renewal_mgt))
        self._check_outlook(segments)
        self._check_wear_settings()
        self._check_limits()
        _ = self._prices  # A missing price is refused now, and not when a plan is made.
        self._check_budget()
        self._check_programme(segments)
        _ = self._rules  # So is a segment that the network lacks.

    def _check_outlook(self, segments: Segments) -> None:
        set_fields(self, traffic_growth=checked_growth("traffic_growth", self.traffic_growth))
        rail_years = len(segments.length_km) * self.horizon_years * (self.horizon_years + 1) // 2
        if self.traffic_growth:
            name = "with traffic_growth, segments × horizon_years × (horizon_years + 1) / 2"
            checks.integer(name, rail_years, at_most=_MAX_RAIL_YEARS_WITH_GROWTH)
        checks.choice("record_stays_with", self.record_stays_with, ("site", "rail"))
        if self.repair_weld_life_mgt is not None:
            life_mgt = checks.number("repair_weld_life_mgt", self.repair_weld_life_mgt, at_least=10)
            checks.usual("repair_weld_life_mgt", life_mgt, 100, 100_000, "MGT")
            set_fields(self, repair_weld_life_mgt=life_mgt)

    def _check_wear_settings(self) -> None:
        checks.non_negative("damage_mm_per_mgt", self.damage_mm_per_mgt)  # A curve would also take None.
        # Any curve serves to check the settings that all curves share.
        curve = Curve(
            length_m=M_PER_KM,
            high_wear_mm2_per_mgt=0,
            low_wear_mm2_per_mgt=0,
            wear_limit_mm2=self.wear_limit_mm2,
            damage_mm_per_mgt=self.damage_mm_per_mgt,
            reprofiling_mm=self.reprofiling_mm,
        )
        longest_mgt = checks.number("max_grinding_interval_mgt", self.max_grinding_interval_mgt, at_least=1)
        checks.usual("max_grinding_interval_mgt", longest_mgt, 0.1, 1000, "MGT", MGT_HINT)
        set_fields(
            self,
            wear_limit_mm2=curve.wear_limit_mm2,
            damage_mm_per_mgt=curve.damage_mm_per_mgt,
            reprofiling_mm=curve.reprofiling_mm,
            max_grinding_interval_mgt=longest_mgt,
        )

    def _check_limits(self) -> None:
        if self.rule is not None:
            checks.instance("rule", self.rule, InspectionRule)
        for name in ("max_breaks_per_km_year", "max_interval_mgt", "max_interval_months", "max_test_km_per_year"):
            limit = getattr(self, name)
            if limit is not None:
                set_fields(self, **{name: checks.positive(name, limit)})
        if self.max_interval_mgt is not None:
            checks.usual("max_interval_mgt", self.max_interval_mgt, 0.1, 500, "MGT")
        if self.max_interval_months is not None:
            checks.usual("max_interval_months", self.max_interval_months, 0.2, 120, "months")
        if self.max_lengthening is not None:
            factor = checks.number("max_lengthening", self.max_lengthening, at_least=1)
            checks.usual("max_lengthening", factor, 1, 8, "times the present interval", "1.5 allows 50 % longer.")
            set_fields(self, max_lengthening=factor)

    def _check_programme(self, segments: Segments) -> None:
        if self.one_interval_per is not None:
            checks.choice("one_interval_per", self.one_interval_per, ("line",))
            if not any(segments.line):
                raise InputError('one_interval_per="line" needs a column line in the segments file')
        if self.min_site_km is not None:
            set_fields(self, min_site_km=checks.non_negative("min_site_km", self.min_site_km))
            checks.usual("min_site_km", self.min_site_km, 0, 30, "km")
            if self.min_site_km and not segments.is_located:
                raise InputError("min_site_km needs the columns line, from_km and to_km in the segments file")
        if self.committed is not None:
            set_fields(self, committed=checked_committed(self.committed, self._calendar_years))
        if self.barred is not None:
            set_fields(self, barred=checked_barred(self.barred))

    @property
    def _calendar_years(self) -> Ints:
        return year_of(self.fit._defect_model.history.window.end) + np.arange(self.horizon_years)

    @cached_property
    def _rules(self) -> ProgrammeRules:
        segments = self.fit._defect_model.history.segments
        committed, barred = renewal_calendar(self.committed or {}, self.barred or {}, segments, self._calendar_years)
        return ProgrammeRules(
            one_interval_per_line=self.one_interval_per is not None,
            max_test_km_per_year=self.max_test_km_per_year or math.inf,
            min_site_km=self.min_site_km or 0.0,
            setup=self._prices.price("setup", 0),
            committed=committed,
            barred=barred,
        )

    @cached_property
    def _prices(self) -> CostModel:
        return plan_prices(self.costs, self.fit._defect_model.history.segments, self.derailment_probability)

    def _check_budget(self) -> None:
        if self.renewal_budget is None:
            return
        if not isinstance(self.renewal_budget, list | tuple | np.ndarray):
            set_fields(self, renewal_budget=checks.non_negative("renewal_budget", self.renewal_budget))
            return
        budget = checks.vector("renewal_budget", self.renewal_budget, at_least=0)
        if len(budget) != self.horizon_years:
            raise InputError(
                f"renewal_budget has {counted(len(budget), 'amount')} but horizon_years is {self.horizon_years}; "
                "give one for each year, or one for all"
            )
        set_fields(self, renewal_budget=budget.tolist())

    def optimize(
        self,
        *,
        budget_factors: Sequence[float] = (1.1, 1.25, 1.5, math.inf),
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> NetworkPlan:
        """Find the plan of least cost within the budget and the limits, and compare it with present practice.

        The budget, the cap on testing and the rules on work sites are always kept. Where they do not allow every
        segment to stay within the limits on breaks and wear, the plan goes over them as little as it can,
        ``limits_met`` is False, ``shortfalls`` says by how much, and there is a ``limit_not_met`` warning.

        Parameters
        ----------
        budget_factors
            Up to 20 multiples of the budget to solve for as well, which show what more money would buy.
        workers, executor
            The number of threads on which the segments are costed, or any `concurrent.futures.Executor`.
            The plan is the same on all of them.

        Returns
        -------
        The plan, with a lower bound on the cost of any plan, present practice, and what other budgets would give.

        References
        ----------
        Dantzig, G. B. and Wolfe, P. (1960). Decomposition principle for linear programs. *Operations Research* 8,
        101–111.
        """
        factors = checks.vector("budget_factors", budget_factors, above=0, finite=False, allow_empty=True)
        checks.integer("the number of budget_factors", len(factors), at_most=_MAX_BUDGET_FACTORS)
        planner = self._planner(workers, executor)
        best = planner.optimize([] if self.renewal_budget is None else factors.tolist())
        best = planner.within_rule(best, partial(self._planner, workers, executor))
        present = self._at_tonnage(planner, self.present_renewal_mgt, present_intervals=True)
        return self._plan(planner, best, present)

    def evaluate(
        self,
        *,
        plan: Any = None,
        renewal_mgt: float | None = None,
        inspection: str = "best",
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> NetworkPlan:
        """Price your own plan, or the usual rule: renew at one tonnage, oldest first, as far as the budget goes.

        Parameters
        ----------
        plan
            An edited copy of the workbook or the CSV file that `NetworkPlan.write` gives, or of the DataFrame from
            ``to_frame()``. Its renewal years and test intervals are priced as they stand, and ``shortfalls`` names
            the limits and budgets that they break. The next two arguments are for the rule alone.
        renewal_mgt
            The tonnage; infinity never renews for age. Left out, the best single tonnage is found.
        inspection
            ``"best"`` chooses the test intervals as `optimize` does, and renews first what would go over the
            limit on breaks. ``"present"`` keeps today's intervals and does not act on that limit. Both renew
            worn-out rail first.
        workers, executor
            As in `optimize`.

        Returns
        -------
        Your plan beside present practice, or the plan that the rule gives, with the tonnage as its ``renewal_mgt``.
        """
        if plan is not None:
            if renewal_mgt is not None or inspection != "best":
                raise InputError("a plan has its own renewals and test intervals; leave out renewal_mgt and inspection")
            planner = self._planner(workers, executor)
            edited = planner.as_edited(plan.to_frame() if isinstance(plan, NetworkPlan) else plan)
            present = self._at_tonnage(planner, self.present_renewal_mgt, present_intervals=True)
            return self._plan(planner, edited, present)
        tonnage = None if renewal_mgt is None else _tonnage("renewal_mgt", renewal_mgt)
        checks.choice("inspection", inspection, ("best", "present"))
        return self._at_tonnage(self._planner(workers, executor), tonnage, present_intervals=inspection == "present")

    def _at_tonnage(self, planner: Planner, renewal_mgt: float | None, *, present_intervals: bool) -> NetworkPlan:
        decision = planner.at_tonnage(renewal_mgt, present_intervals=present_intervals)
        return self._plan(planner, decision)

    def _plan(self, planner: Planner, decision: Decision, present: NetworkPlan | None = None) -> NetworkPlan:
        figures = planner.figures(decision)
        figures["warnings"] += (*self.fit.warnings, *self.fit.records.warnings)
        return NetworkPlan(model=self, present=present, **figures)

    def _planner(self, workers: int | None, executor: Executor | None, break_weight: Floats | float = 1.0) -> Planner:
        budget = math.inf if self.renewal_budget is None else self.renewal_budget
        settings = PlanSettings(
            costs=self._prices,
            budget=np.full(self.horizon_years, budget, dtype=float),
            max_breaks_per_km_year=self.max_breaks_per_km_year or math.inf,
            max_interval_mgt=self.max_interval_mgt or math.inf,
            max_interval_months=self.max_interval_months or math.inf,
            max_lengthening=self.max_lengthening or math.inf,
            intervals_months=self.intervals_months,
            derailment_probability=self.derailment_probability,
            traffic_growth=self.traffic_growth,
            record_leaves_with_rail=self.record_stays_with == "rail",
            repair_weld_life_mgt=self.repair_weld_life_mgt,
            wear=WearSettings(
                wear_limit_mm2=self.wear_limit_mm2,
                damage_mm_per_mgt=self.damage_mm_per_mgt,
                reprofiling_mm=self.reprofiling_mm,
                max_grinding_interval_mgt=self.max_grinding_interval_mgt,
                grinder=self.grinder,
                lubricators=self.lubricators,
            ),
            programme=self._rules,
            break_weight=break_weight,
        )
        if self.rule is not None:
            rule = LineRule(self.rule, self.fit._defect_model.history.segments)
            quietest = float(Traffic(self.traffic_growth, self.horizon_years).factors.min())
            settings = settings._replace(
                rule=rule,
                max_interval_mgt=np.minimum(settings.max_interval_mgt, rule.max_interval_mgt(quietest)),
                max_interval_months=np.minimum(settings.max_interval_months, rule.max_interval_months),
            )
        planner = ProgrammePlanner if self._rules.any_is_set else Planner
        return planner(self.fit._defect_model, settings, workers=workers, executor=executor)


def _tonnage(name: str, value: object) -> float:
    tonnage = checks.number(name, value, above=0, finite=False)
    if math.isfinite(tonnage):
        checks.usual(name, tonnage, 20, 10_000, "MGT")
    return tonnage
