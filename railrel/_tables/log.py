"""Which column is which, and what became of each row."""

from collections.abc import Iterator

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Ints
from railrel._tables import layout as _layout
from railrel._tables.grid import Column, Grid
from railrel._tables.header import Field, Matcher, is_figure
from railrel._tables.words import column_option, key, listed, option, split_brackets, text_of
from railrel.errors import InputError

_SHOWN_ROWS = 8


def row_ranges(rows: Ints, most: int = 200) -> str:
    """Row numbers as ``3, 7-12, 40``."""
    starts = np.flatnonzero(np.diff(rows, prepend=rows[0] - 2) != 1)
    ends = np.append(starts[1:], len(rows)) - 1
    runs = [f"{a}" if a == b else f"{a}-{b}" for a, b in zip(rows[starts[:most]], rows[ends[:most]], strict=True)]
    return ", ".join(runs) + (f" and {len(rows) - starts[most]:,} more" if len(starts) > most else "")


def rows_named(rows: Ints) -> str:
    """``row 3`` or ``rows 3, 7-12``, shortened for a message."""
    return f"row{'s' * (len(rows) > 1)} {row_ranges(rows, _SHOWN_ROWS)}"


class RowLog:
    """The rows of a grid that hold records, and the columns that hold fields.

    ``kept`` is False for the rows that were skipped since. ``skipped`` and ``imputed`` give the file's own
    row numbers by reason.
    """

    def __init__(self, grid: Grid, matcher: Matcher, skip_bad_rows: bool) -> None:
        self.grid, self.name = grid, grid.name
        self.fields = {field.name: field for field in matcher.fields}
        self.named = matcher.named
        self.candidates = dict(grid.header.columns)
        self.headings = [" ".join(heading.split()) for heading in grid.header.headings]  # A cell may wrap.
        self.headings += [""] * (len(grid.columns) - len(self.headings))
        self.columns, self.rows = grid.columns, grid.rows
        self.warnings = [Caveat("suspect_data", text) for text in grid.warnings]
        self.skipped: dict[str, Ints] = {}
        self.imputed: dict[str, Ints] = {}
        self._argument, self._skip_bad_rows = matcher.argument, skip_bad_rows
        self._used: dict[str, int] = {}
        self._form = list(grid.form)
        self._check_fields()
        self._leave_out_titles()
        self._leave_out_other_rows()
        self.kept: Bools = np.ones(len(self), bool)
        self._check_surplus_cells()

    def __len__(self) -> int:
        return len(self.rows)

    def _check_fields(self) -> None:
        headings = [heading for heading in self.headings if heading]
        for name, field in self.fields.items():
            if (wanted := self.named.get(name)) and not self.has(name):
                close = checks.suggestion(wanted, headings)
                raise InputError(f"{self.name} has no column {wanted!r}, only {listed(headings)}.{close}")
            if field.required and not self.has(name):
                raise InputError(
                    f"{self.name} has no column for {name}, only {listed(headings)}. "
                    f"Add one, or name it with {self.naming(name, 'HEADING')}"
                )

    def _leave_out_titles(self) -> None:
        titles = [(number, [text for text in map(text_of, row) if text]) for number, row in self.grid.titles]
        if numbers := [number for number, cells in titles if cells]:
            self.skipped[_layout.TITLE] = np.array(numbers)
        if self.grid.header.body > self.grid.header.index + 1 and len(self.rows):
            self.skipped["gives the units"] = self.rows[:1] - 1
        if records := [number for number, cells in titles if cells and sum(map(is_figure, cells)) > len(cells) / 2]:
            self.warn(f"Figures above the header, in {rows_named(np.array(records))}, were not read.")

    def _leave_out_other_rows(self) -> None:
        kinds = {i: self.fields[name].kind for name, found in self.candidates.items() for i in found}
        anchors = [i for name, found in self.candidates.items() for i in found if self.fields[name].kind != "label"]
        other = _layout.other_rows(self.grid, kinds, min(anchors or kinds))
        if other:
            keep = ~np.logical_or.reduce(list(other.values()))
            if (empty := other.pop(_layout.EMPTY, None)) is not None:
                inside = empty & (self.rows < self.rows[~empty].max(initial=0))
                other = {_layout.EMPTY: inside, **other}
            self.skipped |= {reason: self.rows[mask] for reason, mask in other.items() if mask.any()}
            self.columns, self.rows = [column.take(keep) for column in self.columns], self.rows[keep]
        for reason in (_layout.TOTAL, _layout.NOTE):
            if len(inner := (rows := self.skipped.get(reason, self.rows[:0]))[rows < self.rows.max(initial=0)]):
                self.warn(f"Among the records, {rows_named(inner)} seemed to be {reason} and did not count.")

    def _check_surplus_cells(self) -> None:
        """In a text file, a row that is longer than the header means that a separator has split a cell."""
        if not self.grid.separator or len(self.columns) <= len(self.grid.header.headings):
            return
        fix = f"Add the missing heading, or put quotes around a cell that holds {self.grid.separator!r}"
        named = max((i + 1 for i, heading in enumerate(self.headings) if heading), default=1)
        for column in self.columns[named:]:
            self.refuse(~column.blank(), "has more cells than there are headings", fix=fix)
        # Where the last column is empty, the decimals of 24,5 fill it and leave nothing over.
        known = {i for found in self.candidates.values() for i in found}
        for i in self._recognized("number") if self.grid.separator == "," else ():
            if i + 1 < named and i + 1 not in known:
                split = self.columns[i].where(str.isdecimal) & self.columns[i + 1].where(str.isdecimal)
                self.refuse(split, f"seems to have a decimal comma under {self.headings[i]!r}", fix=fix)

    def has(self, field: str) -> bool:
        """Whether a column was found for the field."""
        return field in self.candidates

    def naming(self, field: str, heading: str | None) -> str:
        """The option that names a field's column, for a message."""
        return column_option(self._argument, field, heading)

    def index(self, field: str) -> int:
        """The position of a field's column, which from now on counts as used. Two candidates are refused."""
        if field not in self._used:
            found = self.candidates[field]
            found = tuple(i for i in found if len(found) == 1 or not self.columns[i].blank().all()) or found[:1]
            if len(found) > 1:
                headings = [self.headings[i] for i in found]
                choose = f"Choose with {self.naming(field, headings[0])}"
                raise InputError(
                    f"{self.name}: the columns {listed(headings)} could each be {field}. "
                    f"{choose if len(set(headings)) > 1 else 'Rename or remove all but one'}"
                )
            self._used[field] = found[0]
        return self._used[field]

    def is_guess(self, field: str) -> bool:
        """Whether the field was found only under a weak synonym."""
        names = {key(name) for name in self.fields[field].weak}
        heading = self.headings[self.candidates[field][0]]
        return field not in self.named and key(split_brackets(heading)[0]) in names

    def has_count(self, noun: str) -> bool:
        """Whether a column surely counts a row's rails or defects. A Quantity may be a length: it gets a warning."""
        if self.has("count") and self.is_guess("count"):
            heading = self.heading("count")
            option = self.naming("count", heading)
            self.warn(f"Each row counted as one {noun}. If {heading!r} is the number of {noun}s, give {option}.")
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

    def add_column(self, heading: str) -> str:
        """Make a field of the column under a heading, beside any role that it has, and return its name."""
        if not heading.strip():
            raise InputError("a covariate must be the heading of a column, not an empty text")
        name = f"covariate {heading}"
        self.fields[name] = Field(name, "any")
        self.named = {**self.named, name: heading}
        self.candidates |= Matcher((), {name: heading}).match(self.headings)
        self._check_fields()
        return name

    def column(self, field: str) -> Column:
        """The cells of a field."""
        return self.columns[self.index(field)]

    def heading(self, field: str) -> str:
        """The heading of a field's column."""
        return self.headings[self.index(field)]

    def _recognized(self, kind: str) -> Iterator[int]:
        return (i for name, found in self.candidates.items() if self.fields[name].kind == kind for i in found)

    def unused_columns(self) -> list[int]:
        """The positions of the columns that have not been read, without those that are wholly empty and unnamed."""
        unread = (i for i in range(len(self.columns)) if i not in self._used.values())
        return [i for i in unread if self.headings[i] or not self.columns[i].blank().all()]

    @property
    def used(self) -> dict[str, str]:
        """The heading of each field that has been read, in the file's order."""
        return {name: self.headings[i] for name, i in sorted(self._used.items(), key=lambda pair: pair[1])}

    @property
    def unused(self) -> list[str]:
        """The headings of the other columns."""
        return [self.headings[i] or f"column {i + 1}" for i in self.unused_columns()]

    @property
    def read_as(self) -> str:
        """The form that the file was found to have."""
        return ", ".join(self._form)

    def note_form(self, text: str) -> None:
        """Add to `read_as`."""
        if text not in self._form:
            self._form.append(text)

    def warn(self, caveat: Caveat | str) -> None:
        """Add a warning, once. Plain text is taken as a doubt about the data."""
        if not isinstance(caveat, Caveat):
            caveat = Caveat("suspect_data", caveat)
        if caveat not in self.warnings:
            self.warnings.append(caveat)

    def cell(self, row: int, field: str) -> str:
        """The start of a message about one cell: the file, the row, the heading and the value."""
        text = self.column(field).text(row)
        value = f" = {checks.shown(text)}" if text else ""
        return f"{self.name}, row {self.rows[row]}: {self.heading(field) or field}{value}"

    def refuse(self, mask: Bools, problem: str, field: str | None = None, fix: str = "") -> None:
        """Raise an error that names the rows, or skip them where the user asked for that."""
        if not mask.any() or not len(bad := np.flatnonzero(mask & self.kept)):
            return
        if self._skip_bad_rows:
            reason = f"{self.heading(field) or field} {problem}" if field else problem
            self.warn(f"Left out as bad, which may bias the result: {rows_named(self.rows[bad])} ({reason}).")
            self.skip(mask, reason)
            return
        start = self.cell(bad[0], field) if field else f"{self.name}, row {self.rows[bad[0]]}"
        others = f" Likewise {rows_named(self.rows[bad[1:]])}." if len(bad) > 1 else ""
        skipping = f"; or leave such rows out with {option('skip_bad_rows', True)}" if self._argument else ""
        raise InputError(f"{start} {problem}.{others} {fix or 'Correct the file'}{skipping}")

    def skip(self, mask: Bools, reason: str) -> None:
        """Leave rows out, and log why."""
        self._log(self.skipped, mask, reason)
        self.kept &= ~mask

    def impute(self, mask: Bools, what: str) -> None:
        """Log that something was assumed about rows."""
        self._log(self.imputed, mask, what)

    def _log(self, log: dict[str, Ints], mask: Bools, reason: str) -> None:
        if mask.any() and len(rows := self.rows[mask & self.kept]):
            log[reason] = np.union1d(log[reason], rows) if reason in log else rows
