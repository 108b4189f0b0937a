"""The values that a user gives in a rule, in which ``*`` stands for any text."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from railrel._tables import is_placeholder


def matching(pattern: str, texts: Sequence[str]) -> list[bool]:
    """Which texts a pattern matches, whatever their case and spacing. Only an empty pattern matches an empty cell.

    Examples
    --------
    >>> matching("br*", ["BR-17", "UT-BR", ""]), matching("*", ["x", "-"]), matching("", ["x", "-"])
    ([True, False, False], [True, False], [False, True])
    """
    if not pattern:
        return [is_placeholder(text) for text in texts]
    wanted = _plain(pattern)
    if "*" not in wanted:
        return [_plain(text) == wanted for text in texts]
    wanted = wanted.replace("[", "[[]").replace("?", "[?]")
    return [not is_placeholder(text) and fnmatchcase(_plain(text), wanted) for text in texts]


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())
