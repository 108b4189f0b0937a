"""Renewal ages, probabilities and money as they stand in a sentence."""

import math

from railrel._core.text import format_number
from railrel._core.words import with_unit


def age_words(age: float, unit: str) -> str:
    """An age with its unit, or ``never``."""
    return "never" if math.isinf(age) else with_unit(age, unit)


def age_range_words(ages: tuple[float, float], unit: str) -> str:
    """A range of ages, which may reach to running to failure."""
    low, high = ages
    if math.isinf(low):
        return "never"
    if math.isinf(high):
        return f"{age_words(low, unit)} or later, or never"
    if age_words(low, unit) == age_words(high, unit):
        return f"{age_words(low, unit)} only"
    return f"{format_number(low, 4)} to {age_words(high, unit)}"


def rounded_percent(share: float) -> str:
    """A calculated share, to three figures. `words.percent` is for a level that the user chose."""
    return with_unit(100 * share, "%", digits=3)


def a_year(currency: str) -> str:
    """The unit of a yearly cost. The currency may be empty."""
    return f"{currency} a year".strip()
