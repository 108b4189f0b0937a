"""The likelihood of one rail's findings, for each of many cracks.

With a a crack's size at an inspection, and G the CDF of the detectable size, the likelihood is the product of

    1 if the crack outlives the last inspection, and otherwise 0,
    exp(−ln²(a / measured size) / 2σ²) for each measurement, where σ² = ln(1 + sizing COV²),
    ceiling × G(a) for each hit, and 1 − ceiling × G(a) for each miss.

Under persistent detection the crack has one detectable size for life, so only the last miss and the first hit tell
anything. With both, that size lies between the two: ceiling × (G(a at the hit) − G(a at the miss)).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrel._core.types import Floats
from railrel.inspection._findings.finding import Finding
from railrel.inspection._parameters import RailTest
from railrel.inspection._weighted_cracks import WeightedCracks


class Measurement(NamedTuple):
    """A measured size, with the σ² of its logarithm."""

    size_mm: float
    log_variance: float


def measurement(finding: Finding) -> Measurement | None:
    """A finding's measurement, or None if nothing was found."""
    if finding.size_mm is None or finding.sizing_cov is None:
        return None
    return Measurement(finding.size_mm, math.log1p(finding.sizing_cov**2))


def log_likelihood(test: RailTest, findings: Sequence[Finding], cracks: WeightedCracks) -> Floats:
    """The logarithm of the likelihood, but for a constant, in the shape of the cracks."""
    total = np.where(cracks.life_mgt > findings[-1].at_mgt, 0.0, -np.inf)
    at_last_miss = None
    at_first_hit = None
    for finding in findings:
        size_mm = cracks.size_mm(finding.at_mgt)
        measured = measurement(finding)
        if measured is None:
            at_last_miss = size_mm
        else:
            total -= np.log(size_mm / measured.size_mm) ** 2 / (2 * measured.log_variance)
            if at_first_hit is None:
                at_first_hit = size_mm
        if not test.persistent:
            total += _log_miss(test, size_mm) if measured is None else _log_hit(test, size_mm)

    if test.persistent:
        if at_first_hit is not None and at_last_miss is not None:
            total += _log_miss_then_hit(test, at_last_miss, at_first_hit)
        elif at_first_hit is not None:
            total += _log_hit(test, at_first_hit)
        elif at_last_miss is not None:
            total += _log_miss(test, at_last_miss)
    return total


def _log_hit(test: RailTest, size_mm: Floats) -> Floats:
    return np.asarray(np.log(test.ceiling) + test.detectable_size.logcdf(size_mm))


def _log_miss(test: RailTest, size_mm: Floats) -> Floats:
    too_small = np.log(test.ceiling) + test.detectable_size.logsf(size_mm)
    return np.asarray(np.logaddexp(np.log(1 - test.ceiling), too_small))


def _log_miss_then_hit(test: RailTest, missed_mm: Floats, found_mm: Floats) -> Floats:
    detectable = test.detectable_size
    # Each form of the difference keeps its precision in one tail.
    from_below = detectable.cdf(found_mm) - detectable.cdf(missed_mm)
    from_above = detectable.sf(missed_mm) - detectable.sf(found_mm)
    between = np.where(missed_mm < detectable.median, from_below, from_above).clip(min=0)
    return np.asarray(np.log(test.ceiling * between))
