"""What becomes of the defects that appear: they are found, break the rail, or stay hidden.

A_j defects appear evenly within piece j, from the node x_j to x_(j+1). η is the probability of detection, and L the
limited mean of the P-F interval, which is the integral of its survival function. A defect is still hidden on reaching
node n if it has not broken the rail, and the m(j, n) inspections at the nodes j + 1, …, n − 1 have all missed it:

    D_n = Σ A_j (1 − η) ** m(j, n) × (L(x_n − x_j) − L(x_n − x_(j+1))) / (x_(j+1) − x_j),    over j < n.        (1)

An inspection at node n finds F_n = η D_n; elsewhere F_n = 0. The breaks in the piece that ends at node n are what
is missing from the balance:

    B_n = (D_(n−1) − F_(n−1)) + A_(n−1) − D_n.                                                                   (2)

This is exact for any P-F interval and any schedule. An exponential P-F interval of mean μ has no memory, so (1)
shortens to a step from node to node, with z = (x_n − x_(n−1)) / μ:

    D_n = (D_(n−1) − F_(n−1)) exp(−z) + A_(n−1) (1 − exp(−z)) / z.                                               (3)

Where η rises as the defect grows, `rising_detection` gives D and F in place of (1). The share of the defects that no
inspection can find is followed apart, in `undetectable`.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.survival_table import SurvivalTable, geometric_tail_end
from railrel.distributions import Exponential
from railrel.lifecycle._defect_sources import DefectType
from railrel.lifecycle._expected.grid import Grid
from railrel.lifecycle._expected.rising_detection import RisingWeights, rising_weights
from railrel.lifecycle._expected.undetectable import breaks_without_detection
from railrel.lifecycle._limits import too_fine

_MAX_TERMS = 6_000_000
"""Of (1), over all nodes. More would admit longer lives with slower defects, at the price of memory."""

HiddenDefects: TypeAlias = Callable[[Floats], Floats]
"""The linear map from A, by piece, to D, by node."""


class Fate(NamedTuple):
    """Expected counts per km, by node. For several types of defect, each array has the shape (types, nodes)."""

    found: Floats
    """F: by the inspection at the node."""
    breaks: Floats
    """B: in the piece that ends at the node."""
    hidden: Floats
    """D: on reaching the node, before any inspection there."""

    @classmethod
    def zeros(cls, nodes: int) -> Self:
        """The fate of no defects, to which others can be added."""
        return cls(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes))

    @classmethod
    def stacked(cls, fates: Sequence[Self]) -> Self:
        """The fates of several types as rows, without the tiny negative counts that rounding leaves."""
        return cls(*(np.maximum(np.array(rows), 0.0) for rows in zip(*fates, strict=True)))

    def add(self, other: Self) -> None:
        """Add another's counts to these, in place."""
        for total, counts in zip(self, other, strict=True):
            total += counts


class Detection:
    """Works out fates on one grid. The weights are kept, since every generation needs them again."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._maps: dict[tuple[Hashable, float], HiddenDefects] = {}
        self._rising_weights: dict[tuple[Hashable, float, float], RisingWeights] = {}
        self._undetectable_breaks: dict[Hashable, Callable[[Floats], Floats]] = {}

    def fate(self, defect: DefectType, arrivals: Floats) -> Fate:
        """The fate of the defects of one type that appear in each piece."""
        if not defect.undetectable_share:
            return self._fate_if_detectable(defect, arrivals)
        fate = self._fate_if_detectable(defect, (1 - defect.undetectable_share) * arrivals)
        fate.add(self._fate_if_undetectable(defect.growth_table, defect.undetectable_share * arrivals))
        return fate

    def _fate_if_detectable(self, defect: DefectType, arrivals: Floats) -> Fate:
        if defect.final_detection_probability == defect.detection_probability:
            hidden = self._hidden_defects(defect)(arrivals)
            found = defect.detection_probability * self._grid.inspected * hidden
        else:
            weights = self._weights_for_rising_detection(defect)
            hidden = weights.hidden @ arrivals
            found = self._grid.inspected * (hidden - weights.missed @ arrivals)
        missed = hidden - found
        breaks = np.append(0.0, missed[:-1] + arrivals - hidden[1:])
        return Fate(found, breaks, hidden)

    def _fate_if_undetectable(self, growth: SurvivalTable, arrivals: Floats) -> Fate:
        if growth.key not in self._undetectable_breaks:
            self._undetectable_breaks[growth.key] = breaks_without_detection(self._grid, growth)
        breaks = self._undetectable_breaks[growth.key](arrivals)
        hidden = np.append(0.0, np.cumsum(arrivals - breaks))
        return Fate(np.zeros_like(hidden), np.append(0.0, breaks), hidden)

    def _weights_for_rising_detection(self, defect: DefectType) -> RisingWeights:
        key = (defect.growth_table.key, defect.detection_probability, defect.final_detection_probability)
        if key not in self._rising_weights:
            self._rising_weights[key] = rising_weights(self._grid, defect)
        return self._rising_weights[key]

    def _hidden_defects(self, defect: DefectType) -> HiddenDefects:
        """The map for a type of defect. Types that grow and are detected alike share one."""
        growth = defect.growth
        detection = defect.detection_probability
        key = (growth if isinstance(growth, Exponential) else defect.growth_table.key, detection)
        if key not in self._maps:
            if isinstance(growth, Exponential):
                self._maps[key] = _for_exponential_growth(self._grid, growth.mean, detection)
            else:
                self._maps[key] = _for_any_growth(self._grid, defect.growth_table, detection)
        return self._maps[key]


def _for_any_growth(grid: Grid, growth: SurvivalTable, detection_probability: float) -> HiddenDefects:
    """Equation (1), as a sparse matrix with a row for each node n and a column for each piece j."""
    from scipy import sparse

    x = grid.nodes
    node = np.arange(x.size)
    inspections_through = np.cumsum(grid.inspected)
    inspections_before = np.append(0, inspections_through[:-1])

    # A row leaves out the pieces whose defects have all but surely been found, or have broken the rail.
    most_misses = geometric_tail_end(detection_probability)
    first_unfound = np.searchsorted(inspections_through, inspections_before - most_misses, side="right")
    first_unbroken = np.searchsorted(x, x - growth.tail_end, side="right") - 1
    first_piece = np.minimum(np.maximum(first_unfound, first_unbroken), node)

    # The rows are laid end to end. Row n holds j = first_piece[n], …, n. Its last entry lies ahead of the node and
    # has no weight: it is there so that one `diff` gives every difference of L.
    row_lengths = node - first_piece + 1
    row_ends = np.cumsum(row_lengths)
    if row_ends[-1] > _MAX_TERMS:
        raise too_fine()
    last_in_row = row_ends - 1
    piece = np.arange(row_ends[-1]) - np.repeat(last_in_row - node, row_lengths)

    limited_means = growth.limited_mean(np.repeat(x, row_lengths) - x[piece])
    weights = -np.diff(limited_means, append=0.0) / np.diff(x, append=np.inf)[piece]
    misses = np.maximum(np.repeat(inspections_before, row_lengths) - inspections_through[piece], 0)
    chance_of_misses = (1 - detection_probability) ** np.arange(misses.max() + 1.0)
    weights *= chance_of_misses[misses]
    weights[last_in_row] = 0.0

    matrix = sparse.csr_array((weights, piece, np.append(0, row_ends)), shape=(x.size, x.size))
    return lambda arrivals: np.asarray(matrix @ np.append(arrivals, 0.0))


def _for_exponential_growth(grid: Grid, mean_mgt: float, detection_probability: float) -> HiddenDefects:
    """Equation (3). It is a lower bidiagonal system in D, which BLAS steps through far faster than Python would."""
    from scipy.linalg import blas

    z = np.diff(grid.nodes) / mean_mgt
    share_missed = 1 - detection_probability * grid.inspected[:-1]
    share_of_arrivals_unbroken = special.exprel(-z)
    bands = np.ones((2, grid.nodes.size), order="F")  # The diagonal, and the band below it.
    bands[1, :-1] = -share_missed * np.exp(-z)

    def hidden(arrivals: Floats) -> Floats:
        newly_hidden = np.append(0.0, arrivals * share_of_arrivals_unbroken)
        return np.asarray(blas.dtbsv(1, bands, newly_hidden, lower=1, diag=1))

    return hidden
