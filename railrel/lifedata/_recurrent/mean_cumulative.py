"""The mean cumulative function (MCF): the defects per km up to each tonnage, without a model.

At each tonnage s at which d(s) defects were found, L(s) km of track were under observation. Nelson's estimate is

    M(t) = Σ d(s) / L(s)        over s ≤ t

Segment i has the length lᵢ and dᵢ(s) of those defects. Its influence on M, and Lawless and Nadeau's variance, are

    aᵢ(t) = Σ (dᵢ(s) − lᵢ d(s) / L(s)) / L(s)        over the s ≤ t in its window
    Var M(t) = Σ aᵢ(t)²

That variance needs only that the segments are independent: the defects of one segment may cluster in any way.

References
----------
Nelson, W. (1995). Confidence limits for recurrence data, applied to cost or number of product repairs.
*Technometrics* 37, 147–157.

Lawless, J. F. and Nadeau, C. (1995). Some simple robust methods for the analysis of recurrent events.
*Technometrics* 37, 158–168.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railrel._core import checks
from railrel._core.alignment import aligned
from railrel._core.caveats import Caveat
from railrel._core.result import TableResult
from railrel._core.summary import Row, Summary, Table, estimate_columns
from railrel._core.text import format_bounds, format_estimate, format_number
from railrel._core.types import Floats, Ints, frozen
from railrel._core.words import counted, percent, with_unit
from railrel._numerics.intervals import normal_deviate
from railrel.errors import InputError
from railrel.lifedata import plots
from railrel.lifedata._caveats import FEW_FAILURES
from railrel.lifedata._nonparametric.at_risk import weight_up_to
from railrel.lifedata._nonparametric.ties import tied
from railrel.lifedata._recurrent.log import Log, Track, checked_log, checked_track
from railrel.lifedata._recurrent.result import RecurrentFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_SEGMENTS = 30

_FEW_AT_RISK = 5
"""A step among fewer segments is mostly chance, and the robust variance cannot see that."""

_NOTABLE_SHARE = 0.1
"""Steps among few segments are pointed out where they make up this share of the curve."""

_STEPS_PRINTED = 10
_STEPS_DRAWN = 4000


@dataclass(frozen=True, kw_only=True)
class MeanCumulativeFunction(TableResult):
    """The step curve from `mean_cumulative_function`. Its table has a row for each tonnage with a defect.

    Attributes
    ----------
    defects, segments
        The numbers of defects, and of segments observed.
    first_mgt, largest_mgt
        The span of the curve. It counts the defects from ``first_mgt``, where the earliest window starts.
    confidence
        The level of the pointwise bounds.
    age_mgt, at_risk_km
        The tonnages of the steps, and the track under observation at each.
    defects_per_km, defects_per_km_interval, standard_error
        The curve just after each step, with its bounds and its robust standard error.
    fitted_per_km
        What the given fit expects of the curve there; None without one.
    """

    defects: int
    segments: int
    first_mgt: float
    largest_mgt: float
    confidence: float
    age_mgt: Floats = field(repr=False)
    at_risk_km: Floats = field(repr=False)
    defects_per_km: Floats = field(repr=False)
    defects_per_km_interval: tuple[Floats, Floats] = field(repr=False)
    standard_error: Floats = field(repr=False)
    fitted_per_km: Floats | None = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curve with its band, and the fit if one was given.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        The axes.
        """
        kept = self._spread(_STEPS_DRAWN)
        heights = (np.append(0.0, values[kept]) for values in (self.defects_per_km, *self.defects_per_km_interval))
        steps = plots.BoundedCurve(np.append(self.first_mgt, self.age_mgt[kept]), *heights)
        fitted = None if self.fitted_per_km is None else np.append(0.0, self.fitted_per_km[kept])
        return plots.plot_mean_cumulative(ax, steps, fitted, self.confidence)

    def _spread(self, most: int) -> Ints:
        return np.unique(np.linspace(0, self.age_mgt.size - 1, most).round().astype(np.int64))

    def _columns(self) -> Mapping[str, Any]:
        low, high = self.defects_per_km_interval
        columns = {
            "age_mgt": self.age_mgt,
            "at_risk_km": self.at_risk_km,
            "defects_per_km": self.defects_per_km,
            "defects_per_km_low": low,
            "defects_per_km_high": high,
        }
        if self.fitted_per_km is not None:
            columns["fitted_per_km"] = self.fitted_per_km
        return columns

    def _inputs(self) -> Sequence[Row]:
        return [Row("Defects", self.defects), Row("Segments", self.segments)]

    def _summary(self) -> Summary:
        level = percent(self.confidence)
        low, high = self.defects_per_km_interval
        conclusion = (
            f"From {format_number(self.first_mgt, 4)} to {with_unit(self.age_mgt[-1], 'MGT')}, a km has "
            f"{format_estimate(self.defects_per_km[-1], (low[-1], high[-1]))} defects on average "
            f"({level} interval {format_bounds(low[-1], high[-1])})."
        )
        shown = self._spread(_STEPS_PRINTED)
        table = {
            "Tonnage (MGT)": self.age_mgt[shown],
            "Observed (km)": self.at_risk_km[shown],
            **estimate_columns("Defects per km", self.defects_per_km[shown], low[shown], high[shown], level),
        }
        if self.fitted_per_km is not None:
            table["Fitted"] = self.fitted_per_km[shown]
            within = ((low <= self.fitted_per_km) & (self.fitted_per_km <= high)).sum()
            conclusion += f" The fit lies within the band at {format_number(within)} of {counted(low.size, 'step')}."
        return Summary("Mean cumulative function", conclusion, self._inputs(), [Table("", table)])


def mean_cumulative_function(
    segment: ArrayLike,
    age_mgt: ArrayLike,
    *,
    start_mgt: ArrayLike = 0,
    end_mgt: ArrayLike,
    length_km: ArrayLike = 1,
    fit: RecurrentFit | None = None,
    confidence: float = 0.95,
) -> MeanCumulativeFunction:
    """Estimate the defects per km up to each tonnage without a model: the sum of defects over km under observation.

    The bounds are Lawless and Nadeau's, on the log scale. They hold where defects cluster on some segments.

    Parameters
    ----------
    segment, age_mgt, start_mgt, end_mgt, length_km
        As in `fit_recurrent`. The windows may start and end at any tonnages.
    fit
        The result of `fit_recurrent` for the same segments, to be set beside the curve.
    confidence
        The level of the two-sided bounds at each tonnage.

    Returns
    -------
    A `MeanCumulativeFunction`: the step curve with its bounds.

    References
    ----------
    Lawless, J. F. and Nadeau, C. (1995). Some simple robust methods for the analysis of recurrent events.
    *Technometrics* 37, 158–168.

    Examples
    --------
    >>> curve = mean_cumulative_function([0, 1, 1], [100, 150, 350], end_mgt=[200, 400])
    >>> curve.defects_per_km.tolist()
    [0.5, 1.0, 2.0]
    """
    confidence = checks.level("confidence", confidence)
    end_mgt, start_mgt, length_km = aligned(end_mgt=end_mgt, start_mgt=start_mgt, length_km=length_km)
    track = checked_track(start_mgt, end_mgt, length_km)
    log = checked_log(segment, age_mgt, track)
    if not log.age.size:
        raise InputError("there are no defects, so the curve stays at 0")
    if track.observed.sum() < 2:
        raise InputError("the bounds come from the scatter between segments; cut the track into at least two")
    if fit is not None and checks.instance("fit", fit, RecurrentFit).segments != track.end.size:
        raise InputError(f"fit is of {fit.segments:,} segments, not these {track.end.size:,}; give it the same records")

    steps = _Steps.of(track, log)
    at_risk_km = steps.sum_under_observation(track.length)
    rise = np.bincount(steps.of_defect) / at_risk_km
    curve = np.cumsum(rise)
    error = np.sqrt(_robust_variance(steps, track, log, at_risk_km, rise))
    factor = np.exp(normal_deviate(confidence) * error / curve)
    return MeanCumulativeFunction(
        defects=log.age.size,
        segments=int(track.observed.sum()),
        first_mgt=float(track.start[track.observed].min()),
        largest_mgt=float(track.end[track.observed].max()),
        confidence=confidence,
        age_mgt=steps.age,
        at_risk_km=at_risk_km,
        defects_per_km=curve,
        defects_per_km_interval=(frozen(curve / factor), frozen(curve * factor)),
        standard_error=error,
        fitted_per_km=None if fit is None else _fitted_curve(fit, track, steps.age),
        method="Nelson's estimate, with Lawless and Nadeau's robust bounds on the log scale",
        warnings=tuple(_caveats(track, steps, rise)),
    )


class _Steps(NamedTuple):
    """The distinct tonnages of the defects. A segment is observed from its step ``first`` to just before ``past``."""

    age: Floats
    of_defect: Ints
    first: Ints
    past: Ints

    @classmethod
    def of(cls, track: Track, log: Log) -> _Steps:
        size = track.end.size
        start, end, found = np.split(tied(np.concatenate([track.start, track.end, log.age])), [size, 2 * size])
        age, of_defect = np.unique(found, return_inverse=True)
        first = np.searchsorted(age, start, "right")
        np.minimum.at(first, log.segment, of_defect)  # A segment was observed at a defect on its window's very start.
        return cls(age, of_defect, first, np.searchsorted(age, end, "right"))

    def running_sum(self, step: Ints, values: Floats) -> Floats:
        """At each step, the sum of the values whose own step is that or an earlier one."""
        return np.cumsum(np.bincount(step, values, self.age.size + 1), dtype=np.float64)[:-1]

    def sum_under_observation(self, values: Floats) -> Floats:
        """At each step, the sum of a value over the segments that are observed there."""
        return self.running_sum(self.first, values) - self.running_sum(self.past, values)


def _robust_variance(steps: _Steps, track: Track, log: Log, at_risk_km: Floats, rise: Floats) -> Floats:
    """Σ aᵢ² at every step, from running sums and without an array of segments by steps.

    Let C(t) = Σ d(s) / L(s)². Within its window a segment has aᵢ = bᵢ − lᵢ C, where bᵢ starts at lᵢ C and rises by
    1 / L(s) at each of its own defects. So the observed segments add Σ bᵢ² − 2 C Σ lᵢ bᵢ + C² Σ lᵢ², and each of those
    sums changes only as a segment enters, has a defect or leaves. One that has left keeps its last aᵢ.
    """
    length = track.length
    c_before = np.append(0.0, np.cumsum(rise / at_risk_km))
    b_first = length * c_before[steps.first]

    order = np.lexsort((steps.of_defect, log.segment))
    owner = log.segment[order]
    step = steps.of_defect[order]
    jump = 1 / at_risk_km[step]
    earlier_jumps = np.cumsum(jump) - jump
    b_before = b_first[owner] + earlier_jumps - earlier_jumps[np.searchsorted(owner, owner)]
    b_last = b_first + np.bincount(owner, jump, length.size)

    def among_observed(on_entering: Floats, at_defects: Floats, on_leaving: Floats) -> Floats:
        gained = steps.running_sum(steps.first, on_entering) + steps.running_sum(step, at_defects)
        return gained - steps.running_sum(steps.past, on_leaving)

    b_squares = among_observed(b_first**2, jump * (2 * b_before + jump), b_last**2)
    products = among_observed(length * b_first, length[owner] * jump, length * b_last)
    c = c_before[1:]
    observed = b_squares - 2 * c * products + c**2 * steps.sum_under_observation(length**2)
    left = steps.running_sum(steps.past, (b_last - length * c_before[steps.past]) ** 2)
    return np.asarray(np.maximum(observed + left, 0.0))


def _sum_just_after(track: Track, values: Floats, tonnages: Floats) -> Floats:
    """The sum of a value over the segments that are observed just after each tonnage."""
    return weight_up_to(track.start, values, tonnages) - weight_up_to(track.end, values, tonnages)


def _fitted_curve(fit: RecurrentFit, track: Track, ages: Floats) -> Floats:
    """The integral of the fitted rate, averaged at each tonnage over the track that is under observation there."""
    edges = np.unique(np.concatenate([track.start, track.end, ages]))
    starts = edges[:-1]
    defects_by_last_edge = track.length * (edges[-1] / fit.segment_scale_mgt) ** fit.shape
    is_observed = _sum_just_after(track, np.ones(track.end.size), starts) > 0
    km = np.where(is_observed, _sum_just_after(track, track.length, starts), np.inf)
    rise = _sum_just_after(track, defects_by_last_edge, starts) / km * np.diff((edges / edges[-1]) ** fit.shape)
    return np.asarray(np.append(0.0, np.cumsum(rise))[np.searchsorted(edges, ages)])


def _caveats(track: Track, steps: _Steps, rise: Floats) -> list[Caveat]:
    caveats = []
    segments = int(track.observed.sum())
    ones = np.ones(track.end.size)
    if steps.of_defect.size < FEW_FAILURES:
        text = f"Only {counted(steps.of_defect.size, 'defect')}: the steps are coarse, and the bounds approximate."
        caveats.append(Caveat("few_failures", text))
    if segments < _FEW_SEGMENTS:
        caveats.append(Caveat("few_data", f"With {segments} segments the bounds are too narrow."))

    thin = steps.sum_under_observation(ones) < _FEW_AT_RISK
    if segments >= _FEW_AT_RISK and rise[thin].sum() > _NOTABLE_SHARE * rise.sum():
        text = (
            f"Fewer than {_FEW_AT_RISK} segments are under observation at some steps, the first at "
            f"{with_unit(steps.age[thin][0], 'MGT')}. Those steps are mostly chance, and the bounds do not show it."
        )
        caveats.append(Caveat("few_data", text))

    start, end = tied(np.array([track.start, track.end]))
    ends = end[track.observed & (end < steps.age[-1])]
    before_gap = ends[_sum_just_after(Track(start, end, track.length), ones, ends) == 0]
    if before_gap.size:
        text = (
            f"No segment was under observation just after {with_unit(before_gap.min(), 'MGT')}. The curve counts no "
            "defects in such a gap, so it is too low after it."
        )
        caveats.append(Caveat("few_data", text))
    return caveats
