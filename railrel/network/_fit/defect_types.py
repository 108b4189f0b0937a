"""The types of defect to fit. A log may spell dozens, most of them too rare for a fit of their own."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Ints
from railrel._core.words import listed

_MIN_DEFECTS = 10
"""A type with fewer is pooled. A lower limit keeps more types apart, each with a rougher fit."""

_MAX_TYPES = 12
"""Types beyond the commonest so many are pooled, since a plan's time and memory grow with their number."""

_POOL_NAME = "other"
_LISTED_TYPES = 8


class FittedTypes(NamedTuple):
    """The types to fit: the commonest first, and any pool last."""

    members: dict[str, list[int]]
    """For each, the indices of the log's types that it covers."""
    of_defect: Ints
    """Each defect's index in ``members``."""
    caveats: list[Caveat]


def pool_rare_types(logged_types: Sequence[str], kind: Ints, kept_apart: Collection[str]) -> FittedTypes:
    """Join the rare types in one pool.

    Parameters
    ----------
    logged_types, kind
        The log's names, and each defect's index among them.
    kept_apart
        The case-folded names of the types for which the user gave a value of their own.
    """
    counts = np.bincount(kind, minlength=len(logged_types))
    commonest_first = [index for index in np.argsort(-counts, kind="stable").tolist() if counts[index]]
    rare = [
        index
        for rank, index in enumerate(commonest_first)
        if (counts[index] < _MIN_DEFECTS or rank >= _MAX_TYPES) and logged_types[index].casefold() not in kept_apart
    ]
    if len(rare) == 1:  # A pool of one would only lose its name.
        rare = []

    pooled = set(rare)
    members = {logged_types[index]: [index] for index in commonest_first if index not in pooled}
    caveats = []
    if rare:
        pool_name = f"{_POOL_NAME} (rare)" if _POOL_NAME in members else _POOL_NAME
        members[pool_name] = rare
        names = listed([logged_types[index] for index in rare], _LISTED_TYPES)
        caveats.append(Caveat("few_failures", f"The rarest types are fitted together as {pool_name!r}: {names}."))

    fitted_as = np.zeros(len(logged_types), dtype=np.int64)
    for fitted, indices in enumerate(members.values()):
        fitted_as[indices] = fitted
    return FittedTypes(members, fitted_as[kind], caveats)
