"""A user's table, read column by column, with a log of every row that is left out or filled in."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railrel._core import checks
from railrel._core.types import Bools, Floats, Ints
from railrel._tables.dates import (
    EMPTY,
    ORDER_NAMES,
    ORDERS,
    DateReading,
    Dates,
    iso,
    likely_orders,
    order_in,
    read_date,
)
from railrel._tables.grid import UNCALCULATED, Grid
from railrel._tables.header import Field, Matcher, is_figure, unit_in
from railrel._tables.log import RowLog
from railrel._tables.numbers import Reading, read_number
from railrel._tables.sources import open_grid
from railrel._tables.words import PLACEHOLDERS, conversion, key, listed, option, text_of
from railrel.errors import InputError

__all__ = ["Field", "Table", "read_table"]


class Table(RowLog):
    """The records of a file. Each method reads one field, and refuses the rows in which it cannot."""

    def __init__(
        self, grid: Grid, matcher: Matcher, decimal: str | None, date_order: str | None, skip_bad_rows: bool
    ) -> None:
        super().__init__(grid, matcher, skip_bad_rows)
        self._decimal, self._date_order = decimal, date_order
        self._numbers: dict[int, list[Reading]] = {}
        self._dates: dict[int, list[DateReading]] = {}

    def _number_readings(self, index: int) -> list[Reading]:
        if index not in self._numbers:
            column = self.columns[index]
            self._numbers[index] = list(map(read_number, column.distinct[1], column.texts))
        return self._numbers[index]

    def _marks(self, index: int) -> set[str]:
        if self.columns[index].is_numeric:
            return set(self.columns[index].mark)
        return {reading.mark for reading in self._number_readings(index)} - {""}

    def _decimal_mark(self, field: str, plausible: float) -> str:
        """The mark that settles cells such as 1,234: from the column, from the other columns, or from their size."""
        index = self.index(field)
        readings = self._number_readings(index)
        doubtful = [reading for reading in readings if reading.is_ambiguous]
        if not doubtful:
            return ""
        marks = self._marks(index) or set().union(*map(self._marks, self._recognized("number")))
        if not marks:
            sizes = {".": max(abs(r.point or 0) for r in doubtful), ",": max(abs(r.comma or 0) for r in doubtful)}
            marks = {mark for mark, size in sizes.items() if size <= plausible}
            if self.grid.mark and sizes["."] < sizes[","]:
                marks = {self.grid.mark}
        if len(marks) == 1:
            return marks.pop()
        row = int(np.argmax(self.columns[index].spread([reading.is_ambiguous for reading in readings])))
        low, high = sorted(value or 0.0 for value in readings[self.columns[index].distinct[0][row]][:2])
        raise InputError(
            f"{self.cell(row, field)} may be {low:g} or {high:g}. Give the decimal mark: "
            f"{option('decimal', '.')} or {option('decimal', ',')}"
        )

    def _parse_numbers(self, field: str, plausible: float) -> tuple[Floats, Bools]:
        """The column as floats, and the rows that hold no number."""
        column = self.column(field)
        if column.is_numeric:
            self._note_mark(column.mark)
            return column.values.copy(), np.zeros(len(self), bool)
        mark = self._decimal or self._decimal_mark(field, plausible)
        self._note_mark(mark or "".join(self._marks(self.index(field))))
        # Unless the user gave the mark, a cell that can be read in only one way is read in that way.
        marks = [self._decimal or reading.mark or mark for reading in self._number_readings(self.index(field))]
        values = [
            reading.comma if own == "," else reading.point
            for reading, own in zip(self._number_readings(self.index(field)), marks, strict=True)
        ]
        return column.spread(np.array(values, dtype=float)), column.spread([value is None for value in values])

    def _note_mark(self, mark: str) -> None:
        if mark == ",":
            self.note_form("decimal comma")

    def unit(self, field: str) -> tuple[str, str]:
        """The unit that a column's heading or cells name, and any other remark in the heading's brackets."""
        unit, remark = unit_in(self.heading(field))
        if not (column := self.column(field)).is_numeric:
            units = [reading.unit for reading in self._number_readings(self.index(field))]
            if named := [found for found in units if found]:
                unit = unit or max(set(named), key=named.count)
                agreeing = ("", unit, unit.removesuffix("/year"))  # "24 MGT" may stand under "MGT/year".
                self.refuse(column.spread([found not in agreeing for found in units]), f"is not in {unit}", field)
        return unit, remark

    def _factor(self, field: str) -> float:
        if not (wanted := self.fields[field].unit):
            return 1.0
        unit, remark = self.unit(field)
        factor = conversion(unit, wanted) if unit else 1.0
        if factor is None or any(word in key(remark) for word in ("000", "thousand", "million", "ton")):
            raise InputError(
                f"{self.name}: {field} must be in {wanted}, but the column {self.heading(field)!r} is in "
                f"{unit or remark}. Convert it, or name another with {self.naming(field, 'HEADING')}"
            )
        if factor != 1:
            self.note_form(f"{self.heading(field)!r} converted from {unit} to {wanted}")
        if remark:
            self.warn(f"The column {self.heading(field)!r} was read as being in {wanted}.")
        return factor

    def numbers(
        self,
        field: str,
        *,
        blank: bool | Bools = False,
        above: float | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
        whole: bool = False,
        finite: bool = True,
        plausible: float = math.inf,
    ) -> Floats:
        """A column of numbers, with NaN where ``blank`` allows an empty cell.

        No value is likely to pass ``plausible`` or ``at_most``, which may show that 123.456 has no thousands.
        """
        factor = self._factor(field)
        values, bad = self._parse_numbers(field, min(plausible, at_most or math.inf) / factor)
        values *= factor
        self.refuse_unread(bad, field, "is not a number")
        self._refuse_blank(np.isnan(values), field, blank)
        rules = [(np.isinf(values), "is not finite")] if finite else []
        rules += [(values <= above, f"must be greater than {above:g}")] if above is not None else []
        rules += [(values < at_least, f"must be at least {at_least:g}")] if at_least is not None else []
        rules += [(values > at_most, f"must be at most {at_most:g}")] if at_most is not None else []
        rules += [(values > np.floor(values), "must be a whole number")] if whole else []
        for broken, problem in rules:
            self.refuse(broken, problem, field)
            values[broken] = np.nan
        return values

    def _refuse_blank(self, empty: Bools, field: str, allowed: bool | Bools) -> None:
        if allowed is not True:
            self.refuse(empty & ~np.asarray(allowed), "has no value", field)

    def refuse_unread(self, bad: Bools, field: str, problem: str, fix: str = "") -> None:
        """Refuse the cells that could not be read, first those in which a spreadsheet left an error."""
        if bad.any():
            self._refuse_errors(field)
            self.refuse(bad, problem, field, fix)

    def _refuse_errors(self, field: str) -> None:
        """Refuse the cells in which a spreadsheet left an error or no result."""
        column = self.column(field)
        if column.may_mention("#"):
            self.refuse(
                column.where(lambda text: text == UNCALCULATED),
                "is a formula without a stored result",
                field,
                "Open the workbook in a spreadsheet program and save it again",
            )
            errors = column.where(
                lambda text: text[:1] == "#" and (text[-1] in "!?" or text in ("#N/A", "#NV", "#N/B"))
            )
            self.refuse(errors, "is a spreadsheet error", field)

    def holds_dates(self, index: int) -> bool:
        """Whether most of the first values of a column are dates or years."""
        column = self.columns[index]
        sample = column.take(np.flatnonzero(~column.blank())[:200])
        readings = list(map(read_date, sample.distinct[1][:-1], sample.texts))
        filled = [reading for reading in readings if EMPTY not in reading.spans.values()]
        return sum(bool(reading.spans) and not reading.serial for reading in filled) > len(filled) / 2

    def _date_readings(self, index: int) -> list[DateReading]:
        if index not in self._dates:
            column, epoch_1904 = self.columns[index], bool(self.grid.epoch_1904)
            self._dates[index] = [
                read_date(*pair, epoch_1904) for pair in zip(column.distinct[1], column.texts, strict=True)
            ]
        return self._dates[index]

    def _order(self, field: str) -> str:
        """The order of day and month: as given, as the heading says, or as all the table's dates allow."""
        index = self.index(field)
        readings = self._date_readings(index)
        if not any(reading.spans and "" not in reading.spans for reading in readings):
            return ""
        if order := self._date_order or order_in(self.heading(field)):
            return order
        self._check_half_converted(field)
        everywhere = [reading for other in self._recognized("date") for reading in self._date_readings(other)]
        orders = likely_orders(everywhere)
        if not orders and (orders := likely_orders(readings)):
            self.warn(
                f"The columns of dates are not all in one order; {self.heading(field)!r} was read "
                f"{ORDER_NAMES[orders[0]]}. Check it for a mistyped date."
            )
        if not orders:
            proofs = [
                (int(np.argmax(rows)), order)
                for order in ORDERS
                if (rows := self.columns[index].spread([set(reading.spans) == {order} for reading in readings])).any()
            ]
            cells = " but ".join(
                f"{self.columns[index].text(row)!r} in row {self.rows[row]} is {ORDER_NAMES[order]}"
                for row, order in proofs
            )
            raise InputError(
                f"{self.name}: the dates under {self.heading(field)!r} are not all in one order"
                f"{': ' * bool(cells)}{cells}. "
                f"Correct them; {option('date_order', 'dmy')} lists those that are not day first"
            )
        differ = [len({span for order, span in reading.spans.items() if order in orders}) > 1 for reading in readings]
        if any(differ):
            row = int(np.argmax(self.columns[index].spread(differ)))
            spans = readings[self.columns[index].distinct[0][row]].spans
            meanings = " or ".join(f"{iso(spans[order].day)} ({ORDER_NAMES[order]})" for order in orders)
            choices = " or ".join(option("date_order", order) for order in orders)
            raise InputError(f"{self.cell(row, field)} may be {meanings}. Give {choices}")
        return orders[0]

    def _check_half_converted(self, field: str) -> None:
        """A spreadsheet set to the other order converts the dates that it can, wrongly, and leaves the rest as text."""
        column = self.column(field)
        converted = [cell for cell in column.distinct[1] if isinstance(cell, datetime.date)]
        typed = [
            reading for reading in self._date_readings(self.index(field)) if reading.spans and "" not in reading.spans
        ]
        if (
            len(converted) >= 3
            and all(date.day <= 12 for date in converted)
            and any(date.day not in (1, date.month) for date in converted)
            and not any({"dmy", "mdy"} <= set(reading.spans) for reading in typed)
        ):
            raise InputError(
                f"{self.name}: under {self.heading(field)!r}, every date after the 12th of a month is text and the "
                "others are date cells, so the spreadsheet has probably swapped their day and month. Read the file "
                f"that it was made from; or, if the dates are right, give {option('date_order', 'dmy')} or 'mdy'"
            )

    def dates(self, field: str, *, blank: bool | Bools = False, blank_words: Iterable[str] = ()) -> Dates:
        """A column of dates. ``blank_words`` count as empty cells."""
        column, order = self.column(field), self._order(field)
        readings = self._date_readings(self.index(field))
        spans = [reading.spans.get("") or reading.spans.get(order) for reading in readings]
        words = set(map(key, blank_words))
        spans = [
            span or (EMPTY if key(text) in words else None) for span, text in zip(spans, column.texts, strict=True)
        ]
        problem = f"is not a date{f' with the {ORDER_NAMES[order]}' if order else ''}"
        self.refuse_unread(column.spread([span is None for span in spans]), field, problem, "Write it as 2024-12-31")
        day, first, last = np.array([span or EMPTY for span in spans]).T
        if order:
            self.note_form(f"dates {ORDER_NAMES[order]}")
        if short := [day[i] for i, reading in enumerate(readings) if reading.short_year and spans[i]]:
            span = f"{iso(min(short))[:4]} to {iso(max(short))[:4]}"
            self.warn(f"The two-digit years under {self.heading(field)!r} were read as {span}.")
        if self.grid.epoch_1904 is None and (serial := [day[i] for i, r in enumerate(readings) if r.serial]):
            self.warn(
                f"The numbers under {self.heading(field)!r} were read as a spreadsheet's serial dates, counted from "
                f"1900: {iso(min(serial))} to {iso(max(serial))}."
            )
        dates = Dates(column.spread(day), column.spread(first), column.spread(last))
        self._refuse_blank(np.isnan(dates.day), field, blank)
        return dates

    def codes(self, field: str, *, blank: bool | Bools = False, fold: bool = False) -> tuple[Ints, list[str]]:
        """A column of text, as an index for each row into its labels. An empty cell has the label ``""``.

        With ``fold``, spellings that differ only in case, spacing or punctuation are one label, the
        commonest of them, and a dash or "n/a" is an empty cell.
        """
        column = self.column(field)
        self._refuse_errors(field)
        codes, labels = column.distinct[0].astype(np.int64) % len(column.texts), column.texts
        if self.grid.guessed_encoding and fold and (odd := next((text for text in labels if not text.isascii()), "")):
            self.warn(
                f"The file does not state its encoding, and was read as {self.grid.guessed_encoding}. If {odd!r} "
                f"looks wrong, give another, such as {option('encoding', 'cp1250')}."
            )
        if fold:
            spelling: dict[str, str] = {}
            keys = [
                "" if text.casefold() in PLACEHOLDERS else text if is_figure(text) else key(text) for text in labels
            ]
            for i in np.argsort(-np.bincount(codes, minlength=len(labels)), kind="stable"):
                spelling.setdefault(keys[i], labels[i] if keys[i] else "")
            labels = [spelling[folded] for folded in keys]
        if (labels is not column.distinct[1] and labels != column.distinct[1]) or labels.index("") < len(labels) - 1:
            position = {label: i for i, label in enumerate(dict.fromkeys(labels))}
            codes, labels = np.array([position[label] for label in labels])[codes], list(position)
        if blank is not True:
            self._refuse_blank(codes == labels.index(""), field, blank)
        return codes, labels

    def labels(self, field: str, *, blank: bool | Bools = False, fold: bool = False) -> NDArray[Any]:
        """A column of text; see `codes`."""
        codes, labels = self.codes(field, blank=blank, fold=fold)
        return np.array(labels, dtype=object)[codes]

    def words(
        self,
        field: str,
        meanings: Mapping[str, Iterable[str]],
        *,
        blank: bool | Bools = False,
        among: bool | Bools = True,
    ) -> Ints:
        """A column of known words, as the position of each row's meaning; -1 where the cell is empty.

        Other words are refused in the rows ``among``, and count as empty elsewhere.
        """
        known = {key(word): i for i, (meaning, words) in enumerate(meanings.items()) for word in (meaning, *words)}
        column = self.column(field)
        found = column.spread(
            [
                known.get(text if is_figure(text) else key(text), -1 if text.casefold() in PLACEHOLDERS else -2)
                for text in column.texts
            ]
        )
        self.refuse_unread((found == -2) & among, field, "is not a known word", f"Write {listed(list(meanings))}")
        self._refuse_blank(found == -1, field, blank)
        return found.clip(min=-1)

    def values(self, field: str, *, blank: bool | Bools = False) -> NDArray[Any]:
        """A column as numbers if most of its cells are numbers, and otherwise as folded labels."""
        column = self.column(field)
        if not column.is_numeric:
            readings = self._number_readings(self.index(field))
            is_text = column.spread([reading.point is None and reading.comma is None for reading in readings])
            if is_text.sum() > 0.1 * (~column.blank()).sum():
                return self.labels(field, blank=blank, fold=True)
        return self.numbers(field, blank=blank)


def _named_columns(argument: str, columns: object, fields: Sequence[Field]) -> dict[str, str | None]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise InputError(f"{argument} must be a dict of a column's role and its heading, not {checks.shown(columns)}")
    for name in columns:
        checks.choice(f"each key of {argument}", name, [field.name for field in fields])
    return {name: text_of(heading) or None for name, heading in columns.items()}


def read_table(
    source: object,
    fields: Sequence[Field],
    *,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    skip_bad_rows: bool = False,
    columns_option: str = "columns",
    lone: str | None = None,
) -> Table:
    """Open a CSV file, a workbook or a DataFrame, and find the fields in it.

    ``columns_option`` is the caller's name for ``columns``, for messages. ``lone`` is the field that a
    table of one column holds, whatever its heading.
    """
    for name, value in (("sheet", sheet), ("encoding", encoding), ("separator", separator)):
        if value is not None:
            checks.instance(name, value, str)
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
    if separator is not None and (len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0'):
        raise InputError(f"separator must be one character, such as ';', or 'tab', not {checks.shown(separator)}")
    if decimal is not None:
        checks.choice("decimal", decimal, ".,")
    if date_order is not None:
        checks.choice("date_order", date_order, ORDERS)
    skip_bad_rows = checks.flag("skip_bad_rows", skip_bad_rows)
    matcher = Matcher(fields, _named_columns(columns_option, columns, fields), columns_option, lone)
    grid = open_grid(source, matcher, sheet=sheet, encoding=encoding, separator=separator, decimal=decimal)
    return Table(grid, matcher, decimal, date_order, skip_bad_rows)
