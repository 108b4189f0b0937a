"""The observation window that a user states, whose ends may be written like any date in a file."""

import datetime
from typing import NamedTuple

import numpy as np

from railrel._core import checks
from railrel._tables.cells.dates import ANY_ORDER, NO_DATE, NOT_A_DATE, DateReading, Span, iso, read_date
from railrel._tables.cells.text import text_of
from railrel._tables.options import option
from railrel.errors import InputError


class StatedWindow(NamedTuple):
    """The numbers of the first and last day observed; None for an end that was not given."""

    first: float | None
    last: float | None


def observation_window(observed_from: object, observed_until: object, date_order: str | None = None) -> StatedWindow:
    """Check and read the ends of a window. A year or a month alone counts whole.

    Examples
    --------
    >>> [iso(day) for day in observation_window(2015, "Feb 2024")]
    ['2015-01-01', '2024-02-29']
    """
    start = _window_end("observed_from", observed_from, date_order)
    end = _window_end("observed_until", observed_until, date_order)
    if start and end and end.last <= start.first:
        raise InputError(f"observed_until ({iso(end.last)}) must come after observed_from ({iso(start.first)})")
    return StatedWindow(first=start.first if start else None, last=end.last if end else None)


def _window_end(name: str, value: object, date_order: str | None) -> Span | None:
    if value is None:
        return None
    if isinstance(value, np.datetime64):
        value = str(value)
    elif isinstance(value, np.generic):
        value = value.item()
    reading = _reading_of(value)
    spans = {span for order, span in reading.spans.items() if not date_order or order in (ANY_ORDER, date_order)}
    if len(spans) > 1:
        raise InputError(
            f"{name} = {checks.shown(value)} can be read in more than one order; write it as year-month-day, "
            f"or give {option('date_order', 'dmy')}"
        )
    # Outside a spreadsheet, a number such as 20150 is a slip of the finger and not a serial date.
    if not spans or NO_DATE in spans or reading.serial:
        raise InputError(f"{name} must be a date such as '2024-12-31', or a year, not {checks.shown(value)}")
    return spans.pop()


def _reading_of(value: object) -> DateReading:
    if not isinstance(value, str | int | float | datetime.date):
        return NOT_A_DATE
    if value != value:  # NaN, or pandas' NaT.
        return NOT_A_DATE
    return read_date(value, text_of(value))
