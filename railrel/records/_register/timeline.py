"""The days of each rail's life, from dates that may be only a year or a month.

A failure that is dated so roughly stays an interval, which the likelihood can use as it is. An installation or a
removal must be one day, and takes the middle of its year or month.
"""

import re
from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._tables import Dates, Table
from railrel.records._end_dates import optional_dates
from railrel.records._register.censoring import Timeline
from railrel.records._register.endings import Endings
from railrel.records._register.shang import FoundDefects

_DAYS_IN_LONGEST_MONTH = 31
_HEADING_OF_ROLLING = re.compile("(?i)roll|wal[sz]")


class FailureDays(NamedTuple):
    """The days between which each failure happened: equal where the day is known, and NaN where there was none."""

    earliest: Floats
    latest: Floats


def check_order_of_dates(table: Table, laid: Dates, endings: Endings, found: Dates) -> None:
    """Refuse dates that cannot be in the right order, whichever days of their years or months are meant."""
    for field, dates in {"removed": endings.removed, "failed": endings.failed, "found": found}.items():
        if table.has(field):
            table.refuse(dates.last < laid.first, "is before the rail was installed", field)
    if table.has("removed"):
        removed_too_soon = endings.removed.last < np.fmax(endings.failed.first, found.first)
        table.refuse(removed_too_soon, "is before the rail failed or was tested", "removed")


def failure_days(table: Table, laid: Dates, endings: Endings) -> FailureDays:
    """When each rail failed: within its date of failure, by its removal, and after it was last seen intact."""
    failed = endings.failed
    no_failure = np.isnan(failed.first)
    earliest = failed.first
    latest = np.where(no_failure, np.nan, np.fmin(_end_of(failed), _end_of(endings.removed)))
    table.impute(failed.partial, "the date of failure is a year or month: taken as any day in it")
    if table.has("last_intact"):
        intact = optional_dates(table, "last_intact")
        table.refuse(intact.first > failed.last, "is after the rail failed", "last_intact")
        table.refuse(intact.last < laid.first, "is before the rail was installed", "last_intact")
        earliest = np.where(no_failure, np.nan, np.fmin(earliest, intact.first))
    return FailureDays(earliest, latest)


def _end_of(dates: Dates) -> Floats:
    """A day is an instant, while a year or a month lasts until the next begins: one day past its last."""
    return dates.last + dates.partial


def rail_timeline(table: Table, laid: Dates, endings: Endings, failure: FailureDays, defects: FoundDefects) -> Timeline:
    """Settle the day of each installation and removal, and let a defect that was found end its rail's life."""
    has_defect = ~np.isnan(defects.found.day)
    earliest_failure = np.where(has_defect, defects.found.day, failure.earliest)
    latest_failure = np.where(has_defect, defects.found.day, failure.latest)

    removed = endings.removed
    installed = _installation_days(table, laid, end_of_life=np.fmin(latest_failure, removed.last))
    # A rail laid in October and removed in "that year" was removed in what was left of it.
    removal = np.where(removed.day < installed, (installed + removed.last) / 2, removed.day)
    table.impute(
        removed.partial & np.isnan(latest_failure), "the date of removal is a year or month: taken as its middle"
    )
    return Timeline(
        installed=installed,
        earliest_failure=earliest_failure,
        latest_failure=latest_failure,
        removal=removal,
        failure_is_partial=endings.failed.partial,
        failure_date_begins=endings.failed.first,
        has_defect=has_defect,
        days_to_failure=defects.days_to_failure,
    )


def _installation_days(table: Table, laid: Dates, end_of_life: Floats) -> Floats:
    """The middle of a year or month, or of as much of it as came before the rail's end."""
    heading = table.heading("installed")
    day = laid.day
    partial = laid.partial
    if partial.any():
        ended_early = partial & (end_of_life <= day)
        is_year = laid.last - laid.first > _DAYS_IN_LONGEST_MONTH
        table.impute(partial & ~ended_early & is_year, f"{heading} is a year: taken as 1 July")
        table.impute(partial & ~ended_early & ~is_year, f"{heading} is a month: taken as the 15th")
        table.impute(
            ended_early, f"{heading} is a year or month: taken as halfway from its start to the end of the rail's life"
        )
        day = np.where(ended_early, (laid.first + end_of_life) / 2, day)
    if _HEADING_OF_ROLLING.search(heading):
        text = "Ages count from the rolling date, which comes before installation, so they are overstated."
        table.warn(Caveat("assumed_value", text))
    return day
