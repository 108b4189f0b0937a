"""Several sheets or files as one table.

Each part has its own header, titles and totals, so it is first read alone. Its columns are then aligned with those of
the other parts by role, or else by heading, and `agreement` brings them to one unit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from railrel._core import checks
from railrel._core.caveats import Caveat
from railrel._core.words import listed, quoted
from railrel._tables.cells.text import match_key
from railrel._tables.headings.fields import Field
from railrel._tables.headings.header_row import Header
from railrel._tables.headings.matching import Matcher
from railrel._tables.sources.grid import Column, Grid
from railrel._tables.sources.limits import check_size
from railrel._tables.sources.row_numbers import joined_rows
from railrel._tables.table.agreement import Piece, check_dates_agree, common_epoch, in_one_form
from railrel._tables.table.row_log import RowLog
from railrel.errors import InputError


class PartMatcher(Matcher):
    """Finds the fields in one of several parts. Where a part lacks a heading that the user named, its own serve."""

    def match(self, headings: Sequence[str]) -> dict[str, tuple[int, ...]]:
        """The positions of the columns that may hold each field."""
        columns = super().match(headings)
        absent = frozenset(name for name, heading in self.named.items() if heading and name not in columns)
        if not absent:
            return columns
        if absent not in self._without:
            named = {name: heading for name, heading in self.named.items() if name not in absent}
            self._without[absent] = replace(self, named=named)
        return self._without[absent].match(headings)

    @cached_property
    def _without(self) -> dict[frozenset[str], Matcher]:
        return {}


@dataclass
class _Aligned:
    """One column of the joined table: the fields that it may hold, and its position in each part that has it."""

    roles: set[str]
    heading: str
    positions: dict[RowLog, int] = field(default_factory=dict)


def join(grids: Sequence[Grid], matcher: Matcher, decimal: str | None, date_order: str | None, skip_bad: bool) -> Grid:
    """The records of all the grids, one part under another."""
    parts = [RowLog(grid, matcher, skip_bad) for grid in grids]
    name, labels = _names(grids)
    filled = [part for part in parts if len(part)] or parts
    aligned = _align(filled)
    check_size(name, sum(map(len, parts)), len(aligned))
    if not date_order:
        check_dates_agree(filled)
    for part in filled:
        _check_missing_roles(part, aligned)

    headings = []
    cells_by_part = []
    for column in aligned:
        pieces = [Piece(part, position) for part, position in column.positions.items()]
        role = next((name for name in parts[0].fields if name in column.roles), None)
        heading, cells = in_one_form(pieces, role, decimal)
        headings.append(heading)
        cells_by_part.append(dict(zip(column.positions, cells, strict=True)))
    columns = [_stacked(filled, cells) for cells in cells_by_part]  # Only now is it known which rows are kept.
    roles = [role for role in parts[0].fields if any(role in column.roles for column in aligned)]
    candidates = {role: tuple(at for at, column in enumerate(aligned) if role in column.roles) for role in roles}

    no_rows = np.zeros(0, np.int64)
    reasons = dict.fromkeys(reason for part in parts for reason in part.skipped)
    return Grid(
        name=name,
        header=Header(0, 1, tuple(headings), candidates, grids[0].header.score),
        titles=(),
        columns=columns,
        rows=joined_rows(labels, [part.rows[part.kept] for part in parts]),
        form=list(dict.fromkeys(phrase for part in parts for phrase in part.form)),
        warnings=[
            Caveat(caveat.code, f"In {label}: {caveat}")
            for label, part in zip(labels, parts, strict=True)
            for caveat in part.warnings
        ],
        mark="." if all(grid.mark == "." for grid in grids) else "",
        guessed_encoding=next((grid.guessed_encoding for grid in grids if grid.guessed_encoding), ""),
        rival_encoding=next((grid.rival_encoding for grid in grids if grid.guessed_encoding), ""),
        epoch_1904=common_epoch(filled),
        file=grids[0].file if len({grid.file for grid in grids}) == 1 else "",
        workbooks=[book for grid in grids for book in grid.workbooks],
        in_every_part=tuple(at for at, column in enumerate(aligned) if len(column.positions) == len(filled)),
        left_out={
            reason: joined_rows(labels, [part.skipped.get(reason, no_rows) for part in parts]) for reason in reasons
        },
    )


def _names(grids: Sequence[Grid]) -> tuple[str, list[str]]:
    """The name of the joined table, and that of each part within it."""
    files = list(dict.fromkeys(grid.file for grid in grids))
    if len(grids) == 1:
        return grids[0].name, [grids[0].name]
    if len(files) == 1:
        titles = [grid.sheet for grid in grids]
        return f"{files[0]}, sheets {quoted(titles)}", [f"sheet {title!r}" for title in titles]
    return listed(files), [grid.name for grid in grids]


def check_named_headings(grids: Sequence[Grid], named: Mapping[str, str | None]) -> None:
    """A heading that the user named may be absent from some parts, but not from all."""
    headings = list(dict.fromkeys(heading for grid in grids for heading in grid.header.headings if heading))
    for role, wanted in named.items():
        if wanted and not any(Matcher((), {role: wanted}).match(grid.header.headings) for grid in grids):
            close = checks.suggestion(wanted, headings)
            raise InputError(f"{_names(grids)[0]} has no column {wanted!r}, only {quoted(headings)}.{close}")


def _align(parts: Sequence[RowLog]) -> list[_Aligned]:
    aligned: list[_Aligned] = []
    for part in parts:
        for position, heading in enumerate(part.headings):
            roles = {role for role, found in part.candidates.items() if position in found}
            if not roles and not heading and part.columns[position].blank().all():
                continue
            column = _counterpart(part, heading, roles, aligned)
            if column is None:
                column = _Aligned(roles, heading)
                aligned.append(column)
            column.roles &= roles
            column.positions[part] = position
    return aligned


def _counterpart(part: RowLog, heading: str, roles: set[str], aligned: Sequence[_Aligned]) -> _Aligned | None:
    """The column of the earlier parts that has the same heading, or else the only one that has the same role."""
    free = [column for column in aligned if part not in column.positions]
    alike = [column for column in free if column.roles & roles or column.roles == roles]
    for column in alike:
        if match_key(column.heading) == match_key(heading):
            return column
    has_role_alone = any(len(part.candidates[role]) == 1 for role in roles)
    return alike[0] if has_role_alone and len(alike) == 1 else None


def _check_missing_roles(part: RowLog, aligned: Sequence[_Aligned]) -> None:
    """A column that a part lacks is empty in its rows, unless it decides the outcome or may have another heading."""
    own_fields = [part.fields[role] for role in part.candidates]
    given = {own.gives for own in own_fields if own.gives}
    indispensable = {"decides"} if any(own.outcome == "decides" for own in own_fields) else {"decides", "implies"}
    for column in aligned:
        if part in column.positions or not column.roles:
            continue
        lacking = part.fields[min(column.roles)]
        if lacking.gives in given:
            continue
        strangers = [
            part.column_name(other.positions[part])
            for other in aligned
            if part in other.positions and not other.roles and not other.positions.keys() & column.positions.keys()
        ]
        is_only_a_name = lacking.name in ("id", "defect_id")
        decides_outcome = lacking.outcome in indispensable
        if decides_outcome or (strangers and not is_only_a_name):
            raise _missing_column(part, lacking, column, strangers, decides_outcome)
        part.warn(Caveat("assumed_value", f"There is no column {column.heading!r}, so it was taken as empty."))


def _missing_column(
    part: RowLog, lacking: Field, column: _Aligned, strangers: Sequence[str], decides_outcome: bool
) -> InputError:
    """The error for a part that lacks a column. ``strangers`` are its headings of unknown meaning."""
    other = next(iter(column.positions)).name
    finding = f"{part.name} has no column for {lacking.name}, which is {column.heading!r} in {other}"
    remedy = f"an empty column {column.heading!r}"
    if decides_outcome:
        finding += " and tells which rails failed"
        remedy = f"a column {column.heading!r}, filled in by the same rule as there"
        own = [part.candidate_heading(role) for role in part.candidates if part.fields[role].outcome == "decides"]
        if own:
            remedy += f". If {quoted(own)} says the same in another way, put the new column in its place"
    if not strangers:
        return InputError(f"{finding}. Add {remedy}")
    naming = part.naming(lacking.name, "HEADING")
    return InputError(f"{finding}. If it is among {quoted(strangers)}, name it with {naming}; if not, add {remedy}")


def _stacked(parts: Sequence[RowLog], cells: Mapping[RowLog, Column]) -> Column:
    """The kept rows of each part, which are empty where the part lacks the column."""
    pieces = [cells.get(part, Column(np.full(len(part), np.nan))).take(part.kept).values for part in parts]
    return Column(np.concatenate(pieces))
