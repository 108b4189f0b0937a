"""One rail's time in track, from a given age to its failure or its planned renewal at the age t.

With the survival R, its density f, F = 1 − R and the discount factor v = exp(−δ t), all counted from the given age,
the expected present values are

    service    ∫ R v
    renewal    its price × R(t) v(t)
    failure    its price × ∫ f v,      where ∫ f v = F(t) v(t) + δ ∫ F v
    routine    its price × Σ R(k) v(k) over the ages k ≤ t at which it falls due

The second form of ∫ f v needs no density, and has no terms that cancel. If such cycles repeat for ever, then each
part's rate is its present value over the service. Without discounting that is Shang's (2018) equations 28 and 29.

Arrays have the shape (ages,).
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.replacement._calculation.survival_integrals import SurvivalIntegrals
from railrel.replacement._inputs.routine import MAX_LISTED_AGES, Schedule
from railrel.replacement._inputs.terms import Terms

_SUMMED_TIMES = 3000
"""The times of a periodic routine that are summed one by one. Later ones are an integral: quicker, and less exact."""


class Expected(NamedTuple):
    """The present values of one cycle."""

    costs: dict[str, Floats]
    service: Floats

    @property
    def total(self) -> Floats:
        return np.asarray(sum(self.costs.values()))


class _RoutineSums(NamedTuple):
    """The first ages at which a routine falls due, and Σ R v over the first 0, 1, 2, … of them."""

    work: Schedule
    ages: Floats
    running_total: Floats
    times_done: float
    """How often it fell due before the cycle began."""


class Cycle:
    """The cycle of a rail that has survived to the age ``start``, for any renewal age.

    Attributes
    ----------
    grid
        Increasing ages that are close enough to follow the life.
    due_ages
        For each routine, the ages at which it falls due, as far as they are summed one by one.
    """

    def __init__(self, life: Distribution, terms: Terms, start: float = 0.0) -> None:
        self.terms = terms
        self.start = start
        self._integrals = SurvivalIntegrals(life, terms, start)
        self.grid = start + self._integrals.cuts[1:]
        self._routines = [self._routine_sums(work) for work in terms.routine]
        self.due_ages = [routine.ages for routine in self._routines]

    def hazard_since_start(self, age: Floats | float) -> Floats:
        return self._integrals.hazard_since_start(age)

    def expected(self, age: Floats) -> Expected:
        """The present values if renewal is planned at each age."""
        terms = self.terms
        at_renewal = self._integrals.at(age - self.start)
        until_renewal = self._integrals.over(age - self.start)
        costs = {
            "renewal": terms.renewal_price * at_renewal.surviving,
            "failure": terms.failure_price * (at_renewal.failed + terms.delta * until_renewal.failed),
        }
        for routine in self._routines:
            work = routine.work
            spent = work.cost * self._discounted_times(routine, age) if work.cost else np.zeros_like(age)
            costs[work.name] = costs.get(work.name, 0.0) + spent
        return Expected(costs, service=until_renewal.surviving)

    def rates(self, age: Floats) -> dict[str, Floats]:
        """The rate of each part, if such cycles repeat for ever."""
        costs, service = self.expected(age)
        # An infinite mean life, undiscounted and run to failure, leaves only the routine work that never stops.
        endless = np.isinf(service)
        rates = {name: np.where(endless, 0.0, cost) / np.maximum(service, 1e-300) for name, cost in costs.items()}
        for work in self.terms.routine:
            if work.every is not None and work.until is None:
                rates[work.name] += np.where(endless, work.cost / work.every, 0.0)
        return rates

    def _routine_sums(self, work: Schedule) -> _RoutineSums:
        most = MAX_LISTED_AGES if work.every is None else _SUMMED_TIMES
        ages = work.ages_between(self.start, self.grid[-1], most)
        terms_of_sum = self._integrals.at(ages - self.start).surviving
        running_total = np.append(0.0, terms_of_sum.cumsum())
        return _RoutineSums(work, ages, running_total, times_done=float(work.times_by(self.start)))

    def _discounted_times(self, routine: _RoutineSums, age: Floats) -> Floats:
        """Σ R(k) v(k) for one routine."""
        work = routine.work
        summed = len(routine.ages)
        times = np.maximum(work.times_by(age) - routine.times_done, 0.0)
        total: Floats = routine.running_total[np.minimum(times, summed).astype(int)]
        more = times > summed
        if work.every is not None and summed == _SUMMED_TIMES and more.any():
            # The midpoint rule, read backward: each later term is the mean of R v over the interval about its age.
            intervals_on = 0.5 + np.append(0.0, times[more] - summed)
            service = self._integrals.over(routine.ages[-1] - self.start + work.every * intervals_on).surviving
            total[more] += (service[1:] - service[0]) / work.every
        return total
