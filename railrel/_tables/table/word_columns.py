"""A column of words that each stand for one of a few meanings, and the signs of such a column among those not read."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Ints
from railrel._core.words import quoted
from railrel._tables.cells.text import is_figure, words_of
from railrel._tables.cells.words import NO_WORDS, YES_WORDS, WordsOption, word_key
from railrel._tables.sources.grid import Column
from railrel._tables.table.row_log import RowLog

BLANK_WORD = -1
UNKNOWN_WORD = -2

_MOST_STATUS_WORDS = 20
"""A column with more distinct values holds names, dates or remarks."""

_MOST_FOREIGN_WORDS = 4
_LAST_LATIN_LETTER = "\u024f"
_FLAG_KEYS = frozenset(map(word_key, (*YES_WORDS, *NO_WORDS, "f")))
_WORD_FOR_STATUS = re.compile("status|state|outcome|result|condition|toestand|zustand|etat|statut|estado|stato")


class Flags(NamedTuple):
    """The meanings of yes and no under a heading such as "Broken"."""

    yes: str
    no: str


class OwnWords(NamedTuple):
    """The option by which users explain their words, and what `WordsOption.checked` made of its value."""

    option: WordsOption
    meanings: Mapping[str, str]


def read_words(
    table: RowLog,
    field: str,
    meanings: Mapping[str, Iterable[str]],
    own: OwnWords | None,
    flags: Flags | None,
    among: bool | Bools,
) -> Ints:
    """The position of each row's meaning, `BLANK_WORD` or `UNKNOWN_WORD`; see `Table.words`."""
    column = table.column(field)
    keys = [word_key(text) for text in column.texts]
    by_key = {word_key(word): meaning for meaning, synonyms in meanings.items() for word in (meaning, *synonyms)}
    if flags:
        by_key |= _meanings_of_flags(keys, flags)
        if set(keys) - {""} <= set(map(word_key, YES_WORDS)) and any(keys):  # Ticks, and rows without one.
            by_key[""] = flags.no
            table.impute(column.spread([not key for key in keys]), f"{table.heading(field)} is empty: taken as no")
    if own:
        by_key |= own.meanings

    order = list(meanings)
    positions = {"": BLANK_WORD} | {key: order.index(meaning) for key, meaning in by_key.items()}
    found: Ints = column.spread([positions.get(key, UNKNOWN_WORD) for key in keys])
    unknown = found == UNKNOWN_WORD
    refused = unknown & among & table.kept
    if refused.any():
        fix = f"Write {quoted(order)}"
        if own:
            words = [column.texts[code] for code in np.unique(column.distinct.codes[refused])]
            fix = f"Say {own.option.how_to_explain(words)}"
        table.refuse_unread(refused, field, "is not a known word", fix)
    return found


def _meanings_of_flags(keys: list[str], flags: Flags) -> dict[str, str]:
    by_key = dict.fromkeys(map(word_key, YES_WORDS), flags.yes) | dict.fromkeys(map(word_key, NO_WORDS), flags.no)
    if "t" in keys:  # True and false, so F is not "failed" or "found".
        by_key["f"] = flags.no
    return by_key


def holds_flags(column: Column) -> bool:
    """Whether any cell is a tick, a yes or a no."""
    return any(word_key(text) in _FLAG_KEYS - {"f"} for text in column.texts)


def may_be_status(column: Column, heading: str, known_words: Iterable[str]) -> bool:
    """Whether a column of unknown meaning may tell failures from other rows.

    It may if its rows differ, and it holds flags, or one of the ``known_words``, or a few words under a heading
    such as "Condition", or a few words in a script of which railrel knows none.
    """
    if column.is_numeric:
        ones = column.values == 1
        return bool(ones.any() and not ones.all() and not (column.values > 1).any())
    if len(column.texts) > _MOST_STATUS_WORDS:
        return False
    keys = {word_key(column.texts[code]) for code in np.unique(column.distinct.codes)}
    if len(keys) < 2:
        return False
    words = keys - {""}
    # A single letter may be the code of anything.
    if words <= _FLAG_KEYS or any(len(key) > 1 and key in words for key in map(word_key, known_words)):
        return True
    if any(map(is_figure, words)):
        return False
    is_foreign = all(max(word) > _LAST_LATIN_LETTER for word in words) and len(words) <= _MOST_FOREIGN_WORDS
    return is_foreign or any(map(_WORD_FOR_STATUS.fullmatch, words_of(heading)))
