"""The cheapest way to keep and renew a kilometre of rail."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core import checks, runs
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table
from railrel._core.text import format_interval, format_number
from railrel._core.types import Floats
from railrel.cost import CostBreakdown
from railrel.errors import InputError
from railrel.lifecycle import _pricing, _schedule, plots
from railrel.lifecycle._choices import Choices, Policy, with_policy
from railrel.lifecycle._evaluation import LifeCycleEvaluation, evaluate
from railrel.lifecycle._sampling import checked_lives, sample_lives
from railrel.lifecycle._search import Search, Successor, near_optimal, search_far_enough
from railrel.lifecycle._simulation import checked_percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railrel.lifecycle._model import LifeCycle

_MIN_TAIL_LIVES = 10


@dataclass(frozen=True, kw_only=True)
class LifeCycleOptimum(TableResult):
    """The best renewal tonnage, inspection interval and repair weld.

    `to_frame` gives the cost of every weld, constant interval and tonnage that was tried. For rail in
    service that cost is the new rail's cost per MGT, less what keeping the old rail saves, spread over one
    life of new rail.

    Attributes
    ----------
    renewal_mgt, inspect_every_mgt, repair_weld
        The decisions. Intervals that shorten are a mapping from the tonnage at which each starts.
    best_model
        The model with that schedule and weld, to evaluate or simulate further.
    cost
        The expected cost per km. For rail in service it is the upkeep until renewal.
    near_optimal_renewal_mgt, near_optimal_interval_mgt
        The (low, high) range of each decision that costs at most 1 % more and keeps the limit, with the
        other decisions unchanged. The second is None unless one constant interval was sought.
    expected_failures, breaks_per_km_year
        The expected breaks per km until renewal, and in the worst year (None without ``traffic``).
    percentile, percentile_cost_per_mgt, percentile_cost_per_mgt_interval
        The percentile that was minimised, and its value with a confidence interval, from fresh lives;
        None where the mean was minimised.
    new_rail
        For rail in service, the optimum of the rail that will replace it.
    """

    renewal_mgt: float
    inspect_every_mgt: float | Mapping[float, float] | None
    repair_weld: str | None
    best_model: LifeCycle = field(repr=False)
    cost: CostBreakdown
    near_optimal_renewal_mgt: tuple[float, float]
    near_optimal_interval_mgt: tuple[float, float] | None
    expected_failures: float
    breaks_per_km_year: float | None
    max_breaks_per_km_year: float | None
    percentile: float | None = None
    percentile_cost_per_mgt: float | None = None
    percentile_cost_per_mgt_interval: tuple[float, float] | None = None
    new_rail: LifeCycleOptimum | None = None
    seed: int | None = None
    model: LifeCycle = field(repr=False)
    _evaluation: LifeCycleEvaluation = field(repr=False)
    _map: CostMap = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        tried = self._map
        weld, interval, tonnage = np.indices(tried.cost.shape).reshape(3, -1)
        return {
            "repair_weld": np.array(tried.welds, dtype=object)[weld],
            "inspect_every_mgt": tried.intervals[interval],
            "renewal_mgt": tried.tonnages[tonnage],
            "cost_per_mgt": tried.cost.ravel(),
            "within_limit": tried.allowed.ravel(),
        }

    def _conclusion(self) -> str:
        every, tonnage = self.inspect_every_mgt, format_number(self.renewal_mgt)
        steps = [] if every is None or every == math.inf else [f"inspect {_schedule.in_words(every)}"]
        steps += [] if self.repair_weld is None else [f"repair with {self.repair_weld} welds"]
        advice = f"{', '.join(steps)} and renew at {tonnage} MGT" if steps else f"renew at {tonnage} MGT"
        advice = "Renew now" if self._map.renew_now else advice[0].upper() + advice[1:]
        cost = f"{format_number(self.cost.per_mgt or 0.0)} {_pricing.unit(self.model)}"
        if self.new_rail is None:
            return f"{advice}. That costs {cost} on average."
        return (
            f"{advice}. Upkeep until {tonnage} MGT costs {cost}, "
            f"against {format_number(self.new_rail.cost.per_mgt or 0.0)} for the whole life of new rail."
        )

    def _summary(self) -> Summary:
        unit = _pricing.unit(self.model)
        rows = [Row("Renewal within 1 % of the least cost", format_interval(*self.near_optimal_renewal_mgt), "MGT")]
        if self.near_optimal_interval_mgt is not None:
            rows.append(Row("Interval within 1 %", format_interval(*self.near_optimal_interval_mgt), "MGT"))
        if self.percentile_cost_per_mgt_interval is not None:
            rows.append(Row(f"Percentile {self.percentile:g} of the cost", self.percentile_cost_per_mgt, unit))
            rows.append(Row("Its confidence interval", format_interval(*self.percentile_cost_per_mgt_interval), unit))
        rows += self._evaluation._risk_rows()
        if self.max_breaks_per_km_year is not None:
            rows.append(Row("Limit on breaks in a year", self.max_breaks_per_km_year, "per km"))
        tables = []
        if isinstance(bands := self.inspect_every_mgt, Mapping):
            starts = [max(start, self.model.age_mgt) for start in bands]
            tables.append(Table("", {"From (MGT)": starts, "Inspect every (MGT)": list(bands.values())}))
        if len(self._map.welds) > 1:
            tables.append(Table("The best with each weld", self._map.by_weld))
        return Summary("Best life-cycle policy", self._conclusion(), rows, [*tables, self.cost._table()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost over constant interval and renewal tonnage, for the best weld, and return the axes.

        Where only one of the two was searched, it draws the cost against that.
        """
        return plots.plot_map(self, ax)

    def _plots(self) -> Sequence[Callable[[Axes], Axes]]:
        return self.plot, self.cost.plot


@dataclass(frozen=True, kw_only=True)
class CostMap:
    """What was tried. ``cost`` and ``allowed`` have the axes (weld, interval, tonnage)."""

    welds: tuple[str | None, ...]
    intervals: Floats
    tonnages: Floats
    cost: Floats
    allowed: Any
    best_cost: Floats
    by_weld: dict[str, list[Any]]
    renew_now: bool


def _cost_map(search: Search, best: Policy, by_weld: list[Policy]) -> CostMap:
    policies = [search.constant(weld) for weld in search.choices.welds]
    usable = [policy for policy in by_weld if math.isfinite(search.least(policy))]
    least = search.least(best)
    excess = [round(100 * (search.least(policy) - least) / (abs(least) or 1.0), 2) for policy in usable]
    table: dict[str, list[Any]] = {
        "Repair weld": [policy.weld for policy in usable],
        "Inspect": ["unchanged" if p.intervals is None else _schedule.in_words(p.intervals) for p in usable],
        "Renewal (MGT)": [search.renewal_mgt(policy) for policy in usable],
        "Extra cost (%)": excess,
    }
    soonest = search.renewal_mgt(best) == search.tonnages[0] and search.choices.renewal_mgt is None
    return CostMap(
        welds=search.choices.welds,
        intervals=np.array([policy.intervals for policy in policies[0]], dtype=float),
        tonnages=search.tonnages,
        cost=np.array([[search.curve(policy).cost for policy in each] for each in policies]),
        allowed=np.isfinite([[search.allowed(policy) for policy in each] for each in policies]),
        best_cost=search.allowed(best),
        by_weld=table,
        renew_now=soonest and search.model.age_mgt > 0,
    )


def _out_of_reach(search: Search) -> InputError:
    policies = [policy for weld in search.choices.welds for policy in search.constant(weld)]
    safest = min(policies, key=lambda policy: search.curve(policy).breaks_per_km_year.min())
    worst_years = search.curve(safest).breaks_per_km_year
    if search.cut_short is not None and math.isinf(worst_years.min()):
        return search.cut_short
    renewal = float(search.tonnages[np.argmin(worst_years)])
    least = evaluate(with_policy(search.model, safest), renewal).breaks_per_km_year
    how = "" if safest.intervals is None else f"inspecting {_schedule.in_words(safest.intervals)} and "
    overdue = search.model.age_mgt and search.choices.renewal_mgt is None
    return InputError(
        f"max_breaks_per_km_year={search.limit:g} cannot be met: the least that the "
        f"choices reach is {least:.3g}, by {how}renewing at {renewal:g} MGT"
        + (". The rail in service is over the limit already: renew it now, or inspect more often" if overdue else "")
    )


def _verified_best(search: Search) -> tuple[Policy, list[Policy], LifeCycleEvaluation]:
    """The best policy, whose limit on breaks also holds on a converged grid."""
    while True:
        by_weld = [search.best(weld) for weld in search.choices.welds]
        best = min(by_weld, key=search.least)
        if not math.isfinite(search.least(best)):
            raise _out_of_reach(search)
        renewal = search.renewal_mgt(best)
        evaluation = evaluate(with_policy(search.model, best), renewal, sunk=False)
        worst = evaluation.breaks_per_km_year
        if worst is None or worst <= search.limit:
            return best, by_weld, evaluation
        coarse = search.curve(best).breaks_per_km_year
        i = np.searchsorted(search.tonnages, renewal)
        coarse[i:] = np.maximum(coarse[i:], worst)


def _past_inspections(model: LifeCycle) -> Floats:
    times = _schedule.inspections(model, model.age_mgt + 1)
    return times[times <= model.age_mgt]


def _bound_notes(search: Search, best: Policy, evaluation: LifeCycleEvaluation) -> list[str]:
    choices, tonnages = search.choices, search.tonnages
    renewal, notes = evaluation.renewal_mgt, []
    if tonnages.size > 1 and renewal == tonnages[-1]:
        why = "max_renewal_mgt sets it" if renewal == choices.max_renewal_mgt else "a later one may cost less"
        notes.append(f"The best renewal is the latest tried, {format_number(renewal)} MGT: {why}.")
    elif tonnages.size > 1 and renewal == tonnages[0]:
        notes.append(f"The best renewal is the earliest tried, {format_number(renewal)} MGT: sooner may be better.")
    if renewal == tonnages[0] < tonnages[np.argmin(search.curve(best).cost)]:
        notes.append(
            "The limit on breaks sets this renewal, not the cost: the rail is over it at the next tonnage tried. "
            "Shorter intervals may let it stay."
        )
    inspected = _schedule.inspections(evaluation.model, renewal).max(initial=0.0) > search.model.age_mgt
    if choices.spacing != "unchanged" and not inspected:
        notes.append("No inspection falls before this renewal, so the interval has no effect.")
    elif choices.spacing != "unchanged" and (ladder := search.ladder).size > 1:
        used = _schedule.bands_of(evaluation.model.inspect_every_mgt or math.inf).values()
        if min(used) == ladder[0]:
            notes.append(
                f"The plan uses the shortest interval tried, {ladder[0]:g} MGT: give inspect_every_mgt to go lower."
            )
        if max(used) == ladder[-1] != choices.max_interval_mgt:
            notes.append(
                f"The plan uses the longest interval tried, {ladder[-1]:g} MGT: a longer one, or none, may cost less."
            )
    if not np.array_equal(_past_inspections(search.model), _past_inspections(evaluation.model)):
        notes.append(
            "The search took the listed past inspections as regular, "
            f"{_schedule.in_words(_schedule.past_interval(search.model))} up to now. "
            "If the last was longer ago, more defects are hidden than it allows for: inspect now."
        )
    if search.cut_short is not None:
        notes.append("Some options have too many defects or inspections to follow to the latest tonnages tried.")
    if not search.model.fixed_derailments and not any(search.model._derailment_probabilities):
        notes.append("No derailment risk is priced; with a derailment_probability, inspection would pay more.")
    return notes


def _as_new(model: LifeCycle, choices: Choices) -> tuple[LifeCycle, Choices]:
    """The rail that will replace rail in service, with the same choices but free in its renewal."""
    new = dataclasses.replace(model, age_mgt=0, past_inspect_every_mgt=None, past_repair_weld=None, counted_welds=None)
    listed = choices.spacing == "unchanged" and model.inspect_at_mgt is not None
    return new, dataclasses.replace(choices, renewal_mgt=None, spacing="equal" if listed else choices.spacing)


def optimize(
    model: LifeCycle,
    choices: Choices,
    percentile: float | None,
    lives: int,
    seed: int | None,
    confidence: float,
    workers: int | None,
    executor: Executor | None,
) -> LifeCycleOptimum:
    """See `LifeCycle.optimize`."""
    unused = percentile is None and any(each is not None for each in (seed, workers, executor))
    sampled, seed, lives = None, runs.resolve_seed(seed), checked_lives(lives, 1)
    confidence = checks.level("confidence", confidence)
    if percentile is not None:
        percentile = percent = checked_percent("percentile", percentile)
        checks.integer("lives", lives, at_least=math.ceil(100 * _MIN_TAIL_LIVES / min(percent, 100 - percent) - 1e-6))

        def sampled(option: LifeCycle, tonnages: Floats) -> Floats:
            costs = sample_lives(option, tonnages, checked_lives(lives, tonnages.size), seed, workers, executor)
            return np.asarray(np.percentile(costs.cost_per_mgt, percent, axis=1, overwrite_input=True))

    new_rail = successor = None
    if model.age_mgt:
        new_rail = optimize(*_as_new(model, choices), None, lives, None, confidence, None, None)
        level = _pricing.level_mgt(new_rail.model, np.array(new_rail.renewal_mgt))
        successor = Successor(new_rail.cost.per_mgt or 0.0, float(level))
    search = search_far_enough(model, choices, successor, sampled)
    best, by_weld, evaluation = _verified_best(search)
    renewal = evaluation.renewal_mgt

    near_interval = None
    if choices.spacing == "equal":
        column = np.searchsorted(search.tonnages, renewal)
        near_interval = near_optimal(
            search.ladder, np.array([search.allowed(p)[column] for p in search.constant(best.weld)])
        )
    notes = [*_bound_notes(search, best, evaluation), *evaluation.warnings]
    notes += [f"For the new rail: {note}" for note in (new_rail.warnings if new_rail else ()) if note not in notes]
    notes += ["Nothing was sampled: seed, workers and executor apply only with a percentile."] if unused else []
    tried = f"{search.tried} ways to maintain the rail, each at {search.tonnages.size} renewal tonnages"
    result = LifeCycleOptimum(
        renewal_mgt=renewal,
        inspect_every_mgt=evaluation.model.inspect_every_mgt,
        repair_weld=best.weld,
        best_model=evaluation.model,
        cost=evaluation.cost,
        near_optimal_renewal_mgt=near_optimal(search.tonnages, search.allowed(best)),
        near_optimal_interval_mgt=near_interval,
        expected_failures=evaluation.expected_failures,
        breaks_per_km_year=evaluation.breaks_per_km_year,
        max_breaks_per_km_year=search.limit if math.isfinite(search.limit) else None,
        new_rail=new_rail,
        model=model,
        _evaluation=evaluation,
        _map=_cost_map(search, best, by_weld),
        method=f"Expected cost of {tried} up to {format_number(search.tonnages[-1])} MGT",
        warnings=tuple(notes),
    )
    if percentile is None:
        return result
    # The lives that chose the winner flatter it, so its percentile comes from others.
    fresh = result.best_model.simulate(
        renewal, lives=lives, seed=seed + 1, confidence=confidence, workers=workers, executor=executor
    )
    if 0 < evaluation.expected_derailments < 1 - percentile / 100 and not model.fixed_derailments:
        notes.append("Derailments are too rare to move this percentile much, so it all but ignores their cost.")
    low, high = fresh.percentile_interval(percentile)
    return dataclasses.replace(
        result,
        percentile=percentile,
        percentile_cost_per_mgt=fresh.percentile(percentile)[0],
        percentile_cost_per_mgt_interval=(float(low[0]), float(high[0])),
        seed=seed,
        method=f"Percentile {percentile:g} of {lives:,} lives on common random numbers, for {tried}",
        warnings=tuple(notes),
    )
