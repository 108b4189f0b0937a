"""How many defects appear in each piece of a life: along the rail, and in welds.

Along the rail, defects form a Poisson process, so a piece gets the rise of the cumulative hazard H over it.

A weld gets only the first of its defects. With ΔH_kj the rise of the hazard of its type k in piece j, and ΔH_j the
sum over the types, a weld that is sound at the start gets that type in that piece with probability

    f_kj = exp(−Σ ΔH_i over i < j) × (1 − exp(−ΔH_j)) × ΔH_kj / ΔH_j.

The three factors say that it is still sound, that it gets a defect, and that the defect is of type k.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from railrel._core.types import Floats
from railrel.lifecycle._defect_sources import DefectType, WeldType
from railrel.lifecycle._expected.grid import Grid
from railrel.lifecycle._limits import check_defect_count

_CERTAIN_HAZARD = 700.0
"""Stands for an infinite rise of the hazard. exp(−700) is nothing, and exp(700) is still a float."""

_JUST_SHORT = 1 - 1e-13
"""Hazards are read just short of each age, so that a defect which appears exactly at an inspection is not seen."""

_TINY = 1e-300
"""Keeps a divisor from being zero."""

Arrivals: TypeAlias = dict[DefectType, Floats]
"""The expected new defects per km of each type, by piece."""

RepairWeldDefects: TypeAlias = Callable[[Floats, Floats], Floats]
"""From the welds made at each node, and within each piece, to their defects, of shape (the weld's types, pieces)."""


class HazardRises(NamedTuple):
    """How the cumulative hazard of a weld rises in each piece."""

    total: Floats
    """ΔH_j, of shape (pieces,)."""
    shares: Floats
    """ΔH_kj / ΔH_j, of shape (the weld's types, pieces)."""


def hazard_rises(weld: WeldType, ages_mgt: Floats) -> HazardRises:
    """The rises for a weld that has the given ages at the nodes."""
    hazards = np.stack([defect.initiation.cumulative_hazard(ages_mgt * _JUST_SHORT) for defect in weld.defects])
    with np.errstate(invalid="ignore"):  # Past the greatest age of a law, the rise is ∞ − ∞.
        rises = np.nan_to_num(np.diff(hazards), nan=_CERTAIN_HAZARD).clip(0, _CERTAIN_HAZARD)
    total = rises.sum(axis=0)
    return HazardRises(total, rises / np.where(total > 0, total, 1.0))


def _first_defect_probabilities(weld: WeldType, ages_mgt: Floats) -> Floats:
    """f, of shape (the weld's types, pieces)."""
    rises = hazard_rises(weld, ages_mgt)
    still_sound = np.exp(rises.total - np.cumsum(rises.total))
    gets_a_defect = -np.expm1(-rises.total)
    return rises.shares * still_sound * gets_a_defect


def by_type(weld: WeldType, rows: Floats) -> Arrivals:
    """The rows of an array, under the weld's types of defect."""
    return dict(zip(weld.defects, rows, strict=True))


def along_rail(defects: tuple[DefectType, ...], nodes: Floats) -> Arrivals:
    """The defects that arise along the rail."""
    arrivals = {}
    for defect in defects:
        appeared = defect.initiation.cumulative_hazard(nodes)
        check_defect_count(appeared[-1], nodes[-1])
        arrivals[defect] = np.diff(appeared)
    return arrivals


def in_welds(weld: WeldType, count_per_km: float, ages_mgt: Floats) -> Arrivals:
    """The defects of welds that are sound at the first node, and have the given ages at the nodes."""
    return by_type(weld, count_per_km * _first_defect_probabilities(weld, ages_mgt))


def in_repair_welds_as_new(grid: Grid, weld: WeldType) -> RepairWeldDefects:
    """Perfect maintenance: each repair weld starts at age zero.

    With W_i welds made at the point i of the even grid, its cell c gets the convolution Σ W_i f_k(c−i) over i ≤ c.
    The pieces within a cell share its defects in proportion to their widths.
    """
    from scipy import fft

    nodes = grid.nodes
    points = grid.even.size
    cells = points - 1
    padded = fft.next_fast_len(2 * cells + 1, real=True)  # Long enough that the convolution does not wrap round.
    weld_ages = grid.step_mgt * np.arange(points, dtype=float)
    f_spectrum = fft.rfft(_first_defect_probabilities(weld, weld_ages), padded)

    # A weld is made at a node or, on average, in the middle of a piece. It is shared between the two nearest points
    # of the even grid, so as to keep its mean date.
    middles = (nodes[1:] + nodes[:-1]) / 2
    position = (np.concatenate([nodes, middles]) - grid.even[0]) / grid.step_mgt
    point_before = position.astype(np.intp).clip(0, cells - 1)
    share_after = (position - point_before).clip(0, 1)

    cell_of_piece = point_before[nodes.size :]
    cell_widths = np.maximum(np.diff(grid.even.clip(0)), _TINY)
    share_of_cell = np.diff(nodes) / cell_widths[cell_of_piece]

    def defects(made_at_nodes: Floats, made_in_pieces: Floats) -> Floats:
        made = np.concatenate([made_at_nodes, made_in_pieces])
        moved_back = np.bincount(point_before, made * (1 - share_after), points)
        moved_on = np.bincount(point_before + 1, made * share_after, points)
        by_cell = fft.irfft(fft.rfft(moved_back + moved_on, padded) * f_spectrum, padded)
        return np.asarray(by_cell[:, cell_of_piece] * share_of_cell)

    return defects


def in_repair_welds_as_old(grid: Grid, weld: WeldType) -> RepairWeldDefects:
    """Minimal maintenance: each repair weld is as old as the rail. All share one hazard, so their number is enough.

    N_j welds are made at node j, and P_j within piece j, which face half of its hazard. With q_j = 1 − exp(−ΔH_j)
    and h_j = 1 − exp(−ΔH_j / 2), the number that is sound at the start of piece j is

        S_j = S_(j−1) (1 − q_(j−1)) + P_(j−1) (1 − h_(j−1)) + N_j,

    which is a lower bidiagonal system. The piece then gets S_j q_j + P_j h_j defects.
    """
    from scipy import linalg

    rises = hazard_rises(weld, grid.nodes)
    q = -np.expm1(-rises.total)
    h = -np.expm1(-rises.total / 2)
    bands = np.stack([np.ones(q.size), q - 1])  # The diagonal, and the band below it.

    def defects(made_at_nodes: Floats, made_in_pieces: Floats) -> Floats:
        outlast_their_piece = made_in_pieces * (1 - h)
        joining = made_at_nodes[:-1] + np.append(0.0, outlast_their_piece[:-1])
        sound = linalg.solve_banded((1, 0), bands, joining, check_finite=False) if q.size > 1 else joining
        return np.asarray(rises.shares * (sound * q + made_in_pieces * h))

    return defects
