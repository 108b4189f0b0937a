"""Reasons to trust a plan less."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from railrel._core.text import format_number
from railrel.replacement._routine import JUST_BEFORE

if TYPE_CHECKING:
    from railrel.replacement._model import AgeReplacement

_USUAL_LIFE_YEARS = (0.1, 200.0)
_FAR_FROM_REFERENCE = 1.5
_OTHER_PRICES = ("inspection", "false_call", "repair", "derailment", "grinding", "downtime", "lubrication")


def plan_caveats(model: AgeReplacement, age: float) -> tuple[str, ...]:
    """What is doubtful about renewing at ``age`` under this policy."""
    caveats, life, unit = [], model._life, model._unit
    modes = getattr(life, "modes", {"": life}).values()
    shortest = min(mode.median for mode in modes) / model._terms.per_year
    if not _USUAL_LIFE_YEARS[0] <= shortest <= _USUAL_LIFE_YEARS[1]:
        caveats.append(f"The typical life is {format_number(shortest, 3)} years. Check that it is in {unit}.")
    if (negative := float(life.cdf(0.0))) > 1e-6:
        caveats.append(f"The life is cut off at age 0, below which it has a probability of {negative:.2g}.")
    if (oldest := getattr(model.life, "largest_age", math.inf)) < max(age, model.current_age):
        caveats.append(f"The life data end at {format_number(oldest, 4)} {unit}; beyond that the fit is extrapolated.")
    if not hasattr(model.life, "_cumulative_hazard"):
        caveats += [f"From the fit: {text}" for text in getattr(model.life, "warnings", ())]
    if (effect := model.grinding_effect) is not None:
        ratio = effect._every(model.routine) / effect.reference_every
        if not 1 / _FAR_FROM_REFERENCE <= ratio <= _FAR_FROM_REFERENCE:
            caveats.append(
                f"The grinding interval is {ratio:.2g} times that of the data, and the law that rescales the life "
                "is not validated."
            )
        if ratio != 1 and model.current_age:
            caveats.append("The rail in track is taken to have been ground at this interval since it was new.")
    if unused := [name for name in _OTHER_PRICES if model.costs.price(name, 0.0)]:
        caveats.append(
            f"These prices are not used here: {', '.join(unused)}. "
            "Put all that a break costs into the failure price, and regular work into routine=."
        )
    if model.current_age and not model.costs.discount_rate:
        caveats.append("Without discounting, the cost a year is the long-run one, which one rail does not change.")
    if model.convention == "shang":
        caveats.append("Shang's convention charges routine work after a break, which favours early renewal.")
    return tuple(caveats)


def due_at_renewal(model: AgeReplacement, age: float) -> tuple[str, ...]:
    """A note where routine work is paid for at the very age of renewal, as happens when a best age is rounded."""
    if due := model._due_between(age * JUST_BEFORE, age):
        return (f"Routine work ({due}) falls due at this very age and is paid for; renew just before it to save that.",)
    return ()
