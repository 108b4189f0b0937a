"""What the words in a status cell mean."""

import re

from railrel._tables import NO_WORDS, YES_WORDS, WordsOption, match_key, split_brackets, word_key, words_of

# A rail's state. These are small integers, so that a million of them make one compact array.
FAILED = 0
WORKING = 1
REMOVED = 2
UNBROKEN = 3
"""Either working or removed; the file does not say which."""

NOT_FAILED_STATES = (WORKING, REMOVED, UNBROKEN)
STATES = (FAILED, *NOT_FAILED_STATES)

# What else a cell may mean. Yes and no become states once the heading has given them their sense.
YES = 4
NO = 5
BLANK = -1
UNKNOWN = -2

_WORDS = {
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
    YES: ",".join(YES_WORDS),
    NO: ",".join(NO_WORDS),
}
_MEANINGS = {match_key(word): meaning for meaning, words in _WORDS.items() for word in words.split(",")}
_STATES_BY_NAME = {"failed": FAILED, "working": WORKING, "removed": REMOVED}
_STATUS_WORDS = WordsOption("status_words", tuple(_STATES_BY_NAME))

NOT_FAILED_WORDS = tuple(
    word for word, meaning in _MEANINGS.items() if meaning in (WORKING, UNBROKEN, NO) and word != "0"
)
"""What may stand in place of a date or a cause of failure, to say that there is none."""

WEAR_WORDS = frozenset({"wear", "worn", "sidewear", "headwear", "railwear", "wearlimit"})
"""As a status, these mean that a rail was removed unbroken. As a cause of failure, they are a mode like any other."""

DOUBTING_WORDS = frozenset(
    {"no", "not", "non", "never", "nicht", "niet", "geen", "kein", "possible", "suspected", "test"}
)
"""A remark with one of these does not mean what its other words say."""

_LONGEST_STATUS = 200  # Characters. The rest of a long remark is not read.
_PLANNED = re.compile(r"(?i)^(planned|preventat?ive|preventive|scheduled|routine)\s+")
_START_OF_REMARK = re.compile(r"\s[-–]\s|[(,;:]")
# One "left = right" of a legend. It ends at punctuation, at the end of the text, or where the next one begins.
_LEGEND_ENTRY = re.compile(r"([^\s=:,;/]+) ?[=:] ?([^=:,;/]+?)(?=\s*(?:[,;/]|$|\s[^\s=:]+ ?[=:]))")
_OPPOSITES = {FAILED: UNBROKEN, WORKING: FAILED, REMOVED: FAILED, UNBROKEN: FAILED, YES: NO, NO: YES}


def checked_status_words(status_words: object) -> dict[str, int]:
    """The state of each of the user's own words, by `word_key`."""
    return {key: _STATES_BY_NAME[meaning] for key, meaning in _STATUS_WORDS.checked(status_words).items()}


def meanings_of(texts: list[str]) -> list[int]:
    """What each distinct value of a column means. Some letters depend on the others that stand beside them."""
    keys = [word_key(text) for text in texts]
    known = {**_MEANINGS, "": BLANK}
    if "t" in keys:  # True and false, so F is not "failed".
        known["f"] = NO
    if "n" in keys and "s" in keys:  # Sí and no, or suspended and something else.
        del known["s"]
    return [known[key] if key in known else spelled_state(text) for key, text in zip(keys, texts, strict=True)]


def spelled_state(text: str) -> int:
    """The state that a cell spells out: ``Renewed``, ``Planned renewal``, or with a remark ``Failed - weld``.

    It is `UNKNOWN` for a single letter, for yes and no, and where the remark doubts or contradicts the status.
    """
    status, *remarks = _START_OF_REMARK.split(text[:_LONGEST_STATUS])
    state = _MEANINGS.get(match_key(status), UNKNOWN)
    if state == UNKNOWN and _MEANINGS.get(match_key(_PLANNED.sub("", status))) == REMOVED:
        state = REMOVED
    if state not in STATES or len(status.strip()) <= 1:
        return UNKNOWN

    remark_words = words_of(" ".join(remarks))
    if "?" in text or not DOUBTING_WORDS.isdisjoint(remark_words):
        return UNKNOWN
    states_in_remark = {_MEANINGS.get(word) for word in remark_words if len(word) > 2} & set(STATES)
    compatible = {FAILED, REMOVED} if state == FAILED else {state, UNBROKEN}
    return state if states_in_remark <= compatible else UNKNOWN


def legend_in(heading: str) -> dict[str, int]:
    """The meanings of the codes that a heading explains, as in ``Status (0 = failed)`` or ``Status (failed: 0)``."""
    codes = {}
    for left, right in _LEGEND_ENTRY.findall(split_brackets(heading).inside):
        for code, word in ((left.strip(), right.strip()), (right.strip(), left.strip())):
            if len(code) == 1 and len(word) > 1 and match_key(word) in _MEANINGS:
                codes[word_key(code)] = _MEANINGS[match_key(word)]
                break
    # A legend that explains one of 0 and 1 implies the other.
    for code, other in (("0", "1"), ("1", "0")):
        if code in codes:
            codes.setdefault(other, _OPPOSITES[codes[code]])
    return codes


def how_to_explain(words: list[str]) -> str:
    """The end of a message that asks what some words mean."""
    return _STATUS_WORDS.how_to_explain(words)
