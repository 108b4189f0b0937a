"""Phrases that several inspection results share."""

from railrel._core.summary import Row
from railrel._core.text import format_number
from railrel._core.words import counted, percent
from railrel._numerics.near_optimal import MARGIN


def counted_inspections(count: int) -> str:
    """``no inspections``, ``1 inspection``, ``6 inspections``."""
    return counted(count, "inspection") if count else "no inspections"


def with_error(value: float, error: float, digits: int = 5) -> str:
    """A figure, with its standard error if that is more than rounding."""
    shown = format_number(value, digits)
    if error > 1e-12 * abs(value):
        return f"{shown} ± {format_number(error, 2)}"
    return shown


def rough_percent(fraction: float) -> str:
    """A computed share, to two figures."""
    return f"{format_number(100 * fraction, 2)} %"


def near_optimal_row(near_optimal: tuple[int, int], unit: str = "") -> Row:
    """The range of the number of inspections, as a row of a summary."""
    fewest, most = near_optimal
    inspections = counted_inspections(most)
    if fewest < most:
        inspections = f"{fewest} to {inspections}"
    return Row(f"Within {percent(MARGIN)} of the least cost", inspections, unit)
