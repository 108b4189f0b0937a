"""The expected breaks, planned renewals and routine work of a fleet, year by year.

Until its first break, a rail's place in track follows a fixed timetable of renewals and routine work, and the expected
count of each event by the time t has a closed form. Call it U(t) for the whole fleet, and N(t) for a place that starts
with a new rail. Every break starts that timetable again. So with B(t) for the fleet's breaks, any count is

    U(t) + ∫ N(t − s) dB(s)

The rails now in track may have another life and renewal age than the new ones. That changes only U.

For the breaks themselves this is the renewal equation. It is solved on a grid of cells, with each break in the middle
of its cell. Only the breaks need that grid, so a planned renewal falls in exactly the right year.

Counts have a first axis of events, with the rows `_BREAKS`, `_RENEWALS` and `_ROUTINES`.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.distributions import Distribution
from railrel.errors import InputError
from railrel.replacement._inputs.fleet import Fleet
from railrel.replacement._inputs.routine import SAME_AGE, Schedule
from railrel.replacement._inputs.terms import Terms

_BREAKS = 0
_RENEWALS = 1
_ROUTINES = slice(2, None)

# The grid is as fine as the strictest of these three asks. Finer is more exact, and time grows with its square.
_CELLS_PER_MEDIAN_LIFE = 200
_CELLS_PER_RENEWAL_AGE = 20
_MIN_CELLS_PER_YEAR = 24

# A larger forecast is refused, since it would take minutes or gigabytes.
_MAX_CELLS = 40_000
_MAX_CELLS_TIMES_AGES = 10**9
_MAX_ROUTINE_TIMES = 1_000_000

_BLOCK = 200_000
"""The pairs of an age and a time that are counted at once. Larger blocks make fewer calls, and take more memory."""


class YearlyCounts(NamedTuple):
    """What is expected in each year. Arrays have the shape (years,)."""

    failures: Floats
    renewals: Floats
    spend: dict[str, Floats]
    cells_per_year: int


def yearly_counts(
    life: Distribution, age: float, new_life: Distribution, later_age: float, terms: Terms, fleet: Fleet, years: int
) -> YearlyCounts:
    """The forecast, by the equation at the head of this file. ``life`` and ``age`` are of the rails now in track."""
    cells_per_year = _cells_per_year(min(life._typical, new_life._typical), terms, min(age, later_age), fleet, years)
    edges = np.arange(cells_per_year * years + 1, dtype=np.float64) * terms.units_per_year / cells_per_year
    middles = (edges[1:] + edges[:-1]) / 2
    year_ends = edges[cells_per_year::cells_per_year]
    oldest = min(max(age, later_age), float(fleet.ages.max(initial=0.0)) + edges[-1])
    in_track = _Timetable(life, age, [_routine_sums(life, work, oldest) for work in terms.routine])
    new = _Timetable(new_life, later_age, [_routine_sums(new_life, work, oldest) for work in terms.routine])

    # From the middle of one cell, the end of that cell and of each later one is as far as a middle is from 0.
    after_a_break = new.from_new(middles)
    first_breaks = in_track._replace(breaks_only=True).of_fleet(fleet, edges, new._replace(breaks_only=True))[_BREAKS]
    breaks = _all_breaks(np.diff(first_breaks), np.diff(after_a_break[_BREAKS], prepend=0.0))

    by_year_end = in_track.of_fleet(fleet, year_ends, new)
    for year in range(years):
        cells = (year + 1) * cells_per_year
        by_year_end[:, year] += after_a_break[:, :cells][:, ::-1] @ breaks[:cells]
    by_year_end[_RENEWALS] += fleet.overdue
    counts = np.maximum(np.diff(by_year_end, prepend=0.0), 0.0)
    return YearlyCounts(counts[_BREAKS], counts[_RENEWALS], _spend(terms, counts), cells_per_year)


def _cells_per_year(median_life: float, terms: Terms, renewal_age: float, fleet: Fleet, years: int) -> int:
    widest_cell = min(median_life / _CELLS_PER_MEDIAN_LIFE, renewal_age / _CELLS_PER_RENEWAL_AGE)
    needed = max(terms.units_per_year / widest_cell, _MIN_CELLS_PER_YEAR)
    cells_per_year = math.ceil(min(needed, _MAX_CELLS + 1))  # Infinity has no ceiling.
    cells = cells_per_year * years
    if cells > _MAX_CELLS or cells * len(fleet.ages) > _MAX_CELLS_TIMES_AGES:
        raise InputError(
            "this forecast is too large: shorten horizon_years, or round current_ages so that fewer of them differ. "
            "It can cover about 200 median lives."
        )
    return cells_per_year


def _all_breaks(first_breaks: Floats, next_break: Floats) -> Floats:
    """The renewal equation on the grid: bᵢ = uᵢ + Σ bⱼ nᵢ₋ⱼ over j ≤ i, solved for each bᵢ in turn.

    u holds the first breaks in each cell, and nₖ is the probability that a break is followed by the next k cells later.
    """
    breaks = np.empty_like(first_breaks)
    in_the_same_cell = next_break[0]
    latest_first = next_break[:0:-1].copy()  # …, n₂, n₁. A contiguous copy makes the products faster.
    for cell in range(len(breaks)):
        from_earlier = breaks[:cell] @ latest_first[len(latest_first) - cell :]
        breaks[cell] = (first_breaks[cell] + from_earlier) / (1 - in_the_same_cell)
    return breaks


def _spend(terms: Terms, counts: Floats) -> dict[str, Floats]:
    spend = {"renewal": terms.renewal_price * counts[_RENEWALS], "failure": terms.failure_price * counts[_BREAKS]}
    for work, times in zip(terms.routine, counts[_ROUTINES], strict=True):
        spend[work.name] = spend.get(work.name, 0.0) + work.cost * times
    return spend


class _RoutineSums(NamedTuple):
    """For a new rail, the expected times of a routine that are still to come after its first 0, 1, 2, … times."""

    work: Schedule
    still_to_come: Floats

    def after(self, age: Floats) -> Floats:
        done = np.minimum(self.work.times_by(age), len(self.still_to_come) - 1)
        return np.asarray(self.still_to_come[done.astype(int)])


def _routine_sums(life: Distribution, work: Schedule, oldest: float) -> _RoutineSums:
    due = work.ages_between(0.0, oldest, _MAX_ROUTINE_TIMES)
    if len(due) == _MAX_ROUTINE_TIMES:
        raise InputError(f"routine {work.name!r} falls due too often to forecast; check its interval")
    # Summed from the far end, so that an old rail's small terms are not lost beside a young one's.
    return _RoutineSums(work, np.append(life.sf(due)[::-1].cumsum()[::-1], 0.0))


class _Timetable(NamedTuple):
    """The expected counts of a place in track up to and including its first break, within a span from now."""

    life: Distribution
    renewal_age: float
    routines: list[_RoutineSums]
    breaks_only: bool = False
    """Leaves out the other rows, which saves time on the fine grid."""

    def of_one_rail(self, start: Floats, span: Floats) -> Floats:
        """For the rail that is there now, at an age ``start`` below the renewal age."""
        end = np.minimum(start + span, self.renewal_age)
        hazard_at_start = self.life.cumulative_hazard(start)
        hazard = self.life.cumulative_hazard(end) - hazard_at_start
        breaks = -np.expm1(-hazard)
        if self.breaks_only:
            return np.array([breaks])
        renewal_is_due = (start + span) * SAME_AGE >= self.renewal_age
        renewals = np.where(renewal_is_due, np.exp(-hazard), 0.0)
        # The factor makes a new rail's counts conditional on its survival to the start.
        times = [(routine.after(start) - routine.after(end)) * np.exp(hazard_at_start) for routine in self.routines]
        return np.array([breaks, renewals, *times])

    def from_new(self, span: Floats) -> Floats:
        """N: for a new rail, and those that replace it as planned.

        With R the survival to the renewal age, n whole cycles count (1 − Rⁿ) / (1 − R) times as much as the first,
        and the rest of the span is reached with the probability Rⁿ.
        """
        new = np.zeros(1)
        if math.isinf(self.renewal_age):
            return self.of_one_rail(new, span)
        cycles = np.floor(span / self.renewal_age * SAME_AGE)
        first_cycle = self.of_one_rail(new, np.array([self.renewal_age])).reshape((-1,) + (1,) * span.ndim)
        rest = self.of_one_rail(new, np.maximum(span - cycles * self.renewal_age, 0.0))
        at_zero, at_renewal = self.life.cumulative_hazard([0, self.renewal_age])
        hazard = float(np.clip(at_renewal - at_zero, 1e-300, 1e3))  # −ln R, kept from making 0 / 0 or 0 × ∞.
        whole_cycles = first_cycle * np.expm1(-hazard * cycles) / math.expm1(-hazard)
        return np.asarray(whole_cycles + np.exp(-hazard * cycles) * rest)

    def of_fleet(self, fleet: Fleet, span: Floats, new: "_Timetable") -> Floats:
        """U, of shape (events, spans), with ``new`` for later rails. It omits the renewal of overdue rails."""
        total = fleet.overdue * new.from_new(span)
        ages_per_block = max(_BLOCK // len(span), 1)
        for first in range(0, len(fleet.ages), ages_per_block):
            block = slice(first, first + ages_per_block)
            start = fleet.ages[block, None]
            counts = self.of_one_rail(start, span)  # Of shape (events, ages, spans).
            if math.isfinite(self.renewal_age):
                renewed = np.exp(self.life.cumulative_hazard(start) - self.life.cumulative_hazard(self.renewal_age))
                counts += renewed * new.from_new(np.maximum(start + span - self.renewal_age, 0.0))
            total += np.einsum("eas,a->es", counts, fleet.counts[block])
        return total
