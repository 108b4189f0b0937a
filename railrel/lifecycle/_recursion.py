"""Expected defects, repairs and breaks along a life, without sampling.

The life is cut into pieces at every inspection, at every renewal tonnage and on an even grid. Defects
arrive evenly within a piece, and what becomes of them is then exact for any growth interval and schedule.
The welds that their repairs add give the next generation's arrivals, until the generations die away.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.survival_table import GrowthTable, inspections_until_found
from railrel.distributions import Exponential
from railrel.errors import ConvergenceError
from railrel.lifecycle import _schedule
from railrel.lifecycle._hazard import WELDS_PER_REPAIR, Initiation, TooLargeError, check_repairs

if TYPE_CHECKING:
    from railrel.defects import Defect
    from railrel.lifecycle._defects import Weld
    from railrel.lifecycle._model import LifeCycle

_MAX_ENTRIES = 6_000_000
_MAX_CELLS = 500_000
_MAX_GENERATIONS = 2_000
_CERTAIN_HAZARD = 700.0

Arrivals = dict[str, Floats]
"""Expected new defects by piece, under the name of their type."""


class TooFineError(TooLargeError):
    """A grid would not fit in the memory allowed for it."""


_TOO_FINE = (
    "a defect can pass too many inspections, in too long a life, to be followed without sampling: "
    "use simulate, or check the units of the inspection and growth intervals"
)


@dataclass(frozen=True)
class Flows:
    """Expected counts per km, with a row for each defect type.

    ``found`` is by node, ``breaks`` is for the piece that ends at each node, and ``hidden`` is the stock on
    reaching a node, before any inspection there.
    """

    nodes: Floats
    found: Floats
    breaks: Floats
    hidden: Floats


class Grid:
    """The pieces of one life, and the fate of the defects that arrive in them."""

    def __init__(self, model: LifeCycle, renewal_mgt: Floats, step_mgt: float) -> None:
        age, end = model.age_mgt, float(renewal_mgt[-1])
        if end / step_mgt > _MAX_CELLS:
            raise TooFineError(_TOO_FINE)
        self.model, self.step = model, step_mgt
        cells = np.arange(-math.ceil(age / step_mgt), math.ceil((end - age) / step_mgt) + 1)
        self.even = _schedule.snapped(age + step_mgt * cells)
        times = _schedule.inspections(model, end)
        self.nodes = np.unique(np.concatenate([[0.0], self.even.clip(0, end), times, renewal_mgt]))
        self.inspected = np.isin(self.nodes, times)
        self._stocks: dict[tuple[object, float], Callable[[Floats], Floats]] = {}

    def _stock(self, table: GrowthTable, detection: float) -> Callable[[Floats], Floats]:
        """The linear map from arrivals by piece to the hidden stock by node."""
        from scipy import sparse

        x, size = self.nodes, self.nodes.size
        passed = np.cumsum(self.inspected)
        before = np.append(0, passed[:-1])
        first = np.maximum(
            np.searchsorted(passed, before - inspections_until_found(detection), side="right"),
            np.searchsorted(x, x - table.longest_mgt, side="right") - 1,
        )
        lengths = np.arange(1, size + 1) - np.minimum(first, np.arange(size))
        ends = np.cumsum(lengths)
        if ends[-1] > _MAX_ENTRIES:
            raise TooFineError(_TOO_FINE)
        # Row n holds the pieces that start at nodes first[n], ..., n. The last lies ahead and has no weight.
        piece = np.arange(ends[-1]) - np.repeat(ends - np.arange(1, size + 1), lengths)
        grown = table.limited_mean(np.repeat(x, lengths) - x[piece])
        weight = -np.diff(grown, append=0.0) / np.diff(x, append=np.inf)[piece]
        escapes = np.maximum(np.repeat(before, lengths) - passed[piece], 0)
        weight *= ((1 - detection) ** np.arange(escapes.max() + 1.0))[escapes]
        weight[ends - 1] = 0.0
        matrix = sparse.csr_array((weight, piece, np.append(0, ends)), shape=(size, size))
        return lambda arrivals: np.asarray(matrix @ np.append(arrivals, 0.0))

    def _memoryless_stock(self, mean_mgt: float, detection: float) -> Callable[[Floats], Floats]:
        """The same map for an exponential growth interval, where each stock follows from the one before."""
        from scipy.linalg import blas

        decay = np.diff(self.nodes) / mean_mgt
        left = special.exprel(-decay)
        bands = np.ones((2, self.nodes.size), order="F")
        bands[1, :-1] = (detection * self.inspected[:-1] - 1) * np.exp(-decay)
        return lambda arrivals: np.asarray(blas.dtbsv(1, bands, np.append(0.0, arrivals * left), lower=1, diag=1))

    def fate(self, defect: Defect, arrivals: Floats) -> Floats:
        """The found, broken and hidden defects by node that follow from arrivals by piece."""
        growth, detection = defect.growth_interval_mgt, defect.detection_probability
        key = growth if isinstance(growth, Exponential) else defect._growth_table.identity, detection
        if key not in self._stocks:
            self._stocks[key] = (
                self._memoryless_stock(growth.mean, detection)
                if isinstance(growth, Exponential)
                else self._stock(defect._growth_table, detection)
            )
        hidden = self._stocks[key](arrivals)
        found = detection * self.inspected * hidden
        return np.stack([found, np.append(0.0, (hidden - found)[:-1] + arrivals - hidden[1:]), hidden])

    def flows(self, fates: Sequence[Floats]) -> Flows:
        """Gather the fates of all the model's defect types."""
        return Flows(self.nodes, *np.maximum(np.stack(fates, axis=1), 0.0))


def hazard_steps(laws: Sequence[Initiation], ages: Floats) -> tuple[Floats, Floats]:
    """The rise of a weld's cumulative hazard between ages, and each defect type's share in it."""
    # Just short of each age, so that a defect which appears exactly at an inspection is not seen by it.
    hazards = np.stack([law.cumulative_hazard(ages * (1 - 1e-13)) for law in laws])
    with np.errstate(invalid="ignore"):
        steps = np.nan_to_num(np.diff(hazards), nan=_CERTAIN_HAZARD).clip(0, _CERTAIN_HAZARD)
    total = steps.sum(axis=0)
    return total, steps / np.where(total > 0, total, 1.0)


def first_defects(laws: Sequence[Initiation], ages: Floats) -> Floats:
    """The chance that a weld, sound at the first age, gets each type of defect between each pair of ages."""
    steps, shares = hazard_steps(laws, ages)
    return shares * np.exp(steps - np.cumsum(steps)) * -np.expm1(-steps)


def by_name(weld: Weld, rows: Floats) -> Arrivals:
    """Name the rows of an array after a weld's defect types."""
    return {defect.name: row for defect, row in zip(weld.defects, rows, strict=True)}


def rail_arrivals(model: LifeCycle, nodes: Floats) -> Arrivals:
    """The defects that arise along the rail, by piece."""
    arrivals = {}
    for defect in model.rail_defects:
        initiated = model._initiation(defect).cumulative_hazard(nodes)
        check_repairs(initiated[-1], nodes[-1])
        arrivals[defect.name] = np.diff(initiated)
    return arrivals


def weld_arrivals(model: LifeCycle, weld: Weld, count_per_km: float, ages: Floats) -> Arrivals:
    """The defects, by piece, of welds that have the given ages at the nodes."""
    return by_name(weld, count_per_km * first_defects(model._weld_laws(weld), ages))


def _add(total: Arrivals, more: Arrivals) -> None:
    for name, arrivals in more.items():
        total[name] = total.get(name, 0.0) + arrivals


def _first_generation(model: LifeCycle, nodes: Floats) -> Arrivals:
    arrivals = rail_arrivals(model, nodes)
    laid = nodes if model.counted_welds is None else np.minimum(nodes, model.age_mgt)
    for weld in model.welds:
        if weld.count_per_km:
            _add(arrivals, weld_arrivals(model, weld, weld.count_per_km, laid))
    for count in model.counted_welds or ():
        ages = count.age_mgt + np.maximum(nodes - model.age_mgt, 0.0)
        _add(arrivals, weld_arrivals(model, model._weld(count.weld), count.count_per_km, ages))
    return arrivals


def _as_new(grid: Grid, weld: Weld) -> Callable[[Floats, Floats], Floats]:
    """Arrivals in welds that start at age zero: a convolution on the even grid."""
    from scipy import fft

    cells, x = grid.even.size - 1, grid.nodes
    size = fft.next_fast_len(2 * cells + 1, real=True)
    kernel = fft.rfft(first_defects(grid.model._weld_laws(weld), grid.step * np.arange(cells + 1.0)), size)
    middles = (x[1:] + x[:-1]) / 2
    position = (np.concatenate([x, middles]) - grid.even[0]) / grid.step
    cell = position.astype(np.intp).clip(0, cells - 1)
    later = (position - cell).clip(0, 1)
    piece_cell = cell[x.size :]
    piece_share = np.diff(x) / np.maximum(np.diff(grid.even.clip(0)), 1e-300)[piece_cell]

    def arrivals(at_nodes: Floats, in_pieces: Floats) -> Floats:
        born = np.concatenate([at_nodes, in_pieces])
        # Each weld is shared between the two nearest points of the grid, which keeps its mean date.
        even = np.bincount(cell, born * (1 - later), cells + 1) + np.bincount(cell + 1, born * later, cells + 1)
        return np.asarray(fft.irfft(fft.rfft(even, size) * kernel, size)[:, piece_cell] * piece_share)

    return arrivals


def _as_old(grid: Grid, weld: Weld) -> Callable[[Floats, Floats], Floats]:
    """Arrivals in welds that start at the rail's age: all share one hazard, so their number is enough."""
    from scipy import linalg

    steps, shares = hazard_steps(grid.model._weld_laws(weld), grid.nodes)
    fails, fails_in_half = -np.expm1(-steps), -np.expm1(-steps / 2)
    bands = np.stack([np.ones(steps.size), fails - 1])

    def arrivals(at_nodes: Floats, in_pieces: Floats) -> Floats:
        joining = at_nodes[:-1] + np.append(0.0, (in_pieces * (1 - fails_in_half))[:-1])
        sound = linalg.solve_banded((1, 0), bands, joining, check_finite=False) if steps.size > 1 else joining
        return np.asarray(shares * (sound * fails + in_pieces * fails_in_half))

    return arrivals


def expected_flows(model: LifeCycle, renewal_mgt: Floats, step_mgt: float) -> Flows:
    """The expected course of a life to the last of the increasing renewal tonnages."""
    grid = Grid(model, renewal_mgt, step_mgt)
    x = grid.nodes
    past, always = x <= model.age_mgt, np.ones(x.size, dtype=bool)
    # For the past and the future: the weld, the nodes whose repairs use it, and those at which it counts.
    eras = [(model._repair_weld, ~past, always)]
    if model.age_mgt:
        eras.append((model._past_repair_weld, past, always if model.counted_welds is None else past))
    ageing = _as_new if model.maintenance == "perfect" else _as_old
    sources = [(weld, ageing(grid, weld), made, counts) for weld, made, counts in eras if weld is not None]

    totals = {name: np.zeros((3, x.size)) for name in model._defects}
    arrivals, so_far = _first_generation(model, x), 0.0
    for _ in range(_MAX_GENERATIONS):
        added = sum(float(each.sum()) for each in arrivals.values())
        so_far += added
        check_repairs(so_far, x[-1])
        if added <= 1e-8 * so_far:
            return grid.flows(list(totals.values()))
        generation = np.zeros((3, x.size))
        for name, each in arrivals.items():
            fate = grid.fate(model._defects[name], each)
            totals[name] += fate
            generation += fate
        arrivals = {}
        for weld, offspring, made, counts in sources:
            at_nodes, in_pieces = WELDS_PER_REPAIR * generation[:2] * made
            _add(arrivals, by_name(weld, offspring(at_nodes, in_pieces[1:]) * counts[1:]))
    raise ConvergenceError(
        f"repair welds were still failing after {_MAX_GENERATIONS:,} generations; check that their "
        "initiation_mgt is in MGT"
    )
