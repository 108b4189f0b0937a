"""Dates as people and spreadsheets write them. A date is a number of days since 1970-01-01."""

import calendar
import datetime
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._core.types import Bools, Floats
from railrel._tables.words import PLACEHOLDERS, key, option, text_of
from railrel.errors import InputError

ORDERS = ("dmy", "mdy", "ymd")
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
FIRST_YEAR, LAST_YEAR = 1830, 2200

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25569
_SERIAL_1904_SHIFT = 1462
_SERIALS = (5000, 73050)  # 1913 to 2099. A smaller number is more likely a year or a tonnage.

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
    if name[:length] != "jui"
}
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday maandag dinsdag woensdag donderdag vrijdag \
zaterdag zondag montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi \
samedi dimanche mon tue tues wed thu thur thurs fri sat sun"
_FILLERS = frozenset(f"{_WEEKDAYS} st nd rd th er of the de del den le r 年 月 日".split())
_NO_DATE = re.compile(r"0000-00-00|00[-/.]00[-/.]0000|0{8}|9999-?12-?31|31[-/.]12[-/.]9999|12/31/9999")
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_TIME_OF_DAY = re.compile(
    r"(?:T|,? (?:at )?)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt|ces?t|bst)?"
    r"(?:[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_SERIAL = re.compile(r"\d{4,5}[.,]\d{3,}|\d{4,5}[.,]0|\d{5}(?:[.,]\d*)?", re.ASCII)
_PART = re.compile(r"[0-9]+|[^\W\d_]+")
_PUNCTUATION = re.compile(r"(?:[0-9\s,./'’–‐-]|[^\W\d_])+")


class Span(NamedTuple):
    """The day that stands for a date, and the first and last day that it can mean."""

    day: float
    first: float
    last: float


EMPTY = Span(math.nan, math.nan, math.nan)


class Dates(NamedTuple):
    """A `Span` for each row; NaN where the cell is empty."""

    day: Floats
    first: Floats
    last: Floats

    @property
    def partial(self) -> Bools:
        """The rows that give only a year or a month."""
        return self.last > self.first


class DateReading(NamedTuple):
    """A cell's date under each order in which it is valid; under "" where the order does not matter."""

    spans: dict[str, Span]
    short_year: bool = False
    serial: bool = False


def iso(day: float) -> str:
    """A day as ``2024-12-31``."""
    return datetime.date.fromordinal(math.floor(day) + _EPOCH).isoformat()


def day_of(year: int, month: int = 1, day: int = 1) -> float:
    """The number of a day."""
    return float(datetime.date(year, month, day).toordinal() - _EPOCH)


def _span(year: int, month: int | None = None, day: int | None = None) -> Span | None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        return None
    if month is None:
        return Span(day_of(year, 7), day_of(year), day_of(year, 12, 31))
    try:
        first = day_of(year, month, 1 if day is None else day)
    except (ValueError, OverflowError):
        return None
    if day is None:
        return Span(first + 14, first, first + calendar.monthrange(year, month)[1] - 1)
    return Span(first, first, first)


def _year(digits: str) -> int:
    """A year of two digits is the latest such year that is not in the future."""
    if len(digits) != 2:
        return int(digits) if len(digits) == 4 else 0
    this_year = datetime.date.today().year
    return this_year - (this_year - int(digits)) % 100


def _only(span: Span | None, short_year: bool = False, serial: bool = False) -> DateReading:
    return DateReading({} if span is None else {"": span}, short_year, serial)


def _from_number(number: float, epoch_1904: bool) -> DateReading:
    if number.is_integer() and FIRST_YEAR <= number <= LAST_YEAR:
        return _only(_span(int(number)))
    if _SERIALS[0] <= number <= _SERIALS[1]:
        day = float(math.floor(number) - _SERIAL_OF_EPOCH + _SERIAL_1904_SHIFT * epoch_1904)
        return _only(Span(day, day, day), serial=True)
    return DateReading({})


def _with_month_name(parts: list[str], position: int) -> DateReading:
    month = _MONTHS.get(parts[position])
    figures = parts[:position] + parts[position + 1 :]
    if month is None or len(figures) not in (1, 2) or not all(map(str.isdecimal, figures)):
        return DateReading({})
    if len(figures) == 1:  # "12-May" lacks its year, while "May-12" is how a spreadsheet shows May 2012.
        known = position == 0 or len(figures[0]) == 4
        return _only(_span(_year(figures[0]), month) if known else None, len(figures[0]) == 2)
    day, year = figures[::-1] if len(figures[0]) == 4 else figures
    return _only(_span(_year(year), month, int(day)), len(year) == 2)


def _from_figures(parts: list[str]) -> DateReading:
    if len(parts) == 1 and len(digits := parts[0]) == 8:
        if span := _span(int(digits[:4]), int(digits[4:6]), int(digits[6:])):
            return _only(span)
        parts = [digits[:2], digits[2:4], digits[4:]]
    if len(parts) == 2:
        year, month = parts if len(parts[0]) == 4 else parts[::-1]
        return _only(_span(int(year), int(month)) if len(year) == 4 else None)
    if len(parts) != 3:
        return DateReading({})
    a, b, c = parts
    if len(a) == 4:
        return _only(_span(int(a), int(b), int(c)))
    spans = {
        "dmy": _span(_year(c), int(b), int(a)),
        "mdy": _span(_year(c), int(a), int(b)),
        "ymd": _span(_year(a), int(b), int(c)) if len(c) == 2 else None,
    }
    return DateReading({order: span for order, span in spans.items() if span}, len(c) == 2)


def read_date(cell: object, text: str, epoch_1904: bool = False) -> DateReading:
    """Every reading of a cell, whose trimmed text is ``text``. A time of day is dropped."""
    if isinstance(cell, datetime.date):
        return _only(EMPTY if cell.year == 9999 else _span(cell.year, cell.month, cell.day))
    if isinstance(cell, int | float) and abs(cell) < 1e6:
        return _from_number(float(cell), epoch_1904)
    if (plain := _ISO.fullmatch(text)) and (span := _span(int(plain[1]), int(plain[2]), int(plain[3]))):
        return DateReading({"": span})
    if len(text) > 60:
        return DateReading({})
    text = _TIME_OF_DAY.sub("", text)
    if text.casefold() in PLACEHOLDERS or _NO_DATE.fullmatch(text):
        return _only(EMPTY)
    if _SERIAL.fullmatch(text) or (len(text) == 4 and text.isdecimal()):
        return _from_number(float(text.replace(",", ".")), epoch_1904)
    if not _PUNCTUATION.fullmatch(text):
        return DateReading({})
    parts = [key(part) if part.isalpha() else part for part in _PART.findall(text)]
    parts = [part for part in parts if part not in _FILLERS]
    named = [i for i, part in enumerate(parts) if not part.isdecimal()]
    return _with_month_name(parts, named[0]) if named else _from_figures(parts)


def order_in(heading: str) -> str | None:
    """The order that a heading states, as in ``Laid (dd/mm/yyyy)``."""
    found = re.search(r"(?i)\b([dmyjta])\1{0,3}[-/.]([dmt])\2?[-/.]([dmyjta])\3{0,3}\b", heading)
    order = "".join(found.groups()).lower().translate(str.maketrans("jat", "yyd")) if found else None
    return order if order in ORDERS else None


def likely_orders(readings: Iterable[DateReading]) -> list[str]:
    """The orders that the dates allow. Year first must also put no two-digit year just past the present."""
    open_readings = [reading for reading in readings if reading.spans and "" not in reading.spans]
    orders = [order for order in ORDERS if all(order in reading.spans for reading in open_readings)]
    if "ymd" in orders and len(orders) > 1:
        long_ago = day_of(datetime.date.today().year - 85)
        if any(reading.spans["ymd"].day < long_ago for reading in open_readings):
            orders.remove("ymd")
    return orders


def _window_end(name: str, value: object, date_order: str | None) -> Span | None:
    if value is None:
        return None
    if isinstance(value, np.datetime64):
        value = str(value)
    elif isinstance(value, np.generic):
        value = value.item()
    known = isinstance(value, str | int | float | datetime.date) and value == value
    reading = read_date(value, text_of(value)) if known else DateReading({})
    spans = {span for order, span in reading.spans.items() if not date_order or order in ("", date_order)}
    if len(spans) > 1:
        raise InputError(
            f"{name} = {checks.shown(value)} can be read in more than one order; write it as year-month-day, "
            f"or give {option('date_order', 'dmy')}"
        )
    if not spans or EMPTY in spans or reading.serial:
        raise InputError(f"{name} must be a date such as '2024-12-31', or a year, not {checks.shown(value)}")
    return spans.pop()


def observation_window(
    observed_from: object, observed_until: object, date_order: str | None = None
) -> tuple[float | None, float | None]:
    """The first and last day observed. A year or a month alone counts whole."""
    start = _window_end("observed_from", observed_from, date_order)
    end = _window_end("observed_until", observed_until, date_order)
    if start and end and end.last <= start.first:
        raise InputError(f"observed_until ({iso(end.last)}) must come after observed_from ({iso(start.first)})")
    return start.first if start else None, end.last if end else None
