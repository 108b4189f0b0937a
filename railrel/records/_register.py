"""Registers that give the dates on which rails were laid, broke and were removed."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from railrel._core import checks
from railrel._core.types import Bools, Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables.dates import Dates, day_of, iso
from railrel._tables.log import rows_named
from railrel._tables.table import Table
from railrel._tables.words import option, text_of
from railrel.errors import InputError
from railrel.records._endings import check_other_columns, either, optional_dates, read_endings
from railrel.records._lives import Lives, read_count, refuse_overlaps
from railrel.records._tonnage import DAYS_IN, clock

_OLDEST_YEARS = 100
_LONGEST_WARNING_MONTHS = 600


@dataclass(frozen=True, kw_only=True)
class Register:
    """What the user states about a dated register. The window's ends are days."""

    observed_from: float | None
    observed_until: float | None
    mgt_per_year: float | None
    tonnage_history: Any
    months_to_failure: float | Mapping[Any, float] | None
    reading: Mapping[str, Any]


def _days_to_failure(table: Table, months: float | Mapping[Any, float], rows: Bools) -> Floats:
    """For each finding, the days within which the rail is taken to fail."""
    limits: dict[str, Any] = {"above": 0, "at_most": _LONGEST_WARNING_MONTHS}
    if not isinstance(months, Mapping):
        return np.full(len(table), checks.number("months_to_failure", months, **limits) * DAYS_IN["months"])
    if not table.has("defect_class"):
        raise InputError(
            f"{table.name} has no class of defect for months_to_failure; name its column with "
            f"{table.naming('defect_class', 'HEADING')}, or give one number of months for all"
        )
    by_class = {text_of(name): checks.number(f"months_to_failure[{name!r}]", x, **limits) for name, x in months.items()}
    found = table.words("defect_class", dict.fromkeys(by_class, ()), blank=~rows, among=rows)
    days: Floats = np.array([*by_class.values(), np.nan])[found] * DAYS_IN["months"]
    return days


def _findings(table: Table, register: Register, failed: Dates) -> tuple[Dates, Floats]:
    """The date of each finding that stands for a failure, and the days within which that is taken to follow."""
    nothing = Dates(*np.full((3, len(table)), np.nan))
    if register.months_to_failure is None:
        if table.has("found"):
            how = 'months_to_failure=12 (--months-to-failure 12), or by class, such as {1: 6, 2: 12} ("1=6,2=12")'
            if not table.has("failed") and not table.has("event"):
                raise InputError(f"{table.name} has findings but no failures. To count each as a failure, give {how}")
            table.warn(f"Defects that were found did not count as failures. To count them, give {how}.")
        return nothing, nothing.day
    if not table.has("found"):
        raise InputError(
            f"{table.name} has no dates of findings for months_to_failure; name their column with "
            f"{table.naming('found', 'HEADING')}"
        )
    found = optional_dates(table, "found")
    rows = ~np.isnan(found.day) & np.isnan(failed.day)
    return either(rows, found, nothing), _days_to_failure(table, register.months_to_failure, rows)


def _check_order(table: Table, installed: Dates, failed: Dates, removed: Dates, found: Dates) -> None:
    for field, dates in (("removed", removed), ("failed", failed), ("found", found)):
        if table.has(field):
            table.refuse(dates.last < installed.first, "is before the rail was installed", field)
    if table.has("removed"):
        table.refuse(
            removed.last < np.fmax(failed.first, found.first), "is before the rail failed or was tested", "removed"
        )


def _installation_days(table: Table, installed: Dates, first_event: Floats) -> Floats:
    """The middle of a year or month, or of as much of it as came before the rail's end."""
    day = installed.day
    if (partial := installed.partial).any():
        early = partial & (first_event <= day)
        whole_year = installed.last - installed.first > 31
        heading = table.heading("installed")
        table.impute(partial & ~early & whole_year, f"{heading} is a year: taken as 1 July")
        table.impute(partial & ~early & ~whole_year, f"{heading} is a month: taken as the 15th")
        table.impute(
            early, f"{heading} is a year or month: taken as halfway from its start to the end of the rail's life"
        )
        day = np.where(early, (installed.first + first_event) / 2, day)
    if re.search("(?i)roll|wal[sz]", table.heading("installed")):
        table.warn("Ages count from the rolling date, which comes before installation, so they are overstated.")
    return day


def _window(table: Table, register: Register, installed: Floats, ended: Floats) -> tuple[float, float]:
    """The observation window, with infinite ends where they are not given and the register can do without."""
    start, end = register.observed_from, register.observed_until
    events = ended[table.kept & ~np.isnan(ended)]
    if end is None and (serving := table.kept & np.isnan(ended)).any():
        latest = np.fmax(installed, ended)[table.kept].max()
        raise InputError(
            f"{table.name} has {serving.sum():,} rails still in service, whose ages depend on the day up to which the "
            f"register is complete. Give it, such as {option('observed_until', iso(latest)[:4] + '-12-31')}; the "
            f"latest date in the file is {iso(latest)}"
        )
    if start is None and len(events):
        table.warn(
            f"observed_from was not given, so the register was taken to hold every rail laid since "
            f"{iso(installed[table.kept].min())[:4]}, even those long gone. Its first failure or removal is on "
            f"{iso(events.min())}. If records began later than the rails were laid, give that date; "
            "otherwise early failures are missed and the fit is wrong."
        )
    today = day_of(*datetime.date.today().timetuple()[:3])
    if end is not None and end > today + 1:
        table.warn(f"observed_until, {iso(end)}, is in the future, so rails are credited with life not yet seen.")
    if end is None and (future := (ended > today + 1) & table.kept).any():
        table.warn(f"There are dates in the future in {rows_named(table.rows[future])}.")
    return -np.inf if start is None else start, np.inf if end is None else end


def _failure_spans(table: Table, failed: Dates, installed: Dates, removed: Dates) -> tuple[Floats, Floats]:
    """The days between which each failure happened; they are equal where the day is known."""
    low, high = failed.first, np.fmin(failed.last + failed.partial, removed.last + removed.partial)
    high = np.where(np.isnan(low), np.nan, high)
    table.impute(failed.partial, "the date of failure is a year or month: taken as any day in it")
    if table.has("last_intact"):
        intact = optional_dates(table, "last_intact")
        table.refuse(intact.first > failed.last, "is after the rail failed", "last_intact")
        table.refuse(intact.last < installed.first, "is before the rail was installed", "last_intact")
        low = np.where(np.isnan(low), np.nan, np.fmin(low, intact.first))
    return low, high


def read_register(table: Table, unit: str | None, own: Mapping[str, int], register: Register) -> Lives:
    """The lives of a table that has the dates of installation."""
    laid = table.dates("installed")
    failed, removed, working = read_endings(table, own)
    found, delay = _findings(table, register, failed)
    _check_order(table, laid, failed, removed, found)
    low, high = _failure_spans(table, failed, laid, removed)
    check_other_columns(table, failed, removed, own)
    finding = ~np.isnan(found.day)
    low, high = np.where(finding, found.day, low), np.where(finding, found.day, high)
    installed = _installation_days(table, laid, np.fmin(high, removed.last))
    removal = np.where(removed.day < installed, (installed + removed.last) / 2, removed.day)
    broke = ~np.isnan(high)
    table.impute(removed.partial & ~broke, "the date of removal is a year or month: taken as its middle")
    ended = np.where(broke, high, removal)
    start, end = _window(table, register, installed, ended)
    # A life that ends within a year or a month may be followed by another that begins in it.
    refuse_overlaps(table, laid.last, np.nan_to_num(np.where(broke, low, removed.first), nan=np.inf))

    table.skip(installed > end, "installed after the observation window")
    table.skip((ended < start) | ((ended == start) & (failed.partial | ~broke)), "gone before the observation window")
    # A failure that was noticed only after the window is not a failure within it.
    high = np.where(failed.partial & (failed.first <= end), np.minimum(high, end), high)
    late = broke & (high > end)
    table.impute(late & (low > end), "failed after the observation window: taken as working at its end")
    table.impute(late & (low <= end), "may have failed after the observation window: taken as working when last intact")
    if (outside := broke & (late | (~table.kept & (ended <= start)))).any():
        table.warn(f"Failures outside the observation window did not count: {rows_named(table.rows[outside])}.")
    event = broke & ~late
    first_seen = np.maximum(installed, start)
    last_seen = np.maximum(np.fmin(np.where(broke, low, removal), end), first_seen)
    upper = np.where(event & finding, high + delay, np.where(event & (high > last_seen), high, np.nan))
    table.impute(event & finding, "a defect was found: taken to fail within months_to_failure")
    at_once = event & np.isnan(upper) & (last_seen == first_seen)
    table.impute(at_once, "failed on the first day observed: taken as any time on that day")
    upper[at_once] = first_seen[at_once] + 1
    if (old := (last_seen - installed > _OLDEST_YEARS * DAYS_PER_YEAR) & table.kept).any():
        table.warn(f"Rails in {rows_named(table.rows[old])} are over {_OLDEST_YEARS} years old; check their dates.")

    age, unit, how = clock(table, installed, unit, register.mgt_per_year, register.tonnage_history, register.reading)
    time, upper_age = age(last_seen), age(upper)
    table.refuse(event & (np.fmax(time, upper_age) == 0), "failed before it had carried any traffic")
    return Lives(
        time,
        event,
        unit,
        f"Ages from the dates {how}".rstrip(),
        upper=upper_age if (upper_age > 0).any() else None,
        entry=age(first_seen) if register.observed_from is not None else None,
        count=read_count(table, "count") if table.has_count("rail") else None,
        in_service=~event & (late | working | ~(removal < end)),
    )
