"""The fitted model as plain records, and its forecasts with their prediction intervals.

A forecast is a sum over types k, and over some segments and years, of the expected defects m(k) times a share w(k).
For defects w = 1, and for breaks w = q, the share that breaks at that year's test interval. Where the log holds only
a share of the defects, w is divided by that share. The uncertain mean of the count then has::

    mean                         = Σₖ N(k),  where N(k) = Σ m(k) w(k)
    variance from own factors    = Σₖ N(k)² v(k)
    variance from parameters     = Σₖ N(k)² s²(k) + Σ over growth intervals of Δ²
    Δ                            = (N at g exp(−σ) − N at g exp(σ)) / 2

v(k) is the relative variance from the segments' own factors, and s²(k) the variance of ln N(k) from the intensity's
parameters. The types are fitted independently, so their variances add. Δ is the change in the breaks for one standard
error σ of the log of a growth interval g. Types that share g share its error, so their changes add before squaring.
`railrel._numerics.counts.UncertainCount` turns these three sums into an interval for the count itself.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.counts import UncertainCount
from railrel.lifedata import RecurrentFit
from railrel.network._files.history import History
from railrel.network._fit.growth_interval import Growth, share_breaking


class TypeModel(NamedTuple):
    """One type of defect."""

    intensity: RecurrentFit
    growth: Growth
    detection_probability: float
    recorded_share: Floats
    """The share of each segment's defects that the log holds."""


class DefectModel(NamedTuple):
    """All that a forecast or a plan needs of a fit."""

    history: History
    types: list[TypeModel]
    present_interval_mgt: Floats
    """Each segment's present test interval."""
    interval_is_assumed: bool
    confidence: float


class Counts(NamedTuple):
    """Expected counts, each with the ends of its prediction interval."""

    expected: Floats
    low: Floats
    high: Floats

    def columns(self, name: str) -> dict[str, Floats]:
        """As the columns of a result, such as ``expected_breaks``."""
        return {f"expected_{name}": self.expected, f"low_{name}": self.low, f"high_{name}": self.high}


class Forecast(NamedTuple):
    """A count for each segment over all years, for each year over all segments, and in all."""

    by_segment: Counts
    by_year: Counts
    total: float
    total_interval: tuple[float, float]


class Ages(NamedTuple):
    """The age of each segment's rail at the start and the end of each year, of shape (segments, years)."""

    start_mgt: Floats
    end_mgt: Floats


def forecast_defects(model: DefectModel, ages: Ages, *, as_logged: bool = False) -> Forecast:
    """The defects, found or not. With ``as_logged``, those that the log would lack are left out."""
    sums = _Sums(ages)
    for each in model.types:
        share = np.ones(1) if as_logged else 1 / each.recorded_share[:, None]
        sums.add_type(each.intensity, np.broadcast_to(share, ages.start_mgt.shape))
    return sums.forecast(model.confidence)


def forecast_breaks(model: DefectModel, ages: Ages, interval_mgt: Floats) -> Forecast:
    """The breaks, for the test interval of each segment and year."""
    sums = _Sums(ages)
    changes: dict[tuple[int, ...], Floats] = {}  # Δ, for each set of types that share a growth interval.
    for each in model.types:
        sums.add_type(each.intensity, _breaks_per_logged_defect(each, interval_mgt))
        shared_by = each.growth.shared_by
        changes[shared_by] = changes.get(shared_by, 0) + _change_for_growth_error(each, ages, interval_mgt)
    sums.parameter_variance += sum(change**2 for change in changes.values())
    return sums.forecast(model.confidence)


def expected_on_like_track(intensity: RecurrentFit, ages: Ages) -> Floats:
    """The expected defects of each segment and year, without the segment's own factor.

    Unlike `RecurrentFit.expected_defects`, this gives no Python warning far beyond the log: a plan has its own caveat.
    """
    return intensity._segments.means(ages.start_mgt, ages.end_mgt).defects


def _breaks_per_logged_defect(each: TypeModel, interval_mgt: Floats, log_shift: float = 0.0) -> Floats:
    """w, with ln g moved by ``log_shift``."""
    growth_mgt = each.growth.mean_mgt * np.exp(log_shift)
    return 1 / each.recorded_share[:, None] * share_breaking(interval_mgt, growth_mgt, each.detection_probability)


def _change_for_growth_error(each: TypeModel, ages: Ages, interval_mgt: Floats) -> Floats:
    """One type's part of Δ, in the order of `_Sums`."""
    if_faster = _breaks_per_logged_defect(each, interval_mgt, -each.growth.log_error)
    if_slower = _breaks_per_logged_defect(each, interval_mgt, each.growth.log_error)
    defects = expected_on_like_track(each.intensity, ages) * each.intensity.factor[:, None]
    change = defects * (if_faster - if_slower) / 2
    return np.concatenate([change.sum(axis=1), change.sum(axis=0), [change.sum()]])


class _Sums:
    """The three sums over the types. Each array holds the segments, then the years, then the total."""

    def __init__(self, ages: Ages) -> None:
        self._ages = ages
        self._segments, self._years = ages.start_mgt.shape
        size = self._segments + self._years + 1
        self.mean = np.zeros(size)
        self.factor_variance = np.zeros(size)
        self.parameter_variance = np.zeros(size)

    def add_type(self, intensity: RecurrentFit, share: Floats) -> None:
        """Add N, N² v and N² s² of one type, for its w of shape (segments, years)."""
        start, end = self._ages
        outlook = intensity._segments.outlook
        by_segment, total = outlook(start, end, share, own_history=True)
        by_year = []
        for year in range(self._years):
            by_year.append(outlook(start[:, [year]], end[:, [year]], share[:, [year]], own_history=True).total)
        counts = UncertainCount._make(map(np.concatenate, zip(by_segment, *by_year, total, strict=True)))
        self.mean += counts.expected
        self.factor_variance += counts.expected**2 * counts.factor_variance
        self.parameter_variance += counts.expected**2 * counts.log_variance

    def forecast(self, confidence: float) -> Forecast:
        """The means with their prediction intervals."""
        mean_squared = np.maximum(self.mean**2, 1e-300)
        count = UncertainCount(self.mean, self.factor_variance / mean_squared, self.parameter_variance / mean_squared)
        low, high = count.count_interval(confidence)
        segments = slice(self._segments)
        years = slice(self._segments, -1)
        return Forecast(
            by_segment=Counts(self.mean[segments], low[segments], high[segments]),
            by_year=Counts(self.mean[years], low[years], high[years]),
            total=float(self.mean[-1]),
            total_interval=(float(low[-1]), float(high[-1])),
        )
