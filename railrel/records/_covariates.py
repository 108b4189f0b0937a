"""The further columns that a user keeps: measurements, the radii of curves, or categories."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core.headings import names_a_label, names_a_radius
from railrel._core.types import Floats
from railrel._tables import RADIUS_FIELDS, Table, is_figure, match_key, unit_in

_MOST_LABELS = 20
"""Text with more different numbers than this is more likely a measurement that was stored as text."""

_STRAIGHT_WORDS = dict.fromkeys(RADIUS_FIELDS[0].number_words, 0.0)


def read_covariate(table: Table, field: str) -> NDArray[Any]:
    """A column as floats, or as text where it holds categories."""
    heading = table.heading(field)
    if names_a_radius(heading) and _holds_radii(table, field):
        table.fields[field] = dataclasses.replace(table.fields[field], number_words=_STRAIGHT_WORDS)
        return table.numbers(field, blank=True, finite=False)
    values = table.values(field, blank=True)
    if values.dtype.kind == "f" and _are_labels(table, field, values[table.kept]):
        return table.labels(field, blank=True, fold=True)
    return values


def _holds_radii(table: Table, field: str) -> bool:
    """Whether a column holds numbers beside words for straight track, and not names of bands such as "<300"."""
    column = table.column(field)
    if column.is_numeric:
        return False
    straight = set(map(match_key, _STRAIGHT_WORDS))
    others = [text for text in column.texts if text and match_key(text) not in straight]
    has_words = len(others) < sum(map(bool, column.texts))
    return has_words and bool(others) and all(is_figure(text.removesuffix("m").strip()) for text in others)


def _are_labels(table: Table, field: str, values: Floats) -> bool:
    """Whether numbers only tell groups apart, going by their heading or by how the source holds them."""
    heading = table.heading(field)
    distinct = np.unique(values[~np.isnan(values)])
    if (distinct != np.rint(distinct)).any() or unit_in(heading).unit or names_a_radius(heading):
        return False
    if names_a_label(heading):
        return True
    column = table.column(field)
    held_as_text = not column.is_numeric and all(isinstance(cell, str) for cell in column.distinct.values)
    return held_as_text and not table.grid.separator and distinct.size <= _MOST_LABELS
