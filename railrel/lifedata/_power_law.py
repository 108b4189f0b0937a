"""The power law, which is both the cumulative hazard of a Weibull life and the mean count of recurrent defects.

H(t) = (t / scale) ** shape is a straight line on Weibull paper. With x = ln(t / reference),

    ln H = intercept + shape × x

The kernels work with ln(shape) and this intercept, the logarithm of H at the reference age. The two stay moderate
where the scale would overflow, and at a given shape the log-likelihood is concave in the intercept.
"""

from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.lifedata._likelihood import SATURATED, Derivatives, Failures, LogHazard, Spans

MAX_LOG_SCALE = 690.0
"""A scale whose logarithm is larger in size than this is at the end of the range of floats."""


def log_growth(spans: Spans, shape: Floats | float) -> Derivatives:
    """ln(b ** shape − a ** shape) over each span (a, b), with its derivatives by ln(shape).

    With y = shape × ln(b / a) and r = y / (exp(y) − 1),

        value  = shape × ln b + ln(1 − exp(−y))
        first  = shape × ln b + r
        second = shape × ln b + r (1 − y − r)

    Ages are in units of the reference. The spans and the shape broadcast against each other.
    """
    power = shape * spans.end
    if np.isinf(spans.width).all():  # Every span starts from new.
        return Derivatives(power, power, power)
    y = np.minimum(shape * spans.width, SATURATED)
    grown = np.expm1(y)
    ratio = y / grown
    return Derivatives(power + np.log(grown / (1 + grown)), power + ratio, power + ratio * (1 - y - ratio))


class WeibullForm(NamedTuple):
    """A Weibull life as a `LifeForm`."""

    shape: float
    intercept: float

    def log_hazard(self, failures: Failures) -> LogHazard:
        return LogHazard(np.log(self.shape) + self.intercept + self.shape * failures.x)

    def log_cumulative_hazard(self, spans: Spans) -> LogHazard:
        return LogHazard(self.intercept + log_growth(spans, self.shape).value)
