"""The expected defects, repairs and breaks along a life, generation by generation.

Generation 0 is the defects that arise along the rail, and in the welds that were laid with it or have been counted.
Every defect that is found, or breaks the rail, is repaired with two welds. Their defects are the next generation:

    A⁰        = the arrivals of generation 0                  (`arrivals.along_rail` and `in_welds`)
    F^g, B^g  = the defects of A^g that are found, or break   (`detection`)
    W^g       = 2 (F^g + B^g), summed over the types          (the repair welds)
    A^(g+1)   = the defects that appear in W^g                (`arrivals.in_repair_welds_as_new` or `_as_old`)

A is by piece of the `Grid`, and F and B are by node, each for every type of defect. All the steps are linear, so
they hold for expected counts, and the life is the sum over g. Each generation comes later than the one before, so
less and less of it falls before the renewal, and the sum ends.

The only approximations are that defects appear evenly within a piece, and that a weld's date is moved onto the
grid. Both vanish as the grid is refined.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats
from railrel.errors import ConvergenceError
from railrel.lifecycle._defect_sources import WELDS_PER_REPAIR, DefectSources, WeldType
from railrel.lifecycle._expected.arrivals import (
    Arrivals,
    RepairWeldDefects,
    along_rail,
    by_type,
    in_repair_welds_as_new,
    in_repair_welds_as_old,
    in_welds,
)
from railrel.lifecycle._expected.detection import Detection, Fate
from railrel.lifecycle._expected.grid import Grid
from railrel.lifecycle._limits import check_defect_count

_MAX_GENERATIONS = 2_000
"""Far more than a real life has, so that reaching it means that repair welds fail almost at once."""

_NEGLIGIBLE_GENERATION = 1e-8
"""The sum ends at a generation that is this share of all so far. A smaller share costs more generations."""


class _Era(NamedTuple):
    """The repairs of the future, or of the past, which may have been made with another weld."""

    weld: WeldType
    defects_of: RepairWeldDefects
    repairs_made: Bools
    """By node: whether the repairs at it, and in the piece that ends at it, belong to this era."""
    defects_count: Bools
    """By piece: whether the defects of these welds are counted there."""


def fates_by_generation(sources: DefectSources, grid: Grid) -> Fate:
    """The fate of all the defects of a life, with a row for each type."""
    nodes = grid.nodes
    detection = Detection(grid)
    eras = _eras(sources, grid)
    totals = {defect: Fate.zeros(nodes.size) for defect in sources.defects}

    arrivals = _first_generation(sources, nodes)
    defects_so_far = 0.0
    for _ in range(_MAX_GENERATIONS):
        new_defects = sum(float(by_piece.sum()) for by_piece in arrivals.values())
        defects_so_far += new_defects
        check_defect_count(defects_so_far, nodes[-1])
        if new_defects <= _NEGLIGIBLE_GENERATION * defects_so_far:
            return Fate.stacked(list(totals.values()))

        generation = Fate.zeros(nodes.size)
        for defect, by_piece in arrivals.items():
            fate = detection.fate(defect, by_piece)
            totals[defect].add(fate)
            generation.add(fate)
        arrivals = _next_generation(eras, generation)
    raise ConvergenceError(
        f"repair welds were still failing after {_MAX_GENERATIONS:,} generations; check that their "
        "initiation_mgt is in MGT"
    )


def _first_generation(sources: DefectSources, nodes: Floats) -> Arrivals:
    """A⁰: the defects that no modelled repair brings about."""
    arrivals = along_rail(sources.rail_defects, nodes)
    # Where counted welds take their place, the laid welds stop ageing now, and so get no more defects.
    laid_ages = nodes if sources.counted_welds is None else np.minimum(nodes, sources.age_mgt)
    for weld in sources.welds:
        if weld.count_per_km:
            _add(arrivals, in_welds(weld, weld.count_per_km, laid_ages))
    for counted in sources.counted_welds or ():
        ages = counted.age_mgt + np.maximum(nodes - sources.age_mgt, 0.0)
        _add(arrivals, in_welds(counted.weld, counted.count_per_km, ages))
    return arrivals


def _next_generation(eras: list[_Era], generation: Fate) -> Arrivals:
    """The defects that appear in the welds with which one generation is repaired."""
    arrivals: Arrivals = {}
    for era in eras:
        made_at_nodes = WELDS_PER_REPAIR * generation.found * era.repairs_made
        made_in_pieces = (WELDS_PER_REPAIR * generation.breaks * era.repairs_made)[1:]
        defects = era.defects_of(made_at_nodes, made_in_pieces) * era.defects_count
        _add(arrivals, by_type(era.weld, defects))
    return arrivals


def _eras(sources: DefectSources, grid: Grid) -> list[_Era]:
    """The future and, for rail in service, the past. There are none where repairs add no welds."""
    in_repair_welds = in_repair_welds_as_new if sources.repair_welds_start_new else in_repair_welds_as_old
    past_nodes = grid.nodes <= sources.age_mgt
    past_pieces = past_nodes[1:]
    all_pieces = np.ones_like(past_pieces)

    eras = []
    weld = sources.repair_weld
    if weld is not None:
        eras.append(_Era(weld, in_repair_welds(grid, weld), repairs_made=~past_nodes, defects_count=all_pieces))
    weld = sources.past_repair_weld
    if weld is not None and sources.age_mgt:
        # The welds of past repairs are among those that counted welds replace.
        in_track = all_pieces if sources.counted_welds is None else past_pieces
        eras.append(_Era(weld, in_repair_welds(grid, weld), repairs_made=past_nodes, defects_count=in_track))
    return eras


def _add(total: Arrivals, more: Arrivals) -> None:
    for defect, by_piece in more.items():
        total[defect] = total.get(defect, 0.0) + by_piece
