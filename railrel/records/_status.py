"""Whether a rail failed, from flags or words under headings of either sense."""

import re
from collections.abc import Mapping

import numpy as np

from railrel._core import checks
from railrel._core.types import Bools, Ints
from railrel.errors import InputError
from railrel.records._grid import Column
from railrel.records._numbers import read_number
from railrel.records._table import Table
from railrel.records._words import PLACEHOLDERS, key, listed, split_brackets

FAILED, WORKING, REMOVED, UNBROKEN = range(4)
"""A rail's state. An unbroken one is either working or removed; the file does not say which."""
BLANK, UNKNOWN = -1, -2
_YES, _NO = 4, 5

_STATES = {"failed": FAILED, "working": WORKING, "removed": REMOVED}
WORDS = {
    FAILED: "failed, fail, failure, f, broken, broke, break, rail break, broken rail, fractured, fracture, event, "
    "uncensored, not censored, gebroken, breuk, gebrochen, bruch, ausgefallen, rompu, casse, rupture",
    WORKING: "working, in service, still in service, still working, in track, in use, running, operating, operational, "
    "active, ok, good, intact, sound, in dienst, in gebruik, in betrieb, intakt, en service",
    REMOVED: "removed, renewed, replaced, retired, withdrawn, rerailed, worn out, vervangen, verwijderd, ausgebaut, "
    "ersetzt, depose, remplace",
    UNBROKEN: "suspended, suspension, s, censored, right censored, c, survived, survivor, unfailed, unbroken, "
    "not failed, not broken, no failure, no break, runout, gecensureerd, zensiert",
    _YES: "1, yes, y, true, t, x, ✓, ✔, ja, j, oui, si, sim, waar, wahr, vrai",
    _NO: "0, no, n, false, nee, nein, non, nao, onwaar, falsch, faux",
}
_MEANINGS = {key(word): meaning for meaning, words in WORDS.items() for word in words.split(",")}
NOT_FAILED_WORDS = tuple(word for word, state in _MEANINGS.items() if state in (WORKING, UNBROKEN, _NO) and word != "0")
_LEGEND = re.compile(r"([^\s=:,;/]+) ?[=:] ?([^=:,;/]+?)(?=\s*(?:[,;/]|$|\s[^\s=:]+ ?[=:]))")
_MOST_WORDS = 20


def _word(text: str) -> str:
    """A cell in the form in which words are looked up: 1.0 is "1", and a dash is empty."""
    if text.casefold() in PLACEHOLDERS:
        return ""
    reading = read_number(text, text)
    number = reading.comma if reading.point is None or (reading.is_ambiguous and "," in text) else reading.point
    if number is not None:
        return f"{number:g}"
    return text if "?" in text else key(text)


def own_words(status_words: object) -> dict[str, int]:
    """The user's own status words, checked."""
    if status_words is None:
        return {}
    if not isinstance(status_words, Mapping):
        raise InputError(f'status_words must be a dict such as {{"B": "failed"}}, not {checks.shown(status_words)}')
    return {
        _word(str(word).strip()): _STATES[checks.choice(f"the meaning of the status word {word!r}", state, _STATES)]
        for word, state in status_words.items()
    }


def _meanings(column: Column) -> list[int]:
    """What each distinct value means, before the heading gives yes and no their sense."""
    words = [_word(text) for text in column.texts]
    known = {**_MEANINGS, "": BLANK}
    if "t" in words:
        known["f"] = _NO
    if "n" in words and "s" in words:  # Sí and no, or suspended and something else.
        del known["s"]
    return [known.get(word, UNKNOWN) for word in words]


def is_flags(column: Column) -> bool:
    """Whether most cells of a column are yes, no or a status word, rather than dates or counts."""
    if len(column.texts) > _MOST_WORDS:
        return False
    meanings = column.spread(_meanings(column))
    if any(
        meaning == UNKNOWN and re.search(r"\d", text)
        for meaning, text in zip(_meanings(column), column.texts, strict=True)
    ):
        return False
    return bool(np.isin(meanings, (FAILED, _YES)).any() or (meanings == _NO).all())


def looks_like_status(column: Column) -> bool:
    """Whether a column of unknown meaning may tell failed rails from others."""
    if column.is_numeric:
        return bool((column.values == 1).any() and not (column.values > 1).any() and not (column.values == 1).all())
    if len(column.texts) > _MOST_WORDS:
        return False
    meanings = _meanings(column)
    present = set(np.unique(column.spread(meanings)).tolist())
    spelled = {meaning for meaning, text in zip(meanings, column.texts, strict=True) if len(text) > 1}
    return bool(spelled & {WORKING, REMOVED, UNBROKEN}) or (
        len(present) > 1 and (UNKNOWN not in present or FAILED in spelled)
    )


def says_failed(column: Column) -> Bools:
    """The rows that hold a word for a failure."""
    return column.where(lambda text: len(text) > 1 and _MEANINGS.get(key(text)) == FAILED)


def _legend(heading: str) -> dict[str, int]:
    """The codes that a heading explains, as in ``Status (0 = failed)``."""
    codes = {}
    for pair in _LEGEND.findall(split_brackets(heading)[1]):
        for code, word in (pair, pair[::-1]):
            if len(code.strip()) == 1 and (state := _MEANINGS.get(key(word), UNKNOWN)) >= 0 and len(word.strip()) > 1:
                codes[_word(code.strip())] = state
                break
    for code, other in (("0", "1"), ("1", "0")):
        if code in codes:
            codes.setdefault(other, {FAILED: UNBROKEN, _YES: _NO, _NO: _YES}.get(codes[code], FAILED))
    return codes


def read_states(table: Table, field: str, own: Mapping[str, int], *, strict: bool = True) -> Ints:
    """Each row's state. Under ``censored``, yes means that the rail did not fail.

    Where ``strict``, a cell that is empty or not understood is refused, except that the empty cells of
    a column of ticks are the rows without one.
    """
    column, heading = table.column(field), table.heading(field)
    stated = {**_legend(heading), **own}
    words = [_word(text) for text in column.texts]
    meanings = [stated.get(word, meaning) for word, meaning in zip(words, _meanings(column), strict=True)]
    if {_YES, _NO} & set(meanings) and field not in table.named:
        _check_sense(table, field, strict)
    yes, no = (UNBROKEN, FAILED) if field == "censored" else (FAILED, UNBROKEN)
    if field == "censored" and re.search("service|working|track", key(heading)):
        yes = WORKING
        if strict and _NO in meanings and not any(map(table.has, ("event", "failed"))):
            table.warn(f"Every rail with 0 or no under {heading!r} was read as failed, and none as removed unbroken.")
    distinct = [{_YES: yes, _NO: no}.get(meaning, meaning) for meaning in meanings]
    states: Ints = column.spread(np.array(distinct, np.int8))
    if not strict:
        return states
    table.refuse_unread(
        states == UNKNOWN,
        field,
        "is not a known status",
        'Say what it means with status_words={"WORD": "failed"} (--status-word WORD=failed), or "working" or "removed"',
    )
    if (empty := states == BLANK).any():
        if set(distinct) - {UNKNOWN} == {yes, BLANK}:
            table.impute(empty, f"{heading} is empty: taken as {'failed' if no == FAILED else 'not failed'}")
            states[empty] = no
        else:
            table.refuse(empty, "has no value", field)
    failing = [text for text, state in zip(column.texts, distinct, strict=True) if state == FAILED]
    if failing:
        table.note_form(f"{listed(sorted(set(failing)))} under {heading!r} as failed")
    return states


def _check_sense(table: Table, field: str, strict: bool) -> None:
    """Some headings leave it open which of yes and no is the failure."""
    heading = table.heading(field)
    name = key(split_brackets(heading)[0])
    if name in ("censor", "censoring"):
        raise InputError(
            f"{table.name}: programs differ on whether 1 under {heading!r} marks a failure. If it does, give "
            f"{table.naming('event', heading)}; if it marks a survivor, {table.naming('censored', heading)}"
        )
    if strict and field == "event" and not re.search("event|fail|broke|break|observed|delta|fract|bruch|breuk", name):
        table.warn(
            f"Under {heading!r}, 1 or yes was read as failed. If it means working, give "
            f"{table.naming('censored', heading)}."
        )


def states_from_modes(table: Table, own: Mapping[str, int]) -> Ints:
    """Each row's state where a cause of failure is all the status that there is."""
    column = table.column("mode")
    states = []
    for text, meaning in zip(column.texts, _meanings(column), strict=True):
        spelled = len(text) > 1 and meaning in (WORKING, REMOVED, UNBROKEN)  # A lone C may be corrosion.
        default = meaning if spelled else UNBROKEN if meaning == _NO or text.casefold() == "none" else FAILED
        states.append(own.get(_word(text), BLANK if meaning == BLANK and default == FAILED else default))
    return column.spread(np.array(states, np.int8))
