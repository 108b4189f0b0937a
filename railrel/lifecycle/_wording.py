"""The phrases that the results and their warnings share."""

import math

from railrel._core.text import format_number
from railrel.lifecycle._schedule import Intervals, bands_of
from railrel.lifecycle._treatment import Treatment


def cost_unit(currency: str) -> str:
    """The unit of a cost per MGT. The currency may be empty."""
    return f"{currency} per MGT and km".strip()


def treatment_steps(treatment: Treatment) -> list[str]:
    """The advice on grinding and lubrication, as clauses."""
    steps = ["do not grind"]
    if treatment.grind_every_mgt is not None:
        steps = [f"grind {intervals_in_words(treatment.grind_every_mgt)}"]
    if treatment.lubrication is not None:
        steps.append(f"use {'no' if treatment.lubrication == 'none' else treatment.lubrication} lubrication")
    return steps


def intervals_in_words(intervals: Intervals) -> str:
    """``every 4 MGT``, or the first and last of several intervals."""
    first, *later = bands_of(intervals).values()
    text = f"every {format_number(first)} MGT" if math.isfinite(first) else "never"
    if later:
        return f"{text} at first and every {format_number(later[-1])} MGT in the end"
    return text
