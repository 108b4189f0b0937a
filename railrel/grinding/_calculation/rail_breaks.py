"""The expected defects of each type in a metre of one rail, of which a fixed share become breaks.

Defects are a Poisson process in tonnage whose rate is the hazard h of a life (Reddy 2004, equations 5.1 to 5.8), times
the factor k of any surface cracks. A rail of age a that carries a further M MGT, at T MGT a year, has

    N = c ∫ h(a + m) k(m) v(m / T) dm         from m = 0 to M

discounted defects, where v is the discount factor. c takes the hazard to a metre of rail, and holds what the grinding
interval and the lubrication do to a `Defect`. Without cracks and discounting, N is c [H(a + M) − H(a)] for the
cumulative hazard H. The surface is sound at m = 0, also on a part-worn rail.

A defect is found, or breaks the rail, at the tonnage at which it starts. So none is still hidden at renewal.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.cost import continuous_rate, discount_factor
from railrel.distributions import Weibull
from railrel.grinding._calculation.metal_loss import Decisions
from railrel.grinding._calculation.surface_cracks import CrackCycle
from railrel.grinding._inputs.defect_laws import DefectLaw

_YEARS_TRIED = 48
"""The years among which the worst is sought, where the hazard may peak in mid-life. More are closer, and slower."""

_NEGLIGIBLE_DISCOUNT = 30.0
"""In units of 1 / δ. Later costs are worth under 1e-13 of their amount, so no quadrature nodes are spent on them."""

_MIN_SPAN_MGT = 1e-9
"""It stands for a span of zero, at which the hazard may be infinite and a rate would be 0 / 0."""


class Service(NamedTuple):
    """A rail's time in track: from the age a, for M MGT."""

    age_mgt: Floats
    span_mgt: Floats


class RailDefects(NamedTuple):
    """The defects in a metre of one rail under a plan."""

    laws: Sequence[DefectLaw]
    cracks: CrackCycle | None
    plan: Decisions
    mgt_per_year: Floats

    def expected(self, service: Service, discount_rate: float, nodes: int) -> list[Floats]:
        """N for each law, as c [H(a + M) − H(a)] times the mean of k v weighted by the hazard.

        That mean is a ratio of two sums over the same ``nodes``, in which most of the quadrature's error cancels.
        """
        age, span = service
        if discount_rate:
            span = np.minimum(span, _NEGLIGIBLE_DISCOUNT * self.mgt_per_year / continuous_rate(discount_rate))
        plain_counts = [self._between(law, age, age + span) for law in self.laws]
        if not discount_rate and self.cracks is None:
            return plain_counts

        points, weights = _quadrature_rule(nodes, span.ndim)
        carried = points * np.maximum(span, _MIN_SPAN_MGT)  # Of shape (nodes, …, curves).
        factor = discount_factor(carried / self.mgt_per_year, discount_rate)  # v, and then k v.
        if self.cracks is not None:
            factor = factor * self.cracks.mean_factor(carried)
        counts = []
        for law, plain_count in zip(self.laws, plain_counts, strict=True):
            hazard = weights * law.life.hazard(age + carried)
            counts.append(plain_count * (hazard * factor).sum(axis=0) / np.maximum(hazard.sum(axis=0), 1e-300))
        return counts

    def breaks_in_worst_year(self, service: Service) -> Floats:
        """The most breaks, of all types together, in any one year. A service shorter than that is scaled up."""
        span = np.maximum(service.span_mgt, _MIN_SPAN_MGT)
        # c may vary along an axis that the span lacks, and the years tried must come in front of them all.
        span = np.array(span, ndmin=self.plan.lubricated_share.ndim)
        year_mgt = np.minimum(self.mgt_per_year, span)
        ends = self._year_ends(year_mgt, span)  # Of shape (years tried, …, curves).
        start_age = service.age_mgt + (ends - year_mgt)
        end_age = service.age_mgt + ends
        breaks = np.asarray(sum(law.share_breaking * self._between(law, start_age, end_age) for law in self.laws))
        if self.cracks is not None:
            breaks = breaks * _factor_before_grinding(self.cracks, self.plan.interval_mgt, ends, year_mgt)
        return np.where(service.span_mgt > 0, breaks.max(axis=0) * self.mgt_per_year / year_mgt, 0.0)

    def _between(self, law: DefectLaw, start_age_mgt: Floats, end_age_mgt: Floats) -> Floats:
        """The defects of one type between two ages, in rail with a sound surface."""
        per_rail_m = law.per_rail_m(self.plan.interval_mgt, self.plan.lubricated_share)
        return per_rail_m * (law.life.cumulative_hazard(end_age_mgt) - law.life.cumulative_hazard(start_age_mgt))

    def _year_ends(self, year_mgt: Floats, span_mgt: Floats) -> Floats:
        """The tonnages at which a year that could be the worst ends."""
        ends = [year_mgt, span_mgt]  # The first year and the last.
        if self.cracks is not None:
            ends.append(np.clip(self.plan.interval_mgt, year_mgt, span_mgt))  # The year before the first visit.
        # A sum of Weibull hazards, with or without cracks, has no hump.
        if not all(isinstance(law.life, Weibull) for law in self.laws):
            shares = np.linspace(0, 1, _YEARS_TRIED)[1:-1] ** 2  # Closer early in life, where a hump is narrower.
            ends += [year_mgt + share * (span_mgt - year_mgt) for share in shares]
        return np.array(np.broadcast_arrays(*ends))


def _factor_before_grinding(cracks: CrackCycle, interval_mgt: Floats, end_mgt: Floats, year_mgt: Floats) -> Floats:
    """The cracks' mean factor over a year that ends at a grinding, when cracks are deepest.

    Such a year holds some whole cycles and the last part of another.
    """
    whole_cycles, part_cycle = np.divmod(year_mgt / interval_mgt, 1.0)
    mid_year = end_mgt - year_mgt / 2
    part_end = np.minimum(end_mgt / interval_mgt, 1.0)  # Below 1 only before the first visit.
    over_whole = cracks.mean_factor(mid_year)
    over_part = cracks.mean_factor_between(mid_year, part_end - part_cycle, part_end)
    return np.asarray((whole_cycles * over_whole + part_cycle * over_part) / (whole_cycles + part_cycle))


@cache
def _quadrature_rule(nodes: int, trailing_axes: int) -> tuple[Floats, Floats]:
    """Points and weights on (0, 1), of shape (nodes, 1, …, 1).

    They are Gauss–Legendre's in the square root of the variable, which tames a hazard that starts high.
    """
    points, weights = np.polynomial.legendre.leggauss(nodes)
    root = (points + 1) / 2
    shape = (nodes,) + (1,) * trailing_axes
    return (root**2).reshape(shape), (weights * root).reshape(shape)
