"""The fitted model as plain records, and its forecasts with their prediction intervals.

A forecast is a sum over types k, and over some segments and years, of the expected defects m(k) times a share w(k).
m is the rate of like track times the factor of `local_factors`. For defects w = 1, and for breaks w = q, the share that
breaks at that year's test interval. Where the log holds only a share of the defects, w is divided by that share. The
uncertain mean of the count then has::

    mean                         = Σₖ N(k),  where N(k) = Σ m(k) w(k)
    variance from own factors    = Σₖ N(k)² v(k) + φ Σ over segments of N²
    variance from parameters     = Σₖ N(k)² s²(k)
    variance between years       = σ²(network) Σ over years of N² + σ²(line) Σ over lines and years of N²
                                   + σ²(level) N²

v(k) is the relative variance from the segments' gamma factors, φ that which no record foretells, and s²(k) the variance
of ln N(k) from the intensity's parameters. The types are fitted independently, so their variances add. The three σ² are
those of `variation`. `railrel._numerics.counts.UncertainCount` turns these sums into an interval for the count itself.

The uncertainty of q is far from symmetric. So each sum of breaks is worked out under every draw of `growth`, which
gives its quantiles N₋ and N₊. With z the normal deviate of the interval, its lower end then has the further variance
(N ln(N₋ / N) / z)², and its upper end likewise.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from railrel._core.types import Bools, Floats, Ints
from railrel._numerics.counts import UncertainCount
from railrel._numerics.intervals import Interval, normal_deviate
from railrel.lifedata import RecurrentFit
from railrel.network._files.history import History
from railrel.network._fit.earlier_testing import Testing
from railrel.network._fit.growth.spread import UncertainBreaks, central_interval
from railrel.network._fit.growth.summary import Growth
from railrel.network._fit.local_factors import LocalFactors, fading
from railrel.network._fit.variation import Variation, YearlyVariance


class TypeModel(NamedTuple):
    """One type of defect."""

    intensity: RecurrentFit
    growth: Growth
    recorded_share: Floats
    """The share of each segment's defects that the log holds."""
    seasonal_weight: float
    """The rate in the window, as a multiple of the rate in a whole year."""

    def breaks_per_logged_defect(self, interval_mgt: Floats) -> Floats:
        """w, at test intervals that have the segments on the first of two axes."""
        return self.growth.mean.at(interval_mgt) / self.recorded_share[:, None]


class DefectModel(NamedTuple):
    """All that a forecast or a plan needs of a fit."""

    history: History
    """Where the files give no ages, they count from the start of the window. Unknown traffic is 1 MGT a year."""
    ages_are_known: bool
    types: list[TypeModel]
    factors: LocalFactors
    variation: Variation
    testing: Testing
    interval_is_assumed: bool
    confidence: float

    @property
    def present_interval_mgt(self) -> Floats:
        """Each segment's present test interval."""
        return self.testing.present_mgt


class Counts(NamedTuple):
    """Expected counts, each with the ends of its prediction interval."""

    expected: Floats
    low: Floats
    high: Floats

    def columns(self, name: str) -> dict[str, Floats]:
        """As the columns of a result, such as ``expected_breaks``."""
        return {f"expected_{name}": self.expected, f"low_{name}": self.low, f"high_{name}": self.high}


class Forecast(NamedTuple):
    """A count for each segment and each line over all years, for each year over all segments, and in all."""

    by_segment: Counts
    by_line: Counts
    by_year: Counts
    total: float
    total_interval: tuple[float, float]


class Ages(NamedTuple):
    """The age of each segment's rail at the start and the end of each year, of shape (segments, years)."""

    start_mgt: Floats
    end_mgt: Floats
    is_renewed: Bools | bool = False
    """Whether the rail has been renewed since the log ended."""
    fresh_rail: Ints | None = None
    """If a segment's own record leaves with its rail: how many renewals it has had. Each draws its factor afresh."""
    weld_factors: Floats | None = None
    """On the rate, for repair welds, with the types on a third axis."""


def ages_ahead(history: History, years: int, traffic_growth: float = 0.0) -> Ages:
    """The ages in the years after the window, if no rail is renewed and the traffic goes on growing so."""
    segments = history.segments
    mid_year_traffic = (1 + traffic_growth) ** (np.arange(years) + 0.5)
    age_mgt = segments.age_mgt[:, None] + segments.mgt_per_year[:, None] * np.append(0, np.cumsum(mid_year_traffic))
    return Ages(age_mgt[:, :-1], age_mgt[:, 1:])


def forecast_defects(model: DefectModel, ages: Ages, *, as_logged: bool = False) -> Forecast:
    """The defects, found or not. With ``as_logged``, those that the log would lack are left out."""
    sums = _Sums(model, ages)
    for index, each in enumerate(model.types):
        sums.add_type(index, np.ones(1) if as_logged else 1 / each.recorded_share[:, None])
    return sums.forecast(model.variation.defects)


def forecast_breaks(model: DefectModel, ages: Ages, interval_mgt: Floats) -> Forecast:
    """The breaks, for the test interval of each segment and year."""
    sums = _Sums(model, ages)
    by_type = [
        sums.add_type(index, each.breaks_per_logged_defect(interval_mgt)) for index, each in enumerate(model.types)
    ]
    breaks = UncertainBreaks.at(interval_mgt, [each.growth.spread for each in model.types], by_type)
    return sums.forecast(model.variation.breaks, breaks.quantiles(model.variation.line, model.confidence))


def breaks_at_multiples(model: DefectModel, multiples: Floats) -> Counts:
    """Next year's expected breaks at some multiples of the present intervals, with the uncertainty of q alone."""
    ages = ages_ahead(model.history, 1)
    interval_mgt = model.present_interval_mgt[:, None] * multiples
    by_type = [breaks_of_type(model, index, ages, interval_mgt) for index in range(len(model.types))]
    breaks = UncertainBreaks.at(interval_mgt, [each.growth.spread for each in model.types], by_type)
    by_draw = breaks.by_draw(np.arange(len(multiples))[None, :])
    return Counts(np.sum(by_type, axis=(0, 1)), *central_interval(by_draw, model.confidence))


def relative_error_of_rates(model: DefectModel, years: float, *, without_record: bool = False) -> Floats:
    """The relative standard deviation of each segment's rate of breaks over some years, at a known q.

    It comes from the segment's own factor and from the parameters, ageing among them. A rail that is
    ``without_record`` draws that factor afresh.
    """
    segments = model.history.segments
    start_mgt = segments.age_mgt[:, None]
    fresh_rail = np.ones(start_mgt.shape, dtype=np.int64) if without_record else None
    sums = _Sums(model, Ages(start_mgt, start_mgt + years * segments.mgt_per_year[:, None], fresh_rail=fresh_rail))
    for index, each in enumerate(model.types):
        sums.add_type(index, each.breaks_per_logged_defect(model.present_interval_mgt[:, None]))
    mean = sums.expected[:, 0]
    variance = (sums.factor_variance + sums.parameter_variance)[: len(mean)]
    return np.asarray(np.sqrt(variance / np.maximum(mean**2, 1e-300) + model.factors.unforeseen_variance))


def chance_over_limit(model: DefectModel, ages: Ages, interval_mgt: Floats, max_breaks_per_km_year: float) -> Floats:
    """The probability that a segment's true rate of breaks is over a limit, of shape (segments, years).

    That rate is taken as gamma, with the mean N and the variance from own factors.
    """
    mean = np.zeros(ages.start_mgt.shape)
    variance = np.zeros_like(mean)
    for index, each in enumerate(model.types):
        breaks = breaks_of_type(model, index, ages, interval_mgt)
        mean += breaks
        of_factor = each.intensity._segments.factors().relative_variance[:, None]
        if ages.fresh_rail is not None:
            of_factor = np.where(ages.fresh_rail > 0, each.intensity.factor_variance, of_factor)
        variance += breaks**2 * of_factor
    mean = np.maximum(mean, 1e-100)
    shape = 1 / np.maximum(variance / mean**2 + model.factors.unforeseen_variance, 1e-12)
    max_breaks = max_breaks_per_km_year * model.history.segments.length_km[:, None]
    return np.asarray(special.gammaincc(shape, shape * max_breaks / mean))


def breaks_of_type(model: DefectModel, index: int, ages: Ages, interval_mgt: Floats) -> Floats:
    """m q of one type, of shape (segments, years)."""
    each = model.types[index]
    like_track, _ = each.intensity._segments.means(ages.start_mgt, ages.end_mgt)
    return like_track * _own_factor(model, index, ages) * each.breaks_per_logged_defect(interval_mgt)


def _own_factor(model: DefectModel, index: int, ages: Ages) -> Floats:
    """What turns the defects of like track in the window's season into those of each segment in a whole year."""
    factors = model.factors
    hot_spot = np.where(ages.is_renewed, 1, fading(factors.hot_spot, factors.persistence, ages.start_mgt.shape[1]))
    factor = factors.lasting[:, [index]]
    if ages.fresh_rail is not None:
        factor = np.where(ages.fresh_rail > 0, factors.of_surroundings[:, [index]], factor)
    if ages.weld_factors is not None:
        factor = factor * ages.weld_factors[..., index]
    return np.asarray(hot_spot * factor / model.types[index].seasonal_weight)


class _Sums:
    """The sums over the types. Each flat array holds the segments, then the lines, then the years, then the total."""

    def __init__(self, model: DefectModel, ages: Ages) -> None:
        self._model = model
        self._ages = ages
        self._line = model.variation.line
        segments, years = ages.start_mgt.shape
        self._splits = np.cumsum([segments, self._line.max() + 1, years])
        self.expected = np.zeros((segments, years))
        self.factor_variance = np.zeros(self._splits[-1] + 1)
        self.parameter_variance = np.zeros(self._splits[-1] + 1)

    def of(self, values: Floats) -> Floats:
        """The flat array of the sums of some values, which have the shape (segments, years)."""
        by_segment = values.sum(axis=1)
        return np.concatenate([by_segment, np.bincount(self._line, by_segment), values.sum(axis=0), [values.sum()]])

    def _of_squares(self, values: Floats) -> Floats:
        """The same for errors that are independent between segments, but the same in all of a segment's years."""
        by_segment = values.sum(axis=1) ** 2
        by_year = (values**2).sum(axis=0)
        return np.concatenate([by_segment, np.bincount(self._line, by_segment), by_year, [by_segment.sum()]])

    def add_type(self, index: int, share: Floats) -> Floats:
        """Add N, N² v and N² s² of one type, for its w. Return its m w, of shape (segments, years)."""
        each = self._model.types[index]
        process = each.intensity._segments
        like_track, by_log_shape = process.means(self._ages.start_mgt, self._ages.end_mgt)
        counted = like_track * _own_factor(self._model, index, self._ages) * share
        gamma_factors = process.factors()
        self.expected += counted
        fresh_rail = self._ages.fresh_rail
        with_record = counted if fresh_rail is None else counted * (fresh_rail == 0)
        self.factor_variance += self._of_squares(with_record * np.sqrt(gamma_factors.relative_variance)[:, None])
        for rail in range(1, 1 if fresh_rail is None else fresh_rail.max() + 1):
            self.factor_variance += each.intensity.factor_variance * self._of_squares(counted * (fresh_rail == rail))

        # The parameters are shared, so their gradients add. They are in the order of the process's covariance.
        of_like_track = np.column_stack([process.matrix, np.zeros((len(counted), 2))])
        of_segments = of_like_track * counted.sum(axis=1)[:, None]
        of_segments += gamma_factors.gradient * with_record.sum(axis=1)[:, None]
        of_years = counted.T @ of_like_track + with_record.T @ gamma_factors.gradient
        gradient = np.vstack([of_segments, sum_by_line(self._line, of_segments), of_years, of_segments.sum(axis=0)])
        gradient[:, process.matrix.shape[1]] += self.of(counted * by_log_shape)
        self.parameter_variance += process.log_variance(gradient)
        return np.asarray(counted)

    def forecast(self, yearly: YearlyVariance, over_draws: Interval | None = None) -> Forecast:
        """The means with their prediction intervals. ``over_draws`` holds N₋ and N₊."""
        mean = self.of(self.expected)
        unforeseen = self._model.factors.unforeseen_variance * self._of_squares(self.expected)
        shared = self.parameter_variance + self._between_years(yearly) + yearly.of_level * mean**2
        mean_squared = np.maximum(mean**2, 1e-300)
        count = UncertainCount(mean, (self.factor_variance + unforeseen) / mean_squared, shared / mean_squared)
        confidence = self._model.confidence
        if over_draws is None:
            low, high = count.count_interval(confidence)
        else:
            with np.errstate(divide="ignore", invalid="ignore"):
                below, above = (np.nan_to_num(np.log(end / mean), neginf=0) for end in over_draws)
            deviate = normal_deviate(confidence)
            low, high = count.count_interval(
                confidence, further_log_variance=Interval((below / deviate) ** 2, (above / deviate) ** 2)
            )
        parts = zip(*(np.split(values, self._splits) for values in (mean, low, high)), strict=True)
        by_segment, by_line, by_year, _ = map(Counts._make, parts)
        return Forecast(by_segment, by_line, by_year, float(mean[-1]), (float(low[-1]), float(high[-1])))

    def _between_years(self, yearly: YearlyVariance) -> Floats:
        """The variance from the factors of the years, which are independent from one year to the next."""
        by_line = sum_by_line(self._line, self.expected)
        on_one_line = yearly.of_network + yearly.of_line
        by_year = yearly.of_network * by_line.sum(axis=0) ** 2 + yearly.of_line * (by_line**2).sum(axis=0)
        of_segments = on_one_line * (self.expected**2).sum(axis=1)
        return np.concatenate([of_segments, on_one_line * (by_line**2).sum(axis=1), by_year, [by_year.sum()]])


def sum_by_line(line: Ints, values: Floats) -> Floats:
    """The sum of each column over the segments of each line."""
    return np.column_stack([np.bincount(line, column) for column in values.T])
