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
from railrel.inspection._evaluation import NEGLIGIBLE_PROBABILITY, RISK_TOLERANCE, Evaluator
from railrel.inspection._free import SmoothModel
from railrel.inspection._kashima import kashima_plan
from railrel.inspection._optimum import NEAR, InspectionFrontier, InspectionOptimum, tabulated
from railrel.inspection._plan import InspectionPlan, counted
from railrel.inspection._renewal import equal_schedule
from railrel.inspection._sampling import DOUBT

if TYPE_CHECKING:
    from railrel.inspection._model import InspectionModel

MAX_INSPECTIONS = 500
MAX_FREE_INSPECTIONS = 100

_ROUGH, _ROUGH_RISK = 1e-3, 0.08
_FRONTIER_RISK, _FREE_RISK, _CLOSE_CALL_RISK = 0.02, 0.03, 0.001
_SHOWN_PAST_BEST, _TABULATED_PAST_BEST = 3, 12
_TOO_RISKY_TABULATED_UP_TO = 24
_EVERY_COUNT_UP_TO, _LADDER_RATIO = 12, 1.2
_CORRECTIONS, _MOST_POLISHED = 4, 3
_ROUGH_POINTS = 256
_RARE = 1e-3
_BUNCHED = 0.05  # of the mean gap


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

    def met_by(self, plan: InspectionPlan) -> bool:
        """Whether the break probability is within its limit, with room for its numerical error."""
        return _shifted(plan, DOUBT)[1] <= self.risk

    def cheapest(self, plans: Iterable[InspectionPlan]) -> InspectionPlan | None:
        within = filter(self.met_by, plans)
        return min(within, key=lambda plan: (plan.cost.total, plan.inspections), default=None)

    def best_of(self, plans: Collection[InspectionPlan]) -> InspectionPlan:
        """The cheapest plan within the limit, or else the safest."""
        return self.cheapest(plans) or min(plans, key=lambda plan: plan.failure_probability)

    def near_optimal(self, plans: dict[int, InspectionPlan]) -> list[int]:
        if (best := self.cheapest(plans.values())) is None:
            return []
        most = (1 + NEAR) * best.cost.total
        return sorted(n for n, plan in plans.items() if self.met_by(plan) and plan.cost.total <= most)


def _shifted(plan: InspectionPlan, errors: float) -> tuple[float, float]:
    """The cost and the break probability, moved by so many standard errors."""
    if plan.convention == "kashima":
        return plan.cost.total, plan.failure_probability
    risk = plan.failure_probability + errors * plan.failure_probability_standard_error
    return plan.cost.total + errors * plan.cost_standard_error, min(risk, 1)


class _Search:
    def __init__(self, model: InspectionModel, limits: Limits, kashima: bool, tolerance: float) -> None:
        self.model, self.limits, self.kashima, self.tolerance = model, limits, kashima, tolerance
        self.floor, self.most_tried, self.hopeless = 0.0, 0, False
        if not kashima:
            self.evaluator = Evaluator(model)
            self.hopeless = limits.risk < min(self.evaluator.least_risk(), 1)
            # Inspections only bring renewals forward. So, however many there are, each break of a rail
            # that is never inspected is matched by a repair or a break that comes no later.
            breaks = self.evaluator(np.empty(0), 5 * _ROUGH, 2 * _ROUGH_RISK).counts.discounted_breaks[-1]
            self.floor = 0.97 * breaks * min(model.costs.price("repair"), model.costs.price("failure"))

    def plan(self, at_mgt: Floats, tolerance: float = 0.0, risk_tolerance: float = RISK_TOLERANCE) -> InspectionPlan:
        """A schedule's plan, with its cost no finer than the user's tolerance."""
        if self.kashima:
            return kashima_plan(self.model, at_mgt)
        return self.evaluator(at_mgt, max(self.tolerance, tolerance), risk_tolerance).plan()

    def settled(self, plan: InspectionPlan) -> InspectionPlan:
        """The plan, worked out more finely for as long as its error alone keeps it from meeting the limit."""
        for risk_tolerance in (3 * _CLOSE_CALL_RISK, _CLOSE_CALL_RISK):
            if not self.limits.met_by(plan) and _shifted(plan, -1)[1] <= self.limits.risk:
                plan = self.plan(plan.at_mgt, risk_tolerance=risk_tolerance)
                if plan.failure_probability_standard_error > risk_tolerance * plan.failure_probability:
                    break  # The calculation has reached its size limit.
        return plan

    def _ruled_out(self, at_mgt: Floats, bound: float) -> bool:
        """Whether a glance shows that a schedule is far dearer than the bound, or too risky."""
        glance = self.evaluator.glance(at_mgt)
        (cost, *errors), (risk, risk_error) = glance.cost, glance.risk
        too_dear = cost - DOUBT * math.hypot(*errors) > (1 + 5 * NEAR) * bound
        return too_dear or risk - DOUBT * risk_error > self.limits.risk

    def least_cost(self, at_mgt: Floats) -> float:
        """A cost below which no schedule with these inspections can fall."""
        return self.floor + float(sum(self.model._price(at_mgt, 0.0, 0.0).values()))

    def survey(self, *, tabulate: bool) -> dict[int, InspectionPlan]:
        """Every number of equally spaced inspections, roughly, until more cannot pay.

        Those that a glance rules out are left out, unless they are near the best and wanted for a table.
        """
        limits, plans = self.limits, {}
        bound, leader = math.inf, 0
        for count in range(limits.most if self.hopeless else limits.fewest, limits.most + 1):
            at_mgt = equal_schedule(count, self.model.period_mgt)
            if self.least_cost(at_mgt) > (1 + NEAR) * bound and count > leader + _SHOWN_PAST_BEST:
                break
            self.most_tried = count
            tabulated_up_to = leader + _TABULATED_PAST_BEST
            if bound == math.inf:
                # With nothing safe enough yet, every tenth plan is kept, and the last says what is within reach.
                tabulated_up_to = count if count % 10 == 0 else _TOO_RISKY_TABULATED_UP_TO
            last_hope = count == limits.most and bound == math.inf
            wanted = self.kashima or last_hope or (tabulate and count <= tabulated_up_to)
            if not wanted and self._ruled_out(at_mgt, bound):
                continue
            plans[count] = self.plan(at_mgt, _ROUGH, _ROUGH_RISK)
            cost, risk = _shifted(plans[count], DOUBT)
            if risk <= limits.risk and cost < bound:
                bound, leader = cost, count
        return plans

    def refined(self, plans: dict[int, InspectionPlan], bound: float = math.inf) -> dict[int, InspectionPlan]:
        """In full, those of the rough plans that may be nearly as cheap as the best, or as the bound."""
        full = {}
        for count in sorted(plans, key=lambda n: _shifted(plans[n], -DOUBT)):
            cost, risk = _shifted(plans[count], -DOUBT)
            if cost <= (1 + NEAR) * bound and risk <= self.limits.risk:
                plan = full[count] = self.settled(self.plan(plans[count].at_mgt))
                bound = min(bound, plan.cost.total) if self.limits.met_by(plan) else bound
        return full

    def _guesses(self, count: int, plans: dict[int, InspectionPlan]) -> Iterator[Floats]:
        period, evenly = self.model.period_mgt, equal_schedule(count, 1)
        solved = [n for n in plans if n > 1] if count > 1 else []
        if solved:
            other = plans[min(solved, key=lambda n: (abs(n - count), plans[n].cost.total))].at_mgt
            yield np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(other)), other)
        if count <= _EVERY_COUNT_UP_TO or not solved:
            yield period * evenly
        if count <= _EVERY_COUNT_UP_TO:
            yield period * (0.4 + 0.6 * evenly)
        life = self.evaluator.common_life_mgt
        if life and 0 < (rails := int(period / (0.98 * life))) <= count:
            # Cracks that last alike are best met by a burst of inspections just before each would break.
            bursts = np.array_split(np.arange(count), rails)
            at = [0.98 * life * rail - 0.02 * period / count * np.arange(len(b)) for rail, b in enumerate(bursts, 1)]
            yield np.sort(np.concatenate(at))
        if count <= 4:
            yield period * 0.6 * evenly
            yield period * (0.7 + 0.3 * evenly)

    def _timed(self, guesses: list[Floats], *, rough: bool, closer: int = 1) -> InspectionPlan:
        """The best times for as many inspections as the guesses have. ``closer`` multiplies the cracks followed."""
        limits, count = self.limits, len(guesses[0])
        if not count:
            return self.plan(guesses[0], _ROUGH)
        near = self.evaluator(guesses[0], 5 * _ROUGH, 2 * _ROUGH_RISK)
        points = _ROUGH_POINTS * closer * (1 if rough else 4 if count <= 24 else 2 if count <= 48 else 1)
        # Few cracks break where the risk is small, and the search must not learn to dodge just those.
        rare = limits.risk < _RARE
        smooth = SmoothModel(self.evaluator, near, _ROUGH_POINTS if rare else points, 4 * points if rare else points)
        slack, precision = (0.15, 5e-5) if rough else (0.03, 1e-5 / closer)
        tried = []
        risk_tolerance = RISK_TOLERANCE if not rough else _FREE_RISK if limits.risk < 1 else _ROUGH_RISK
        # Unequal gaps take n² work a crack, and large numbers of inspections differ little in cost.
        tolerance, target = _ROUGH * max(1, count / _EVERY_COUNT_UP_TO), None
        if limits.risk < 1:
            target = math.log(limits.risk) - slack / 2 - (DOUBT * risk_tolerance / 2 if rare else 0)
        for _ in range(_CORRECTIONS):
            guesses = [smooth.best(guesses, limits.interval_mgt, target, precision)]
            tried.append(self.plan(guesses[0], tolerance, risk_tolerance))
            if target is None:
                break
            # The stand-in's risk is a little out, so its target moves by as much as the true one missed.
            reached, share = smooth.log_risk(guesses[0]), _shifted(tried[-1], DOUBT)[1] / limits.risk
            done = reached > target + slack / 2 if share > 1 else share > 1 - slack or reached < target - slack / 2
            if done:
                break
            target = reached - math.log(max(share, 0.1)) - slack / 2
        best = limits.best_of(tried)
        if not rough and closer == 1 and not limits.met_by(best) and best.failure_probability < 1.05 * limits.risk:
            # A near miss costs a whole inspection, so it is worth a closer look.
            return self._timed([best.at_mgt], rough=False, closer=4)
        return best if rough or limits.met_by(best) else self.settled(best)

    def _in_full(self, plan: InspectionPlan) -> InspectionPlan:
        """A plan that meets the limit, with its cost to the user's tolerance."""
        if plan.cost_standard_error <= self.tolerance * plan.cost.total:
            return plan
        return self.settled(self.plan(plan.at_mgt))

    def free(self, equal: dict[int, InspectionPlan]) -> dict[int, InspectionPlan]:
        """Down and up a ladder of numbers of inspections from the best equal one, filled in where it matters."""
        limits, most = self.limits, min(self.limits.most, MAX_FREE_INSPECTIONS)
        if limits.fewest > most or self.hopeless:
            return equal | self.refined(equal)
        plans: dict[int, InspectionPlan] = {}
        polished, in_full = set[int](), set[int]()

        def best_cost() -> float:
            best = limits.cheapest([*plans.values(), *equal.values()])
            return math.inf if best is None else best.cost.total

        def add(count: int) -> None:
            timed = self._timed(list(self._guesses(count, plans)), rough=True)
            plans[count] = limits.best_of([timed, equal.get(count, timed)])

        def in_the_running(count: int) -> bool:
            cost, risk = _shifted(plans[count], -DOUBT)
            return cost <= (1 + NEAR / 4) * best_cost() and risk <= 1.2 * limits.risk

        def rung(count: int) -> int:
            return 1 if count <= _EVERY_COUNT_UP_TO else round(count * (_LADDER_RATIO - 1))

        def fewer_may_do(count: int) -> bool:
            """Fewer inspections are no safer, and can save no more than their price."""
            cost, risk = _shifted(plans[count], -DOUBT)
            saving = (count - limits.fewest) * (self.least_cost(np.zeros(1)) - self.floor)
            return count > limits.fewest and risk <= 1.2 * limits.risk and cost - saving <= (1 + 5 * NEAR) * best_cost()

        add(count := min(limits.best_of(equal.values()).inspections, most))
        while fewer_may_do(count):
            add(count := max(count - rung(count), limits.fewest))
        while True:
            best, near = limits.cheapest(plans.values()), limits.near_optimal(plans)
            ends = {best.inspections} if best else set()
            gaps = [
                (low + high) // 2
                for low, high in pairwise(sorted(plans))
                if high - low > 1 + low // 30 and (ends & {low, high} or (low in near) != (high in near))
            ]
            if gaps:
                add(gaps[0])
                continue
            top = max(plans)
            past_best = top > limits.best_of(plans.values()).inspections + 1
            if top < most and not (past_best and plans[top].cost.total > (1 + NEAR) * best_cost()):
                add(min(top + rung(top), most))
                continue
            contenders = [n for n in plans if in_the_running(n)] if len(polished) < _MOST_POLISHED else []
            waiting = [n for n in (*ends, *contenders) if n not in polished]
            if waiting:
                polished.add(count := min(waiting, key=lambda n: plans[n].cost.total))
                timed = self._timed([plans[count].at_mgt], rough=False)
                plans[count] = plans[count] if limits.met_by(plans[count]) and not limits.met_by(timed) else timed
            elif best is not None and best.inspections not in in_full:
                in_full.add(best.inspections)
                plans[best.inspections] = self._in_full(best)
            else:
                break
        for count, plan in self.refined(equal, best.cost.total / (1 + NEAR) if best else math.inf).items():
            plans[count] = limits.best_of([plans.get(count, plan), plan])
        if not limits.cheapest(plans.values()):
            plans = equal | plans
        return plans


def optimize(
    model: InspectionModel, limits: Limits, *, free: bool, kashima: bool, tolerance: float
) -> InspectionOptimum:
    search = _Search(model, limits, kashima, tolerance)
    plans = search.survey(tabulate=not free)
    if not kashima:
        plans = search.free(plans) if free else plans | search.refined(plans)
    best = limits.best_of(plans.values())
    if not limits.met_by(best):
        doubt = " (too close to the limit to be sure of it)" if best.failure_probability <= limits.risk else ""
        raise UnreachableLimitError(
            f"max_failure_probability = {limits.risk:g} cannot be met with up to {counted(max(plans))}: the least "
            f"within reach is {format_number(best.failure_probability, 2)}{doubt}, with {counted(best.inspections)}. "
            "Allow more inspections or more risk, or find and repair smaller cracks"
        )
    warnings, near = list(best.warnings), limits.near_optimal(plans)
    if best.inspections == limits.most:
        warnings.append(f"The best plan has the most inspections allowed, {limits.most}; more might cost less.")
    elif free and best.inspections >= MAX_FREE_INSPECTIONS:
        warnings.append(f"Plans of more than {MAX_FREE_INSPECTIONS} inspections were tried with equal spacing only.")
    if best.inspections > 1 and np.diff(best.at_mgt).min() < _BUNCHED * model.period_mgt / best.inspections:
        warnings.append(
            "Some inspections come almost together. That pays only if each has a fresh chance to find and repair "
            "the crack; check with detection='persistent' and a fixed repair_size_mm."
        )
    if not model.crack.random_inputs and best.inspections:
        warnings.append("The crack has no random input, so the plan leaves no room for one that grows a little faster.")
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
        if text not in model._caveats and plan.failure_probability >= NEGLIGIBLE_PROBABILITY
    ]
    return InspectionFrontier(
        model=model,
        plans=tuple(plans),
        efficient=~beaten.any(axis=1),
        method="equal spacing; renewal equation over weighted Sobol' cracks",
        warnings=(*model._caveats, *caveats[:3]),
    )
