"""The state of each rail, from a column that is known to give it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Ints
from railrel._core.words import quoted
from railrel._tables import Table, bare_key, match_key, word_key
from railrel.errors import InputError
from railrel.records._status.vocabulary import (
    BLANK,
    FAILED,
    NO,
    NOT_FAILED_STATES,
    REMOVED,
    UNBROKEN,
    UNKNOWN,
    WEAR_WORDS,
    WORKING,
    YES,
    how_to_explain,
    legend_in,
    meanings_of,
    spelled_state,
)

_HEADING_OF_FAILURES = re.compile("event|fail|broke|break|observed|delta|fract|bruch|breuk")
_HEADING_OF_SERVICE = re.compile("service|working|track")


class _Sense(NamedTuple):
    """The states for which yes and no stand under one heading."""

    yes: int
    no: int


def read_states(
    table: Table, field: str, own_words: Mapping[str, int], *, strict: bool = True, blank: Bools | None = None
) -> Ints:
    """Each row's state.

    A word means what the user says; else what a legend in the heading says; else what it usually does.

    Parameters
    ----------
    table, field
        The column. Under ``censored``, yes means that the rail did not fail; under any other field, that it did.
    own_words
        The states of the user's own words.
    strict
        Whether the status decides which rails failed. Then a cell that is empty or not understood is refused,
        except that the empty cells of a column of ticks are the rows without one. Otherwise dates decide, and such
        cells are returned as `BLANK` and `UNKNOWN`.
    blank
        The rows that need no status.
    """
    column = table.column(field)
    heading = table.heading(field)
    stated = {**dict.fromkeys(WEAR_WORDS, REMOVED), **legend_in(heading), **own_words}
    usual = meanings_of(column.texts)
    meanings = [stated.get(word_key(text), meaning) for text, meaning in zip(column.texts, usual, strict=True)]

    sense = _sense_of_heading(table, field, set(meanings), strict)
    of_flags = {YES: sense.yes, NO: sense.no}
    distinct_states = [of_flags.get(meaning, meaning) for meaning in meanings]
    states: Ints = column.spread(np.array(distinct_states, np.int8))
    if not strict:
        return states

    def words_meaning(wanted: int) -> list[str]:
        return sorted({text for text, state in zip(column.texts, distinct_states, strict=True) if state == wanted})

    fix = f"Say {how_to_explain(words_meaning(UNKNOWN))}"
    table.refuse_unread(states == UNKNOWN, field, "is not a known status", fix)

    empty = states == BLANK
    if blank is not None:
        empty &= ~blank
    holds_only_ticks = set(distinct_states) - {UNKNOWN} == {sense.yes, BLANK}
    if holds_only_ticks:
        table.impute(empty, f"{heading} is empty: taken as {'failed' if sense.no == FAILED else 'not failed'}")
        states[empty] = sense.no
    else:
        fix = (
            "Fill it in. Only if every such rail is known to have the same status, give that, as in "
            'status_words={"-": "working"} (--status-word -=working)'
        )
        table.refuse(empty, "has no value", field, fix)

    if FAILED in distinct_states:
        table.note_form(f"{quoted(words_meaning(FAILED))} under {heading!r} as failed")
    return states


def _sense_of_heading(table: Table, field: str, meanings: set[int], strict: bool) -> _Sense:
    """What yes and no mean in a column that holds ``meanings``, with a warning where its heading leaves a doubt."""
    heading = table.heading(field)
    if meanings & {YES, NO} and field not in table.named:
        _check_flags_are_clear(table, field, strict)
    if field != "censored":
        return _Sense(yes=FAILED, no=UNBROKEN)
    if not _HEADING_OF_SERVICE.search(match_key(heading)):
        return _Sense(yes=UNBROKEN, no=FAILED)
    if strict and NO in meanings and not table.has("event") and not table.has("failed"):
        text = f"Every rail with 0 or no under {heading!r} was read as failed, and none as removed unbroken."
        table.warn(Caveat("assumed_value", text))
    return _Sense(yes=WORKING, no=FAILED)


def _check_flags_are_clear(table: Table, field: str, strict: bool) -> None:
    """Some headings leave it open which of yes and no is the failure."""
    heading = table.heading(field)
    name = bare_key(heading)
    if name in ("censor", "censoring"):
        raise InputError(
            f"{table.name}: programs differ on whether 1 under {heading!r} marks a failure. If it does, give "
            f"{table.naming('event', heading)}; if it marks a survivor, {table.naming('censored', heading)}"
        )
    if strict and field == "event" and not _HEADING_OF_FAILURES.search(name):
        naming = table.naming("censored", heading)
        text = f"Under {heading!r}, 1 or yes was read as failed. If it means working, give {naming}."
        table.warn(Caveat("assumed_value", text))


def states_from_modes(table: Table, own_words: Mapping[str, int]) -> Ints:
    """Each row's state where a cause of failure is all the status that there is."""
    column = table.column("mode")
    states = []
    assumed_failures = set()
    for text, meaning in zip(column.texts, meanings_of(column.texts), strict=True):
        state = own_words.get(word_key(text))
        if state is None:
            state = _state_of_cause(text, meaning)
            if state == FAILED and spelled_state(text) != FAILED:
                assumed_failures.add(text)
        states.append(state)
    if assumed_failures:
        text = (
            f"Under {table.heading('mode')!r}, {quoted(sorted(assumed_failures))} counted as failures. For any that is "
            'not, give status_words={"WORD": "removed"} (--status-word WORD=removed), or "working".'
        )
        table.warn(Caveat("assumed_value", text))
    return column.spread(np.array(states, np.int8))


def _state_of_cause(text: str, meaning: int) -> int:
    """Any cause is a failure, unless it says that there was none."""
    if meaning in NOT_FAILED_STATES and len(text) > 1:  # A lone C may be corrosion.
        return meaning
    if meaning == NO or text.casefold() == "none":
        return UNBROKEN
    return BLANK if meaning == BLANK else FAILED
