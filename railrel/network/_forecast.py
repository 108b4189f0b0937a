"""Forecast counts with prediction intervals that carry the doubt about parameters, segments and chance."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel._numerics.counts import UncertainCount
from railrel.network._growth import share_breaking

if TYPE_CHECKING:
    from railrel.network._fit import NetworkFit


class Counts(NamedTuple):
    """Expected counts, each with the ends of its prediction interval."""

    expected: Floats
    low: Floats
    high: Floats


class Forecast(NamedTuple):
    """A count for each segment over all years, for each year over all segments, and in all."""

    by_segment: Counts
    by_year: Counts
    total: Counts


def forecast(
    fit: NetworkFit, start_mgt: Floats, end_mgt: Floats, interval_mgt: Floats | None = None, *, as_logged: bool = False
) -> Forecast:
    """The defects in tonnage windows of shape (segments, years) or, given the test intervals, the breaks.

    The types' rates are independent, so their means and variances add. Types that were calibrated together
    share the error of their growth interval. With ``as_logged``, defects that the log would lack are left out.
    """
    size, years = start_mgt.shape
    # Each of these holds the segments, then the years, then the total.
    mean, by_factors, by_parameters = np.zeros((3, size + years + 1))
    swings: dict[tuple[int, ...], Floats] = {}
    for each in fit.types.values():
        growth, process = each._growth, each.intensity._segments
        scale = np.ones((size, 1)) if as_logged and interval_mgt is None else 1 / each._recorded[:, None]
        share = np.broadcast_to(scale, start_mgt.shape)
        if interval_mgt is not None:
            faster, share, slower = (
                scale * share_breaking(interval_mgt, growth.mgt * np.exp(step), each.detection_probability)
                for step in (-growth.log_error, 0, growth.log_error)
            )
            swing = process.means(start_mgt, end_mgt)[0] * each.intensity.factor[:, None] * (faster - slower) / 2
            margins = np.concatenate([swing.sum(axis=1), swing.sum(axis=0), [swing.sum()]])
            swings[growth.shared_by] = swings.get(growth.shared_by, 0) + margins
        by_segment, total = process.outlook(start_mgt, end_mgt, share, True)
        by_year = [process.outlook(start_mgt[:, [y]], end_mgt[:, [y]], share[:, [y]], True)[1] for y in range(years)]
        outlook = UncertainCount(*map(np.concatenate, zip(by_segment, *by_year, total, strict=True)))
        mean += outlook.expected
        by_factors += outlook.expected**2 * outlook.factor_variance
        by_parameters += outlook.expected**2 * outlook.log_variance
    by_parameters += sum(swing**2 for swing in swings.values())
    square = np.maximum(mean**2, 1e-300)
    interval = UncertainCount(mean, by_factors / square, by_parameters / square).count_interval(fit.confidence)
    parts = [np.split(values, [size, size + years]) for values in (mean, *interval)]
    return Forecast(*(Counts(*columns) for columns in zip(*parts, strict=True)))
