"""From counts of events to money. Every present value is as of the rail's present age."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from railrel._core.types import Floats
from railrel.cost import CostBreakdown, annuity_factor, discounted_years, mgt_to_years
from railrel.lifecycle import _schedule

if TYPE_CHECKING:
    from railrel.lifecycle._model import LifeCycle

EVENT_PARTS = ("repair", "failure", "derailment")


def _years(model: LifeCycle, tonnage_mgt: Floats) -> Floats:
    assert model.traffic is not None
    return mgt_to_years(np.maximum(tonnage_mgt - model.age_mgt, 0.0), model.traffic.mgt_per_year)


def discount(model: LifeCycle, tonnage_mgt: Floats) -> Floats:
    """What 1 paid at each tonnage is worth now."""
    if not model.costs.discount_rate:
        return np.ones_like(tonnage_mgt)
    return model.costs.discount_factor(_years(model, tonnage_mgt))


def level_mgt(model: LifeCycle, renewal_mgt: Floats) -> Floats:
    """The tonnage, discounted like money, by which a present value is divided to give `CostBreakdown.per_mgt`."""
    if model.traffic is None or not model.costs.discount_rate:
        return renewal_mgt - model.age_mgt
    return model.traffic.mgt_per_year * annuity_factor(_years(model, renewal_mgt), model.costs.discount_rate)


def event_prices(model: LifeCycle) -> dict[str, float]:
    """The price of a planned repair, a break and, where there is that risk, a derailment."""
    costs, weld = model.costs, model._repair_weld
    extra = 0.0 if weld is None else (weld.repair_cost_ratio - 1) * costs.price("repair")
    prices = {"repair": costs.price("repair") + extra, "failure": costs.price("failure") + extra}
    return prices | ({"derailment": costs.price("derailment")} if any(model._derailment_probabilities) else {})


def fixed_parts(model: LifeCycle, renewal_mgt: Floats, *, pro_rata: bool = False) -> dict[str, Floats]:
    """The present value of what does not depend on chance, for each of the increasing renewal tonnages.

    A visit that falls on the renewal is not made. ``pro_rata`` charges regular visits by the MGT instead.
    """
    costs, age, end = model.costs, model.age_mgt, float(renewal_mgt[-1])

    def visits(times: Floats, every: object) -> Floats:
        if pro_rata and isinstance(every, float):
            return renewal_mgt / every
        times = times[times > age]
        return np.concatenate([[0.0], np.cumsum(discount(model, times))])[np.searchsorted(times, renewal_mgt)]

    parts = {} if age else {"renewal": np.full(renewal_mgt.size, costs.price("renewal"))}
    parts["inspection"] = costs.price("inspection") * visits(_schedule.inspections(model, end), model.inspect_every_mgt)
    if (every := model.grind_every_mgt) is not None:
        parts["grinding"] = costs.price("grinding") * visits(_schedule.visits(every, age, end), every)
    if model.fixed_derailments:
        parts["derailment"] = np.full(renewal_mgt.size, model.fixed_derailments * costs.price("derailment"))
        if costs.discount_rate:  # They have no date, so they are spread evenly.
            years = _years(model, renewal_mgt)
            parts["derailment"] *= discounted_years(years, costs.discount_rate) / years
    return parts


def in_order(parts: Mapping[str, Floats]) -> dict[str, Floats]:
    """The parts with what is planned first and derailments last."""
    return {name: parts[name] for name in ("renewal", "inspection", "grinding", *EVENT_PARTS) if name in parts}


def breakdown(model: LifeCycle, parts: Mapping[str, Floats], renewal_mgt: Floats, index: int) -> CostBreakdown:
    """The cost of renewing at ``renewal_mgt[index]``."""
    return CostBreakdown.from_present_values(
        {name: values[index] for name, values in parts.items()},
        model.costs,
        horizon_years=None if model.traffic is None else _years(model, renewal_mgt)[index],
        horizon_mgt=renewal_mgt[index] - model.age_mgt,
        basis="per km",
    )


def unit(model: LifeCycle) -> str:
    """The unit of a cost per MGT."""
    return f"{model.costs.currency} per MGT and km".strip()
