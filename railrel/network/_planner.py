"""From a model to a finished plan: cost the segments, choose the renewals, and gather what follows."""

from __future__ import annotations

import dataclasses
import math
from concurrent.futures import Executor
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel._tables import iso
from railrel.cost import CostBreakdown
from railrel.errors import InputError
from railrel.network import _cautions
from railrel.network._choices import PRESENT_RAIL, Choices
from railrel.network._costing import Costing, Stock, Terms, as_choices, cost_segments
from railrel.network._forecast import Counts, forecast
from railrel.network._optimizer import Optimizer, Solution
from railrel.network._outcome import Outcome, outcome_of
from railrel.network._plan import NetworkPlan
from railrel.network._policy import at_tonnage, best_tonnage
from railrel.network._records import BROKE, year_of
from railrel.network._wear import named, plan_wear

if TYPE_CHECKING:
    from railrel.network._model import NetworkModel

_PENALTY = 1000  # A km-year over a limit weighs as much as this many km of track over the whole horizon.
_NEAR_OPTIMAL = 1.01
_MAX_DEFECTS_PER_KM_YEAR = 1e7


class Planner:
    """The work that all plans of one model share."""

    def __init__(self, model: NetworkModel, workers: int | None, executor: Executor | None) -> None:
        self.model, self.fit, self.segments = model, model.fit, model.fit.records._segments
        self._running: dict[str, Any] = {"workers": workers, "executor": executor}
        self.wear = plan_wear(model, workers, executor)
        self.years = year_of(self.fit.records._window[1]) + np.arange(model.horizon_years)
        segments, fits = self.segments, self.fit.types.values()
        monthly_mgt = segments.mgt_per_year[:, None] / 12
        self.longest_mgt = np.minimum(
            model.max_interval_mgt or math.inf, monthly_mgt * (model.max_interval_months or math.inf)
        )
        self.stock = Stock(
            length_km=segments.length_km,
            mgt_per_year=segments.mgt_per_year,
            age_mgt=segments.age_mgt,
            weight=np.column_stack([segments.length_km * each.intensity.factor for each in fits]),
            scale_mgt=np.column_stack([each.intensity.segment_scale_mgt for each in fits]),
            consequence=segments.consequence,
            intervals_mgt=np.minimum(monthly_mgt * model.intervals_months, self.longest_mgt),
            remaining_mgt=self.wear.remaining_mgt,
            life_mgt=self.wear.life_mgt,
            upkeep=self.wear.upkeep,
        )
        self.terms = Terms(
            shapes=np.array([each.intensity.shape for each in fits]),
            growth_interval_mgt=np.array([each.growth_interval_mgt for each in fits]),
            detection_probability=np.array([each.detection_probability for each in fits]),
            costs=model.costs,
            derailment_cost=model.derailment_probability * model.costs.price("derailment", 0),
            max_breaks_per_km_year=model.max_breaks_per_km_year or math.inf,
            years=model.horizon_years,
        )
        self.costing = cost_segments(self.stock, self.terms, **self._running)
        absurd = ~(self.costing.old.defects.max(axis=(1, 2)) < _MAX_DEFECTS_PER_KM_YEAR * segments.length_km)
        if absurd.any():
            raise InputError(
                f"on {named(segments, absurd)} the fit forecasts millions of defects per km and year, far outside "
                "the log; check the age, the traffic and the covariates there, or shorten horizon_years"
            )

    @cached_property
    def choices(self) -> Choices:
        return as_choices(self.costing, self.stock, self.terms)

    @cached_property
    def penalty(self) -> float:
        """The price of a unit of excess."""
        renewed_now = self.choices.totals(np.ones(len(self.choices), dtype=np.int64))[0]
        return _PENALTY * float(renewed_now.sum() / self.stock.length_km.sum())

    @cached_property
    def present_stock(self) -> Stock:
        return self.stock._replace(intervals_mgt=self.fit._present_mgt[:, None])

    @cached_property
    def present_breaks(self) -> Floats:
        """Each segment's breaks in the first year, if nothing were changed."""
        shares = self.terms.shares(self.fit._present_mgt)
        return np.asarray((self.costing.old.defects[:, 0] * shares).sum(axis=1))

    def at_tonnage(self, renewal_mgt: float | None, *, present: bool) -> NetworkPlan:
        """The plan that renews at one tonnage, or at the best one."""
        if present:
            stock, terms = self.present_stock, dataclasses.replace(self.terms, max_breaks_per_km_year=math.inf)
            costing = cost_segments(stock, terms, valued_as=self.costing, **self._running)
            choices = as_choices(costing, stock, terms)
        else:
            stock, costing, choices = self.stock, self.costing, self.choices
        budget = self.model._budget
        tonnage = best_tonnage(choices, stock, budget, self.penalty) if renewal_mgt is None else renewal_mgt
        rule = f"Renewal at {format_number(tonnage)} MGT" if math.isfinite(tonnage) else "No renewal for age"
        rule += " (the best single tonnage)" * (renewal_mgt is None)
        method = f"{rule}, with {'the present' if present else 'the best'} test intervals"
        return self._plan(at_tonnage(choices, stock, budget, tonnage), costing, stock, method, renewal_mgt=tonnage)

    def optimized(self, budget_factors: list[float]) -> NetworkPlan:
        """The best plan, with present practice and other budgets beside it."""
        budget, optimizer = self.model._budget, Optimizer(self.choices, self.penalty)
        best = optimizer.solve(budget)
        solutions = {1.0: best}
        for factor in sorted(set(budget_factors) - {1.0}) if self.model.renewal_budget is not None else ():
            found = optimizer.solve(budget + math.inf if math.isinf(factor) else budget * factor)
            # Whatever fits a smaller budget fits this one too.
            fitting = [found, *(solution for smaller, solution in solutions.items() if smaller < factor)]
            chosen = min(fitting, key=lambda each: each.cost + self.penalty * each.excess)
            solutions[factor] = dataclasses.replace(chosen, bound=min(chosen.bound, found.bound))
        extra = optimizer.extra_budget(budget, best.excess)
        del optimizer  # Its tables are as large as those that follow.
        return self._plan(
            best.paths,
            self.costing,
            self.stock,
            "A shortest path through the years for each segment, with the budgets shared out by column generation "
            "and branch and bound (HiGHS)",
            bound=best.bound,
            gap=best.cost / best.bound - 1 if best.bound > 0 else math.inf,
            extra_budget=extra,
            present=self.at_tonnage(self.model.present_renewal_mgt, present=True),
            budget_curve=self._budget_curve(solutions) if len(solutions) > 1 else None,
        )

    def _budget_curve(self, solutions: dict[float, Solution]) -> dict[str, Floats]:
        rows = []
        for factor, solution in sorted(solutions.items()):
            outcome = outcome_of(solution.paths, self.costing, self.stock, self.terms)
            over = outcome.over_limit(self.stock, self.terms.max_breaks_per_km_year) | (outcome.past_wear_mgt > 0)
            spend = outcome.spend["renewal"]
            rows.append(
                {
                    "budget_factor": factor,
                    "mean_renewal_spend": spend.mean(),
                    "peak_renewal_spend": spend.max(),
                    "cost": solution.cost,
                    "bound": solution.bound,
                    "expected_breaks": outcome.breaks.sum(),
                    "km_years_over_limits": self.stock.length_km @ over.sum(axis=1),
                }
            )
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def _plan(self, paths: Ints, costing: Costing, stock: Stock, method: str, **extras: Any) -> NetworkPlan:
        model, outcome = self.model, outcome_of(paths, costing, stock, self.terms)
        windows = outcome.age_mgt, outcome.age_mgt + stock.mgt_per_year[:, None]
        defects, breaks = forecast(self.fit, *windows), forecast(self.fit, *windows, outcome.interval_mgt)
        by_year: dict[str, Any] = {"year": self.years, "renewed_km": stock.length_km @ outcome.renewed}
        by_year |= {"renewal_budget": model._budget} | {f"{part}_spend": x for part, x in outcome.spend.items()}
        by_year["total_spend"] = np.sum(list(outcome.spend.values()), axis=0)
        by_year |= _named("defects", defects.by_year) | _named("breaks", breaks.by_year)
        counts = _named("defects", defects.by_segment) | _named("breaks", breaks.by_segment)
        shortfalls = _cautions.shortfalls(self, outcome, extras.get("extra_budget"))
        return NetworkPlan(
            model=model,
            starts=iso(self.fit.records._window[1]),
            cost=CostBreakdown.from_present_values(
                {part: float(values.sum()) for part, values in outcome.present_values.items()},
                model.costs,
                horizon_years=model.horizon_years,
            ),
            expected_defects=float(defects.total.expected[0]),
            defects_interval=(float(defects.total.low[0]), float(defects.total.high[0])),
            expected_breaks=float(breaks.total.expected[0]),
            breaks_interval=(float(breaks.total.low[0]), float(breaks.total.high[0])),
            limits_met=not shortfalls,
            shortfalls=shortfalls,
            by_year=by_year,
            by_segment=self._segment_columns(outcome, counts),
            renewed=outcome.renewed,
            inspect_every_mgt=outcome.interval_mgt,
            breaks_per_km_year=outcome.breaks / stock.length_km[:, None],
            method=method,
            warnings=(*_cautions.warnings(self, outcome, extras.get("gap")), *self.wear.warnings),
            **extras,
        )

    @cached_property
    def _near_optimal(self) -> tuple[Floats, Floats]:
        """The first and last years of renewal that cost a segment within 1 % of its least, the budget aside."""
        horizon, ends = self.terms.years, []
        for _, block in self.choices.blocks():
            charged = block.onward(np.append(np.zeros(horizon), self.penalty))[1][PRESENT_RAIL]
            near = charged <= charged.min(axis=0) + (_NEAR_OPTIMAL - 1) * np.abs(charged.min(axis=0))
            ends.append([near.argmax(axis=0), horizon - near[::-1].argmax(axis=0)])
        first, last = np.append(self.years, np.nan)[np.hstack(ends)]
        return first, last

    def _segment_columns(self, outcome: Outcome, counts: dict[str, Floats]) -> dict[str, Any]:
        segments, log, size = self.segments, self.fit.records._defects, len(self.segments.length_km)
        to_months, first_year = 12 / segments.mgt_per_year, self.costing.old.defects[:, 0]
        factors = self.stock.weight / segments.length_km[:, None]
        columns = {
            "segment_id": segments.segment_id,
            "length_km": segments.length_km,
            "age_mgt": segments.age_mgt,
            "renewal_year": np.where(outcome.renewed.any(axis=1), self.years[outcome.renewed.argmax(axis=1)], np.nan),
            "renewals": outcome.renewed.sum(axis=1),
            "near_optimal_from_year": self._near_optimal[0],
            "near_optimal_until_year": self._near_optimal[1],
            "inspect_every_months": outcome.interval_mgt[:, 0] * to_months,
            "inspect_every_mgt": outcome.interval_mgt[:, 0],
            "present_inspect_every_months": self.fit._present_mgt * to_months,
            "logged_defects": np.bincount(log.segment, minlength=size),
            "logged_breaks": np.bincount(log.segment[log.outcome == BROKE], minlength=size),
            "own_factor": first_year.sum(axis=1) / np.maximum((first_year / factors).sum(axis=1), 1e-300),
            **counts,
            "present_breaks_per_km_year": self.present_breaks / segments.length_km,
            "peak_breaks_per_km_year": outcome.breaks.max(axis=1) / segments.length_km,
            "years_over_break_limit": outcome.over_limit(self.stock, self.terms.max_breaks_per_km_year).sum(axis=1),
            "cost": np.sum(list(outcome.present_values.values()), axis=0),
        }
        if np.isfinite(self.wear.interval_mgt).any():
            columns |= {
                "grind_every_mgt": self.wear.interval_mgt,
                "grinding_depth_mm": self.wear.depth_mm,
                "lubrication": self.wear.lubrication,
                "remaining_wear_life_mgt": self.wear.remaining_mgt,
                "years_past_wear_limit": (outcome.past_wear_mgt > 0).sum(axis=1),
            }
        return columns


def _named(name: str, counts: Counts) -> dict[str, Floats]:
    return {f"{part}_{name}": values for part, values in counts._asdict().items()}
