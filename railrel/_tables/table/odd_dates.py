"""Dates that are valid, but probably do not mean the day that they show."""

import datetime
import re

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats
from railrel._tables.cells.dates import Dates, day_of, iso, serial_of, year_span
from railrel._tables.options import option
from railrel._tables.sources.row_numbers import rows_named
from railrel._tables.table.row_log import RowLog
from railrel.errors import InputError

# A formula that looks up an empty cell gives 0, which a spreadsheet shows as a day about the start of 1900.
DAY_ZERO_TEXTS = frozenset(
    {"0", "00:00:00", "1900-01-00", "00/01/1900", "00.01.1900", "00-01-1900", "0-1-1900", "1/0/1900"}
)
_EARLIEST_DAY_ZERO = day_of(1899, 12, 30)
_LATEST_DAY_ZERO = day_of(1900, 1, 1)

_UNIX_DAY_ZERO = day_of(1970)
_LEAST_ROWS_IN_BULK = 3

_EARLIEST_TYPED_YEAR = 1900
_LATEST_TYPED_YEAR = 2100
_SOON_AFTER_TYPED_YEARS = day_of(1925)

_YEAR_AND_MONTH = re.compile(r"(\d{4}) ?([-/–]) ?(\d\d)", re.ASCII)
_LAST_MONTH = 12


def day_zero_rows(table: RowLog, field: str, days: Dates) -> Bools:
    """The rows with the day from which spreadsheets or databases count. ``days`` has the column's distinct values."""
    column = table.column(field)
    is_zero = (days.first >= _EARLIEST_DAY_ZERO) & (days.last <= _LATEST_DAY_ZERO)
    if not DAY_ZERO_TEXTS.isdisjoint(column.texts):
        is_zero |= np.array([text in DAY_ZERO_TEXTS for text in column.texts])
    _warn_of_unix_zeros(table, field, days, others=days.day[~is_zero])
    return column.spread(is_zero) if is_zero.any() else np.zeros(len(table), bool)


def _warn_of_unix_zeros(table: RowLog, field: str, days: Dates, others: Floats) -> None:
    """1970-01-01 in bulk may stand for no date. But rails of that year are still in track, so it is kept."""
    is_zero: Bools = (days.first == _UNIX_DAY_ZERO) & ~days.partial
    if not is_zero.any():
        return
    rows = table.column(field).spread(is_zero)
    others = others[np.abs(others - _UNIX_DAY_ZERO) > 0]
    new_years_days = sum(iso(day).endswith("-01-01") for day in others)  # That is how some files write a year.
    if rows.sum() < _LEAST_ROWS_IN_BULK or new_years_days >= len(others) / 2:
        return
    if table.fields[field].earliest_is_checked and others.min() > _UNIX_DAY_ZERO:
        return
    text = (
        f"Under {table.heading(field)!r}, 1970-01-01 in {rows_named(table.rows[rows])} was read as a date. "
        "Databases also write it for an unknown one; if so, correct those rows."
    )
    table.warn(Caveat("suspect_data", text))


def restore_typed_years(table: RowLog, field: str, days: Dates) -> None:
    """Turn days of 1905 back into years, in the column's distinct ``days``.

    1987, typed into a cell that is formatted as a date, is the spreadsheet's day 1987: 9 June 1905. Where the column
    has other dates of that era, the day may be real and is kept.
    """
    serials = serial_of(days.day, bool(table.grid.epoch_1904))
    is_typed = (serials >= _EARLIEST_TYPED_YEAR) & (serials <= _LATEST_TYPED_YEAR) & ~days.partial
    if not is_typed.any():
        return
    first = int(np.argmax(is_typed))
    rows = rows_named(table.rows[table.column(field).spread(is_typed)])
    finding = (
        f"Under {table.heading(field)!r}, a year seems to have been typed into a date cell in {rows}: "
        f"a spreadsheet shows {serials[first]:.0f} as {iso(days.day[first])}."
    )
    if (~is_typed & (days.day > _LATEST_DAY_ZERO) & (days.day < _SOON_AFTER_TYPED_YEARS)).any():
        table.warn(Caveat("suspect_data", f"{finding} Other dates are as old, so it was read as that day; check it."))
        return
    table.warn(Caveat("assumed_value", f"{finding} It was read as the year."))
    for position in np.flatnonzero(is_typed):
        for of_values, day in zip(days, year_span(int(serials[position])), strict=True):
            of_values[position] = day


def check_financial_years(table: RowLog, field: str) -> None:
    """2001/02 is February 2001 only if another cell, such as 2003/07, shows that the column holds months.

    2001-02 is how ISO 8601 writes a month, so it is read as one, with a warning.
    """
    column = table.column(field)
    pairs = [pair for pair in map(_YEAR_AND_MONTH.fullmatch, column.texts) if pair]
    if not pairs or any((int(pair[1]) + 1) % 100 != int(pair[3]) for pair in pairs):
        return
    has_hyphens = all(pair[2] == "-" for pair in pairs)
    if has_hyphens and len(pairs) == 1 and sum(map(bool, column.texts)) > 1:  # One month among dates is chance.
        return
    ambiguous = [pair for pair in pairs if 1 <= int(pair[3]) <= _LAST_MONTH]
    if not ambiguous:
        return
    text = ambiguous[0].group()
    year = int(ambiguous[0][1])
    month = f"{datetime.date(2000, int(ambiguous[0][3]), 1):%b} {year}"
    if has_hyphens and len(ambiguous) == len(pairs):
        finding = (
            f"Under {table.heading(field)!r}, dates such as {text!r} were read as months ({month}). If they are "
            f"financial years, write the calendar year that holds most of each, such as {year}."
        )
        table.warn(Caveat("assumed_value", finding))
        return
    raise InputError(
        f"{table.first_cell(column.where(text.__eq__), field)} may be {month}, or the financial year from {year} to "
        f"{year + 1}. For months, write {month!r} or give {option('date_order', 'ymd')}; for financial years, write "
        f"the calendar year that holds most of each, such as {year}"
    )
