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
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.inspection._expected.grid import Grid
from railrel.inspection._parameters import Parameters, RailTest
from railrel.inspection._schedule import profile_tonnage
from railrel.inspection._weighted_cracks import REPLICATES, WeightedCracks

_VALUES_IN_CHUNK = 2**16
"""Crack sizes worked out at a time. Smaller chunks stay in the processor's cache, and larger ones need fewer calls."""

_MIN_RAILS_IN_CHUNK = 2**10
"""With hundreds of inspections, smaller chunks would spend their time in Python's loop over the inspections."""


class InspectionEffect(NamedTuple):
    """An inspection turns S into S × factor + addend. Only persistent detection has an addend."""

    factor: Floats
    addend: Floats | None


def inspection_effect(test: RailTest, size_mm: Floats, whole: Bools) -> InspectionEffect:
    """The effect on cracks of any shape. Those in rails that are no longer ``whole`` pass unchanged."""
    # The distributions are the slow part, so they are asked only where their answer is not known.
    repairable = whole & (size_mm >= test.smallest_repaired_mm)
    size = size_mm[repairable]
    kept = test.repair_size.sf(size)
    may_be_too_small = size <= test.surely_detectable_mm
    too_small = np.zeros(size.shape)
    too_small[may_be_too_small] = test.detectable_size.sf(size[may_be_too_small])
    due_but_missed = (1 - kept) * (1 - test.ceiling + test.ceiling * too_small)

    factor = np.ones(size_mm.shape)
    if not test.persistent:
        factor[repairable] = kept + due_but_missed
        return InspectionEffect(factor, None)
    addend = np.zeros(size_mm.shape)
    factor[repairable] = kept
    addend[repairable] = due_but_missed
    return InspectionEffect(factor, addend)


def _unrepaired(effect: InspectionEffect) -> Floats:
    """S before the first inspection and after each. The first axis runs over the inspections."""
    inspections, *others = effect.factor.shape
    unrepaired = np.empty((inspections + 1, *others))
    unrepaired[0] = 1
    for j in range(inspections):
        np.multiply(unrepaired[j], effect.factor[j], out=unrepaired[j + 1])  # In place: this is the innermost loop.
        if effect.addend is not None:
            unrepaired[j + 1] += effect.addend[j]
    return unrepaired


def _sum_into_bins(bins: Ints, amounts: Floats, size: int) -> Floats:
    """Sum the amounts into ``size`` bins along the last axis. Amounts for later bins are dropped."""
    leading = bins.shape[:-1]
    rows = math.prod(leading)
    width = size + 1  # One more bin in each row takes what is dropped.
    flat_bins = np.minimum(bins, size).reshape(rows, -1) + width * np.arange(rows)[:, None]
    sums = np.bincount(flat_bins.ravel(), amounts.ravel(), rows * width)
    return sums.reshape(*leading, width)[..., :size].astype(np.float64, copy=False)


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


class SingleRail:
    """Follows a rail with each of the weighted cracks, from where it is laid until it is repaired or breaks."""

    def __init__(self, parameters: Parameters, cracks: WeightedCracks, grid: Grid) -> None:
        self._test = parameters.test
        self._cracks = cracks
        self._grid = grid
        self.profile = profile_tonnage(grid.edges)
        self._life_discount = parameters.prices.discount(cracks.life_mgt)
        just_too_small_mm = max(self._test.smallest_repaired_mm, 0) * (1 - 1e-9)
        self._repairable_from_mgt = cracks.sample.cycles_to(just_too_small_mm) / cracks.cycles_per_mgt

    def fates(self, interval: int) -> Fates:
        """The coefficients for the rails laid in one interval.

        Within the loop, arrays over rails have the shape (starts, replicates, cracks of the chunk).
        """
        cracks = self._cracks
        grid = self._grid
        starts = grid.starts(interval)
        inspections = grid.at_mgt[interval:]
        profile = self.profile[interval:].ravel()
        intervals = len(inspections) + 1

        # A cell runs from one node to the next. A last cell, from the end of the period on, takes the later breaks.
        first = grid.first_node[interval]
        nodes = len(grid.nodes) - first
        cell_edges = np.append(grid.nodes[first:], np.inf)
        interval_of_cell = np.append(grid.interval_of[first:-1] - interval, intervals)

        # Both have a first axis for the inspections, before those of the rails.
        age_cycles = (inspections[:, None] - starts)[:, :, None, None] * cracks.cycles_per_mgt
        inspection_index = np.arange(len(inspections))[:, None, None, None]

        repaired = np.zeros((len(inspections), len(starts), REPLICATES))
        relaid = np.zeros((len(starts), REPLICATES, nodes))
        discounted_break = np.zeros((len(starts), REPLICATES, intervals))
        break_profile = np.zeros((REPLICATES, len(profile)))
        break_by_crack = np.empty_like(cracks.weight)
        for chunk in self._chunks(len(starts), intervals):
            # 1. Where each rail would break if it were never repaired.
            break_mgt = starts[:, None, None] + cracks.life_mgt[chunk]
            cell = np.maximum(np.searchsorted(cell_edges, break_mgt) - 1, 0)
            break_interval = interval_of_cell[cell]

            # 2. S through the inspections. A chunk's cracks have like lives, so only a few inspections fall between
            # the first crack's becoming repairable and the last one's break.
            first_acting = np.searchsorted(inspections, starts[0] + self._repairable_from_mgt[chunk].min())
            acting = slice(int(first_acting), int(break_interval.max()))
            size_mm = cracks.sample[chunk].size_mm(age_cycles[acting])
            whole = inspection_index[acting] < break_interval
            unrepaired = _unrepaired(inspection_effect(self._test, size_mm, whole))
            del size_mm, whole  # The size is among the largest arrays here, and is not needed again.

            # 3. R: each fall in S is a repair.
            weight = cracks.weight[chunk]
            repaired[acting] += np.einsum("jsrc,rc->jsr", unrepaired[:-1] - unrepaired[1:], weight)

            # 4. B: what is left breaks. The next rail is shared between the ends of the cell, the nearer taking more.
            broken = np.where(break_interval < intervals, weight * unrepaired[-1], 0.0)
            into_cell = np.minimum(break_mgt, grid.edges[-1]) - cell_edges[cell]
            to_later_node = broken * into_cell / (cell_edges[cell + 1] - cell_edges[cell])
            at_earlier_nodes = _sum_into_bins(cell, broken - to_later_node, nodes)
            relaid += at_earlier_nodes + _sum_into_bins(cell + 1, to_later_node, nodes)

            # 5. D and F: the same breaks, discounted by interval, and for the first start by point of the profile.
            discounted_break += _sum_into_bins(break_interval, broken * self._life_discount[chunk], intervals)
            break_profile += _sum_into_bins(np.searchsorted(profile, break_mgt[0]), broken[0], len(profile))
            break_by_crack[chunk] = broken[0]

        return Fates(
            repaired=repaired.T,
            relaid=relaid.swapaxes(0, 1),
            discounted_break=discounted_break.swapaxes(0, 1),
            break_profile=break_profile,
            break_by_crack=break_by_crack,
        )

    def _chunks(self, starts: int, intervals: int) -> list[tuple[slice, slice]]:
        """Indices into the cracks. Each takes the same run of cracks from every replicate."""
        rails = max(_VALUES_IN_CHUNK // intervals, _MIN_RAILS_IN_CHUNK)
        size = max(1, rails // (REPLICATES * starts))
        count = self._cracks.weight.shape[1]
        return [np.s_[:, first : first + size] for first in range(0, count, size)]
