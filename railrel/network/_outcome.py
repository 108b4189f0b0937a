"""What a choice of renewal years leads to, segment by segment and year by year."""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints
from railrel.network._choices import renewed
from railrel.network._costing import Costing, Stock, Terms, along
from railrel.network._wear import UPKEEP_PARTS


class Outcome(NamedTuple):
    """Arrays of shape (segments, years), and the money."""

    renewed: Bools
    age_mgt: Floats  # At the start of the year, after any renewal.
    interval_mgt: Floats
    defects: Floats
    breaks: Floats
    past_wear_mgt: Floats  # By the end of the year, beyond the wear limit.
    spend: dict[str, Floats]  # For each part, by year.
    present_values: dict[str, Floats]  # For each part, by segment.
    due_km: float  # Rail with no value left at the horizon.

    def over_limit(self, stock: Stock, limit: float) -> Bools:
        """Where the expected breaks are above the limit."""
        return self.breaks > limit * (1 + 1e-9) * stock.length_km[:, None]


def outcome_of(paths: Ints, costing: Costing, stock: Stock, terms: Terms) -> Outcome:
    """Follow each segment along its path."""
    years, costs, discount = np.arange(terms.years), terms.costs, terms.discount
    renews = renewed(paths, terms.years).T
    laid = np.maximum.accumulate(np.where(renews, years, -1), axis=1)
    traffic, length = stock.mgt_per_year[:, None], stock.length_km[:, None]
    carried = traffic * (years - np.maximum(laid, 0))
    option, by_type = (along(getattr(costing.old, n), getattr(costing.new, n), laid) for n in ("option", "defects"))
    interval = np.take_along_axis(stock.intervals_mgt, option, axis=1)
    defects, breaks = by_type.sum(axis=-1), np.einsum("syk,syk->sy", by_type, terms.shares(interval))
    harm = stock.consequence[:, None] * breaks
    running = {
        "inspection": costs.price("inspection") * length * traffic / interval,
        "repair": costs.price("repair") * (defects - breaks),
        "failure": costs.price("failure") * harm,
    }
    if terms.derailment_cost:
        running["derailment"] = terms.derailment_cost * harm
    if stock.upkeep.any():
        running |= {part: np.broadcast_to(stock.upkeep[:, [i]], laid.shape) for i, part in enumerate(UPKEEP_PARTS)}
    renewal, last = costs.price("renewal") * length * renews, laid[:, -1]
    new_charge = costing.new.charge[np.arange(len(paths)), terms.years - np.maximum(last, 0)]
    charge = np.where(last < 0, costing.old.charge[:, -1], new_charge)
    present_values = {part: terms.spread * (amounts @ discount[:-1]) for part, amounts in running.items()}
    left = np.where(laid < 0, stock.remaining_mgt[:, None], stock.life_mgt[:, None])
    return Outcome(
        renewed=renews,
        age_mgt=carried + (laid < 0) * stock.age_mgt[:, None],
        interval_mgt=interval,
        defects=defects,
        breaks=breaks,
        past_wear_mgt=np.maximum(carried + traffic - left, 0),
        spend={part: amounts.sum(axis=0) for part, amounts in ({"renewal": renewal} | running).items()},
        present_values={"renewal": renewal @ discount[:-1], **present_values, "depreciation": discount[-1] * charge},
        due_km=float(stock.length_km[charge >= costs.price("renewal") * stock.length_km].sum()),
    )
