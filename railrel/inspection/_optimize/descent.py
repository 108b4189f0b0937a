"""A gradient search on the smooth model, for the times of a given number of inspections.

The variables are the intervals, in units of their mean. From each start point, SciPy's SLSQP solves

    minimise ln(cost)   subject to   ln(risk) ≤ target,   mean interval = 1,   shortest ≤ each interval ≤ longest.

Why SLSQP's verdict is not needed
---------------------------------
The smooth model is bumpy and in single precision, so SLSQP often stops without success, and it is cut short on purpose.
Its last point is never used, and nothing here is taken for a converged minimum:

1. Every point that it tries is first moved within the bounds on the intervals, and is then recorded. The answer is the
   best on record, the start point included: always a valid schedule, and on the smooth model no worse than the start.
2. That schedule is only a proposal. `timing` evaluates it in full, and holds the limit on the risk against that.
3. `free_spacing` keeps the best equally spaced plan unless a proposal beats it.

So a failed descent can leave a saving unfound, which `InspectionModel.optimize` says of every free schedule. It cannot
give a wrong figure or break a limit.
"""

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.inspection._optimize.age_table import FLOOR
from railrel.inspection._optimize.smooth_model import SmoothModel, SmoothValue

_SHORTEST_INTERVAL = 0.02
"""Of the mean. A shorter one would let inspections bunch closer than the smooth model can tell apart."""

_MAX_EVALUATIONS = 50
"""In one run of SLSQP. Later ones take as long as the first, and gain little."""

_MULTIPLIER_RANGE = (0.01, 0.15)
"""The usual fall in ln(cost) for each unit by which ln(risk) may rise: the Lagrange multiplier of the limit."""

_PENALTY = 3
"""What ln(risk) over its target weighs against ln(cost), past the leeway, in choosing the best point on record."""

_NEARLY_SAFE = 0.08
"""From a start whose ln(risk) is no further over the target, the search for the cheapest schedule mends that too."""

_MAX_RETURN_STEPS = 3
"""Back to the target after SLSQP. They start close to it, so each takes away most of what is left."""

_COST_CURVATURE = 1 / 3
"""About that of ln(cost) when all intervals change by their mean. It sets only the length of the first step."""

_CONSTRAINT_SCALE = 0.05
"""Makes SLSQP's one tolerance suit both the cost and the risk."""

_SAFETY_COARSENESS = 30
"""The search for a safe schedule only has to cross the target, so it gives up at so many times the precision."""


def best_times(
    smooth: SmoothModel,
    start_points: Iterable[Floats],
    longest_mgt: float,
    target: float | None,
    leeway: float,
    precision: float,
) -> Floats:
    """The cheapest schedule found whose ln(risk) is within the target, or else the nearest to that.

    Parameters
    ----------
    smooth
        The model to search.
    start_points
        Schedules with the same number of inspections.
    longest_mgt
        The longest interval allowed.
    target
        The most that the smooth model's ln(risk) may be, if there is a limit.
    leeway
        By how much it may pass the target at no more than a fair price, since SLSQP nears it from either side.
    precision
        The fall in ln(cost) that is not worth another step.
    """
    tried = [point for start in start_points for point in _Descent(smooth, start, longest_mgt, target).run(precision)]
    return min(tried, key=lambda point: point.merit(leeway)).at_mgt


class _StopSearch(Exception):
    """Ends a run of SLSQP from inside its objective."""


@dataclass(frozen=True)
class _Point:
    """A schedule that was tried. ``excess`` is ln(risk) over its target."""

    intervals: Floats
    at_mgt: Floats
    log_cost: float
    excess: float

    def merit(self, leeway: float) -> float:
        """The lower, the better."""
        fair_price = max(_MULTIPLIER_RANGE) * max(self.excess, 0)
        return self.log_cost + fair_price + _PENALTY * max(self.excess - leeway, 0)


class _Objective(NamedTuple):
    """A function of the intervals for SLSQP to minimise, and its gradient."""

    value: Callable[[Floats], float]
    gradient: Callable[[Floats], Floats]


class _Descent:
    """From one start point, first to a schedule that is safe enough and then to the cheapest."""

    def __init__(self, smooth: SmoothModel, start_mgt: Floats, longest_mgt: float, target: float | None) -> None:
        self._smooth = smooth
        self._target = target
        self._count = len(start_mgt) + 1
        self._mean_mgt = smooth.period_mgt / self._count
        self._longest = min(longest_mgt / self._mean_mgt, self._count)
        intervals_mgt = np.diff(start_mgt, prepend=0, append=smooth.period_mgt)
        self._start = _within_bounds(intervals_mgt / self._mean_mgt, self._longest)
        self._record: dict[bytes, _Point] = {}
        self._latest: tuple[bytes, SmoothValue] | None = None

    def run(self, precision: float) -> list[_Point]:
        """All the points tried."""
        cost = _Objective(lambda intervals: self._point(intervals).log_cost, self._log_cost_gradient)
        safety = _Objective(self._excess_until_safe, self._excess_gradient)
        if self._target is None:
            self._explore(cost, self._start, _COST_CURVATURE, precision)
        else:
            # A risk p grows about as the intervals to the power 1 − ln p.
            risk_curvature = (1 - self._target) ** 2
            is_nearly_safe = self._point(self._start).excess <= _NEARLY_SAFE
            if not is_nearly_safe:
                self._explore(safety, self._start, risk_curvature, _SAFETY_COARSENESS * precision)
            safest = min(self._record.values(), key=lambda point: point.excess)
            if is_nearly_safe or safest.excess <= 0:
                curvature = _COST_CURVATURE + self._multiplier(safest) * risk_curvature  # That of the Lagrangian.
                self._explore(cost, safest.intervals, curvature, precision, self._risk_constraint())
                self._return_to_target()
        return list(self._record.values())

    def _excess_until_safe(self, intervals: Floats) -> float:
        excess = self._point(intervals).excess
        if excess <= 0:
            raise _StopSearch
        return excess

    def _multiplier(self, point: _Point) -> float:
        """The λ that best balances the gradients, ∇ln(cost) + λ ∇ln(risk) = 0, within the usual range."""
        of_cost = self._log_cost_gradient(point.intervals)
        of_risk = self._excess_gradient(point.intervals)
        steepness = max(float(of_risk @ of_risk), FLOOR)
        return float(np.clip(-of_cost @ of_risk / steepness, *_MULTIPLIER_RANGE))

    def _return_to_target(self) -> None:
        """Newton's steps on ln(risk) from the most promising point, as SLSQP often ends just over the target."""
        point = min(self._record.values(), key=lambda point: point.merit(leeway=_NEARLY_SAFE))
        for _ in range(_MAX_RETURN_STEPS):
            if point.excess <= 0:
                break
            gradient = self._excess_gradient(point.intervals)
            steepness = gradient @ gradient
            if steepness < FLOOR:
                break
            point = self._point(point.intervals - point.excess * gradient / steepness)

    def _point(self, intervals: Floats) -> _Point:
        """The smooth model at some intervals, from the record if they were tried before."""
        key = intervals.tobytes()
        if key not in self._record:
            value = self._value(intervals)
            self._record[key] = _Point(
                intervals=intervals.copy(),
                at_mgt=self._schedule(intervals),
                log_cost=math.log(max(value.cost, FLOOR)),
                excess=0.0 if self._target is None else value.log_risk - self._target,
            )
        return self._record[key]

    def _schedule(self, intervals: Floats) -> Floats:
        return np.cumsum(_within_bounds(intervals, self._longest))[:-1] * self._mean_mgt

    def _value(self, intervals: Floats) -> SmoothValue:
        """Only the latest is kept: it holds much memory, and is nearly always the one whose gradients are wanted."""
        key = intervals.tobytes()
        if self._latest is None or self._latest[0] != key:
            self._latest = None  # The next one can then use the same memory.
            self._latest = (key, self._smooth.evaluate(self._schedule(intervals), with_risk=self._target is not None))
        return self._latest[1]

    def _log_cost_gradient(self, intervals: Floats) -> Floats:
        value = self._value(intervals)
        return self._by_interval(value.cost_gradient() / max(value.cost, FLOOR))

    def _excess_gradient(self, intervals: Floats) -> Floats:
        return self._by_interval(self._value(intervals).log_risk_gradient())

    def _by_interval(self, by_tonnage: Floats) -> Floats:
        """A gradient by the intervals, with their sum held. A longer interval delays every later inspection."""
        of_later_inspections = np.cumsum(by_tonnage[::-1])[::-1]
        gradient = np.append(of_later_inspections, 0) * self._mean_mgt
        return np.asarray(gradient - gradient.mean())

    def _risk_constraint(self) -> dict[str, Any]:
        return {
            "type": "ineq",
            "fun": lambda intervals: -_CONSTRAINT_SCALE * self._point(intervals).excess,
            "jac": lambda intervals: -_CONSTRAINT_SCALE * self._excess_gradient(intervals),
        }

    def _interval_constraints(self) -> list[dict[str, Any]]:
        """The mean of 1, and the bounds. As SLSQP's own bounds, some versions warn when a step rounds past one."""
        count = self._count
        sides = np.vstack([np.eye(count), -np.eye(count)])
        room = np.repeat([-_SHORTEST_INTERVAL, max(self._longest, 1 + 1e-9)], count)
        return [
            {"type": "eq", "fun": lambda intervals: intervals.sum() - count, "jac": np.ones_like},
            {"type": "ineq", "fun": lambda intervals: sides @ intervals + room, "jac": lambda _: sides},
        ]

    def _explore(
        self,
        objective: _Objective,
        start: Floats,
        curvature: float,
        precision: float,
        *constraints: dict[str, Any],
    ) -> None:
        """Run SLSQP for the points that it adds to the record. The module's docstring says why that is enough."""
        from scipy.optimize import minimize

        most_points = len(self._record) + _MAX_EVALUATIONS
        scale = self._count / curvature  # SLSQP's first assumption is a curvature of 1 in each interval.

        def scaled(intervals: Floats) -> float:
            if len(self._record) > most_points:
                raise _StopSearch
            return scale * objective.value(intervals)

        def gradient(intervals: Floats) -> Floats:
            return scale * objective.gradient(intervals)

        held = [*self._interval_constraints(), *constraints]
        with contextlib.suppress(_StopSearch):
            minimize(scaled, start, jac=gradient, method="SLSQP", constraints=held, options={"ftol": scale * precision})


def _within_bounds(intervals: Floats, longest: float) -> Floats:
    """Intervals close to the given ones, whatever those are, that have a mean of 1 and keep within their bounds."""
    longest = max(longest * (1 - 1e-12), 1)  # Rounding must not take one past the user's limit.
    intervals = np.clip(np.nan_to_num(intervals, nan=1), _SHORTEST_INTERVAL, longest)
    # Each interval takes up the surplus, or the shortfall, in proportion to the room that it has.
    surplus = intervals.sum() - len(intervals)
    room = intervals - _SHORTEST_INTERVAL if surplus > 0 else longest - intervals
    if not room.any():
        return intervals
    return np.asarray(intervals - surplus * room / room.sum())
