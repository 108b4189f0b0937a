"""The defect rate of the reference track against tonnage, as observed and as fitted, per km and MGT."""

import math

import numpy as np

from railrel._numerics.intervals import normal_deviate
from railrel.lifedata._recurrent.likelihood import CONSTANT, LOG_SHAPE
from railrel.lifedata._recurrent.segments import Segments
from railrel.lifedata.plots import Bands, BoundedCurve

_MAX_BANDS = 15
"""More would show more detail, and more noise."""

_TONNAGES_DRAWN = 150

_LARGEST_LOG_MARGIN = 50
"""A wider band is off the plot anyway, and might overflow."""


def observed_rate(segments: Segments) -> Bands:
    """The defects in each band of tonnage over its exposure, in which a km counts as its rate ratio times a km."""
    bands = int(np.clip(math.sqrt(segments.ages.size), 2, _MAX_BANDS))
    edges = np.linspace(_lowest_observed(segments), segments.reference, bands + 1)
    rate_ratio = np.exp(segments.matrix[:, 1:] @ segments.best.coefficients[1:])
    reference_km = segments.length * rate_ratio
    exposure = np.diff([(reference_km * np.clip(edge, segments.start, segments.end)).sum() for edge in edges])
    defects, _ = np.histogram(segments.ages, edges)
    seen = exposure > 1e-9 * exposure.max()
    return Bands(edges[:-1][seen], edges[1:][seen], defects[seen] / exposure[seen])


def fitted_rate(segments: Segments, shape: float, scale_mgt: float, confidence: float) -> BoundedCurve:
    """shape / t × (t / scale) ** shape, with Wald bounds on the log scale."""
    lowest = _lowest_observed(segments)
    highest = segments.reference
    # The rate at zero tonnage may be infinite, so the curve starts a little later.
    tonnage = np.linspace(lowest + (highest - lowest) / 100, highest, _TONNAGES_DRAWN)
    rate = shape / tonnage * (tonnage / scale_mgt) ** shape

    gradient = np.zeros((tonnage.size, len(segments.covariance)))
    gradient[:, CONSTANT] = 1
    gradient[:, LOG_SHAPE] = 1 + shape * np.log(tonnage / highest)
    log_margin = normal_deviate(confidence) * np.sqrt(segments.log_variance(gradient))
    margin = np.exp(np.minimum(log_margin, _LARGEST_LOG_MARGIN))
    return BoundedCurve(tonnage, rate, rate / margin, rate * margin)


def _lowest_observed(segments: Segments) -> float:
    return float(segments.start[segments.end > segments.start].min())
