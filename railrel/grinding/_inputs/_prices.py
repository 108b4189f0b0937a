"""The prices of a `CostModel`, on the bases that the calculation needs. No other file reads a price's amount."""

from typing import NamedTuple

from railrel._core import checks
from railrel._core.units import M_PER_KM
from railrel.cost import CostModel
from railrel.grinding._inputs._breaks_and_cracks import DefectLaw
from railrel.grinding._inputs._equipment import Grinder


class Prices(NamedTuple):
    """Each price, with what it is for. One that the model does not need and was not given is zero."""

    grinding: float
    """One pass over a metre of one rail."""
    downtime: float
    """The time that such a pass takes."""
    visit: float
    """Bringing the train to a curve."""
    renewal: float
    """A metre of one rail."""
    inspection_per_mgt: float
    """Testing a metre of track, for each MGT that it carries."""
    grease_per_kg: float
    repair: float
    failure: float
    derailment: float
    """These three are each for one event."""
    defect: float
    """The expected cost of one defect, whatever becomes of it."""


def read_prices(
    costs: CostModel, grinder: Grinder, defects: DefectLaw | None, inspect_every_mgt: float | None
) -> Prices:
    """The prices, or an error that asks for one that is needed and missing."""
    grinding = costs.price("grinding")
    renewal = costs.price("renewal")
    downtime_per_hour = costs.price("downtime")
    if grinding > renewal > 0:
        hint = "Both are for a metre of one rail, and grinding is for one pass."
        checks.usual("the grinding price over the renewal price", grinding / renewal, 0, 1, "", hint)
    return Prices(
        grinding=grinding,
        downtime=downtime_per_hour / (M_PER_KM * grinder.speed_km_per_h),
        visit=grinder.visit_cost,
        renewal=renewal,
        inspection_per_mgt=0.0 if inspect_every_mgt is None else costs.price("inspection") / inspect_every_mgt,
        grease_per_kg=costs.price("lubrication", 0.0),
        repair=costs.price("repair", 0.0),
        failure=costs.price("failure", 0.0),
        derailment=costs.price("derailment", 0.0),
        defect=0.0 if defects is None else _defect_price(costs, defects),
    )


def _defect_price(costs: CostModel, defects: DefectLaw) -> float:
    """Each outcome's price times its probability. An outcome that cannot happen needs no price."""
    probabilities = {
        "repair": defects.share_found,
        "failure": defects.share_breaking,
        "derailment": defects.share_breaking * defects.derailment_probability,
    }
    return sum(probability * costs.price(name) for name, probability in probabilities.items() if probability)
