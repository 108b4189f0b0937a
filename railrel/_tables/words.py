"""Headings and words as people type them, and the units that headings carry."""

import re
import unicodedata

PLACEHOLDERS = frozenset(
    {"", "-", "--", "---", "–", "—", "−", ".", "na", "n/a", "n.a.", "nan", "<na>", "nat", "null", "none", "nvt", "\\n"}
    | {"n.v.t.", "(null)", "(blank)", "(none)", "nil", "not applicable"}
)
"""What people and programs write for an empty cell."""

# Invisible marks go, and odd spaces and full-width forms become plain. A superscript must stay one: 350¹ is not 3501.
_PLAIN_FORMS = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\u00ad")),
    **dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], ord(" ")),
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
}
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")

_A_YEAR = "year yr y a peryear peryr ayear perannum pa annum jaar jahr an ano anno ar"
_TONNAGES = {
    "mgt": (1.0, "mgt mt mtonnes milliongrosstonnes milliontonnes milliont miot miolt mbt emgt"),
    "kt": (1e-3, "kt kilotonnes thousandtonnes 1000t"),
    "tonnes": (1e-6, "t tonnes tonne grosstonnes"),
    "million short tons": (0.90718474, "millionshorttons usmgt mgtus"),
}
# Each unit: the unit that it converts to, the factor, and its spellings.
_UNITS: dict[str, tuple[str, float, str]] = {
    "years": ("days", 365.25, "years year yrs yr y a jaar jaren jahre jahren ans annees anos anni"),
    "months": ("days", 365.25 / 12, "months month mths mth mo mos maanden monate monaten mois meses mesi"),
    "weeks": ("days", 7.0, "weeks week wk wks"),
    "days": ("days", 1.0, "days day d dagen tage tagen jours dias"),
    "hours": ("days", 1 / 24, "hours hour hrs hr h"),
    "cycles": ("cycles", 1.0, "cycles"),
    "km": ("m", 1000.0, "km kilometres kilometers kms"),
    "m": ("m", 1.0, "m metres meters metre meter"),
    "cm": ("m", 0.01, "cm"),
    "mm": ("m", 0.001, "mm millimetres millimeters"),
    "miles": ("m", 1609.344, "miles mile mi"),
    "chains": ("m", 20.1168, "chains ch"),
    "yards": ("m", 0.9144, "yards yd yds"),
    "feet": ("m", 0.3048, "feet ft"),
    "inches": ("m", 0.0254, "inches inch in"),
}
for _name, (_factor, _spellings) in _TONNAGES.items():
    _UNITS[_name] = ("mgt", _factor, _spellings)
    for _span, _times, _ends in (
        ("year", 1.0, _A_YEAR.split()),
        ("month", 12.0, ("month", "permonth")),
        ("day", 365.25, ("day", "d", "perday")),
    ):
        _rates = " ".join(spelling + end for spelling in _spellings.split() for end in _ends)
        _UNITS[f"{_name}/{_span}"] = ("mgt/year", _factor * _times, _rates)
_BY_SPELLING = {spelling: name for name, (_, _, spellings) in _UNITS.items() for spelling in spellings.split()}


def tidy(text: str) -> str:
    """Text without invisible marks, odd spaces, or the guards that keep a spreadsheet from converting it."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN_FORMS))
    text = text.strip()
    if text.startswith("'") and text.count("'") % 2:
        return text[1:].strip()
    if len(text) > 1 and text.endswith('"') and text.startswith(('"', '="')):
        return text[text.index('"') + 1 : -1].strip()
    return text


def text_of(cell: object) -> str:
    """A cell as trimmed text, in which a whole number has no decimals."""
    if isinstance(cell, str):
        return tidy(cell)
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).removesuffix(" 00:00:00")


def words_of(text: str) -> list[str]:
    """The words of a heading, in lower case and without accents."""
    text = _CAMEL_CASE.sub(" ", text[:200])
    if not text.isascii():
        text = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return _WORD.findall(text.casefold())


def key(text: str) -> str:
    """What is left of a word or heading without case, accents, spaces and punctuation."""
    return "".join(words_of(text)) or text.strip()


def split_brackets(heading: str) -> tuple[str, str]:
    """A heading without what stands in brackets, and what stands in them."""
    return _BRACKETS.sub(" ", heading), " ".join(_BRACKETS.findall(heading)).strip()


def known_unit(text: str) -> str:
    """The unit that the text spells, or nothing."""
    words = words_of(text)
    return _BY_SPELLING.get("".join(words[1:] if len(words) > 1 and words[0] == "in" else words), "")


def conversion(unit: str, wanted: str) -> float | None:
    """The factor from one unit to another, or None where they measure different things."""
    if wanted == "mgt/year" and f"{unit}/year" in _UNITS:  # As in "Annual tonnage (MGT)".
        unit = f"{unit}/year"
    if unit not in _UNITS or wanted not in _UNITS or _UNITS[unit][0] != _UNITS[wanted][0]:
        return None
    return _UNITS[unit][1] / _UNITS[wanted][1]


def option(name: str, value: str | bool) -> str:
    """An option as both a script and the command line spell it."""
    flag = f"--{name.replace('_', '-')}"
    if value is True:
        return f"{name}=True ({flag})"
    typed = f'"{value}"' if re.search(r"[^\w.,-]", str(value)) else value
    return f'{name}="{value}" ({flag} {typed})'


def column_option(argument: str, field: str, heading: str | None) -> str:
    """The option that names a column, or says that there is none, in a script and on the command line."""
    if not argument:
        return f"the heading {field!r}"
    flag = f"--{argument.removesuffix('s').replace('_', '-')}"
    if heading is None:
        return f'{argument}={{"{field}": None}} ({flag} {field}=)'
    return f'{argument}={{"{field}": "{heading}"}} ({flag} "{field}={heading}")'


def listed(items: list[str], most: int = 12) -> str:
    """Quoted items, of which only the first few are shown."""
    shown = ", ".join(repr(item if len(item) <= 50 else f"{item[:47]}...") for item in items[:most])
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown
