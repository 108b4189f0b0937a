"""A planner's edited copy of a plan, read back as renewals and test intervals for every segment and year.

The table of segments is the plan. In a workbook, the sheets of work sites and of line intervals show the same plan
again, so what was changed there is applied too. Edits that contradict each other are refused.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Bools, Floats, Ints
from railrel._core.words import counted, quoted
from railrel._tables import Field, Table, read_table, rows_named
from railrel.errors import InputError
from railrel.network._files.history import Segments
from railrel.network._plan.programme.cells import CellError, Cells, SegmentPlan, as_edited, as_written, shown_within
from railrel.network._plan.programme.layout import Layout
from railrel.network._wording import segments_named

SEGMENTS_SHEET = "Segments"
SITES_SHEET = "Work sites"
LINES_SHEET = "Line intervals"

_SHORTEST_MONTHS = 0.01
_LONGEST_MONTHS = 1200

_SAME = 1e-5
"""The relative difference up to which two intervals are the same. A workbook holds seven figures."""

_SEGMENT_FIELDS = (
    Field("segment_id", "label", required=True),
    Field("renewal_year", "number"),
    Field("renewal_years", "label"),
    Field("inspect_every_months", "number"),
    Field("inspect_every_mgt", "number"),
    Field("inspection_schedule_months", "label"),
    Field("as_written", "label"),
)
_SITE_FIELDS = (
    *(Field(name, "label", required=True) for name in ("line", "track")),
    Field("side", "label"),
    *(Field(name, "number", required=True) for name in ("from_km", "to_km", "year")),
)
_LINE_FIELDS = (
    Field("line", "label", required=True),
    *(Field(name, "number", required=True) for name in ("year", "inspect_every_months")),
)

Key = TypeVar("Key", bound=Hashable)


class EditedPlan(NamedTuple):
    """The arrays are of shape (segments, years)."""

    renewed: Bools
    interval_mgt: Floats
    caveats: list[Caveat]


class _Work(NamedTuple):
    """The same, with the intervals in months. They are NaN on a segment of which the table says nothing."""

    renewed: Bools
    months: Floats


class PlanReader(NamedTuple):
    """Reads a plan for one model."""

    segments: Segments
    layout: Layout
    calendar_years: Ints
    usual_mgt: Iterable[Floats]
    """Each test interval on offer, and then the present one, of shape (segments, years). They are gone through once."""

    def read(self, source: Any) -> EditedPlan:
        """The plan in a workbook, a CSV file or a DataFrame."""
        sheets = _sheet_names(source)
        table = _table(source, _SEGMENT_FIELDS, SEGMENTS_SHEET if SEGMENTS_SHEET in sheets else None)
        rows = self._row_of_each_segment(table)
        cells = _cells(table, rows)
        first_year = int(self.calendar_years[0])
        written = self._work([each.as_written for each in cells], as_written)
        renewed, months = self._work(cells, lambda each: as_edited(each, first_year))
        caveats = self._unread_mgt(table, rows, written.months[:, 0], months[:, 0])

        is_known = ~np.isnan(written.months[:, :1])
        if SITES_SHEET in sheets and self.segments.is_located:
            in_sites = self._renewed_in_sites(source, has_rows=sheets[SITES_SHEET])
            differs = (in_sites != renewed).any(axis=1, keepdims=True)
            is_edited = differs & (~is_known | (in_sites != written.renewed).any(axis=1, keepdims=True))
            self._refuse_clash(is_edited & (~is_known | (renewed != written.renewed)), SITES_SHEET)
            renewed = np.where(is_edited, in_sites, renewed)
        if sheets.get(LINES_SHEET):
            on_lines = self._months_on_lines(source)
            is_edited = ~np.isnan(on_lines) & ~_same(on_lines, written.months) & ~_shown_as(months, on_lines)
            self._refuse_clash(is_edited & ~_same(months, written.months), LINES_SHEET)
            months = np.where(is_edited, on_lines, months)

        interval_mgt, is_usual = self._exact_intervals(months)
        if not is_usual.all():
            text = (
                f"On {self._named(~is_usual)} the plan has a test interval that is neither among those that the "
                "model offers nor the present one. It is priced as it stands."
            )
            caveats.append(Caveat("suspect_data", text))
        return EditedPlan(renewed, interval_mgt, caveats)

    def _row_of_each_segment(self, table: Table) -> Ints:
        ids = self.segments.segment_id
        index_of = {name: index for index, name in enumerate(ids.tolist())}
        names = table.labels("segment_id").tolist()
        # In a CSV file, a name that begins like a formula was written with an apostrophe before it.
        index = np.array([index_of.get(name, index_of.get(name.removeprefix("'"), -1)) for name in names], dtype=int)
        times_given = np.bincount(index[index >= 0], minlength=len(ids))
        unknown = [name for name, found in zip(names, index, strict=True) if found < 0]
        faults = []
        if unknown:
            faults.append(f"has {counted(len(unknown), 'segment')} that the network lacks ({quoted(unknown)})")
        if (times_given == 0).any():
            faults.append(f"has no row for {self._named(times_given == 0)}")
        if (times_given > 1).any():
            faults.append(f"has several rows for {self._named(times_given > 1)}")
        if faults:
            raise InputError(f"{table.name} {', and '.join(faults)}; a plan needs one row for each segment")
        return np.argsort(index)

    def _work(self, keys: Sequence[Key], read: Callable[[Key], SegmentPlan | None]) -> _Work:
        """Read each segment's plan from its key. Many segments have the same, which is read once."""
        years = self.calendar_years
        distinct: dict[Key, int] = {}
        index = np.array([distinct.setdefault(key, len(distinct)) for key in keys])
        renewed = np.zeros((len(distinct), len(years)), dtype=bool)
        months = np.full(renewed.shape, np.nan)
        faults: dict[str, list[int]] = {}
        for row, key in enumerate(distinct):
            try:
                plan = self._checked(read(key))
            except CellError as fault:
                faults.setdefault(str(fault), []).append(row)
                continue
            if plan is not None:
                renewed[row, [year - years[0] for year in plan.renewal_years]] = True
                for year, interval in sorted(plan.schedule.items()):
                    months[row, year - years[0] :] = interval
        if faults:
            clauses = [f"on {self._named(np.isin(index, rows))}, {fault}" for fault, rows in faults.items()]
            raise InputError(f"in the plan, {'. And '.join(clauses)}")
        return _Work(renewed[index], months[index])

    def _checked(self, plan: SegmentPlan | None) -> SegmentPlan | None:
        if plan is None:
            return None
        first, last = self.calendar_years[[0, -1]].tolist()
        if not all(first <= year <= last for year in (*plan.renewal_years, *plan.schedule)):
            raise CellError(f"a year lies outside the horizon, {first} to {last}; leave out work that comes later")
        if not all(_SHORTEST_MONTHS <= months <= _LONGEST_MONTHS for months in plan.schedule.values()):
            raise CellError(f"a test interval is not between {_SHORTEST_MONTHS} and {_LONGEST_MONTHS} months")
        return plan

    def _unread_mgt(self, table: Table, rows: Ints, written_months: Floats, months: Floats) -> list[Caveat]:
        """A caveat where the interval in tonnage seems to have been edited."""
        if not table.has("inspect_every_mgt"):
            return []
        given = table.numbers("inspect_every_mgt", blank=True)[rows] / self.layout.monthly_mgt[:, 0]
        differs = ~np.isnan(given) & ~_same(given, written_months) & ~_shown_as(given, months)
        if not differs.any():
            return []
        text = f"On {self._named(differs)} inspect_every_mgt differs from the interval in months, which is what counts."
        return [Caveat("unused_input", text)]

    def _renewed_in_sites(self, source: Any, *, has_rows: bool) -> Bools:
        """A site renews the segments of its track whose middles lie within it."""
        segments = self.segments
        renewed = np.zeros((len(segments.length_km), len(self.calendar_years)), dtype=bool)
        if not has_rows:
            return renewed
        table = _table(source, _SITE_FIELDS, SITES_SHEET)
        on_track: dict[tuple[str, str, str], list[int]] = {}
        for segment in self.layout.order.tolist():
            name = (segments.line[segment], segments.track[segment], segments.side[segment])
            on_track.setdefault(name, []).append(segment)
        members = {name: np.array(indices) for name, indices in on_track.items()}
        middles = {name: (segments.from_km[each] + segments.to_km[each]) / 2 for name, each in members.items()}

        sides = table.labels("side", blank=True) if table.has("side") else [""] * len(table)
        tracks = zip(table.labels("line", blank=True), table.labels("track", blank=True), sides, strict=True)
        ends = np.sort(np.column_stack([table.numbers("from_km"), table.numbers("to_km")]))
        is_empty = np.zeros(len(table), dtype=bool)
        for row, (track, year) in enumerate(zip(tracks, self._year_index(table), strict=True)):
            low, high = np.searchsorted(middles.get(track, []), ends[row])
            is_empty[row] = low == high
            if low < high:
                renewed[members[track][low:high], year] = True
        if is_empty.any():
            raise InputError(
                f"on the sheet {SITES_SHEET!r}, the site in {rows_named(table.rows[is_empty])} covers the middle of no "
                "segment; check its line, track and km"
            )
        return renewed

    def _months_on_lines(self, source: Any) -> Floats:
        """Each segment's interval by its line's, which is NaN where the sheet gives none."""
        table = _table(source, _LINE_FIELDS, LINES_SHEET)
        index_of = {name: index for index, name in enumerate(self.layout.lines)}
        line = np.array([index_of.get(name, -1) for name in table.labels("line", blank=True)])
        table.refuse(line < 0, "is no line of the network", "line")
        year = self._year_index(table)
        is_repeated = np.ones(len(table), dtype=bool)
        is_repeated[np.unique(line * len(self.calendar_years) + year, return_index=True)[1]] = False
        table.refuse(is_repeated, "is given twice for its line", "year")
        months = np.full((len(index_of), len(self.calendar_years)), np.nan)
        months[line, year] = table.numbers(
            "inspect_every_months", blank=True, at_least=_SHORTEST_MONTHS, at_most=_LONGEST_MONTHS
        )
        return months[self.layout.line_index]

    def _year_index(self, table: Table) -> Ints:
        first, last = self.calendar_years[[0, -1]].tolist()
        return np.asarray(table.numbers("year", whole=True, at_least=first, at_most=last) - first, dtype=np.int64)

    def _exact_intervals(self, months: Floats) -> tuple[Floats, Bools]:
        """The intervals in MGT, and whether each is a usual one. A rounded figure is taken as the one it stands for."""
        interval_mgt = months * self.layout.monthly_mgt
        distance = np.full(months.shape, np.inf)
        for usual_mgt in self.usual_mgt:
            usual = self.layout.months(usual_mgt)
            is_nearer = _shown_as(months, usual) & (np.abs(months - usual) < distance)
            interval_mgt = np.where(is_nearer, usual_mgt, interval_mgt)
            distance = np.where(is_nearer, np.abs(months - usual), distance)
        return interval_mgt, np.isfinite(distance)

    def _refuse_clash(self, where: Bools, sheet: str) -> None:
        if where.any():
            raise InputError(
                f"on {self._named(where)} the sheets {SEGMENTS_SHEET!r} and {sheet!r} of the plan contradict each "
                f"other; make the edit on one of them, or delete the sheet {sheet!r}"
            )

    def _named(self, where: Bools) -> str:
        return segments_named(self.segments.segment_id, where)


def _same(months: Floats, other: Floats) -> Bools:
    return np.isclose(months, other, rtol=_SAME, atol=0)


def _shown_as(shown: Floats, months: Floats) -> Bools:
    return np.asarray(np.abs(shown - months) <= shown_within(months))


def _table(source: Any, fields: Sequence[Field], sheet: str | None) -> Table:
    return read_table(source, fields, sheet=sheet, columns_option="", offers_skipping=False)


def _sheet_names(source: Any) -> dict[str, bool]:
    """The sheets of a workbook, each with whether it has rows under its headings. Any other source has none."""
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() in (".csv", ".tsv", ".txt"):
        return {}
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_path(os.fspath(source)) as book:
            return {
                name: name not in (SITES_SHEET, LINES_SHEET) or book.get_sheet_by_name(name).height > 1
                for name in book.sheet_names
            }
    except (CalamineError, OSError, ValueError):
        return {}  # The reader of tables says what is wrong with the file.


def _cells(table: Table, rows: Ints) -> list[Cells]:
    """Each segment's cells, in the order of the network."""
    for pair in (("renewal_year", "renewal_years"), ("inspect_every_months", "inspection_schedule_months")):
        if not any(map(table.has, pair)):
            raise InputError(f"{table.name} needs a column {' or '.join(pair)}, as in the table that a plan writes")

    def numbers(name: str, **bounds: Any) -> list[Any]:
        if not table.has(name):
            return [None] * len(rows)
        return list(np.nan_to_num(table.numbers(name, blank=True, above=0, **bounds)[rows]).tolist())

    def texts(name: str) -> list[Any]:
        return list(table.labels(name, blank=True)[rows].tolist()) if table.has(name) else [None] * len(rows)

    columns = (
        numbers("renewal_year", whole=True),
        texts("renewal_years"),
        numbers("inspect_every_months"),
        texts("inspection_schedule_months"),
        texts("as_written"),
    )
    return list(map(Cells, *columns))
