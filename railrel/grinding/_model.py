"""Grinding and lubrication of one curve."""

import dataclasses
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from railrel._core import checks, runs
from railrel._core.types import Floats, FrozenDict, set_fields
from railrel.cost import CostModel
from railrel.defects import Defect
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.grinding._calculation.cost import (
    mean_breaks,
    outcomes_in_track,
    peak_breaks,
    priced,
    risk_by_outcome,
    yearly_work,
)
from railrel.grinding._calculation.metal_loss import Decisions, rails_of
from railrel.grinding._calculation.reddy import YearlyRecord, reddy_sums
from railrel.grinding._calculation.search import ONE_CURVE, Effort, Search, exceeds_cap
from railrel.grinding._calculation.simulation import Simulation, check_size
from railrel.grinding._calculation.surface_cracks import deepest_crack_mm, needed_depth_mm
from railrel.grinding._inputs.breaks_and_cracks import RailBreaks, SurfaceCracks
from railrel.grinding._inputs.curve import Curve
from railrel.grinding._inputs.curve_arrays import CurveArrays, curve_arrays
from railrel.grinding._inputs.equipment import LUBRICATIONS, Grinder, Lubricators
from railrel.grinding._inputs.limits import LONGEST_INTERVAL_MGT, SHORTEST_INTERVAL_MGT, Limits
from railrel.grinding._inputs.ranges import INTERVAL, VISIT_DEPTH
from railrel.grinding._inputs.scatter import checked_scatter
from railrel.grinding._inputs.setting import Setting
from railrel.grinding._lubrication_words import UNPRICED
from railrel.grinding._results.breakdown import cost_by_reddy, cost_of_a_metre
from railrel.grinding._results.caveats import (
    cap_not_met,
    defect_caveats,
    extrapolation_caveats,
    for_one_curve,
    optimum_caveats,
    plan_caveats,
    reddy_caveats,
)
from railrel.grinding._results.plan import GrindingPlan
from railrel.grinding._results.simulation import GrindingSimulation, simulation_result
from railrel.track import Traffic

MAX_LIVES = 1_000_000

_DEPTH_ROUNDING = 1 - 1e-9
"""A depth within this ratio of the least allowed falls short of it by rounding alone."""


@dataclass(frozen=True)
class GrindingModel:
    """What grinding and lubrication cost on one curve, for a metre of track with both its rails.

    A rail that loses w mm² for each MGT to traffic, and x mm² to grinding every τ MGT, lasts
    Y = limit / (T (w + x / τ)) years under T MGT a year. With δ = ln(1 + r), it costs each year

        (g + d / (1000 v)) n T / τ  +  (I + present value of its defects) δ / (1 − exp(−δ Y))

    for n passes a visit at v km/h. Inspection and lubrication are added once for the track. The prices
    and the wear model are Reddy's (2004, chapters 5 and 6).

    Parameters
    ----------
    curve
        The curve and the state of its rails.
    traffic
        Its tonnage a year, T.
    costs
        ``grinding`` (g) is one pass, ``downtime`` (d) an hour of grinding, and ``renewal`` (I) new rail. Where they
        apply: ``lubrication`` is a kilogram, ``inspection`` one test, and ``repair``, ``failure`` and ``derailment``
        one event. A `railrel.cost.Price` is converted. As bare numbers, ``grinding`` and ``renewal`` are for a metre
        of one rail, and ``inspection`` for a metre of track.
    grinder, lubricators
        The plant.
    defects
        Each type of `railrel.defects.Defect` along the rail. The two rails share them equally. Their rate follows
        the grinding interval and the lubrication, and the share that breaks follows ``inspect_every_mgt``.
    breaks
        In place of ``defects``: one law of defects, of which a fixed share is found. With neither, breaks are
        not priced.
    cracks
        Makes the rate of all defects depend on the depth of surface cracks, and so on the grinding.
    inspect_every_mgt
        The tonnage between ultrasonic tests. Without it there are none.
    convention
        ``"exact"``, or ``"reddy"`` for the sums of the thesis's Appendix E: whole years, start-of-year
        annuities, and the mean of the two rails. That gives about half the cost of a metre of track.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology. Chapters 5 and 6,
    and Appendix E.

    Examples
    --------
    >>> curve = Curve(length_m=400, high_wear_mm2_per_mgt=1.5, low_wear_mm2_per_mgt=0.4, damage_mm_per_mgt=0.01)
    >>> costs = CostModel(discount_rate=0.05, grinding=2, downtime=3000, renewal=150)
    >>> model = GrindingModel(curve, traffic=Traffic(mgt_per_year=20), costs=costs)
    >>> round(model.evaluate(interval_mgt=15).high_life_mgt)
    209
    """

    curve: Curve
    _: KW_ONLY
    traffic: Traffic
    costs: CostModel
    grinder: Grinder = field(default_factory=Grinder)
    lubricators: Lubricators = field(default_factory=Lubricators)
    defects: Sequence[Defect] | None = None
    breaks: RailBreaks | None = None
    cracks: SurfaceCracks | None = None
    inspect_every_mgt: float | None = None
    convention: str = "exact"
    # The thesis's own years for the high and the low rail, which its convention prices at one visit a year.
    # `cases.reddy` gives each as a mapping of the fields of `YearlyRecord`, and so needs no class of ours.
    _yearly_records: Sequence[Mapping[str, Any]] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        curve = checks.instance("curve", self.curve, Curve)
        checks.instance("traffic", self.traffic, Traffic)
        checks.choice("convention", self.convention, ("exact", "reddy"))
        self._setting.check_curves(self._curves)
        if self.convention == "reddy" and (self.cracks or curve.high_worn_mm2 or curve.low_worn_mm2 or curve.age_mgt):
            raise InputError('convention="reddy" knows neither surface cracks nor part-worn rail; use "exact"')
        if self.convention == "reddy" and self._setting.defects:
            raise InputError('convention="reddy" takes breaks=, not defects=; use "exact"')
        records = [FrozenDict(record) for record in self._yearly_records]
        set_fields(self, defects=self._setting.defects, _yearly_records=records)

    @cached_property
    def _setting(self) -> Setting:
        return Setting(
            costs=self.costs,
            grinder=self.grinder,
            lubricators=self.lubricators,
            defects=self.defects,
            breaks=self.breaks,
            cracks=self.cracks,
            inspect_every_mgt=self.inspect_every_mgt,
            can_lubricate=self.curve.lubricated_wear_mm2_per_mgt is not None,
            outcomes_recorded=self.convention == "reddy" and bool(self._yearly_records),
        )

    @cached_property
    def _curves(self) -> CurveArrays:
        """The curve as a table of one row."""
        return self._setting.with_lubricators(curve_arrays([self.curve], self.traffic.mgt_per_year))

    def _search(self, limits: Limits, effort: Effort) -> Search:
        limits.check_setting(self._setting)
        return Search(self._setting, self._curves, limits, effort)

    def _require_exact(self, job: str) -> None:
        if self.convention != "exact":
            raise InputError(f'convention="reddy" only prices single cases; {job} needs convention="exact"')

    def _checked_lubrication(self, lubrication: str | None) -> str:
        possible = self._setting.can_lubricate
        if lubrication is None:
            return "continuous" if possible else "none"
        if checks.choice("lubrication", lubrication, LUBRICATIONS) != "none" and not possible:
            raise InputError(f"lubrication={lubrication!r} needs the curve's lubricated_wear_mm2_per_mgt")
        return lubrication

    def _checked_plan(self, interval_mgt: float, lubrication: str, depth_mm: float | None) -> Decisions:
        interval = np.array([INTERVAL.checked("interval_mgt", interval_mgt)])
        lubricated_share = np.array([self._setting.lubricated_share(lubrication)])
        needed = needed_depth_mm(self._setting, self._curves, interval, lubricated_share)
        if depth_mm is None:
            return Decisions(interval, needed, lubricated_share)
        depth = VISIT_DEPTH.checked("depth_mm", depth_mm)
        least = self.curve.reprofiling_mm if self.cracks else needed.item()
        if depth < least * _DEPTH_ROUNDING:
            reason = "reprofiling_mm" if self.cracks else "what leaves no damage; to price less, give cracks="
            raise InputError(f"depth_mm must be at least {least:.6g} ({reason}), not {depth:g}")
        return Decisions(interval, np.array([depth]), lubricated_share)

    def evaluate(
        self, interval_mgt: float, *, lubrication: str | None = None, depth_mm: float | None = None
    ) -> GrindingPlan:
        """Price one plan.

        Parameters
        ----------
        interval_mgt
            The tonnage between visits.
        lubrication
            ``"continuous"``, ``"stop-start"`` or ``"none"``; by default continuous where the curve can be
            lubricated. Under ``convention="reddy"`` the default is the thesis's chapter 5: the wear of
            lubricated rail, with the lubricant left out of the cost.
        depth_mm
            What each visit takes off the high rail. By default, just enough to leave no damage. Less
            than that can be priced only with a crack model.

        Returns
        -------
        A `GrindingPlan`, with the cost, the lives of the rails and their breaks.
        """
        name = self._checked_lubrication(lubrication)
        plan = self._checked_plan(interval_mgt, name, depth_mm)
        if self.convention == "reddy":
            return self._reddy_plan(plan, name, with_lubricant=lubrication is not None)
        return self._exact_plan(plan, name)

    def _exact_plan(self, plan: Decisions, lubrication: str) -> GrindingPlan:
        setting = self._setting
        curves = self._curves
        work = yearly_work(setting, curves, plan)
        parts = priced(setting, curves, work, plan.lubricated_share)
        risk = risk_by_outcome(setting, work)
        cost = cost_of_a_metre(setting, curves, parts, risk)
        outcomes = outcomes_in_track(setting, curves, plan)
        rails = rails_of(curves, self.grinder, plan.interval_mgt, plan.lubricated_share)
        high_life = rails.high.wear_life(plan)
        low_life = rails.low.wear_life(plan)
        crack_mm = deepest_crack_mm(setting, curves, plan)
        return GrindingPlan(
            interval_mgt=plan.interval_mgt.item(),
            depth_mm=plan.depth_mm.item(),
            lubrication=lubrication,
            cost=cost,
            high_passes=rails.high.passes(plan.depth_mm).item(),
            low_passes=rails.low.passes(plan.depth_mm).item(),
            high_life_mgt=high_life.from_new_mgt.item(),
            low_life_mgt=low_life.from_new_mgt.item(),
            high_remaining_mgt=high_life.remaining_mgt.item(),
            low_remaining_mgt=low_life.remaining_mgt.item(),
            lubricator_count=0.0 if lubrication == "none" else curves.lubricator_count.item(),
            breaks_per_km_year=_item(mean_breaks(setting, curves, plan)),
            peak_breaks_per_km_year=_item(peak_breaks(setting, curves, plan)),
            expected_breaks=None if outcomes is None else outcomes.breaks.item(),
            expected_found=None if outcomes is None else outcomes.found.item(),
            crack_depth_mm=_item(crack_mm),
            extrapolated=curves.extrapolated(plan.interval_mgt).item(),
            model=self,
            method="Wear and grinding spread evenly over each rail's life, repeated for ever",
            warnings=(
                *curves.wear_caveats,
                *extrapolation_caveats(curves, plan),
                *for_one_curve(plan_caveats(setting, curves, plan, crack_mm)),
                *defect_caveats(setting, curves, plan),
                *cost.warnings,
            ),
        )

    def _reddy_plan(self, plan: Decisions, lubrication: str, *, with_lubricant: bool) -> GrindingPlan:
        if self.grinder.visit_cost:
            raise InputError('convention="reddy" has no visit_cost; use "exact"')
        curves = self._curves
        traffic = self.traffic.mgt_per_year
        records = [YearlyRecord(**record) for record in self._yearly_records]
        sums = reddy_sums(self._setting, curves, plan, lubrication, with_lubricant=with_lubricant, records=records)
        cost = cost_by_reddy(self._setting, curves, sums)
        return GrindingPlan(
            interval_mgt=plan.interval_mgt.item(),
            depth_mm=plan.depth_mm.item(),
            lubrication=lubrication if with_lubricant or lubrication == "none" else UNPRICED,
            cost=cost,
            high_passes=sums.high.passes_per_visit,
            low_passes=sums.low.passes_per_visit,
            high_life_mgt=sums.high.life_years * traffic,
            low_life_mgt=sums.low.life_years * traffic,
            high_remaining_mgt=sums.high.life_years * traffic,
            low_remaining_mgt=sums.low.life_years * traffic,
            lubricator_count=0.0 if lubrication == "none" else curves.lubricator_count.item(),
            extrapolated=curves.extrapolated(plan.interval_mgt).item(),
            model=self,
            method=f"Reddy (2004), Appendix E, on {'the yearly records' if sums.from_records else 'mean rates'}",
            warnings=(*reddy_caveats(sums), *curves.wear_caveats, *cost.warnings),
        )

    def optimize(
        self,
        *,
        lubrication: str | None = None,
        min_interval_mgt: float = SHORTEST_INTERVAL_MGT,
        max_interval_mgt: float = LONGEST_INTERVAL_MGT,
        max_breaks_per_km_year: float | None = None,
    ) -> GrindingPlan:
        """Find the cheapest interval, depth and lubrication.

        The depth is never more than what leaves no damage, and without a crack model it is just that.

        Parameters
        ----------
        lubrication
            Fixes the lubrication. By default it is chosen too.
        min_interval_mgt, max_interval_mgt
            The intervals allowed. Where fatigue is not modelled, set the longest from your own rules: Reddy (2004,
            section 6.3) cites 5 to 8 MGT below 600 m radius, and 12 to 15 for premium steel.
        max_breaks_per_km_year
            A cap on the worst year, ``peak_breaks_per_km_year``.

        Returns
        -------
        The best `GrindingPlan`, with its near-optimal ranges and the least cost of each lubrication.
        """
        self._require_exact("optimize")
        limits = Limits(
            lubrication=None if lubrication is None else self._checked_lubrication(lubrication),
            min_interval_mgt=min_interval_mgt,
            max_interval_mgt=max_interval_mgt,
            max_breaks_per_km_year=max_breaks_per_km_year,
        )
        search = self._search(limits, ONE_CURVE)
        by_lubrication = search.best()
        index, best = by_lubrication.cheapest_lubrication()
        if exceeds_cap(best.score).item():
            raise cap_not_met(search, best.score.item(), "the curve")

        name = search.lubrications[index.item()]
        result = self._exact_plan(best.plan, name)
        at_cap = search.at_cap(peak_breaks(self._setting, self._curves, best.plan))
        crack_mm = deepest_crack_mm(self._setting, self._curves, best.plan)
        year_end_factor = self._setting.year_end_factor
        return dataclasses.replace(
            result,
            on_bound=(search.at_interval_limit(best.plan.interval_mgt) | at_cap).item(),
            near_optimal_interval_mgt=search.under(name).near_optimal_intervals(best),
            near_optimal_depth_mm=search.under(name).near_optimal_depths(best),
            annual_by_lubrication={
                option: score.item() * year_end_factor
                for option, score in zip(search.lubrications, by_lubrication.score, strict=True)
                if not exceeds_cap(score).item()
            },
            _limits=limits,
            method=f"{result.method}; each lubrication searched on a grid, then by golden sections",
            warnings=(*optimum_caveats(search, best.plan, at_cap, crack_mm), *result.warnings),
        )

    def simulate(
        self,
        interval_mgt: float,
        *,
        lubrication: str | None = None,
        depth_mm: float | None = None,
        wear_cov: float | None = None,
        depth_cov: float = 0.0,
        wear_factor: DistributionLike = 1.0,
        lives: int = 2000,
        confidence: float = 0.95,
        seed: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> GrindingSimulation:
        """Follow rails visit by visit under random wear, for the spread of their life and cost.

        Parameters
        ----------
        interval_mgt, lubrication, depth_mm
            The plan, as in `evaluate`. To follow a plan from `optimize`, pass all three.
        wear_cov
            The coefficient of variation of the wear in one interval (lognormal). By default it is the
            ``cov`` of each rail's `WearRate`.
        depth_cov
            The same for the depth that a visit takes.
        wear_factor
            A factor on the wear rate that is drawn once and holds throughout: the uncertainty of the rate
            itself. Unlike the two above, it does not average out over a life.
        lives
            The number of simulated curves, at most a million.
        confidence
            The level of the intervals.
        seed, workers, executor
            The same seed gives the same result on any number of threads and on any executor.

        Returns
        -------
        A `GrindingSimulation`, with the life and the cost of every simulated curve.
        """
        self._require_exact("simulate")
        name = self._checked_lubrication(lubrication)
        plan = self._checked_plan(interval_mgt, name, depth_mm)
        at_mean_wear = self._exact_plan(plan, name)
        seed = runs.resolve_seed(seed)
        lives = checks.integer("lives", lives, at_least=2, at_most=MAX_LIVES)
        confidence = checks.level("confidence", confidence)
        check_size(lives, visits=max(at_mean_wear.high_life_mgt, at_mean_wear.low_life_mgt) / at_mean_wear.interval_mgt)
        scatter = checked_scatter(self.curve, name, wear_cov, depth_cov, wear_factor)
        drawn = Simulation(self._setting, self._curves, plan, scatter, seed).run(lives, workers, executor)
        return simulation_result(
            at_mean_wear, self._setting, self._curves, scatter, drawn, confidence=confidence, seed=seed
        )


def _item(values: Floats | None) -> float | None:
    """The one curve's value of a figure that may not be modelled."""
    return None if values is None else values.item()
