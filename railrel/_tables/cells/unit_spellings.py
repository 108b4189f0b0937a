"""The ways in which files spell units. Their sizes are in `railrel._core.units`.

A unit here goes by the name that messages show, such as ``"miles"``. Each tonnage also makes units of traffic,
such as ``"kt/year"`` and ``"kt/day"``. Spellings are in lower case, without accents, spaces or
punctuation, so that "Mio. t/a" is looked up as "miota".
"""

from typing import NamedTuple

from railrel._core import units
from railrel._tables.cells.text import words_of

TRAFFIC_UNIT = "mgt/year"
GROSS_TONS = "million gross tons"
"""The American term, in which a ton is a short ton. Others may mean tonnes by it, so its reading is reported.

It is this unit only in a heading's brackets. As the heading's own words, it is MGT spelled out."""

_KINDS_OF_LENGTH = ("track", "route", "line", "linear")  # As in "track miles". A rail mile is half of one.
_UNCONVERTED = {
    "cycles": "cycles",
    "degrees": "degrees degree deg",
    "miles.chains": "mileschains milesandchains milechain mich mch",
    "miles.yards": "milesyards milesandyards milesyds miyd",
}


class _Spelled(NamedTuple):
    unit: str
    """Its name in `railrel._core.units`."""
    spellings: str
    share: float = 1.0
    """How many of that unit it is."""


_TIMES = {
    "years": _Spelled("years", "years year yrs yr y a jaar jaren jahre jahren ans annees anos anni"),
    "months": _Spelled("months", "months month mths mth mo mos maanden monate monaten mois meses mesi"),
    "weeks": _Spelled("weeks", "weeks week wk wks"),
    "days": _Spelled("days", "days day d dagen tage tagen jours dias"),
    "hours": _Spelled("hours", "hours hour hrs hr h"),
}
_LENGTHS = {
    "km": _Spelled("km", "km kilometres kilometers kms kilometre kilometer"),
    "m": _Spelled("m", "m metres meters metre meter"),
    "cm": _Spelled("cm", "cm"),
    "mm": _Spelled("mm", "mm millimetres millimeters"),
    "miles": _Spelled("mile", "miles mile mi"),
    "chains": _Spelled("chain", "chains ch"),
    "yards": _Spelled("yd", "yards yd yds"),
    "feet": _Spelled("ft", "feet ft foot"),
    "inches": _Spelled("in", "inches inch in"),
}
_TONNAGES = {
    "mgt": _Spelled("MGT", "mgt mt mtonnes milliongrosstonnes milliontonnes milliont miot miolt mbt emgt"),
    "kt": _Spelled("gross kilotonnes", "kt kilotonnes thousandtonnes 1000t"),
    "tonnes": _Spelled("gross tonnes", "t tonnes tonne grosstonnes"),
    "million short tons": _Spelled(
        "US MGT", "millionshorttons usmgt mgtus mgtshorttons millionustons milliongrossshorttons"
    ),
    GROSS_TONS: _Spelled("US MGT", "milliongrosstons"),
    "short tons": _Spelled("US MGT", "shorttons shortton ustons grossshorttons", share=1e-6),
}
_PERIODS = {  # What may follow a tonnage.
    "year": _Spelled(
        "years", "year yr y a peryear peryr ayear perannum pa annum jaar jahr an ano anno ar projahr perjaar paran"
    ),
    "month": _Spelled("months", "month permonth maand monat mois mes mese"),
    "week": _Spelled("weeks", "week wk perweek aweek woche prowoche semaine parsemaine semana settimana vecka"),
    "day": _Spelled("days", "day d perday aday dag perdag tag protag jour parjour dia pordia giorno dygn"),
}
_CONVERTIBLE = _TIMES | _LENGTHS | _TONNAGES


def _units_by_spelling() -> dict[str, str]:
    by_spelling = {spelling: name for name, spellings in _UNCONVERTED.items() for spelling in spellings.split()}
    for name, row in _CONVERTIBLE.items():
        by_spelling |= dict.fromkeys(row.spellings.split(), name)
    for tonnage, amount in _TONNAGES.items():
        for period, ending in _PERIODS.items():
            rates = [start + end for start in amount.spellings.split() for end in ending.spellings.split()]
            by_spelling |= dict.fromkeys(rates, f"{tonnage}/{period}")
    return by_spelling


_BY_SPELLING = _units_by_spelling()


def known_unit(text: str) -> str:
    """The unit that the text spells, or ``""``.

    Examples
    --------
    >>> known_unit("Mio. t/a"), known_unit("in miles"), known_unit("in"), known_unit("approx.")
    ('mgt/year', 'miles', 'inches', '')
    """
    words = words_of(text)
    if len(words) > 1 and words[0] == "in":
        words = words[1:]
    if len(words) > 1 and words[0] in _KINDS_OF_LENGTH:
        unit = _BY_SPELLING.get("".join(words[1:]), "")
        return unit if is_length(unit) else ""
    return _BY_SPELLING.get("".join(words), "")


def is_length(unit: str) -> bool:
    """Whether a unit measures length."""
    return unit in _LENGTHS


def is_tonnage(unit: str) -> bool:
    """Whether a unit measures tonnage, and not tonnage over a period."""
    return unit in _TONNAGES


def is_us_unit(unit: str) -> bool:
    """Whether a unit is a US or imperial one."""
    return unit.startswith(("miles", "chains", "yards", "feet", "inches")) or "tons" in unit


def conversion(unit: str, wanted: str) -> float | None:
    """How many ``wanted`` make one ``unit``; None where they measure different things, or either is unknown.

    Examples
    --------
    >>> conversion("miles", "km"), conversion("kt/month", "mgt/year"), conversion("years", "mgt")
    (1.609344, 0.012, None)
    """
    if unit == wanted:
        return 1.0
    if wanted == TRAFFIC_UNIT:
        return _mgt_per_year_in(unit)
    for one_kind in (_TIMES, _LENGTHS, _TONNAGES):
        if unit in one_kind and wanted in one_kind:
            return units.factor(one_kind[unit].unit, one_kind[wanted].unit) * one_kind[unit].share
    return None


def _mgt_per_year_in(unit: str) -> float | None:
    tonnage, _, period = unit.partition("/")
    period = period or "year"  # As in "Annual tonnage (MGT)".
    if tonnage not in _TONNAGES or period not in _PERIODS:
        return None
    periods_per_year = units.factor("years", _PERIODS[period].unit)
    return units.factor(_TONNAGES[tonnage].unit, "MGT") * _TONNAGES[tonnage].share * periods_per_year
