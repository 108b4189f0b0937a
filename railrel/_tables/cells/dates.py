"""Dates as people and spreadsheets write them.

A day is a number of days since 1970-01-01, held as a float so that NaN can stand for an empty cell. A year or a month
alone is a `Span` of days. A cell such as 01/02/2024 has one span for each order of day, month and year in which it
is valid, and all of them are kept in its `DateReading`.
"""

import calendar
import datetime
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from railrel._core.types import Bools, Floats
from railrel._tables.cells.text import LONGEST_VALUE, is_placeholder, match_key, without_footnote

ORDERS = ("dmy", "mdy", "ymd")
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
ANY_ORDER = ""
"""Stands for the order of a date that can be read in only one way, such as 31 Aug 2011."""

FIRST_YEAR = 1830
LAST_YEAR = 2200

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_OPEN_ENDED_YEARS = (2999, 3000, 4000, 4712, 8888, 9998, 9999)  # What databases write for "not yet".

# A spreadsheet stores a date as a serial number: a count of days from 1900 or, on older Macs, from 1904.
_SERIAL_OF_EPOCH = 25569
_SERIAL_1904_SHIFT = 1462
_FIRST_SERIAL = 5000  # In 1913. A smaller number is more likely a year or a tonnage.
_LAST_SERIAL = 73050  # The end of 2099.
_LEAST_PACKED_DATE = 1e6  # From here on, a number can only be a date without punctuation, such as 20110831.

_OLDEST_LIKELY_YEARS = 85
"""Read year first, 30/04/01 lies in 1930. A date more than this many years ago rules that order out where another
fits. A lower limit would settle more files, and misread those of very old rails."""

# English, Dutch, German, French, Spanish, Italian, Portuguese and Swedish. Any unique start of three letters will do.
_MONTH_NAMES = (
    "january januari januar janner janvier enero gennaio janeiro",
    "february februari februar fevrier febrero febbraio fevereiro",
    "march maart mrt marz maerz mrz mars marzo marco",
    "april avril abril aprile",
    "may mei mai mayo maggio maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august augustus aout agosto augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # Juin or juillet.
}
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday maandag dinsdag woensdag donderdag vrijdag zaterdag "
    "zondag montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi "
    "dimanche mon tue tues wed thu thur thurs fri sat sun"
)
_FILLERS = frozenset(f"{_WEEKDAYS} st nd rd th er of the de del den le r 年 月 日".split())

_OPEN_ENDED = "|".join(map(str, _OPEN_ENDED_YEARS))
_STANDS_FOR_NO_DATE = re.compile(
    r"0000-00-00|00[-/.]00[-/.]0000|0{8}|0001-01-01|1753-01-01|9999-99-99|9{8}"
    rf"|(?:{_OPEN_ENDED})(?:[-/.]\d\d?[-/.]\d\d?|1231)|\d\d?[-/.]\d\d?[-/.](?:{_OPEN_ENDED})"
)
_NINES = ("2999", "9999")
_ROUGH_YEAR = re.compile(
    r"(?:ca?|circa|approx|approximately|about|abt|around|est|um|etwa|vers|env|omstreeks|rond|hacia|[~≈±])\.? ?(\d{4})"
    r"|(\d{4}) ?\(?(?:\?|ca|circa|approx|est|estimated)\.?\)?",
    re.ASCII | re.IGNORECASE,
)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_TIME_OF_DAY = re.compile(
    r"(?:T|,? (?:at )?)"
    r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"  # Hours, minutes and seconds.
    r" ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt|ces?t|bst)?(?:[-+]\d\d(?::?\d\d)?)?$",  # The time zone.
    re.IGNORECASE,
)
# Four digits with one or two decimals are not among these, for 2011.08 is a month.
_SERIAL = re.compile(r"\d{4,5}[.,]\d{3,}|\d{4,5}[.,]0|\d{5}(?:[.,]\d*)?", re.ASCII)
_DATE_CHARACTERS = re.compile(r"(?:[0-9\s,./'’–‐-]|[^\W\d_])+")
_DIGITS_OR_LETTERS = re.compile(r"[0-9]+|[^\W\d_]+")
_ORDER_IN_HEADING = re.compile(r"(?i)\b([dmyjta])\1{0,3}[-/.]([dmt])\2?[-/.]([dmyjta])\3{0,3}\b")
_ENGLISH_INITIALS = str.maketrans("jat", "yyd")  # Jaar or Jahr, année or año, and Tag.


class Span(NamedTuple):
    """The day that stands for a date, and the first and last day that it can mean."""

    day: float
    first: float
    last: float


NO_DATE = Span(math.nan, math.nan, math.nan)
"""The span of an empty cell."""


class Dates(NamedTuple):
    """A `Span` for each row, in arrays of shape (rows,); NaN where the cell is empty."""

    day: Floats
    first: Floats
    last: Floats

    @property
    def partial(self) -> Bools:
        """The rows that give only a year or a month."""
        return self.last > self.first


class DateReading(NamedTuple):
    """Every way in which a cell can be read as a date."""

    spans: dict[str, Span]
    """The date in each order in which it is valid, or under `ANY_ORDER` alone."""
    short_year: bool = False
    """Whether the century had to be assumed."""
    serial: bool = False
    """Whether the cell was read as a spreadsheet's count of days."""
    rough: bool = False
    """Whether the cell says that its year is an estimate, as ``ca. 1985`` does."""
    placeholder: bool = False
    """Whether the cell is what a database writes for no date, such as 9999-12-31."""

    @property
    def needs_order(self) -> bool:
        """Whether the cell is a date only once the order of day, month and year is chosen."""
        return bool(self.spans) and ANY_ORDER not in self.spans

    def span(self, order: str) -> Span | None:
        """The date in one order, if it is valid that way."""
        return self.spans.get(ANY_ORDER) or self.spans.get(order)


NOT_A_DATE = DateReading({})
_PLACEHOLDER = DateReading({ANY_ORDER: NO_DATE}, placeholder=True)


def iso(day: float) -> str:
    """A day as ``2024-12-31``."""
    return datetime.date.fromordinal(math.floor(day) + _EPOCH).isoformat()


def day_of(year: int, month: int = 1, day: int = 1) -> float:
    """The number of days from 1970-01-01 to a date."""
    return float(datetime.date(year, month, day).toordinal() - _EPOCH)


def serial_of(days: Floats, epoch_1904: bool) -> Floats:
    """The serial numbers under which a spreadsheet stores days."""
    return days + _SERIAL_OF_EPOCH - (_SERIAL_1904_SHIFT if epoch_1904 else 0)


def year_span(year: int) -> Span:
    """The span of a year, for which 1 July stands."""
    return Span(day=day_of(year, 7, 1), first=day_of(year, 1, 1), last=day_of(year, 12, 31))


def read_date(cell: object, text: str, epoch_1904: bool = False) -> DateReading:
    """Every reading of a cell, whose trimmed text is ``text``. A time of day is dropped.

    ``epoch_1904`` says that serial numbers count from 1904.
    """
    if text in _NINES:
        return _PLACEHOLDER
    if isinstance(cell, datetime.date):
        if cell.year in _OPEN_ENDED_YEARS:
            return _PLACEHOLDER
        return _in_any_order(_span(cell.year, cell.month, cell.day))
    if isinstance(cell, int | float) and abs(cell) < _LEAST_PACKED_DATE:
        return _from_number(float(cell), epoch_1904)

    # Most dates in large files are plain ISO dates, which need none of the work below.
    plain = _ISO.fullmatch(text)
    span = _span(*map(int, plain.groups())) if plain else None
    if span:
        return _in_any_order(span)
    return _from_text(text, epoch_1904)


def _from_text(text: str, epoch_1904: bool) -> DateReading:
    if len(text) > LONGEST_VALUE:
        return NOT_A_DATE
    text = _TIME_OF_DAY.sub("", without_footnote(text))
    if is_placeholder(text):
        return _in_any_order(NO_DATE)
    if _STANDS_FOR_NO_DATE.fullmatch(text):
        return _PLACEHOLDER
    rough = _ROUGH_YEAR.fullmatch(text)
    if rough:
        return _in_any_order(_span(int(rough[1] or rough[2])))._replace(rough=True)
    if _SERIAL.fullmatch(text) or (len(text) == 4 and text.isdecimal()):
        return _from_number(float(text.replace(",", ".")), epoch_1904)
    if not _DATE_CHARACTERS.fullmatch(text):
        return NOT_A_DATE

    parts = [match_key(part) if part.isalpha() else part for part in _DIGITS_OR_LETTERS.findall(text)]
    parts = [part for part in parts if part not in _FILLERS]
    for position, part in enumerate(parts):
        if not part.isdecimal():
            return _with_month_name(parts, position)
    return _from_figures(parts)


def _from_number(number: float, epoch_1904: bool) -> DateReading:
    """A year, or a serial date."""
    if number.is_integer() and FIRST_YEAR <= number <= LAST_YEAR:
        return _in_any_order(_span(int(number)))
    if _FIRST_SERIAL <= number <= _LAST_SERIAL:
        day = float(math.floor(number) - _SERIAL_OF_EPOCH)
        if epoch_1904:
            day += _SERIAL_1904_SHIFT
        return _in_any_order(Span(day, day, day), serial=True)
    return NOT_A_DATE


def _with_month_name(parts: list[str], position: int) -> DateReading:
    """A date such as ``31 Aug 2011`` or ``May-12``, whose one word is ``parts[position]``."""
    month = _MONTHS.get(parts[position])
    figures = parts[:position] + parts[position + 1 :]
    if month is None or len(figures) not in (1, 2) or not all(map(str.isdecimal, figures)):
        return NOT_A_DATE
    if len(figures) == 1:
        year = figures[0]
        # "12-May" lacks its year, while "May-12" is how a spreadsheet shows May 2012.
        is_year = position == 0 or len(year) == 4
        span = _span(_year(year), month) if is_year else None
        return _in_any_order(span, short_year=len(year) == 2)
    if len(figures[0]) == 4:
        year, day = figures
    else:
        day, year = figures
    return _in_any_order(_span(_year(year), month, int(day)), short_year=len(year) == 2)


def _from_figures(parts: list[str]) -> DateReading:
    """A date such as ``20110831``, ``05-2000`` or ``01/02/24``, split at its punctuation."""
    if len(parts) == 1 and len(parts[0]) == 8:
        digits = parts[0]
        year_first = _span(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
        if year_first:
            return _in_any_order(year_first)
        parts = [digits[:2], digits[2:4], digits[4:]]
    if len(parts) == 2:
        year, month = parts if len(parts[0]) == 4 else reversed(parts)
        return _in_any_order(_span(int(year), int(month))) if len(year) == 4 else NOT_A_DATE
    if len(parts) != 3:
        return NOT_A_DATE

    left, middle, right = parts
    if len(left) == 4:
        return _in_any_order(_span(int(left), int(middle), int(right)))
    spans = {
        "dmy": _span(_year(right), month=int(middle), day=int(left)),
        "mdy": _span(_year(right), month=int(left), day=int(middle)),
        "ymd": _span(_year(left), month=int(middle), day=int(right)) if len(right) == 2 else None,
    }
    return DateReading({order: span for order, span in spans.items() if span}, short_year=len(right) == 2)


def _in_any_order(span: Span | None, *, short_year: bool = False, serial: bool = False) -> DateReading:
    return DateReading({} if span is None else {ANY_ORDER: span}, short_year, serial)


def _span(year: int, month: int | None = None, day: int | None = None) -> Span | None:
    """The span of a year, a month or a day, if it exists. 1 July stands for a year, and the 15th for a month."""
    if not FIRST_YEAR <= year <= LAST_YEAR:
        return None
    if month is None:
        return year_span(year)
    try:
        if day is None:
            _, last_of_month = calendar.monthrange(year, month)
            return Span(day_of(year, month, 15), first=day_of(year, month, 1), last=day_of(year, month, last_of_month))
        number = day_of(year, month, day)
    except (ValueError, OverflowError):
        return None
    return Span(number, number, number)


def _year(digits: str) -> int:
    """The year that digits spell, or 0. Two digits are the latest such year that is not in the future."""
    if len(digits) == 4:
        return int(digits)
    if len(digits) != 2:
        return 0
    this_year = datetime.date.today().year
    years_ago = (this_year - int(digits)) % 100
    return this_year - years_ago


def order_in(heading: str) -> str | None:
    """The order that a heading states, as in ``Laid (dd/mm/yyyy)`` or ``Einbau (TT.MM.JJJJ)``."""
    found = _ORDER_IN_HEADING.search(heading)
    if not found:
        return None
    order = "".join(found.groups()).lower().translate(_ENGLISH_INITIALS)
    return order if order in ORDERS else None


def likely_orders(readings: Iterable[DateReading]) -> list[str]:
    """The orders in which all the dates are valid, without year first where that would make one very old."""
    undecided = [reading for reading in readings if reading.needs_order]
    orders = [order for order in ORDERS if all(order in reading.spans for reading in undecided)]
    if "ymd" in orders and len(orders) > 1:
        long_ago = day_of(datetime.date.today().year - _OLDEST_LIKELY_YEARS)
        if any(reading.spans["ymd"].day < long_ago for reading in undecided):
            orders.remove("ymd")
    return orders
