"""Words in a heading that show its column to hold an intention or an estimate, and not what happened."""

import re

from railrel._tables.cells.text import words_of

# English, Dutch, German, French, Spanish, Italian, Portuguese and Swedish, in lower case and without accents.
_INTENTION = re.compile(
    "plan|planned|predicted|prediction|forecast(ed)?|target|design|expected|projected|proposed|scheduled|budget(ed)?"
    "|due|future|next"
    "|geplande?|verwachte?|voorspelde?|ontwerp|prognose"
    "|geplant(e[mnrs]?)?|soll|ziel|erwartet(e[mnrs]?)?|voraussichtlich(e[mnrs]?)?"
    "|prevue?s?|planifiee?s?|previsionnel(le)?|prevision|cible"
    "|previst[oa]|planificad[oa]|programad[oa]|objetivo|diseno|pianificat[oa]|progetto|planead[oa]|planerad"
)

_EITHER_WAY = re.compile(r"\b(or not|un(planned|scheduled|expected)|ongeplande?|ungeplant)\b")
"""As in "Renewed (planned or not)", which covers all that happened."""

_NEXT_INSPECTION = re.compile(r"\bnext (inspection|test|examination|visit|run)\b")


def may_be_finding(heading: str) -> bool:
    """Whether a heading's only mark of an intention is the next inspection, which may have taken place since.

    Examples
    --------
    >>> may_be_finding("Status (next inspection)"), may_be_finding("Status (expected at next inspection)")
    (True, False)
    """
    rest, mentions = _NEXT_INSPECTION.subn("", " ".join(words_of(heading)))
    return mentions > 0 and not intention_in(rest)


def intention_in(heading: str) -> str:
    """The word that marks a heading as an intention, or ``""``.

    Examples
    --------
    >>> intention_in("Renewal year (planned)"), intention_in("Dépose prévue"), intention_in("Unplanned removal")
    ('planned', 'prevue', '')
    >>> intention_in("Removed (due to wear)"), intention_in("Renewed (planned/unplanned)")
    ('', '')
    """
    text = " ".join(words_of(heading))
    if _EITHER_WAY.search(text):
        return ""
    words = re.sub(r"\bdue to\b(?! be\b)", "", text).split()  # "Due to wear" gives a cause.
    return next(filter(_INTENTION.fullmatch, words), "")


def without_intention(heading: str) -> str:
    """The words of a heading but for those that mark an intention."""
    return " ".join(word for word in words_of(heading) if not _INTENTION.fullmatch(word))
