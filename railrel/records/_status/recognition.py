"""Signs of a status in a column whose meaning is not known."""

import re
from collections.abc import Mapping

import numpy as np

from railrel._core.types import Bools, Ints
from railrel._tables import Column, may_be_status, word_key, words_of
from railrel.records._status.vocabulary import (
    DOUBTING_WORDS,
    FAILED,
    NO,
    NOT_FAILED_STATES,
    UNKNOWN,
    YES,
    meanings_of,
    spelled_state,
)

_MOST_STATUS_WORDS = 20
"""A column with more distinct values holds names, dates or remarks, and would be slow to interpret."""


def is_flags(column: Column) -> bool:
    """Whether a column says of each rail if it failed, rather than when or how many."""
    if len(column.texts) > _MOST_STATUS_WORDS:
        return False
    meanings = meanings_of(column.texts)
    unknown = [text for meaning, text in zip(meanings, column.texts, strict=True) if meaning == UNKNOWN]
    if any(re.search(r"\d", text) for text in unknown):
        return False
    of_rows = column.spread(meanings)
    return bool(np.isin(of_rows, (FAILED, YES)).any() or (of_rows == NO).all())


def holds_states(column: Column, own_words: Mapping[str, int]) -> bool:
    """Whether a column's cells, whatever its heading, may tell failed rails from others.

    To the signs that every reader knows, this adds the states of rails, also as letters or with a remark.
    """
    if may_be_status(column, heading="", known_words=own_words):
        return True
    if column.is_numeric or len(column.texts) > _MOST_STATUS_WORDS:
        return False
    meanings = meanings_of(column.texts)
    # A single letter may be the code of anything.
    spelled = {meaning for meaning, text in zip(meanings, column.texts, strict=True) if len(text) > 1}
    if not spelled.isdisjoint(NOT_FAILED_STATES):
        return True
    present = set(np.unique(column.spread(meanings)).tolist())
    return len(present) > 1 and (UNKNOWN not in present or FAILED in spelled)


def spelled_states(column: Column, own_words: Mapping[str, int]) -> Ints:
    """The state that each row of a column of few words spells out. Letters, figures, yes and no are unknown."""
    if column.is_numeric or len(column.texts) > _MOST_STATUS_WORDS:
        return np.full(column.length, UNKNOWN)
    return column.spread([own_words.get(word_key(text), spelled_state(text)) for text in column.texts])


def mentions(column: Column, words: tuple[str, ...]) -> Bools:
    """The rows whose remark has one of the words, and does not deny or doubt it."""
    if not column.may_mention(*words):
        return np.zeros(column.length, bool)

    def affirms(text: str) -> bool:
        said = set(words_of(text))
        return not said.isdisjoint(words) and said.isdisjoint(DOUBTING_WORDS)

    return column.where(affirms)
