"""The defects that stay hidden, where a defect gets easier to find as it grows.

The symbols are those of `detection`. A defect appears at the tonnage t and has the P-F interval G. An inspection at
the node x_i finds it with the probability η₀ + (η₁ − η₀) (x_i − t) / G, so it escapes its first m inspections with

    E_m(t, G) = Π (1 − η₀ − (η₁ − η₀) (x_i − t) / G),    over those m inspections.                               (1)

Of the defects that appear evenly in piece j, the share that reaches node n unbroken and unfound is the mean of

    E_m(t, G) × [G > x_n − t]                                                                                    (2)

over t and G. With m = m(j, n) that is the weight of A_j in D_n. Counting the inspection at node n too gives its weight
in the defects that are missed there, M_n.

The mean over G is a sum over quantiles G_q with the probabilities p_q. For the mean over t, the piece is cut into three
slices in the ratio of Gauss's weights, and E_m is read at Gauss's point in each. The second factor of (2) is then
integrated exactly over a slice, as a difference of

    W_m(a) = Σ p_q E_m(t, G_q) min(a, G_q),    between the ages a = x_n − t at its two ends.                     (3)

Halving the grid halves the slices and doubles the quantiles. So both errors are in the estimate of `refinement`.

Pieces of one width that meet their inspections after the same tonnages form a *pattern*, and share (1) and (3). A
regular schedule has only a few patterns.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core.types import Floats, Ints
from railrel._numerics.quantile_nodes import quantile_nodes
from railrel._numerics.survival_table import NEGLIGIBLE
from railrel.lifecycle._defect_sources import DefectType
from railrel.lifecycle._expected.grid import Grid
from railrel.lifecycle._limits import too_fine

if TYPE_CHECKING:
    from scipy import sparse

_MAX_TERMS = 6_000_000
"""Of the weights over all nodes, and of (1) over all patterns. More would take more memory."""

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_SLICE_POINTS = (_GAUSS_POINTS + 1) / 2
_SLICE_EDGES = np.append(0.0, np.cumsum(_GAUSS_WEIGHTS / 2))
"""These two are shares of the width of a piece."""

_QUANTILES_PER_CELL = 48
"""For each cell of the grid in one inspection interval. More are slower on a coarse grid, and spare some halvings."""

_MIN_INTERVALS = 64
"""A life with fewer inspections takes no more quantiles for that."""

_LAST_NORMAL_SCORE = 6.5
"""The quantiles are evenly spaced normal scores, out to where the tail is `NEGLIGIBLE`."""

_PATTERN_RESOLUTION = 1e-5
"""Tonnages that differ by less than this share of the grid's step are the same in a pattern."""


class RisingWeights(NamedTuple):
    """Sparse matrices with a row for each node n and a column for each piece j."""

    hidden: "sparse.coo_array"
    """From A to D."""
    missed: "sparse.coo_array"
    """From A to M, in the rows of the inspections."""


class _Entries(NamedTuple):
    """A part of such a matrix."""

    weight: Floats
    node: Ints
    piece: Ints


def rising_weights(grid: Grid, defect: DefectType) -> RisingWeights:
    """Follow the defects of every piece from one inspection to the next, until none is left."""
    x = grid.nodes
    escapes = _Escapes(grid, defect)
    inspections_and_end = np.append(np.flatnonzero(grid.inspected), x.size - 1)
    last_unbroken = np.searchsorted(x, x[1:] + escapes.longest_growth_mgt, side="right") - 1

    hidden = []
    missed = []
    terms = 0
    piece = np.arange(x.size - 1)
    reached = piece  # The node up to which each piece has been followed.
    while piece.size:
        next_inspection = inspections_and_end[np.searchsorted(inspections_and_end, reached, side="right")]
        stop = np.minimum(next_inspection, last_unbroken[piece])
        counts = stop - reached
        terms += int(counts.sum())
        if terms > _MAX_TERMS:
            raise too_fine()
        nodes_to_stop = np.arange(counts.sum()) + np.repeat(stop + 1 - np.cumsum(counts), counts)
        hidden.append(escapes.shares(np.repeat(piece, counts), nodes_to_stop))

        is_inspected = grid.inspected[stop] & (stop == next_inspection)
        piece = piece[is_inspected]
        reached = stop[is_inspected]
        escapes.inspect(piece, reached)
        missed.append(escapes.shares(piece, reached))

        goes_on = (missed[-1].weight > NEGLIGIBLE) & (reached < x.size - 1)
        piece = piece[goes_on]
        reached = reached[goes_on]
    return RisingWeights(_matrix(hidden, x.size), _matrix(missed, x.size))


def _matrix(parts: list[_Entries], nodes: int) -> "sparse.coo_array":
    from scipy import sparse

    weight, node, piece = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return sparse.coo_array((weight, (node, piece)), shape=(nodes, nodes - 1))


class _Escapes:
    """Equations (1) and (3) for the inspections met so far. Its tables have the shape (patterns, slices, quantiles)."""

    def __init__(self, grid: Grid, defect: DefectType) -> None:
        self._grid = grid
        self._defect = defect
        self._widths = np.diff(grid.nodes)
        self._growths, probabilities = quantile_nodes(defect.growth, _quantile_count(grid), _LAST_NORMAL_SCORE)
        self.longest_growth_mgt = float(self._growths[-1])

        self._pattern = np.zeros(self._widths.size, dtype=np.int64)  # By piece.
        self._escaping = np.tile(probabilities, (1, _SLICE_POINTS.size, 1))  # p_q E_m.
        self._split_patterns(np.arange(self._widths.size), self._widths)
        self._sum_over_quantiles()

    def inspect(self, piece: Ints, node: Ints) -> None:
        """One more factor of (1) for each of these pieces, from the inspection at its node. The others are dropped."""
        since_start = self._grid.nodes[node] - self._grid.nodes[piece]
        typical = self._split_patterns(piece, since_start)
        age = since_start[typical, None] - self._widths[piece[typical], None] * _SLICE_POINTS
        # A defect that is past its P-F interval at Gauss's point may be unbroken later in the slice.
        share_passed = np.minimum(age[:, :, None] / self._growths, 1.0)
        first = self._defect.detection_probability
        final = self._defect.final_detection_probability
        self._escaping *= 1 - first - (final - first) * share_passed
        self._sum_over_quantiles()

    def shares(self, piece: Ints, node: Ints) -> _Entries:
        """The mean of (2) for each pair of a piece and a later node."""
        since_start = self._grid.nodes[node] - self._grid.nodes[piece]
        typical, group = self._groups(piece, since_start)
        return _Entries(self._share(piece[typical], since_start[typical])[group], node, piece)

    def _share(self, piece: Ints, since_start: Floats) -> Floats:
        """The same, at these tonnages after the start of each piece."""
        width = self._widths[piece]
        ages = since_start - width * _SLICE_EDGES[:, None]  # Of shape (slices + 1, pairs).
        broken = np.searchsorted(self._growths, ages)
        pattern = self._pattern[piece]
        each_slice = np.arange(_SLICE_POINTS.size)[:, None]

        def limited_mean(edge: slice) -> Floats:
            """W, at one end of each slice."""
            index = (pattern, each_slice, broken[edge])
            return np.asarray(self._mean_below[index] + ages[edge] * self._share_above[index])

        by_slice = limited_mean(slice(None, -1)) - limited_mean(slice(1, None))
        return np.asarray(by_slice.sum(axis=0) / width)

    def _groups(self, piece: Ints, tonnage_mgt: Floats) -> tuple[Ints, Ints]:
        """Group the pairs of a pattern and a tonnage: where one of each group is, and the group of each pair."""
        rounded = np.rint(tonnage_mgt / (_PATTERN_RESOLUTION * self._grid.step_mgt)).astype(np.int64)
        keys, group = np.unique(self._pattern[piece] * (rounded.max(initial=0) + 1) + rounded, return_inverse=True)
        typical = np.empty(keys.size, dtype=np.int64)
        typical[group] = np.arange(group.size)
        return typical, group

    def _split_patterns(self, piece: Ints, tonnage_mgt: Floats) -> Ints:
        """Part the pieces of a pattern that differ in this tonnage. It returns where one of each is in ``piece``."""
        typical, group = self._groups(piece, tonnage_mgt)
        if typical.size * _SLICE_POINTS.size * self._growths.size > _MAX_TERMS:
            raise too_fine()
        self._escaping = self._escaping[self._pattern[piece[typical]]]
        self._pattern[piece] = group
        return typical

    def _sum_over_quantiles(self) -> None:
        """The two parts of (3), for an age above the first 0, 1, 2, … quantiles."""
        patterns, slices, quantiles = self._escaping.shape
        self._mean_below = np.zeros((patterns, slices, quantiles + 1))
        self._share_above = np.zeros((patterns, slices, quantiles + 1))
        np.cumsum(self._escaping * self._growths, axis=-1, out=self._mean_below[..., 1:])
        np.cumsum(self._escaping[..., ::-1], axis=-1, out=self._share_above[..., -2::-1])


def _quantile_count(grid: Grid) -> int:
    """It doubles whenever the grid is halved."""
    end_mgt = grid.nodes[-1]
    longest_interval = np.diff(grid.nodes[grid.inspected], prepend=0.0, append=end_mgt).max()
    cells_per_interval = min(longest_interval, end_mgt / _MIN_INTERVALS) / grid.step_mgt
    return math.ceil(_QUANTILES_PER_CELL * max(cells_per_interval, 1.0))
