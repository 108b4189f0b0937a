"""The ways in which files spell units. Their sizes are in `railrel._core.units`.

A unit here goes by the name that messages show, such as ``"miles"``. Each tonnage also makes three units of traffic,
such as ``"kt/year"``, ``"kt/month"`` and ``"kt/day"``. Spellings are in lower case, without accents, spaces or
punctuation, so that "Mio. t/a" is looked up as "miota".
"""

from typing import NamedTuple

from railrel._core import units
from railrel._tables.cells.text import words_of

TRAFFIC_UNIT = "mgt/year"


class _Spelled(NamedTuple):
    unit: str
    """Its name in `railrel._core.units`."""
    spellings: str


_TIMES = {
    "years": _Spelled("years", "years year yrs yr y a jaar jaren jahre jahren ans annees anos anni"),
    "months": _Spelled("months", "months month mths mth mo mos maanden monate monaten mois meses mesi"),
    "weeks": _Spelled("weeks", "weeks week wk wks"),
    "days": _Spelled("days", "days day d dagen tage tagen jours dias"),
    "hours": _Spelled("hours", "hours hour hrs hr h"),
}
_LENGTHS = {
    "km": _Spelled("km", "km kilometres kilometers kms"),
    "m": _Spelled("m", "m metres meters metre meter"),
    "cm": _Spelled("cm", "cm"),
    "mm": _Spelled("mm", "mm millimetres millimeters"),
    "miles": _Spelled("mile", "miles mile mi"),
    "chains": _Spelled("chain", "chains ch"),
    "yards": _Spelled("yd", "yards yd yds"),
    "feet": _Spelled("ft", "feet ft"),
    "inches": _Spelled("in", "inches inch in"),
}
_TONNAGES = {
    "mgt": _Spelled("MGT", "mgt mt mtonnes milliongrosstonnes milliontonnes milliont miot miolt mbt emgt"),
    "kt": _Spelled("gross kilotonnes", "kt kilotonnes thousandtonnes 1000t"),
    "tonnes": _Spelled("gross tonnes", "t tonnes tonne grosstonnes"),
    "million short tons": _Spelled("US MGT", "millionshorttons usmgt mgtus"),
}
_PERIODS = {  # What may follow a tonnage.
    "year": _Spelled("years", "year yr y a peryear peryr ayear perannum pa annum jaar jahr an ano anno ar"),
    "month": _Spelled("months", "month permonth"),
    "day": _Spelled("days", "day d perday"),
}
_CONVERTIBLE = _TIMES | _LENGTHS | _TONNAGES


def _units_by_spelling() -> dict[str, str]:
    by_spelling = {"cycles": "cycles"}  # A unit of age that converts to no other.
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
    return _BY_SPELLING.get("".join(words), "")


def conversion(unit: str, wanted: str) -> float | None:
    """How many ``wanted`` make one ``unit``; None where they measure different things, or either is unknown.

    Examples
    --------
    >>> conversion("miles", "km"), conversion("kt/month", "mgt/year"), conversion("years", "mgt")
    (1.609344, 0.012, None)
    """
    if wanted == TRAFFIC_UNIT:
        return _mgt_per_year_in(unit)
    for one_kind in (_TIMES, _LENGTHS, _TONNAGES):
        if unit in one_kind and wanted in one_kind:
            return units.factor(one_kind[unit].unit, one_kind[wanted].unit)
    return None


def _mgt_per_year_in(unit: str) -> float | None:
    tonnage, _, period = unit.partition("/")
    period = period or "year"  # As in "Annual tonnage (MGT)".
    if tonnage not in _TONNAGES or period not in _PERIODS:
        return None
    periods_per_year = units.factor("years", _PERIODS[period].unit)
    return units.factor(_TONNAGES[tonnage].unit, "MGT") * periods_per_year
