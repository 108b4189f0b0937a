"""The prices as a plan takes them: for a kilometre of track, or for one event."""

from railrel._core import checks
from railrel.cost import CostModel
from railrel.errors import InputError
from railrel.network._files.history import Segments
from railrel.network._plan.wear import can_lubricate, has_wear

_BARE_NUMBER_IS_FOR = dict.fromkeys(("renewal", "inspection", "grinding"), "track km")

_WHY_UNUSED = {
    "grinding": "no segment has wear data, so no grinding is planned",
    "downtime": "it is for the hours of grinding, and no segment has wear data",
    "lubrication": "no segment has a radius with both a dry and a lubricated wear rate",
}


def plan_prices(costs: CostModel, segments: Segments, derailment_probability: float) -> CostModel:
    """The prices that these segments need, as bare numbers. An error asks for one that is missing."""
    needed = dict.fromkeys(("renewal", "inspection", "repair", "failure"), "every plan needs")
    if has_wear(segments).any():
        needed |= dict.fromkeys(("grinding", "downtime"), "the wear data need")
    if can_lubricate(segments).any():
        needed["lubrication"] = "the lubricated wear rates need"
    if costs.setup is not None:
        needed["setup"] = "work sites need"
    if derailment_probability:
        needed["derailment"] = "derailment_probability needs"
    for name, reason in needed.items():
        if getattr(costs, name) is None:
            raise InputError(f"costs has no {name} price, which {reason}; give one, or 0 if it is free")
    if costs.price("derailment", 0) and not derailment_probability:
        raise InputError("costs has a derailment price, so give derailment_probability: the chance for each break")

    prices = costs._as_used(needed, per=_BARE_NUMBER_IS_FOR, why_unused=_WHY_UNUSED)
    checks.positive("the renewal price", prices.price("renewal"))
    return prices
