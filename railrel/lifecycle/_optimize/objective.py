"""What the search minimises, at each renewal tonnage T.

Let Q(T) be the discounted tonnage from now to T. The cost per MGT of a kilometre that is renewed at T is

    c(T) = (the present value of its costs from now to T) / Q(T).

The costs include the price of the rail only if it is new. They are random, and c(T) stands for their mean or, if one
is asked for, for a percentile of sampled lives. For new rail, c(T) is the objective.

Rail in service is paid for, so its own c(T) would always advise the earliest renewal. What counts is how it compares
with the new rail that will replace it, whose least cost per MGT is c*. That is always a mean, even where c(T) is a
percentile. Keeping the old rail until T saves (c* − c(T)) Q(T). The objective is c* less that saving, spread over the
discounted tonnage Q* of one life of new rail:

    c* + (c(T) − c*) Q(T) / Q*.

It is least where the saving is greatest.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.types import Floats
from railrel.lifecycle._inputs import checked_percent
from railrel.lifecycle._life import Life
from railrel.lifecycle._simulation.sampling import Run, checked_lives, sample_lives

_MIN_TAIL_LIVES = 10
"""The lives that must lie beyond a percentile. With fewer, the search would choose on noise."""

_ROUNDING_SLACK = 1e-6


class Percentile(NamedTuple):
    """A percentile of the cost per MGT. Every policy is sampled in the same run, so on common random numbers."""

    percent: float
    run: Run

    def cost_per_mgt(self, life: Life, renewal_mgt: Floats) -> Floats:
        """c(T)."""
        checked_lives(self.run.lives, renewal_mgt.size)
        costs = sample_lives(life, renewal_mgt, self.run).cost_per_mgt
        return np.asarray(np.percentile(costs, self.percent, axis=1, overwrite_input=True))


def checked_percentile(percentile: float, run: Run) -> Percentile:
    """A percentile that the run has enough lives to find."""
    percent = checked_percent("percentile", percentile)
    tail_percent = min(percent, 100 - percent)
    checks.integer("lives", run.lives, at_least=math.ceil(100 * _MIN_TAIL_LIVES / tail_percent - _ROUNDING_SLACK))
    return Percentile(percent, run)


class NewRail(NamedTuple):
    """The best-kept rail that will replace rail in service."""

    cost_per_mgt: float
    """c*."""
    discounted_mgt: float
    """Q*."""

    def cost_less_saving(self, old_cost_per_mgt: Floats, old_discounted_mgt: Floats) -> Floats:
        """The objective for rail in service, from its c(T) and Q(T)."""
        return self.cost_per_mgt + (old_cost_per_mgt - self.cost_per_mgt) * (old_discounted_mgt / self.discounted_mgt)

    def old_cost_per_mgt(self, objective: Floats, old_discounted_mgt: Floats) -> Floats:
        """The inverse of `cost_less_saving`: c(T), from the objective and Q(T)."""
        return self.cost_per_mgt + (objective - self.cost_per_mgt) * (self.discounted_mgt / old_discounted_mgt)


class Objective(NamedTuple):
    """What is minimised; by default, the mean cost per MGT of new rail."""

    percentile: Percentile | None = None
    new_rail: NewRail | None = None
