"""The best times for a given number of inspections.

The search runs on a smooth stand-in for the model, whose gradient costs no more than its value. Each
crack's fate is tabulated against age and blurred over a small part of a gap. The stand-in only proposes
schedules: every figure that a user sees comes from the full evaluation.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.cost import continuous_rate
from railrel.inspection._renewal import passing
from railrel.inspection._sampling import Cloud

if TYPE_CHECKING:
    from railrel.inspection._evaluation import Estimate, Evaluator

_AGES_IN_GAP, _FEWEST_AGES = 12, 128
_CRACKS_IN_CHUNK = 256
_SHORTEST_GAP = 0.02  # of the mean gap
_FLOOR = 1e-14
_MOST_EVALUATIONS = 50
_PENALTY = 3  # on ln(risk) over its target, against ln(cost)
_LEEWAY = 0.005  # of ln(risk), by which a converged descent may miss its target
_REAL: type = np.float32  # Half the memory to move, and precise enough to propose a schedule.


class _Enough(Exception):
    """Ends a descent early."""


@dataclass(frozen=True)
class _Step:
    """One inspection, for the rails laid before it: what the backward pass needs of the forward one."""

    broken: Floats
    broken_slope: Floats
    factor: Floats
    share_slope: Floats


class SmoothModel:
    """Cost and break probability as smooth functions of the inspection times, near a known plan."""

    def __init__(self, evaluator: Evaluator, near: Estimate, bulk: int, aimed: int) -> None:
        self.model = model = evaluator.model
        sampler, importance = evaluator.sampler, near.counts.importance
        aim = sampler.short_lived
        if importance.any() and sampler.dimension:
            aim = Cloud.around(near.cracks.points, importance, narrowest=0.7)
        cracks = sampler.draw([(sampler.bulk, bulk), (aim, aimed)])
        self.weight, self.life = cracks.weight[0].astype(_REAL), cracks.life_mgt[0]
        in_gap = _AGES_IN_GAP * (2 if aimed > bulk else 1)  # Blurring inflates a small risk the most.
        ages = np.linspace(0, model.period_mgt, max(_FEWEST_AGES, in_gap * (len(near.at_mgt) + 1)) + 1)
        self.step = float(ages[1])
        # For each age, with one to spare at either end: whether each crack has broken, and how it passes an inspection.
        ages = np.pad(ages, 1, mode="edge")[:, None]
        self.table: Floats = np.zeros((len(ages), 2 if model.detection == "independent" else 3, len(self.life)), _REAL)
        self.table[:, 0] = 1
        for part in (np.s_[k : k + _CRACKS_IN_CHUNK] for k in range(0, len(self.life), _CRACKS_IN_CHUNK)):
            lived = ages[ages[:, 0] <= self.life[part].max() + 4 * self.step]
            size = cracks.sample[0, part].size_mm(lived * cracks.cycles_per_mgt)
            broken = np.clip((lived - self.life[part]) / self.step + 0.5, 0, 1)
            for row, values in enumerate((broken, *passing(model, size, np.ones(size.shape, dtype=bool)))):
                if values is not None:
                    self.table[: len(lived), row, part] = np.where(values < _FLOOR, 0, values)
        # The rails laid after a break matter only as much as breaks do.
        self.nodes = np.linspace(0, model.period_mgt, 4 if near.risk[0] < 0.05 else 7 if near.risk[0] < 0.25 else 13)
        self.life_worth = model._discount(self.life)
        self.decay = continuous_rate(model.costs.discount_rate) / model.traffic.mgt_per_year
        self.visit_price = float(sum(model._price(np.zeros(1), 0.0, 0.0).values()))

    def _spline(self, ages: Floats) -> tuple[Ints, Floats]:
        """The rows of the table at each age, and their weights for its value and its slope.

        The spline is a quadratic B-spline, whose slope has no jumps.
        """
        row = np.rint(ages / self.step).astype(int)
        x = ages / self.step - row
        weights = np.stack([(0.5 - x) ** 2 / 2, 0.75 - x**2, (0.5 + x) ** 2 / 2, x - 0.5, -2 * x, x + 0.5], axis=-1)
        weights[..., 3:] /= self.step
        return row[..., None] + np.arange(3), weights.reshape(*ages.shape, 2, 3).astype(_REAL)

    def _forward(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats, list[_Step]]:
        """For a rail laid at each start: its chance of repair at each inspection, and each crack's of a break."""
        share: Floats = np.ones((len(starts), len(self.life)), _REAL)
        lost, broken_before = np.zeros_like(share), np.zeros_like(share)
        repaired, steps = np.zeros((len(starts), len(ends) - 1)), []
        rows, weights = self._spline(np.maximum(ends[:, None] - starts, 0))
        for j, k in enumerate([*np.searchsorted(starts, ends[:-1]).tolist(), len(starts)]):
            last = j == len(ends) - 1
            both = weights[j, :k] @ self.table[rows[j, :k]].reshape(k, 3, -1)
            value, slope = both.reshape(k, 2, *self.table.shape[1:]).transpose(1, 2, 0, 3)
            broken, factor, before = value[0], value[1], share[:k]
            lost[:k] += before * (broken - broken_before[:k])
            broken_before[:k] = broken
            after, share_slope = before * factor, before * slope[1]
            if len(value) > 2:
                after, share_slope = after + value[2], share_slope + slope[2]
            removed = before if last else before - after
            steps.append(_Step(broken, slope[0] * removed, factor, share_slope))
            if not last:
                repaired[:k, j] = (removed * (1 - broken)) @ self.weight
                share[:k] = after
        return repaired, lost * self.weight, steps

    def _backward(self, steps: list[_Step], at_break: Floats, at_repair: Floats) -> Floats:
        """How each rail's worth changes with its age at each inspection, and at the end of the period."""
        by_age = np.zeros((len(at_break), len(steps)))
        at_break, at_repair = at_break.astype(_REAL, copy=False), at_repair.astype(_REAL)
        onward = steps[-1].broken * at_break
        by_age[:, -1] = (steps[-1].broken_slope * at_break) @ self.weight
        for j in reversed(range(len(steps) - 1)):
            step, k = steps[j], len(steps[j].broken)
            extra = at_break[:k] - at_repair[j]
            settled = at_repair[j] + step.broken * extra
            if_kept = onward[:k] - settled
            by_age[:k, j] = (if_kept * step.share_slope + step.broken_slope * extra) @ self.weight
            onward[:k] = settled + step.factor * if_kept
        return by_age

    def __call__(self, at_mgt: Floats, with_risk: bool) -> tuple[float, Floats, float, Floats]:
        """The cost and its gradient, and the logarithm of the break probability and its gradient."""
        model, count, nodes = self.model, len(at_mgt), len(self.nodes)
        starts = np.concatenate([self.nodes, at_mgt])
        order = np.argsort(starts, kind="stable")
        node, inspection = np.split(np.argsort(order), [nodes])
        starts = starts[order]
        repaired, lost, steps = self._forward(starts, np.append(at_mgt, model.period_mgt))

        end = np.minimum(starts[:, None] + self.life, model.period_mgt)
        place = end / self.nodes[1]
        cell = np.minimum(place.astype(int), nodes - 2)
        beyond, flat = place - cell, (cell + nodes * np.arange(len(starts))[:, None]).ravel()
        size = nodes * len(starts)
        relaid = np.bincount(flat, (lost * (1 - beyond)).ravel(), size) + np.bincount(
            flat + 1, (lost * beyond).ravel(), size
        )
        unbroken = np.eye(len(starts))
        unbroken[:, inspection] -= repaired
        renewal = unbroken.copy()
        renewal[:, node] -= relaid.reshape(-1, nodes) * (1 - 1e-9)

        def gradient(laid: Floats, by_age: Floats, by_start: Floats | float) -> Floats:
            return np.asarray(laid @ by_age[:, :-1] + (laid * (by_start - by_age.sum(axis=1)))[inspection])

        start_worth = model._discount(starts)
        today = start_worth[inspection]
        repair = model.costs.price("repair") * today
        end_worth = np.where(end < model.period_mgt, start_worth[:, None] * self.life_worth, start_worth[-1])
        failure = model.costs.price("failure") * end_worth
        inverse = np.linalg.inv(renewal)
        worth, laid = inverse @ (repaired @ repair + (lost * failure).sum(axis=1)), inverse[0]
        rise = np.diff(worth[node])[cell]
        by_age = self._backward(steps, failure + worth[node][cell] + beyond * rise, repair + worth[inspection])
        by_start = (lost * (rise / self.nodes[1] - self.decay * failure) * (end < model.period_mgt)).sum(axis=1)
        direct = -self.decay * (self.visit_price * today + laid[inspection] * repair)
        cost, cost_gradient = (
            float(worth[0] + self.visit_price * today.sum()),
            gradient(laid, by_age, by_start) + direct,
        )
        if not with_risk:
            return cost, cost_gradient, 0.0, np.zeros(count)
        inverse = np.linalg.inv(unbroken)
        risks = inverse @ lost.sum(axis=1, dtype=float)
        risk = max(float(risks[0]), 0.0) + _FLOOR
        by_age = self._backward(steps, np.ones_like(lost), risks[inspection])
        return cost, cost_gradient, math.log(risk), gradient(inverse[0], by_age, 0.0) / risk

    def log_risk(self, at_mgt: Floats) -> float:
        return self(at_mgt, True)[2]

    def best(self, guesses: Iterable[Floats], longest_mgt: float, target: float | None, precision: float) -> Floats:
        """The cheapest schedule, from any guess, whose ln(risk) is within the target, or else the safest.

        ``precision`` is the fall in ln(cost) that is not worth another step.
        """
        found = [_Descent(self, guess, longest_mgt, target).run(precision) for guess in guesses]
        return min(found, key=lambda point: point.merit).at_mgt


@dataclass(frozen=True)
class _Point:
    """A schedule, with ln(cost), ln(risk) over its target, and their gradients by the gaps."""

    gaps: Floats
    at_mgt: Floats
    cost: float
    cost_slope: Floats
    excess: float
    excess_slope: Floats

    @property
    def merit(self) -> float:
        return self.cost + _PENALTY * max(self.excess - _LEEWAY, 0)


class _Descent:
    """From one guess, first to a schedule that is safe enough and then to the cheapest. Gaps have a mean of 1."""

    def __init__(self, smooth: SmoothModel, guess: Floats, longest_mgt: float, target: float | None) -> None:
        self.smooth, self.target, self.count = smooth, target, len(guess) + 1
        self.mean_gap = smooth.model.period_mgt / self.count
        self.longest = min(longest_mgt / self.mean_gap, self.count)
        self.seen: dict[bytes, _Point] = {}
        self.first = _fitted(np.diff(guess, prepend=0, append=smooth.model.period_mgt) / self.mean_gap, self.longest)

    def _at(self, gaps: Floats) -> _Point:
        if (key := gaps.tobytes()) not in self.seen:
            at_mgt = np.cumsum(_fitted(gaps, self.longest))[:-1] * self.mean_gap
            cost, cost_slope, risk, risk_slope = self.smooth(at_mgt, self.target is not None)
            cost, excess = max(cost, _FLOOR), 0.0 if self.target is None else risk - self.target
            self.seen[key] = _Point(
                gaps.copy(), at_mgt, math.log(cost), self._by_gap(cost_slope / cost), excess, self._by_gap(risk_slope)
            )
        return self.seen[key]

    def _by_gap(self, by_time: Floats) -> Floats:
        slope = np.append(np.cumsum(by_time[::-1])[::-1], 0) * self.mean_gap
        return np.asarray(slope - slope.mean())

    def _minimize(
        self,
        function: Callable[[_Point], tuple[float, Floats]],
        start: Floats,
        curvature: float,
        precision: float,
        *constraints: dict[str, Any],
    ) -> None:
        from scipy.optimize import minimize

        count, most = self.count, len(self.seen) + _MOST_EVALUATIONS
        scale = count / curvature  # SLSQP's first assumption is a curvature of 1 in each gap.

        def objective(gaps: Floats) -> tuple[float, Floats]:
            if len(self.seen) > most:
                raise _Enough
            value, slope = function(self._at(gaps))
            return scale * value, scale * slope

        # The bounds go in as constraints: some versions of SLSQP warn when a step rounds past a bound.
        sides = np.vstack([np.eye(count), -np.eye(count)])
        room = np.repeat([-_SHORTEST_GAP, max(self.longest, 1 + 1e-9)], count)
        held: list[Any] = [
            {"type": "eq", "fun": lambda x: x.sum() - count, "jac": np.ones_like},
            {"type": "ineq", "fun": lambda x: sides @ x + room, "jac": lambda _: sides},
            *constraints,
        ]
        with contextlib.suppress(_Enough):
            minimize(objective, start, jac=True, method="SLSQP", constraints=held, options={"ftol": scale * precision})

    def run(self, precision: float) -> _Point:
        def cost(point: _Point) -> tuple[float, Floats]:
            return point.cost, point.cost_slope

        def excess(point: _Point) -> tuple[float, Floats]:
            if point.excess <= 0:
                raise _Enough
            return point.excess, point.excess_slope

        if self.target is None:
            self._minimize(cost, self.first, 1 / 3, precision)
        else:
            # A risk p grows about as the gaps to the power 1 - ln p.
            steepness = (1 - self.target) ** 2
            self._minimize(excess, self.first, steepness, 30 * precision)
            safest = min(self.seen.values(), key=lambda point: point.excess)
            if safest.excess <= 0:
                # The factor makes SLSQP's one tolerance suit both the cost and the risk.
                within = {
                    "type": "ineq",
                    "fun": lambda x: -0.05 * self._at(x).excess,
                    "jac": lambda x: -0.05 * self._at(x).excess_slope,
                }
                self._minimize(cost, safest.gaps, 1 / 3 + steepness / 100, precision, within)
        return min(self.seen.values(), key=lambda point: point.merit)


def _fitted(gaps: Floats, longest: float) -> Floats:
    """Gaps close to the given ones that have a mean of 1 and keep within their bounds."""
    longest = max(longest * (1 - 1e-12), 1)
    gaps = np.clip(np.nan_to_num(gaps, nan=1), _SHORTEST_GAP, longest)
    excess = gaps.sum() - len(gaps)
    room = gaps - _SHORTEST_GAP if excess > 0 else longest - gaps
    return np.asarray(gaps - excess * room / room.sum()) if room.any() else gaps
