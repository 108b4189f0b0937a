"""One segment's renewal years and test intervals as cells of the plan's table, and read back from them.

The table gives each twice: the first renewal beside all renewals, and the first interval beside the whole schedule.
A planner may edit either. To show which was edited, the column ``as_written`` keeps what the plan had.
"""

from __future__ import annotations

import itertools
import math
import re
from typing import Any, NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats, Ints

_SHOWN_DIGITS = 3
_KEPT_DIGITS = 7

_SAME_MONTHS = 1e-5
"""The relative difference up to which a cell still holds the figure that was written."""

_STEP = re.compile(r"\s*(\d{4})\s*:\s*(\d+(?:[.,]\d+)?)\s*")

Schedule = dict[int, float]
"""The test interval in months, by the year from which it holds."""


class CellError(ValueError):
    """What is wrong with a segment's cells, as a clause."""


class SegmentPlan(NamedTuple):
    """The renewals and the tests of one segment."""

    renewal_years: list[int]
    schedule: Schedule


class Cells(NamedTuple):
    """A segment's cells, under the names of their columns. None stands for a column that the table lacks."""

    renewal_year: float | None
    """Zero for an empty cell, as is ``inspect_every_months``."""
    renewal_years: str | None
    inspect_every_months: float | None
    inspection_schedule_months: str | None
    as_written: str | None


def text_columns(renewed: Bools, months: Floats, calendar_years: Ints) -> dict[str, Any]:
    """The columns of text, from arrays of shape (segments, years)."""
    years = np.broadcast_to(calendar_years, months.shape)
    renewals = _joined_by_segment(list(map(str, years[renewed].tolist())), renewed)
    changes = np.diff(months, axis=1, prepend=0) != 0
    steps = list(zip(years[changes].tolist(), months[changes].tolist(), strict=True))

    def schedules(digits: int) -> list[str]:
        return _joined_by_segment([f"{year}: {new:.{digits}g}" for year, new in steps], changes)

    written = zip(renewals, schedules(_KEPT_DIGITS), strict=True)
    return {
        "renewal_years": renewals,
        "inspection_schedule_months": schedules(_SHOWN_DIGITS),
        "as_written": [f"renew {renew or 'never'} | test {test}" for renew, test in written],
    }


def _joined_by_segment(texts: list[str], marked: Bools) -> list[str]:
    """Join each segment's texts. There is one for every marked (segment, year), in the order of the rows."""
    edges = [0, *np.cumsum(marked.sum(axis=1)).tolist()]
    return ["; ".join(texts[start:end]) for start, end in itertools.pairwise(edges)]


def as_written(text: str | None) -> SegmentPlan | None:
    """What the plan had, if the table says."""
    if not text:
        return None
    found = re.fullmatch(r"renew (.+) \| test (.+)", text)
    if found is None:
        raise CellError("as_written has been changed; restore it, or empty it")
    return SegmentPlan([] if found[1] == "never" else _years(found[1]), _schedule(found[2]))


def as_edited(cells: Cells, first_year: int) -> SegmentPlan:
    """What a segment's cells now say."""
    written = as_written(cells.as_written)
    renewal_years = _edited_renewals(cells, None if written is None else written.renewal_years)
    return SegmentPlan(
        renewal_years, _edited_schedule(cells, None if written is None else written.schedule, first_year)
    )


def _edited_renewals(cells: Cells, written: list[int] | None) -> list[int]:
    listed = (written or []) if cells.renewal_years is None else _years(cells.renewal_years)
    if cells.renewal_year is None or cells.renewal_year == min(listed, default=0):
        return listed
    first = int(cells.renewal_year)
    if written is not None and first == min(written, default=0):
        return listed
    if cells.renewal_years is not None and listed != written:
        raise CellError("renewal_year is not the first of renewal_years; make them agree")
    return [first, *(year for year in listed[1:] if year > first)] if first else []


def _edited_schedule(cells: Cells, written: Schedule | None, first_year: int) -> Schedule:
    schedule = written or {}
    is_as_written = True
    if cells.inspection_schedule_months:
        given = _schedule(cells.inspection_schedule_months)
        is_as_written = given.keys() == schedule.keys() and all(_shows(given[year], schedule[year]) for year in given)
        schedule = schedule if is_as_written else given
    elif cells.inspection_schedule_months is not None:
        schedule = {}  # The cell was emptied, so the first interval holds throughout.

    first = cells.inspect_every_months
    if first and first_year in schedule:
        is_untouched = written is not None and math.isclose(first, written.get(first_year, 0), rel_tol=_SAME_MONTHS)
        if is_untouched:
            return schedule
        if not is_as_written and not _shows(schedule[first_year], first):
            raise CellError("inspect_every_months is not the first of inspection_schedule_months; make them agree")
    if first:
        return schedule | {first_year: first}
    if first_year not in schedule:
        raise CellError(f"no test interval is given for {first_year}")
    return schedule


def shown_within(months: Floats | float) -> Floats:
    """How far a figure in the schedule may lie from the interval that it stands for."""
    last_digit = 10.0 ** (np.floor(np.log10(months)) - _SHOWN_DIGITS + 1)
    return np.asarray(last_digit / 2 + _SAME_MONTHS * months)


def _shows(shown: float, months: float) -> bool:
    return shown == months or bool(abs(shown - months) <= shown_within(months))


def _years(text: str) -> list[int]:
    if not re.fullmatch(r"(\d{4}([;,\s]+|$))*", text):
        raise CellError('the renewal years cannot be read; write them as "2026; 2041"')
    return sorted({int(year) for year in re.findall(r"\d{4}", text)})


def _schedule(text: str) -> Schedule:
    schedule = {}
    for part in text.rstrip("; ").split(";"):
        step = _STEP.fullmatch(part)
        if step is None:
            raise CellError('the schedule of tests cannot be read; write years and months as "2025: 3; 2031: 1.5"')
        months = float(step[2].replace(",", "."))
        if int(step[1]) in schedule or not 0 < months < math.inf:
            raise CellError("the schedule of tests must give each year once, with an interval above 0")
        schedule[int(step[1])] = months
    return schedule
