"""The table that a reader works with: each field as numbers, dates or labels."""

import copy
import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._tables.cells.dates import Dates
from railrel._tables.cells.text import is_figure, is_placeholder, match_key
from railrel._tables.cells.unit_spellings import conversion, is_length
from railrel._tables.headings.matching import Matcher
from railrel._tables.headings.stated_units import StatedUnit, unit_in
from railrel._tables.options import option
from railrel._tables.sources.grid import Grid
from railrel._tables.sources.row_numbers import rows_named
from railrel._tables.table.date_columns import DateColumns, holds_dates
from railrel._tables.table.heading_doubts import assumed_unit_caveats, dropped_remark_caveats, set_aside_intentions
from railrel._tables.table.number_columns import NumberColumns, bounded_rows
from railrel._tables.table.odd_numbers import wild_rows
from railrel._tables.table.row_log import RowLog
from railrel._tables.table.word_columns import BLANK_WORD, UNKNOWN_WORD, Flags, OwnWords, may_be_status, read_words

_ROUNDING = 1e-9

_MOST_TEXT_AMONG_NUMBERS = 0.1
"""Up to this share of text, a column of unknown kind is one of numbers with mistakes. Beyond it, it holds labels."""


class Labelled(NamedTuple):
    """A column of text: the cell in row i is ``labels[codes[i]]``. The labels differ, and ``""`` is always one."""

    codes: Ints
    labels: list[str]


class Table(RowLog):
    """The records of a file. Each method reads one field, and refuses the rows in which it cannot.

    Every array has the shape (rows,), the rows that are no longer ``kept`` included. In each method, ``blank``
    allows empty cells: in all rows, in none, or in those of a mask.

    ``set_aside`` has the positions of the columns that were passed over as planned, predicted or the like.
    """

    def __init__(
        self, grid: Grid, matcher: Matcher, decimal: str | None, date_order: str | None, skip_bad_rows: bool
    ) -> None:
        super().__init__(grid, matcher, skip_bad_rows)
        self._number_columns = NumberColumns(decimal)
        self._date_columns = DateColumns(date_order)
        self.set_aside = set_aside_intentions(self, matcher)

    def trial(self) -> Self:
        """A copy on which to try reading a column. It refuses every bad row, and leaves no trace in this table."""
        trial = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | list | set | np.ndarray):
                setattr(trial, name, value.copy())
        trial._skip_bad_rows = False
        trial._number_columns = self._number_columns.fresh()
        return trial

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
        """A column of numbers, in the field's unit.

        Parameters
        ----------
        field, blank
            The field, and the rows in which it may be empty.
        above, at_least, at_most, whole, finite
            The rules that each number must keep.
        plausible
            What no value is likely to pass. Like ``at_most``, it may show that 123.456 has no thousands.

        Returns
        -------
        Floats
            A new array, with NaN in the cells that are empty or were skipped as bad.
        """
        parts_of_miles = self._read_parts_of_miles(field)
        values = self._number_columns.read(self, field, min(plausible, at_most or math.inf))
        if parts_of_miles is not None:
            values += parts_of_miles
        self.refuse_blank(np.isnan(values), field, blank)
        broken_rules = {}
        if finite:
            broken_rules["is not finite"] = np.isinf(values)
        if above is not None:
            broken_rules[f"must be greater than {above:g}"] = values <= above
        if at_least is not None:
            broken_rules[f"must be at least {at_least:g}"] = values < at_least
        if at_most is not None:
            broken_rules[f"must be at most {at_most:g}"] = values > at_most
        if whole:
            broken_rules["must be a whole number"] = values > np.floor(values)
        for problem, rows in broken_rules.items():
            self.refuse(rows, problem, field)
            values[rows] = np.nan
        wild_ratio = self.fields[field].wild_ratio
        if wild_ratio:
            self.warn_of_wild_rows(values, f"The value under {self.heading(field)!r}", wild_ratio)
        return values

    def _read_parts_of_miles(self, field: str) -> Floats | None:
        """Where whole miles stand in one column and chains or yards in another, take the second from the field."""
        name = f"{field} beyond the mile"
        found = self.candidates[field] + self.candidates.get(name, ())  # The field may have been read before.
        wanted = self.fields[field].unit
        if len(found) != 2 or not is_length(wanted):
            return None
        by_unit = {unit_in(self.headings[position]).unit: position for position in found}
        miles = by_unit.get("miles")
        parts = by_unit.get("chains", by_unit.get("yards"))
        if miles is None or parts is None or not all(map(str.isdecimal, filter(None, self.columns[miles].texts))):
            return None
        self.fields[name] = dataclasses.replace(self.fields[field], name=name, wild_ratio=None)
        self.candidates |= {field: (miles,), name: (parts,)}
        values = np.nan_to_num(self.numbers(name, blank=True, at_least=0))
        fix = f"If it is the whole length, give {self.naming(field, self.heading(name))}"
        is_mile_or_more = values * (conversion(wanted, "miles") or 1.0) > 1 - _ROUNDING
        self.refuse(is_mile_or_more, f"is a mile or more, beside {self.headings[miles]!r}", name, fix)
        return values

    def warn_of_wild_rows(self, values: Floats, subject: str, ratio: float) -> None:
        """Name the single rows that are ``ratio`` times the usual value, in a sentence that starts with ``subject``."""
        wild = wild_rows(values, ratio) & self.kept
        if wild.any():
            text = (
                f"{subject} in {rows_named(self.rows[wild])} is over {ratio:g} times the median, and was used as it "
                "stands. Check that it is in the same unit as the others."
            )
            self.warn(Caveat("suspect_unit", text))

    def lower_bounds(self, field: str) -> Bools:
        """The rows that give "at least" their number, as ``>500`` does, in a field that ``may_be_bound``."""
        return bounded_rows(self, field)

    def heading_caveats(self) -> list[Caveat]:
        """The units that were assumed and the remarks that were dropped. Ask once every column has been read."""
        return [*assumed_unit_caveats(self, self._number_columns.assumed_units), *dropped_remark_caveats(self)]

    def unit(self, field: str) -> StatedUnit:
        """The unit that a column's heading or cells name, and any other remark in the heading's brackets."""
        return self._number_columns.unit(self, field)

    def dates(
        self, field: str, *, blank: bool | Bools = False, blank_words: Iterable[str] = (), may_be_to_come: bool = False
    ) -> Dates:
        """A column of dates, with NaN where there is none. ``blank_words`` count as empty cells.

        So do placeholders such as 1900-01-01 and 9999-12-31, which are logged by row. With ``may_be_to_come``, an
        empty cell means that the event has not happened. Then 1900-01-01 beside empty cells is refused, for it may
        stand for an event on an unknown day.
        """
        dates, day_zero, open_ended = self._date_columns.read(self, field, blank_words)
        heading = self.heading(field)
        if may_be_to_come and day_zero.any() and (self.column(field).blank() & self.kept).any():
            problem = "may mean no date, as the empty cells do, or an unknown one"
            self.refuse(day_zero, problem, field, "Empty or correct it")
        if blank is not True:
            needed = (day_zero | open_ended) & ~np.asarray(blank)
            self.refuse(
                needed, "is not a date, but a placeholder for one", field, "Fill in the date, or at least its year"
            )
        self.impute(day_zero, f"{heading} is a spreadsheet's day zero: taken as empty")
        self.impute(open_ended, f"{heading} is a placeholder for no date: taken as empty")
        self.refuse_blank(np.isnan(dates.day), field, blank)
        return dates

    def holds_dates(self, index: int) -> bool:
        """Whether most of the first values of the column at a position are dates or years."""
        return holds_dates(self.columns[index])

    def codes(
        self, field: str, *, blank: bool | Bools = False, fold: bool = False, among: Bools | None = None
    ) -> Labelled:
        """A column of text, as an index for each row into its labels.

        With ``fold``, spellings that differ only in case, spacing or punctuation are one label, the
        commonest of them, and a dash or "n/a" is an empty cell. With ``among``, only those rows have a say in the
        spelling, and of equally common ones the first in the alphabet is taken.
        """
        column = self.column(field)
        self.refuse_spreadsheet_errors(field)
        labels = column.texts
        codes = column.distinct.codes.astype(np.int64) % len(labels)  # The empty cell's -1 becomes the last label.
        self._warn_of_guessed_encoding(labels)
        if fold and among is None:
            labels = _commonest_spellings(labels, np.argsort(-np.bincount(codes, minlength=len(labels)), kind="stable"))
        elif fold:
            counts = np.bincount(codes[among], minlength=len(labels))
            labels = _commonest_spellings(labels, np.lexsort((np.array(labels, dtype=object), -counts)))

        # Labels can repeat only if tidying or folding changed some, or if a cell holds "". A million identifiers
        # are slow to merge, so that is checked first.
        were_changed = labels is not column.distinct.values and labels != column.distinct.values
        if were_changed or labels.index("") < len(labels) - 1:
            codes, labels = _merge_repeats(codes, labels)
        if blank is not True:
            self.refuse_blank(codes == labels.index(""), field, blank)
        return Labelled(codes, labels)

    def _warn_of_guessed_encoding(self, labels: list[str]) -> None:
        if not self.grid.guessed_encoding:
            return
        example = next((label for label in labels if not label.isascii()), "")
        if not example:
            return
        guessed = self.grid.guessed_encoding
        rival = self.grid.rival_encoding
        remedy = f"If {example!r} looks wrong, give another, such as {option('encoding', 'cp1250')}."
        other = example.encode(guessed, "replace").decode(rival or guessed, "replace")
        if rival and other != example:
            remedy = f"If {example!r} looks wrong, give another: with {option('encoding', rival)} it is {other!r}."
        self.warn(Caveat("assumed_value", f"The file does not state its encoding, and was read as {guessed}. {remedy}"))

    def labels(self, field: str, *, blank: bool | Bools = False, fold: bool = False) -> NDArray[Any]:
        """A column of text, as the label of each row; see `codes`."""
        codes, labels = self.codes(field, blank=blank, fold=fold)
        return np.array(labels, dtype=object)[codes]

    def words(
        self,
        field: str,
        meanings: Mapping[str, Iterable[str]],
        *,
        blank: bool | Bools = False,
        among: bool | Bools = True,
        own: OwnWords | None = None,
        flags: Flags | None = None,
    ) -> Ints:
        """A column of known words, as the position of each row's meaning; -1 where the cell is empty.

        ``meanings`` has the synonyms of each word. Others are refused in the rows ``among``, and count as empty
        elsewhere. The user's ``own`` words come first, and a refusal offers their option. With ``flags``, yes and
        no have meanings too, and in a column of ticks an empty cell is no.
        """
        found = read_words(self, field, meanings, own, flags, among)
        self.refuse_blank(found == BLANK_WORD, field, blank)
        found[found == UNKNOWN_WORD] = BLANK_WORD
        return found

    def possible_statuses(self, known_words: Iterable[str]) -> list[int]:
        """The positions of the unused columns that may tell failures from other rows; see `may_be_status`."""
        words = list(known_words)
        unused = self.unused_columns()
        return [column for column in unused if may_be_status(self.columns[column], self.headings[column], words)]

    def values(self, field: str, *, blank: bool | Bools = False) -> NDArray[Any]:
        """A column as numbers if nearly all its cells are numbers, and otherwise as folded labels."""
        column = self.column(field)
        if not column.is_numeric:
            readings = self._number_columns.readings(self, self.index(field))
            is_text = column.spread([not reading.is_number for reading in readings])
            if is_text.sum() > _MOST_TEXT_AMONG_NUMBERS * (~column.blank()).sum():
                return self.labels(field, blank=blank, fold=True)
        return self.numbers(field, blank=blank)


def _label_key(text: str) -> str:
    """The form in which labels are compared. A figure keeps its punctuation, for 1.1 is not 11."""
    return text if is_figure(text) else match_key(text)


def _commonest_spellings(labels: list[str], commonest_first: Ints) -> list[str]:
    """Each label in the first of its spellings, in that order of their positions."""
    keys = ["" if is_placeholder(label) else _label_key(label) for label in labels]
    spellings = {"": ""}
    for position in commonest_first:
        spellings.setdefault(keys[position], labels[position])
    return [spellings[key] for key in keys]


def _merge_repeats(codes: Ints, labels: list[str]) -> Labelled:
    new_codes = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    return Labelled(np.array([new_codes[label] for label in labels])[codes], list(new_codes))
