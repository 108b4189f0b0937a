"""What a simulation prints: its conclusion, its table by tonnage, and its warning of too few events."""

from typing import NamedTuple

import numpy as np

from railrel._core import words
from railrel._core.caveats import Caveat
from railrel._core.summary import Table
from railrel._core.text import format_bounds, format_estimate, format_number, significant
from railrel._core.types import Floats
from railrel.lifecycle._life import Life
from railrel.lifecycle._simulation.histories import BREAK, DERAILMENT
from railrel.lifecycle._simulation.sampling import Lives

_SHOWN_ROWS = 12

_FEW_EVENTS = 30
"""With fewer breaks or derailments than this in all the lives, their part of the cost is rough."""


class SampledCosts(NamedTuple):
    """The figures of the cost per MGT, and the mean breaks per km, at each renewal tonnage."""

    renewal_mgt: Floats
    mean: Floats
    standard_error: Floats
    std: Floats
    low: Floats
    """The 5th percentile."""
    high: Floats
    """The 95th percentile."""
    breaks: Floats
    headline: int
    """The index of the tonnage that the result speaks of first."""
    unit: str


def conclusion(costs: SampledCosts, life: Life) -> str:
    """The mean cost at the headline tonnage, and its spread."""
    renewal_mgt = costs.renewal_mgt[costs.headline]
    mean = costs.mean[costs.headline]
    low = costs.low[costs.headline]
    high = costs.high[costs.headline]
    renewal = f"Renewal at {format_number(renewal_mgt)} MGT"
    if costs.renewal_mgt.size > 1 and not life.age_mgt:
        some_are_worn_out = renewal_mgt <= life.wear_life_mgt < costs.renewal_mgt[-1]
        renewal += ", the cheapest within the wear life," if some_are_worn_out else ", the cheapest tonnage tried,"
    text = (
        f"{renewal} costs {format_estimate(mean, (low, high))} {costs.unit} on average. "
        f"Nine kilometres in ten cost from {format_bounds(low, high)}."
    )
    if mean > high:
        text += " Rare, very costly lives lift the mean above that."
    return text


def table_by_tonnage(costs: SampledCosts) -> Table:
    """Evenly spaced tonnages, counted back from the last, and the headline one."""
    count = costs.renewal_mgt.size
    stride = count // _SHOWN_ROWS + 1
    shown = np.union1d(np.arange(count - 1, -1, -stride), [costs.headline])
    columns = {
        "Renewal (MGT)": costs.renewal_mgt,
        "Mean": costs.mean,
        "Standard error": np.array([significant(error, 2) for error in costs.standard_error]),
        "Standard deviation": costs.std,
        "5th percentile": costs.low,
        "95th percentile": costs.high,
        "Breaks (per km)": np.array([significant(breaks) for breaks in costs.breaks]),
    }
    title = words.heading("Cost", costs.unit)
    if shown.size < count:
        title += f", at {shown.size} of the {count} tonnages"
    return Table(title, {name: values[shown] for name, values in columns.items()})


def few_event_caveats(life: Life, sampled: Lives, renewal_mgt: Floats, column: int) -> list[Caveat]:
    """A warning for each kind of expensive event that has hardly been sampled by one tonnage."""
    kinds = {"break": BREAK}
    if life.pricing.breaks_can_derail:
        kinds["derailment"] = DERAILMENT
    caveats = []
    for noun, kind in kinds.items():
        total = int(sampled.counts[kind, column].sum(dtype=np.int64))
        if total < _FEW_EVENTS:
            text = (
                f"Only {words.counted(total, noun)} {words.inflected(total, 'was', 'were')} sampled by "
                f"{format_number(renewal_mgt[column])} MGT, so the mean cost and its standard error may be too low. "
                "Use more lives, or evaluate for the mean."
            )
            caveats.append(Caveat("few_samples", text))
    return caveats
