"""Cost and risk as smooth functions of the inspection times, with their gradients.

Over a finite set of cracks the true cost jumps whenever an inspection passes a crack's break, so it has no useful
gradient. This model blurs each jump (see `age_table`). It only proposes schedules: every figure that a user sees comes
from the full evaluation.

Symbols
-------
========  ==========================================================================================================
tⱼ        The inspections, j = 1 … n, and tₙ₊₁ the end of the period.
sₚ        The *starts*, at which a rail may be laid: the inspections, and a few even nodes for rails after a break.
xⱼ        The age tⱼ − sₚ of a rail at inspection j.
T         A crack's life. ⟨ ⟩ is the weighted mean over the cracks.
bⱼ        Whether the rail would have broken by the age xⱼ, smoothly from 0 to 1.
fⱼ, gⱼ    The factor and the addend of an inspection at that age. A prime is a slope by age.
v(t)      The discount factor, exp(−δ t).
========  ==========================================================================================================

One rail, forward
-----------------
With S the probability that a crack is unrepaired, which starts at 1, a rail is repaired at j or breaks with

    Sⱼ = Sⱼ₋₁ fⱼ + gⱼ,     Rⱼ = (Sⱼ₋₁ − Sⱼ) (1 − bⱼ),     ℓ = Σⱼ Sⱼ₋₁ (bⱼ − bⱼ₋₁).                       (1)

All rails
---------
Let V(s) be the present value of all repairs and breaks from the laying of a rail at s to the end of the period:

    V(sₚ) = ⟨W⟩,     W = Σⱼ Rⱼ Pⱼ + ℓ Q,                                                              (2)
    Pⱼ = repair price × v(tⱼ) + V(tⱼ),     Q = failure price × v(sₚ + T) + V(sₚ + T).

V(sₚ + T) is interpolated between the nodes. So (2) is a linear system (I − A) V = r, with A[p, q] the probability that
the rail laid at p is followed by one at q. The cost is V(0) + inspection price × Σⱼ v(tⱼ).

The risk is the V(0) of the same equation with Q = 1 and Pⱼ = V(tⱼ): a break counts once, and nothing follows it.

The gradient
------------
The first row u of (I − A)⁻¹ is the expected number of rails laid at each start. A small change moves V(0) by
Σₚ uₚ × (the change in ⟨W⟩ at p, with V held fixed), so no further system is solved. Moving tⱼ changes the age xⱼ of
every earlier rail, every age of the rail laid at j, and the discounting:

    ∂cost/∂tⱼ = Σₚ uₚ ⟨∂W/∂xⱼ⟩ₚ + uⱼ ⟨ℓ ∂Q/∂s − Σₖ ∂W/∂xₖ⟩ⱼ − δ v(tⱼ) (inspection price + uⱼ × repair price).   (3)

One backward pass gives ∂W/∂xⱼ for all j. With Zⱼ = Pⱼ + bⱼ (Q − Pⱼ) the value of a crack that leaves S at j, equation
(2) reads W = Σⱼ (Sⱼ₋₁ − Sⱼ) Zⱼ + Sₙ bₙ₊₁ Q. With Oⱼ the value of one that stays, starting from Oₙ = bₙ₊₁ Q,

    ∂W/∂xⱼ = (Oⱼ − Zⱼ) (Sⱼ₋₁ fⱼ′ + gⱼ′) + (Sⱼ₋₁ − Sⱼ) bⱼ′ (Q − Pⱼ),     Oⱼ₋₁ = Zⱼ + fⱼ (Oⱼ − Zⱼ),          (4)

and ∂W/∂xₙ₊₁ = Sₙ bₙ₊₁′ Q. So the gradient costs about as much as the value, however many inspections there are.

`smooth_rails` works out (1) and (4), and this module (2) and (3). In Q, cracks of like life share their mean T.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.inspection._expected.refinement import Evaluator
from railrel.inspection._optimize.age_table import FLOOR, AgeTable
from railrel.inspection._optimize.smooth_rails import SmoothRails
from railrel.inspection._weighted_cracks import Batch

_STEPS_IN_INTERVAL = 12
_MIN_STEPS = 128
"""Of age, in a mean interval and in the period. More blur less, but leave a bumpier function to descend."""

_LEAK = 1e-9
"""The share of broken rails that have no successor. It keeps I − A regular where a rail breaks as soon as laid."""


class SmoothValue(NamedTuple):
    """The model at one schedule.

    The gradients are by the tonnage of each inspection. They are worked out when called, as a line search needs none.
    """

    cost: float
    cost_gradient: Callable[[], Floats]
    log_risk: float
    log_risk_gradient: Callable[[], Floats]


class _Starts(NamedTuple):
    """The sₚ in order, and the places among them of the nodes and of the inspections."""

    tonnage_mgt: Floats
    of_node: Ints
    of_inspection: Ints


class _Breaks(NamedTuple):
    """Where each lot's break falls: within the period or not, after which node, and how far toward the next."""

    in_period: Bools
    node: Ints
    fraction: Floats


def _node_count(risk: float) -> int:
    """The rails laid after a break matter only as much as breaks do, and each node is one more rail to follow."""
    if risk < 0.05:
        return 4
    if risk < 0.25:
        return 7
    return 13


class SmoothModel:
    """The equations of this module, for schedules of so many ``inspections`` and about this ``risk``.

    It follows the cracks of the ``batches``. ``is_rare`` says that the limit on the risk is very small.
    """

    def __init__(
        self, evaluator: Evaluator, batches: Sequence[Batch], inspections: int, *, risk: float, is_rare: bool
    ) -> None:
        parameters = evaluator.parameters
        self.period_mgt = parameters.period_mgt
        self._prices = parameters.prices

        cracks = evaluator.sampler.draw(batches)
        steps = _STEPS_IN_INTERVAL * (inspections + 1)
        if is_rare:
            steps *= 2  # Blurring inflates a small risk the most.
        self._table = AgeTable(parameters.test, cracks, self.period_mgt, max(_MIN_STEPS, steps))

        self._nodes = np.linspace(0, self.period_mgt, _node_count(risk))
        self._node_step_mgt = self._nodes[1]
        self._life_discount = self._prices.discount(self._table.life_mgt)
        self._inspection_price = self._prices.per_inspection

    def evaluate(self, at_mgt: Floats, *, with_risk: bool) -> SmoothValue:
        """The cost and ln(risk) of a schedule, with their gradients. Without ``with_risk``, the last two are zero."""
        starts = self._starts(at_mgt)
        rails = SmoothRails(self._table, starts.tonnage_mgt, np.append(at_mgt, self.period_mgt))
        cost, cost_gradient = self._cost(starts, rails)
        if not with_risk:
            return SmoothValue(cost, cost_gradient, 0.0, lambda: np.zeros(len(at_mgt)))
        risk, risk_gradient = _risk(starts, rails)
        return SmoothValue(cost, cost_gradient, math.log(risk), lambda: risk_gradient() / risk)

    def _starts(self, at_mgt: Floats) -> _Starts:
        tonnage = np.concatenate([self._nodes, at_mgt])
        order = np.argsort(tonnage, kind="stable")
        of_node, of_inspection = np.split(np.argsort(order), [len(self._nodes)])
        return _Starts(tonnage[order], of_node, of_inspection)

    def _breaks(self, starts: _Starts, rails: SmoothRails) -> _Breaks:
        break_mgt = np.minimum(starts.tonnage_mgt[rails.start] + self._table.life_mgt[rails.group], self.period_mgt)
        place = break_mgt / self._node_step_mgt
        last_but_one = len(self._nodes) - 2
        node = np.minimum(place.astype(int), last_but_one)
        return _Breaks(break_mgt < self.period_mgt, node, place - node)

    def _relaid(self, rails: SmoothRails, breaks: _Breaks) -> Floats:
        """The part of A that follows a break, of shape (starts, nodes)."""
        starts = len(rails.repaired)
        nodes = len(self._nodes)
        flat_node = breaks.node + nodes * rails.start
        to_earlier = np.bincount(flat_node, rails.broken * (1 - breaks.fraction), starts * nodes)
        to_later = np.bincount(flat_node + 1, rails.broken * breaks.fraction, starts * nodes)
        return np.asarray((to_earlier + to_later).reshape(starts, nodes) * (1 - _LEAK))

    def _cost(self, starts: _Starts, rails: SmoothRails) -> tuple[float, Callable[[], Floats]]:
        """Equations (2) and (3): the cost and its gradient."""
        prices = self._prices
        breaks = self._breaks(starts, rails)

        # The present value of each event itself. Blurring lets a break fall just past the period: it counts at the end.
        start_discount = prices.discount(starts.tonnage_mgt)
        inspection_discount = start_discount[starts.of_inspection]
        break_discount = start_discount[rails.start] * self._life_discount[rails.group]
        repair_cost = prices.repair * inspection_discount
        break_cost = prices.failure * np.where(breaks.in_period, break_discount, start_discount[-1])

        # Equation (2).
        system = _repair_system(starts, rails)
        system[:, starts.of_node] -= self._relaid(rails, breaks)
        inverse = np.linalg.inv(system)
        value = inverse @ (rails.repaired @ repair_cost + rails.by_start(rails.broken * break_cost))
        cost = float(value[0] + self._inspection_price * inspection_discount.sum())

        def gradient() -> Floats:
            # Equation (4), with V at a break interpolated between the nodes.
            node_value = value[starts.of_node]
            rise_to_next_node = np.diff(node_value)[breaks.node]
            at_break = break_cost + node_value[breaks.node] + breaks.fraction * rise_to_next_node
            at_repair = repair_cost + value[starts.of_inspection]
            by_age = rails.slopes_by_age(at_break, at_repair)

            # Equation (3).
            laid = inverse[0]
            delta = prices.discount_per_mgt
            at_break_slope = rise_to_next_node / self._node_step_mgt - delta * break_cost
            by_start = rails.by_start(rails.broken * at_break_slope * breaks.in_period)
            paid_at_inspection = self._inspection_price * inspection_discount + laid[starts.of_inspection] * repair_cost
            return np.asarray(_through_rails(starts, laid, by_age, by_start) - delta * paid_at_inspection)

        return cost, gradient


def _risk(starts: _Starts, rails: SmoothRails) -> tuple[float, Callable[[], Floats]]:
    """The same equations for the risk and its gradient. The risk is kept above zero for its logarithm's sake."""
    inverse = np.linalg.inv(_repair_system(starts, rails))
    value = inverse @ rails.by_start(rails.broken)

    def gradient() -> Floats:
        by_age = rails.slopes_by_age(np.ones_like(rails.broken), value[starts.of_inspection])
        return _through_rails(starts, inverse[0], by_age, by_start=0.0)

    return max(float(value[0]), 0.0) + FLOOR, gradient


def _repair_system(starts: _Starts, rails: SmoothRails) -> Floats:
    """I − A, with only the successors that follow a repair."""
    system = np.eye(len(rails.repaired))
    system[:, starts.of_inspection] -= rails.repaired
    return system


def _through_rails(starts: _Starts, laid: Floats, by_age: Floats, by_start: Floats | float) -> Floats:
    """The first two terms of (3), from u, ⟨∂W/∂xⱼ⟩ and ⟨ℓ ∂Q/∂s⟩."""
    earlier_rails = laid @ by_age[:, :-1]
    own_rail = laid * (by_start - by_age.sum(axis=1))
    return np.asarray(earlier_rails + own_rail[starts.of_inspection])
