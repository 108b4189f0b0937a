"""The user's names for the log's codes of defect types. Codes with the same name become one type."""

from collections.abc import Mapping

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.words import quoted
from railrel._tables import Table, is_figure, match_key, text_of
from railrel.errors import InputError
from railrel.network._files.wildcards import matching


def checked_type_names(given: object) -> dict[str, str]:
    """The name for each code or pattern."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f'type_names must be a dict such as {{"TW": "weld"}}, not {checks.shown(given)}')
    for code, name in given.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"type_names must give a name for {checks.shown(code)}, not {checks.shown(name)}")
    return {text_of(code): name.strip() for code, name in given.items()}


def renamed(log: Table, labels: list[str], type_names: Mapping[str, str]) -> list[str]:
    """Each label's new name. A code that is written in full comes before patterns, and those come in their order."""
    if not type_names:
        return labels
    if not log.has("type"):
        raise InputError(
            f"{log.name} has no column of types for type_names. Name it with {log.naming('type', 'HEADING')}"
        )
    keys = [_key(label) for label in labels]
    new_names: dict[int, str] = {}
    unmatched = []
    for code in sorted(type_names, key=lambda code: "*" in code):
        matches = matching(code, labels) if "*" in code else [key == _key(code) for key in keys]
        new_names = {index: type_names[code] for index, match in enumerate(matches) if match} | new_names
        if not any(matches):
            unmatched.append(code)
    if unmatched:
        log.warn(Caveat("unused_input", f"The log has no type {quoted(unmatched)}, for which type_names has a name."))

    # "Weld" in the log joins the codes that are named "weld".
    spellings = {_key(name): name for name in reversed(list(type_names.values()))}
    names = [new_names.get(index, label) for index, label in enumerate(labels)]
    return [spellings.get(_key(name), name) if name else name for name in names]


def _key(text: str) -> str:
    """A figure keeps its punctuation, for the code 2.11 is not 21.1."""
    return text if is_figure(text) else match_key(text)
