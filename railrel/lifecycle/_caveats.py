"""The warnings that every analysis of a life shares."""

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.units import M_PER_KM
from railrel._core.words import with_unit
from railrel.lifecycle._life import Life

_CROWDED_REPAIRS_PER_KM = 200
"""One in every 5 m, which is about the length of a closure rail."""

_OVERDUE_GAPS = 2
"""A list of inspections has ended early if the rail then runs for this many times its last gaps."""


def in_service_caveats(life: Life) -> list[Caveat]:
    """A warning that the cost of rail in service does not show when to renew it."""
    if not life.age_mgt:
        return []
    text = (
        "The rail is in service, so this is its upkeep from now on, without the price of the rail. "
        "It does not show when to renew; optimize does."
    )
    return [Caveat("missing_price", text)]


def life_caveats(life: Life, renewal_mgt: float, repairs_per_km: float) -> list[Caveat]:
    """What a user should know of a life that ends at ``renewal_mgt``, after so many planned and unplanned repairs."""
    caveats = _wear_caveats(life, renewal_mgt)
    if repairs_per_km > _CROWDED_REPAIRS_PER_KM:
        spacing = with_unit(M_PER_KM / repairs_per_km, "m", digits=2)
        text = (
            f"By {format_number(renewal_mgt)} MGT there is a repair every {spacing}. "
            "Real repairs would overlap, which the model ignores."
        )
        caveats.append(Caveat("model_range", text))
    if life.pricing.fixed_derailments:
        text = (
            "A fixed number of derailments is spread over the life, which wrongly favours late renewal. "
            "For decisions, give derailment_probability instead."
        )
        caveats.append(Caveat("paper_convention", text))
    listed = life.schedule.listed_mgt
    if listed.size:
        last_two_gaps = np.diff(listed, prepend=0.0)[-2:]
        if renewal_mgt - listed[-1] > _OVERDUE_GAPS * last_two_gaps.max():
            text = f"inspect_at_mgt ends at {format_number(listed[-1])} MGT; the rail is not inspected after that."
            caveats.append(Caveat("assumed_value", text))
    return [*caveats, *_defect_caveats(life, renewal_mgt), *life.pricing.costs._terms.caveats]


def _wear_caveats(life: Life, renewal_mgt: float) -> list[Caveat]:
    if life.wear is None:
        return []
    caveats = []
    if renewal_mgt > life.wear.life_mgt:
        text = (
            f"The rail reaches its wear limit at {format_number(life.wear.life_mgt)} MGT. A later renewal, as at "
            f"{format_number(renewal_mgt)} MGT, is priced as if worn-out rail could stay in track."
        )
        caveats.append(Caveat("limit_not_met", text))
    return [*caveats, *life.wear.caveats]


def _defect_caveats(life: Life, renewal_mgt: float) -> list[Caveat]:
    """Those of each defect's own laws, and what the life cannot honour of it."""
    caveats = []
    for defect_type in life.sources.defects:
        defect = defect_type.given
        in_weld = defect_type not in life.sources.rail_defects
        caveats += defect._caveats(up_to_mgt=renewal_mgt, from_mgt=0.0 if in_weld else life.age_mgt, in_weld=in_weld)
        if life.wear is None and defect.lubricated_rate_factor != 1:
            text = f"The lubricated_rate_factor of {defect.name!r} has no effect, since only a curve= is lubricated."
            caveats.append(Caveat("unused_input", text))
        if in_weld and life.past_treatment.hazard_factor(defect) != life.treatment.hazard_factor(defect):
            text = f"For the weld defect {defect.name!r}, the past is taken as ground and lubricated like the future."
            caveats.append(Caveat("assumed_value", text))
    return caveats
