"""Whether each defect was found or broke the rail: from words, from yes and no, or by the user's own rules."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Ints
from railrel._core.words import quoted
from railrel._tables import Flags, OwnWords, Table, WordsOption, bare_key, is_placeholder, match_key, names
from railrel.errors import InputError
from railrel.network._files.columns import BREAK_HEADINGS, STATUS_HEADINGS
from railrel.network._files.history import BROKE, FOUND, UNKNOWN
from railrel.network._files.wildcards import matching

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

_MOST_SUGGESTED = 1000  # A search for a like spelling among a million ids would be slow.
_BREAK_KEYS = frozenset(map(match_key, BREAK_HEADINGS))
_FIND_KEYS = frozenset(map(match_key, ("found", "detected")))


class BreakRule(NamedTuple):
    """One rule of ``broke_when``: a row is a break if its cell under the heading is one of the values."""

    heading: str
    values: str
    """As the user wrote them, with commas between several."""


def break_rules(broke_when: object) -> list[BreakRule]:
    """The checked rules."""
    if broke_when is None:
        return []
    rules = []
    for text in broke_when if isinstance(broke_when, list | tuple) else [broke_when]:
        heading, equals, values = text.partition("=") if isinstance(text, str) else ("", "", "")
        if not equals or not heading.strip():
            raise InputError(
                f'broke_when must be a rule such as "Found by=SERVICE", or a list of rules, not {checks.shown(text)}'
            )
        rules.append(BreakRule(heading.strip(), values.strip()))
    return rules


def read_outcomes(log: Table, own_words: OwnWords, rules: Sequence[BreakRule]) -> Ints:
    """Each row's outcome, as `history` numbers them.

    Rules take the place of a column of outcomes. But if the user has named that column or explained its words, it is
    read as well, and the rules add to its breaks.
    """
    if not rules:
        return _stated_outcomes(log, own_words)
    fields = [_rule_column(log, rule) for rule in rules]
    broke = np.any([_rows_matching(log, field, rule) for field, rule in zip(fields, rules, strict=True)], axis=0)
    if log.has("outcome") and ("outcome" in log.named or own_words.meanings):
        return np.where(broke, BROKE, _stated_outcomes(log, own_words, among=~broke))
    log.release("outcome")
    says_nothing = np.all([log.column(field).where(is_placeholder) for field in fields], axis=0)
    if (~says_nothing & ~broke).any():  # Otherwise only the breaks are marked, and an empty cell is the rule.
        log.impute(says_nothing & ~broke, "nothing stands where broke_when looks, so it is taken as found by a test")
    return np.where(broke, BROKE, FOUND)


def _rule_column(log: Table, rule: BreakRule) -> str:
    field = log.add_column(rule.heading, role="broke_when")
    is_joined = log.grid.left_out is not None
    if is_joined and log.index(field) not in log.grid.in_every_part:
        raise InputError(f"{log.name}: broke_when needs the column {rule.heading!r} in every sheet or file")
    log.refuse_spreadsheet_errors(field)
    return field


def _rows_matching(log: Table, field: str, rule: BreakRule) -> Bools:
    """A rule that matches no row is a mistake, which would leave a log without breaks."""
    column = log.column(field)
    values = [value.strip() for value in rule.values.split(",") if value.strip()]
    if not values or any(matching(rule.values, column.texts) if len(values) > 1 else ()):  # A cell may hold a comma.
        values = [rule.values]
    rows = {value: column.spread(matching(value, column.texts)) for value in values}
    unmatched = [value for value in values if not rows[value].any()]
    if len(unmatched) == len(values):
        present = [text for text in column.texts if text]
        raise InputError(
            f"{log.name}: no row has {rule.values!r} under {log.heading(field)!r}, so broke_when marks no break."
            f"{checks.suggestion(values[0], present[:_MOST_SUGGESTED])} The column holds {quoted(present) or 'nothing'}"
        )
    if unmatched:
        text = f"No row has {quoted(unmatched)} under {log.heading(field)!r}. Check the spelling in broke_when."
        log.warn(Caveat("unused_input", text))
    return np.asarray(np.any(list(rows.values()), axis=0))


def _stated_outcomes(log: Table, own_words: OwnWords, among: bool | Bools = True) -> Ints:
    _prefer_a_status(log)
    flags = _flags_under(log.heading("outcome"))
    outcome = log.words("outcome", OUTCOMES, blank=True, among=among, own=own_words, flags=flags)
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
