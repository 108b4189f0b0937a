"""A small TOML file, as people's editors save it."""

import re
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from railrel._core.caveats import Caveat
from railrel._tables import to_utf8
from railrel.errors import InputError

_MAX_BYTES = 1_000_000
_BEFORE_A_VALUE = re.compile(r"^[\w \xa0]*=[ \xa0]*", re.MULTILINE)


class Settings(NamedTuple):
    """The content of a settings file, and any doubt about how it was read."""

    values: dict[str, Any]
    warnings: tuple[Caveat, ...]


def _tidied(text: str) -> str:
    """Without what TOML forbids and an editor does not show: other line ends, and no-break spaces at a key."""
    return _BEFORE_A_VALUE.sub(lambda found: found[0].replace("\xa0", " "), re.sub("\r\n?", "\n", text))


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except ValueError:
        raise InputError(f"cannot read {str(path)!r}: that is not a file name") from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is too large for a settings file; is it one of the tables?")
    return data


def read_toml(path: Path) -> Settings:
    """The content of a file, whatever its keys."""
    data = _content(path)
    try:
        text = to_utf8(str(path), data, None)
    except InputError:  # Its advice is for tables.
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    guess = f"{path} is not UTF-8, and was read as {text.encoding}." if text.is_guess else ""
    try:
        document = tomllib.loads(_tidied(text.data.decode()))
        shown = repr(document)  # A message must be able to quote any value: hexadecimal has no limit on its digits.
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = 'Write text in quotes ("EUR"), and numbers as 0.04 or 250_000'
        raise InputError(f"{guess} {path} is not valid TOML: {error}. {advice}".lstrip()) from None
    except ValueError:
        raise InputError(f"{path} has a number with thousands of digits; correct it") from None
    example = next((part for part in shown.split("'") if guess and not part.isascii()), "")  # Comments do not matter.
    if not example:
        return Settings(document, ())
    return Settings(document, (Caveat("assumed_value", f"{guess} If {example!r} looks wrong, save it as UTF-8."),))
