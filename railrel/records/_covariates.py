"""The further columns that a user keeps: measurements, the radii of curves, or categories."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._core.headings import names_a_label, names_a_radius
from railrel._core.types import Floats
from railrel._core.words import quoted
from railrel._tables import RADIUS_FIELDS, Table, is_figure, is_placeholder, match_key, unit_in

_MOST_LABELS = 20
"""Text with more different numbers than this is more likely a measurement that was stored as text."""

_STRAIGHT_WORDS = dict.fromkeys(RADIUS_FIELDS[0].number_words, 0.0)
_STRAIGHT_KEYS = frozenset(map(match_key, _STRAIGHT_WORDS))

_AS_ON_A_DRAWING = re.compile(r"R ?=? ?([1-9][0-9]{1,4}) ?m?", re.IGNORECASE)
"""A radius such as "R350" or "R = 350 m"."""

_PLAIN_RADIUS = re.compile(r"-?[0-9]+([.,][0-9]+)? ?m?")


def read_covariate(table: Table, field: str) -> NDArray[Any]:
    """A column as floats, or as text where it holds categories."""
    heading = table.heading(field)
    is_radius = names_a_radius(heading) and not table.column(field).is_numeric
    if is_radius and (words := _words_among_radii(table.column(field).texts)):
        table.fields[field] = dataclasses.replace(table.fields[field], number_words=words)
        return table.numbers(field, blank=True, finite=False)
    values = table.values(field, blank=True)
    if is_radius and values.dtype.kind != "f":
        _warn_of_radii_as_categories(table, heading, values[table.kept])
    if values.dtype.kind == "f" and _are_labels(table, field, values[table.kept]):
        return table.labels(field, blank=True, fold=True)
    return values


def _words_among_radii(texts: Sequence[str]) -> dict[str, float]:
    """The radius for each word in a column of radii. It is empty for plain numbers, and for names of bands."""
    filled = [text for text in texts if not is_placeholder(text)]
    curves = [text for text in filled if not _is_straight(text)]
    drawn = {text: float(match[1]) for text in curves if (match := _AS_ON_A_DRAWING.fullmatch(text))}
    numbers = [text for text in curves if text not in drawn]
    has_words = len(numbers) < len(filled)
    if has_words and curves and all(is_figure(text.removesuffix("m").strip()) for text in numbers):
        return _STRAIGHT_WORDS | drawn
    return {}


def _is_straight(text: str) -> bool:
    return match_key(text) in _STRAIGHT_KEYS


def _warn_of_radii_as_categories(table: Table, heading: str, labels: NDArray[Any]) -> None:
    """Name the cells that turned a column of mostly radii into categories."""
    texts, rows = np.unique(labels[labels != ""], return_counts=True)
    is_radius = np.array([bool(_PLAIN_RADIUS.fullmatch(text) or _AS_ON_A_DRAWING.fullmatch(text)) for text in texts])
    is_other = [not radius and not _is_straight(text) for text, radius in zip(texts, is_radius, strict=True)]
    if any(is_other) and rows[is_radius].sum() > rows[is_other].sum():
        text = (
            f"The column {heading!r} was read as categories, and not as radii, because it holds "
            f"{quoted(texts[is_other].tolist())}. To fit the curvature, give a radius or 'straight' in those cells."
        )
        table.warn(Caveat("suspect_data", text))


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
