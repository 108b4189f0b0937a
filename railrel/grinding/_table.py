"""The best plan for each of many curves."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks, runs
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import describe, format_number
from railrel._core.types import Bools, Floats
from railrel.cost import CostBreakdown, CostModel
from railrel.errors import InputError
from railrel.grinding._caveats import EARLIER_RENEWAL, NO_FATIGUE_PENALTY, WORN_AWAY, curve_caveats, setting_caveats
from railrel.grinding._curve import OPTIONAL, RULES, WEAR_FIELDS, Curve, Rule
from railrel.grinding._kernel import PARTS, Columns, Setting, can_lubricate, columns_of, extrapolated
from railrel.grinding._parts import Grinder, Lubricators, RailBreaks, SurfaceCracks
from railrel.grinding._search import LONGEST_MGT, MANY_CURVES, SHORTEST_MGT, Limits, Search, is_infeasible
from railrel.grinding._wear import USUAL_INTERVAL
from railrel.track import Traffic

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_CURVES = 1_000_000
_TABLE_RULES = RULES | {
    "mgt_per_year": Rule({"above": 0}, (0.01, 600, "MGT a year", "An MGT is a million tonnes.")),
    "max_interval_mgt": Rule({"above": 0}, USUAL_INTERVAL),
}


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
        The year-end annuity for a metre of track, in all and by part.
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
        The cost of all the curves together, over their whole length.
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

    def _columns(self) -> dict[str, Any]:
        arrays = {f.name: getattr(self, f.name) for f in dataclasses.fields(self)}
        columns = {name: values for name, values in arrays.items() if isinstance(values, np.ndarray)}
        return columns | {f"annual_{part}": values for part, values in self.annual_parts.items()}

    def _inputs(self) -> Sequence[Row]:
        return [Row(*row) for inputs in (self._setting, self._limits) for row in describe(inputs)]

    def _summary(self) -> Summary:
        count, lubricated = len(self.name), int((self.lubrication != "none").sum())
        money = f"{format_number(self.cost.annual or 0.0)} {self.cost.currency}".strip()
        conclusion = (
            f"{count:,} {'curve costs' if count == 1 else 'curves cost'} {money} a year under the best plans, "
            f"which lubricate {lubricated:,}."
        )
        columns = {
            "Curve": self.name,
            "Interval (MGT)": self.interval_mgt.round(1),
            "Depth (mm)": self.depth_mm.round(3),
            "Lubrication": self.lubrication,
            "Life left (MGT)": self.remaining_mgt.round(),
            f"A year ({f'{self.cost.currency} per m'.strip()})": self.annual,
        }
        return Summary("Grinding plans", conclusion, tables=[Table("", columns), self.cost._table()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each curve's cost against its best interval, and return the axes."""
        from railrel.grinding.plots import plot_plans

        return plot_plans(self, ax)


def _column(name: str, values: Any, default: float | None) -> Floats:
    """One checked column. NaN or None stands for the default, where there is one."""
    rule = _TABLE_RULES[name]
    try:
        raw = np.asarray(values)
        if raw.dtype.kind not in "fiuO" or raw.ndim > 1:
            raise TypeError
        column = np.array(raw, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a flat list of numbers, not {checks.shown(values)}") from None
    blank = np.isnan(column) & (default is not None)
    checks.array(name, np.where(blank, 1.0, column), **rule.bounds)
    if rule.usual and (given := column[~blank & (column != 0)]).size:
        low, high = given.min(), given.max()
        checks.usual(name, float(low if low < rule.usual[0] else high), *rule.usual)
    column[blank] = default
    return column


def _read(curves: Any, traffic: Traffic | None) -> tuple[dict[str, Floats], NDArray[np.str_]]:
    """The table as checked columns of one length, and the curves' names."""
    yearly = None if traffic is None else checks.instance("traffic", traffic, Traffic).mgt_per_year
    if isinstance(curves, Sequence) and not isinstance(curves, str):
        checks.integer("the number of curves", len(curves), at_least=1, at_most=MAX_CURVES)
        listed = [checks.instance(f"curves[{i}]", curve, Curve) for i, curve in enumerate(curves)]
        if yearly is None:
            raise InputError("a list of curves needs traffic=Traffic(mgt_per_year=...)")
        names = [curve.name or str(i) for i, curve in enumerate(listed)]
        return columns_of(listed) | {"mgt_per_year": np.full(len(listed), yearly)}, np.array(names)
    if not hasattr(curves, "keys"):
        raise InputError(
            f"curves must be a DataFrame, a dict of columns or a list of Curve, not {checks.shown(curves)}"
        )
    given = dict(curves.items())
    for name in given:
        checks.choice("each column of curves", name, [*_TABLE_RULES, "name"])
    defaults: dict[str, Any] = {f.name: f.default for f in dataclasses.fields(Curve) if isinstance(f.default, float)}
    defaults |= dict.fromkeys((*OPTIONAL, "max_interval_mgt"), np.nan) | {"mgt_per_year": yearly}
    columns: dict[str, Any] = {}
    for name in _TABLE_RULES:
        if name not in given and defaults.get(name) is None:
            raise InputError(f"curves needs a column {name}" + (", or give traffic=" if name == "mgt_per_year" else ""))
        columns[name] = _column(name, given.get(name, np.nan), defaults.get(name))
    index = list(map(str, curves.index)) if "name" not in given and hasattr(curves, "columns") else None
    labels = given["name"] = np.array(given.get("name", index), dtype=object)
    if labels.ndim > 1 or any(isinstance(label, list | tuple) for label in labels.ravel()):
        raise InputError(f"name must be a flat list of labels, not {checks.shown(labels.tolist())}")
    sizes = {name: np.size(values) for name, values in given.items() if np.ndim(values)}
    count = checks.integer("the number of curves", max(sizes.values(), default=1), at_most=MAX_CURVES)
    for name, size in sizes.items():
        if size != count:
            raise InputError(f"{name} has {size} values but there are {count} curves; give one each, or one number")
    columns |= {f"{name} slope": 0.0 for name in WEAR_FIELDS} | {"measured_from_mgt": 0.0, "measured_to_mgt": np.inf}
    columns = {name: np.broadcast_to(values, count) for name, values in columns.items()}
    unsized = can_lubricate(columns) & np.isnan(columns["radius_m"]) & np.isnan(columns["lubricator_count"])
    if unsized.any():
        raise InputError(
            f"row {np.argmax(unsized)} has lubricated_wear_mm2_per_mgt, so it needs radius_m or lubricator_count"
        )
    return columns, np.where([label is None for label in labels.ravel()], np.arange(count), labels).astype(str)


def _solve(setting: Setting, limits: Limits, curves: Columns) -> dict[str, Any]:
    search = Search(setting, curves, limits, MANY_CURVES)
    choice = search.best()
    option = choice.score.argmin(axis=0)
    interval, depth, score, lubricated = (a[option, np.arange(len(option))] for a in (*choice, search.lubricated))
    outcome = setting.outcome(curves, interval, depth, lubricated)
    high, low = (rail.lives_mgt(curves, interval, depth) for rail in setting.rails(curves, interval, lubricated))
    found = {
        "interval_mgt": interval,
        "depth_mm": depth,
        "lubrication": np.where(lubricated > 0, np.array(search.options)[option], "none"),
        "high_life_mgt": high[0],
        "low_life_mgt": low[0],
        "life_mgt": np.minimum(high[0], low[0]),
        "remaining_mgt": np.minimum(high[1], low[1]),
        "breaks_per_km_year": outcome.mean_breaks,
        "peak_breaks_per_km_year": outcome.peak_breaks,
        "on_bound": search.on_bound(interval),
        "capped": search.capped(outcome.peak_breaks),
        "earlier": search.earlier_renewal_pays(interval, depth, lubricated),
        "lubricator_count": curves["lubricator_count"] * (lubricated > 0),
        "lubricated": lubricated,
        "score": score,
    }
    found |= {f"{part} cost": values for part, values in outcome.parts.items()}
    return {name: np.broadcast_to(values, len(option)) for name, values in found.items()}


def optimize_curves(
    curves: pd.DataFrame | Mapping[str, Any] | Sequence[Curve],
    *,
    costs: CostModel,
    traffic: Traffic | None = None,
    grinder: Grinder | None = None,
    lubricators: Lubricators | None = None,
    breaks: RailBreaks | None = None,
    cracks: SurfaceCracks | None = None,
    inspect_every_mgt: float | None = None,
    lubrication: str | None = None,
    min_interval_mgt: float = SHORTEST_MGT,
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
    costs, grinder, lubricators, breaks, cracks, inspect_every_mgt
        As in `GrindingModel`.
    lubrication, min_interval_mgt, max_interval_mgt, max_breaks_per_km_year
        As in `GrindingModel.optimize`. A curve that cannot be lubricated stays dry. Of a curve's own
        ``max_interval_mgt`` and the common one, the shorter holds; with neither, it is 80 MGT.
    workers, executor
        The number of threads, or an executor to run on.

    Examples
    --------
    >>> table = {"length_m": [300, 800], "high_wear_mm2_per_mgt": [3.0, 0.4], "low_wear_mm2_per_mgt": 0.3,
    ...          "lubricated_wear_mm2_per_mgt": [0.8, None], "radius_m": [300, 900],
    ...          "damage_mm_per_mgt": 0.01, "mgt_per_year": 20}
    >>> costs = CostModel(discount_rate=0.05, grinding=2, downtime=3000, renewal=150, lubrication=5)
    >>> optimize_curves(table, costs=costs, max_interval_mgt=15).lubrication.tolist()
    ['continuous', 'none']
    """
    setting = Setting(
        costs=costs,
        grinder=Grinder() if grinder is None else grinder,
        lubricators=Lubricators() if lubricators is None else lubricators,
        breaks=breaks,
        cracks=cracks,
        inspect_every_mgt=inspect_every_mgt,
    )
    columns, names = _read(curves, traffic)
    if max_interval_mgt is None:
        columns["max_interval_mgt"] = np.nan_to_num(
            columns.get("max_interval_mgt", np.full(len(names), np.nan)), nan=LONGEST_MGT
        )
        max_interval_mgt = max(float(columns["max_interval_mgt"].max()), LONGEST_MGT)
    limits = Limits(
        lubrication=lubrication,
        min_interval_mgt=min_interval_mgt,
        max_interval_mgt=max_interval_mgt,
        max_breaks_per_km_year=max_breaks_per_km_year,
    )
    setting.check(columns)
    columns = setting.with_lubricators(columns)
    search = Search(setting, columns, limits, MANY_CURVES)
    checks.array("max_interval_mgt", search.longest_mgt, at_least=limits.min_interval_mgt)

    size = 64 if cracks else 512 if breaks else 4096  # The grid of one chunk then takes a few megabytes.
    starts = range(0, len(names), size)
    tasks = ({name: values[start : start + size] for name, values in columns.items()} for start in starts)
    work = partial(_solve, setting, limits)
    solved = list(runs.run_chunks(work, tasks, total=len(starts), label="Curves", workers=workers, executor=executor))
    found: dict[str, Any] = {name: np.concatenate([chunk[name] for chunk in solved]) for name in solved[0]}
    score = found.pop("score")
    if (unmet := is_infeasible(score)).any():
        worst, others = int(score.argmax()), int(unmet.sum()) - 1
        raise search.unmet(score[worst], f"curve {str(names[worst])!r}" + (f" (and {others:,} more)" if others else ""))

    evenly = {part: found.pop(f"{part} cost") for part in PARTS}
    year_end = setting.year_end
    totals = {part: float(values @ columns["length_m"]) for part, values in evenly.items()}
    if breaks is None:
        found["breaks_per_km_year"] = found["peak_breaks_per_km_year"] = None
    outside = extrapolated(columns, found["interval_mgt"])
    plan = found["interval_mgt"], found["depth_mm"], found.pop("lubricated")
    crack, capped = setting.deepest_crack_mm(columns, *plan), found.pop("capped")
    found["on_bound"] |= capped
    flagged = {
        "a limit sets the plan, not the costs (see on_bound)": found["on_bound"],
        WORN_AWAY: capped if crack is None else capped & (crack == 0),
        EARLIER_RENEWAL: found.pop("earlier"),
        "the best interval is outside those at which wear was measured (see extrapolated)": outside,
    } | curve_caveats(setting, columns, *plan)
    warnings = [
        f"On {where.sum():,} of {len(names):,} curves {text}." for text, where in flagged.items() if where.any()
    ]
    if cracks is None:
        warnings.append(f"{NO_FATIGUE_PENALTY}.")
    return CurvePlans(
        name=names,
        length_m=columns["length_m"],
        annual=year_end * np.sum(list(evenly.values()), axis=0),
        annual_parts={part: year_end * values for part, values in evenly.items()},
        yearly_spend=evenly["grinding"] + evenly["downtime"] + evenly["lubrication"],
        crack_depth_mm=crack,
        extrapolated=outside,
        cost=CostBreakdown.from_annual(totals, costs, periods_per_year=np.inf),
        _setting=setting,
        _limits=limits,
        method="Each curve and lubrication searched on a grid, then by golden sections",
        warnings=(*warnings, *setting_caveats(setting)),
        **found,
    )
