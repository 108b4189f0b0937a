"""Which column is which, and what became of each row."""

from collections.abc import Mapping

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Ints
from railrel._core.words import quoted
from railrel._tables.cells.text import is_figure, match_key
from railrel._tables.headings.fields import Field
from railrel._tables.headings.matching import Matcher, bare_key
from railrel._tables.options import column_option, option
from railrel._tables.sources.grid import UNCALCULATED, Column, Grid
from railrel._tables.sources.row_numbers import by_part, rows_named, union
from railrel._tables.table.non_records import EMPTY, NOTE, TITLE, TOTAL, non_records
from railrel.errors import InputError

_NOT_AVAILABLE = ("#N/A", "#NV", "#N/B")  # In English, German and Dutch. Other errors end in ! or ?.


class MissingColumnError(InputError):
    """A table lacks a required column. A reader that can do with other columns instead may try again."""

    field = ""


class RowLog:
    """The rows of a grid that hold records, and the columns that hold fields.

    Titles, totals and notes are dropped at once. After that the rows never change, so that every mask and every
    typed column has the shape (rows,): a row that is skipped later is only marked in ``kept``.

    Attributes
    ----------
    name
        The file and sheet, as messages name them.
    grid
        The cells as the source gave them.
    fields, named
        The fields by name, and the headings that the user gave for some of them.
    candidates
        The positions of the columns that may hold each field that was found.
    headings, columns
        Those of every column, by position. A heading may be empty.
    rows
        The number that each row has in the file. In a joined table they are keys, which `rows_named` puts in words.
    kept
        False for the rows that have been skipped.
    skipped, imputed
        The file's numbers of the rows that were left out, and of those about which something was assumed, by reason.
    warnings, sheet_warnings
        The caveats so far, and those of them that name unread sheets.
    form
        The phrases of `read_as`.
    settled_tons
        The fields for which the reader has itself said what kind of ton a bare "MGT" was taken for.
    """

    def __init__(self, grid: Grid, matcher: Matcher, skip_bad_rows: bool) -> None:
        self.name = grid.name
        self.grid = grid
        self.fields = {field.name: field for field in matcher.fields}
        self.named = matcher.named
        self.candidates = dict(grid.header.columns)
        self.headings = [" ".join(heading.split()) for heading in grid.header.headings]  # A cell may wrap.
        self.headings += [""] * (len(grid.columns) - len(self.headings))
        self.columns = grid.columns
        self.rows = grid.rows
        self.skipped: dict[str, Ints] = {}
        self.imputed: dict[str, Ints] = {}
        self.warnings = list(grid.warnings)
        self.sheet_warnings: list[Caveat] = []
        self._offers_skipping = matcher.offers_skipping and bool(matcher.argument)
        self._columns_option = matcher.argument
        self._skip_bad_rows = skip_bad_rows
        self._used: dict[str, int] = {}
        self.form = list(grid.form)
        self.settled_tons: set[str] = set()

        self._check_fields()
        if grid.left_out is None:
            self._log_header_rows()
            self._drop_non_records()
        else:
            self.skipped |= grid.left_out
        self.kept: Bools = np.ones(len(self), bool)
        self._check_surplus_cells()

    def __len__(self) -> int:
        return len(self.rows)

    # Finding the records.

    def _check_fields(self) -> None:
        headings = [heading for heading in self.headings if heading]
        for name, field in self.fields.items():
            if self.has(name):
                continue
            wanted = self.named.get(name)
            if wanted:
                close = checks.suggestion(wanted, headings)
                raise InputError(f"{self.name} has no column {wanted!r}, only {quoted(headings)}.{close}")
            if field.required:
                error = MissingColumnError(
                    f"{self.name} has no column for {name}, only {quoted(headings)}. "
                    f"Add one, or name it with {self.naming(name, 'HEADING')}{field.if_missing}"
                )
                error.field = name
                raise error

    def _log_header_rows(self) -> None:
        titles = [title for title in self.grid.titles if title.texts]
        if titles:
            self.skipped[TITLE] = np.array([title.number for title in titles])
        if self.grid.header.has_units_row and len(self):
            self.skipped["gives the units"] = np.array([self.rows[0] - 1])
        like_records = [title.number for title in titles if sum(map(is_figure, title.texts)) > len(title.texts) / 2]
        if like_records:
            text = f"Figures above the header, in {rows_named(np.array(like_records))}, were not read."
            self.warn(Caveat("rows_left_out", text))

    def _drop_non_records(self) -> None:
        kinds = {column: self.fields[name].kind for name, found in self.candidates.items() for column in found}
        by_reason = non_records(self.grid, kinds)
        if not by_reason:
            return
        is_record = ~np.logical_or.reduce(list(by_reason.values()))
        if EMPTY in by_reason:  # Empty rows at the end are not worth listing.
            last_filled = self.rows[~by_reason[EMPTY]].max(initial=0)
            by_reason[EMPTY] &= self.rows < last_filled
        self.skipped |= {reason: self.rows[mask] for reason, mask in by_reason.items() if mask.any()}
        self.columns = [column.take(is_record) for column in self.columns]
        self.rows = self.rows[is_record]

        last_record = self.rows.max(initial=0)
        for reason in (TOTAL, NOTE):
            rows = self.skipped.get(reason)
            if rows is not None and rows[0] < last_record:
                among = rows_named(rows[rows < last_record])
                text = f"Among the records, {among} seemed to be {reason} and did not count."
                self.warn(Caveat("rows_left_out", text))

    def _check_surplus_cells(self) -> None:
        """In a text file, a row that is longer than the header means that a separator has split a cell."""
        separator = self.grid.separator
        if not separator or len(self.columns) <= len(self.grid.header.headings):
            return
        fix = f"Add the missing heading, or put quotes around a cell that holds {separator!r}"
        headed_width = max((number for number, heading in enumerate(self.headings, 1) if heading), default=1)
        for column in self.columns[headed_width:]:
            self.refuse(~column.blank(), "has more cells than there are headings", fix=fix)
        if separator != ",":
            return
        # Where the last column is empty, the decimals of 24,5 fill it and leave nothing over.
        recognized = {position for found in self.candidates.values() for position in found}
        for position in self.columns_of_kind("number"):
            following = position + 1
            if following < headed_width and following not in recognized:
                split = self.columns[position].where(str.isdecimal) & self.columns[following].where(str.isdecimal)
                self.refuse(split, f"seems to have a decimal comma under {self.headings[position]!r}", fix=fix)

    # Which column is which.

    def has(self, field: str) -> bool:
        """Whether a column was found for the field."""
        return field in self.candidates

    def index(self, field: str) -> int:
        """The position of a field's column, which from then on counts as used.

        Of several candidates, those that are wholly empty give way. If more than one remains, they are refused.
        """
        if field not in self._used:
            found = self.candidates[field]
            if len(found) > 1:
                found = tuple(position for position in found if not self.columns[position].blank().all()) or found[:1]
            if len(found) > 1:
                headings = [self.headings[position] for position in found]
                can_be_named = len(set(headings)) > 1
                fix = (
                    f"Choose with {self.naming(field, headings[0])}" if can_be_named else "Rename or remove all but one"
                )
                raise InputError(f"{self.name}: the columns {quoted(headings)} could each be {field}. {fix}")
            self._used[field] = found[0]
        return self._used[field]

    def column(self, field: str) -> Column:
        """The cells of a field, which from then on counts as used."""
        return self.columns[self.index(field)]

    def heading(self, field: str) -> str:
        """The heading of a field, which from then on counts as used."""
        return self.headings[self.index(field)]

    def candidate_heading(self, field: str) -> str:
        """The heading of the first column that may hold a field. This does not count as using it."""
        return self.headings[self.candidates[field][0]]

    def column_name(self, position: int) -> str:
        """The heading of a column or, if it has none, what the user may call it."""
        return self.headings[position] or f"column {position + 1}"

    def columns_of_kind(self, kind: str) -> list[int]:
        """The positions of the columns that may hold fields of one kind."""
        return [column for name, found in self.candidates.items() if self.fields[name].kind == kind for column in found]

    def is_guess(self, field: str) -> bool:
        """Whether the field was found only under a weak synonym."""
        weak = {match_key(name) for name in self.fields[field].weak}
        return field not in self.named and bare_key(self.candidate_heading(field)) in weak

    def has_count(self, noun: str) -> bool:
        """Whether a column surely counts a row's rails or defects. A Quantity may be a length: it gets a warning."""
        if self.has("count") and self.is_guess("count"):
            heading = self.heading("count")
            naming = self.naming("count", heading)
            text = f"Each row counted as one {noun}. If {heading!r} is the number of {noun}s, give {naming}."
            self.warn(Caveat("unused_input", text))
            return False
        return self.has("count")

    def release(self, field: str) -> None:
        """Forget a field whose column has proved to hold something else."""
        self.candidates.pop(field, None)
        self._used.pop(field, None)

    def reassign(self, field: str, other: str) -> None:
        """Give a field's column to another field."""
        self.candidates[other] = (self.index(field),)
        self.release(field)

    def seek(self, field: Field) -> bool:
        """Look for a further field, which had no say in finding the header or joining parts. True if it is there."""
        if field.name not in self.fields:
            self.fields[field.name] = field
            found = Matcher((field,), self.named).match(self.headings).get(field.name)
            if found:
                self.candidates[field.name] = found
        return self.has(field.name)

    def add_column(self, heading: str, role: str = "covariate") -> str:
        """Make a field of the column under a heading, beside any role that it has, and return the field's name."""
        if not heading.strip():
            raise InputError("a covariate must be the heading of a column, not an empty text")
        name = f"{role} {heading}"
        self.fields[name] = Field(name, "any")
        self.named = {**self.named, name: heading}
        self.candidates |= Matcher(fields=(), named={name: heading}).match(self.headings)
        self._check_fields()
        return name

    def unused_columns(self) -> list[int]:
        """The positions of the columns that have not been read, without those that are wholly empty and unnamed."""
        unread = [position for position in range(len(self.columns)) if position not in self._used.values()]
        return [position for position in unread if self.headings[position] or not self.columns[position].blank().all()]

    @property
    def used(self) -> dict[str, str]:
        """The heading of each field that has been read, in the file's order."""
        in_order = sorted(self._used, key=lambda name: self._used[name])
        return {name: self.headings[self._used[name]] for name in in_order}

    @property
    def unused(self) -> list[str]:
        """The names of the other columns."""
        return [self.column_name(position) for position in self.unused_columns()]

    # The account of the reading.

    @property
    def read_as(self) -> str:
        """The form that the file was found to have."""
        return ", ".join(self.form)

    def by_part(self, log: Mapping[str, Ints]) -> dict[str, Ints]:
        """``skipped`` or ``imputed`` with plain row numbers. In a joined table, each reason names its sheet or file."""
        return {
            f"{reason} ({part})" if part else reason: numbers
            for reason, rows in log.items()
            for part, numbers in by_part(rows).items()
        }

    def note_form(self, text: str) -> None:
        """Add a phrase to `read_as`, once."""
        if text not in self.form:
            self.form.append(text)

    def warn(self, caveat: Caveat) -> None:
        """Add a warning, once."""
        if caveat not in self.warnings:
            self.warnings.append(caveat)

    def skip(self, mask: Bools, reason: str) -> None:
        """Leave rows out, and log why. A row is logged only for the first reason that it has."""
        self._log(self.skipped, mask, reason)
        self.kept &= ~mask

    def impute(self, mask: Bools, what: str) -> None:
        """Log that something was assumed about rows, as far as they are still kept."""
        self._log(self.imputed, mask, what)

    def _log(self, log: dict[str, Ints], mask: Bools, reason: str) -> None:
        if not mask.any():
            return
        rows = self.rows[mask & self.kept]
        if len(rows):
            log[reason] = union(log[reason], rows) if reason in log else rows

    # Refusing rows.

    def naming(self, field: str, heading: str | None) -> str:
        """The option that names a field's column, or says that there is none, for a message."""
        return column_option(self._columns_option, field, heading)

    def row_name(self, row: int) -> str:
        """``row 7`` or ``row 7 of sheet 'North'``, for the row at a position."""
        return rows_named(self.rows[[row]])

    def place(self, row: int) -> str:
        """The start of a message about the row at a position: its file, sheet and number."""
        [(part, [number])] = by_part(self.rows[[row]]).items()
        where = ", ".join(filter(None, [self.grid.file, part])) if part else self.name
        return f"{where}, row {number}"

    def cell(self, row: int, field: str) -> str:
        """The start of a message about one cell: the file, the row, the heading and the value."""
        text = self.column(field).text(row)
        value = f" = {checks.shown(text)}" if text else ""
        return f"{self.place(row)}: {self.heading(field) or field}{value}"

    def first_cell(self, mask: Bools, field: str) -> str:
        """`cell` for the first of some rows."""
        return self.cell(int(np.argmax(mask)), field)

    def refuse(self, mask: Bools, problem: str, field: str | None = None, fix: str = "") -> None:
        """Raise an error that names the rows, or skip them where the user asked for that.

        Parameters
        ----------
        mask
            The bad rows. Those that are skipped already do not count, and there may be none.
        problem
            What is wrong, as the rest of a sentence about the cell, such as "is not a number".
        field
            The field at fault. Without one, the sentence is about the row.
        fix
            The remedy, where there is a better one than correcting the file.
        """
        if not mask.any():
            return
        bad = np.flatnonzero(mask & self.kept)
        if not len(bad):
            return
        if self._skip_bad_rows:
            reason = f"{self.heading(field) or field} {problem}" if field else problem
            text = f"Left out as bad, which may bias the result: {rows_named(self.rows[bad])} ({reason})."
            self.warn(Caveat("rows_left_out", text))
            self.skip(mask, reason)
            return
        start = self.cell(bad[0], field) if field else self.place(bad[0])
        others = f" Likewise {rows_named(self.rows[bad[1:]])}." if len(bad) > 1 else ""
        may_skip = self._offers_skipping and not (field and self.fields[field].tied_to_outcome)
        skipping = f"; or leave such rows out with {option('skip_bad_rows', True)}" if may_skip else ""
        raise InputError(f"{start} {problem}.{others} {fix or 'Correct the file'}{skipping}")

    def refuse_blank(self, empty: Bools, field: str, allowed: bool | Bools) -> None:
        """Refuse the empty cells, except in the rows where they are allowed."""
        if allowed is not True:
            self.refuse(empty & ~np.asarray(allowed), "has no value", field)

    def refuse_unread(self, bad: Bools, field: str, problem: str, fix: str = "") -> None:
        """Refuse the cells that could not be read, first those in which a spreadsheet left an error."""
        if bad.any():
            self.refuse_spreadsheet_errors(field)
            self.refuse(bad, problem, field, fix)

    def refuse_spreadsheet_errors(self, field: str) -> None:
        """Refuse the cells in which a formula left an error or no result."""
        column = self.column(field)
        if not column.may_mention("#"):
            return
        self.refuse(
            column.where(lambda text: text == UNCALCULATED),
            "is a formula without a stored result",
            field,
            "Open the workbook in a spreadsheet program and save it again",
        )
        self.refuse(column.where(_is_spreadsheet_error), "is a spreadsheet error", field)


def _is_spreadsheet_error(text: str) -> bool:
    return text.startswith("#") and (text.endswith(("!", "?")) or text in _NOT_AVAILABLE)
