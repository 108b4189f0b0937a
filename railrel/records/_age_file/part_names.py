"""Ages without a status on several sheets or files, whose names may be all that tells which rails failed."""

import itertools
import re
from collections.abc import Mapping

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Ints
from railrel._core.words import listed
from railrel._tables import Table, parts_of, word_key, words_of
from railrel.errors import InputError
from railrel.records._status.vocabulary import DOUBTING_WORDS, FAILED, UNBROKEN, UNKNOWN, WORKING, spelled_state

_AROUND_NAME = re.compile(r"^(.*, )?sheet |\.\w+$")  # As in "a.xlsx, sheet 'Broken'" and "broken.csv".
_READ_AS = {FAILED: "failed", WORKING: "working", UNBROKEN: "not failed"}
"""A sheet "Replaced" is not read as a status, for it may hold broken rails too."""


def with_states_of_parts(table: Table, states: Ints, own_words: Mapping[str, int]) -> Ints:
    """The ``states``, corrected in the parts of a joined table where every rail has so far been taken as failed."""
    sources = parts_of(table.rows)
    if sources is None:
        return states
    parts = list(dict.fromkeys(sources))
    unsettled = [part for part in parts if (states[sources == part] == FAILED).all()]
    if not unsettled:
        return states

    names = {part: _AROUND_NAME.sub("", part).strip("'\"") for part in parts}
    said = {part: own_words.get(word_key(name), _state_of(name)) for part, name in names.items()}
    if all(said[part] in _READ_AS for part in unsettled):
        for part in unsettled:
            states = np.where(sources == part, said[part], states)
        readings = listed([f"those in {part} as {_READ_AS[said[part]]}" for part in unsettled])
        text = f"No column gives a status, so the rails were read by name: {readings}. If that is wrong, add one."
        table.warn(Caveat("assumed_value", text))
        return states

    hints = {part: _states_mentioned(name) for part, name in names.items()}
    telling = [part for part in parts if hints[part]]
    if telling and any(hints[part] != {FAILED} for part in unsettled):
        raise InputError(
            f"{table.name}: no column gives a status, but the name of {telling[0]} suggests that the parts differ in "
            f"it. Add a column Status to each; or, if every rail failed, give {table.naming('event', None)}"
        )
    text = (
        f"No column gives a status, so every rail in {listed(unsettled)} was read as failed. "
        "If some did not fail, add a column Status to each part."
    )
    table.warn(Caveat("assumed_value", text))
    return states


def _state_of(name: str) -> int:
    """The state that a whole name spells out, also in the plural."""
    state = spelled_state(name)
    return spelled_state(name.lower().removesuffix("s")) if state == UNKNOWN else state


def _states_mentioned(name: str) -> set[int]:
    """The states among the words of a name, such as "North in service"."""
    words = words_of(name)
    states = set(map(_state_of, [*words, *map(" ".join, itertools.pairwise(words))])) - {UNKNOWN}
    return states if not states or DOUBTING_WORDS.isdisjoint(words) else states | {UNKNOWN}
