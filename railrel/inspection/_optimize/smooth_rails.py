"""One rail at a time on the smooth model: equations (1) and (4) of `smooth_model`, whose symbols these are.

A *lot* is one group of cracks (see `age_table`) in a rail laid at one start. It meets only the inspections within its
group's window of ages, and the first one after; the others change nothing. The end of the period counts as one more
inspection, at which a repair is worth nothing. At a lot's last meeting each crack has broken the rail, is repaired, or
has reached that end, so all of S leaves. The ℓ of (1) is then Σⱼ (Sⱼ₋₁ − Sⱼ) bⱼ.

The lots are in order of how many inspections they meet, the most first. Step k takes every lot through the k-th of its
own, so those in a step are always the first ones. The meetings are listed step after step. Most come before any crack
of the group can break the rail, so b is read only for the others, the *late* ones.
"""

from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.inspection._optimize.age_table import AgeTable


class _Step(NamedTuple):
    """The lots that pass one meeting and go on to the next: their places among the meetings, and among the passes."""

    meetings: slice
    next_meetings: slice
    passes: slice


def _steps(lots_by_step: list[int]) -> list[_Step]:
    """A *pass* is any meeting but a lot's last. The passes are in the order of the meetings that they lead to."""
    lots = lots_by_step[0]
    firsts = accumulate(lots_by_step, initial=0)
    return [
        _Step(
            meetings=slice(first, first + going_on),
            next_meetings=slice(next_first, next_first + going_on),
            passes=slice(next_first - lots, next_first - lots + going_on),
        )
        for (first, next_first), going_on in zip(pairwise(firsts), lots_by_step[1:], strict=False)
    ]


def _row_dot(left: Floats, right: Floats) -> Floats:
    """The sum of products along each row. On short rows it is quicker than `numpy.vecdot`."""
    return np.asarray(np.einsum("ij,ij->i", left, right))


class SmoothRails:
    """Equation (1) for a rail laid at each start. ``ends_mgt`` are the inspections and the end of the period.

    Attributes
    ----------
    start, group
        Of shape (lots,).
    broken
        Of shape (lots,): each one's part of ⟨ℓ⟩.
    repaired
        ⟨Rⱼ⟩, of shape (starts, inspections).
    """

    def __init__(self, table: AgeTable, starts_mgt: Floats, ends_mgt: Floats) -> None:
        self._table = table
        self._shape = (len(starts_mgt), len(ends_mgt))
        period_end = len(ends_mgt) - 1

        # The first and the last inspection that each group meets, of shape (starts, groups).
        laid_mgt = starts_mgt[:, None]
        next_inspection = np.searchsorted(ends_mgt[:-1], laid_mgt, side="right")
        first = np.maximum(np.searchsorted(ends_mgt, laid_mgt + table.opens_mgt), next_inspection)
        last = np.minimum(np.maximum(np.searchsorted(ends_mgt, laid_mgt + table.closes_mgt), first), period_end)
        met = (last - first + 1).ravel()
        order = np.argsort(-met, kind="stable")[: np.count_nonzero(met)]
        self.start, self.group = np.unravel_index(order, first.shape)

        # Each meeting of a lot with an inspection.
        step, self._lot = np.nonzero(np.arange(met.max())[:, None] < met[order])
        self._inspection: Ints = first.ravel()[order][self._lot] + step
        start = self.start[self._lot]
        group = self.group[self._lot]
        self._place = start * len(ends_mgt) + self._inspection
        ages_mgt = ends_mgt[self._inspection] - starts_mgt[start]

        self._steps = _steps(np.bincount(step).tolist())
        self._passes = np.flatnonzero(step + 1 < met[order][self._lot])
        self._late = np.flatnonzero(ages_mgt > table.whole_until_mgt[group])
        self._at_passes = table.spline(group[self._passes], ages_mgt[self._passes])
        self._at_late = table.spline(group[self._late], ages_mgt[self._late])

        self._factor = self._at_passes.values(table.factor)  # fⱼ
        self._late_broken = self._at_late.values(table.broken)  # bⱼ
        self._unrepaired = self._forward()
        self._share_out()

    def _forward(self) -> Floats:
        """The Sⱼ₋₁ of each meeting, times the crack's weight, and then a row of zeros for the Sⱼ of the last ones."""
        weight = self._table.weight[self.group]
        addend = None if self._table.addend is None else self._at_passes.values(self._table.addend)
        unrepaired = np.empty((len(self._lot) + 1, weight.shape[1]), weight.dtype)
        unrepaired[: len(weight)] = weight
        unrepaired[-1] = 0
        for step in self._steps:
            after = unrepaired[step.next_meetings]
            np.multiply(unrepaired[step.meetings], self._factor[step.passes], out=after)
            if addend is not None:
                after += weight[: len(after)] * addend[step.passes]
        return unrepaired

    def _share_out(self) -> None:
        """Divide what leaves S at each meeting between repairs and breaks."""
        unrepaired = self._unrepaired
        meetings = len(self._lot)
        following = np.full(meetings, meetings)
        following[self._passes] = np.arange(len(self.group), meetings)

        self._late_leaving = unrepaired.take(self._late, axis=0)  # Sⱼ₋₁ − Sⱼ
        self._late_leaving -= unrepaired.take(following[self._late], axis=0)
        broken = _row_dot(self._late_leaving, self._late_broken)
        self.broken = np.bincount(self._lot[self._late], broken, len(self.group)).astype(np.float64, copy=False)

        total = unrepaired @ np.ones(unrepaired.shape[1], unrepaired.dtype)
        repaired = total[:-1] - total[following]
        repaired[self._late] -= broken
        self.repaired = self._by_start_and_inspection(repaired)[:, :-1]

    @cached_property
    def _unrepaired_slope(self) -> Floats:
        """Sⱼ₋₁ fⱼ′ + gⱼ′, for each pass."""
        table = self._table
        slope = self._at_passes.slopes(table.factor)
        for step in self._steps:
            slope[step.passes] *= self._unrepaired[step.meetings]
        if table.addend is not None:
            slope += table.weight[self.group[self._lot[self._passes]]] * self._at_passes.slopes(table.addend)
        return slope

    @cached_property
    def _break_slope(self) -> Floats:
        """⟨(Sⱼ₋₁ − Sⱼ) bⱼ′⟩, for each late meeting."""
        return _row_dot(self._late_leaving, self._at_late.slopes(self._table.broken))

    def slopes_by_age(self, at_break: Floats, at_repair: Floats) -> Floats:
        """Equation (4): ⟨∂W/∂xⱼ⟩ of shape (starts, inspections + 1), from each lot's Q and each inspection's Pⱼ."""
        real = self._factor.dtype
        at_repair = np.append(at_repair, 0)[self._inspection]
        break_over_repair = at_break[self._lot[self._late]] - at_repair[self._late]
        slopes = np.zeros(len(at_repair))
        slopes[self._late] = self._break_slope * break_over_repair

        # Each meeting's row starts as Zⱼ, and the backward pass turns it into Oⱼ₋₁. At a lot's last they are the same.
        worth = np.empty((len(at_repair), self._factor.shape[1]), real)
        worth[:] = at_repair[:, None].astype(real)
        worth[self._late] += self._late_broken * break_over_repair[:, None].astype(real)
        for step in reversed(self._steps):
            staying_over_leaving = worth[step.next_meetings] - worth[step.meetings]
            slopes[step.meetings] += _row_dot(staying_over_leaving, self._unrepaired_slope[step.passes])
            staying_over_leaving *= self._factor[step.passes]
            worth[step.meetings] += staying_over_leaving
        return self._by_start_and_inspection(slopes)

    def by_start(self, by_lot: Floats) -> Floats:
        """The sum over the lots of each start."""
        return np.bincount(self.start, by_lot, self._shape[0]).astype(np.float64, copy=False)

    def _by_start_and_inspection(self, by_meeting: Floats) -> Floats:
        starts, ends = self._shape
        sums = np.bincount(self._place, by_meeting, starts * ends)
        return sums.reshape(starts, ends).astype(np.float64, copy=False)
