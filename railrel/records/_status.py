"""Whether a rail failed, from flags or words under headings of either sense."""

import re
from collections.abc import Mapping

import numpy as np

from railrel._core import checks
from railrel._core.types import Bools, Ints
from railrel._tables.grid import Column
from railrel._tables.numbers import read_number
from railrel._tables.table import Table
from railrel._tables.words import PLACEHOLDERS, key, listed, split_brackets, words_of
from railrel.errors import InputError

FAILED, WORKING, REMOVED, UNBROKEN = range(4)
"""A rail's state. An unbroken one is either working or removed; the file does not say which."""
BLANK, UNKNOWN = -1, -2
_YES, _NO = 4, 5

_STATES = {"failed": FAILED, "working": WORKING, "removed": REMOVED}
WORDS = {
    FAILED: "failed, fail, failure, f, broken, broke, break, rail break, broken rail, fractured, fracture, event, "
    "uncensored, not censored, gebroken, breuk, gebrochen, bruch, ausgefallen, rompu, casse, rupture, "
    "broken/replaced, broken and replaced, failed/replaced, failed and replaced, service failure, rail failure, "
    "schienenbruch, ausfall, roto, rotura, rotto, rotta, rottura",
    WORKING: "working, in service, still in service, still working, in track, in use, running, operating, operational, "
    "active, ok, good, intact, sound, in dienst, in gebruik, in betrieb, intakt, en service, "
    "still in track, still ok, still running, serviceable, im gleis, en servicio, in servizio, in esercizio",
    REMOVED: "removed, renewed, replaced, retired, withdrawn, rerailed, worn out, vervangen, verwijderd, ausgebaut, "
    "ersetzt, depose, remplace, removal, renewal, replacement, rerailing, scrapped, getauscht, erneuert, "
    "erneuerung, vernieuwd, renouvele, retirado, sustituido, renovado, rimosso, sostituito, sostituita",
    UNBROKEN: "suspended, suspension, s, censored, right censored, c, survived, survivor, unfailed, unbroken, "
    "not failed, not broken, no failure, no break, runout, susp, cens, gecensureerd, zensiert",
    _YES: "1, yes, y, true, t, x, ✓, ✔, ja, j, oui, si, sim, waar, wahr, vrai",
    _NO: "0, no, n, false, nee, nein, non, nao, onwaar, falsch, faux",
}
_MEANINGS = {key(word): meaning for meaning, words in WORDS.items() for word in words.split(",")}
NOT_FAILED_WORDS = tuple(word for word, state in _MEANINGS.items() if state in (WORKING, UNBROKEN, _NO) and word != "0")
_LEGEND = re.compile(r"([^\s=:,;/]+) ?[=:] ?([^=:,;/]+?)(?=\s*(?:[,;/]|$|\s[^\s=:]+ ?[=:]))")
_MOST_WORDS = 20
_WEAR = frozenset(
    {"wear", "worn", "sidewear", "headwear", "railwear", "wearlimit"}
)  # A mode too, but as a status no break.
_PLANNED = re.compile(r"(?i)^(planned|preventat?ive|preventive|scheduled|routine)\s+")
_REMARK = re.compile(r"\s[-–]\s|[(,;:]")
_DOUBTS = frozenset({"no", "not", "non", "never", "nicht", "niet", "geen", "kein", "possible", "suspected", "test"})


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


def _meaning(text: str) -> int:
    """The state that a cell spells out: ``Renewed``, ``Planned renewal``, or with a remark ``Failed - weld``."""
    first, *remarks = _REMARK.split(text[:200])
    state = _MEANINGS.get(key(first), UNKNOWN)
    if state == UNKNOWN and _MEANINGS.get(key(_PLANNED.sub("", first))) == REMOVED:
        state = REMOVED
    said = words_of(" ".join(remarks))
    others = {_MEANINGS.get(word) for word in said if len(word) > 2} & {FAILED, WORKING, REMOVED, UNBROKEN}
    agree = others <= ({FAILED, REMOVED} if state == FAILED else {state, UNBROKEN})
    doubted = "?" in text or not _DOUBTS.isdisjoint(said)
    return state if state <= UNBROKEN and len(first.strip()) > 1 and agree and not doubted else UNKNOWN


def _meanings(column: Column) -> list[int]:
    """What each distinct value means, before the heading gives yes and no their sense."""
    words = [_word(text) for text in column.texts]
    known = {**_MEANINGS, "": BLANK}
    if "t" in words:
        known["f"] = _NO
    if "n" in words and "s" in words:  # Sí and no, or suspended and something else.
        del known["s"]
    return [known[word] if word in known else _meaning(text) for word, text in zip(words, column.texts, strict=True)]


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


def spelled_states(column: Column, own: Mapping[str, int]) -> Ints:
    """The state that each row of a column of few words spells out. Letters, figures, yes and no are unknown."""
    if column.is_numeric or len(column.texts) > _MOST_WORDS:
        return np.full(len(column.values if column.codes is None else column.codes), UNKNOWN)
    return column.spread([own.get(_word(text), _meaning(text)) for text in column.texts])


def mentions(column: Column, words: tuple[str, ...]) -> Bools | None:
    """The rows whose remark has one of the words and does not deny it, if there can be any."""
    if not column.may_mention(*words):
        return None
    return column.where(lambda text: not (said := set(words_of(text))).isdisjoint(words) and said.isdisjoint(_DOUBTS))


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


def read_states(
    table: Table, field: str, own: Mapping[str, int], *, strict: bool = True, blank: Bools | None = None
) -> Ints:
    """Each row's state. Under ``censored``, yes means that the rail did not fail.

    Where ``strict``, a cell that is empty or not understood is refused, except that the empty cells of
    a column of ticks are the rows without one. The rows ``blank`` need no status.
    """
    column, heading = table.column(field), table.heading(field)
    stated = {**dict.fromkeys(_WEAR, REMOVED), **_legend(heading), **own}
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
    unknown = [text for text, state in zip(column.texts, distinct, strict=True) if state == UNKNOWN]
    table.refuse_unread(states == UNKNOWN, field, "is not a known status", f"Say {how_to_explain(unknown)}")
    if (empty := (states == BLANK) & (True if blank is None else ~blank)).any():
        if set(distinct) - {UNKNOWN} == {yes, BLANK}:
            table.impute(empty, f"{heading} is empty: taken as {'failed' if no == FAILED else 'not failed'}")
            states[empty] = no
        else:
            fix = 'Fill it in, or say what that means with status_words={"-": "working"} (--status-word -=working)'
            table.refuse(empty, "has no value", field, fix)
    failing = [text for text, state in zip(column.texts, distinct, strict=True) if state == FAILED]
    if failing:
        table.note_form(f"{listed(sorted(set(failing)))} under {heading!r} as failed")
    return states


def how_to_explain(words: list[str]) -> str:
    """The end of a message that asks what some words mean."""
    return (
        f"what {listed(sorted(set(words)))} mean{'s' * (len(set(words)) == 1)} with "
        'status_words={"WORD": "failed"} (--status-word WORD=failed), or "working" or "removed"'
    )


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
    found: Ints = column.spread(np.array(states, np.int8))
    causes = [text for text, state in zip(column.texts, states, strict=True) if state == FAILED and text]
    if assumed := sorted({text for text in causes if _word(text) not in own and _meaning(text) != FAILED}):
        table.warn(
            f"Under {table.heading('mode')!r}, {listed(assumed)} counted as failures. For any that is not, give "
            'status_words={"WORD": "removed"} (--status-word WORD=removed), or "working".'
        )
    return found
