"""A column of dates: the order of its day, month and year.

A cell such as 01/02/2024 is read in the order that the first of these gives, and is refused if none does:

1. the user's ``date_order``;
2. the heading, as in ``Laid (dd/mm/yyyy)``;
3. the dates of all columns, where they are valid in one order only;
4. the dates of its own column, with a warning, where no order suits all columns.
"""

import datetime
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools
from railrel._tables.cells.dates import (
    ANY_ORDER,
    NO_DATE,
    ORDER_NAMES,
    ORDERS,
    DateReading,
    Dates,
    Span,
    iso,
    likely_orders,
    order_in,
    read_date,
)
from railrel._tables.cells.text import match_key
from railrel._tables.options import option
from railrel._tables.sources.grid import Column
from railrel._tables.sources.row_numbers import rows_named
from railrel._tables.table.odd_dates import DAY_ZERO_TEXTS, check_financial_years, day_zero_rows, restore_typed_years
from railrel._tables.table.row_log import RowLog
from railrel.errors import InputError

_SAMPLED_CELLS = 200
"""The filled cells by which a column of unknown meaning is judged. Reading all of a million would be slow."""

_LEAST_SWAPPED_DATES = 3
"""Fewer date cells than this may all fall early in their months by chance."""

_LAST_MONTH = 12  # A day up to this can be mistaken for a month.


def holds_dates(column: Column) -> bool:
    """Whether most of the first values of a column are dates or years. Serial numbers may be anything."""
    sample = column.take(np.flatnonzero(~column.blank())[:_SAMPLED_CELLS])
    readings = map(read_date, sample.distinct.values, sample.texts)
    filled = [reading for reading in readings if NO_DATE not in reading.spans.values()]
    dates = [reading for reading in filled if reading.spans and not reading.serial]
    return len(dates) > len(filled) / 2


class ReadDates(NamedTuple):
    """A column of dates, and the rows in which it is NaN although the cell looks like a date."""

    dates: Dates
    day_zero: Bools
    """The rows with a day such as 1900-01-01, which may mean "none" or "unknown"."""
    open_ended: Bools
    """The rows with another placeholder, such as 9999-12-31."""


class DateColumns:
    """Reads the dates of one table. It keeps the readings of each column, which are evidence for the others."""

    def __init__(self, date_order: str | None) -> None:
        self._date_order = date_order
        self._readings: dict[int, list[DateReading]] = {}

    def read(self, table: RowLog, field: str, blank_words: Iterable[str]) -> ReadDates:
        """A field's dates. Cells that hold no date are refused, except that ``blank_words`` count as empty."""
        column = table.column(field)
        if self._date_order != "ymd":
            check_financial_years(table, field)
        order = self._order(table, field)
        readings = self._readings_of(table, table.index(field))
        blank_keys = set(map(match_key, blank_words))
        spans: list[Span | None] = []
        for reading, text in zip(readings, column.texts, strict=True):
            span = reading.span(order)
            if span is None and (text in DAY_ZERO_TEXTS or match_key(text) in blank_keys):
                span = NO_DATE
            spans.append(span)

        problem = f"is not a date with the {ORDER_NAMES[order]}" if order else "is not a date"
        table.refuse_unread(column.spread([span is None for span in spans]), field, problem, "Write it as 2024-12-31")
        if order:
            table.note_form(f"dates {ORDER_NAMES[order]}")
        _warn_of_assumptions(table, field, readings, spans)
        distinct = Dates(*np.array([span or NO_DATE for span in spans]).T)
        restore_typed_years(table, field, distinct)
        day_zero = day_zero_rows(table, field, distinct)
        dates = Dates(*map(column.spread, distinct))
        if day_zero.any():
            dates = Dates(*(np.where(day_zero, np.nan, days) for days in dates))
        return ReadDates(dates, day_zero, column.spread([reading.placeholder for reading in readings]))

    def _readings_of(self, table: RowLog, position: int) -> list[DateReading]:
        """Every reading of each distinct value of a column."""
        if position not in self._readings:
            column = table.columns[position]
            epoch_1904 = bool(table.grid.epoch_1904)
            cells = zip(column.distinct.values, column.texts, strict=True)
            self._readings[position] = [read_date(cell, text, epoch_1904) for cell, text in cells]
        return self._readings[position]

    def _order(self, table: RowLog, field: str) -> str:
        """The order by the evidence that the module lists; `ANY_ORDER` where no cell needs one."""
        readings = self._readings_of(table, table.index(field))
        if not any(reading.needs_order for reading in readings):
            return ANY_ORDER
        stated = self._date_order or order_in(table.heading(field))
        if stated:
            return stated
        _check_half_converted(table, field, readings)

        date_columns = table.columns_of_kind("date")
        orders = likely_orders([reading for other in date_columns for reading in self._readings_of(table, other)])
        if not orders:
            orders = likely_orders(readings)
            if not orders:
                raise _mixed_orders(table, field, readings)
            text = (
                f"The columns of dates are not all in one order; {table.heading(field)!r} was read "
                f"{ORDER_NAMES[orders[0]]}. Check it for a mistyped date."
            )
            table.warn(Caveat("suspect_data", text))
        _check_orders_agree(table, field, readings, orders)
        return orders[0]


def _check_half_converted(table: RowLog, field: str, readings: Sequence[DateReading]) -> None:
    """A spreadsheet set to the other order converts the dates that it can, wrongly, and leaves the rest as text."""
    date_cells = [cell for cell in table.column(field).distinct.values if isinstance(cell, datetime.date)]
    all_could_be_swapped = all(date.day <= _LAST_MONTH for date in date_cells)
    # The 1st is how a month alone is stored, and 5 May is the same either way.
    swapping_matters = any(date.day not in (1, date.month) for date in date_cells)
    text_could_be_converted = any({"dmy", "mdy"} <= set(reading.spans) for reading in readings)
    if len(date_cells) < _LEAST_SWAPPED_DATES or text_could_be_converted:
        return
    if all_could_be_swapped and swapping_matters:
        raise InputError(
            f"{table.name}: under {table.heading(field)!r}, every date after the 12th of a month is text and the "
            "others are date cells, so the spreadsheet has probably swapped their day and month. Read the file "
            f"that it was made from; or, if the dates are right, give {option('date_order', 'dmy')} or 'mdy'"
        )


def _mixed_orders(table: RowLog, field: str, readings: Sequence[DateReading]) -> InputError:
    """The error for a column that no one order suits, with the first cell that proves each."""
    column = table.column(field)
    proofs = []
    for order in ORDERS:
        proving = column.spread([set(reading.spans) == {order} for reading in readings])
        if proving.any():
            row = int(np.argmax(proving))
            proofs.append(f"{column.text(row)!r} in {table.row_name(row)} is {ORDER_NAMES[order]}")
    evidence = f": {' but '.join(proofs)}" if proofs else ""
    return InputError(
        f"{table.name}: the dates under {table.heading(field)!r} are not all in one order{evidence}. "
        f"Correct them; {option('date_order', 'dmy')} lists those that are not day first"
    )


def _check_orders_agree(table: RowLog, field: str, readings: Sequence[DateReading], orders: Sequence[str]) -> None:
    """Several orders may remain only if they give each cell the same date."""
    differs = [len({reading.span(order) for order in orders} - {None}) > 1 for reading in readings]
    if not any(differs):
        return
    column = table.column(field)
    rows = column.spread(differs)
    spans = readings[column.distinct.codes[np.argmax(rows)]].spans
    meanings = " or ".join(f"{iso(spans[order].day)} ({ORDER_NAMES[order]})" for order in orders)
    choices = " or ".join(option("date_order", order) for order in orders)
    raise InputError(f"{table.first_cell(rows, field)} may be {meanings}. Give {choices}")


def _warn_of_assumptions(
    table: RowLog, field: str, readings: Sequence[DateReading], spans: Sequence[Span | None]
) -> None:
    """Give the range of the dates whose century, or whose count of days, the file does not state."""
    heading = table.heading(field)
    short_years = [span.day for reading, span in zip(readings, spans, strict=True) if reading.short_year and span]
    if short_years:
        years = f"{iso(min(short_years))[:4]} to {iso(max(short_years))[:4]}"
        table.warn(Caveat("assumed_value", f"The two-digit years under {heading!r} were read as {years}."))
    is_rough = [reading.rough for reading in readings]
    if any(is_rough):
        rows = rows_named(table.rows[table.column(field).spread(is_rough)])
        table.warn(Caveat("assumed_value", f"Under {heading!r}, the estimated year in {rows} was taken as the year."))
    serials = [span.day for reading, span in zip(readings, spans, strict=True) if reading.serial and span]
    if serials and table.grid.epoch_1904 is None:
        text = (
            f"The numbers under {heading!r} were read as a spreadsheet's serial dates, counted from "
            f"1900: {iso(min(serials))} to {iso(max(serials))}."
        )
        table.warn(Caveat("assumed_value", text))
