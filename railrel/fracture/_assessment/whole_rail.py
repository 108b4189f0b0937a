"""The lives of the cracks that fit a measured size, given that the rail was seen whole.

With T the tonnage to the break, the probability of a break within the tonnage t is

    P(T ≤ t | whole) = P(T ≤ t and whole) / P(whole).

A whole rail shows only that its crack is below the size that is critical under the stress which it has surely borne.
Where the crack has a colder stress at the break, the cracks between the two critical sizes are whole now, and have
T = 0: they break the rail when the cold comes. Cracks beyond the range of the geometry are given T = 0 too.

The logarithm of the true size is normal, with the score z. For each draw of the other inputs, the rail is whole below
the score z_c of the critical size. So the crack weighs Φ(z_c), and its size is drawn from below z_c alone, as

    z = Φ⁻¹(Φ(u) Φ(z_c)),

with u standard normal. The cracks that break first then lie in a tail of u, and not in a thin layer under z_c.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Floats
from railrel._numerics.importance import LARGEST_SCORE, Batch, Proposal, weighted_points
from railrel._numerics.safe_life import Posterior, aimed_posterior
from railrel.fracture._inputs.columns import Values, columns, for_every_crack
from railrel.fracture._setup import CrackSetup


class TrueSize(NamedTuple):
    """The lognormal size of the defect, before the whole rail is taken into account."""

    median_mm: float
    log_std: float


@dataclass(frozen=True)
class WholeRail(Posterior):
    """Weighted cracks. Each weight includes the probability that the crack leaves the rail whole."""

    @property
    def probability_whole(self) -> float:
        """P(whole), before the rail was seen. The weights of each replicate then summed to 1."""
        return float(np.exp(self.log_weight).sum(axis=1).mean())


def given_whole(setup: CrackSetup, size: TrueSize, cycles_per_mgt: float, limit: float) -> WholeRail | None:
    """Cracks aimed at the probability ``limit``; None if none leaves the rail whole. ``setup`` starts at ``size``."""
    crack = setup.random
    bulk = Proposal(np.zeros(crack.dimension), np.eye(crack.dimension))

    def draw(batches: Sequence[Batch]) -> WholeRail:
        points, weight = weighted_points(batches if crack.dimension else [Batch(bulk, 1)])
        scores = np.clip(points, -LARGEST_SCORE, LARGEST_SCORE)
        values = {**crack.values_at(scores), **columns({"initial_size_mm": size.median_mm})}
        headroom = for_every_crack(_log_largest_whole_mm(setup, values), weight.size) - math.log(size.median_mm)
        headroom = headroom.reshape(weight.shape)
        if size.log_std:
            log_whole = special.log_ndtr(headroom / size.log_std)
            u = scores[..., crack.vector.names.index("initial_size_mm")]
            z = special.ndtri_exp(special.log_ndtr(u) + log_whole)
            values |= columns({"initial_size_mm": size.median_mm * np.exp(size.log_std * z)})
        else:
            log_whole = np.where(headroom > 0, 0, -np.inf)
        life_mgt = setup.solver.cracks(values, weight.shape).life_cycles / cycles_per_mgt
        return WholeRail(points, life_mgt, np.log(weight) + log_whole, limit)

    return aimed_posterior(draw, bulk=bulk, short_lived=Proposal.wide(crack.dimension))


def _log_largest_whole_mm(setup: CrackSetup, values: Values) -> Floats:
    """The critical ln(size) in the mildest thermal stress. It is infinite where the geometry ends before that."""
    solver = setup.solver
    if setup.breaks_in_the_cold:
        values = {**values, "break_thermal_stress_mpa": setup.mildest_thermal_stress_mpa(values)}
    with np.errstate(all="ignore"):
        critical = solver.log_sizes(values).critical
    return np.where(critical < solver.intensity.log_largest_size(values), critical, np.inf)
