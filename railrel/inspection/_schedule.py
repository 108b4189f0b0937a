"""A schedule of inspections, and the record in which every method reports what a schedule costs and risks.

A schedule is the tonnage at each of n inspections, t₁ < … < tₙ. With t₀ = 0 and tₙ₊₁ = L, the end of the period,
these are the *edges* of n + 1 *intervals*. Interval i runs from tᵢ to tᵢ₊₁.

Throughout the subpackage, *risk* is short for the probability of at least one break in the period.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats

MAX_INSPECTIONS = 500

NEGLIGIBLE_PROBABILITY = 1e-12
"""A risk below this is not worked out accurately, and counts as none in tables and plots."""

_PROFILE_POINTS = 96
"""About how many points a curve of reliability has. More draw a smoother curve, and slow every evaluation."""


def equal_schedule(inspections: int, period_mgt: float) -> Floats:
    """Inspections at j L / (n + 1)."""
    return np.arange(1, inspections + 1, dtype=np.float64) * period_mgt / (inspections + 1)


def interval_edges(at_mgt: Floats, period_mgt: float) -> Floats:
    """0, the inspections, and the end of the period."""
    return np.concatenate([[0], at_mgt, [period_mgt]])


def profile_tonnage(edges: Floats) -> Floats:
    """Where reliability is reported: evenly through each interval, up to its end. The shape is (intervals, points)."""
    intervals = len(edges) - 1
    points = max(2, math.ceil(_PROFILE_POINTS / intervals))
    return np.linspace(edges[:-1], edges[1:], points + 1, axis=1)[:, 1:]


class Figure(NamedTuple):
    """A number with its standard error, which is NaN where the method gives none."""

    value: float
    standard_error: float = math.nan

    def shifted(self, standard_errors: float) -> float:
        """The value, moved up by so many standard errors."""
        return self.value + standard_errors * self.standard_error


class RiskProfile(NamedTuple):
    """The probability of a break by each tonnage."""

    tonnage_mgt: Floats
    probability: Floats
    standard_error: Floats


class Tolerance(NamedTuple):
    """The standard errors aimed at, as fractions of the cost and of the risk."""

    cost: float
    risk: float


DEFAULT_TOLERANCE = Tolerance(cost=2e-4, risk=0.01)


class Effort(NamedTuple):
    """What the renewal equation was asked for, and how many cracks it followed."""

    tolerance: Tolerance
    cracks: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """The numbers of an `InspectionPlan`, without its words.

    Attributes
    ----------
    at_mgt
        The schedule.
    cost_parts, cost_standard_error
        The present value of each kind of cost, and the standard error of their sum.
    risk, profile
        The probability of at least one break: in the period, and by each tonnage.
    breaks, repairs
        The expected numbers in the period.
    repair_probability
        For each inspection.
    effort
        Given by the renewal equation alone.
    convention
        ``"exact"``, or ``"kashima"``, whose figures have no standard errors.
    """

    at_mgt: Floats
    cost_parts: dict[str, float]
    cost_standard_error: float
    risk: Figure
    profile: RiskProfile
    breaks: Figure
    repairs: Figure
    repair_probability: Floats
    effort: Effort | None = None
    convention: str = "exact"

    @property
    def inspections(self) -> int:
        return len(self.at_mgt)

    @property
    def cost(self) -> Figure:
        return Figure(sum(self.cost_parts.values()), self.cost_standard_error)
