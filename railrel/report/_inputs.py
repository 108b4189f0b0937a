"""A result's inputs, under names that a reader without the code can follow."""

from collections.abc import Sequence

from railrel._core.names import code_in_words, quantity
from railrel._core.summary import Row
from railrel._core.text import ClassName, Code
from railrel._core.units import unit_of


def inputs_in_words(rows: Sequence[Row]) -> list[Row]:
    """The rows with words and units in place of dotted names and calls of classes."""
    shown = []
    for row in rows:
        words, unit = quantity(row.label)
        if row.unit != unit_of(row.label):  # The result gave a unit of its own.
            unit = row.unit or unit
        value = code_in_words(row.value) if isinstance(row.value, Code) else row.value
        if isinstance(row.value, ClassName):
            if not _repeats(value, words):
                shown.append(Row(words, value))
        else:
            shown.append(Row(words, value, unit))
    return shown


def _repeats(kind: str, label: str) -> bool:
    """Whether the kind of a part says no more than its label, as "Cost model" under "Costs"."""
    name = label.rpartition(": ")[2].rstrip("0123456789 ").casefold().removesuffix("s")
    return kind.casefold().removesuffix(" model").removesuffix("s") == name
