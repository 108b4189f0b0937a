"""Signs that a log lacks part of what happened. What it lacks would pass for sound track, or for slow growth.

Throughout, ``chance_of_break`` is each logged defect's fitted probability of having broken the rail.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.caveats import Caveat
from railrel._core.text import format_number
from railrel._core.types import Floats
from railrel._core.units import DAYS_PER_YEAR
from railrel._core.words import counted
from railrel._tables import iso
from railrel.network._files.defect_log import MANY_DEFECTS
from railrel.network._files.history import BROKE, FOUND, UNKNOWN, Defects, History
from railrel.network._wording import segments_named

# Each threshold trades missed faults in a log against false alarms on a sound one.
_IMPLAUSIBLE = 0.01
"""The probability below which a log of one outcome is no chance."""
_MISMATCH_STANDARD_DEVIATIONS = 3
_MISMATCH_SHARE = 0.1
_SILENT_SHARE = 0.1
_SHIFT_STANDARD_ERRORS = 4.0
_SHIFT_RATIO = 1.5


def only_outcome_logged(defects: Defects, chance_of_break: Floats) -> int | None:
    """`BROKE` or `FOUND`, if every defect has that outcome and this is beyond all chance."""
    for outcome, chance in ((BROKE, chance_of_break), (FOUND, 1 - chance_of_break)):
        if (defects.outcome == outcome).all() and np.log(chance).sum() < np.log(_IMPLAUSIBLE):
            return outcome
    return None


def recorded_share(only_outcome: int | None, share_breaking: Floats) -> Floats:
    """The share of each segment's defects that the log holds."""
    if only_outcome == BROKE:
        return share_breaking
    if only_outcome == FOUND:
        return 1 - share_breaking
    return np.ones_like(share_breaking)


def outcome_caveats(defects: Defects, chance_of_break: Floats, only_outcome: int | None) -> list[Caveat]:
    """A caveat if the log holds one outcome alone, or has other breaks than the growth intervals imply."""
    if only_outcome is not None:
        held = "breaks" if only_outcome == BROKE else "defects found by testing"
        text = (
            f"The log seems to hold only {held}. The other defects are inferred from the given growth interval, "
            "so every forecast rests on it."
        )
        return [Caveat("suspect_data", text)]
    expected = chance_of_break[defects.outcome != UNKNOWN].sum()
    # Poisson scatter, some error in the model, and one break for a small log.
    allowed = _MISMATCH_STANDARD_DEVIATIONS * np.sqrt(expected) + _MISMATCH_SHARE * expected + 1
    if abs(defects.breaks - expected) <= allowed:
        return []
    text = (
        f"The given growth and detection imply {counted(round(expected), 'break')} where the log has "
        f"{format_number(defects.breaks)}. Check them."
    )
    return [Caveat("poor_fit", text)]


def silent_segments(history: History, expected_on_like_track: Floats) -> list[Caveat]:
    """A caveat on segments without a defect, if they are a large part of those on which like track has many."""
    busy = expected_on_like_track > MANY_DEFECTS
    silent = busy & (history.count_by_segment(history.defects) == 0)
    if silent.sum() <= _SILENT_SHARE * busy.sum():
        return []
    text = (
        f"The log has no defect on {segments_named(history.segments.segment_id, silent)}, where like track has over "
        f"{MANY_DEFECTS} a segment. If it does not cover them, their forecasts are too low and their test intervals "
        "too long: take what it does not cover out of the segments file."
    )
    return [Caveat("suspect_data", text)]


class _Period(NamedTuple):
    """Sums over the defects on one side of a split in the log, each of shape (splits,)."""

    defects: Floats
    breaks: Floats
    expected_breaks: Floats
    variance: Floats

    @property
    def ratio(self) -> Floats:
        return self.breaks / self.expected_breaks

    @property
    def ratio_variance(self) -> Floats:
        return self.variance / self.expected_breaks**2


def shift_in_breaks(history: History, chance_of_break: Floats) -> list[Caveat]:
    """A caveat on a step in the share of defects that broke, beyond what the fit explains.

    The log is split at each whole year from its end, since breaks are seasonal. On either side, with q the chance of
    each defect, R = breaks / Σ q has the variance Σ q (1 − q) / (Σ q)². The test is that of two proportions::

        z = |R(after) − R(before)| / √(variance(after) + variance(before))
    """
    before, after = _split_by_year(history, chance_of_break)
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.abs(after.ratio - before.ratio) / np.sqrt(before.ratio_variance + after.ratio_variance)
        is_large = np.maximum(before.ratio, after.ratio) > _SHIFT_RATIO * np.minimum(before.ratio, after.ratio)
    has_defects = np.minimum(before.defects, after.defects) > MANY_DEFECTS
    z = np.where(has_defects & is_large, z, 0)
    if not (z > _SHIFT_STANDARD_ERRORS).any():
        return []

    split = int(np.nanargmax(z))
    month, _, _ = iso(history.window.end - (split + 1) * DAYS_PER_YEAR).rpartition("-")
    percent_before = 100 * before.breaks[split] / before.defects[split]
    percent_after = 100 * after.breaks[split] / after.defects[split]
    text = (
        f"{percent_before:.0f} % of the defects broke the rail until about {month}, and {percent_after:.0f} % since. "
        "If testing or the recording of breaks changed then, the growth intervals are wrong, and so are a plan's "
        "test intervals: give earlier_intervals, or shorten the window to the time of the present practice."
    )
    return [Caveat("suspect_data", text)]


def _split_by_year(history: History, chance_of_break: Floats) -> tuple[_Period, _Period]:
    """The defects of known outcome before and after each split. Split k lies k + 1 years before the log's end."""
    is_known = history.defects.outcome != UNKNOWN
    defects = history.defects.take(is_known)
    chance = chance_of_break[is_known]
    each_defect = _Period(
        defects=np.ones(len(chance)),
        breaks=(defects.outcome == BROKE).astype(float),
        expected_breaks=chance,
        variance=chance * (1 - chance),
    )
    years = round(history.window.days / DAYS_PER_YEAR)
    years_ago = np.minimum((history.window.end - defects.day) // DAYS_PER_YEAR, years).astype(np.int64)
    running_sums = np.cumsum([np.bincount(years_ago, values, years + 1) for values in each_defect], axis=1)
    splits = max(years - 1, 0)
    after = running_sums[:, :splits]
    before = running_sums[:, -1:] - after
    return _Period._make(before), _Period._make(after)
