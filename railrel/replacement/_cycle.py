"""One rail's time in track, from a given age to its failure or planned renewal."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.cost import CostModel, continuous_rate
from railrel.distributions import CompetingRisks, Distribution
from railrel.errors import InputError
from railrel.replacement._routine import MAX_LISTED_AGES, Routine

_X, _W = np.polynomial.legendre.leggauss(8)
_NODES, _WEIGHTS = (_X + 1) / 2, _W / 2
# Cumulative hazards at which to cut the age axis, so that the cuts follow any life, whatever its scale.
# They stop short of the far tails, where some libraries' quantiles fail; doubling the age reaches those.
_LEVELS = np.concatenate(
    [[0], np.geomspace(1e-9, 1e-5, 9)[:-1], np.geomspace(1e-5, 1, 50), np.linspace(1.25, 10, 36), np.arange(11, 21)]
)
_LAST_HAZARD = 60.0
_LAST_DISCOUNT = 100.0  # In units of 1 / δ.
_SUMMED_TIMES = 3000  # Later times of a periodic routine are summed as an integral.
_TOLERANCE = 1e-11
MAX_HAZARD = 600.0


class Terms(NamedTuple):
    """What pricing needs of a policy, apart from the life."""

    costs: CostModel
    routine: Sequence[Routine]
    per_year: float

    @property
    def delta(self) -> float:
        """The continuous discount rate for one unit of age."""
        return continuous_rate(self.costs.discount_rate) / self.per_year

    def discount(self, span: Floats) -> Floats:
        return self.costs.discount_factor(span / self.per_year)


class Cycle:
    """Expected discounted costs and service of a rail that has survived to ``start``, for any renewal age.

    With survival R, discount v and F = 1 − R, all counted from ``start``, the service is ∫ R v and the
    discounted chance of failure is F v + δ ∫ F v. Neither needs a density, and neither cancels.
    """

    def __init__(self, life: Distribution, terms: Terms, start: float = 0.0) -> None:
        self.life, self.terms, self.start = life, terms, start
        self._before = float(life.cumulative_hazard(start))
        self._cuts = self._first_cuts()
        self._sums = np.concatenate([np.zeros((2, 1)), self._refined_panels().cumsum(axis=1)], axis=1)
        self.ages = start + self._cuts[1:]
        self.due = [
            routine._ages(start, self.ages[-1], MAX_LISTED_AGES if routine.every is None else _SUMMED_TIMES)
            for routine in terms.routine
        ]
        self._times = [np.append(0.0, self._integrands(ages - start)[0].cumsum()) for ages in self.due]

    def hazard_since_start(self, age: Floats | float) -> Floats:
        hazard = self.life.cumulative_hazard(age) - self._before
        if np.isnan(hazard).any():
            raise InputError(f"the life {self.life._one_line()} has no survival probability at some ages")
        return np.maximum(hazard, 0.0)

    def _integrands(self, span: Floats) -> Floats:
        hazard, discount = self.hazard_since_start(self.start + span), self.terms.discount(span)
        return np.array([np.exp(-hazard) * discount, -np.expm1(-hazard) * discount])

    def _panels(self, low: Floats, high: Floats) -> Floats:
        width = high - low
        return self._integrands(low[:, None] + width[:, None] * _NODES) @ _WEIGHTS * width

    def _first_cuts(self) -> Floats:
        def spans(life: Distribution) -> Floats:
            before = life.cumulative_hazard(self.start)
            found = life.inverse_cumulative_hazard(before + _LEVELS[int(before > 0) :]) - self.start
            return found[(found > 1e-280) & (found < 1e290)]

        cuts = spans(self.life)
        if not cuts.size:
            raise InputError(f"the life {self.life._one_line()} has no range of ages beyond {self.start:g}")
        end, extra = float(cuts.max()), []
        while end < 1e280 and self.hazard_since_start(self.start + end) < _LAST_HAZARD:
            end *= 2 if end < 1e3 * cuts.max() else 1e3
        if delta := self.terms.delta:
            end = min(end, _LAST_DISCOUNT / delta)
            extra.append(np.arange(1, _LAST_DISCOUNT, 2) / delta)
        if isinstance(self.life, CompetingRisks):
            extra += [spans(mode)[::4] for mode in self.life.modes.values()]
        shortest = min(float(cuts.min()), end / 1e3)
        doublings = np.geomspace(shortest, end, math.ceil(1.5 * (math.log2(end) - math.log2(shortest))))
        cuts = np.unique(np.concatenate([[0.0, end], shortest * np.geomspace(1e-9, 0.5, 12), cuts, doublings, *extra]))
        return cuts[cuts <= end]

    def _refined_panels(self) -> Floats:
        """Halve the panels that hold a kink or a jump until halving changes nothing."""
        low, high = self._cuts[:-1], self._cuts[1:]
        whole, starts, settled = self._panels(low, high), [], []
        allowed = _TOLERANCE * whole[0].sum()
        for rounds_left in range(40, -1, -1):
            middle = (low + high) / 2
            left, right = self._panels(low, middle), self._panels(middle, high)
            rough = (np.abs(left + right - whole)[0] > allowed) & (rounds_left > 0 and len(low) < 20_000)
            starts.append(low[~rough])
            settled.append((left + right)[:, ~rough])
            if not rough.any():
                break
            low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
            whole = np.concatenate([left[:, rough], right[:, rough]], axis=1)
        order = np.argsort(lows := np.concatenate(starts), kind="stable")
        self._cuts = np.append(lows[order], self._cuts[-1])
        return np.concatenate(settled, axis=1)[:, order]

    def _integrals(self, span: Floats) -> Floats:
        """∫ R v and ∫ F v over each span from the start."""
        end = self._cuts[-1]
        inside = np.minimum(span, end)
        index = np.searchsorted(self._cuts, inside, side="right") - 1
        sums: Floats = self._sums[:, index] + self._panels(self._cuts[index], inside)
        if (beyond := span > end).any():
            sums[:, beyond] += self._tails(span[beyond], end)
        return sums

    def _tails(self, span: Floats, end: float) -> Floats:
        """The same integrals past the last cut, where the rail has surely failed or money is worth nothing."""
        tails = np.zeros((2, len(span)))
        last, earlier = self.hazard_since_start(self.start + np.array([end, end / 2]))
        if delta := self.terms.delta:
            tails[1] = -math.expm1(-last) * (self.terms.discount(np.array(end)) - self.terms.discount(span)) / delta
        elif math.isfinite(last):  # A heavy tail still adds service: continue it as a power law.
            power = 1 - (last - earlier) / math.log(2)
            power = power if abs(power) > 1e-9 else 1e-9
            with np.errstate(over="ignore"):
                tails[0] = end * math.exp(-last) * np.expm1(power * np.log(span / end)) / power
        return tails

    def _routine_times(self, index: int, age: Floats) -> Floats:
        """The expected discounted number of times that one routine is done."""
        routine, times = self.terms.routine[index], self._times[index]
        listed = len(times) - 1
        count = np.maximum(routine._times_by(age) - routine._times_by(self.start), 0.0)
        total: Floats = times[np.minimum(count, listed).astype(int)]
        if routine.every is not None and listed == _SUMMED_TIMES and (more := count > listed).any():
            edges = self.due[index][-1] - self.start + routine.every * (0.5 + np.append(0.0, count[more] - listed))
            service = self._integrals(edges)[0]
            total[more] += (service[1:] - service[0]) / routine.every
        return total

    def expected(self, age: Floats) -> tuple[dict[str, Floats], Floats]:
        """The discounted cost of each part, and the discounted service, if renewal is planned at each age."""
        costs, span = self.terms.costs, age - self.start
        (service, failed_by), (renewed, failed) = self._integrals(span), self._integrands(span)
        parts = {
            "renewal": costs.price("renewal") * renewed,
            "failure": costs.price("failure") * (failed + self.terms.delta * failed_by),
        }
        for index, routine in enumerate(self.terms.routine):
            spent = routine.cost * self._routine_times(index, age) if routine.cost else np.zeros_like(age)
            parts[routine.name] = parts.get(routine.name, 0.0) + spent
        return parts, service

    def rates(self, age: Floats) -> dict[str, Floats]:
        """The cost of each part for one unit of age, spent evenly, if such cycles repeat for ever."""
        parts, service = self.expected(age)
        endless = np.isinf(service)
        rates = {name: np.where(endless, 0.0, cost) / np.maximum(service, 1e-300) for name, cost in parts.items()}
        for routine in self.terms.routine:  # Under an infinite mean life, only routine work is left to pay.
            if routine.every is not None and routine.until is None:
                rates[routine.name] += endless * (routine.cost / routine.every)
        return rates
