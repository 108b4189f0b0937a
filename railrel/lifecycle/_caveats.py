"""The warnings that every analysis of a life shares."""

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.units import M_PER_KM
from railrel._core.words import with_unit
from railrel.lifecycle._life import Life

_CROWDED_REPAIRS_PER_KM = 200
"""One in every 5 m, which is about the length of a closure rail."""

_FIT_MARGIN = 1.25
"""A fitted law may be used to this multiple of the greatest tonnage in its data without a warning."""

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
    caveats = []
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
    for defect in life.sources.defects:
        if defect.fitted_up_to_mgt is not None and renewal_mgt > _FIT_MARGIN * defect.fitted_up_to_mgt:
            text = (
                f"The initiation of {defect.name!r} was fitted to data up to "
                f"{with_unit(defect.fitted_up_to_mgt, 'MGT')}, and is extrapolated to {format_number(renewal_mgt)} MGT."
            )
            caveats.append(Caveat("extrapolation", text))
    return caveats
