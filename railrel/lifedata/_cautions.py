"""Warnings that several fits share."""

from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.words import counted as plural
from railrel._core.words import with_unit
from railrel.lifedata._data import LifeData, Source

FEW_FAILURES = 20

_ONLY_FAILURES = (
    "The records hold only broken rails. If others are still in track or were renewed unbroken, add them as "
    "suspensions: without them the fit describes the rails that broke, not the fleet, and understates the life."
)


def data_warnings(source: Source, suspensions: int) -> list[str]:
    """What the reader of the records had to say, and whether survivors are missing."""
    return [*source.warnings, *([] if suspensions else [_ONLY_FAILURES])]


def few_failures(failures: int, consequence: str) -> list[str]:
    """A warning, if the failures are few."""
    return [f"Only {plural(failures, 'failure')}: {consequence}."] if failures < FEW_FAILURES else []


def p_value_text(p_value: float) -> str:
    """``p = 0.034``."""
    return "p < 0.001" if p_value < 0.001 else f"p = {format_number(p_value, 2)}"


def extrapolation(data: LifeData, ages: Floats) -> list[str]:
    """Warnings for an answer that rests on ages at which no rail was observed."""
    warnings = []
    if (oldest := float(ages.max())) > data.largest_age:
        warnings.append(
            f"This is an extrapolation to {with_unit(oldest, data.unit)}; the oldest rail in the records reached "
            f"{with_unit(data.largest_age, data.unit)}. The intervals assume that the same law holds beyond it."
        )
    if ages.min() < (first := float(data.entry[data.count > 0].min())):
        warnings.append(
            f"No rail was observed before {with_unit(first, data.unit)}, so failures at younger ages are an "
            "extrapolation."
        )
    return warnings
