"""Whether each defect was found or broke the rail: from words, from the user's own words, or from yes and no."""

from railrel._core.types import Ints
from railrel._tables import Flags, OwnWords, Table, WordsOption, bare_key, match_key, names
from railrel.network._files.columns import BREAK_HEADINGS, STATUS_HEADINGS
from railrel.network._files.history import UNKNOWN

# English, Dutch, German, French and Spanish. In US logs a "service" defect is one that broke before it was detected.
OUTCOMES = {
    "found": names(
        "detected, detection, detected defect, find, inspection, ultrasonic, planned, "
        "gevonden, gedetecteerd, gefunden, erkannt, entdeckt, detecte, detectado"
    ),
    "broke": names(
        "broken, break, rail break, broken rail, fracture, fractured, failed, service failure, in service failure, "
        "service, service defect, breuk, gebroken, railbreuk, bruch, schienenbruch, gebrochen, rupture, rotura"
    ),
    "unknown": (),
}
"""The words for each outcome. Their order gives `history.FOUND` and `history.BROKE`."""

OUTCOME_WORDS = WordsOption("outcome_words", tuple(OUTCOMES))

_BREAK_KEYS = frozenset(map(match_key, BREAK_HEADINGS))
_FIND_KEYS = frozenset(map(match_key, ("found", "detected")))


def read_outcomes(log: Table, own_words: OwnWords) -> Ints:
    """Each row's outcome, as `history` numbers them."""
    _prefer_a_status(log)
    flags = _flags_under(log.heading("outcome"))
    outcome = log.words("outcome", OUTCOMES, blank=True, own=own_words, flags=flags)
    outcome[outcome == list(OUTCOMES).index("unknown")] = UNKNOWN
    return outcome


def _prefer_a_status(log: Table) -> None:
    """Beside a "Status", a column "Broken" may hold the day of the break or the part that broke."""
    statuses = tuple(index for index in log.candidates["outcome"] if bare_key(log.headings[index]) in STATUS_HEADINGS)
    if statuses:
        log.candidates["outcome"] = statuses


def _flags_under(heading: str) -> Flags | None:
    """What yes and no mean, if the heading says so. A legend such as "(1 = no, 2 = yes)" is left to the user."""
    if "=" in heading:
        return None
    if bare_key(heading) in _BREAK_KEYS:
        return Flags(yes="broke", no="found")
    if bare_key(heading) in _FIND_KEYS:
        return Flags(yes="found", no="broke")
    return None
