"""What an observation window shows of each rail's life.

A rail was laid on day I. It failed between days L and H, which are equal where the day is known; or it was removed
unbroken on day R; or it is still in service. Failures were recorded from day S to day E. Then

    first seen = max(I, S),
    last seen  = max(first seen, min(X, E)),    X = L if it failed, R if it was removed, and ∞ otherwise.

A rail with I < S enters late: it is in the register only because it lasted until S (left truncation). It counts as a
failure if H ≤ E, and otherwise as a suspension on the day last seen (right censoring). A failure with H after the day
last seen lies within (last seen, H] (interval censoring).

All days are numbers of days since 1970, in arrays of shape (rails,), with NaN for what did not happen.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Bools, Floats


class Window(NamedTuple):
    """S and E. An end that was not given is infinite."""

    start: float
    end: float


class Timeline(NamedTuple):
    """The days of each rail's life."""

    installed: Floats
    """I."""
    earliest_failure: Floats
    """L."""
    latest_failure: Floats
    """H."""
    removal: Floats
    """R."""
    failure_is_partial: Bools
    """Whether the date of failure is only a year or a month. H is then the first day after it."""
    failure_date_begins: Floats
    """The first day of the date of failure. L is earlier still where the rail was last seen intact before it."""
    has_defect: Bools
    """Whether the failure is a defect that was found on day L = H."""
    days_to_failure: Floats
    """The days within which such a defect is taken to break the rail."""

    @property
    def failed(self) -> Bools:
        """The rails that failed at any time, inside the window or outside it."""
        return ~np.isnan(self.latest_failure)

    @property
    def ended(self) -> Floats:
        """The day by which each rail had failed, or else was removed."""
        return np.where(self.failed, self.latest_failure, self.removal)


class Observation(NamedTuple):
    """Each rail's life as the window shows it."""

    first_seen: Floats
    last_seen: Floats
    upper: Floats
    """The end of the interval within which it failed; NaN where it failed on the day last seen, or did not fail."""
    event: Bools
    """Whether it failed by the end of the window."""
    failed_later: Bools
    """Whether it failed, but perhaps not by the end of the window."""
    failed_at_once: Bools
    """Whether it failed on the day on which it was first seen."""


def gone_before(timeline: Timeline, ended: Floats, start: float) -> Bools:
    """The rails that the window never saw. Of those that ended on its first day, it saw only failures dated that day.

    ``ended`` is that of the timeline.
    """
    is_dated_failure = timeline.failed & ~timeline.failure_is_partial
    return np.where(is_dated_failure, ended < start, ended <= start)


def observe(timeline: Timeline, window: Window) -> Observation:
    """Apply the window to each life. The result means nothing for rails that were gone before it or laid after it."""
    failed = timeline.failed
    # A failure dated "2024" is in the register, so it had happened by the end of a window that closes during 2024.
    begins_in_time = timeline.failure_is_partial & (timeline.failure_date_begins <= window.end)
    latest_failure = np.where(begins_in_time, np.minimum(timeline.latest_failure, window.end), timeline.latest_failure)
    failed_later = latest_failure > window.end
    event = failed & ~failed_later

    first_seen = np.maximum(timeline.installed, window.start)
    whole_until = np.where(failed, timeline.earliest_failure, timeline.removal)
    last_seen = np.maximum(np.fmin(whole_until, window.end), first_seen)  # fmin takes NaN, "in service", as ∞.

    upper = np.where(event & (latest_failure > last_seen), latest_failure, np.nan)
    by_defect = event & timeline.has_defect
    upper[by_defect] = latest_failure[by_defect] + timeline.days_to_failure[by_defect]
    # A life of no length has no likelihood, so such a failure is given the whole of its day.
    failed_at_once = event & np.isnan(upper) & (last_seen == first_seen)
    upper[failed_at_once] = first_seen[failed_at_once] + 1
    return Observation(first_seen, last_seen, upper, event, failed_later, failed_at_once)
