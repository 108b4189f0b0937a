"""The best plan for each of many curves."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks, runs
from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Bools, Floats
from railrel.cost import CostModel
from railrel.defects import Defect
from railrel.grinding._calculation.chunks import concatenated
from railrel.grinding._calculation.cost import (
    CostParts,
    Outcomes,
    Risk,
    mean_breaks,
    outcomes_in_track,
    peak_breaks,
    priced,
    risk_by_outcome,
    yearly_work,
)
from railrel.grinding._calculation.metal_loss import Decisions, wear_lives
from railrel.grinding._calculation.search import MANY_CURVES, Search, exceeds_cap
from railrel.grinding._calculation.surface_cracks import deepest_crack_mm
from railrel.grinding._inputs.breaks_and_cracks import RailBreaks, SurfaceCracks
from railrel.grinding._inputs.curve import Curve
from railrel.grinding._inputs.curve_arrays import CurveArrays
from railrel.grinding._inputs.curve_table import read_curves
from railrel.grinding._inputs.equipment import Grinder, Lubricators
from railrel.grinding._inputs.limits import LONGEST_INTERVAL_MGT, SHORTEST_INTERVAL_MGT, Limits
from railrel.grinding._inputs.setting import Setting
from railrel.grinding._results.breakdown import PartsByCurve, cost_of_whole_curves
from railrel.grinding._results.caveats import (
    CurveCaveat,
    cap_met_by_wear,
    cap_not_met,
    defect_caveats,
    earlier_renewal,
    fatigue_caveats,
    for_a_table,
    plan_caveats,
)
from railrel.grinding._results.curve_plans import CurvePlans
from railrel.track import Traffic

if TYPE_CHECKING:
    import pandas as pd

# The curves in one chunk. Larger chunks make fewer calls, and these keep a chunk's grid to a few megabytes.
_CHUNK_WEAR_ALONE = 4096
_CHUNK_WITH_BREAKS = 512
_CHUNK_WITH_CRACKS = 64


def optimize_curves(
    curves: pd.DataFrame | Mapping[str, Any] | Sequence[Curve],
    *,
    costs: CostModel,
    traffic: Traffic | None = None,
    grinder: Grinder | None = None,
    lubricators: Lubricators | None = None,
    defects: Sequence[Defect] | None = None,
    breaks: RailBreaks | None = None,
    cracks: SurfaceCracks | None = None,
    inspect_every_mgt: float | None = None,
    lubrication: str | None = None,
    min_interval_mgt: float = SHORTEST_INTERVAL_MGT,
    max_interval_mgt: float | None = None,
    max_breaks_per_km_year: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> CurvePlans:
    """Find the cheapest interval, depth and lubrication for each of up to a million curves.

    Parameters
    ----------
    curves
        A list of `Curve`, or a DataFrame or dict whose columns are the fields of `Curve`. A table may also
        have ``mgt_per_year``, and a ``max_interval_mgt`` for each curve. One number serves
        for a whole column, and a blank in an optional column stands for its default.
    traffic
        The traffic of the curves that have no ``mgt_per_year``.
    costs, grinder, lubricators, defects, breaks, cracks, inspect_every_mgt
        As in `GrindingModel`.
    lubrication, min_interval_mgt, max_interval_mgt, max_breaks_per_km_year
        As in `GrindingModel.optimize`. A curve that cannot be lubricated stays dry. Of a curve's own
        ``max_interval_mgt`` and the common one, the shorter holds; with neither, it is 80 MGT.
    workers, executor
        The number of threads, or an executor to run on.

    Returns
    -------
    A `CurvePlans`, with one item a curve in each array.

    References
    ----------
    Reddy, V. (2004). *Modelling and analysis of rail grinding and lubrication strategies for controlling rolling
    contact fatigue (RCF) and rail wear.* Master's thesis, Queensland University of Technology. Chapters 5 and 6.

    Examples
    --------
    >>> table = {"length_m": [300, 800], "high_wear_mm2_per_mgt": [3.0, 0.4], "low_wear_mm2_per_mgt": 0.3,
    ...          "lubricated_wear_mm2_per_mgt": [0.8, None], "radius_m": [300, 900],
    ...          "damage_mm_per_mgt": 0.01, "mgt_per_year": 20}
    >>> costs = CostModel(discount_rate=0.05, grinding=2, downtime=3000, renewal=150, lubrication=5)
    >>> optimize_curves(table, costs=costs, max_interval_mgt=15).lubrication.tolist()
    ['continuous', 'none']
    """
    arrays, names = read_curves(curves, traffic)
    setting = Setting(
        costs=costs,
        grinder=Grinder() if grinder is None else grinder,
        lubricators=Lubricators() if lubricators is None else lubricators,
        defects=defects,
        breaks=breaks,
        cracks=cracks,
        inspect_every_mgt=inspect_every_mgt,
        can_lubricate=bool(arrays.can_lubricate.any()),
    )
    if max_interval_mgt is None:
        # The default is for curves without a limit of their own. It must not cut a longer one.
        own_limits = np.nan_to_num(arrays.max_interval_mgt, nan=LONGEST_INTERVAL_MGT)
        arrays = dataclasses.replace(arrays, max_interval_mgt=own_limits)
        max_interval_mgt = max(float(own_limits.max()), LONGEST_INTERVAL_MGT)
    limits = Limits(
        lubrication=lubrication,
        min_interval_mgt=min_interval_mgt,
        max_interval_mgt=max_interval_mgt,
        max_breaks_per_km_year=max_breaks_per_km_year,
    )
    setting.check_curves(arrays)
    limits.check_setting(setting)
    search = Search(setting, setting.with_lubricators(arrays), limits, MANY_CURVES)
    checks.array("max_interval_mgt", search.longest_mgt, at_least=limits.min_interval_mgt)

    best = _solve_in_chunks(search, workers, executor)
    _require_cap_met(search, best.score, names)
    return _curve_plans(search, best, names)


class _BestPlans(NamedTuple):
    """What is worked out chunk by chunk, since it needs a grid or a quadrature. Each array has the shape (curves,)."""

    plan: Decisions
    lubrication: NDArray[np.str_]
    score: Floats
    costs: CostParts
    risk: Risk
    outcomes: Outcomes | None
    mean_breaks: Floats | None
    peak_breaks: Floats | None
    earlier_renewal_pays: Bools


def _solve_in_chunks(search: Search, workers: int | None, executor: Executor | None) -> _BestPlans:
    if search.setting.cracks is not None:
        size = _CHUNK_WITH_CRACKS
    elif search.setting.laws:
        size = _CHUNK_WITH_BREAKS
    else:
        size = _CHUNK_WEAR_ALONE
    starts = range(0, search.curves.count, size)
    chunks = (search.curves[start : start + size] for start in starts)
    work = partial(_solve, search.setting, search.limits)
    solved = runs.run_chunks(work, chunks, total=len(starts), label="Curves", workers=workers, executor=executor)
    return concatenated(list(solved))


def _solve(setting: Setting, limits: Limits, curves: CurveArrays) -> _BestPlans:
    search = Search(setting, curves, limits, MANY_CURVES)
    index, best = search.best().cheapest_lubrication()
    plan = best.plan
    work = yearly_work(setting, curves, plan)
    return _BestPlans(
        plan=plan,
        lubrication=np.where(plan.lubricated_share > 0, np.array(search.lubrications)[index], "none"),
        score=best.score,
        costs=priced(setting, curves, work, plan.lubricated_share).broadcast_to(curves.count),
        risk=risk_by_outcome(setting, work),
        outcomes=outcomes_in_track(setting, curves, plan),
        mean_breaks=mean_breaks(setting, curves, plan),
        peak_breaks=peak_breaks(setting, curves, plan),
        earlier_renewal_pays=search.earlier_renewal_pays(plan),
    )


def _require_cap_met(search: Search, score: Floats, names: NDArray[np.str_]) -> None:
    """Refuse the table if any curve cannot meet the cap on breaks, and name the worst."""
    failing = int(exceeds_cap(score).sum())
    if not failing:
        return
    worst = int(score.argmax())
    which = f"curve {str(names[worst])!r}"
    if failing > 1:
        which += f" (and {format_number(failing - 1)} more)"
    raise cap_not_met(search, score[worst], which)


def _curve_plans(search: Search, best: _BestPlans, names: NDArray[np.str_]) -> CurvePlans:
    setting = search.setting
    curves = search.curves
    plan = best.plan
    high, low = wear_lives(curves, setting.grinder, plan)
    crack_mm = deepest_crack_mm(setting, curves, plan)
    on_bound = search.at_interval_limit(plan.interval_mgt) | search.at_cap(best.peak_breaks)
    cost = cost_of_whole_curves(setting, curves, best.costs, best.risk)
    year_end_factor = setting.year_end_factor
    annual_parts = {part: year_end_factor * per_metre for part, per_metre in best.costs._asdict().items()}
    annual_risk = {name: year_end_factor * per_metre for name, per_metre in best.risk._asdict().items()}
    return CurvePlans(
        name=names,
        length_m=curves.length_m,
        interval_mgt=plan.interval_mgt,
        depth_mm=plan.depth_mm,
        lubrication=best.lubrication,
        annual=year_end_factor * best.costs.total,
        annual_parts=PartsByCurve(annual_parts, annual_risk),
        yearly_spend=best.costs.grinding + best.costs.downtime + best.costs.lubrication,
        high_life_mgt=high.from_new_mgt,
        low_life_mgt=low.from_new_mgt,
        life_mgt=np.minimum(high.from_new_mgt, low.from_new_mgt),
        remaining_mgt=np.minimum(high.remaining_mgt, low.remaining_mgt),
        lubricator_count=np.where(plan.lubricated_share > 0, curves.lubricator_count, 0.0),
        crack_depth_mm=crack_mm,
        breaks_per_km_year=best.mean_breaks,
        peak_breaks_per_km_year=best.peak_breaks,
        on_bound=on_bound,
        extrapolated=curves.extrapolated(plan.interval_mgt),
        cost=cost,
        _setting=setting,
        _limits=search.limits,
        _outcomes=best.outcomes,
        method="Each curve and lubrication searched on a grid, then by golden sections",
        warnings=(*_caveats(search, best, on_bound, crack_mm), *cost.warnings),
    )


def _caveats(search: Search, best: _BestPlans, on_bound: Bools, crack_mm: Floats | None) -> list[Caveat]:
    curve_caveats = [
        CurveCaveat(code="on_bound", clause="a limit sets the plan, not the costs (see on_bound)", applies=on_bound),
        cap_met_by_wear(search.setting, best.plan, search.at_cap(best.peak_breaks), crack_mm),
        earlier_renewal(best.earlier_renewal_pays),
        CurveCaveat(
            code="extrapolation",
            clause="the best interval is outside those at which wear was measured (see extrapolated)",
            applies=search.curves.outside_measured_intervals(best.plan.interval_mgt),
        ),
        *plan_caveats(search.setting, search.curves, best.plan, crack_mm),
    ]
    on_some_curves = [*search.curves.wear_caveats, *for_a_table(curve_caveats, search.curves.count)]
    return on_some_curves + fatigue_caveats(search) + defect_caveats(search.setting, search.curves, best.plan)
