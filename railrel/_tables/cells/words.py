"""Words that stand for a state, such as "broken" or "Y", and the user's own explanations of them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from railrel._core import checks
from railrel._core.words import inflected, quoted
from railrel._tables.cells.numbers import read_number
from railrel._tables.cells.text import is_placeholder, match_key
from railrel._tables.options import flag
from railrel.errors import InputError

YES_WORDS = ("1", "yes", "y", "true", "t", "x", "✓", "✔", "ja", "j", "oui", "si", "sim", "waar", "wahr", "vrai")
NO_WORDS = ("0", "no", "n", "false", "nee", "nein", "non", "nao", "onwaar", "falsch", "faux")


def word_key(text: str) -> str:
    """A cell in the form in which words are looked up: 1.0 is "1", and a dash is empty."""
    if is_placeholder(text):
        return ""
    reading = read_number(text, text)
    if reading.is_number:
        has_decimal_comma = reading.point is None or (reading.is_ambiguous and "," in text)
        return f"{reading.comma if has_decimal_comma else reading.point:g}"
    return text if "?" in text else match_key(text)  # "Failed?" is not "failed".


class WordsOption(NamedTuple):
    """The option by which the users of a reader explain their own words."""

    argument: str
    """Its name in Python, such as ``status_words``. Its flag is the singular."""
    meanings: Sequence[str]
    """What a word may be said to mean."""

    def checked(self, given: object) -> dict[str, str]:
        """The meaning of each of the user's words, by `word_key`."""
        if given is None:
            return {}
        if not isinstance(given, Mapping):
            example = f'{{"B": "{self.meanings[0]}"}}'
            raise InputError(f"{self.argument} must be a dict such as {example}, not {checks.shown(given)}")
        noun = self.argument.removesuffix("s").replace("_", " ")
        for word, meaning in given.items():
            checks.choice(f"the meaning of the {noun} {word!r}", meaning, self.meanings)
        return {word_key(str(word).strip()): meaning for word, meaning in given.items()}

    def how_to_explain(self, words: Iterable[str]) -> str:
        """The end of a message that asks what some words mean."""
        distinct = sorted(set(words))
        first, *others = self.meanings
        alternatives = " or ".join(f'"{meaning}"' for meaning in others)
        return (
            f"what {quoted(distinct)} {inflected(len(distinct), 'means', 'mean')} with "
            f'{self.argument}={{"WORD": "{first}"}} ({flag(self.argument.removesuffix("s"))} WORD={first}), '
            f"or {alternatives}"
        )
