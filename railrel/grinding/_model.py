"""Grinding and lubrication of one curve."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np

from railrel._core import checks
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel.cost import CostBreakdown, CostModel
from railrel.distributions import DistributionLike
from railrel.errors import InputError
from railrel.grinding._caveats import (
    EARLIER_RENEWAL,
    NO_FATIGUE_PENALTY,
    WORN_AWAY,
    curve_caveats,
    sentence,
    setting_caveats,
)
from railrel.grinding._curve import Curve
from railrel.grinding._kernel import BASIS, LUBRICATIONS, Columns, Setting, checked_interval, columns_of, extrapolated
from railrel.grinding._parts import Grinder, Lubricators, RailBreaks, SurfaceCracks
from railrel.grinding._plan import GrindingPlan
from railrel.grinding._reddy import RailHistory, reddy_plan
from railrel.grinding._search import LONGEST_MGT, ONE_CURVE, SHORTEST_MGT, Limits, Search, is_infeasible
from railrel.grinding._simulate import GrindingSimulation, simulate
from railrel.track import Traffic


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
        ``grinding`` (g) is one pass over a metre of one rail, ``downtime`` (d) an hour of grinding, and
        ``renewal`` (I) a metre of one rail. Where they apply: ``lubrication`` is a kilogram, ``inspection``
        one test of a metre of track, and ``repair``, ``failure`` and ``derailment`` one event.
    grinder, lubricators
        The plant.
    breaks
        The law of defects and breaks. Without it they are not priced.
    cracks
        Makes the break rate depend on grinding. Without it, only a limit stops the interval from growing.
    inspect_every_mgt
        The tonnage between ultrasonic tests. Without it they are not priced.
    convention
        ``"exact"``, or ``"reddy"`` for the sums of the thesis's Appendix E: whole years, start-of-year
        annuities, and the mean of the two rails. That gives about half the cost of a metre of track.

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
    breaks: RailBreaks | None = None
    cracks: SurfaceCracks | None = None
    inspect_every_mgt: float | None = None
    convention: str = "exact"
    # The thesis's own years for the high and the low rail, which its convention prices at one visit a year.
    _histories: tuple[RailHistory, RailHistory] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        curve = checks.instance("curve", self.curve, Curve)
        checks.instance("traffic", self.traffic, Traffic)
        checks.choice("convention", self.convention, ("exact", "reddy"))
        self._setting.check(self._curves)
        if self.convention == "reddy" and (self.cracks or curve.high_worn_mm2 or curve.low_worn_mm2 or curve.age_mgt):
            raise InputError('convention="reddy" knows neither surface cracks nor part-worn rail; use "exact"')

    @cached_property
    def _setting(self) -> Setting:
        return Setting(**{f.name: getattr(self, f.name) for f in dataclasses.fields(Setting)})

    @cached_property
    def _curves(self) -> Columns:
        columns = columns_of([self.curve]) | {"mgt_per_year": np.array([self.traffic.mgt_per_year])}
        return self._setting.with_lubricators(columns)

    def _require_exact(self, job: str) -> None:
        if self.convention != "exact":
            raise InputError(f'convention="reddy" only prices single cases; {job} needs convention="exact"')

    def _lubrication(self, lubrication: str | None) -> str:
        possible = self.curve.lubricated_wear_mm2_per_mgt is not None
        if lubrication is None:
            return "continuous" if possible else "none"
        if checks.choice("lubrication", lubrication, LUBRICATIONS) != "none" and not possible:
            raise InputError(f"lubrication={lubrication!r} needs the curve's lubricated_wear_mm2_per_mgt")
        return lubrication

    def _cost(self, parts: dict[str, float], periods_per_year: float = math.inf) -> CostBreakdown:
        yearly = self.traffic.mgt_per_year
        return CostBreakdown.from_annual(
            parts, self.costs, periods_per_year=periods_per_year, mgt_per_year=yearly, basis=BASIS
        )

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
        """
        setting, curves, name = self._setting, self._curves, self._lubrication(lubrication)
        interval = np.array([checked_interval("interval_mgt", interval_mgt)])
        lubricated = np.array([setting.share(name)])
        depth = needed = setting.needed_depth_mm(curves, interval, lubricated)
        if depth_mm is not None:
            depth = np.array([checks.non_negative("depth_mm", depth_mm)])
            checks.usual("depth_mm", depth.item(), 0, 5, "mm", "It is a depth, not an area.")
            least = self.curve.reprofiling_mm if self.cracks else needed.item()
            if depth.item() < least * (1 - 1e-9):
                reason = "reprofiling_mm" if self.cracks else "what leaves no damage; to price less, give cracks="
                raise InputError(f"depth_mm must be at least {least:.6g} ({reason}), not {depth.item():g}")
        if self.convention == "reddy":
            return reddy_plan(self, interval.item(), depth.item(), name, priced=lubrication is not None)

        outcome = setting.outcome(curves, interval, depth, lubricated)
        rails = setting.rails(curves, interval, lubricated)
        (high_life, high_left), (low_life, low_left) = (rail.lives_mgt(curves, interval, depth) for rail in rails)
        crack, outside = setting.deepest_crack_mm(curves, interval, depth, lubricated), extrapolated(curves, interval)
        caveats = [
            sentence(clause)
            for clause, applies in curve_caveats(setting, curves, interval, depth, lubricated).items()
            if applies.item()
        ]
        if outside.item():
            low, high = curves["measured_from_mgt"].item(), curves["measured_to_mgt"].item()
            measured = format_interval(low, high) if low < high else format_number(low)
            caveats.insert(0, f"Wear was measured at intervals of {measured} MGT; this plan is an extrapolation.")
        return GrindingPlan(
            interval_mgt=interval.item(),
            depth_mm=depth.item(),
            lubrication=name,
            cost=self._cost({part: value.item() for part, value in outcome.parts.items()}),
            high_passes=rails[0].passes(depth).item(),
            low_passes=rails[1].passes(depth).item(),
            high_life_mgt=high_life.item(),
            low_life_mgt=low_life.item(),
            high_remaining_mgt=high_left.item(),
            low_remaining_mgt=low_left.item(),
            lubricator_count=curves["lubricator_count"].item() * (name != "none"),
            breaks_per_km_year=outcome.mean_breaks.item() if self.breaks else None,
            peak_breaks_per_km_year=outcome.peak_breaks.item() if self.breaks else None,
            crack_depth_mm=None if crack is None else crack.item(),
            extrapolated=outside.item(),
            model=self,
            method="Wear and grinding spread evenly over each rail's life, repeated for ever",
            warnings=(*caveats, *setting_caveats(setting)),
        )

    def optimize(
        self,
        *,
        lubrication: str | None = None,
        min_interval_mgt: float = SHORTEST_MGT,
        max_interval_mgt: float = LONGEST_MGT,
        max_breaks_per_km_year: float | None = None,
    ) -> GrindingPlan:
        """Find the cheapest interval, depth and lubrication.

        The depth is never more than what leaves no damage, and without a crack model it is just that.

        Parameters
        ----------
        lubrication
            Fixes the lubrication. By default it is chosen too.
        min_interval_mgt, max_interval_mgt
            The intervals allowed. Without a crack model, set the longest from your own rules: Reddy (2004,
            section 6.3) cites 5 to 8 MGT below 600 m radius, and 12 to 15 for premium steel.
        max_breaks_per_km_year
            A cap on the worst year, ``peak_breaks_per_km_year``.
        """
        self._require_exact("optimize")
        limits = Limits(
            lubrication=None if lubrication is None else self._lubrication(lubrication),
            min_interval_mgt=min_interval_mgt,
            max_interval_mgt=max_interval_mgt,
            max_breaks_per_km_year=max_breaks_per_km_year,
        )
        search = Search(self._setting, self._curves, limits, ONE_CURVE)
        intervals, depths, scores = (values[:, 0] for values in search.best())
        best = int(scores.argmin())
        if is_infeasible(scores)[best]:
            raise search.unmet(scores[best])
        plan = self.evaluate(intervals[best], lubrication=search.options[best], depth_mm=depths[best])
        chosen = dataclasses.replace(search, limits=dataclasses.replace(limits, lubrication=plan.lubrication))
        interval, least = intervals[best : best + 1], scores[best]
        shallowest = self.curve.reprofiling_mm if self.cracks else plan.depth_mm
        capped = search.capped(np.array([plan.peak_breaks_per_km_year or 0.0])).item()
        bound = search.on_bound(interval).item()

        caveats = []
        if bound and limits.min_interval_mgt < limits.max_interval_mgt:
            side = "longest" if plan.interval_mgt >= limits.max_interval_mgt else "shortest"
            caveats.append(f"The best interval is the {side} allowed: the limit sets it, not the costs.")
        if capped:
            caveats.append("The cap on breaks sets this plan; a cheaper one would exceed it.")
        if capped and not plan.crack_depth_mm:
            caveats.append(sentence(WORN_AWAY))
        if self.cracks is None:
            caveats.append(f"{NO_FATIGUE_PENALTY}.")
        if search.earlier_renewal_pays(interval, depths[best : best + 1], chosen.lubricated[0]).item():
            caveats.append(sentence(EARLIER_RENEWAL))
        return dataclasses.replace(
            plan,
            on_bound=bound or capped,
            near_optimal_interval_mgt=_window(
                lambda x: chosen.at(x).score, plan.interval_mgt, limits.min_interval_mgt, limits.max_interval_mgt, least
            ),
            near_optimal_depth_mm=_window(
                lambda x: chosen.score(interval, x), plan.depth_mm, shallowest, 2 * plan.depth_mm + 0.5, least
            ),
            annual_by_lubrication={
                name: score * self._setting.year_end
                for name, score, unmet in zip(search.options, scores, is_infeasible(scores), strict=True)
                if not unmet
            },
            _limits=limits,
            method=f"{plan.method}; each lubrication searched on a grid, then by golden sections",
            warnings=(*caveats, *plan.warnings),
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
            A factor on the wear rate that is drawn once and holds throughout: the doubt about the rate
            itself. Unlike the two above, it does not average out over a life.
        lives
            The number of simulated curves, at most a million.
        confidence
            The level of the intervals.
        seed, workers, executor
            The same seed gives the same result on any number of threads and on any executor.
        """
        self._require_exact("simulate")
        return simulate(
            self.evaluate(interval_mgt, lubrication=lubrication, depth_mm=depth_mm),
            wear_cov=wear_cov,
            depth_cov=depth_cov,
            wear_factor=wear_factor,
            lives=lives,
            confidence=confidence,
            seed=seed,
            workers=workers,
            executor=executor,
        )


def _window(
    score: Callable[[Floats], Floats], best: float, low: float, high: float, least: float
) -> tuple[float, float]:
    """How far the decision can move each way from ``best`` before its score is 1 % above ``least``."""
    inside, outside = np.array([best, best]), np.array([low, high])
    for _ in range(4):
        trials = np.linspace(inside, outside, 13)
        near = score(trials.reshape(-1, 1, 1)).reshape(trials.shape) <= 1.01 * least
        near[0] = True
        last = np.cumprod(near, axis=0).sum(axis=0) - 1
        inside, outside = trials[last, [0, 1]], trials[np.minimum(last + 1, 12), [0, 1]]
    return float(inside[0]), float(inside[1])
