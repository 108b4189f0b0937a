"""The search over the number of inspections."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from railrel._core import checks
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel.errors import InputError
from railrel.inspection._evaluation import NEGLIGIBLE_PROBABILITY, Evaluator
from railrel.inspection._free import SmoothModel
from railrel.inspection._kashima import kashima_plan
from railrel.inspection._optimum import NEAR, InspectionFrontier, InspectionOptimum, tabulated
from railrel.inspection._plan import InspectionPlan, counted
from railrel.inspection._renewal import equal_schedule

if TYPE_CHECKING:
    from railrel.inspection._model import InspectionModel

MAX_INSPECTIONS = 500
MAX_FREE_INSPECTIONS = 100

_ROUGH, _ROUGH_RISK = 1e-3, 0.08
_FRONTIER_RISK = 0.02
_DOUBT = 4  # standard errors by which a rough figure may be out
_SHOWN_PAST_BEST, _TABULATED_PAST_BEST = 3, 12
_EVERY_COUNT_UP_TO, _LADDER_RATIO = 12, 1.2
_CORRECTIONS, _MOST_POLISHED = 4, 3
_ROUGH_POINTS = 256
_RARE = 1e-3
_OUT_OF_REACH = 0.2  # of ln(risk) over its target, where 1 % less risk would cost 0.2 % more


class UnreachableLimitError(InputError):
    """No schedule keeps the break probability within its limit."""


@dataclass(frozen=True)
class Limits:
    """What a schedule must keep to. A limit that was not set is one that every schedule meets."""

    risk: float
    interval_mgt: float
    fewest: int
    most: int

    @classmethod
    def checked(cls, model: InspectionModel, risk: float | None, interval_mgt: float | None, most: int) -> Limits:
        most = checks.integer("max_inspections", most, at_most=MAX_INSPECTIONS)
        if risk is not None:
            risk = checks.probability("max_failure_probability", risk)
            checks.number("max_failure_probability", risk, at_least=100 * NEGLIGIBLE_PROBABILITY)
        longest = model.period_mgt if interval_mgt is None else checks.positive("max_interval_mgt", interval_mgt)
        if (shortest := model.period_mgt / (most + 1)) > longest * (1 + 1e-12):
            raise InputError(
                f"max_interval_mgt = {longest:g} cannot be met with max_inspections = {most}: "
                f"the shortest interval within reach is {format_number(shortest)} MGT"
            )
        fewest = max(math.ceil(model.period_mgt / longest * (1 - 1e-12)) - 1, 0)
        return cls(1.0 if risk is None else risk, longest, fewest, most)

    def cheapest(self, plans: Iterable[InspectionPlan]) -> InspectionPlan | None:
        within = (plan for plan in plans if plan.failure_probability <= self.risk)
        return min(within, key=lambda plan: (plan.cost.total, plan.inspections), default=None)

    def best_of(self, plans: Collection[InspectionPlan]) -> InspectionPlan:
        """The cheapest plan within the limit, or else the best."""
        return self.cheapest(plans) or min(plans, key=lambda plan: plan.failure_probability)

    def near_optimal(self, plans: dict[int, InspectionPlan]) -> list[int]:
        if (best := self.cheapest(plans.values())) is None:
            return []
        most = (1 + NEAR) * best.cost.total
        return sorted(
            n for n, plan in plans.items() if plan.failure_probability <= self.risk and plan.cost.total <= most
        )


def _shifted(plan: InspectionPlan, errors: float) -> tuple[float, float]:
    """The cost and the break probability, moved by so many standard errors."""
    if plan.convention == "kashima":
        return plan.cost.total, plan.failure_probability
    risk = plan.failure_probability + errors * plan.failure_probability_standard_error
    return plan.cost.total + errors * plan.cost_standard_error, min(risk, 1)


class _Search:
    def __init__(self, model: InspectionModel, limits: Limits, kashima: bool, tolerance: float) -> None:
        self.model, self.limits, self.kashima, self.tolerance = model, limits, kashima, tolerance
        self.floor, self.most_tried = 0.0, 0
        if not kashima:
            self.evaluator = Evaluator(model)
            # Inspections only bring renewals forward. So, however many there are, each break of a rail
            # that is never inspected is matched by a repair or a break that comes no later.
            breaks = self.evaluator(np.empty(0), 5 * _ROUGH, 2 * _ROUGH_RISK).counts.discounted_breaks[-1]
            self.floor = 0.97 * breaks * min(model.costs.price("repair"), model.costs.price("failure"))

    def plan(self, at_mgt: Floats, *, rough: bool = False) -> InspectionPlan:
        if self.kashima:
            return kashima_plan(self.model, at_mgt)
        if rough:
            return self.evaluator(at_mgt, max(self.tolerance, _ROUGH), _ROUGH_RISK).plan()
        return self.evaluator(at_mgt, self.tolerance).plan()

    def least_cost(self, at_mgt: Floats) -> float:
        """A cost below which no schedule with these inspections can fall."""
        return self.floor + float(sum(self.model._price(at_mgt, 0.0, 0.0).values()))

    def equal(self) -> dict[int, InspectionPlan]:
        """Every number of inspections, roughly, until more cannot pay; then those in the running, in full."""
        limits, plans = self.limits, {}
        bound, leader = math.inf, 0
        for count in range(limits.fewest, limits.most + 1):
            at_mgt = equal_schedule(count, self.model.period_mgt)
            if self.least_cost(at_mgt) > (1 + NEAR) * bound and count > leader + _SHOWN_PAST_BEST:
                break
            self.most_tried = count
            if not self.kashima and bound < math.inf and count > leader + _TABULATED_PAST_BEST:
                cost, error = self.evaluator.glance(at_mgt)
                if cost - _DOUBT * error > (1 + 5 * NEAR) * bound:
                    continue
            plans[count] = self.plan(at_mgt, rough=True)
            cost, risk = _shifted(plans[count], _DOUBT)
            if risk <= limits.risk and cost < bound:
                bound, leader = cost, count
        if not self.kashima:
            bound = math.inf
            for count in sorted(plans, key=lambda n: _shifted(plans[n], -_DOUBT)):
                cost, risk = _shifted(plans[count], -_DOUBT)
                if cost <= (1 + NEAR) * bound and risk <= limits.risk:
                    plan = plans[count] = self.plan(plans[count].at_mgt)
                    bound = min(bound, plan.cost.total) if plan.failure_probability <= limits.risk else bound
        return plans

    def _guesses(self, count: int, plans: dict[int, InspectionPlan]) -> Iterator[Floats]:
        period, evenly = self.model.period_mgt, equal_schedule(count, 1)
        solved = [n for n in plans if n > 1] if count > 1 else []
        if count <= _EVERY_COUNT_UP_TO or len(solved) < 2:
            yield period * evenly
            yield period * (0.4 + 0.6 * evenly)
        if count <= 4:
            yield period * 0.6 * evenly
            yield period * (0.7 + 0.3 * evenly)
        if solved:
            other = plans[min(solved, key=lambda n: (abs(n - count), plans[n].cost.total))].at_mgt
            yield np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(other)), other)

    def _timed(self, guesses: list[Floats], *, rough: bool) -> InspectionPlan:
        """The best times for as many inspections as the guesses have."""
        limits, count = self.limits, len(guesses[0])
        if not count:
            return self.plan(guesses[0], rough=rough)
        near = self.evaluator(guesses[0], 5 * _ROUGH, 2 * _ROUGH_RISK)
        points = _ROUGH_POINTS if rough else _ROUGH_POINTS * (8 if count <= 12 else 4 if count <= 24 else 2)
        # Few cracks break where the risk is small, and the search must not learn to dodge just those.
        rare = limits.risk < _RARE and limits.risk / 30 < near.risk[0] < 30 * limits.risk
        smooth = SmoothModel(self.evaluator, near, points, (8 if rough else 2) * points if rare else points)
        slack, tried = 0.15 if rough else 0.03, []
        target = math.log(limits.risk) - slack / 2 if limits.risk < 1 else None
        if target is not None and rare:
            target += smooth.log_risk(guesses[0]) - math.log(near.risk[0])
        for _ in range(_CORRECTIONS):
            guesses = [smooth.best(guesses, limits.interval_mgt, target)]
            tried.append(self.plan(guesses[0], rough=rough))
            if target is None:
                break
            excess, share = smooth.log_risk(guesses[0]) - target, tried[-1].failure_probability / limits.risk
            safe_enough = share <= 1 and (share > 1 - slack or excess < 0)
            if safe_enough or (share > 1 + slack and excess > _OUT_OF_REACH):
                break
            target += min(excess, 0) - math.log(max(share, 0.1)) - slack / 2
        return limits.best_of(tried)

    def free(self, equal: dict[int, InspectionPlan]) -> dict[int, InspectionPlan]:
        """Every small number of inspections and a ladder of larger ones, filled in where it matters."""
        limits, most = self.limits, min(self.limits.most, MAX_FREE_INSPECTIONS)
        plans: dict[int, InspectionPlan] = {}
        best_equal = limits.cheapest(equal.values())

        polished: set[int] = set()

        def best_cost() -> float:
            best = limits.cheapest([*plans.values(), *([best_equal] if best_equal else [])])
            return math.inf if best is None else best.cost.total

        def add(count: int) -> None:
            timed = self._timed(list(self._guesses(count, plans)), rough=True)
            plans[count] = limits.best_of([timed, equal.get(count, timed)])

        def in_the_running(count: int) -> bool:
            cost, risk = _shifted(plans[count], -_DOUBT)
            return cost <= (1 + NEAR / 4) * best_cost() and risk <= 1.2 * limits.risk

        count, rising = limits.fewest, 0
        while count <= most and rising < _SHOWN_PAST_BEST:
            before = plans[max(plans)].cost.total if plans else math.inf
            add(count)
            cost = plans[count].cost.total
            past_best = limits.cheapest(plans.values()) is not None and cost > max(before, (1 + NEAR) * best_cost())
            step = 1 if count < _EVERY_COUNT_UP_TO else round(count * (_LADDER_RATIO - 1))
            rising = rising + step if past_best and (best_equal is None or count >= best_equal.inspections) else 0
            count = max(min(count + step, most), count + 1)
        if best_equal is not None and best_equal.inspections > most:
            plans |= {n: plan for n, plan in equal.items() if n > most}
            polished |= {n for n in plans if n > most}
        elif best_equal is not None and best_equal.inspections not in plans:
            add(best_equal.inspections)
        while True:
            best, near = limits.cheapest(plans.values()), limits.near_optimal(plans)
            ends = {best.inspections} if best else set()
            gaps = [
                (low + high) // 2
                for low, high in pairwise(sorted(n for n in plans if n <= most))
                if high - low > 1 + low // 30 and (ends & {low, high} or (low in near) != (high in near))
            ]
            if gaps:
                add(gaps[0])
                continue
            contenders = [n for n in plans if in_the_running(n)] if len(polished) < _MOST_POLISHED else []
            waiting = [n for n in (*ends, *contenders) if n not in polished]
            if waiting:
                count = min(waiting, key=lambda n: plans[n].cost.total)
                polished.add(count)
                plans[count] = self._timed([plans[count].at_mgt], rough=False)
            elif best_equal is not None and (best is None or best_equal.cost.total < best.cost.total):
                polished.add(best_equal.inspections)
                plans[best_equal.inspections] = best_equal
            else:
                return plans


def optimize(
    model: InspectionModel, limits: Limits, *, free: bool, kashima: bool, tolerance: float
) -> InspectionOptimum:
    search = _Search(model, limits, kashima, tolerance)
    plans = search.equal()
    if free:
        plans = search.free(plans) or plans
    best = limits.best_of(plans.values())
    if best.failure_probability > limits.risk:
        raise UnreachableLimitError(
            f"max_failure_probability = {limits.risk:g} cannot be met with up to {counted(max(plans))}: the least "
            f"within reach is {format_number(best.failure_probability, 2)}, with {counted(best.inspections)}. "
            "Allow more inspections or more risk, or find and repair smaller cracks"
        )
    warnings, near = list(best.warnings), limits.near_optimal(plans)
    if best.inspections == limits.most:
        warnings.append(f"The best plan has the most inspections allowed, {limits.most}; more might cost less.")
    elif free and best.inspections >= MAX_FREE_INSPECTIONS:
        warnings.append(f"Plans of more than {MAX_FREE_INSPECTIONS} inspections were tried with equal spacing only.")
    if limits.risk < 1 and _shifted(best, 2)[1] > limits.risk:
        warnings.append("The break probability meets its limit by less than two standard errors.")
    searched = "a gradient search for the times of each" if free else "equal spacing"
    method = f"{min(plans)} to {max(plans) if free else search.most_tried} inspections with {searched}; {best.method}"
    return InspectionOptimum(
        **vars(replace(best, method=method, warnings=tuple(warnings))),
        spacing="free" if free else "equal",
        max_failure_probability=limits.risk if limits.risk < 1 else None,
        max_interval_mgt=limits.interval_mgt if limits.interval_mgt != model.period_mgt else None,
        near_optimal=(near[0], near[-1]),
        tried=tabulated([plans[count] for count in sorted(plans)]),
    )


def frontier(model: InspectionModel, most: int, tolerance: float) -> InspectionFrontier:
    evaluator = Evaluator(model)
    plans = [evaluator(equal_schedule(n, model.period_mgt), tolerance, _FRONTIER_RISK).plan() for n in range(most + 1)]
    table = tabulated(plans)
    cost, risk = table["cost"], np.maximum(table["failure_probability"], NEGLIGIBLE_PROBABILITY)
    beaten = (cost < cost[:, None]) & (risk <= risk[:, None]) | (cost <= cost[:, None]) & (risk < risk[:, None])
    caveats = [
        f"With {counted(plan.inspections)}: {text}"
        for plan in plans
        for text in plan.warnings
        if text not in model.crack.warnings and plan.failure_probability >= NEGLIGIBLE_PROBABILITY
    ]
    return InspectionFrontier(
        model=model,
        plans=tuple(plans),
        efficient=~beaten.any(axis=1),
        method="equal spacing; renewal equation over weighted Sobol' cracks",
        warnings=(*model.crack.warnings, *caveats[:3]),
    )
