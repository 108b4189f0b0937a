"""The pieces into which a life is cut.

The nodes x₀ = 0 < x₁ < … hold every inspection, every renewal tonnage and the points of an even grid. Piece j runs
from node j to node j + 1, so an array by piece is one shorter than an array by node. The even grid has a point on
the rail's present age, and reaches at least from zero to the last renewal.
"""

import math
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats
from railrel.lifecycle._limits import MAX_VISITS, too_fine
from railrel.lifecycle._schedule import Schedule
from railrel.lifecycle._tonnages import snapped

_MAX_CELLS = 500_000
"""Of the even grid. More would follow finer detail, at the price of memory and time."""

_FIRST_CELLS = 64
"""The fewest cells that a life starts with. Fewer are quicker, but two coarse grids might then agree by chance."""

_MAX_FIRST_CELLS = 1000
"""A short remaining life needs a short step, but the long past starts with no more cells than this."""


class Grid(NamedTuple):
    """The nodes of one life."""

    nodes: Floats
    inspected: Bools
    """By node: whether an inspection is made there."""
    even: Floats
    """The points of the even grid. The first may lie below zero, and the last beyond the last node."""
    step_mgt: float
    """The width of its cells."""


def cut_life(schedule: Schedule, renewal_mgt: Floats, step_mgt: float) -> Grid:
    """The grid up to the last of the increasing renewal tonnages."""
    age = schedule.age_mgt
    end = float(renewal_mgt[-1])
    if end / step_mgt > _MAX_CELLS:
        raise too_fine()
    past_cells = math.ceil(age / step_mgt)
    coming_cells = math.ceil((end - age) / step_mgt)
    even = snapped(age + step_mgt * np.arange(-past_cells, coming_cells + 1))
    inspections = schedule.inspections(end)
    nodes = np.unique(np.concatenate([[0.0], even.clip(0, end), inspections, renewal_mgt]))
    return Grid(nodes, np.isin(nodes, inspections), even, step_mgt)


def first_step_mgt(schedule: Schedule, end_mgt: float) -> float:
    """The coarsest step worth trying. It divides the usual inspection interval, so that inspections fall on it."""
    remaining = end_mgt - schedule.age_mgt
    step = min(end_mgt / _FIRST_CELLS, max(remaining, end_mgt / _MAX_FIRST_CELLS))
    gaps = np.sort(np.diff(schedule.coming_inspections(end_mgt), prepend=schedule.age_mgt))
    if not gaps.size:
        return step
    # The usual interval is the median by tonnage, not by number, which a cluster of inspections would sway.
    spanned = np.cumsum(gaps)
    median_gap = float(gaps[np.searchsorted(spanned, spanned[-1] / 2)])
    usual = max(median_gap, end_mgt / MAX_VISITS)
    return usual / math.ceil(usual / step)
