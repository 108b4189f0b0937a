"""The best times for a given number of inspections.

The search runs on a smooth stand-in for the model, whose gradient costs no more than its value. Each
crack's fate is tabulated against age and blurred over a small part of a gap. The stand-in only proposes
schedules: every figure that a user sees comes from the full evaluation.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.types import Floats
from railrel.cost import continuous_rate
from railrel.inspection._renewal import passing
from railrel.inspection._sampling import Cloud

if TYPE_CHECKING:
    from railrel.inspection._evaluation import Estimate, Evaluator

_AGES_IN_GAP, _FEWEST_AGES = 12, 128
_BREAK_NODES = 13
_SHORTEST_GAP = 0.02  # of the mean gap
_FLOOR = 1e-14
_MOST_EVALUATIONS = 60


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
        self.weight, self.life = cracks.weight[0], cracks.life_mgt[0]
        in_gap = _AGES_IN_GAP * (2 if aimed > bulk else 1)  # Blurring inflates a small risk the most.
        ages = np.linspace(0, model.period_mgt, max(_FEWEST_AGES, in_gap * (len(near.at_mgt) + 1)) + 1)
        self.step = float(ages[1])
        size = cracks.sample[0].size_mm(ages[:, None] * cracks.cycles_per_mgt)
        factor, addend = passing(model, size, np.ones(size.shape, dtype=bool))
        broken = np.clip((ages[:, None] - self.life) / self.step + 0.5, 0, 1)
        tables = [broken, factor] if addend is None else [broken, factor, addend]
        padded = np.pad(np.array(tables), ((0, 0), (1, 1), (0, 0)), mode="edge").swapaxes(0, 1)
        self.table = np.ascontiguousarray(padded)
        self.nodes = np.linspace(0, model.period_mgt, _BREAK_NODES)
        self.decay = continuous_rate(model.costs.discount_rate) / model.traffic.mgt_per_year
        self.visit_price = float(sum(model._price(np.zeros(1), 0.0, 0.0).values()))

    def _look_up(self, ages: Floats) -> tuple[Floats, Floats]:
        """The tables and their slopes at these ages, by a quadratic B-spline, whose slope has no jumps."""
        row = np.rint(ages / self.step).astype(int)
        x = ages / self.step - row
        weights = np.array([(0.5 - x) ** 2 / 2, 0.75 - x**2, (0.5 + x) ** 2 / 2, x - 0.5, -2 * x, x + 0.5])
        weights[3:] /= self.step
        rows = self.table[row[:, None] + np.arange(3)]
        both = weights.T.reshape(-1, 2, 3) @ rows.reshape(len(ages), 3, -1)
        value, slope = both.reshape(len(ages), 2, *rows.shape[2:]).transpose(1, 2, 0, 3)
        return value, slope

    def _forward(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats, list[_Step]]:
        """For a rail laid at each start: its chance of repair at each inspection, and each crack's of a break."""
        share = np.ones((len(starts), len(self.life)))
        lost, broken_before = np.zeros((2, *share.shape))
        repaired, steps = np.zeros((len(starts), len(ends) - 1)), []
        for j, now in enumerate(ends):
            last = j == len(ends) - 1
            k = len(starts) if last else int(np.searchsorted(starts, now))
            value, slope = self._look_up(now - starts[:k])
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
        model, count = self.model, len(at_mgt)
        starts = np.concatenate([self.nodes, at_mgt])
        order = np.argsort(starts, kind="stable")
        node, inspection = np.split(np.argsort(order), [_BREAK_NODES])
        starts = starts[order]
        repaired, lost, steps = self._forward(starts, np.append(at_mgt, model.period_mgt))

        end = np.minimum(starts[:, None] + self.life, model.period_mgt)
        place = end / self.nodes[1]
        cell = np.minimum(place.astype(int), _BREAK_NODES - 2)
        beyond, flat = place - cell, (cell + _BREAK_NODES * np.arange(len(starts))[:, None]).ravel()
        size = _BREAK_NODES * len(starts)
        relaid = np.bincount(flat, (lost * (1 - beyond)).ravel(), size) + np.bincount(
            flat + 1, (lost * beyond).ravel(), size
        )
        unbroken = np.eye(len(starts))
        unbroken[:, inspection] -= repaired
        renewal = unbroken.copy()
        renewal[:, node] -= relaid.reshape(-1, _BREAK_NODES) * (1 - 1e-9)

        def gradient(laid: Floats, by_age: Floats, by_start: Floats | float) -> Floats:
            return np.asarray(laid @ by_age[:, :-1] + (laid * (by_start - by_age.sum(axis=1)))[inspection])

        today = model._discount(at_mgt)
        repair, failure = model.costs.price("repair") * today, model.costs.price("failure") * model._discount(end)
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
        risks = inverse @ lost.sum(axis=1)
        risk = max(float(risks[0]), 0.0) + _FLOOR
        by_age = self._backward(steps, np.ones_like(lost), risks[inspection])
        return cost, cost_gradient, math.log(risk), gradient(inverse[0], by_age, 0.0) / risk

    def log_risk(self, at_mgt: Floats) -> float:
        return self(at_mgt, True)[2]

    def best(self, guesses: Iterable[Floats], longest_mgt: float, log_risk_target: float | None) -> Floats:
        """The schedule, from any guess, with the least ln(cost) + max(0, ln(risk) - target)² / 2.

        Moving the target by as much as the risk misses its limit is the method of multipliers.
        """
        found = [self._descend(guess, longest_mgt, log_risk_target) for guess in guesses]
        return min(found, key=lambda outcome: outcome[0])[1]

    def _descend(self, guess: Floats, longest_mgt: float, target: float | None) -> tuple[float, Floats]:
        from scipy.optimize import LinearConstraint, minimize

        period, gaps = self.model.period_mgt, len(guess) + 1
        mean_gap = period / gaps
        longest = min(longest_mgt / mean_gap, gaps)
        scale = 3 * gaps  # It makes the curvature about 1, which is SLSQP's first assumption.
        seen: list[tuple[float, Floats]] = []

        def objective(x: Floats) -> tuple[float, Floats]:
            if len(seen) > _MOST_EVALUATIONS:
                raise _Enough
            at_mgt = np.cumsum(_fitted(x, longest))[:-1] * mean_gap
            cost, cost_slope, risk, risk_slope = self(at_mgt, target is not None)
            cost, excess = max(cost, _FLOOR), 0.0 if target is None else max(risk - target, 0.0)
            seen.append((math.log(cost) + excess**2 / 2, at_mgt))
            by_gap = np.append(np.cumsum((cost_slope / cost + excess * risk_slope)[::-1])[::-1], 0) * mean_gap
            return scale * seen[-1][0], scale * (by_gap - by_gap.mean())

        # The bounds go in as constraints: some versions of SLSQP warn when a step rounds past a bound.
        constraints = [
            LinearConstraint(np.ones(gaps), gaps, gaps),
            LinearConstraint(np.eye(gaps), _SHORTEST_GAP, max(longest, 1 + 1e-9)),
        ]
        first = _fitted(np.diff(guess, prepend=0, append=period) / mean_gap, longest)
        with contextlib.suppress(_Enough):
            minimize(objective, first, jac=True, method="SLSQP", constraints=constraints, options={"ftol": 3e-5 * gaps})
        return min(seen, key=lambda outcome: outcome[0])


def _fitted(gaps: Floats, longest: float) -> Floats:
    """Gaps close to the given ones that have a mean of 1 and keep within their bounds."""
    longest = max(longest * (1 - 1e-12), 1)
    gaps = np.clip(np.nan_to_num(gaps, nan=1), _SHORTEST_GAP, longest)
    excess = gaps.sum() - len(gaps)
    room = gaps - _SHORTEST_GAP if excess > 0 else longest - gaps
    return np.asarray(gaps - excess * room / room.sum()) if room.any() else gaps
