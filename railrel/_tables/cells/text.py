"""Cells and headings as people type them."""

import re
import unicodedata
from typing import NamedTuple

LONGEST_HEADING = 200
"""In characters. Longer text is prose: it names no column, and only this much of it is searched for words."""

LONGEST_VALUE = 60
"""In characters. A longer cell is no number or date, and would only make the regular expressions slow."""

_PLACEHOLDERS = frozenset(
    {"", "-", "--", "---", "–", "—", "−", ".", "na", "n/a", "n.a.", "nan", "<na>", "nat", "null", "none", "nvt", "\\n"}
    | {"n.v.t.", "(null)", "(blank)", "(none)", "nil", "not applicable"}
)

# Unicode's own compatibility form (NFKC) would do all this, but it also lowers superscripts, and 350¹ is not 3501.
_INVISIBLE_MARKS = "\ufeff\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\u00ad"
_ODD_SPACES = [0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000]
_FULL_WIDTH_FORMS = range(0xFF01, 0xFF5F)
_FULL_WIDTH_OFFSET = 0xFEE0  # From each ASCII character to its full-width form.
_PLAIN_FORMS = {
    **dict.fromkeys(map(ord, _INVISIBLE_MARKS)),
    **dict.fromkeys(_ODD_SPACES, ord(" ")),
    **{code: code - _FULL_WIDTH_OFFSET for code in _FULL_WIDTH_FORMS},
}

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")
# A raised figure after a value or a word. After 10 or a unit of length it is a power.
_FOOTNOTE = re.compile(r"(?<![⁰¹²³⁴-⁹])(?<!\b10)(?<![x×]10)(?<![\W_]m)(?<![mck]m)(?<!\bin) ?[⁰¹²³⁴-⁹]+⁾?$")
_FIGURE = re.compile(r"([<>≤≥]=? ?)?[-+]?[.,]?\d[\d\s.,'/:-]*([eE][-+]?\d+)?\+?")


class Bracketed(NamedTuple):
    """The two parts of a heading such as ``Age (MGT)``."""

    outside: str
    inside: str


def text_of(cell: object) -> str:
    """A cell as trimmed text, in which a whole number has no decimals and a date has no midnight."""
    if isinstance(cell, str):
        return _tidy(cell)
    if cell is None or cell != cell:  # NaN, or pandas' NaT.
        return ""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).removesuffix(" 00:00:00")


def _tidy(text: str) -> str:
    """Text without invisible marks, odd spaces, or the guards that keep a spreadsheet from converting it.

    The guards are a leading apostrophe, as in ``'007``, and quotes, as in ``="007"``.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN_FORMS))
    text = text.strip()
    if text.startswith("'") and text.count("'") % 2:
        return text[1:].strip()
    if len(text) > 1 and text.endswith('"') and text.startswith(('"', '="')):
        return text[text.index('"') + 1 : -1].strip()
    return text


def is_placeholder(text: str) -> bool:
    """Whether text is what people and programs write for an empty cell, such as a dash, ``n/a`` or nothing."""
    return text.casefold() in _PLACEHOLDERS


def without_footnote(text: str) -> str:
    """Text without the raised figure at its end that points to a footnote.

    Examples
    --------
    >>> without_footnote("18²"), without_footnote("10⁶"), without_footnote("mm²")
    ('18', '10⁶', 'mm²')
    """
    if text.isascii() or len(text) > LONGEST_HEADING:
        return text
    return _FOOTNOTE.sub("", text) or text


def is_figure(text: str) -> bool:
    """Whether text looks like a number, a bound such as ``>500``, or a date in figures. It need not be valid."""
    return _FIGURE.fullmatch(text) is not None


def words_of(text: str) -> list[str]:
    """The words of a heading, in lower case and without accents.

    Examples
    --------
    >>> words_of("duréeDeVie_MGT")
    ['duree', 'de', 'vie', 'mgt']
    """
    text = _CAMEL_CASE.sub(" ", text[:LONGEST_HEADING])
    if not text.isascii():
        text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return _WORD.findall(text.casefold())


def match_key(text: str) -> str:
    """The form in which words are compared: without case, accents, spaces and punctuation.

    Text of symbols alone, such as a tick, stays as it is.
    """
    return "".join(words_of(text)) or text.strip()


def split_brackets(heading: str) -> Bracketed:
    """Part a heading into what stands outside brackets and what stands inside them."""
    return Bracketed(outside=_BRACKETS.sub(" ", heading), inside=" ".join(_BRACKETS.findall(heading)).strip())
