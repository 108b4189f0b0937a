"""From a fit, prices and limits to the figures of a plan: cost the segments, choose the renewals, and follow them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats, Ints
from railrel._numerics.near_optimal import Range, near_optimal_range
from railrel._tables import iso
from railrel.cost import CostBreakdown
from railrel.errors import InputError
from railrel.network._files.history import year_of
from railrel.network._fit.forecast import (
    Ages,
    DefectModel,
    Forecast,
    chance_over_limit,
    forecast_breaks,
    forecast_defects,
)
from railrel.network._plan import growing_traffic
from railrel.network._plan.caveats import Limits, Review
from railrel.network._plan.costing import Costing, cost_chunk, cost_segments, renewal_graphs
from railrel.network._plan.fixed_tonnage import best_tonnage, funded_in_turn, paths_at_tonnage
from railrel.network._plan.hidden_ageing import hidden_ageing_caveats
from railrel.network._plan.inputs import PlanSettings, longest_in_months, parameters_of, track_of
from railrel.network._plan.line_rule import PRICE_STEPS
from railrel.network._plan.outcome import Outcome, outcome_of
from railrel.network._plan.programme.edited_plan import PlanReader
from railrel.network._plan.programme.layout import Layout
from railrel.network._plan.programme.review import ProgrammeReview
from railrel.network._plan.repair_welds import weld_caveats
from railrel.network._plan.segment_columns import segment_columns, wear_columns
from railrel.network._plan.track import Track
from railrel.network._plan.wear import plan_wear
from railrel.network._plan.yearly_costs import fewest_breaks
from railrel.network._solver.paths import PRESENT_RAIL, paths_of
from railrel.network._solver.shortest_paths import ROUNDING, RenewalGraphs, ignoring_budgets
from railrel.network._solver.solver import Solver
from railrel.network._wording import segments_named

_PENALTY_KM = 1000
"""A km-year over a limit weighs as much as the whole cost of this many km of track. More puts the limits yet further
before cost, but leaves HiGHS fewer digits for the cost."""

_MAX_DEFECTS_PER_KM_YEAR = 1e7


class Decision(NamedTuple):
    """The renewal years, with the test intervals that go with them, and what is known of how good they are."""

    paths: Ints
    track: Track
    costing: Costing
    method: str
    interval_mgt: Floats | None = None
    """Of shape (segments, years). None stands for the best interval for each rail's age, which the costing has."""
    caveats: Sequence[Caveat] = ()
    # The rest are as in `NetworkPlan`.
    renewal_mgt: float | None = None
    bound: float | None = None
    gap: float | None = None
    extra_budget: float | None = None
    budget_curve: dict[str, Floats] | None = None


class Planner:
    """The work that all plans of one model share: the wear plan, and the costing of every segment.

    `optimize`, `at_tonnage` and `as_edited` each give a `Decision`, and `figures` works out all that follows from it.
    """

    def __init__(
        self, defects: DefectModel, settings: PlanSettings, *, workers: int | None, executor: Executor | None
    ) -> None:
        segments = defects.history.segments
        self._defects = defects
        self._segments = segments
        self._budget = settings.budget
        self._calendar_years = year_of(defects.history.window.end) + np.arange(len(settings.budget))
        self._record_leaves_with_rail = settings.record_leaves_with_rail
        of_chunk = growing_traffic.cost_chunk if settings.traffic_growth else cost_chunk
        self._cost_segments = partial(cost_segments, of_chunk, workers=workers, executor=executor)
        self._wear, self._wear_caveats = plan_wear(
            segments, settings.wear, settings.costs, workers=workers, executor=executor
        )

        self._parameters = parameters_of(defects, settings)
        traffic_factors = self._parameters.traffic.factors
        self._rules = settings.programme
        self._line_rule = settings.rule
        self._layout = Layout(segments, self._rules, settings.costs.price("renewal"), traffic_factors)
        self._track = track_of(defects, settings, self._wear, self._layout)
        max_interval_mgt = np.minimum(settings.max_interval_mgt, longest_in_months(defects, settings) * traffic_factors)
        self._costing = self._cost_segments(self._track, self._parameters)
        self._refuse_absurd_forecasts()
        self._penalty = _penalty(self._graphs, segments.length_km)
        self._review = Review(
            segments=segments,
            calendar_years=self._calendar_years,
            limits=Limits(settings.budget, settings.max_breaks_per_km_year, max_interval_mgt),
            costs=settings.costs,
            present_interval_mgt=defects.present_interval_mgt,
            fewest_breaks=fewest_breaks(self._track.at_traffic(traffic_factors.max()), self._parameters),
            wear_life_mgt=self._wear.life_mgt,
            peak_mgt_per_year=segments.mgt_per_year * traffic_factors.max(),
        )
        self._programme_review = ProgrammeReview(
            segments, self._layout, self._rules, settings.budget, self._calendar_years, settings.costs.currency
        )

    @cached_property
    def _graphs(self) -> RenewalGraphs:
        return renewal_graphs(self._costing, self._track, self._parameters)

    def optimize(self, budget_factors: Sequence[float]) -> Decision:
        """The best renewal years, and what other multiples of the budget would give."""
        solver = Solver(self._graphs, self._penalty)
        best = solver.solve(self._budget)
        by_factor = {1.0: best}
        for factor in sorted(set(budget_factors) - {1.0}):
            budget = np.full_like(self._budget, math.inf) if math.isinf(factor) else self._budget * factor
            found = solver.solve(budget)
            # Whatever fits a smaller budget fits this one too, so more money never gives a worse plan.
            fitting = [found, *(solution for smaller, solution in by_factor.items() if smaller < factor)]
            chosen = min(fitting, key=lambda solution: solution.cost + self._penalty * solution.excess)
            by_factor[factor] = dataclasses.replace(chosen, bound=min(chosen.bound, found.bound))
        extra_budget = solver.extra_budget(self._budget, best.excess)
        del solver  # Its tables are as large as those of the budget curve.
        decisions = {
            factor: Decision(solution.paths, self._track, self._costing, method="", bound=solution.bound)
            for factor, solution in by_factor.items()
        }
        return Decision(
            best.paths,
            self._track,
            self._costing,
            method="A shortest path through the years for each segment, with the budgets shared out by column "
            "generation and branch and bound (HiGHS)",
            bound=best.bound,
            gap=best.cost / best.bound - 1 if best.bound > 0 else math.inf,
            extra_budget=extra_budget,
            budget_curve=self._budget_curve(decisions) if len(by_factor) > 1 else None,
        )

    def within_rule(self, best: Decision, weighted: Callable[[Floats], Planner]) -> Decision:
        """The best plan if it keeps each line's rate, or else the nearest that dearer breaks on those lines give.

        ``weighted`` makes a planner with a factor on the price of each segment's breaks. The bound stays that of the
        plan without the rate, which no plan with it can beat.
        """
        rule = self._line_rule
        if rule is None:
            return best
        outcome = self._outcome(best)
        chosen = best
        least_excess = rule.excess(outcome)
        weight = np.ones_like(self._segments.length_km)
        for step in PRICE_STEPS:
            is_over = rule.on_lines_over(outcome)
            if not is_over.any():
                break
            weight = np.where(is_over, step * weight, weight)
            planner = weighted(weight)
            found = planner.optimize([])
            repriced = best._replace(paths=found.paths, interval_mgt=planner._outcome(found).interval_mgt)
            outcome = self._outcome(repriced)
            if rule.excess(outcome) < least_excess:
                least_excess = rule.excess(outcome)
                cost = sum(float(values.sum()) for values in outcome.present_values.values())
                chosen = repriced._replace(
                    gap=max(cost / best.bound - 1, 0) if best.bound else math.inf,
                    budget_curve=None,
                    method=f"{best.method}; steered to the rule's rate by a higher price of breaks on some lines",
                )
        return chosen

    def at_tonnage(self, renewal_mgt: float | None, *, present_intervals: bool) -> Decision:
        """Renewal at one tonnage, or at the best one; with the best test intervals, or with the present ones."""
        track = self._track
        costing = self._costing
        graphs = self._graphs
        if present_intervals:  # Present practice does not act on the limit on breaks, though it is judged by it.
            track = track.tested_every(self._defects.present_interval_mgt)
            parameters = dataclasses.replace(self._parameters, max_breaks_per_km_year=math.inf)
            costing = self._cost_segments(track, parameters, valued_as=self._costing)
            graphs = renewal_graphs(costing, track, parameters)

        def objective_at(tonnage: float) -> float:
            return self._objective(graphs, self._paths_at_tonnage(graphs, tonnage), present_intervals=present_intervals)

        tonnage = best_tonnage(objective_at) if renewal_mgt is None else renewal_mgt
        rule = f"Renewal at {format_number(tonnage)} MGT" if math.isfinite(tonnage) else "No renewal for age"
        if renewal_mgt is None:
            rule += " (the best single tonnage)"
        return Decision(
            self._paths_at_tonnage(graphs, tonnage),
            track,
            costing,
            method=f"{rule}, with {'the present' if present_intervals else 'the best'} test intervals",
            renewal_mgt=tonnage,
        )

    def as_edited(self, source: Any) -> Decision:
        """The renewals and test intervals of a planner's table."""
        edited = PlanReader(self._segments, self._layout, self._calendar_years, self._usual_intervals()).read(source)
        return Decision(
            paths_of(edited.renewed.T),
            self._track,
            self._costing,
            method="The renewals and test intervals of the plan that was given",
            interval_mgt=edited.interval_mgt,
            caveats=edited.caveats,
        )

    def figures(self, decision: Decision) -> dict[str, Any]:
        """The fields of a `NetworkPlan`, but for its model and present practice."""
        parameters = self._parameters
        outcome = self._outcome(decision)
        ages = self._ages(outcome)
        defects = forecast_defects(self._defects, ages)
        breaks = forecast_breaks(self._defects, ages, outcome.interval_mgt)
        cost = CostBreakdown.from_present_values(
            {part: float(values.sum()) for part, values in outcome.present_values.items()},
            parameters.costs,
            horizon_years=parameters.years,
            track_km=float(self._segments.length_km.sum()),
            first_rail_counted=False,
        )
        over_break_limit = outcome.over_break_limit(self._segments.length_km, parameters.max_breaks_per_km_year)
        rule = self._line_rule
        shortfalls = (
            *self._programme_review.shortfalls(outcome),
            *self._review.shortfalls(outcome, decision.extra_budget),
            *(rule.shortfalls(outcome) if rule else ()),
            *self._programme_review.cap_as_cause(outcome, over_break_limit),
        )
        by_segment = segment_columns(
            self._defects,
            self._track,
            self._costing,
            parameters,
            outcome,
            calendar_years=self._calendar_years,
            near_optimal_years=self._near_optimal_years,
            defects=defects,
            breaks=breaks,
        )
        return {
            "starts": iso(self._defects.history.window.end),
            "cost": cost,
            "bound": _bound_under(cost.total, decision.bound),
            "gap": None if decision.gap is None else max(decision.gap, 0.0),
            "expected_defects": defects.total,
            "defects_interval": defects.total_interval,
            "expected_breaks": breaks.total,
            "breaks_interval": breaks.total_interval,
            "limits_met": not shortfalls,
            "shortfalls": shortfalls,
            "compliance": rule.worst_years(outcome, self._calendar_years) if rule else None,
            "extra_budget": decision.extra_budget,
            "renewal_mgt": decision.renewal_mgt,
            "by_year": self._by_year(outcome, defects, breaks)
            | {"expected_km_over_limit": self._km_over_limit(ages, outcome.interval_mgt)},
            "by_segment": by_segment | wear_columns(self._wear, outcome),
            "work_sites": self._layout.work_sites(outcome.renewed, self._calendar_years),
            "line_intervals": self._layout.line_intervals(outcome.interval_mgt, self._calendar_years),
            "budget_curve": decision.budget_curve,
            "renewed": outcome.renewed,
            "inspect_every_mgt": outcome.interval_mgt,
            "breaks_per_km_year": outcome.breaks / self._segments.length_km[:, None],
            "method": decision.method,
            "warnings": (
                *cost.warnings,
                *self._review.caveats(outcome, decision.gap, shortfalls),
                *hidden_ageing_caveats(self._defects, ages, outcome, parameters.max_breaks_per_km_year, rule),
                *decision.caveats,
                *(rule.caveats() if rule else ()),
                *self._programme_review.caveats(),
                *self._wear_caveats,
                *weld_caveats(parameters.weld_factors),
            ),
        }

    def _ages(self, outcome: Outcome) -> Ages:
        parameters = self._parameters
        end_mgt = outcome.age_mgt + parameters.yearly_mgt(self._track)
        renewals = np.cumsum(outcome.renewed, axis=1, dtype=np.int64)
        return Ages(
            outcome.age_mgt,
            end_mgt,
            is_renewed=renewals > 0,
            fresh_rail=renewals if self._record_leaves_with_rail else None,
            weld_factors=parameters.of_welds(outcome.age_mgt, end_mgt) if parameters.weld_factors else None,
        )

    def _usual_intervals(self) -> Iterator[Floats]:
        for index in range(self._track.intervals_mgt.shape[1]):
            yield self._parameters.interval_mgt(self._track, np.array([[index]]))
        yield self._defects.present_interval_mgt[:, None] * self._parameters.traffic.factors

    def _outcome(self, decision: Decision) -> Outcome:
        outcome = outcome_of(decision.paths, decision.costing, decision.track, self._parameters, decision.interval_mgt)
        if not self._rules.setup:
            return outcome
        return outcome.with_setup(self._layout.setup_spend(outcome.renewed), self._parameters.discount)

    def _paths_at_tonnage(self, graphs: RenewalGraphs, renewal_mgt: float) -> Ints:
        def funded(year: int, queue: Ints) -> Ints:
            return funded_in_turn(queue, graphs.renewal_price, self._budget[year])

        return paths_at_tonnage(graphs, self._track, self._parameters.traffic, renewal_mgt, funded)

    def _objective(self, graphs: RenewalGraphs, paths: Ints, *, present_intervals: bool) -> float:
        """The cost with the penalty, by which one tonnage is better than another."""
        totals = graphs.totals(paths)
        return float(totals.cost.sum() + self._penalty * totals.excess.sum())

    def _refuse_absurd_forecasts(self) -> None:
        most_defects = self._costing.present.defects.max(axis=(1, 2))
        absurd = ~(most_defects < _MAX_DEFECTS_PER_KM_YEAR * self._segments.length_km)  # NaN is absurd too.
        if absurd.any():
            raise InputError(
                f"on {segments_named(self._segments.segment_id, absurd)} the fit forecasts millions of defects per km "
                "and year, far outside the log; check the age, the traffic and the covariates there, or shorten "
                "horizon_years"
            )

    def _km_over_limit(self, ages: Ages, interval_mgt: Floats) -> Floats:
        """In each year, the expected length whose true rate of breaks is over the limit through its own factor."""
        limit = self._parameters.max_breaks_per_km_year
        if math.isinf(limit):
            return np.zeros(self._parameters.years)
        return self._segments.length_km @ chance_over_limit(self._defects, ages, interval_mgt, limit)

    def _budget_curve(self, by_factor: dict[float, Decision]) -> dict[str, Floats]:
        length_km = self._segments.length_km
        rows = []
        for factor, decision in sorted(by_factor.items()):
            outcome = self._outcome(decision)
            from_budget = outcome.spend["renewal"] + outcome.spend.get("setup", 0)
            over_limits = outcome.over_break_limit(length_km, self._parameters.max_breaks_per_km_year)
            over_limits |= outcome.past_wear_limit_mgt > 0
            cost = sum(float(values.sum()) for values in outcome.present_values.values())
            rows.append(
                {
                    "budget_factor": factor,
                    "mean_renewal_spend": from_budget.mean(),
                    "peak_renewal_spend": from_budget.max(),
                    "cost": cost,
                    "bound": _bound_under(cost, decision.bound),
                    "expected_breaks": outcome.breaks.sum(),
                    "km_years_over_limits": length_km @ over_limits.sum(axis=1),
                }
            )
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def _by_year(self, outcome: Outcome, defects: Forecast, breaks: Forecast) -> dict[str, Any]:
        return {
            "year": self._calendar_years,
            "renewed_km": self._segments.length_km @ outcome.renewed,
            "tested_km": self._layout.tested_km(outcome.interval_mgt).sum(axis=0),
            "renewal_budget": self._budget,
            **{f"{part}_spend": spend for part, spend in outcome.spend.items()},
            "total_spend": np.sum(list(outcome.spend.values()), axis=0),
            **defects.by_year.columns("defects"),
            **breaks.by_year.columns("breaks"),
        }

    @cached_property
    def _near_optimal_years(self) -> Range:
        """The near-optimal years for each segment's first renewal, the budget aside. NaN is beyond the horizon."""
        prices = ignoring_budgets(self._parameters.years, excess_price=self._penalty)
        years = np.append(self._calendar_years, np.inf)
        by_block = [
            near_optimal_range(years, block.costs_to_go(prices).via_arc[PRESENT_RAIL])
            for _, block in self._graphs.blocks()
        ]
        ends = np.hstack(by_block)
        return Range._make(np.where(np.isinf(ends), np.nan, ends))


def _bound_under(cost: float, bound: float | None) -> float | None:
    """The solver adds up the same costs in another order, so its bound may pass a best plan's cost by rounding."""
    if bound is not None and math.isclose(bound, cost, rel_tol=ROUNDING):
        return min(bound, cost)
    return bound


def _penalty(graphs: RenewalGraphs, length_km: Floats) -> float:
    """M, the price of a unit of excess. Its yardstick is the cost of a km that is renewed in the first year."""
    renewed_at_once = np.ones(len(graphs), dtype=np.int64)
    return _PENALTY_KM * float(graphs.totals(renewed_at_once).cost.sum() / length_km.sum())
