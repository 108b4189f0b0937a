"""Rows that stand in two sheets or files, as they do where one is an extract of the other.

Rails without an identifier may be alike by chance, so such rows are counted, and named only if chance is unlikely.
"""

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Ints
from railrel._tables import Table, parts_of, rows_named

_TIMES_CHANCE = 3
"""Pairs of like rows are named where they span two parts this many times as often as chance would have it."""


def warn_of_rows_in_two_parts(table: Table) -> None:
    """Name the rows that repeat one of an earlier part, in every column that all the parts have."""
    import pandas as pd

    rows = table.rows[table.kept]
    sources = parts_of(rows)
    if sources is None or not table.grid.in_every_part:
        return
    part = pd.factorize(sources)[0]
    content = np.zeros(len(rows), np.int64)  # The same number for rows that are alike.
    for position in table.grid.in_every_part:
        column = table.columns[position]
        cells = column.values if column.is_numeric else column.spread(np.array(column.texts, dtype=object))
        codes, values = pd.factorize(cells[table.kept], use_na_sentinel=False)
        content = pd.factorize(content * len(values) + codes)[0]
    first = np.unique(content, return_index=True)[1][content]
    repeats = part != part[first]
    is_an_extract = (np.bincount(part, weights=repeats) == np.bincount(part)).any()
    if is_an_extract or _are_beyond_chance(first, part):
        text = (
            f"The same values stand in two parts, and counted each time: {rows_named(rows[repeats])}, as in "
            f"{rows_named(rows[np.unique(first[repeats])])}. If they are the same rails, keep each in one part only."
        )
        table.warn(Caveat("suspect_data", text))


def _are_beyond_chance(first: Ints, part: Ints) -> bool:
    """Whether pairs of like rows span two parts too often. ``first`` is the position of each row's first likeness."""
    is_second_of_pair = (np.bincount(first)[first] == 2) & (first != np.arange(len(first)))
    across = (is_second_of_pair & (part != part[first])).sum()
    within = is_second_of_pair.sum() - across
    chance_within = ((np.bincount(part) / len(part)) ** 2).sum()
    return bool(across * chance_within > _TIMES_CHANCE * within * (1 - chance_within))
