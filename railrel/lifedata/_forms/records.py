"""The records as the search for every form sees them, and a smaller copy of large ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railrel._core.types import Floats, Ints
from railrel.distributions import Distribution
from railrel.lifedata._data.columns import MAX_COUNT
from railrel.lifedata._data.life_data import LifeData
from railrel.lifedata._likelihood import Failures, Sample, Spans
from railrel.lifedata._weibull.maximum import maximize
from railrel.lifedata._weibull.parameters import Maximum

_YOUNGEST_RANKS = (2, 6, 20)
"""Further edges of the groups, since the likelihood of a threshold turns on the first few failures."""

_LEAST_VARIANCE = 1e-20
"""Of x in a group. Less than this is rounding, among ages that are tied."""


@dataclass(frozen=True)
class Records:
    """Life data with their right truncation, and what all the searches share."""

    data: LifeData
    observable_until: Floats | None = None

    @cached_property
    def sample(self) -> Sample:
        sample = Sample.of(self.data)
        return sample if self.observable_until is None else sample.truncated(self.data, self.observable_until)

    @cached_property
    def weibull(self) -> Maximum:
        """The Weibull estimate that ignores right truncation. Where it does not exist, no other form has one.

        For a log of breaks it is only a start, and a better one without the entry ages.
        """
        data = self.data
        if self.observable_until is not None:
            data = LifeData(data.time, data.event, data.upper, count=data.count)
        return maximize(data)

    @cached_property
    def failures(self) -> Failures:
        """Every failure at one age: the middle of its interval, if it has one."""
        exact = self.sample.exact
        intervals = self.sample.intervals
        middle = intervals.end + np.log((1 + np.exp(-intervals.width)) / 2)
        return Failures(np.append(exact.x, middle), np.append(exact.weight, intervals.weight))

    @cached_property
    def which_exact_age(self) -> Ints:
        """For each failure at an exact age, a number that it shares with those tied to it."""
        return np.unique(self.sample.exact.x, return_inverse=True)[1]

    @cached_property
    def pivot(self) -> float:
        """The mean x of the failures. The height and the slope of a line there are nearly independent."""
        return float(self.failures.x @ self.failures.weight / self.failures.weight.sum())

    def with_unseen_rails(self, life: Distribution) -> LifeData:
        """The data, with the survivors that a log of breaks lacks, as many as the life implies.

        For each break there are R(τ) / (R(entry) − R(τ)) rails that outlived its window (Turnbull's ghosts).
        """
        data = self.data
        if self.observable_until is None:
            return data
        rows = np.isfinite(self.observable_until) & (data.count > 0)
        ends = self.observable_until[rows]
        with np.errstate(all="ignore"):
            odds = np.expm1(life.cumulative_hazard(ends) - life.cumulative_hazard(data.entry[rows]))
            unseen = np.minimum(np.nan_to_num(data.count[rows] / odds), MAX_COUNT)
        return LifeData(
            np.append(data.time, ends),
            np.append(data.event, np.zeros(ends.size, bool)),
            np.append(data.upper, np.full(ends.size, np.nan)),
            np.append(data.entry, data.entry[rows]),
            np.append(data.count, unseen),
            unit=data.unit,
        )

    def weibull_line(self, pivot: float) -> Floats:
        """ln H at the pivot, and ln(shape)."""
        weibull = self.weibull
        above_reference = pivot + np.log(self.sample.reference / weibull.reference)
        return np.array([weibull.intercept + weibull.shape * above_reference, weibull.log_shape])


def merged(sample: Sample, groups: int, ages: int | None = None) -> Sample:
    """A sample in which near neighbours stand together: in about ``groups`` spans, or ``ages`` ages, for each sum.

    Its log-likelihood is out by the square of the width of a group of spans, and by the fourth power of that of a
    group of ages. The youngest and the oldest ages stay apart.
    """
    ages = ages or groups
    survived = sample.survived
    if survived.end.size > ages:
        # The sum over the spans survived is that of H at their ends, less that at their starts.
        is_late = np.isfinite(survived.width)
        ends = _merged_ages(survived.end, survived.weight, ages)
        entries = _merged_ages(survived.start[is_late], survived.weight[is_late], ages)
        x = np.append(ends.x, entries.x)
        survived = Spans(x, np.full(x.size, np.inf), np.append(ends.weight, -entries.weight))
    return replace(
        sample,
        exact=_merged_ages(sample.exact.x, sample.exact.weight, ages),
        survived=survived,
        intervals=_merged_spans(sample.intervals, groups),
        windows=None if sample.windows is None else _merged_spans(sample.windows, groups),
    )


def _merged_ages(x: Floats, weight: Floats, ages: int) -> Failures:
    """Each group becomes the two ages that keep its mean, its variance and its skew: Gauss's rule of two points."""
    if x.size <= ages:
        return Failures(x, weight)
    _, group = np.unique(_bins(x, ages // 2, _YOUNGEST_RANKS), return_inverse=True)
    total = np.bincount(group, weight)
    mean = np.bincount(group, weight * x) / total
    offset = x - mean[group]
    weighted_square = weight * offset * offset
    variance = np.bincount(group, weighted_square) / total
    is_spread = variance > _LEAST_VARIANCE
    lean = np.bincount(group, weighted_square * offset)[is_spread] / (2 * total * variance)[is_spread]
    reach = np.sqrt(variance[is_spread] + lean**2)
    centre = mean[is_spread] + lean
    lower_weight = total[is_spread] * (1 + lean / reach) / 2
    return Failures(
        np.concatenate([mean[~is_spread], centre - reach, centre + reach]),
        np.concatenate([total[~is_spread], lower_weight, total[is_spread] - lower_weight]),
    )


def _merged_spans(spans: Spans, groups: int) -> Spans:
    if spans.end.size <= groups:
        return spans
    width_bins = max(groups // 8, 12)
    from_new = np.isinf(spans.width)
    width_bin = np.where(from_new, -1, _bins(np.exp(-spans.width), width_bins))
    _, group = np.unique(_bins(spans.end, groups // 2) * 2 * width_bins + width_bin, return_inverse=True)
    total = np.bincount(group, spans.weight).astype(np.float64)
    end, width = (np.bincount(group, spans.weight * values) / total for values in (spans.end, spans.width))
    return Spans(end, width, total)


def _bins(values: Floats, bins: int, further_ranks: Sequence[int] = ()) -> Ints:
    """A third of the edges lie at even steps, and the others at ranks that close up toward both ends."""
    ordered = np.sort(values)
    rank_share = np.sin(np.linspace(0, np.pi / 2, 2 * bins // 3)) ** 2
    ranks = np.append(rank_share * (values.size - 1), further_ranks)
    at_ranks = ordered[ranks[ranks < values.size].astype(np.int64)]
    return np.searchsorted(np.union1d(at_ranks, np.linspace(ordered[0], ordered[-1], bins // 3)), values)
