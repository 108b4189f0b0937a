"""One rail at a time on the smooth model: equations (1) and (4) of `smooth_model`, whose symbols these are.

A *lot* is one group of cracks (see `age_table`) in a rail laid at one start. It meets only the inspections within its
group's window of ages, and the first one after; the others change nothing. The end of the period counts as one more
inspection, at which all of S leaves and a repair is worth nothing.

The lots are in order of how many inspections they meet, the most first. Step k takes every lot through the k-th of its
own, so those in a step are always the first rows. Arrays over cracks have the shape (lots, cracks of a group).
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.inspection._optimize.age_table import AgeTable


class _Step(NamedTuple):
    """What (4) needs of one step. S holds the crack's weight."""

    meetings: slice
    broken: Floats  # bⱼ
    factor: Floats  # fⱼ
    unrepaired_slope: Floats  # Sⱼ₋₁ fⱼ′ + gⱼ′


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

        # Each meeting of a lot with an inspection, step after step.
        step, self._lot = np.nonzero(np.arange(met.max())[:, None] < met[order])
        self._inspection: Ints = first.ravel()[order][self._lot] + step
        ages_mgt = ends_mgt[self._inspection] - starts_mgt[self.start[self._lot]]
        self._forward(table, ages_mgt, lots_by_step=np.bincount(step).tolist())

    def _forward(self, table: AgeTable, ages_mgt: Floats, lots_by_step: list[int]) -> None:
        """Equation (1)."""
        spline = table.spline(ages_mgt)
        is_period_end = self._inspection == self._shape[1] - 1
        weight = table.weight[self.group]
        repaired = np.empty(len(ages_mgt))
        self.broken = np.zeros(len(weight))
        self._break_slope = np.empty(len(ages_mgt))  # ⟨(Sⱼ₋₁ − Sⱼ) bⱼ′⟩
        self._steps = []
        # What the backward pass needs is kept in one block, which spares the many page faults of an array a step.
        kept = np.empty((3, len(ages_mgt), weight.shape[1]), weight.dtype)

        after = weight
        last_broken = np.zeros_like(weight)
        meetings = slice(0, 0)
        for lots in lots_by_step:
            meetings = slice(meetings.stop, meetings.stop + lots)
            state, slope = table.read(self.group[:lots], spline.rows[meetings], spline.weights[meetings])
            broken, factor, unrepaired_slope = kept[:, meetings]
            broken[:] = state.broken
            factor[:] = state.factor
            before = after[:lots]
            self.broken[:lots] += np.vecdot(before, broken - last_broken[:lots])
            last_broken = broken

            after = before * factor
            np.multiply(before, slope.factor, out=unrepaired_slope)
            if state.addend is not None and slope.addend is not None:
                after += weight[:lots] * state.addend
                unrepaired_slope += weight[:lots] * slope.addend
            after[is_period_end[meetings]] = 0

            leaving = before - after
            repaired[meetings] = np.vecdot(leaving, 1 - broken)
            self._break_slope[meetings] = np.vecdot(leaving, slope.broken)
            self._steps.append(_Step(meetings, broken, factor, unrepaired_slope))
        self.repaired = self._by_start_and_inspection(repaired)[:, :-1]

    def slopes_by_age(self, at_break: Floats, at_repair: Floats) -> Floats:
        """Equation (4): ⟨∂W/∂xⱼ⟩ of shape (starts, inspections + 1), from each lot's Q and each inspection's Pⱼ."""
        at_repair = np.append(at_repair, 0)[self._inspection]
        break_over_repair = at_break[self._lot] - at_repair
        slopes = self._break_slope * break_over_repair

        if_staying = np.empty((0, 1))  # Oⱼ, of the lots that meet a later inspection.
        for step in reversed(self._steps):
            real = step.broken.dtype
            if_leaving = step.broken * break_over_repair[step.meetings, None].astype(real)
            if_leaving += at_repair[step.meetings, None].astype(real)  # Zⱼ
            # At a lot's last inspection a crack cannot stay, or is worth the same if it does.
            going_on = slice(len(if_staying))
            staying_over_leaving = if_staying - if_leaving[going_on]
            slopes[step.meetings][going_on] += np.vecdot(staying_over_leaving, step.unrepaired_slope[going_on])
            if_leaving[going_on] += step.factor[going_on] * staying_over_leaving
            if_staying = if_leaving
        return self._by_start_and_inspection(slopes)

    def by_start(self, by_lot: Floats) -> Floats:
        """The sum over the lots of each start."""
        return np.bincount(self.start, by_lot, self._shape[0]).astype(np.float64, copy=False)

    def _by_start_and_inspection(self, by_meeting: Floats) -> Floats:
        starts, ends = self._shape
        sums = np.bincount(self.start[self._lot] * ends + self._inspection, by_meeting, starts * ends)
        return sums.reshape(starts, ends).astype(np.float64, copy=False)
