"""What becomes of one rail: the coefficients R, B, D and F of the equation in `renewal`.

Take a rail laid at tonnage s, whose crack has the life T and the size a at an inspection. The test's
*ceiling* is the probability of detection that it reaches for the largest cracks. Let

    k(a) = P(repair size > a)                              a crack that is found is kept all the same,
    m(a) = 1 − ceiling + ceiling × P(detectable size > a)  the inspection misses it,

and let Sⱼ be the probability that the crack is still unrepaired after inspection j. It starts at 1, and

    Sⱼ = Sⱼ₋₁ (k + (1 − k) m)      if each inspection has a fresh chance,
    Sⱼ = Sⱼ₋₁ k + (1 − k) m        if detection is persistent.

In the second form, the share m of cracks that are hidden at this size was hidden at every smaller size too, so all of
that share is still there. Both forms are Sⱼ = Sⱼ₋₁ × factor + addend. An inspection after s + T changes nothing.

The rail is repaired at inspection j with probability Sⱼ₋₁ − Sⱼ, and breaks at s + T with the S that is left, if that
falls within the period. Weighted sums of these over the cracks are the coefficients.

Most inspections leave S as it is: the crack is too small to repair, or was surely repaired before, or has broken the
rail. So each rail is followed only from the first inspection that can act on it, and only for as long as one can.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.distributions import Distribution
from railrel.inspection._expected.grid import Grid
from railrel.inspection._parameters import Parameters, RailTest
from railrel.inspection._schedule import profile_tonnage
from railrel.inspection._weighted_cracks import REPLICATES, WeightedCracks

_RAILS_IN_CHUNK = 2**14
"""Rails followed at a time. Smaller chunks stay in the processor's cache, and larger ones need fewer calls."""

_MAX_STARTS_TOGETHER = 64
"""Of several intervals. Each start has a row of B, so more would take much memory on a fine grid."""

_MIN_SIZES_IN_STEP = 2**13
_MAX_SIZES_IN_STEP = 2**17
"""Crack sizes worked out at a time. With fewer the time goes in Python's own calls, and with more in moving memory."""


class InspectionEffect(NamedTuple):
    """An inspection turns S into S × factor + addend. Only persistent detection has an addend."""

    factor: Floats
    addend: Floats | None


def inspection_effect(test: RailTest, size_mm: Floats, whole: Bools) -> InspectionEffect:
    """The effect on cracks of any shape. Those in rails that are no longer ``whole`` pass unchanged."""
    repairable = whole & (size_mm >= test.smallest_repaired_mm)
    kept = _exceedance(test.repair_size, size_mm, repairable & (size_mm <= test.repair_size.support[1]))
    kept += ~repairable
    too_small = _exceedance(test.detectable_size, size_mm, repairable & (size_mm <= test.surely_detectable_mm))
    due_but_missed = (1 - kept) * (1 - test.ceiling + test.ceiling * too_small)
    if test.persistent:
        return InspectionEffect(kept, due_but_missed)
    return InspectionEffect(kept + due_but_missed, None)


def _exceedance(threshold: Distribution, size_mm: Floats, in_doubt: Bools) -> Floats:
    """P(threshold > size) where it is in doubt, and 0 elsewhere. The distributions are the slow part."""
    probability = np.zeros(size_mm.shape)
    asked = np.flatnonzero(in_doubt)
    if asked.size:
        probability.ravel()[asked] = threshold.sf(size_mm.ravel()[asked])
    return probability


def _unrepaired(before: Floats, effect: InspectionEffect) -> Floats:
    """S before the first of some inspections and after each. The first axis runs over the inspections."""
    inspections, rails = effect.factor.shape
    unrepaired = np.empty((inspections + 1, rails))
    unrepaired[0] = before
    for j in range(inspections):
        np.multiply(unrepaired[j], effect.factor[j], out=unrepaired[j + 1])  # In place: this is the innermost loop.
        if effect.addend is not None:
            unrepaired[j + 1] += effect.addend[j]
    return unrepaired


@dataclass(frozen=True)
class Fates:
    """What becomes of a rail laid at each of one interval's `Grid.starts`. The last axes count from that interval on.

    Attributes
    ----------
    repaired
        R, of shape (replicates, starts, inspections).
    relaid
        B, of shape (replicates, starts, nodes).
    discounted_break
        D, of shape (replicates, starts, intervals).
    break_profile
        F, of shape (replicates, points of the profile), for the interval's first node alone.
    break_by_crack
        Of shape (replicates, cracks): each crack's part in the sum of F.
    """

    repaired: Floats
    relaid: Floats
    discounted_break: Floats
    break_profile: Floats
    break_by_crack: Floats


class _Starts(NamedTuple):
    """The starts of some consecutive intervals, each with its tonnage and its interval."""

    tonnage_mgt: Floats
    interval: Ints


class _Rails(NamedTuple):
    """Rails in a flat list. Each has one start, and one crack of one replicate."""

    start: Ints
    crack: Ints
    break_interval: Ints

    def subset(self, which: Ints) -> "_Rails":
        return _Rails(self.start[which], self.crack[which], self.break_interval[which])


class _Sums:
    """The arrays of `Fates` for some consecutive intervals, while they are added up.

    The first axis runs over the starts or, for the last two arrays, over the intervals. The last axes count from the
    beginning of the period. R and F have one more item there, which takes what falls past their end.
    """

    def __init__(self, grid: Grid, starts: _Starts, profile_points: int, cracks: int) -> None:
        rows = (len(starts.interval), REPLICATES)
        intervals = starts.interval[-1] - starts.interval[0] + 1
        self.repaired = np.zeros((*rows, grid.intervals))
        self.relaid = np.zeros((*rows, len(grid.nodes)))
        self.discounted_break = np.zeros((*rows, grid.intervals))
        self.break_profile = np.zeros((intervals, REPLICATES, profile_points + 1))
        self.break_by_crack = np.zeros((intervals, cracks))


def _add(sums: Floats, row: Ints, column: Ints, amounts: Floats) -> None:
    """Add the amounts to the sums. A row counts through all axes but the last, and a place may come more than once."""
    np.add.at(sums.reshape(-1), (row * sums.shape[-1] + column).ravel(), amounts.ravel())


class SingleRail:
    """Follows a rail with each of the weighted cracks, from where it is laid until it is repaired or breaks."""

    def __init__(self, parameters: Parameters, cracks: WeightedCracks, grid: Grid) -> None:
        self._test = parameters.test
        self._grid = grid
        self._cycles_per_mgt = cracks.cycles_per_mgt
        self.profile = profile_tonnage(grid.edges)

        # The cracks of all replicates, in one flat list.
        self._sample = cracks.sample[np.ones(cracks.weight.shape, dtype=bool)]
        self._replicate = np.repeat(np.arange(REPLICATES), cracks.weight.shape[1])
        self._weight = cracks.weight.ravel()
        self._life_mgt = cracks.life_mgt.ravel()
        self._life_discount = parameters.prices.discount(self._life_mgt)
        just_too_small_mm = max(self._test.smallest_repaired_mm, 0) * (1 - 1e-9)
        self._repairable_from_mgt = self._sample.cycles_to(just_too_small_mm) / cracks.cycles_per_mgt

    def fates(self) -> Iterator[Fates]:
        """The coefficients for the rails laid in each interval in turn; for the first alone if all are alike."""
        grid = self._grid
        cracks = len(self._weight)
        for starts in self._starts_together():
            sums = _Sums(grid, starts, self.profile.size, cracks)
            chunk_size = max(_RAILS_IN_CHUNK // len(starts.interval), 1)
            for first in range(0, cracks, chunk_size):
                self._follow(starts, np.arange(first, min(first + chunk_size, cracks)), sums)

            for index, interval in enumerate(np.unique(starts.interval)):
                own = slice(*np.searchsorted(starts.interval, [interval, interval + 1]))
                yield Fates(
                    repaired=sums.repaired[own, :, interval:-1].swapaxes(0, 1),
                    relaid=sums.relaid[own, :, grid.first_node[interval] :].swapaxes(0, 1),
                    discounted_break=sums.discounted_break[own, :, interval:].swapaxes(0, 1),
                    break_profile=sums.break_profile[index, :, interval * self.profile.shape[1] : -1],
                    break_by_crack=sums.break_by_crack[index].reshape(REPLICATES, -1),
                )

    def _starts_together(self) -> Iterator[_Starts]:
        """The starts of as many intervals at a time as fill a chunk, and of one at least."""
        by_interval = [self._grid.starts(i) for i in range(1 if self._grid.repeats else self._grid.intervals)]
        most_starts = min(_RAILS_IN_CHUNK // len(self._weight), _MAX_STARTS_TOGETHER)
        together = max(most_starts // max(map(len, by_interval)), 1)
        for first in range(0, len(by_interval), together):
            some = by_interval[first : first + together]
            yield _Starts(np.concatenate(some), np.repeat(first + np.arange(len(some)), list(map(len, some))))

    def _follow(self, starts: _Starts, cracks: Ints, sums: _Sums) -> None:
        """Add to the sums what becomes of each of these cracks, in a rail laid at each of these starts."""
        grid = self._grid
        laid_mgt = starts.tonnage_mgt[:, None]
        own_interval = starts.interval[:, None]

        # 1. Where each rail would break if it were never repaired, and the first inspection that could repair it.
        break_interval = np.maximum(np.searchsorted(grid.edges, laid_mgt + self._life_mgt[cracks]) - 1, own_interval)
        first_acting = np.searchsorted(grid.at_mgt, laid_mgt + self._repairable_from_mgt[cracks])
        first_acting = np.maximum(first_acting, own_interval)
        rails = _Rails(
            start=np.repeat(np.arange(len(laid_mgt)), len(cracks)),
            crack=np.tile(cracks, len(laid_mgt)),
            break_interval=break_interval.ravel(),
        )

        # 2. R, from S through the inspections.
        unrepaired = self._inspect(starts, rails, first_acting.ravel(), sums)

        # 3. B, D and F, from what is left of S.
        breaking = np.flatnonzero((unrepaired > 0) & (rails.break_interval < grid.intervals))
        self._break(starts, rails.subset(breaking), unrepaired[breaking], sums)

    def _inspect(self, starts: _Starts, rails: _Rails, first_acting: Ints, sums: _Sums) -> Floats:
        """Add each fall in S to R, and return the S that is left.

        The rails still followed go through several inspections at a step, in arrays of the shape (inspections, rails).
        The steps lengthen, since a rail that has passed many inspections may well pass as many more.
        """
        step_ends_mgt = self._grid.edges[1:]  # The inspections, and the period's end for a step that runs past them.
        inspections = len(step_ends_mgt) - 1
        acting = np.minimum(rails.break_interval, inspections) - first_acting
        unrepaired = np.ones(len(acting))
        followed = np.flatnonzero(acting > 0)
        passed = 0
        while followed.size:
            start = rails.start[followed]
            crack = rails.crack[followed]
            own_acting = acting[followed]
            wanted = max(min(passed, _MAX_SIZES_IN_STEP // followed.size), _MIN_SIZES_IN_STEP // followed.size, 1)
            step = np.arange(passed, min(passed + wanted, own_acting.max()))[:, None]

            inspection = np.minimum(first_acting[followed] + step, inspections)
            age_mgt = step_ends_mgt[inspection] - starts.tonnage_mgt[start]
            size_mm = self._sample[crack].size_mm(age_mgt * self._cycles_per_mgt)
            history = _unrepaired(unrepaired[followed], inspection_effect(self._test, size_mm, step < own_acting))
            repaired = (history[:-1] - history[1:]) * self._weight[crack]
            _add(sums.repaired, start * REPLICATES + self._replicate[crack], inspection, repaired)

            unrepaired[followed] = history[-1]
            passed += len(step)
            followed = followed[np.flatnonzero((own_acting > passed) & (history[-1] > 0))]
        return unrepaired

    def _break(self, starts: _Starts, rails: _Rails, unrepaired: Floats, sums: _Sums) -> None:
        """Add the breaks of some rails, all of which fall within the period, to B, D and F."""
        grid = self._grid
        interval = starts.interval[rails.start]
        replicate = self._replicate[rails.crack]
        row = rails.start * REPLICATES + replicate
        broken = unrepaired * self._weight[rails.crack]
        break_mgt = starts.tonnage_mgt[rails.start] + self._life_mgt[rails.crack]

        # B: the next rail is shared between the nodes on either side, the nearer taking more.
        node = np.maximum(np.searchsorted(grid.nodes, break_mgt) - 1, grid.first_node[interval])
        to_later_node = broken * (break_mgt - grid.nodes[node]) / np.diff(grid.nodes)[node]
        _add(sums.relaid, row, node, broken - to_later_node)
        _add(sums.relaid, row, node + 1, to_later_node)

        # D: the same breaks, discounted.
        _add(sums.discounted_break, row, rails.break_interval, broken * self._life_discount[rails.crack])

        # F: those of each interval's first start, by point of the profile.
        is_first_start = np.diff(starts.interval, prepend=-1) > 0
        first = np.flatnonzero(is_first_start[rails.start])
        index = interval[first] - starts.interval[0]
        point = np.searchsorted(self.profile.ravel(), break_mgt[first])
        point = np.maximum(point, interval[first] * self.profile.shape[1])
        _add(sums.break_profile, index * REPLICATES + replicate[first], point, broken[first])
        sums.break_by_crack[index, rails.crack[first]] = broken[first]
