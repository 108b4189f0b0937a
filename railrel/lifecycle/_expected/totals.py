"""The expected counts and costs at each renewal tonnage, from one grid."""

from dataclasses import dataclass

import numpy as np

from railrel._core.types import Floats
from railrel.lifecycle._expected.counts import Counts, counts_until
from railrel.lifecycle._expected.generations import fates_by_generation
from railrel.lifecycle._expected.grid import cut_life
from railrel.lifecycle._expected.zhao import zhao_billing, zhao_fates
from railrel.lifecycle._life import Life
from railrel.lifecycle._pricing import in_order


@dataclass(frozen=True, kw_only=True)
class Totals:
    """Expected values per km from now to each renewal tonnage. The arrays have the shape (tonnages,)."""

    renewal_mgt: Floats
    counts: Counts
    parts: dict[str, Floats]
    """The present value of each part of the cost."""
    discounted_mgt: Floats

    @property
    def present_value(self) -> Floats:
        """The sum of the parts."""
        return np.asarray(sum(self.parts.values()))

    @property
    def cost_per_mgt(self) -> Floats:
        """The life-cycle cost."""
        return self.present_value / self.discounted_mgt

    @property
    def parts_per_mgt(self) -> dict[str, Floats]:
        """The life-cycle cost, by part."""
        return {name: values / self.discounted_mgt for name, values in self.parts.items()}


def totals_on_grid(life: Life, renewal_mgt: Floats, step_mgt: float) -> Totals:
    """The totals at the increasing renewal tonnages, from an even grid of the given step, with no error estimate."""
    sources = life.sources
    pricing = life.pricing
    follows_zhao = life.convention == "zhao"

    grid = cut_life(life.schedule, renewal_mgt, step_mgt)
    fates = zhao_fates(sources, grid) if follows_zhao else fates_by_generation(sources, grid)
    counts = counts_until(renewal_mgt, grid.nodes, fates, sources.derailment_probabilities, pricing)
    if follows_zhao:
        counts = zhao_billing(counts)

    parts = pricing.fixed_parts(life.schedule, renewal_mgt, pro_rata=follows_zhao)
    for name, price in pricing.event_prices.items():
        parts[name] = price * counts.billed[name]
    return Totals(
        renewal_mgt=renewal_mgt,
        counts=counts,
        parts=in_order(parts),
        discounted_mgt=pricing.discounted_mgt(renewal_mgt),
    )
