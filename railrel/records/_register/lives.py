"""The lives of a dated register: the steps from dates to ages, and the account of what the window left out."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import StatedWindow, Table, day_of, iso, option, rows_named
from railrel.errors import InputError
from railrel.records._lives import Lives, read_count, refuse_overlaps
from railrel.records._register.censoring import Observation, Timeline, Window, gone_before, observe
from railrel.records._register.endings import read_endings
from railrel.records._register.shang import read_found_defects
from railrel.records._register.timeline import check_order_of_dates, failure_days, rail_timeline
from railrel.records._register.tonnage import Traffic, age_scale
from railrel.records._register.unused_columns import check_unused_columns

_FEW_RAILS = 5  # So few may all have ended by chance.
_OLDEST_YEARS = 100  # An older rail is more likely a mistyped date.


def read_register(
    table: Table,
    unit: str | None,
    own_words: Mapping[str, int],
    stated_window: StatedWindow,
    traffic: Traffic,
    months_to_failure: float | Mapping[Any, float] | None,
) -> Lives:
    """The lives of a table that has the dates of installation. The other arguments are the user's."""
    laid = table.dates("installed")
    endings = read_endings(table, own_words)
    defects = read_found_defects(table, months_to_failure, endings.failed)
    check_order_of_dates(table, laid, endings, defects.found)
    failure = failure_days(table, laid, endings)
    check_unused_columns(table, endings, own_words)
    timeline = rail_timeline(table, laid, endings, failure, defects)

    ended = timeline.ended
    window = _checked_window(table, stated_window, timeline.installed, ended)
    # A life that ends within a year or a month may be followed by another that begins in it. So only the days on
    # which a rail was surely in track can overlap.
    surely_until = np.where(timeline.failed, timeline.earliest_failure, endings.removed.first)
    refuse_overlaps(table, laid.last, np.nan_to_num(surely_until, nan=np.inf))
    table.skip(timeline.installed > window.end, "installed after the observation window")
    table.skip(gone_before(timeline, ended, window.start), "gone before the observation window")
    seen = observe(timeline, window)
    _log_observation(table, timeline, ended, window, seen)

    scale = age_scale(table, timeline.installed, unit, traffic)
    time = scale.age_on(seen.last_seen)
    upper = scale.age_on(seen.upper)
    ending = next(field for field in ("failed", "found", "removed") if table.has(field))
    table.refuse(seen.event & (np.fmax(time, upper) == 0), "is before the rail had carried any traffic", ending)
    observable_until = None
    log_end = _end_of_log_of_breaks(table, window, ended, seen)
    if log_end is not None:
        # A defect that was found near the end is taken to fail after it.
        observable_until = np.fmax(scale.age_on(np.full(len(table), log_end)), np.fmax(time, upper))
    removed_in_time = timeline.removal < window.end
    return Lives(
        time,
        seen.event,
        scale.unit,
        method=f"Ages from the dates {scale.description}".rstrip(),
        upper=upper if (upper > 0).any() else None,
        entry=None if stated_window.first is None else scale.age_on(seen.first_seen),
        count=read_count(table, "count") if table.has_count("rail") else None,
        in_service=~seen.event & (seen.failed_later | endings.said_working | ~removed_in_time),
        mgt_per_year=scale.rate_on(seen.last_seen) if scale.unit == "mgt" else None,
        observable_until=observable_until,
    )


def _end_of_log_of_breaks(table: Table, window: Window, ended: Floats, seen: Observation) -> float | None:
    """The last day of a log that has a window and holds only breaks (right truncation); otherwise None."""
    kept = table.kept
    if not kept.any() or np.isnan(ended[kept]).any() or np.isinf(window).all():
        return None
    if not seen.event[kept].all():
        if kept.sum() > _FEW_RAILS:
            text = (
                "Every rail in the file has a date of failure or removal. If others are still in track, add them: "
                "without them, a fit can understate the life many times over."
            )
            table.warn(Caveat("only_failures", text))
        return None
    if np.isfinite(window.end):
        return window.end
    last = float(ended[kept].max())
    text = f"observed_until was not given, so this log of breaks was taken to end with its last, on {iso(last)}."
    table.warn(Caveat("assumed_value", text))
    return last


def _checked_window(table: Table, stated: StatedWindow, installed: Floats, ended: Floats) -> Window:
    """The observation window, with infinite ends where they are not given and the register can do without."""
    if stated.last is None:
        _check_all_lives_ended(table, installed, ended)
    if stated.first is None:
        _warn_of_missing_start(table, installed, ended)

    today = datetime.date.today()
    tomorrow = day_of(today.year, today.month, today.day) + 1  # It is already that day in some time zones.
    if stated.last is None:
        in_future = (ended > tomorrow) & table.kept
        if in_future.any():
            table.warn(Caveat("suspect_data", f"There are dates in the future in {rows_named(table.rows[in_future])}."))
    elif stated.last > tomorrow:
        text = f"observed_until, {iso(stated.last)}, is in the future, so rails are credited with life not yet seen."
        table.warn(Caveat("suspect_data", text))
    return Window(
        start=-np.inf if stated.first is None else stated.first,
        end=np.inf if stated.last is None else stated.last,
    )


def _check_all_lives_ended(table: Table, installed: Floats, ended: Floats) -> None:
    in_service = table.kept & np.isnan(ended)
    if in_service.any():
        latest = np.fmax(installed, ended)[table.kept].max()
        raise InputError(
            f"{table.name} has {in_service.sum():,} rails still in service, whose ages depend on the day up to which "
            f"the register is complete. Give it, such as {option('observed_until', f'{_year_of(latest)}-12-31')}; the "
            f"latest date in the file is {iso(latest)}"
        )


def _warn_of_missing_start(table: Table, installed: Floats, ended: Floats) -> None:
    endings = ended[table.kept & ~np.isnan(ended)]
    if len(endings):
        text = (
            f"observed_from was not given, so the register was taken to hold every rail laid since "
            f"{_year_of(installed[table.kept].min())}, even those long gone. Its first failure or removal is on "
            f"{iso(endings.min())}. If records began later than the rails were laid, give that date; "
            "otherwise early failures are missed and the fit is wrong."
        )
        table.warn(Caveat("assumed_value", text))


def _year_of(day: float) -> int:
    return datetime.date.fromisoformat(iso(day)).year


def _log_observation(table: Table, timeline: Timeline, ended: Floats, window: Window, seen: Observation) -> None:
    """Log what the window made of each failure, and warn of those that it left out."""
    surely_later = timeline.earliest_failure > window.end
    table.impute(seen.failed_later & surely_later, "failed after the observation window: taken as working at its end")
    table.impute(
        seen.failed_later & ~surely_later,
        "may have failed after the observation window: taken as working when last intact",
    )
    failed_earlier = timeline.failed & ~table.kept & (ended <= window.start)
    outside = seen.failed_later | failed_earlier
    if outside.any():
        text = f"Failures outside the observation window did not count: {rows_named(table.rows[outside])}."
        table.warn(Caveat("rows_left_out", text))
    table.impute(seen.event & timeline.has_defect, "a defect was found: taken to fail within months_to_failure")
    table.impute(seen.failed_at_once, "failed on the first day observed: taken as any time on that day")

    too_old = (seen.last_seen - timeline.installed > _OLDEST_YEARS * DAYS_PER_YEAR) & table.kept
    if too_old.any():
        text = f"Rails in {rows_named(table.rows[too_old])} are over {_OLDEST_YEARS} years old; check their dates."
        table.warn(Caveat("suspect_data", text))
