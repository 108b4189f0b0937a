"""Text that prints in any console encoding, as when Windows sends the output to a file in a legacy code page."""

import sys
import unicodedata

_STAND_INS = {
    "√": "sqrt ",
    "∞": "infinity",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "→": "->",
    "←": "<-",
    "°": " deg",
    "€": "EUR",
    "£": "GBP",
    "ß": "ss",
    "λ": "lambda",  # Unicode spells it "lamda".
    "Λ": "Lambda",
    "\N{MICRO SIGN}": "u",
    "\N{FRACTION SLASH}": "/",
    "\N{REPLACEMENT CHARACTER}": "?",
    **dict.fromkeys("−–—‐", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
}
"""Greek letters, powers, subscripts and accented letters need no entry: Unicode's own tables spell them."""

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"


def printable(text: str, stream: object = None) -> str:
    """The text with a stand-in for each character that a stream, by default standard output, cannot encode.

    Examples
    --------
    >>> import io
    >>> printable("β ≥ 3 at 30 MPa√m, 10⁻⁴ mm²", io.TextIOWrapper(io.BytesIO(), "ascii"))
    'beta >= 3 at 30 MPa sqrt m, 10^-4 mm^2'
    """
    encoding = getattr(stream or sys.stdout, "encoding", None)
    if not isinstance(encoding, str) or _can_encode(text, encoding):
        return text
    lacking = {character for character in set(text) if not _can_encode(character, encoding)}
    spelled = []
    previous = " "
    for character in text:
        if character in _RAISED and previous in _RAISED and previous in lacking:
            spelled.append(_stand_in(character))  # The rest of a power that is already spelled out.
        elif character in lacking:
            spelled.append(_joint(previous, character) + _stand_in(character))
        else:
            spelled.append(character)
        previous = character
    return "".join(spelled)


def _can_encode(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    except LookupError:  # A stream with an encoding of its own making takes care of itself.
        return True
    return True


def _joint(previous: str, character: str) -> str:
    """What keeps a stand-in apart from the character before it."""
    if character in _RAISED:
        return "^"
    if character == "√" and previous.isalnum():
        return " "
    return ""


def _stand_in(character: str) -> str:
    """A character in ASCII. One with no spelling gets its code, so that two names still differ."""
    if character in _STAND_INS:
        return _STAND_INS[character]
    parts = [part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part)]
    if parts != [character]:
        return "".join(map(_stand_in, parts))
    match unicodedata.name(character, "").split():
        case ["GREEK" | "LATIN", "SMALL", "LETTER", name] | ["LATIN", "SMALL", "LETTER", name, "WITH", *_]:
            if not character.isascii():
                return name.lower()
        case ["GREEK" | "LATIN", "CAPITAL", "LETTER", name] | ["LATIN", "CAPITAL", "LETTER", name, "WITH", *_]:
            return name.capitalize()
    return character.encode("ascii", "backslashreplace").decode()
