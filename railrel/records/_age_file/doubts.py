"""Signs that a column of an age file has been misunderstood or overlooked. Each gives a warning, and no more."""

import re

from railrel._core.caveats import Caveat
from railrel._core.words import quoted
from railrel._tables import FIRST_YEAR, LAST_YEAR, Table, is_figure, words_of
from railrel.records._age_file.failures import first_texts
from railrel.records._lives import Lives

_WORDS_FOR_AGE = re.compile(r"\b(age|life\w*|mgt|tonnage|cum\w*|accum\w*)\b")
_WORDS_FOR_FIELD = {
    "count": re.compile(r"\b(number|num|no|nr|n|count|weights?|amount|qty|quantity)\b"),
    "entry": re.compile(r"\b(entry|entered|start|trunc\w*)\b"),
    "upper": re.compile(r"\b(upper|max|end)\b"),
}


def warn_of_doubts(table: Table, lives: Lives) -> None:
    """Add the warnings, once every column that will be used has been read."""
    identifiers = table.candidates.get("id", ())
    # A column that was set aside as planned has its own warning.
    positions = [position for position in table.unused_columns() if position not in table.set_aside]
    unused = [table.headings[position] for position in positions if position not in identifiers]
    unused = [heading for heading in unused if heading]
    status_is_settled = not {"event", "censored", "failures"}.isdisjoint([*table.used, *table.named])
    unreported = [heading for heading in unused if not any(repr(heading) in warning for warning in table.warnings)]
    if unreported and lives.event.all() and not status_is_settled:
        text = f"No column gives a status, so every row was read as a failure. Not used: {quoted(unreported)}."
        table.warn(Caveat("assumed_value", text))
    for position in positions:
        _warn_of_overlooked_field(table, position)
    _warn_of_doubtful_ages(table, lives, unused)


def _has_word(heading: str, words: re.Pattern[str]) -> bool:
    return words.search(" ".join(words_of(heading))) is not None


def _warn_of_overlooked_field(table: Table, position: int) -> None:
    """An unused column of figures whose heading hints at a field that is missing."""
    heading = table.headings[position]
    for field, words in _WORDS_FOR_FIELD.items():
        if table.has(field) or field in table.named or not _has_word(heading, words):
            continue
        texts = first_texts(table.columns[position])
        is_identifier = field == "count" and len(set(texts)) == len(texts)  # As under "Weld no".
        if any(map(is_figure, texts)) and not is_identifier:
            text = f"The column {heading!r} was not used. If it is the {field}, give {table.naming(field, heading)}."
            table.warn(Caveat("unused_input", text))


def _warn_of_doubtful_ages(table: Table, lives: Lives, unused: list[str]) -> None:
    """The column that was read as ages may hold years, traffic, or the wrong one of two kinds of age."""
    heading = table.heading("time")
    # The first age alone nearly always settles it, and saves two passes over the column.
    if lives.time[0] > FIRST_YEAR and lives.time.min() > FIRST_YEAR and lives.time.max() < LAST_YEAR:
        text = f"The values under {heading!r} look like calendar years, but were read as ages."
        table.warn(Caveat("suspect_data", text))
    if table.is_guess("time"):
        if table.has("installed") and lives.unit not in ("years", "months", "days"):
            text = f"{heading!r} was read as each rail's age, the total since it was laid, and not as traffic a year."
            table.warn(Caveat("suspect_unit", text))
        for other in unused:
            if _has_word(other, _WORDS_FOR_AGE):
                text = (
                    f"The ages were read from {heading!r}. If they are {other!r}, give {table.naming('time', other)}."
                )
                table.warn(Caveat("unused_input", text))
    if table.has("mgt_per_year") and lives.unit == "mgt" and not table.unit("time").unit:
        text = f"The ages under {heading!r} were taken to be in MGT already; the traffic a year was not used."
        table.warn(Caveat("suspect_unit", text))
