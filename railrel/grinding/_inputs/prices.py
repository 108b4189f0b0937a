"""The prices of a `CostModel`, on the bases that the calculation needs. No other file reads a price's amount."""

from collections.abc import Sequence
from typing import NamedTuple

from railrel._core.units import M_PER_KM
from railrel.cost import CostModel
from railrel.grinding._inputs.defect_laws import DefectLaw
from railrel.grinding._inputs.equipment import Grinder

OUTCOMES = ("repair", "failure", "derailment")
"""The prices of what may become of a defect. The cost part ``risk`` is their sum."""

_BARE_NUMBERS_ARE_PER = {"renewal": "rail m", "grinding": "rail m", "inspection": "track m"}


class Prices(NamedTuple):
    """Each price, with what it is for. One that the model does not use is zero."""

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
    defects: tuple[dict[str, float], ...]
    """For each law, the expected cost of one defect, by each of the `OUTCOMES`."""


def costs_as_used(
    costs: CostModel, laws: Sequence[DefectLaw], *, is_tested: bool, can_lubricate: bool, outcomes_recorded: bool
) -> CostModel:
    """The prices that enter the cost, as bare numbers. With ``outcomes_recorded``, any outcome may occur."""
    why_unused = {}
    if not is_tested:
        why_unused["inspection"] = "give inspect_every_mgt= to include it"
    if not can_lubricate:
        why_unused["lubrication"] = "no curve has a lubricated_wear_mm2_per_mgt"
    if not laws:
        why_unused |= dict.fromkeys(OUTCOMES, "give defects= or breaks= to include it")
    elif not outcomes_recorded:
        why_impossible = {
            "repair": "no defect is found in time",
            "failure": "no defect breaks the rail",
            "derailment": "no break has a derailment_probability above 0",
        }
        for name in OUTCOMES:
            if not any(_probabilities(law)[name] for law in laws):
                why_unused[name] = why_impossible[name]
    usable = ("grinding", "renewal", "downtime", "inspection", "lubrication", *OUTCOMES)
    used = [name for name in usable if name not in why_unused]
    return costs._as_used(used, per=_BARE_NUMBERS_ARE_PER, why_unused=why_unused)


def read_prices(
    used: CostModel, grinder: Grinder, laws: Sequence[DefectLaw], inspect_every_mgt: float | None
) -> Prices:
    """The prices from `costs_as_used`, or an error that asks for one that is needed and missing."""
    return Prices(
        grinding=used.price("grinding"),
        renewal=used.price("renewal"),
        downtime=used.price("downtime") / (M_PER_KM * grinder.speed_km_per_h),
        visit=grinder.visit_cost,
        inspection_per_mgt=0.0 if inspect_every_mgt is None else used.price("inspection") / inspect_every_mgt,
        grease_per_kg=used.price("lubrication", 0.0),
        repair=used.price("repair", 0.0),
        failure=used.price("failure", 0.0),
        derailment=used.price("derailment", 0.0),
        defects=tuple(_defect_prices(used, law) for law in laws),
    )


def _probabilities(law: DefectLaw) -> dict[str, float]:
    """The chance that one defect incurs each price."""
    return {
        "repair": law.share_found,
        "failure": law.share_breaking,
        "derailment": law.share_breaking * law.derailment_probability,
    }


def _defect_prices(used: CostModel, law: DefectLaw) -> dict[str, float]:
    """Each outcome's price times its probability. An outcome that cannot happen needs no price."""
    return {name: chance * used.price(name) if chance else 0.0 for name, chance in _probabilities(law).items()}
