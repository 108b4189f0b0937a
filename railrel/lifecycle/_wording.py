"""The phrases that the results and their warnings share."""

import math

from railrel._core.text import format_number
from railrel.lifecycle._schedule import Intervals, bands_of


def cost_unit(currency: str) -> str:
    """The unit of a cost per MGT. The currency may be empty."""
    return f"{currency} per MGT and km".strip()


def intervals_in_words(intervals: Intervals) -> str:
    """``every 4 MGT``, or the first and last of several intervals."""
    first, *later = bands_of(intervals).values()
    text = f"every {format_number(first)} MGT" if math.isfinite(first) else "never"
    if later:
        return f"{text} at first and every {format_number(later[-1])} MGT in the end"
    return text
