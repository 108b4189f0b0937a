"""Columns of dates that may not have come yet, such as that of a failure or a removal."""

import numpy as np

from railrel._core.types import Bools
from railrel._tables import Dates, Table, day_of
from railrel.records._status.vocabulary import NOT_FAILED_WORDS

_NOT_YET_WORDS = (*NOT_FAILED_WORDS, "present", "ongoing", "current")

# A formula that looks up an empty cell gives 0, which a spreadsheet shows as a day about the start of 1900.
_DAY_ZERO_TEXTS = frozenset(
    {"0", "00:00:00", "1900-01-00", "00/01/1900", "00.01.1900", "00-01-1900", "0-1-1900", "1/0/1900"}
)
_EARLIEST_DAY_ZERO = day_of(1899, 12, 30)
_LATEST_DAY_ZERO = day_of(1900, 1, 1)


def no_dates(rows: int) -> Dates:
    """A column of empty cells."""
    return Dates(*np.full((len(Dates._fields), rows), np.nan))


def dates_where(chosen: Bools, dates: Dates, others: Dates) -> Dates:
    """The first dates in the chosen rows, and the others elsewhere."""
    return Dates(*(np.where(chosen, one, other) for one, other in zip(dates, others, strict=True)))


def optional_dates(table: Table, field: str) -> Dates:
    """The dates of a field, with NaN where a cell says that there is none or the whole column is missing."""
    if not table.has(field):
        return no_dates(len(table))
    dates = table.dates(field, blank=True, blank_words=(*_NOT_YET_WORDS, *_DAY_ZERO_TEXTS))
    column = table.column(field)
    day_zero = (dates.first >= _EARLIEST_DAY_ZERO) & (dates.last <= _LATEST_DAY_ZERO)
    if not _DAY_ZERO_TEXTS.isdisjoint(column.texts):
        day_zero |= column.where(lambda text: text in _DAY_ZERO_TEXTS)
    if not day_zero.any():
        return dates

    if (column.blank() & table.kept).any():
        problem = "may mean no date, as the empty cells do, or an unknown one"
        table.refuse(day_zero, problem, field, "Empty or correct it")
    table.impute(day_zero, f"{table.heading(field)} is a spreadsheet's day zero: taken as empty")
    return Dates(*(np.where(day_zero, np.nan, days) for days in dates))
