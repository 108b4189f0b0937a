"""The event tree's expectation for a given set of cracks, by a renewal equation.

A new rail forgets the past, so the 2ⁿ branches fold into one question for each tonnage at which a rail
can be laid: when is it repaired, or when does it break? Repairs fall at inspections. Breaks fall
anywhere, and the rails that follow them are shared between the two nearest nodes of a grid.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.inspection._sampling import REPLICATES, WeightedCracks

if TYPE_CHECKING:
    from railrel.inspection._model import InspectionModel

_CHUNK_VALUES, _FEWEST_IN_CHUNK = 2**16, 2**10
_PROFILE_POINTS = 96
_MAX_CHAIN_NODES = 2000


def equal_schedule(inspections: int, period_mgt: float) -> Floats:
    """Inspections at j L / (n + 1)."""
    return np.arange(1, inspections + 1, dtype=np.float64) * period_mgt / (inspections + 1)


def profile_tonnage(edges: Floats) -> Floats:
    """Where reliability is reported: evenly through each gap, up to its end. The shape is (gaps, points)."""
    points = max(2, math.ceil(_PROFILE_POINTS / (len(edges) - 1)))
    return np.linspace(edges[:-1], edges[1:], points + 1, axis=1)[:, 1:]


def passing(model: InspectionModel, size_mm: Floats, whole: Bools) -> tuple[Floats, Floats | None]:
    """How an inspection changes S, the chance that a crack is still unrepaired: to S × factor + addend.

    Under persistent detection the addend is the share of cracks that are too well hidden to be seen at
    this size. Broken cracks, for which ``whole`` is False, pass unchanged.
    """
    repair_size, detectable_size = model._sizes
    due = whole & (size_mm >= repair_size.support[0])
    size = size_mm[due]
    kept = repair_size.sf(size)
    missed = np.zeros(size.shape)
    small = size <= model._surely_detectable_mm
    missed[small] = detectable_size.sf(size[small])
    hidden = (1 - kept) * (1 - model.detection_probability + model.detection_probability * missed)
    factor = np.ones(size_mm.shape)
    if model.detection == "independent":
        factor[due] = kept + hidden
        return factor, None
    addend = np.zeros(size_mm.shape)
    factor[due], addend[due] = kept, hidden
    return factor, addend


def unrepaired(factor: Floats, addend: Floats | None) -> Floats:
    """S before the first inspection and after each, along the first axis."""
    share = np.empty((len(factor) + 1, *factor.shape[1:]))
    share[0] = 1
    for k in range(len(factor)):
        np.multiply(share[k], factor[k], out=share[k + 1])
        if addend is not None:
            share[k + 1] += addend[k]
    return share


class Grid:
    """The tonnages at which a rail may be laid. Each gap has a node at both of its ends.

    ``kind`` is "lumped" where the rail after a break counts as laid at the start of its gap, "even" for
    evenly spaced nodes, and "chain" where the life is certain and the nodes are the breaks themselves.
    """

    def __init__(self, edges: Floats, gaps: list[Floats], kind: str) -> None:
        self.edges, self.kind = edges, kind
        self.nodes = np.concatenate(gaps)
        counts = np.array([len(nodes) for nodes in gaps])
        self.first: Ints = np.concatenate([[0], np.cumsum(counts)])
        self.gap: Ints = np.repeat(np.arange(len(gaps)), counts)
        # With equal gaps, every gap meets the same future but for where the period ends.
        self.repeats = kind != "chain" and np.ptp(counts) == 0 and np.ptp(np.diff(edges)) < 1e-12 * edges[-1]
        starts = np.ones_like(counts) if kind == "lumped" else counts
        work = starts * (np.arange(len(gaps), 0, -1) + 2)
        self.work = int(work[0] if self.repeats else work.sum())

    @classmethod
    def lumped(cls, edges: Floats) -> Grid:
        return cls(edges, list(np.column_stack([edges[:-1], edges[1:]])), "lumped")

    @classmethod
    def even(cls, edges: Floats, step_mgt: float) -> Grid:
        pairs = np.ceil(np.diff(edges) / (2 * step_mgt) - 1e-9).clip(min=1).astype(int)
        return cls(edges, [np.linspace(edges[i], edges[i + 1], 2 * k + 1) for i, k in enumerate(pairs)], "even")

    @classmethod
    def chain(cls, edges: Floats, life_mgt: float) -> Grid | None:
        breaks = (edges[:-1, None] + life_mgt * np.arange(1, int(edges[-1] / life_mgt) + 1)).ravel()
        breaks = np.unique(np.concatenate([edges, breaks[breaks < edges[-1]]]))
        ends = np.searchsorted(breaks, edges)
        if np.diff(ends).max() > _MAX_CHAIN_NODES:
            return None
        return cls(edges, [breaks[ends[i] : ends[i + 1] + 1] for i in range(len(edges) - 1)], "chain")

    def starts(self, gap: int) -> Floats:
        """The nodes of a gap whose rails are followed."""
        return self.nodes[self.first[gap] : self.first[gap] + 1 if self.kind == "lumped" else self.first[gap + 1]]


@dataclass(frozen=True)
class Fates:
    """What becomes of a rail laid at each node of one gap. The axes begin (replicate, node).

    The last axis counts from that gap on: inspections for ``repaired``, nodes for ``relaid``, gaps for
    ``broken`` (discounted to the day of laying), and points of the profile for ``first_broken``, which
    is for the gap's first node alone, as is ``importance``, each crack's part in it.
    """

    repaired: Floats
    relaid: Floats
    broken: Floats
    first_broken: Floats
    importance: Floats


def _tally(bins: Ints, amounts: Floats, size: int) -> Floats:
    """Sum the amounts into bins along the last axis. Bins from ``size`` on are dropped."""
    rows = math.prod(bins.shape[:-1])
    flat = np.minimum(bins, size).reshape(rows, -1) + (size + 1) * np.arange(rows)[:, None]
    sums = np.bincount(flat.ravel(), amounts.ravel(), rows * (size + 1))
    return sums.reshape(*bins.shape[:-1], size + 1)[..., :size].astype(np.float64, copy=False)


def _fates(
    model: InspectionModel, cracks: WeightedCracks, worth: Floats, sound_mgt: Floats, grid: Grid, gap: int
) -> Fates:
    """``worth`` discounts each crack's break, and until the age ``sound_mgt`` it is too small to be repaired."""
    starts, inspections = grid.starts(gap), grid.edges[gap + 1 : -1]
    nodes = np.append(grid.nodes[grid.first[gap] :], np.inf)
    steps_to = np.append(grid.gap[grid.first[gap] : -1] - gap, len(inspections) + 1)
    profile = profile_tonnage(grid.edges)[gap:].ravel()
    cycles = (inspections[:, None] - starts)[:, :, None, None] * cracks.cycles_per_mgt
    order = np.arange(len(inspections))[:, None, None, None]

    repaired = np.zeros((len(inspections), len(starts), REPLICATES))
    relaid = np.zeros((len(starts), REPLICATES, len(nodes) - 1))
    broken = np.zeros((len(starts), REPLICATES, len(inspections) + 1))
    first_broken = np.zeros((REPLICATES, len(profile)))
    importance = np.empty_like(cracks.weight)
    size = max(1, max(_CHUNK_VALUES // (len(inspections) + 1), _FEWEST_IN_CHUNK) // (REPLICATES * len(starts)))
    for part in (np.s_[:, k : k + size] for k in range(0, cracks.weight.shape[1], size)):
        weight = cracks.weight[part]
        end = starts[:, None, None] + cracks.life_mgt[part]
        cell = np.maximum(np.searchsorted(nodes, end) - 1, 0)
        step = steps_to[cell]
        # Cracks of like life come together, so only a few of the inspections can act on them.
        acting = slice(int(np.searchsorted(inspections, starts[0] + sound_mgt[part].min())), int(step.max()))
        share = unrepaired(*passing(model, cracks.sample[part].size_mm(cycles[acting]), order[acting] < step))
        repaired[acting] += np.einsum("knrc,rc->knr", share[:-1] - share[1:], weight)
        lost = np.where(step <= len(inspections), weight * share[-1], 0.0)
        later = lost * (np.minimum(end, nodes[-2]) - nodes[cell]) / (nodes[cell + 1] - nodes[cell])
        relaid += _tally(cell, lost - later, len(nodes) - 1) + _tally(cell + 1, later, len(nodes) - 1)
        broken += _tally(step, lost * worth[part], len(inspections) + 1)
        first_broken += _tally(np.searchsorted(profile, end[0]), lost[0], len(profile))
        importance[part] = lost[0]
    return Fates(repaired.T, relaid.swapaxes(0, 1), broken.swapaxes(0, 1), first_broken, importance)


@dataclass(frozen=True)
class Expectation:
    """Expected counts over the period, with a row for each replicate.

    ``repairs``, ``breaks`` and ``discounted_breaks`` have one row more, worked out on a grid twice as
    coarse. ``next_repair[i, j]`` and ``next_break[i, j]`` are the chances that a rail laid at the start of
    gap i is repaired at the end of gap j, or breaks within it.
    """

    repairs: Floats
    breaks: Floats
    discounted_breaks: Floats
    first_break: Floats
    next_repair: Floats
    next_break: Floats
    importance: Floats


def _with_mean(replicates: Floats) -> Floats:
    return np.concatenate([replicates, replicates.sum(axis=0, keepdims=True) / REPLICATES])


def _coarsen(relaid: Floats, grid: Grid, gap: int) -> None:
    """Move the rails on every second node to the nodes on either side."""
    place = (np.arange(len(grid.nodes)) - grid.first[grid.gap])[grid.first[gap] :]
    odd = np.flatnonzero(place % 2)
    relaid[:, odd - 1] += relaid[:, odd] / 2
    relaid[:, odd + 1] += relaid[:, odd] / 2
    relaid[:, odd] = 0


def expectation(model: InspectionModel, cracks: WeightedCracks, grid: Grid) -> Expectation:
    """Follow the rails gap by gap: those laid in each give rise to the rails of the later ones."""
    gaps = len(grid.edges) - 1
    worth, node_worth = model._discount(cracks.life_mgt), model._discount(grid.nodes)
    sound_mgt = cracks.sample.cycles_to(max(model._sizes[0].support[0], 0) * (1 - 1e-9)) / cracks.cycles_per_mgt
    points = profile_tonnage(grid.edges).shape[1]
    laid = np.zeros((REPLICATES + 1, len(grid.nodes)))
    laid_unbroken = np.zeros((REPLICATES, gaps))
    laid[:, 0] = laid_unbroken[:, 0] = 1
    repairs = np.zeros((REPLICATES + 1, gaps - 1))
    breaks, discounted_breaks = np.zeros((2, REPLICATES + 1))
    first_break = np.zeros((REPLICATES, gaps * points))
    next_repair, next_break = np.zeros((2, gaps, gaps))
    importance = np.zeros_like(cracks.weight)

    for gap in range(gaps):
        here, after, left = grid.first[gap], grid.first[gap + 1], gaps - gap
        if gap == 0 or not grid.repeats:
            fates = _fates(model, cracks, worth, sound_mgt, grid, gap)
            importance += laid_unbroken[:, gap].mean() * fates.importance
            repaired, relaid, broken = map(_with_mean, (fates.repaired, fates.relaid, fates.broken))
            if grid.kind == "even":
                _coarsen(relaid[-1], grid, gap)
            # Rails that break in the gap in which they were laid are followed by others in the same gap.
            own = relaid[:, :, : after - here]
            if grid.kind == "lumped":
                multiplier = 1 / np.maximum(1 - own.sum(axis=2, keepdims=True), 1e-3) * np.ones((1, 2, 1))
            else:
                multiplier = np.linalg.inv(np.eye(after - here) - own)
            mean_repair = repaired[-1, 0]
            mean_break = fates.first_broken.mean(axis=0).reshape(left, points).sum(axis=1)
        rails = laid[:, None, here:after] @ multiplier
        following = (rails @ relaid[:, :, : len(grid.nodes) - here])[:, 0]
        laid[:, after:] += following[:, after - here :]
        breaks += following.sum(axis=1)
        today = rails * node_worth[here : here + rails.shape[2]]
        discounted_breaks += (today @ broken[:, :, :left]).sum(axis=(1, 2))
        repairs[:, gap:] += (rails @ repaired[:, :, : left - 1])[:, 0]
        if left > 1:
            laid[:, after] += repairs[:, gap]
        unbroken = laid_unbroken[:, gap, None]
        first_break[:, gap * points :] += unbroken * fates.first_broken[:, : left * points]
        laid_unbroken[:, gap + 1 :] += unbroken * fates.repaired[:, 0, : left - 1]
        next_repair[gap, gap:-1], next_break[gap, gap:] = mean_repair[: left - 1], mean_break[:left]
    cumulative = np.minimum(np.cumsum(first_break, axis=1), 1)
    return Expectation(repairs, breaks, discounted_breaks, cumulative, next_repair, next_break, importance)
