"""Signs that a log lacks part of what happened. What it lacks would pass for sound track, or for slow growth."""

import numpy as np

from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._tables import iso
from railrel.network._records import BROKE, UNKNOWN, NetworkRecords
from railrel.network._wear import named

_MANY_DEFECTS = 15  # A segment or a time that expects these is not empty by chance.
_QUARTER_DAYS = 92
_SILENT_SHARE = 0.1
_CLEAR_Z, _LARGE_RATIO = 4.0, 1.5


def gap_in_time(days: Floats, window: tuple[float, float]) -> list[str]:
    """A long stretch without defects. Tests come in runs, so one of under a year must stand out from the others."""
    edges = np.concatenate([[window[0]], np.unique(days), [window[1] - 1]])
    start, end = edges[(longest := np.diff(edges).argmax()) : longest + 2]
    usual = min(max(3 * np.sort(np.diff(edges))[-2], _QUARTER_DAYS), 1.1 * DAYS_PER_YEAR)
    if end - start <= usual or len(days) * (end - start) / (window[1] - window[0]) <= _MANY_DEFECTS:
        return []
    return [
        f"The log has no defect between {iso(start)} and {iso(end)}. If it is incomplete there, every forecast "
        "is too low: set observed_from and observed_until to the time for which it is complete."
    ]


def silent_segments(records: NetworkRecords, expected: Floats) -> list[str]:
    """Segments without a defect, where they are a large part of those on which like track has many."""
    busy = expected > _MANY_DEFECTS
    silent = busy & (np.bincount(records._defects.segment, minlength=len(expected)) == 0)
    if silent.sum() <= _SILENT_SHARE * busy.sum():
        return []
    return [
        f"The log has no defect on {named(records._segments, silent)}, where like track has over {_MANY_DEFECTS} a "
        "segment. If it does not cover them, their forecasts are too low and their test intervals too long: "
        "take what it does not cover out of the segments file."
    ]


def shift_in_breaks(records: NetworkRecords, chance: Floats) -> list[str]:
    """A change in the share that broke, beyond each defect's fitted ``chance`` of it.

    The log is split at whole years from its end, since breaks are seasonal. The test is that of two proportions.
    """
    log, (start, end) = records._defects, records._window
    known, years = log.outcome != UNKNOWN, round((end - start) / DAYS_PER_YEAR)
    year = np.minimum((end - log.day[known]) // DAYS_PER_YEAR, years).astype(np.int64)
    columns = log.outcome[known] == BROKE, chance[known], (chance * (1 - chance))[known], np.ones(len(year))
    sums = np.cumsum([np.bincount(year, column, years + 1) for column in columns], axis=1)
    later = sums[:, : max(years - 1, 0)]
    seen, expected, variance, count = np.stack([sums[:, -1:] - later, later], axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = seen / expected
        z = np.abs(ratio[1] - ratio[0]) / np.sqrt((variance / expected**2).sum(axis=0))
    z = np.where((count.min(axis=0) > _MANY_DEFECTS) & (ratio.max(axis=0) > _LARGE_RATIO * ratio.min(axis=0)), z, 0)
    if not (z > _CLEAR_Z).any():
        return []
    split = int(np.nanargmax(z))
    before, after = 100 * seen[:, split] / count[:, split]
    return [
        f"{before:.0f} % of the defects broke the rail until about {iso(end - (split + 1) * DAYS_PER_YEAR)[:7]}, and "
        f"{after:.0f} % since. If testing or the recording of breaks changed then, the growth intervals are wrong, "
        "and so are a plan's test intervals: shorten the window to the time of the present practice."
    ]
