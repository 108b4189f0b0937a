"""The model of Zhao et al. (2006), as Vandoorne (2017, section 2.7.2) gives it.

Welds are added as soon as a defect appears, and are as old as the rail. Let Λ be the cumulative hazard of a repair
weld, n₀ the number of that kind in new rail, and ν the rate of all other defects. A defect in such a weld removes one
and adds two, and any other defect adds two, so their number follows dn = n dΛ + 2 ν dt. Its solution is

    n(t) = exp(Λ(t)) [n₀ + 2 ∫ ν(τ) exp(−Λ(τ)) dτ over 0 < τ < t],

and their defects appear at the rate n dΛ / dt (Vandoorne's equation 2.8). No generations are needed.

What becomes of a defect is as in `detection`, also where it cannot be found or gets easier to find.

References
----------
Zhao, J., Chan, A. H. C., Roberts, C. and Stirling, A. B. (2006). Assessing the economic life of rail using a
stochastic analysis of failures. *Proceedings of the Institution of Mechanical Engineers, Part F: Journal of Rail and
Rapid Transit* 220(2), 103–111.
"""

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel.lifecycle._defect_sources import WELDS_PER_REPAIR, DefectSources, WeldType
from railrel.lifecycle._expected.arrivals import Arrivals, along_rail, by_type, hazard_rises, in_welds
from railrel.lifecycle._expected.counts import Counts
from railrel.lifecycle._expected.detection import Detection, Fate
from railrel.lifecycle._expected.grid import Grid
from railrel.lifecycle._limits import check_defect_count


def zhao_fates(sources: DefectSources, grid: Grid) -> Fate:
    """The fate of all the defects of a life, with a row for each type."""
    arrivals = along_rail(sources.rail_defects, grid.nodes)
    for weld in sources.welds:
        if weld is not sources.repair_weld:
            arrivals |= in_welds(weld, weld.count_per_km, grid.nodes)
    if sources.repair_weld is not None:
        arrivals |= _in_repair_welds(sources.repair_weld, arrivals, grid.nodes)
    check_defect_count(sum(float(by_piece.sum()) for by_piece in arrivals.values()), grid.nodes[-1])
    detection = Detection(grid)
    return Fate.stacked([detection.fate(defect, arrivals[defect]) for defect in sources.defects])


def _in_repair_welds(weld: WeldType, other_defects: Arrivals, nodes: Floats) -> Arrivals:
    """The defects in welds of the kind used for repairs. Within a piece, ν is constant and Λ rises evenly."""
    rises = hazard_rises(weld, nodes)
    added = WELDS_PER_REPAIR * sum(other_defects.values(), np.zeros_like(rises.total))  # 2 ∫ ν dτ, by piece.
    with np.errstate(over="ignore", invalid="ignore"):  # A runaway is refused by the caller.
        multiplication = np.exp(np.cumsum(rises.total))  # exp(Λ), at the end of each piece.
        integral = np.cumsum(added * special.exprel(rises.total) / multiplication)
        welds = multiplication * (weld.count_per_km + integral)
        # Each of their own defects adds one weld, so those are the gain that the other defects do not explain.
        own_defects = np.diff(welds, prepend=weld.count_per_km) - added
        return by_type(weld, rises.shares * own_defects)


def zhao_billing(counts: Counts) -> Counts:
    """The counts as Zhao et al. bill them (Vandoorne's equations 2.13 and 2.14).

    The defects still hidden at renewal count as planned repairs, and the price of a derailment replaces that of its
    break. Nothing is discounted under this convention.
    """
    billed = dict(counts.billed)
    billed["repair"] = billed["repair"] + counts.hidden.sum(axis=0)
    billed["failure"] = billed["failure"] - billed["derailment"]
    return counts._replace(found=counts.found + counts.hidden, hidden=np.zeros_like(counts.hidden), billed=billed)
