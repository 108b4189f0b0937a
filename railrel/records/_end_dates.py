"""Columns of dates that may not have come yet, such as that of a failure or a removal."""

import numpy as np

from railrel._core.types import Bools
from railrel._tables import Dates, Table
from railrel.records._status.vocabulary import NOT_FAILED_WORDS

_NOT_YET_WORDS = (*NOT_FAILED_WORDS, "present", "ongoing", "current")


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
    return table.dates(field, blank=True, blank_words=_NOT_YET_WORDS, may_be_to_come=True)
