"""Kashima's own event tree, summed without listing its 2ⁿ branches.

Each probability comes from FORM on a crack about which nothing has been learnt, at the age since the last repair. For
a rail laid at the start of interval i, whose crack has the size a at the end of interval j,

    r[i, j] = ceiling × P(a > detectable size) × P(a > repair size)    a repair there, if none came before,
    U[i, j] = Π (1 − r[i, k]) over k < j                               no repair before,
    f[i, j] = P(a > critical size)                                     the break probability reached.

With u[i] the probability that a rail is laid at the start of interval i,

    u[0] = 1,     u[j + 1] = Σᵢ u[i] U[i, j] r[i, j].

A break changes nothing on a branch. The branch's break probability is the largest f that it reaches, and its cost is
not discounted.

References
----------
Kashima, T. (2004). *Reliability-based optimization of rail inspection.* Master's thesis, Massachusetts Institute of
Technology. Sections 3.4 and 3.5.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.errors import ConvergenceError, InputError
from railrel.inspection._event_tree.branches import RailService
from railrel.inspection._parameters import Parameters
from railrel.inspection._schedule import Figure, Outcome, RiskProfile, interval_edges, profile_tonnage
from railrel.reliability import reliability_curve

_NEGLIGIBLE = 1e-15
"""Where the probability is surely below this, FORM need not have an answer."""

_DISTINCT_DIGITS = 12
"""Ages that agree to so many digits, as shares of the period, have one FORM analysis between them."""


def _probability_past(parameters: Parameters, age_mgt: Floats, size_mm: Distribution | None = None) -> Floats:
    """FORM's probability that the crack has passed a size, by default the critical one. It is 0 up to age 0."""
    probability = np.zeros(age_mgt.shape)
    in_service = age_mgt > 0
    if not in_service.any():
        return probability

    ages = age_mgt[in_service]
    share_of_period = (ages / parameters.period_mgt).round(_DISTINCT_DIGITS)
    _, distinct, among_distinct = np.unique(share_of_period, return_index=True, return_inverse=True)
    cycles = ages[distinct] * parameters.cycles_per_mgt
    problem = parameters.crack.limit_state(cycles=float(cycles[-1]), size_mm=size_mm)
    curve = reliability_curve(problem, "cycles", cycles, search=False)

    # The probability only grows with age, so one that comes before a negligible one is negligible too.
    least_from_here_on = np.fmin.accumulate(curve.pf[::-1])[::-1]
    known = curve.converged | (least_from_here_on < _NEGLIGIBLE)
    if not known.all():
        age = cycles[np.argmin(known)] / parameters.cycles_per_mgt
        raise ConvergenceError(
            f"FORM, on which Kashima's convention rests, has no answer at {age:g} MGT; use convention='exact'"
        )
    probability[in_service] = np.nan_to_num(curve.pf)[among_distinct]
    return probability


@dataclass(frozen=True)
class KashimaTree:
    """The matrices at the head of this module, for one schedule.

    Attributes
    ----------
    repair, unrepaired
        r and U, of shape (intervals, intervals).
    risk_profile
        Of shape (intervals, intervals, points): f at each point of the reliability profile through interval j.
    """

    repair: Floats
    unrepaired: Floats
    risk_profile: Floats

    @classmethod
    def for_schedule(cls, parameters: Parameters, at_mgt: Floats) -> Self:
        """Run FORM at every age that a rail can have."""
        test = parameters.test
        if test.persistent:
            raise InputError("Kashima's convention has no persistent detection; use convention='exact'")
        edges = interval_edges(at_mgt, parameters.period_mgt)
        laid_at = edges[:-1]
        intervals = len(laid_at)

        age_at_inspection = at_mgt - laid_at[:, None]
        found = _probability_past(parameters, age_at_inspection, test.detectable_size)
        due = _probability_past(parameters, age_at_inspection, test.repair_size)
        repair = np.zeros((intervals, intervals))  # No inspection ends the last interval.
        repair[:, :-1] = found * due * test.ceiling
        unrepaired = np.cumprod(np.column_stack([np.ones(intervals), 1 - repair[:, :-1]]), axis=1)
        risk_profile = _probability_past(parameters, profile_tonnage(edges) - laid_at[:, None, None])
        return cls(repair, np.triu(unrepaired), risk_profile)

    @property
    def risk(self) -> Floats:
        """f, at the end of each interval."""
        return self.risk_profile[:, :, -1]

    @property
    def service_ends(self) -> Floats:
        """The probability that the rail's service ends with interval j: by a repair, or with the period."""
        by_repair = (self.unrepaired * self.repair)[:, :-1]
        return np.column_stack([by_repair, self.unrepaired[:, -1]])

    def service(self) -> RailService:
        """The same probabilities, for listing the branches."""
        return RailService(repaired=self.service_ends, broken=None, lasts=self.unrepaired[:, -1], risk=self.risk)

    def laid(self) -> Floats:
        """u, of shape (intervals,)."""
        service_ends = self.service_ends
        laid = np.ones(len(service_ends))
        for j in range(1, len(laid)):
            laid[j] = laid[:j] @ service_ends[:j, j - 1]
        return laid

    def mean_largest_risk(self) -> float:
        """The mean, over the branches, of the largest f on each: ∫ P(some rail's f reaches p) dp.

        The integrand changes only at the values of f, the *levels*. For all levels at once, the recursion for u is run
        over just the rails that stay below the level, and the probability that drops out of it is the integrand.
        """
        levels = np.unique(self.risk)
        service_ends = self.service_ends
        intervals = len(service_ends)
        laid_below = np.zeros((intervals + 1, len(levels)))
        laid_below[0] = 1
        reached = np.zeros(len(levels))
        for j in range(intervals):
            earlier = slice(0, j + 1)
            stays_below = self.risk[earlier, j, None] < levels
            laid_below[j + 1] = service_ends[earlier, j] @ (laid_below[earlier] * stays_below)
            reached += service_ends[earlier, j] @ (laid_below[earlier] * ~stays_below)
        return float(np.diff(levels, prepend=0) @ reached)


def kashima_outcome(parameters: Parameters, at_mgt: Floats) -> Outcome:
    """A schedule's figures under Kashima's convention."""
    tree = KashimaTree.for_schedule(parameters, at_mgt)
    laid = tree.laid()
    repair_probability = laid[1:]
    risk = tree.mean_largest_risk()
    prices = parameters.prices
    parts = prices.present_values(at_mgt, repair_probability @ prices.discount(at_mgt), risk)

    # Eq. 3.40: the break probability of the rail then in the track, averaged over when it was laid.
    profile = np.einsum("i,ij,ijk->jk", laid, tree.unrepaired, tree.risk_profile).ravel()
    tonnage = profile_tonnage(interval_edges(at_mgt, parameters.period_mgt)).ravel()
    return Outcome(
        at_mgt=at_mgt,
        cost_parts={name: float(part) for name, part in parts.items()},
        cost_standard_error=math.nan,
        risk=Figure(risk),
        profile=RiskProfile(tonnage, np.minimum(profile, 1), standard_error=np.full(tonnage.size, math.nan)),
        breaks=Figure(risk),
        repairs=Figure(float(repair_probability.sum())),
        repair_probability=repair_probability,
        convention="kashima",
    )
